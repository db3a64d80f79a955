"""Overview: the upload, the verdict on the loaded data, and where to go next."""

from functools import partial

import streamlit as st

from justbeat.analyses.engine.examples import SCALED_OR_SURPRISES
from justbeat.core.messages import JustbeatError
from justbeat.pages.session.navigation import HOME, PAGES, page
from justbeat.pages.session.running import run
from justbeat.pages.session.workspace import about_sample, pick_dataset
from justbeat.pages.widgets.display import show
from justbeat.pages.widgets.file_controls import recipe_box, upload_box
from justbeat.pages.widgets.form import Form
from justbeat.pages.widgets.messages import refuse
from justbeat.pages.widgets.next_steps import next_steps, quiz_button

name, upload = st.columns([2, 3])
with name:
    st.header(PAGES[HOME].title, anchor=False)
    st.markdown(PAGES[HOME].question)
upload_box(upload)

with st.sidebar:
    dataset = pick_dataset(SCALED_OR_SURPRISES)
    form = Form(dataset, "verdict")
    form.length("bend", "B: the most that the curve bends", step=1.0)
    form.length("bandwidth", "Bandwidth of the jump")
    form.reaches("As K+" if form["k_plus"] else "Searched for", "As K−" if form["k_minus"] else "Searched for")
    if form["k_minus"] or form["k_plus"]:
        form.toggle("searched", "I chose K by looking at these data")
    if any(form[name] for name in form.fields):
        form.reset_button()

recipe_box(dataset, "read")
verdict = None
try:
    sample = dataset.sample()
    about, change = st.columns([3, 1], vertical_alignment="center")
    about.caption(about_sample(dataset, sample))
    change.page_link(page("load_data"), label="Change the variable", icon=":material/tune:")
    verdict = run(dataset, "verdict")
except JustbeatError as error:
    refuse(error)
    st.page_link(page("load_data"), label="Choose the columns on the Data page", icon=":material/upload:")

if verdict:
    show(verdict, after_figure=partial(next_steps, verdict))
with st.sidebar:
    quiz_button()
