"""Delimited text. A large regular file becomes a `Grid`, and Arrow parses a small one.

The strict standard parser takes the rest, and names the bad line.
"""

import codecs
import csv
import io
import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import pyarrow as pa
import pyarrow.csv

from ...core.messages import JustbeatError, Note, caution, counted, info
from ...core.settings import Values
from .. import limits
from ..settings import ReadSettings
from ..tables.column import Column, Deferred
from ..tables.numbers import looks_numeric
from ..tables.table import Table, mentioned
from .encoding import is_utf8, to_utf8, unicode_form
from .grid import Grid, OnDisk, Text
from .layout import FEW_ROWS, ROWS_SEEN, Layout, Row, assemble, find_footer, find_header
from .scanner import Irregular

DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ","}  # the earlier wins a tie
ONE_COLUMN = "\x1f"
WINDOW = 2**21
LARGE = 2**22
csv.field_size_limit(2**24)


def read_delimited(data: bytes, settings: ReadSettings, uses: Values) -> Table:
    """Of a large file, the columns that are named in `uses` are read at once, and the others when they are needed."""
    data, notes = to_utf8(data, settings.encoding)
    page = _Page(data, settings, notes)
    columns = page.deferred(uses) if len(data) >= LARGE else None
    one_without_commas = page.delimiter == ONE_COLUMN and data.find(b",", page.start, page.stop) < 0
    return page.table(columns or page.parsed(data), one_without_commas)


def read_in_place(file: OnDisk, settings: ReadSettings, uses: Values) -> Table | None:
    """As `read_delimited`, but None unless the file is UTF-8 with several columns, and regular from end to end."""
    try:
        if settings.encoding or unicode_form(head := file[:WINDOW]):
            return None
        page = _Page(file, settings, [], len(codecs.BOM_UTF8) * head.startswith(codecs.BOM_UTF8))
    except JustbeatError:  # it may come of another encoding
        return None
    if page.delimiter == ONE_COLUMN or not (is_utf8(file[: page.start]) and is_utf8(file[page.stop :])):
        return None
    return page.table(columns) if (columns := page.deferred(uses)) else None


class _Page:
    """What the two ends of a file say. Its data run from the byte `start` to `stop`, below `skipped` lines."""

    def __init__(self, data: Text, settings: ReadSettings, notes: list[Note], origin: int = 0) -> None:
        head = data[origin : origin + WINDOW]
        if re.match(rb"\s*(<\?xml|<!doctype|<html|<table|\[?\s*\{\s*\"|%PDF)", head[:200], re.IGNORECASE):
            raise JustbeatError("This is a web page, XML, JSON or PDF, not a table. Save it as CSV or Excel.")
        lines = head.splitlines(keepends=True)
        lines = (lines[:-1] or lines if len(data) > origin + WINDOW else lines)[: 4 * ROWS_SEEN]
        text = [line.decode(errors="ignore") for line in lines]
        declared = re.fullmatch(r'"?sep=([,;|\t])"?\s*', text[0]) if text else None
        if declared:  # Excel's hint
            text[0] = "\n"
        delimiter = DELIMITERS[settings.delimiter] if settings.delimiter else declared[1] if declared else _sniff(text)
        rows, ends = _head(text, delimiter)
        limits.check_shape(0, max(map(len, rows), default=0))
        self.data, self.delimiter, self.decimal, self.notes = data, delimiter, settings.decimal, notes
        self.layout = layout = find_header(rows, settings.header_row)
        self.skipped = ends[layout.start - 1] if layout.start else int(bool(declared))
        self.start = origin + sum(map(len, lines[: self.skipped]))
        self.stop, self.tail = _end_of_data(data, self.start, delimiter, layout)
        self.first_rows = [row for row in rows[layout.start :] if any(row)]
        self.width = Counter(map(len, self.first_rows)).most_common(1)[0][0] if self.first_rows else 0

    def deferred(self, uses: Values) -> list[Column] | None:
        names = self.layout.names
        if self.width == len(names) and self.data[self.start : self.start + 3] != codecs.BOM_UTF8:
            wanted = {"", *mentioned(names, uses)}  # a column without a name is kept only if it holds something
            first = {j for j, name in enumerate(names) if name in wanted}
            with suppress(Irregular):
                grid = Grid(self.data, self.start, self.stop, self.delimiter, len(names), first)
                return [Deferred(grid, j) for j in range(len(names))]
        return None

    def parsed(self, data: bytes) -> list[Column]:
        start, stop, names = self.start, self.stop, self.layout.names
        newlines = data.count(b"\n", start, stop) or data.count(b"\r", start, stop)
        limits.check_shape(newlines, self.width)
        if self.width == len(names) and (columns := _fast(data, start, stop, self.delimiter, self.width, newlines)):
            return columns
        if _has_row_labels(self.first_rows, len(names)):
            self.layout = replace(self.layout, names=["", *names])
            text = "Each row has one cell more than the header, so the first was taken as a row label."
            self.notes.append(info("row-labels", text))
        columns, short = _strict(data[start:stop], self.delimiter, len(self.layout.names), self.skipped)
        self.notes += short
        return columns

    def table(self, columns: list[Column], without_commas: bool = False) -> Table:
        likely_mark = "point" if self.delimiter == "," or without_commas else None
        return assemble(self.layout, columns, self.tail, self.notes, self.decimal or likely_mark)


