"""Choosing a model: latent density, folded and logit models side by side, and the one that the data suggest."""

import pandas as pd

from ...core.messages import code, counted, texts
from ...core.result import Estimate
from ...core.sample import Sample
from ...core.settings import Values
from ...data.terms.parser import split_list
from ...estimators.determinants import DeterminantResult
from ...estimators.latent.fit import LatentResult
from ...estimators.latent.model import LatentSettings
from ...estimators.latent.model_choice import SuggestionResult, SuggestionSettings, suggest
from ...estimators.models import (
    ComparisonResult,
    ComparisonSettings,
    Fitted,
    LogitResult,
    ModelSettings,
    compare,
    usual_models,
)
from ...report import papers
from ...report.view import Sheet, View
from ...report.words import STARS, count, number, p_number, percent, reservation, series, starred
from .fit import HOW, LATENT

METHODS = {
    "folded": "Folded",
    "two-stage": "Two-stage",
    "ml": "Likelihood",
    "logit": "Logit, against small losses",
    "logit-rest": "Logit, against the rest",
}
UNITS = {
    DeterminantResult: "A folded column gives the change in the log of the jump for one unit of a covariate. Its stars "
    "allow for the worst bias that a bend could cause, so they can be fewer than its errors suggest.",
    LatentResult: "A two-stage or likelihood column gives the change in π, the chance that a near miss is managed. Its "
    "intercept is π with every covariate at zero, and the average π is at their means.",
    LogitResult: "A logit gives the change in the log odds of a small profit, which is a value that meets the target "
    "by less than K+. It is set against small losses, which miss by up to K−, or against all the other rows.",
}
CHECKS = (
    "Checks are passed if nothing calls for a caution, such as a poor fit, a rival cause, or an effect that the folded "
    "regression does not bear out. A column is not valid if the data reject its model or its estimate is impossible."
)
LEVELS = {"pi": "Intercept", "logit": "Intercept", "average_pi": "Average π", "jump": "Jump, in logs"}
FACTS = (
    *("Method", "Model", "Effects", "K−, K+", "Window, bin width", "Degree", "Rows managed", "Pseudo R²"),
    *("p, no covariate effects", "p, fit", "Clustered by", "Clusters", "Rows", "Checks"),
)
MOST_NAMED = 3  # covariates in the headline


def listed(base: LatentSettings, settings: ComparisonSettings) -> tuple[ModelSettings, ...]:
    """The user's models, and then their `columns`, which take from `base` whatever they do not say."""
    models = list(settings.models)
    for text in settings.columns:
        model, _, within = text.partition(" within ")
        method, colon, covariates = model.partition(":")
        own: Values = vars(base) | {"method": method.strip(), "within": split_list(within)}
        own["covariates"] = split_list(covariates) if colon else base.covariates
        models.append(ModelSettings(**own))
    return tuple(models)


def models(sample: Sample, base: LatentResult, settings: ComparisonSettings) -> ComparisonResult:
    return compare(sample, base, ComparisonSettings(listed(base.settings, settings)))


def _slopes(fit: Fitted) -> dict[str, Estimate]:
    return {name.partition(":")[2]: row for name, row in fit.estimates.items() if ":" in name}


def _levels(fit: Fitted) -> dict[str, Estimate]:
    """Without covariates, a latent model's intercept is its average."""
    rows = fit.estimates
    if isinstance(fit, LatentResult):
        rows = (rows if _slopes(fit) else {}) | fit.implied
    return {label: rows[name] for name, label in LEVELS.items() if name in rows}


def _facts(model: ModelSettings, fit: Fitted) -> dict[str, str]:
    facts, tests = {"Rows": count(fit.near if isinstance(fit, DeterminantResult) else fit.n)}, {}
    if isinstance(fit, LatentResult):
        own, clusters = fit.settings, fit.window.fewest
        tests = {"p, no covariate effects": fit.tests.get("no_covariates"), "p, fit": fit.tests.get("fit")}
        facts |= {
            "Model": "II" if own.model == "triangular" else "I",
            "Window, bin width": f"{own.window:g}, {own.bin_width:g}",
            "Degree": str(own.degree),
            "Rows managed": count(fit.implied["managed"].value),
        }
    else:
        clusters = fit.clusters
    if isinstance(fit, LogitResult):
        facts["Pseudo R²"], tests = f"{fit.pseudo_r2:.3f}", {"p, no covariate effects": fit.no_covariates}
    if not isinstance(fit, DeterminantResult):
        facts["K−, K+"] = f"{fit.settings.k_minus:g}, {fit.settings.k_plus:g}"
    facts |= {name: p_number(test.p_value) for name, test in tests.items() if test and test.p_value is not None}
    severities = {note.severity for note in fit.notes}
    return facts | {
        "Effects": ", ".join(model.within),
        "Clustered by": ", ".join(model.cluster or ["Firm"]) if clusters else "None",
        "Clusters": count(clusters) if clusters else "",
        "Checks": "Not valid" if "invalid" in severities else "Caution" if "caution" in severities else "Passed",
    }


