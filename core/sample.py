"""The input of every analysis: values measured from the cutoff, and a way back to their rows."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Protocol

import numpy as np
import pandas as pd

from .arrays import Bools, Floats, Ints
from .binning import decimal, is_multiple, ordered_counts
from .messages import JustbeatError, Note, Notes, caution, code, texts


@dataclass(frozen=True, eq=False)
class Dating:
    """`time` counts years or quarters since year zero, or is a bare running number. It holds where `known`."""

    time: Ints
    known: Bools
    unit: Literal["year", "quarter", "period"]
    column: str = ""  # where the times came from

    @cached_property
    def periods(self) -> Ints:
        """Those that have rows, in order."""
        return np.unique(self.time[self.known])

    @cached_property
    def stride(self) -> int:
        """The time from one period to the next: two, for half-years that are dated by their quarter."""
        return max(1, int(np.gcd.reduce(np.diff(self.periods))))

    def label(self, time: int) -> str:
        return f"{time // 4}Q{time % 4 + 1}" if self.unit == "quarter" else str(time)

    def between(self, first: int, last: int) -> str:
        return self.label(first) if first == last else f"{self.label(first)} to {self.label(last)}"


@dataclass(frozen=True)
class Step:
    """One step in building a sample."""

    reason: str
    dropped: int
    left: int


@dataclass(frozen=True)
class Groups:
    """A grouping of rows: `codes` index `labels`, and -1 is missing."""

    codes: Ints
    labels: list[str]


@dataclass(frozen=True)
class NormalLevel:
    """An outcome in every row of a table, with what a ready-made measure is regressed on, and in which cells."""

    outcome: Floats
    regressors: dict[str, Floats] = field(default_factory=dict)
    within: tuple[str, ...] = ()
    notes: Notes = ()


class Source(Protocol):
    """The table behind a sample. Arrays have one entry for each of the table's rows."""

    def design(self, term: str, /) -> dict[str, Floats]:
        """The numeric columns that a term such as `log(assets)` stands for, by name."""

    def has(self, column: str, /) -> bool: ...

    def groups(self, term: str, /) -> Groups: ...

    def cells(self, term: str, /) -> Groups:
        """As `groups`, but `industry` and `year` are worked out where no column has that name."""

    def normal_level(self, outcome: str, /) -> NormalLevel: ...

    def ready_outcomes(self) -> list[str]:
        """The ready-made outcomes whose columns the table has."""

    def unreadable(self, term: str, /) -> list[Note]:
        """What could not be read in the columns behind a term."""

    @property
    def keys(self) -> Ints:
        """Sorting by these puts rows in order of firm and period."""

    @property
    def firms(self) -> list[str]:
        """The identifiers that `Sample.firm` indexes."""

    @property
    def per_year(self) -> int:
        """Periods in a year. Bare running numbers count as quarters."""

    def earlier(self, periods: int, /) -> Ints:
        """The same firm's row this many periods before, or -1."""

    def years(self) -> Ints: ...

    def frame(self, rows: Ints, /) -> pd.DataFrame:
        """Some rows: the studied variable as `value`, then the table's own columns."""

    def variant(self, **changes: Any) -> "Sample":
        """The sample built again with some of its settings changed."""


