"""Every page and tab draws on its example, without a browser."""

import gc
import math
import weakref
from unittest.mock import Mock, create_autospec

import pytest
from plotly.graph_objects import Figure
from streamlit.runtime import Runtime
from streamlit.testing.v1 import AppTest

from justbeat.analyses.engine import saved
from justbeat.analyses.engine.documents import document
from justbeat.core.tasks import Cancelled, report
from justbeat.pages.session import server
from justbeat.pages.session.dataset import Dataset, Upload
from justbeat.pages.session.sharing import save
from justbeat.pages.session.workspace import UPLOAD, Workspace
from justbeat.report import html, latex
from justbeat.report.chart import Chart
from justbeat.report.interactive import figure

from samples import ROOT

QUICK = {
    "smm": {"bootstrap": 10},
    "fidelity": {"chains": 2, "draws": 100},
    "misreporting": {"grid": "coarse", "paths": 100},
    "misreporting-years": {"parameter_draws": 5},
    "misreporting-map": {"ceos": 20},
    "power": {"replications": 100},
    "smm-groups": {"replications": 39},
}
PAGES = {
    "overview": ("tax", "", [""]),
    "load_data": ("earnings", "", [""]),
    "latent_vs_reported": ("earnings", "latent", ["The fit", "Models side by side", "Suggest a model"]),
    "density_jump": (
        "earnings",
        "jump",
        ["McCrary", "Empirical likelihood", "Binned EL", "Local polynomial", "Other tests", "All tests"],
    ),
    "suspect_bins": ("surprises", "suspects", ["suspects", "smm-suspects"]),
    "groups": ("earnings", "groups", ["Groups and covariates", "Over time", "Overlay"]),
    "checks": ("earnings", "checks", ["Robustness"]),
    "numbers_game": (
        "surprises",
        "game",
        ["The fit", "Counterfactuals", "Both criteria and profiles", "Variants of the model", "Two groups"],
    ),
    "earnings_fidelity": ("quarters", "fidelity", ["The fit", "One firm", "Validation"]),
    "undetected_misreporting": (
        "ceos",
        "misreporting",
        ["One CEO", "Estimation", "What prices imply", "Detection against punishment"],
    ),
    "power_lab": ("earnings", "power", ["Size and power"]),
}


def controls_left_to_the_browser(app):
    """The labels of controls whose value a redraw does not send. One that is new to the browser shows a default."""
    kinds = (app.slider, app.select_slider, app.number_input, app.radio, app.selectbox, app.multiselect, app.checkbox)
    return [control.label for kind in kinds for control in kind if not control.proto.set_value]


@pytest.mark.parametrize("page", PAGES)
def test_a_page_draws_and_its_results_reach_a_report(page):
    name, choice, tabs = PAGES[page]
    app, space = AppTest.from_file(ROOT / "pages" / "shell.py", default_timeout=200), Workspace(name)
    app.session_state["workspace"], dataset = space, space.current()
    app.run().switch_page(f"{page}.py")
    space.active = name
    dataset.part("sample")["filters"] = ("expected_return > 0.09",) * (name == "ceos")  # a third of them
    for part, values in QUICK.items():
        dataset.part(part).update(values)
    for tab in tabs:
        dataset.part("page")[choice] = tab
        while app.run().get("progress"):
            for job in space.jobs.slots.values():
                job.future.exception()
        assert (list(app.exception), [error.value for error in app.error]) == ([], [])
        assert app.get("plotly_chart") or app.dataframe or any("<table>" in html.proto.body for html in app.get("html"))
        assert not controls_left_to_the_browser(app.run())
    dataset.pins = [(saved.Pin.of(run), run) for run in dataset.results.values() if hasattr(run, "view")]
    entries = [run for _, run in dataset.pins]
    assert all(Figure(figure(block)).data for run in entries for block in run.view.blocks if isinstance(block, Chart))
    assert html.report(document(entries, save(dataset))).count(' id="result-') == len(entries)
    assert latex.to_latex(document(entries, save(dataset)).printed).count("toprule") >= len(entries)
    assert [pin.analysis for pin in saved.loads(save(dataset).dumps().encode()).pins] == [
        run.analysis for run in entries
    ]


def test_a_saved_value_replaces_the_step_that_has_its_label():
    app, space = AppTest.from_file(ROOT / "pages" / "shell.py", default_timeout=200), Workspace()
    app.session_state["workspace"] = space
    space.current().part("power").update(pi=0.0496, replications=20, tests=("left",))
    app.run().switch_page("power_lab.py").run().run()
    slider = next(slider for slider in app.select_slider if slider.label == "True π")
    assert (slider.options.count("5.0%"), slider.value, space.current().part("power")["pi"]) == (1, 0.0496, 0.0496)


def test_a_closed_tab_frees_its_data_and_stops_its_jobs(monkeypatch):
    def endless():
        while True:
            report("Working", 0)

    space, runtime = Workspace(), create_autospec(Runtime, instance=True)
    runtime.is_active_session.side_effect = lambda session: session == "open"
    data, job = weakref.ref(space.current()), space.jobs.ensure("slot", 1, endless)
    monkeypatch.setattr(server, "_sessions", {"closed": (0, space.shelve), "open": (0, pytest.fail)})
    assert [server.free_closed(runtime, now) for now in (server.GRACE - 1, server.GRACE + 1, 1e6)] == [0, 1, 0]
    assert job.future.cancelled() or isinstance(job.future.exception(20), Cancelled)
    assert data() is None
    runtime.close_session.assert_called_once_with("closed")


def test_a_closed_tabs_widgets_let_go_of_its_upload(monkeypatch):
    monkeypatch.setattr(server, "_sessions", {})
    app = AppTest.from_file(ROOT / "pages" / "shell.py", default_timeout=200).run()
    space, rows = app.session_state["workspace"], "".join(f"{i / 7}\n" for i in range(-500, 500))
    space.datasets[UPLOAD], space.active = Dataset("own.csv", Upload("own.csv", f"z\n{rows}".encode())), UPLOAD
    assert not app.switch_page("load_data.py").run().exception
    table = weakref.ref(space.current().table())
    assert server.free_closed(Mock(is_active_session=lambda _: False), math.inf) == 1
    gc.collect()
    assert table() is None
