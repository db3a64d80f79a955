from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from justbeat.core.messages import JustbeatError
from justbeat.core.worlds import manage
from justbeat.estimators.latent.fit import latent
from justbeat.estimators.latent.model import LatentSettings
from justbeat.estimators.latent.suspects import latent_suspects
from justbeat.estimators.suspects import SuspectSettings

import literal
from samples import example_sample, sample_of, shared_sample

PAPER = LatentSettings(0.0025, 0.04, 0.01, 0.01)


def panel(seed, n=3000, pi=0.2):
    generator = np.random.default_rng(seed)
    size, latent = generator.normal(5, 2, n), generator.normal(0.02, 0.04, n)
    z = manage(latent, pi + 0.02 * (size - 5), 0.01, 0.01, True, generator)
    return {
        "z": z,
        "size": size,
        "big": 1.0 * (generator.random(n) < 0.4),
        "firm": generator.integers(300, size=n),
        "year": generator.integers(40, size=n),
        "moved": z != latent,
    }


@pytest.mark.parametrize(
    ("changes", "estimates", "errors"),
    [
        ({"cluster": ("none",)}, [0.049044], [0.015617]),
        ({}, [0.049044], [0.016314]),
        ({"model": "flat"}, [0.038049], [0.019473]),
        ({"k_plus": 0.005}, [0.046375], [0.013867]),
        (
            {"covariates": ("log(total_assets)", "fiscal_year > 2002")},
            [0.148510, -0.010147, -0.054828],
            [0.052461, 0.008233, 0.037173],
        ),
    ],
)
def test_independent_values_on_the_us_panel(us_panel, changes, estimates, errors):
    result = latent(us_panel, replace(PAPER, **changes))
    assert result.n == 16_658
    assert result.tidy()["estimate"].tolist() == pytest.approx(estimates, abs=5e-7)
    assert result.tidy()["se"].tolist() == pytest.approx(errors, abs=5e-7)


def test_the_defaults_on_untrimmed_earnings_are_the_papers(us_panel):
    assert latent(us_panel, LatentSettings()).settings == PAPER


def test_a_pi_above_one_half_is_warned_of_and_not_clipped():
    result = latent(shared_sample("polish_companies_roa.csv.gz", value="net_profit_to_assets"), PAPER)
    assert result.estimates["pi"].value == pytest.approx(0.757, abs=5e-4)
    assert any("only up to 0.5" in warning for warning in result.warnings)


@pytest.mark.parametrize("covariates", [(), ("size", "big")])
@pytest.mark.parametrize("cluster", [("none",), ("firm",), ("firm", "year")])
@pytest.mark.parametrize(("model", "k_plus", "degree"), [("triangular", 0.01, 3), ("flat", 0.015, 2)])
def test_equals_the_expanded_grid(covariates, cluster, model, k_plus, degree):
    columns = panel(1)
    result = latent(
        sample_of(columns),
        LatentSettings(0.005, 0.04, 0.01, k_plus, degree, model, covariates=covariates, cluster=cluster),
    )
    inside = {name: values[np.abs(columns["z"]) < 0.04] for name, values in columns.items()}
    x = np.column_stack([np.ones(result.n), *(inside[name] for name in covariates)])
    groups = np.arange(result.n) if cluster == ("none",) else np.squeeze([inside[name] for name in cluster])
    pi, errors = literal.two_stage(inside["z"], x, groups, 0.005, 0.04, 0.01, k_plus, degree, model == "triangular")
    assert result.tidy()["estimate"].to_numpy() == pytest.approx(pi, rel=1e-8)
    assert result.tidy()["se"].to_numpy() == pytest.approx(errors, rel=1e-6)


def test_the_errors_of_derived_figures_match_their_spread():
    fits = [latent(sample_of(panel(seed, 6000)), PAPER) for seed in range(400)]
    for name in ("average_pi", "managed", "missing", "excess"):
        spread = np.std([fit.implied[name].value for fit in fits])
        assert np.mean([fit.implied[name].se for fit in fits]) == pytest.approx(spread, rel=0.12)


def test_recovers_the_examples_truth():
    sample = example_sample("earnings")
    result = latent(sample, LatentSettings(covariates=("big_auditor",)))
    for row, truth in zip(
        [*result.estimates.values(), result.implied["managed"]], [0.28, -0.15, sample.truth["managed"]], strict=True
    ):
        assert abs(row.value - truth) < 3 * row.se
    values, chances, _ = result.effect("big_auditor")
    assert values == pytest.approx([0, 1])
    assert chances == pytest.approx(np.cumsum(result.tidy()["estimate"].to_numpy()))


