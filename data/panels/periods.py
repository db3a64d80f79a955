"""Read periods: years, quarters, months and dates, however they are written."""

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass
from math import floor

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.messages import JustbeatError, Notes, caution, code, corrected, counted, info, listing
from ..tables.numbers import MISSING_WORDS
from ..tables.table import Table

UNITS = ("day", "month", "quarter", "year", "count")  # finest first; "count" is a bare running number
MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_TIME = r"(?:[ t:]\d\d?:\d\d.*)?"
_YEAR = r"(?P<y>(?:1[89]|2[01])\d\d)"
_SOME_YEAR = r"(?P<y>\d\d|(?:1[89]|2[01])\d\d)"
_NAME = rf"(?P<name>{'|'.join(MONTHS)})[a-z]*\.?"
_WHOLE_NAME = _NAME.replace("[a-z]*", "(?:r?uary|ch|il|e|y|ust|t|(?:t?em|o)ber)?")  # not the `margin` of `margin10`
_GAP = r"[-/:._' ]*"
_FISCAL = rf"(?:[fc]y{_GAP})"
_SPLIT = re.compile(rf"{_FISCAL}?{_SOME_YEAR} ?[-/–_] ?(?P<next>\d\d|\d{{4}})")
_SPLIT_OR_NOT = rf"{_FISCAL}?{_SOME_YEAR}(?:[-/–](?P<next>\d\d|\d{{4}}))?"
_PART = r"(?:q(?P<q>[1-4])|h(?P<h>[12]))"
_FORMS = tuple(
    (unit, re.compile(pattern))
    for unit, pattern in (
        ("year", rf"{_YEAR}(?: ?fy)?"),
        ("year", rf"{_FISCAL}{_SPLIT_OR_NOT}"),
        ("year", rf"{_YEAR} ?[-/–] ?(?P<next>\d{{4}})"),
        ("quarter", rf"{_SPLIT_OR_NOT}{_GAP}{_PART}"),
        ("quarter", rf"{_PART}{_GAP}{_SPLIT_OR_NOT}"),
        ("quarter", rf"(?:(?P<q>[1-4])q|(?P<h>[12])h){_GAP}{_SPLIT_OR_NOT}"),
        ("day", rf"{_YEAR}[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?){_TIME}"),
        ("day", rf"{_YEAR}(?P<m>\d\d)(?P<d>\d\d)"),
        ("day", rf"(?P<d>\d\d?)[-/. ]*{_NAME}[-/, ]*{_SOME_YEAR}{_TIME}"),
        ("day", rf"{_NAME} (?P<d>\d\d?),? {_YEAR}{_TIME}"),
        ("month", rf"{_YEAR}(?:[-/m](?=\d\d?$)|(?=\d\d$))(?P<m>\d\d?)"),
        ("month", rf"(?P<m>\d\d?)[-/]{_YEAR}"),
        ("month", rf"{_NAME}[-/, ]*{_YEAR}"),
        ("month", rf"{_WHOLE_NAME}{_GAP}{_SOME_YEAR}"),
        ("month", rf"{_YEAR}{_GAP}{_WHOLE_NAME}"),
    )
)
_SLASHED = re.compile(rf"(\d\d?)([-/.])(\d\d?)[-/.]{_SOME_YEAR}{_TIME}")
_PIECE = re.compile(rf"(?i)\d+|(?<![a-z])(?:[fc]y|[qh]|{_WHOLE_NAME})(?![a-z])")
# Within a name, a period shows its year, unlike `q1_10`, and does not start with the digit that ends `Tier 1`.
_IN_A_NAME = re.compile(r"(?i)(?!\d[- ](?:[a-z]|\d{4}))(?:.*(?:(?<!\d)(?:19|20)\d\d(?!\d)|fy ?\d)|[a-z]{3,}[-' ]\d\d)")
MOST_PIECES = 6  # as in `2016-03-31 00:00:00`

