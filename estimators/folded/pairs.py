"""Counts in pairs of bins at equal distances from the cutoff, and regressions on them."""

import math
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.result import Estimate

MISFIT_SHARE = 1 / 6  # of the misfit that can be seen, this much is taken to bias each coefficient unseen


@dataclass(frozen=True)
class Fit:
    """A regression on `bins` folded bins with p terms."""

    coefficients: Floats  # (p,)
    covariance: Floats  # (p, p), allowing for firms and widened by any misfit
    fitted: Floats  # (bins,): the share above the cutoff, or the count
    projection: Floats  # (p, bins): how a change in each bin's log ratio or log count moves the coefficients
    pearson: float  # for independent rows
    net: float  # that, net of what firms explain
    freedom: int

    @property
    def scatter(self) -> float:
        return self.net / max(self.freedom, 1)

    @property
    def test(self) -> Estimate:
        """Of the fit."""
        return Estimate.chi_squared(self.net, self.freedom)

    def term(self, *positions: int) -> Estimate:
        """The sum of some coefficients."""
        at = list(positions)
        return Estimate.normal(self.coefficients[at].sum(), math.sqrt(self.covariance[np.ix_(at, at)].sum()))


@dataclass(frozen=True)
class Pairs:
    """Bins run outwards from the cutoff. `cells` numbers them on the side below and then on the side above."""

    middles: Floats
    width: float
    below: Floats
    above: Floats
    cells: Ints | None = None  # of each row that was counted, where errors are to allow for firms
    firms: Ints | None = None

    @property
    def total(self) -> Floats:
        return self.below + self.above

    def ratio(self, *terms: Floats) -> Fit:
        """The logistic regression of a row's side on `terms` and, last, a constant: r(u) = x(u)'b."""
        x, total = np.column_stack([*terms, np.ones(self.middles.size)]), self.total
        share = (self.above + 0.5) / (total + 1)
        index = np.log(share / (1 - share))
        for _ in range(25):
            weights = total * share * (1 - share)
            bread = _inverse(x, weights)
            coefficients = bread @ x.T @ (weights * index + self.above - total * share)
            index, before = np.clip(x @ coefficients, -12, 12), index
            share = 1 / (1 + np.exp(-index))
            if np.abs(index - before).max() < 1e-6:
                break
        scores = np.r_[-share, 1 - share][:, None] * np.tile(x, (2, 1))  # of one row in each cell
        clustered = None
        if self.firms is not None:  # a term at a time, so that the rows' scores are never all held
            sums = np.array([np.bincount(self.firms, score[self.cells]) for score in scores.T])
            clustered = sums @ sums.T
        return _fit(x, coefficients, share, self.above - total * share, total * share * (1 - share), clustered)


def level(counts: Floats, *terms: Floats) -> Fit:
    """The Poisson regression of some `counts` on `terms` and, last, a constant. Firms show only in its scatter."""
    x, mean = np.column_stack([*terms, np.ones(counts.size)]), counts + 0.5
    for _ in range(25):
        coefficients = _inverse(x, mean) @ x.T @ (mean * np.log(mean) + counts - mean)
        mean, before = np.exp(np.clip(x @ coefficients, -12, 30)), mean
        if np.abs(np.log(mean / before)).max() < 1e-6:
            break
    return _fit(x, coefficients, mean, counts - mean, mean, None)


def _inverse(x: Floats, weights: Floats) -> Floats:
    """The ridge keeps empty bins from making the matrix singular; the errors are then huge."""
    return np.linalg.inv((x.T * weights) @ x + 1e-9 * np.eye(x.shape[1]))


def _fit(
    x: Floats, coefficients: Floats, fitted: Floats, residuals: Floats, variances: Floats, meat: Floats | None
) -> Fit:
    """The errors are the larger of those by firm and those for independent rows, so few firms cannot shrink them.

    No curve fits a large sample exactly. So a misfit does not pass or fail the model: it widens the errors, by a
    share of what Pearson's statistic has beyond chance. An effect must then stand out from the misfit around it.
    """
    covariance = bread = _inverse(x, variances)
    dependence = 1.0
    if meat is not None and (sandwich := bread @ meat @ bread)[0, 0] > bread[0, 0]:
        covariance, dependence = sandwich, sandwich[0, 0] / bread[0, 0]
    used = variances > 0.1
    freedom = int(used.sum()) - x.shape[1]
    pearson = float(np.sum(residuals[used] ** 2 / variances[used]))
    net = pearson / dependence
    beyond_chance = max(net - freedom - 3 * math.sqrt(2 * max(freedom, 0)) - 2, 0)
    widened = covariance * (1 + MISFIT_SHARE * beyond_chance)
    return Fit(coefficients, widened, fitted, bread @ (x.T * variances), pearson, net, freedom)
