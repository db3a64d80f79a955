"""A lag is the same kind of record, one period earlier. Each value `z` is its row's time, so a lag shows its source."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import justbeat
from justbeat.cli import main
from justbeat.core.messages import JustbeatError

from samples import sample_of

KEYS = {"firm": "firm", "period": "t"}


def notes(sample):
    return {note.kind: note for note in sample.notes}


def reports(written="date"):
    """Three firms over five years, shuffled. Their years end in different quarters."""
    firm, z = np.divmod(np.random.default_rng(0).permutation(60), 20)
    quarter, periods = (z + firm) % 4 + 1, pd.period_range("2010Q1", periods=20, freq="Q")[z]
    annual = quarter == 4
    times = {"date": periods.end_time.normalize(), "quarter": periods.astype(str), "count": 200 + z}
    columns = {"firm": firm, "t": times[written], "z": z + 1.0, "fqtr": quarter, "months": 3 * quarter}
    return pd.DataFrame(columns).assign(art=np.where(annual, "JA", "ZB"), audited=np.where(annual, 1, np.nan))


def with_forms(frame):
    return frame.assign(form=np.where(frame.fqtr == 4, "10-K", "10-Q"))


@pytest.mark.parametrize("written", ["date", "quarter", "count"])
@pytest.mark.parametrize(
    "condition",
    ["art == JA", "art != ZB", "months >= 12", "audited == 1", "fqtr == 4", "art == JA and firm < 9", "form == 10-K"],
)
def test_annual_rows_take_last_years(written, condition):
    frame = with_forms(reports(written)) if "form" in condition else reports(written)
    sample = sample_of(frame, minus="lag(z)", filters=(condition,), **KEYS)
    assert sample.distance.tolist() == [4] * 12
    assert written == "count" or "one year" in notes(sample)["lag-length"].text
    assert "corrected" in notes(sample)


@pytest.mark.parametrize("kind", ["form == 10-K", "art == JA", "months >= 12", "fqtr == 4"])
@pytest.mark.parametrize(("bound", "rows"), [("y >= 2012", 9), ("y == 2012", 3), ("t > 2012-12-31", 6), ("k > 8", 9)])
@pytest.mark.parametrize("count", ["", ", -1"])
def test_a_bound_inside_an_or_costs_no_lag(kind, bound, rows, count):
    frame = reports().assign(y=lambda frame: frame.t.dt.year, k=lambda frame: frame.z)
    frame = with_forms(frame) if "form" in kind else frame
    either = f"({kind} and {bound} and firm == 0) or ({kind} and {bound} and firm != 0)"
    sample = sample_of(frame, minus=f"lag(z{count})", filters=(either,), **KEYS)
    assert sample.distance.tolist() == ([4] * rows if not count else [-4] * (3 if "==" in bound else rows - 3))


def test_interim_rows_take_no_annual_lag():
    sample = sample_of(reports(), minus="lag(z)", filters=("art == ZB",), **KEYS)
    assert set(sample.column("fqtr")) == {2, 3}


def test_one_annual_report_has_no_lag():
    with pytest.raises(JustbeatError, match="previous period"):
        sample_of(with_forms(reports()).query("z <= 4"), scale="z", lag_scale=True, filters=("form == 10-K",), **KEYS)


def test_reports_of_both_kinds_keep_to_their_own():
    sample = sample_of(with_forms(reports()), minus="lag(z)", **KEYS)
    assert set(zip(sample.column("fqtr"), sample.distance, strict=True)) == {(2, 1), (3, 1), (4, 4)}
    assert notes(sample)["mixed-reports"].severity == "caution"


@pytest.mark.parametrize("count", [1, 4])
def test_a_count_under_a_season_is_in_the_files_periods(count):
    sample = sample_of(reports(), minus=f"lag(z, {count})", filters=("fqtr == 4",), **KEYS)
    assert set(sample.distance) == {count}
    assert "corrected" not in notes(sample)


@pytest.mark.parametrize("share", [0.1, 0.25, 0.5, 0.9])
def test_a_filter_on_events_leaves_the_period_alone(share):
    firm, z = np.divmod(np.arange(2000), 40)
    event = np.random.default_rng(0).random(2000) < share
    columns = {"firm": firm, "t": [f"{2000 + k // 4}Q{k % 4 + 1}" for k in z], "z": z, "event": event}
    sample = sample_of(columns, minus="lag(z)", filters=("event == 1",), **KEYS)
    assert sample.distance.tolist() == [1] * np.sum(event & (z > 0))


def test_years_among_quarters_in_one_column():
    rows = [(f"{y}Q{q}", "part", 0) for y in (2005, 2006) for q in (1, 2, 3)] + [("FY05", "all", 1), ("FY06", "all", 8)]
    frame = pd.DataFrame(rows, columns=["t", "span", "z"]).assign(firm=1)
    assert sample_of(frame, minus="lag(z)", filters=("span == all",), **KEYS).distance.tolist() == [7]


@pytest.mark.parametrize("name", ["curcd", "curcdq", "Reporting currency", "ccy", "Währung"])
@pytest.mark.parametrize("how", [{"minus": "lag(z)"}, {"value": "diff(z)"}, {"scale": "z", "lag_scale": True}])
def test_no_lag_crosses_currencies(name, how):
    columns = {"firm": 1, "t": range(2001, 2006), name: ["JPY", "JPY", "USD", "usd", None], "z": [100, 200, 3, 4, 5]}
    sample = sample_of(columns, **how, **KEYS)
    assert sample.rows.tolist() == [1, 3, 4]
    assert [step.dropped for step in sample.steps if "currency" in step.reason] == [1]
    assert ("mixed-currencies" in notes(sample)) == ("scale" not in how)


def test_currencies_that_do_not_matter_draw_no_caution():
    columns = {"z": [1, 2], "roa": [1, 2], "curcd": ["USD", "CAD"]}
    for settings in ({"value": "roa"}, {"value": "z / roa"}, {"filters": ("curcd == USD",)}):
        assert "mixed-currencies" not in notes(sample_of(columns, **settings))
    assert "mixed-currencies" not in notes(sample_of({"z": [1, 2], "curcd": "USD", "curncd": ["USD", "CAD"]}))


@pytest.mark.parametrize("count", [1, 5, -1])
def test_trading_days_follow_one_another(count):
    days = pd.bdate_range("2019-12-16", "2020-01-31").drop(pd.to_datetime(["2019-12-25", "2020-01-01", "2020-01-20"]))
    frame = pd.concat(pd.DataFrame({"firm": firm, "t": days, "z": range(days.size)}) for firm in range(4))
    frame = frame.query("not (firm == 0 and z == 9)").sample(frac=1, random_state=0)
    sample = sample_of(frame, minus=f"lag(z, {count})", **KEYS)
    assert sample.distance.tolist() == [count] * (4 * (days.size - abs(count)) - 2)
    assert "trading day" in notes(sample)["lag-length"].text


def test_a_long_closure_is_a_gap_and_a_stray_saturday_is_not():
    days = pd.bdate_range("2020-01-06", periods=10).append(pd.bdate_range("2020-06-01", periods=10))
    frames = [pd.DataFrame({"firm": firm, "t": days, "z": 1}) for firm in range(4)]
    frames.append(pd.DataFrame({"firm": 0, "t": pd.to_datetime(["2020-01-11"]), "z": 1}))
    assert sample_of(pd.concat(frames), minus="lag(z)", **KEYS).n == 81 - 8


SPELLINGS = {
    "2006-07": lambda y: f"{y}-{(y + 1) % 100:02}",
    "2006/07": lambda y: f"{y}/{(y + 1) % 100:02}",
    "2006/2007": lambda y: f"{y}/{y + 1}",
    "FY 2006–07": lambda y: f"FY {y}–{(y + 1) % 100:02}",
    "06/07": lambda y: f"{y % 100:02}/{(y + 1) % 100:02}",
    "FY06": lambda y: f"FY{y % 100:02}",
    "Mar-06": lambda y: f"Mar-{y % 100:02}",
    "March 2006": lambda y: f"March {y}",
    "2006-Mar": lambda y: f"{y}-Mar",
    "Q1.2006": lambda y: f"Q1.{y}",
    "FY06 Q1": lambda y: f"FY{y % 100:02} Q1",
    "2006H1": lambda y: f"{y}H1",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("years", [range(1997, 2015), range(2003, 2009)])
def test_periods_as_people_write_them(spelling, years):
    columns = {"firm": 1, "t": list(map(SPELLINGS[spelling], years)), "z": years}
    sample = sample_of(columns, minus="lag(z)", filters=(f"t >= {SPELLINGS[spelling](2005)}",), **KEYS)
    assert sample.distance.tolist() == [1] * (years.stop - 2005)
    assert sample.column("year(t)").tolist() == list(range(2005, years.stop))


def test_labels_that_could_be_years_or_months_say_so():
    columns = {"firm": 1, "t": ["2006-07", "2007-08"], "z": [1, 2]}
    assert "--period-format year-month" in notes(sample_of(columns, **KEYS))["period-format"].text
    assert sample_of(columns, period_format="year-month", **KEYS).source.periods.unit == "month"
    assert sample_of(columns | {"t": ["2006-07", "2006-08"]}, **KEYS).source.periods.unit == "month"


@pytest.mark.parametrize("day", ["1960-01-01", "2019-04-10"])
def test_statas_times_of_day_decide_the_latest_forecast(day, tmp_path):
    text = "ticker,analys,fpi,fpedats,anndats,value,actual,anndats_act\n"
    frame = pd.read_csv(io.StringIO(text + "T,7,6,2019-03-31,2019-04-10,0.6,0.6,2019-04-25\n" * 2))
    frame = frame.assign(value=[0.6, 0.5], anntims=pd.to_datetime([f"{day} 16:30", f"{day} 09:00"]))
    frame.to_stata(tmp_path / "a.dta", convert_dates={"anntims": "tc"}, write_index=False)
    sample = justbeat.sample(tmp_path / "a.dta", recipe="ibes")
    assert sample.distance.tolist() == [0]
    assert "corrected" in notes(sample)


def test_older_saved_settings_say_that_their_lags_changed(tmp_path, capsys):
    reports().assign(x=np.random.default_rng(0).normal(size=60)).to_csv(data := tmp_path / "a.csv", index=False)
    flags = ["--value", "diff(x)", "--firm", "firm", "--period", "t", "--filter", "art == JA"]
    assert main(["histogram", str(data), *flags, "--out", str(tmp_path)]) == 0
    assert "A lag is one year" in capsys.readouterr().out
    for version, cautions in ((3, 0), (2, 1), (1, 1)):
        path = tmp_path / "settings.json"
        path.write_text(json.dumps(json.loads(path.read_text()) | {"format": version}))
        assert main(["run", str(path), "--data", str(data), "--json"]) == 0
        found = json.loads(capsys.readouterr().out)["results"][0]["notes"]
        assert [(note["kind"], note["severity"]) for note in found].count(("corrected", "caution")) == cautions
        assert max(len(note["text"].split()) for note in found if note["severity"] == "caution") <= 45
