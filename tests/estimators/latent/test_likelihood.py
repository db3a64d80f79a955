from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from justbeat.core.sample import Sample
from justbeat.core.worlds import manage
from justbeat.estimators.latent.fit import latent
from justbeat.estimators.latent.model import LatentSettings
from justbeat.estimators.latent.model_choice import SuggestionSettings, suggest
from justbeat.estimators.models import ComparisonSettings, compare

import literal
from samples import example_sample, sample_of

PAPER = LatentSettings(0.0025, 0.04, 0.01, 0.01)
ML = replace(PAPER, method="ml")


def managed(seed, n, pi, k_minus=0.01, k_plus=0.01):
    generator = np.random.default_rng(seed)
    z = 0.04 * np.log(generator.uniform(np.exp(-0.6), np.exp(0.6), n)) / 0.6
    return manage(z, pi, k_minus, k_plus, True, generator)


def test_equals_a_literal_likelihood_in_powers():
    generator = np.random.default_rng(0)
    size, firm = generator.uniform(-1, 1, 3000), generator.integers(200, size=3000)
    z = managed(1, 3000, 0.2 + 0.1 * size, 0.01, 0.015)
    x, u = np.column_stack([np.ones(3000), size]), z / 0.04
    exposed = [integrate.quad(lambda t, p=p: 2 * (1 + t / 0.25) * t**p, -0.25, 0)[0] for p in range(3)]

    def log_density(theta):
        linear, square, pi = (x @ theta.reshape(3, 2).T).T
        a = np.column_stack([0.5 - square / 3, linear, square])
        q = np.where(u < 0, 2 * np.maximum(1 + u / 0.25, 0), 2 * np.maximum(1 - u / 0.375, 0))
        f = (a * np.vander(u, 3, increasing=True)).sum(axis=1)
        return np.log(np.maximum(np.where(u < 0, f * (1 - pi * q), f + pi * (a @ exposed) * q / 0.375), 1e-9))

    def scores(theta):
        return np.column_stack([(log_density(theta + h) - log_density(theta - h)) / 2e-5 for h in 1e-5 * np.eye(6)])

    best = optimize.root(lambda theta: scores(theta).mean(axis=0), [0.3, 0, 0.1, 0, 0.2, 0.1]).x
    result = latent(
        sample_of({"z": z, "size": size, "firm": firm}, firm="firm"),
        replace(ML, k_plus=0.015, degree=2, covariates=("size",)),
    )
    assert result.tidy()["estimate"].to_numpy() == pytest.approx(best[4:], abs=1e-6)
    assert result.tidy()["se"].to_numpy() == pytest.approx(literal.sandwich(scores, best, firm, 1e-4)[4:], rel=1e-4)


def test_the_fit_stays_a_density_where_the_data_stop_short():
    z = np.random.default_rng(2).normal(0.012, 0.009, 4000)
    result = latent(Sample(z), replace(ML, degree=4))
    assert result.fit.latent.min() > -2e-3 * result.fit.latent.mean()
    assert result.fit.fitted.sum() == pytest.approx(result.n, rel=0.01)
    assert any("held at zero" in warning for warning in result.warnings)


def test_recovers_the_examples_truth_with_a_correct_error_for_the_number_managed():
    sample = example_sample("earnings")
    result = latent(sample, replace(ML, covariates=("big_auditor",)))
    for row, truth in zip(result.estimates.values(), [0.28, -0.15], strict=True):
        assert abs(row.value - truth) < 3 * row.se
    fits = [latent(Sample(managed(seed, 2000, 0.2)), ML).implied["managed"] for seed in range(300)]
    assert np.mean([fit.se for fit in fits]) == pytest.approx(np.std([fit.value for fit in fits]), rel=0.12)


def test_the_models_tests_are_uniform_under_their_nulls():
    def tests(seed, pi):
        kind = np.random.default_rng([seed, 1]).choice(list("abc"), 6000)
        return latent(
            sample_of({"z": managed(seed, 6000, pi), "kind": kind}), replace(PAPER, covariates=("kind",))
        ).tests

    for pi, names in ((0, ("test_a", "test_b", "no_management")), (0.2, ("fit", "no_covariates", "no_effect:kind"))):
        runs = [tests(seed, pi) for seed in range(200)]
        for name in names:
            assert stats.kstest([run[name].p_value for run in runs], "uniform").pvalue > 0.001, name


def test_the_test_of_fit_finds_a_wrong_interval_and_the_suggestion_the_right_one():
    sample = Sample(managed(3, 200_000, 0.2, 0.015, 0.005))
    wrong = latent(sample, PAPER)
    assert any("does not fit" in warning for warning in wrong.warnings)
    suggestion = suggest(sample, wrong, SuggestionSettings())
    assert (suggestion.estimates["k_minus"].value, suggestion.estimates["k_plus"].value) == (0.015, 0.005)
    assert "p-value" in suggestion.warnings[0]


def test_a_model_that_fails_leaves_the_others_in_the_table():
    sample = example_sample("earnings")
    result = compare(sample, latent(sample, PAPER), ComparisonSettings((replace(PAPER, k_plus=0.003), ML)))
    assert list(result.estimates) == ["(2) pi"]
    assert any(text.startswith("Model (1) cannot be estimated. K+") for text in result.warnings)
