"""The landing page and the quiz, without a browser."""

import re

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from justbeat.analyses.engine.examples import WORLD_EXAMPLES
from justbeat.analyses.engine.quiz import ORDER
from justbeat.pages.widgets.next_steps import QUIZ_TAB

from samples import ROOT


@pytest.fixture
def app():
    return AppTest.from_file(ROOT / "pages" / "shell.py", default_timeout=200).run()


def upload(app, name, content):
    app.file_uploader[0].set_value([(name, content, "application/octet-stream")]).run()
    assert not app.exception
    return app.session_state["workspace"].current()


def press(app, label):
    next(button for button in app.button if button.label.startswith(label)).click().run()
    assert not app.exception


def text(app):
    return " ".join(shown.value for shown in (*app.markdown, *app.caption))


def test_an_upload_reaches_its_verdict_and_a_bad_file_loses_nothing(app):
    values = np.random.default_rng(0).normal(0.03, 0.08, 20_000)
    good = upload(app, "good.csv", "\n".join(["roa", *map(str, values)]).encode())
    assert "20,000 rows of `roa`" in text(app)
    assert (len(app.get("plotly_chart")), list(app.error), list(app.warning)) == (3, [], [])
    press(app, "Pin to the report")

    assert upload(app, "broken.dta", b"<stata_dta><header>") is good
    assert "was not loaded" in app.error[0].value
    assert app.get("plotly_chart")
    press(app, "Leave this file")
    assert not app.error

    for name, content in (("words.csv", b"a,b\nx,y\nz,w\n"), ("positive.csv", b"roa\n1\n2\n3\n")):
        assert upload(app, name, content).name == name
        assert app.error
    press(app, "Go back to `good.csv`")
    assert app.session_state["workspace"].current() is good
    assert (len(good.pins), list(app.error)) == (1, [])


def test_a_caution_stands_before_the_figure_and_a_routine_note_after_it(app):
    values = np.random.default_rng(0).normal(0.03, 0.08, 20_000)
    values = np.r_[np.round(values[:19_800], 2), values[19_800:] / 1000 - 0.003]  # fractional cents that just miss
    upload(app, "cents.csv", "\n".join(["roa", *map(str, values)]).encode())
    (run,) = app.session_state["workspace"].current().results.values()
    assert {note.severity for note in run.notes} == {"info", "caution"}
    kinds = [element.type for element in app.main]
    assert kinds.count("warning") == 1
    assert kinds.index("warning") < kinds.index("plotly_chart")
    assert "independent" in app.main.caption[-1].value


def test_the_quiz_hides_the_truth_until_asked_and_then_loads_an_example(app):
    assert sorted(ORDER) == sorted(WORLD_EXAMPLES)
    space = app.session_state["workspace"]
    space.current().part("page")["power"] = QUIZ_TAB
    app.switch_page("power_lab.py").run()
    assert len(app.get("plotly_chart")) == len(ORDER)
    assert "taxed" not in text(app)
    for name in ("managed", "tax"):
        app.checkbox(f"guess:{name}").check().run()
    press(app, "Show the answers")
    assert "**8 of 10**" in text(app)
    table = next(html.proto.body for html in app.get("html") if "<table>" in html.proto.body)
    verdicts = dict(re.findall(r"<tr><td>\w: ([\w-]+)</td><td>\w+</td><td>(\w+)</td>", table))
    assert list(verdicts) == list(ORDER)
    assert {name for name in ORDER if verdicts[name] == "bunching"} == {"managed", "tax-managed"}
    press(app, "Load `tax`")
    assert (space.active, app.title[0].value, app.header[0].value) == ("tax", "justbeat", "Overview")
