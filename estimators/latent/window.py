"""The rows that one fit uses: those in the window that have every covariate and cluster.

Without covariates a fit needs only a `Tally`, which the sample keeps. So rows are read again only for a new bin width,
or a window more than twice as wide.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.binning import select_bins
from ...core.heaps import find_heaps, on_steps
from ...core.memory import remembered
from ...core.messages import JustbeatError, Notes, info
from ...core.sample import Sample
from ..covariates import Design, cluster_terms, gather, standardize
from ..inference.covariance import Clusters, enough_clusters, few_clusters, standard_errors
from .model import Grid, LatentSettings

FEWEST_ROWS = 20
TALLIES_KEPT = 8  # a fit's own, with and without heaps, and those of the refits that its checks try


@dataclass(frozen=True)
class Selection:
    """All that decides which rows are used. `half` counts the bins on each side."""

    width: float
    half: int
    covariates: tuple[str, ...]
    cluster: tuple[str, ...] | None


@dataclass(frozen=True)
class Rows:
    at: Ints  # positions in the sample
    bins: Ints
    clusters: Clusters
    names: tuple[str, ...]
    values: Floats  # (n, J - 1): the covariates

    def take(self, kept: Bools) -> "Rows":
        clusters = Clusters(tuple(codes[kept] for codes in self.clusters.ways))
        return Rows(self.at[kept], self.bins[kept], clusters, self.names, self.values[kept])


@dataclass(frozen=True)
class Tally:
    """Sums over the rows of B bins. Those of a narrower window are a block of them."""

    counts: Floats  # (B,)
    products: Floats  # (B, B): the uncentred covariance of the counts
    clusters: Ints  # (ways, B / 2): how many have a row within one bin of the cutoff, within two, and so on

    def within(self, half: int) -> "Tally":
        inside = slice(self.counts.size // 2 - half, self.counts.size // 2 + half)
        return Tally(self.counts[inside], self.products[inside, inside], self.clusters[:, :half])


@remembered()
def _rows(sample: Sample, chosen: Selection) -> Rows:
    at, bins = select_bins(sample.distance, chosen.width, -chosen.half, chosen.half)
    ways = [sample.groups(name, at).codes for name in cluster_terms(chosen.cluster)]
    if chosen.cluster is None and sample.firm is not None:
        ways = [sample.firm[at]]
    rows = Rows(at, bins, Clusters(tuple(ways)), *gather(sample, chosen.covariates, at))
    complete = np.asarray(np.isfinite(rows.values).all(axis=1))
    for codes in ways:
        complete &= codes >= 0
    return rows if complete.all() else rows.take(complete)


def _surplus(sample: Sample, rows: Rows) -> Bools:
    """The surplus of each heap, spread evenly over that heap's rows."""
    distance, heaps = on_steps(sample, sample.distance[rows.at]), find_heaps(sample)
    tied = np.flatnonzero(np.isin(distance, heaps.values))  # few, so only they are sorted
    tied = tied[np.argsort(distance[tied], kind="stable")]
    at = np.searchsorted(heaps.values, distance[tied])
    rank, surplus, counts = np.arange(tied.size) - np.searchsorted(at, at), heaps.surplus[at], heaps.counts[at]
    chosen = np.zeros(distance.size, bool)
    chosen[tied] = (rank + 1) * surplus // counts > rank * surplus // counts
    return chosen


@remembered(TALLIES_KEPT)
def _tally(sample: Sample, chosen: Selection, untied: bool) -> Tally:
    half = chosen.half
    if not (untied or chosen.covariates or cluster_terms(chosen.cluster) or sample.firm is not None):
        counts = sample.counts(chosen.width, -half, half).astype(float)  # no row need be read
        return Tally(counts, np.diag(counts), np.zeros((0, half), np.int64))
    rows = _rows(sample, chosen)
    if untied:
        rows = rows.take(~_surplus(sample, rows))
    counts = np.bincount(rows.bins, minlength=2 * half).astype(float)
    clusters = np.zeros((len(rows.clusters.ways), half), np.int64)
    for within, codes in zip(clusters, rows.clusters.ways, strict=True):
        nearest = np.full(codes.max(initial=0) + 1, half)
        np.minimum.at(nearest, codes, np.maximum(rows.bins - half, half - 1 - rows.bins))
        within[:] = np.bincount(nearest, minlength=half)[:half].cumsum()
    return Tally(counts, rows.clusters.count_products(rows.bins, counts) if rows.at.size else np.diag(counts), clusters)


