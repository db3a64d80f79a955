"""The managed share and the jump by period, and a test of a break."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.result import Estimate
from ...core.sample import Sample
from ...data.samples.dating import dating_of, read_break
from ...estimators.latent.fit import LatentResult
from ...estimators.over_time.fit import OverTimeResult, OverTimeSettings, over_time
from ...report import papers
from ...report.chart import BLUE, GREEN, GREY, ORANGE, RED, Chart, Mark, Series
from ...report.view import Block, Headline, Sheet, View
from ...report.words import (
    estimates_sheet,
    headline,
    interval,
    p_number,
    p_value,
    ratio,
    ratio_number,
    reservation,
    with_interval,
    written,
)
from ..latent.fit import LATENT

HOW = r"""
The latent density model is fitted again to each period's rows, with the bins, window, degree and intervals of the fit
to all periods. Each period has its own latent curve, so the distribution may shift and spread. The **jump** is how
many times as common values just on target are as values just off it, measured as on the Overview. It does not use the
latent curve, and it counts a step as well as bunching.

A break splits the rows in two, and the **change** is the later $\pi$ less the earlier. Many firms have rows on both
sides, so each row's influence $\psi$ on its side's estimate is summed by firm $f$ before it is squared:

$$\operatorname{Var}(\text{change}) = \sum_f \Big(\sum_{\text{after}} \psi_i - \sum_{\text{before}} \psi_i\Big)^2.$$

A shock to all firms in one period is no lasting break. So the interval is widened where the periods on the same side
scatter enough to call for it.

