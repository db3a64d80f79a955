"""Each vendor's recipe against plain pandas, and the cautions that stand in for it."""

import numpy as np
import pandas as pd
import pytest

from justbeat.core.messages import JustbeatError
from justbeat.data.samples.build import build_sample
from justbeat.data.settings import ReadSettings, SampleSettings
from justbeat.data.tables.table import Table
from justbeat.data.vendors.recipes import apply_recipe, habits

from samples import labels, read


def export(frame):
    """As WRDS saves it: text, with names in capitals and rows in no order."""
    return read(frame.sample(frac=1, random_state=0).rename(columns=str.upper).to_csv(index=False))


def cooked(table, *without, recipe="auto"):
    return apply_recipe(table, ReadSettings(recipe=recipe, recipe_without=without))


def holds(table, expected, **settings):
    sample = build_sample(table, SampleSettings(**(settings or table.suggested)))
    found = sample.source.frame(sample.rows)["value"]
    np.testing.assert_allclose(np.sort(found), np.sort(pd.Series(expected).dropna()), atol=1e-9)


def cautions(table, **settings):
    return {note.kind for note in habits(table, SampleSettings(**settings))}


def crossed(**levels):
    return pd.MultiIndex.from_product(list(levels.values()), names=list(levels)).to_frame(index=False)


def draws(frame, *names, low=1, high=99):
    rng = np.random.default_rng(len(frame))
    return frame.assign(**{name: rng.uniform(low, high, len(frame)).round(2) for name in names})


def test_compustat_screens_come_before_lags():
    frame = crossed(gvkey=["001", "002"], fyear=range(2011, 2015), indfmt=["INDL", "FS"], datafmt=["STD", "SUMM_STD"])
    frame = draws(frame, "ni", "csho", "prcc_f").assign(consol="C", mkvalt=np.nan)
    raw, clean = export(frame), frame.query("indfmt == 'INDL' and datafmt == 'STD'")
    table = cooked(raw)
    holds(table, clean.ni / (clean.csho * clean.prcc_f).groupby(clean.gvkey).shift())
    assert [(step.dropped, step.left) for step in table.steps] == [(0, 32), (16, 16), (8, 8), (0, 8)]
    assert (table.recipe, table.name, table.digest) == ("compustat", raw.name, raw.digest)
    assert cautions(raw, value="ni") == {"compustat-indfmt", "compustat-datafmt"}
    assert cautions(cooked(raw, "datafmt"), value="ni") == {"compustat-datafmt"}
    assert not cautions(raw, value="ni", filters=("indfmt == FS", "datafmt == STD"))
    assert not cautions(table, value="ni")
    assert cautions(table, value="ni", scale="mkvalt") == {"compustat-market-value"}
    assert cooked(export(frame.query("indfmt == 'FS'"))).n == 8


@pytest.mark.parametrize("keys", [["fyearq", "fqtr"], ["datafqtr"], ["fqtr", "datadate"]])
def test_year_to_date_items_become_quarters(keys):
    frame = draws(crossed(gvkey=[1, 2], fyearq=[2014, 2015], fqtr=[1, 2, 3, 4]), "flow")
    frame["oancfy"] = frame.groupby(["gvkey", "fyearq"]).flow.cumsum().round(2)
    frame["datafqtr"] = frame.fyearq.astype(str) + "Q" + frame.fqtr.astype(str)
    frame["datadate"] = (pd.PeriodIndex(frame.datafqtr, freq="Q") + 1).end_time.strftime("%d%b%Y")
    raw = export(frame.drop(1)[["gvkey", *keys, "oancfy"]])
    holds(cooked(raw), frame.flow.drop([1, 2]))
    assert cautions(raw, value="oancfy") == cautions(cooked(raw), value="oancfy") == {"compustat-year-to-date"}
    assert "fqtr" not in keys or not cautions(raw, value="oancfy", filters=("fqtr == 4",))


def test_a_change_of_year_end_keeps_the_later_date():
    table = cooked(
        read("gvkey,datadate,fyearq,fqtr,niq\n1,20140630,2014,1,2\n1,20140331,2014,1,1\n2,20140331,2014,1,3")
    )
    holds(table, [2, 3])


