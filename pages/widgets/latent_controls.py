"""The controls of the latent density model, which several pages share."""

import streamlit as st

from ...analyses.latent.fit import MOST_BINS_A_SIDE, LatentSettings, automatic_width, resolve
from ...core.binning import decimal
from ...data.terms.measures import MEASURES
from ..session.dataset import Dataset
from ..session.running import Run, run
from .form import FIXED_TOGETHER, Form
from .parts import folded


def latent_controls(dataset: Dataset) -> None:
    """Lengths come in whole bins, and each control's range follows from those above it."""
    form, sample = Form(dataset, "latent"), dataset.sample()
    width = form.length("bin_width", "Bin width", automatic_width(sample)) or automatic_width(sample)

    def multiples(first: int, last: int) -> list[float]:
        return [decimal(bins * width) for bins in range(first, last + 1)]

    usual = resolve(sample, LatentSettings(width))
    assert usual.window is not None
    widest = min(MOST_BINS_A_SIDE, round(max(4 * usual.window, form["window"] or 0) / width))
    half = round(form.steps("window", "Window, each side of the cutoff", multiples(2, widest), usual.window) / width)
    below = form.steps("k_minus", "K−: where managed values start", multiples(1, half - 1), usual.k_minus)
    above = form.steps("k_plus", "K+: where they land", multiples(1, half - 1), usual.k_plus)
    if form["degree"] > 3 or any(form[name] is not None for name in FIXED_TOGETHER):
        # The estimator's defaults follow one another, so fix all three at what the sliders show.
        form["window"], form["k_minus"], form["k_plus"] = decimal(half * width), below, above
    highest = min(10, 2 * half - round((below + above) / width) - 1)
    if form["degree"] > highest:
        form["degree"] = highest
    form.slider("degree", "Polynomial degree", 0, highest)
    if more := folded("Model, covariates and errors", "model"):
        with more:
            form.radio("model", "Model", {"flat": "I, flat", "triangular": "II, triangular"})
            form.radio("method", "Method", {"two-stage": "Two-stage", "ml": "Likelihood"})
            form.covariates(form.columns + [f"measure({name})" for name in MEASURES])
            form.clusters()
    form.reset_button()


def borrowed_fit(dataset: Dataset) -> Run:
    """The fit that another page builds on. Its choices are named first, so that one that fails can be cleared."""
    dataset.sample().require_both_sides()
    with st.sidebar.expander("The model's settings"):
        latent_controls(dataset)
    Form(dataset, "latent").name_choices("Latent vs reported")
    return run(dataset, "latent")
