"""Undetected misreporting: one CEO's problem, and its estimation on a panel."""

import streamlit as st

from justbeat.analyses.engine.examples import example
from justbeat.analyses.quality.misreporting import OPTIONAL, SCHEMA, read_panel
from justbeat.pages.session.running import run, run_in_background
from justbeat.pages.session.workspace import UPLOAD, open_page, require_usable, workspace
from justbeat.pages.widgets.display import show
from justbeat.pages.widgets.form import Form, open_tab
from justbeat.pages.widgets.sheets import download
from justbeat.report.files import to_csv
from justbeat.report.view import Sheet

TABS = {
    "One CEO": "ceo",
    "Estimation": "misreporting",
    "Profiles": "misreporting-profile",
    "What prices imply": "misreporting-years",
    "Detection against punishment": "misreporting-map",
}
ECONOMY = {
    "turnover": ("Turnover", 0.0, 0.3, 0.002),
    "termination": ("Dismissal after a restatement", 0.01, 1.0, 0.01),
    "risk_aversion": ("Risk aversion", 0.0, 5.0, 0.25),
    "retirement": ("Retirement age", 60, 90, 1),
    "outside_wealth": ("Outside wealth", 0.1, 5.0, 0.1),
    "growth": ("Growth of pay and holdings", -0.1, 0.1, 0.01),
}
COSTS = {
    "g": ("Chance of detection, g", 0.0, 0.5, 0.002),
    "kappa1": ("Fixed loss, κ₁", 0.0, 0.3, 0.002),
    "kappa2": ("Loss from the bias, κ₂", 0.05, 3.0, 0.01),
}
PERSON = {
    "age": ("Age", 30, 60, 1),
    "pay": ("Cash pay over holdings", 0.0, 1.0, 0.01),
    "vested_share": ("Vested share", 0.0, 1.0, 0.05),
    "volatility": ("Volatility", 0.1, 0.8, 0.01),
    "pe": ("P/E multiple", 5.0, 40.0, 0.1),
}


def sliders(form: Form, ranges: dict) -> None:
    for name, (label, low, high, step) in ranges.items():
        form.slider(name, label, low, high, step=step, format="%g")


def template() -> bytes:
    table = example("ceos").table
    return to_csv(Sheet("", table.frame(table.groups("ceo").codes.argsort(kind="stable")[:40])))


def explorer() -> None:
    dataset = workspace().current()
    form = Form(dataset, "ceo")
    with st.sidebar:
        sliders(form, COSTS)
        with st.expander("The CEO and the firm"):
            sliders(form, PERSON)
        with st.expander("The economy"):
            sliders(form, ECONOMY)
        form.reset_button()
    show(run(dataset, "ceo"))


def estimation(analysis: str) -> None:
    dataset = open_page(("ceos",))
    form = Form(dataset, "misreporting")
    with st.sidebar:
        form.radio("grid", "Grids", {"paper": "Fine, as published", "coarse": "Coarse only"})
        form.steps("paths", "Paths for each CEO", [100, 300, 1000, 3000], form="{:,}")
        form.slider("holdout_share", "Holdout", 0.0, 0.5, step=0.05, format="percent")
        own_turnover = dataset.table().lookup("turnover") is not None
        with st.expander("The economy"):
            sliders(form, {name: ECONOMY[name] for name in ECONOMY if not (own_turnover and name == "turnover")})
    with st.expander("The columns that a panel needs"):
        lines = (
            f"- `{name}`{' (optional)' * (name in OPTIONAL)}: {text}" for name, text in (SCHEMA | OPTIONAL).items()
        )
        st.markdown("\n".join(lines))
        download("Template", template, "ceo-years.csv", "text/csv")
    require_usable(dataset, "misreporting", "ceos", read_panel)
    fit = run_in_background(dataset, "misreporting")
    if fit and (result := fit if analysis == "misreporting" else run_in_background(dataset, analysis, fit)):
        show(result)


if workspace().active != UPLOAD:
    workspace().active = "ceos"
label, tab = open_tab(workspace().current(), "misreporting", list(TABS))
with tab:
    if TABS[label] == "ceo":
        explorer()
    else:
        estimation(TABS[label])