def _tally_within(sample: Sample, chosen: Selection, untied: bool = False) -> Tally:
    """Without covariates, it is cut from that for the next power of two of bins, which serves many windows."""
    wider = chosen if chosen.covariates else replace(chosen, half=1 << (chosen.half - 1).bit_length())
    return _tally(sample, wider, untied).within(chosen.half)


@dataclass(frozen=True, eq=False)
class Window:
    """The data of one fit, as cells: a cell is a row, or without covariates a whole bin."""

    grid: Grid
    sample: Sample
    chosen: Selection
    tally: Tally
    design: Design | None = None
    notes: Notes = ()

    @cached_property
    def _each(self) -> Rows:
        return _rows(self.sample, self.chosen)

    @property
    def rows(self) -> Ints:
        """Positions in the sample."""
        return self._each.at

    @property
    def bins(self) -> Ints:
        return self._each.bins

    @property
    def clusters(self) -> Clusters:
        return self._each.clusters

    @property
    def counts(self) -> Floats:
        return self.tally.counts

    @property
    def n(self) -> int:
        return int(self.counts.sum())

    @property
    def fewest(self) -> int | None:
        """The number of clusters, in the grouping that has fewest."""
        return min(map(int, self.tally.clusters[:, -1]), default=None)

    @property
    def has_enough_clusters(self) -> bool:
        """For a joint test on all the bins."""
        return enough_clusters(self.fewest, self.grid.size)

    def untied(self) -> "Window":
        """For `pooled` alone: the counts without the surplus rows of each heap."""
        return replace(self, tally=_tally_within(self.sample, self.chosen, True))

    @property
    def x(self) -> Floats:
        """Each row's covariates, (n, J)."""
        return np.ones((self.n, 1)) if self.design is None else self.design.matrix

    @cached_property
    def cells(self) -> tuple[Floats, Ints, Floats]:
        """Each cell's covariates (cells, J), bin (cells,) and number of rows (cells,)."""
        if self.design is None:
            return np.ones((self.grid.size, 1)), np.arange(self.grid.size), self.counts
        return self.design.matrix, self.bins, np.ones(self.n)

    def covariance(self, influence: Floats) -> Floats:
        """The clustered covariance (k, k) of estimates, given the influence (cells, k) of one row of each cell."""
        if self.design is None:
            return influence.T @ self.tally.products @ influence
        return self.clusters.covariance(influence)

    def pearson_covariance(self, expected: Floats) -> Floats:
        """The counts' clustered covariance with `expected` counts on its diagonal, which is steadier in thin bins."""
        return self.tally.products + np.diag(expected - self.counts)

    def count_covariance(self, weights: Floats) -> Floats:
        """The clustered covariance (k, k) of `counts @ weights`, for weights (B, k), given the number of rows."""
        centred = weights - self.counts @ weights / self.n
        return centred.T @ self.tally.products @ centred

    def count_errors(self, weights: Floats) -> Floats:
        return standard_errors(self.count_covariance(weights))


def select(sample: Sample, settings: LatentSettings, grid: Grid) -> Window:
    every = sample.counts(grid.width, -grid.half, grid.half)
    _require_rows(every, grid, sample)
    chosen = Selection(grid.width, grid.half, settings.covariates, settings.cluster)
    tally = _tally_within(sample, chosen)
    window, notes = Window(grid, sample, chosen, tally), sample.unreadable(settings.covariates)
    if dropped := every.sum() - window.n:
        notes.append(
            info(
                "dropped-rows",
                f"{dropped:,} of the {every.sum():,} rows in the window are left out because a covariate or the "
                "cluster is missing or infinite.",
            )
        )
        _require_rows(tally.counts, grid, sample)
    if window.fewest == 1:
        raise JustbeatError("All rows in the window are in one cluster. Cluster on another column, or on none.")
    rows = _rows(sample, chosen) if chosen.covariates else None
    design = standardize(rows.names, rows.values) if rows and rows.names else None
    return replace(window, design=design, notes=(*notes, *few_clusters(window.fewest)))


def _require_rows(counts: Floats | Ints, grid: Grid, sample: Sample) -> None:
    below, total = int(counts[: grid.half].sum()), int(counts.sum())
    if total < FEWEST_ROWS or below in (0, total):
        raise JustbeatError(
            f"Within {grid.half * grid.width:g} of the cutoff ({sample.cutoff:g}) there are {below:,} usable rows "
            f"{sample.missing} and {total - below:,} {sample.meeting}. The fit needs rows on both sides, and at "
            f"least {FEWEST_ROWS}. Widen the window."
        )
