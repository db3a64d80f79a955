"""How sharply the moments determine each cost of misreporting.

Rows: `g`, `kappa1`, `kappa2` and `share_manipulating`, each with the range that fits about as well.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.sample import Sample
from ...estimators.misreporting.profiles import THRESHOLD, RidgeResult, RidgeSettings, profile
from ...estimators.misreporting.search import costs_at
from ...report import papers
from ...report.chart import GREEN, RED, Chart, Mark, Series, profile_chart
from ...report.view import Block, Sheet, View
from ...report.words import estimates_sheet, interval, number, percent
from .misreporting import ANALYSIS as MISREPORTING
from .misreporting import NAMES

HOW = """
Each cost is held at one value after another while the other two are fitted again, with the weights of the estimation's
second step. Values at which the criterion rises by less than 3.84 above its minimum form a 95% range. A curve that
stays under that line for long means that the moments do not determine the cost. Unlike an interval from a standard
error, the range need not be symmetric. The range of the share who manipulate is over all those points.
"""
SYMBOLS = ("g", "κ₁", "κ₂")
LEVEL = Mark("95% level", THRESHOLD, colour=RED)


def view(sample: Sample, result: RidgeResult) -> View:
    charts, rows, truth = [], [], sample.truth.get("costs")
    for k, (name, found) in enumerate(result.profiles.items()):
        costs, rise = np.array([costs_at(point) for point in found.points]), found.criterion - result.least
        rows += [(SYMBOLS[k], *own, worse, share) for own, worse, share in zip(costs, rise, found.shares, strict=True)]
        labels = [f"g = {percent(g)}, κ₁ = {number(fixed)}, κ₂ = {number(slope)}" for g, fixed, slope in costs]
        series = [Series("line", "Profile", costs[:, k], rise, labels=labels)]
        if truth:
            series.append(Series("dashes", "Truth", [truth[k]] * 2, [0, 3 * THRESHOLD], GREEN))
        chart = profile_chart(NAMES[name], SYMBOLS[k], series, result.estimates[name].value, LEVEL, 3 * THRESHOLD)
        charts.append(replace(chart, percent="x" * (name == "g")))
    ridge = np.array([costs_at(point) for point in result.profiles["g"].points])
    along = [
        Series("line", "Best κ₁", ridge[:, 0], ridge[:, 1]),
        Series("line", "Best κ₂", ridge[:, 0], ridge[:, 2], RED),
    ]
    charts.append(Chart("The ridge: the other costs at each g", "g", "Cost", along, percent="x", wide=False))
    ranges = result.estimates
    finding = (
        f"A yearly chance of detection from **{interval(ranges['g'], percent)}** fits the moments about as well as "
        f"the estimate of {percent(ranges['g'].value)}, and so does a fixed loss from "
        f"**{interval(ranges['kappa1'], percent)}** of wealth. Over such costs, "
        f"**{interval(ranges['share_manipulating'], percent)}** of CEOs manipulate."
    )
    frame = pd.DataFrame(rows, columns=["Held", *SYMBOLS, "Rise in the criterion", "CEOs who manipulate"])
    note = "The share who manipulate is on the coarse grids."
    table = Sheet("The profiles", frame, {"CEOs who manipulate": "percent"}, note, folded=True)
    blocks: list[Block] = [*charts, estimates_sheet("Values that fit about as well", ranges, NAMES), table]
    return View("How well the costs are determined", finding, blocks, result.notes, HOW, [papers.ZAKOLYUKINA])


ANALYSIS = MISREPORTING.follow_up(__name__, RidgeSettings, profile, view)
