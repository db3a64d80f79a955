from itertools import groupby
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp

from benchmarks.studies.fidelity_fit import fixed_spells, model, panel, random_walk
from justbeat.analyses.quality.fidelity import view
from justbeat.core.result import Estimate
from justbeat.estimators.fidelity import laplace
from justbeat.estimators.fidelity.fit import fidelity
from justbeat.estimators.fidelity.laplace import Marginal
from justbeat.estimators.fidelity.likelihood import forward
from justbeat.estimators.fidelity.posterior import in_lanes, shared_prior, unpack
from justbeat.estimators.fidelity.predictive import Check, features, notes_on_fit
from justbeat.estimators.fidelity.signals import FidelitySettings, ages, prepare

from samples import sample_of, shared_sample


def quick(world, firms, **settings):
    sample = panel(world(np.random.default_rng(0), firms))
    result = fidelity(sample, FidelitySettings(quick=True, **settings))
    return sample, result, {note.kind: note for note in result.notes}


def test_the_features_equal_a_literal_count_within_runs():
    generator = np.random.default_rng(0)
    runs = [generator.random(length) < 0.8 for length in (3, 40, 9, 60)]
    high = np.concatenate(runs)
    first = np.concatenate([np.arange(run.size) == 0 for run in runs])
    products = [[(r[lag:] - high.mean()) * (r[:-lag] - high.mean()) for r in runs] for lag in range(1, 9)]
    streaks = [len(list(like)) for run in runs for _, like in groupby(run)]
    classes = [(1, 1), (2, 2), (3, 3), (4, 4), (5, 8), (9, 12)]
    expected = [np.concatenate(lag).mean() / high.var() for lag in products]
    expected += [sum(k for k in streaks if low <= k <= top) / high.size for low, top in classes]
    assert features(high, ages(first)) == pytest.approx(expected, abs=1e-5)


def test_the_model_passes():
    _, result, notes = quick(model, 100)
    assert "poor-fit" not in notes
    assert result.check.features["z"].abs().max() < 3


def test_a_random_walk_is_invalid_and_the_note_stands_alone():
    sample, result, notes = quick(random_walk, 100)
    assert (notes["poor-fit"].severity, result.details()["fit"].p_value < 1e-6) == ("invalid", True)
    shown = view(sample, result)
    assert all(words in shown.lead for words in ("4 quarters apart", "does not measure", "--overlap"))
    assert (shown.tiles, shown.charts[0].title) == ((), "How signals resemble earlier ones")


def test_states_of_a_fixed_length_are_invalid():
    assert quick(fixed_spells, 100)[2]["poor-fit"].severity == "invalid"


@pytest.mark.parametrize(
    ("p", "gap", "z", "severities"),
    [(0.06, 0.1, 2, []), (0.01, 0.1, 4, ["caution"]), (1e-9, 0.02, 9, ["caution"]), (1e-9, 0.06, 9, ["invalid"])],
)
def test_a_rejection_is_graded_by_how_far_off_it_is(p, gap, z, severities):
    frame = pd.DataFrame([{"kind": "lag", "label": "4", "observed": 0.1 + gap, "expected": 0.1, "z": z}])
    notes = notes_on_fit(Check(Estimate(p_value=p), frame), SimpleNamespace(overlap=False, seasonal=True))
    assert [note.severity for note in notes] == severities


def test_with_the_overlap_simulated_signals_echo_themselves_and_not_the_data():
    _, result, notes = quick(random_walk, 100, overlap=True)
    lag_4 = result.check.features.iloc[3]
    assert (lag_4["expected"] < -0.07, abs(lag_4["z"]) < 2) == (True, True)
    assert result.details()["beta_L:signal 4 quarters before"].upper < 0
    assert notes["overlap"].severity == "caution"


def test_the_quarterly_file_is_invalid_until_the_overlap_is_allowed_for():
    keys = {"value": "earnings", "firm": "ticker", "period": "quarter_end"}
    sample = shared_sample("us_quarterly_stockpup_1993_2019.csv.gz", **keys)
    for overlap, severity in ((False, "invalid"), (True, "caution")):
        note = fidelity(sample, FidelitySettings(quick=True, overlap=overlap)).notes[0]
        assert (note.kind, note.severity) == ("poor-fit", severity)


def test_runs_too_short_for_some_features_are_checked_on_the_rest():
    firm, t = np.divmod(np.arange(800), 4)
    sample = sample_of(
        {"z": np.random.default_rng(0).integers(2, size=800), "firm": firm, "t": t}, firm="firm", period="t"
    )
    check = fidelity(sample, FidelitySettings("z", minimum_run=4, quick=True)).check
    assert 0.01 < check.test.p_value <= 1
    assert np.isfinite(check.features["z"]).all()


def test_the_integral_over_firms_equals_plain_monte_carlo_and_has_its_gradient():
    generator = np.random.default_rng(0)
    series = prepare(panel(model(generator, 12)), FidelitySettings()).series
    shared = np.array([-0.8, 1, -1.2, 1, 0.2, 0.3, 0.25, 0.3, 0.2])
    marginal = Marginal.of(in_lanes(series), generator).adapted(shared)[0]
    intercepts, slopes, initial, _ = unpack(np.r_[generator.normal(size=4 * 4000), shared], 4000)
    firms, nothing = [series.firms(i, i + 1) for i in range(12)], np.empty((0, 6))
    logs = [[forward(firm, row[None], slopes, initial, nothing)[0] for row in intercepts] for firm in firms]
    value, gradient = marginal.at(shared)
    constant = shared_prior(shared)[0] + 12 * np.log(128) + series.high.size * np.log(2)
    assert value - constant == pytest.approx(logsumexp(logs, axis=1, b=1 / 4000).sum(), abs=0.2)
    numeric = [(marginal.at(shared + step)[0] - marginal.at(shared - step)[0]) / 0.01 for step in 0.005 * np.eye(9)]
    assert gradient == pytest.approx(numeric, abs=0.02)


def test_a_search_that_stops_short_says_so(monkeypatch):
    monkeypatch.setattr(laplace, "_climb", lambda function, start, root: start + 0.1)
    assert quick(model, 100)[2]["not-converged"].severity == "caution"
