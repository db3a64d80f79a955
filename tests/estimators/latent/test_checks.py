"""The latent model's checks of its own assumptions, and what the analyses that build on it inherit."""

import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import justbeat
from justbeat.core.messages import JustbeatError
from justbeat.core.sample import Sample
from justbeat.core.worlds import (
    WORLDS,
    cents_over_price,
    laplace,
    manage,
    mixed_scales,
    mixture,
    normal,
    rescaled,
    student,
)
from justbeat.estimators.latent.fit import latent, unchecked_latent
from justbeat.estimators.latent.model import LatentSettings

from samples import example_sample, sample_of, shared_sample

AUTOMATIC, PAPER = LatentSettings(), LatentSettings(0.0025, 0.04, 0.01, 0.01)
NORMAL = normal(0.03, 0.08)
MISLEADING = {
    "a light tax": ("step", rescaled(normal(0.02, 0.06), profits=0.75)),
    "a deflator on heavy tails": ("step", rescaled(student(0.03, 0.06, 4), losses=1.5)),
    "a step down": ("step", rescaled(NORMAL, losses=0.7)),
    "very mixed scales": ("curvature", mixed_scales(0.05, 1.6, 0.5)),
    "a few banks": ("curvature", mixture(0.05, normal(0.008, 0.006), normal(0.03, 0.1))),
    "cents of a peak": ("heap", cents_over_price(laplace(0.03, 0.08), 10, 0.7)),
    "blanks as zeros": ("heap", mixture(0.01, normal(0, 0), NORMAL)),
}


def drawn(draw, n, seed=0):
    return draw(np.random.default_rng(seed), n)


def managed(generator, n, pi=0.1, reach=0.01, triangular=True):
    return manage(NORMAL(generator, n), pi, reach, reach, triangular, generator)


def doubts(result):
    return {note.kind: note.severity for note in result.notes if note.severity != "info"}


def is_named(result, kind):
    """By a caution, or by the note that voids the fit."""
    words = {"heap": "a heap of tied values", "step": "a step at the cutoff", "curvature": "a peak or a bend"}[kind]
    return kind in doubts(result) or any(words in note.text for note in result.notes if note.severity == "invalid")


def text_of(result, kind):
    return next(note.text for note in result.notes if note.kind == kind)


@pytest.mark.parametrize("name", [*MISLEADING, "tax", "deflator"])
def test_a_false_finding_seldom_comes_without_a_doubt(name):
    draw = WORLDS[name].draw if name in WORLDS else MISLEADING[name][1]
    fits = [latent(Sample(drawn(draw, 5000, seed)), AUTOMATIC) for seed in range(20)]
    assert sum(fit.estimates["pi"].significant and not doubts(fit) for fit in fits) <= 2


@pytest.mark.parametrize("name", MISLEADING)
def test_the_cause_is_named(name):
    kind, draw = MISLEADING[name]
    result = latent(Sample(drawn(draw, 100_000)), AUTOMATIC)
    assert result.estimates["pi"].significant
    assert {note.kind for note in result.notes} & {"step", "curvature", "heap"} == {kind}
    assert is_named(result, kind)
    assert len(text_of(result, kind).split()) <= 45
    if kind != "curvature":
        offered = result.details()["pi_step" if kind == "step" else "pi_untied"]
        assert abs(offered.statistic) < 3
        assert (f"{abs(offered.value):.1%}" in text_of(result, kind)) == (kind == "heap")  # the Overview has the other


@pytest.mark.parametrize(("n", "samples"), [(5000, 200), (60_000, 60)])
def test_true_management_is_seldom_doubted(n, samples):
    fits = [latent(Sample(drawn(managed, n, seed)), AUTOMATIC) for seed in range(samples)]
    assert np.mean([bool(doubts(fit)) for fit in fits]) <= 0.15


def test_a_heap_is_one_note():
    result = latent(sample_of({"z": drawn(MISLEADING["blanks as zeros"][1], 20_000)}), AUTOMATIC)
    assert [note.kind for note in result.notes if "heap" in note.kind] == ["heap"]


def test_the_example_and_flat_management_pass():
    assert not doubts(latent(example_sample("earnings"), AUTOMATIC))
    values = managed(np.random.default_rng(0), 200_000, 0.2, triangular=False)
    assert not doubts(latent(Sample(values), replace(PAPER, model="flat")))


def test_allowing_for_a_step_recovers_management_on_top_of_a_tax():
    generator = np.random.default_rng(0)
    result = latent(Sample(manage(WORLDS["tax"].draw(generator, 500_000), 0.15, 0.01, 0.01, True, generator)), PAPER)
    stepped = result.details()["pi_step"]
    assert is_named(result, "step")
    assert abs(stepped.value - 0.15) < 3 * stepped.se < result.estimates["pi"].value - 0.15


def test_the_offered_flags_give_the_offered_estimate():
    sample = Sample(managed(np.random.default_rng(0), 300_000, 0.2, 0.016))
    result = latent(sample, AUTOMATIC)
    words = shlex.split(text_of(result, "poor-fit").split("`")[1])
    given = {flag[2:].replace("-", "_"): float(value) for flag, value in zip(words[::2], words[1::2], strict=True)}
    again = latent(sample, LatentSettings(**given))
    assert (again.settings.k_minus, again.settings.k_plus) == (0.016, 0.016)
    assert again.estimates["pi"] == result.details()["pi_refitted"]
    assert not doubts(again)


