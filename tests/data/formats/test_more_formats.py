import bz2
import gzip
import io
import lzma
import struct
import subprocess
import sys
import zipfile
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from justbeat.core.messages import JustbeatError
from justbeat.data.samples.notes import stray_notes
from justbeat.data.settings import SampleSettings
from justbeat.data.tables.guess import guess_settings
from justbeat.data.tables.table import Table

from samples import labels, read

FRAME = pd.DataFrame({"firm": ["001004", "NA", "Bé"], "ni": [0.5, np.nan, -2.0]})
CSV = FRAME.to_csv(index=False).encode()


def assert_frame(table):
    assert labels(table, "firm") == FRAME["firm"].tolist()
    np.testing.assert_array_equal(table.numbers("ni").values, FRAME["ni"])


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(sheets, hidden=()):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="openpyxl") as book:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(book, sheet_name=name, index=False, header=False)
            book.sheets[name].sheet_state = "hidden" if name in hidden else "visible"
    return buffer.getvalue()


def test_parquet_periods_in_a_fresh_process(tmp_path):
    periods = {unit: pd.PeriodIndex(["2016-01", None], freq=unit) for unit in "YQM"}
    pd.DataFrame(periods).to_parquet(tmp_path / "a")
    script = (
        "import sys; from justbeat.data.reader import read_path\n"
        "print([column.cells.to_pylist() for column in read_path(sys.argv[1]).columns.values()])"
    )
    shown = subprocess.run([sys.executable, "-c", script, tmp_path / "a"], capture_output=True, text=True, check=True)
    assert shown.stdout.strip() == str([["2016", None], ["2016Q1", None], ["2016-01", None]])


def test_the_right_member_of_a_zip():
    members = {"readme.txt": "Hello " * 50, "manual.pdf": "%PDF" * 50, "fundamentals.txt": CSV}
    assert_frame(read(zipped(members)))
    assert_frame(read(zipped(members | {"variables.csv": "name\nni\n", "FS[DES][csv].txt": "ni"}), sheet="Other"))
    for other in ({"preview.csv": CSV[:20]}, {"variables.csv": CSV * 2}):
        with pytest.raises(JustbeatError, match=r"several files: `fundamentals\.txt`, `\w+\.csv`"):
            read(zipped(members | other))
    assert read(zipped({"a.xlsx": workbook({"A": [["x"], [1]]})}), sheet="a.xlsx").n == 1


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress])
def test_bz2_and_xz(pack):
    assert_frame(read(pack(CSV), sheet="Other"))
    with pytest.raises(JustbeatError, match="cannot be read"):
        read(pack(CSV)[:-8])


CODES, LABELS, UNITS = (
    ["Stkcd", "Accper", "B002"],
    ["证券代码", "统计截止日期", "净利润"],
    ["没有单位", "没有单位", "元"],
)


@pytest.mark.parametrize("form", ["gbk", "utf-8", "xlsx"])
@pytest.mark.parametrize(
    "head",
    [
        [CODES, LABELS, UNITS],
        [CODES, LABELS],
        [CODES, ["-", "-", "-"]],
        [LABELS, CODES, UNITS],
        [["Income", "", ""], CODES, ["Stock code", "Period end", "Net income"], ["", "", "CNY m"]],
    ],
)
def test_several_header_rows(head, form):
    rows = [*head, *([f"00990{i}", "2013-12-31", i + 0.5] for i in range(9))]
    text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    table = read(workbook({"A": rows}) if form == "xlsx" else text.encode(form))
    assert (list(table.columns), table.n, table.numbers("B002").values.sum()) == (CODES, 9, 40.5)
    assert any("labels or units" in note.text for note in table.notes)


@pytest.mark.parametrize("first", ["Acme,x,withheld", "Z,z,-", "Z,z,n.m.", "Z,z,$$ER: 4540", "Z,z,NA", "Z,z,B"])
def test_a_first_row_without_numbers_is_still_data(first):
    assert read(f"firm,kind,ni\n{first}\n" + "Acme,x,1\n" * 6).n == 7


