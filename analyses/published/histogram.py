"""Burgstahler-Dichev standardized differences.

Rows: `left` and `right`.
"""

import numpy as np

from ...core.sample import Sample
from ...estimators.jump.checked import HISTOGRAM
from ...estimators.jump.counting import HistogramResult, HistogramSettings, automatic_width
from ...report import papers
from ...report.chart import BLUE, CRITICAL_MARKS, GREY, Chart, Series
from ...report.view import View
from ...report.words import estimates_sheet, number, p_value, reservation
from ..engine.declaration import declare
from ..views.sample import cutoff_mark
from .views import rechecks

HOW = r"""
If the distribution is smooth, a bin's count is near the mean of its two neighbours. The standardized difference is
the gap between them over its standard error. With a bin's share $p$, its neighbours' summed share $s$ and $N$
rows, the 1997 variance is

$$Np(1-p) + \tfrac14 Ns(1-s),$$

and the exact one adds $Nps$. The test assumes that the density is nearly straight over three bins, so a sharp peak
can mislead it, and that rows are independent. The two statistics share bins, so they are not two pieces of evidence.
"""


def view(sample: Sample, result: HistogramResult) -> View:
    left, right = result.estimates["left"], result.estimates["right"]
    middles = (result.edges[:-1] + result.edges[1:]) / 2
    width = result.settings.bin_width
    beside = np.abs(np.arange(middles.size) - (middles.size - 1) / 2) < 1
    chart = Chart(
        "Standardized difference of each bin",
        sample.label,
        "Standard errors from the neighbours' mean",
        [
            Series("bars", "Other bins", middles[~beside], result.differences[~beside], GREY, width=width),
            Series("bars", "Beside the cutoff", middles[beside], result.differences[beside], BLUE, width=width),
        ],
        [cutoff_mark(sample)],
        CRITICAL_MARKS,
    )
    sides = [
        f"**{number(side.statistic or 0)}** ({p_value(side)}) just {where}"
        for side, where in ((left, f"{sample.missing} the cutoff"), (right, f"{sample.meeting} it"))
    ]
    names = {"left": f"Bin {sample.missing} the cutoff", "right": f"Bin {sample.meeting} the cutoff"}
    note = "The estimate is the bin's count less the mean of its neighbours. Tests are two-sided."
    return View(
        "Standardized differences",
        f"In bins of {width:g}, the standardized difference is {sides[0]} and {sides[1]}."
        + (reservation(result.notes) if left.significant or right.significant else ""),
        [chart, estimates_sheet("Standardized differences", result.estimates, names, note), *rechecks(sample, result)],
        result.notes,
        HOW,
        [papers.BURGSTAHLER],
    )


__all__ = ["ANALYSIS", "automatic_width"]  # the width is for the page's control
ANALYSIS = declare(__name__, HistogramSettings, HISTOGRAM, view)
