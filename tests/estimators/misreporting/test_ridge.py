"""Intervals, profiles and tests of fit, on moments that are linear in the costs and so have exact answers."""

import numpy as np
import pytest
from scipy import stats

from justbeat.core.result import Z95, Estimate
from justbeat.estimators.misreporting.fit import intervals, model_tests, rejections
from justbeat.estimators.misreporting.profiles import ranges, trace
from justbeat.estimators.misreporting.search import Problem, Solution

SLOPES = np.array([[6, -20, 3], [4, 0, 9], [0, 25, 4], [1, 5, -3.0]])
CEOS = 300


def linear(point, chances=None):
    """A problem whose least criterion is zero, at `point`, with the identity for weights."""
    generator = np.random.default_rng(0)
    chances = generator.random(CEOS) if chances is None else chances
    noise = generator.normal(size=(CEOS, 4)) * CEOS**0.5

    def simulator(grid, every, costs, stage):
        moments = 100 + SLOPES @ [np.log(costs[0]), costs[1], np.log(costs[2])]
        return np.column_stack([np.tile(moments, (CEOS, 1)), chances])[::every]

    data = 100 + SLOPES @ point + noise - noise.mean(axis=0)
    return Problem(data, simulator), Solution(np.array(point), np.eye(4), np.zeros(4), True)


def test_the_profiles_of_linear_moments_are_parabolas_and_give_the_usual_intervals():
    problem, solution = linear([-2.3, 0.25, 0.0])
    profiles, errors = trace(problem, solution), np.sqrt(np.diag(np.linalg.inv(SLOPES.T @ SLOPES)))
    for k, profile in enumerate(profiles.values()):
        exact = ((profile.points[:, k] - solution.point[k]) / errors[k]) ** 2
        assert profile.criterion == pytest.approx(exact, rel=0.02, abs=1e-9)
    _, lower, upper = ranges(profiles)
    assert (solution.point - lower[:3], upper[:3] - solution.point) == (pytest.approx(Z95 * errors, rel=0.01),) * 2


def test_a_profile_ends_at_a_bound_and_is_measured_from_the_best_point_found():
    problem, _ = linear([-2.3, 0.05, 0.0])
    short = Solution(np.array([-2.3, 0.0, 0.0]), np.eye(4), np.zeros(4), True)
    profiles = trace(problem, short)
    least, lower, _ = ranges(profiles)
    assert profiles["kappa1"].points[0, 1] == lower[1] == 0
    assert least < 0.5 < 2 < profiles["kappa1"].criterion[0]


@pytest.mark.parametrize(("least", "kinds"), [(0.0, ["weakly-determined"]), (0.08, [])])
def test_an_estimate_far_along_the_ridge_is_cautioned_despite_its_small_standard_error(least, kinds):
    estimates, notes = intervals(np.array([-2.4, 0.12, 0.1]), np.diag([0.01, 0.02**2, 0.01]), least)
    assert estimates["kappa1"].lower == least
    assert [note.kind for note in notes] == kinds
    assert all("`kappa1` (from 0 to 0.159)" in note.text and "`g`" not in note.text for note in notes)


def test_a_cost_at_its_bound_adds_a_degree_of_freedom():
    problem, _ = linear([-2.3, -0.07, 0.0])
    tests = model_tests(problem, Solution(np.array([-2.3, 0.0, 0.0]), np.eye(4), np.zeros(4), True))
    j = np.sum((0.07 * SLOPES[:, 1]) ** 2)
    assert [tests[name].p_value for name in ("j_test", "fit")] == pytest.approx(stats.chi2.sf(j, [1, 2]))


@pytest.mark.parametrize("chance", [0.0, 1.0])
def test_who_restates_is_not_tested_where_all_ceos_are_alike(chance):
    assert model_tests(*linear([-2.3, 0.1, 0.0], np.full(CEOS, chance)))["who_restates"] == Estimate()


@pytest.mark.parametrize(("p", "severities"), [(0.06, []), (0.01, ["caution"]), (0.0005, ["invalid"])])
def test_a_rejection_is_a_caution_or_invalid_by_its_strength(p, severities):
    notes = rejections({"fit": Estimate(p_value=p), "who_restates": Estimate()})
    assert [(note.kind, note.severity) for note in notes] == [("poor-fit", severity) for severity in severities]