@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """Finite values as distances from the cutoff. A distance of zero or more meets the benchmark.

    Under a ceiling the distances are mirrored, so an estimator need not know which way the target lies. Whatever a
    person reads is turned back: positions by `at`, and the names of the sides by `meeting` and `missing`.
    """

    distance: Floats
    cutoff: float = 0.0
    label: str = "value"
    firm: Ints | None = None
    period: Ints | None = None  # the year or calendar quarter
    rows: Ints | None = None  # positions in the source
    source: Source | None = None
    steps: tuple[Step, ...] = ()
    notes: Notes = ()
    reading: Notes = ()  # those notes that do not concern the cutoff
    term: str = "value"  # the column or term under study, before any benchmark or deflator
    benchmarked: bool = False
    deflated: bool = False
    grid: float | None = None  # the bin width, where only a histogram is known
    truth: dict[str, Any] = field(default_factory=dict)  # known in a simulated example
    sign: int = 1  # -1 where the target is to stay below the cutoff

    def __repr__(self) -> str:
        return f"Sample({self.n:,} rows of {self.label}, cutoff {self.cutoff:g})"

    @property
    def n(self) -> int:
        return self.distance.size

    def at(self, distance: Any) -> Any:
        """The value of the studied variable at a distance, or at an array of them."""
        return self.cutoff + self.sign * distance

    @property
    def meeting(self) -> str:
        """The side of the cutoff that meets the target: "above" or "below"."""
        return "above" if self.sign > 0 else "below"

    @property
    def missing(self) -> str:
        return "below" if self.sign > 0 else "above"

    @property
    def words(self) -> dict[str, str]:
        """For a template with `{meeting}`, `{missing}`, or the way that managed values move, `{towards}`."""
        return {"meeting": self.meeting, "missing": self.missing, "towards": "up" if self.sign > 0 else "down"}

    @property
    def warnings(self) -> tuple[str, ...]:
        """The text of every note."""
        return texts(self.notes)

    def to_frame(self) -> pd.DataFrame:
        """One row for each row used: the studied variable as `value`, before the cutoff is taken off, then the rest."""
        if self.source is None or self.rows is None:
            return pd.DataFrame({"value": self.at(self.distance)})
        return self.source.frame(self.rows)

    @cached_property
    def extent(self) -> tuple[float, float]:
        return (float(self.distance.min()), float(self.distance.max())) if self.n else (0.0, 0.0)

    @cached_property
    def ordered(self) -> Floats:
        """The distances in rising order."""
        return np.sort(self.distance)

    def between(self, low: float, high: float) -> Floats:
        """The distances from `low` to `high`, both included, in rising order. They are not copied."""
        return self.ordered[np.searchsorted(self.ordered, low) : np.searchsorted(self.ordered, high, "right")]

    def counts(self, width: float, first: int, stop: int) -> Ints:
        """The rows in bins first to stop - 1, where bin 0 starts at the cutoff."""
        return ordered_counts(self.ordered, width, first, stop)

    @cached_property
    def quartiles(self) -> tuple[float, float]:
        return float(self.ordered[self.n // 4]), float(self.ordered[3 * self.n // 4])

    @cached_property
    def spread(self) -> float:
        """The interquartile range, or the standard deviation where most values are tied."""
        return (self.quartiles[1] - self.quartiles[0]) or float(self.distance.std())

    @cached_property
    def step(self) -> float | None:
        """The coarsest decimal grid that holds most values, if it is coarse enough to matter."""
        if self.grid is not None:
            return self.grid
        values = self.distance[:: max(1, self.n // 20_000)]
        values = self.at(values[np.abs(values) > 1e-300])
        if not values.size or not self.spread > 0:
            return None

        def share(step: float) -> float:
            return float(np.mean(np.abs(values - step * np.round(values / step)) < 1e-6 * step))

        top = math.ceil(math.log10(self.spread))
        for power in range(top, top - 5, -1):
            if (held := share(10.0**power)) > 0.55:
                coarser = (k for k in (25, 5, 2) if share(k * 10.0**power) > 0.98 * held)
                return decimal(next(coarser, 1) * 10.0**power)
        return None

    def require_both_sides(self) -> None:
        """Refuse a sample in which no discontinuity can be seen."""
        if not self.n:
            raise JustbeatError("No rows are left in the sample. Check the columns and loosen the filters.")
        low, high = self.extent
        if low >= 0 or high < 0:
            first, last = sorted((self.at(low), self.at(high)))
            raise JustbeatError(
                f"No values lie {self.missing if low >= 0 else f'at or {self.meeting}'} the cutoff of {self.cutoff:g}: "
                f"the data run from {first:.6g} to {last:.6g}. "
                "Choose a cutoff inside the data, or check the benchmark and the filters."
            )

    def require_rows(self, method: str) -> None:
        if self.grid is not None:
            raise JustbeatError(
                f"{method} needs each row's own value, and this file holds only bin counts. "
                "Use a binned method, or load the rows."
            )

    def fit_to_step(self, width: float) -> float:
        """The nearest bin width at which every bin holds equally many of the data's possible values."""
        if self.step is None:
            return width
        return decimal(max(1, round(width / self.step)) * self.step)

    def check_width(self, width: float) -> list[Note]:
        """Warn of a bin width that would itself make the histogram uneven."""
        if self.step is None or is_multiple(width, self.step):
            return []
        if self.grid is not None:
            raise JustbeatError(
                f"The file's bins are {self.grid:g} wide, so they cannot be cut into bins of {width:g}. "
                f"Use a multiple of {self.grid:g}."
            )
        if width > 50 * self.step:
            return []
        return [
            caution(
                "uneven-bins",
                f"The values come in steps of {self.step:g} and the bin width {width:g} is not a multiple of that, "
                f"so some bins hold more possible values than others. Use {self.fit_to_step(width):g}.",
            )
        ]

    def take(self, keep: Bools | Ints) -> "Sample":
        at = np.flatnonzero(keep) if keep.dtype == bool else keep.astype(np.int64)  # a mask is slower to apply
        return replace(
            self,
            distance=self.distance[at],
            firm=None if self.firm is None else self.firm[at],
            period=None if self.period is None else self.period[at],
            rows=at if self.rows is None else self.rows[at],
        )

    def design(self, term: str, at: Ints | slice = slice(None)) -> dict[str, Floats]:
        """A covariate's columns at some positions of the sample, with NaN where missing."""
        rows = at if self.rows is None else self.rows[at]
        return {name: values[rows] for name, values in self.table(term).design(term).items()}

    def unreadable(self, terms: tuple[str, ...]) -> list[Note]:
        return [note for term in terms for note in self.table(term).unreadable(term)]

    def column(self, term: str) -> Floats:
        columns = list(self.design(term).values())
        if len(columns) != 1:
            raise JustbeatError(f"{code(term)} is not a single column of numbers. Choose a numeric column.")
        return columns[0]

    def groups(self, name: str, at: Ints | slice = slice(None)) -> Groups:
        found = self.table(name).groups(name)
        return Groups(found.codes[at if self.rows is None else self.rows[at]], found.labels)

    def cells(self, name: str) -> Groups:
        """As `groups`, but `industry` and `year` are worked out where no column has that name."""
        found = self.table(name).cells(name)
        return Groups(found.codes if self.rows is None else found.codes[self.rows], found.labels)

    def table(self, wanted: str) -> Source:
        if self.source is None:
            raise JustbeatError(f"{code(wanted)} needs a table with columns, and this sample has only values.")
        return self.source
