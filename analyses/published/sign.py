"""The Bugni-Canay sign test.

Rows: `share_above`.
"""

from ...core.sample import Sample
from ...estimators.jump.checked import SIGN
from ...estimators.jump.common import JumpResult
from ...estimators.jump.counting import SignSettings
from ...report import papers
from ...report.view import View
from ...report.words import estimates_sheet
from ..engine.declaration import declare
from .views import jump_finding, rechecks, row_names, with_ratio

HOW = """
If the density is continuous, each of the few rows nearest the cutoff is as likely to be above it as below, so the
count above is binomial. The test needs no smoothing. It assumes continuous values and independent rows.
"""


def view(sample: Sample, result: JumpResult) -> View:
    finding = jump_finding(sample, result, f"Among the {result.n:,} nearest rows")
    sheet = estimates_sheet("Sign test", with_ratio(result), row_names(sample), "The ratio's interval is exact.")
    return View("Sign test", finding, [sheet, *rechecks(sample, result)], result.notes, HOW, [papers.BUGNI])


ANALYSIS = declare(__name__, SignSettings, SIGN, view)
