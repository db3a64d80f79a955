"""The two steps of simulated moments, with searches and derivatives that suit a simulated objective."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.messages import JustbeatError
from .model import Costs

# The search runs on log g, kappa1 and log kappa2, within the paper's bounds on the last two.
LOW, HIGH = np.array([np.log(0.001), 0.0, np.log(0.01)]), np.array([np.log(0.99), 0.5, np.log(3.0)])
STEPS = np.array([0.05, 0.01, 0.1])
Gaps = Callable[[Floats], Floats]  # m of equation (22), from a point (3,): the data's moments less the model's (4,)
SCOUTS = 100  # about how many CEOs stand in for the panel where many points are tried
# From a grid's name, k, the costs and a stage to report: `Model.moments` (ceos, 5) of every k-th CEO.
Simulator = Callable[[str, int, Costs, str], Floats]


def costs_at(point: Floats) -> Costs:
    return float(np.exp(point[0])), float(point[1]), float(np.exp(point[2]))


def at_bounds(point: Floats) -> Bools:
    return np.minimum(point - LOW, HIGH - point) < 1e-4


def whitener(covariance: Floats) -> Floats:
    """R (moments, moments) such that R' R is the inverse of `covariance`: a root of the weighting matrix W."""
    scale = np.sqrt(np.diag(covariance))
    if not (scale > 0).all() or np.linalg.eigvalsh(covariance / np.outer(scale, scale))[0] < 1e-8:
        raise JustbeatError(
            "The four moments are collinear in these data, so they cannot be weighted. Add more restatements."
        )
    return np.linalg.inv(np.linalg.cholesky(covariance))


def objective(gaps: Gaps, weights: Floats, point: Floats) -> float:
    """Equation (23): m' W m, as |R m|^2 for the `weights` R."""
    return float(np.sum((weights @ gaps(point)) ** 2))


def global_search(gaps: Gaps, weights: Floats, observed: Floats) -> list[Floats]:
    """The best three of some spread-out points, among those at which anyone manipulates.

    Elsewhere the objective is flat, so a local search could not move. g cannot be far below the yearly rate of
    restatements, and small values of kappa1 get more of the points.
    """
    from scipy.stats import qmc

    spread = qmc.Halton(3, scramble=False).random(33)[1:]
    least = np.log(max(observed[0] / 8, 0.001))
    points = np.column_stack(
        [least + spread[:, 0] * (np.log(0.5) - least), 0.3 * spread[:, 1] ** 3, np.log(0.1) + spread[:, 2] * np.log(30)]
    )
    found = [point for point in points if gaps(point)[0] < observed[0] - 1e-9]
    if not found:
        raise JustbeatError(
            "No CEO in the model manipulates at any of the costs tried. Check the holdings, pay and settings."
        )
    return sorted(found, key=partial(objective, gaps, weights))[:3]


def local_search(gaps: Gaps, weights: Floats, start: Floats, most: int, held: int | None = None) -> tuple[Floats, bool]:
    """Gauss-Newton within a trusted box, with differences wide enough to span the jumps that grids leave.

    They are central: one-sided ones that wide are too biased to follow the narrow ridge between the costs. SciPy's
    own loop takes a step that a bound cuts short for convergence, and kappa1 is often at its bound. The coordinate
    `held` stays as it starts.
    """
    from scipy.optimize import lsq_linear

    point, reach, free = start, 6.0, np.arange(3) != held  # reach is in STEPS
    for _ in range(most):
        ends = [(np.maximum(point - move, LOW), np.minimum(point + move, HIGH)) for move in np.diag(STEPS)[free]]
        slopes = weights @ np.column_stack([(gaps(high) - gaps(low)) / (high - low).sum() for low, high in ends])
        residuals = weights @ gaps(point)
        while True:
            box = np.maximum(LOW - point, -reach * STEPS)[free], np.minimum(HIGH - point, reach * STEPS)[free]
            step = np.zeros(3)
            step[free] = lsq_linear(slopes, -residuals, box, "bvls").x
            if reach < 0.1 or np.sum((residuals + slopes @ step[free]) ** 2) >= 0.99 * (residuals @ residuals):
                return point, True
            if objective(gaps, weights, point + step) < residuals @ residuals:
                break
            reach = np.abs(step / STEPS).max() / 2
        point, reach = point + step, min(2 * reach, 12)
    return point, False


