"""The tests that fit a density on each side: McCrary's, empirical likelihood and the local polynomial."""

from dataclasses import replace

import numpy as np

from ...core.result import Z95, Estimate
from ...core.sample import Sample
from ...estimators.jump.checked import EL, LOCAL_POLYNOMIAL, MCCRARY
from ...estimators.jump.el import ELResult, ELSettings
from ...estimators.jump.local_polynomial import LocalPolynomialResult, LocalPolynomialSettings
from ...estimators.jump.mccrary import McCraryResult, McCrarySettings
from ...report import papers
from ...report.chart import BLUE, RED, Chart, Mark, Series, whiskers
from ...report.view import View
from ..engine.declaration import declare
from .views import chosen_settings, density_chart, jump_finding, sheets

HOW_MCCRARY = r"""
A fine histogram is smoothed by a local linear regression on each side of the cutoff, with triangular weights out
to the bandwidth $h$. The test asks whether the two limits at the cutoff are equal:

$$\hat\theta = \ln \hat f_+ - \ln \hat f_-, \qquad
\operatorname{se} = \sqrt{\frac{24}{5nh}\Big(\frac1{\hat f_+} + \frac1{\hat f_-}\Big)}.$$

It assumes independent rows and a density that is nearly straight within the bandwidth. A peak near the cutoff
breaks that, so a significant result is checked against a closer look.
"""


def mccrary_view(sample: Sample, result: McCraryResult) -> View:
    """Rows: `log_jump`."""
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
    return View(
        "McCrary test", jump_finding(sample, result), [chart, *tables], result.notes, HOW_MCCRARY, [papers.MCCRARY]
    )


HOW_EL = r"""
The **local likelihood** estimator fits $\ln f$ by a polynomial on each side, to the rows themselves, and is always
positive. The **binned** estimator is McCrary's. Either solves moment equations $\sum_i g_i(\theta) = 0$, and
empirical likelihood asks how far the observations' weights $p_i$ must move from $1/n$ to give another jump:

$$\ell(\theta) = -2 \max \Big\{ \sum_i \ln (n p_i) : \sum_i p_i\, g_i(\theta) = 0,\ \sum_i p_i = 1 \Big\}.$$

The confidence set holds every jump whose $\ell$ is below the critical value. It needs no variance estimate, and
need not be symmetric. It assumes a bandwidth narrow enough for smoothing bias to be small. The chi-squared
critical value, with or without Bartlett's correction, also assumes independent rows. The firm bootstrap does not.
"""
LABEL_ROOM = 0.12  # of the profile's span, on each side, for the labels of its marks


def el_view(sample: Sample, result: ELResult) -> View:
    """Rows: `f_left`, `f_right`, `jump` and `ratio`."""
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
    return View(title, finding, [chart, _profile(result), *tables], result.notes, HOW_EL, [papers.OTSU])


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


HOW_LOCAL_POLYNOMIAL = r"""
On each side, a polynomial is fitted to the empirical distribution function $\hat F$ near the cutoff, with triangular
weights. Its slope at the cutoff is the density, so no bins are needed:

$$\min_\beta \sum_i \Big(\hat F(z_i) - \sum_k \beta_k z_i^k\Big)^2 K(z_i / h), \qquad \hat f = \hat\beta_1.$$

The bandwidths minimise the mean squared error at one order, and the test uses the next, which removes the leading
bias. Standard errors are by the jackknife, and assume independent rows. The ratio's interval is Fieller's.
"""


def local_polynomial_view(sample: Sample, result: LocalPolynomialResult) -> View:
    """Rows: `jump`, `f_left` and `f_right`."""
    bandwidths = result.settings.bandwidths
    assert bandwidths is not None
    series = []
    for sign, side, bandwidth in zip((-1, 1), result.sides, bandwidths, strict=True):
        at = sign * np.linspace(0, 0.9 * bandwidth, 25)
        fitted = np.polynomial.Polynomial(side.coefficients).deriv()(at)
        limit = Estimate.normal(side.coefficients[1], side.variance**0.5)
        point = whiskers("Limit, with 95% interval", [sample.at(at[1] / 4)], [limit])
        line = Series("line", "Local polynomial fit", sample.at(at), fitted)
        series += [replace(each, legend=sign < 0) for each in (line, point)]
    rows = result.estimates | {"ratio": result.ratio, "uncorrected_jump": result.uncorrected}
    left, right = (side.values.size for side in result.sides)
    note = f"With {chosen_settings(result.settings)}, which hold {left:,} and {right:,} rows."
    chart = density_chart(sample, "Local polynomial fit on each side", series, bandwidths, True)
    tables = sheets("Local polynomial test", sample, result, rows, note)
    return View(
        "Local polynomial test",
        jump_finding(sample, result),
        [chart, *tables],
        result.notes,
        HOW_LOCAL_POLYNOMIAL,
        [papers.CATTANEO],
    )


declare("mccrary", McCrarySettings, MCCRARY, mccrary_view)
declare("el", ELSettings, EL, el_view)
declare("local-polynomial", LocalPolynomialSettings, LOCAL_POLYNOMIAL, local_polynomial_view)
