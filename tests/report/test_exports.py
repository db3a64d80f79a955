"""Labels, Word tables, PDF figures, and methods that describe what is exported."""

import io

import docx
import pytest

import justbeat
from justbeat.analyses.engine.documents import document
from justbeat.analyses.engine.saved import File, Origin, Saved, loads
from justbeat.report import latex, papers, word_file
from justbeat.report.labels import Labeller, read_labels

ODD = "<b>$x$ & `y` \\z **"


def saved(**more):
    return Saved(Origin(File("a.csv", "hash")), {}, **more)


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("log(lag(at))", "log(lag(Assets))"),
        ("The jump by at", "The jump by Assets"),
        ("Ratio at the cutoff", "Ratio at the cutoff"),
        ("at_risk / at", "at_risk / Assets"),
        ("lt / at: up to 3", "Debt at par: up to 3"),
        ("year >= 2002", "After"),
    ],
)
def test_only_whole_names_are_renamed(text, wanted):
    assert Labeller(read_labels(["at=Assets", "lt/at=Debt at par", "year>=2002=After"])).text(text) == wanted


def test_a_label_needs_a_text():
    with pytest.raises(justbeat.JustbeatError, match="needs a name and a text"):
        read_labels(["at"])


def test_labels_reach_word_as_text_and_leave_the_row_keys():
    result = justbeat.determinants("example:earnings", covariates="big_auditor", label={"big_auditor": ODD})
    assert "jump:big_auditor" in result.estimates
    report = document([result], saved(labels={"big_auditor": ODD}))
    assert docx.Document(io.BytesIO(word_file.to_word(report.printed))).tables[0].cell(1, 0).text == ODD
    assert loads(report.saved.encode()).labels == {"big_auditor": ODD}
    assert "byzalov" not in latex.methods(report.for_paper) + papers.bibtex(report.for_paper.references)


def test_each_column_is_a_specification_and_other_analyses_are_not_counted():
    report = document([justbeat.models("example:earnings")], saved(tried={"latent": 6, "power": 15}))
    assert "6 specifications and report 4" in report.for_paper.methods[-1]
