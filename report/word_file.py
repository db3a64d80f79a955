"""Tables for a journal as a Word file: three rules, no grid, and the note below. Users' text stays text."""

import io
from collections.abc import Iterable
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Pt

from .document import Printed

ALIGNED = {"l": WD_ALIGN_PARAGRAPH.LEFT, "c": WD_ALIGN_PARAGRAPH.CENTER, "r": WD_ALIGN_PARAGRAPH.RIGHT}
WIDTH = 6.5  # inches between the margins
LETTERS = 100  # that fit in that width at 10 points
WRAPPED = 45  # letters in a cell, beyond which it takes another line
HEAVY, LIGHT = 8, 4  # rules, in eighths of a point


def _write(paragraph: Any, text: str, points: float) -> Any:
    """XML cannot hold control characters."""
    run = paragraph.add_run("".join(c if c.isprintable() else " " for c in text))
    run.font.size = Pt(points)
    return run


def _rules(cell: Any, **sizes: int) -> None:
    borders = OxmlElement("w:tcBorders")
    for side, size in sizes.items():
        borders.append(OxmlElement(f"w:{side}", {qn("w:val"): "single", qn("w:sz"): str(size)}))
    cell._tc.get_or_add_tcPr().append(borders)


def _letters(heading: str, *cells: str) -> int:
    """The room that a column needs, with its margins. A heading may wrap between its words."""
    return min(max(map(len, [*heading.split(), *cells, ""])), WRAPPED) + 4


def _grid(file: Any, table: Printed) -> None:
    lines = [table.headings, *table.rows]
    needs = [_letters(*column) for column in zip(*lines, strict=True)]
    points = 10 if sum(needs) <= LETTERS else 8
    grid = file.add_table(len(lines), len(needs))
    grid.autofit = False
    for column, need in zip(grid.columns, needs, strict=True):
        column.width = Inches(WIDTH * need / sum(needs))
    grid.rows[0]._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))  # repeated on each page
    for i, (row, line) in enumerate(zip(grid.rows, lines, strict=True)):
        for cell, column, text, side in zip(row.cells, grid.columns, line, table.aligned, strict=True):
            cell.width = column.width
            cell.paragraphs[0].alignment = ALIGNED[side]
            _write(cell.paragraphs[0], text, points)
            if i == 0:
                _rules(cell, top=HEAVY, bottom=LIGHT)
            elif i == len(table.rows):
                _rules(cell, bottom=HEAVY)


def to_word(tables: Iterable[Printed]) -> bytes:
    """One table a page."""
    file, output = docx.Document(), io.BytesIO()
    file.core_properties.author = file.core_properties.comments = ""
    file.sections[0].left_margin = file.sections[0].right_margin = Inches(1)
    style: Any = file.styles["Normal"]
    style.font.name, style.font.size, style.paragraph_format.line_spacing = "Times New Roman", Pt(10), 1
    style.paragraph_format.space_before = style.paragraph_format.space_after = Pt(1.5)
    for number, table in enumerate(tables, 1):
        caption = file.add_paragraph()
        caption.paragraph_format.page_break_before, caption.paragraph_format.space_after = number > 1, Pt(6)
        _write(caption, f"Table {number}. ", 11).bold = True
        _write(caption, table.title, 11)
        _grid(file, table)
        note = file.add_paragraph()
        note.paragraph_format.space_before = Pt(6)
        _write(note, "Notes: " * bool(table.note), 9).italic = True
        _write(note, table.note, 9)
    file.save(output)
    return output.getvalue()
