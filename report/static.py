"""Charts as SVG, PNG and PDF files for print. No browser is needed."""

import io
import textwrap
import threading
import warnings
from dataclasses import replace

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure

from .chart import BLUE, ORANGE, Chart, Heat, Series
from .words import written

STYLE: dict = {
    "text.parse_math": False,  # a column named $x$ is not mathematics
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "svg.hashsalt": "justbeat",
    "pdf.fonttype": 42,  # TrueType, since publishers refuse Type 3
    "hatch.linewidth": 0.6,
}
# What tells colours apart in greyscale: for each kind of series, a property and its values in turn.
PATTERNS: dict[str, tuple[str, tuple]] = {
    "bars": ("hatch", ("", "/////", "\\" * 5, ".....", "xxxxx", "-----")),
    "band": ("hatch", ("", "///", "\\" * 3, "...", "xxx", "---")),
    "points": ("marker", tuple("os^DvPX")),
    "line": ("linestyle", ("-", (0, (6, 1.5, 1, 1.5)), (0, (1, 1)), (0, (9, 2)), (0, (4, 1, 1, 1, 1, 1)), (0, (2, 1)))),
    "dashes": ("linestyle", ("--", (0, (1, 2.5)), (0, (3, 4)), (0, (7, 4, 1, 4)))),
}
UNSTAMPED = {"svg": ("Date", "Creator", "Format", "Type"), "png": ("Software",), "pdf": ("CreationDate", "Creator")}
ALONG_X, ALONG_Y = ("data", "axes fraction"), ("axes fraction", "data")  # how the label of a mark is placed
_drawing = threading.Lock()  # matplotlib's style and font cache are shared between threads


def _percent(share: float, _: float) -> str:
    return written(round(100 * share, 8), "zg") + "%"


def _style(chart: Chart, series: Series, patterned: bool) -> dict:
    """If `patterned`, series of one kind that differ in colour also differ in hatch, marker or dashes."""
    colours = list(dict.fromkeys(other.colour for other in chart.series if other.kind == series.kind))
    name, values = PATTERNS[series.kind]
    style = {name: values[colours.index(series.colour) % len(values) * patterned]}
    style |= {"hatchcolor": "black"} if style.get("hatch") else {}
    return style | {"color": series.colour, "label": f" {series.name}" if series.legend else None}


def _series(axes: Axes, series: Series, style: dict) -> None:
    x, y, low, high = (np.asarray(values, dtype=float) for values in (series.x, series.y, series.low, series.high))
    if series.kind == "band":
        axes.fill_between(x, low, high, alpha=0.22, linewidth=0, **style)
    elif series.kind == "bars":
        base = np.zeros(y.size) if series.low is None else low
        axes.bar(x, y - base, 0.92 * (series.width or 1), base, alpha=0.75, **style)
    elif series.kind == "points":
        if series.low is not None and series.high is not None:
            axes.vlines(x, low, high, series.colour, alpha=0.25 if x.size > 80 else 0.8, linewidth=1)
        axes.plot(x, y, linestyle="", markersize=2 if x.size > 80 else 4, **style)
    else:
        axes.plot(x, y, linewidth=1.6, **style)


def _heat(figure: Figure, axes: Axes, heat: Heat) -> None:
    values = np.asarray(heat.values, dtype=float)
    signed = bool((values < 0).any())
    colours = LinearSegmentedColormap.from_list("heat", [ORANGE, "#F4F4F4", BLUE][0 if signed else 1 :])
    mesh = axes.pcolormesh(values, cmap=colours, norm=CenteredNorm() if signed else Normalize(0), alpha=0.65)
    figure.colorbar(mesh, label=heat.name)
    axes.set_xticks(np.arange(len(heat.columns)) + 0.5, heat.columns)
    axes.set_yticks(np.arange(len(heat.rows)) + 0.5, heat.rows)
    for i, row in enumerate(heat.labels):
        for j, label in enumerate(row):
            axes.text(j + 0.5, i + 0.5, label, ha="center", va="center", fontsize=7)


