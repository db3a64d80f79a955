"""Find the table on a page: below any titles, and above any footnotes."""

import re
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow.compute as pc

from ...core.arrays import Bools
from ...core.messages import JustbeatError, Note, Notes, code, counted, info
from ..tables.numbers import MISSING_WORDS, looks_numeric
from ..tables.table import Column, Table, unique_names
from .totals import LABEL, without_totals

Row = list[str]
ROWS_SEEN, FEW_ROWS = 300, 12
_DATE = re.compile(
    r"\d{4}[ -]?[QqMm]\d\d?|\d{1,4}[-/.]\d\d?[-/.]\d{1,4}.{0,20}|\d\d?[ -]?[A-Za-z]{3}[ -]?\d{2,4}(:.{0,12})?"
)
_CODE = re.compile(r"[A-Za-z_][A-Za-z0-9_.]*")
_REMARK = re.compile(r"(?s)#.*|.*:")
MOST_LABEL_ROWS = 4
_MARK = re.compile(r"[-–—*.]+|[A-Z]|(\$\$ER|#[A-Z]).*|(?i:n[./]?[amds]\.?|nil|none|null|missing|not \w+)")
_ANNOUNCED = re.compile(  # how a footnote starts, and no firm's name does
    r"(?i).*:$|(sources?|notes?|quelle|数据来源|注)\s*[:：]|[*#]+ |©"
    r"|(downloaded|exported|generated|retrieved|copyright)\b"
)


@dataclass(frozen=True)
class Layout:
    """The names, how many rows come before the data, and which columns hold numbers or dates.

    `labels` counts the rows of labels or units between the names and the data, whose `first` rows follow.
    """

    names: Row
    start: int
    numeric: list[int]
    notes: Notes = ()
    labels: int = 0
    first: tuple[Row, ...] = ()


def _is_datum(cell: str) -> bool:
    return looks_numeric(cell) or _DATE.fullmatch(cell) is not None


def _filled(row: Row) -> int:
    return len(row) - row.count("")


