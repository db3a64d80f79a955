"""The test of Cattaneo, Jansson and Ma (2020): a local polynomial through the empirical distribution function.

On each side of the cutoff, let F be that function, z the distance from it, h the bandwidth, u = z / h and
K(u) = 1 - |u|. A fit of order p minimises the sum of K(u) (F(z) - beta_0 - beta_1 z - ... - beta_p z^p)^2. So
h^k beta_k = (S^-1 r)_k, where S (p + 1, p + 1) sums K u^(j + k) and r (p + 1,) sums K u^k F. F counts from the first
row used, which moves only beta_0.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial.hermite_e import hermeval

from ...core.arrays import Floats, blocks
from ...core.messages import JustbeatError, caution, invalid
from ...core.result import Z95, Estimate
from ...core.sample import Sample
from ...core.settings import Settings, option
from .common import SIDE_WORDS, SIDES, JumpResult, deviation, quotient, working_values

FEWEST_VALUES = 20  # distinct ones within a bandwidth, beyond those that the polynomial uses up


def _ties(values: Floats) -> Iterator[tuple[Floats, Floats, Floats | float]]:
    """A block at a time: the distinct sorted values, the last position of each, and how many rows have it."""
    is_last, before = np.append(values[1:] != values[:-1], True)[: values.size], -1.0
    for block in blocks(values.size):
        part = values[block]
        if is_last[block].all() and before == block.start - 1:
            last = np.arange(block.start, block.start + part.size, dtype=float)
            yield part, last, 1.0
        else:
            at = np.flatnonzero(is_last[block])
            last = at + float(block.start)
            yield part[at], last, np.diff(last, prepend=before)
        before = last[-1] if last.size else before


def _sums(values: Floats, bandwidth: float, order: int) -> tuple[Floats, Floats, int]:
    """Sums of K u^k, (2 order + 1,), and of K u^k rank, (order + 1,); and the count of distinct values.

    Ties rank highest.
    """
    powers, ranked, counted = np.zeros(2 * order + 1), np.zeros(order + 1), 0
    for distinct, rank, tied in _ties(values):
        u = distinct / bandwidth
        term = (1 - np.abs(u)) * tied
        counted += int(np.count_nonzero(term > 0))
        powers[0] += term.sum()
        for k in range(2 * order):
            if k <= order:
                ranked[k] += term @ rank
            powers[k + 1] += term @ u
            term *= u
    return powers, ranked, counted


def _jackknife(values: Floats, bandwidth: float, equivalent: Floats) -> float:
    """The variance of beta_1: the sum over rows i of (sum of e(u_j) over the other rows j with z_j >= z_i)^2.

    Those are the rows at which row i raises F. e(u) is K(u) times the polynomial with coefficients `equivalent`.
    """
    total = above = 0.0
    for distinct, _, tied in _ties(values[::-1]):
        u = distinct / bandwidth
        weight = np.polyval(equivalent[::-1], u) * (1 - np.abs(u))
        others = above + np.cumsum(tied * weight) - weight
        total, above = total + (tied * others) @ others, above + np.sum(tied * weight)
    return float(total)


@dataclass(frozen=True)
class SideFit:
    """`coefficients[k]` multiplies distance ** k, so the density at the cutoff is `coefficients[1]`."""

    coefficients: Floats
    bias_factor: float  # times the next coefficient and the bandwidth ** order, the density's bias
    values: Floats
    bandwidth: float
    equivalent: Floats  # the coefficients of the polynomial that, times the kernel, weights each row's rank

    @cached_property
    def variance(self) -> float:
        """Of the density."""
        return _jackknife(self.values, self.bandwidth, self.equivalent)


def fit_side(ordered: Floats, n: int, bandwidth: float, order: int, side: str) -> SideFit:
    """`ordered` holds, sorted, at least the distances within the bandwidth, out of `n` rows."""
    ends = (-bandwidth, 0.0) if side == "left" else (0.0, np.nextafter(bandwidth, np.inf))
    values = ordered[slice(*np.searchsorted(ordered, ends))]
    powers, ranked, distinct = _sums(values, bandwidth, order + 1)
    if distinct <= order + 1:
        raise JustbeatError(
            f"Only {distinct} distinct values lie within {bandwidth:.4g} on {SIDE_WORDS[side]}, and this fit "
            f"needs {order + 2}. Set wider bandwidths."
        )
    index = np.arange(order + 1)
    inverse = np.linalg.inv(powers[index[:, None] + index])
    coefficients = inverse @ ranked[:-1] / (n - 1) / bandwidth**index
    bias_factor = float(inverse[1] @ powers[index + order + 1])
    equivalent = inverse[1] / ((n - 1) * bandwidth)
    return SideFit(coefficients, bias_factor, values, bandwidth, equivalent)


def pilot_constant(order: int, derivative: int) -> float:
    """The variance over the squared bias constant for a derivative of the distribution, under a uniform kernel.

    It is s' G s / (s'c / (p + 1)!)^2, with s that derivative's row of S^-1, S_ij = 1 / (i + j + 1),
    c_i = 1 / (i + p + 2) and G the `covariance` below.
    """
    i, j = np.ogrid[: order + 1, : order + 1]
    row = np.linalg.inv(1 / (i + j + 1))[derivative]
    covariance = (1 / (i + 2) + 1 / (j + 2)) / (i + j + 3)  # of min(u, v) u^i v^j over the unit square
    bias = row @ (1 / (np.arange(order + 1) + order + 2)) / math.factorial(order + 1)
    return float(row @ covariance @ row / bias**2)


@dataclass(frozen=True)
class LocalPolynomialSettings(Settings):
    bandwidths: tuple[float, float] | None = option(
        None,
        "The bandwidths on the side that misses and on the side that meets. Default: least mean squared error.",
        positive=True,
    )
    order: int = option(2, "The order for which bandwidths are chosen. The test uses one more.", between=(1, 4))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LocalPolynomialResult(JumpResult[LocalPolynomialSettings]):
    """Estimates are the bias-corrected ones that the test uses. `uncorrected` is the jump at the lower order."""

    sides: tuple[SideFit, ...]
    uncorrected: Estimate

    def details(self) -> dict[str, Estimate]:
        return {"uncorrected_jump": self.uncorrected} | self.rechecks


def local_polynomial(sample: Sample, settings: LocalPolynomialSettings) -> LocalPolynomialResult:
    """The density is the slope of a local polynomial through the empirical distribution function.

    `fit_side` gives each side's slope f and jackknife variance V. The statistic is
    (f_right - f_left) / sqrt(V_left + V_right), at one order more than the bandwidths suit, which corrects the bias.
    """
    sample.require_both_sides()
    sample.require_rows("The local polynomial test")
    ordered, notes = sample.ordered, list(sample.notes)
    bandwidths = settings.bandwidths
    if bandwidths is None:
        inside, outliers = working_values(sample)
        bandwidths = choose_bandwidths(inside, settings.order)
        notes += outliers

    def fits(order: int) -> tuple[SideFit, ...]:
        return tuple(fit_side(ordered, sample.n, h, order, side) for h, side in zip(bandwidths, SIDES, strict=True))

    def jump(left: SideFit, right: SideFit) -> float:
        return float(right.coefficients[1] - left.coefficients[1])

    sides = fits(settings.order + 1)
    corrected = Estimate.normal(jump(*sides), math.sqrt(sum(side.variance for side in sides)))
    left, right = (Estimate(side.coefficients[1], side.variance**0.5) for side in sides)
    if negative := [name for name, limit in zip(SIDES, (left, right), strict=True) if limit.value < 0]:
        where = SIDE_WORDS[negative[0]] if len(negative) == 1 else "both sides of the cutoff"
        text = (
            f"The local polynomial makes the density negative on {where}, which is impossible. The rows there are "
            "too sparse or too heaped for the fit. Widen the bandwidths, or see the Overview."
        )
        notes.append(invalid("impossible", text))
    if sample.step is not None and sample.step > min(bandwidths) / 50:
        text = (
            "Tied values share one rank, which allows for mass points. But with so few distinct values a peak at the "
            "cutoff is hard to tell from a jump: compare with Frandsen's test."
        )
        notes.append(caution("assumes-continuous", text))
    return LocalPolynomialResult(
        n=sample.n,
        settings=replace(settings, bandwidths=bandwidths),
        estimates={"jump": corrected, "f_left": left, "f_right": right},
        ratio=_ratio(left, right, corrected),
        notes=tuple(notes),
        sides=sides,
        uncorrected=Estimate(jump(*fits(settings.order))),
    )


def _ratio(left: Estimate, right: Estimate, test: Estimate) -> Estimate:
    """Fieller's (1954) interval: every r at which f_right - r f_left is not significant. The sides are independent."""
    if not (left.value > 0 and right.value > 0 and left.se and right.se):
        return Estimate()
    a, b, c = left.value**2 - (Z95 * left.se) ** 2, left.value * right.value, right.value**2 - (Z95 * right.se) ** 2
    larger = b + math.sqrt(max(b * b - a * c, 0))  # the ends solve a r^2 - 2 b r + c = 0
    return replace(
        test, estimate=right.value / left.value, se=None, lower=quotient(c, larger), upper=quotient(larger, a)
    )


