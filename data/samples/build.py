"""From a table to a sample, counting the rows that each step drops."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats, Ints
from ...core.binning import decimal
from ...core.messages import JustbeatError, Note, code, corrected, counted, info, listing
from ...core.sample import Sample, Step
from .. import limits
from ..panels.keys import Timeline
from ..panels.panel import Panel
from ..panels.records import Selection
from ..settings import SampleSettings
from ..tables.precision import difference, snap_residue
from ..tables.table import Table, mentioned
from ..terms.parser import parse
from ..vendors.recipes import habits
from .notes import data_notes, mixture_notes, panel_notes, reading_notes

MOST_FRAME_CELLS = 50_000_000
JUST_BELOW = -5e-324
EXCLUDED_SIC = {"a financial firm (SIC 6000 to 6999)": (6000, 6999), "a utility (SIC 4900 to 4999)": (4900, 4999)}


class Drop(NamedTuple):
    """Rows to leave out. A `fault` in the data goes with the results, and not only in the table of steps."""

    reason: str
    rows: Bools
    fault: bool = False


@dataclass(frozen=True, eq=False)
class SampleSource(Panel):
    def frame(self, rows: Ints) -> pd.DataFrame:
        """Numbers that were saved as text become numbers, but the firm and the period stay as the file has them.

        A huge frame has only the columns in use: thousands of mostly empty SEC tags would fill the memory.
        """
        table, settings = self.table, self.settings
        keys = [table.find(name) for name in (settings.firm, settings.period) if name]
        terms = filter(None, (settings.value, settings.minus, settings.scale, settings.exclude_sic, *settings.filters))
        in_use = dict.fromkeys([*keys, *(name for term in terms for name in parse(term, table).columns())])
        frame = table.frame(rows, in_use if rows.size * len(table.columns) > MOST_FRAME_CELLS else None)
        for name in frame.columns:
            if name not in keys and table.is_numeric(name) and not _zero_padded(frame[name]):
                with suppress(JustbeatError):
                    frame[name] = table.numbers(name).values[rows]
        values = _values(self)[0][rows]
        if "value" in frame and np.array_equal(frame["value"], values):
            del frame["value"]
        frame = frame.rename(columns={"value": "value (file)"})
        return pd.concat([pd.DataFrame({"value": values}), frame], axis=1)

    def variant(self, **changes: Any) -> Sample:
        return build_sample(self.table, replace(self.settings, **changes))


def _zero_padded(cells: pd.Series) -> bool:
    """Codes such as `001004` are text, though they look like numbers."""
    return pd.api.types.is_string_dtype(cells) and bool(cells.str.fullmatch(r"0\d+", na=False).any())


@limits.within_memory()
def build_sample(table: Table, settings: SampleSettings) -> Sample:
    """The values (value - minus) / scale, as distances from the cutoff."""
    if not settings.value:
        raise JustbeatError("Choose the column to study (`--value`).")
    if settings.lag_scale and not settings.scale:
        raise JustbeatError("A lagged deflator needs a deflator column. Name one (`--scale`).")
    table.fetch(mentioned(table.columns, vars(settings)))
    panel = SampleSource(table, settings)
    values, needs, notes = _values(panel)

    start = table.steps or (Step("Rows in the file", 0, table.n),)
    keep, steps = np.ones(table.n, bool), list(start)
    for reason, bad, fault in _drops(panel, values, needs):
        if dropped := int(np.count_nonzero(bad & keep)):
            keep &= ~bad
            steps.append(Step(reason, dropped, int(np.count_nonzero(keep))))
            if fault:
                how_many = counted(dropped, "row, which was", "rows, which were")
                notes.append(info("dropped-rows", f"{reason} in {how_many} dropped."))
    if not steps[-1].left:
        worst = max(steps[len(start) :] or steps, key=lambda step: step.dropped)
        last = "" if worst is steps[-1] else f"The one that drops the last is: {steps[-1].reason}. "
        raise JustbeatError(
            f"No rows are left in the sample. The step that drops most ({worst.dropped:,}) is: {worst.reason}. "
            f"{last}Check that column or filter."
        )
    notes += [*_corrections(panel, values, keep), *mixture_notes(panel, keep)]
    rows = np.flatnonzero(keep)
    distance = settings.sign * _from_cutoff(values[rows], settings) + 0.0
    del values, needs  # a long file's largest need of memory is still to come
    if settings.zeros:  # any that are left count as misses
        distance[distance == 0] = JUST_BELOW
    sample = Sample(
        distance,
        settings.cutoff,
        _label(table, settings),
        firm=None if panel.firm is None else panel.firm[rows],
        period=None if panel.periods is None else panel.periods.reporting()[rows],
        rows=rows,
        source=panel,
        steps=tuple(steps),
        term=settings.value,
        benchmarked=bool(settings.minus),
        deflated=bool(settings.scale),
        sign=settings.sign,
    )
    if settings.counts:
        sample = _expand_counts(sample, panel.values(settings.counts)[rows], settings)
    of_file = (*reading_notes(table, vars(settings)), *habits(table, settings))
    reading = tuple(dict.fromkeys((*of_file, *panel_notes(panel), *notes, *sample.notes)))
    in_order = sorted((*reading, *data_notes(sample, settings)), key=lambda note: note.kind == "lag-length")
    return replace(sample, reading=reading, notes=tuple(in_order))  # the most routine note comes last


def _values(panel: Panel) -> tuple[Floats, list[Drop], list[Note]]:
    """The values, the reasons for which some are unusable, and any note on rounding."""
    settings, value, notes = panel.settings, str(panel.settings.value), []
    values = panel.values(value)
    needs = [Drop(f"{code(value)} is missing", np.isnan(values))]
    infinite = np.isinf(values)
    if settings.minus:
        benchmark = panel.values(settings.minus)
        needs.append(Drop(f"The benchmark {code(settings.minus)} is missing", np.isnan(benchmark)))
        values = difference(values, benchmark)
    elif not settings.scale:
        values, grid = snap_residue(values)
        if grid:
            text = f"Values that missed a multiple of {grid:g} by a rounding error were set to it."
            notes.append(info("rounding-residue", text))
    lags = [lag for term in (value, settings.minus, settings.scale) if term for lag in parse(term, panel.table).lags()]
    if (lags := lags + [None] * settings.lag_scale) and panel.timeline.currency is not None:
        changed = np.any([panel.timeline.in_another_currency(lag) for lag in set(lags)], axis=0)
        needs.insert(0, Drop("The earlier period is in another currency", changed, fault=True))
    if settings.scale:
        scale = panel.values(settings.scale)
        if settings.lag_scale:
            earlier = panel.timeline.earlier()
            needs.append(Drop("The firm has no row for the previous period", earlier < 0))
            scale = scale[earlier]
        needs.append(Drop(f"The deflator {code(settings.scale)} is missing", np.isnan(scale)))
        needs.append(Drop(f"The deflator {code(settings.scale)} is zero or negative", scale <= 0, fault=True))
        infinite = infinite | np.isinf(scale)
        with np.errstate(all="ignore"):
            values = values / scale
    needs.append(Drop("A value is infinite", infinite | ~((values > -1e100) & (values < 1e100)), fault=True))
    return values, needs, notes


def _from_cutoff(values: Floats, settings: SampleSettings) -> Floats:
    return difference(values, settings.cutoff) if settings.cutoff else values


def _drops(panel: Panel, values: Floats, needs: list[Drop]) -> Iterator[Drop]:
    """Every step, in the order in which rows are counted. `needs` are the reasons for which values are unusable."""
    settings = panel.settings
    if panel.firm is not None:
        yield Drop("The firm is missing", panel.firm < 0, fault=True)
    if panel.periods is not None:
        yield Drop("The period is missing", ~panel.periods.known, fault=True)
    yield from (_filter(panel, condition) for condition in panel.selection.filters)
    if settings.duplicates != "report":
        yield Drop("The firm-period is a duplicate", panel.repeated)
    if settings.exclude_sic:
        codes = panel.values(settings.exclude_sic)
        if not (codes >= 1000).any() or (codes > 9999).any():
            raise JustbeatError(
                f"{code(settings.exclude_sic)} does not hold four-digit SIC codes. Choose one that does."
            )
        for name, (first, last) in EXCLUDED_SIC.items():
            yield Drop(f"It is {name}", (codes >= first) & (codes <= last))
    yield from (_filter(panel, condition) for condition in panel.filters if condition not in panel.selection.filters)
    yield from needs
    if settings.range:
        low, high = settings.range
        inside = (difference(values, low) > 0) & (difference(values, high) < 0)
        yield Drop(f"The value is not between {low:g} and {high:g}", ~inside)
    if settings.zeros == "drop":
        yield Drop("The value is exactly on the cutoff", _from_cutoff(values, settings) == 0)


def _filter(panel: Panel, condition: str) -> Drop:
    return Drop(f"The filter {code(condition)} is not met", panel.condition(condition) != 1)


def _label(table: Table, settings: SampleSettings) -> str:
    def bracketed(text: str, looser: str) -> str:
        return f"({text})" if parse(text, table).kind in set(looser) and not re.fullmatch(r"\([^()]*\)", text) else text

    label = f"{settings.value} − {bracketed(settings.minus, '+-')}" if settings.minus else str(settings.value)
    if not settings.scale:
        return label
    label = f"({label})" if settings.minus else bracketed(label, "+-")
    return f"{label} / {'lagged ' if settings.lag_scale else ''}{bracketed(settings.scale, '+-*/')}"


def _expand_counts(bins: Sample, counts: Floats, settings: SampleSettings) -> Sample:
    """For a histogram: one row for each count, at its bin's least distance. `grid` bars any method that needs more."""
    if settings.scale or settings.firm or settings.zeros not in (None, "above"):
        raise JustbeatError("Bin counts have no deflator, firm or exact zeros. Leave those settings empty.")
    if not (np.isfinite(counts) & (counts >= 0) & (counts == np.round(counts))).all() or not counts.any():
        raise JustbeatError(f"The counts in {code(settings.counts)} must all be whole numbers, zero or more.")
    limits.check_shape(int(min(counts.sum(), 1e18)), 1)
    edges = np.unique(bins.distance)
    if edges.size < 4:
        raise JustbeatError(f"The histogram has only {edges.size} bins, and any test needs at least 4.")
    width = decimal(float(f"{np.diff(edges).min():.9g}"))
    position, notes = bins.distance / width, []
    if np.allclose(position % 1, 0.5, atol=1e-4):
        position = position - 0.5
        text = "The values were taken as the midpoints of the bins, since that puts the cutoff on an edge."
        notes.append(info("midpoints", text))
    elif settings.target == "below":  # mirrored, a bin starts at what was its right edge
        position = position - 1
        text = "The values are the bins' left edges, so the bin that starts at the cutoff counts as over the ceiling."
        notes.append(info("left-edges", text))
    if not np.allclose(position, np.round(position), rtol=0, atol=1e-4):
        raise JustbeatError(
            f"The bins must be equally wide, with the cutoff ({settings.cutoff:g}) on an edge. Check the cutoff, and "
            "that the value column holds each bin's left edge."
        )
    if absent := round(np.ptp(position)) + 1 - edges.size:
        text = f"The table leaves out {counted(absent, 'bin')} of width {width:g}, taken to be empty."
        notes.append(info("absent-bins", text))
    copies = np.repeat(np.arange(bins.n), counts.astype(np.int64))
    distance = np.round(position)[copies] * width + 0.0
    steps = (*bins.steps, Step("Each bin stands for its count of rows", 0, copies.size))
    return replace(bins.take(copies), distance=distance, grid=width, steps=steps, notes=tuple(notes))