def test_crsp_codes_and_signs():
    raw = read(
        "PERMNO,date,PRC,SHROUT,RET,DISTCD\n1,20160131,-10,100,-66,\n1,20160229,12,100,0.2,1232\n"
        "1,20160229,12,100,0.2,5523\n1,20160331,0,100,C,\n2,20160131,4,50,-99.0,\n2,20160229,-6,50,-1,\n"
    )
    table = cooked(raw)
    holds(table, [0.2, -1])
    holds(table, [1000, 1200, 200, 300], value="PRC*SHROUT")
    holds(table, [1, 1.2, 0.3], value="mktcap", filters=("PRC >= 5",))
    raw = cooked(raw, "return-codes", "negative-prices")
    assert cautions(raw, value="RET") == {"crsp-return-codes"}
    for use in ({"scale": "PRC"}, {"filters": ("PRC >= 5",)}, {"minus": "PRC*SHROUT"}):
        assert cautions(raw, value="SHROUT", **use) == {"crsp-negative-prices"}
        assert not cautions(table, value="RET", **use)
    assert not cautions(raw, value="RET", scale="abs(PRC)", filters=("RET >= -1",))
    assert not cautions(read("permno,ret\n1,-55\n2,-3.5\n3,12"), value="ret")


def forecasts(**levels):
    frame = crossed(ticker=["NA", "ZQ"], measure=["EPS", "SAL"], year=[2015, 2016], annual=[0, 1], **levels)
    frame = draws(frame, "value", low=0, high=2).assign(actual=1.0)
    end = pd.to_datetime(frame.year.astype(str) + "-12-31")
    return frame.assign(
        fpi=np.where(frame.annual, np.where(frame.lead > 30, "2", "1"), np.where(frame.lead > 30, "N", "6")),
        fpedats=end.dt.strftime("%m/%d/%Y"),
        anndats_act=(end + pd.Timedelta(days=40)).dt.strftime("%Y%m%d"),
        anndats=(end + pd.to_timedelta(40 - frame.lead, "D")).dt.strftime("%d%b%Y"),
    )


def test_the_last_consensus_before_the_announcement():
    frame = forecasts(lead=[400, 35, 5, 0, -25]).rename(columns={"value": "meanest", "anndats": "statpers"})
    raw, last = export(frame), frame.query("measure == 'EPS' and lead == 5")
    holds(cooked(raw), 1 - last.query("annual == 0").meanest)
    holds(cooked(raw, "quarterly"), 1 - last.query("annual == 1").meanest)
    assert "ibes-quarterly" in {note.kind for note in cooked(raw).notes}
    use = {"value": "actual", "minus": "meanest", "duplicates": "last"}
    assert cautions(raw, **use) == {"ibes-eps", "ibes-annual", "ibes-before-announcement", "ibes-latest"}
    assert cautions(cooked(raw, "before-announcement"), **use) == {"ibes-before-announcement"}
    assert not cautions(cooked(raw), **use)


def test_the_median_of_each_analysts_last_forecast():
    frame = forecasts(analys=[7, 8, 9, 10], lead=[90, 20, 3, 0], anntims=["9:30:00", "16:05:00"])
    frame = frame.query("not (analys == 7 and lead == 3)")
    before = frame.query("measure == 'EPS' and annual == 0 and lead > 0 and anntims == '16:05:00'")
    last = before.sort_values("lead").groupby(["ticker", "year", "analys"]).value.first().groupby(["ticker", "year"])
    table = cooked(export(frame))
    holds(table, 1 - last.median())
    holds(table, last.mean(), value="meanest")
    holds(table, [4] * 4, value="numest")
    assert "ibes-consensus" in cautions(export(frame), value="actual", minus="value")
    assert not cautions(table, **table.suggested)


def test_rows_that_a_join_left_unmatched_bring_no_caution():
    table = read("ticker,fpedats,statpers,meanest,indfmt,gvkey\nA,20160331,20160317,1,INDL,1\n,,,,,2\n,,,,,3\n")
    assert not cautions(table, value="meanest")


