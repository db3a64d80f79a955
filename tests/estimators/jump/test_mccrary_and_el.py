import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from justbeat.core.messages import JustbeatError
from justbeat.core.sample import Sample
from justbeat.estimators.jump.el import ELSettings, empirical_likelihood, likelihood_of
from justbeat.estimators.jump.el_kernels import compress
from justbeat.estimators.jump.mccrary import McCrarySettings, mccrary

import literal
from samples import sample_of, shared_sample


def normal(seed, n=1000):
    return np.random.default_rng(seed).normal(-1, 3**0.5, n)


def figures(result):
    jump = result.estimates["log_jump"]
    return [result.settings.bin_width, result.settings.bandwidth, jump.estimate, jump.se]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("lee2008_house.csv", [1.124347101, 24.23248219, 0.1027880063, 0.0798989166]),
        ("rddensity_senate.csv", [1.841330211, 25.84938023, -0.1007456126, 0.1171450476]),
    ],
)
def test_mccrary_equals_the_r_package_rdd(name, expected):
    result = mccrary(shared_sample(name, value="margin"), McCrarySettings())
    assert figures(result) == pytest.approx(expected, rel=1e-8)
    assert not result.warnings


def test_mccrary_on_the_trimmed_us_panel(us_panel):
    result = mccrary(us_panel.source.variant(range=(-0.25, 0.25)), McCrarySettings())
    assert result.n == 54_399
    assert figures(result) == pytest.approx([0.0007817644, 0.0392116549, 0.0891429462, 0.0378553200], rel=1e-7)


def test_automatic_choices_survive_outliers_and_say_so(us_panel):
    result = mccrary(us_panel, McCrarySettings())
    assert 0.02 < result.settings.bandwidth < 0.06
    assert result.estimates["log_jump"].statistic == pytest.approx(2.4, abs=0.5)
    assert any("outliers" in warning and "from -0.28" in warning for warning in result.warnings)


def test_mccrarys_curve_is_a_weighted_regression():
    z = normal(0)
    result = mccrary(Sample(z), McCrarySettings(0.1, 1.5))
    middles, heights = np.arange(0.05, 6, 0.1), np.histogram(z, np.arange(61) / 10)[0] / 100
    for at, fitted, _ in zip(*result.curve(1, 5), strict=True):
        weights = literal.KERNELS["triangular"]((middles - at) / 1.5)
        assert fitted == pytest.approx(np.polyfit(middles - at, heights, 1, w=weights**0.5)[1])


@pytest.mark.parametrize(
    ("cutoff", "bandwidth", "limits", "ratio", "ends"),
    [
        (40, 15, [0.0038987, 0.0113659], 25.314, [0.00459, 0.01065]),
        (40, 20, [0.00396, 0.01138], 32.694, [0.00492, 0.01013]),
        (40, 30, [0.00445, 0.01162], 42.753, [0.00506, 0.00939]),
        (120, 15, [0.00645, 0.00784], 0.580, None),
    ],
)
def test_independent_values_on_class_sizes(cutoff, bandwidth, limits, ratio, ends):
    sample = shared_sample("angrist_lavy_final5.dta", value="c_size", cutoff=cutoff)
    left, right, jump = list(empirical_likelihood(sample, ELSettings(bandwidth)).estimates.values())[:3]
    assert [left.value, right.value] == pytest.approx(limits, abs=5e-6)
    assert jump.statistic == pytest.approx(ratio, abs=5e-4)
    assert ends is None or [jump.lower, jump.upper] == pytest.approx(ends, abs=5e-6)


def test_independent_values_on_the_us_panel(us_panel):
    left, right, jump = list(empirical_likelihood(us_panel, ELSettings(0.02)).estimates.values())[:3]
    assert [left.value, right.value] == pytest.approx([2.42907, 2.92331], abs=5e-6)
    assert [jump.statistic, jump.lower, jump.upper] == pytest.approx([12.6857, 0.2229, 0.7660], abs=5e-5)


@pytest.mark.parametrize(
    ("degree", "kernel", "n"),
    [(1, "triangular", 600), (0, "uniform", 600), (2, "epanechnikov", 900), (1, "triangular", 9000)],
)
def test_local_likelihood_equals_the_literal_version(degree, kernel, n):
    z = normal(1, n)
    result = empirical_likelihood(Sample(z), ELSettings(2.0, degree=degree, kernel=kernel))
    limits, profile = literal.local_likelihood(z, 2.0, degree, kernel)
    jump = result.estimates["jump"]
    assert result.likelihood.limits == pytest.approx(limits, rel=1e-7)
    assert jump.statistic == pytest.approx(profile(lambda left: left), abs=1e-4)
    assert profile(lambda left: left + jump.upper) == pytest.approx(3.841459, abs=1e-4)


def test_binned_likelihood_equals_the_literal_version():
    z = normal(2)
    result = empirical_likelihood(Sample(z), ELSettings(2.0, "binned", 0.1))
    jump = result.estimates["jump"]
    limits, statistic = literal.binned_likelihood(z, 0.1, 2.0, 0.0)
    assert result.likelihood.limits == pytest.approx(limits)
    assert jump.statistic == pytest.approx(statistic, abs=1e-5)
    assert literal.binned_likelihood(z, 0.1, 2.0, jump.lower)[1] == pytest.approx(3.841459, abs=1e-4)


