from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from arviz_stats.base import array_stats
from hmmlearn.hmm import CategoricalHMM
from scipy.optimize import approx_fprime
from scipy.special import ndtr

from benchmarks.studies.fidelity import settings_for, simulate
from justbeat.core.messages import JustbeatError
from justbeat.data.examples import firm_intercepts, hidden_signals
from justbeat.estimators.fidelity.fit import fidelity
from justbeat.estimators.fidelity.laplace import pooled_fit
from justbeat.estimators.fidelity.likelihood import forward
from justbeat.estimators.fidelity.measures import implied_persistence
from justbeat.estimators.fidelity.posterior import LANES, block_at, gradient_at, in_lanes, log_prior, unpack
from justbeat.estimators.fidelity.signals import FidelitySettings, Series, prepare
from justbeat.estimators.fidelity.validation import ValidationSettings, validate

from gibbs import paper_sampler
from samples import example_sample, sample_of, shared_sample


def series_of(lengths, p, q, seed=0):
    generator, n = np.random.default_rng(seed), sum(lengths)
    offsets = np.r_[0, np.cumsum(lengths)]
    first = np.isin(np.arange(n), [*offsets, 3])  # the first firm has two runs
    return Series(
        generator.random(n) < 0.6, first, offsets, generator.normal(size=(n, p)), generator.normal(size=(n, q))
    )


def test_the_forward_pass_equals_enumeration():
    series, slopes, intercepts, out = (
        series_of([8], 2, 1),
        np.linspace(-0.5, 0.6, 6),
        np.array([[-0.7, 0.9, -1.1, 1.3]]),
        np.empty((8, 6)),
    )
    p = ndtr(intercepts + np.hstack([series.z @ slopes[:4].reshape(2, 2).T, series.u * slopes[4:]]))
    paths = np.array(list(product((0, 1), repeat=8)))
    to_high = np.where(series.first, 0.3, p[np.arange(8), np.roll(paths, 1, axis=1)])
    signal = p[np.arange(8), 2 + paths]
    joint = (np.where(paths, to_high, 1 - to_high) * np.where(series.high, signal, 1 - signal)).prod(axis=1)
    assert forward(series, intercepts, slopes, 0.3, out)[0] == pytest.approx(np.log(joint.sum()), abs=1e-6)
    assert out[:, 5] == pytest.approx(joint @ paths / joint.sum(), abs=1e-6)


@pytest.mark.parametrize("length", [60, 3000])
def test_the_forward_pass_equals_hmmlearn(length):
    series, intercepts = series_of([length], 0, 0), np.array([[-0.7, 0.9, -1.1, 1.3]])
    peer, chances = CategoricalHMM(2), np.column_stack([1 - ndtr(intercepts[0]), ndtr(intercepts[0])])
    peer.startprob_, peer.transmat_, peer.emissionprob_ = [0.7, 0.3], chances[:2], chances[2:]
    expected = peer.score(series.high.astype(int)[:, None], [3, length - 3])
    assert forward(series, intercepts, np.zeros(0), 0.3, np.empty((0, 6)))[0] == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(("p", "q"), [(0, 0), (2, 1), (0, 2)])
def test_the_steering_gradient_equals_finite_differences_of_the_exact_posterior(p, q):
    lengths = [12, 500, *np.random.default_rng(1).integers(4, 30, LANES)]  # more than one block of firms
    series, firms = series_of(lengths, p, q), len(lengths)
    theta = np.r_[np.random.default_rng(1).normal(0, 0.6, 4 * firms + 5 + 2 * p + 2 * q), 0.02, 0.1, 0.3, 0.2]

    def exact(at):
        likelihood = forward(series, *unpack(at, firms)[:3], np.empty((0, 6)))[0]
        return likelihood + log_prior(at, firms)

    numeric = (approx_fprime(theta, exact, 1e-5) + approx_fprime(theta, exact, -1e-5)) / 2
    assert gradient_at(in_lanes(series), theta) == pytest.approx(numeric, rel=1e-4, abs=1e-4)


def test_the_likelihood_in_lanes_equals_the_exact_one():
    series, slopes, intercepts = series_of([500], 2, 1), np.linspace(-0.5, 0.6, 6), np.array([[-0.7, 0.9, -1.1, 1.3]])
    in_every_lane = np.repeat(intercepts[..., None], LANES, axis=2).astype(np.float32)
    found = block_at(in_lanes(series).data, 2, in_every_lane, slopes.astype(np.float32), 0.3, True)[0, 0, 0]
    exact = forward(series, intercepts, slopes, 0.3, np.empty((0, 6)))[0]
    assert found - 500 * np.log(2) == pytest.approx(exact, rel=1e-5)


def test_the_posterior_agrees_with_the_papers_sampler():
    sample, _ = simulate((0.85, 0.88, 0.9, 0.9), np.full(40, 50), np.zeros((4, 0)), np.random.default_rng(2))
    result = fidelity(sample, settings_for(0, draws=1000))
    theirs = paper_sampler(sample.distance.reshape(40, 50) > 0, 80_000, np.random.default_rng(3))[5000:].T
    for name, draws in zip("abcd", theirs, strict=True):
        error = np.hypot(array_stats.mcse(result.traces[name]), array_stats.mcse(draws[None]))
        assert abs(result.estimates[name].value - draws.mean()) < 4 * error
        assert result.estimates[name].se == pytest.approx(draws.std(), rel=0.2)


