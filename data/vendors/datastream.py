"""Datastream's and Worldscope's spreadsheets, in which each series is a row or a column."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...core.arrays import Floats, Ints
from ...core.messages import JustbeatError, caution, code, counted, listing
from ...core.settings import Values
from ..limits import MOST_CELLS, MOST_COLUMNS, MOST_ROWS
from ..panels.periods import read_one
from ..tables.column import column_of
from ..tables.table import Column, Table, fold, unique_names
from . import steps
from .steps import Recipe, Usage, first, step

FIRM, ITEM = "code dscd type mnem mnemonic isin sedol symbol", "datatype item variable field"
ERROR = r"^\s*(\$\$\s*\"?ER|#ERROR|#NA\b)"
SERIES = re.compile(r"([^\s()]+)\(\s*([^\s()]+)\s*\)\s*(~\S+)?")  # a firm, its item, and any currency
WORLDSCOPE = re.compile(r"(?:X\()?WC\d{5}", re.IGNORECASE)
SLASHED = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d{4}")


@dataclass(frozen=True)
class _Grid:
    """Values by series and period, with each series' firm and item, and the columns that describe it."""

    values: Floats
    firms: list[str]
    items: list[str]
    periods: list[str]
    about: dict[str, Column]


@step("headings", "It is a row of headings")
def _headed(table: Table) -> Table:
    """If the columns have no names, take them from the row that starts with `Name` or `Code`.

    Headings that are dates, or that lie under the request's start and end, look like data to the reader.
    """
    if next(iter(table.columns), "") != "column_1":
        return table
    side = [fold(str(cell)) for cell in table.columns["column_1"].cells[:8].to_pylist()]
    row = next((i for i, cell in enumerate(side) if cell in f"{FIRM} name".split()), None)
    if row is None:
        return table
    names = unique_names(column.cells[row].as_py() or "" for column in table.columns.values())[0]
    columns = (column.take(np.arange(row + 1, table.n)) for column in table.columns.values())
    return replace(table, columns=dict(zip(names, columns, strict=True)))


def _period_columns(table: Table) -> list[str]:
    return [name for name in table.columns if read_one(name) or SLASHED.fullmatch(name)]


def _series_columns(table: Table) -> dict[str, str]:
    """With dates down the side: each column's code, from its name or from a `Code` row under the names."""
    side, *others = table.columns
    if not table.n or fold(side) not in ("name", "code", "date", "dates", "year", "column_1"):
        return {}
    coded = fold(str(table.columns[side].cells[0].as_py())) == "code"
    codes = {name: str(table.columns[name].cells[0].as_py()).strip() if coded else name for name in others}
    named = fold(side) == "name" and not coded
    found = {name: each for name, each in codes.items() if SERIES.fullmatch(each) or (named and " - " in each)}
    rest = [name for name in others if name not in found and not re.match(r"#ERROR|column_\d", name)]
    return found if coded or (len(found) > 1 and not rest) else {}


def _split(codes: list[str]) -> tuple[list[str], list[str]]:
    """The firms and items of `900001(WC01751)`, or of `ACME - NET INCOME`. A bare code has no item."""
    if all(" - " in each for each in codes if each and each != "#ERROR"):
        parts = [each.rpartition(" - ") for each in codes]
        return [each[0] for each in parts], [each[2] for each in parts]
    found = [(match[1], match[2], match[3] or "") if (match := SERIES.fullmatch(c)) else (c, "", "") for c in codes]
    several = len({currency for _, _, currency in found if currency}) > 1
    several |= len({each[1:] for each in found}) > len({each[1] for each in found})
    return [each[0] for each in found], [item + currency * several for _, item, currency in found]


def _firm_column(table: Table) -> str:
    periods = set(_period_columns(table))
    return first(table, f"{FIRM} name") or next(name for name in table.columns if name not in periods)


def _series_rows(table: Table) -> tuple[list[str], list[str]]:
    labels, item = steps.labels(table, _firm_column(table)), first(table, ITEM)
    return (labels, steps.labels(table, item)) if item else _split(labels)


@step("error-strings", "Error strings were made missing")
def _blank_errors(table: Table) -> Table:
    """Treat `$$ER` and `#ERROR` cells as missing."""
    mended = {}
    for name, column in table.columns.items():
        if column.is_text and pc.any(wrong := pc.match_substring_regex(column.cells, ERROR)).as_py():
            mended[name] = Column(pc.if_else(wrong, None, column.cells), column.stored, column.decimal)
    return replace(table, columns=table.columns | mended) if mended else table


def _grid(table: Table) -> tuple[Table, list[str], _Grid] | None:
    """The table without any rows of headings, its columns of values, and their contents."""
    if len(periods := _period_columns(table)) > 1 or (periods and not _series_columns(table)):
        firms, items = _series_rows(table)
        skipped = {*periods, _firm_column(table), first(table, ITEM)}
        about = {name: column for name, column in table.columns.items() if name not in skipped}
        if (name := first(table, "name")) in about and any(items):
            about[name] = column_of([each.rsplit(" - ", 1)[0] for each in steps.labels(table, name)], pa.string())
        values = np.column_stack([table.numbers(name).values for name in periods])
        return table, periods, _Grid(values, firms, items, periods, about)
    if series := _series_columns(table):
        side = next(iter(table.columns))
        table = steps.keep(table, ~steps.among(table, side, "CODE", "CURRENCY") & (table.groups(side).codes >= 0))
        values = np.vstack([table.numbers(name).values for name in series])
        return table, list(series), _Grid(values, *_split(list(series.values())), steps.labels(table, side), {})
    return None


