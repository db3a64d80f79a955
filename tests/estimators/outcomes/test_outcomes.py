"""Suspects' outcomes against statsmodels, independent values on the US panel, and known truths."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from statsmodels.regression.linear_model import OLS

from benchmarks.studies.suspect_outcomes import SETTINGS, SHAPES, world
from justbeat.analyses.checks.suspect_outcomes import view
from justbeat.core.messages import JustbeatError, texts
from justbeat.core.result import Estimate
from justbeat.data.examples import OVERPRODUCTION
from justbeat.estimators.outcomes.fit import ratio, suspect_outcomes
from justbeat.estimators.outcomes.rows import OutcomeSettings, bin_edges, bin_of

from samples import example_sample, sample_of, shared_sample


def run(sample, *given, **settings):
    result = suspect_outcomes(sample, OutcomeSettings(*given, **settings))
    assert view(sample, result).charts
    return result


def cautions(result):
    return {note.kind for note in result.notes if note.severity != "info"}


def panel(n=1800):
    generator = np.random.default_rng(1)
    firm, year = np.divmod(np.arange(n), 6)
    frame = pd.DataFrame({"firm": firm, "year": 2000 + year, "z": generator.normal(0.01, 0.04, n).round(4)})
    frame["sic"] = np.where(firm < 10, 9100, 2000 + 1000 * (firm % 2) + firm % 7)  # one industry is too small
    for name in ("x", "at", "sale", "cogs", "invt", "xsga", "xrd", "oancf", "ni", "ppent"):
        frame[name] = generator.lognormal(0, 0.3, n)
    return frame.assign(y=frame["x"] * year + frame["z"] + generator.normal(size=n) + firm % 3)


def by_cell(frame, regressors):
    cells = pd.get_dummies((frame["sic"] // 100).astype(str) + frame["year"].astype(str)).to_numpy(float)
    return np.hstack([cells, *(cells * np.asarray(x)[:, None] for x in regressors)])


def literal(frame, y, *columns, firms=True):
    how = {"cov_type": "cluster", "cov_kwds": {"groups": frame["firm"]}} if firms else {"cov_type": "HC1"}
    fit = OLS(np.asarray(y), np.column_stack(columns).astype(float)).fit(**how)
    return pytest.approx((fit.params[0], fit.bse[0]), rel=1e-7)


def pair(row):
    return row.value, row.se


@pytest.mark.parametrize("firms", [True, False])
def test_every_regression_is_that_of_statsmodels(firms):
    sample = sample_of(panel(), firm="firm" if firms else None)
    one, two = (run(sample, "y", "x", ("industry", "year"), (0, 0.005), steps) for steps in ("one", "two"))
    frame = panel().query("sic < 9000")
    z, y, normal = frame["z"], frame["y"], by_cell(frame, [frame["x"]])
    suspect, near = z.between(0, 0.005, "left"), z.between(-0.05, 0.055, "left")
    assert (one.n, one.cells) == (len(frame), 12)
    assert "cells-dropped" in {note.kind for note in one.notes}
    assert pair(one.estimates["suspect"]) == literal(frame, y, suspect, normal, firms=firms)
    assert pair(one.bins[7]) == literal(frame, y, z.between(-0.015, -0.01, "left"), normal, firms=firms)
    lines = [near * side * z**power for side in (z < 0, z >= 0) for power in range(3)]
    assert pair(one.estimates["neighbours"]) == literal(frame, y, suspect, *lines, normal, firms=firms)
    assert pair(two.estimates["suspect"]) == literal(frame, OLS(y, normal).fit().resid, suspect, z**0, firms=firms)


@pytest.mark.parametrize("name", ["abnormal_production", "abnormal_expenses", "abnormal_cash_flow", "jones"])
def test_a_ready_made_outcome_is_its_formula(name):
    f = panel()
    last = f.groupby("firm").shift()
    growth = f["sale"] - last["sale"]
    y, *x = {
        "abnormal_production": (f.cogs + f.invt - last.invt, 1, f.sale, growth, growth.groupby(f.firm).shift()),
        "abnormal_expenses": (f.xsga + f.xrd, 1, last.sale),
        "abnormal_cash_flow": (f.oancf, 1, f.sale, growth),
        "jones": (f.ni - f.oancf, 1, growth, f.ppent),
    }[name]
    terms = pd.concat([each / last["at"] for each in (y, *x)], axis=1, ignore_index=True)
    terms = terms.clip(terms.quantile(0.01), terms.quantile(0.99), axis=1)[f.sic < 9000].dropna()
    used, (y, *x) = f.loc[terms.index], terms.to_numpy().T
    result = run(sample_of(f, firm="firm", period="year"), f"measure({name})", suspects=(0, 0.005))
    assert pair(result.estimates["suspect"]) == literal(used, y, used.z.between(0, 0.005, "left"), by_cell(used, x))


def test_the_independent_values_of_the_us_panel():
    keys = {"firm": "firm_id", "period": "fiscal_year", "filters": ("lag(total_assets) >= 10",)}
    sample = shared_sample(
        "us_firm_years_1999_2018.csv.gz", value="net_income", scale="total_assets", lag_scale=True, **keys
    )
    terms = ("(cost_of_goods_sold + diff(inventory))", "1", "net_sales", "diff(net_sales)")
    outcome, *normal = (f"{term} / lag(total_assets)" for term in terms)
    for steps, wanted in {"one": (0.015671, 0.008451), "two": (0.015648, 0.008491)}.items():
        result = run(sample, outcome, normal, "fiscal_year", steps=steps)
        assert (result.n, result.counts[10]) == (59_265, 983)
        assert pair(result.estimates["suspect"]) == pytest.approx(wanted, abs=5e-7)
        assert cautions(result) == {"neighbours-share"}
    assert max(abs(row.statistic) for row in result.bins) == pytest.approx(8.2, abs=0.05)
    for name in ("production", "expenses", "cash_flow"):
        assert run(sample, f"measure(abnormal_{name})").settings.within == ("year",)


def test_mirrored_data_give_mirrored_results():
    frame = panel()
    floor = sample_of(frame, firm="firm")
    ceiling = sample_of(frame.assign(z=(75 - frame["z"]).round(4)), firm="firm", cutoff=75, target="below")
    above, below = run(floor, "y", suspects=(0, 0.005)), run(ceiling, "y", suspects=(74.995, 75))
    assert list(above.counts) == list(below.counts)
    assert below.tidy().to_numpy() == pytest.approx(above.tidy().to_numpy())
    first, second = view(floor, above).sheets[1].frame, view(ceiling, below).sheets[1].frame[::-1]
    assert second[["To", "From"]].to_numpy() == pytest.approx(75 - first[["From", "To"]].to_numpy())
    assert list(second["Rows"]) == list(first["Rows"])
    assert "(74.995, 75]" in view(ceiling, below).finding
    assert run(replace(ceiling, deflated=True), "y").settings.suspects == (74.995, 75)


def test_a_value_on_an_edge_opens_its_bin():
    sample = sample_of({"z": np.arange(-3, 18) / 100})
    assert list(bin_of(sample.distance, bin_edges(sample, (0.07, 0.08)))) == list(range(21))


@pytest.mark.parametrize("shape", ["Linear", "Curved", "Kinked at zero", "Step at zero"])
def test_an_outcome_that_only_follows_performance_is_cautioned(shape):
    result = suspect_outcomes(world(np.random.default_rng(0), SHAPES[shape], 2000), SETTINGS)
    assert "neighbours-share" in cautions(result)
    assert abs(result.estimates["neighbours"].statistic) < 3
    assert not result.details()


@pytest.mark.parametrize("outcome", ["z * 2", "z * z", "z > 0.1"])
def test_rounding_is_no_difference_where_the_parabolas_fit_exactly(outcome):
    result = run(sample_of(panel()), outcome, suspects=(0, 0.005))
    assert result.estimates["suspect"].se
    assert result.estimates["neighbours"] == Estimate()


def test_a_kind_of_firm_that_lives_among_the_suspects_is_cautioned():
    frame = panel(6000)
    bank = (frame.firm % 20 == 0) & (frame.year < 2004)
    frame = frame.assign(z=frame.z.mask(bank, frame.z.abs() / 30), y=frame.y + 3 * (frame.firm % 20 == 0))
    assert "kind-of-firm" in cautions(run(sample_of(frame, firm="firm"), "y", "x", "year", (0, 0.005)))


def test_a_true_effect_is_found_with_no_caution_and_undiluted():
    sample = world(np.random.default_rng(0), SHAPES["Unrelated"], 6000, 0.25, 0.15)
    result = suspect_outcomes(sample, SETTINGS)
    assert result.estimates["neighbours"].significant
    assert not texts(result.notes, "caution")
    share, each = result.details().values()
    assert (
        share.lower < sample.column("managed")[(sample.distance >= 0) & (sample.distance < 0.005)].mean() < share.upper
    )
    assert each.lower < 0.15 < each.upper


def test_the_example_recovers_its_overproduction_and_a_step_is_never_divided_by():
    each = run(example_sample("earnings")).details()["per_managed"]
    assert 0 < each.lower < OVERPRODUCTION < each.upper
    assert not run(example_sample("tax"), "fiscal_year").details()


def test_fiellers_interval():
    found = ratio(Estimate.normal(1.0, 0.2), 0.5, 0.1)
    for end in (found.lower, found.upper):
        assert abs(1 - 0.5 * end) / np.hypot(0.2, 0.1 * end) == pytest.approx(1.959964)
    assert ratio(Estimate.normal(1.0, 0.2), 0.5, 0.3) == Estimate()


@pytest.mark.parametrize(
    ("settings", "kind"),
    [
        ({"outcome": "z * 2"}, "tied-to-value"),
        ({"outcome": "copy"}, "tied-to-value"),
        ({"outcome": "wild"}, "outliers"),
        ({"suspects": (0, 0.0005)}, "few-suspects"),
        ({"suspects": (0, 5)}, "no-neighbours"),
        ({"within": ("sic", "year", "x > 1")}, "cells-dropped"),
        ({"normal": "abs(z) < 0.005", "steps": "two"}, "two-steps"),
        ({"outcome": "abs(measure(jones))"}, "two-steps"),
    ],
)
def test_a_doubt_gets_its_caution(settings, kind):
    frame = panel()
    frame = frame.assign(copy=frame.z**3, wild=frame.y + 500 * (frame.index == frame.z.between(0, 0.004).idxmax()))
    sample = sample_of(frame, firm="firm", period="year")
    assert kind in cautions(run(sample, **{"outcome": "y", "suspects": (0, 0.005)} | settings))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"outcome": "measure(modified_jones)"}, "needs the column `rect`"),
        ({"suspects": (1, 0)}, "low end first"),
        ({"suspects": (7, 8)}, "no suspects"),
        ({"suspects": (-7, 8)}, "Every row"),
        ({"within": "firm"}, "No cell has 15"),
        ({"normal": "y"}, "give it exactly"),
        ({"normal": "(z >= 0) * (z < 0.005)"}, "exactly who is a suspect"),
    ],
)
def test_bad_input_names_its_cause(settings, message):
    with pytest.raises(JustbeatError, match=message):
        run(sample_of(panel(), firm="firm", period="year"), **{"outcome": "y", "suspects": (0, 0.005)} | settings)