def test_the_pooled_start_on_the_quarterly_file_is_hmmlearns():
    sample = shared_sample(
        "us_quarterly_stockpup_1993_2019.csv.gz", value="earnings", firm="ticker", period="quarter_end"
    )
    series = prepare(sample, FidelitySettings()).series
    a, b, c, gap = pooled_fit(in_lanes(series))[:4]
    assert (series.first.sum(), series.high.size) == (737, pytest.approx(57_400, rel=0.005))
    assert ndtr([-a, b, -c, c + np.exp(gap)]) == pytest.approx([0.76, 0.82, 0.78, 0.93], abs=0.012)


@pytest.fixture(scope="module")
def fit():
    return fidelity(
        example_sample("quarters"), FidelitySettings(covariates=("log(market_value)",), chains=2, draws=150)
    )


def test_recovers_the_example_with_slopes_in_the_users_units(fit):
    truth = example_sample("quarters").truth | {
        "beta_L:log(market_value)": -0.2 / 1.5,
        "beta_H:log(market_value)": 0.2 / 1.5,
    }
    for name, value in truth.items():
        row = (fit.estimates | fit.coefficients)[name]
        assert abs(row.value - value) < 3.5 * row.se
    assert fit.quarters["fidelity"].mean() == pytest.approx(fit.estimates["fidelity"].value, abs=1e-3)
    assert fit.years["fidelity"].to_numpy() == pytest.approx(
        fit.quarters.groupby(["firm", "year"])["fidelity"].mean().to_numpy(), abs=1e-6
    )


def test_the_example_passes_the_check_of_fit(fit):
    assert fit.details()["fit"].p_value > 0.05
    assert "poor-fit" not in [note.kind for note in fit.notes]


def test_the_quick_fit_agrees_with_the_sampled_posterior(fit):
    """The short chains have an error of their own, of about 0.15 deviations in a mean and 10% in a deviation."""
    quick = fidelity(example_sample("quarters"), replace(fit.settings, quick=True))
    for name, row in fit.estimates.items():
        assert quick.estimates[name].value == pytest.approx(row.value, abs=0.6 * row.se), name
        assert quick.estimates[name].se == pytest.approx(row.se, rel=0.3), name
    assert quick.years["fidelity"].corr(fit.years["fidelity"]) > 0.98
    assert {note.severity for note in quick.notes} == {"info"}


def test_validation_finds_the_effects_that_were_built_in(fit):
    result = validate(example_sample("quarters"), fit, ValidationSettings("annual_return", "market_value", "restated"))
    for name, truth in (("forward_response", 4), ("restatements", -0.6)):
        assert abs(result.estimates[name].value - truth) < 3 * result.estimates[name].se
        assert result.regressions[name].vuong.statistic > 0
    rivals = result.rivals.set_index("measure")
    assert rivals.loc["jones", "n"] > 4000
    assert "needs the column `audit_fees`" in rivals.loc["audit_fees", "reason"]


def test_equations_15_and_16_match_a_long_simulation():
    generator = np.random.default_rng(4)
    _, signals = hidden_signals(
        np.repeat(firm_intercepts((0.7, 0.8, 0.85, 0.95), 0, 500, generator)[:, None], 600, axis=1), 0.6, generator
    )
    actual = [1 - signals[:, 1:][~signals[:, :-1]].mean(), signals[:, 1:][signals[:, :-1]].mean()]
    assert implied_persistence(0.7, 0.8, 0.85, 0.95) == pytest.approx(actual, abs=0.005)


def columns(firms=30, length=40):
    firm, t = np.divmod(np.arange(firms * length), length)
    return {
        "firm": firm,
        "t": [f"{2000 + k // 4}Q{k % 4 + 1}" for k in t],
        "z": 1.0 * (np.random.default_rng(5).random(t.size) < 0.5),
        "x": np.sin(t),
    }


def test_the_out_of_sample_measure_ignores_later_signals_and_a_seed_repeats():
    data, settings = columns(), FidelitySettings("z", quick=True, holdout=2007)
    flipped = data | {"z": np.where(np.arange(1200) % 40 >= 28, 1 - data["z"], data["z"])}
    first, second = (fidelity(sample_of(table, firm="firm", period="t"), settings) for table in (data, flipped))
    assert (first.n, first.quarters["out_of_sample"].sum()) == (30 * 28, 30 * 12)
    assert first.years["fidelity"].equals(second.years["fidelity"])
    assert {note.kind: note.severity for note in first.notes}["approximate"] == "caution"  # so few firms
    assert any("hardly be told apart" in warning for warning in first.warnings)


def test_gaps_and_missing_covariates_end_a_run():
    data = columns()
    data["x"][25], data["z"][40 + 19] = np.nan, np.nan
    signals = prepare(sample_of(data, firm="firm", period="t"), FidelitySettings("z", ("x",)))
    assert np.diff(signals.series.offsets)[:3].tolist() == [25, 20, 40]
    assert [step.dropped for step in signals.steps] == [0, 1, 1, 14 + 19]


@pytest.mark.parametrize(
    ("changes", "settings", "message"),
    [
        ({"z": np.ones(1200)}, {}, "signal is constant"),
        ({}, {"signal": "x"}, "only 0 and 1"),
        ({}, {"minimum_run": 41}, "Too few firms: 0 have 41"),
        ({"firm": np.arange(1200) // 8}, {"minimum_run": 4, "overlap": True}, "more than 8 quarters"),
        ({"x": np.nan}, {"covariates": ("x",)}, "missing in every row"),
        ({"t": 1980 + np.arange(1200) % 40}, {"signal": None}, "needs quarterly periods"),
    ],
)
def test_bad_input_names_its_cause(changes, settings, message):
    with pytest.raises(JustbeatError, match=message):
        fidelity(sample_of(columns() | changes, firm="firm", period="t"), replace(FidelitySettings("z"), **settings))
