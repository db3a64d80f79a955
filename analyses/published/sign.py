"""The Bugni-Canay sign test.

Rows: `share_above`.
"""

from ...core.sample import Sample
from ...estimators.jump.checked import SIGN
from ...estimators.jump.common import JumpResult
from ...estimators.jump.counting import SignSettings
from ...report import papers
from ...report.view import View
from ..engine.declaration import declare
from .views import jump_finding, sheets

HOW = """
If the density is continuous, each of the few rows nearest the cutoff is as likely to be above it as below, so the
count above is binomial. The test needs no smoothing. It assumes continuous values and independent rows.
"""


def view(sample: Sample, result: JumpResult) -> View:
    finding = jump_finding(sample, result, f"Among the {result.n:,} nearest rows")
    rows = result.estimates | {"ratio": result.ratio}
    blocks = sheets("Sign test", sample, result, rows, "The ratio's interval is exact.")
    return View("Sign test", finding, blocks, result.notes, HOW, [papers.BUGNI])


ANALYSIS = declare(__name__, SignSettings, SIGN, view)
