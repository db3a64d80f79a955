"""Read numbers that were saved as text, in any common locale."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from string import ascii_letters, ascii_uppercase

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core.arrays import Floats
from ...core.messages import JustbeatError, code
from ...core.parallel import in_threads

MISSING_WORDS = frozenset(
    {"", ".", "._", "?", *(f".{letter}" for letter in ascii_letters)}
    | {"NA", "na", "N/A", "n/a", "N.A.", "n.a.", "<NA>", "NaN", "nan", "NAN", "NaT", "NULL", "null", "None"}
    | {"n.s.", "N.S."}  # Orbis's "not significant"
    | {"#N/A", "#N/A N/A", "#NV", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NULL!", "#NAME?"}
)
MISSING = pa.array(sorted(MISSING_WORDS | set(ascii_uppercase)))  # CRSP and SAS write single letters
BATCH = 2**17  # cells

_GAP = " '’\u00a0\u202f\u2009"  # these only ever separate thousands
_CURRENCY = "(?:US|CA|AU|HK|[ACR])?[$]|[€£¥₹₩]|USD|EUR|GBP|CHF|JPY"
_SPACE = "[ \u00a0\u202f]*"


def _pattern(mark: str, thousands: str) -> str:
    group = f"[{thousands}{_GAP}]"
    whole = f"[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}}"
    return f"^[+-]?(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]{{1,3}})?$"


PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".").replace("(?:,[0-9]{2})+,", "[.]")}
_LOOSE = re.compile(
    f"(?:{_CURRENCY}|[-+−–( \u00a0])*[.,]?[0-9][0-9.,{_GAP}]*(?:[eE][-+]?[0-9]+)?(?:{_CURRENCY}|[-%) ])*"
)


@dataclass(frozen=True)
class Numbers:
    """A column as numbers, with NaN where missing or unreadable."""

    values: Floats
    unreadable: int = 0
    examples: tuple[str, ...] = ()


def looks_numeric(cell: str) -> bool:
    return len(cell) < 60 and _LOOSE.fullmatch(cell) is not None


def _bare(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Cells without currency signs, with ordinary digits and a leading minus, and with percentages as exponents."""
    if pc.any(pc.match_substring_regex(cells, "[０-９]")).as_py():
        cells = pc.utf8_normalize(cells, "NFKC")
    for trigger, pattern, replacement in (
        ("[−–]", "[−–]", "-"),
        (_CURRENCY, f"^([-+(]?){_SPACE}(?:{_CURRENCY}){_SPACE}|{_SPACE}(?:{_CURRENCY})([)]?)$", r"\1\2"),
        ("[)]", f"^[(]{_SPACE}([^-+].*?){_SPACE}[)](%?)$", r"-\1\2"),
        ("-$", "^([0-9.,].*)-$", r"-\1"),
        ("%$", f"{_SPACE}%$", "e-2"),
    ):
        if pc.any(pc.match_substring_regex(cells, trigger)).as_py():
            cells = pc.replace_substring_regex(cells, pattern, replacement)
    return cells


