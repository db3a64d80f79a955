"""The controls of the tabs "Over time" and "Suspects' outcomes" reach the results and the report."""

from streamlit.testing.v1 import AppTest

from justbeat.analyses.engine import saved
from justbeat.analyses.engine.documents import document
from justbeat.pages.session.sharing import save
from justbeat.pages.session.workspace import Workspace
from justbeat.report import html, latex

from samples import ROOT


def control(widgets, label):
    return next(widget for widget in widgets if widget.label.startswith(label))


def test_choices_reach_the_results_the_report_and_saved_settings():
    app, space = AppTest.from_file(ROOT / "pages" / "shell.py", default_timeout=200), Workspace("earnings")
    app.session_state["workspace"], dataset = space, space.current()
    dataset.part("page").update(groups="Over time", checks="Suspects' outcomes")
    app.run().switch_page("groups.py").run()

    def latest():
        assert (list(app.exception), list(app.error)) == ([], [])
        return list(dataset.results.values())[-1]

    control(app.selectbox, "Break").set_value("2010")
    control(app.slider, "Span").set_value(3).run()
    when = latest()
    assert (when.settings.break_, when.settings.span, len(app.get("plotly_chart"))) == ("2010", 3, 2)

    app.switch_page("checks.py")
    control(app.run().number_input, "Suspects from").set_value(0.01).run()
    outcome = latest()
    assert outcome.settings.suspects == (0.01, 0.015)

    dataset.pins = [(saved.Pin.of(run), run) for run in (when, outcome)]
    report = document([when, outcome], save(dataset))
    assert all(title in html.report(report) for title in ("Managed share by year", "How far the effect is diluted"))
    assert latex.to_latex(report.printed).count("toprule") >= 2
    again = saved.loads(save(dataset).dumps().encode()).pins
    assert [pin.compute(dataset.sample()).estimates for pin in again] == [when.estimates, outcome.estimates]
