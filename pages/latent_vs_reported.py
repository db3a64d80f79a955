"""Latent vs reported: the density before management, and the chance of managing."""

import streamlit as st

from justbeat.analyses.latent.models import METHODS, ComparisonSettings, ModelSettings, listed, usual_models
from justbeat.analyses.published.counting import automatic_width
from justbeat.pages.session.running import Run, run, run_in_background
from justbeat.pages.session.workspace import open_page
from justbeat.pages.widgets.display import show
from justbeat.pages.widgets.form import COVARIATE_HINT, Form, tabs
from justbeat.pages.widgets.latent_controls import latent_controls
from justbeat.pages.widgets.messages import guarded
from justbeat.pages.widgets.parts import alone, folded

dataset = open_page()
dataset.sample().require_both_sides()


def fitted() -> Run:
    with st.sidebar:
        latent_controls(dataset)
    return run(dataset, "latent")


def models_side_by_side() -> None:
    def keep(models: tuple[ModelSettings, ...]) -> None:
        dataset.part("models").update(models=models, columns=())

    fit = fitted()
    base, columns = fit.result.settings, list(dataset.table().columns)
    kept = listed(base, ComparisonSettings(**dataset.part("models")))
    shown = kept or usual_models(base)
    with st.expander("Add or remove columns", expanded=True):
        first, second, third = st.columns(3)
        draft = {name: f"{dataset.serial}:column:{name}" for name in ("method", "covariates", "within")}
        for key, start in zip(draft.values(), (base.method, list(base.covariates), []), strict=True):
            st.session_state[key] = st.session_state.get(key, start)  # sent on every redraw, as a `Form` does
        method = first.selectbox("Method", list(METHODS), format_func=METHODS.__getitem__, key=draft["method"])
        options = list(dict.fromkeys([*st.session_state[draft["covariates"]], *columns]))
        covariates = second.multiselect(
            "Its covariates", options, placeholder=COVARIATE_HINT, accept_new_options=True, key=draft["covariates"]
        )
        is_latent, effects = method in ("two-stage", "ml"), list(dict.fromkeys(["industry", "year", *columns]))
        within = third.multiselect("Effects", effects, disabled=is_latent, key=draft["within"])
        changes = {"method": method, "covariates": covariates, "within": () if is_latent else within}
        new = ModelSettings(**vars(base) | changes)
        with st.container(horizontal=True):
            st.button("Add the column", type="primary", on_click=keep, args=((*kept, new),), disabled=new in kept)
            for i in range(len(shown)):
                st.button(f"Remove ({i + 1})", on_click=keep, args=(shown[:i] + shown[i + 1 :],), type="tertiary")
            st.button("Clear the table", on_click=keep, args=((),), disabled=not kept, type="tertiary")
        st.caption(
            "A new column takes its other settings from the sidebar. Until you add your own, the table has both latent "
            "models by both methods."
        )
    if table := run_in_background(dataset, "models", fit):
        show(table)


def suggested_model() -> None:
    fit = fitted()
    suggestion = run(dataset, "suggest", fit)
    best = {name: row.value for name, row in suggestion.result.estimates.items()}
    changes = best | {"degree": int(best["degree"]), "window": fit.result.settings.window}
    st.button("Use the suggestion", on_click=dataset.part("latent").update, args=(changes,))
    show(suggestion)


def differences() -> None:
    form = Form(dataset, "histogram")
    with st.container(horizontal=True):
        form.length("bin_width", "Width of their bins", automatic_width(dataset.sample()))
        form.radio("variance", "Variance", {"1997": "As published in 1997", "exact": "Exact multinomial"})
    show(run(dataset, "histogram"), seen=dataset.sample().notes)


def the_fit() -> None:
    with guarded():
        show(fitted())
    chosen = bool(dataset.part("histogram"))  # as by a link
    if section := folded("Standardized differences", "differences", expanded=chosen):
        with section:
            differences()


tabs(
    dataset,
    "latent",
    {"The fit": lambda: alone(the_fit), "Models side by side": models_side_by_side, "Suggest a model": suggested_model},
)