def _present(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    cells = pc.utf8_trim_whitespace(cells)
    return pc.if_else(pc.is_in(cells, MISSING), None, cells)


def _kinds(cells: pa.ChunkedArray) -> dict[str, pa.ChunkedArray]:
    cells = _bare(_present(cells))
    point, comma = (pc.match_substring_regex(cells, PATTERNS[mark]) for mark in ("point", "comma"))
    return {
        "point": pc.and_not(point, comma),
        "comma": pc.and_not(comma, point),
        "either": pc.and_(pc.and_(point, comma), pc.match_substring_regex(cells, "[.,]")),
        "text": pc.invert(pc.or_(point, comma)),
    }


def evidence(cells: pa.ChunkedArray) -> dict[str, int]:
    """How many cells need a decimal point, how many a decimal comma, and how many change with the choice."""
    return {name: pc.sum(mask).as_py() or 0 for name, mask in _kinds(cells).items()}


def marks_shown(columns: list[pa.ChunkedArray]) -> set[str]:
    """The marks that more cells need than hold text, in any one column. A wide file's columns are matched together."""
    chunks = [chunk for cells in columns for chunk in cells.cast(pa.large_string()).chunks]
    kinds = _kinds(pa.chunked_array(chunks, pa.large_string()))
    owner = np.repeat(np.arange(len(columns)), [len(cells) for cells in columns])
    found = {name: np.bincount(owner, mask.fill_null(False).to_numpy()) for name, mask in kinds.items()}
    return {mark for mark in PATTERNS if np.any(found[mark] > found["text"])}


def _decimal_mark(name: str, cells: pa.ChunkedArray, elsewhere: Callable[[], str | None]) -> str:
    found = evidence(cells[:2000])
    if bool(found["point"]) == bool(found["comma"]) and len(cells) > 2000:
        if not any(pc.any(pc.match_substring(cells, mark)).as_py() for mark in ".,"):  # whole numbers need no mark
            return "point"
        found = evidence(cells)
    point, comma = found["point"], found["comma"]
    if min(point, comma) > 0.05 * max(point, comma) and found["text"] < point + comma:
        raise JustbeatError(
            f"The column {code(name)} mixes decimal points ({point:,} cells) and decimal commas ({comma:,}). "
            "Mend the file, or set the decimal mark (`--decimal`) to leave the other cells out."
        )
    if point or comma or found["either"] <= found["text"]:
        return "comma" if comma > point else "point"
    if mark := elsewhere():
        return mark
    example = cells.filter(pc.match_substring_regex(cells, "[0-9][.,][0-9]{3}"))[0].as_py()
    raise JustbeatError(
        f"In the column {code(name)}, the mark in {code(example)} could separate decimals or thousands. "
        "Set the decimal mark (`--decimal point` or `--decimal comma`)."
    )


def parse(name: str, cells: pa.ChunkedArray, mark: str | None, elsewhere: Callable[[], str | None]) -> Numbers:
    """Read a text column. Without a `mark`, its own cells decide, and then `elsewhere` in the file."""
    mark = mark or _decimal_mark(name, cells, elsewhere)
    with suppress(pa.ArrowInvalid):
        return Numbers(_plain(cells, mark))
    cells = _present(cells)
    bare = _bare(cells)
    readable = pc.match_substring_regex(bare, PATTERNS[mark] + "|^[+-]?(?i:inf|infinity)$")
    thousands = "," if mark == "point" else "."
    bare = pc.replace_substring_regex(pc.if_else(readable, bare, None), f"[{thousands}{_GAP}]", "")
    unread = cells.filter(pc.invert(readable))
    values = _floats(bare if mark == "point" else pc.replace_substring(bare, ",", "."))
    return Numbers(values, len(unread), tuple(pc.unique(unread[:1000])[:5].to_pylist()))


def _plain(cells: pa.ChunkedArray, mark: str) -> Floats:
    """Raises `ArrowInvalid` unless every cell is missing or a bare number."""
    values = np.empty(len(cells))

    def convert(start: int) -> None:
        part, room = cells.slice(start, BATCH), values[start : start + BATCH]
        if mark == "point" and len(cells) > BATCH:
            with suppress(pa.ArrowInvalid):  # most files have neither padding nor words for missing
                _floats(_nonempty(part[:200]))
                room[:] = _floats(_nonempty(part))
                return
        part = _present(part)
        if mark == "comma":
            if pc.any(pc.match_substring(part, ".")).as_py():
                raise pa.ArrowInvalid("a thousands separator")
            part = pc.replace_substring(part, ",", ".")
        room[:] = _floats(part)

    list(in_threads(convert, range(0, len(cells), BATCH)))
    return values


def _nonempty(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    empty = pc.equal(pc.binary_length(cells), 0)
    return pc.if_else(empty, None, cells) if pc.any(empty).as_py() else cells


def _floats(cells: pa.ChunkedArray) -> Floats:
    return np.asarray(pc.cast(cells, pa.float64()).to_numpy(), dtype=float)
