"""Each bin against all other rows, and the suspects against their neighbours.

Every cell has its own intercept and slopes, which are partialled out by the theorem of Frisch and Waugh.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ...core.arrays import Floats
from ...core.result import Estimate
from ..inference.covariance import Clusters
from .rows import BINS, EACH_SIDE, Column, Rows

NOTHING_LEFT = 1e-9  # a column that keeps less of its sum of squares than this is determined by the others
ROUNDING = 1e-10  # of a regressor's length: if the others leave less of it in a cell, it adds nothing there
FEWEST_FIRMS = 5  # in a bin, for it to be tested

Sweep = Callable[[Floats], Floats]  # a projection that takes some regressors out of a column, which it overwrites


class Partialling:
    """Takes each cell's intercept and regressors out of a column. `rank` counts them over all the cells.

    The rows' regressors become each cell's orthonormal basis, by the method of Gram and Schmidt.
    """

    def __init__(self, rows: Rows) -> None:
        self.starts, self.sizes, self.basis = rows.starts[:-1], np.diff(rows.starts), list[Floats]()
        self.rank = self.sizes.size
        for x in rows.regressors:
            whole = np.add.reduceat(x**2, self.starts)
            left = np.add.reduceat(self(self(x)) ** 2, self.starts)  # the second pass mends the first one's rounding
            kept = left > ROUNDING**2 * whole
            x /= np.repeat(np.where(kept, np.sqrt(left), np.inf), self.sizes)
            self.basis.append(x)
            self.rank += int(kept.sum())

    def __call__(self, column: Floats) -> Floats:
        column -= np.repeat(np.add.reduceat(column, self.starts) / self.sizes, self.sizes)
        for unit in self.basis:
            column -= np.repeat(np.add.reduceat(unit * column, self.starts), self.sizes) * unit
        return column


def _centre(column: Floats) -> Floats:
    column -= column.mean()
    return column


class Regression:
    """The outcome y on any one column d and on the controls Z, once the `sweeps` have taken out `absorbed` regressors.

    With y, d and Z all swept, and r the residual of d on Z,

        b = w'y,    w = r / r'r,    var b = G / (G - 1) * (n - 1) / (n - K) * sum over firms of (sum of w e)^2,

    where e is the residual, G counts the firms, and K counts every coefficient, the absorbed ones included.
    Columns are of order one, as indicators are. A swept one is as long as the sample, so none is kept.
    """

    def __init__(
        self, y: Floats, controls: Sequence[Column], sweeps: Sequence[Sweep], absorbed: int, clusters: Clusters
    ) -> None:
        self.y, self.controls, self.sweeps, self.clusters = y, controls, sweeps, clusters
        gram = [self._products(self._swept([control], [1.0])) for control in controls]
        sizes, vectors = np.linalg.eigh(np.reshape(gram, (len(controls),) * 2))
        kept = sizes > NOTHING_LEFT * max(sizes.max(initial=0), 1)
        self.inverse = (vectors[:, kept] / sizes[kept]) @ vectors[:, kept].T  # of Z'Z
        self.correction = clusters.correction(y.size, absorbed + int(kept.sum()) + 1)

    def _swept(self, columns: Sequence[Column], slopes: Sequence[float]) -> Floats:
        """The sum of some columns times their slopes."""
        total: Floats = np.zeros(self.y.size)
        for (rows, values), slope in zip(columns, slopes, strict=True):
            total[rows] += slope * values
        for sweep in self.sweeps:
            total = sweep(total)
        return total

    def _products(self, column: Floats) -> list[float]:
        """Z' times a column, which is overwritten. To sweep it in reverse is the same as to sweep Z."""
        for sweep in reversed(self.sweeps):
            column = sweep(column)
        return [np.sum(column[rows] * values) for rows, values in self.controls]

    def _controlled(self, column: Floats) -> Floats:
        """Its residual on Z."""
        if not self.controls:
            return column
        fitted = self._swept(self.controls, list(self.inverse @ self._products(column.copy())))
        return np.subtract(column, fitted, out=fitted)

    def weights(self, column: Column) -> Floats:
        """w, which is zero if the other regressors determine d."""
        own = self._swept([column], [1.0])
        least = NOTHING_LEFT * max(float(own @ own), 1)
        if self.controls:
            slopes = self.inverse @ self._products(own)
            del own  # to make room for the next
            own = self._swept([column, *self.controls], [1.0, *-slopes])
        own *= 1 / left if (left := own @ own) > least else 0
        return own

    def _residuals(self, weights: Floats, rest: Floats) -> Floats:
        return weights * (-(weights @ rest) / (weights @ weights)) + rest

    def _estimate(self, weights: Floats, rest: Floats) -> Estimate:
        """Blank if the fit is exact in the rows that have weight, since the error would then be one of rounding."""
        if not (self.correction and weights.any()):
            return Estimate()
        errors = self._residuals(weights, rest)
        errors *= weights
        if errors @ errors < 1e-22 * (weights @ weights) * (self.y @ self.y) / self.y.size:
            return Estimate()
        return Estimate.normal(float(weights @ rest), self.correction**0.5 * self.clusters.error(errors))

    def estimates(self, columns: Sequence[Column]) -> list[Estimate]:
        rest = self._controlled(self.y)
        return [self._estimate(self.weights(column), rest) for column in columns]

    def estimate(self, column: Column) -> Estimate:
        return self.estimates([column])[0]

    def winsorized(self, column: Column) -> Estimate:
        """The estimate again, with the residuals winsorized at 1%. There must have been one."""
        calm = self._residuals(self.weights(column), self._controlled(self.y))
        calm -= np.clip(calm, *np.quantile(calm, [0.01, 0.99]))
        calm = self._controlled(np.subtract(self.y, calm, out=calm))
        return self._estimate(self.weights(column), calm)