@given(st.integers(0, 1000), st.sampled_from([1e-3, 1, 100]), st.sampled_from([0, -3, 40]))
def test_units_cutoff_and_row_order_change_nothing(seed, unit, cutoff):
    columns = panel(seed, 1500)
    base = latent(sample_of(columns), replace(PAPER, covariates=("size",)))
    moved = {"z": (columns["z"] * unit + cutoff)[::-1], "size": (1e6 * columns["size"])[::-1]}
    settings = LatentSettings(0.0025 * unit, 0.04 * unit, 0.01 * unit, 0.01 * unit, covariates=("size",))
    assert latent(sample_of(moved, cutoff=cutoff), settings).tidy()["statistic"].tolist() == pytest.approx(
        base.tidy()["statistic"].tolist(), rel=1e-6
    )


def test_suspect_shares_and_row_probabilities_match_who_really_moved():
    columns = panel(2, 600_000)
    sample = sample_of(columns)
    result = latent_suspects(sample, latent(sample, replace(PAPER, covariates=("size",))), SuspectSettings((0, 2)))
    z, moved = columns["z"], columns["moved"]
    chosen = (z >= 0) & (z < 0.005)
    truth = {
        "share": moved[chosen].mean(),
        "coverage": chosen[moved].mean(),
        "type_1": chosen[~moved & (np.abs(z) < 0.04)].mean(),
        "type_2": 1 - chosen[moved].mean(),
    }
    assert {name: result.estimates[name].value for name in truth} == pytest.approx(truth, abs=0.012)
    for half in (columns["size"][result.rows] > 5, columns["size"][result.rows] <= 5):
        assert result.probabilities[half].sum() == pytest.approx(moved[result.rows][half].sum(), rel=0.1)
    assert not result.probabilities[z[result.rows] < 0].any()


def test_the_best_range_beats_every_range_with_enough_coverage():
    sample = example_sample("earnings")
    result = latent_suspects(sample, latent(sample, PAPER), SuspectSettings(coverage=0.7))
    ranges = [(low, high) for low in range(-6, 6) for high in range(low + 1, 8)]
    every = result.mix.measures(ranges)
    assert result.best_range() == ranges[np.argmax(np.where(every["coverage"] >= 0.7, every["share"], 0))]


@pytest.mark.parametrize(
    ("sample_settings", "changes", "message"),
    [
        ({"cutoff": 5}, {}, "Choose a cutoff inside the data"),
        ({"filters": ("z > 0",)}, {}, "No values lie below"),
        ({}, {"bin_width": 0.01, "window": 0.02}, "Too few bins for degree 3"),
        ({}, {"k_minus": 0.006}, r"K- \(0.006\) is not a multiple of the bin width"),
        ({}, {"k_plus": 0.04}, "leave no bins"),
        ({}, {"covariates": ("size", "size / 2")}, "collinear"),
        ({}, {"covariates": ("size > 99",)}, "constant"),
        ({}, {"covariates": ("sise",)}, "Did you mean `size`"),
        ({}, {"cluster": ("size > 99",)}, "one cluster"),
    ],
)
def test_bad_input_names_its_cause(sample_settings, changes, message):
    with pytest.raises(JustbeatError, match=message):
        latent(sample_of(panel(3), **sample_settings), replace(PAPER, **changes))


@pytest.mark.parametrize(
    "changes", [{"bin_width": 0}, {"window": float("nan")}, {"degree": 11}, {"degree": 1.5}, {"model": "x"}]
)
def test_impossible_settings_are_refused(changes):
    with pytest.raises(JustbeatError, match="must be"):
        LatentSettings(**changes)


def test_a_negative_latent_density_is_refused():
    generator = np.random.default_rng(4)
    z = np.r_[generator.uniform(0.03, 0.04, 2000), generator.uniform(-0.04, -0.03, 2000)]
    with pytest.raises(JustbeatError, match="negative"):
        latent(sample_of({"z": z}), replace(PAPER, degree=2))


def test_rows_without_a_covariate_are_counted():
    columns = panel(5)
    columns["size"][::10] = np.nan
    result = latent(sample_of(columns), replace(PAPER, covariates=("size",)))
    lost = np.count_nonzero(np.abs(columns["z"][::10]) < 0.04)
    assert any(warning.startswith(f"{lost} of the") for warning in result.warnings)
