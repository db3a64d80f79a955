"""The dashboard in a real browser, as a new user would try it."""

import hashlib
import io
import json
import re
from urllib.parse import urlencode

import pandas as pd
import pytest

import justbeat
from justbeat.cli import main

from browsing import dashboard
from samples import shared_path


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    return tmp_path_factory.mktemp("server") / "server.log"


@pytest.fixture(scope="module")
def address(browser, log):
    with dashboard(log.parent) as (address, _):
        yield address


def test_a_deep_link_works_on_a_cold_server_and_nothing_leaves_the_machine(visitor, tmp_path):
    requests = []
    visitor.page.on("request", lambda request: requests.append(request.url))
    with dashboard(tmp_path) as (address, _):
        visitor.open(f"{address}/density_jump?tab=McCrary")
        assert "The density jumps up" in visitor.text()
        visitor.go("Latent vs reported")
        assert "Simulated example" in visitor.text()
        assert visitor.charts() == 1
        visitor.click("Standardized differences")
        assert visitor.charts() == 2
        visitor.click("How this works")
        visitor.page.locator(".katex").first.wait_for()
        visitor.click("Python")
        assert "import justbeat" in visitor.page.get_by_test_id("stCode").inner_text()
    assert [url for url in requests if not url.startswith((address, "data:", "blob:"))] == []


def test_an_earnings_panel_reaches_every_discontinuity_result(visitor, address):
    visitor.open(address)
    visitor.upload(shared_path("us_firm_years_1999_2018.csv.gz"))
    assert (visitor.charts(), visitor.errors()) == (3, [])
    assert "66,558 rows of net_income / lagged market_value" in visitor.text()

    visitor.go("Latent vs reported")
    assert "4.90% (95% interval 1.71% to 8.10%)" in visitor.text()
    visitor.nudge("K+", "ArrowLeft")
    visitor.nudge("K+", "ArrowLeft")
    estimates = pd.read_csv(io.BytesIO(visitor.download("CSV")))
    assert estimates.loc[0, ["Estimate", "Standard error"]].tolist() == pytest.approx([0.046375, 0.013867], abs=1e-6)

    visitor.go("McCrary and EL")
    visitor.click("McCrary", "tab")
    assert "Far outliers" in visitor.text()
    visitor.type("Bandwidth", "0.02")
    visitor.click("Empirical likelihood", "tab")
    assert "1.20 times as common as values just below (95% interval 1.09 to 1.33)" in visitor.text()
    difference = pd.read_csv(io.BytesIO(visitor.download("CSV")), index_col=0).loc["Difference of the densities"]
    assert difference[["95% lower", "95% upper"]].tolist() == pytest.approx([0.2229, 0.7660], abs=5e-5)
    visitor.click("Binned EL", "tab")
    assert (visitor.charts(), visitor.errors()) == (2, [])

    visitor.go("Suspect bins")
    rows = pd.read_csv(io.BytesIO(visitor.download("CSV", -1)))
    assert len(rows) == 16_658
    assert (rows.loc[rows["Probability"] > 0, "Value studied"] < 0.005).all()  # K+ survived two changes of page

    visitor.go("SMM counterfactuals")
    assert "Your sample is deflated" in visitor.text()
    visitor.click("Show this page on its example", "button")
    assert "the truth is 4.11%" in visitor.text()


def test_surprises_reach_the_numbers_game_and_its_counterfactuals(visitor, address):
    visitor.open(f"{address}/load_data")
    visitor.upload(shared_path("sp500_eps_car_2014_2026.csv.gz"))
    visitor.go("SMM counterfactuals")
    assert pd.read_csv(io.BytesIO(visitor.download("CSV")))["Estimate"][0] == pytest.approx(0.006639, abs=1e-6)
    assert "latent families that fit, 3 of 4" in visitor.text()
    visitor.click("Bird et al.")
    assert "criterion is biased" in visitor.text()

    visitor.click("Counterfactuals", "tab")
    assert "At the estimates, 2.37%" in visitor.text()
    visitor.nudge("Marginal cost")
    assert "In this scenario 2.16%" in visitor.text()

    visitor.go("Suspect bins")
    assert "each one cent wide" in visitor.text()
    visitor.go("Latent vs reported")
    assert "This result is not valid" in visitor.page.locator("[class*=st-key-invalid]").first.inner_text()
    assert visitor.errors() == []
    visitor.go("McCrary and EL")
    visitor.click("McCrary", "tab")
    assert visitor.errors() == []


