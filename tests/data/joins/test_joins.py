"""Joins on fiscal periods, CUSIPs and selected records, against plain pandas."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from justbeat.core.messages import JustbeatError
from justbeat.core.sample import Step
from justbeat.data.joins.join import join
from justbeat.data.settings import JoinSettings, SampleSettings
from justbeat.data.tables.table import Table


def joined(first, second, period, join_period=None, filters=(), firm="firm", **joining):
    tables = (Table.of(pd.DataFrame(columns)) for columns in (first, second))
    table = join(
        *tables,
        SampleSettings("z", firm=firm, period=period, filters=filters),
        JoinSettings(join_period=join_period, **joining),
    )
    return table.numbers("x").values, {note.kind for note in table.notes}


def fiscal(seed, quarterly=False, months=range(1, 13)):
    """Two shuffled parts of a panel whose years end in any month, and are named as Compustat names them."""
    generator, quarters = np.random.default_rng(seed), (1, 2, 3, 4) if quarterly else (4,)
    frame = pd.MultiIndex.from_product([range(15), range(2010, 2016), quarters], names=["firm", "fyear", "q"]).to_frame(
        index=False
    )
    frame["fyr"] = generator.choice(months, 15)[frame.firm]
    month = 12 * (frame.fyear - 1970 + (frame.fyr <= 5)) + frame.fyr - 3 * (4 - frame.q)
    frame["end"] = month.to_numpy().astype("datetime64[M]").astype("datetime64[D]") - 1
    frame["datafqtr"] = frame.fyear.astype(str) + "Q" + frame.q.astype(str)
    frame["saturday"] = frame.end + pd.to_timedelta((8 - frame.end.dt.day_of_week) % 7 - 3, unit="D")
    frame["x"] = generator.normal(size=len(frame))
    first, second = (frame.sample(frac=0.8, random_state=generator) for _ in range(2))
    return first, second


def plain(first, second):
    return first[["firm", "end"]].merge(second, how="left").x


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("label", ["fyear", "datafqtr"])
@pytest.mark.parametrize("source", ["end", "saturday", "fyr"])
def test_fiscal_periods_match_dates_through_their_ends(seed, label, source):
    first, second = fiscal(seed, label == "datafqtr")
    named = {} if source == "fyr" else {source: "datadate"}
    found, kinds = joined(
        first[["firm", label, source]].rename(columns=named), second[["firm", "end", "x"]], label, "end"
    )
    np.testing.assert_array_equal(found, plain(first, second))
    assert "corrected" in kinds
    found, _ = joined(first[["firm", "end"]], second[["firm", label, source, "x"]].rename(columns=named), "end", label)
    np.testing.assert_array_equal(found, plain(first, second))


@pytest.mark.parametrize("label", ["fyear", "datafqtr"])
def test_a_fiscal_calendar_is_never_guessed(label):
    first, second = fiscal(0, label == "datafqtr")
    with pytest.raises(JustbeatError, match="without a period-end date"):
        joined(first[["firm", label]], second[["firm", "end", "x"]], label, "end")


@pytest.mark.parametrize("date", ["end", "saturday"])
def test_december_years_need_no_end_date(date):
    first, second = fiscal(0, months=[12])
    found, kinds = joined(first[["firm", "fyear"]], second[["firm", date, "x"]], "fyear", date)
    np.testing.assert_array_equal(found, plain(first, second))
    assert date == "saturday" or "corrected" not in kinds


def test_an_event_belongs_to_the_fiscal_year_that_holds_it():
    first = {"firm": 1, "fyear": [2012, 2013], "datadate": ["2013-03-31", "2014-03-31"]}
    second = {"firm": 1, "day": ["2013-02-14", "2013-05-16", "2014-04-15"], "x": [1, 2, 3]}
    assert joined(first, second, "fyear", "day")[0].tolist() == [1, 2]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("quarterly", [False, True])
def test_years_of_52_or_53_weeks_match_month_ends(seed, quarterly):
    first, second = fiscal(seed, quarterly)
    found, kinds = joined(first[["firm", "saturday"]], second[["firm", "end", "x"]], "saturday", "end")
    np.testing.assert_array_equal(found, plain(first, second))
    assert {"join-weeks", "corrected"} <= kinds


def test_other_dates_match_only_exactly():
    days = pd.date_range("2020-01-10", "2020-02-20")
    found, _ = joined({"firm": 1, "t": days}, {"firm": 1, "t": days.delete(21), "x": 1}, "t")
    assert np.flatnonzero(np.isnan(found)).tolist() == [21]
    with pytest.raises(JustbeatError, match="No row"):
        joined({"firm": 1, "t": ["2020-01-31"]}, {"firm": 1, "t": ["2020-02-01"], "x": 1}, "t")


@pytest.mark.parametrize("zeros", [True, False])
@pytest.mark.parametrize("name", ["cusip", "id"])
def test_cusips_match_with_or_without_the_check_digit(name, zeros):
    nine = ["037833100", "594918104", "38259P508"]
    eight = [cusip[:8] for cusip in nine]
    if not zeros:
        nine, eight = ([cusip.lstrip("0") for cusip in side] for side in (nine, eight))
    for first, second in ((nine, eight), (eight, nine)):
        assert joined({name: first}, {name: second[::-1], "x": [3, 2, 1]}, None, firm=name)[0].tolist() == [1, 2, 3]


def test_other_identifiers_are_not_cut():
    with pytest.raises(JustbeatError, match="No row"):
        joined({"firm": ["111111111", "222222221"]}, {"firm": ["11111111", "22222222"], "x": 1}, None)


@pytest.mark.parametrize("policy", ["report", "first", "last"])
@pytest.mark.parametrize("column", ["Typrep", "basis"])
@pytest.mark.parametrize("in_both", [True, False])
def test_a_filter_selects_the_second_files_records_but_not_its_years(policy, column, in_both):
    first, second = (part[["firm", "fyear", "end", "x"]].assign(**{column: "A"}) for part in fiscal(0))
    mixed = pd.concat([second, second.assign(x=9, **{column: "B"})]).sample(frac=1, random_state=0)
    ours = first[["firm", "fyear", column] if in_both else ["firm", "fyear"]]
    found, kinds = joined(ours, mixed, "fyear", filters=(f"{column} == A", "fyear >= 2013"), join_duplicates=policy)
    np.testing.assert_array_equal(found, plain(first, second))
    assert ("corrected" in kinds) == (policy != "report")


def test_a_joined_table_keeps_its_history():
    first = replace(
        Table.of(pd.DataFrame({"firm": [1]})),
        steps=(Step("Rows in the file", 0, 1),),
        recipe="crsp",
        suggested={"firm": "firm"},
    )
    table = join(first, Table.of(pd.DataFrame({"firm": [1], "x": 2})), SampleSettings(firm="firm"), JoinSettings())
    assert (table.steps, table.recipe, table.suggested) == (first.steps, first.recipe, first.suggested)


def test_a_match_that_a_filter_would_drop_anyway_is_no_correction():
    second = {"firm": 1, "t": [2001, 2002], "fpi": [2, 1], "x": [1, 2]}
    found, kinds = joined({"firm": 1, "t": [2001, 2002]}, second, "t", filters=("fpi == 1",))
    np.testing.assert_array_equal(found, [np.nan, 2])
    assert "corrected" not in kinds
