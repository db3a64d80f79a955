"""McCrary's density test.

Rows: `log_jump`.
"""

from ...core.result import Z95, Estimate
from ...core.sample import Sample
from ...estimators.jump.checked import MCCRARY
from ...estimators.jump.mccrary import McCraryResult, McCrarySettings
from ...report import papers
from ...report.chart import Series
from ...report.view import View
from ..engine.declaration import declare
from .views import density_chart, jump_finding, sheets

HOW = r"""
A fine histogram is smoothed by a local linear regression on each side of the cutoff, with triangular weights out
to the bandwidth $h$. The test asks whether the two limits at the cutoff are equal:

$$\hat\theta = \ln \hat f_+ - \ln \hat f_-, \qquad
\operatorname{se} = \sqrt{\frac{24}{5nh}\Big(\frac1{\hat f_+} + \frac1{\hat f_-}\Big)}.$$

It assumes independent rows and a density that is nearly straight within the bandwidth. A peak near the cutoff
breaks that, so a significant result is checked against a closer look.
"""


def view(sample: Sample, result: McCraryResult) -> View:
    settings = result.settings
    assert settings.bandwidth is not None
    series = []
    for side, sign in enumerate((-1, 1)):
        at, fitted, se = result.curve(side)
        x = sample.at(sign * at)
        series += [
            Series("band", "95% band", x, low=fitted - Z95 * se, high=fitted + Z95 * se, legend=not side),
            Series("line", "Local linear fit", x, fitted, legend=not side),
        ]
    rows = {"f_left": Estimate(result.f_left), "f_right": Estimate(result.f_right), **result.estimates}
    rows["ratio"] = result.ratio
    note = f"Bin width {settings.bin_width:.4g}, bandwidth {settings.bandwidth:.4g}. The statistic is Wald's z."
    chart = density_chart(sample, "McCrary's fit on each side", series, (settings.bandwidth,) * 2, True)
    tables = sheets("McCrary test", sample, result, rows, note)
    return View("McCrary test", jump_finding(sample, result), [chart, *tables], result.notes, HOW, [papers.MCCRARY])


ANALYSIS = declare(__name__, McCrarySettings, MCCRARY, view)
