"""What a recipe is made of: named steps, and the few operations on tables that they share.

Each step knows what leaving it out does to a sample.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from ...core.arrays import Bools, Floats, Ints
from ...core.messages import JustbeatError, code
from ...core.settings import Values
from ..panels.keys import match, surplus
from ..panels.panel import Panel
from ..panels.periods import read_periods
from ..panels.records import ACROSS_ROWS
from ..settings import SampleSettings
from ..tables.column import column_of
from ..tables.table import Column, Table
from ..terms.parser import Term, parse


@dataclass(frozen=True, eq=False)
class Usage:
    """Which columns and rows a sample rests on."""

    table: Table
    settings: SampleSettings

    @cached_property
    def studied(self) -> list[Term]:
        """The terms behind the value."""
        settings = self.settings
        terms = [parse(text, self.table) for text in (settings.value, settings.minus, settings.scale) if text]
        return [*terms[:-1], Term("lag", (terms[-1],))] if settings.scale and settings.lag_scale else terms

    @cached_property
    def filters(self) -> list[Term]:
        return [parse(text, self.table) for text in self.settings.filters if text]

    @cached_property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(name for term in self.studied + self.filters for name in term.columns()))

    @cached_property
    def kept(self) -> Bools:
        """The rows that meet the filters."""
        met = Panel(self.table, replace(self.settings, duplicates="first")).computable(self.settings.filters)
        return np.all([np.ones(self.table.n, bool), *met.values()], axis=0)

    def reached(self, column: str) -> Bools:
        """The rows whose cell can enter the sample. A lag or a rank also takes cells from rows that are dropped."""
        across = (part for term in self.studied + self.filters for part in term.walk() if part.kind in ACROSS_ROWS)
        return np.ones(self.table.n, bool) if any(column in part.columns() for part in across) else self.kept


Habit = Callable[[Usage], Iterator[str]]


@dataclass(frozen=True)
class Action:
    """One step. `run` returns the table itself if it finds nothing to do.

    `reason` stands in the table of steps. `habit` looks at the cells, not at what was applied, and says what is wrong
    with a sample for want of this step. Only the first thing that it says is shown.
    """

    name: str
    sentence: str
    run: Callable[[Table], Table]
    reason: str
    habit: Habit | None = None


def step(name: str, reason: str, habit: Habit | None = None) -> Callable[[Callable[[Table], Table]], Action]:
    """Make a function a step. The first line of its docstring is the sentence that users read."""
    return lambda run: Action(name, (run.__doc__ or reason).splitlines()[0], run, reason, habit)


@dataclass(frozen=True)
class Recipe:
    """`lacks` describes the columns without which it cannot run. `marks` says if a table has the vendor's own columns.

    Both go by names, so they take no longer on a long file.
    """

    name: str
    title: str
    purpose: str
    actions: tuple[Action, ...]
    lacks: Callable[[Table], list[str]]
    marks: Callable[[Table], bool]
    suggest: Callable[[Table], Values]
    usual: tuple[str, str] = ("", "")  # what it is meant to study: in words, and as a pattern for the column's name


def present(table: Table, wanted: str) -> list[str]:
    """The columns that have one of these names, which are in lower case with spaces between."""
    return [table.folded[name][0] for name in wanted.split() if name in table.folded]


def first(table: Table, wanted: str) -> str | None:
    return next(iter(present(table, wanted)), None)


def need(table: Table, wanted: str) -> str:
    return first(table, wanted) or table.find(wanted.split()[0])


def absent(table: Table, *wanted: str) -> list[str]:
    """For each set of alternatives of which the table has none, their names as a message gives them."""
    return [" or ".join(map(code, each.split())) for each in wanted if not first(table, each)]


def among(table: Table, name: str | None, *labels: str) -> Bools:
    """The rows with one of these labels in capitals. There are none if there is no such column."""
    if not name:
        return np.zeros(table.n, bool)
    groups = table.groups(name)
    return np.array([label.upper() in labels for label in groups.labels] + [False])[groups.codes]


def dates(table: Table, name: str, unit: str = "day") -> Floats:
    """Days since 1970, or months or years since year zero. They are NaN where missing."""
    if not table.groups(name).labels:
        return np.full(table.n, np.nan)
    with suppress(JustbeatError):
        if (periods := read_periods(table, name)).unit == "day":
            return periods.values(unit)
    raise JustbeatError(
        f"The recipe needs dates in {code(name)}, and cannot read them for certain. Save them as `2019-09-30`."
    )


def identify(*parts: Ints | Floats) -> Ints:
    """A number from zero for each combination, in order of appearance. Missing is a value like any other."""
    found = np.zeros(len(parts[0]), np.int64)
    for part in parts:
        codes, distinct = pd.factorize(part, use_na_sentinel=False)
        found = pd.factorize(found * len(distinct) + codes)[0]
    return found


def last_of_each(group: Ints, *order: Floats) -> Bools:
    """The row of each group that sorts last. The file's order breaks ties, and missing values sort first."""
    rows = np.lexsort((*(np.nan_to_num(each, nan=-np.inf) for each in reversed(order)), group))
    found = np.zeros(group.size, bool)
    found[rows[np.diff(group[rows], append=-1) != 0]] = True
    return found


def keep(table: Table, rows: Bools) -> Table:
    if rows.all():
        return table
    chosen = np.flatnonzero(rows)
    columns = {name: column.take(chosen) for name, column in table.columns.items()}
    return replace(table, columns=columns, likely_decimal=table.decimal_mark)


def keep_any(table: Table, rows: Bools) -> Table:
    """A file with none of the usual records was downloaded that way on purpose, and stays whole."""
    return keep(table, rows) if rows.any() else table


def text(labels: list[str], codes: Ints) -> Column:
    return column_of(labels, pa.string()).take(codes)


def labels(table: Table, name: str) -> list[str]:
    """Each row's label, which is empty where it is missing."""
    groups = table.groups(name)
    return np.array([*groups.labels, ""], object)[groups.codes].tolist()


def with_numbers(table: Table, columns: Mapping[str, Floats]) -> Table:
    if not columns:
        return table
    made = {name: column_of(values) for name, values in columns.items()}
    return replace(table, columns=table.columns | made, likely_decimal=table.decimal_mark)


def quarterly_flows(table: Table, items: Mapping[str, str], year: Ints, quarter: Floats) -> Table:
    """Add each year-to-date item's own quarter, under its new name. `year` numbers the firm-years, or is -1.

    The flow is missing if the quarter before is missing, or has several rows.
    """
    known = (year >= 0) & np.isin(quarter, (1, 2, 3, 4))
    keys = np.where(known, 5 * year + np.nan_to_num(quarter).astype(np.int64), -1)
    before = match(keys - 1, np.where(surplus(keys, "drop"), -1, keys))
    flows = {}
    for name, new in items.items():
        total = table.numbers(name).values
        flows[new] = np.where(quarter == 1, total, np.where(before >= 0, np.round(total - total[before], 8), np.nan))
    return with_numbers(table, flows)


def sample_of(firm: str | None, period: str | None, value: str | None, scale: str | None = None) -> Values:
    """Suggested settings. A deflator is taken from the period before."""
    found: Values = {"firm": firm, "period": period, "value": value}
    if value and scale:
        found |= {"scale": scale, "lag_scale": bool(firm and period)}
    return {name: each for name, each in found.items() if each}
