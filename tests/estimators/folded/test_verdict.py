import json
import re
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

import justbeat
from benchmarks.studies.worlds import EVERY
from justbeat.cli import main
from justbeat.core.sample import Sample
from justbeat.core.worlds import WORLDS, laplace, manage, mixed_scales, normal, rescaled, student
from justbeat.estimators.folded.tooth import tooth_at
from justbeat.estimators.verdict import VerdictSettings, verdict

from samples import real_sample

GIVEN = VerdictSettings(0.01, 0.01)
NORMAL = WORLDS["normal"].draw


def draws(draw, times, pi=0.0, rows=60_000, reach=(0.01, 0.01), triangular=True):
    for generator in map(np.random.default_rng, range(times)):
        yield manage(draw(generator, rows), pi, *reach, triangular, generator)


def verdicts(values, settings=GIVEN):
    return [verdict(Sample(each), settings).verdict for each in values]


def test_the_folded_regression_is_a_logit_on_the_rows_with_errors_by_firm():
    generator = np.random.default_rng(0)
    firm = np.repeat(np.arange(3000), 10)
    values = generator.normal(0.02, 0.06, 3000)[firm] + generator.normal(0, 0.01, firm.size)
    tooth = tooth_at(Sample(values, firm=firm), 0.01)
    pairs, fit = tooth.pairs, tooth.fit
    inside = np.abs(values) < pairs.middles.size * pairs.width
    u = (np.floor(np.abs(values[inside]) / pairs.width) + 0.5) * pairs.width / 0.01
    design = np.column_stack([np.maximum(1 - u, 0), u, u**2, np.ones(u.size)])
    clusters = {"groups": firm[inside], "use_correction": False}
    theirs = sm.Logit(values[inside] > 0, design).fit(disp=0, cov_type="cluster", cov_kwds=clusters)
    np.testing.assert_allclose(fit.coefficients, theirs.params, rtol=1e-5)
    np.testing.assert_allclose(fit.covariance[-1, -1], theirs.bse[-1] ** 2, rtol=1e-4)


@pytest.mark.parametrize("name", EVERY)
def test_no_world_is_taken_for_managed(name):
    """At a true rate of 3%, three or more of twelve come by chance once in 200 times."""
    found = verdicts(draws(EVERY[name].draw, 6)) + verdicts(draws(EVERY[name].draw, 6, rows=5000), VerdictSettings())
    assert found.count("bunching") <= 2
    assert EVERY[name].at_zero == "step" or found.count("step") <= 2


@pytest.mark.parametrize(
    "name", ["normal", "heavy-tails", "peak", "mixed-scales", "cents-over-price", "tax", "deflator"]
)
def test_management_is_found_and_measured(name):
    results = [verdict(Sample(values), GIVEN) for values in draws(WORLDS[name].draw, 8, 0.2)]
    assert [result.verdict for result in results].count("bunching") >= 7
    assert np.mean([result.estimates["bunching"].value for result in results]) == pytest.approx(0.2, abs=0.035)


@pytest.mark.parametrize(
    ("reach", "triangular"), [((0.02, 0.005), True), ((0.005, 0.005), True), ((0.01, 0.01), False)]
)
def test_a_search_finds_other_shapes_of_management(reach, triangular):
    assert verdicts(draws(NORMAL, 5, 0.3, reach=reach, triangular=triangular), VerdictSettings()).count("bunching") >= 4


def test_a_peak_beyond_k_beside_a_tax_is_not_a_tooth():
    taxed = rescaled(laplace(0.02, 0.06), profits=0.7)
    assert verdicts(draws(taxed, 6, rows=500_000), VerdictSettings()).count("bunching") <= 1


def test_unequal_intervals_are_measured():
    shares = [
        verdict(Sample(values), VerdictSettings(0.012, 0.006)).estimates["bunching"].value
        for values in draws(NORMAL, 8, 0.15, reach=(0.012, 0.006))
    ]
    assert np.mean(shares) == pytest.approx(0.15, abs=0.025)


