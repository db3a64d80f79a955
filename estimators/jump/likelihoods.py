"""The two estimators of Otsu, Xu and Matsushita (2013), on rows and on bins, each with its empirical likelihood.

On rows, with z the distance from the cutoff, bandwidth h, kernel K and u = |z| / h, each side has T = degree + 1
parameters and the density f(z) = (c / h) exp(b_1 u + b_2 u^2 + ...). They maximise

    (1 / n) sum over the side's rows of K(u) log f(z) - integral over the side of K(u) f(z) dz.    (3)

The first-order conditions say that g has mean zero, where a row's g (2 T,) holds u^k K(u) for k < T on its own
side and zeros on the other, less the integrals of the same against f. `el_kernels` gives the arrays' layout.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ...core.arrays import Floats
from ...core.binning import bin_index, select_bins
from ...core.messages import JustbeatError
from .common import SIDE_WORDS, SIDES
from .el_kernels import binned_profile, compress, expected_moments, minimise
from .mccrary import Side, kernel_weights

CELLS = 256  # on each side, into which `compress` gathers the rows of a large sample


@cache
def _quadrature(kernel: str) -> tuple[Floats, Floats]:
    nodes, masses = np.polynomial.legendre.leggauss(48)
    nodes = (nodes + 1) / 2
    return nodes, masses / 2 * kernel_weights(kernel, nodes)


@dataclass(frozen=True)
class Smoothing:
    bandwidth: float
    degree: int
    kernel: str

    def moments(self, u: Floats) -> Floats:
        """u^k K(u) for k up to the degree: (rows,) to (rows, T)."""
        return np.vander(u, self.degree + 1, increasing=True) * kernel_weights(self.kernel, u)[:, None]


def _collapse(u: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Merge ties, or, among many points, near neighbours."""
    if u.size > 8 * CELLS:
        return compress(u, weights, CELLS)
    distinct, index = np.unique(u[weights > 0], return_inverse=True)
    return distinct, np.bincount(index, weights[weights > 0], distinct.size).astype(float)


