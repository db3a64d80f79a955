"""The ways of reading a large file, made to work on small ones, against the parsers and against literal versions."""

import csv
import hashlib
import io
import math
import os
import pickle
import random

import numpy as np
import pyarrow as pa
import pytest

import justbeat
from justbeat.core.messages import JustbeatError
from justbeat.core.sample import Sample
from justbeat.data import reader
from justbeat.data.formats import delimited, grid, scanner
from justbeat.data.panels import keys
from justbeat.data.panels.periods import Periods
from justbeat.data.samples.notes import lookalikes
from justbeat.data.tables import numbers, precision
from justbeat.data.tables.column import Column, Deferred, distinct
from justbeat.data.tables.guess import guess_settings

on_disk_only = pytest.mark.skipif(not grid.CAN_STAY_ON_DISK, reason="files are always copied here")
FIRMS = ["001004", "1004", "NA", "AB", "Société, SA", 'The "A" Co; Ltd', "", "B|C", "A\tB", "AéB", "\x7f", '"']
MISSING = ["", "", ".", "NA", "#N/A", ".b", "C", "nan", " "]
DAMAGE = ['"', '""', ",", ";", "\n", "\r", "\n" * 12, " ", "x", "é", "\ufeff", "\0", ', "', "\n,,\n", "1e999", ""]


def treat_as_large(patch, size=200):
    patch.setattr(delimited, "LARGE", 0)
    patch.setattr(reader, "LEFT_ON_DISK", 0)
    patch.setattr(grid, "BLOCK", size)
    patch.setattr(numbers, "BATCH", 16)


