from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from benchmarks.studies import criteria
from justbeat.analyses.game import smm
from justbeat.core.messages import JustbeatError
from justbeat.core.sample import Sample
from justbeat.estimators.game.counterfactuals import Scenario, ScenarioSettings, compare_scenarios, counterfactual
from justbeat.estimators.game.families import LABELS, family_for
from justbeat.estimators.game.fit import numbers_game
from justbeat.estimators.game.inputs import GameSettings
from justbeat.estimators.game.model import Game
from justbeat.estimators.game.region import Clustering
from justbeat.estimators.game.suspects import GameSuspectSettings, game_suspects
from justbeat.estimators.inference.intervals import outside_notes, percentile

from samples import example_sample, sample_of

TYPED = GameSettings(benefit=0.01447)
EDGES = np.arange(-20.5, 21)
COUNTS = 50_000 * np.diff(stats.logistic(1, 3).cdf(EDGES))


def kinds(result):
    return {note.kind: note.severity for note in result.notes}


@pytest.fixture(scope="module")
def fit():
    return numbers_game(example_sample("surprises"), TYPED)


@pytest.mark.parametrize("name", LABELS)
def test_a_familys_slopes_are_its_derivatives(name):
    family = family_for(name, COUNTS)
    theta = family.starts[0] + np.random.default_rng(0).normal(0, 0.02, family.size)
    differences = [family.counts(theta + h)[0] - family.counts(theta - h)[0] for h in 1e-6 * np.eye(family.size)]
    assert family.counts(theta)[1] == pytest.approx(np.transpose(differences) / 2e-6, rel=1e-4, abs=1e-3)


def test_the_families_are_the_distributions_that_they_claim_to_be():
    normals = [(100, 1.0, 0.5), (200, 2.0, 2.0), (300, -1.0, 4.0), (50, 1.0, 9.0)]
    theta = np.array([[np.log(w), (m - 1) / s, np.log(s)] for w, m, s in normals]).ravel()
    theta[1] = 1.0
    expected = sum(w * np.diff(stats.norm(m, s).cdf(EDGES)) for w, m, s in normals)
    assert family_for("mixture", COUNTS).counts(theta)[0] == pytest.approx(expected)

    laplace = np.diff(stats.laplace(1.2, 5).cdf(EDGES))
    cusp = family_for("cusp", COUNTS).shares(np.array([0, 0, 0, 0.2, 0.2, 1.2, 1]))
    assert cusp == pytest.approx(laplace / laplace.sum(), rel=0.01)

    rungs = np.linspace(-1, 1, 11)
    mixed = sum(
        np.exp(v - 3 * v**2 + v**3) * np.diff(stats.norm(1 + s / 2, s).cdf(EDGES))
        for v, s in zip(rungs, 4 * np.exp(2.59 * rungs), strict=True)
    )
    assert family_for("scales", COUNTS).counts(np.array([0, 1, -3, 1, 1, 0.5]))[0] == pytest.approx(mixed)


def test_an_interval_ends_where_a_general_optimiser_puts_the_profile_likelihood():
    sample = replace(example_sample("surprises"), firm=None)
    result = numbers_game(sample, replace(TYPED, latent="scales"))
    best, counts, span = result.best, result.problem.surprises.counts(), result.estimates["share_tried_range"]

    def misfit(point, share):
        game, x = Game(1, *point[:4]), best.family.counts(point[4:])[0]
        mean = game.transition @ x
        held = 1e4 * (game.figures(x / x.sum())["share_tried"] - share)
        return np.append(
            np.sqrt(2 * np.abs(counts * np.log(counts / mean) - counts + mean)) * np.sign(counts - mean), held
        )

    start = np.r_[1.1, 2.1, 0.8, 3.7, best.solution.theta]
    bounds = ([0.05, 1, 0.05, 0, *[-np.inf] * 6], [1000, 5, 10, 20, *[np.inf] * 6])
    for end in (span.lower, span.upper):
        least = 2 * optimize.least_squares(misfit, start, bounds=bounds, args=(end,), ftol=1e-5).cost
        assert least - best.solution.objective == pytest.approx(3.84, abs=0.5)


@pytest.mark.parametrize("world", ["Mixed scales", "Laplace"])
def test_a_peak_that_fools_the_spline_does_not_fool_the_range(world):
    _, lower, _, _, spline, _ = criteria.study(world, False, 2)
    assert (spline > 0.01).all()
    assert not (lower >= 0.005).any()


def test_the_range_holds_the_truth_and_spans_the_families_that_fit(fit):
    span, own = fit.estimates["share_tried_range"], fit.estimates["share_tried"]
    assert fit.tests["no_manipulation"].significant
    assert 0 < span.lower <= own.lower < own.value < own.upper <= span.upper
    assert span.lower < 0.0411 < span.upper
    view = smm.view(example_sample("surprises"), fit)
    table = next(sheet.frame for sheet in view.sheets if sheet.title == "Latent families")
    assert [table["95% lower"].min(), table["95% upper"].max()] == pytest.approx([span.lower, span.upper])
    assert f"**{span.lower:.2%} to {span.upper:.2%}**" in view.lead


