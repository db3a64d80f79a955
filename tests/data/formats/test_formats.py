import datetime
import decimal
import gzip
import io
import pickle
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import xlwt

from justbeat.core.messages import JustbeatError
from justbeat.data import limits
from justbeat.data.panels.periods import read_periods
from justbeat.data.reader import read_path
from justbeat.data.samples.build import build_sample
from justbeat.data.tables.guess import guess_settings

from samples import REFERENCE_DATA, labels, read, shared_path

DATES = [datetime.date(2019, 9, 28), datetime.date(2020, 10, 3), datetime.date(2021, 1, 2)]
FRAME = pd.DataFrame(
    {"firm": ["001004", "NA", "TRUE"], "date": pd.to_datetime(DATES).as_unit("ns"), "eps": [0.57, -12.34, np.nan]}
)
ROWS = [
    ["Title"],
    [],
    ["firm", "date", "eps"],
    *zip(FRAME["firm"], DATES, [0.57, "(12.34)", "#N/A"], strict=True),
    [],
    ["Source: filings"],
]


def zipped(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name.replace("_", "."), content)
    return buffer.getvalue()


def xlsx(path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Panel")
    for row in ROWS:
        sheet.append(row)
    book.save(path)


def xls(path):
    book = xlwt.Workbook()
    sheet, date = book.add_sheet("Panel"), xlwt.easyxf(num_format_str="YYYY-MM-DD")
    for i, row in enumerate(ROWS):
        for j, cell in enumerate(row):
            sheet.write(i, j + 1, cell, *([date] if cell in DATES else []))
    book.save(path)


SINGLE = FRAME.astype({"eps": "float32"})
WRITERS = {
    "csv": lambda path: FRAME.to_csv(path, index=False),
    "xlsx": xlsx,
    "xls": xls,
    "stata 114": lambda path: SINGLE.to_stata(path, write_index=False, convert_dates={"date": "td"}),
    "stata 118": lambda path: SINGLE.to_stata(path, write_index=False, version=118),
    "sas 5": lambda path: pyreadstat.write_xport(FRAME.assign(date=DATES), path, file_format_version=5),
    "sas 8": lambda path: pyreadstat.write_xport(FRAME, path),
    "spss": lambda path: pyreadstat.write_sav(FRAME, path),
    "spss compressed": lambda path: pyreadstat.write_sav(FRAME.assign(date=DATES), path, compress=True),
    "parquet": lambda path: SINGLE.astype({"firm": "category"}).to_parquet(path),
    "parquet decimals": lambda path: (
        FRAME.assign(eps=[decimal.Decimal("0.57"), decimal.Decimal("-12.34"), None]).set_index("firm").to_parquet(path)
    ),
}


@pytest.mark.parametrize("wrap", [bytes, gzip.compress, lambda data: zipped(panel_bin=data, _hidden="x")])
@pytest.mark.parametrize("form", WRITERS)
def test_every_format_gives_the_same_table(form, wrap, tmp_path):
    WRITERS[form](tmp_path / "file")
    table = read(wrap((tmp_path / "file").read_bytes()))
    assert labels(table, "firm") == ["001004", "NA", "TRUE"]
    assert read_periods(table, "date").time.astype("datetime64[D]").tolist() == DATES
    np.testing.assert_array_equal(table.numbers("eps").values, [0.57, -12.34, np.nan])


@pytest.mark.parametrize("form", [name for name in WRITERS if not name.startswith(("csv", "sas"))])
def test_a_cut_off_file_is_refused(form, tmp_path):
    WRITERS[form](tmp_path / "file")
    data = (tmp_path / "file").read_bytes()
    with pytest.raises(JustbeatError, match="cannot be read"):
        read(data[: len(data) // 2])


def test_stata_labels_extended_missing_values_and_quarters(tmp_path):
    frame = pd.DataFrame({"big": [1, 0, 1], "x": [0.5, "a", 2.0], "quarter": [238, 239, 240]})
    pyreadstat.write_dta(
        frame,
        tmp_path / "a.dta",
        variable_value_labels={"big": {0: "Small", 1: "Big 4"}},
        missing_user_values={"x": ["a"]},
        variable_format={"quarter": "%tq"},
    )
    table = read_path(tmp_path / "a.dta")
    assert labels(table, "big") == ["Big 4", "Small", "Big 4"]
    assert table.numbers("big").values.tolist() == [1, 0, 1]
    np.testing.assert_array_equal(table.numbers("x").values, [0.5, np.nan, 2])
    assert labels(table, "quarter") == ["2019Q3", "2019Q4", "2020Q1"]


def test_sheets_and_archive_members_can_be_picked(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        FRAME[:2].to_excel(book, sheet_name="Short", index=False)
        FRAME.to_excel(book, sheet_name="Long", index=False)
    data = (tmp_path / "a.xlsx").read_bytes()
    assert (read(data).n, read(data).sheets, read(data, sheet="short").n) == (3, ("Short", "Long"), 2)
    assert "`Long` was read" in read(data).notes[0].text
    with pytest.raises(JustbeatError, match="The sheets are `Short`, `Long`"):
        read(data, sheet="Other")
    several = zipped(a_csv="x\n1\n", b_csv="x\n1\n2\n", readme_txt="Hello")
    with pytest.raises(JustbeatError, match="several files"):
        read(several)
    assert read(several, sheet="b.csv").n == 2


def test_pickles_are_never_opened():
    for data in (pickle.dumps(FRAME), gzip.compress(pickle.dumps(FRAME, 2))):
        with pytest.raises(JustbeatError, match="never read"):
            read(data)


@pytest.mark.parametrize(
    ("limit", "content", "message"),
    [
        ("MOST_BYTES", b"x\n" + b"1\n" * 200, "MB, over the limit"),
        ("MOST_UNPACKED_BYTES", gzip.compress(b"x\n" + b"1\n" * 200), "unpacks to more"),
        ("MOST_UNPACKED_BYTES", zipped(a_csv="x\n" + "1\n" * 200), "unpacks to more"),
        ("MOST_ROWS", b"x\n" + b"1\n" * 200, "200 rows, over"),
        ("MOST_COLUMNS", b"x," * 199 + b"x\n", "200 columns, over"),
    ],
    ids=["bytes", "gz", "zip", "rows", "columns"],
)
def test_a_limit_is_a_clear_refusal(limit, content, message, monkeypatch):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(JustbeatError, match=message):
        read(content)


def test_two_thousand_columns():
    table = read(pd.DataFrame(np.arange(40_000).reshape(20, 2000) / 4).add_prefix("v").to_csv(index=False))
    assert table.numbers("v1999").values[0] == 499.75


def test_every_reference_file_loads():
    shared_path("README.md")
    paths = [path for path in REFERENCE_DATA.iterdir() if path.is_file() and path.suffix != ".md"]
    for table in map(read_path, paths):
        sample = build_sample(table, settings := guess_settings(table))
        first_rows = np.unique(sample.firm).size if settings.lag_scale else 0  # which have no deflator to lag
        assert sample.n + first_rows > 0.8 * table.n > 1000
        assert (table.steps, [note for note in table.notes if note.kind != "encoding"]) == ((), [])
