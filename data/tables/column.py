"""One column's cells, which a large file gives up only when they are first used, and its distinct values."""

from collections.abc import Iterable
from functools import reduce
from typing import Any, Protocol

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...core.arrays import Floats, Ints
from ...core.sample import Groups
from .precision import as_typed

INVISIBLE = r"[\x00-\x08\x0e-\x1f\x7f\p{Cf}]"  # control codes, soft hyphens, zero-width spaces and direction marks


class Column:
    """`stored` holds numbers that lie behind text: labelled values, or the numeric cells of a mixed column.

    `decimal` overrides the table's mark, in a column joined from another file.
    """

    known_printable = False  # whether the reader has seen that every cell is printable ASCII

    def __init__(self, cells: pa.ChunkedArray, stored: Floats | None = None, decimal: str | None = None) -> None:
        self._cells, self.stored, self.decimal = cells, stored, decimal

    @property
    def cells(self) -> pa.ChunkedArray:
        return self._cells

    @property
    def kind(self) -> pa.DataType:
        return self.cells.type

    @property
    def is_text(self) -> bool:
        return bool(pa.types.is_string(self.kind) or pa.types.is_large_string(self.kind))

    @property
    def is_date(self) -> bool:
        return bool(pa.types.is_date(self.kind) or pa.types.is_timestamp(self.kind))

    @property
    def size(self) -> int:
        return len(self.cells)

    def part(self, rows: slice) -> pa.ChunkedArray:
        """A look at some cells, for which a deferred column need not be read whole."""
        return self.cells[rows]

    def at(self, rows: Ints) -> pa.ChunkedArray:
        """The cells of these rows, with a missing one for each -1."""
        return self.cells.take(pa.array(rows, mask=rows < 0))

    def take(self, rows: Ints) -> "Column":
        stored = None if self.stored is None else np.where(rows < 0, np.nan, self.stored[rows])
        return Column(self.at(rows), stored, self.decimal)

    def marked(self, decimal: str | None) -> "Column":
        return Column(self.cells, self.stored, decimal)


def column_of(values: Any, kind: pa.DataType | None = None, stored: Floats | None = None) -> Column:
    """From a list or an array, in which None and NaN are missing."""
    cells = pa.array(values, kind, from_pandas=True)
    return Column(cells if isinstance(cells, pa.ChunkedArray) else pa.chunked_array([cells]), stored)


def from_arrow(cells: pa.ChunkedArray) -> Column:
    """Reduce Arrow's many types to text, numbers and dates."""
    kind = cells.type
    if pa.types.is_dictionary(kind):
        return from_arrow(cells.cast(kind.value_type))
    if pa.types.is_timestamp(kind):
        return Column(pc.local_timestamp(cells))
    if pa.types.is_duration(kind):  # as a number, it would be in a unit that nobody chose
        return _as_text(cells.to_pylist())
    if pa.types.is_boolean(kind):
        return Column(cells.cast(pa.int8()))
    if pa.types.is_decimal(kind):
        return Column(cells.cast(pa.string()).cast(pa.float64()))
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_date(kind):
        return Column(cells)
    try:
        return Column(cells.cast(pa.large_string()))
    except pa.ArrowException:
        return _as_text(cells.to_pylist())


def from_series(series: pd.Series) -> Column:
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.astype(str)
    try:
        column = column_of(series)
    except (pa.ArrowException, OverflowError):
        return _as_text(series.astype(object).where(series.notna(), None))
    return from_arrow(column.cells)


def _as_text(values: Iterable[object]) -> Column:
    return column_of([None if value is None else str(value) for value in values], pa.string())


class Store(Protocol):
    """Columns by position, each of `size` rows. Only those that are `odd` hold more than printable ASCII."""

    size: int
    odd: set[int]

    def kind(self, index: int, /) -> pa.DataType: ...

    def fetch(self, columns: Iterable[int], /) -> None: ...

    def column(self, index: int, /) -> pa.ChunkedArray: ...

    def at(self, index: int, rows: Ints, /) -> pa.ChunkedArray: ...


