"""McCrary and EL: McCrary's test, empirical likelihood and the other tests."""

from contextlib import suppress

import streamlit as st

from justbeat.core.messages import JustbeatError
from justbeat.pages.session.running import run, run_in_background
from justbeat.pages.session.workspace import open_page
from justbeat.pages.widgets.display import show
from justbeat.pages.widgets.form import Form, tabs
from justbeat.pages.widgets.messages import guarded

KERNELS = {"triangular": "Triangular", "epanechnikov": "Epanechnikov", "uniform": "Uniform"}
CALIBRATIONS = {"asymptotic": "Chi-squared", "bartlett": "Bartlett correction", "firm-bootstrap": "Bootstrap by firm"}
COARSE = 100  # with fewer steps than this in the spread of the values, ties matter to the local likelihood

dataset = open_page()
dataset.sample().require_both_sides()


def smoothing() -> dict[str, float | None]:
    """The bin width and bandwidth, which McCrary's test and empirical likelihood share."""
    form, automatic = Form(dataset, "mccrary"), dataset.settings("mccrary")
    with suppress(JustbeatError):
        automatic = run(dataset, "mccrary", bandwidth=None).result.settings
    with st.sidebar:
        labels = {"bin_width": "Bin width", "bandwidth": "Bandwidth"}
        return {name: form.length(name, label, getattr(automatic, name)) for name, label in labels.items()}


def mccrary() -> None:
    smoothing()
    show(run(dataset, "mccrary"))


def likelihood(method: str) -> None:
    form = Form(dataset, "el")
    dataset.part("el").update(smoothing(), method=method)
    with st.sidebar:
        form.radio("degree", "Local fit", {0: "Constant", 1: "Linear", 2: "Quadratic"})
        form.select("kernel", "Kernel", KERNELS)
        slow = form.select("calibration", "Critical value", CALIBRATIONS) != "asymptotic"
        known = () if method == "binned" else form.several("known", "Known means", [], "Such as big4 = 0.6")
    if method != "binned" and (step := dataset.sample().step) and step * COARSE > dataset.sample().spread:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"This method needs continuous values, and yours come in steps of {step:g}.")
            for label, tab in (("Use binned EL", "Binned EL"), ("Use Frandsen's test, made for steps", "Other tests")):
                st.button(label, on_click=dataset.part("page").update, kwargs={"jump": tab})
    if result := (run_in_background if slow or known else run)(dataset, "el", known=known):
        show(result, method)


def local_polynomial() -> None:
    form = Form(dataset, "local-polynomial")
    with st.sidebar:
        form.slider("order", "Order of the polynomial", 1, 4)
        try:
            shown = form["bandwidths"] or run(dataset, form.part, bandwidths=None).result.settings.bandwidths
        except JustbeatError:
            shown = (dataset.sample().spread or 1.0,) * 2
        bounds = form.bind_pair("bandwidths", shown, lambda pair: pair if all(pair) else None)
        for side, size, bound in zip(("left", "right"), shown, bounds, strict=True):
            step = float(f"{size / 10:.0e}")
            st.number_input(f"Bandwidth, {side}", 0.0, value=None, step=step, format="%.4g", **bound)
    show(run(dataset, "local-polynomial"))


def small_tests() -> None:
    with st.sidebar:
        Form(dataset, "sign").entry("nearest", "Sign test: rows nearest the cutoff", 6)
        Form(dataset, "frandsen").entry("k", "Frandsen: curvature k", 0.0, 0.99, step=0.01)
    for analysis in ("sign", "frandsen", "degeorge"):
        if analysis != "sign":
            st.divider()
        with guarded():
            show(run(dataset, analysis), seen=() if analysis == "sign" else dataset.sample().notes)


def all_tests() -> None:
    if result := run_in_background(dataset, "all-tests"):
        show(result)


TABS = {
    "All tests": all_tests,
    "McCrary": mccrary,
    "Empirical likelihood": lambda: likelihood("local-likelihood"),
    "Binned EL": lambda: likelihood("binned"),
    "Local polynomial": local_polynomial,
    "Other tests": small_tests,
}
tabs(dataset, "jump", TABS)
