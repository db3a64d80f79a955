from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from justbeat.core.sample import Sample
from justbeat.estimators.latent.fit import latent
from justbeat.estimators.latent.model import LatentSettings
from justbeat.estimators.power import PowerSettings, power_lab
from justbeat.estimators.robustness import RobustnessSettings, by_group, holes, robustness

from samples import example_sample, sample_of

PAPER = LatentSettings(0.0025, 0.04, 0.01, 0.01)


@pytest.fixture(scope="module")
def checked():
    sample = example_sample("earnings")
    return robustness(
        sample, latent(sample, PAPER), RobustnessSettings("cash_flow", ("total_assets", "no_such"), "big_auditor")
    )


def test_each_cell_equals_the_fit_on_its_own(checked):
    sample = example_sample("earnings")
    assert len(checked.checks["curve"]) > 500
    for cell in checked.checks["curve"][::41] + checked.checks["intervals"][::9]:
        assert cell.estimate == latent(sample, replace(PAPER, **cell.choices)).estimates["pi"]
    for cell in checked.checks["cutoffs"][10:30:6]:
        assert cell.estimate.value == pytest.approx(
            latent(sample.source.variant(**cell.choices), PAPER).estimates["pi"].value
        )


def test_true_management_passes_and_placebos_do_not(checked):
    assert checked.estimates["share_positive"].value > 0.99
    assert checked.estimates["placebo_rank"].p_value == pytest.approx(
        1 / (1 + sum(not cell.reason for cell in checked.checks["cutoffs"]))
    )
    assert abs(checked.checks["placebo"][1].estimate.statistic) < 3
    assert checked.estimates["equal_groups"].p_value < 0.01


def test_a_cell_that_fails_says_why_and_stops_nothing(checked):
    assert [bool(cell.reason) for cell in checked.checks["deflators"]] == [False, False, True, False]
    assert "no column `no_such`" in checked.checks["deflators"][2].reason


def test_a_hole_removes_a_heap_on_the_cutoff():
    sample = Sample(np.r_[np.random.default_rng(0).uniform(-0.04, 0.04, 20_000), np.zeros(500)])
    whole, cut, *_ = holes(sample, latent(sample, PAPER))
    assert whole.estimate.statistic > 5
    assert abs(cut.estimate.statistic) < 3


def test_the_test_of_equality_allows_for_firms_in_several_groups():
    def p_value(seed):
        generator = np.random.default_rng(seed)
        z = generator.uniform(-0.04, 0.04, (2000, 1)) + generator.normal(0, 0.001, (2000, 3))
        sample = sample_of(
            {"z": z.ravel(), "firm": np.repeat(np.arange(2000), 3), "year": [2001, 2002, 2003] * 2000},
            firm="firm",
            period="year",
        )
        return by_group(sample, latent(sample, PAPER), None)[1].p_value

    assert stats.kstest([p_value(seed) for seed in range(120)], "uniform").pvalue > 0.001


def test_the_smallest_detectable_effect_has_80_percent_power():
    sample = example_sample("earnings")
    base, settings = latent(sample, PAPER), PowerSettings("fitted", tests=("two-stage",), replications=1000)
    first = power_lab(sample, base, settings)
    again = power_lab(sample, base, replace(settings, pi=first.estimates["detectable:two-stage"].value, seed=2))
    assert again.estimates["power:two-stage"].value == pytest.approx(0.8, abs=0.06)
    values = first.example[1]
    assert first.design.score("two-stage", Sample(values)) == pytest.approx(
        latent(Sample(values), PAPER).estimates["pi"].statistic
    )
