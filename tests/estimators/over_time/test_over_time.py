"""The share by period and the test of a break, against separate fits, a jackknife and known truths."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2, t, ttest_ind

import justbeat
from benchmarks.studies.breaks import FALSE, LATER, NORMAL, YEARS, Design, fitted
from justbeat.cli import main
from justbeat.core.messages import JustbeatError
from justbeat.core.result import Estimate
from justbeat.core.worlds import manage
from justbeat.estimators.over_time.periods import Path, with_shocks

from samples import shared_path

MODEL = {"bin_width": 0.0025, "window": 0.04, "k_minus": 0.01, "k_plus": 0.01}
KEYS = {"value": "z", "firm": "firm", "period": "year"}


def drawn(design):
    return design.sample(np.random.default_rng(0))


@pytest.fixture(scope="module")
def panel():
    """Firms repeat their values so often that errors for independent rows, or periods, would be far out."""
    sample = drawn(Design(np.where(LATER, 0.05, 0.2), firms=3000, habit=0.8))
    size = np.random.default_rng(1).normal(size=sample.n)
    return pd.DataFrame({"z": sample.distance, "firm": sample.firm, "year": sample.period, "size": size})


def run(frame, **settings):
    return justbeat.over_time(frame, **KEYS | MODEL | settings)


def pair(row):
    return row.value, row.se


def kinds(result):
    return {note.kind for note in result.notes if note.severity != "info"}


@pytest.mark.parametrize("model", [{}, {"covariates": ["size"]}, {"method": "ml"}], ids=str)
def test_a_window_and_a_side_are_the_latent_model_on_their_rows(panel, model):
    result = run(panel, span=10, break_=2007, **model)
    assert list(result.estimates) == ["pi:2010", "pi:2011", "pi:2012", "before", "after", "change"]
    for row, rows in {"pi:2011": "2002 <= year <= 2011", "before": "year < 2007"}.items():
        alone = justbeat.latent(panel.query(rows), **KEYS, **MODEL, **model).details()["average_pi"]
        assert pair(result.estimates[row]) == pytest.approx(pair(alone), rel=1e-5)


def test_automatic_settings_are_those_of_all_periods(panel):
    wide = panel.assign(z=panel.z * np.where(panel.year == 2012, 3, 1))
    pooled = justbeat.latent(wide, **KEYS).settings
    fixed = justbeat.latent(wide.query("year == 2012"), **KEYS, **{name: getattr(pooled, name) for name in MODEL})
    assert pair(justbeat.over_time(wide, **KEYS).estimates["pi:2012"]) == pytest.approx(pair(fixed.estimates["pi"]))


def literal_pi(counts):
    """For each column of counts: a cubic through the outer bins, then least squares on what pi = 1 would move."""
    u = np.arange(-16, 16) + 0.5
    inner = np.abs(u) < 4
    latent = np.vander(u, 4) @ np.polyfit(u[~inner], counts[~inner], 3)
    q = np.where(inner, 2 * (1 - np.abs(u) / 4), 0)
    leaving = (q * (u < 0))[:, None] * latent
    shift = np.outer(q * (u > 0) / 4, leaving.sum(axis=0)) - leaving
    return (shift * (counts - latent)).sum(axis=0) / (shift**2).sum(axis=0)


def jackknife(frame):
    """Pi, and then pi without each firm in turn."""
    counts = np.histogram2d(frame.z, frame.firm, [np.linspace(-0.04, 0.04, 33), np.arange(3001)])[0]
    total = counts.sum(axis=1, keepdims=True)
    return literal_pi(total)[0], literal_pi(total - counts)


def test_the_errors_are_those_of_a_jackknife_over_firms(panel):
    frame = panel.query("2005 <= year <= 2008")
    result = run(frame, break_=2007)
    (before, early), (after, late) = jackknife(frame.query("year < 2007")), jackknife(frame.query("year >= 2007"))
    change = result.details()["change_without_shocks"]
    assert change.value == pytest.approx(after - before, abs=1e-3)
    assert change.se == pytest.approx(np.std(late - early) * 3000**0.5, rel=0.02)
    assert change.se < 0.8 * np.hypot(result.estimates["before"].se, result.estimates["after"].se)

    shares, without = zip(*(jackknife(rows) for _, rows in frame.groupby("year")), strict=True)
    gaps, covariance = np.diff(shares), 3000 * np.cov(np.diff(without, axis=0))
    equal = result.details()["equal"]
    assert equal.statistic == pytest.approx(gaps @ np.linalg.solve(covariance, gaps), rel=0.05)
    assert equal.p_value == pytest.approx(chi2.sf(equal.statistic, 3))


def test_the_jumps_are_those_of_the_overview_and_the_periods_get_students_test(panel):
    result = run(panel, break_=2007)
    for row, rows in {"jump:2003": "year == 2003", "jump_before": "year < 2007"}.items():
        alone = justbeat.verdict(panel.query(rows), **KEYS).estimates["jump"]
        assert vars(result.details()[row]) == pytest.approx(vars(alone))
    details = result.details()
    assert details["jump_change"].value == pytest.approx(details["jump_after"].value - details["jump_before"].value)
    shares = np.array([result.estimates[f"pi:{year}"].value for year in YEARS])
    between = result.details()["change_between_periods"]
    assert (between.statistic, between.p_value) == pytest.approx(tuple(ttest_ind(shares[LATER], shares[~LATER])))


def test_the_widened_change_is_students_test_where_periods_are_equally_precise():
    values = np.random.default_rng(0).normal(0, 0.1, 12)
    scatter = Path(YEARS, YEARS, values, np.eye(12) * 0.01**2).scatter(2007)
    own = Estimate.normal(values[LATER].mean() - values[~LATER].mean(), 0.01 * (2 / 6) ** 0.5)
    found, peer = with_shocks(own, 0.0, *scatter), ttest_ind(values[LATER], values[~LATER])
    assert (found.p_value, found.lower, found.upper) == pytest.approx((peer.pvalue, *peer.confidence_interval()))
    assert with_shocks(own, 1.0, *scatter).upper == pytest.approx(own.value + 1 + t.ppf(0.95, 10) * found.se)
    calm = Path(YEARS, YEARS, values / 100, np.eye(12) * 0.01**2).scatter(2007)
    assert with_shocks(own, 0.0, *calm) == own


def test_a_true_break_is_measured():
    result = fitted(drawn(Design(np.where(LATER, 0.05, 0.25), firms=8000)))
    for row, truth in {"before": 0.25, "after": 0.05, "change": -0.2}.items():
        assert abs(result.estimates[row].value - truth) < 3 * result.estimates[row].se < 0.07
    assert not kinds(result) & {"changed-step", "drift", "period-shocks", "mix-of-firms"}


@pytest.mark.parametrize(
    ("world", "start", "kind"),
    [
        ("A tax of 35% ends", 2007, "changed-step"),
        ("A tax of 50% in one year", None, "changed-step"),
        ("Rounding to cents ends", 2007, "changed-shape"),
        ("The share falls steadily from 25% to 5%", 2007, "drift"),
    ],
)
def test_a_false_break_gets_its_caution(world, start, kind):
    assert kind in kinds(fitted(drawn(replace(FALSE[world], firms=12_000)), start))


def test_a_heap_that_voids_the_pooled_fit_is_named_as_its_cause():
    notes = {
        note.kind: note for note in fitted(drawn(replace(FALSE["Rounding to cents ends"], firms=12_000)), 2007).notes
    }
    assert (notes["poor-fit"].severity, "heap" in notes["poor-fit"].text, "heap" in notes) == ("invalid", True, True)


def test_shocks_to_whole_years_are_no_break():
    sample = drawn(Design(np.where(np.isin(YEARS, [2002, 2005]), 0.33, 0), firms=8000))
    result = fitted(sample)
    assert result.details()["change_without_shocks"].significant
    assert not result.estimates["change"].significant
    assert "period-shocks" in kinds(fitted(sample.take(np.isin(sample.period, [2005, 2007]))))


def test_new_firms_get_their_caution():
    generator = np.random.default_rng(0)
    firm, year = np.divmod(np.arange(96_000), 12)
    z = manage(NORMAL(generator, firm.size), 0.4 * (firm % 2), 0.01, 0.01, True, generator)
    frame = pd.DataFrame({"z": z, "firm": firm, "year": 2001 + year}).query("year >= 2007 or firm % 2 == 0")
    assert "mix-of-firms" in kinds(run(frame, break_=2007))


def test_mirrored_data_give_the_same_numbers_in_turned_words(panel):
    floor, ceiling = run(panel, break_=2007), run(panel.assign(z=-panel.z), break_=2007, target="below")
    assert (ceiling.estimates, ceiling.details()) == (floor.estimates, floor.details())
    assert kinds(ceiling) == kinds(floor)
    assert [each.view.charts[1].y_label for each in (floor, ceiling)] == [
        "Density above over below",
        "Density below over above",
    ]


def test_the_kink_over_market_value_outlasts_2002_in_the_us_panel():
    keys = {"scale": "market_value", "lag_scale": True, "firm": "firm_id", "period": "fiscal_year"}
    result = justbeat.over_time(shared_path("us_firm_years_1999_2018.csv.gz"), value="net_income", break_=2003, **keys)
    assert result.details()["jump_after"].lower > 0
    assert result.view.finding.startswith("There is no clear break")


def test_a_thin_period_is_left_out_and_the_band_stops_there(panel):
    result = run(panel.query("year != 2005 or firm < 60"))
    assert "pi:2005" not in result.estimates
    assert any(note.kind == "periods-left-out" and "2005" in note.text for note in result.notes)
    bands = [list(series.x) for series in result.view.charts[0].series if series.kind == "band"]
    assert bands == [list(range(2001, 2005)), list(range(2006, 2013))]


def test_dates_become_quarters_or_years(panel):
    ends = pd.date_range("2001-03-31", periods=12, freq="QE")
    frame, plain = panel.assign(year=ends[panel.year - 2001]), run(panel, break_=2005)
    quarters = run(frame, break_="2002-02-15")
    assert quarters.estimates["pi:2001Q3"] == plain.estimates["pi:2003"]
    assert quarters.estimates["change"] == plain.estimates["change"]
    assert {"seasons", "break-rounded"} <= {note.kind for note in quarters.notes}
    assert run(frame, by="year(year)").estimates["pi:2001"] == run(panel, span=4).estimates["pi:2004"]


def test_the_command_line_has_the_fixed_names(capsys):
    assert main(["over-time", "example:earnings", "--span", "3", "--break", "2010", "--json"]) == 0
    assert {"pi:2010", "before", "after", "change"} <= set(json.loads(capsys.readouterr().out)["estimates"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"period": None}, "name the column"),
        ({"filters": ["year == 2003"]}, "only one year"),
        ({"break_": 2001}, "no rows before"),
        ({"break_": 2013}, "no rows after"),
        ({"break_": "soon"}, "cannot be read"),
        ({"span": 13}, "longer than the data"),
        ({"by": "size / 2"}, "whole periods"),
        ({"filters": ["firm < 80"]}, "No period can be estimated"),
        ({"break_": 2002, "cluster": ["year"]}, "one cluster"),
    ],
)
def test_bad_input_names_its_cause(panel, settings, message):
    with pytest.raises(JustbeatError, match=message):
        run(panel, **settings)