def test_bad_input_is_explained_and_the_loaded_data_stay(visitor, address, tmp_path):
    name = "![x](logo.png) **b** <i>"
    values = [(i * 37 % 2000 - 1000) / 997 for i in range(2000)]
    pd.DataFrame({name: values}).to_csv(tmp_path / "good.csv", index=False)
    (tmp_path / "bad.dta").write_bytes(b"<stata_dta><header>")
    visitor.open(f"{address}/load_data")
    visitor.upload(tmp_path / "good.csv")
    visitor.upload(tmp_path / "bad.dta")
    assert "Stata file cannot be read" in visitor.errors()[0]
    assert f"2,000 rows of {name}" in visitor.text()
    assert not visitor.page.locator("img[src*=logo]").count()
    visitor.type("Cutoff", "7")
    assert "Choose a cutoff inside the data" in visitor.errors()[-1]
    visitor.type("Cutoff", "0.25")
    visitor.go("Latent vs reported")
    assert "no clear sign of management" in visitor.text()
    assert name in visitor.page.locator(".xtitle").first.text_content()


def test_from_upload_through_pins_to_a_report_and_an_exact_rerun(visitor, address, log, tmp_path, capsys):
    columns = ["firm_id", "fiscal_year", "net_income", "market_value"]
    justbeat.sample("example:earnings").to_frame()[columns].to_csv(path := tmp_path / "panel.csv", index=False)
    visitor.page.set_viewport_size({"width": 1366, "height": 768})
    visitor.open(f"{address}/load_data")
    visitor.upload(path)
    visitor.go("Latent vs reported")
    figure = visitor.page.locator(".js-plotly-plot").first.bounding_box()
    degree = visitor.page.get_by_role("slider", name="Polynomial degree").bounding_box()
    assert max(box["y"] + box["height"] for box in (figure, degree)) <= 768
    visitor.nudge("Polynomial degree")
    shown = pd.read_csv(io.BytesIO(visitor.download("CSV")))
    visitor.select_bars(0.515, 0.545)
    assert pd.read_csv(io.BytesIO(visitor.download("CSV")))["Value studied"].between(0, 0.005).all()
    visitor.click("Pin to the report", "button")
    visitor.go("Suspect bins")
    visitor.go("McCrary and EL")
    visitor.click("McCrary", "tab")
    visitor.click("Pin to the report", "button")
    assert "example" not in visitor.page.url

    visitor.go("Report")
    report = visitor.download("HTML report").decode()
    assert "Specifications tried on these data: " in report
    assert "suspects" not in report.partition("Specifications tried")[2].partition(")")[0]
    assert report.index('class="verdict"') < report.index('class="result"')
    assert hashlib.sha256(path.read_bytes()).hexdigest() in report
    (tmp_path / "settings.json").write_bytes(visitor.download("Save settings"))
    assert main(["run", str(tmp_path / "settings.json"), "--data", str(path), "--json"]) == 0
    latent, mccrary = json.loads(capsys.readouterr().out)["results"]
    assert (latent["settings"]["degree"], latent["estimates"]["pi"]["estimate"]) == (4, shown["Estimate"][0])
    assert f"{mccrary['estimates']['log_jump']['estimate']:.3f}" in report

    visitor.open(f"{address}/load_data")  # a new session
    visitor.upload(path)
    visitor.go("Report")
    visitor.upload(tmp_path / "settings.json")
    assert "McCrary test." in visitor.text()
    visitor.go("Latent vs reported")
    assert pd.read_csv(io.BytesIO(visitor.download("CSV"))).equals(shown)
    assert [line for line in log.read_text().splitlines() if not re.match(r"$|\s+(You can now|URL)", line)] == []


