import gzip
import io
import json
import tracemalloc
import zipfile

import numpy as np
import pytest

from justbeat.core.messages import JustbeatError
from justbeat.data.samples.build import build_sample
from justbeat.data.settings import SampleSettings

from samples import labels, read, shared_path

OPENING = b'{"cik": 1, "facts": '


def fact(value, start, end, filed, form="10-K"):
    return {"val": value, "end": end, "filed": filed, "form": form, "fy": 1999} | ({"start": start} if start else {})


INCOME = [
    fact(11, "2018-02-04", "2019-02-02", "2020-03-01"),
    fact(10, "2018-02-04", "2019-02-02", "2019-03-01"),
    fact(3, "2018-11-04", "2019-02-02", "2019-02-28"),
    fact(20, "2019-02-03", "2020-02-01", "2020-03-01"),
    fact(99, "2019-02-03", "2020-02-01", "2021-04-01", "DEF 14A"),
    fact(15, "2020-02-02", "2021-01-30", "2021-03-01", "10-Q"),
]


def company(cik=1, income=None):
    assets = [fact(100, None, "2019-02-02", "2019-03-01"), fact(7, None, "2019-06-30", "2020-03-01")]
    tags = {"NetIncomeLoss": {"units": income or {"USD": INCOME}}, "Assets": {"units": {"USD": assets}}}
    return json.dumps({"cik": cik, "entityName": "Shop", "facts": {"us-gaap": tags}}).encode()


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return packed.getvalue()


@pytest.mark.parametrize(("vintage", "income"), [("first", [10, 20]), ("last", [11, 20])])
def test_years_come_from_the_dates_of_facts_in_annual_reports(vintage, income):
    table = read(company(), vintage=vintage)
    assert table.numbers("NetIncomeLoss").values.tolist() == income
    assert (labels(table, "period"), labels(table, "fy")) == (["2019-02-02", "2020-02-01"], ["2018", "2019"])
    np.testing.assert_array_equal(table.numbers("Assets").values, [100, np.nan])


def test_a_row_never_mixes_currencies():
    table = read(company(income={"CNY": [each | {"val": 70} for each in INCOME * 3], "USD": INCOME[3:]}))
    assert (labels(table, "currency"), table.numbers("NetIncomeLoss").values.tolist()) == (["CNY"] * 2, [70, 70])
    assert "Assets" not in table.columns


def test_a_zip_of_companies_gives_a_lagged_sample():
    data = zipped({"0.json": "{}", "a/1.json": company(), "2.json.gz": gzip.compress(company("0002")), "x.txt": "Hi"})
    table = read(data)
    assert (labels(table, "cik"), [note.kind for note in table.notes]) == (
        ["1", "1", "2", "2"],
        ["no-annual-report", "sec-rows"],
    )
    assert build_sample(table, SampleSettings(**table.suggested)).rows.tolist() == [1, 3]
    assert labels(read(data, sheet="a/1.json"), "cik") == ["1", "1"]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: OPENING + b"[" * 500_000, "nested too deeply"),
        (lambda: OPENING + b"[" + b"{}," * 2_000_000 + b"{}]}", "over the limit"),
        (lambda: zipped({"1.json": OPENING + b" " * 20 * 2**20}), "100 times its size"),
        (lambda: OPENING + b"[1]}", "cannot be read"),
        (lambda: company()[:-9], "cannot be read"),
        (lambda: company().replace(b'"end"', b'"and"'), "a fact lacks"),
        (lambda: OPENING + b"{}}", "no full year"),
    ],
)
def test_bad_files_are_refused_in_little_memory(make, cause):
    data = make()
    tracemalloc.start()
    try:
        with pytest.raises(JustbeatError, match=cause):
            read(data)
        assert tracemalloc.get_traced_memory()[1] < 20 * 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("vintage", "total"), [("first", 877_093_000_000), ("last", 880_908_000_000)])
def test_apple_matches_independent_sums(vintage, total):
    table = read(gzip.decompress(shared_path("sec/companyfacts/CIK0000320193.json.gz").read_bytes()), vintage=vintage)
    assert (table.n, table.numbers("NetIncomeLoss").values.sum()) == (18, total)


def test_an_ifrs_filer_is_studied_on_its_own_tag():
    assert read(shared_path("sec/companyfacts/CIK0001997711.json").read_bytes()).suggested["value"] == "ProfitLoss"
