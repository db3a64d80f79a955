"""Conditions joined by `and` and `or`, and columns whose names look like syntax."""

import json

import numpy as np
import pandas as pd
import pytest

from justbeat.cli import main
from justbeat.core.messages import JustbeatError
from justbeat.data.terms.parser import split_list

from samples import sample_of

RANDOM = np.random.default_rng(0)
FRAME = pd.DataFrame(RANDOM.integers(0, 4, (300, 3)), columns=list("abc")).assign(
    z=RANDOM.normal(size=300),
    Gas=RANDOM.integers(0, 2, 300),
    s=RANDOM.choice(["Oil", "Oil & Gas", "Food and Drink", "OR", "O'Neil", "A|B"], 300),
)
NAMES = [
    "Special items, <0 = charge",
    "P/L for period [=Net income]",
    "Property and equipment",
    "Profit or loss (th. EUR)",
    "R&D",
    'Size "big" | small',
    "Owners' equity",
    "1) Sales",
]


@pytest.mark.parametrize(
    ("condition", "query"),
    [
        ("a >= 1 & a <= 2", "1 <= a <= 2"),
        ("a==1|b==2&c==3", "a == 1 or (b == 2 and c == 3)"),
        ("a == 1 AND b == 2 OR c == 3", "(a == 1 and b == 2) or c == 3"),
        ("(a == 1 or b == 2) and c == 3", "(a == 1 or b == 2) and c == 3"),
        ("((a > 1)&&(b > 1))||(abs(z) > 1 and Gas)", "(a > 1 and b > 1) or (abs(z) > 1 and Gas == 1)"),
        ("s == Oil & Gas", "s == 'Oil & Gas'"),
        ("s == 'Oil' & Gas", "s == 'Oil' and Gas == 1"),
        ("s == Food and Drink and a > 1", "s == 'Food and Drink' and a > 1"),
        ("s == OR or s == A|B", "s in ('OR', 'A|B')"),
        ("s != O'Neil and a > 0 and s != 'Oil & Gas'", """s not in ("O'Neil", 'Oil & Gas') and a > 0"""),
    ],
)
def test_conditions_agree_with_pandas(condition, query):
    assert sample_of(FRAME, filters=(condition,)).rows.tolist() == FRAME.query(query).index.tolist()


def test_a_missing_part_matters_only_if_it_could_change_the_answer():
    sample = sample_of({"z": 1, "a": [1, 0], "b": np.nan})
    np.testing.assert_array_equal(sample.column("a > 0 or b > 0"), [1, np.nan])
    np.testing.assert_array_equal(sample.column("a > 0 and b > 0"), [np.nan, 0])


@pytest.mark.parametrize(
    ("condition", "cause"),
    [("a > 1 or b", "not a condition"), ("a > 1 &", "incomplete"), ("a > 1 and d > 1", "no column `d`")],
)
def test_a_bad_condition_names_its_cause(condition, cause):
    with pytest.raises(JustbeatError, match=cause):
        sample_of(FRAME, filters=(condition,))


@pytest.mark.parametrize("quote", ["", '"', "'", "`"])
@pytest.mark.parametrize("name", NAMES)
def test_any_name_can_stand_in_a_term(name, quote):
    typed = quote + name.replace(quote, 2 * quote) + quote
    sample = sample_of(
        FRAME.rename(columns={"a": name}), value=f"z - abs({typed}) / 2", filters=(f"{typed} > 0 and b < {typed}",)
    )
    kept = FRAME.query("a > 0 and b < a")
    np.testing.assert_allclose(sample.distance, kept.z - kept.a / 2)
    assert not quote or split_list(f"b, {typed}, c") == ["b", typed, "c"]


def test_a_name_with_a_comma_stays_whole_in_a_list(tmp_path, capsys):
    FRAME.rename(columns={"a": NAMES[0]}).to_csv(path := tmp_path / "a.csv", index=False)
    assert main(["determinants", str(path), "--value", "z", "--covariates", f"b,{NAMES[0]}", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["settings"]["covariates"] == ["b", NAMES[0]]


@pytest.mark.parametrize("cells", [["3:54:58"], ["54:58.2"], ["3h 54m"], pd.to_timedelta(["3:54:58"])])
def test_durations_are_called_durations(cells):
    with pytest.raises(JustbeatError, match="durations"):
        sample_of({"z": cells})