@pytest.mark.parametrize(
    ("encoding", "name"), [("gbk", "制造业"), ("gbk", "证券代码"), ("cp949", "삼성전자 당기순이익 합계 금액")]
)
def test_east_asian_text_is_detected(encoding, name):
    assert labels(read(f"firm,x\n{name},1\n".encode(encoding)), "firm") == [name]


ARFF = "% A comment\n@RELATION 'a b'\n@attribute 'firm' {'001004', NA, Bé}\n@ATTRIBUTE ni REAL\n\n@data\n"


@pytest.mark.parametrize(
    "body",
    [
        "001004,0.5\nNA,?\nBé,-2\n",
        "'001004', 0.5 % why\n% A comment\n\"NA\", ?\r\n\n'B\\é' ,-2",
        "{1 0.5}\n{0 NA, 1 ?}\n{0 'Bé',1 -2}\n",
    ],
)
def test_arff(body):
    assert_frame(read(ARFF + body))
    assert labels(read(ARFF + "'A, 5% Inc',1\n"), "firm") == ["A, 5% Inc"]
    with pytest.raises(JustbeatError, match="Line 7"):
        read(ARFF + "NA,1,2\n" + body)


def test_question_marks_are_missing():
    numbers = read("firm,spi\nA,?\nB,?\nC,1.5\n").numbers("spi")
    assert (np.nansum(numbers.values), numbers.unreadable) == (1.5, 0)


def test_r_files(tmp_path):
    import rdata

    frame = FRAME.astype({"firm": object}).assign(
        kind=pd.Categorical(["b", None, "a"]), n=pd.array([1, None, 3], "Int32")
    )
    rdata.write_rds(tmp_path / "a", frame)
    rdata.write_rda(tmp_path / "b", {"x": np.arange(3.0), "panel": frame}, compression="xz")
    rdata.write_rda(tmp_path / "c", {"first": frame[["ni"]], "panel": frame}, compression=None)
    for name, sheet in (("a", "Other"), ("b", "Other"), ("c", "panel")):
        assert_frame(table := read((tmp_path / name).read_bytes(), sheet=sheet))
        assert table.columns["kind"].cells.to_pylist() == ["b", None, "a"]
        np.testing.assert_array_equal(table.numbers("n").values, [1, np.nan, 3])
    with pytest.raises(JustbeatError, match="several data frames: `first`, `panel`"):
        read((tmp_path / "c").read_bytes())
    with pytest.raises(JustbeatError, match="cannot be read"):
        read(gzip.decompress((tmp_path / "a").read_bytes())[:-30])
    with pytest.raises(JustbeatError, match="no data frame"):
        read((files("rdata") / "tests/data/test_vector.rda").read_bytes())


def test_r_dates_and_long_integers():
    def vector(kind, count, content, **attributes):
        tagged = (struct.pack(">2i", 0x402, 1) + text(name) + words(*each) for name, each in attributes.items())
        ending = b"".join(tagged) + struct.pack(">i", 254) if attributes else b""
        return struct.pack(">2i", kind | 0x300 * bool(attributes), count) + content + ending

    def text(word):
        return struct.pack(">2i", 0x40009, len(word)) + word.encode()

    def words(*each):
        return vector(16, len(each), b"".join(map(text, each)))

    columns = [
        vector(14, 2, struct.pack(">2d", 18261, np.nan), **{"class": ["Date"]}),
        vector(14, 2, struct.pack(">2d", 1577718000, np.nan), tzone=["Asia/Tokyo"], **{"class": ["POSIXct"]}),
        vector(14, 2, struct.pack(">2q", 5 * 10**9, -(2**63)), **{"class": ["integer64"]}),
    ]
    frame = vector(19, 3, b"".join(columns), names="abc", **{"class": ["tbl_df", "data.frame"]})
    table = read(b"X\n" + struct.pack(">3i", 2, 0x40400, 0x20300) + frame)
    assert [table.groups(name).labels for name in "abc"] == [["2019-12-31"], ["2019-12-31"], ["5000000000"]]


