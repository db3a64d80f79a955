"""The value of a parsed term in every row of a panel."""

import re
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.messages import JustbeatError, code, listing
from ..panels.periods import UNITS, Periods, read_one, split_year
from ..tables.numbers import MISSING_WORDS
from ..tables.precision import difference
from ..tables.table import fold
from .measures import MEASURES, Accounts, DatedTable, winsorized
from .parser import COMPARISONS, EQUALITIES, Term


@dataclass(frozen=True, eq=False)
class Calculator:
    """A result is NaN where a part of it is missing or where it is not defined, as for a division by zero."""

    panel: DatedTable
    read_as_numbers: set[str] = field(default_factory=set)  # the columns that were
    _known: dict[Term, Floats] = field(default_factory=dict)

    def values(self, term: Term) -> Floats:
        if (values := self._known.get(term)) is None:
            if len(self._known) > 16:
                self._known.clear()
            with np.errstate(all="ignore"):
                self._known[term] = values = self._apply(term)
        return values

    def _apply(self, term: Term) -> Floats:
        table = self.panel.table
        match term.kind:
            case "column":
                self.read_as_numbers.add(term.text)
                return table.numbers(term.text).values
            case "number":
                return np.full(table.n, term.number)
            case "measure":
                if term.text not in MEASURES:
                    raise JustbeatError(f"There is no measure {code(term.text)}. The measures are {listing(MEASURES)}.")
                return winsorized(MEASURES[term.text](Accounts(self.panel)))
            case "and" | "or":
                return self._connect(term)
            case "year":
                return self._periods(term.parts[0]).values("year")
            case "+" | "-" | "*" | "/" | "^":
                return self._arithmetic(term.kind, *term.parts)
        return self._compare(term) if term.kind in COMPARISONS else self._function(term, self.values(term.parts[0]))

    def _function(self, term: Term, x: Floats) -> Floats:
        match term.kind:
            case "log":
                return np.log(np.where(x > 0, x, np.nan))
            case "abs":
                return np.abs(x)
            case "rank":
                return pd.Series(x).rank(pct=True).to_numpy()
            case "winsor":
                if not 0 <= term.number < 0.5:
                    raise JustbeatError("`winsor` takes the share cut from each tail, such as 0.01.")
                return winsorized(x, term.number)
            case "lag" | "diff":
                if not (term.number.is_integer() and abs(term.number) <= 1000):
                    raise JustbeatError(f"`{term.kind}` takes a whole number of periods, such as 4.")
                earlier = self.panel.timeline.shifted(x, term.periods)
                return earlier if term.kind == "lag" else difference(x, earlier)
        raise JustbeatError("`dummies` makes several columns, so it can only be a covariate on its own.")

    def _connect(self, term: Term) -> Floats:
        """One part that holds settles an `or`, and one that fails settles an `and`, even if another is missing."""
        parts = np.array([self.condition(*each) for each in zip(term.parts, term.written, strict=True)])
        decisive = float(term.kind == "or")
        return np.where((parts == decisive).any(axis=0), decisive, parts.max(axis=0))

    def condition(self, term: Term, text: str) -> Floats:
        met = self.values(term)
        if not np.isin(met[~np.isnan(met)], (0, 1)).all():
            raise JustbeatError(f"The filter {code(text)} is not a condition. Write one such as `assets > 10`.")
        return met

    def _arithmetic(self, operator: str, left: Term, right: Term) -> Floats:
        """Sums are as in decimal, so that 0.57 - 0.56 is one cent. One date less another is the days between them."""
        if operator == "-" and (later := self._dates(left)) and (earlier := self._dates(right)):
            return later.values("day") - earlier.values("day")
        if operator in "+-" and (dated := next((part for part in (left, right) if self._dates(part)), None)):
            raise JustbeatError(
                f"{code(dated.text)} holds dates, so only another date can be subtracted from it. Write a gap in days "
                "as `later - earlier <= 90`."
            )
        x, y = self.values(left), self.values(right)
        if operator in "+-":
            return difference(x, y if operator == "-" else -y)
        if operator == "^":
            return np.where(np.isnan(x + y), np.nan, x**y)
        return x * y if operator == "*" else x / np.where(y == 0, np.nan, y)

    def _periods(self, term: Term) -> Periods:
        if term.kind != "column":
            raise JustbeatError("Only a column can be read as periods. Name the column itself.")
        return self.panel.periods_of(term.text)

    def _dates(self, term: Term) -> Periods | None:
        """The days in a column of dates. Numbers count only if all of them are dates such as 20160331."""
        table = self.panel.table
        if term.kind != "column":
            return None
        if table.is_numeric(term.text):
            cells = (str(cell).strip().removesuffix(".0") for cell in table.columns[term.text].cells[:200].to_pylist())
            some = [cell for cell in cells if cell not in MISSING_WORDS]
            if not all(re.fullmatch(r"\d{8}|\d+\.\d+\.\d+", cell) and (read_one(cell) or "." in cell) for cell in some):
                return None
        with suppress(JustbeatError):
            periods = self._periods(term)
            if periods.unit == "day" and "period-format" not in {note.kind for note in periods.notes}:
                return periods
        return None

    def _compare(self, term: Term) -> Floats:
        """The right side is a number, a label of the column or a period if it can be, and only otherwise a term."""
        left, table = term.parts[0], self.panel.table
        try:
            number = float(term.text.replace("−", "-"))
        except ValueError:
            number = np.nan
        if not np.isnan(number) and (left.kind != "column" or table.is_numeric(left.text)):
            return _compared(term.kind, self.values(left), np.array(number))
        groups = table.groups(left.text) if term.kind in EQUALITIES and left.kind == "column" else None
        if groups:
            matches = np.array([fold(label) == fold(term.text) for label in groups.labels] + [False])
            if matches.any():
                return np.where(groups.codes < 0, np.nan, matches[groups.codes] == (term.kind != "!="))
        names_a_column = term.parts[-1].kind == "column" and len(term.parts) == 2 and term.text[:1].isalpha()
        if not names_a_column and (reading := read_one(term.text) or split_year(term.text)):
            periods = self._periods(left)
            unit, time = (periods.unit == "year" and split_year(term.text)) or reading
            if UNITS.index(unit) >= UNITS.index(periods.unit):
                return _compared(term.kind, periods.values(unit), np.array(time))
        elif len(term.parts) == 2 and np.isnan(number) and not re.fullmatch(r"\d+([-/.])\d+\1\d+|\d{4}-\d+", term.text):
            return self._compare_terms(term.kind, *term.parts)
        elif groups:
            present = [label for label in groups.labels if label not in MISSING_WORDS]
            raise JustbeatError(f"{code(left.text)} never equals {code(term.text)}. It holds {listing(present)}.")
        raise JustbeatError(
            f"Cannot compare with {code(term.text)}. Use a number, another column, a period no finer than the "
            "column's, such as `2015-01-31`, or `==` with one of the column's values."
        )

    def _compare_terms(self, sign: str, left: Term, right: Term) -> Floats:
        table = self.panel.table
        texts = [part.kind == "column" and not table.is_numeric(part.text) for part in (left, right)]
        if left.kind == right.kind == "column":
            if sign in EQUALITIES and all(texts) and not (self._dates(left) or self._dates(right)):
                sides = [table.groups(part.text) for part in (left, right)]
                places = {fold(label): i for i, label in enumerate(sides[0].labels + sides[1].labels)}
                x, y = (np.r_[[places[fold(each)] for each in side.labels], np.nan][side.codes] for side in sides)
                return _compared(sign, x, y)
            if any(texts) or self._dates(left) or self._dates(right):
                periods = [self._periods(part) for part in (left, right)]
                unit = max((each.unit for each in periods), key=UNITS.index)
                return _compared(sign, *(each.values(unit) for each in periods))
        return _compared(sign, self.values(left), self.values(right))


def _compared(sign: str, x: Floats, y: Floats) -> Floats:
    return np.where(np.isnan(x) | np.isnan(y), np.nan, COMPARISONS[sign](x, y))
