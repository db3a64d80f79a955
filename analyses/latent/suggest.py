"""A degree, K- and K+ suggested by the data.

Rows: `degree`, `k_minus` and `k_plus`.
"""

from ...core.sample import Sample
from ...estimators.latent.model_choice import SuggestionResult, SuggestionSettings, suggest
from ...report import papers
from ...report.view import Sheet, View
from ...report.words import reservation
from .fit import ANALYSIS as LATENT

HOW = """
Every degree and pair of intervals is fitted to the same bins by the two-stage method, without covariates. The
suggestion has the least Bayesian information criterion (BIC): minus twice the log likelihood of the counts, plus the
degree times the log of the number of rows. Candidates within about 2 of the best fit as well as it does. The
best candidate may still be wrong, so it is checked as any fit is.
"""


def view(sample: Sample, result: SuggestionResult) -> View:
    degree, k_minus, k_plus = (row.value for row in result.estimates.values())
    names = {"degree": "Degree", "k_minus": "K−", "k_plus": "K+", "pi": "π", "bic": "BIC above the best"}
    frame = result.candidates.rename(columns=names)
    close = int((result.candidates["bic"] < 2).sum()) - 1
    return View(
        "A suggested model",
        f"The data suggest **degree {degree:g}, K− = {k_minus:g} and K+ = {k_plus:g}**; {close} of the other "
        f"{len(frame) - 1} candidates fit about as well.{reservation(result.notes)}",
        [Sheet("The ten best candidates", frame.head(10), {"K−": "exact", "K+": "exact"}, whole=lambda: frame)],
        result.notes,
        HOW,
        [papers.BYZALOV],
    )


ANALYSIS = LATENT.follow_up(__name__, SuggestionSettings, suggest, view)
