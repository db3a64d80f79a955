"""Frandsen's test for discrete values.

Rows: `middle_share`.
"""

from ...core.sample import Sample
from ...estimators.jump.checked import FRANDSEN
from ...estimators.jump.common import JumpResult
from ...estimators.jump.counting import FrandsenSettings
from ...report import papers
from ...report.view import View
from ...report.words import percent
from ..engine.declaration import declare
from .views import single_test

HOW = """
Take the rows at the cutoff's value and at its two neighbours. A straight distribution puts a third of them in the
middle, and curvature up to k allows from (1 − k)/(3 − k) to (1 + k)/(3 + k). The binomial test rejects only if every
such share is rejected. A sharp peak at the cutoff needs a larger k than the default.
"""


def view(sample: Sample, result: JumpResult) -> View:
    what = (
        f"The cutoff's bin holds **{percent(result.estimates['middle_share'].value)}** of the three middle bins' rows"
    )
    return single_test("Frandsen's test", sample, result, what, HOW, papers.FRANDSEN)


ANALYSIS = declare(__name__, FrandsenSettings, FRANDSEN, view)
