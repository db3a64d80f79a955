"""The density test of McCrary (2008): a histogram smoothed on each side of the cutoff, and his rules for its widths.

The rules are guarded against far outliers. The empirical likelihood tests use the same rules and the same smoothing.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Legendre

from ...core.arrays import Floats
from ...core.binning import bin_index, ordered_counts
from ...core.messages import JustbeatError, Note, caution
from ...core.result import Estimate, ratio
from ...core.sample import Sample
from ...core.settings import Settings, option
from .common import SIDE_WORDS, SIDES, JumpResult, deviation, working_values

BIN_WIDTH = "Width of a bin, in the units of the values. Default: McCrary's rule."
BANDWIDTH = "How far from the cutoff values count. Default: McCrary's rule."
FEW_ROWS = 30  # within the bandwidth on one side. The standard error assumes many


def kernel_weights(name: str, u: Floats) -> Floats:
    """A kernel at u = |distance| / bandwidth, up to a constant."""
    return 1.0 * (u <= 1) if name == "uniform" else np.maximum(1 - (u if name == "triangular" else u * u), 0)


@dataclass(frozen=True)
class Side:
    """One side's bins, running outwards from the cutoff."""

    middles: Floats  # distances from the cutoff, all positive
    heights: Floats

    def weights(self, at: float, bandwidth: float, degree: int = 1, kernel: str = "triangular") -> Floats:
        """The equivalent kernel: `weights @ heights` is the fitted density `at` a distance from the cutoff.

        It is the first row of (U' K U)^-1 U' K, (bins,), where U (bins, degree + 1) holds the powers of
        u = (middle - at) / bandwidth and K is diagonal with the kernel at u.
        """
        u = (self.middles - at) / bandwidth
        powers = np.vander(u, degree + 1, increasing=True)
        weighted = powers * kernel_weights(kernel, np.abs(u))[:, None]
        return weighted @ np.linalg.inv(weighted.T @ powers)[0]


def histogram_sides(sample: Sample, width: float, reach: float) -> tuple[Side, Side]:
    """Bins out to `reach` on each side, with heights count / (n width)."""
    bins = math.ceil(min(reach / width, 1e18))
    heights = sample.counts(width, -bins, bins) / (sample.n * width)
    middles = (np.arange(bins) + 0.5) * width
    return Side(middles, heights[:bins][::-1]), Side(middles, heights[bins:])


def require_bins(width: float, bandwidth: float, needed: int) -> None:
    if bandwidth <= (needed - 0.5) * width:
        raise JustbeatError(
            f"Too few bins: the bandwidth ({bandwidth:.4g}) must span at least {needed} bins of width "
            f"{width:.4g}. Widen the bandwidth or use narrower bins."
        )


def require_positive(density: float, side: str, heights: Floats) -> None:
    if not heights.any():
        raise JustbeatError(f"No rows lie within the bandwidth on {SIDE_WORDS[side]}. Widen the bandwidth.")
    if density <= 0:
        raise JustbeatError(
            f"The density estimate on {SIDE_WORDS[side]} is negative ({density:.3g}), so it has no "
            "logarithm. Change the bandwidth, or use the local likelihood estimator, which is always positive."
        )


def tune(
    sample: Sample, width: float | None, bandwidth: float | None, binned: bool = True
) -> tuple[float, float, list[Note]]:
    """The bin width and bandwidth, with what is None filled in, and the notes on the sample and on those two.

    The bin width is 2 sd / sqrt(n), from the n `working_values`. An estimator that is not `binned` needs one only for
    the bandwidth rule.
    """
    sample.require_both_sides()
    notes = [*sample.notes, *(sample.check_width(width) if width and binned else ())]
    if not bandwidth or (binned and not width):
        inside, outliers = working_values(sample)
        if not ((sd := deviation(inside)) > 0 and inside[0] < 0 <= inside[-1]):
            raise JustbeatError("Too few distinct values lie near the cutoff to choose a bandwidth. Set one.")
        if width is None:
            width = 2 * sd / math.sqrt(inside.size)
            if sample.step is not None and (sample.grid or width < 50 * sample.step):
                width = sample.fit_to_step(width)
        bandwidth = bandwidth or _bandwidth(inside, width)
        notes += outliers
    if bandwidth > 1.05 * min(-sample.extent[0], sample.extent[1]) + (sample.step or 0):
        text = (
            f"The bandwidth ({bandwidth:.4g}) reaches beyond the data on one side, where the density is taken to be "
            "zero. If the data were trimmed there, this biases the jump: narrow the bandwidth."
        )
        notes.append(caution("beyond-data", text))
    return width or math.nan, bandwidth, notes


