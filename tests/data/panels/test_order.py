"""Records are selected before duplicates and lags, and periods are what the user says they are."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import justbeat
from justbeat.core.messages import JustbeatError
from justbeat.core.sample import Step
from justbeat.data.samples.build import build_sample
from justbeat.data.settings import SampleSettings
from justbeat.data.tables.table import Table

from samples import sample_of

KEYS = {"firm": "firm", "period": "t"}
LAGGED = {"scale": "size", "lag_scale": True, **KEYS}


def kinds(sample):
    return {note.kind for note in sample.notes}


def records(seed):
    """Shuffled firm-years with gaps, in up to four formats. Some have none but the wrong ones."""
    generator = np.random.default_rng(seed)
    levels = [range(12), range(2010, 2018), ["INDL", "FS"], ["STD", "SUMM_STD"]]
    frame = pd.MultiIndex.from_product(levels, names=["firm", "t", "indfmt", "datafmt"]).to_frame(index=False)
    frame = frame.sample(frac=0.8, random_state=seed)
    z, size, price = generator.uniform(1, 9, (3, len(frame)))
    return frame.assign(z=z, size=size, price=price)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("policy", ["report", "first", "last", "drop"])
@pytest.mark.parametrize("later", ["t >= 2010", "t >= 2013", "t == 2015", "price > 4", "size > 4"])
def test_lags_come_from_the_selected_records_as_in_pandas(seed, policy, later):
    frame = records(seed)
    clean = frame.query("indfmt == 'INDL' and datafmt == 'STD'")
    plain = clean.merge(clean.assign(t=clean.t + 1), on=["firm", "t"], suffixes=("", "_lag")).query(later)
    sample = sample_of(frame, filters=(later, "indfmt == INDL", "datafmt == STD"), duplicates=policy, **LAGGED)
    np.testing.assert_allclose(sample.distance, plain.z / plain.size_lag)
    assert "duplicates" not in kinds(sample)
    assert ("corrected" in kinds(sample)) == (policy != "report")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("later", ["t >= 2013", "t == 2015", "price > 4"])
@pytest.mark.parametrize("joined", [False, True])
def test_each_side_of_an_or_lags_its_own_type_of_record(seed, later, joined):
    frame = records(seed).query("datafmt == 'STD'")
    clean = frame.query("(indfmt == 'INDL') == (firm < 6)")
    plain = clean.merge(clean.assign(t=clean.t + 1), on=["firm", "t"], suffixes=("", "_lag")).query(later)
    either = f"(indfmt == INDL and firm < 6 and {later}) or (indfmt == FS and firm >= 6 and {later})"
    first, second = (clean[["firm", "t", "z"]], frame.drop(columns="z")) if joined else (frame, None)
    sample = justbeat.sample(first, second, value="z", filters=[either], **LAGGED)
    np.testing.assert_allclose(sample.distance, plain.z / plain.size_lag)


def test_a_type_of_record_is_recognised_under_any_name():
    columns = {"firm": 1, "t": [1, 1, 2, 2, 3, 4], "basis": list("baabba"), "z": 6.0, "size": [1, 2, 3, 4, 5, 6]}
    sample = sample_of(columns, filters=("basis == a",), **LAGGED)
    assert sample.distance.tolist() == [3]
    assert "basis" in sample.steps[1].reason


@pytest.mark.parametrize("condition", ["status == ok", "fpi == 1"])
def test_a_filter_on_a_state_or_a_blank_type_costs_no_lag(condition):
    columns = {"firm": 1, "t": [1, 2], "status": ["bad", "ok"], "fpi": [np.nan, 1], "z": 6.0, "size": [2, 3]}
    sample = sample_of(columns, filters=(condition,), **LAGGED)
    assert sample.distance.tolist() == [3]
    assert "corrected" not in kinds(sample)


def test_the_last_record_is_the_last_that_meets_the_filter():
    columns = {"firm": 1, "t": [1, 1, 1, 2], "days": [60, 30, -1, 9], "z": [1.0, 2, -3, 4]}
    assert sample_of(columns, filters=("days > 0",), duplicates="last", **KEYS).distance.tolist() == [2, 4]
    assert sample_of(columns, filters=("z > 0",), duplicates="last", **KEYS).distance.tolist() == [4]


def test_a_sample_that_was_right_is_not_called_corrected():
    columns = {"firm": 1, "t": [1, 1, 2, 2], "indfmt": ["INDL", "FS"] * 2, "z": 6.0, "size": [1, 2, 3, 4]}
    assert "corrected" not in kinds(sample_of(columns, filters=("indfmt == INDL",), duplicates="first", **LAGGED))


def test_duplicates_that_the_filters_leave_still_bar_a_lag():
    with pytest.raises(JustbeatError, match="--duplicates"):
        sample_of(records(0), filters=("indfmt == INDL",), **LAGGED)


def test_steps_go_on_from_those_of_the_table():
    steps = (Step("Rows in the file", 0, 9), Step("A screen", 7, 2))
    sample = build_sample(replace(Table.of(pd.DataFrame({"z": [1, np.nan]})), steps=steps), SampleSettings("z"))
    assert [(step.dropped, step.left) for step in sample.steps] == [(0, 9), (7, 2), (1, 1)]


def accounts():
    items = ["at", "ni", "ib", "oancf", "act", "lct", "che", "dp", "sale", "ppegt"]
    frame = pd.DataFrame(np.random.default_rng(0).uniform(5, 9, (432, len(items))), columns=items)
    return frame.assign(firm=frame.index // 9, t=2001 + frame.index % 9, sic=np.where(frame.index < 216, 3560, 6020))


def test_running_numbers_can_be_years():
    frame, settings = accounts(), {"value": "measure(total_accruals)", **KEYS}
    running = frame.assign(t=frame.t - 2000)
    said = sample_of(running, period_format="running-years", **settings)
    np.testing.assert_array_equal(said.distance, sample_of(frame, **settings).distance)
    assert "running-periods" in kinds(sample_of(running, **settings)) - kinds(said)


def test_accruals_quality_leaves_out_financial_firms_by_either_code():
    frame, settings = accounts(), {"value": "measure(accruals_quality)", **KEYS}
    sample = sample_of(frame.assign(ff48=np.where(frame.sic == 6020, 44, 21)), **settings)
    np.testing.assert_array_equal(sample.distance, sample_of(frame[frame.sic != 6020], **settings).distance)
    assert "corrected" in kinds(sample)
