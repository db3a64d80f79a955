"""Estimate the costs by two-step simulated moments, with intervals, and tests of the moments and of who restates."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.messages import Note, caution, info, invalid
from ...core.result import Z95, Estimate, Result
from ...core.sample import Sample
from ...core.settings import option
from . import search
from .model import Costs, Economy, Model
from .panel import CEOPanel, read_panel
from .search import HIGH, LOW, Gaps, Problem, Solution, at_bounds, costs_at, jacobian, objective

NAMES = ("g", "kappa1", "kappa2")
MOMENTS = ("restatement_rate", "first_bias", "bias_product", "cost_ratio")
# The widest intervals that count as determined, on the search's scale: threefold for g and kappa2, and for kappa1 a
# tenth of wealth, which is about the whole loss from the paper's average misstatement (its footnote 25).
WIDEST = np.array([np.log(3), 0.1, np.log(3)])
CLEARLY = 0.001  # the p-value below which a result is invalid
FAILURES = {
    "fit": (
        "poor-fit",
        "no costs match the share who restate, their biases and their wealth at once",
        "Check that `bias` is the overstatement of net assets per share, and vary risk aversion, "
        "outside wealth and dismissal.",
    ),
    "who_restates": (
        "wrong-ceos",
        "the CEOs who restate are not those whom it expects to manipulate",
        "Count only intentional misstatements as restated, and give each CEO's own `turnover`.",
    ),
}


@dataclass(frozen=True)
class MisreportingSettings(Economy):
    grid: Literal["paper", "coarse"] = option("paper", "Finish on the paper's grids, or stay on the coarse ones.")
    paths: int = option(300, "Simulated price paths for each CEO.", between=(20, 5000))
    holdout_share: float = option(0.0, "The share of CEOs kept out of the estimation.", between=(0, 0.5))
    seed: int = option(1, "The seed of the fixed draws.", between=(0, 2**32))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MisreportingResult(Result[MisreportingSettings]):
    """`n` counts the CEO-years used. `covariance` is of log g, kappa1 and log kappa2 at the solution's point."""

    panel: CEOPanel
    used: Bools
    solution: Solution
    covariance: Floats
    data_moments: dict[str, Estimate]
    fitted: Floats  # (ceos, 5): each used CEO's four moments in the model, then the chance of manipulating
    tests: dict[str, Estimate]

    @property
    def costs(self) -> Costs:
        return costs_at(self.solution.point)

    @property
    def model_moments(self) -> Floats:
        return self.fitted.mean(axis=0)

    def model(self, grid: str) -> Model:
        return Model(self.settings, grid, self.panel.largest_bias)

    def details(self) -> dict[str, Estimate]:
        return {**self.tests, "share_manipulating": Estimate(self.model_moments[4]), **self.data_moments}


def _estimation_sample(restated: Bools, settings: MisreportingSettings) -> Bools:
    """Both parts get the same share of restatements."""
    generator, used = np.random.default_rng(settings.seed), np.ones(restated.size, bool)
    for group in (np.flatnonzero(restated), np.flatnonzero(~restated)):
        used[generator.choice(group, round(settings.holdout_share * group.size), replace=False)] = False
    return used


def problem_of(panel: CEOPanel, used: Bools, settings: MisreportingSettings) -> Problem:
    ceos = [ceo for ceo, keep in zip(panel.ceos, used, strict=True) if keep]

    def simulator(grid: str, every: int, costs: Costs, stage: str) -> Floats:
        model = Model(settings, grid, panel.largest_bias)
        return model.moments(ceos[::every], costs, settings.paths, settings.seed, stage)

    return Problem(panel.moments[used], simulator, settings.grid)


def least_kappa1(gaps: Gaps, weights: Floats, point: Floats, covariance: Floats) -> float:
    """The moments flatten as kappa1 falls, so its standard error overstates how firmly zero is ruled out."""
    if point[1] <= Z95 * covariance[1, 1] ** 0.5:
        return 0.0

    def at_zero(other: Floats) -> Floats:
        return gaps(other * [1, 0, 1])

    best, _ = search.local_search(at_zero, weights, point, 8)
    rise = objective(at_zero, weights, best) - objective(gaps, weights, point)
    return float(point[1] * (1 - Z95 / max(rise, Z95**2) ** 0.5))


def undetermined(lower: Floats, upper: Floats) -> list[Note]:
    """One caution for all the costs whose intervals, from `lower` to `upper` (3,) on the search's scale, are too wide.

    It goes by the interval and not the standard error, which is smallest just where an estimate has slid far along the
    ridge.
    """
    ends = zip(NAMES, costs_at(lower), costs_at(upper), upper - lower > WIDEST, strict=True)
    wide = [f"`{name}` (from {low:.3g} to {high:.3g})" for name, low, high, too_wide in ends if too_wide]
    text = (
        f"The moments do not determine {' or '.join(wide)}. More detection, a higher fixed loss and "
        "less loss from the bias fit alike. More CEOs would narrow the intervals."
    )
    return [caution("weakly-determined", text)] if wide else []


def intervals(point: Floats, covariance: Floats, least: float) -> tuple[dict[str, Estimate], list[Note]]:
    """Intervals are symmetric on the search's scale, and end at its bounds. That of kappa1 reaches down to `least`."""
    errors, costs = np.sqrt(np.diag(covariance)), costs_at(point)
    lower = np.clip(np.minimum(point - Z95 * errors, [np.inf, least, np.inf]), LOW, HIGH)
    upper = np.clip(point + Z95 * errors, LOW, HIGH)
    estimates, notes = {}, undetermined(lower, upper)
    for k, (name, bounded) in enumerate(zip(NAMES, at_bounds(point), strict=True)):
        value, se = round(costs[k], 6) if bounded else costs[k], errors[k] * (1 if k == 1 else costs[k])
        estimates[name] = Estimate(value, se, costs_at(lower)[k], costs_at(upper)[k])
        if bounded:
            text = f"`{name}` is at a bound of its search, so the standard errors are rough."
            notes.append(caution("at-bound", text))
    return estimates, notes


