"""Draw a view: the finding, any caution, its figures and tables, routine notes, then how it works."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from ...analyses.engine.documents import document, specifications
from ...analyses.engine.saved import Pin
from ...analyses.views.sample import selected_sheet
from ...core.messages import Note
from ...core.sample import Sample
from ...report.chart import Chart
from ...report.files import all_files, slug, zipped
from ...report.interactive import Finished
from ...report.view import Block, Section, Sheet, View
from ..session.running import Run
from ..session.sharing import origin_of, save
from ..session.workspace import workspace
from .glossary import explain
from .label_editor import label_editor
from .messages import cautions, for_page, routine
from .parts import folded
from .sheets import download, sheet

MOST_PINS = 40
HINT = "Click a bar to list its rows. For several, hold Shift, or choose them here."
Drawing = Callable[[], None] | None


def show(
    run: Run, key: str = "", seen: Sequence[Note] = (), after_figure: Drawing = None, remedy: Drawing = None
) -> None:
    """`key` tells apart two runs of one analysis on a page. Notes in `seen` are already on it.

    `after_figure` draws something of the page's own below the first figure and the text that follows it,
    and `remedy` below the cautions.
    """
    run = run.labelled(workspace().current().labels)
    view, key = run.view, key or run.analysis
    notes = [note for note in view.notes if note not in seen]
    if view.is_invalid:  # a finding about the model, and so not drawn as an error, which is input to mend
        st.container(border=True, key=f"invalid:{key}").markdown(f":red[:material/block:] {for_page(view.lead)}")
    else:
        st.markdown(for_page(view.lead), help=explain(view.lead), width="stretch")
    cautions(notes)
    if remedy:
        remedy()
    first = _first_figures(view.blocks)
    blocks(view.blocks[:first], key, run.sample, main=True)
    _tiles(view)
    later = (at for at, block in enumerate(view.blocks) if at >= first and not isinstance(block, Section))
    split = next(later, len(view.blocks)) if after_figure else first
    blocks(view.blocks[first:split], f"{key}:text")
    if after_figure:
        after_figure()
    blocks(view.blocks[split:], f"{key}:rest", run.sample)
    routine(notes)
    _take_away(run, key)
    if how := folded("How this works", f"how:{key}"):
        how.markdown(view.how.replace("$$", "\n$$\n"))
        how.caption("  \n".join(view.sources))


def _first_figures(items: Sequence[Block]) -> int:
    """How many figures open a view, side by side. They come before the headline numbers, so as to be in sight."""
    narrow = [isinstance(item, Chart) and not item.wide for item in items[:2]]
    return 2 if narrow == [True, True] else sum(isinstance(item, Chart) for item in items[:1])


def _tiles(view: View) -> None:
    if view.tiles:
        with st.container(horizontal=True, gap="medium"):  # wraps on a narrow screen, where columns would cut text
            for tile in view.tiles:
                about = explain(tile.label)
                st.metric(
                    tile.label, tile.value, tile.detail or None, "off", help=about, delta_arrow="off", width="content"
                )


def _take_away(run: Run, key: str) -> None:
    dataset, pin = workspace().current(), Pin.of(run)
    dataset.tried |= specifications(run)
    pinned = any(pin == other for other, _ in dataset.pins)

    def archive() -> bytes:
        return zipped(all_files(document([run], replace(save(dataset), pins=[pin]))))

    with st.container(horizontal=True):
        label = "Pinned" if pinned else "Pin to the report"
        off, keep = pinned or len(dataset.pins) >= MOST_PINS, partial(dataset.pins.append, (pin, run))
        st.button(label, key=f"pin:{key}", on_click=keep, disabled=off, icon=":material/keep:")
        name, about = f"{run.analysis}.zip", "Word, LaTeX, Excel, CSV, HTML, PDF, SVG and PNG"
        download("Figures and tables", archive, name, key=f"zip:{key}", icon=":material/folder_zip:", help=about)
        label_editor(dataset, [run], key)
        if (python := st.popover("Python", icon=":material/code:", key=f"python:{key}", on_change="rerun")).open:
            python.code(origin_of(dataset).script(run))


def blocks(items: Sequence[Block], key: str, sample: Sample | None = None, main: bool = False) -> None:
    beside: Any = None
    for position, item in enumerate(items):
        if isinstance(item, Section):
            st.subheader(item.title, anchor=False)
            st.markdown(for_page(item.text))
        elif isinstance(item, Sheet):
            sheet(item, f"{key}:{position}")
        elif item.spare:
            continue
        elif item.wide or beside:
            with st.container() if item.wide else beside:
                figure(item, f"{key}:{position}", sample, main)
        else:  # the first of two narrow figures, which leaves room for the next
            place, beside = st.container(key=f"pair:{key}:{position}").columns(2)
            with place:
                figure(item, f"{key}:{position}", sample, main)
            continue
        beside = None


def figure(chart: Chart, key: str, sample: Sample | None = None, main: bool = False) -> None:
    """The `main` figure takes its height from the browser's window; see style.css."""
    image = {"format": "svg", "filename": slug(chart.title)}
    options: dict[str, Any] = {
        "config": {"displaylogo": False, "toImageButtonOptions": image},
        "alt": chart.description,
    }
    place = st.container(key=f"main:{key}", height=400, border=False) if main else st.container()
    options["height"] = "stretch" if main else "content"
    if chart.bar_of_rows is None or sample is None or sample.grid is not None:
        place.plotly_chart(Finished(chart), key=f"chart:{key}", **options)
        return
    # While a drag selects, a click would not. Streamlit would set the other two modes itself, and draw a second time.
    drawn = Finished(chart, dragmode="zoom", selectdirection="h", clickmode="event+select", hovermode="closest")
    event = place.plotly_chart(
        drawn, key=f"chart:{key}", on_select="rerun", selection_mode=("points", "box"), **options
    )
    middles = [point["x"] for point in event.selection.points]
    if listed := folded(HINT, f"bars:{key}", type="compact"):
        middles += listed.multiselect("Bars, by their middles", chart.series[0].x, format_func="{:.6g}".format)
    if middles:
        sheet(selected_sheet(sample, chart, middles), f"selected:{key}")
