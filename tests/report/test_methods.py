"""The methods say what was really done, and the references cover what they cite."""

import re
import shutil
import subprocess
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import justbeat
from justbeat.analyses.engine.commands import names
from justbeat.analyses.engine.documents import document
from justbeat.analyses.engine.saved import File, Origin, Saved
from justbeat.report import html, latex, methods, papers, static
from justbeat.report.chart import Chart, Series
from justbeat.report.compact import compact
from justbeat.report.view import Sheet

from samples import sample_of

COLUMNS = {
    "z": np.random.default_rng(0).normal(75, 20, 6000),
    "firm": np.arange(6000) // 10,
    "year": 2001 + np.arange(6000) % 10,
}


def written(*outcomes):
    return document(outcomes, Saved(Origin(File("a_%.csv", "hash")), {}))


@pytest.fixture(scope="module")
def ceiling():
    settings = {"cutoff": 75.0, "target": "below", "zeros": "above", "filters": ("year > 2002",)}
    sample = sample_of(COLUMNS, firm="firm", period="year", **settings)
    fit = {"bin_width": 1, "window": 20, "k_minus": 3, "k_plus": 2}
    other = justbeat.latent(sample, **fit, degree=2, method="ml", cluster="none")
    return written(justbeat.latent(sample, **fit), other, justbeat.suspects(sample, **fit), justbeat.mccrary(sample))


def test_the_methods_hold_the_sample_and_each_model_once(ceiling):
    text = " ".join(ceiling.methods)
    inside = np.count_nonzero((np.abs(COLUMNS["z"] - 75) < 20) & (COLUMNS["year"] > 2002))
    parts = [
        "below a cutoff of 75. A value exactly on the cutoff counts as a miss",
        "`year > 2002`. The sample has 4,800 rows from 600 firms, and covers 2003 to 2010.",
        "To tell whether",
        f"bins of 1. The density before management is a polynomial of degree 3, and the fit uses {inside:,} rows",
        "up to 3 above the cutoff and land up to 2 below it. Standard errors are clustered by firm. From that fit",
        "In a further specification",
        "maximum likelihood",
        "are not clustered",
        "McCrary (2008)",
    ]
    assert [text.count(part) for part in parts] == [1] * len(parts)
    assert sorted(parts, key=text.index) == parts
    assert {papers.BYZALOV, papers.MCCRARY} <= set(ceiling.references)


def test_no_firms_are_claimed_where_there_are_none_and_digits_need_no_cutoff():
    report = written(justbeat.digits(sample_of(COLUMNS)))
    assert not re.search("cutoff|clustered|firms", " ".join(report.methods))
    assert not report.verdicts


def test_sentences_are_only_for_analyses_that_exist():
    assert set(methods.SENTENCES) <= set(names())


def test_the_report_is_in_a_papers_order_and_its_figures_are_described(ceiling, monkeypatch):
    monkeypatch.setattr(html, "image", lambda *_: b"")
    text = html.report(ceiling)
    parts = [">Verdict<", 'id="result-1"', ">Methods<", ">References<", "@article{mccrary2008,", "SHA-256"]
    assert sorted(parts, key=text.index) == parts
    described = re.findall(r'<img alt="([^"]+ showing [^"]+)"', text)
    assert re.findall(r"<b>Figure (\d+)", text) == [str(n + 1) for n in range(len(described))]
    assert len(described) == text.count("<img") > 4
    assert text.count("How the sample was built") == 1


@pytest.mark.skipif(not shutil.which("bibtex"), reason="no bibtex on PATH")
def test_the_methods_and_every_reference_compile(ceiling, tmp_path):
    (tmp_path / "methods.tex").write_text(latex.methods(ceiling.for_paper), "utf-8")
    (tmp_path / "references.bib").write_text(papers.bibtex(papers.KNOWN), "utf-8")
    typeset = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", "methods"]
    for command in (typeset, ["bibtex", "methods"], typeset):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True)
        assert done.returncode == 0, done.stdout[-600:]
    assert not re.findall("^Warning--.*", (tmp_path / "methods.blg").read_text(), re.MULTILINE)
    assert r"\citet{mccrary2008}" in latex.methods(ceiling.for_paper)
    assert (tmp_path / "methods.bbl").read_text("utf-8").count(r"\bibitem") == len(papers.KNOWN) + 1


def test_a_reference_is_as_the_paper_gives_it():
    assert papers.OTSU == (
        "Otsu, T., K.-L. Xu and Y. Matsushita (2013). Estimation and inference of discontinuity in density. Journal of "
        "Business and Economic Statistics 31(4), 507–524."
    )
    assert "volume = {31},\n  number = {4},\n  pages = {507--524}" in papers.bibtex([papers.OTSU])
    assert "doi = {10.1080/07350015.2013.818007}" in papers.bibtex([papers.OTSU])
    assert papers.bibtex([papers.KOLESAR]).startswith("@article{kolesar2018,")
    assert "author = {Du, K. and Huddart, S. and Xue, L. and Zhang, Y.}" in papers.bibtex([papers.DU])


@pytest.mark.parametrize(("kind", "count"), [("points", 15), ("line", 30), ("bars", 4)])
def test_labels_stand_level_and_do_not_overlap(kind, count):
    ticks = {float(i): f"The choice {i}" for i in range(count)}
    figure = static._draw(Chart("", "x", "y", [Series(kind, "", list(ticks), list(ticks))], x_ticks=ticks, wide=False))
    FigureCanvasAgg(figure).draw()
    labels = figure.axes[0].get_yticklabels() if kind == "points" else figure.axes[0].get_xticklabels()
    assert {label.get_rotation() for label in labels} == {0}
    assert not any(a.get_window_extent().overlaps(b.get_window_extent()) for a, b in pairwise(labels))
    assert len(labels) == count or kind == "line"


def test_a_printed_table_has_two_decimals_in_a_statistic_and_no_blank_column():
    frame = pd.DataFrame({"Statistic": [-0.004902, np.nan, np.inf, 147.812], "Blank": ""})
    assert compact(Sheet("", frame), 9)[0] == {"Statistic": ["0.00", "", "∞", "147.81"]}
