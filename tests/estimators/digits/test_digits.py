from decimal import Decimal
from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare
from streamlit.testing.v1 import AppTest

import justbeat
from benchmarks.studies import digits as study
from benchmarks.studies.size import rates
from justbeat.core.messages import JustbeatError
from justbeat.estimators.digits import rounding
from justbeat.estimators.digits.figure import DigitsSettings, Figure, undo_single
from justbeat.estimators.digits.fit import digits
from justbeat.estimators.digits.rounding import BENFORD
from justbeat.pages.session.workspace import Workspace

from samples import ROOT, example_sample, sample_of, shared_sample


def kinds(result, severity):
    return {note.kind for note in result.notes if note.severity == severity}


def test_the_independent_values_of_the_sp500():
    sample = shared_sample("sp500_fundamentals_2012_2016.csv.gz", value="net_income", filters=("net_income >= 100000",))
    result = digits(sample, DigitsSettings())
    assert result.n == 1679
    assert result.sides["profits"].counts.tolist() == [197, 198, 178, 185, 164, 158, 162, 143, 145, 149]
    assert result.estimates["all"].statistic == pytest.approx(2.2000, abs=5e-5)
    assert result.estimates["digit:0"].statistic == pytest.approx(-0.2964, abs=5e-5)


def test_without_firms_the_tests_are_the_classical_ones():
    values = np.random.default_rng(0).lognormal(10, 3, 2000)
    counts = np.bincount([int(f"{value:.12e}"[2]) for value in values])
    result = digits(sample_of({"z": values}), DigitsSettings())
    assert BENFORD[[0, 9]] == pytest.approx([0.11968, 0.08500], abs=5e-6)
    assert list(result.estimates) == [*(f"digit:{digit}" for digit in range(10)), "all"]
    assert result.estimates["all"].p_value == pytest.approx(chisquare(counts, 2000 * BENFORD).pvalue)
    z = (counts / 2000 - BENFORD) / np.sqrt(BENFORD * (1 - BENFORD) / 2000)
    assert [result.estimates[f"digit:{digit}"].statistic for digit in range(10)] == pytest.approx(z)


def test_with_firms_they_agree_with_regressions():
    """The joint score statistic is the explained sum of squares when ones are regressed on the firms' residuals."""
    values = study.earnings(np.random.default_rng(0), 100)
    firm, ones = np.arange(values.size) // study.QUARTERS, np.eye(10)[[int(f"{value:.12e}"[2]) for value in values]]
    result = digits(sample_of({"z": values, "firm": firm}, firm="firm"), DigitsSettings())
    gaps = ones - BENFORD
    for ours, outcome in (
        (result.estimates["digit:3"], ones[:, 3]),
        (result.details()["directed"], gaps[:, 0] - gaps[:, 9]),
    ):
        peer = sm.OLS(outcome, np.ones(firm.size)).fit(
            cov_type="cluster", cov_kwds={"groups": firm, "use_correction": False}
        )
        assert (ours.estimate, ours.se) == pytest.approx((peer.params[0], peer.bse[0]))
    sums = pd.DataFrame(gaps[:, 1:]).groupby(firm).sum()
    assert result.estimates["all"].statistic == pytest.approx(100 - sm.OLS(np.ones(100), sums).fit().ssr)


@given(st.integers(1, 10**9), st.integers(-7, 0))
def test_digits_are_those_of_exact_decimals(whole, power):
    exact = Decimal(whole).scaleb(power)
    figure = Figure(np.array([float(exact)]), None, None, None)
    assert rounding.second(figure).cells[0] % 10 == int(f"{whole}0"[1])
    assert rounding.tenth_cent(figure).cells[0] == int(exact * 1000)
    assert rounding.last(figure).cells[0] == int(exact * 100 + Decimal("0.5"))


def test_single_precision_does_not_turn_zeros_into_nines():
    meant = np.array([2.9e10, 0.29, 3e-3, 7e10])
    assert undo_single(meant.astype(np.float32).astype(float)) == pytest.approx(meant, rel=1e-15)


