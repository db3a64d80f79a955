import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import justbeat
from benchmarks.studies.worlds import EVERY, LUMPY, UNSEEN
from justbeat.core.sample import Sample
from justbeat.core.worlds import manage
from justbeat.estimators.folded.fold import fold_of
from justbeat.estimators.folded.jump import folded_jump, proven_bend
from justbeat.estimators.inference.honest import bias_aware, critical, line_weights, worst_bias

from samples import real_sample, shared_path

NORMAL = EVERY["normal"].draw


def jump_of(values, firm=None, **settings):
    return folded_jump(fold_of(Sample(np.asarray(values, float), firm=firm)), **settings)


def literal_weights(u, h):
    design, kernel = np.column_stack([np.ones(u.size), u]), np.maximum(1 - u / h, 0)
    return np.linalg.solve(design.T @ (design * kernel[:, None]), design.T * kernel)[0]


def literal_half_length(u, h, bend, se):
    bias = bend / 2 * abs(literal_weights(u, h) @ u**2)
    return np.sqrt(stats.ncx2.ppf(0.95, 1, (bias / se) ** 2)) * se


def test_the_line_and_its_bias_are_those_of_rdhonest():
    """Its `point.inference` for the vote share just past a margin of zero."""
    races = pd.read_csv(shared_path("lee2008_house.csv")).query("0 < margin < 13.4109133")
    u = races.margin.to_numpy()
    weights = line_weights(u, 13.4109133)[0]
    assert weights @ races.voteshare == pytest.approx(52.3928, abs=5e-5)
    assert worst_bias(weights, u, 0.0551406) == pytest.approx(0.492905, abs=5e-6)


@given(st.floats(0.001, 30))
def test_the_critical_value_is_the_noncentral_chi_squared_point_and_the_test_agrees(bias):
    assert critical(bias) ** 2 == pytest.approx(stats.ncx2.ppf(0.95, 1, bias**2), rel=1e-8)
    assert bias_aware(critical(bias), 1.0, bias).p_value == pytest.approx(0.05)


def test_the_interval_is_that_of_a_weighted_regression_with_errors_by_firm():
    generator = np.random.default_rng(0)
    firm = np.repeat(np.arange(3000), 10)
    values = generator.normal(0.02, 0.06, 3000)[firm] * generator.lognormal(0, 0.2, firm.size)
    spread = stats.iqr(values) / 1.349
    near = np.abs(values) < 0.02
    u = np.abs(values[near]) / spread
    model = sm.WLS(1.0 * (values[near] > 0), sm.add_constant(u), weights=1 - u * spread / 0.02)
    theirs = model.fit(cov_type="cluster", cov_kwds={"groups": firm[near], "use_correction": False})
    ends = theirs.params[0] + np.array([-1, 0, 1]) * literal_half_length(u, 0.02 / spread, 8, theirs.bse[0])
    ours = jump_of(values, firm, bend=8, bandwidth=0.02).estimate
    np.testing.assert_allclose([ours.lower, ours.value, ours.upper], np.log(ends / (1 - ends)), atol=2e-4)


@pytest.mark.parametrize("bend", [2, 6, 50])
def test_no_bandwidth_gives_a_shorter_interval(bend):
    values = NORMAL(np.random.default_rng(1), 4000)
    jump = jump_of(values, bend=bend)
    u = np.abs(values) / jump.fold.spread

    def length(h):
        return literal_half_length(u, h, bend, np.linalg.norm(literal_weights(u, h)) / 2)

    assert length(jump.bandwidth / jump.fold.spread) < 1.003 * min(map(length, np.geomspace(0.03, 1.5, 150)))


def proof_of(bend, rows, seed):
    """Where p(u) is a parabola with this second derivative."""
    generator = np.random.default_rng(seed)
    u = generator.random(rows)
    fold = fold_of(Sample(np.where(generator.random(rows) < 0.2 + bend / 2 * u**2, u, -u)))
    return proven_bend(fold) / fold.spread**2


def test_the_proof_comes_near_a_known_bend_from_below():
    assert 0.7 * 1.5 <= proof_of(1.5, 400_000, 2) <= 1.5


def test_a_straight_line_is_seldom_proved_to_bend():
    """At a true rate of 5%, over 18 of 200 come by chance less than once in 100 times."""
    assert sum(proof_of(0, 10_000, seed) > 0 for seed in range(200)) <= 18


@pytest.mark.parametrize("worlds", [EVERY, UNSEEN, LUMPY], ids=["usual", "unseen", "lumpy"])
def test_smooth_worlds_seldom_have_a_jump(worlds):
    """At a true rate of 6%, over 10% of 240 samples or more come by chance less than once in 100 times."""
    found = [
        jump_of(world.draw(np.random.default_rng([rows, seed, place]), rows)).finding
        for place, world in enumerate(worlds.values())
        if world.at_zero != "step"
        for rows in (5000, 30_000)
        for seed in range(20)
    ]
    assert np.isin(found, ["jump", "reversed"]).mean() <= 0.1


