"""Draw a table, with its note and its download."""

from functools import partial
from html import escape
from typing import Any

import pyarrow as pa
import streamlit as st

from ...core.memory import remembered
from ...report.compact import compact, html_table
from ...report.files import slug, to_csv
from ...report.view import Sheet
from ...report.words import plain
from .glossary import explain
from .messages import for_page
from .parts import folded

ROWS_SHOWN = 1000
FEW_ROWS = 28  # which need no scrolling, and so no grid
ROOM = 980  # pixels for a table on a laptop's screen
download = partial(st.download_button, on_click="ignore", icon=":material/download:")
_compact = remembered()(compact)  # most tables are unchanged at a redraw


def _column(name: str, cells: list[str], numeric: bool) -> Any:
    """Left to itself, the grid ignores an unusually long cell, and would cut off a number's leading digits."""
    lengths = [len(cell) for cell in cells] or [0]
    unusual = max(lengths) > max(1.5 * sum(lengths) / len(lengths), len(name))
    width = min(7 * max(lengths) + 20, 600) if unusual else None
    alignment: Any = "right" if numeric else "left"
    return st.column_config.TextColumn(alignment=alignment, width=width, help=explain(name))


def _grid(title: str, text: dict[str, list[str]], numeric: set[str]) -> None:
    columns = {name: _column(name, cells, name in numeric) for name, cells in text.items()}
    table = pa.table({name: pa.array(cells, pa.string()) for name, cells in text.items()})
    st.dataframe(table, hide_index=True, column_config=columns, alt=title)


def _wrapped(title: str, text: dict[str, list[str]], numeric: set[str]) -> None:
    """The grid is slower to draw. It also cannot wrap its headings or its cells, and would run off the screen."""
    table = html_table(text, numeric, hint=lambda name: plain(explain(name) or ""))
    region = f'class="wrapped" role="region" tabindex="0" aria-label="{escape(title)}"'
    st.html(f"<div {region}>{table}</div>")


def sheet(table: Sheet, key: str) -> None:
    if not (place := folded(table.title, key) if table.folded else st.container()):
        return
    with place:
        if not table.folded:
            st.markdown(f"**{table.title}**")
        text, numeric = _compact(table, ROWS_SHOWN)
        width = sum(6.5 * max(map(len, [name, *cells])) + 20 for name, cells in text.items())
        (_wrapped if width > ROOM or len(table.frame) <= FEW_ROWS else _grid)(plain(table.title), text, numeric)
        more = f" The first {ROWS_SHOWN:,} rows are shown; the download has all." * (len(table.frame) > ROWS_SHOWN)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(for_page(table.note) + more, width="stretch")
            name = f"{slug(table.title)}.csv"
            download("CSV", partial(to_csv, table), name, "text/csv", key=f"csv:{key}", type="tertiary")
