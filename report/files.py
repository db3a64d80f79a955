"""Results as files: a table as CSV or Excel, and all as a folder or an archive. Users' text stays text in each."""

import io
import math
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ..core.messages import JustbeatError, code
from .chart import Chart
from .document import Document
from .view import Sheet
from .words import cell, plain

EXCEL_ROWS = 1_000_000
_NUMBER = re.compile(r"[-+][ $€£¥]*[.,]?\d[\d.,' \u00a0\u202f]*(?:[eE][-+]?\d+)?[ %$€£¥]*")  # a sign, but no formula


def slug(title: str) -> str:
    """A safe file name."""
    return re.sub("[^a-z0-9]+", "-", plain(title).lower()).strip("-")[:60] or "table"


def _inert(value: object) -> object:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    starts_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if starts_formula and not _NUMBER.fullmatch(str(value).strip()) else value


def to_csv(sheet: Sheet) -> bytes:
    """Full precision, with the byte-order mark by which Excel knows UTF-8."""
    frame = sheet.complete().copy()
    for name, column in frame.items():
        if not pd.api.types.is_numeric_dtype(column):
            frame[name] = column.map(_inert)
    return frame.rename(columns=lambda name: str(_inert(name))).to_csv(index=False).encode("utf-8-sig")


def to_excel(sheets: Sequence[Sheet]) -> bytes:
    """One worksheet a table, at full precision. No text becomes a formula or a link."""
    import xlsxwriter

    output = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(output, options) as book:
        bold = book.add_format({"bold": True})
        for number, sheet in enumerate(sheets, 1):
            frame, page = sheet.complete(), book.add_worksheet(f"{number} {slug(sheet.title)}"[:31])
            page.write_string(0, 0, plain(sheet.title), bold)
            cut = f"The first {EXCEL_ROWS:,} rows; the CSV file has all."
            page.write_string(1, 0, cut if len(frame) > EXCEL_ROWS else plain(sheet.note))
            page.set_column(0, frame.shape[1], 16)
            for j, (name, column) in enumerate(frame[:EXCEL_ROWS].items()):
                page.write_string(3, j, str(name), bold)
                for i, value in enumerate(column.tolist(), 4):
                    if type(value) in (int, float) and math.isfinite(value):
                        page.write_number(i, j, value)
                    elif text := cell(value):
                        page.write_string(i, j, text)
    return output.getvalue()


def all_files(document: Document) -> dict[str, bytes]:
    """The workbook leaves out long lists of rows, which take minutes to write there; they are in the CSV files."""
    from . import html, latex, papers, static, word_file  # these load Matplotlib, which one CSV file does without

    paper, tables = document.for_paper, document.printed
    files = {
        "report.html": html.report(document).encode(),
        "settings.json": document.saved.encode(),
        "tables.tex": latex.to_latex(tables).encode(),
        "tables.docx": word_file.to_word(tables),
        "methods.tex": latex.methods(paper).encode(),
        "references.bib": papers.bibtex(paper.references).encode(),
        "tables.xlsx": to_excel([sheet for sheet in document.sheets if len(sheet.frame) < 200 or not sheet.whole]),
    }
    for number, exhibit in enumerate(document.exhibits, 1):
        for position, block in enumerate(exhibit.view.blocks, 1):
            stem = f"{number}-{exhibit.analysis}-{position}-{slug(block.title)}"
            if isinstance(block, Chart):
                files |= {f"{stem}.{form}": static.image(block, form) for form in ("svg", "png", "pdf")}
            elif isinstance(block, Sheet):
                files[f"{stem}.csv"] = to_csv(block)
    return files


def zipped(files: dict[str, bytes]) -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return output.getvalue()


def write(files: dict[str, bytes], folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        raise JustbeatError(f"Cannot write to {code(folder, 300)}: {error.strerror}. Choose another folder.") from None