class LocalLikelihood:
    """Fit a log-polynomial density on each side, and profile its empirical likelihood.

    `distance` and `weights` need hold only the rows within the bandwidth: the rest of the `n` rows share
    one moment vector, zero, and enter as one weighted point.
    """

    def __init__(self, distance: Floats, weights: Floats, n: float, smoothing: Smoothing) -> None:
        self.smoothing, self.n, self.converged = smoothing, n, True
        self.terms = terms = smoothing.degree + 1
        self.quadrature = _quadrature(smoothing.kernel)
        u = np.abs(distance) / smoothing.bandwidth
        near = kernel_weights(smoothing.kernel, u) > 0
        blocks, masses = [], []
        for index, side in enumerate((near & (distance < 0), near & (distance >= 0))):
            nodes, mass = _collapse(u[side], weights[side])
            if nodes.size <= terms:
                raise JustbeatError(
                    f"Only {nodes.size} distinct values lie within the bandwidth ({smoothing.bandwidth:.4g}) on "
                    f"{SIDE_WORDS[SIDES[index]]}, and this fit needs {terms + 1}. Widen the bandwidth."
                )
            blocks.append(np.zeros((nodes.size, 2 * terms)))
            blocks[-1][:, index * terms : (index + 1) * terms] = smoothing.moments(nodes)
            masses.append(mass)
        if (outside := n - weights[near].sum()) > 0.5:
            blocks.append(np.zeros((1, 2 * terms)))
            masses.append(np.array([outside]))
        elif smoothing.kernel == "uniform" or smoothing.degree == 2:
            raise JustbeatError("The bandwidth covers all the data, which this fit cannot use. Narrow it.")
        self.points, self.weights = np.vstack(blocks), np.concatenate(masses)
        self.parameters = self._estimate()
        self.floor = 0.0  # the statistic at the estimate, above zero only with known moments

    def row_moments(self, distance: Floats) -> Floats:
        """Each row's moment functions, (rows, 2 T), before their expected values are taken off."""
        moments = self.smoothing.moments(np.abs(distance) / self.smoothing.bandwidth)
        return np.hstack([moments * (distance < 0)[:, None], moments * (distance >= 0)[:, None]])

    def influence(self, distance: Floats) -> Floats:
        """How much one more row at each distance moves the jump, up to a constant."""
        inverse = np.linalg.inv(self._expected(self.parameters)[1][: 2 * self.terms])
        on_jump = inverse[self.terms] - inverse[0]
        return self.row_moments(distance) @ on_jump / (self.n * self.smoothing.bandwidth)

    def resampled(self, distance: Floats, weights: Floats, n: float) -> "LocalLikelihood":
        return LocalLikelihood(distance, weights, n, self.smoothing)

    def impose(self, distance: Floats, weights: Floats, known: Floats) -> None:
        """Add moments whose mean is known to be zero, given for all rows, and estimate again."""
        drawn = weights > 0
        self.points = np.hstack([self.row_moments(distance[drawn]), known[drawn]])
        self.weights = weights[drawn]
        self.floor, converged = minimise(
            self.points, self.weights, self.parameters, np.eye(2 * self.terms), *self.quadrature
        )
        if not (np.isfinite(self.floor) and converged):
            raise JustbeatError(
                "No reweighting of the rows gives the known means: they lie outside the data, or their terms are "
                "collinear. Check them."
            )

    def _expected(self, parameters: Floats) -> tuple[Floats, Floats]:
        return expected_moments(parameters, *self.quadrature, self.points.shape[1])

    def _estimate(self) -> Floats:
        """Solve (3) as log(expected / observed moments) = 0, in log c so that the density stays positive."""
        from scipy.optimize import root

        observed, levels = self.weights @ self.points / self.n, [0, self.terms]

        def unlogged(logged: Floats) -> Floats:
            parameters = logged.copy()
            parameters[levels] = np.exp(np.minimum(logged[levels], 300))
            return parameters

        def equations(logged: Floats) -> tuple[Floats, Floats]:
            parameters = unlogged(logged)
            mean, jacobian = self._expected(parameters)
            jacobian[:, levels] *= parameters[levels]
            return np.log(mean / observed), jacobian / mean[:, None]

        start = np.zeros(2 * self.terms)
        start[levels] = np.log(observed[levels] / self.quadrature[1].sum())
        with np.errstate(all="ignore"):
            found = root(equations, start, jac=True, method="lm", tol=1e-13)
        if not np.abs(found.fun).max() < 1e-9 or np.abs(found.x).max() > 200:
            raise JustbeatError(
                "The local likelihood fit did not converge: the values within the bandwidth are too "
                "concentrated. Change the bandwidth or lower the degree."
            )
        return unlogged(found.x)

    @property
    def limits(self) -> Floats:
        """The density just below and just above the cutoff."""
        return self.parameters[[0, self.terms]] / self.smoothing.bandwidth

    def density(self, side: int, distance: Floats) -> Floats:
        level, *slopes = self.parameters[side * self.terms : (side + 1) * self.terms]
        exponent = np.polynomial.polynomial.polyval(distance / self.smoothing.bandwidth, [0, *slopes])
        return level * np.exp(exponent) / self.smoothing.bandwidth

    def covariance(self) -> Floats:
        """Of `limits`, (2, 2): the c entries of (G' V^-1 G)^-1 / (n h^2), with G the Jacobian and V the mean g g'."""
        mean, jacobian = self._expected(self.parameters)
        g = self.points - mean
        variance = (g.T * self.weights) @ g / self.n
        information = jacobian.T @ np.linalg.solve(variance, jacobian)
        levels = np.ix_([0, self.terms], [0, self.terms])
        return np.linalg.inv(information)[levels] / (self.n * self.smoothing.bandwidth**2)

    def statistic(self, jump: float = 0.0, ratio: float = 1.0) -> float:
        """The profile statistic (11) for f_right = ratio * f_left + jump; inf outside the convex hull."""
        directions = np.delete(np.eye(2 * self.terms), self.terms, axis=0)
        directions[0, self.terms] = ratio
        # Approach the null in steps, so that each search starts inside the hull.
        parameters, target = self.parameters.copy(), jump * self.smoothing.bandwidth
        gap = parameters[self.terms] - ratio * parameters[0] - target
        stride = 1.0
        for _ in range(200):
            left, right = parameters[0], parameters[self.terms]
            trial = parameters.copy()
            change = stride * gap / (ratio * ratio * left + right)  # shared as the two variances are
            trial[0], trial[self.terms] = left * (1 + ratio * change), right * (1 - change)
            value, converged = minimise(self.points, self.weights, trial, directions, *self.quadrature)
            if np.isinf(value):
                stride /= 2
                if stride < 1e-4:
                    break
            elif stride == 1:
                self.converged &= converged
                return max(value - self.floor, 0.0)
            else:
                parameters, gap, stride = trial, gap * (1 - stride), min(1.0, 2 * stride)
        return np.inf