def test_compression_keeps_the_first_four_moments():
    u = np.random.default_rng(3).random(20_000) ** 2
    nodes, masses = compress(u, np.ones(u.size), 64)
    assert [masses @ nodes**k for k in range(4)] == pytest.approx([np.sum(u**k) for k in range(4)], rel=1e-10)


@given(st.integers(0, 1000), st.sampled_from([1e-4, 1e5]), st.sampled_from(["binned", "local-likelihood"]))
def test_the_test_agrees_with_its_set_and_ignores_units_and_direction(seed, unit, method):
    z = normal(seed)
    jump = empirical_likelihood(Sample(z), ELSettings(2.0, method, 0.1)).estimates["jump"]
    mirrored = empirical_likelihood(Sample(-unit * z), ELSettings(2 * unit, method, 0.1 * unit)).estimates["jump"]
    assert jump.lower < jump.value < jump.upper
    assert jump.significant == (not jump.lower < 0 < jump.upper)
    assert [mirrored.statistic, -mirrored.lower * unit] == pytest.approx([jump.statistic, jump.upper], abs=1e-5)


def test_a_null_outside_the_convex_hull_is_infinite():
    result = empirical_likelihood(Sample(normal(4)), ELSettings(2.0))
    assert result.likelihood.statistic(1e3) == math.inf


def test_a_bin_width_that_splits_whole_numbers_unevenly_is_warned_of():
    sample = Sample(np.round(10 * normal(5, 3000)))
    assert any("not a multiple" in warning for warning in mccrary(sample, McCrarySettings(1.73, 15)).warnings)
    assert mccrary(sample, McCrarySettings()).settings.bin_width == 1


@pytest.mark.parametrize(
    ("values", "settings", "message"),
    [
        (np.r_[normal(6), -2 - np.abs(normal(7))] - 50, McCrarySettings(), "at or above the cutoff"),
        (np.r_[-0.8 - np.linspace(0, 0.2, 500), np.linspace(0, 1, 500)], McCrarySettings(0.05, 1.0), "negative"),
        (np.r_[-5 - np.linspace(0, 1, 500), np.linspace(0, 1, 500)], McCrarySettings(0.05, 1.0), "No rows lie"),
        (normal(8), McCrarySettings(1.0, 1.0), "Too few bins"),
    ],
)
def test_mccrary_names_the_cause(values, settings, message):
    with pytest.raises(JustbeatError, match=message):
        mccrary(Sample(values), settings)


def test_local_likelihood_names_the_cause():
    with pytest.raises(JustbeatError, match="distinct values"):
        empirical_likelihood(Sample(np.round(normal(9))), ELSettings(1.5))
    with pytest.raises(JustbeatError, match="did not converge"):
        empirical_likelihood(Sample(np.r_[-1e-9 * np.arange(1, 50), np.linspace(0, 2, 50)]), ELSettings(1.0))


def test_the_set_for_the_ratio_inverts_the_literal_statistic():
    z = normal(10, 600)
    ratio = empirical_likelihood(Sample(z), ELSettings(2.0)).estimates["ratio"]
    _, profile = literal.local_likelihood(z, 2.0)
    assert [profile(lambda left, r=end: r * left) for end in (ratio.lower, ratio.upper)] == pytest.approx(
        [3.841459] * 2, abs=1e-4
    )


def test_known_means_enter_as_extra_moments():
    z = normal(11, 600)
    result = empirical_likelihood(sample_of({"z": z}), ELSettings(2.0, known=("z = -1",)))
    _, profile = literal.local_likelihood(z, 2.0, extra=z[:, None] + 1)
    assert result.tests["known"].statistic == pytest.approx(literal.likelihood_ratio(z[:, None] + 1), abs=1e-6)
    assert result.estimates["jump"].statistic + result.tests["known"].statistic == pytest.approx(
        profile(lambda left: left), abs=1e-4
    )
    with pytest.raises(JustbeatError, match="outside the data"):
        empirical_likelihood(sample_of({"z": z}), ELSettings(2.0, known=("z = 99",)))


def test_the_bartlett_factor_is_the_statistics_mean_under_the_null():
    truth = np.mean([likelihood_of(Sample(normal(seed, 300)), ELSettings(1.5)).statistic() for seed in range(3000)])
    factors = [
        empirical_likelihood(
            Sample(normal(seed, 300)), ELSettings(1.5, calibration="bartlett", replications=199)
        ).critical
        / 3.841459
        for seed in range(8)
    ]
    assert np.mean(factors) == pytest.approx(truth, abs=0.09)  # three Monte Carlo errors
    assert min(factors) > 0.9


@pytest.mark.parametrize("method", ["local-likelihood", "binned"])
def test_copying_each_firms_row_does_not_narrow_the_firm_bootstrap(method):
    z, settings = normal(12, 1500), ELSettings(2.0, method, 0.05, calibration="firm-bootstrap", replications=299)
    once, copied = (
        empirical_likelihood(Sample(np.repeat(z, k), firm=np.repeat(np.arange(z.size), k)), settings).estimates["jump"]
        for k in (1, 4)
    )
    assert [copied.lower, copied.upper, copied.p_value] == pytest.approx(
        [once.lower, once.upper, once.p_value], rel=1e-3
    )
    assert once.upper - once.lower == pytest.approx(2 * 1.96 * once.se, rel=0.35)