def test_what_follows_from_the_fit_carries_its_range(fit):
    sample, span = example_sample("surprises"), fit.estimates["share_tried_range"]
    assert counterfactual(sample, fit, Scenario()).estimates["share_tried_range"] == span
    halved = compare_scenarios(sample, fit, ScenarioSettings()).outcomes[-1][1].estimates["share_tried_range"]
    assert halved.lower == pytest.approx(span.lower / 2)
    everywhere = game_suspects(sample, fit, GameSuspectSettings(bins=(-20, 21), who="tried")).estimates["share_range"]
    assert [everywhere.lower, everywhere.upper] == pytest.approx([span.lower, span.upper])


def test_heaps_that_no_family_fits_are_invalid_in_all_that_follows():
    generator = np.random.default_rng(0)
    cents = generator.normal(1, 6, 30_000)
    sample = Sample(np.where(generator.random(cents.size) < 0.2, 5 * np.round(cents / 5), np.round(cents)) / 100)
    result = numbers_game(sample, TYPED)
    assert result.estimates["share_tried_range"].lower is None
    assert "every latent family" in smm.view(sample, result).lead
    for found in (
        result,
        counterfactual(sample, result, Scenario()),
        game_suspects(sample, result, GameSuspectSettings()),
    ):
        assert kinds(found)["poor-fit"] == "invalid"


def test_four_copies_of_each_row_add_no_evidence_if_the_firm_is_known():
    values = criteria.draw("Heavy tails", True, np.random.default_rng(0))[0].distance[:20_000]
    settings = replace(TYPED, latent="scales")
    once = numbers_game(Sample(values), settings)
    copies = numbers_game(Sample(np.tile(values, 4), firm=np.tile(np.arange(values.size), 4)), settings)
    for name in ("fit", "no_manipulation"):
        assert copies.tests[name].statistic == pytest.approx(once.tests[name].statistic, rel=0.03)
    ends = [(row.lower, row.upper) for row in (found.estimates["share_tried_range"] for found in (once, copies))]
    assert ends[1] == pytest.approx(ends[0], rel=0.03)
    assert kinds(numbers_game(Sample(np.tile(values, 4)), settings))["poor-fit"] == "invalid"


def test_the_test_of_fit_keeps_its_size_where_firms_have_favourite_bins():
    generator, firm, rejected = np.random.default_rng(0), np.repeat(np.arange(300), 20), []
    for _ in range(300):
        habit = generator.integers(11, size=300)[firm]
        bins = np.where(generator.random(firm.size) < 0.3, habit, generator.integers(11, size=firm.size))
        counts = np.bincount(bins).astype(float)
        deviance = stats.power_divergence(counts, lambda_=0).statistic
        test = Clustering.of(bins, counts, firm).test(deviance, 10, np.ones((11, 1)))
        rejected.append([test.significant, stats.chi2.sf(deviance, 10) < 0.05])
    by_firm, by_row = np.mean(rejected, axis=0)
    assert by_firm == pytest.approx(0.05, abs=0.03)
    assert by_row > 0.5


def test_one_family_or_the_paper_comes_with_a_caution_but_not_both_at_once():
    sample = example_sample("surprises")
    spline, smooth = (
        numbers_game(sample, replace(TYPED, **one)) for one in ({"latent": "spline"}, {"criterion": "smooth"})
    )
    assert spline.estimates == smooth.estimates
    assert kinds(spline)["one-family"] == "caution"
    with pytest.raises(JustbeatError, match="no latent family"):
        numbers_game(sample, replace(TYPED, criterion="paper", latent="cusp"))


@pytest.mark.parametrize(
    ("name", "centre", "digits", "cause"),
    [
        ("z", 0.02, 6, "whole cents"),
        ("roe", 0.02, 2, "named like a ratio"),
        ("z", 0.1, 2, "one side"),
        ("z", 0.02, 2, ""),
    ],
)
def test_values_that_are_not_cents_are_named_with_the_cause(name, centre, digits, cause):
    sample = sample_of({name: np.random.default_rng(0).normal(centre, 0.08, 5000).round(digits)}, value=name)
    notes = [
        note.text for note in numbers_game(sample, replace(TYPED, criterion="paper")).notes if note.kind == "units"
    ]
    assert [cause in text for text in notes] == [True] * bool(cause)


def test_a_percentile_interval_is_not_stretched_to_its_estimate():
    row = percentile(-1.0, np.linspace(0, 1, 201))
    assert (row.lower, row.upper) == pytest.approx((0.025, 0.975))
    (note,) = outside_notes({"eta": row, "gamma": percentile(0.5, np.linspace(0, 1, 201))})
    assert ("`eta`" in note.text, "`gamma`" in note.text) == (True, False)
