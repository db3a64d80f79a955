"""Each test of a jump says what else could explain its finding."""

import numpy as np
import pytest

import justbeat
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
from justbeat.estimators.jump.all_tests import METHODS
from justbeat.estimators.jump.mccrary import McCrarySettings, mccrary

from samples import sample_of, shared_sample

SMOOTHERS = ("mccrary", "el", "local-polynomial")
TESTS = (*SMOOTHERS, "histogram", "sign", "frandsen", "degeorge")
NORMAL = WORLDS["normal"].draw
CURVED = [
    laplace(0.008, 0.04),
    mixed_scales(0.03, 1.4, 0.4),
    mixture(0.15, normal(0.007, 0.005), student(0.02, 0.08, 4)),
    lambda generator, n: 0.004 + generator.exponential(0.03, n) - generator.exponential(0.09, n),
]


def drawn(draw, n, seed=0):
    return sample_of({"z": draw(np.random.default_rng(seed), n)})


def managed(reach):
    return lambda generator, n: manage(NORMAL(generator, n), 0.1, reach, reach, True, generator)


def kinds(result):
    return [note.kind for note in result.notes if note.severity != "info"]


def runs(draws, n, repeats):
    """For each smoother in each sample, whether it is significant and whether it is cautioned."""
    found = []
    for seed, draw in enumerate(draws * repeats):
        sample = Sample(draw(np.random.default_rng(seed), n))
        for method in map(METHODS.get, SMOOTHERS):
            result = method.function(sample, method.settings)
            found.append((result.estimates[method.row].significant, bool(kinds(result))))
    return np.array(found).T


@pytest.mark.parametrize(("n", "repeats"), [(5000, 10), (60_000, 4)])
def test_curvature_is_seldom_a_finding_without_a_caution(n, repeats):
    significant, cautioned = runs(CURVED, n, repeats)
    assert significant.mean() > 0.4
    assert np.mean(significant & ~cautioned) <= 0.1


@pytest.mark.parametrize(("n", "repeats"), [(5000, 40), (60_000, 12)])
def test_management_is_seldom_cautioned(n, repeats):
    assert runs([managed(0.01)], n, repeats)[1].mean() <= 0.15


def test_wider_management_is_not_taken_for_a_step():
    assert runs([managed(0.02)], 60_000, 10)[1].mean() <= 0.3


def test_the_offered_setting_gives_the_offered_estimate_and_ends_the_caution():
    sample = drawn(WORLDS["banks"].draw, 60_000)
    result = justbeat.run(data=sample, analysis="mccrary")
    assert result.estimates == mccrary(sample, McCrarySettings()).estimates
    assert "curvature" in kinds(result)
    assert "does not by itself show management" in result.view.lead
    assert "density jumps" not in result.view.lead
    words = result.notes[0].text.partition("With a bandwidth of ")[2].replace(",", "").split()
    again = justbeat.run(data=sample, analysis="mccrary", bandwidth=float(words[0]), bin_width=float(words[4]))
    assert again.estimates["log_jump"] == result.details()["narrower"]
    assert "curvature" not in kinds(again)


@pytest.mark.parametrize("analysis", TESTS)
def test_a_lasting_jump_is_called_a_step(analysis):
    result = justbeat.run(data=drawn(rescaled(normal(0.02, 0.1), profits=0.5), 60_000), analysis=analysis)
    assert "step" in kinds(result)
    assert result.details()["step"].value == pytest.approx(np.log(2), abs=0.15)
    assert "does not by itself show management" in result.view.lead


@pytest.mark.parametrize("analysis", TESTS)
def test_a_heap_is_named_once_and_the_estimate_without_it_is_offered(analysis):
    values = cents_over_price(normal(0.02, 0.1), 5, 0.8)(np.random.default_rng(0), 30_000)
    result = justbeat.run(data=sample_of({"z": values}), analysis=analysis)
    (note,) = (note for note in result.notes if note.kind == "heap-on-cutoff")
    assert "rounding" in note.text
    assert len(note.text.split()) <= 45
    settings = {name: value for name, value in vars(result.settings).items() if value is not None}
    dropped = justbeat.run(data=sample_of({"z": values}, zeros="drop"), analysis=analysis, **settings)
    offered = [row for name, row in result.details().items() if name.startswith("without_heap")]
    assert offered or not any(row.significant for row in result.estimates.values())
    assert all(row in dropped.estimates.values() for row in offered)


