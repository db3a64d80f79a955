"""Firm-period keys: duplicates, and lags that respect gaps."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats, Ints
from ...core.messages import code
from .periods import Periods

BATCH = 2**16  # rows, so that the arrays of a search stay in the cache
SPAN = 2**32  # more than any two periods differ by
# In each unit, a reporting interval and how far a date may stray from it. That allows for 52/53-week years and for
# announcement dates, but not for the stub left by a change of year end.
LENGTHS = {
    "day": ((365.25, 45), (182.6, 45), (91.3, 45), (30.4, 14), (7.0, 3), (1.0, 0)),
    "month": ((1, 0), (3, 1), (6, 1), (12, 1)),
    "quarter": ((1, 0), (2, 0), (4, 0)),
    "count": ((1, 0), (4, 0)),
    "year": ((1, 0),),
}
YEAR = {"day": 365.25, "month": 12, "quarter": 4, "count": 4, "year": 1}
_LENGTH_NAMES = {1: "one year", 2: "half a year", 4: "one quarter", 12: "one month", 52: "one week"}
LONGEST_CLOSURE = 14  # days between two sessions; the lunar new year shuts exchanges for up to 13
REGULAR = 0.8  # the share of gaps that must fit a calendar; by chance, at most half of a filter's gaps do


def combine(firm: Ints, time: Ints, known: Bools) -> Ints:
    """One sortable number for each firm-period, -1 where either is unknown."""
    keys = firm * SPAN
    keys += time
    keys += SPAN // 2
    keys[~known | (firm < 0)] = -1
    return keys


def in_order(keys: Ints) -> Ints:
    """The rows that have a key, by firm and period."""
    order = np.argsort(keys, kind="stable")
    return order[keys[order] >= 0]


def gaps_within_firms(ordered: Ints) -> Ints:
    """The time from each of the sorted keys to the firm's next period."""
    gaps = np.diff(ordered)
    return gaps[(gaps > 0) & (gaps < SPAN // 2)]


def usual_gap(gaps: Ints) -> float:
    """The usual one of these gaps, or infinity if there is none. Missing periods only ever lengthen a gap."""
    return float(np.quantile(gaps, 0.25, method="lower")) if gaps.size else np.inf


def _calendar(usual: float, unit: str) -> tuple[float, float]:
    if np.isinf(usual) or (unit == "count" and usual != YEAR[unit]):
        return 1, 0
    return min(LENGTHS[unit], key=lambda length: abs(np.log(length[0] / usual)))


def spacing(ordered: Ints, unit: str) -> tuple[float, bool]:
    """The interval at which sorted keys recur, and whether they keep to it, as reports do and events do not."""
    if not (gaps := gaps_within_firms(ordered)).size:
        return np.inf, False
    length, tolerance = _calendar(usual_gap(gaps), unit)
    periods = np.maximum(np.rint(gaps / length), 1)
    fits = np.abs(gaps - periods * length) <= tolerance
    return length, bool(fits.mean() >= REGULAR and np.mean(periods == 1) > 0.5)


def _sessions(ordered: Ints) -> Ints:
    """Daily keys, numbered again without the days on which the market was shut: those that most firms skip."""
    day = ordered % SPAN
    day -= day.min()
    gaps, rows = np.diff(ordered), np.bincount(day)
    last = np.r_[gaps >= SPAN // 2, True]
    entering, leaving = (np.bincount(day[ends], minlength=rows.size) for ends in (np.roll(last, 1), last))
    share = rows / np.maximum(np.cumsum(entering - leaving) + leaving, 1)
    is_open = share >= np.median(share[rows > 0]) / 2
    opened = np.cumsum(is_open)
    steps = 1 + (opened - is_open)[day[1:]] - opened[day[:-1]]
    return np.r_[0, np.cumsum(np.where(last[:-1] | ((steps == 1) & (gaps > LONGEST_CLOSURE)), gaps, steps))]


def match(left: Ints, right: Ints) -> Ints:
    """For each key on the left, its row on the right or -1. Those on the right are unique or -1."""
    usable = np.flatnonzero(right >= 0)
    return np.r_[usable, -1][pd.Index(right[usable]).get_indexer(pd.Index(left))]


def surplus(keys: Ints, policy: str) -> Bools:
    """The rows to drop so that keys are unique: all but the `first` or `last` of each, or else every copy."""
    drop = np.zeros(keys.size, bool)
    if np.all(keys[1:] > keys[:-1]):  # most files come in order of firm and period, with each pair once
        return drop
    ordered = np.sort(keys)
    same = (ordered[1:] == ordered[:-1]) & (ordered[1:] >= 0)
    if not same.any():
        return drop
    order = np.argsort(keys, kind="stable")
    if policy != "last":
        drop[order[1:][same]] = True
    if policy != "first":
        drop[order[:-1][same]] = True
    return drop


@dataclass(frozen=True)
class Timeline:
    """Rows in order of firm and period. Keys must be unique or -1.

    A lag stays within one `currency` (-1 if unknown), and never passes between `annual` rows and others. One that does
    not count its periods goes back by `stride` of them, or by a year from an annual row.
    """

    keys: Ints
    periods: Periods
    currency: Ints | None = None
    annual: Bools | None = None
    stride: int = 1
    trading_days: bool = True

    @cached_property
    def order(self) -> Ints:
        return in_order(self.keys)

    @cached_property
    def interval(self) -> tuple[float, float]:
        """The length of a period in the periods' unit, and the tolerance around it."""
        unit = self.periods.unit
        return (1, 0) if unit == "year" else _calendar(usual_gap(gaps_within_firms(self.keys[self.order])), unit)

    @property
    def per_year(self) -> int:
        return max(1, round(YEAR[self.periods.unit] / self.interval[0]))

    @property
    def is_daily(self) -> bool:
        return self.trading_days and self.periods.unit == "day" and self.interval[0] == 1

    def earlier(self, periods: int | None = None) -> Ints:
        """For each row, the same firm's record of the same kind this many periods before, or -1."""
        found = self._search(self.stride if periods is None else periods)
        if self.annual is not None:
            if periods is None:
                found = np.where(self.annual, self._search(self.per_year), found)
            found[self.annual != self.annual[found]] = -1
        if self.currency is not None:
            found[(self.currency != self.currency[found]) & (np.minimum(self.currency, self.currency[found]) >= 0)] = -1
        return found

    def in_another_currency(self, periods: int | None) -> Bools:
        """The rows that lack this lag only because the currency changed."""
        return self.earlier(periods) != replace(self, currency=None).earlier(periods)

    def _search(self, periods: int) -> Ints:
        length, tolerance = self.interval
        found = np.full(self.keys.size, -1)
        adjacent = periods * length == 1 and not tolerance  # only the key just before can be less by one
        if adjacent and not self.is_daily and self.keys.min(initial=0) >= 0:
            gaps = np.diff(self.keys)
            if gaps.min(initial=1) > 0:  # most files come in order
                found[1:] = np.where(gaps == 1, np.arange(gaps.size), -1)
                return found
        if not self.order.size:
            return found
        ordered = _sessions(self.keys[self.order]) if self.is_daily else self.keys[self.order]
        if adjacent:
            found[self.order[1:]] = np.where(np.diff(ordered) == 1, self.order[:-1], -1)
            return found
        for start in range(0, ordered.size, BATCH):
            target = ordered[start : start + BATCH] - round(periods * length)
            after = np.minimum(np.searchsorted(ordered, target), ordered.size - 1)
            before = np.maximum(after - 1, 0)
            nearest = np.where(np.abs(ordered[before] - target) < np.abs(ordered[after] - target), before, after)
            close = np.abs(ordered[nearest] - target) <= tolerance
            found[self.order[start : start + BATCH]] = np.where(close, self.order[nearest], -1)
        return found

    def shifted(self, values: Floats, periods: int | None) -> Floats:
        """The same firm's values this many periods before, or NaN."""
        rows = self.earlier(periods)
        return np.where(rows >= 0, values[rows], np.nan)

    def describe_lag(self, periods: int | None, column: str) -> str:
        """A sentence on how far back a lag goes."""
        count = self.stride if periods is None else periods
        if self.is_daily:
            length = "one trading day"
        elif self.periods.unit == "count":
            length = f"a step of {self.interval[0]:g} in {code(column)}"
        else:
            length = _LENGTH_NAMES[self.per_year]
        if periods is None and count > 1:
            return (
                f"A lag is {_LENGTH_NAMES.get(self.per_year // count, f'{count} periods')}, since the filters keep "
                f"rows that far apart. For {length}, write the count, as in `lag(x, 1)` in place of `--lag-scale`."
            )
        if periods is None and self.annual is not None:
            return f"A lag is one year in an annual row, and {length} in an interim one."
        return f"A lag is {length}." if count == 1 else f"A lag of {count} counts periods of {length} each."
