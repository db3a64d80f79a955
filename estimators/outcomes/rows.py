"""Which rows are compared: those with every term in a cell that is large enough, and the bin of each."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats, Ints
from ...core.binning import decimal
from ...core.messages import JustbeatError, Note, Notes, caution, code, counted, info, without, written
from ...core.sample import Sample
from ...core.settings import Settings, option
from ..covariates import Design, circular, gather
from ..latent.model import automatic_width

EACH_SIDE = 10  # neighbouring bins; it is also the position of the suspects' own bin
BINS = 2 * EACH_SIDE + 1
CLASSIC_WIDTH = 0.005
SMALLEST_CELL = 15
MUCH = 0.3  # of the suspects; to lose more changes who is studied
FEWEST_NEIGHBOURS = 30  # rows on the suspects' side of the cutoff

Column = tuple[Ints, Floats | float]  # a regressor: the rows where it is not zero, and its values there


@dataclass(frozen=True)
class OutcomeSettings(Settings):
    outcome: str | None = option(
        None,
        "A column or term, or a ready-made measure such as measure(abnormal_production). Default: the first "
        "ready-made one that the file allows.",
    )
    normal: tuple[str, ...] = option(
        (), "Regressors of the outcome's normal level, besides a ready-made measure's own."
    )
    within: tuple[str, ...] | None = option(
        None,
        "Columns or terms whose combinations are the cells, such as industry,year; or none. Default: industry and "
        "year for a ready-made residual, and otherwise none.",
    )
    suspects: tuple[float, float] | None = option(
        None,
        "Suspects have a value from the first up to the second, which is left out; under a ceiling the first is left "
        "out instead. Default: the first 0.005 that meets the target if the value is deflated, else a first bin.",
    )
    steps: Literal["one", "two"] = option(
        "one", "One regression on the suspect indicator and the regressors together, or the residual on the indicator."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.suspects and not self.suspects[0] < self.suspects[1]:
            low, high = self.suspects
            raise JustbeatError(f"The suspects run from {low:g} to {high:g}. Put the low end first (`--suspects`).")


def first_bin(sample: Sample) -> tuple[float, float]:
    """The default suspects, as values of the studied variable."""
    if not sample.spread > 0:
        raise JustbeatError("The values hardly vary, so no row is more suspect than another. Check the column.")
    if sample.deflated or (sample.step and sample.step > sample.spread / 32):
        width = sample.fit_to_step(CLASSIC_WIDTH if sample.deflated else sample.step or 0)
    else:
        width = 2 * automatic_width(sample)
    low, high = sorted((sample.cutoff, decimal(sample.at(width))))
    return low, high


def bin_edges(sample: Sample, suspects: tuple[float, float]) -> Floats:
    """The (BINS + 1,) edges as distances, rounded so that they are exact in decimal."""
    start, stop = sorted(sample.sign * (end - sample.cutoff) for end in suspects)
    size = max(*map(abs, suspects), abs(sample.cutoff))
    if not 1e-100 < size < 1e100 or stop - start < 1e-9 * size:
        raise JustbeatError("The suspects' interval is too narrow or too wide to use. Change it (`--suspects`).")
    return np.round(start + (stop - start) * np.arange(-EACH_SIDE, EACH_SIDE + 2), 12 - math.ceil(math.log10(size)))


def bin_of(distance: Floats, edges: Floats) -> Ints:
    """From 0 to BINS - 1, and -1 outside. A value that misses an edge by a rounding error is on it."""
    bins = np.searchsorted(edges - 2e-15 * np.abs(edges), distance, "right") - 1
    return np.where(bins < BINS, bins, -1)


def interval_text(sample: Sample, suspects: tuple[float, float]) -> str:
    """Closed at the end that is nearer to missing the target."""
    ends = ", ".join(written(end + 0.0, ".10g") for end in suspects)
    return f"[{ends})" if sample.sign > 0 else f"({ends}]"


@dataclass(frozen=True)
class Rows:
    """The n rows that are used, in order of their cell. To save memory, the regressions overwrite their numbers."""

    used: Bools  # of the sample's rows
    firm: Ints | None
    outcome: Floats  # (n,)
    regressors: list[Floats]  # each (n,), without the intercept
    starts: Ints  # (cells + 1,): each cell's first row, and then n
    edges: Floats  # (BINS + 1,)
    bins: list[Column]  # each one's indicator
    parabolas: list[Column]  # 1, u and u^2 in those bins: across the cutoff from the suspects, and then on their side
    names: tuple[str, ...]
    within: tuple[str, ...]
    notes: Notes
    is_circular: bool  # the studied value largely determines the outcome

    @cached_property
    def counts(self) -> Ints:
        return np.array([at.size for at, _ in self.bins])

    @cached_property
    def firms(self) -> Ints:
        """In each bin. Without a firm column, each row is a firm."""
        return self.counts if self.firm is None else np.array([np.unique(self.firm[at]).size for at, _ in self.bins])

    @cached_property
    def has_neighbours(self) -> bool:
        """Whether enough rows, in three bins or more, trace the outcome on the suspects' side of the cutoff."""
        middles = (self.edges[:-1] + self.edges[1:]) / 2
        beside = self.counts[((middles >= 0) == (middles[EACH_SIDE] >= 0)) & (np.arange(BINS) != EACH_SIDE)]
        return bool(beside.sum() >= FEWEST_NEIGHBOURS and np.count_nonzero(beside) >= 3)


