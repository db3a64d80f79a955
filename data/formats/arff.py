"""Weka's ARFF files, dense or sparse."""

import io
import re
from contextlib import suppress

import pyarrow as pa
from pyarrow import csv

from ...core.messages import JustbeatError, code
from .. import limits
from ..settings import ReadSettings
from ..tables.table import Column, Table, unique_names
from .encoding import to_utf8

SIGNATURE = rb"(?i)(?:\xef\xbb\xbf)?(?:\s|%[^\r\n]*+)*+@relation\s"
_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.*)", re.IGNORECASE)
_CELL = re.compile(rf"""\s*+((?:\d++\s++)?(?:{_QUOTED})|[^,%]*+)\s*+(,|%.*|$)""")


def read_arff(data: bytes, settings: ReadSettings) -> Table:
    data, guessed = to_utf8(data, settings.encoding)
    marker = re.search(rb"(?im)^[ \t]*@data\b.*\n?", data)
    if not marker:
        raise JustbeatError("The ARFF file has no `@data` line. Check that it was saved whole.")
    header = data[: marker.end()].decode().splitlines()
    attributes = [match for line in header if (match := _ATTRIBUTE.match(line.strip()))]
    if not attributes or any(match[2].lower().startswith("relational") for match in attributes):
        raise JustbeatError("The ARFF file's attributes do not make one flat table. Save the table as CSV.")
    body = data[marker.end() :]
    limits.check_shape(body.count(b"\n"), len(attributes))
    names, notes = unique_names(_unquoted(match[1]) for match in attributes)
    columns = _plain(body, names)
    if columns is None:  # a sparse row leaves out zeros, and the first level of a nominal attribute
        zeros = [_unquoted(_cells(m[2][1:].partition("}")[0])[0]) if m[2].startswith("{") else "0" for m in attributes]
        columns = _by_line(body, zeros, len(header))
    named = {name: Column(cells) for name, cells in zip(names, columns, strict=True)}
    return Table(named, likely_decimal="point", notes=(*guessed, *notes))


def _plain(body: bytes, names: list[str]) -> list[pa.ChunkedArray] | None:
    if any(mark in body for mark in (b"'", b'"', b"%", b"{", b" ?")):
        return None
    types = dict.fromkeys(names, pa.string())
    convert = csv.ConvertOptions(column_types=types, null_values=["?"], strings_can_be_null=True)
    with suppress(pa.ArrowInvalid):
        return csv.read_csv(pa.BufferReader(body), csv.ReadOptions(column_names=names), None, convert).columns
    return None


def _by_line(body: bytes, zeros: list[str | None], skipped: int) -> list[pa.ChunkedArray]:
    columns: list[list[str | None]] = [[] for _ in zeros]
    for number, raw in enumerate(io.TextIOWrapper(io.BytesIO(body), "utf-8"), skipped + 1):
        if not (line := raw.strip()) or line.startswith("%"):
            continue
        row = _sparse(line, zeros) if line.startswith("{") else [_unquoted(cell) for cell in _cells(line)]
        if len(row) != len(zeros):
            raise JustbeatError(
                f"Line {number:,}, {code(line, 40)}, does not fit the file's {len(zeros):,} attributes. "
                "Mend the line, or check that the file is not cut off."
            )
        for column, cell in zip(columns, row, strict=True):
            column.append(cell)
    return [pa.chunked_array([column], pa.string()) for column in columns]


def _sparse(line: str, zeros: list[str | None]) -> list[str | None]:
    """Empty if the line is malformed."""
    inside, closed, _ = line[1:].rpartition("}")
    row = list(zeros) if closed else []
    for cell in filter(None, _cells(inside)):
        entry = re.fullmatch(r"(\d{1,9})\s+(.+)", cell)
        if not entry or int(entry[1]) >= len(row):
            return []
        row[int(entry[1])] = _unquoted(entry[2])
    return row


def _cells(line: str) -> list[str]:
    cells = []
    for match in _CELL.finditer(line):
        cells.append(match[1].strip())
        if match[2] != ",":
            break
    return cells


def _unquoted(cell: str) -> str | None:
    if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "'\"":
        return re.sub(r"\\(.)", lambda match: " " if match[1] in "nrt" else match[1], cell[1:-1])
    return None if cell == "?" else cell
