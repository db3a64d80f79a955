"""The controls of the numbers game, which several pages share."""

import streamlit as st

from ...analyses.game.smm import LABELS, PAPER_GAME
from ...data.tables.guess import guess
from ..session.dataset import Dataset
from ..session.running import Run, run, run_in_background
from ..session.workspace import offer_example
from .form import Form


def require_surprises(dataset: Dataset) -> None:
    if dataset.sample().deflated:
        offer_example(
            dataset,
            "surprises",
            "This model needs earnings surprises in currency per share: an actual EPS column, a consensus column and "
            "no deflator. Your sample is deflated. Choose those columns on the Data page, or try the example.",
        )


def game_controls(dataset: Dataset) -> None:
    form, chosen = Form(dataset, "smm"), dataset.part("smm")
    if "returns" not in chosen and "benefit" not in chosen:
        form["returns"] = guess(dataset.table(), "returns")
    if form.term("returns", "Returns column", "None: type the benefit"):
        form["benefit"] = None
    else:
        form["benefit"], form["payoff"] = form["benefit"] or PAPER_GAME.benefit, "step"
        form.number("benefit", "Benefit of meeting (0.01 is 1%)", 0.001, min_value=min(0.00001, form["benefit"]))
        st.caption("It starts at the estimate of Bird et al. It scales η, and leaves the shares as they are.")
    _model_controls(form)
    form.slider("window", "Window, cents each side", 5, 50)
    form.steps("bootstrap", "Bootstrap samples, for intervals on the costs", [0, 100, 200, 500, 1000])
    _input_controls(form)
    _variant_controls(form)
    form.reset_button()


def _model_controls(form: Form) -> None:
    """The smooth criterion is the spline alone, so it shows as that family."""
    if form["criterion"] == "smooth":
        form["criterion"], form["latent"] = "families", form["latent"] or "spline"
    if form.radio("criterion", "Criterion", {"families": "Latent families", "paper": "Bird et al."}) == "paper":
        form["latent"] = None
    else:
        options, shown = {"all": "All, with their range", **LABELS}, form["latent"] or "all"
        form.select(
            "latent", "Latent family", options, shown=shown, stored=lambda name: name if name in LABELS else None
        )


def _titled(*names: str) -> dict[str, str]:
    return {name: name.capitalize() for name in names}


def _input_controls(form: Form) -> None:
    with st.expander("Curves of returns and frequencies"):
        rule = form.select("choose_degrees", "Degrees", {"no": "As set below", "aic": "By AIC", "bic": "By BIC"})
        if form["returns"]:
            curve = form.radio("benefit_fit", "Returns", {"global": "Global", "local-linear": "Local linear"})
            if curve == "global" and rule == "no":
                _degrees(form, "benefit_degrees", "Returns", 6)
            form.select("fixed_effects", "Fixed effects", _titled("none", "firm", "period", "both"))
            form.radio("payoff", "Firms respond to", {"step": "the step", "curve": "the whole curve"})
        if rule == "no":
            _degrees(form, "frequency_degrees", "Frequencies", 10)


def _degrees(form: Form, name: str, label: str, most: int) -> None:
    for word, bound in zip(("below", "above"), form.bind_pair(name, form[name]), strict=True):
        st.slider(f"{label}: degree {word} zero", 0, most, **bound)


def _variant_controls(form: Form) -> None:
    with st.expander("Variants of the model"):
        if form["criterion"] == "paper":
            form.radio("frequencies", "Match the frequencies", {"fitted": "as fitted", "raw": "raw"})
            form.number("smoothness", "Weight on smoothness", 0.1, min_value=0.001, max_value=1000.0)
        form.toggle("constant_noise", "Fix ζ at zero")
        form.radio("peak", "The peak at zero", {"keep": "Keep", "reduce": "Halve", "remove": "Remove"})
        kind = form.select("benefits", "Benefits between firms", _titled("equal", "normal", "bernoulli"))
        if kind != "equal":
            form.length("benefit_sd", "Their standard deviation")
        if kind == "normal":
            form.slider("correlation", "Their correlation with costs", -0.95, 0.95, step=0.05)


def fit_game(dataset: Dataset) -> Run:
    """The estimates and ranges at once, and with percentile intervals when a bootstrap has finished."""
    quick = run(dataset, "smm", bootstrap=0)
    return (run_in_background(dataset, "smm") if dataset.part("smm").get("bootstrap") else None) or quick
