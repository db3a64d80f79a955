import numpy as np
import pytest

from justbeat.estimators.inference import covariance
from justbeat.estimators.inference.covariance import Clusters, Influence
from justbeat.estimators.inference.intervals import accepted_range, confidence_set, point_at_level

CRITICAL = 3.841459


def deviance(mean):
    return 2 * (10 * np.log(10 / mean) - 10 + mean)


def walked(bound):
    return point_at_level(lambda start: (start, deviance(start[-1])), np.array([10.0]), 0.0, CRITICAL, 1.0, bound)[-1]


def test_every_search_finds_the_likelihood_interval_of_a_count():
    exact = np.array(confidence_set(deviance, 10.0, 10**0.5, CRITICAL))
    assert exact[0] < 10 < exact[1]
    assert deviance(exact) == pytest.approx(CRITICAL)
    means = np.arange(1.0, 30.0)
    assert accepted_range(means, deviance(means), CRITICAL) == pytest.approx(exact, abs=0.01)
    assert [walked(0.1), walked(100.0)] == pytest.approx(exact, abs=0.15)


def test_a_walk_stops_at_a_bound_that_is_not_rejected():
    assert [walked(8.0), walked(11.0)] == [8.0, 11.0]


@pytest.mark.parametrize("dense_cells", [0, 10**6])
@pytest.mark.parametrize("ways", [0, 1, 2])
def test_a_covariance_sums_over_the_pairs_of_rows_that_share_a_cluster(ways, dense_cells, monkeypatch):
    monkeypatch.setattr(covariance, "DENSE_CELLS", dense_cells)
    generator = np.random.default_rng(0)
    groupings, bins = generator.integers(9, size=(ways, 60)), generator.integers(3, size=60)
    clusters, related = Clusters(tuple(groupings)), np.eye(60, dtype=bool)
    for codes in groupings:
        related |= codes[:, None] == codes
    parts = generator.normal(size=(60, 3)) * (generator.random((60, 3)) < 0.5)
    estimates = [Influence(0.0, np.flatnonzero(column), column[column != 0]) for column in parts.T]
    assert covariance.covariance(clusters, estimates) == pytest.approx(parts.T @ related @ parts)
    member = np.eye(3)[bins]
    assert clusters.count_products(bins, member.sum(axis=0)) == pytest.approx(member.T @ related @ member)


def test_an_estimate_less_itself_is_zero_whatever_rounding_leaves():
    rows, parts = np.arange(50), np.random.default_rng(0).normal(0, 0.01, 50)
    row = (Influence(0.3, rows, parts, 0.1) - Influence(0.1 + 0.2, rows, parts * (1 + 1e-15), 0.1)).estimate(Clusters())
    assert (row.value, row.statistic, row.p_value) == (0, 0, 1)
