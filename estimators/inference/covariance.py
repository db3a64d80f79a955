"""How the rows' errors add up over clusters: as a covariance, one-way or two-way, or by drawing the firms again.

To first order an estimate's error is its bias plus the sum of its rows' parts. The variance is then the sum over
clusters of the square of each cluster's summed parts, and a difference of two estimates is one more such sum. No
covariance here has a small-sample factor, unless a regression asks for its `correction`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints, sums_by
from ...core.messages import Note, caution
from ...core.result import Estimate
from ...core.sample import Sample
from .honest import bias_aware

FEW_CLUSTERS = 30
CLUSTERS_EACH = 5  # for each estimate in a joint test; with fewer, their covariance is too noisy to invert
DENSE_CELLS = 500_000  # a larger table of sums by cluster and column is quicker as a sparse one
ROUNDING = 1e-9  # an error this much smaller than the parts is what rounding leaves when they cancel


def _products(codes: Ints, columns: Ints, values: Floats, size: int) -> Floats:
    """The sum over clusters of s s', (size, size), where s has the sum of a cluster's `values` in each column."""
    clusters = int(codes.max(initial=0)) + 1
    if clusters * size <= DENSE_CELLS:
        table = np.bincount(codes * size + columns, values, clusters * size).reshape(clusters, size)
        return np.asarray(table.T @ table, float)
    from scipy.sparse import csr_array

    sums = csr_array((values, (codes, columns)), shape=(clusters, size))
    return np.asarray((sums.T @ sums).toarray())


@dataclass(frozen=True)
class Clusters:
    """No, one or two groupings of the rows. With none, each row is its own cluster."""

    ways: tuple[Ints, ...] = ()

    @classmethod
    def by(cls, firm: Ints | None) -> "Clusters":
        return cls(() if firm is None else (firm,))

    @cached_property
    def signed_groupings(self) -> list[tuple[float, Ints]]:
        """Two-way clustering adds the one-way covariances and subtracts that of their intersection."""
        groupings = [(1.0, codes) for codes in self.ways]
        if len(self.ways) == 2:
            first, second = self.ways
            groupings.append((-1.0, pd.factorize(first * (second.max() + 1) + second)[0]))
        return groupings

    def covariance(self, influence: Floats) -> Floats:
        """The sum over clusters of s s', (k, k), where s is a cluster's sum of `influence` (rows, k)."""
        if not self.ways:
            return influence.T @ influence
        total = np.zeros((influence.shape[1],) * 2)
        for sign, codes in self.signed_groupings:
            sums = sums_by(codes, influence, int(codes.max()) + 1)
            total += sign * sums.T @ sums
        return total

    def error(self, influence: Floats) -> float:
        """The standard error of one estimate, from its `influence` (rows,)."""
        return float(standard_errors(self.covariance(influence[:, None]))[0])

    def count_products(self, bins: Ints, counts: Floats) -> Floats:
        """The uncentred covariance of the bin counts."""
        total = np.zeros((counts.size,) * 2) if self.ways else np.diag(counts)
        for sign, codes in self.signed_groupings:
            total += sign * _products(codes, bins, np.ones(bins.size), counts.size)
        return total

    @cached_property
    def fewest(self) -> int | None:
        return min((int(np.count_nonzero(np.bincount(codes))) for codes in self.ways), default=None)

    def correction(self, rows: int, terms: int) -> float:
        """Stata's factor on a regression's variance: G / (G - 1) * (n - 1) / (n - K). With G = n that gives HC1."""
        count = self.fewest or rows
        return count / (count - 1) * (rows - 1) / (rows - terms) if count > 1 and rows > terms else 0.0

    def notes(self) -> list[Note]:
        return few_clusters(self.fewest)


@dataclass(frozen=True, eq=False)
class Influence:
    """An estimate with each row's part in its error, so that estimates which share rows or firms can be compared.

    `rows` are positions in the groupings of a `Clusters`, and may repeat. The default is no estimate.
    """

    value: float = math.nan
    rows: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    parts: Floats = field(default_factory=lambda: np.empty(0))
    bias: float = 0.0  # the most that it can be, either way

    def __sub__(self, other: "Influence") -> "Influence":
        """The two biases may have opposite signs, so their bounds add."""
        rows, parts = np.r_[self.rows, other.rows], np.r_[self.parts, -other.parts]
        return Influence(self.value - other.value, rows, parts, self.bias + other.bias)

    def error(self, clusters: Clusters) -> float:
        """NaN where the variance is negative, as a two-way one can be."""
        return float(standard_errors(covariance(clusters, [self]))[0])

    def at_least(self, se: float | None, clusters: Clusters) -> "Influence":
        """Scaled up to a method's own standard error, which may allow for ties or misfit. Correlations are kept."""
        if not se:
            return Influence()
        own = self.error(clusters)
        return replace(self, parts=self.parts * (se / own)) if 0 < own < se else self

    def estimate(self, clusters: Clusters) -> Estimate:
        """The 95% interval and the test of zero, both allowing for the bias."""
        if math.isnan(self.value):
            return Estimate()
        se, least = self.error(clusters), ROUNDING * float(np.linalg.norm(self.parts))
        if max(se, abs(self.value)) <= least:  # an estimate less itself
            return Estimate(0.0, 0.0, -self.bias, self.bias, 0.0, 1.0)
        return bias_aware(self.value, se, self.bias) if self.bias and se > 0 else Estimate.normal(self.value, se)


