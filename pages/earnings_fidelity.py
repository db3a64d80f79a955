"""Earnings fidelity: how faithfully earnings signal a firm's hidden state."""

import streamlit as st

from justbeat.analyses.quality.fidelity import firm_names, prepare
from justbeat.data.tables.guess import guess
from justbeat.pages.session.running import run, run_in_background
from justbeat.pages.session.workspace import open_page, require_usable
from justbeat.pages.widgets.display import show
from justbeat.pages.widgets.form import Form, tabs

dataset = open_page(("quarters",))
form = Form(dataset, "fidelity")
with st.sidebar:
    form.term("signal", "Signal", "Earnings rose on a year before")
    form.covariates(form.columns)
    differ = form.bind(
        "signal_covariates", form["signal_covariates"] is not None, lambda on: form["covariates"] if on else None, "?"
    )
    if st.checkbox("The signals have other covariates", **differ):
        form.several("signal_covariates", "Covariates of the signals", form.columns, "None")
    form.toggle("overlap", "Allow for the overlap of yearly changes")
    form.slider("minimum_run", "Fewest consecutive quarters", 4, 80)
    form.entry("holdout", "Out of sample from the year", None, empty="No holdout", step=1)
with st.sidebar.expander("The sampler"):
    form.slider("chains", "Chains", 2, 8)
    form.steps("draws", "Draws in each", [100, 200, 400, 700, 1000, 2000, 5000], form="{:,}")
    form.draw(st.number_input, "seed", "Seed", 0, 2**32)


def validation() -> None:
    checks, chosen = Form(dataset, "fidelity-checks"), dataset.part("fidelity-checks")
    labels = {"annual_returns": "Annual returns", "market_value": "Market value", "restatement": "Restated"}
    *places, last = st.columns(4)
    for place, (name, label) in zip(places, labels.items(), strict=True):
        chosen.setdefault(name, guess(dataset.table(), name))
        with place:
            checks.term(name, label)
    with last:
        checks.several("controls", "Controls", form.columns, "None")
    show(run(dataset, "fidelity-checks", fit))


def firm() -> None:
    chosen, names = Form(dataset, "fidelity-firm"), firm_names(fit.result)
    if chosen["name"] not in names:
        chosen["name"] = names[0]
    chosen.select("name", "Firm", {name: name for name in names})
    show(run(dataset, "fidelity-firm", fit))


require_usable(dataset, "fidelity", "quarters", prepare)
if quick := run_in_background(dataset, "fidelity", slot="quick", quick=True, chains=2, draws=100):
    fit = run_in_background(dataset, "fidelity") or quick
    tabs(dataset, "fidelity", {"The fit": lambda: show(fit), "One firm": firm, "Validation": validation})
