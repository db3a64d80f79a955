from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from justbeat.analyses.quality.misreporting import profile_view
from justbeat.core.messages import JustbeatError
from justbeat.estimators.misreporting import profiles
from justbeat.estimators.misreporting.ceo_years import InversionSettings, infer
from justbeat.estimators.misreporting.counterfactuals import ExplorerSettings, MapSettings, explore, policy_map
from justbeat.estimators.misreporting.fit import MisreportingSettings, misreporting, model_tests, problem_of, rejections
from justbeat.estimators.misreporting.model import CEO, Economy, Model, career_of, solve
from justbeat.estimators.misreporting.panel import PAPER_COSTS, read_panel, simulate_ceos
from justbeat.estimators.misreporting.search import Problem, costs_at, global_search, local_search, whitener
from justbeat.report.interactive import figure

from samples import example_sample, sample_of


def exhaustive(career, terms, prices, biases):
    """Equations (19) to (21), trying every bias."""
    g, kappa1, kappa2, gamma, phi, delta = terms

    def u(wealth):
        safe = np.maximum(wealth, 1e-9)
        return np.where(wealth > 0, np.log(safe) if gamma == 1 else safe ** (1 - gamma) / (1 - gamma), -1e200)

    logs = np.log(prices)
    edges = np.r_[-np.inf, (logs[1:] + logs[:-1]) / 2, np.inf]
    expect = np.diff(stats.norm.cdf(edges, logs[:, None] + career.drift, career.volatility))
    detected = honest = np.zeros(prices.size)
    biased, last = np.zeros((prices.size, biases.size)), career.cash.size - 1
    for t in range(last, -1, -1):
        f, wealth = 1.0 if t == last else career.leaving[t], career.cash[t] + career.shares[t] * prices
        fired = u((career.cash[t] + career.vested[t] * prices)[:, None] * (1 - kappa1 - kappa2 / 2 * biases**2))
        spared = u(wealth) if t == last else delta * expect @ detected
        onwards = g * phi * fired + g * (1 - phi) * spared[:, None] + delta * (1 - g) * (1 - f) * expect @ biased
        objective = (1 - g) * f * u(wealth[:, None, None] + career.shares[t] * (biases - biases[:, None])) + onwards[
            :, None
        ]
        biased, clean = objective.max(axis=2), f * u(wealth) + delta * (1 - f) * expect @ honest
        honest, detected = (
            np.maximum(clean, biased[:, biases.size // 2]),
            f * u(wealth) + delta * (1 - f) * expect @ detected,
        )
    return honest > clean, objective.argmax(axis=2), np.column_stack([biased, honest])


@given(
    st.floats(0.01, 0.5),
    st.floats(0, 0.3),
    st.floats(0.1, 3),
    st.sampled_from([0.5, 1.0, 2.0, 3.0]),
    st.floats(0.02, 0.5),
    st.floats(0.1, 2),
)
def test_the_fast_solver_equals_exhaustive_search(g, kappa1, kappa2, gamma, turnover, wealth):
    career = career_of(
        Economy(outside_wealth=wealth), 80, np.array([[0.1, 0.2], [0.7, 0.9], [1.0, 1.3], [turnover, 0.1]]), 0.08, 0.4
    )
    prices, biases = 1.3 ** np.arange(-10.0, 8), np.linspace(-1, 1, 15) * 0.97 * (2 * (1 - kappa1) / kappa2) ** 0.5
    terms = (g, kappa1, kappa2, gamma, 0.12, 1 / 1.02)
    start, choice, values = solve(career, terms, prices, biases, 1)
    expected = exhaustive(career, terms, prices, biases)
    assert values == pytest.approx(expected[2], rel=1e-9, abs=1e-9)
    assert (choice[0] == expected[1]).all()
    assert (start[0] == expected[0]).all()


@pytest.mark.parametrize("gamma", [1.0, 2.0, 3.0])
def test_the_last_period_meets_the_corrected_first_order_condition(gamma):
    career = career_of(Economy(), 85, np.array([[0.5], [1.0], [1.0], [0.1]]), 0.08, 0.4)
    prices, biases = np.array([0.5, 1, 2.0]), np.linspace(-1.3, 1.3, 2601)
    _, choice, _ = solve(career, (*PAPER_COSTS, gamma, 0.12, 1 / 1.02), prices, biases, 1)
    g, kappa1, kappa2 = PAPER_COSTS
    for i, j in ((0, 1300), (1, 1600), (2, 1100)):
        wealth = career.cash[0] + prices[i]

        def condition(x, wealth=wealth, old=biases[j]):
            return (1 - g) * (wealth + x - old) ** -gamma - g * 0.12 * (
                wealth * (1 - kappa1 - kappa2 / 2 * x**2)
            ) ** -gamma * wealth * kappa2 * x

        assert biases[choice[0, i, j]] == pytest.approx(optimize.brentq(condition, 0, 1.307), abs=1e-3)


def test_the_wealth_and_valuation_effects():
    median = ExplorerSettings()
    yearly = np.array([[median.pay], [median.vested_share], [1.0], [median.turnover]])
    career = career_of(median, median.age, yearly, median.expected_return, median.volatility)
    model = Model(median, "paper", 1.5)
    best = model.biases(PAPER_COSTS)[model.policy(CEO(career, career.cash.size, median.pe), PAPER_COSTS)[1]]
    last = best[-1][:, best.shape[2] // 2 :]
    assert (np.diff(best, axis=2) >= 0).all()
    assert (last[:, -1] > last[:, 0]).any()
    assert (np.diff(last[:, -10]) <= 0).all()
    assert last[0, -10] > last[-1, -10] > 0


def test_dearer_manipulation_is_rarer():
    starts = [
        explore(None, ExplorerSettings(**change)).estimates["share_starting"].value
        for change in ({}, {"g": 0.15}, {"kappa1": 0.1})
    ]
    assert starts[0] > max(starts[1:])


@pytest.fixture(scope="module")
def frame():
    return simulate_ceos(700, PAPER_COSTS, "coarse", np.random.default_rng(0))


@pytest.fixture(scope="module")
def fit(frame):
    return misreporting(
        sample_of(frame, value="price"), MisreportingSettings(grid="coarse", paths=100, holdout_share=0.1)
    )


def test_model_moments_equal_those_of_careers_with_drawn_detection():
    panel = read_panel(
        sample_of(simulate_ceos(3000, (0.15, 0, 0.3), "coarse", np.random.default_rng(1)), value="price"), Economy()
    )
    gaps = panel.moments - Model(Economy(), "coarse", 1.25).moments(panel.ceos, (0.15, 0, 0.3), 100, 1)[:, :4]
    assert (np.abs(gaps.mean(axis=0)) < 3 * gaps.std(axis=0) / 3000**0.5).all()


def test_the_examples_ceos_are_spread_as_in_table_4():
    ceos = read_panel(example_sample("ceos"), Economy()).ceos
    printed = {"cash": (1.26, 1.51, 1.99), "vested": (0.71, 0.92, 1.09), "leaving": (0.039, 0.071, 0.102)}
    for name, quartiles in printed.items():
        means = [getattr(ceo.career, name)[: ceo.years].mean() for ceo in ceos]
        assert np.median(means) == pytest.approx(quartiles[1], rel=0.1)
        assert np.ptp(np.quantile(means, [0.25, 0.75])) == pytest.approx(np.ptp(quartiles), rel=0.35)


def test_later_turnover_follows_the_panels_rates_by_tenure(frame):
    first = frame[frame["ceo"] == "C0000"]
    by_tenure, constant = (
        read_panel(sample_of(rows, value="price"), Economy()).ceos[0].career.leaving
        for rows in (frame, frame.drop(columns="tenure"))
    )
    tenure = first["tenure"].iloc[0] + np.arange(by_tenure.size)
    assert by_tenure == pytest.approx(np.minimum(0.01 + 0.02 * tenure, 0.13))
    assert (constant[len(first) :] == first["turnover"].iloc[-1]).all()
    assert (by_tenure != constant).any()


def test_recovers_known_costs(fit):
    for row, truth in zip(fit.estimates.values(), PAPER_COSTS, strict=True):
        assert abs(row.value - truth) < 3 * row.se
    assert fit.used.sum() == 630


def test_the_tests_pass_the_model_and_reject_restatements_that_fall_on_the_wrong_ceos(fit):
    assert not any(test.significant for test in fit.tests.values())
    problem = problem_of(fit.panel, fit.used, fit.settings)
    problem.data = np.random.default_rng(0).permutation(problem.data)
    notes = rejections(model_tests(problem, fit.solution))
    assert ("wrong-ceos", "invalid") in [(note.kind, note.severity) for note in notes]


def test_the_profiles_are_drawn_around_the_estimates(fit, monkeypatch):
    """The model's moments are replaced by a plane through the fitted ones, which is quick to search."""
    slopes = np.linalg.solve(fit.solution.weights, [[6, -20, 3], [4, 0, 9], [0, 25, 4], [1, 5, -3.0]])

    def plane(grid, every, costs, stage):
        move = np.array([np.log(costs[0]), costs[1], np.log(costs[2])]) - fit.solution.point
        return fit.fitted[::every] + np.r_[slopes @ move, -0.2 * move[0]]

    monkeypatch.setattr(profiles, "problem_of", lambda *_: Problem(fit.fitted[:, :4], plane))
    result = profiles.profile(fit.panel.sample, fit, profiles.RidgeSettings())
    assert list(result.estimates) == ["g", "kappa1", "kappa2", "share_manipulating"]
    assert all(row.lower <= row.value < row.upper for row in result.estimates.values())
    view = profile_view(example_sample("ceos"), result)
    assert [len(figure(chart)["data"]) for chart in view.charts] == [2, 2, 2, 2]


def test_the_search_recovers_known_costs_from_moments_without_sampling_error(fit):
    """One panel cannot show this, since its sampling error in g is a third of g."""
    model, ceos, truth = fit.model("coarse"), fit.panel.ceos[:150], (0.0874, 0.02, 1.17)
    exact, weights = model.moments(ceos, truth, 200, 1)[:, :4].mean(axis=0), whitener(np.cov(fit.panel.moments.T))

    def gaps(point):
        return exact - model.moments(ceos, costs_at(point), 200, 1)[:, :4].mean(axis=0)

    found, _ = local_search(gaps, weights, global_search(gaps, weights, exact)[0], 25)
    assert costs_at(found) == pytest.approx(truth, rel=0.1, abs=0.005)


def test_the_search_moves_on_from_a_start_just_inside_a_bound():
    slopes, target = np.array([[1, 3, 0], [0.5, 0, 1], [0, 1, 0], [0, 0, 1.0]]), np.array([-2.3, -0.05, 0.1])
    found, converged = local_search(lambda x: slopes @ (target - x), np.eye(4), np.array([-3.3, 1e-5, 0.15]), 10)
    best = np.linalg.lstsq(slopes[:, ::2], slopes @ target)[0]
    assert (converged, found.tolist()) == (True, pytest.approx([best[0], 0, best[1]], abs=0.01))


def test_prices_reveal_who_manipulates_at_the_true_costs(fit, frame):
    solution = replace(fit.solution, point=np.array([np.log(0.0874), 0.0003, np.log(1.17)]))
    true = replace(fit, solution=solution, covariance=1e-12 * np.eye(3))
    result = infer(fit.panel.sample, true, InversionSettings(5))
    assert np.mean((result.years["probability"] > 0.5) == frame["truly_manipulating"]) > 0.9
    assert result.estimates["years_manipulated"].value == pytest.approx(frame["truly_manipulating"].mean(), abs=0.05)
    years = result.years[result.years["probability"] == 1]
    assert years["cost_impact"].to_numpy() == pytest.approx(0.0003 + 1.17 / 2 * years["scaled_bias"] ** 2, abs=1e-3)
    assert (
        result.comparison["CEO-years"][2] == frame["restated"][np.repeat(~fit.used, np.diff(fit.panel.offsets))].sum()
    )


def test_the_map_falls_with_detection_and_punishment(fit):
    result = policy_map(fit.panel.sample, fit, MapSettings(40))
    assert (np.diff(result.shares, axis=0) <= 1e-9).all()
    assert (result.shares[:, 0] > result.shares[:, -1]).all()
    assert "do not adjust" in result.warnings[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: f.assign(restated=0), "no restatements"),
        (lambda f: f.assign(age=f["age"] + 40), "Ages must lie from 18 to the retirement age of 85"),
        (lambda f: f.assign(vested=-f["vested"]), "Holdings must be zero or more.*`C0000` in 2004"),
        (lambda f: f.assign(volatility=39.0), "must be fractions"),
        (lambda f: f[f["year"] != 2005], "consecutive"),
        (lambda f: f.drop(columns=["pe", "bias"]), "missing: `pe`, `bias`"),
    ],
)
def test_bad_input_names_its_cause(frame, change, message):
    with pytest.raises(JustbeatError, match=message):
        misreporting(sample_of(change(frame), value="price"), MisreportingSettings())