def find_header(rows: list[Row], header_row: int | None) -> Layout:
    """`rows` are the first rows of the page, trimmed."""
    occupied = [row for row in rows if any(row)]
    if not occupied:
        raise JustbeatError("The file is empty. Check that it was saved with its data.")
    width = max(map(len, occupied))
    typical = sorted(map(_filled, occupied))[3 * len(occupied) // 4]
    body = [row for row in occupied if 2 * _filled(row) > typical]
    body = body[len(body) // 3 :][:60]
    numeric = []
    for j in range(width):
        cells = [row[j] for row in body if j < len(row) and row[j] not in MISSING_WORDS]
        half = (len(cells) + 1) // 2
        if cells and len(list(islice(filter(_is_datum, cells), half))) == half:
            numeric.append(j)
    header = _guess_header(rows, numeric, typical) if header_row is None else header_row - 1
    if header >= len(rows):
        raise JustbeatError(f"The file has no row {header + 1} to take the column names from (`--header-row`).")
    if header < 0:
        note = "No row of column names was found, so the columns are numbered. To name one, set `--header-row`."
        return Layout([""] * width, 0, numeric, (info("no-header", note),))
    above = [row for row in rows[:header] if any(row)]
    labels = rows[header + 1 :][: _label_rows(rows[header + 1 :], numeric)]
    notes = _skipped(above, f"above the column names, which are in row {header + 1} (`--header-row`)")
    notes += _skipped(labels, "of labels or units below the column names")
    start = header + 1 + len(labels)
    return Layout(rows[header], start, numeric, notes, len(labels), tuple(rows[start : start + FEW_ROWS]))


def _skipped(rows: list[Row], what: str) -> Notes:
    if not rows:
        return ()
    first = code(", ".join(filter(None, rows[0])), 40)
    return (info("skipped-rows", f"Skipped {counted(len(rows), 'row')} {what}, starting with {first}."),)


def _label_rows(rows: list[Row], numeric: list[int]) -> int:
    """How many of the first rows describe the columns: they have words where numbers belong, and never recur."""
    for count, row in enumerate(rows[: MOST_LABEL_ROWS + 1]):
        cells = [row[j] for j in numeric if j < len(row) and row[j] not in MISSING_WORDS]
        ruled = len(cells) > 1 and re.fullmatch(r"[-–—=]+", "".join(row))
        if any(map(_is_datum, cells)) or not (ruled or any(map(_is_label, cells))):
            body = rows[count:]
            for i, above in enumerate(rows[:count]):
                if any(a == b != "" for other in body for a, b in zip(above, other, strict=False) if _is_label(a)):
                    return i
            return count
    return 0


def _is_label(cell: str) -> bool:
    """Dashes, single letters and vendors' error strings stand for missing numbers."""
    return cell not in MISSING_WORDS and not _MARK.fullmatch(cell)


def _are_codes(row: Row) -> bool:
    cells = list(filter(None, row))
    return len(set(cells)) == len(cells) and all(map(_CODE.fullmatch, cells))


def _are_poor_names(row: Row) -> bool:
    """Units and group titles repeat, and labels in another script are hard to type."""
    cells = list(filter(None, row))
    return 3 * len(set(cells)) <= 2 * len(cells) or not any(cell.isascii() for cell in cells)


def _guess_header(rows: list[Row], numeric: list[int], typical: int) -> int:
    """The fullest row of words above the first row of data; -1 if there is none.

    Of several such rows in one block, the first holds the names, unless it suits badly and a later one holds codes.
    """
    best = last = -1
    for i, row in enumerate(rows):
        if 2 * _filled(row) <= typical:
            continue
        if not numeric:
            return i
        cells = [row[j] for j in numeric if j < len(row) and row[j]]
        data = [cell for cell in cells if _is_datum(cell)]
        words = sum(_is_label(cell) or (best < 0 and cell not in MISSING_WORDS) for cell in cells if cell not in data)
        opens_short = best < 0 and _filled(row) < typical
        is_title = _REMARK.fullmatch(row[0]) or (opens_short and " " in row[0])
        if data and opens_short and re.match(LABEL, next(filter(None, row))):
            continue  # totals above the names
        if data and len(data) >= words and not is_title:
            years = len(set(data)) == len(data) > 1 and all(re.fullmatch(r"(19|20)\d\d", cell) for cell in data)
            return i if best < 0 and years else best
        in_block = best >= 0 and i == last + 1 and typical > 2
        better = _are_poor_names(rows[best]) and _are_codes(row) if in_block else typical == 1 or i > best + 1
        last = i
        fuller = _filled(row) - _filled(rows[best])
        if words and (best < 0 or fuller > 0 or (fuller == 0 and better) or _REMARK.fullmatch(rows[best][0])):
            best = i
    return best


def find_footer(tail: list[Row], layout: Layout) -> list[Row]:
    """The last rows, as far as they are blank or footnotes."""
    start = len(tail)
    while start and (not any(tail[start - 1]) or _is_footnote(tail[start - 1], tail[: start - 1], layout)):
        start -= 1
    return tail[start:]


def _is_footnote(row: Row, above: list[Row], layout: Layout) -> bool:
    """A row with figures where they belong is data, however odd its identifier and its words for missing values."""
    lead, gapped = next(filter(None, row)), not all(map(any, above[-3:]))
    cells = [row[j] for j in layout.numeric if j < len(row) and row[j]]
    data = sum(map(_is_datum, cells))
    words = sum(_is_label(cell) for cell in cells if not _is_datum(cell))
    whole, sparse = len(row) == len(layout.names), _filled(row) < _filled(layout.names)
    if not layout.numeric or lead in MISSING_WORDS:
        return False
    if _ANNOUNCED.match(lead):
        return bool(words or sparse or not whole)
    named = not gapped and _filled(row) >= max(2, _filled(layout.names) - len(layout.numeric))  # only figures lack
    namesakes = (other for other in above[-3:] if lead in other)
    recurs = any(_is_datum(other[j]) for other in namesakes for j in layout.numeric if j < len(other))
    if recurs or (whole and not words and (cells or named)):
        return False
    prose = not _is_datum(lead) and (" " in lead or lead[0] in "*#`")
    if not data:
        return prose or (gapped and (sparse or not cells))
    sentence = prose and (": " in lead or lead.count(" ") > 1)
    return sentence and (not whole or (gapped and words >= data))


def _blank(column: Column) -> Bools:
    cells = column.cells
    if not column.is_text:
        return cells.is_null().to_numpy()
    return pc.or_(pc.equal(cells, ""), pc.utf8_is_space(cells)).fill_null(True).to_numpy()


def _is_empty(column: Column) -> bool:
    return column.size > 0 and bool(_blank(column).all())


def assemble(layout: Layout, columns: list[Column], tail: list[Row], notes: list[Note], mark: str | None) -> Table:
    """Name the columns, and drop totals and what is wholly empty.

    `tail` are the page's last rows, with the footer that the columns lack. `mark` is the likely decimal mark.
    """
    raw = layout.names + [""] * (len(columns) - len(layout.names))
    kept = [(name, column) for name, column in zip(raw, columns, strict=False) if name or not _is_empty(column)]
    if kept and (rows := np.flatnonzero(_blank(kept[0][1]))).size:
        empty = np.ones(rows.size, bool)
        for _, column in kept[1:]:
            if not (empty := empty & _blank(Column(column.at(rows)))).any():
                break
        else:
            keep = np.delete(np.arange(kept[0][1].size), rows[empty])
            kept = [(name, column.take(keep)) for name, column in kept]
    names, repeated = unique_names(name for name, _ in kept)
    named = {name: column for name, (_, column) in zip(names, kept, strict=True)}
    stop = len(tail) - len(find_footer(tail, layout))
    footer, ends = list(filter(any, tail[stop:])), list(filter(any, (*layout.first, *tail[:stop])))
    said = (*notes, *layout.notes, *_skipped(footer, "of footnotes at the end"), *repeated)
    table = Table(named, likely_decimal=mark, notes=said)
    return without_totals(table.skipped("It holds labels, units or a footnote", layout.labels + len(footer)), ends)
