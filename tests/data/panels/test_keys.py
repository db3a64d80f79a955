import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from justbeat.core.messages import JustbeatError
from justbeat.data.joins.join import join
from justbeat.data.panels.periods import read_periods
from justbeat.data.samples.build import build_sample
from justbeat.data.settings import JoinSettings, SampleSettings

from samples import read, sample_of

KEYS = {"firm": "firm", "period": "t"}


def periods(cells, form="auto"):
    return read_periods(read("t;x\n" + "".join(f"{cell};1\n" for cell in cells)), "t", form)


@pytest.mark.parametrize(
    "cell",
    [
        "2019-09-30",
        "2019/9/30",
        "20190930",
        "20190930.0",
        "30/09/2019",
        "9/30/2019",
        "9/30/19",
        "30.09.2019",
        "30SEP2019",
        "30-Sep-19",
        "Sep 30, 2019",
        "2019-09-30 00:00:00",
        "30SEP2019:00:00:00",
        "21822",
        "43738",
    ],
)
def test_forms_of_a_date(cell):
    found = periods([cell])
    assert (found.unit, str(found.time.astype("datetime64[D]")[0])) == ("day", "2019-09-30")


@pytest.mark.parametrize(
    "cell",
    ["2019Q3", "2019q3", "2019-Q3", "Q3 2019", "3Q19", "20193", "2019.3", "2019.5", "201909", "2019m9", "Sep 2019"],
)
def test_forms_of_a_quarter(cell):
    assert periods([cell]).coarsen("quarter").tolist() == [4 * 2019 + 2]


def test_ambiguous_dates_need_a_choice():
    cells = ["01/04/2019", "01/07/2019"]
    with pytest.raises(JustbeatError, match="--period-format"):
        periods(cells)
    assert np.diff(periods(cells, "day-first").time) == 91
    assert np.diff(periods(cells, "month-first").time) == 3
    assert np.diff(periods([*cells, "31/12/2019"]).time)[0] == 91


def test_unreadable_periods_are_counted_and_shown():
    found = periods(["2019", "2020", "soon", "2021"])
    assert found.known.tolist() == [True, True, False, True]
    assert "`soon`" in found.notes[0].text
    with pytest.raises(JustbeatError, match="does not hold periods"):
        periods(["12-Oct", "13-Jan"])


CALENDARS = {
    "years": lambda k: 2000 + k,
    "quarters": lambda k: f"{2000 + k // 4}Q{k % 4 + 1}",
    "year ends as months": lambda k: 200012 + 100 * k,
    "52/53 weeks": lambda k: pd.Timestamp("2000-01-01") + pd.Timedelta(weeks=round(k * 52.1775)),
    "uneven quarter ends": lambda k: pd.Timestamp("2000-03-31") + pd.Timedelta(days=round(k * 91.3) + (k * 7) % 20),
    "Stata quarters": lambda k: 160 + k,
}


@given(st.sampled_from(list(CALENDARS)), st.integers(0, 1000), st.sampled_from([1, 4]))
def test_a_lag_is_a_join_on_the_period(calendar, seed, lag):
    generator = np.random.default_rng(seed)
    firm, k = np.divmod(generator.permutation(200)[:150], 20)
    sample = sample_of({"firm": firm, "t": [CALENDARS[calendar](int(i)) for i in k], "z": 100.0 * firm + k}, **KEYS)
    values = 100.0 * firm + k
    np.testing.assert_array_equal(
        sample.column(f"lag(z, {lag})"), np.where(np.isin(values - lag, values), values - lag, np.nan)
    )


def test_a_change_of_year_end_breaks_the_lag():
    dates = ["2015-12-31", "2016-12-31", "2017-12-31", "2018-12-31", "2019-06-30", "2020-06-30"]
    lagged = sample_of({"firm": 1, "t": dates, "z": range(6)}, **KEYS).column("lag(z)")
    np.testing.assert_array_equal(lagged, [np.nan, 0, 1, 2, np.nan, 4])


REPEATED = {"firm": list("aaaab"), "t": [2000, 2001, 2001, 2002, 2001], "z": [1.0, 2, 3, 4, 5]}


@pytest.mark.parametrize(
    ("policy", "values", "lag"), [("first", [1, 2, 4, 5], 2), ("last", [1, 3, 4, 5], 3), ("drop", [1, 4, 5], np.nan)]
)
def test_duplicates_follow_the_choice(policy, values, lag):
    sample = sample_of(REPEATED, duplicates=policy, **KEYS)
    assert sample.distance.tolist() == values
    np.testing.assert_equal(sample.column("lag(z)")[-2], lag)


def test_duplicates_are_reported_and_bar_a_lag():
    assert "2 rows are duplicates of a firm-period, such as `a` in `2001`" in sample_of(REPEATED, **KEYS).warnings[0]
    with pytest.raises(JustbeatError, match="--duplicates"):
        sample_of(REPEATED, minus="lag(z)", **KEYS)


def test_a_join_matches_keys_and_reports():
    panel = read("firm,t,z\n001004,2019Q3,1\n001004,2019Q4,2\n002000,2019Q3,3\n,2019Q3,4\n")
    other = read("gvkey;date;car;z\n1004;15.11.2019;0,5;7\n2000;15.08.2019;-0,25;8\n3000;15.08.2019;9;9\n")
    settings = SampleSettings("z", **KEYS)
    joined = join(panel, other, settings, JoinSettings("gvkey", "date"))
    np.testing.assert_array_equal(joined.numbers("car").values, [np.nan, 0.5, -0.25, np.nan])
    assert list(joined.columns) == ["firm", "t", "z", "car", "z_2"]
    assert "2 of 4 rows (50.0%) found a match, and 1 of its 3" in build_sample(joined, settings).warnings[0]


def test_a_join_never_multiplies_rows():
    panel, other, settings = (
        read("firm,t,z\na,2019,1\nb,2019,2\n"),
        read("firm,t,r\na,2019,5\na,2019,6\n"),
        SampleSettings("z", **KEYS),
    )
    with pytest.raises(JustbeatError, match="--join-duplicates"):
        join(panel, other, settings, JoinSettings())
    assert join(panel, other, settings, JoinSettings(join_duplicates="last")).numbers("r").values[0] == 6
    with pytest.raises(JustbeatError, match="No row"):
        join(panel, read("firm,t,r\nc,2019,5\n"), settings, JoinSettings())
