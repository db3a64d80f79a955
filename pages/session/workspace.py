"""The datasets of one browser session."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from ...analyses.engine.examples import SCALED_OR_SURPRISES
from ...analyses.views.sample import about
from ...core.messages import JustbeatError, Note, code
from ...core.sample import Sample
from ..widgets.messages import ask, for_page, refuse
from .dataset import Dataset
from .jobs import Jobs
from .keeping import COOKIE
from .navigation import page
from .server import open_tab

UPLOAD = "upload"
EARLIER = "earlier upload"  # kept until the one that replaced it gives a sample


@dataclass(eq=False)
class Workspace:
    active: str = "earnings"
    datasets: dict[str, Dataset] = field(default_factory=dict)
    jobs: Jobs = field(default_factory=Jobs)
    notes: list[Note] = field(default_factory=list)  # on settings that were loaded onto a different file
    guesses: set[str] = field(default_factory=set)  # the examples that were ticked in the quiz
    revealed: bool = False  # whether its answers show

    def current(self) -> Dataset:
        return self.datasets[UPLOAD] if self.active == UPLOAD else self.example(self.active)

    def example(self, name: str) -> Dataset:
        if name not in self.datasets:
            self.datasets[name] = Dataset.of_example(name)
        return self.datasets[name]

    def switch(self, name: str) -> None:
        """Other data, with the same tabs open. The benchmark and the suspects' model belong to the data."""
        chosen, self.active = self.current().part("page"), name
        self.current().part("page").update({key: chosen[key] for key in chosen.keys() - {"benchmark", "suspects"}})

    def shelve(self) -> int:
        """Stop the jobs and let go of all that can be computed again. Returns the bytes of the uploads left."""
        self.jobs.cancel_all()
        self.datasets = {key: dataset.bare() for key, dataset in self.datasets.items()}
        files = [file for each in self.datasets.values() for file in (each.upload, each.second) if file]
        return sum(len(part.data) for file in files for part in (file, *file.below))

    def label(self, key: str) -> str:
        return self.datasets[key].name if key == UPLOAD else f"Example: {key}"


def workspace() -> Workspace:
    if "tab" not in st.session_state:
        fresh = st.session_state.get("workspace") or Workspace()
        st.session_state["tab"] = tab = open_tab(st.context.cookies.get(COOKIE, ""), fresh)
        st.session_state["workspace"] = tab.workspace
    st.session_state["tab"].used = time.monotonic()
    return st.session_state["workspace"]


def settle_dataset(examples: tuple[str, ...] = SCALED_OR_SURPRISES) -> Dataset:
    """The active data, unless they are an example that does not suit this page."""
    space = workspace()
    if space.active not in (UPLOAD, *examples):
        space.active = examples[0]
    return space.current()


def _switch() -> None:
    workspace().switch(st.session_state["dataset"])


def pick_dataset(examples: tuple[str, ...]) -> Dataset:
    """The user's file, or one of the examples that suit this page."""
    space = workspace()
    settle_dataset(examples)
    options = [UPLOAD] * (UPLOAD in space.datasets) + list(examples)
    st.session_state["dataset"] = space.active
    st.selectbox("Data", options, format_func=space.label, key="dataset", on_change=_switch)
    return space.current()


def open_page(examples: tuple[str, ...] = SCALED_OR_SURPRISES) -> Dataset:
    """Start an analysis page: the data that it runs on. Stops if they cannot be used."""
    with st.sidebar:
        dataset = pick_dataset(examples)
        st.page_link(page("load_data"), label="Load a file or change the sample", icon=":material/upload:")
    try:
        sample = dataset.sample()
    except JustbeatError as error:
        refuse(error)
        st.page_link(page("load_data"), label="Mend this on the Data page", icon=":material/upload:")
        st.stop()
    st.caption(about_sample(dataset, sample))
    return dataset


def about_sample(dataset: Dataset, sample: Sample) -> str:
    filters = " and ".join(map(code, dataset.part("sample").get("filters", ())))
    return f"{dataset.title} · {about(sample)}" + f", where {filters}" * bool(filters)


def offer_example(dataset: Dataset, name: str, missing: str) -> None:
    """Say what the user's file lacks for this page, and offer an example instead. The file stays loaded."""
    ask(missing)
    if dataset.name != name:
        st.button("Show this page on its example", on_click=workspace().switch, args=(name,), type="primary")
    st.stop()


def require_usable(dataset: Dataset, analysis: str, example: str, prepare: Callable[[Sample, Any], object]) -> None:
    """Offer the `example` if a model cannot `prepare` these data. Otherwise each job would fail in its turn."""
    try:
        settings = dataset.settings(analysis)
        dataset.remember(("usable", settings), lambda: prepare(dataset.sample(), settings) is not None)
    except JustbeatError as error:
        offer_example(dataset, example, for_page(str(error)))
