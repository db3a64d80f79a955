"""The worlds as examples and as shapes of the power lab."""

import pickle

import numpy as np
import pytest

import justbeat
from justbeat.core.worlds import WORLDS, world_density

EDGES = np.array([-0.3, -0.1, -0.04, -0.01, 0, 0.01, 0.04, 0.1, 0.3])
BY_MARKET_VALUE = {"scale": "market_value", "lag_scale": True}


@pytest.mark.parametrize("name", WORLDS)
def test_a_world_and_its_panel_follow_the_true_density(name):
    edges = EDGES[EDGES != 0] if WORLDS[name].at_zero == "heap" else EDGES
    middles = np.arange(-0.3, 0.3, 1e-4) + 5e-5
    expected = np.histogram(middles, edges, weights=world_density(name, middles) * 1e-4)[0]
    sample = justbeat.sample(f"example:{name}")
    assert (sample.n, sample.truth["managed"]) == (60_000, 0)
    for values, error in ((WORLDS[name].draw(np.random.default_rng(0), 400_000), 0.003), (sample.distance, 0.01)):
        assert np.histogram(values, edges)[0] / values.size == pytest.approx(expected, abs=error)
    assert pickle.loads(pickle.dumps(sample.truth))["density"](middles) == pytest.approx(world_density(name, middles))


@pytest.mark.parametrize(
    ("name", "check"),
    [
        ("tax", {"value": "pretax_income", **BY_MARKET_VALUE}),
        ("deflator", {"scale": "total_assets"}),
        ("banks", {"exclude_sic": "sic"}),
        ("cents-over-price", {"value": "net_income", **BY_MARKET_VALUE}),
    ],
)
def test_the_check_for_a_cause_removes_the_jump(name, check):
    assert justbeat.mccrary(f"example:{name}").estimates["log_jump"].statistic > 4
    assert abs(justbeat.mccrary(f"example:{name}", **check).estimates["log_jump"].statistic) < 3


@pytest.mark.parametrize("shape", WORLDS)
def test_every_world_is_a_shape_of_the_power_lab(shape):
    result = justbeat.power(shape=shape, rows=300, replications=20, tests="left", window=0.08)
    latent = result.example[0]
    assert np.count_nonzero(np.abs(latent) < 0.08) == 300 < latent.size
    assert result.figures()


def test_a_peak_fools_mccrary_and_not_the_folded_jump():
    result = justbeat.power(shape="banks", rows=20_000, pi=0.2, replications=20, tests=["mccrary", "verdict"])
    found = {term: row.estimate for term, row in result.estimates.items()}
    assert (found["size:mccrary"], found["detectable:mccrary"], found["detectable:verdict"]) == (1, None, None)
    assert found["size:verdict"] <= 0.15 < 0.8 <= found["power:verdict"]
    assert result.figures()