def _fits(ticks: dict[float, str], letters: int) -> bool:
    """Whether the labels can stand level and side by side, in up to three lines each."""
    room = max(letters // len(ticks) - 1, 1)
    lines = [textwrap.wrap(label, room, break_long_words=False) for label in ticks.values()]
    return all(len(parts) <= 3 and all(len(part) <= room for part in parts) for parts in lines)


def _level(ticks: dict[float, str], letters: int) -> tuple[list[float], list[str]]:
    """Labels never slant: they wrap, and if that is not enough only every second or third one is kept."""
    thinned = (dict(list(ticks.items())[::every]) for every in range(1, len(ticks) + 1))
    kept = next(some for some in thinned if _fits(some, letters) or len(some) == 1)
    return list(kept), [textwrap.fill(label, max(letters // len(kept) - 1, 1)) for label in kept.values()]


def _draw_sideways(axes: Axes, chart: Chart, ticks: dict[float, str], patterned: bool) -> None:
    for series in chart.series:
        if series.low is not None and series.high is not None:
            axes.hlines(series.x, series.low, series.high, series.colour, alpha=0.8, linewidth=1)
        axes.plot(series.y, series.x, linestyle="", markersize=4, **_style(chart, series, patterned))
    for mark in chart.y_marks:
        axes.axvline(mark.start, color=mark.colour, linestyle=":", linewidth=1)
    axes.set_yticks(list(ticks), [textwrap.fill(label, 40) for label in ticks.values()], fontsize=8)
    axes.set(xlabel=chart.y_label, ylabel=chart.x_label, xlim=chart.y_range, ylim=(len(ticks) - 0.4, -0.6))
    if "y" in chart.percent:
        axes.xaxis.set_major_formatter(_percent)


def _draw(chart: Chart, patterned: bool = False) -> Figure:
    letters = 70 if chart.wide else 42  # that fit along the x axis
    ticks = chart.x_ticks or {}
    categories = ticks and list(ticks) == list(range(len(ticks)))
    # Categories need every label, so a chart of them is turned on its side if they do not fit.
    sideways = categories and all(series.kind == "points" for series in chart.series) and not _fits(ticks, letters)
    rows = len(ticks if sideways else chart.y_ticks or ())
    height = max(3.4 if chart.wide else 3.0, min(1 + 0.13 * rows, 8))
    figure = Figure((6.5 if chart.wide else 3.9, height), layout="constrained")
    axes = figure.subplots()
    axes.set_title(textwrap.fill(chart.title, letters - 6), loc="left", pad=14, fontsize=10)
    if sideways:
        _draw_sideways(axes, chart, ticks, patterned)
    else:
        _draw_upright(figure, axes, chart, letters, patterned)
    if len(names := [series.name for series in chart.series if series.legend]) > 1:
        columns = min(max((letters + 25) // (max(map(len, names)) + 7), 1), 4)
        figure.legend(loc="outside lower center", ncols=columns, frameon=False, fontsize=8)
    return figure


def _draw_upright(figure: Figure, axes: Axes, chart: Chart, letters: int, patterned: bool) -> None:
    x_label, y_label = textwrap.fill(chart.x_label, letters), textwrap.fill(chart.y_label, 36 if chart.wide else 28)
    axes.set(xlabel=x_label, ylabel=y_label, xscale="log" if chart.log_x else "linear")
    if chart.heat:
        _heat(figure, axes, chart.heat)
    for series in chart.series:
        _series(axes, series, _style(chart, series, patterned))
    for mark in chart.x_marks:
        if mark.stop is None:
            axes.axvline(mark.start, color=mark.colour, linestyle=":", linewidth=1)
        else:
            axes.axvspan(mark.start, mark.stop, color=mark.colour, alpha=0.11, linewidth=0, zorder=0)
        where = (mark.start, 1.0) if mark.stop is None else ((mark.start + mark.stop) / 2, 0.94)
        axes.annotate(mark.label, where, xycoords=ALONG_X, ha="center", va="bottom", color=mark.colour)
    for mark in chart.y_marks:
        axes.axhline(mark.start, color=mark.colour, linestyle=":", linewidth=1)
        axes.annotate(mark.label, (1, mark.start), xycoords=ALONG_Y, ha="right", va="bottom", color=mark.colour)
    if chart.x_range:
        axes.set_xlim(chart.x_range)
    if chart.y_range:
        axes.set_ylim(chart.y_range)
    if chart.x_ticks:
        axes.minorticks_off()
        axes.set_xticks(*_level(chart.x_ticks, letters))
    elif not (chart.heat or chart.log_x):
        axes.locator_params("x", nbins=8 if chart.wide else 6, steps=[1, 2, 5, 10])
    if chart.y_ticks:
        axes.set_yticks(list(chart.y_ticks), list(chart.y_ticks.values()), fontsize=7)
    for name in chart.percent:
        getattr(axes, f"{name}axis").set_major_formatter(_percent)


def image(chart: Chart, form: str) -> bytes:
    """`form` is "svg", "png" or "pdf". A PNG has 300 dots an inch. A PDF is for a paper: untitled, and patterned."""
    output = io.BytesIO()
    with _drawing, matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        figure = _draw(replace(chart, title=""), patterned=True) if form == "pdf" else _draw(chart)
        figure.savefig(output, format=form, dpi=300, metadata=dict.fromkeys(UNSTAMPED[form]))
    return output.getvalue()
