import io
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet
import pytest

from justbeat.core.messages import JustbeatError
from justbeat.data import limits
from justbeat.data.formats import archives, parquet

from samples import labels, read


def workbook(far, other=()):
    book = openpyxl.Workbook()
    for row in [["firm", "x"], *([f"F{i}", i / 2] for i in range(150))]:
        book.active.append(row)
    for sheet, addresses in ((book.active, far), (book.create_sheet("Other"), other)):
        for address in addresses:
            sheet[address] = 7
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def with_false_size(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, archive.read(name).replace(b"A1:CQ9000", b"A1:B151"))
    return buffer.getvalue()


@pytest.mark.parametrize("far", [["XFD1048576"], ["B1048576"], ["XFD1"], ["CQ9000"], ["ZZ40", "A70000"]])
def test_far_cells_are_skipped_and_named(far):
    table = read(with_false_size(workbook(far)))
    assert (list(table.columns), table.numbers("x").values.tolist()) == (["firm", "x"], [i / 2 for i in range(150)])
    (note,) = table.notes
    assert all(address in note.text for address in far)


def test_a_scattered_sheet_is_refused_by_name_and_another_can_be_read():
    data = workbook([], [f"{column}{10_000 * i}" for i in range(1, 101) for column in ("A", "CZ", "XFD")])
    with pytest.raises(JustbeatError, match=r"`Other` is nearly all empty.*1000000"):
        read(data)
    assert read(data, sheet="Sheet").n == 150


def test_a_large_parquet_file_counts_by_the_columns_in_use(monkeypatch):
    n = 20_000
    cells = {"x": np.arange(n) / 2, "name": ["A" * 200] * n, "kind": ["a"] * n} | dict.fromkeys("abcdefg", np.ones(n))
    pyarrow.parquet.write_table(pa.table(cells), buffer := io.BytesIO())
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", limits.MEGABYTE)
    with pytest.raises(JustbeatError, match="unpacks to more"):
        read(buffer.getvalue())
    monkeypatch.setattr(parquet, "MOST_CELLS_AT_ONCE", 0)
    table = read(buffer.getvalue())
    assert (table.numbers("x").values[-1], labels(table, "kind")[0]) == (9999.5, "a")
    assert table.frame(np.array([3, 1]), ["x", "a"]).to_numpy().tolist() == [[1.5, 1], [0.5, 1]]
    with pytest.raises(JustbeatError, match="unpacks to more"):
        table.groups("name")


@pytest.mark.parametrize("error", [MemoryError(), pa.ArrowMemoryError("malloc"), OSError("ZSTD: Allocation error")])
def test_want_of_memory_is_not_called_damage(error, monkeypatch):
    def fail(*arguments):
        raise error

    monkeypatch.setattr(archives, "decompress", fail)
    with pytest.raises(JustbeatError, match="not enough memory"):
        read("x\n1\n")
