"""Empirical likelihood: the dual problems and their profiles. Numbers refer to Otsu, Xu and Matsushita (2013).

Local likelihood parameters, (2 T,), are laid out side by side, left then right. Each side has c, its density
times the bandwidth, then the slopes b_1 to b_(T-1) of its log density in u = |distance| / bandwidth.

`points` (N, M) are moment functions, with `weights` w (N,) that sum to n, and g = points - mean. `multiplier`
(M,) is lambda, and `information` (M, M) is I, the sum of w g g' / (1 + lambda'g)^2.
"""

import math

import numpy as np

from ...core.arrays import Floats, inner_kernel, kernel


@inner_kernel
def _solve(matrix: Floats, vector: Floats) -> Floats:
    """Cholesky solution of a small positive definite system; NaN if it is not one."""
    size = vector.size
    lower = np.zeros((size, size))
    for i in range(size):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= lower[i, k] * lower[j, k]
            if i == j and not rest > 1e-14 * matrix[i, i]:
                return np.full(size, np.nan)
            lower[i, j] = math.sqrt(rest) if i == j else rest / lower[j, j]
    answer = vector.copy()
    for i in range(size):
        for k in range(i):
            answer[i] -= lower[i, k] * answer[k]
        answer[i] /= lower[i, i]
    for i in range(size - 1, -1, -1):
        for k in range(i + 1, size):
            answer[i] -= lower[k, i] * answer[k]
        answer[i] /= lower[i, i]
    return answer


@inner_kernel
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for i in range(first.size):
        total += first[i] * second[i]
    return total


@inner_kernel
def _dual_terms(
    points: Floats, weights: Floats, mean: Floats, multiplier: Floats, gradient: Floats, information: Floats
) -> float:
    """The sum of w log(1 + multiplier'g), filling in its derivatives; -inf outside its domain."""
    size = mean.size
    gradient[:] = 0
    information[:] = 0
    g = np.empty(size)
    value = 0.0
    for i in range(weights.size):
        tilt = 0.0
        for j in range(size):
            g[j] = points[i, j] - mean[j]
            tilt += multiplier[j] * g[j]
        if not tilt > -1:
            return -np.inf
        value += weights[i] * math.log1p(tilt)
        once = weights[i] / (1 + tilt)
        twice = once / (1 + tilt)
        for j in range(size):
            gradient[j] += once * g[j]
            for k in range(j + 1):
                information[j, k] += twice * g[j] * g[k]
    return value


@inner_kernel
def dual(points: Floats, weights: Floats, mean: Floats, multiplier: Floats, information: Floats) -> float:
    """(10): 2 max over lambda of the sum of w log(1 + lambda'g), by Newton's method; inf outside the convex hull.

    `multiplier` holds a start and receives the solution; `information` receives a lower triangle.
    """
    gradient = np.empty(mean.size)
    value = _dual_terms(points, weights, mean, multiplier, gradient, information)
    if not value >= 0:
        multiplier[:] = 0
        value = _dual_terms(points, weights, mean, multiplier, gradient, information)
    for _ in range(80):
        step = _solve(information, gradient)
        gain = _dot(step, gradient)
        if not math.isfinite(gain):
            break
        if gain < 1e-12 * (1 + value):
            return 2 * value + gain
        for _ in range(60):
            trial = _dual_terms(points, weights, mean, multiplier + step, gradient, information)
            if trial >= value - 1e-12 * (1 + value):
                break
            step *= 0.5
        else:
            break
        multiplier += step
        value = trial
    multiplier[:] = 0
    return np.inf


@kernel
def expected_moments(parameters: Floats, nodes: Floats, masses: Floats, size: int) -> tuple[Floats, Floats]:
    """The integrals in (9), (M,), and their Jacobian in the parameters, (M, 2 T). On each side, for k < T,

        mean_k = c * integral over [0, 1] of u^k K(u) exp(b_1 u + b_2 u^2 + ...) du.

    `nodes` and `masses` integrate against the kernel K. Entries past the two sides are known moments, zero.
    """
    terms = parameters.size // 2
    mean, jacobian = np.zeros(size), np.zeros((size, parameters.size))
    for first in (0, terms):
        integrals = np.zeros(2 * terms - 1)
        for q in range(nodes.size):
            exponent = 0.0
            for k in range(1, terms):
                exponent += parameters[first + k] * nodes[q] ** k
            mass = masses[q] * math.exp(exponent)
            for k in range(integrals.size):
                integrals[k] += mass
                mass *= nodes[q]
        for k in range(terms):
            mean[first + k] = parameters[first] * integrals[k]
            jacobian[first + k, first] = integrals[k]
            for j in range(1, terms):
                jacobian[first + k, first + j] = parameters[first] * integrals[k + j]
    return mean, jacobian