@pytest.mark.parametrize("place", study.PLACES)
def test_rounding_is_found_on_each_side_with_opposite_signs(place):
    profits, losses = study.rounded_up(place, 0.7, 1000, np.random.default_rng(0)).sides.values()
    assert (profits.rounds_up, losses.rounds_up) == (True, True)
    assert profits.tests["directed"].value > 0 > losses.tests["directed"].value


def test_true_nulls_are_seldom_rejected_when_a_firms_digits_repeat():
    found = rates(partial(study.size, "second", 200), 100)
    assert found.pop("Pearson, ignoring firms") > 0.5
    assert max(found.values()) < 0.05 + 3.5 * (0.05 * 0.95 / 100) ** 0.5


@pytest.mark.parametrize(
    ("world", "kind", "severity"),
    [
        ("Earnings in whole millions", "rounded", "caution"),
        ("Earnings to two digits", "rounded", "invalid"),
        ("A twentieth of earnings to one digit", "rounded", "caution"),
        ("Earnings of similar sizes", "narrow-range", "invalid"),
        ("EPS mostly under 3 cents", "sloping-density", "caution"),
        ("A fifth of EPS to five cents", "rounded", "caution"),
        ("A tenth of earnings from rounded EPS", "whole-cents", "caution"),
    ],
)
def test_an_innocent_cause_is_named(world, kind, severity):
    assert kind in kinds(study.INNOCENT[world](np.random.default_rng(0)), severity)


def test_a_firm_that_repeats_a_round_number_is_not_taken_for_a_vendor():
    values = np.r_[np.full(60, 2e6), np.random.default_rng(0).lognormal(16, 2, 3000)]
    result = digits(sample_of({"z": values, "firm": np.arange(3060) // 60}, firm="firm"), DigitsSettings())
    assert result.n == 3060


@pytest.mark.parametrize("place", ["second", "last"])
@pytest.mark.parametrize("settings", [{"target": "below"}, {"cutoff": 75.0, "target": "below"}, {"cutoff": 0.3}])
def test_neither_a_ceiling_nor_a_cutoff_changes_the_digits(place, settings):
    columns = {"z": np.random.default_rng(0).normal(1, 2, 3000).round(2)}
    plain, other = (digits(sample_of(columns, **each), DigitsSettings(place)) for each in ({}, settings))
    assert (plain.estimates, plain.details()) == (other.estimates, other.details())


def test_figures_that_no_firm_reports_are_not_valid():
    assert kinds(justbeat.digits(example_sample("earnings")), "invalid") == {"deflated"}
    assert kinds(justbeat.digits(example_sample("surprises")), "invalid") == {"benchmarked"}
    assert not kinds(justbeat.digits(example_sample("earnings"), figure="net_income"), "invalid")
    cents = study.to(0.01, study.eps(np.random.default_rng(0), 100))
    assert kinds(study.fit("tenth-cent", cents), "invalid") == {"whole-cents"}
    with pytest.raises(JustbeatError, match="no digits"):
        justbeat.digits(sample_of({"z": np.zeros(50)}))


@pytest.mark.parametrize("place", study.PLACES)
@pytest.mark.parametrize("values", [[1.5], [-2.0] * 30, [1e-9, 1.0, -1e8], [0.001] * 200])
def test_odd_samples_are_not_valid_and_still_print(place, values):
    assert "not valid" in justbeat.digits(sample_of({"z": values, "f": 1}, firm="f"), place=place).summary()


def test_the_tab_finds_its_columns_and_asks_for_those_that_are_missing():
    app, space = AppTest.from_file(ROOT / "pages" / "shell.py", default_timeout=200), Workspace("surprises")
    app.session_state["workspace"] = space
    space.current().part("page")["checks"] = "Digits"
    app.run().switch_page("checks.py")
    for place, drawn in (("second", True), ("last", True), ("tenth-cent", False)):
        space.current().part("digits")["place"] = place
        assert not app.run().exception
        assert bool(app.get("plotly_chart")) == drawn
    assert "number of shares" in app.info[0].value