@pytest.mark.parametrize("form", ["stata 114", "stata 118", "sas", "spss"])
@pytest.mark.parametrize(("encoding", "name"), [("gbk", "制造业"), ("latin-1", "Énergie"), ("utf-8", "制造业")])
def test_encodings_in_statistical_files(form, encoding, name, tmp_path):
    raw, path = name.encode(encoding), tmp_path / "a"
    frame = pd.DataFrame({"sector": ["q" * len(raw), "Shop"], "x": [1.0, 2.0]})
    if form.startswith("stata"):
        frame.to_stata(path, write_index=False, version=int(form[-3:]))
    else:
        (pyreadstat.write_xport if form == "sas" else pyreadstat.write_sav)(frame, path)
    data = path.read_bytes().replace(b"q" * len(raw), raw)
    for given in (None, encoding):
        assert labels(read(data, encoding=given), "sector") == [name, "Shop"]


def test_a_hidden_sheet_is_passed_over():
    data = workbook({"Old": [["x"], [1], [2], [3]], "New": [["x"], [4]]}, hidden=["Old"])
    assert (read(data).n, read(data, sheet="Old").n) == (1, 3)
    assert "Hidden sheets were passed over: `Old`" in read(data).notes[0].text


@pytest.mark.parametrize("odd", [b"9000\xff01", b"9000\xe91", b"900001\xc2\xb7", b"900\xa0001"])
def test_a_stray_byte_in_an_identifier_is_warned_of(odd):
    table = read(b"gvkey,x\n900001,1\n" + odd + b",2\n900002,3\n")
    assert not stray_notes(table, {"value": "x"})
    (note,) = stray_notes(table, {"firm": "gvkey"})
    assert (note.kind, note.severity, "`900001`" in note.text) == ("stray-character", "caution", True)


@pytest.mark.parametrize("unseen", ["\0", "\x01", "\x7f", "\u200b", "\u00ad", "\ufeff", "\u200e"])
def test_an_invisible_character_makes_no_new_firm(unseen):
    table = read(f"gvkey,x\n900001,1\n900{unseen}001,−1\n900001{unseen.strip(chr(0))},1\n")
    assert (table.groups("gvkey").labels, stray_notes(table, {"firm": "gvkey"})) == (["900001"], ())


def test_one_bad_byte_does_not_garble_utf8():
    assert labels(read("firm,x\nSociété,1\n".encode() + b"Soci\xe9t\xc3\xa9,2\n"), "firm") == ["Société"] * 2


@pytest.mark.parametrize(
    ("keys", "period"),
    [
        ("gvkey permno fyear", "fyear"),
        ("company FY", "FY"),
        ("gvkey fyearq fqtr datafqtr", "datafqtr"),
        ("Stkcd Accper", "Accper"),
        ("schlcode classid townID", None),
        ("cik publicfloat_year", "publicfloat_year"),
        ("when row", None),
    ],
)
@pytest.mark.parametrize("value", ["ni_at", "dividends_paid", "bid"])
def test_a_key_is_never_guessed_as_the_value(keys, period, value):
    cells = dict.fromkeys(["FY", "publicfloat_year", "when"], np.arange(12) % 3 + 2012) | {"row": np.arange(12)}
    frame = pd.DataFrame({name: cells.get(name, np.arange(12) % 4 + 7) for name in keys.split()})
    assert guess_settings(Table.of(frame)).value is None
    guessed = guess_settings(Table.of(frame.assign(**{value: np.arange(12) ** 2})))
    assert (guessed.value, guessed.period) == (value, period)


def test_a_table_may_suggest_its_own_sample():
    table = replace(Table.of(FRAME), suggested={"value": "x", "filters": ("x > 0",)})
    assert guess_settings(table) == SampleSettings("x", filters=("x > 0",))
