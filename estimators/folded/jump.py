"""The folded jump: the log ratio of the densities at the cutoff, logit p(0), under one bound B on the bend of p.

docs/methods/verdict.md explains it. Distances are in units of the spread wherever a bend is measured.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints
from ...core.heaps import TINY
from ...core.memory import remembered
from ...core.result import Estimate
from ..inference.covariance import Clusters, Influence
from ..inference.honest import bias_aware, half_lengths, line_weights, worst_bias
from .fold import PER_OCTAVE, RINGS, Fold

Finding = Literal["jump", "reversed", "heap", "none", "too-few"]

LEAST_BEND = 6.0  # data can prove that a curve bends, but never that it does not, so B has a floor
SAFETY = 3.0  # the proof sees only an average over wide blocks, so B is this many times what that suggests
PROOF_MARGIN = 1.25  # in standard errors. With it a straight line is proved to bend in under 5% of samples
BLOCK_ROWS = 30  # in each block of the proof, for its mean to be nearly normal
WIDEST_BLOCK = 0.5  # in spreads. Three of them hold most of the sample
NARROWER = round(PER_OCTAVE * math.log2(0.75))  # in rings: each block is three quarters as wide as the one before
BLOCK_STEPS = 5  # of a discrete variable, so that each block has its share of round numbers
PEAK_BEND = 4.0  # times the squared sharpness. It leaves B at its floor for a Laplace density, and for any milder one
LARGE_RATIO = 1.5  # `none` must rule out a jump this large, about what a tax of a third makes
DECISIVE = LARGE_RATIO / (1 + LARGE_RATIO) - 0.5  # an interval for p(0) this short cannot hold both that and no jump
DOUBLINGS = 10  # of B, after which a finding that still stands is not pursued


def logit(share: float) -> float:
    return math.log(share / (1 - share))


@dataclass(frozen=True, eq=False)
class Line:
    """The line through the rows within a bandwidth. `share` is its intercept, p(0), tested against one half."""

    share: Estimate
    bias: float  # the most that the bound allows
    rows: Ints  # their positions in the sample
    parts: Floats  # each row's part in the intercept's error
    slope: float = math.nan  # for one of the variable's own units

    @classmethod
    def of(cls, weights: Floats, y: Floats, se: float, bias: float, rows: Ints, fitted: Floats) -> "Line":
        margin = min(float(weights @ weights), 0.5) / 2  # half a row keeps a share of 0 or 1 from an infinite ratio
        share = min(max(float(weights @ y), margin), 1 - margin)
        return cls(bias_aware(share, se, bias, 0.5), bias, rows, weights * (y - fitted))

    def scaled(self, bend: float) -> "Line":
        """With so many times the bias."""
        bias = self.bias * bend
        return replace(self, share=bias_aware(self.share.value, self.share.se or 0, bias, 0.5), bias=bias)

    @property
    def per_share(self) -> float:
        """What a small change in p(0) is in logs."""
        return 1 / (self.share.value * (1 - self.share.value))

    @property
    def in_logs(self) -> Estimate:
        """An end of the interval that reaches 0 or 1 is unbounded, and left blank."""
        share = self.share
        lower, upper = (logit(end) if end is not None and 0 < end < 1 else None for end in (share.lower, share.upper))
        value, se = logit(self.share.value), (share.se or 0) * self.per_share
        return Estimate(value, se, lower, upper, share.statistic, share.p_value)

    def influence(self, rows: Ints, clusters: Clusters) -> Influence:
        """The jump in logs. `rows` says where each of the line's rows stands in the `clusters`."""
        jump, scale = self.in_logs, self.per_share
        return Influence(jump.value, rows, self.parts * scale, self.bias * scale).at_least(jump.se, clusters)


def error(fold: Fold, rows: Ints, u: Floats, weights: Floats, fitted: Floats) -> float:
    """Of sum(w y): the largest of those for independent rows, by firm, and by distance, for groups that tie.

    Rows on the cutoff tie too, but that tie is what is tested, and so it is not allowed for.
    """
    worth = 1 / (fold.group_size * weights @ weights)  # the sum is as good as a mean of so many rows
    shrunk = (worth * np.clip(fitted, 0, 1) + 2) / (worth + 4)  # as Agresti and Coull (1998), lest a few rows agree
    influence = weights * ((fold.distance[rows] >= 0) - fitted)
    by_ties = Clusters.by(pd.factorize(u)[0] if fold.tied else None).error(influence * (u > 0))
    by_firm = 0.0 if fold.firm is None else Clusters.by(fold.firm[rows]).error(influence)
    return max(math.sqrt(fold.group_size * weights**2 @ (shrunk * (1 - shrunk))), by_ties, by_firm)