The test assumes that the model holds on both sides, and that the break was named before looking. A significant change
is checked against a change in a step, in the histogram's shape or in the mix of firms, and a steady trend. It says when
the distribution changed, not why, and nothing about any one firm.
"""
NAMES = {
    "before": "π before the break",
    "after": "π from the break on",
    "change": "Change in π",
    "change_without_shocks": "Change in π, if no shock hits all firms at once",
    "change_same_firms": "Change in π, firms on both sides only",
    "change_between_periods": "Change in π, each window as one observation",
    "jump_before": "Jump before the break, as a ratio",
    "jump_after": "Jump from the break on, as a ratio",
    "jump_change": "Later jump over the earlier",
    "pooled": "π, all periods together",
    "equal": "π is the same in every period",
    "equal_within": "π is constant on each side of the break",
}
MOST_TICKS = 12


def estimate(sample: Sample, base: LatentResult, settings: OverTimeSettings) -> OverTimeResult:
    dating = dating_of(sample, settings.by)
    start, notes = (None, []) if settings.break_ is None else read_break(dating, str(settings.break_))
    result = over_time(sample, base, settings, dating, start)
    return replace(result, notes=(*result.notes, *notes))


def view(sample: Sample, result: OverTimeResult) -> View:
    """Rows: `pi:PERIOD`, such as `pi:2003` or `pi:2003Q1`, where a rolling window is labelled by its last period. A
    break, which is `break_` in Python, adds `before`, `after` and `change`. `details()` has `pooled`, the joint test
    `equal` and `jump:PERIOD`, and with a break `jump_change` and the change under other assumptions.
    """
    rows = result.details() | result.estimates
    note = (
        "A change in π is the later less the earlier. A ratio of 1 is no jump. A small p-value rejects a "
        f"statement. The joint tests use {result.tested} windows that do not overlap."
    )
    shown = {name: rows[name] for name in NAMES if rows.get(name, Estimate()) != Estimate()}
    shown |= {name: ratio(row) for name, row in shown.items() if name.startswith("jump")}
    blocks: list[Block] = [estimates_sheet("Tests over time", shown, NAMES, note)]
    if result.points:
        blocks = [_chart(sample, result, "pi"), _chart(sample, result, "jump"), *blocks, _periods(result)]
    if result.split:
        tiles = [headline(NAMES[side], rows[side], _share) for side in ("before", "after")]
        tiles.append(headline("Change, in percentage points", rows["change"], _points))
    else:
        tiles = [headline(NAMES["pooled"], rows["pooled"], _share)]
        if result.equal.p_value is not None:
            tiles.append(Headline("p-value of no change over time", p_number(result.equal.p_value)))
    return View("Over time", _finding(result), blocks, result.notes, HOW, [papers.BYZALOV, papers.GILLIAM], tiles)


def _share(share: float) -> str:
    return written(share, "z.1%")


def _points(share: float) -> str:
    return written(100 * share, "+.1f")


def _finding(result: OverTimeResult) -> str:
    dating, subject = result.dating, "estimated share of near misses that were managed"
    if result.split:
        before, after, change = result.split.rows.values()
        when = dating.label(result.split.start)
        shares = f"**{_share(before.value)}** before {when} to **{_share(after.value)}** from then on"
        ends = f"95% interval {interval(change, _points) or 'unknown'}, {p_value(change)}"
        size = f"**{_points(change.value)}** percentage points ({ends})"
        if change.significant:
            text = f"The {subject} {'rose' if change.value > 0 else 'fell'} from {shares}: a change of {size}."
        else:
            text = f"There is no clear break: the {subject} went from {shares}, a change of {size}."
    else:
        extent = dating.between(dating.periods[0], dating.periods[-1])
        text = f"From {extent}, the {subject} is {with_interval(result.details()['pooled'], _share)}. "
        parts = f"{dating.unit}s" if result.settings.span == 1 else f"windows of {result.settings.span} {dating.unit}s"
        if result.equal.p_value is None:
            text += f"The data are too thin to test whether it differs between {parts}."
        elif result.equal.significant:
            text += f"It differs between {parts} by more than chance ({p_value(result.equal)})."
        else:
            text += f"There is no clear sign that it differs between {parts} ({p_value(result.equal)})."
    return text + reservation(result.notes)


def _chart(sample: Sample, result: OverTimeResult, what: str) -> Chart:
    """The band stops where a period is left out, so that nothing is drawn where nothing was estimated."""
    dating, span, rows = result.dating, result.settings.span, result.details() | result.estimates
    every_row = ((point, point.pi if what == "pi" else ratio(point.jump)) for point in result.points)
    found = {point: row for point, row in every_row if row.lower is not None and row.upper is not None}
    x = np.array([point.last for point in found], np.int64)
    y, low, high = (np.array([getattr(row, end) for row in found.values()]) for end in ("estimate", "lower", "upper"))
    runs = np.split(np.arange(x.size), np.flatnonzero(np.diff(x) > dating.stride) + 1)
    name, series = "Managed share" if what == "pi" else "Jump", []
    for position, run in enumerate(run for run in runs if run.size > 1):
        series.append(Series("band", "95% band", x[run], low=low[run], high=high[run], legend=not position))
        series.append(Series("line", name, x[run], y[run], legend=False))
    labels = [dating.between(point.first, point.last) for point in found]
    series.append(Series("points", name, x, y, labels=labels))
    if lone := [run[0] for run in runs if run.size == 1]:
        series.append(Series("points", name, x[lone], y[lone], BLUE, low[lone], high[lone], legend=False))

    first, last, marks = int(dating.periods[0]), int(dating.periods[-1]), []
    if result.split:
        edge = result.split.start - dating.stride / 2
        marks.append(Mark(f"Break at {dating.label(result.split.start)}", edge, colour=RED))
        for side, ends, colour in (("before", [first, edge], ORANGE), ("after", [edge, last], GREEN)):
            level = rows[side] if what == "pi" else ratio(rows[f"jump_{side}"])
            series.append(Series("dashes", f"All rows {side}", ends, [level.value] * 2, colour))
    elif what == "pi":
        series.append(Series("dashes", "All periods", [first, last], [rows["pooled"].value] * 2, GREY))
    every = dating.stride * math.ceil((last - first + 1) / dating.stride / MOST_TICKS)
    every = 4 * math.ceil(every / 4) if dating.unit == "quarter" and every > 2 else every
    return Chart(
        f"{name} by {dating.unit}",
        dating.unit.capitalize() if span == 1 else f"Last {dating.unit} of a window of {span}",
        "Chance of managing, π" if what == "pi" else f"Density {sample.meeting} over {sample.missing}",
        series,
        marks,
        [Mark("", 0 if what == "pi" else 1)],
        x_ticks={float(time): dating.label(time) for time in range(first, last + 1, every)},
        percent="y" if what == "pi" else "",
    )


def _periods(result: OverTimeResult) -> Sheet:
    dating = result.dating
    frame = pd.DataFrame(
        {
            "Period": dating.between(point.first, point.last),
            "Rows": point.n,
            "In K− and K+": point.near,
            "π": point.pi.value,
            "95% lower": point.pi.lower,
            "95% upper": point.pi.upper,
            "Jump, as a ratio": ratio(point.jump).value,
            "Its 95% interval": interval(ratio(point.jump), ratio_number),
        }
        for point in result.points
    )
    chosen = result.base.settings
    note = (
        f"Every period uses bins of {chosen.bin_width:g}, rows within {chosen.window:g} of the cutoff, degree "
        f"{chosen.degree}, K− of {chosen.k_minus:g} and K+ of {chosen.k_plus:g}. Each interval holds for its own "
        "period, so about one in twenty misses by chance. An estimate below zero comes from chance or a poor fit."
    )
    formats = dict.fromkeys(("π", "95% lower", "95% upper"), "percent") | {"Rows": "count", "In K− and K+": "count"}
    return Sheet("Estimates by period", frame, formats, note)


LATENT.follow_up("over-time", OverTimeSettings, estimate, view)
