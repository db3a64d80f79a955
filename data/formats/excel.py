"""Excel and OpenDocument workbooks."""

import datetime
import io
import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import TYPE_CHECKING
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa

from ...core.arrays import Ints
from ...core.messages import JustbeatError, caution, code, info, listing
from .. import limits
from ..settings import ReadSettings
from ..tables.column import column_of
from ..tables.table import Column, Table, fold
from .archives import BLOCK, ZIP, Choice
from .layout import ROWS_SEEN, Row, assemble, find_footer, find_header

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

ROW_GAP, COLUMN_GAP = 1_000, 100  # more empty rows or columns than anyone leaves within a table
MOST_STRAYS = 100  # cells; more may be a second table
CELL_BYTES = 64  # the reader holds each cell twice, and ends the process if it finds no memory for them
FREE_CELLS, MOST_SPARSE = 5_000_000, 50  # beyond the first, a rectangle may have this many cells for each filled one
_CELL = re.compile(rb'<((?:\w+:)?c)\s[^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>(?!</).*?</\1>', re.DOTALL)


def read_workbook(data: bytes, settings: ReadSettings) -> Table:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    data, far = _without_far_cells(data, settings.sheet)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    hidden = [each.name for each in book.sheets_metadata if each.visible != SheetVisibleEnum.Visible]
    sheet, sheets = _choose(book, settings.sheet, hidden)
    name = sheet.name
    limits.check_shape(sheet.height, sheet.width)
    rows = sheet.to_python(skip_empty_area=settings.header_row is None)
    blank = sheet.start[0] if sheet.start and settings.header_row is None else 0  # so that rows have Excel's numbers
    layout = find_header([[]] * blank + _as_text(rows[:ROWS_SEEN]), settings.header_row)
    rows = rows[max(0, layout.start - blank) :]
    while rows and all(cell == "" for cell in rows[-1]):
        rows.pop()
    footer = find_footer(tail := _as_text(rows[-ROWS_SEEN:]), layout)
    rows = [row for row in rows[: len(rows) - len(footer)] if row[0] != "" or row.count("") < len(row)]
    columns = [_column(cells) for cells in zip(*rows, strict=True)]
    notes = []
    if settings.sheet is None and name in hidden:
        text = f"The visible sheets are empty, so the hidden sheet {code(name)} was read."
        notes.append(caution("hidden-sheet", f"{text} Check that it is the right one."))
    elif settings.sheet is None and len(sheets) > 1:
        text = f"The workbook has several sheets, and {code(name)} was read. To read another, set `--sheet`."
        if unseen := [each for each in hidden if each in sheets]:
            text += f" Hidden sheets were passed over: {listing(unseen)}."
        notes.append(info("several-sheets", text))
    if far.get(name):
        notes.append(info("far-cells", f"Cells that lie far from the table were skipped: {listing(far[name], 3)}."))
    return replace(assemble(layout, columns, tail, notes, settings.decimal), sheets=sheets)


def _choose(book: "CalamineWorkbook", wanted: str | None, hidden: list[str]) -> tuple["CalamineSheet", tuple[str, ...]]:
    """The wanted sheet, or else the longest visible one, which passes over cover sheets; and all that hold anything."""
    if wanted is not None:
        names = tuple(book.sheet_names)
        for name in sorted(names, key=lambda name: name != wanted):
            if fold(name) == fold(wanted):
                return book.get_sheet_by_name(name), names
        raise Choice(f"There is no sheet {code(wanted)}. The sheets are {listing(names)}.", names)
    best, filled = None, []
    for sheet in map(book.get_sheet_by_name, book.sheet_names):
        if sheet.height:
            filled.append(sheet.name)
            best = max(best or sheet, sheet, key=lambda each: (each.name not in hidden, each.height))
    if best is None:
        raise JustbeatError("The workbook is empty. Check that it was saved with its data.")
    return best, tuple(filled)


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return cell.strftime("%Y-%m-%d") if isinstance(cell, datetime.date) else str(cell).strip()


def _as_text(rows: Sequence[Sequence[object]]) -> list[Row]:
    return [[_text(cell) for cell in row] for row in rows]


def _column(cells: tuple[object, ...]) -> Column:
    stored = np.array([cell if isinstance(cell, int | float) else np.nan for cell in cells], dtype=float)
    if all(cell == "" or type(cell) in (int, float) for cell in cells):
        return column_of(stored)
    return column_of([_text(cell) for cell in cells], pa.string(), None if np.isnan(stored).all() else stored)


