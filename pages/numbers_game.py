"""SMM counterfactuals: the numbers game's benefit and costs, and what other ones would change."""

import streamlit as st

from justbeat.analyses.game.counterfactuals import NamedScenario
from justbeat.pages.session.running import run, run_in_background
from justbeat.pages.session.workspace import open_page
from justbeat.pages.widgets.display import show
from justbeat.pages.widgets.form import Form, open_tab
from justbeat.pages.widgets.game_controls import fit_game, game_controls, require_surprises
from justbeat.report.words import number

TABS = {
    "The fit": "smm",
    "Counterfactuals": "counterfactual",
    "Both criteria and profiles": "smm-criteria",
    "Variants of the model": "smm-variants",
    "Two groups": "smm-groups",
}
MULTIPLES = [tenths / 10 for tenths in range(1, 12)] + [1.25, 1.5, 1.75, 2.0, 2.5, 3.0, 4.0, 5.0, 10.0]
SLIDERS = {
    "benefit": "Benefit of meeting",
    "eta": "Marginal cost η",
    "gamma": "Curvature γ",
    "psi2": "Noise ψ²",
    "zeta": "Growth of noise ζ",
}

dataset = open_page(("surprises",))
require_surprises(dataset)
label, tab = open_tab(dataset, "game", list(TABS))
analysis, sliders = TABS[label], st.sidebar.container()
with st.sidebar.expander("The model's settings") if analysis == "counterfactual" else st.sidebar:
    game_controls(dataset)


def counterfactuals() -> None:
    form = Form(dataset, "counterfactual")
    with sliders:
        for name, label in SLIDERS.items():
            if estimate := getattr(fit.result.game, name):
                form.steps(f"{name}_times", f"{label} (estimate {number(estimate)})", MULTIPLES, form="{:g}×")
        if not fit.result.game.zeta or form["zeta_plus"]:
            form.steps("zeta_plus", "Add to the growth of noise ζ", [0.0, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0], form="+{:g}")
        form.reset_button()
    show(run(dataset, "counterfactual", fit))

    st.subheader("Scenarios side by side", anchor=False)
    saved = Form(dataset, "scenarios")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input("Name for the sliders' scenario", max_chars=60, placeholder="Stricter audits").strip()
        others = tuple(kept for kept in saved["scenarios"] if kept.name != name)
        added = (*others, NamedScenario(name=name or f"Scenario {len(others) + 1}", **dataset.part("counterfactual")))
        st.button("Save scenario", on_click=saved.__setitem__, args=("scenarios", added))
        st.button("Clear", on_click=saved.__setitem__, args=("scenarios", ()), disabled=not saved["scenarios"])
    saved.slider("cut", "Find the cost increase that cuts manipulation by", 0.05, 0.95, step=0.05, format="percent")
    if compared := run_in_background(dataset, "scenarios", fit):
        show(compared, seen=fit.result.notes)


with tab:
    fit = fit_game(dataset)
    if analysis == "smm-variants":
        Form(dataset, analysis).toggle("intervals", "Intervals on every row")
    if analysis == "smm-groups":
        hint = "Early and late periods; or type a condition, such as year(date) >= 2020"
        Form(dataset, analysis).term("split", "Split by", hint)
    if analysis == "counterfactual":
        counterfactuals()
    elif result := fit if analysis == "smm" else run_in_background(dataset, analysis, fit):
        show(result)