def _who_restates(problem: Problem, solution: Solution) -> Estimate:
    """Test a fifth moment, the mean of z (r - p), which is zero if the model is right about each CEO.

    r is 1 for a CEO who restates, p the model's chance of that, and z its chance that the CEO manipulates, held at the
    estimates. The paper's moments are means over all CEOs, so they barely change if restatements fall on CEOs at
    random. The statistic is the least m' W m of five moments less that of four, chi-squared on one degree of freedom.
    Both minima are of the moments' tangent at the estimates, within the bounds, so nothing more is simulated.
    """
    from scipy.optimize import lsq_linear

    point, fitted = solution.point, problem.final(solution.point)

    def residuals(moments: Floats) -> Floats:
        gaps = problem.data - moments[:, :4]
        return np.column_stack([gaps, fitted[:, 4] * gaps[:, 0]])

    each = residuals(fitted)
    covariance, mean = np.cov(each.T) / len(each), each.mean(axis=0)
    unexplained = covariance[4, 4] - covariance[4, :4] @ np.linalg.lstsq(covariance[:4, :4], covariance[4, :4])[0]
    if unexplained <= 1e-6 * covariance[4, 4]:  # every CEO is as likely to manipulate, so there is nothing to test
        return Estimate()
    of_four = np.pad(solution.weights, ((0, 0), (0, 1)))  # the same steps, and so points, as for the standard errors
    slopes = jacobian(lambda other: residuals(problem.coarse(other)).mean(axis=0), of_four, point)

    def least(count: int) -> float:
        weights = search.whitener(covariance[:count, :count])
        found = lsq_linear(weights @ slopes[:count], -weights @ mean[:count], (LOW - point, HIGH - point), "bvls")
        return 2 * found.cost

    return Estimate.chi_squared(max(least(5) - least(4), 0.0), 1)


def model_tests(problem: Problem, solution: Solution) -> dict[str, Estimate]:
    """`j_test` is J = m' W m of equation (31), on one degree of freedom.

    A cost at a bound is not free to improve the fit, so `fit` gives J one more degree of freedom for each.
    """
    gaps = problem.data.mean(axis=0) - problem.final(solution.point).mean(axis=0)[:4]
    j = float(np.sum((solution.weights @ gaps) ** 2))
    return {
        "j_test": Estimate.chi_squared(j, 1),
        "fit": Estimate.chi_squared(j, 1 + int(at_bounds(solution.point).sum())),
        "who_restates": _who_restates(problem, solution),
    }


def rejections(tests: dict[str, Estimate]) -> list[Note]:
    notes = []
    for name, (kind, failure, remedy) in FAILURES.items():
        if (p := tests[name].p_value) is not None and p < CLEARLY:
            text = (
                f"The data reject the misreporting model (p < {CLEARLY}): {failure}. So its chance of detection, its "
                f"costs and all that follows from them do not describe these CEOs. {remedy}"
            )
            notes.append(invalid(kind, text))
        elif tests[name].significant:
            text = f"The model fits poorly (p = {p:.2g}): {failure}. {remedy}"
            notes.append(caution(kind, text))
    return notes


def assess(problem: Problem, solution: Solution) -> tuple[Floats, dict[str, Estimate], dict[str, Estimate], list[Note]]:
    """The covariance (3, 3), the estimates, the tests of the model, and notes on them.

    W includes the simulation's noise, so the covariance (25) is inverse(G' W G), for G = dm / d point (4, 3), and the
    test (31) is J = m' W m, both without the paper's factor for the number of paths.
    """
    problem.stage = "Standard errors"
    point, weights, gaps = solution.point, solution.weights, problem.gaps(solution.correction)
    slopes = weights @ jacobian(gaps, weights, point)
    covariance = np.linalg.inv(slopes.T @ slopes + 1e-8 * np.eye(3))
    estimates, notes = intervals(point, covariance, least_kappa1(gaps, weights, point, covariance))
    if not solution.converged:
        text = "The search did not converge, so the estimates may not be the best fit. Try more paths or another seed."
        notes.append(caution("not-converged", text))
    tests = model_tests(problem, solution)
    return covariance, estimates, tests, [*rejections(tests), *notes]


def misreporting(sample: Sample, settings: MisreportingSettings) -> MisreportingResult:
    """Match the moments (27) to (30) as in `two_step`, then test the model."""
    panel = read_panel(sample, settings)
    used = _estimation_sample(panel.moments[:, 0] == 1, settings)
    problem = problem_of(panel, used, settings)
    solution = search.two_step(problem)
    covariance, estimates, tests, notes = assess(problem, solution)
    if settings.grid == "coarse":
        text = "These estimates are on coarse grids. Use the paper's grids for figures that you report."
        notes.append(info("coarse-grid", text))
    observed, errors = problem.data.mean(axis=0), problem.data.std(axis=0, ddof=1) / used.sum() ** 0.5
    return MisreportingResult(
        n=int(np.diff(panel.offsets)[used].sum()),
        settings=settings,
        estimates=estimates,
        notes=(*panel.sample.reading, *notes),
        panel=panel,
        used=used,
        solution=solution,
        covariance=covariance,
        data_moments={name: Estimate(value, se) for name, value, se in zip(MOMENTS, observed, errors, strict=True)},
        fitted=problem.final(solution.point),
        tests=tests,
    )