@pytest.mark.parametrize(("losses", "profits"), [(1, 0.6), (1.5, 1), (1, 1.5)])
def test_a_step_is_named_and_measured(losses, profits):
    results = [verdict(Sample(values), GIVEN) for values in draws(rescaled(normal(0.02, 0.09), losses, profits), 8)]
    assert [result.verdict for result in results].count("step") >= 6
    jumps = [result.estimates["jump"].value for result in results]
    assert np.mean(jumps) == pytest.approx(np.log(losses / profits), abs=0.07)


def test_none_gives_a_bound_that_narrows_with_rows():
    bounds = []
    for rows in (10_000, 300_000):
        results = [verdict(Sample(values), GIVEN) for values in draws(NORMAL, 5, rows=rows)]
        bounds.append(np.median([result.estimates["bunching"].upper for result in results if result.verdict == "none"]))
    assert 0 < bounds[1] < 0.06 < bounds[0] < 0.25


def test_units_and_the_cutoff_change_nothing():
    values = next(draws(NORMAL, 1, 0.2))
    plain, moved = justbeat.verdict(values), justbeat.verdict(100 * values + 7, cutoff=7)
    assert moved.settings.k_minus == pytest.approx(100 * plain.settings.k_minus)
    pd.testing.assert_frame_equal(moved.tidy(), plain.tidy(), rtol=1e-3)


def test_a_search_is_paid_for_and_a_saved_one_stays_paid_for(tmp_path, capsys):
    assert main(["verdict", "example:earnings", "--json", "--out", str(tmp_path)]) == 0
    first = json.loads(capsys.readouterr().out)
    assert main(["run", str(tmp_path / "settings.json"), "--json"]) == 0
    again = json.loads(capsys.readouterr().out)["results"][0]
    assert (first["verdict"], first["estimates"]) == ("bunching", again["estimates"])
    fixed = justbeat.verdict("example:earnings", k_minus=first["settings"]["k_minus"]).estimates["bunching"]
    assert first["estimates"]["bunching"]["lower"] < fixed.lower


@pytest.mark.parametrize(
    "draw", [laplace(0.01, 0.05), laplace(0, 0.04), mixed_scales(0.04, 1, 0.5), normal(0.01, 0.06)]
)
def test_whole_cents_and_their_counts_are_not_taken_for_managed(draw):
    found = []
    for values in draws(draw, 5):
        cents = np.round(values, 2)
        counts = pd.Series(cents).value_counts().rename_axis("z").reset_index()
        found += [justbeat.verdict(cents).verdict, justbeat.verdict(counts, value="z", counts="count").verdict]
    assert found.count("bunching") + found.count("step") <= 1


def test_a_hole_in_whole_cents_is_found():
    found = [
        justbeat.verdict(np.floor(100 * values) / 100).verdict for values in draws(NORMAL, 5, 0.3, reach=(0.03, 0.03))
    ]
    assert found.count("bunching") >= 4


def test_rounding_is_named():
    result = justbeat.verdict(next(draws(WORLDS["cents-over-price"].draw, 1, rows=5000)))
    assert any(note.kind == "heap-on-cutoff" and "rounding" in note.text for note in result.notes)


@pytest.mark.parametrize(
    "values",
    [
        [-1.0, 1.0, 2.0],
        [-1.0, 1.0],
        [-1.0, 0.0],
        np.r_[-0.3, np.arange(500) / 7],
        np.r_[np.zeros(3), -np.arange(1, 9) / 7],
        NORMAL(np.random.default_rng(0), 150),
    ],
)
def test_too_little_data_is_said_and_says_what_would_settle_it(values):
    result = justbeat.verdict(values)
    assert (result.finding, result.verdict) == ("too-few", "unclear")
    assert re.search("Add firms|rows would settle it|too coarse", result.view.finding)


