"""Add the columns of a second file, matched on firm and period.

The two files' identifiers and periods are first put on one scale, without guessing when a fiscal year ends.
"""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Bools, Ints
from ...core.messages import JustbeatError, Note, Notes, caution, code, counted, info, listing
from .. import limits
from ..panels.keys import combine, gaps_within_firms, match, surplus, usual_gap
from ..panels.panel import Panel
from ..panels.periods import MONTHS_IN, UNITS, Periods, read_periods
from ..panels.records import select, selectors, without_bounds
from ..settings import JoinSettings, ReadSettings, SampleSettings
from ..tables.table import Table, unique_names
from ..terms.parser import conditions, parse

PERIOD_ENDS = (  # in lower case, with only their letters
    *("datadate", "fpedats", "pends", "accper", "periodend", "periodenddate", "fiscalperiodend", "fiscalyearend"),
    *("fiscalquarterend", "fiscaldateending", "yearend", "quarterend", "fyend", "fye", "enddate", "ddate"),
)
PERHAPS_ENDS = ("period", "date", "end")  # these count only if their dates lie at the ends of months
FISCAL = re.compile(r"fiscal|fisc|fyear|fqtr|fquarter|^fyr?$|^fy?q$")
CALENDAR = re.compile(r"calendar|cqtr|^cyear|^cal(year|q)|^cy$")
STRAY_DAYS = 7  # how far a 52/53-week period may end from the end of a month


class Keys(NamedTuple):
    """Rows match if their keys are equal. Those left over may match on the `nearby` pair of keys."""

    left: Ints
    right: Ints
    notes: Notes = ()
    nearby: tuple[Ints, Ints] | None = None


@dataclass(frozen=True, eq=False)
class Side:
    """One file's firms and periods."""

    table: Table
    column: str
    firm: Ints
    periods: Periods
    form: str = "auto"  # how its other dates are read

    def keys(self, unit: str) -> Ints:
        return combine(self.firm, self.periods.coarsen(unit), self.periods.known)

    def is_named(self, kind: re.Pattern[str]) -> bool:
        return bool(kind.search(_letters(self.column)))

    @cached_property
    def at_month_ends(self) -> bool:
        """Whether most dates could end a period. Days of trading or of news do not, nor the 1st as a month's name."""
        if self.periods.unit != "day":
            return self.periods.unit == "month"
        days = self.periods.time[self.periods.known].astype("datetime64[D]")
        near = (days - STRAY_DAYS).astype("datetime64[M]") != (days + STRAY_DAYS + 1).astype("datetime64[M]")
        return bool(near.mean() > 0.8 > np.mean(days == days.astype("datetime64[M]")))

    def closing_months(self) -> Ints:
        """A period that ends in the first days of a month closes the month before."""
        stray = STRAY_DAYS if self.periods.unit == "day" else 0
        return replace(self.periods, time=self.periods.time - stray).coarsen("month")

    @cached_property
    def months(self) -> Ints:
        return self.closing_months() if self.at_month_ends else self.periods.coarsen("month")

    @cached_property
    def month_keys(self) -> Ints:
        return combine(self.firm, self.months, self.periods.known)

    @cached_property
    def spacing(self) -> float:
        """The usual number of months between a firm's dates."""
        return usual_gap(gaps_within_firms(np.sort(self.month_keys[self.month_keys >= 0])))


class Records(NamedTuple):
    """The rows of each file that the filters set aside, and those of the second that would fail one after the join."""

    first: Bools
    second: Bools
    failing: Bools
    notes: list[Note]


def second_file(
    read: Callable[[ReadSettings], Table], first: ReadSettings, joining: JoinSettings, firm: str | None
) -> tuple[Table, ReadSettings]:
    """The second file, and the options that read it: the first file's, with any of its own in their place.

    A sheet, delimiter, header row or recipe may be meant for the first file alone. So fewer and fewer of them are
    tried, until the second file reads and has its firm column.
    """
    named = {"sheet": joining.join_sheet, "header_row": joining.join_header_row, "recipe": joining.join_recipe}
    own: dict[str, Any] = {name: value for name, value in named.items() if value is not None}
    if "recipe" in own:
        own["recipe_without"] = ()
    no_recipe = replace(first, recipe=None, recipe_without=())
    no_layout: dict[str, Any] = {"sheet": None, "delimiter": None, "header_row": None}
    shared = (first, no_recipe, replace(first, **no_layout), replace(no_recipe, **no_layout))
    *hopeful, last = dict.fromkeys(replace(each, **own) for each in shared)
    for settings in hopeful:
        with suppress(JustbeatError):
            if (table := read(settings)).lookup(joining.join_firm or firm or ""):
                return table, settings
    return read(last), last


