import io
import pickle
import zipfile

import numpy as np
import pytest

from justbeat.core.messages import JustbeatError
from justbeat.data import limits
from justbeat.data.joins.stack import stack
from justbeat.data.samples.build import build_sample
from justbeat.data.sec import statements
from justbeat.data.settings import SampleSettings

from samples import labels, read, shared_path

OLD = ("adsh", "tag", "version", "coreg", "ddate", "qtrs", "uom", "value", "footnote")
NEW = ("adsh", "tag", "version", "ddate", "qtrs", "uom", "segments", "coreg", "value", "footnote")


def filing(adsh="a", **changes):
    usual = {"cik": 1, "name": '"Q" CAFÉ', "sic": 3571, "form": "10-K", "period": 20091231, "fy": 2009, "fp": "FY"}
    return {"adsh": adsh, **usual, "filed": 20100301} | changes


def fact(value, tag="NetIncomeLoss", **changes):
    usual = {"adsh": "a", "version": "us-gaap/2009", "ddate": 20091231, "qtrs": 4, "uom": "USD"}
    return usual | {"tag": tag, "value": value} | changes


def quarter(filings, facts, layout=NEW, tail=b""):
    def text(names, rows):
        lines = [names, *([str(row.get(name, "")) for name in names] for row in rows)]
        return "".join("\t".join(line) + "\n" for line in lines).encode("cp1252")

    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sub.txt", text(list(filing()), filings))
        archive.writestr("num.txt", text(layout, facts) + tail)
    return packed.getvalue()


def figures(table, tag="NetIncomeLoss"):
    return [None if np.isnan(value) else value for value in table.numbers(tag).values]


@pytest.mark.parametrize("layout", [OLD, NEW])
def test_only_the_filings_own_consolidated_figures_count(layout, monkeypatch):
    monkeypatch.setattr(statements, "BLOCK", 200)
    facts = [
        *([fact(1, segments="Region=East;")] if layout is NEW else []),
        *(fact(2, coreg="Sub"), fact(3, ddate=20081231), fact(4, qtrs=1), fact(5, version="a"), fact(6, uom="EUR")),
        *(fact(""), fact(7), fact(70, "Assets", qtrs=0), fact(1, "Custom", version="a"), fact(9, adsh="unknown")),
        *(fact(8, adsh="b", qtrs=2), fact(9, adsh="b", qtrs=1), fact(5, "Shares", uom="shares", adsh="b", qtrs=0)),
    ]
    table = read(quarter([filing(), filing("b", form="10-Q", fp="Q2")], facts, layout))
    assert [figures(table, tag) for tag in ("NetIncomeLoss", "Assets", "Shares")] == [[7, 9], [70, None], [None, 5]]
    assert list(table.columns)[:8] == ["cik", "name", "sic", "form", "period", "fy", "fp", "filed"]
    assert "Custom" not in table.columns
    assert (labels(table, "name")[0], labels(table, "period")[0]) == ('"Q" CAFÉ', "2009-12-31")


def test_the_suggested_sample_has_each_first_annual_report_in_dollars():
    def both(adsh, income, **changes):
        return [fact(income, adsh=adsh, **changes), fact(100, "Assets", adsh=adsh, qtrs=0, **changes)]

    early = quarter([filing(), filing("b", cik=2)], [*both("a", 1), *both("b", 2, uom="JPY"), fact(3, adsh="b")])
    later = [filing("c", filed=20100601), filing("d", cik=3, form="10-K/A", filed=20100601)]
    table = stack([read(quarter(later, [*both("c", 4), *both("d", 5), fact(1, "Rare", adsh="c")])), read(early)])
    assert labels(table, "currency") == ["USD", "JPY", "USD", "USD"]
    assert (figures(table), figures(table, "Rare")) == ([1, 2, 4, 5], [None, None, 1, None])
    assert [note.kind for note in table.notes] == ["stacked", "sec-rows"]
    assert build_sample(table, SampleSettings(**table.suggested)).rows.tolist() == [0]


def test_a_wide_table_stays_small_and_keeps_the_most_used_tags(monkeypatch):
    monkeypatch.setattr(limits, "MOST_COLUMNS", 510)
    facts = [fact(1, adsh="0"), fact(2, adsh="1"), *(fact(i, f"A{i}", adsh=str(i)) for i in range(600))]
    table = read(quarter([filing(str(i)) for i in range(2000)], facts))
    assert (len(table.columns), [note.kind for note in table.notes]) == (510, ["rare-tags", "sec-rows"])
    assert table.frame(np.arange(2), ["NetIncomeLoss"]).squeeze().tolist() == [1, 2]
    saved = pickle.dumps(table)
    assert len(saved) < 2000 * 510 * 8 / 20
    column = pickle.loads(saved).columns["NetIncomeLoss"]
    assert column.take(np.arange(2)).cells.to_pylist() == [1, 2]


def test_other_files_and_named_members_are_left_to_the_other_readers():
    assert list(read(quarter([filing()], [fact(1)]), sheet="sub.txt").columns) == list(filing())
    assert list(read(b"cik,facts\n1,2\n").columns) == ["cik", "facts"]
    for data, cause in (
        (quarter([filing()], [], layout=("x", "y")), "holds several files"),
        (b'{"a": 1}', "JSON or PDF, not a table"),
        (b"PK\x03\x04", "The archive cannot be read"),
        (b"", "The file is empty"),
    ):
        with pytest.raises(JustbeatError, match=cause):
            read(data)


def test_a_broken_line_is_reported():
    table = read(quarter([filing()], [fact(1)], tail=b"a\tb\n"))
    assert (figures(table), [note.kind for note in table.notes]) == ([1], ["broken-lines", "sec-rows"])


def test_filings_without_figures_are_read():
    assert read(quarter([filing()], [])).n == 1


@pytest.mark.parametrize(
    ("filings", "value", "tail", "times", "cause"),
    [
        ([], 1, b"", 0, "no filings"),
        ([filing()], "ten", b"", 0, "cannot be read"),
        ([filing()], 1, b"x\n", 2000, "cannot be read"),
        ([filing()], 1, b"\n", 20 * 2**20, "100 times its size"),
    ],
)
def test_refusals(filings, value, tail, times, cause):
    with pytest.raises(JustbeatError, match=cause):
        read(quarter(filings, [fact(value)], tail=tail * times))


@pytest.mark.parametrize(("name", "count", "total"), [("old", 334, 315_029_330_000), ("new", 333, 314_595_730_000)])
def test_real_quarters_match_independent_sums(name, count, total):
    table = read(shared_path(f"sec/{name}_2010q1.zip").read_bytes())
    chosen = table.frame(np.arange(table.n), ["form", "currency", "NetIncomeLoss"]).dropna()
    income = chosen.query("form == '10-K' and currency == 'USD'")["NetIncomeLoss"]
    assert (table.n, len(income), income.sum()) == (495, count, total)


def test_four_real_zips_give_a_sample_without_counting_a_filing_twice():
    names = [f"sec/{layout}_2010q{number}.zip" for layout in ("old", "new") for number in (1, 2)]
    table = stack(read(shared_path(name).read_bytes()) for name in names)
    sample = build_sample(table, SampleSettings(**table.suggested))
    assert [note.kind for note in table.notes] == ["stacked", "sec-rows", "repeated-filings"]
    assert len(set(np.array(labels(table, "adsh"))[sample.rows])) == len(sample.rows) > 300