def _bandwidth(ordered: Floats, width: float) -> float:
    """The mean over the two sides of 3.348 (s2 L / sum of f''(middle)^2)^(1/5).

    f is a quartic through the side's bin heights, s2 its residual variance, and L the distance from the cutoff to
    the middle of the outermost occupied bin.
    """
    first, last = (int(index) for index in bin_index(ordered[[0, -1]], width))
    size = int(min(float(ordered[-1] - ordered[0]) / width, 1e18)) + 2
    heights = ordered_counts(ordered, width, first, first + size) / (ordered.size * width)
    middles = (np.arange(first, first + size) + 0.5) * width
    sides = []
    for side, reach in ((middles < 0, -middles[0]), (middles > 0, (last + 0.5) * width)):
        if (bins := np.count_nonzero(side)) < 6:
            raise JustbeatError(
                f"The automatic bandwidth needs 6 bins on each side of the cutoff, and one side has {bins}. "
                "Set the bandwidth, or use narrower bins."
            )
        quartic = Legendre.fit(middles[side], heights[side], 4)
        variance = np.sum((heights[side] - quartic(middles[side])) ** 2) / (bins - 5)
        curvature = np.sum(quartic.deriv(2)(middles[side]) ** 2)
        if not variance > 1e-20 * heights.max() ** 2 or not curvature > 0:
            raise JustbeatError("The histogram is too regular for the automatic bandwidth. Set the bandwidth.")
        sides.append(3.348 * (variance * reach / curvature) ** 0.2)
    return float(np.mean(sides))


@dataclass(frozen=True)
class McCrarySettings(Settings):
    bin_width: float | None = option(None, BIN_WIDTH, positive=True)
    bandwidth: float | None = option(None, BANDWIDTH, positive=True)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class McCraryResult(JumpResult[McCrarySettings]):
    """`log_jump` is the log density just above the cutoff less that just below."""

    f_left: float
    f_right: float
    sides: tuple[Side, Side]  # the histogram, out to three bandwidths

    def curve(self, side: int, points: int = 41) -> tuple[Floats, Floats, Floats]:
        """Distances out to two bandwidths, the fitted density there, and its standard error."""
        bins, width, bandwidth = self.sides[side], self.settings.bin_width, self.settings.bandwidth
        assert width is not None
        assert bandwidth is not None
        at = np.linspace(0, 2 * bandwidth, points)
        fitted, variance = np.empty(points), np.empty(points)
        for i, distance in enumerate(at):
            weights = bins.weights(distance, bandwidth)
            fitted[i] = weights @ bins.heights
            variance[i] = weights**2 @ bins.heights / (self.n * width)
        return at, fitted, np.sqrt(variance)


def mccrary(sample: Sample, settings: McCrarySettings) -> McCraryResult:
    """Smooth a fine histogram on each side of the cutoff, and test that the two limits are equal.

    Each limit f is the intercept of a line through the bins' heights, under a triangular kernel of bandwidth h.
    With n rows, as in (2) and (4) of Otsu, Xu and Matsushita (2013),

        log_jump = log(f_right / f_left),    variance = (24 / 5) (1 / f_left + 1 / f_right) / (n h).
    """
    width, bandwidth, notes = tune(sample, settings.bin_width, settings.bandwidth)
    require_bins(width, bandwidth, 2)
    sides = histogram_sides(sample, width, 3 * bandwidth)
    limits = []
    for name, side in zip(SIDES, sides, strict=True):
        limits.append(float(side.weights(0, bandwidth) @ side.heights))
        near = side.heights[side.middles < bandwidth]
        require_positive(limits[-1], name, near)
        if (rows := near.sum() * sample.n * width) < FEW_ROWS:
            text = f"Only {rows:.0f} rows lie within the bandwidth on the {name}. Widen the bandwidth."
            notes.append(caution("few-rows", text))
    left, right = limits
    se = math.sqrt(24 / 5 * (1 / left + 1 / right) / (sample.n * bandwidth))
    log_jump = Estimate.normal(math.log(right / left), se)
    return McCraryResult(
        n=sample.n,
        settings=replace(settings, bin_width=width, bandwidth=bandwidth),
        estimates={"log_jump": log_jump},
        ratio=ratio(log_jump),
        notes=tuple(notes),
        f_left=left,
        f_right=right,
        sides=sides,
    )
