"""The pages give a jump in one unit, and start from one finding."""

import numpy as np
import pytest
from scipy.stats import binomtest

import justbeat
from justbeat.core.result import Z95
from justbeat.estimators.jump.all_tests import latent_ratio
from justbeat.report.words import plain, ratio_number

TRUE_RATIO = 1.5


@pytest.fixture(scope="module")
def stepped():
    """A flat density that is half as high again above zero."""
    generator = np.random.default_rng(0)
    sides = np.where(generator.random(40_000) < TRUE_RATIO / (1 + TRUE_RATIO), 1, -1)
    return justbeat.sample(sides * generator.random(sides.size))


@pytest.mark.parametrize("analysis", ["mccrary", "el", "local-polynomial", "sign"])
def test_a_headline_gives_the_ratio_that_the_table_of_all_tests_has(stepped, analysis):
    outcome = justbeat.run(analysis, stepped)
    row = outcome.result.ratio
    assert row.lower < TRUE_RATIO < row.upper
    assert f"**{ratio_number(row.value)} times**" in outcome.view.lead
    in_table = justbeat.all_tests(stepped).result.judgements[analysis].ratio
    ends = [(each.lower, each.value, each.upper) for each in (row, in_table)]
    assert ends[0] == pytest.approx(ends[1], rel=1e-9)  # all-tests sums on one BLAS thread, in another order


def test_each_end_of_the_local_polynomial_interval_is_just_rejected(stepped):
    result = justbeat.local_polynomial(stepped).result
    left, right, row = result.estimates["f_left"], result.estimates["f_right"], result.ratio
    scores = [(right.value - end * left.value) / np.hypot(right.se, end * left.se) for end in (row.lower, row.upper)]
    assert scores == pytest.approx([Z95, -Z95])


def test_the_sign_interval_is_the_exact_one_as_odds(stepped):
    result = justbeat.sign(stepped).result
    ends = binomtest(round(result.n * result.estimates["share_above"].value), result.n).proportion_ci()
    row = result.ratio
    assert [row.lower, row.upper] == pytest.approx([end / (1 - end) for end in ends])


@pytest.mark.parametrize(("model", "true"), [("flat", 1.4 / 0.8), ("triangular", 1.8 / 0.6)])
def test_the_latent_ratio_is_the_jump_that_managing_makes(model, true):
    """A fifth of a flat density within 0.2 moves into half that width."""
    generator = np.random.default_rng(0)
    values, chance, landing = generator.uniform(-1, 1, 200_000), *generator.random((2, 200_000))
    shape = 1 if model == "flat" else 2 * (1 + values / 0.2)
    moves = (values < 0) & (values > -0.2) & (chance < 0.2 * shape)
    values[moves] = 0.1 * (landing if model == "flat" else 1 - np.sqrt(landing))[moves]
    row = latent_ratio(justbeat.latent(values, bin_width=0.02, k_minus=0.2, k_plus=0.1, model=model).result)
    assert row.lower < true < row.upper < 1.1 * row.lower


def test_all_tests_are_drawn_beside_the_folded_jump(stepped):
    chart = justbeat.all_tests(stepped).view.charts[0]
    names, points = list(chart.y_ticks.values()), [each.x[0] for each in chart.series if each.kind == "points"]
    assert (names[0], "McCrary" in names, "Frandsen" in names) == ("Folded jump", True, False)
    assert points[0] == pytest.approx(np.exp(justbeat.verdict(stepped).estimates["jump"].value))


@pytest.mark.parametrize(
    ("analysis", "example"), [("latent", "earnings"), ("suspects", "earnings"), ("smm", "surprises")]
)
def test_a_model_starts_from_the_finding(analysis, example):
    finding = plain(justbeat.verdict(f"example:{example}").view.lead).split("). ")[0]
    lead = justbeat.run(analysis, f"example:{example}").view.lead
    assert lead.startswith(finding)
    assert "this model adds" in lead


def test_an_invalid_model_keeps_the_finding_and_the_overviews_share():
    overview = justbeat.verdict("example:managed").view
    shown = justbeat.latent("example:managed", degree=0, window=0.3).view
    assert shown.lead.startswith("**This result is not valid.**")
    assert plain(overview.lead).split("). ")[0] in shown.lead
    assert overview.lead.split("**bunching**. ")[1].split(" In this")[0] in shown.blocks[1].text


def test_a_model_that_fails_twice_opens_with_one_reason_and_keeps_the_other():
    values = np.r_[np.random.default_rng(0).normal(0.02, 0.1, 20_000), np.zeros(3000)]
    outcome = justbeat.latent(values)
    first, second = (note.text for note in outcome.notes if note.severity == "invalid")
    assert first in outcome.view.lead
    assert second not in outcome.view.lead
    assert "this model adds" not in outcome.view.lead
    assert plain(second, "'") in " ".join(outcome.summary().split())


@pytest.mark.parametrize(
    ("analysis", "unit"),
    [
        ("mccrary", "Log of the ratio"),
        ("el", "Difference of the densities"),
        ("histogram", "Excess in the bin just below"),
    ],
)
def test_a_rerun_says_its_unit(analysis, unit):
    values = np.r_[np.random.default_rng(0).normal(0.02, 0.1, 20_000), np.zeros(300)]
    assert f"{unit}, without the heap" in list(justbeat.run(analysis, values).tables()["Checks of the finding"]["Term"])