def jacobian(gaps: Gaps, weights: Floats, point: Floats) -> Floats:
    """dm / d point (4, 3) by central differences. Each step doubles until the change stands clear of the roughness."""
    columns = []
    for move in np.diag(STEPS):
        for times in (1, 2, 4):
            centre = np.where(move > 0, np.clip(point, LOW + times * move, HIGH - times * move), point)
            below, middle, above = (gaps(centre + side * times * move) for side in (-1, 0, 1))
            roughness, change = weights @ (above - 2 * middle + below), weights @ (above - below)
            if np.linalg.norm(roughness) < 0.2 * np.linalg.norm(change):
                break
        columns.append((above - below) / (2 * times * move.sum()))
    return np.column_stack(columns)


@dataclass(eq=False)
class Problem:
    """`data` (ceos, 4) has each CEO's moments. The model's are simulated once for each point (3,)."""

    data: Floats
    simulator: Simulator
    grid: str = "coarse"  # to finish on
    stage: str = "Global search"
    _known: dict[tuple[str, int, Costs], Floats] = field(default_factory=dict)

    def _moments(self, grid: str, every: int, point: Floats) -> Floats:
        if (key := (grid, every, costs_at(point))) not in self._known:
            self._known[key] = self.simulator(*key, self.stage)
        return self._known[key]

    def coarse(self, point: Floats) -> Floats:
        return self._moments("coarse", 1, point)

    def final(self, point: Floats) -> Floats:
        return self._moments(self.grid, 1, point)

    def gaps(self, correction: Floats) -> Gaps:
        """m of equation (22) on the coarse grids, with `correction` (4,) added to the model's moments."""
        observed = self.data.mean(axis=0)
        return lambda point: observed - self.coarse(point)[:, :4].mean(axis=0) - correction

    def scouted(self, anchor: Floats | None, correction: Floats | float = 0.0) -> Gaps:
        """m from the scouts alone. Their moments are scaled to equal the whole panel's at the point `anchor`."""
        observed, scale = self.data.mean(axis=0), np.ones(4)

        def few(point: Floats) -> Floats:
            return self._moments("coarse", max(1, len(self.data) // SCOUTS), point)[:, :4].mean(axis=0)

        if anchor is not None:
            np.divide(self.coarse(anchor)[:, :4].mean(axis=0), few(anchor), out=scale, where=few(anchor) > 0)
        return lambda point: observed - few(point) * scale - correction


@dataclass(frozen=True, eq=False)
class Solution:
    """`weights` (4, 4) is the root of the second step's W. `correction` (4,) takes coarse moments to final ones."""

    point: Floats
    weights: Floats
    correction: Floats
    converged: bool


def two_step(problem: Problem) -> Solution:
    """Minimise m' W m, equation (23), where m (4,) is the mean over CEOs of observed less simulated moments (22).

    W inverts the covariance of the data's mean moments in the first step, and that of m in the second. Search on coarse
    grids. On the paper's, then correct the coarse moments by their gap until it settles.
    """
    data, observed, gaps = problem.data, problem.data.mean(axis=0), problem.gaps(np.zeros(4))
    weights = whitener(np.cov(data.T) / len(data))
    scouted = problem.scouted(global_search(problem.scouted(None), weights, observed)[0])
    ends = [local_search(scouted, weights, start, 8)[0] for start in global_search(scouted, weights, observed)]
    point = min(ends, key=partial(objective, gaps, weights))
    problem.stage = "First step, weighted by the data"
    point, _ = local_search(gaps, weights, point, 8)
    problem.stage = "Second step, efficiently weighted"
    weights = whitener(np.cov((data - problem.coarse(point)[:, :4]).T) / len(data))
    for _ in range(2):
        correction, before = (problem.final(point) - problem.coarse(point))[:, :4].mean(axis=0), point
        gaps = problem.gaps(correction)
        point, converged = local_search(gaps, weights, point, 8)
        if np.linalg.norm(weights @ (gaps(point) - gaps(before))) < 0.3:
            break
    return Solution(point, weights, correction, converged)
