"""A table with its firm and period columns named, on which terms can be computed."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats, Ints
from ...core.memory import remembered
from ...core.messages import JustbeatError, Note, caution, code, counted, info, listing
from ...core.sample import Groups, NormalLevel
from ..settings import SampleSettings
from ..tables.table import Table, fold
from ..terms.calculator import Calculator
from ..terms.measures import Accounts, financial_ff48
from ..terms.outcomes import normal_level, ready_outcomes
from ..terms.parser import CONDITIONS, EQUALITIES, Term, conditions, parse
from . import records
from .keys import YEAR, Timeline, combine, in_order, spacing, surplus
from .periods import Periods, read_periods

MOST_LEVELS = 100


@dataclass(frozen=True, eq=False)
class Panel:
    """Terms are computed on every row of the file. A lag can come from a dropped row, but not from a spare record."""

    table: Table
    settings: SampleSettings

    @cached_property
    def _calculator(self) -> Calculator:
        return Calculator(self)

    @cached_property
    def firm(self) -> Ints | None:
        return self.table.groups(self.settings.firm).codes if self.settings.firm else None

    @property
    def firms(self) -> list[str]:
        return self.table.groups(self.settings.firm).labels if self.settings.firm else []

    @cached_property
    def periods(self) -> Periods | None:
        """Where years stand among quarters in one column, the unit is that of the rows that the filters keep."""
        name, form = self.settings.period, self.settings.period_format
        if not name:
            return None
        periods = read_periods(self.table, name, form)
        if self.filters and any(note.kind == "unreadable-periods" for note in periods.notes):
            labels = [text for text, term in self.filters.items() if term.kind in (*EQUALITIES, "or")]
            plain = Panel(self.table, SampleSettings())
            with suppress(JustbeatError):
                kept = np.all([np.ones(self.table.n, bool), *(plain.values(text) == 1 for text in labels)], axis=0)
                if (others := read_periods(self.table, name, form, kept)).unit != periods.unit:
                    return others
        return periods

    @cached_property
    def keys(self) -> Ints:
        if self.firm is None or self.periods is None:
            return np.full(self.table.n, -1)
        return combine(self.firm, self.periods.time, self.periods.known)

    @cached_property
    def filters(self) -> dict[str, Term]:
        return {text: parse(text, self.table) for text in conditions(self.settings.filters, self.table)}

    @cached_property
    def currencies(self) -> tuple[str, Groups] | None:
        labelled = {term.parts[0].text for term in self.filters.values() if term.kind in EQUALITIES}
        return records.currencies(self.table, labelled - {self.settings.firm or ""})

    @cached_property
    def reports(self) -> records.Reports | None:
        return records.reports(self.table)

    def _selects(self, text: str) -> Floats:
        unit = self.periods.unit if self.periods else "year"
        return records.without_bounds(self.table, self.keys, self.values, text, unit)

    @cached_property
    def _calendar_filters(self) -> dict[str, bool]:
        """The filters that keep certain times of year, and whether each thereby names a type of record.

        One that names a season does not, nor one on a column that is blank in the other rows. In a file of days or
        weeks, such a filter marks events, which still take their lags from the day or week before.
        """
        filters = records.selectors(self.table, self.filters, self.settings)
        if not filters or self.firm is None or self.periods is None or self.periods.unit == "year":
            return {}
        unit, order = self.periods.unit, in_order(self.keys)
        ordered, found = self.keys[order], {}
        per_year = round(YEAR[unit] / spacing(ordered, unit)[0])
        for text, term in filters.items():
            met, reports = self._selects(text)[order], self.reports
            if reports and reports.column in term.columns() and np.unique(reports.annual[order][met == 1]).size == 1:
                found[text] = True
            elif per_year <= 12 and records.splits_the_calendar(ordered, met == 1, unit):
                blank = np.isnan(met).sum() > np.sum(met == 0)
                found[text] = per_year <= 4 and not blank and not records.names_a_season(term.columns())
        return found

    @cached_property
    def selection(self) -> records.Selection:
        terms = records.selectors(self.table, self.filters, self.settings)
        strict = [text for text, is_type in self._calendar_filters.items() if is_type]
        return records.select(self.table, self.keys, terms, self._selects, strict)

    @property
    def aside(self) -> Bools:
        return self.selection.aside

    @cached_property
    def repeated(self) -> Bools:
        """The rows that the choice on duplicates drops; under `report`, the rows to report."""
        return surplus(self._keys_without(self.aside), self.settings.duplicates)

    def _keys_without(self, rows: Bools) -> Ints:
        return np.where(rows, -1, self.keys) if rows.any() else self.keys

    def describe_repeats(self) -> str:
        row = int(np.argmax(self.repeated))
        firm, period = (self.table.groups(str(name)) for name in (self.settings.firm, self.settings.period))
        return (
            f"{counted(self.repeated.sum(), 'row is a duplicate', 'rows are duplicates')} of a firm-period, such as "
            f"{code(firm.labels[firm.codes[row]])} in {code(period.labels[period.codes[row]])}"
        )

    @cached_property
    def timeline(self) -> Timeline:
        plain = self._plain_timeline()
        annual = self.reports.annual if self.reports else None
        mixed = annual is not None and 0 < annual[plain.order].sum() < plain.order.size
        currency = self.currencies[1].codes if self.currencies else None
        stride = 1
        if self._calendar_filters:
            met = np.all([self._selects(text)[plain.order] == 1 for text in self._calendar_filters], axis=0)
            length, regular = spacing(plain.keys[plain.order][met], plain.periods.unit)
            stride = max(1, round(length / plain.interval[0])) if regular and not plain.is_daily else 1
        return replace(plain, currency=currency, annual=annual if mixed else None, stride=stride)

    def _plain_timeline(self) -> Timeline:
        if self.firm is None or self.periods is None:
            raise JustbeatError("A lag needs the firm and period columns. Name them (`--firm` and `--period`).")
        if self.settings.duplicates == "report" and self.repeated.any():
            raise JustbeatError(
                f"{self.describe_repeats()}, so a lag is ambiguous. Add a filter that selects one of each "
                "(`--filter`), or choose what to do with duplicates (`--duplicates first`, `last` or `drop`)."
            )
        return Timeline(self._keys_without(self.repeated | self.aside), self.periods)

    @property
    def per_year(self) -> int:
        return 1 if self.settings.period_format == "running-years" else self.timeline.per_year

    def earlier(self, periods: int) -> Ints:
        return self.timeline.earlier(periods)

    def years(self) -> Ints:
        periods = self.timeline.periods
        if periods.unit != "count":
            return periods.coarsen("year")
        return (periods.time - periods.time[periods.known].min()) // self.per_year + 1

    def reporting_periods(self) -> Floats:
        """Each row's year or quarter, or NaN in a spare record."""
        periods = self.timeline.periods
        time = self.years() if self.per_year == 1 else periods.reporting()
        return np.where(periods.known & ~self.repeated & ~self.aside, time, np.nan)

    def periods_of(self, column: str) -> Periods:
        own = self.settings.period and column == self.table.find(self.settings.period)
        return self.periods if own and self.periods else read_periods(self.table, column, "auto")

    def has(self, column: str) -> bool:
        return self.table.lookup(column) is not None

    def values(self, text: str) -> Floats:
        return self._calculator.values(parse(text, self.table))

    def computable(self, filters: Iterable[str]) -> dict[str, Bools]:
        """The rows that meet each of these filters, if it can be computed."""
        met = {}
        for text in filters:
            with suppress(JustbeatError):
                met[text] = self.values(text) == 1
        return met

    def condition(self, text: str) -> Floats:
        return self._calculator.condition(parse(text, self.table), text)

    def design(self, text: str) -> dict[str, Floats]:
        """One column, or for categories an indicator of each but the first."""
        term = parse(text, self.table)
        if term.kind != "dummies" and not (term.kind == "column" and records.holds_labels(self.table, term.text)):
            return {text.strip(): self._calculator.values(term)}
        inner = term.parts[0] if term.parts else term
        groups, name = self._groups(inner), inner.text if inner.kind == "column" else text
        if not 1 < len(groups.labels) <= MOST_LEVELS:
            raise JustbeatError(
                f"{code(name)} has {len(groups.labels):,} distinct values, and indicators need 2 to "
                f"{MOST_LEVELS}. Choose a numeric column or a coarser grouping."
            )
        levels = enumerate(groups.labels[1:], 1)
        return {f"{name}={label}": np.where(groups.codes < 0, np.nan, groups.codes == level) for level, label in levels}

    def groups(self, text: str) -> Groups:
        return self._groups(parse(text, self.table))

    def cells(self, text: str) -> Groups:
        """As `groups`, but `industry` and `year` are worked out where no column has that name."""
        if self.has(text) or fold(text) not in ("industry", "year"):
            return self.groups(text)
        if fold(text) == "industry":
            if (values := Accounts(self).any_industry()) is None:
                raise JustbeatError("The file has no industries. Add a column `sic` or `sector`, or name another.")
        elif (periods := self.periods) is None:
            raise JustbeatError("Cells by `year` need the period column. Name it (`--period`).")
        else:
            years = self.years() if periods.unit == "count" else periods.coarsen("year")
            values = np.where(periods.known, years, np.nan)
        codes, distinct = pd.factorize(values, sort=True)
        return Groups(codes, [f"{value:g}" for value in distinct])

    def normal_level(self, outcome: str) -> NormalLevel:
        studied = [parse(text, self.table) for text in (self.settings.value, self.settings.minus) if text]
        return normal_level(Accounts(self), parse(outcome, self.table), studied, self._calculator.values)

    @remembered()
    def ready_outcomes(self) -> list[str]:
        return list(ready_outcomes(Accounts(self)))

    def unreadable(self, text: str) -> list[Note]:
        """Cells behind a term that could not be read as numbers, and what its lags and measures assume."""
        term = parse(text, self.table)
        found = [*self._measure_notes(term.measures()), *map(self.lag_note, term.lags())]
        for name in dict.fromkeys(term.columns()):
            as_numbers = self.table.is_numeric(name) or name in self._calculator.read_as_numbers
            if as_numbers and (numbers := self.table.numbers(name)).unreadable:
                words = (
                    f"{counted(numbers.unreadable, 'cell')} of {code(name)} could not be read as numbers, "
                    f"such as {listing(numbers.examples, 5)}. Such cells count as missing."
                )
                found.append(caution("unreadable-cells", words))
        return found

    def lag_note(self, periods: int | None) -> Note:
        return info("lag-length", self.timeline.describe_lag(periods, str(self.settings.period)))

    def _measure_notes(self, measures: set[str]) -> Iterator[Note]:
        settings = self.settings
        running = self.periods is not None and self.periods.unit == "count"
        if measures and running and not settings.period_format.startswith("running"):
            text = (
                f"The running numbers in {code(str(settings.period))} were taken to be quarters, so a measure sums "
                "four of them to a year. Say what they are (`--period-format running-years` or `running-quarters`)."
            )
            yield caution("running-periods", text)
        if "accruals_quality" in measures and financial_ff48(Accounts(self)).any():
            text = (
                "Accruals quality has been corrected: it leaves out the financial industries (`ff48` 44 to 47), which "
                "earlier versions kept."
            )
            yield info("corrected", text)

    def _groups(self, term: Term) -> Groups:
        if term.kind == "dummies":
            return self._groups(term.parts[0])
        if term.kind == "column":
            return self.table.groups(term.text)
        codes, distinct = pd.factorize(self._calculator.values(term), sort=True)
        names: dict[float, str] = {0: "no", 1: "yes"} if term.kind in CONDITIONS else {}
        return Groups(codes, [names.get(value, f"{value:.10g}") for value in distinct])
