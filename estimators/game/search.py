"""The two criteria, each as residuals, and the search for the four costs that minimise one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from scipy.optimize import OptimizeResult, least_squares
from scipy.special import kl_div

from ...core.arrays import Floats
from .families import Family, family_for, fit_spline
from .model import COSTS, Game

# Only eta over the benefit affects behaviour, so the search is on that ratio. Zeta is searched as 1 + zeta.
BOUNDS = {"eta": (0.05, 1000.0), "gamma": (1.0, 5.0), "psi2": (0.05, 10.0), "zeta": (0.0, 20.0)}
STARTS = ((1.1, 2.1, 0.8, 3.7), (4.0, 3.0, 0.2, 0.5), (0.6, 1.4, 2.0, 1.0), (8.0, 1.3, 0.4, 8.0))
Starts = Sequence[Sequence[float]]
_SHIFT = np.array([0.0, 0.0, 0.0, 1.0])
_LOW, _HIGH = (np.log(np.array([BOUNDS[name][end] for name in COSTS]) + _SHIFT) for end in (0, 1))


@dataclass(frozen=True)
class PaperCriterion:
    """Equation (17), with a diagonal weight: undo the manipulation, and ask for a result near the data and smooth.

        x = inverse(P) pi                                             (14)
        sum_b (pi_b - x_b)^2 + smoothness sum_b (x_{b+1} - x_b)^2     (17)

    `target` (T,) is pi. The residuals (2T - 1,) are in percentage points.
    """

    target: Floats
    smoothness: float = 1.0

    def latent(self, transition: Floats) -> Floats:
        try:
            return np.linalg.solve(transition, self.target)
        except np.linalg.LinAlgError:  # as far from the data and from smooth as the residuals allow
            return np.resize([10.0, -10.0], self.target.size)

    def residuals(self, transition: Floats) -> Floats:
        latent = np.clip(self.latent(transition), -10, 10)
        distance, roughness = self.target - latent, self.smoothness**0.5 * np.diff(latent)
        return 100 * np.concatenate([distance, roughness])


def deviance_residuals(counts: Floats, expected: Floats) -> Floats:
    """The signed root of each bin's Poisson deviance, 2 (n log(n / mu) - n + mu), for counts n and expected mu (T,)."""
    return np.sign(counts - expected) * np.sqrt(np.abs(2 * kl_div(counts, np.maximum(expected, 1e-12))))


class SmoothCriterion:
    """Push a log-spline latent distribution through equation (7). This criterion is not in the paper.

    It is the least deviance, over c, of `counts` (T,) from P exp(S c). The residuals (T,) are its terms' signed roots.
    """

    def __init__(self, counts: Floats) -> None:
        self.counts, self.family = counts, family_for("spline", counts)
        self._start = fit_spline(counts, np.eye(counts.size), self.family.basis, self.family.starts[0])

    def theta(self, transition: Floats) -> Floats:
        return fit_spline(self.counts, transition, self.family.basis, self._start)

    def latent(self, transition: Floats) -> Floats:
        return np.exp(self.family.basis @ self.theta(transition)) / self.counts.sum()

    def residuals(self, transition: Floats) -> Floats:
        return deviance_residuals(self.counts, transition @ self.latent(transition) * self.counts.sum())


Criterion = PaperCriterion | SmoothCriterion


@dataclass(frozen=True)
class Solution:
    """`costs` are eta over the benefit, gamma, psi2 and zeta. `objectives` has each start's minimum.

    `theta` has the latent `family`'s parameters. Under the paper's criterion it is empty, and there is no family.
    """

    game: Game
    latent: Floats
    costs: tuple[float, ...]
    objectives: tuple[float, ...]
    converged: bool
    at_bound: tuple[str, ...]
    family: Family | None
    theta: Floats

    @property
    def objective(self) -> float:
        return min(self.objectives)

    @property
    def figures(self) -> dict[str, float]:
        return self.game.figures(self.latent)


