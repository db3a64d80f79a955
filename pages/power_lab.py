"""Power lab: each test's size and power by simulation, and a quiz on the worlds that mislead them."""

import streamlit as st

from justbeat.analyses.quality.power import SHAPE_TITLES, TESTS
from justbeat.pages.session.running import run_in_background
from justbeat.pages.session.workspace import open_page, settle_dataset
from justbeat.pages.widgets.display import show
from justbeat.pages.widgets.form import Form, tabs
from justbeat.pages.widgets.latent_controls import borrowed_fit
from justbeat.pages.widgets.next_steps import QUIZ_TAB
from justbeat.pages.widgets.quiz import quiz

SIZES = [500, 1000, 2000, 5000, 10_000, 20_000, 30_000, 50_000, 100_000]


def simulation() -> None:
    dataset = open_page()
    st.caption(
        "The data lend this page only their window, bins and intervals, and if you choose it, their latent shape."
    )
    form = Form(dataset, "power")
    with st.sidebar:
        form.select("shape", "Latent shape", SHAPE_TITLES)
        form.steps("rows", "Rows in the window", SIZES, form="{:,}")
        form.steps("pi", "True π", [0.0, 0.01, 0.025, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5], form="{:.1%}")
        form.steps("replications", "Replications", [100, 200, 500, 1000, 2000, 5000], form="{:,}")
        with st.expander("The tests"):
            short = {name: title.replace("Standardized difference", "Difference") for name, title in TESTS.items()}
            form.several("tests", "Tests", list(TESTS), None, format_func=short.__getitem__, accept_new_options=False)
            form.toggle("one_sided", "One-sided tests")
        st.button(
            "Draw new samples", on_click=form.__setitem__, args=("seed", form["seed"] + 1), icon=":material/casino:"
        )
    if result := run_in_background(dataset, "power", borrowed_fit(dataset)):
        show(result)


tabs(settle_dataset(), "power", {"Size and power": simulation, QUIZ_TAB: quiz})
