"""Parquet files. A few bytes can stand for millions of cells, so a column counts by the memory that it takes."""

import threading
from collections.abc import Iterable, Iterator

import pandas as pd
import pyarrow as pa

from ...core.arrays import Ints
from .. import limits
from ..settings import ReadSettings
from ..tables.column import Column, Deferred, column_of, from_arrow
from ..tables.table import Table, unique_names

MOST_CELLS_AT_ONCE = 2**24  # 128 MB of doubles; the columns of a larger file are unpacked when they are used


def read_parquet(data: bytes, settings: ReadSettings) -> Table:
    store = _Columns(data)
    names, notes = unique_names(store.names)
    if store.size * len(names) <= MOST_CELLS_AT_ONCE:
        store.read_numbers()
        columns = [Column(store.column(j)) for j in range(len(names))]
    else:
        columns = [Deferred(store, j) for j in range(len(names))]
    return Table(dict(zip(names, columns, strict=True)), notes=tuple(notes))


def _plain(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    cells.validate(full=True)
    if getattr(cells.type, "extension_name", "") == "pandas.period":
        cells = column_of(cells.to_pandas().astype(str), pa.string()).cells
    return from_arrow(cells).cells


class _Columns:
    """A `Store` whose unpacked columns together stay within the limit."""

    def __init__(self, data: bytes) -> None:
        import pyarrow.parquet

        pa.array(pd.PeriodIndex([], freq="D"))  # until pandas has registered its type, periods are read as bare counts
        self._file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        self._columns: dict[int, pa.ChunkedArray] = {}
        self._lock = threading.Lock()
        schema, self.size, self._held = self._file.schema_arrow, self._file.metadata.num_rows, 0
        self.names, self._types = schema.names, schema.types
        limits.check_shape(self.size, self._file.metadata.num_columns)
        self.odd = set(range(len(self.names)))

    def kind(self, index: int) -> pa.DataType:
        return _plain(pa.chunked_array([], self._types[index])).type

    def _chunks(self, index: int, rows: int) -> Iterator[pa.Array]:
        """Those that hold the first `rows`. A name selects every column that shares it."""
        name, held = self.names[index], self._held
        for batch in self._file.iter_batches(columns=[name], use_threads=False):
            cells = batch.column(batch.schema.get_all_field_indices(name)[self.names[:index].count(name)])
            for chunk in _plain(pa.chunked_array([cells])).chunks:
                limits.check_unpacked(held + chunk.nbytes * rows // max(1, len(cells)))
                held += chunk.nbytes
                yield chunk
            if (rows := rows - len(cells)) <= 0:
                break

    def _read(self, index: int, rows: int) -> pa.ChunkedArray:
        with limits.guarded("Parquet file"):
            chunks = list(self._chunks(index, rows))
        return pa.chunked_array(chunks, None if chunks else self.kind(index))

    def read_numbers(self) -> None:
        """Unpack the columns of fixed width in one call, which is quicker. Their size is known beforehand."""
        places = {name: j for j, name in enumerate(self.names) if pa.types.is_primitive(self._types[j])}
        if len(set(self.names)) == len(self.names):
            self._held = sum(self.size * self._types[j].bit_width // 8 for j in places.values())
            limits.check_unpacked(self._held)
            table = self._file.read(list(places))
            self._columns = {j: _plain(table[name]) for name, j in places.items()}

    def fetch(self, columns: Iterable[int]) -> None:
        """Columns are stored apart, so a long one gains nothing from being read with others."""

    def column(self, index: int) -> pa.ChunkedArray:
        with self._lock:
            if index not in self._columns:
                self._columns[index] = self._read(index, self.size)
                self._held += self._columns[index].nbytes
            return self._columns[index]

    def at(self, index: int, rows: Ints) -> pa.ChunkedArray:
        with self._lock:
            cells = self._columns.get(index) or self._read(index, int(rows.max(initial=0)) + 1)
        return cells.take(rows)