def test_csmar_types_and_cumulative_quarters():
    days = ["03-31", "06-30", "09-30", "12-31"]
    frame = draws(crossed(Stkcd=["000001", "600000"], Typrep=["A", "B"], year=[2014, 2015], day=days), "flow", "assets")
    frame["B002000000"] = frame.groupby(["Stkcd", "Typrep", "year"]).flow.cumsum().round(2)
    whole = pd.concat([frame, frame.query("day == '12-31'").assign(day="01-01")])
    raw = export(whole.assign(Accper=whole.year.astype(str) + "-" + whole.day, A001000000=whole.assets))
    own = frame.query("Typrep == 'A'")
    annual = own.query("day == '12-31'")
    holds(cooked(raw), annual.B002000000 / annual.groupby("Stkcd").assets.shift())
    holds(cooked(raw, "annual"), own.flow / own.groupby("Stkcd").assets.shift())
    assert cautions(raw, value="B002000000") == {"csmar-consolidated", "csmar-opening-balances", "csmar-quarters"}
    assert not cautions(cooked(raw), value="B002000000")
    assert not cautions(cooked(raw, "annual"), value="B002000000_q")


ERROR = '"$$ER: E100,NO WORLDSCOPE DATA FOR THIS CODE"'


def test_years_as_columns():
    raw = read(f"Code,2012,2013,2014\n001,1.5,NA,3\n002,4,5,-6\n003,{ERROR},,\n")
    table = cooked(raw)
    holds(table, [1.5, 3, 4, 5, -6])
    assert labels(table, "Code") == ["001"] * 2 + ["002"] * 3
    assert labels(table, "year") == ["2012", "2014", "2012", "2013", "2014"]
    assert [note.severity for note in table.notes] == ["info"]
    assert cautions(raw, value="2013") == {"datastream-reshape"}


@pytest.mark.parametrize(
    "content",
    [
        "Name,Code,2012,2013,2014\nA - NET INCOME,A(WC01751),1,2,3\nA - TOTAL ASSETS,A(WC02999),10,20,30\n"
        f"B - TOTAL ASSETS,B(WC02999),8,NA,9\nB - NET INCOME,B(WC01751),4,6,5\n#ERROR,C(WC01751),{ERROR},,\n",
        "Type;Datatype;31.12.2012;31.12.2013;31.12.2014\nA;WC01751;1;2,0;3\nA;WC02999;10;20;30\n"
        "B;WC01751;4;6;5\nB;WC02999;8,0;NA;9\n",
        "Name,2012,2013,2014\nA - NET INCOME,1,2,3\nA - TOTAL ASSETS,10,20,30\n"
        "B - NET INCOME,4,6,5\nB - TOTAL ASSETS,8,NA,9\n",
        "Code,A(WC01751)~U$,A(WC02999)~U$,B(WC01751)~U$,B(WC02999)~U$\n2012,1,10,4,8\n2013,2,20,6,NA\n2014,3,30,5,9\n",
        "Name,A - NET INCOME,A - TOTAL ASSETS,B - NET INCOME,B - TOTAL ASSETS,#ERROR\n"
        f"Code,A(WC01751),A(WC02999),B(WC01751),B(WC02999),\n2012,1,10,4,8,{ERROR}\n2013,2,20,6,NA,\n2014,3,30,5,9,\n",
        "Start,2012\nEnd,2014\nFrequency,Y\nName,A - NET INCOME,A - TOTAL ASSETS,B - NET INCOME,B - TOTAL ASSETS\n"
        "Code,A(WC01751),A(WC02999),B(WC01751),B(WC02999)\nCURRENCY,E,E,E,E\n"
        "2012,1,10,4,8\n2013,2,20,6,NA\n2014,3,30,5,9\n",
    ],
    ids=["codes", "column of items", "names", "dates down", "names and codes", "under a request"],
)
def test_items_become_columns(content):
    holds(cooked(read(content)), [2 / 10, 3 / 20, 6 / 8])


def test_a_file_of_no_vendor_is_left_alone():
    table = Table.of(pd.DataFrame({"gvkey": [1, 2], "fyear": [2015, 2015], "ni": [-66.0, 1]}))
    assert apply_recipe(table, ReadSettings()) is table
    same = cooked(table)
    assert (same.columns, same.recipe, [note.kind for note in same.notes]) == (table.columns, None, ["no-recipe"])
    assert not cautions(table, value="ni")
    for recipe, column in {"ibes": "fpedats", "crsp": "prc", "csmar": "stkcd", "datastream": "Code"}.items():
        with pytest.raises(JustbeatError, match=f"lacks.*`{column}`"):
            cooked(table, recipe=recipe)
    with pytest.raises(JustbeatError, match="no step `screens`"):
        cooked(table, "screens", recipe="compustat")