def _without_far_cells(data: bytes, wanted: str | None) -> tuple[bytes, dict[str, list[str]]]:
    """Take stray cells out of an xlsx workbook, whose reader would fill the whole rectangle that reaches them.

    Also returns the addresses that were taken out of each sheet. Only the `wanted` one is looked at, if any.
    """
    if not data.startswith(ZIP):
        return data, {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        mended, far = {}, {}
        for name, part in _sheets(archive).items():
            if (wanted is None or fold(wanted) == fold(name)) and _has_gaps(archive, part):
                mended[part], far[name] = _mend(archive.read(part), name)
        if not any(far.values()):
            return data, {}
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
            for part in archive.namelist():
                copy.writestr(part, mended.get(part) or archive.read(part))
    return buffer.getvalue(), far


def _sheets(archive: zipfile.ZipFile) -> dict[str, str]:
    """The part that holds each sheet."""
    book, links, parts = "xl/workbook.xml", "xl/_rels/workbook.xml.rels", set(archive.namelist())
    if not {book, links} <= parts:
        return {}
    targets = {each.get("Id"): each.get("Target", "") for each in ElementTree.fromstring(archive.read(links))}
    found = {}
    for sheet in ElementTree.fromstring(archive.read(book)).iterfind(".//{*}sheet"):
        link = next((value for attribute, value in sheet.items() if attribute.endswith("}id")), "")
        found[sheet.get("name", "")] = "xl/" + targets.get(link, "").removeprefix("/").removeprefix("xl/")
    return {name: part for name, part in found.items() if part in parts}


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)


def _has_gaps(archive: zipfile.ZipFile, part: str) -> bool:
    """A quick look at the addresses, since the size that a sheet declares may be false or count mere formatting."""
    letters, rows, cells, height = set(), 0, 0, 0
    with archive.open(part) as stream:
        while block := stream.read(BLOCK):
            if found := re.findall(rb' r="([A-Z]{1,3})\d', block):
                letters.update(found)
                rows, cells = rows + block.count(b"row>"), cells + len(found)
                last = block[block.rfind(b' r="' + found[-1]) :]
                height = max([height, *map(int, re.findall(rb' r="[A-Z]+(\d+)', last))])
    width = max(map(_column_number, letters), default=0)
    if height - rows > ROW_GAP or width - len(letters) > COLUMN_GAP or height * width > 2 * cells + FREE_CELLS:
        return True
    limits.check_memory(CELL_BYTES * min(cells, height * width))
    return False


def _beyond(places: Ints, gap: int) -> np.ndarray:
    """Which cells a gap parts from the fullest stretch of rows or columns."""
    used = np.unique(places)
    stretch = np.searchsorted(used[1:][np.diff(used) > gap], places, side="right")
    return stretch != np.bincount(stretch).argmax()


def _mend(xml: bytes, name: str) -> tuple[bytes, list[str]]:
    found = [(int(cell[3]), _column_number(cell[2]), cell.start()) for cell in _CELL.finditer(xml)]
    if not found:
        return xml, []
    rows, columns, starts = np.array(found).T
    far = _beyond(rows, ROW_GAP) | _beyond(columns, COLUMN_GAP)
    far &= far.sum() <= min(MOST_STRAYS, far.size // 2)
    area = int(rows[~far].max() * columns[~far].max())
    if area > max(FREE_CELLS, MOST_SPARSE * far.size):
        corners = (_CELL.match(xml, starts[places.argmax()]) for places in (rows * ~far, columns * ~far))
        raise JustbeatError(
            f"The sheet {code(name)} is nearly all empty, but reaches as far as "
            f"{listing(dict.fromkeys((cell[2] + cell[3]).decode() for cell in corners if cell))}. "
            "Delete the cells that lie far from the table, or choose another sheet (`--sheet`)."
        )
    limits.check_memory(CELL_BYTES * area)
    strays = [cell for start in starts[far] if (cell := _CELL.match(xml, start))]
    cuts = [0, *(end for cell in strays for end in cell.span()), len(xml)]
    kept = b"".join(xml[start:stop] for start, stop in zip(cuts[::2], cuts[1::2], strict=True))
    return kept, [(cell[2] + cell[3]).decode() for cell in strays]
