"""Whether the rows that just meet the target are like those that just miss it."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints
from ...core.heaps import TINY
from ...core.result import Estimate
from ...core.sample import Sample
from ..covariates import circular, standardize
from ..inference.covariance import FEW_CLUSTERS, Clusters
from .contrasts import firms_at

FEWEST_STEPS = 4.5  # in a bandwidth, so that a line on discrete values has four of them on each side
IMPRECISE_GAP = 0.25  # a standard error, in standard deviations


@dataclass(frozen=True)
class Balance:
    """Each gap is in standard deviations, and its p-value is Holm's. Circular covariates are not tested."""

    bandwidth: float
    gaps: dict[str, Estimate]
    circular: tuple[str, ...]

    @property
    def outcome(self) -> Literal["passed", "failed", "cannot-tell"]:
        errors = [each.se for each in self.gaps.values() if each.se is not None]
        if any(each.significant for each in self.gaps.values()):
            return "failed"
        return "passed" if errors and max(errors) < IMPRECISE_GAP else "cannot-tell"


def _near(sample: Sample, wanted: float) -> tuple[Ints, float]:
    """The rows within a bandwidth, and its size. Rows on the cutoff may have come from either side, so are left out."""
    size, bandwidth = np.abs(sample.distance), max(wanted, FEWEST_STEPS * (sample.step or 0))
    return np.flatnonzero((size > TINY) & (size < bandwidth)), bandwidth


def gap(distance: Floats, y: Floats, firm: Ints, bandwidth: float) -> Estimate:
    """The jump in the mean of y (rows,) at the cutoff, by a line on each side with triangular weights:

        y = a + g 1[u > 0] + b u + c u 1[u > 0] + e.

    Each firm's influence on g is summed, with residuals over 1 - leverage (HC3). Blank with under 30 firms on a side.
    """
    known = np.isfinite(y)
    u, y, firm = distance[known] / bandwidth, y[known], firm[known]
    for side in (u < 0, u > 0):
        if np.count_nonzero(np.bincount(firm[side])) < FEW_CLUSTERS or not np.ptp(u[side]) > 1e-9:
            return Estimate()
    x, weight = np.column_stack([u > 0, np.ones(u.size), u, u * (u > 0)]), 1 - np.abs(u)
    lever = np.linalg.solve((x.T * weight) @ x, x.T * weight)
    coefficients = lever @ y
    residuals = (y - x @ coefficients) / np.maximum(1 - np.einsum("ij,ji->i", x, lever), 0.01)
    se = Clusters.by(firm).error(lever[0] * residuals)
    return Estimate.normal(coefficients[0], se) if se > 1e-9 else Estimate(round(coefficients[0], 9))


def deflators_gap(first: Sample, second: Sample, bandwidth: float) -> Estimate:
    """How the log of the second over the first, which is that of the deflators' ratio, jumps at the cutoff."""
    near, bandwidth = _near(first, bandwidth)
    with np.errstate(all="ignore"):
        logs = np.log(second.distance[near] / first.distance[near])
    return gap(first.distance[near], logs, firms_at(first, near), bandwidth)


def holm(estimates: dict[str, Estimate]) -> dict[str, Estimate]:
    """The i-th smallest of m p-values times m - i + 1, and never less than the one before."""
    tested = sorted((each.p_value, name) for name, each in estimates.items() if each.p_value is not None)
    adjusted, highest = dict(estimates), 0.0
    for place, (p_value, name) in enumerate(tested):
        highest = max(highest, min((len(tested) - place) * p_value, 1.0))
        adjusted[name] = replace(estimates[name], p_value=highest)
    return adjusted


def balance(sample: Sample, covariates: tuple[str, ...], bandwidth: float) -> Balance:
    """Covariates become standardised ranks among the rows within the bandwidth, so no outlier can decide the test."""
    near, bandwidth = _near(sample, bandwidth)
    distance, firms = sample.distance[near], firms_at(sample, near)
    gaps, made_of_value = {}, []
    for term in covariates:
        for name, values in sample.design(term, near).items():
            ranks = pd.Series(values).rank().to_numpy()
            known = np.isfinite(ranks)
            usual = np.median(ranks[known]) if known.any() else math.nan
            if np.count_nonzero(ranks[known] != usual) < FEW_CLUSTERS:  # a rare indicator is far from normal
                gaps[name] = Estimate()
            elif circular(standardize((name,), ranks[known, None]), distance[known]):
                made_of_value.append(name)
            else:
                gaps[name] = gap(distance, ranks / ranks[known].std(), firms, bandwidth)
    return Balance(bandwidth, holm(gaps), tuple(made_of_value))
