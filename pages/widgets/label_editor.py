"""The editor of the variables' labels, which hold on every page and in every download."""

from collections.abc import Sequence

import streamlit as st

from ...analyses.engine.outcome import Outcome
from ...core.messages import code
from ...report.labels import LONGEST, read_labels
from ..session.dataset import Dataset


def _keep(dataset: Dataset, name: str, key: str) -> None:
    text = st.session_state[key].strip()
    others = {other: label for other, label in dataset.labels.items() if other != name}
    dataset.labels = others | read_labels({name: text} if text else {})


def label_editor(dataset: Dataset, outcomes: Sequence[Outcome], key: str) -> None:
    """A box for each variable and term that the results use, and for any other that has a label."""
    editor = st.popover("Labels", icon=":material/label:", key=f"labels:{key}", on_change="rerun")
    if not editor.open:
        return
    editor.caption("Words for your variables, in every table and figure. Empty a box to get the name back.")
    for name in dict.fromkeys([*(name for outcome in outcomes for name in outcome.variables), *dataset.labels]):
        box = f"label:{key}:{name}"
        st.session_state[box] = dataset.labels.get(name, "")
        editor.text_input(code(name), max_chars=LONGEST, key=box, on_change=_keep, args=(dataset, name, box))