class CostSearch:
    """The search for the costs of a `template` game, apart from those that are `fixed`.

    A point has the free ones of log(eta / benefit), log gamma, log psi2 and log(1 + zeta).
    """

    def __init__(self, template: Game, fixed: Mapping[str, float]) -> None:
        self.template, self.fixed = template, fixed
        self.free = np.array([name not in fixed for name in COSTS])
        self.fixed_logs = np.log(np.array([fixed.get(name, 1.0) for name in COSTS]) + _SHIFT)
        self.low, self.high = _LOW[self.free], _HIGH[self.free]

    def game(self, costs: Sequence[float]) -> Game:
        ratio, gamma, psi2, zeta = costs
        return self.template.but(eta=ratio * self.template.benefit, gamma=gamma, psi2=psi2, zeta=zeta)

    def _point(self, costs: Sequence[float]) -> Floats:
        return np.clip(np.log(np.array(costs) + _SHIFT), _LOW + 0.01, _HIGH - 0.01)[self.free]

    def _costs(self, point: Floats) -> list[float]:
        whole = self.fixed_logs.copy()
        whole[self.free] = point
        return (np.exp(whole) - _SHIFT).tolist()

    def _best(self, runs: list[OptimizeResult], source: Criterion | Family) -> Solution:
        """The best of the `runs`. The `source` of its latent shares is a criterion, or the family that it searched."""
        best, objectives = min(runs, key=lambda run: run.cost), tuple(2 * float(run.cost) for run in runs)
        point, theta = np.split(best.x, [self.low.size])
        near = np.minimum(point - self.low, self.high - point) < 0.01
        at_bound = tuple(np.array(COSTS)[self.free][near].tolist())
        for bound in (self.low, self.high):  # the search only approaches a bound, and its gap is noise
            point = np.where(np.abs(point - bound) < 1e-3, bound, point)
        costs = tuple(round(value, 8) for value in self._costs(point))
        game = self.game(costs)
        if isinstance(source, Family):
            family, latent = source, source.shares(theta)
        elif isinstance(source, SmoothCriterion):
            family, latent, theta = source.family, source.latent(game.transition), source.theta(game.transition)
        else:
            family, latent = None, source.latent(game.transition)
        return Solution(game, latent, costs, objectives, best.status > 0, at_bound, family, theta)

    def solve(self, criterion: Criterion, starts: Starts = STARTS, tolerance: float = 1e-8) -> Solution:
        """Minimise the sum of squared residuals over the costs. The criterion finds the latent distribution at each."""

        def residuals(point: Floats) -> Floats:
            return criterion.residuals(self.game(self._costs(point)).transition)

        run = partial(least_squares, residuals, bounds=(self.low, self.high), ftol=tolerance, max_nfev=200)
        return self._best([run(self._point(costs)) for costs in starts], criterion)

    def solve_jointly(
        self, family: Family, counts: Floats, starts: Starts, theta: Floats, tolerance: float, held: float | None = None
    ) -> Solution:
        """Minimise the deviance of `counts` (T,) from P x over the costs and theta together, from each start's costs.

        With a share that is `held`, one more residual keeps the share that tries there, to about a fiftieth of itself.
        """
        split, total, pull = self.low.size, counts.sum(), 0.0 if held is None else 50 / max(held, 1e-3)
        bounds = np.hstack([[self.low, self.high], family.bounds])

        @lru_cache(1)
        def linear_map(*point: float) -> Floats:
            """(T + 1, T): latent counts to expected counts, and then to the share that tries."""
            game = self.game(self._costs(np.array(point)))
            return np.vstack([game.transition, game.tried / total])

        def residuals(point: Floats) -> Floats:
            fitted = linear_map(*point[:split]) @ family.counts(point[split:])[0]
            return np.append(deviance_residuals(counts, fitted[:-1]), pull * (fitted[-1] - (held or 0)))

        def jacobian(point: Floats) -> Floats:
            (x, slopes), here = family.counts(point[split:]), linear_map(*point[:split])
            moved = [(linear_map(*(point[:split] + step)) - here) @ x / 1e-6 for step in 1e-6 * np.eye(split)]
            expected = np.maximum(here[:-1] @ x, 1e-12)
            roots = deviance_residuals(counts, expected)
            apart = np.abs(roots) > 1e-3  # a root's slope is (1 - n / mu) / root, which tends to -1 / sqrt(mu)
            chain = np.where(apart, (1 - counts / expected) / np.where(apart, roots, 1), -(expected**-0.5))
            return np.append(chain, pull)[:, None] * np.column_stack([*moved, here @ slopes])

        run = partial(least_squares, jac=jacobian, bounds=bounds, ftol=tolerance, max_nfev=200 if held is None else 30)
        with np.errstate(over="ignore", invalid="ignore"):  # a step that overflows is refused
            runs = [run(residuals, np.clip(np.r_[self._point(costs), theta], *bounds)) for costs in starts]
        return self._best(runs, family)
