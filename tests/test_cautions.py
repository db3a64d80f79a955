"""Cautions are few and short, and a model that the data reject is still invalid."""

import ast

import numpy as np
import pytest

import justbeat
from justbeat.core.messages import texts
from justbeat.core.sample import Sample
from justbeat.core.worlds import WORLDS, manage
from justbeat.estimators.folded.rivals import shape_of
from justbeat.estimators.jump import checked
from justbeat.report.words import CAUSES

from samples import MAIN_ANALYSES, REAL_SAMPLES, ROOT, main_notes, real_notes, real_sample, sample_of

MOST_CAUTIONS, MOST_WORDS, USUAL = 2, 45, 0.6


def counts_within_limits(results):
    cautions = [texts(notes, "caution") for notes in results]
    assert not [each for each in cautions if len(each) > MOST_CAUTIONS]
    assert not [text for each in cautions for text in each if len(text.split()) > MOST_WORDS]
    return [len(each) for each in cautions]


def longest(node, function):
    """The most text that an expression can hold, where a number or a call counts as one word."""
    match node:
        case ast.Constant(value=str(text)):
            return text
        case ast.JoinedStr(values=parts):
            return "".join(longest(part, function) for part in parts)
        case ast.FormattedValue(value=value):
            return longest(value, function)
        case ast.BinOp(left=left, op=ast.Add(), right=right):
            return longest(left, function) + longest(right, function)
        case ast.IfExp(body=one, orelse=other):
            return max(longest(one, function), longest(other, function), key=len)
        case ast.Name(id=name):
            earlier = [
                each
                for each in ast.walk(function)
                if isinstance(each, ast.Assign) and ast.unparse(each.targets[0]) == name
                if each.end_lineno < node.lineno
            ]
            return longest(max(earlier, key=lambda each: each.lineno).value, function) if earlier else "x"
    return "x"


def test_every_caution_in_the_source_is_short():
    written = {
        longest(call.args[-1], function)
        for folder in ("analyses", "core", "data", "estimators")
        for path in (ROOT / folder).rglob("*.py")
        for function in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(function, ast.FunctionDef)
        for call in ast.walk(function)
        if isinstance(call, ast.Call) and "caution" in ast.unparse(call.func).split()
    }
    assert len(written) > 50
    assert not [text for text in written if len(text.split()) > MOST_WORDS]


def test_real_samples():
    found = {title: real_notes(title) for title in REAL_SAMPLES}
    assert np.mean([counts_within_limits(results) for results in found.values()]) <= USUAL
    assert texts(found["Polish net profit over assets"][MAIN_ANALYSES.index("latent")], "invalid")


def test_every_cause_that_a_test_can_name_has_words():
    assert set(checked.CAUSES) <= set(CAUSES)


@pytest.mark.parametrize("title", REAL_SAMPLES)
def test_the_table_of_all_tests_can_be_shown_for_every_real_sample(title):
    assert "Could be" in justbeat.all_tests(real_sample(title)).tables()["All tests side by side"]


@pytest.mark.parametrize("name", WORLDS)
def test_simulated_worlds(name):
    counts_within_limits(main_notes(sample_of({"z": WORLDS[name].draw(np.random.default_rng(0), 20_000)})))


@pytest.mark.parametrize(("slight", "severity"), [(5, "info"), (300, "caution")])
def test_fractional_cents_matter_only_where_they_make_misses(slight, severity):
    cents = np.random.default_rng(0).normal(1, 6, 20_000).round()
    cents[:400] = np.r_[np.full(slight, -0.3), np.linspace(5.001, 5.999, 400 - slight)]
    notes = sample_of({"z": cents / 100}).notes
    assert [note.severity for note in notes if note.kind == "fractional-cents"] == [severity]


def test_management_on_a_peak_is_seldom_called_a_step_but_a_tax_on_one_is():
    managed = taxed = 0
    for seed in range(10):
        generator = np.random.default_rng(seed)
        values = WORLDS["peak"].draw(generator, 60_000)
        managed += shape_of(Sample(manage(values, 0.2, 0.01, 0.01, True, generator))).rival(1) == "step"
        taxed += shape_of(Sample(np.where(values > 0, 0.65 * values, values))).rival(1) == "step"
    assert managed <= 4
    assert taxed >= 9