Reading = tuple[str, int] | None
_NUMBER = re.compile(r"-?\d{1,9}(\.\d+)?")
_NUMBER_FORMS: dict[str, Callable[[float], Reading]] = {
    "digits": lambda value: read_one(str(int(value))),  # 2019, 201909 or 20190930
    "point-quarter": lambda value: ("quarter", 4 * int(value) + round(value * 10) % 10 - 1),  # 2019.3
    "fraction": lambda value: ("quarter", int(4 * value)),  # 2019.75
    "last-digit": lambda value: ("quarter", 4 * int(value // 10) + int(value % 10) - 1),  # 20193
    # Each of these adds what it takes to reach this module's origin.
    "stata-days": lambda value: ("day", floor(value) - 3653),
    "excel-days": lambda value: ("day", floor(value) - 25569),
    "stata-quarters": lambda value: ("quarter", floor(value) + 1960 * 4),
    "stata-months": lambda value: ("month", floor(value) + 1960 * 12),
    **dict.fromkeys(("count", "running-years", "running-quarters"), lambda value: ("count", floor(value))),
}
_GUESSES = {"count": "a running number of quarters", "stata-days": "Stata or SAS dates", "excel-days": "Excel dates"}


@dataclass(frozen=True)
class Periods:
    """Each row's time: days since 1970, or months, quarters or years since year zero."""

    time: Ints
    known: Bools
    unit: str
    notes: Notes = ()

    @property
    def dated(self) -> bool:
        return self.unit in ("day", "month")

    def reporting(self) -> Ints:
        """Years or quarters as they are, and dates as their calendar quarter."""
        return self.coarsen("quarter") if self.dated else self.time

    def values(self, unit: str) -> Floats:
        """As `coarsen`, with NaN where the period is unknown."""
        return np.where(self.known, self.coarsen(unit), np.nan)

    def coarsen(self, unit: str) -> Ints:
        """The calendar month, quarter or year in which each period lies."""
        if unit == self.unit:
            return self.time
        if "count" in (unit, self.unit):
            raise JustbeatError("The periods are bare numbers, not dates. Say what they count (`--period-format`).")
        if self.unit == "day":
            months = self.time.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) + 1970 * 12
        else:
            months = self.time * MONTHS_IN[self.unit]
        return months // MONTHS_IN[unit]


def _build(year: str, month: int | None = None, day: int | None = None, quarter: int | None = None) -> int | None:
    full = int(year) if len(year) == 4 else int(year) + (1900 if int(year) >= 50 else 2000)
    if quarter is not None:
        return 4 * full + quarter - 1
    if month is None:
        return full
    try:
        date = datetime.date(full, month, 1 if day is None else day)
    except ValueError:
        return None
    return 12 * full + month - 1 if day is None else date.toordinal() - _EPOCH


def _follows(year: str, later: str) -> bool:
    return int(later) == ((_build(year) or 0) + 1) % 10 ** len(later)


def split_year(label: str) -> Reading:
    """A fiscal year such as `2006-07`, as the year in which it begins."""
    match = _SPLIT.fullmatch(label.lower())
    return ("year", _build(match["y"]) or 0) if match and _follows(match["y"], match["next"]) else None


def read_one(label: str) -> Reading:
    """The unit and time of a period that can be read on its own."""
    for unit, form in _FORMS:
        if match := form.fullmatch(label.lower()):
            parts = {key: part for key, part in match.groupdict().items() if part}
            if "next" in parts and not _follows(parts["y"], parts["next"]):
                return None
            month, day, quarter, half = (int(parts[key]) if key in parts else None for key in "mdqh")
            quarter = 2 * half if half else quarter
            time = _build(parts["y"], MONTHS.index(parts["name"]) + 1 if "name" in parts else month, day, quarter)
            return None if time is None else (unit, time)
    return None


def _slashed(label: str, day_first: bool) -> Reading:
    if not (match := _SLASHED.fullmatch(label.lower())):
        return read_one(label)
    day, month = (int(match[1]), int(match[3]))[:: 1 if day_first else -1]
    time = _build(match["y"], month, day)
    return None if time is None else ("day", time)


def periods_in(name: str) -> list[str]:
    """The periods that a name such as `Sales Q1 2016` holds: the longest first, and of equal ones the last."""
    pieces = list(_PIECE.finditer(name))
    parts = (name[first.start() : last.end()] for i, first in enumerate(pieces) for last in pieces[i : i + MOST_PIECES])
    dated = filter(_IN_A_NAME.match, parts)
    return sorted((p for p in dated if split_year(p) or _slashed(p, True) or _slashed(p, False)), key=len)[::-1]


def _day_first(name: str, labels: list[str]) -> bool:
    matches = [match for label in labels if (match := _SLASHED.fullmatch(label.lower()))]
    day_first, month_first = (any(int(match[i]) > 12 for match in matches) for i in (1, 3))
    if day_first != month_first:
        return day_first
    telling = [match for match in matches if int(match[1]) != int(match[3])]
    if not telling or (not day_first and all(match[2] == "." for match in matches)):
        return True
    problem = "mixes day-first and month-first dates" if day_first else f"has dates such as {code(telling[0][0])}"
    raise JustbeatError(
        f"The column {code(name)} {problem}, so the order is not certain. "
        "Set the period format (`--period-format day-first` or `month-first`)."
    )


def _split_years(name: str, labels: list[str]) -> tuple[bool, Notes]:
    """Whether labels such as `2006-07` are years. They are if all run on by one, or if most do and one is no month."""
    pairs = [label for label in labels if _SPLIT.fullmatch(label.lower())]
    split = [label for label in pairs if split_year(label)]
    months = [label for label in split if (read_one(label) or "-")[0] == "month"]
    if 2 * len(split) <= len(pairs) or len(months) == len(split) < len(pairs):
        return False, ()
    read = f"In {code(name)}, {code(split[0])} was read as"
    if len(months) == len(labels) == 1:
        text = f"{read} a month, but could be a fiscal year. If it is, set `--period-format split-years`."
        return False, (info("period-format", text),)
    text = f"{read} a fiscal year, which has the number of the year in which it begins."
    if len(months) == len(split):
        text += " These labels could also be months. If they are, set `--period-format year-month`."
    change = [corrected(f"Earlier versions read {code(months[0])} as a month.")] if months else []
    return True, (info("period-format", text), *change)


def _number_form(numbers: list[float]) -> str:
    """The one of `_NUMBER_FORMS` that these periods seem to be in, or else `auto`."""
    low, high = min(numbers), max(numbers)
    whole = all(value.is_integer() for value in numbers)
    if whole and 2 * sum(read_one(str(int(value))) is not None for value in numbers) > len(numbers):
        return "digits"
    if 1800 <= low <= high < 2200:
        if all(round(value * 10, 6) % 10 in (1, 2, 3, 4) for value in numbers):
            return "point-quarter"
        return "fraction" if all((4 * value).is_integer() for value in numbers) else "auto"
    if whole and 19001 <= low <= high <= 21004 and all(value % 10 in (1, 2, 3, 4) for value in numbers):
        return "last-digit"
    if (whole or low > 3000) and high < 80_000:
        return "count" if high < 3000 else "stata-days" if high < 30_000 else "excel-days"
    return "auto"


def _reader(name: str, labels: list[str], form: str) -> tuple[Callable[[str], Reading], Notes]:
    """How to read each label, judged from all of them, and notes if that was a guess."""
    split, notes = _split_years(name, labels) if form == "auto" else (form == "split-years", ())
    if split:
        return lambda label: split_year(label) or read_one(label), notes
    numbers = [float(label) for label in labels if _NUMBER.fullmatch(label)]
    if form == "auto" and 2 * len(numbers) > len(labels) and (form := _number_form(numbers)) in _GUESSES:
        text = f"The column {code(name)} was read as {_GUESSES[form]}. If that is wrong, set `--period-format`."
        notes = (info("period-format", text),)
    if form in _NUMBER_FORMS:
        return lambda label: _NUMBER_FORMS[form](float(label)) if _NUMBER.fullmatch(label) else None, notes
    day_first = _day_first(name, labels) if form == "auto" else form == "day-first"
    return lambda label: _slashed(label, day_first), notes


def read_periods(table: Table, name: str, form: str = "auto", among: Bools | None = None) -> Periods:
    """The unit is the commonest one, in all rows or `among` some."""
    groups = table.groups(name)
    present = [label for label in groups.labels if label not in MISSING_WORDS]
    read, notes = _reader(name, present, form)
    readings = [read(label) for label in groups.labels]
    codes = groups.codes if among is None else groups.codes[among]
    rows = np.bincount(codes[codes >= 0] if codes.min(initial=0) < 0 else codes, minlength=len(readings))
    by_unit: dict[str, int] = {}
    for reading, count in zip(readings, rows, strict=True):
        if reading:
            by_unit[reading[0]] = by_unit.get(reading[0], 0) + int(count)
    unit = max(by_unit, key=by_unit.__getitem__, default="")
    good = np.array([reading is not None and reading[0] == unit for reading in readings] + [False])
    bad = [i for i, label in enumerate(groups.labels) if rows[i] and not good[i] and label not in MISSING_WORDS]
    examples = listing((groups.labels[i] for i in bad[:3]), 3)
    if not unit or rows[bad].sum() > by_unit[unit]:
        raise JustbeatError(
            f"The column {code(name)} does not hold periods: it has {examples or 'only empty cells'}. Use years, "
            "quarters such as `2019Q3` or dates, or set `--period-format`."
        )
    if bad:
        cells = counted(rows[bad].sum(), "cell")
        text = f"{cells} of {code(name)} could not be read as {unit}s, such as {examples}."
        notes += (caution("unreadable-periods", text),)
    times = np.array([reading[1] if reading else 0 for reading in readings] + [0], dtype=np.int64) * good
    return Periods(times[groups.codes], good[groups.codes], unit, notes)
