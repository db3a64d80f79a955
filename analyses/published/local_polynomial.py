"""The Cattaneo-Jansson-Ma density test.

Rows: `jump`, `f_left` and `f_right`.
"""

from dataclasses import replace

import numpy as np

from ...core.result import Estimate
from ...core.sample import Sample
from ...estimators.jump.checked import LOCAL_POLYNOMIAL
from ...estimators.jump.local_polynomial import LocalPolynomialResult, LocalPolynomialSettings
from ...report import papers
from ...report.chart import Series, whiskers
from ...report.view import View
from ..engine.declaration import declare
from .views import chosen_settings, density_chart, jump_finding, sheets

HOW = r"""
On each side, a polynomial is fitted to the empirical distribution function $\hat F$ near the cutoff, with triangular
weights. Its slope at the cutoff is the density, so no bins are needed:

$$\min_\beta \sum_i \Big(\hat F(z_i) - \sum_k \beta_k z_i^k\Big)^2 K(z_i / h), \qquad \hat f = \hat\beta_1.$$

The bandwidths minimise the mean squared error at one order, and the test uses the next, which removes the leading
bias. Standard errors are by the jackknife, and assume independent rows. The ratio's interval is Fieller's.
"""


def view(sample: Sample, result: LocalPolynomialResult) -> View:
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
        "Local polynomial test", jump_finding(sample, result), [chart, *tables], result.notes, HOW, [papers.CATTANEO]
    )


ANALYSIS = declare(__name__, LocalPolynomialSettings, LOCAL_POLYNOMIAL, view)
