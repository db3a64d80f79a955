"""One latent family's fit, its tests, and the parameters that the counts do not reject.

The costs are weakly determined, so a standard error says little. The 95% region is instead every set of parameters
whose deviance is within the critical value of the least, and a figure's interval is its range over that region. The
region is traced along the incentive t = B / eta, on a grid of the other three costs and at the costs that stretch
the share that tries furthest.
"""

from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np
from scipy.special import chdtrc, stdtrit

from ...core.arrays import Floats, Ints
from ...core.result import Z95, Estimate
from ..inference.covariance import Clusters
from ..inference.intervals import point_at_level
from .families import INCENTIVES, Family, expected_counts, fit_point
from .model import Game
from .search import BOUNDS, STARTS, CostSearch, SmoothCriterion, Solution

LEVEL = 0.01  # lenient, since leaving out a family that is true would make the range too narrow
GRID = {"gamma": (1.0, 1.5, 2.3, 5.0), "psi2": (0.1, 0.35, 0.8, 2.0, 6.0), "zeta": (0.0, 2.5, 15.0)}
Shape = tuple[float, ...]  # gamma, psi2 and zeta
State = tuple[Game, Floats]  # a game and its latent shares


@dataclass(frozen=True, eq=False)
class Clustering:
    """How much the rows of one firm resemble each other, and what that does to a deviance (Rao and Scott's correction).

    `covariance` (T, T) is that of the counts over their roots, `scale` (T,). It is None for independent rows.
    """

    scale: Floats
    covariance: Floats | None = None
    firms: int = 0

    @classmethod
    def of(cls, bins: Ints, counts: Floats, firm: Ints | None) -> "Clustering":
        """V = G / (G - 1) sum_f (c_f - n_f p)(c_f - n_f p)', for G firms with n_f rows and counts c_f; p is shares."""
        scale, clusters = np.sqrt(np.maximum(counts, 1)), Clusters.by(firm)
        if (firms := clusters.fewest or 0) < 2:
            return cls(scale)
        centring = np.eye(counts.size) - (counts / counts.sum())[:, None]
        covariance = centring @ clusters.count_products(bins, counts) @ centring.T * firms / (firms - 1)
        return cls(scale, covariance / np.outer(scale, scale), firms)

    @property
    def critical(self) -> float:
        """The rise in the deviance, over its design effect, that ends a 95% interval."""
        return float(stdtrit(self.firms - 1, 0.975) if self.firms else Z95) ** 2

    def _leftover(self, slopes: Floats) -> Floats:
        """An orthonormal basis (T, T - k) of the residuals that parameters with these `slopes` (T, k) cannot absorb."""
        return np.linalg.qr(slopes / self.scale[:, None], mode="complete")[0][:, slopes.shape[1] :]

    def effect(self, slopes: Floats) -> float:
        """The last parameter's variance by firm over that by row, with the others fitted too. It is at least 1."""
        leftover = self._leftover(slopes[:, :-1])
        own = leftover @ (leftover.T @ (slopes[:, -1] / self.scale))
        if self.covariance is None or not own @ own > 0:
            return 1.0
        return max(float(own @ self.covariance @ own / (own @ own)), 1.0)

    def test(self, deviance: float, freedom: int, slopes: Floats) -> Estimate:
        """The test of fit. The deviance is a sum of chi-squares, weighted by the leftover covariance's eigenvalues l.

        The statistic is the deviance over mean(l), or over 1 if that is more. Satterthwaite's approximation divides
        both it and its degrees of freedom by mean(l^2) / mean(l)^2.
        """
        if self.covariance is None or freedom < 1:
            return Estimate.chi_squared(deviance, freedom)
        leftover = self._leftover(slopes)
        weights = np.linalg.eigvalsh(leftover.T @ self.covariance @ leftover)
        mean = max(weights.mean(), 1.0)
        unevenness = max(np.mean(weights**2) / mean**2, 1.0)
        statistic = deviance / mean
        return Estimate(statistic=statistic, p_value=float(chdtrc(freedom / unevenness, statistic / unevenness)))


@dataclass(frozen=True, eq=False)
class FamilyFit:
    """`edge` has the estimate and points on the rim of its 95% region, if it fits. The tests allow for firms."""

    family: Family
    solution: Solution
    fit: Estimate
    no_manipulation: Estimate
    edge: tuple[State, ...] = ()

    @property
    def fits(self) -> bool:
        """A family with a parameter for every bin cannot be tested, and so cannot be ruled out."""
        return self.fit.p_value is None or self.fit.p_value >= LEVEL

    @property
    def aic(self) -> float:
        return (self.fit.statistic or 0.0) + 2 * self.family.size


class Ladders(dict[Shape, Floats]):
    """For each shape of the costs, P at each of the incentives (6, T, T). The families share them."""

    def __init__(self, search: CostSearch) -> None:
        self.search, fixed = search, search.fixed
        self.grid = list(product(*((fixed[name],) if name in fixed else GRID[name] for name in GRID)))
        self.usual = tuple(fixed.get(name, value) for name, value in zip(GRID, STARTS[0][1:], strict=True))

    def __missing__(self, shape: Shape) -> Floats:
        steps = [self.search.game((1 / t, *shape)).transition for t in INCENTIVES[1:]]
        self[shape] = np.array([np.eye(len(steps[0])), *steps])
        return self[shape]