class Comparison:
    """The outcome y on the indicator S of one bin, and in each cell c an intercept and the regressors x:

        y = b S + a_c + x'g_c + e.

    Two steps leave S out at first, and regress the residual on S and one intercept. The comparison with the neighbours
    adds, for the rows of all BINS bins, a parabola in the distance u on each side of the cutoff:

        y = b S + sum over sides s of 1(s) (p_s + q_s u + r_s u^2) + a_c + x'g_c + e.

    So the outcome may slope, bend, kink or step at the cutoff without giving a b. Using a line until a test
    rejects it would be more precise, but a mild bend then gives a false b in one sample of eight.
    """

    def __init__(self, rows: Rows, one_step: bool) -> None:
        self.rows, self.one_step, self.suspects = rows, one_step, rows.bins[EACH_SIDE]
        self.clusters, self.partialling = Clusters.by(rows.firm), Partialling(rows)
        self.abnormal = self.partialling(rows.outcome)  # the outcome less its normal level

    def regression(self, *controls: Column, within: Sweep | None = None) -> Regression:
        """`within` takes still more out of every column."""
        sweep, absorbed = (self.partialling, self.partialling.rank) if self.one_step else (_centre, 1)
        if within is None:
            return Regression(self.abnormal, controls, [sweep], absorbed, self.clusters)
        return Regression(within(self.abnormal.copy()), controls, [sweep, within], absorbed, self.clusters)

    @cached_property
    def unexplained(self) -> float:
        """The share of the variance of S that the regressors leave. Two steps give this share of one step's b."""
        suspect = np.bincount(self.suspects[0], minlength=self.abnormal.size).astype(float)
        whole = np.var(suspect)
        return float(np.var(self.partialling(suspect)) / whole)

    def each_bin(self, *controls: Column) -> list[Estimate]:
        """Blank for a neighbour with too few firms. The bins in `controls` are set apart from the rest."""
        found = self.regression(*controls).estimates(self.rows.bins)
        tested = (self.rows.firms >= FEWEST_FIRMS) | (np.arange(BINS) == EACH_SIDE)
        return [row if is_tested else Estimate() for row, is_tested in zip(found, tested, strict=True)]

    @cached_property
    def direct(self) -> Regression:
        """The comparison with the neighbours."""
        return self.regression(*self.rows.parabolas)

    def within_firms(self) -> Estimate:
        """The comparison with the neighbours, once each firm's means are taken out as well. Blank without firms."""
        if (firm := self.rows.firm) is None:
            return Estimate()
        sizes = np.maximum(np.bincount(firm), 1)

        def demean(column: Floats) -> Floats:
            column -= (np.bincount(firm, column) / sizes)[firm]
            return column

        return self.regression(*self.rows.parabolas, within=demean).estimate(self.suspects)

    def is_curved(self) -> bool:
        """Whether the square on the suspects' side is significant."""
        *others, square = self.rows.parabolas
        return self.regression(self.suspects, *others).estimate(square).significant