def usable_rows(sample: Sample, settings: OutcomeSettings, outcome: str, suspects: tuple[float, float]) -> Rows:
    edges = bin_edges(sample, suspects)
    if not (suspect := bin_of(sample.distance, edges) == EACH_SIDE).any():
        where = interval_text(sample, suspects)
        raise JustbeatError(f"No value lies in {where}, so there are no suspects. Change the interval (`--suspects`).")
    source = sample.table(outcome)
    at = np.arange(sample.n) if sample.rows is None else sample.rows
    level = source.normal_level(outcome)
    names, named = gather(sample, settings.normal, np.arange(sample.n))
    names = (*level.regressors, *names)
    columns = [*(values[at] for values in (level.outcome, *level.regressors.values())), *named.T]
    within = level.within if settings.within is None else settings.within
    within = () if within == ("none",) and not source.has("none") else within

    cell, complete = np.zeros(sample.n, np.int64), np.all([np.abs(each) < 1e100 for each in columns], axis=0)
    for term in within:
        groups = source.cells(term)
        complete &= groups.codes[at] >= 0
        cell = pd.factorize(cell * (len(groups.labels) + 1) + groups.codes[at])[0]
    if not complete.any():
        raise JustbeatError(f"No row has the outcome {code(outcome)}, its regressors and a cell. Check those columns.")
    fewest, sizes = max(SMALLEST_CELL, len(columns) + 1), np.bincount(cell, complete)
    kept = complete & (sizes[cell] >= fewest)
    if not kept.any():
        raise JustbeatError(
            f"No cell has {fewest} complete rows: the largest has {sizes.max():.0f}. Use coarser cells (`--within`) or "
            "more data."
        )
    order = np.flatnonzero(kept)[np.argsort(cell[kept], kind="stable")]
    notes = (
        *(level.notes if settings.within is None else without(level.notes, "default-cells")),
        *sample.unreadable((outcome, *settings.normal)),
        *_losses(suspect, complete, kept, fewest, int(np.count_nonzero((sizes > 0) & (sizes < fewest)))),
    )
    starts = np.r_[0, np.flatnonzero(np.diff(cell[order])) + 1, order.size]
    y, *x = (each[order] for each in columns)
    del columns, named, cell  # to make room for what follows
    distance, firm = sample.distance[order], None if sample.firm is None else sample.firm[order]
    del order
    tied = bool(circular(Design(("outcome",), np.column_stack([np.ones(y.size), y]), np.eye(2)), distance))
    return Rows(kept, firm, y, x, starts, edges, *_columns(distance, edges), names, within, notes, tied)


def _columns(distance: Floats, edges: Floats) -> tuple[list[Column], list[Column]]:
    """The bins' indicators, and the terms of a parabola across them on each side of the cutoff."""
    bins, middle, parabolas = bin_of(distance, edges), edges[EACH_SIDE : EACH_SIDE + 2].mean(), list[Column]()
    for beside in (False, True):
        side = np.flatnonzero((bins >= 0) & (((distance >= 0) == (middle >= 0)) == beside))
        u = (distance[side] - middle) / (edges[-1] - middle)
        parabolas += [(side, 1.0), (side, u), (side, u**2)]
    return [(np.flatnonzero(bins == each), 1.0) for each in range(BINS)], parabolas


def _losses(suspect: Bools, complete: Bools, kept: Bools, fewest: int, small_cells: int) -> Iterator[Note]:
    def among(rows: Bools) -> str:
        return f"{counted(rows.sum(), 'row')} ({counted((rows & suspect).sum(), 'suspect')})"

    def is_much(rows: Bools) -> bool:
        return bool(max(rows.mean(), rows[suspect].mean()) > MUCH)

    if (lost := ~complete).any():
        text = f"The outcome, a regressor or the cell is missing in {among(lost)}, which are left out."
        remedy = " Those that remain may not be typical: check the columns, or use fewer lags."
        yield caution("missing-terms", text + remedy) if is_much(lost) else info("missing-terms", text)
    if (lost := complete & ~kept).any():
        text = f"{counted(small_cells, 'cell has', 'cells have')} under {fewest} rows, which leaves out {among(lost)}."
        remedy = " Use coarser cells (`--within`) to keep them."
        yield caution("cells-dropped", text + remedy) if is_much(lost) else info("cells-dropped", text)
