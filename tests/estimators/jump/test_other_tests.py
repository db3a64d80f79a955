import numpy as np
import pytest
from scipy import stats

from justbeat.core.sample import Sample
from justbeat.estimators.jump.all_tests import BatterySettings, all_tests
from justbeat.estimators.jump.counting import (
    DegeorgeSettings,
    FrandsenSettings,
    SignSettings,
    degeorge,
    frandsen,
    sign_test,
)
from justbeat.estimators.jump.local_polynomial import LocalPolynomialSettings, local_polynomial

from samples import example_sample, shared_sample


@pytest.mark.parametrize(
    ("name", "bandwidths", "statistic"),
    [
        ("rddensity_senate.csv", (19.841108, 27.118787), -0.875273),
        ("lee2008_house.csv", (23.550373, 24.322064), 1.432472),
    ],
)
def test_local_polynomial_equals_rddensity(name, bandwidths, statistic):
    sample = shared_sample(name, value="margin")
    assert local_polynomial(sample, LocalPolynomialSettings(bandwidths)).estimates["jump"].statistic == pytest.approx(
        statistic, abs=1e-6
    )
    assert local_polynomial(sample, LocalPolynomialSettings()).settings.bandwidths == pytest.approx(
        bandwidths, rel=0.05
    )


@pytest.mark.parametrize("places", [1, 8])
def test_local_polynomial_equals_a_literal_version_with_and_without_ties(places):
    z = np.random.default_rng(0).normal(0.3, 1, 700).round(places) + 0.0
    below = (z[:, None] <= z).astype(float) - np.eye(700)  # row i counts towards the distribution at row j
    limits, variances = [], []
    for side, h in ((z < 0, 1.05), (z >= 0, 1.25)):
        x, weights = np.vander(z, 4, increasing=True), side * np.maximum(1 - np.abs(z) / h, 0)
        slope = np.linalg.solve((x.T * weights) @ x, x.T * weights)[1]
        limits.append(slope @ below.sum(axis=0) / 699)
        variances.append(np.sum((below @ slope / 699) ** 2))
    jump = local_polynomial(Sample(z), LocalPolynomialSettings((1.05, 1.25))).estimates["jump"]
    assert [jump.estimate, jump.se] == pytest.approx([limits[1] - limits[0], sum(variances) ** 0.5], rel=1e-8)


def test_local_polynomial_bandwidths_survive_outliers(us_panel):
    assert max(local_polynomial(us_panel, LocalPolynomialSettings()).settings.bandwidths) < 0.1


def test_the_sign_test_is_the_binomial_test_on_the_nearest_rows():
    z = np.random.default_rng(1).normal(0.5, 1, 3000)
    result = sign_test(Sample(z), SignSettings())
    above = np.count_nonzero(z[np.argsort(np.abs(z))[: result.n]] >= 0)
    assert 30 < result.n < 150
    assert result.estimates["share_above"].p_value == pytest.approx(stats.binomtest(above, result.n).pvalue)


def from_counts(counts):
    return Sample(np.repeat(np.arange(len(counts)) - len(counts) // 2, counts).astype(float))


def test_frandsens_test_allows_curvature_up_to_k():
    sample = from_counts([500, 900, 1100, 1000, 500])
    straight = frandsen(sample, FrandsenSettings(1, 0)).estimates["middle_share"]
    assert straight.p_value == pytest.approx(2 * stats.binom.sf(1099, 3000, 1 / 3))
    assert frandsen(sample, FrandsenSettings(1, 0.1)).estimates["middle_share"].p_value == pytest.approx(
        2 * stats.binom.sf(1099, 3000, 1.1 / 3.1)
    )


def test_degeorges_statistic_by_hand():
    steps = [4, 6, 5, 3, 7, 30, 6, 4, 5, 7, 3]
    counts = np.cumsum([50, *[5] * 5, *steps, *[5] * 6])
    assert degeorge(from_counts(counts), DegeorgeSettings(1)).estimates["tau"].value == pytest.approx(
        25 / np.std(steps[:5] + steps[6:], ddof=1)
    )


def test_degeorges_statistic_does_not_take_a_symmetric_peak_for_a_jump():
    noise = np.random.default_rng(2).integers(-20, 20, 23)
    counts = np.round(5000 * np.exp(-np.abs(np.arange(-11, 12)) / 6)).astype(int) + noise
    assert not degeorge(from_counts(counts), DegeorgeSettings(1)).estimates["tau"].significant
    counts[10] -= 900
    assert degeorge(from_counts(counts), DegeorgeSettings(1)).estimates["tau"].significant


def test_the_table_of_tests_says_which_suit_the_data():
    smooth, cents = (
        all_tests(example_sample(name), BatterySettings()).judgements for name in ("earnings", "surprises")
    )
    assert all(
        smooth[name].estimate.significant
        for name in ("left", "two-stage", "ml", "mccrary", "el", "local-polynomial", "sign")
    )
    assert (smooth["el"].suits, smooth["frandsen"].suits) == ("yes", "with care")
    assert (cents["el"].suits, cents["sign"].suits, cents["frandsen"].suits) == ("no", "no", "with care")
    assert cents["frandsen"].doubts  # about the peaked sample, since the test itself is made for cents
    assert "made for discrete" not in cents["frandsen"].reason