class BinnedLikelihood:
    """The bins, not the rows, are the observations. Each belongs to one side, so the dual separates.

    The binned estimator is McCrary's, in their equations 5 to 8.
    Each side has J bins of width b within the bandwidth, with `heights` Z (2, J), left then right, and the equivalent
    kernel `weights` w (J,), which sums to one. A side's limit f solves sum w_j (Z_j - f) = 0, which is (5).
    """

    converged = True

    def __init__(self, sides: tuple[Side, Side], n: float, smoothing: Smoothing) -> None:
        self.smoothing, self.n, self.width = smoothing, n, 2 * sides[0].middles[0]
        near = kernel_weights(smoothing.kernel, sides[0].middles / smoothing.bandwidth) > 0
        self.middles = sides[0].middles[near]
        self.heights = np.array([side.heights[near] for side in sides])
        self.weights = sides[0].weights(0, smoothing.bandwidth, smoothing.degree, smoothing.kernel)[near]

    @property
    def limits(self) -> Floats:
        return self.heights @ self.weights

    def density(self, side: int, distance: Floats) -> Floats:
        weights = np.sqrt(kernel_weights(self.smoothing.kernel, self.middles / self.smoothing.bandwidth))
        curve = np.polynomial.Polynomial.fit(self.middles, self.heights[side], self.smoothing.degree, w=weights)
        return curve(distance)

    def influence(self, distance: Floats) -> Floats:
        """How much one more row at each distance moves the jump, up to a constant."""
        index = bin_index(distance, self.width)
        outwards = np.minimum(np.where(index < 0, -1 - index, index), self.weights.size)
        return np.r_[self.weights, 0][outwards] * np.where(index < 0, -1, 1) / (self.n * self.width)

    def resampled(self, distance: Floats, weights: Floats, n: float) -> "BinnedLikelihood":
        """The bins already scatter around the fit, so a resample's own scatter replaces theirs."""
        width, size = self.width, self.middles.size
        rows, bins = select_bins(distance, width, -size, size)
        heights = np.bincount(bins, weights[rows], 2 * size) / (n * width)
        sides = [
            Side(self.middles, drawn - self.heights[side] + self.density(side, self.middles))
            for side, drawn in enumerate((heights[:size][::-1], heights[size:]))
        ]
        return BinnedLikelihood((sides[0], sides[1]), n, self.smoothing)

    def covariance(self) -> Floats:
        """The multinomial covariance of the limits f, (2, 2): (diag(sum w^2 Z) / b - f f') / n."""
        return (np.diag(self.heights @ self.weights**2 / self.width) - np.outer(self.limits, self.limits)) / self.n

    def statistic(self, jump: float = 0.0, ratio: float = 1.0) -> float:
        """The profile statistic (8) for f_right = ratio * f_left + jump."""
        return binned_profile(self.weights, self.heights[0], self.heights[1], ratio, jump)