class _AnyRecord(Panel):
    """Lags as version 0.2.0 took them: from any kind of record, and by the calendar."""

    @cached_property
    def _calendar_filters(self) -> dict[str, bool]:
        return {}

    @cached_property
    def timeline(self) -> Timeline:
        return replace(self._plain_timeline(), trading_days=False)


class _Unselected(_AnyRecord):
    """The order of steps before that: duplicates and lags before any filter."""

    @cached_property
    def selection(self) -> Selection:
        return Selection(np.zeros(self.table.n, bool))


def _corrections(panel: Panel, values: Floats, keep: Bools) -> Iterator[Note]:
    """Say so if an earlier version built another sample. It is built again only where it could differ."""
    timeline = vars(panel).get("timeline")  # absent unless a lag was taken
    new_lags = timeline and (timeline.is_daily or timeline.stride > 1 or panel.currencies or panel.reports)
    if not (new_lags or panel.aside.any()):
        return
    later: Floats | None = np.where(keep, values, np.nan)
    last, first = (version(panel.table, panel.settings) for version in (_AnyRecord, _Unselected))
    if new_lags or (timeline and not np.array_equal(last.aside, panel.aside)):
        later, now = _kept_values(last), later
        if _differ(later, now):
            yield corrected("Earlier versions took lags from any kind of record, in any currency, by calendar days.")
    if not np.array_equal(first.repeated, last.repeated | last.aside) and _differ(_kept_values(first), later):
        yield info(
            "corrected",
            f"The sample has been corrected: records are selected by {listing(last.selection.filters)} before "
            "duplicates are dropped and lags are taken, and earlier versions did so afterwards.",
        )


def _kept_values(panel: Panel) -> Floats | None:
    """NaN in the rows that are dropped, or None if there is no sample."""
    try:
        values, needs, _ = _values(panel)
        return np.where(np.any([drop.rows for drop in _drops(panel, values, needs)], axis=0), np.nan, values)
    except JustbeatError:
        return None


def _differ(one: Floats | None, other: Floats | None) -> bool:
    return one is not None and other is not None and not np.array_equal(one, other, equal_nan=True)