def test_the_address_of_an_example_carries_the_exact_view(visitor, address):
    visitor.open(f"{address}/density_jump?tab=McCrary")
    visitor.type("Bandwidth", "0.0123")
    visitor.click("Empirical likelihood", "tab")
    before = visitor.text()
    visitor.open(visitor.page.url)
    assert "Bandwidth 0.0123." in visitor.text()
    assert visitor.text() == before


def test_a_fit_that_is_redrawn_alone_keeps_its_address_and_its_folded_sections(visitor, address):
    settings = json.dumps({"histogram": {"bin_width": 0.004}})
    visitor.open(f"{address}/latent_vs_reported?{urlencode({'example': 'earnings', 'settings': settings})}")
    visitor.click("Model, covariates and errors")
    visitor.click("I, flat")
    visitor.nudge("Polynomial degree")
    assert visitor.page.get_by_role("radio", name="I, flat").is_checked()
    before = visitor.text()
    visitor.open(visitor.page.url)
    assert "In bins of 0.004" in before
    assert (visitor.text(), visitor.sliders()[-1]) == (before, "4")


def test_an_old_link_to_the_root_opens_its_page_and_the_overview_keeps_its_own(visitor, address):
    visitor.open(
        f"{address}/?{urlencode({'format': 1, 'example': 'tax', 'settings': json.dumps({'latent': {'degree': 2}})})}"
    )
    assert "/latent_vs_reported?" in visitor.page.url
    visitor.go("Overview")
    visitor.type("where managed values start", "0.02")
    before = visitor.text()
    visitor.open(visitor.page.url)
    assert "within 0.02" in before
    assert visitor.text() == before
    assert "degree" in visitor.page.url


def test_a_slider_keeps_its_value_when_its_range_changes(visitor, address):
    settings = json.dumps({"latent": {"bin_width": 0.005, "window": 0.04, "k_minus": 0.015, "k_plus": 0.01}})
    visitor.open(f"{address}/latent_vs_reported?{urlencode({'example': 'earnings', 'settings': settings})}")
    visitor.nudge("K−")  # which leaves bins for degree 9 at most
    assert visitor.sliders() == ["0.04", "0.02", "0.01", "3"]
    visitor.nudge("Polynomial degree")
    assert visitor.sliders() == ["0.04", "0.02", "0.01", "4"]
    fit = justbeat.latent("example:earnings", bin_width=0.005, window=0.04, k_minus=0.02, k_plus=0.01, degree=4)
    assert pd.read_csv(io.BytesIO(visitor.download("CSV")))["Estimate"][0] == pytest.approx(
        fit.result.estimates["pi"].value
    )


def test_controls_keep_their_values_between_pages_that_share_them(visitor, address):
    settings = json.dumps({"latent": {"bin_width": 0.005}, "power": {"replications": 20, "tests": ["left"]}})
    visitor.open(f"{address}/latent_vs_reported?{urlencode({'example': 'earnings', 'settings': settings})}")
    visitor.go("More")
    visitor.click("Power lab", "link")
    visitor.nudge("True π")  # Streamlit carries values over by itself until the second page is redrawn
    visitor.go("Latent vs reported")
    assert visitor.sliders() == ["0.04", "0.01", "0.01", "3"]
    assert visitor.page.get_by_role("spinbutton", name="Bin width").input_value() == "0.005"


def test_a_long_job_shows_progress_and_can_be_cancelled(visitor, address):
    settings = json.dumps({"power": {"replications": 20_000, "rows": 100_000}})
    visitor.page.goto(f"{address}/power_lab?{urlencode({'example': 'earnings', 'settings': settings})}")
    visitor.page.get_by_text("Simulating").wait_for()
    visitor.click("Cancel", "button")
    assert "Cancelled." in visitor.text()