def join(table: Table, other: Table, sample: SampleSettings, settings: JoinSettings) -> Table:
    """Every row of `table` is kept, once. The report of matches goes with the results."""
    if not sample.firm:
        raise JustbeatError("A join needs the firm column. Name it (`--firm`).")
    key_columns = [other.find(settings.join_firm or sample.firm)]
    keys = plain = _match_firms(table, sample.firm, other, key_columns[0])
    notes = list(keys.notes)
    if any(note.kind == "join-cusip" for note in notes):
        plain = _match_firms(table, sample.firm, other, key_columns[0], cusips=False)
    if sample.period and (period := settings.join_period or sample.period).lower() != "none":
        key_columns.append(other.find(period))
        form = sample.period_format if sample.period_format.endswith("first") else "auto"
        periods = read_periods(table, sample.period, sample.period_format)
        ours = Side(table, table.find(sample.period), keys.left, periods, form)
        theirs = Side(other, key_columns[1], keys.right, read_periods(other, period, form), form)
        keys = _align(ours, theirs)
        plain = _by_calendar(replace(ours, firm=plain.left), replace(theirs, firm=plain.right))
        notes += [*keys.notes, *theirs.periods.notes]
    records = _records(table, other, sample, keys.right)
    right = np.where(records.second, -1, keys.right)
    repeated = surplus(right, settings.join_duplicates)
    if settings.join_duplicates == "report" and repeated.any():
        raise JustbeatError(
            f"{code(other.name)} has {counted(repeated.sum(), 'duplicate')} on {listing(key_columns)}, so the match is "
            "ambiguous. Add a filter that selects one of each (`--filter`), or choose what to do with them "
            "(`--join-duplicates first`, `last` or `drop`)."
        )
    right = np.where(repeated, -1, right)
    rows = match(keys.left, right)
    if keys.nearby and (near := _nearby(rows, keys.nearby[0], np.where(right < 0, -1, keys.nearby[1]))).max() >= 0:
        rows = np.maximum(rows, near)
        how_many = counted(np.count_nonzero(near >= 0), "row was", "rows were")
        text = f"{how_many} matched on the month that the period closes, to allow for years of 52 or 53 weeks."
        notes.append(info("join-weeks", text))
    matched = rows >= 0
    if not matched.any():
        raise JustbeatError(
            f"No row of {code(other.name)} matches on {listing(key_columns)}. Check that both files use the same "
            "identifiers and periods."
        )
    notes += [*records.notes, *_correction(rows, records, plain, settings.join_duplicates)]
    report = info(
        "join",
        f"Joined {code(other.name)}: {matched.sum():,} of {table.n:,} rows ({matched.mean():.1%}) found a match, and "
        f"{other.n - np.unique(rows[matched]).size:,} of its {other.n:,} rows were not used.",
    )
    added = {name: column for name, column in other.columns.items() if name not in key_columns}
    names, renamed = unique_names([*table.columns, *added])
    limits.check_shape(table.n, len(names))
    mark = other.decimal or other.decimal_mark
    taken = [column.take(rows).marked(mark) for column in added.values()]
    return replace(
        table,
        columns=dict(zip(names, [*table.columns.values(), *taken], strict=True)),
        digest=hashlib.sha256((table.digest + other.digest).encode()).hexdigest(),
        notes=(*table.notes, report, *notes, *other.notes, *renamed),
    )


def _nearby(rows: Ints, left: Ints, right: Ints) -> Ints:
    """Matches for the rows that have none, where the firm has just one record for the month and it is still free."""
    right = np.where(surplus(right, "drop"), -1, right)
    right[rows[rows >= 0]] = -1
    return match(np.where(rows < 0, left, -1), right)


