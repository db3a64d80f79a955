"""A report opens with the verdict on each sample in which a discontinuity was studied."""

import re

import numpy as np
import pytest

import justbeat
from justbeat.analyses.engine.documents import document
from justbeat.analyses.engine.saved import File, Origin, Saved
from justbeat.report import html


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    monkeypatch.setattr(html, "image", lambda *_: b"")


def report(*outcomes, **pages):
    return html.report(document(outcomes, Saved(Origin(File("a.csv", "hash")), pages)))


def headings(text):
    return re.findall(r"<h2[^>]*>(.*?)</h2>", text)[:-1]


def test_each_sample_gets_one_verdict_and_a_pinned_one_is_not_repeated():
    tax, managed = justbeat.sample("example:tax"), justbeat.sample("example:managed", filters="fiscal_year > 2005")
    pinned = justbeat.verdict(tax, k_minus=0.02)
    text = report(justbeat.mccrary(tax), pinned, justbeat.sign(managed), justbeat.sign(tax))
    assert [heading.split()[0] for heading in headings(text)] == ["Verdict", "Verdict", "Results", "1.", "3.", "4."]
    assert text.count("within 0.02") == 1
    assert '<h2 class="verdict" id="result-2">' in text


def test_a_chosen_reach_holds_only_for_its_own_sample():
    outcome = justbeat.mccrary("example:tax")
    assert "k_minus = 0.0123" in report(outcome, sample=outcome.sample_values(True), verdict={"k_minus": 0.0123})
    assert "k_minus = 0.0123" not in report(outcome, sample={"value": "other"}, verdict={"k_minus": 0.0123})


def test_a_verdict_that_is_refused_says_why_and_spares_the_report():
    outcome = justbeat.histogram(np.random.default_rng(0).normal(0, 0.1, 5000).round(2))
    text = report(outcome, sample=outcome.sample_values(True), verdict={"k_minus": 0.001})
    assert "There is no verdict on" in text
    assert 'id="result-1"' in text


def test_a_simulation_has_no_verdict():
    assert "Verdict" not in headings(report(justbeat.power(rows=200, replications=20, tests="left")))