def _reach(ordered: Floats, count: int) -> tuple[float, float]:
    """On each side, the distance that takes in so many distinct values, or all that there are."""
    ends = []
    for side, step in (("left", -1), ("right", 1)):
        position, found = int(np.searchsorted(ordered, 0)) - (step < 0), 0.0
        for _ in range(count):
            if not 0 <= position < ordered.size:
                break
            found = ordered[position]
            position = int(np.searchsorted(ordered, found, side)) - (step < 0)  # type: ignore[call-overload]
        ends.append(abs(float(found)))
    return ends[0], ends[1]


def choose_bandwidths(ordered: Floats, order: int) -> tuple[float, float]:
    """Each side takes the median of three optimal bandwidths: its own, the difference's and the sum's.

    At order p the mean squared error V / h + B^2 h^(2p) is least at h = (V / (2 p B^2))^(1 / (2p + 1)). V and B come
    from pilot fits, whose own bandwidths suppose a normal density phi. For derivative v at order p that is

        sd ((2v - 1) C / (2 (p + 1 - v) n He_p(z)^2 phi(z)))^(1 / (2p + 1)),

    with z = mean / sd, He_p a Hermite polynomial and C the `pilot_constant`. `ordered` (n,) holds sorted distances.
    """
    n, sd = ordered.size, deviation(ordered)
    if not (sd > 0 and ordered[0] < 0 <= ordered[-1]):
        raise JustbeatError("Too few distinct values lie near the cutoff to choose bandwidths. Set them.")
    z, extents = float(ordered.mean()) / sd, (-float(ordered[0]), float(ordered[-1]))

    def pilot(fit_order: int, derivative: int) -> float:
        roughness = hermeval(z, [0] * fit_order + [1]) ** 2 * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        ratio = (2 * derivative - 1) / (2 * (fit_order + 1 - derivative)) * pilot_constant(fit_order, derivative)
        optimal = sd * (ratio / (n * max(roughness, 1e-300))) ** (1 / (2 * fit_order + 1))
        return max(min(optimal, max(extents)), *_reach(ordered, FEWEST_VALUES + fit_order + 1))

    for_bias, for_variance = pilot(order + 2, order + 1), pilot(order, 1)
    variances, biases = [], []
    for side in SIDES:
        fit = fit_side(ordered, n, for_variance, order, side)
        variances.append(fit.variance * for_variance)
        next_coefficient = fit_side(ordered, n, for_bias, order + 2, side).coefficients[order + 1]
        biases.append(fit.bias_factor * next_coefficient)

    def optimal(variance: float, bias: float, most: float, least: float) -> float:
        unbounded = (variance / (2 * order * max(bias**2, 1e-300))) ** (1 / (2 * order + 1))
        return max(min(unbounded, most), least)

    least = _reach(ordered, FEWEST_VALUES + order + 1)
    of_difference = optimal(sum(variances), biases[1] - biases[0], max(extents), max(least))
    of_sum = optimal(sum(variances), biases[1] + biases[0], max(extents), max(least))
    own = map(optimal, variances, biases, extents, least)
    left, right = (float(np.median([bandwidth, of_difference, of_sum])) for bandwidth in own)
    return left, right