@dataclass(frozen=True, order=True)
class _Point:
    """The least of several is the one that fits best."""

    shape: Shape = field(compare=False)
    values: Floats = field(compare=False)  # theta, then t
    deviance: float

    @property
    def costs(self) -> Shape:
        return (1 / max(self.values[-1], 1 / BOUNDS["eta"][1]), *self.shape)


@dataclass(frozen=True, eq=False)
class _Region:
    family: Family
    counts: Floats
    ladders: Ladders
    bounds: Floats

    def fit(self, shape: Shape, start: Floats, hold: bool = False) -> _Point:
        given = (self.bounds, self.family.basis, self.ladders[shape], self.counts)
        return _Point(shape, *fit_point(self.family.kind, start, *given, hold))

    def end(self, best: _Point, level: float, side: int) -> _Point:
        """From `best`, move t down (`side` 0) or up (1) until the deviance, with theta refitted, rises to `level`."""

        def refit(start: Floats) -> tuple[Floats, float]:
            point = self.fit(best.shape, start, hold=True)
            return point.values, point.deviance

        scale = 0.1 * (best.values[-1] + 0.2)
        values = point_at_level(refit, best.values, best.deviance, level, scale, self.bounds[side, -1])
        return _Point(best.shape, values, level)

    def polish(self, point: _Point, share: float | None = None) -> Solution:
        search, tolerance = self.ladders.search, 1e-5 if share is None else 1e-3
        return search.solve_jointly(self.family, self.counts, [point.costs], point.values[:-1], tolerance, share)

    def point_of(self, solution: Solution) -> _Point:
        return self.fit(solution.costs[1:], np.append(solution.theta, 1 / solution.costs[0]))

    def state(self, point: _Point) -> State:
        return self.ladders.search.game(point.costs), self.family.shares(point.values[:-1])

    def scan(self) -> tuple[_Point, list[_Point]]:
        """The best fit with no manipulation, and the best at each shape of the grid from up to two local optima."""
        usual, starts = self.ladders.usual, self.family.starts
        honest = min(self.fit(usual, np.append(start, 0), True) for start in starts)
        optima = [self.fit(usual, start) for start in (honest.values, *(np.append(start, 1) for start in starts))]
        first, *others = sorted(optima)
        rivals = [point for point in others if 0.5 < point.deviance - first.deviance < 10][:1]
        return honest, [self.fit(shape, point.values) for point in (first, *rivals) for shape in self.ladders.grid]

    def rim(self, points: list[_Point], level: float) -> list[State]:
        """Both ends of t at each point inside the region, and then at the shape that best suits each extreme share."""
        states = []
        for side, pick in enumerate((np.argmin, np.argmax)):
            ends = [self.end(point, level, side) for point in points if point.deviance <= level]
            found = [self.state(point) for point in ends]
            shares = [float(game.tried @ latent) for game, latent in found]
            extreme = int(pick(shares))
            if ends[extreme].values[-1] > 0:
                further = self.point_of(self.polish(ends[extreme], shares[extreme]))
                found += [self.state(self.end(further, level, side))] if further.deviance <= level else []
            states += found
        return states


def fit_family(
    family: Family, counts: Floats, ladders: Ladders, clustering: Clustering, trace: bool, nested: bool
) -> FamilyFit:
    """The least deviance D of the `counts` (T,) from P x, over the costs and the family's k parameters.

    D tests the fit on T - k - costs degrees of freedom, and D(P = I) - D tests that nobody manipulates. Three of the
    four costs are then unidentified, so that test is not chi-squared; a degree of freedom for each cost makes it
    conservative in simulations. Where it does not reject, the region includes no manipulation. Without `trace`, the
    region is left out. `nested` is for the spline alone, whose estimate is then that of the smooth criterion's search.
    """
    region = _Region(family, counts, ladders, np.column_stack([family.bounds, INCENTIVES[[0, -1]]]))
    honest, points = region.scan()
    solution = ladders.search.solve(SmoothCriterion(counts)) if nested else region.polish(min(points))
    points.append(region.point_of(solution))
    best = min(points)
    honest = min(honest, region.fit(best.shape, np.append(best.values[:-1], 0), True))
    slopes = expected_counts(family.kind, best.values, family.basis, ladders[best.shape])[1]
    effect, costs = clustering.effect(slopes), len(BOUNDS) - len(ladders.search.fixed)
    test = clustering.test(solution.objective, counts.size - family.size - costs, slopes)
    gain = Estimate.chi_squared(max(honest.deviance - solution.objective, 0) / effect, costs)
    found = FamilyFit(family, solution, test, gain)
    if not (trace and found.fits):
        return found
    edge = [(solution.game, solution.latent), *region.rim(points, best.deviance + effect * clustering.critical)]
    if not gain.significant:
        game, latent = region.state(honest)
        edge.append((game.but(benefit=0.0), latent))
    return replace(found, edge=tuple(edge))