@kernel
def minimise(
    points: Floats, weights: Floats, parameters: Floats, directions: Floats, nodes: Floats, masses: Floats
) -> tuple[float, bool]:
    """(11): minimise `dual` from `parameters` along the rows of `directions` (free, 2 T), by Gauss-Newton, in place.

    With D (free, M) the mean's slopes along them, the gradient is d = -2 n D lambda, and the Hessian is taken as
    2 n^2 D I^-1 D' + d d' / (2 n). Returns the minimum, inf if the start is outside the hull, and whether it converged.
    """
    size, free, n = points.shape[1], directions.shape[0], weights.sum()
    multiplier, information = np.zeros(size), np.empty((size, size))
    mean, jacobian = expected_moments(parameters, nodes, masses, size)
    value = dual(points, weights, mean, multiplier, information)
    if not math.isfinite(value):
        return value, True
    moves, gradient, hessian = np.empty((free, size)), np.empty(free), np.empty((free, free))
    for _ in range(300):
        for i in range(free):
            for k in range(size):
                moves[i, k] = _dot(jacobian[k], directions[i])
            gradient[i] = -2 * n * _dot(multiplier, moves[i])
            scaled = _solve(information, moves[i])
            for j in range(i + 1):
                hessian[i, j] = 2 * n * n * _dot(scaled, moves[j]) + gradient[i] * gradient[j] / (2 * n)
        along = _solve(hessian, -gradient)
        gain = -_dot(along, gradient)
        if not gain > 1e-10 * (1 + value):
            return value, math.isfinite(gain)
        step = np.zeros(parameters.size)
        for i in range(free):
            step += along[i] * directions[i]
        for _ in range(40):
            mean, jacobian = expected_moments(parameters + step, nodes, masses, size)
            trial = dual(points, weights, mean, multiplier, information)
            if trial < value - 0.1 * gain:
                break
            step *= 0.5
            gain *= 0.5
        else:
            return value, gain * 2.0**40 < 1e-5 * (1 + value)
        parameters += step
        value = trial
    return value, False


@kernel
def compress(u: Floats, weights: Floats, cells: int) -> tuple[Floats, Floats]:
    """Replace the points in each cell of [0, 1] by two with the same mass, mean, variance and skewness.

    This two-point Gauss rule is exact for cubics, so the error falls with the fourth power of the cell's width.
    """
    sums = np.zeros((cells, 4))
    for i in range(u.size):
        cell = min(int(u[i] * cells), cells - 1)
        offset, term = u[i] * cells - cell, weights[i]
        for k in range(4):
            sums[cell, k] += term
            term *= offset
    nodes, masses = np.zeros(2 * cells), np.zeros(2 * cells)
    for cell in range(cells):
        mass = sums[cell, 0]
        if mass == 0:
            continue
        mean = sums[cell, 1] / mass
        variance = sums[cell, 2] / mass - mean * mean
        if variance < 1e-9:
            nodes[2 * cell], masses[2 * cell] = (cell + mean) / cells, mass
            continue
        shift = (sums[cell, 3] / mass - 3 * mean * variance - mean**3) / (2 * variance)
        half = math.sqrt(variance + shift * shift)
        nodes[2 * cell] = (cell + mean + shift - half) / cells
        nodes[2 * cell + 1] = (cell + mean + shift + half) / cells
        masses[2 * cell] = mass * (half + shift) / (2 * half)
        masses[2 * cell + 1] = mass - masses[2 * cell]
    return nodes[masses > 0], masses[masses > 0]


@inner_kernel
def binned_side(weights: Floats, heights: Floats, density: float) -> float:
    """One side's part of (7): 2 max over lambda of sum log(1 + lambda g), with g = weights * (heights - density).

    `dual` gives the same number, but a profile then takes five times as long as with this search on a line.
    """
    g, least, most = np.empty(weights.size), 0.0, 0.0
    for i in range(g.size):
        g[i] = weights[i] * (heights[i] - density)
        least, most = min(least, g[i]), max(most, g[i])
    if least == 0 or most == 0:
        return 0.0 if least == most else np.inf
    low, high, multiplier = -1 / most, -1 / least, 0.0
    for _ in range(200):
        slope, curvature = 0.0, 0.0
        for value in g:
            ratio = value / (1 + multiplier * value)
            slope += ratio
            curvature += ratio * ratio
        if slope * slope < 1e-16 * curvature:
            break
        low, high = (multiplier, high) if slope > 0 else (low, multiplier)
        multiplier += slope / curvature
        if not low < multiplier < high:
            multiplier = (low + high) / 2
    total = 0.0
    for value in g:
        total += math.log1p(multiplier * value)
    return 2 * total


@kernel
def binned_profile(weights: Floats, left: Floats, right: Floats, ratio: float, jump: float) -> float:
    """(8): the least sum of the two sides' statistics with f_right = ratio * f_left + jump. Arrays are (bins,).

    The sum need not be convex, so a grid between the two sides' own best values is refined around its minimum.
    """
    ends = _dot(weights, left), (_dot(weights, right) - jump) / ratio
    low, high, best = min(ends), max(ends), np.inf
    for _ in range(9):
        spacing, centre, best = (high - low) / 10, low, np.inf
        for i in range(11):
            density = low + i * spacing
            value = binned_side(weights, left, density) + binned_side(weights, right, ratio * density + jump)
            if value < best:
                best, centre = value, density
        low, high = max(low, centre - spacing), min(high, centre + spacing)
    return max(best, 0.0)
