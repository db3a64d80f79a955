"""The Degeorge-Patel-Zeckhauser statistic.

Rows: `tau`.
"""

from ...core.sample import Sample
from ...estimators.jump.checked import DEGEORGE
from ...estimators.jump.common import JumpResult
from ...estimators.jump.counting import DegeorgeSettings
from ...report import papers
from ...report.view import View
from ...report.words import number
from ..engine.declaration import declare
from .views import single_test

HOW = """
τ is the step up into the cutoff's bin, less the mean of the ten steps around it, over their standard deviation. The
authors read a value above 2 as suggestive. The p-value here takes τ to follow Student's t with 9 degrees of freedom,
which is rough.
"""


def view(sample: Sample, result: JumpResult) -> View:
    what = f"τ is **{number(result.estimates['tau'].value)}**"
    return single_test("Degeorge-Patel-Zeckhauser", sample, result, what, HOW, papers.DEGEORGE)


ANALYSIS = declare(__name__, DegeorgeSettings, DEGEORGE, view)
