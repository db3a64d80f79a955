"""Parts of a page that are drawn only when they must be. The browser's work at a redraw grows with every element."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from ..session.sharing import write_link
from ..session.workspace import workspace
from .messages import guarded


def folded(title: str, key: str, **more: Any) -> Any:
    """A section to fill, or None while it is closed."""
    section = st.expander(title, key=f"fold:{key}", on_change="rerun", **more)
    return section if section.open else None


def alone(drawing: Callable[[], None]) -> None:
    """Redraw only this when its controls move, so nothing else may depend on them. It is not for the root's page."""
    st.session_state["alone"] = drawing  # in the fragment itself, it would keep a closed tab's data
    _redraw()


@st.fragment
def _redraw() -> None:
    with st.container(key="alone"), guarded():
        st.session_state["alone"]()
    write_link(workspace().current(), at_root=False)
