"""The checks of innocent explanations, on files whose truth is known."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.stats.multitest import multipletests

import justbeat
from benchmarks.studies import differences
from justbeat.analyses.engine.saved import Pin
from justbeat.cli import main
from justbeat.core.result import Estimate
from justbeat.estimators.explanations.balance import gap, holm
from justbeat.estimators.explanations.checker import of_cause, removal
from justbeat.estimators.explanations.contrasts import Contrast

from samples import example_sample, shared_path

SAMPLE = {"value": "net_income", "scale": "assets", "firm": "firm"}


def accounts(world, firms=4000):
    return differences.accounts(np.random.default_rng(16), world, firms)


@pytest.mark.parametrize(
    ("name", "explanation", "causes"),
    [
        ("tax", "explained", ["tax"]),
        ("deflator", "explained", ["deflator"]),
        ("banks", "cannot-tell", []),
        ("managed", "unexplained", []),
        ("tax-managed", "partly", ["tax"]),
        ("normal", "nothing", []),
    ],
)
def test_each_example_gets_its_own_cause(name, explanation, causes):
    result = justbeat.explanations(example_sample(name))
    assert (result.explanation, result.causes) == (explanation, causes)
    assert ("not explained" in result.view.lead) == ("managed" in name)
    assert (result.answers()["balance"] == "failed") == (name == "deflator")


@pytest.mark.parametrize(
    ("world", "causes"),
    [
        ("Tax, and special items that are noise", ["tax"]),
        ("Write-offs in loss years", ["special-items"]),
        ("Deflator", ["deflator"]),
        ("Losses left out of the file", []),
        ("Managed through the tax expense", []),
        ("Managed, with a tax expense that is noise", []),
    ],
)
def test_only_the_true_cause_is_named(world, causes):
    result = justbeat.explanations(accounts(world), **SAMPLE)
    assert result.causes == causes
    assert (result.explanation == "unexplained") == (not causes)


def test_special_items_that_only_blur_a_step_do_not_explain_it():
    frame = accounts("Tax", 6000).drop(columns="pretax_income")
    frame["special_items"] = np.random.default_rng(1).normal(0, 0.02, len(frame)) * frame.assets
    result = justbeat.explanations(frame, **SAMPLE)
    assert result.estimates["special-items:jump"].p_value < 0.01
    assert result.causes == []


def test_a_tax_is_found_from_the_expense_under_other_names_and_with_heavy_tails():
    generator = np.random.default_rng(2)
    pretax = 0.04 + 0.06 * generator.standard_t(4, 60_000)
    tax = 0.3 * np.maximum(pretax, 0)
    for columns in ({"ni": pretax - tax, "txt": tax}, {"bottom_line": pretax - tax, "ebt": pretax}):
        result = justbeat.explanations(pd.DataFrame(columns), value=next(iter(columns)))
        assert (result.explanation, result.causes) == ("explained", ["tax"])
    assert result.estimates["tax:jump"].lower < -np.log(0.7) < result.estimates["tax:jump"].upper


def test_a_jump_is_never_nothing_to_explain():
    """A light tax on heavy tails gives a jump that is often at the edge of significance."""
    seen = set()
    for seed in range(10):
        pretax = 0.04 + 0.08 * np.random.default_rng(seed).standard_t(2.5, 14_000)
        result = justbeat.explanations(pd.DataFrame({"ni": np.minimum(pretax, 0.8 * pretax), "pi": pretax}), value="ni")
        seen.add(jumps := result.estimates["jump"].significant)
        assert jumps == (result.finding in ("step", "kink", "bunching"))
        assert jumps != result.view.finding.startswith(("**No clear jump", "**Cannot tell"))
        assert not (jumps and result.explanation == "nothing")
    assert seen == {True, False}


def test_a_cause_is_credited_only_with_what_it_could_make():
    gone = Contrast(Estimate.normal(0.8, 0.05), Estimate.normal(0.0, 0.05), Estimate.normal(0.8, 0.05))
    assert [of_cause(gone, Estimate(made)) for made in (0.8, 0.4, 0.02, -0.8)] == [
        "explained",
        "partly",
        "blurred",
        "blurred",
    ]


def test_a_jump_that_only_financial_firms_have_is_put_down_to_them():
    generator = np.random.default_rng(0)
    z, bank = generator.normal(0.03, 0.08, 100_000), np.arange(100_000) < 40_000
    frame = pd.DataFrame({"z": np.where(bank & (z > 0), z / 3, z), "sic": np.where(bank, 6021, 2834)})
    assert justbeat.explanations(frame, value="z").causes == ["financial"]


def test_a_lost_significance_explains_nothing():
    first, vague, precise = Estimate.normal(0.4, 0.1), Estimate.normal(0.1, 0.3), Estimate.normal(0.0, 0.05)
    assert removal(Contrast(first, vague, Estimate.normal(0.3, 0.3))) == "cannot-tell"
    assert removal(Contrast(first, precise, Estimate.normal(0.4, 0.1))) == "explained"


def test_a_placebo_fails_where_it_shares_the_cause():
    frame = accounts("Tax")
    smooth = np.random.default_rng(3).normal(0.03, 0.08, len(frame)) * frame.assets
    for cfo, outcome in ((smooth, "passed"), (np.where(smooth > 0, 0.6 * smooth, smooth), "failed")):
        assert justbeat.explanations(frame.assign(cfo=cfo), **SAMPLE).answers()["placebo"] == outcome


def test_the_balance_gap_is_weighted_least_squares_with_holms_correction():
    generator = np.random.default_rng(4)
    u = generator.uniform(-1, 1, 500)
    y, x = u + 0.3 * (u > 0) + generator.normal(size=500), np.column_stack([u > 0, u**0, u, u * (u > 0)])
    root = np.sqrt(1 - np.abs(u))
    peer, ours = sm.OLS(y * root, x * root[:, None]).fit(cov_type="HC3"), gap(2 * u, y, np.arange(500), 2)
    assert (ours.value, ours.se) == pytest.approx((peer.params[0], peer.bse[0]))
    p_values = generator.random(6) ** 3
    adjusted = holm({str(p): Estimate(p_value=p) for p in p_values})
    assert [each.p_value for each in adjusted.values()] == pytest.approx(multipletests(p_values, method="holm")[1])


def test_a_covariate_made_of_the_value_is_not_tested():
    result = justbeat.explanations(accounts("Tax", 1000), covariates=["net_income < 0", "sales"], **SAMPLE)
    assert [name for name in result.estimates if name.startswith("balance")] == ["balance:sales"]
    assert "circular-covariate" in [note.kind for note in result.notes]


def test_a_bare_column_says_what_each_check_lacks():
    result = justbeat.explanations(accounts("Tax").eval("net_income / assets"))
    assert (result.explanation, len(result.skipped)) == ("cannot-tell", 6)
    assert all(flag in result.summary() for flag in ("--pretax", "--special-items", "--financial", "--placebo"))


def test_named_columns_must_work_and_checks_can_be_turned_off():
    frame = accounts("Tax", 500)
    for bad in ({"pretax": "absent"}, {"deflators": ["absent"]}, {"financial": "sales"}, {"placebo": "net_income"}):
        with pytest.raises(justbeat.JustbeatError):
            justbeat.explanations(frame, **SAMPLE, **bad)
    assert "tax" in justbeat.explanations(frame, pretax="none", **SAMPLE).skipped
    assert {"tax", "deflator"} < set(justbeat.explanations(frame, cutoff=0.02, **SAMPLE).skipped)


def test_a_change_is_compared_with_a_change():
    frame = accounts("Tax", 500).assign(year=lambda rows: 2000 + rows.index % 10)
    result = justbeat.explanations(frame, minus="lag(net_income)", period="year", **SAMPLE)
    assert result.checks[0].comparison.names[1] == "(pretax_income − lag(pretax_income)) / assets"


@pytest.mark.parametrize("name", ["explanations", "overlay"])
@pytest.mark.parametrize("world", ["Write-offs in loss years", "Managed after tax, and taxed"])
def test_a_ceiling_on_mirrored_data_gives_the_mirrored_result(name, world):
    frame = accounts(world, 2000).assign(sic=lambda rows: np.where(rows.firm % 4, 2834, 6021))
    mirrored = frame.assign(**{column: -frame[column] for column in ("net_income", "pretax_income", "special_items")})
    floor, ceiling = justbeat.run(name, frame, **SAMPLE), justbeat.run(name, mirrored, target="below", **SAMPLE)
    assert (ceiling.estimates, ceiling.answers()) == (floor.estimates, floor.answers())
    assert [note.kind for note in ceiling.notes if note.kind != "ceiling"] == [note.kind for note in floor.notes]
    for up, down in zip(floor.view.charts, ceiling.view.charts, strict=True):
        for one, other in zip(up.series, down.series, strict=True):
            np.testing.assert_array_equal([one.x, one.y], [-other.x, other.y])


def test_a_pin_gives_the_same_result_and_the_command_gives_the_answer(capsys):
    result = justbeat.explanations(example_sample("earnings"))
    again = Pin.of(result).compute(result.sample)
    assert (again.estimates, again.answers()) == (result.estimates, result.answers())
    assert main(["explanations", "example:tax", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["explanation"], printed["cause"]) == ("explained", "tax")


def test_the_sp500_jumps_before_tax_too_and_is_too_small_to_tell_more():
    path = shared_path("sp500_fundamentals_2012_2016.csv.gz")
    result = justbeat.explanations(
        path, value="net_income", scale="assets", lag_scale=True, firm="ticker", period="period_end"
    )
    assert (result.explanation, list(result.skipped)) == ("unexplained", ["special-items"])
    assert [check.outcome for check in result.checks] == ["remains", *["cannot-tell"] * 4]
    assert (result.settings.pretax, result.settings.placebo) == ("pretax_income", "cfo")
