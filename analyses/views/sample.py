"""The sample itself in tables and figures: how it was built, its histogram, and single rows of the user's file."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints
from ...core.binning import bin_index, round_number
from ...core.messages import code
from ...core.sample import Sample, Step
from ...data.panels.panel import Panel
from ...report.chart import GREY, ORANGE, RED, Chart, Mark, Series
from ...report.files import to_csv
from ...report.view import Sheet
from ...report.words import plain

ROWS_SHOWN = 200


def cutoff_mark(sample: Sample) -> Mark:
    return Mark("cutoff" if sample.sign > 0 else "ceiling", sample.cutoff)


def span_mark(sample: Sample, label: str, start: float, stop: float, colour: str = GREY) -> Mark:
    """A shaded span between two distances."""
    low, high = sorted((sample.at(start), sample.at(stop)))
    return Mark(label, low, high, colour)


def reach_marks(sample: Sample, k_minus: float, k_plus: float) -> list[Mark]:
    return [span_mark(sample, "K−", -k_minus, 0, ORANGE), span_mark(sample, "K+", 0, k_plus, RED), cutoff_mark(sample)]


def about(sample: Sample) -> str:
    """The rows, the variable and the target, as Markdown."""
    return f"{sample.n:,} rows of {code(sample.label, 400)}, {cutoff_mark(sample).label} {sample.cutoff:g}"


def steps_sheet(steps: Iterable[Step], title: str = "How the sample was built", folded: bool = False) -> Sheet:
    rows = [(plain(step.reason), step.dropped, step.left) for step in steps]
    frame = pd.DataFrame(rows, columns=["Step", "Rows dropped", "Rows left"])
    return Sheet(title, frame, {"Rows dropped": "count", "Rows left": "count"}, folded=folded)


def panel_files(sample: Sample) -> dict[str, bytes]:
    """The rows used, with the studied variable as `value`, and what each step dropped on the way."""
    return {"panel.csv": to_csv(Sheet("The panel", sample.to_frame())), "steps.csv": to_csv(steps_sheet(sample.steps))}


def overview(sample: Sample) -> Chart:
    """The middle of the distribution, wherever the cutoff is."""
    lower, upper = sample.quartiles
    spread = sample.spread or 1.0
    low, high = max(lower - 2 * spread, sample.extent[0]), min(upper + 2 * spread, sample.extent[1])
    width = sample.fit_to_step(round_number(((high - low) or 1.0) / min(120, 4 + 2 * sample.n**0.5)))
    first, stop = int(np.floor(low / width)), int(np.floor(high / width)) + 2
    counts = sample.counts(width, first, stop)
    middles = sample.at((np.arange(first, stop) + 0.5) * width)
    return Chart(
        f"The middle {counts.sum() / sample.n:.0%} of the sample",
        sample.label,
        "Rows in each bin",
        [Series("bars", "Reported", middles, counts, GREY, width=width)],
        [cutoff_mark(sample)] if first <= 0 <= stop else [],
        bar_of_rows=bar_of_rows(sample, width),
    )


def row_keys(sample: Sample, at: Ints, every_column: bool = False) -> pd.DataFrame:
    """The firm and period of some rows, or all their cells, as the file has them."""
    if not isinstance(sample.source, Panel) or sample.rows is None:
        return pd.DataFrame(index=range(at.size))
    table, settings = sample.source.table, sample.source.settings
    keys = [table.find(name) for name in (settings.firm, settings.period) if name]
    return table.frame(sample.rows[at], None if every_column else dict.fromkeys(keys))


def rows_sheet(title: str, sample: Sample, at: Ints, note: str, shares: Mapping[str, Floats] | None = None) -> Sheet:
    """The sample's rows `at`, with some shares for each. The download has them all, with every column."""
    shares = shares or {}

    def frame(most: int | None) -> pd.DataFrame:
        some = at[:most]
        added = pd.DataFrame(
            {
                "Row": (some if sample.rows is None else sample.rows[some]) + 1,
                "Value studied": sample.at(sample.distance[some]),
                **{name: values[:most] for name, values in shares.items()},
            }
        )
        own = row_keys(sample, some, every_column=most is None)
        return pd.concat([added, own.rename(columns={name: f"{name} (file)" for name in added})], axis=1)

    part = f"The first {ROWS_SHOWN} of {at.size:,} rows are shown, and the download has them all. "
    places = max(0, 4 - math.floor(math.log10(sample.spread or 1)))
    formats = {"Value studied": str(places)} | dict.fromkeys(shares, "percent")
    return Sheet(title, frame(ROWS_SHOWN), formats, part * (at.size > ROWS_SHOWN) + note, partial(frame, None))


def bar_of_rows(sample: Sample, width: float) -> Callable[[], Floats]:
    """For a histogram whose bins start at the cutoff."""
    return lambda: sample.at((bin_index(sample.distance, width) + 0.5) * width)


def selected_sheet(sample: Sample, chart: Chart, selected: Sequence[float]) -> Sheet:
    """The rows in the bars of a histogram whose middles were `selected`, from left to right."""
    assert chart.bar_of_rows is not None
    bars, near = chart.bar_of_rows(), 1e-4 * (chart.series[0].width or 1)
    middles = np.unique(selected)
    at = np.flatnonzero(np.searchsorted(middles, bars + near) > np.searchsorted(middles, bars - near))
    at = at[np.argsort(sample.sign * sample.distance[at], kind="stable")]
    note = "Lying near a benchmark is not evidence about a firm."
    return rows_sheet(f"Rows in the selected bars: {at.size:,}", sample, at, note)
