"""The binned estimator on the bins that give Otsu et al.'s printed figures.

Their text puts an edge at the cutoff, as justbeat does. Their tables centre a bin on it, and count that bin above.
"""

import math

import numpy as np
from scipy.optimize import minimize_scalar

from justbeat.core.binning import bin_counts
from justbeat.core.sample import Sample
from justbeat.estimators.jump.el_kernels import binned_side
from justbeat.estimators.jump.mccrary import Side


class CentredBins:
    def __init__(self, sample: Sample, width: float, bandwidth: float, degree: int = 1) -> None:
        bins = math.ceil(bandwidth / width)
        heights = bin_counts(sample.distance + width / 2, width, 1 - bins, bins) / (sample.n * width)
        middles = width * np.arange(bins)
        sides = Side(middles[1:], heights[: bins - 1][::-1].copy()), Side(middles, heights[bins - 1 :])
        self.left, self.right = ((side.weights(0, bandwidth, degree), side.heights) for side in sides)
        self.limits = np.array([weights @ heights for weights, heights in (self.left, self.right)])

    def statistic(self, jump: float = 0.0) -> float:
        def both(density: float) -> float:
            return min(binned_side(*self.left, density) + binned_side(*self.right, density + jump), 1e12)

        grid, step = np.linspace(*sorted(self.limits - [0, jump]), 21, retstep=True)
        best = min(grid, key=both)
        return minimize_scalar(both, bounds=(best - step, best + step), options={"xatol": 1e-10}).fun