def test_the_local_polynomial_test_reports_a_heap_that_it_cannot_see():
    values = np.random.default_rng(0).normal(0.03, 0.08, 10_000)
    result = justbeat.run(data=Sample(np.r_[values, -values, np.zeros(60)]), analysis="local-polynomial")
    assert not result.estimates["jump"].significant
    assert kinds(result) == ["heap-on-cutoff"]
    assert "without_heap" in result.details()


@pytest.mark.parametrize(("zeros", "severity"), [(17, "info"), (400, "caution")])
def test_a_heap_is_a_caution_only_if_it_could_move_the_test(zeros, severity):
    sample = sample_of({"z": np.r_[managed(0.01)(np.random.default_rng(0), 66_000), np.zeros(zeros)]})
    for notes in (sample.notes, justbeat.mccrary(sample).notes):
        assert [note.severity for note in notes if note.kind == "heap-on-cutoff"] == [severity]


def test_a_jump_that_is_confirmed_but_inflated_is_not_called_curvature():
    generator = np.random.default_rng(0)
    sample = Sample(manage(WORLDS["banks"].draw(generator, 200_000), 0.1, 0.01, 0.01, True, generator))
    notes = justbeat.mccrary(sample).notes
    assert {"overstated-jump", "curvature"} & {note.kind for note in notes} == {"overstated-jump"}
    assert ["overstates the jump" in note.text for note in notes if note.severity == "caution"] == [True]


def test_real_jumps_that_the_fold_confirms_are_not_called_curvature(us_panel, sp500):
    for sample in (us_panel, sp500, shared_sample("polish_companies_roa.csv.gz", value="net_profit_to_assets")):
        result = justbeat.run(data=sample, analysis="all-tests")
        assert result.finding == "jump"
        assert "curvature" not in kinds(result)


def test_impossible_numbers_lose_their_headline():
    values = np.random.default_rng(0).normal(0.03, 0.08, 20_000)
    hollow = sample_of({"z": values[(np.abs(values) > 0.012) | (np.arange(values.size) % 50 == 0)]})
    result = justbeat.run(data=hollow, analysis="local-polynomial", bandwidths=(0.05, 0.05))
    assert result.estimates["f_left"].value < 0
    assert kinds(result) == ["impossible"]
    assert result.view.is_invalid
    assert justbeat.run(data=sample_of({"z": values.round(2)}), analysis="sign").view.is_invalid


def test_a_peak_in_whole_cents_is_not_a_bare_finding():
    sample = drawn(lambda generator, n: generator.laplace(0.003, 0.03, n).round(2), 60_000)
    for analysis in ("histogram", "frandsen", "mccrary"):
        assert "curvature" in kinds(justbeat.run(data=sample, analysis=analysis))


def test_all_tests_takes_no_vote_and_carries_each_caution_once():
    result = justbeat.run(data=drawn(WORLDS["tax"].draw, 30_000), analysis="all-tests")
    assert "step" in kinds(result)
    assert "does not by itself show management" in result.view.lead
    assert result.answers() == {"finding": "jump"}
    assert result.details()["close_jump"].value == pytest.approx(-np.log(0.65), abs=0.2)
    assert " of the 11" not in result.view.lead
    assert kinds(result).count("step") == 1
    assert result.judgements["mccrary"].suits == "with care"


def test_a_jump_that_curvature_hides_is_pointed_out_and_a_smooth_density_is_left_alone():
    """At this bandwidth, the bend of a skewed size variable pulls McCrary's estimate down by about the true jump."""
    generator, hidden, false = np.random.default_rng(0), [], []
    for _ in range(12):
        size = generator.lognormal(4, 1.5, 200_000)
        bias = mccrary(Sample(size - 75), McCrarySettings(1, 70)).estimates["log_jump"].value
        thinned = size[((size < 75) if bias > 0 else (size >= 75)) | (generator.random(size.size) < np.exp(-abs(bias)))]
        for found, values in ((hidden, thinned), (false, generator.normal(100, 80, 50_000))):
            result = justbeat.mccrary(Sample(values - 75), bin_width=1, bandwidth=70)
            found.append("hidden-jump" in {note.kind for note in result.notes})
    assert np.mean(hidden) > 0.5
    assert np.mean(false) < 0.1
