"""The tests that only count rows: standardized differences, the sign test, Frandsen's and Degeorge's."""

import numpy as np

from ...core.sample import Sample
from ...estimators.jump.checked import DEGEORGE, FRANDSEN, HISTOGRAM, SIGN
from ...estimators.jump.common import JumpResult
from ...estimators.jump.counting import (
    DegeorgeSettings,
    FrandsenSettings,
    HistogramResult,
    HistogramSettings,
    SignSettings,
    automatic_width,
)
from ...report import papers
from ...report.chart import BLUE, CRITICAL_MARKS, GREY, Chart, Series
from ...report.view import View
from ...report.words import estimates_sheet, number, p_value, percent, reservation
from ..engine.declaration import declare
from ..views.sample import cutoff_mark
from .views import jump_finding, rechecks, sheets, single_test

HOW_HISTOGRAM = r"""
If the distribution is smooth, a bin's count is near the mean of its two neighbours. The standardized difference is
the gap between them over its standard error. With a bin's share $p$, its neighbours' summed share $s$ and $N$
rows, the 1997 variance is

$$Np(1-p) + \tfrac14 Ns(1-s),$$

and the exact one adds $Nps$. The test assumes that the density is nearly straight over three bins, so a sharp peak
can mislead it, and that rows are independent. The two statistics share bins, so they are not two pieces of evidence.
"""


def histogram_view(sample: Sample, result: HistogramResult) -> View:
    """Rows: `left` and `right`."""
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
        HOW_HISTOGRAM,
        [papers.BURGSTAHLER],
    )


HOW_SIGN = """
If the density is continuous, each of the few rows nearest the cutoff is as likely to be above it as below, so the
count above is binomial. The test needs no smoothing. It assumes continuous values and independent rows.
"""


def sign_view(sample: Sample, result: JumpResult) -> View:
    """Rows: `share_above`."""
    finding = jump_finding(sample, result, f"Among the {result.n:,} nearest rows")
    rows = result.estimates | {"ratio": result.ratio}
    blocks = sheets("Sign test", sample, result, rows, "The ratio's interval is exact.")
    return View("Sign test", finding, blocks, result.notes, HOW_SIGN, [papers.BUGNI])


HOW_FRANDSEN = """
Take the rows at the cutoff's value and at its two neighbours. A straight distribution puts a third of them in the
middle, and curvature up to k allows from (1 − k)/(3 − k) to (1 + k)/(3 + k). The binomial test rejects only if every
such share is rejected. A sharp peak at the cutoff needs a larger k than the default.
"""


def frandsen_view(sample: Sample, result: JumpResult) -> View:
    """Rows: `middle_share`."""
    what = (
        f"The cutoff's bin holds **{percent(result.estimates['middle_share'].value)}** of the three middle bins' rows"
    )
    return single_test("Frandsen's test", sample, result, what, HOW_FRANDSEN, papers.FRANDSEN)


HOW_DEGEORGE = """
τ is the step up into the cutoff's bin, less the mean of the ten steps around it, over their standard deviation. The
authors read a value above 2 as suggestive. The p-value here takes τ to follow Student's t with 9 degrees of freedom,
which is rough.
"""


def degeorge_view(sample: Sample, result: JumpResult) -> View:
    """Rows: `tau`."""
    what = f"τ is **{number(result.estimates['tau'].value)}**"
    return single_test("Degeorge-Patel-Zeckhauser", sample, result, what, HOW_DEGEORGE, papers.DEGEORGE)


__all__ = ["automatic_width"]  # for the page's controls
declare("histogram", HistogramSettings, HISTOGRAM, histogram_view)
declare("sign", SignSettings, SIGN, sign_view)
declare("frandsen", FrandsenSettings, FRANDSEN, frandsen_view)
declare("degeorge", DegeorgeSettings, DEGEORGE, degeorge_view)