@remembered(2)
def _line(fold: Fold, bandwidth: float, with_cutoff: bool) -> Line | None:
    """Under a bound of one. The bias is in proportion to the bound, and nothing else depends on it."""
    rows, u = fold.within(bandwidth)
    if not rows.size or u.min() == u.max() or not fold.furthest:
        return None
    if with_cutoff:
        zeros = np.flatnonzero(np.abs(fold.distance) < TINY)
        rows, u = np.r_[rows, zeros], np.r_[u, np.zeros(zeros.size)]
    y = 1.0 * (fold.distance[rows] >= 0)
    weights, tilt = line_weights(u, bandwidth)
    share, slope = float(weights @ y), float(tilt @ y)
    fitted, bias = share + slope * u, worst_bias(weights, u / fold.spread, 1.0)
    return replace(Line.of(weights, y, error(fold, rows, u, weights, fitted), bias, rows, fitted), slope=slope)


@remembered(RINGS.size)
def _bare_line(fold: Fold, bandwidth: float, with_cutoff: bool) -> Line | None:
    """The same without its rows, and so small enough to keep for every bandwidth that a bound can choose."""
    line = _line(fold, bandwidth, with_cutoff)
    return line and replace(line, rows=np.empty(0, np.int64), parts=np.empty(0))


def _noise(width: Floats) -> Floats:
    """The standard errors that chance may reach in one of many blocks this wide (Dümbgen and Spokoiny 2001)."""
    return np.sqrt(-2 * np.log(width))


def _blocks(fold: Fold) -> tuple[Floats, Floats, Floats, Floats]:
    """For each width, three adjacent blocks from the cutoff: their outer edges in spreads, rows, shares and contrast.

    With mean distances u1, u2, u3 and l = (u3 - u2) / (u3 - u1), a line has l p1 - p2 + (1 - l) p3 = 0. Twice that
    contrast, over the same contrast of the means of u^2, is a bend that p must reach somewhere. Each is (widths, 3).
    """
    thrice = round(PER_OCTAVE * math.log2(3))
    firsts = np.arange(min(int(np.searchsorted(fold.rings, WIDEST_BLOCK)), fold.rings.size - 1 - thrice), -1, NARROWER)
    running = np.vstack([fold.moments[:3], fold.counts(fold.rings * fold.spread)[1]])
    ends: Ints = np.add.outer(firsts, [0, PER_OCTAVE, thrice])
    ends = ends[np.diff(running[0, ends], prepend=0).min(axis=1) >= BLOCK_ROWS * fold.group_size]
    counts, *sums = np.diff(running[:, ends], prepend=0)
    u, square, share = sums / counts
    contrast = u[:, [2, 0, 1]] - u[:, [1, 2, 0]]
    return fold.rings[ends], counts, share, 2 * contrast / np.vecdot(contrast, square)[:, None]


@remembered(2)  # the proof, and the default bound
def proven_bend(fold: Fold, margin: float = PROOF_MARGIN, least: float = 0.0) -> float:
    """The least B that the data allow, after Kolesár and Rothe (2018), or `least` if that is more.

    The noise, and `margin` standard errors more, come off each width's bend. Firms and ties can only add to the error,
    so rows are read only for a width that could still be the best.
    """
    edges, counts, share, contrast = _blocks(fold)
    errors, se = _noise(edges[:, 0]) + margin, np.sqrt(np.vecdot(contrast**2, share * (1 - share) / counts))
    bends = np.abs(np.vecdot(contrast, share)) - errors * se
    for at in np.argsort(-bends, kind="stable"):
        if bends[at] > least and (fold.tied or fold.firm is not None):
            first, second, third = edges[at] * fold.spread
            rows, u = fold.within(third)
            block = (u >= first).astype(np.int8) + (u >= second)
            whole = error(fold, rows, u, (contrast[at] / counts[at])[block], share[at, block])
            bends[at] -= errors[at] * max(whole - se[at], 0)
        least = max(least, float(bends[at]))
    return least


def sharpness(fold: Fold) -> float:
    """How fast the rows thin out from the cutoff: the steepest fall of their log density, for each spread.

    A peak has a scale of its own, on which p can bend long before the rows show it. Both sides are counted together, so
    the jump plays no part. Each block needs the root of the sample's rows, lest a few stray ones pass for a peak.
    """
    widths = fold.rings[fold.rings <= WIDEST_BLOCK][::NARROWER] * fold.spread
    if fold.step:
        widths = np.round(widths[widths >= BLOCK_STEPS * fold.step] / fold.step) * fold.step
    widths = widths[2 * widths <= fold.furthest]
    near, far = np.diff([fold.counts(fold.inner + k * widths).sum(axis=0) for k in (0, 1, 2)], axis=0)
    near, far = near / fold.group_size, far / fold.group_size
    enough = np.minimum(near, far) >= max(BLOCK_ROWS, math.sqrt(fold.distance.size))
    near, far, widths = near[enough], far[enough], widths[enough] / fold.spread
    return float(np.max((np.log(near / far) - _noise(widths) * np.sqrt(1 / near + 1 / far)) / widths, initial=0))


