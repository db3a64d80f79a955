"""Suspect bins: how well a range of bins picks out managed rows, under either model."""

import streamlit as st

from justbeat.pages.session.running import run
from justbeat.pages.session.workspace import open_page
from justbeat.pages.widgets.display import show
from justbeat.pages.widgets.form import Form, alternative
from justbeat.pages.widgets.game_controls import fit_game, game_controls, require_surprises
from justbeat.pages.widgets.latent_controls import borrowed_fit

MODELS = {"suspects": "Latent density", "smm-suspects": "Numbers game"}

dataset = open_page()
sample = dataset.sample()
sample.require_both_sides()
in_cents = not sample.deflated and sample.step == 0.01
with st.sidebar:
    analysis = alternative(dataset, "suspects", "Fitted model", MODELS, list(MODELS)[in_cents])
form, own = Form(dataset, analysis), st.sidebar.container()

if analysis == "suspects":
    fit = borrowed_fit(dataset)
    reach = min(fit.result.window.grid.half, 60)
else:
    require_surprises(dataset)
    with st.sidebar.expander("The model's settings"):
        game_controls(dataset)
    Form(dataset, "smm").name_choices("SMM counterfactuals", apart=("returns", "benefit"))  # which scale η alone
    fit = fit_game(dataset)
    reach = fit.result.settings.window

with own:
    low = min(max(form["bins"][0], -reach), reach - 1)
    form["bins"] = low, min(max(form["bins"][1], low + 1), reach)
    form.draw(st.slider, "bins", "Range of bins", -reach, reach, stored=tuple)
    form.slider("coverage", "Wanted coverage", 0.05, 1.0, step=0.05, format="percent")
    if analysis == "smm-suspects":
        form.radio("who", "A row counts as managed if it", {"moved-up": "moved up", "tried": "tried to"})

show(run(dataset, analysis, fit))