def _records(table: Table, other: Table, sample: SampleSettings, keys: Ints) -> Records:
    """A filter applies to a file that has all its columns."""
    if not sample.filters:
        return Records(np.zeros(table.n, bool), np.zeros(other.n, bool), np.zeros(other.n, bool), [])
    with suppress(JustbeatError):  # the parts of an `and` may belong to different files
        sample = replace(sample, filters=tuple(conditions(sample.filters, Table(other.columns | table.columns))))
    first = Panel(table, replace(sample, filters=tuple(Panel(table, SampleSettings()).computable(sample.filters))))
    second = Panel(other, SampleSettings())
    filters = second.computable(sample.filters)
    selects = partial(without_bounds, other, keys, second.values)
    selection = select(other, keys, selectors(other, filters, sample), selects, first.selection.strict)
    notes = []
    if selection.aside.any():
        how_many = counted(selection.aside.sum(), "row")
        text = f"Before the join, {listing(selection.filters)} set aside {how_many} of {code(other.name)}."
        notes.append(info("join-filter", text))
    for condition in first.selection.strict:
        if condition not in filters and other.lookup(next(parse(condition, table).columns())):
            text = (
                f"The filter {code(condition)} cannot be applied to {code(other.name)}, whose column holds other "
                "values. Check that both files have the same type of record."
            )
            notes.append(caution("join-filter", text))
    failing = np.zeros(other.n, bool)
    for condition in set(filters) - set(first.settings.filters):
        failing |= ~filters[condition]
    return Records(first.aside, selection.aside, failing, notes)


def _correction(rows: Ints, records: Records, plain: Keys, policy: str) -> list[Note]:
    """Say so if matching by the calendar, on whole identifiers and before any filter, gives other matches."""
    repeated = surplus(plain.right, policy)
    before = match(plain.left, np.where(repeated, -1, plain.right))
    useless = np.r_[records.failing, records.failing.any()]  # the last stands for no match
    changed = np.count_nonzero((before != rows) & ~records.first & ~(useless[before] & useless[rows]))
    if not changed or (policy == "report" and repeated.any()) or before.max() < 0:
        return []
    text = (
        f"The join has been corrected for {counted(changed, 'row')}: earlier versions matched by the calendar, on "
        "whole identifiers and before any filter."
    )
    return [info("corrected", text)]


def _match_firms(table: Table, name: str, other: Table, other_name: str, cusips: bool = True) -> Keys:
    """Each row's firm, or -1. A firm that only the second file has is -1 too.

    Spreadsheets strip the zeros from `001004`, and I/B/E/S a CUSIP's check digit. Both are ignored if it helps.
    """
    ours, theirs = table.groups(name), other.groups(other_name)
    labels = [ours.labels, theirs.labels]
    notes: Notes = ()
    stripped = [[label.lstrip("0") if label.isdigit() else label for label in side] for side in labels]
    if all(len(set(side)) == len(side) for side in stripped) and _shared(stripped) > _shared(labels):
        labels, notes = stripped, (info("join-leading-zeros", "Firms were matched without their leading zeros."),)
    if cusips and ("cusip" in (name + other_name).lower() or _checked(ours.labels) or _checked(theirs.labels)):
        short = [_eight_characters(side.labels) for side in (ours, theirs)]
        if _shared(short) > _shared(labels):
            text = "CUSIPs were matched on their first eight characters, without the check digit."
            labels, notes = short, (info("join-cusip", text),)
    position = {label: i for i, label in enumerate(labels[0])}
    left, right = (np.array([position.get(label, -1) for label in side] + [-1]) for side in labels)
    return Keys(left[ours.codes], right[theirs.codes], notes)


def _shared(sides: list[list[str]]) -> int:
    return len(set(sides[0]) & set(sides[1]))