def test_coarse_steps_are_not_told_to_add_rows():
    result = justbeat.verdict(np.round(np.random.default_rng(0).normal(0, 2.5, 100_000)))
    assert (result.finding, result.reason) == ("too-few", "discrete")
    assert "too coarse" in result.summary()


@given(
    st.lists(st.sampled_from([-3, -1, -0.5, 0, 0.001, 1, 2, 1e9]) | st.floats(-10, 10), min_size=2, max_size=60),
    st.sampled_from([1, 7, 300]),
)
def test_any_small_or_lumpy_sample_gets_an_answer_or_a_clear_error(values, copies):
    with suppress(justbeat.JustbeatError):
        result = justbeat.verdict(np.repeat(values, copies))
        assert "nan" not in result.summary()
        assert (result.estimates["bunching"].lower or 0) >= 0


def test_a_heap_on_a_tax_kink_is_the_finding():
    income = np.random.default_rng(0).lognormal(np.log(40_000), 0.5, 60_000)
    income = np.round(np.where(income > 40_000, np.maximum(0.95 * income, 40_000), income))
    result = justbeat.verdict(income, cutoff=40_000, target="below")
    assert (result.finding, result.verdict) == ("heap", "unclear")
    assert f"{np.sum(income == 40_000):,} values lie exactly on 40,000" in result.view.finding


def test_staff_counts_that_stop_at_a_ceiling_jump():
    generator = np.random.default_rng(0)
    staff = np.floor(generator.lognormal(3.7, 0.6, 60_000))
    staff[(staff >= 50) & (staff <= 54) & (generator.random(staff.size) < 0.15)] = 49
    assert justbeat.verdict(staff, cutoff=49, target="below").finding == "jump"


def test_no_word_contradicts_a_row_of_its_table():
    taxed = rescaled(student(0.04, 0.08, 2.5), profits=0.8)
    for values in (*draws(taxed, 20, rows=14_000), *draws(NORMAL, 10, 0.05), *draws(WORLDS["peak"].draw, 5)):
        result = justbeat.verdict(values)
        rows = result.estimates | result.details()
        seen = {name for name in ("jump", "bunching", "step") if rows[name].significant}
        assert (result.finding in ("jump", "reversed")) == ("jump" in seen)
        assert result.verdict != "none" or (result.finding == "none" and not seen)
        assert result.verdict != "step" or seen == {"jump", "step"}
        assert result.verdict != "bunching" or seen >= {"jump", "bunching"}


def test_the_jump_before_tax_stands_beside_a_jump_that_tax_could_make():
    generator = np.random.default_rng(0)
    before = generator.normal(0.04, 0.1, 60_000)
    frame = pd.DataFrame({"net_income": np.where(before > 0, 0.65 * before, before), "pretax_income": before})
    result = justbeat.verdict(frame, value="net_income")
    assert result.details()["before_tax"] == justbeat.verdict(before).estimates["jump"]
    assert int(re.search(r"a tax of (\d+)%", result.view.finding)[1]) == pytest.approx(35, abs=8)
    assert "so could management" in result.view.finding


def test_a_bound_that_the_data_disprove_gets_a_caution():
    values = next(draws(WORLDS["banks"].draw, 1))
    kinds = [{note.kind for note in justbeat.verdict(values, bend=bend).notes} for bend in (2, None)]
    assert kinds[0] - kinds[1] == {"bend-too-small"}


def test_real_files_are_read_as_their_owners_would():
    us, polish, beds = (
        justbeat.verdict(real_sample(title))
        for title in (
            "US net income over lagged market value",
            "Polish net profit over assets",
            "Hospitals with 25 beds or fewer",
        )
    )
    assert "Values just above zero are 1.22 times as common as values just below (1.07 to" in us.summary()
    assert "no plausible tax" in polish.view.finding
    assert beds.finding == "jump"