@pytest.mark.parametrize("name", ["normal", "banks", "mixed-scales", "cents-over-price"])
def test_a_managed_tenth_is_found(name):
    generators = map(np.random.default_rng, range(10))
    found = [jump_of(manage(EVERY[name].draw(each, 60_000), 0.1, 0.01, 0.01, True, each)) for each in generators]
    assert [jump.finding for jump in found].count("jump") >= 8


def test_the_interval_covers_a_known_step():
    found = [jump_of(EVERY["tax"].draw(np.random.default_rng(seed), 20_000)).estimate for seed in range(100)]
    assert sum(each.lower < -np.log(0.65) < each.upper for each in found) >= 90


@given(st.integers(0, 100), st.floats(1e-3, 1e6))
def test_mirroring_turns_the_sign_and_units_change_nothing(seed, unit):
    values = NORMAL(np.random.default_rng(seed), 1001)
    plain, mirrored = jump_of(values).estimate, jump_of(-unit * values).estimate
    assert (mirrored.lower, mirrored.upper) == pytest.approx((-plain.upper, -plain.lower), rel=1e-6)


@pytest.mark.parametrize("by_firm", [True, False])
def test_repeating_every_row_adds_no_evidence(by_firm):
    generator = np.random.default_rng(3)
    values = NORMAL(generator, 20_000)
    jitter = 1 + by_firm * generator.normal(0, 1e-4, 4 * values.size)
    firm = np.repeat(np.arange(values.size), 4) if by_firm else None
    repeated = jump_of(np.repeat(values, 4) * jitter, firm, bandwidth=0.02)
    assert repeated.estimate.se == pytest.approx(jump_of(values, bandwidth=0.02).estimate.se, rel=0.05)


@pytest.mark.parametrize("zeros", ["above", "below", "drop"])
@pytest.mark.parametrize("target", ["above", "below"])
@pytest.mark.parametrize("cutoff", [40, 40.3])
def test_smooth_whole_numbers_have_no_jump_wherever_the_cutoffs_own_value_goes(zeros, target, cutoff):
    values = np.arange(120)
    values = np.repeat(values, np.round(200_000 * stats.norm.pdf(values, 55, 20)).astype(int))
    jump = justbeat.verdict(values, cutoff=cutoff, target=target, zeros=zeros).estimates["jump"]
    assert abs(jump.value) < 0.01


def test_bin_counts_give_the_jump_of_their_rows():
    cells = np.floor(EVERY["tax"].draw(np.random.default_rng(4), 60_000) * 200)
    counts = pd.Series(cells).value_counts().rename_axis("z").reset_index()
    rows, binned = justbeat.verdict(cells), justbeat.verdict(counts, value="z", counts="count")
    assert binned.finding == "jump"
    pd.testing.assert_series_equal(binned.tidy().loc["jump"], rows.tidy().loc["jump"])


def test_a_grid_that_is_not_decimal_is_not_taken_for_tied_groups():
    months = np.round(12 * np.random.default_rng(5).normal(1, 4, 50_000)) / 12
    assert (jump_of(months).fold.group_size, jump_of(months).finding) == (pytest.approx(1, abs=0.01), "none")


def test_a_code_for_missing_beside_the_cutoff_is_set_aside():
    values = NORMAL(np.random.default_rng(5), 30_000)
    assert jump_of(np.r_[values, np.full(400, 0.001)], bandwidth=0.015).estimate.value == pytest.approx(
        jump_of(values, bandwidth=0.015).estimate.value
    )


def test_the_finding_stands_up_to_the_largest_bend_and_not_much_further():
    jump = jump_of(EVERY["tax"].draw(np.random.default_rng(6), 30_000), bandwidth=0.02)
    largest = jump.sensitivity[1]
    assert (jump.under(largest).finding, jump.under(1.1 * largest).finding) == ("jump", "too-few")


def test_the_rows_that_it_asks_for_would_settle_it():
    needed = jump_of(NORMAL(np.random.default_rng(7), 2000)).rows_needed
    share = jump_of(NORMAL(np.random.default_rng(8), round(needed))).line.share
    assert share.upper - share.lower == pytest.approx(0.1, rel=0.15)


@pytest.mark.parametrize(
    ("title", "finding", "lower", "upper"),
    [
        ("US net income over lagged market value", "jump", 0.07, 0.32),
        ("US net income over lagged assets", "jump", 0.09, 0.32),
        ("US EBIT over lagged assets", "none", -0.09, 0.17),
        ("Polish net profit over assets", "jump", 1.29, 2.02),
        ("Polish EBIT over assets", "jump", 1.13, 1.82),
        ("S&P 500 surprises in cents", "jump", 0.37, 0.82),
        ("Hospitals' net income over assets", "jump", 0.02, 0.31),
        ("New York inspection scores of 13 or under", "jump", 0.82, 2.24),
        ("House elections", "none", -0.19, 0.37),
    ],
)
def test_real_files_agree_with_an_independent_version(title, finding, lower, upper):
    """That version takes the rows to be independent, and sets no heap aside."""
    jump = folded_jump(fold_of(real_sample(title)))
    assert jump.finding == finding
    assert (jump.estimate.lower, jump.estimate.upper) == pytest.approx((lower, upper), abs=0.15 * (upper - lower))


def test_tied_incomes_have_no_jump():
    assert folded_jump(fold_of(real_sample("Incomes in Uruguay"))).finding == "none"