def _has_check_digit(label: str) -> bool:
    if not re.fullmatch(r"[0-9A-Z]{8}[0-9]", label):
        return False
    weighted = (int(character, 36) * (1 + i % 2) for i, character in enumerate(label[:8]))
    return -sum(value // 10 + value % 10 for value in weighted) % 10 == int(label[8])


def _checked(labels: list[str]) -> bool:
    """Whether these are nine-character CUSIPs. One other code in ten passes the check by chance."""
    some = labels[:: max(1, len(labels) // 200)]
    passed = sum(_has_check_digit(label.upper().zfill(9)) for label in some)
    return any(len(label) == 9 for label in labels) and passed > 0.8 * len(some)


def _eight_characters(labels: list[str]) -> list[str]:
    """A CUSIP that is all digits may have lost its leading zeros as well."""
    width = 9 if _checked(labels) else 8
    padded = (label.zfill(width) if label.isdigit() else label.upper() for label in labels)
    return [label[:8] if len(label) == 9 else label for label in padded]


def _by_calendar(ours: Side, theirs: Side) -> Keys:
    unit = max(ours.periods.unit, theirs.periods.unit, key=UNITS.index)
    text = f"The two files' periods differ in kind, so they were matched by calendar {unit}."
    notes = (caution("join-calendar", text),) if ours.periods.unit != theirs.periods.unit else ()
    return Keys(ours.keys(unit), theirs.keys(unit), notes)


def _align(ours: Side, theirs: Side) -> Keys:
    plain = _by_calendar(ours, theirs)
    dated = [side for side in (ours, theirs) if side.periods.dated]
    if len(dated) == 2:
        both = ours.at_month_ends and theirs.at_month_ends
        return plain._replace(nearby=(ours.month_keys, theirs.month_keys)) if both else plain
    if not dated:
        if any(a.is_named(FISCAL) and b.is_named(CALENDAR) for a, b in ((ours, theirs), (theirs, ours))):
            text = (
                f"{code(ours.column)} was matched to {code(theirs.column)}, though one is fiscal and the other of the "
                "calendar. That is right only for firms whose year ends in December."
            )
            return plain._replace(notes=(caution("join-calendar", text),))
        return plain
    dates, labels = dated[0], theirs if dated[0] is ours else ours
    unit = labels.periods.unit
    if found := _period_ends(labels):
        source, ends = found
        placed = _place(dates, labels, ends)
        text = f"The {unit}s in {code(labels.column)} were matched to {code(dates.column)} through {code(source)}."
        notes: Notes = (info("join-period-end", text),)
    else:
        _require_calendar(dates, labels)
        placed, notes = combine(dates.firm, dates.months // MONTHS_IN[unit], dates.periods.known), plain.notes
    return Keys(placed, plain.right, notes) if dates is ours else Keys(plain.left, placed, notes)


def _letters(name: str) -> str:
    return re.sub(r"[^a-z]", "", name.lower())


def _period_ends(labels: Side) -> tuple[str, Ints] | None:
    """The column that says when each fiscal period ends, and keys of the firm and that month."""
    table, periods = labels.table, labels.periods
    names = {_letters(name): name for name in reversed(table.columns) if name != labels.column}
    for known in (each for each in (*PERIOD_ENDS, *PERHAPS_ENDS) if each in names):
        with suppress(JustbeatError):
            ends = replace(labels, periods=read_periods(table, names[known], labels.form))
            if ends.periods.dated and (known in PERIOD_ENDS or ends.at_month_ends):
                both, months = ends.periods.known & periods.known, ends.closing_months()
                if both.any() and np.mean(np.abs(months // 12 - periods.coarsen("year"))[both] <= 1) > 0.8:
                    return names[known], combine(labels.firm, months, both)
    if "fyr" in names and _letters(labels.column) in ("fyear", "fyearq", "datafqtr"):
        last = table.numbers(names["fyr"]).values
        valid = np.isin(last, np.arange(1, 13))
        month = np.where(valid, last, 12).astype(np.int64)
        end = 12 * (periods.coarsen("year") + (month <= 5)) + month - 1  # Compustat's rule for naming a year
        end -= 3 * (3 - periods.time % 4) if periods.unit == "quarter" else 0
        return names["fyr"], combine(labels.firm, end, valid & periods.known)
    return None


def _place(dates: Side, labels: Side, ends: Ints) -> Ints:
    """For each date, the key of the firm's fiscal period that holds it. Ends of like periods must coincide."""
    length = MONTHS_IN[labels.periods.unit]
    reach = 1 if dates.at_month_ends and dates.spacing >= length else length
    order = np.argsort(ends, kind="stable")
    rows = order[np.minimum(np.searchsorted(ends[order], dates.month_keys), ends.size - 1)]
    ahead = ends[rows] - dates.month_keys
    held = (dates.month_keys >= 0) & (ahead >= 0) & (ahead < reach)
    return np.where(held, labels.keys(labels.periods.unit)[rows], -1)


def _require_calendar(dates: Side, labels: Side) -> None:
    """Without period-end dates, years and quarters can only be matched if nothing says that they are fiscal."""
    unit, length = labels.periods.unit, MONTHS_IN[labels.periods.unit]
    used = (dates.month_keys >= 0) & np.isin(dates.firm, labels.firm)
    off_calendar = bool((dates.months[used] % length != length - 1).any())
    if labels.is_named(FISCAL):
        unsafe = off_calendar or unit == "quarter"
    else:
        unsafe = off_calendar and dates.at_month_ends and dates.spacing >= 3 and not labels.is_named(CALENDAR)
    if unsafe:
        what = "dates outside December" if unit == "year" else "dates"
        raise JustbeatError(
            f"Fiscal {unit}s cannot be matched to {what} without a period-end date: {code(labels.column)} holds "
            f"{unit}s, and {code(dates.column)} dates. Add a column `datadate` or `period_end` to "
            f"{code(labels.table.name)}, or join on a period that both files have (`--period` and `--join-period`). If "
            f"these are calendar {unit}s, name the column `calendar_{unit}`."
        )