class Deferred(Column):
    """A column of a `Store`, after each of the selections of rows in `taken`."""

    def __init__(self, store: Store, index: int, taken: tuple[Ints, ...] = (), decimal: str | None = None) -> None:
        super().__init__(None, decimal=decimal)
        self.store, self.index, self._taken = store, index, taken
        self.known_printable = index not in store.odd

    def __reduce__(self) -> tuple:
        return Column, (self.cells, None, self.decimal)

    @property
    def cells(self) -> pa.ChunkedArray:
        if self._cells is None:
            self._cells = reduce(Column.take, self._taken, Column(self.store.column(self.index))).cells
        return self._cells

    @property
    def kind(self) -> pa.DataType:
        return self.store.kind(self.index)

    @property
    def size(self) -> int:
        return self._taken[-1].size if self._taken else self.store.size

    def part(self, rows: slice) -> pa.ChunkedArray:
        return self.at(np.arange(*rows.indices(self.size))) if self._cells is None else self.cells[rows]

    def at(self, rows: Ints) -> pa.ChunkedArray:
        if self._cells is not None:
            return super().at(rows)
        for earlier in reversed(self._taken):
            rows = np.where(rows < 0, -1, earlier[rows])
        if (found := rows >= 0).all():
            return self.store.at(self.index, rows)
        return Column(self.store.at(self.index, rows[found])).at(np.where(found, np.cumsum(found) - 1, -1))

    def take(self, rows: Ints) -> Column:
        return Deferred(self.store, self.index, (*self._taken, rows), self.decimal)

    def marked(self, decimal: str | None) -> Column:
        return Deferred(self.store, self.index, self._taken, decimal)


def distinct(column: Column) -> Groups:
    """The distinct values of a column, as labels in order."""
    cells = column.cells
    if column.is_text:
        return _of_text(cells)
    if column.is_date:
        cells = cells.cast(pa.date32(), safe=False)
    elif pa.types.is_floating(cells.type):
        cells = column_of(as_typed(np.asarray(cells.to_numpy(), float)) + 0.0).cells
    values = pc.unique(cells).drop_null().sort()
    labels = [
        str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
        for value in (values.cast(pa.string()) if column.is_date else values).to_pylist()
    ]
    return Groups(pc.index_in(cells, values).fill_null(-1).to_numpy().astype(np.int64), labels)


def _of_text(cells: pa.ChunkedArray) -> Groups:
    """The column is reduced to its spellings first, so that only those are cleaned and sorted."""
    encoded = pc.dictionary_encode(cells, null_encoding="encode").combine_chunks()
    spellings = _cleaned(pa.chunked_array([encoded.dictionary]))
    united = spellings.dictionary_encode().combine_chunks()
    order = _order(united.dictionary)
    ranks = np.full(order.size + 1, -1)
    ranks[order] = np.arange(order.size)
    ranks = ranks[united.indices.fill_null(-1).to_numpy()]
    codes = ranks[encoded.indices.to_numpy()]
    return Groups(codes, united.dictionary.take(order).to_numpy(zero_copy_only=False).tolist())


def _cleaned(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    if not pc.all(pc.ascii_is_printable(cells)).as_py():
        cells = pc.replace_substring_regex(cells, INVISIBLE, "")
    cells = pc.utf8_trim_whitespace(cells)
    if not pc.all(pc.string_is_ascii(cells)).as_py():
        cells = pc.utf8_normalize(cells, "NFKC")
    return pc.if_else(pc.is_in(cells, pa.array(["", ".", "?"], cells.type)), None, cells)


def _order(labels: pa.Array) -> np.ndarray:
    """Whole numbers go by their value, and then by their spelling."""
    keys = {"spelling": labels}
    if pc.all(pc.ascii_is_decimal(labels)).as_py() and pc.max(pc.binary_length(labels)).as_py() < 20:
        keys = {"value": labels.cast(pa.uint64())} | keys
    return pc.sort_indices(pa.table(keys), [(key, "ascending") for key in keys]).to_numpy()