def best_bandwidth(fold: Fold, bend: float) -> float:
    """The one that makes the interval shortest. A side is given the variance 1/4, so the jump plays no part."""
    lengths = half_lengths(fold.moments, fold.rings, bend, 0.25 * fold.group_size)
    return float(fold.rings[np.argmin(lengths) if np.isfinite(lengths).any() else -1] * fold.spread)


@dataclass(frozen=True, eq=False)
class Jump:
    """The jump under the bound `bend`. The `bandwidth` is in the variable's own units."""

    fold: Fold
    bend: float
    bandwidth: float

    @cached_property
    def line(self) -> Line | None:
        """None where the bandwidth holds fewer than two distances."""
        line = _line(self.fold, self.bandwidth, False)
        return line and line.scaled(self.bend)

    def _bare(self, with_cutoff: bool = False) -> Line | None:
        line = _bare_line(self.fold, self.bandwidth, with_cutoff)
        return line and line.scaled(self.bend)

    @cached_property
    def estimate(self) -> Estimate:
        """In logs, and positive where the side that meets the target is the higher. Blank if there is no line."""
        return line.in_logs if (line := self._bare()) else Estimate()

    @cached_property
    def with_cutoff(self) -> Estimate:
        """The same with a heap on the cutoff counted on its side. Blank unless that moves it by a standard error."""
        line, own = self._bare(True) if self.fold.heap else None, self._bare()
        if line and own and abs(line.share.value - own.share.value) > (own.share.se or 0):
            return line.in_logs
        return Estimate()

    @property
    def finding(self) -> Finding:
        estimate = self.estimate
        if estimate.significant:
            return "jump" if estimate.value > 0 else "reversed"
        if self.with_cutoff.significant:
            return "heap"
        return "none" if estimate.upper is not None and estimate.upper < math.log(LARGE_RATIO) else "too-few"

    @property
    def proven(self) -> float:
        """The bend that the data prove."""
        return proven_bend(self.fold)

    @property
    def own_bend(self) -> float:
        """The bound in the variable's own units, in which samples of different spreads can be compared."""
        return self.bend / self.fold.spread**2

    @property
    def too_coarse(self) -> bool:
        """Whether the bias of a line through the two nearest steps is enough to make the finding `too-few`."""
        first = self.fold.inner + self.fold.step / 2
        return self.own_bend * first * (first + self.fold.step) >= DECISIVE

    @property
    def rows_needed(self) -> float | None:
        """About how many rows would give a decisive interval, whose length falls as rows^(-2/5)."""
        if self.line is None or self.too_coarse:
            return None
        length = 2 * ((self.line.share.upper or 0) - self.line.share.value)
        return self.fold.distance.size * (length / DECISIVE) ** 2.5

    def under(self, bend: float) -> "Jump":
        """The jump under another bound. The bandwidth follows the bound, unless it was set by hand."""
        follows = self.bandwidth == best_bandwidth(self.fold, self.bend)
        return folded_jump(self.fold, bend, None if follows else self.bandwidth)

    @cached_property
    def sensitivity(self) -> tuple[dict[float, Estimate], float | None]:
        """The estimate under bounds a factor of two apart, and the largest bound, to 9%, before the finding changes."""
        estimates = {self.bend / 2**k: self.under(self.bend / 2**k).estimate for k in (3, 2, 1)}
        estimates[self.bend], finding, standing = self.estimate, self.finding, self.bend
        for bend in self.bend * 2.0 ** np.arange(1, DOUBLINGS + 1):
            estimates[bend] = (other := self.under(bend)).estimate
            if other.finding != finding or finding == "too-few":
                break
            standing = bend
        for factor in 2 ** np.array([1 / 2, 1 / 4, 1 / 8]) if finding != "too-few" else ():
            if (other := self.under(standing * factor)).finding == finding:
                standing, estimates[other.bend] = other.bend, other.estimate
        return dict(sorted(estimates.items())), None if finding == "too-few" else standing


def default_bend(fold: Fold) -> float:
    """The largest of the floor, what the data suggest (the proof with no margin), and what a peak calls for."""
    return SAFETY * proven_bend(fold, margin=0, least=max(LEAST_BEND, PEAK_BEND * sharpness(fold) ** 2) / SAFETY)


def folded_jump(fold: Fold, bend: float | None = None, bandwidth: float | None = None) -> Jump:
    bend = bend or default_bend(fold)
    return Jump(fold, bend, bandwidth or best_bandwidth(fold, bend))