def _table(sample: Sample, result: ComparisonResult, fits: list[Fitted]) -> Sheet:
    rows: list[list[str]] = []
    for pick, names in ((_slopes, [name for fit in fits for name in _slopes(fit)]), (_levels, LEVELS.values())):
        for name in dict.fromkeys(names):
            cells = [None if isinstance(fit, str) else pick(fit).get(name) for fit in result.fits]
            rows.append([name, *(starred(row) if row else "" for row in cells)])
            rows.append(["", *(f"({number(row.se)})" if row and row.se else "" for row in cells)])
    facts = [
        {"Method": METHODS[model.method]}
        | ({"Checks": "Not estimated"} if isinstance(fit, str) else _facts(model, fit))
        for model, fit in zip(result.settings.models, result.fits, strict=True)
    ]
    rows += [[name, *(each.get(name, "") for each in facts)] for name in FACTS]
    headings = ["Term", *(f"({column})" for column in range(1, len(facts) + 1))]
    units = [text for kind, text in UNITS.items() if any(isinstance(fit, kind) for fit in fits)]
    opening = f"The variable is {code(sample.label)}. Standard errors are in parentheses. {STARS}"
    frame = pd.DataFrame([row for row in rows if any(row[1:])], columns=headings)
    return Sheet("Models side by side", frame, note=" ".join([opening, *units, CHECKS]))


def _of_covariate(name: str, valid: list[Fitted]) -> str:
    """How many models find each sign, and what the folded regression says, since it assumes least."""
    rows = [(fit, _slopes(fit)[name]) for fit in valid if name in _slopes(fit)]
    signs = ["positive" if row.value > 0 else "negative" for _, row in rows if row.significant]
    among = counted(len(rows), "model")
    if not signs:
        return f"{code(name)} has **no clear effect** in {among}."
    found = series([f"**{sign}** in {signs.count(sign)}" for sign in dict.fromkeys(signs)])
    folded = [row.significant for fit, row in rows if isinstance(fit, DeterminantResult)]
    caveat = ", but not in a folded one, which assumes least" * bool(folded and not any(folded))
    return f"The effect of {code(name)} is {found} of {among}{caveat}."


def _finding(fits: list[Fitted]) -> str:
    valid = [fit for fit in fits if not texts(fit.notes, "invalid")]
    if not valid:
        return "None of these models can be estimated."
    names = list(dict.fromkeys(name for fit in valid for name in _slopes(fit)))
    parts = [_of_covariate(name, valid) for name in names[:MOST_NAMED]]
    if names:
        parts.append(
            "The counts are of significance at 5%" + ", and the table has the rest" * (len(names) > MOST_NAMED) + "."
        )
    doubted = any(note.kind == "unconfirmed-effect" for fit in valid for note in fit.notes)
    if doubted and not any(isinstance(fit, DeterminantResult) and _slopes(fit) for fit in valid):
        parts.append("The folded regression does not bear out every effect.")
    latent = [fit for fit in valid if isinstance(fit, LatentResult)]
    if averages := [fit.implied["average_pi"] for fit in latent]:
        low, high = (percent(pick(row.value for row in averages)) for pick in (min, max))
        notes, significant = [note for fit in latent for note in fit.notes], sum(row.significant for row in averages)
        parts.append(
            f"In {counted(len(latent), 'latent model')}, the average π "
            + (f"is **{low}**" if low == high else f"runs from **{low}** to **{high}**")
            + f", and differs from zero at the 5% level in {significant}. That assumes a density that is smooth "
            "through the cutoff." + (reservation(notes) if significant else "")
        )
    parts = parts or ["These models have no covariates. Add some to see who meets the target."]
    if left_out := len(fits) - len(valid):
        parts.append(f"This leaves out {counted(left_out, 'model that is', 'models that are')} not valid.")
    return " ".join(parts)


def models_view(sample: Sample, result: ComparisonResult) -> View:
    """Rows: `(N) pi`, `(N) jump`, `(N) logit` and the same with `:TERM`, for column N; `(N) average_pi`."""
    fits = [fit for fit in result.fits if not isinstance(fit, str)]
    sources = [papers.BYZALOV, *[papers.ARMSTRONG_2020] * any(isinstance(fit, DeterminantResult) for fit in fits)]
    return View("Models side by side", _finding(fits), [_table(sample, result, fits)], result.notes, HOW, sources)


HOW_SUGGESTED = """
Every degree and pair of intervals is fitted to the same bins by the two-stage method, without covariates. The
suggestion has the least Bayesian information criterion (BIC): minus twice the log likelihood of the counts, plus the
degree times the log of the number of rows. Candidates within about 2 of the best fit as well as it does. The
best candidate may still be wrong, so it is checked as any fit is.
"""


def suggestion_view(sample: Sample, result: SuggestionResult) -> View:
    """Rows: `degree`, `k_minus` and `k_plus`."""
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
        HOW_SUGGESTED,
        [papers.BYZALOV],
    )


__all__ = ["METHODS", "ComparisonSettings", "ModelSettings", "listed", "usual_models"]
LATENT.follow_up("models", ComparisonSettings, models, models_view)
LATENT.follow_up("suggest", SuggestionSettings, suggest, suggestion_view)