def _has_row_labels(rows: list[Row], names: int) -> bool:
    """R writes row numbers, and no name above them."""
    numbered = all(len(row) == names + 1 and row[0] == str(i) for i, row in enumerate(rows, 1))
    return numbered and any(row[-1] for row in rows)


def _head(text: list[str], delimiter: str) -> tuple[list[Row], list[int]]:
    """The first rows, trimmed, and the line on which each ends."""
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
    rows, ends = [], []
    for row in islice(reader, ROWS_SEEN):
        rows.append(list(map(str.strip, row)))
        ends.append(reader.line_num)
    return rows, ends


def _sniff(text: list[str]) -> str:
    """The delimiter whose regular block of rows starts highest, since only the true one also splits the header."""
    best, best_start = ONE_COLUMN, len(text)
    for delimiter in DELIMITERS.values():
        if not any(delimiter in line for line in text):
            continue
        rows, ends = _head(text, delimiter)
        split = [(end, row) for end, row in zip(ends, rows, strict=True) if any(row)]
        several = [i for i, (_, row) in enumerate(split) if len(row) > 1]
        if not several or (2 * len(several) < len(split) and len(several) < 3) or 4 * len(several) < len(split):
            continue
        first = several[len(several) // 2]
        while first and len(split[first - 1][1]) > 1:
            first -= 1
        end, row = split[first]
        if delimiter == "," and first and looks_numeric(",".join(row)):
            continue  # one column with decimal commas or thousands
        if end <= best_start and (end < best_start or best == ONE_COLUMN):
            best, best_start = delimiter, end
    return best


def _end_of_data(data: Text, start: int, delimiter: str, layout: Layout) -> tuple[int, list[Row]]:
    begin = max(start, len(data) - WINDOW)
    ending = data[begin:].rstrip(b"\x1a\0")
    lines = ending.splitlines(keepends=True)[int(begin > start) :][-ROWS_SEEN:]
    # A line with an unpaired quote is part of a cell that spans lines, and so is no footnote.
    lines = lines[max((i + 1 for i, line in enumerate(lines) if line.count(b'"') % 2), default=0) :]
    for seen in (FEW_ROWS, ROWS_SEEN):  # a footer is judged by its own rows and the four above them
        tail = [_head([line.decode(errors="ignore")], delimiter)[0][0] for line in lines[-seen:]]
        footer = find_footer(tail, layout)
        if len(footer) + 4 <= seen:
            break
    return begin + len(ending) - sum(map(len, lines[len(lines) - len(footer) :])), tail


def _fast(data: bytes, start: int, stop: int, delimiter: str, width: int, newlines: int) -> list[Column] | None:
    """None if the rows are ragged, or if quotes may have swallowed some."""
    if data.find(f'{delimiter} "'.encode(), start, stop) >= 0:
        return None
    names = [str(i) for i in range(width)]
    reading = pyarrow.csv.ReadOptions(column_names=names, block_size=2**24)
    parsing = pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True)
    converting = pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False)
    try:
        table = pyarrow.csv.read_csv(pa.BufferReader(pa.py_buffer(data)[start:stop]), reading, parsing, converting)
    except pa.ArrowInvalid:
        return None
    if table.num_rows < newlines + (data[stop - 1 : stop] not in b"\r\n") and data.find(b'"', start, stop) >= 0:
        return None
    return [Column(cells) for cells in table.columns]


def _strict(data: bytes, delimiter: str, width: int, skipped: int) -> tuple[list[Column], list[Note]]:
    stream = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=True)
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    batch: list[Row] = []
    short, first_short, line = 0, 0, skipped + 1

    def flush() -> None:
        for chunk, cells in zip(chunks, zip(*batch, strict=True), strict=False):
            chunk.append(pa.array(cells, pa.string()))
        batch.clear()

    try:
        for row in reader:
            if len(row) > width and any(cell.strip() for cell in row[width:]):
                raise JustbeatError(
                    f"Line {line:,} has {len(row)} cells, but there are {width} column names. Put quotes around "
                    "cells that contain the delimiter, or set the delimiter (`--delimiter`) or `--header-row`."
                )
            if len(row) < width and any(cell.strip() for cell in row):
                short, first_short = short + 1, first_short or line
            batch.append(row if len(row) == width else (row + [""] * width)[:width])
            if len(batch) * width > 500_000:
                flush()
            line = skipped + reader.line_num + 1
    except csv.Error:
        raise JustbeatError(
            f"A quotation mark on line {line:,} is not closed where its cell ends. Close or remove it."
        ) from None
    flush()
    note = caution(
        "short-rows",
        f"{counted(short, 'row has', 'rows have')} fewer cells than there are columns, first on line {first_short:,}. "
        "The last columns were read as missing: check that the file is not cut off.",
    )
    return [Column(pa.chunked_array(chunk, pa.string())) for chunk in chunks], [note] if short else []
