import datetime
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from justbeat.core.messages import JustbeatError, info
from justbeat.core.sample import Step
from justbeat.data.joins.stack import stack
from justbeat.data.tables.table import Table

from samples import labels, read


def of(**columns):
    return Table.of(pd.DataFrame(columns))


def kinds(table):
    return [note.kind for note in table.notes]


def test_one_table_is_returned_as_it_is():
    table = of(x=[1])
    assert stack(iter([table])) is table


def test_columns_unite_by_name_whatever_their_order_or_case():
    table = stack([read("id,ni\n007,1.5\n"), read("NI,id\n2.5,008\n")])
    assert labels(table, "id") == ["007", "008"]
    assert table.numbers("ni").values.tolist() == [1.5, 2.5]
    assert kinds(table) == ["stacked"]


def test_a_column_that_a_file_lacks_is_missing_with_a_caution():
    table = stack([of(id=["a"], x=[1]), of(id=["b"], y=[2])])
    np.testing.assert_array_equal(table.numbers("y").values, [np.nan, 2])
    assert kinds(table) == ["stacked", "stacked-columns"]


@pytest.mark.parametrize(
    ("texts", "cause"),
    [(["a,b\n1,2\n", "c,d\n1,2\n"], "no column in common"), (["a,b\n1,2\n"] * 2, "same file"), ([], "no file")],
)
def test_refusals(texts, cause):
    with pytest.raises(JustbeatError, match=cause):
        stack(map(read, texts))


def test_each_file_keeps_its_decimal_mark():
    table = stack([read("id;x;y\na;1.234;0,5\nb;2.000;1,25\n"), read("id,x,y\nc,1.234,0.5\n")])
    assert table.numbers("x").values.tolist() == [1234, 2000, 1.234]
    assert table.numbers("y").values.tolist() == [0.5, 1.25, 0.5]


def test_a_mark_that_a_file_does_not_settle_is_not_guessed_in_silence():
    assert "stacked-numbers" in kinds(stack([read("id;x\na;1.234\nb;2.345\n"), read("id,x\nc,1.5\n")]))


def test_types_are_reconciled():
    typed = of(id=[123456789012345678.0 // 1000], x=np.float32([0.1]), day=[pd.Timestamp("2020-01-31")], empty=[None])
    table = stack([typed, read("id,x,day,empty\nA1,0.2,2021-01-31,\nA2,0.3,2021-01-31,4\n")])
    assert labels(table, "id") == ["123456789012345", "A1", "A2"]
    assert table.numbers("x").values.tolist() == [0.1, 0.2, 0.3]
    assert labels(table, "day") == ["2020-01-31", "2021-01-31", "2021-01-31"]
    table = stack([typed, of(id=[7], x=[2], day=[datetime.date(2021, 1, 31)], empty=[1.5])])
    assert table.numbers("x").values.tolist() == [0.1, 2]
    assert table.columns["day"].is_date
    assert not table.columns["empty"].is_text


def test_notes_steps_and_suggestions_are_kept_and_the_digest_covers_every_file():
    first, second, third = (read(f"a,b\n1,{b}\n") for b in range(3))
    steps = (Step("Rows in the file", 0, 3), Step("Blank", 2, 1))
    table = stack([first, replace(second, notes=(info("odd", "Odd."),), suggested={"value": "b"}, steps=steps)])
    assert (kinds(table), table.suggested, table.name) == (["stacked", "odd"], {"value": "b"}, "file and 1 more file")
    assert table.steps == (Step("Rows in the file", 0, 4), Step("Blank", 2, 2))
    assert table.digest == stack([first, second]).digest != stack([first, third]).digest