def covariance(clusters: Clusters, estimates: Sequence[Influence]) -> Floats:
    """(k, k), for k estimates that each use only some rows."""
    rows, parts = np.concatenate([each.rows for each in estimates]), np.concatenate([each.parts for each in estimates])
    columns = np.repeat(np.arange(len(estimates)), [each.rows.size for each in estimates])
    total = np.zeros((len(estimates),) * 2)
    for sign, codes in [(sign, codes[rows]) for sign, codes in clusters.signed_groupings] or [(1.0, rows)]:
        total += sign * _products(codes, columns, parts, len(estimates))
    return total


@dataclass(frozen=True)
class Resampler:
    """The bootstrap, as weights on the rows: draw firms with replacement, or rows where there is no firm column."""

    units: Ints  # of the rows of interest
    sizes: Floats  # each unit's rows in the whole sample

    @classmethod
    def of(cls, sample: Sample, rows: Ints) -> "Resampler":
        if sample.firm is None:
            return cls(rows, np.ones(sample.n))
        sizes = np.bincount(sample.firm)
        return cls((np.cumsum(sizes > 0) - 1)[sample.firm[rows]], sizes[sizes > 0].astype(float))

    def draw(self, generator: np.random.Generator) -> tuple[Floats, float]:
        """How often each row of interest is drawn, and the size of the whole resample."""
        count = self.sizes.size
        times = np.bincount(generator.integers(count, size=count), minlength=count).astype(float)
        return times[self.units], float(times @ self.sizes)


def enough_clusters(fewest: int | None, estimates: int) -> bool:
    return fewest is None or fewest > CLUSTERS_EACH * estimates


def few_clusters(fewest: int | None) -> list[Note]:
    if fewest is None or fewest >= FEW_CLUSTERS:
        return []
    return [
        caution(
            "few-clusters",
            f"There are only {fewest} clusters, so the standard errors are likely too small. "
            "Cluster on a column with more groups, such as the firm.",
        )
    ]


def standard_errors(covariance: Floats) -> Floats:
    """NaN where a variance is negative, as a two-way one can be."""
    variance = np.diag(covariance)
    return np.sqrt(np.where(variance >= 0, variance, np.nan))


def least_squares(y: Floats, x: Floats, clusters: Clusters) -> tuple[list[Estimate], Any]:
    """The coefficient of each column of x, with its corrected error, and the fit that statsmodels made."""
    from statsmodels.regression.linear_model import OLS

    fit = OLS(y, x).fit()
    covariance = clusters.covariance((fit.model.pinv_wexog * fit.resid).T) * clusters.correction(*x.shape)
    return list(map(Estimate.normal, fit.params, standard_errors(covariance))), fit


def wald(values: Floats, covariance: Floats) -> Estimate:
    """The test that all values are zero. It is blank if the covariance is singular, as with too few clusters.

    For values v (k,) with covariance V (k, k), the statistic v' V^-1 v is chi-squared with k degrees of freedom.
    """
    scale = standard_errors(covariance)
    if not values.size or not (scale > 0).all():
        return Estimate()
    correlation = covariance / np.outer(scale, scale)
    if np.linalg.eigvalsh(correlation)[0] < 1e-9:
        return Estimate()
    z = values / scale
    return Estimate.chi_squared(float(z @ np.linalg.solve(correlation, z)), values.size)


def wald_of_fit(values: Floats, covariance: Floats, terms: Floats) -> Estimate:
    """The test that values v (k,) are a sum of multiples of `terms` (k, p): N'v = 0, with N orthogonal to them."""
    others = np.linalg.qr(terms, "complete").Q[:, terms.shape[1] :]
    return wald(values @ others, others.T @ covariance @ others)
