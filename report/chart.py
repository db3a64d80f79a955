"""A figure, described once for both the interactive and the printed renderer. All its text is plain text."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..core.result import Z95, Estimate

# Okabe and Ito's colour-blind safe palette, which also reads on light and dark backgrounds.
GREY = "#8C939D"
BLUE = "#1F83C4"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
CYCLE = (BLUE, ORANGE, GREEN, PURPLE, RED, SKY)
MARGIN = 1.2  # of an axis of ratios, beyond the furthest end
LOG_BEYOND = 10  # ends that are so many times apart get a log scale

Values = Any  # a sequence or an array


@dataclass(frozen=True)
class Series:
    """Bars rise from `low` if it is given. A band fills, and points have whiskers, from `low` to `high`."""

    kind: Literal["bars", "line", "dashes", "band", "points"]
    name: str
    x: Values
    y: Values = None
    colour: str = BLUE
    low: Values = None
    high: Values = None
    width: float | None = None  # of a bar, in the units of x
    labels: Sequence[str] | None = None  # shown on hovering
    legend: bool = True


@dataclass(frozen=True)
class Heat:
    """Values on a grid of labelled rows and columns."""

    name: str
    columns: Sequence[str]
    rows: Sequence[str]
    values: Values
    labels: Sequence[Sequence[str]]  # written in the cells


@dataclass(frozen=True)
class Mark:
    """A labelled line at `start`, or a shaded span up to `stop`."""

    label: str
    start: float
    stop: float | None = None
    colour: str = GREY

    @property
    def description(self) -> str:
        start = f"{self.start:.4g}"
        return f"{self.label} at {start}" if self.stop is None else f"{self.label} from {start} to {self.stop:.4g}"


CRITICAL_MARKS = (Mark(f"{Z95:.2f}", Z95), Mark(f"−{Z95:.2f}", -Z95))  # where a z score is significant at 5%


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series] = ()
    x_marks: Sequence[Mark] = ()
    y_marks: Sequence[Mark] = ()
    heat: Heat | None = None
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    x_ticks: dict[float, str] | None = None
    y_ticks: dict[float, str] | None = None
    percent: str = ""  # the axes, "x" or "y" or both, that show shares
    log_x: bool = False
    wide: bool = True  # a narrow chart shares its row with the next
    spare: bool = False  # it repeats a table, so it is saved with the other figures but not drawn on a page
    bar_of_rows: Callable[[], Values] | None = None  # in a histogram, the x of each sample row's bar, or NaN

    @property
    def description(self) -> str:
        """The text alternative, for a reader who cannot see the figure."""
        if self.heat:
            return f"{self.title}. A grid of {self.heat.name} by {self.x_label} and {self.y_label}."
        drawn = dict.fromkeys(f"{series.name} ({series.kind})" for series in self.series if series.name)
        marks = [mark.description for mark in (*self.x_marks, *self.y_marks) if mark.label]
        axes = " against ".join(filter(None, (self.y_label, self.x_label)))
        return f"{self.title}. {axes}, showing {', '.join(drawn)}." + f" Marked: {', '.join(marks)}." * bool(marks)


def whiskers(name: str, x: Values, rows: Collection[Estimate], colour: str = BLUE) -> Series:
    """Estimates as points, with their intervals."""
    y, low, high = (np.array([getattr(row, end) for row in rows], float) for end in ("estimate", "lower", "upper"))
    return Series("points", name, x, y, colour, low, high)


def shares_chart(title: str, x_label: str, y_label: str, name: str, rows: Sequence[tuple[str, Estimate]]) -> Chart:
    """Labelled estimates of a share, side by side against a line at zero."""
    ticks = {float(i): label for i, (label, _) in enumerate(rows)}
    series, ends = [whiskers(name, list(ticks), [row for _, row in rows])], (-0.6, len(rows) - 0.4)
    return Chart(title, x_label, y_label, series, y_marks=[Mark("", 0)], x_ticks=ticks, x_range=ends, percent="y")


def profile_chart(title: str, symbol: str, series: Sequence[Series], estimate: float, level: Mark, top: float) -> Chart:
    """How a criterion rises as one parameter leaves its estimate. The first series is that profile."""
    values, marks = series[0].x, [Mark("estimate", estimate)]
    margin = 0.08 * np.ptp(values)  # room for the label of an estimate at a bound
    ends = values[0] - margin, values[-1] + margin
    label = "Rise in the criterion"
    return Chart(title, symbol, label, series, marks, [level], x_range=ends, y_range=(0, top), wide=False)


def ratios_chart(title: str, label: str, rows: Mapping[str, Estimate], even: str, against_first: bool = False) -> Chart:
    """Ratios of the densities, from the top down. The first's interval may be shaded, to read the others against.

    `even` labels the line at 1. An unbounded interval runs to the edge, and a row with no estimate is left out.
    """
    shown = {name: row for name, row in rows.items() if row.value > 0 and row.p_value is not None}
    places = -np.arange(len(shown))
    values = np.array([(row.lower or None, row.value, row.upper) for row in shown.values()], float).reshape(-1, 3)
    ends = np.nanmin(values, initial=1) / MARGIN, np.nanmax(values, initial=1) * MARGIN
    low, high = np.nan_to_num(values[:, 0], nan=ends[0]), np.nan_to_num(values[:, 2], nan=ends[1])
    series, marks = list[Series](), [Mark(even, 1)]
    for at, value, *interval in zip(places, values[:, 1], low, high, strict=True):
        colour = RED if against_first and not at else BLUE
        series.append(Series("line", "", interval, [at, at], colour, legend=False))
        series.append(Series("points", "Estimate, with its 95% interval", [value], [at], colour, legend=False))
    if against_first:
        marks.append(Mark("", low[0], high[0], RED))
    ticks: dict[float, str] = dict(zip(places.tolist(), shown, strict=True))
    height, far_apart = (0.5 - len(shown), 0.5), ends[1] > LOG_BEYOND * ends[0]
    return Chart(title, label, "", series, marks, x_range=ends, y_range=height, y_ticks=ticks, log_x=far_apart)