def test_the_checks_change_no_number():
    sample = Sample(drawn(WORLDS["banks"].draw, 20_000))
    assert unchecked_latent(sample, AUTOMATIC).details().items() < latent(sample, AUTOMATIC).details().items()


@pytest.mark.parametrize("settings", [LatentSettings(0.0001, 0.04, 0.01, 0.01), replace(PAPER, cluster=("year",))])
def test_a_rejected_model_is_invalid_even_where_the_test_of_fit_is_blank(settings):
    values = drawn(WORLDS["banks"].draw, 30_000)
    result = latent(sample_of({"z": values, "year": np.arange(values.size) % 40}), settings)
    assert "fit" not in result.tests or result.tests["fit"].p_value is None
    assert doubts(result)["poor-fit"] == "invalid"


def test_real_files_that_the_model_cannot_describe(sp500):
    assert doubts(latent(sp500, AUTOMATIC))["poor-fit"] == "invalid"
    quarters = shared_sample("us_quarterly_stockpup_1993_2019.csv.gz", value="earnings", scale="assets", firm="ticker")
    assert doubts(latent(quarters, AUTOMATIC))["contradiction"] == "invalid"


def test_a_peak_on_the_cutoff_makes_the_counts_contradict_each_other():
    result = latent(Sample(drawn(laplace(0, 0.03), 100_000)), PAPER)
    assert "counts disagree" in text_of(result, "contradiction")
    assert doubts(result) == {"poor-fit": "invalid"}


@pytest.mark.parametrize("step", [0.01, 0.001, 1 / 300])
def test_the_likelihood_on_discrete_values_is_invalid(step):
    result = latent(Sample(np.round(drawn(NORMAL, 20_000) / step) * step), LatentSettings(0.01, 0.08, method="ml"))
    assert doubts(result)["assumes-continuous"] == "invalid"
    assert abs(result.details()["pi_two_stage"].statistic) < 3


@pytest.mark.parametrize(("method", "kind"), [("two-stage", "impossible"), ("ml", "at-bound")])
def test_exact_zeros_cannot_give_a_share_over_the_ceiling(method, kind):
    values = np.r_[drawn(NORMAL, 20_000), np.zeros(3000)]
    values = values[(values < -0.002) | (values >= 0)] if method == "ml" else values
    result = justbeat.latent(values, method=method)
    assert doubts(result)[kind] == "invalid"
    assert is_named(result, "heap")
    assert result.view.lead.startswith("**This result is not valid.**")


@pytest.fixture(scope="module")
def frame():
    generator = np.random.default_rng(0)
    z, size = managed(generator, 20_000), generator.lognormal(5, 2, 20_000)
    other = generator.normal(size=z.size)
    return pd.DataFrame(
        {
            "z": z,
            "loss": 1.0 * (z < 0),
            "near": 1.0 * (np.abs(z) < 0.01),
            "copy": 100 * z,
            "magnitude": np.abs(z),
            "inverse": 1 / z,
            "rank": pd.Series(z).rank(),
            "band": np.char.add("b", np.digitize(z, [-0.02, 0.015]).astype(str)),
            "undeflated": z * size,
            "other": other,
            "sum": other + z,
            "related": z + 0.03 * other,
            "size": size,
            "rare": 1.0 * (generator.random(z.size) < 0.01),
        }
    )


@pytest.mark.parametrize(
    "terms", ["loss", "z < 0", "near", "copy", "magnitude", "inverse", "rank", "band", "undeflated", "other,sum"]
)
def test_a_covariate_made_from_the_value_is_invalid(frame, terms):
    result = latent(sample_of(frame), replace(PAPER, covariates=("size", *terms.split(","))))
    assert doubts(result) == {"circular-covariate": "invalid"}
    assert "`size`" not in text_of(result, "circular-covariate")


def test_ordinary_covariates_are_not_circular(frame):
    result = latent(sample_of(frame), replace(PAPER, covariates=("size", "related", "rare")))
    assert "circular-covariate" not in doubts(result)
    by_year = frame.assign(z=frame["z"].round(2), year=np.arange(len(frame)) // 1000)
    assert "circular-covariate" not in doubts(latent(sample_of(by_year), LatentSettings(covariates=("year",))))


@pytest.mark.parametrize("name", ["latent", "suspects", "models", "robustness", "suggest"])
def test_every_headline_passes_on_a_step(name):
    result = justbeat.run(data=drawn(MISLEADING["a light tax"][1], 20_000), analysis=name)
    assert "step" in doubts(result)
    assert "does not by itself show management" in result.view.finding
    assert "were managed" not in result.view.finding
    if name == "robustness":
        assert "They all assume" in result.view.finding
        assert abs(result.details()["step:With a step"].statistic) < 3


@pytest.mark.parametrize("name", ["suspects", "models", "suggest"])
def test_every_headline_is_lost_with_the_model(name):
    assert justbeat.run(data=drawn(MISLEADING["very mixed scales"][1], 30_000), analysis=name).view.is_invalid


def test_suspects_give_the_reason_why_there_are_no_shares():
    with pytest.raises(JustbeatError, match=r"only up to 0\.5"):
        justbeat.suspects(np.r_[drawn(NORMAL, 20_000), np.zeros(3000)])
