import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from justbeat.core.messages import JustbeatError

from samples import labels, read

CLEAN = "firm,year,ni\n001004,2019,-1234.5\nNA,2020,0.25\nTRUE,2021,\n"


def assert_clean(table):
    assert list(table.columns) == ["firm", "year", "ni"]
    assert labels(table, "firm") == ["001004", "NA", "TRUE"]
    np.testing.assert_array_equal(table.numbers(" NI ").values, [-1234.5, 0.25, np.nan])
    assert table.numbers("ni").unreadable == 0


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.rstrip(),
        CLEAN + "\x1a",
        *(CLEAN.replace(",", delimiter) for delimiter in (";", "\t", "|", ", ", " | ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", "\n,,\n", ",\n", ",,,\n", "\n  \n")),
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Compustat annual\nDownloaded March 3, 2024\n\n" + CLEAN,
        "Panel A,,\nSource:,WRDS,\n,,\n" + CLEAN,
        "# firms, years, earnings\n" + CLEAN,
        CLEAN + "\nSource: Compustat, March 3, 2024\n* in millions\n",
        CLEAN + "Note: preliminary,,\n",
        CLEAN + "Total,,-1234.25\n",
        CLEAN.replace("firm,year,ni", '" firm ",year  , "ni"'),
        "".join(f",{line.replace(',', ',,', 1)}\n" for line in CLEAN.splitlines()),
        CLEAN.replace("2020,0.25\n", "2020,0.25,,\n"),
    ],
)
def test_each_form_equals_its_clean_twin(content):
    assert_clean(read(content))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Bénéfice (€)"),
        ("cp1251", "Чистая прибыль компании за отчетный год"),
        ("cp932", "当期純利益の金額について"),
    ],
)
def test_legacy_code_pages(encoding, name):
    table = read(CLEAN.replace("ni", name).encode(encoding))
    assert list(table.columns)[2] == name
    assert "was read as" in table.notes[0].text


def test_the_encoding_can_be_set():
    assert "zysk_spółki" in read("zysk_spółki,b\n1,2\n".encode("cp1250"), encoding="cp1250").columns


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,234.5", 1234.5),
        ("(1,234)", -1234),
        ("$(1,234.50)", -1234.5),
        ("($5)", -5),
        ("-$0.07", -0.07),
        ("$-0.07", -0.07),
        ("\u22120.3", -0.3),
        ("12 €", 12),
        ("5.7%", 0.057),
        ("(5.7%)", -0.057),
        ("(5.7)%", -0.057),
        ("1\u00a0234.5", 1234.5),
        ("1'234'567", 1234567),
        ("12,34,567", 1234567),
        ("1.5E-3", 0.0015),
        ("+.5", 0.5),
        ("－１２", -12),
        ("250-", -250),
        ("-Inf", -np.inf),
        *((code, np.nan) for code in (".", ".a", ".Z", "NA", "#N/A", "C", "NaN", "#DIV/0!", "")),
    ],
)
def test_number_forms_with_either_decimal_mark(cell, value):
    for swap in ({}, str.maketrans(".,", ",.")):
        if swap and (cell.startswith(".") or cell == "12,34,567"):
            continue
        numbers = read(f"id;x\na;{'0.5'.translate(swap)}\nb;{cell.translate(swap)}\nc;1\n").numbers("x")
        np.testing.assert_array_equal(numbers.values, [0.5, value, 1])
        assert numbers.unreadable == 0


@pytest.mark.parametrize("cell", ["1.2.3", "12abc", "-", "1,23,4", "--5", "(5", "1 2", "1_000", "0x10", "5m"])
def test_unreadable_cells_are_counted_and_shown(cell):
    numbers = read(f"id;x\na;0.5\nb;{cell}\nc;1\nd;2\n").numbers("x")
    assert (numbers.unreadable, numbers.examples) == (1, (cell,))
    assert np.isnan(numbers.values[1])


def test_an_ambiguous_mark_is_settled_by_the_file_or_the_user():
    with pytest.raises(JustbeatError, match="--decimal"):
        read("id;x\na;1.234\nb;12.500\n").numbers("x")
    assert read("id;x\na;1.234\nb;12.500\n", decimal="comma").numbers("x").values.tolist() == [1234, 12500]
    assert read("y;x\n0,5;1.234\n2;12.500\n").numbers("x").values.tolist() == [1234, 12500]
    assert read("y;x\n0.5;1.234\n2;12.500\n").numbers("x").values.tolist() == [1.234, 12.5]
    with pytest.raises(JustbeatError, match="mixes decimal points"):
        read("id;x\na;0.5\nb;0,5\n").numbers("x")


