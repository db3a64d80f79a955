"""Data: a file or an example, and the sample to build from it."""

from functools import partial

import numpy as np
import streamlit as st

from justbeat.analyses.engine.examples import EXAMPLES
from justbeat.analyses.views.sample import about, overview, panel_files, steps_sheet
from justbeat.core.messages import JustbeatError
from justbeat.core.sample import Sample
from justbeat.pages.session.navigation import HOME, page
from justbeat.pages.session.workspace import pick_dataset
from justbeat.pages.widgets.display import blocks
from justbeat.pages.widgets.file_controls import join_box, reading_options, recipe_box, upload_box
from justbeat.pages.widgets.messages import cautions, guarded, routine
from justbeat.pages.widgets.sample_controls import row_controls, variable_controls
from justbeat.pages.widgets.sheets import download
from justbeat.report.files import zipped


def archive(sample: Sample) -> bytes:
    return zipped(panel_files(sample))


upload_box(st.container())
source = st.container()
with st.sidebar:
    dataset = pick_dataset(tuple(EXAMPLES))
    st.page_link(page(HOME), label="See the finding", icon=":material/arrow_forward:")
if dataset.upload:
    reading_options(dataset, "read")
    recipe_box(dataset, "read")
table = dataset.first_table()
source.caption(f"{dataset.title} · {table.n:,} rows, {len(table.columns):,} columns.")
with st.expander("The first rows, as they were read"):
    st.dataframe(table.frame(np.arange(min(table.n, 20)), list(table.columns)[:200]).astype("string"), hide_index=True)
join_box(dataset)

try:
    table = dataset.table()
    dataset.sample()
    trouble = False
except JustbeatError:
    trouble = True  # the controls must still show, since they are the remedy
    routine(table.notes)

st.subheader("The sample", anchor=False)
variable_controls(dataset, table)
row_controls(dataset, table, expanded=trouble)

with guarded():
    sample = dataset.sample()
    st.markdown(f"The sample has {about(sample)}.")
    cautions(sample.notes)
    left, right = st.columns(2)
    with left:
        blocks([steps_sheet(sample.steps)], "steps")
        contents = "The rows used, and the table of what each step dropped"
        download("The built panel", partial(archive, sample), "panel.zip", help=contents)
        routine(sample.notes)
    with right:
        blocks([overview(sample)], "overview", sample)
    sample.require_both_sides()
