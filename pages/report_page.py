"""Report: the pinned results as one document, and settings to get them again."""

from functools import cache, partial

import streamlit as st

from justbeat.analyses.engine.commands import summary
from justbeat.analyses.engine.documents import document
from justbeat.analyses.engine.examples import EXAMPLES
from justbeat.analyses.engine.outcome import Outcome
from justbeat.analyses.engine.saved import Pin
from justbeat.core.sample import Sample
from justbeat.data.settings import SampleSettings
from justbeat.pages.session.dataset import Dataset
from justbeat.pages.session.sharing import restore, save
from justbeat.pages.session.workspace import pick_dataset, workspace
from justbeat.pages.widgets.label_editor import label_editor
from justbeat.pages.widgets.messages import cautions, for_page, guarded
from justbeat.pages.widgets.sheets import download
from justbeat.report import files, html, latex, papers, word_file


def compute(sample: Sample, pins: list[tuple[Pin, Outcome | None]]) -> list[tuple[Pin, Outcome | None]]:
    """Pins from a settings file have no results yet."""
    done: list[tuple[Pin, Outcome | None]] = []
    for pin, outcome in pins:
        if outcome is None:
            outcome = pin.compute(sample.table("").variant(**vars(SampleSettings(**pin.sample))))
        done.append((Pin.of(outcome), outcome))
    return done


def pinned(dataset: Dataset) -> list[Outcome]:
    for position, (pin, outcome) in enumerate(dataset.pins):
        outcome = outcome and outcome.labelled(dataset.labels)
        box = st.container(border=True)
        with box.container(horizontal=True, vertical_alignment="center"):
            text = f"**{outcome.view.title}.** {for_page(outcome.view.lead)}" if outcome else summary(pin.analysis)
            st.markdown(f"{position + 1}\\. {text}", width="stretch")
            st.button(
                "Remove", key=f"unpin:{position}", on_click=dataset.pins.__delitem__, args=(position,), type="tertiary"
            )
        with box:
            cautions(outcome.view.notes if outcome else ())
    if any(outcome is None for _, outcome in dataset.pins):
        key = (dataset.serial, str([pin for pin, _ in dataset.pins]))
        if done := workspace().jobs.outcome("pins", key, partial(compute, dataset.sample(), list(dataset.pins))):
            dataset.pins = done
            st.rerun()
        return []
    return [outcome.labelled(dataset.labels) for _, outcome in dataset.pins if outcome]


results, settings = st.container(), st.container()
with settings, guarded():
    st.subheader("Saved settings", anchor=False)
    saving = st.container(horizontal=True, vertical_alignment="center")
    chosen = partial(st.session_state.update, {"to restore": True})
    file = st.file_uploader("Load saved settings", "json", key="saved", max_upload_size=1, on_change=chosen)
    if st.session_state.pop("to restore", False) and file:
        workspace().notes = restore(file.getvalue())
        st.success("The settings of every page were restored.")
    cautions(workspace().notes)

with st.sidebar:
    dataset = pick_dataset(tuple(EXAMPLES))
saved, notes = save(dataset), workspace().notes
with saving:
    download("Save settings", saved.dumps(), "settings.json", "application/json")
    st.caption(
        "Every page's choices and the pins, without the data. To rerun them: `justbeat run settings.json --data FILE`"
    )

with results, guarded():
    if not dataset.pins:
        st.info("Nothing is pinned for these data yet. Under any result, press **Pin to the report**.")
    if outcomes := pinned(dataset):
        report = cache(partial(document, outcomes, saved, notes))  # its verdicts are computed only for a download
        st.caption(
            "The report has the findings, their evidence and cautions, and a methods section with references. "
            "It says how many specifications of these analyses you tried on these data."
        )
        with st.container(horizontal=True):
            download("HTML report", lambda: html.report(report()), "report.html", "text/html", type="primary")
            label_editor(dataset, outcomes, "report")
            download("Word tables", lambda: word_file.to_word(report().printed), "tables.docx")
            download("Excel tables", lambda: files.to_excel(report().sheets), "tables.xlsx")
            download("LaTeX tables", lambda: latex.to_latex(report().printed), "tables.tex")
            download("LaTeX methods", lambda: latex.methods(report().for_paper), "methods.tex")
            download("BibTeX references", lambda: papers.bibtex(report().for_paper.references), "references.bib")
            everything = "Everything, with PDF, SVG and PNG figures"
            download(everything, lambda: files.zipped(files.all_files(report())), "report.zip")