def test_evidence_far_down_a_column_counts():
    assert read("id;x\n" + "a;1.234\n" * 5000 + "b;7,5\n").numbers("x").values[[0, -1]].tolist() == [1234, 7.5]


@pytest.mark.parametrize(
    "content", ["roa\n0,12\n-0,3\n1\n", "roa\n0.12\n-0.3\n1\n", 'Title\n\nroa\n"0,12"\n"-0,3"\n1\n']
)
def test_a_single_column(content):
    assert read(content).numbers("roa").values.tolist() == [0.12, -0.3, 1]


def test_awkward_headers():
    assert list(read("a,A,a,,a_2\n1,2,3,4,5\n").columns) == ["a", "A", "a_3", "column_4", "a_2"]
    assert read("0.5,1\n0.7,2\n").numbers("column_1").values.tolist() == [0.5, 0.7]
    assert list(read("firm,2019,2020\nA,0.5,0.7\nB,0.1,0.2\n").columns) == ["firm", "2019", "2020"]
    assert read('"x","y"\n"1",5,6\n"2",7,8\n').numbers("x").values.tolist() == [5, 7]
    assert list(read("a,b\nc,d\n1,2\n", header_row=2).columns) == ["c", "d"]


def test_quoted_cells_may_hold_delimiters_and_line_ends():
    table = read('name,x\n"Acme, Inc.\nof ""Ohio""",1\n5" Disks,2\n"B; C",3\n')
    assert labels(table, "name") == ['Acme, Inc.\nof "Ohio"', '5" Disks', "B; C"]


def test_data_rows_are_not_taken_for_footnotes():
    assert read("name,year,x\nAcme Corp,2019,1\nThe Big Co,2020,\n\nTotal,2020,3\nA B C: Holdings,2021,4\n").n == 4


def test_a_cut_off_file_is_warned_of():
    assert "cut off" in read(CLEAN + "X,2022").notes[0].text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("a,b\n", "no rows"),
        ("a,b\n1,2\n1,234,5\n3,4\n", "Line 3 has 3 cells"),
        ('a,b\n1,x\n2,"y\n3,z\n4,w\n', "line 3 is not closed"),
        ('a,b\n"x,1\ny,2\n"z,3\nw,4\n', "line 2 is not closed"),
        ("<html><table>", "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a table"),
    ],
)
def test_a_broken_file_names_its_fault(content, message):
    with pytest.raises(JustbeatError, match=message):
        read(content)


def written(cents, mark, group, negative, currency):
    text = f"{abs(cents) // 100:,}".replace(",", group) + f"{mark}{abs(cents) % 100:02}"
    text = currency.format(text)
    return negative.format(text) if cents < 0 else text


@settings(max_examples=400)
@given(
    rows=st.lists(
        st.tuples(
            st.sampled_from(["001004", "NA", "TRUE", "Société, SA", 'The "A" Co; Ltd']),
            st.integers(1990, 2030),
            st.none() | st.integers(-(10**9), 10**9),
        ),
        min_size=3,
        max_size=30,
    ).filter(lambda rows: any(row[2] is not None for row in rows)),
    delimiter=st.sampled_from(",;\t|"),
    marks=st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\u00a0"), (".", "'")]),
    negative=st.sampled_from(["-{}", "({})", "\u2212{}"]),
    currency=st.sampled_from(["{}", "${}", "{} €"]),
    missing=st.sampled_from(["", ".", "NA", "#N/A", ".b"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    above=st.sampled_from([[], [["Earnings, by firm"], []], [["Table 1", "", ""]]]),
    below=st.sampled_from([[], [[], ["Source: annual reports"]], [["", "", ""]]]),
)
def test_a_table_survives_any_mix_of_forms(
    rows, delimiter, marks, negative, currency, missing, end, encoding, quoting, above, below
):
    negative = negative.replace("\u2212", "-") if encoding == "cp1252" else negative
    body = [[firm, year, missing if x is None else written(x, *marks, negative, currency)] for firm, year, x in rows]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=end, quoting=quoting).writerows(
        [*above, ["firm", "year", "ni"], *body, *below]
    )
    table = read(text.getvalue().encode(encoding))
    assert labels(table, "firm") == [row[0] for row in rows]
    assert table.numbers("year").values.tolist() == [row[1] for row in rows]
    np.testing.assert_array_equal(table.numbers("ni").values, [np.nan if x is None else x / 100 for *_, x in rows])
