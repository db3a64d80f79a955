"""Files with a row for each firm and a column for each item and year, as Orbis, Amadeus and FAME give them."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...core.messages import JustbeatError, Note, code, info
from ...core.settings import Values
from ..joins.stack import unite
from ..limits import check_shape
from ..panels.periods import periods_in, read_one, split_year
from ..tables.column import Column, column_of
from ..tables.guess import guess
from ..tables.table import Table, fold, unique_names
from . import datastream, steps
from .steps import Recipe, Usage, first, step

COUNTED_BACK = re.compile(r"last avail\.? yr|year ?- ?(\d\d?)$", re.IGNORECASE)
LAST_YEAR = re.compile(r"last (avail\.?|available) year|last year$|latest accounts date", re.IGNORECASE)
IDENTIFIER = re.compile(r"bvd ?(id|account)|orbis id|regist(ered|ration) (number|no)", re.IGNORECASE)
INCOME = re.compile(r"net income|(p/l|profit \(loss\)) for (the )?period|net profit", re.IGNORECASE)
ROW = "firm_row"  # stands in for the firm, where no column tells the file's rows apart
Items = dict[str, dict[str | int, str]]  # each item's columns by period: a label, or the years before the firm's last


def _is_year(period: str | int) -> bool:
    return isinstance(period, int) or (split_year(period) or read_one(period) or "-")[0] == "year"


def _items(table: Table, yearly: bool = False) -> Items:
    """A name with a year that no other shares, such as `NAICS 2017 code`, describes the firm and is no item.

    If any item is `yearly`, all are, so that the `Dec` of `Price Dec 2016` stays in the item's name.
    """
    items: Items = {}
    spelling: dict[object, str] = {}  # the first of each item, and of each period
    for name in table.columns:
        back = COUNTED_BACK.search(name)
        if label := back[0] if back else next(filter(_is_year if yearly else None, periods_in(name)), None):
            item = re.sub(r"\(\s*\)|\[\s*\]", "", " ".join(name.rsplit(label, 1)))
            item = " ".join(re.sub("_ _", "_", item).split()).strip(" _.,:-") or "value"
            period = int(back[1] or 0) if back else spelling.setdefault(read_one(label) or label, label)
            periods = items.setdefault(spelling.setdefault(fold(item), item), {})
            periods.setdefault(period, name)  # a second column for that year keeps its own name
    items = {item: periods for item, periods in items.items() if len(periods) > 1}
    return _items(table, True) if len({all(map(_is_year, each)) for each in items.values()}) > 1 else items


def _firm(table: Table) -> str | None:
    named = (name for name in table.columns if IDENTIFIER.search(name))
    return first(table, ROW) or next(named, None) or guess(table, "firm")


def _years(table: Table, periods: list[str | int]) -> Column:
    """Years that count back from each firm's last are turned into calendar years."""
    if all(isinstance(each, str) for each in periods):
        return steps.text(list(map(str, periods)), np.repeat(np.arange(len(periods)), table.n))
    last = next((name for name in table.columns if LAST_YEAR.search(name)), None)
    if last is None or any(isinstance(each, str) for each in periods):
        raise JustbeatError(
            "Some columns count back from each firm's last year, such as `Year - 1`. Export all of them in that way "
            "along with `Last avail. year`, or all of them with calendar years."
        )
    years = table.numbers(last).values if table.is_numeric(last) else steps.dates(table, last, "year")
    return column_of(np.concatenate([years - int(back) for back in periods]))


def _habit(use: Usage) -> Iterator[str]:
    if used := [name for each in _items(use.table).values() for name in each.values() if name in use.columns]:
        yield f"The file has a column for each year, so {code(used[0])} holds only one of them."


@step("reshape", "The columns for each year became rows", _habit)
def _panel(table: Table) -> Table:
    """Make a row for each firm and year, with a column for each item.

    The cells are stacked year below year as they were saved, so each item is read only if it is used.
    """
    if not (items := _items(table)):
        return table
    periods = sorted({period for each in items.values() for period in each}, key=str)
    dated = {name for each in items.values() for name in each.values()}
    check_shape(table.n * len(periods), len(table.columns) - len(dated) + len(items))
    table.fetch(dated)
    notes, rows = list[Note](), np.tile(np.arange(table.n), len(periods))
    about = {name: column for name, column in table.columns.items() if name not in dated}
    if not _firm(table):
        name = next((name for name in about if not table.is_numeric(name)), None)
        if name is None or np.bincount(table.groups(name).codes + 1)[1:].max(initial=0) != 1:
            about = {ROW: column_of(np.arange(1, table.n + 1))} | about
            notes.append(info("wide-rows", f"No column tells the firms apart, so each row is a firm, in {code(ROW)}."))
    made = {
        item: unite([table] * len(periods), {periods.index(at): name for at, name in each.items()}, True, notes)
        for item, each in items.items()
    }
    time = "year" if all(map(_is_year, periods)) else "period"
    names = unique_names([time, *made, *about])[0]
    stacked = [_years(table, periods), *made.values(), *(column.take(rows) for column in about.values())]
    columns = dict(zip(names, stacked, strict=True))
    return replace(table, columns=columns, likely_decimal=table.decimal_mark, notes=(*table.notes, *notes))


def _marks(table: Table) -> bool:
    """A file that has a column for the period is a panel already, whatever its other names hold."""
    return not guess(table, "period") and bool(_items(table)) and not datastream.RECIPE.marks(table)


def _suggest(table: Table) -> Values:
    period, *others = table.columns
    numeric = [name for name in others if table.is_numeric(name)]
    firm = _firm(table) or next((name for name in others if name not in numeric), None)
    income = guess(table, "earnings") or next(filter(INCOME.search, numeric), None)
    assets = guess(table, "assets") or next((name for name in numeric if fold(name).startswith("total assets")), None)
    return steps.sample_of(firm, period, income or next(iter(numeric), None), assets if income else None)


RECIPE = Recipe(
    "wide",
    "Wide",
    "makes one row for each firm and year",
    (_panel,),
    lambda table: [] if _items(table) else ["an item in several years, such as `ni_2016` and `ni_2017`"],
    _marks,
    _suggest,
    ("net income", "ni|ib|.*(income|earnings|profit|p/l)"),
)
