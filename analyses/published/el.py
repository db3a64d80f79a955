"""Empirical likelihood test and confidence set for the jump.

Rows: `f_left`, `f_right`, `jump` and `ratio`.
"""

import numpy as np

from ...core.sample import Sample
from ...estimators.jump.checked import EL
from ...estimators.jump.el import ELResult, ELSettings
from ...report import papers
from ...report.chart import BLUE, RED, Chart, Mark, Series
from ...report.view import View
from ..engine.declaration import declare
from .views import density_chart, jump_finding, sheets

HOW = r"""
The **local likelihood** estimator fits $\ln f$ by a polynomial on each side, to the rows themselves, and is always
positive. The **binned** estimator is McCrary's. Either solves moment equations $\sum_i g_i(\theta) = 0$, and
empirical likelihood asks how far the observations' weights $p_i$ must move from $1/n$ to give another jump:

$$\ell(\theta) = -2 \max \Big\{ \sum_i \ln (n p_i) : \sum_i p_i\, g_i(\theta) = 0,\ \sum_i p_i = 1 \Big\}.$$

The confidence set holds every jump whose $\ell$ is below the critical value. It needs no variance estimate, and
need not be symmetric. It assumes a bandwidth narrow enough for smoothing bias to be small. The chi-squared
critical value, with or without Bartlett's correction, also assumes independent rows. The firm bootstrap does not.
"""
LABEL_ROOM = 0.12  # of the profile's span, on each side, for the labels of its marks


def view(sample: Sample, result: ELResult) -> View:
    settings = result.settings
    assert settings.bandwidth is not None
    method = "Binned" if settings.method == "binned" else "Local likelihood"
    at = np.linspace(0, settings.bandwidth, 25)
    series = [
        Series("line", f"{method} fit", sample.at(sign * at), result.likelihood.density(side, at), legend=not side)
        for side, sign in enumerate((-1, 1))
    ]
    note = (
        f"Bandwidth {settings.bandwidth:.4g}. The statistic is the empirical likelihood ratio at no jump. Its "
        f"{settings.calibration} critical value is {result.critical:.3g}."
    )
    chart = density_chart(sample, f"{method} fit on each side", series, (settings.bandwidth,) * 2, False)
    tables = sheets(f"{method} estimates", sample, result, result.estimates | result.tests, note)
    title, finding = f"Empirical likelihood, {method.lower()}", jump_finding(sample, result)
    return View(title, finding, [chart, _profile(result), *tables], result.notes, HOW, [papers.OTSU])


def _profile(result: ELResult) -> Chart:
    (ratios, statistics), row = result.profile(), result.estimates["ratio"]
    end = row.lower or row.upper
    critical = result.likelihood.statistic(ratio=end) if end else result.critical  # a bootstrap gives the ratio its own
    marks = [Mark("no jump", 1)] if ratios[0] <= 1 <= ratios[-1] else []
    marks.append(Mark("95% set", row.lower or ratios[0], row.upper or ratios[-1], BLUE))
    margin = LABEL_ROOM * np.ptp(ratios)
    return Chart(
        "Profile of the likelihood ratio",
        "Ratio at the cutoff",
        "Likelihood ratio",
        [Series("line", "Likelihood ratio", ratios, statistics)],
        marks,
        [Mark("critical", critical, colour=RED)],
        x_range=(ratios[0] - margin, ratios[-1] + margin),
        y_range=(0, 1.1 * min(max(statistics[np.isfinite(statistics)].max(), critical), 10 * critical)),
        wide=False,
    )


ANALYSIS = declare(__name__, ELSettings, EL, view)
