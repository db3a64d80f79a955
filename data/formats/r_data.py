"""Data frames in R's rds and rda files, tibbles and data tables included."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from rdata.parser import DEFAULT_ALTREP_MAP, RObject
from rdata.parser._xdr import ParserXDR

from ...core.messages import JustbeatError, Note, info, listing
from .. import limits
from ..settings import ReadSettings
from ..tables.table import Table
from .archives import Choice
from .encoding import decode_all

STRING = 9
LATIN1, UTF8 = 4, 8


class BoundedParser(ParserXDR):
    """The parser of `rdata`, held to the limits. It builds a tree of values, and evaluates nothing."""

    def __init__(self, data: memoryview) -> None:
        compact = {b"compact_intseq": self._sequence, b"compact_realseq": self._sequence}
        # Numbers that R has yet to turn into text stay numbers, which keeps their missing values.
        makers = {**DEFAULT_ALTREP_MAP, **compact, b"deferred_string": DEFAULT_ALTREP_MAP[b"wrap_real"]}
        super().__init__(data, expand_altrep=True, altrep_constructor_dict=makers)
        self.size, self.expanded, self.objects = len(data), 0, 0

    def _sequence(self, state: RObject) -> Any:
        """R stores a sequence such as 1:n as three numbers, so its size counts as if it had been unpacked."""
        limits.check_shape(length := int(state.value[0]), 1)
        self.expanded += 8 * length
        limits.check_unpacked(self.expanded)
        limits.check_expansion(self.expanded, self.size)
        return DEFAULT_ALTREP_MAP[b"compact_realseq"](state)

    def parse_R_object(self, *args: Any, **named: Any) -> RObject:
        self.objects += 1
        if self.objects > limits.MOST_R_OBJECTS:
            raise JustbeatError(
                f"The R file holds more than {limits.MOST_R_OBJECTS:,} objects. Save the data frame alone, "
                "without list columns, with `saveRDS`."
            )
        return super().parse_R_object(*args, **named)

    def _parse_vector_value(self, reference_list: Any, bytecode_rep_list: Any = None) -> list[Any]:
        """Strings come as pairs of flags and bytes, and equal ones are shared, which saves most time and memory."""
        limits.check_shape(length := self.parse_int(), 1)
        values: list[Any] = []
        seen: dict[Any, Any] = {}
        for _ in range(length):
            head = self.file.read(8)
            if head[3:4] == bytes([STRING]) and not head[2] & 2:
                size = int.from_bytes(head[4:], signed=True)
                pair = (int.from_bytes(head[:4]) >> 12, None if size < 0 else self.file.read(size))
                values.append(seen.setdefault(pair, pair))
            else:
                self.file.seek(-len(head), 1)
                values.append(self.parse_R_object(reference_list, bytecode_rep_list))
        return values


def read_r(data: bytes, settings: ReadSettings) -> Table:
    workspace = data.startswith(b"RDX")
    parser = BoundedParser(memoryview(data)[7 if workspace else 2 :])
    root = parser.parse_all().object
    parser.check_complete()
    frames = dict(_frames(_pairs(root) if workspace else {"data": root}))
    if not frames:
        raise JustbeatError("The R file holds no data frame. Convert the table with `as.data.frame` and save it again.")
    names = tuple(frames)
    if len(names) == 1:
        return _table(frames[names[0]], settings)
    if settings.sheet is None or settings.sheet not in frames:
        raise Choice(f"The R file holds several data frames: {listing(names)}. Choose one (`--sheet`).", names)
    return replace(_table(frames[settings.sheet], settings), sheets=names)


def _pairs(node: Any) -> dict[str, Any]:
    """A pairlist, which is how R stores attributes and the objects of a workspace."""
    found = {}
    while node is not None and node.info.type.name == "LIST":
        symbol = node.tag.referenced_object or node.tag
        found[symbol.value.value.decode(errors="replace")], node = node.value
    return found


def _words(node: Any, attribute: str) -> list[str]:
    found = _pairs(node.attributes).get(attribute)
    return [word or "" for word in _values(found, None, [])] if found else []


def _frames(objects: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, node in objects.items():
        if "data.frame" in _words(node, "class"):
            yield name, node
        elif node.info.type.name == "VEC":
            labels = _words(node, "names") or [""] * len(node.value)
            inner = zip(labels, node.value, strict=True)
            yield from _frames({f"{name}${label or i}": each for i, (label, each) in enumerate(inner, 1)})


def _table(node: Any, settings: ReadSettings) -> Table:
    limits.check_shape(0, len(node.value))
    notes: list[Note] = []
    about = _pairs(node.attributes)
    names = _values(about["names"], settings.encoding, notes) if node.value else []
    columns = list(zip(names, node.value, strict=True))
    if "row.names" in about and about["row.names"].info.type.name == "STR":
        columns.append(("row_name", about["row.names"]))
    nested = [name for name, column in columns if not _is_flat(column)]
    flat = [(name or "", _values(column, settings.encoding, notes)) for name, column in columns if _is_flat(column)]
    if len({len(values) for _, values in flat}) > 1:
        raise ValueError("its columns differ in length")
    frame = pd.DataFrame({i: values for i, (_, values) in enumerate(flat)}).set_axis([name for name, _ in flat], axis=1)
    table = Table.of(frame)
    left_out = [info("nested-columns", f"Columns of lists or matrices were left out: {listing(nested)}.")]
    return replace(table, notes=(*dict.fromkeys(notes), *table.notes, *(left_out if nested else ())))


def _is_flat(node: Any) -> bool:
    shape = _pairs(node.attributes).get("dim")
    return node.info.type.name in ("LGL", "INT", "REAL", "STR") and (shape is None or np.prod(shape.value[1:]) == 1)


def _values(node: Any, encoding: str | None, notes: list[Note]) -> Any:
    if node.info.type.name == "STR":
        return _strings(node.value, encoding, notes)
    kinds, values = _words(node, "class"), np.ma.filled(node.value.astype(float), np.nan)
    if "integer64" in kinds:  # the bits of a double hold the integer
        whole = np.asarray(node.value).view(np.int64)
        return pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min)
    values = np.where(np.isnan(values), np.nan, values)  # R's NA is a signalling NaN
    if "factor" in kinds:
        levels = np.array([None, *_values(_pairs(node.attributes)["levels"], encoding, notes)], object)
        return levels[np.nan_to_num(values).astype(np.int64)]
    if "Date" in kinds or "POSIXct" in kinds:
        seconds = values * (86_400 if "Date" in kinds else 1)
        times = pd.to_datetime(np.where(np.abs(seconds) < 9e9, seconds, np.nan), unit="s", utc=True)
        zone = next(iter(_words(node, "tzone")), "")
        if "POSIXct" in kinds and not zone and np.nansum(seconds % 86_400):
            text = "Times with no zone were read in UTC. If dates are a day off, save them as `Date`."
            notes.append(info("time-zone", text))
        return times.tz_convert(zone or "UTC").tz_localize(None)
    if "yearqtr" in kinds or "yearmon" in kinds:
        each, letter = (4, "Q") if "yearqtr" in kinds else (12, "M")
        return [None if np.isnan(t) else f"{int(t) // each}{letter}{int(t) % each + 1}" for t in np.rint(values * each)]
    return values


def _strings(pairs: list[tuple[int, bytes | None]], encoding: str | None, notes: list[Note]) -> list[str | None]:
    """R marks a string as UTF-8 or Latin-1, or leaves it in the encoding of the computer that saved it."""
    distinct = dict.fromkeys(pairs)
    native = [raw for flags, raw in distinct if raw and not flags & (LATIN1 | UTF8) and not raw.isascii()]
    decoded, said = decode_all(native, encoding)
    notes += said
    for flags, raw in distinct:
        if raw is not None:
            distinct[flags, raw] = decoded.get(raw) or raw.decode("cp1252" if flags & LATIN1 else "utf-8", "replace")
    return [distinct[pair] for pair in pairs]