def _factorize(labels: list[str], rows: Ints) -> tuple[Ints, list[str]]:
    codes, distinct = pd.factorize(np.array(labels, object))
    used, found = np.unique(codes[rows], return_inverse=True)
    return found, list(distinct[used])


def _panel_habit(use: Usage) -> Iterator[str]:
    table = use.table
    if used := [name for name in _period_columns(table) if name in use.columns]:
        items = sorted({item for item, kept in zip(_series_rows(table)[1], use.kept, strict=True) if item and kept})
        mixed = f", and mixes the items {listing(items, 4)}" if len(items) > 1 else ""
        yield f"The file has a column for each period, so {code(used[0])} holds only one of them{mixed}."
    if used := [name for name in _series_columns(table) if name in use.columns]:
        yield f"The file has a column for each series, so {code(used[0])} holds only one firm."


@step("reshape", "The series became one row for each firm and period", _panel_habit)
def _panel(table: Table) -> Table:
    """Make a row for each firm and period that has a figure, with a column for each item.

    A series that is given twice gives two rows, which the sample then reports as duplicates.
    """
    if not (found := _grid(table)):
        return table
    source, read, grid = found
    series, time = np.nonzero(~np.isnan(grid.values) & np.array([bool(firm) for firm in grid.firms])[:, None])
    (firm, firms), (item, items) = _factorize(grid.firms, series), _factorize(grid.items, series)
    copy = pd.Series(time).groupby(steps.identify(firm, time, item)).cumcount().to_numpy()
    row = steps.identify(firm, time, copy)
    heads = np.unique(row, return_index=True)[1]
    if heads.size > MOST_ROWS or len(items) > MOST_COLUMNS or heads.size * len(items) > MOST_CELLS // 10:
        raise JustbeatError(
            f"As a panel, the file would have {heads.size:,} rows and {len(items):,} items, which is too many. "
            "Check that each code is written as `FIRM(ITEM)`, or split the file."
        )
    values = np.full((len(items), heads.size), np.nan)
    values[item, row] = grid.values[series, time]
    order = np.lexsort((time[heads], firm[heads]))
    heads = heads[order]
    yearly = all((reading := read_one(each)) and reading[0] == "year" for each in grid.periods)
    own = _firm_column(table) if read is grid.periods else "Code"
    columns = [steps.text(firms, firm[heads]), steps.text(grid.periods, time[heads])]
    columns += [column_of(each[order]) for each in values]
    columns += [column.take(series[heads]) for column in grid.about.values()]
    names = unique_names([own, "year" if yearly else "period", *(each or "value" for each in items), *grid.about])[0]
    notes = table.notes
    if unread := [numbers for name in read if (numbers := source.numbers(name)).unreadable]:
        count = counted(sum(each.unreadable for each in unread), "cell")
        words = f"{count} could not be read as numbers, such as {listing(unread[0].examples, 3)}."
        notes = (*notes, caution("unreadable-cells", f"{words} Such cells count as missing."))
    return replace(table, columns=dict(zip(names, columns, strict=True)), notes=notes)


def _has_series(table: Table) -> bool:
    """Whether the columns are series, or Worldscope's items."""
    return bool(_series_columns(table)) or any(map(WORLDSCOPE.match, table.columns))


def _lacks(table: Table) -> list[str]:
    table = _headed.run(table)
    if 0 < len(_period_columns(table)) < len(table.columns) or _has_series(table):
        return []
    return ["`Code` beside a column for each period (such as `2019`)"]


def _marks(table: Table) -> bool:
    table = _headed.run(table)
    return bool(first(table, f"{FIRM} name") and len(_period_columns(table)) > 1) or _has_series(table)


def _suggest(table: Table) -> Values:
    firm = first(table, f"{FIRM} name") or next(iter(table.columns))
    period = first(table, "year period date")
    named = (name for name in table.columns if fold(name).startswith(("net income", "net inc ")))
    income = first(table, "wc01751 wc01706 wc01651 wc01551") or next(named, None)
    scale = first(table, "wc02999 wc08001") or table.folded.get("total assets", [""])[0]
    other = next((name for name in table.columns if name not in (firm, period) and table.is_numeric(name)), None)
    return steps.sample_of(firm, period, income or other, scale if income else None)


RECIPE = Recipe(
    "datastream",
    "Datastream",
    "makes one row for each firm and period, and treats error strings as missing",
    (_headed, _blank_errors, _panel),
    _lacks,
    _marks,
    _suggest,
    ("net income (`WC01751`)", "wc01(751|706|651|551)|net inc"),
)