def awkward_file(pick):
    mark, group = pick.choice([(".", ""), (".", ""), (".", ","), (",", ""), (",", "."), (",", "\u00a0")])
    firms = pick.sample(FIRMS, 3) + pick.choice([[], [], ["two\nlines", "a\r\nb\n\nc,d"], [" padded"]])
    missing, extra = pick.sample(MISSING, 2), pick.choice([0, 1, 4])

    def number():
        text = f"{pick.gauss(0, 3000):,.2f}".translate({ord(","): group, ord("."): mark})
        return pick.choice(missing) if pick.random() < 0.2 else text

    rows = [["firm", "year", "ni", *(pick.choice([f"x{j}", f"x{j}", ""]) for j in range(extra))]]
    rows += [
        [pick.choice(firms), 1990 + i % 9, *(number() for _ in range(1 + extra))] for i in range(pick.randint(3, 40))
    ]
    for fault in pick.choices(
        [[], [""] * len(rows[0]), ["A", 2001], ["A", 2001, "12abc", *"1" * extra]], k=pick.randint(0, 1)
    ):
        rows.insert(pick.randint(len(rows) // 2, len(rows)), fault)
    above, below = pick.choice([[], [["Earnings, by firm"], []]]), pick.choice([[], [[], ["Source: annual reports"]]])
    stream, end = io.StringIO(), pick.choice(["\n", "\n", "\r\n", "\r", "\r\r\n"])
    quoting = pick.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(stream, delimiter=pick.choice(",,;\t|"), lineterminator=end, quoting=quoting).writerows(
        above + rows + below
    )
    text = stream.getvalue().removesuffix(pick.choice(["", end]))
    for _ in range(pick.choice([0, 0, 1, 2])):
        at = pick.randrange(len(text))
        text = text[:at] + pick.choice(DAMAGE) + text[at + pick.choice([0, 1]) :]
    return text.encode(pick.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16", "cp1252"]), "replace")


def attempt(function, *arguments):
    try:
        return function(*arguments)
    except JustbeatError as error:
        return str(error)


def everything(table):
    """Glimpses come first, while the columns are still unread."""
    if isinstance(table, str):
        return table
    found = [table.n, table.digest, table.steps, table.notes, table.likely_decimal, table.decimal_mark]
    found += [table.frame(np.array([table.n - 1, 0, 0])).to_numpy().tolist(), attempt(guess_settings, table)]
    for name, column in reversed(table.columns.items()):
        read = attempt(table.numbers, name)
        read = read if isinstance(read, str) else (repr(read.values.tolist()), read.unreadable, read.examples)
        groups = table.groups(name)
        found.append(
            (name, table.is_numeric(name), column.cells.to_pylist(), read, groups.labels, groups.codes.tolist())
        )
    return found


def compare_paths(seed, path):
    """Whether the file was regular enough to be deferred."""
    pick = random.Random(seed)
    path.write_bytes(awkward_file(pick))
    careful = everything(attempt(reader.read_path, path))
    with pytest.MonkeyPatch.context() as patch:
        treat_as_large(patch, pick.choice([150, 400, 10_000]))
        patch.setattr(scanner, "LISTING_PAYS", pick.choice([0, 20]))
        table = attempt(reader.read_path, path, None, pick.choice([{}, {"value": "ni"}]))
        assert everything(table) == careful, path.read_bytes()
    return not isinstance(table, str) and any(isinstance(column, Deferred) for column in table.columns.values())


def test_the_fast_paths_give_what_the_parsers_give(tmp_path):
    assert 30 < sum(compare_paths(seed, tmp_path / "file.csv") for seed in range(100)) < 90


@pytest.mark.parametrize("cell", ["nan", "NAN", "-nan", "inf", "1e400", "+1", "1.", "0x10", "1_0", " 1", "E", "1,5"])
def test_an_odd_cell_far_down_reads_as_it_does_in_a_short_column(cell, monkeypatch):
    cells = pa.chunked_array([["0.5", ""] * 150 + [cell]])
    short = numbers.parse("x", cells, None, lambda: None)
    monkeypatch.setattr(numbers, "BATCH", 250)
    long = numbers.parse("x", cells, None, lambda: None)
    np.testing.assert_array_equal(long.values, short.values)
    assert (long.unreadable, long.examples) == (short.unreadable, short.examples)


@pytest.fixture
def export(tmp_path):
    """A Compustat file of 60 columns, with second records for some years and a blank row."""
    pick = random.Random(0)
    lines = [",".join(["gvkey", "fyear", "datadate", "indfmt", *(f"x{j}" for j in range(54)), "ni", "at"])]
    for i in range(240):
        firm, year = f"{i // 8:06}", 2000 + i % 8
        for kind in ("INDL", "FS")[: 1 + (i % 7 == 0)]:
            figures = (f"{pick.gauss(1, 2):.2f}" for _ in range(55))
            lines.append(",".join([firm, str(year), f"{year}-12-31", kind, *figures, str(pick.randint(5, 90))]))
    lines.insert(100, "," * 59)
    (path := tmp_path / "export.csv").write_text("\n".join(lines))
    return path


def read_so_far(table):
    return len(table.columns["ni"].store._columns)


def test_a_recipe_and_a_join_read_only_the_columns_that_they_use(export, tmp_path, monkeypatch):
    (second := tmp_path / "second.csv").write_text("gvkey,z,w\n" + "".join(f"{i:06},{i},a\n" for i in range(0, 30, 2)))
    settings = {"recipe": "auto", "join": second, "join_period": "none", "filters": ["x7 > -2"]}
    careful = justbeat.sample(export, **settings)
    treat_as_large(monkeypatch, 20_000)
    sample = justbeat.sample(export, **settings)
    table = sample.source.table
    assert (table.recipe, len(table.columns), sample.steps, sample.notes) == (
        "compustat",
        62,
        careful.steps,
        careful.notes,
    )
    np.testing.assert_array_equal(sample.distance, careful.distance)
    assert table.frame(np.arange(5, 12)).equals(careful.source.table.frame(np.arange(5, 12)))
    assert read_so_far(table) == len(["gvkey", "fyear", "datadate", "indfmt", "ni", "at", "x7"])
    assert pickle.loads(pickle.dumps(sample)).to_frame().equals(careful.to_frame())


def test_a_loop_over_every_column_takes_few_passes(export, monkeypatch):
    treat_as_large(monkeypatch, 10**6)
    table, passes, cut = reader.read_path(export), [], grid.Grid._cut
    monkeypatch.setattr(grid.Grid, "_cut", lambda *arguments: passes.append(1) or cut(*arguments))
    assert {len(column.cells) for column in table.columns.values()} == {table.n}
    assert len(passes) <= 6


@on_disk_only
def test_a_file_on_the_disk_may_be_touched_or_deleted(export, monkeypatch):
    expected, content = reader.read_path(export).numbers("x9").values, export.read_bytes()
    treat_as_large(monkeypatch, 20_000)
    table = reader.read_path(export)
    os.utime(export, (0, 0))
    export.unlink()
    np.testing.assert_array_equal(table.numbers("x9").values, expected)
    assert table.digest == hashlib.sha256(content).hexdigest()


@on_disk_only
@pytest.mark.parametrize(
    "change", [lambda data: data.replace(b"7", b"8"), lambda data: data[:5000], lambda data: data.replace(b",", b";")]
)
def test_a_file_that_is_written_over_changes_no_sample_and_is_refused_if_it_was_borrowed(export, change, monkeypatch):
    expected = reader.read_path(export).numbers("x9").values
    treat_as_large(monkeypatch, 20_000)
    os.utime(export, (0, 0))
    sample, borrowed = justbeat.sample(export, value="ni"), reader.read_path(export, borrowed=True)
    export.write_bytes(change(export.read_bytes()))
    np.testing.assert_array_equal(sample.column("x9"), expected[sample.rows])
    with pytest.raises(JustbeatError, match="written over"):
        borrowed.numbers("x9")


def test_a_large_file_is_read_into_memory_where_there_is_no_room_for_a_copy(export, monkeypatch):
    expected = reader.read_path(export).numbers("x9").values
    treat_as_large(monkeypatch, 20_000)
    monkeypatch.setattr(grid.tempfile, "tempdir", str(export.parent / "missing"))
    np.testing.assert_array_equal(reader.read_path(export).numbers("x9").values, expected)


def test_a_large_file_cannot_be_stacked_on_itself(export, monkeypatch):
    treat_as_large(monkeypatch, 20_000)
    with pytest.raises(JustbeatError, match="same file"):
        justbeat.sample(export, stack=export, value="ni")


@pytest.mark.parametrize("limit", ["MOST_ROWS", "MOST_CELLS"])
def test_the_limits_hold_for_a_large_file(export, limit, monkeypatch):
    treat_as_large(monkeypatch, 20_000)
    monkeypatch.setattr(grid.limits, limit, 100)
    with pytest.raises(JustbeatError, match="over the limit"):
        reader.read_path(export)


def test_labels_are_in_order_of_value_and_then_of_spelling():
    cells = ["10", " 9", "010", None, "9", ".", "9" * 19, "1\u200b0"]
    groups = distinct(Column(pa.chunked_array([cells])))
    assert (groups.labels, groups.codes.tolist()) == (["9", "010", "10", "9" * 19], [2, 0, 1, -1, 0, -1, 3, 2])
    assert distinct(Column(pa.chunked_array([[*cells, "a"]]))).labels == ["010", "10", "9", "9" * 19, "a"]
    found = [bool(list(lookalikes(firms))) for firms in (["9", "010", "10"], ["09", "10"], ["9", "10"], ["a", "A"])]
    assert found == [True, False, False, True]


@pytest.mark.parametrize("seed", range(12))
def test_lags_and_quartiles_equal_a_literal_search(seed, monkeypatch):
    monkeypatch.setattr(keys, "BATCH", 7)
    generator = np.random.default_rng(seed)
    pairs = generator.choice(80, 1 + 5 * seed, replace=False)
    firm, time = np.divmod(np.sort(pairs) if seed % 2 else pairs, 10)
    known = generator.random(time.size) > 0.1 * (seed % 3 == 0)
    timeline = keys.Timeline(keys.combine(firm, time, known), Periods(time, known, "year"))
    rows = {(firm[i], time[i]): i for i in np.flatnonzero(known)}
    for lag in (1, 2, -1):
        expected = [rows.get((firm[i], time[i] - lag), -1) if known[i] else -1 for i in range(time.size)]
        assert timeline.earlier(lag).tolist() == expected
    assert Sample(pairs * 1.0).quartiles == tuple(np.sort(pairs)[[pairs.size // 4, 3 * pairs.size // 4]])


def test_decimal_differences_equal_a_literal_loop(monkeypatch):
    def literal(x, y):
        if not 1e-290 < (size := max(abs(x), abs(y))) < 1e290:
            return x - y
        power = float(f"1e{abs(places := 14 - math.floor(math.log10(size)))}")
        return round((x - y) * power) / power if places >= 0 else round((x - y) / power) * power

    monkeypatch.setattr(precision, "BATCH", 64)
    generator = np.random.default_rng(0)
    first, second = generator.integers(-1000, 1001, (2, 2000)) * 10.0 ** generator.integers(-20, 20, 2000)
    first[:4], second[:4] = [0, np.inf, np.nan, 1e300], 0
    np.testing.assert_array_equal(precision.difference(first, second), list(map(literal, first, second)))
