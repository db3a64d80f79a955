"""The latent families as formulas, and their fit to the counts at given transition matrices.

A family turns parameters theta (k,) into latent counts x (T,) and slopes dx / dtheta (T, k). Bin b holds the surprises
within half a cent of b. A point (k + 1,) is theta and then the incentive t = B / eta.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.interpolate import BSpline

from ...core.arrays import Floats, inner_kernel, kernel

SPLINE, MIXTURE, CUSP, SCALES = range(4)
INCENTIVES = np.array([0.0, 1.0, 2.0, 3.5, 7.0, 20.0])  # P is linear in t until some firms are sure to try
POINTS_A_BIN = 4
KNOTS = (-10.0, -4.0, 0.5, 5.0, 11.0)
LABELS = {"spline": "Spline", "mixture": "Mixture of normals", "cusp": "Cusp", "scales": "Firms of many scales"}
OFFSET = 1.0  # of a normal from the first, in its own sd: two narrow ones far apart could imitate any hole
_LOG_COUNT = (-30.0, 40.0)


@cache
def _spline_basis(window: int) -> Floats:
    """S (T, k): cubic B-splines at each bin, with the knots that lie well inside the window."""
    inner = [knot for knot in KNOTS if abs(knot) <= window - 3]
    knots = np.array([-window] * 4 + inner + [window] * 4, dtype=float)
    return np.ascontiguousarray(BSpline.design_matrix(np.arange(-window, window + 1.0), knots, 3).toarray())


@inner_kernel
def _normal_bins(size: int, mean: float, sd: float, out: Floats) -> None:
    """Fill `out` (3, T) with N(mean, sd)'s mass in each bin, and its slopes in the mean and in log sd."""
    below = height = moment = 0.0
    for edge in range(size + 1):
        z = (edge - size / 2 - mean) / sd
        inside = abs(z) < 8
        cdf = 0.5 * math.erfc(-z / math.sqrt(2)) if inside else 1.0 * (z > 0)
        pdf = math.exp(-z * z / 2) / math.sqrt(2 * math.pi) if inside else 0.0
        if edge:
            out[0, edge - 1], out[1, edge - 1], out[2, edge - 1] = cdf - below, (height - pdf) / sd, moment - z * pdf
        below, height, moment = cdf, pdf, z * pdf


@inner_kernel
def _mixture(theta: Floats, x: Floats, slopes: Floats) -> None:
    """The sum over j of w_j N(m + d_j s_j, s_j), with d_0 = 0.

    Theta is log w, d and log s for one normal after another, with m in the place of d_0.
    """
    normal = np.empty((3, x.size))
    for j in range(0, theta.size, 3):
        weight, sd = math.exp(theta[j]), math.exp(theta[j + 2])
        shift = theta[j + 1] * sd if j else 0.0
        _normal_bins(x.size, theta[1] + shift, sd, normal)
        for b in range(x.size):
            x[b] += weight * normal[0, b]
            slopes[b, j] = weight * normal[0, b]
            slopes[b, j + 1] = weight * normal[1, b] * sd if j else 0.0
            slopes[b, j + 2] = weight * (normal[2, b] + normal[1, b] * shift)
            slopes[b, 1] += weight * normal[1, b]


@inner_kernel
def _cusp(theta: Floats, x: Floats, slopes: Floats) -> None:
    """log f(u) = a0 + a1 v + a2 v^2 - r |u - c|^p, with v = u / window. Theta is a (3,), r below, r above, c and p.

    The tip is rounded over a tenth of a cent, which keeps the slopes finite.
    """
    for b in range(x.size):
        for i in range(POINTS_A_BIN):
            u = b - x.size / 2 + (i + 0.5) / POINTS_A_BIN
            v, gap = u / (x.size // 2), u - theta[5]
            side, square = 3 if gap < 0 else 4, gap * gap + 0.01
            log_distance = 0.5 * math.log(square)
            power, tip = math.exp(theta[6] * log_distance), math.exp(theta[6] * math.log(0.1))
            f = math.exp(theta[0] + theta[1] * v + theta[2] * v * v - theta[side] * (power - tip)) / POINTS_A_BIN
            x[b] += f
            slopes[b, 0] += f
            slopes[b, 1] += f * v
            slopes[b, 2] += f * v * v
            slopes[b, side] -= f * (power - tip)
            slopes[b, 5] += f * theta[side] * theta[6] * power * gap / square
            slopes[b, 6] -= f * theta[side] * (power * log_distance - tip * math.log(0.1))


@inner_kernel
def _scales(theta: Floats, x: Floats, slopes: Floats) -> None:
    """m + s N(d, 1), over 11 scales s from 0.3 to 53 cents whose log weights are a cubic in log s.

    Theta is the cubic's coefficients (4,), m and d.
    """
    normal = np.empty((3, x.size))
    for rung in range(-5, 6):
        v = rung / 5
        scale = 4 * math.exp(2.59 * v)
        weight = math.exp(theta[0] + v * (theta[1] + v * (theta[2] + v * theta[3])))
        _normal_bins(x.size, theta[4] + theta[5] * scale, scale, normal)
        for b in range(x.size):
            mass = weight * normal[0, b]
            x[b] += mass
            slopes[b, 0] += mass
            slopes[b, 1] += mass * v
            slopes[b, 2] += mass * v * v
            slopes[b, 3] += mass * v * v * v
            slopes[b, 4] += weight * normal[1, b]
            slopes[b, 5] += weight * normal[1, b] * scale


@inner_kernel
def _spline(theta: Floats, basis: Floats, x: Floats, slopes: Floats) -> None:
    """x = exp(S theta), for the `basis` S."""
    np.dot(basis, theta, x)
    for b in range(x.size):
        x[b] = math.exp(x[b])
        for j in range(theta.size):
            slopes[b, j] = basis[b, j] * x[b]


@kernel
def latent_counts(kind: int, theta: Floats, basis: Floats) -> tuple[Floats, Floats]:
    """x (T,) and its slopes (T, k). Every family but the spline takes only T from the `basis`."""
    x, slopes = np.zeros(basis.shape[0]), np.zeros((basis.shape[0], theta.size))
    if kind == SPLINE:
        _spline(theta, basis, x, slopes)
    elif kind == MIXTURE:
        _mixture(theta, x, slopes)
    elif kind == CUSP:
        _cusp(theta, x, slopes)
    else:
        _scales(theta, x, slopes)
    return x, slopes


@kernel
def expected_counts(kind: int, point: Floats, basis: Floats, ladder: Floats) -> tuple[Floats, Floats]:
    """mu = P(t) x (T,) and its slopes (T, k + 1). P(t) is interpolated in `ladder` (6, T, T), P at each incentive."""
    (x, slopes), rung = latent_counts(kind, point[:-1], basis), 1
    while rung < INCENTIVES.size - 1 and INCENTIVES[rung] <= point[-1]:
        rung += 1
    gap, beyond = INCENTIVES[rung] - INCENTIVES[rung - 1], point[-1] - INCENTIVES[rung - 1]
    change, transition = np.empty((x.size, x.size)), np.empty((x.size, x.size))
    for i in range(x.size):
        for j in range(x.size):
            change[i, j] = (ladder[rung, i, j] - ladder[rung - 1, i, j]) / gap
            transition[i, j] = ladder[rung - 1, i, j] + beyond * change[i, j]
    expected, in_t = np.dot(transition, x, np.empty(x.size)), np.dot(change, x, np.empty(x.size))
    in_theta, whole = np.dot(transition, slopes, np.empty(slopes.shape)), np.empty((x.size, point.size))
    for b in range(x.size):
        expected[b] = max(expected[b], 0.0) + 1e-9
        for j in range(point.size):
            whole[b, j] = in_theta[b, j] if j < point.size - 1 else in_t[b]
    return expected, whole


@inner_kernel
def _deviance(counts: Floats, expected: Floats) -> float:
    total = 0.0
    for b in range(counts.size):
        total += expected[b] - counts[b] + (counts[b] * math.log(counts[b] / expected[b]) if counts[b] > 0 else 0.0)
    return 2 * total if math.isfinite(total) else math.inf


@inner_kernel
def _scoring(counts: Floats, expected: Floats, slopes: Floats) -> tuple[Floats, Floats]:
    """The score J' (n - mu) / mu and the information H = J' diag(1 / mu) J, from the slopes J (T, k)."""
    weighted, score = np.empty((slopes.shape[1], counts.size)), np.zeros(slopes.shape[1])
    for b in range(counts.size):
        for j in range(score.size):
            weighted[j, b] = slopes[b, j] / expected[b]
            score[j] += weighted[j, b] * (counts[b] - expected[b])
    return score, np.dot(weighted, slopes, np.empty((score.size, score.size)))


@inner_kernel
def _step(information: Floats, score: Floats) -> tuple[Floats, float]:
    """Solve H step = score by elimination, which spoils H. Also returns step'score, NaN if H is not finite."""
    step, gain = np.empty(score.size), 0.0
    for i in range(score.size):
        step[i] = score[i] if math.isfinite(information[i, i]) else math.nan
    for i in range(score.size):
        for j in range(i + 1, score.size):
            ratio = information[j, i] / information[i, i]
            step[j] -= ratio * step[i]
            for k in range(i + 1, score.size):
                information[j, k] -= ratio * information[i, k]
    for i in range(score.size - 1, -1, -1):
        for k in range(i + 1, score.size):
            step[i] -= information[i, k] * step[k]
        step[i] /= information[i, i]
        gain += step[i] * score[i]
    return step, gain


@kernel
def fit_point(
    kind: int, start: Floats, bounds: Floats, basis: Floats, ladder: Floats, counts: Floats, hold: bool
) -> tuple[Floats, float]:
    """The point of least Poisson deviance within `bounds` (2, k + 1), and that deviance. `hold` keeps t as it starts.

    Damped Fisher scoring: (H + damping diag H) step = score, in the parameters that are not pressed against a bound.
    """
    point, trial, damping = np.empty(start.size), np.empty(start.size), 1e-4
    for i in range(point.size):
        point[i] = min(max(start[i], bounds[0, i]), bounds[1, i])
    expected, slopes = expected_counts(kind, point, basis, ladder)
    deviance = _deviance(counts, expected)
    for _ in range(100 if deviance < math.inf else 0):
        score, information = _scoring(counts, expected, slopes)
        for i in range(point.size):
            pressed = point[i] <= bounds[0, i] if score[i] < 0 else point[i] >= bounds[1, i]
            if pressed or (hold and i == point.size - 1):
                for j in range(point.size):
                    score[i], information[i, j], information[j, i] = 0.0, 0.0, 0.0
            information[i, i] += damping * (information[i, i] + 1.0)
        step, gain = _step(information, score)
        if not gain >= 2e-3:
            break
        for i in range(point.size):
            trial[i] = min(max(point[i] + step[i], bounds[0, i]), bounds[1, i])
        trial_expected, trial_slopes = expected_counts(kind, trial, basis, ladder)
        fall = deviance - _deviance(counts, trial_expected)
        if fall > 0:
            point, trial, expected, slopes, deviance = trial, point, trial_expected, trial_slopes, deviance - fall
        damping = max(damping / 5, 1e-8) if fall > 0.25 * gain else damping * 8
    return point, _deviance(counts, expected)


@kernel
def fit_spline(counts: Floats, transition: Floats, basis: Floats, start: Floats) -> Floats:
    """The coefficients c (k,) that minimise the deviance of the counts n from mu = P exp(S c), by Fisher scoring.

    With slopes J = d mu / d c (T, k), a step solves (J' diag(1 / mu) J) step = J' (n - mu) / mu. It is halved until
    the deviance does not rise.
    """
    coefficients = start.copy()
    latent = np.exp(basis @ coefficients)
    expected = transition @ latent + 1e-12
    deviance = _deviance(counts, expected)
    for _ in range(50):
        slopes = transition @ (basis * latent.reshape(-1, 1))
        weighted = (slopes / expected.reshape(-1, 1)).T.copy()
        score, information = weighted @ (counts - expected), weighted @ slopes
        step = np.linalg.solve(information + 1e-6 * np.eye(start.size), score)
        if step @ score < 1e-13:
            break
        step /= max(1.0, np.abs(step).max() / 3)
        for _ in range(20):
            latent = np.exp(basis @ (coefficients + step))
            expected = transition @ latent + 1e-12
            trial = _deviance(counts, expected)
            if trial <= deviance + 1e-9:
                break
            step *= 0.5
        coefficients += step
        deviance = trial
    return coefficients


@dataclass(frozen=True, eq=False)
class Family:
    """`starts` are (starts, k), and `bounds` (2, k)."""

    name: str
    kind: int
    basis: Floats
    starts: Floats
    bounds: Floats

    @property
    def label(self) -> str:
        return LABELS[self.name]

    @property
    def size(self) -> int:
        return self.bounds.shape[1]

    def counts(self, theta: Floats) -> tuple[Floats, Floats]:
        """The latent counts (T,) and their slopes (T, k)."""
        return latent_counts(self.kind, np.ascontiguousarray(theta), self.basis)

    def shares(self, theta: Floats) -> Floats:
        counts = np.maximum(self.counts(theta)[0], 0)
        return counts / counts.sum()


def family_for(name: str, counts: Floats) -> Family:
    """A family with starts that suit the reported `counts` (T,): at their mode, and on either side of it."""
    window = counts.size // 2
    basis, cents, total = _spline_basis(window), np.arange(-window, window + 1.0), np.log(counts.sum())
    mean = np.average(cents, weights=counts)
    sd = np.sqrt(np.average((cents - mean) ** 2, weights=counts))
    mode, place = cents[counts.argmax()], (-window, window)
    centres = (mode, mean, mode + 1)
    if name == "spline":
        kind, starts = SPLINE, [np.linalg.lstsq(basis, np.log(counts + 0.5), rcond=None)[0]]
        bounds = [(-300.0, 300.0)] * basis.shape[1]
    elif name == "mixture":
        widths = (np.log(0.2), np.log(5 * window))
        kind, bounds = MIXTURE, [_LOG_COUNT, place, widths, *[_LOG_COUNT, (-OFFSET, OFFSET), widths] * 3]
        wide = [total - 2, 0, np.log(0.35 * sd), total - 1, 0, np.log(0.7 * sd), total - 1, 0, np.log(1.8 * sd)]
        narrow = ((mode, 0.3), (mode, 0.8), (mean, 0.2 * sd), (mean + sd, 0.4 * sd), (mean - sd, 0.4 * sd))
        starts = [np.array([total - 3, centre, np.log(width), *wide]) for centre, width in narrow]
    elif name == "cusp":
        kind, bounds = CUSP, [_LOG_COUNT, (-100, 100), (-300, 300), (0, 20), (0, 20), place, (0.5, 1.5)]
        starts = [np.array([np.log(counts.max()), 0, 0, 1 / sd, 1 / sd, centre, 1]) for centre in centres]
    else:
        kind, bounds = SCALES, [_LOG_COUNT, (-200, 200), (-200, 200), (-200, 200), place, (-2, 2)]
        starts = [np.array([total - 1.5, 0, -3, 0, centre, 0]) for centre in centres]
    return Family(name, kind, basis, np.array(starts, dtype=float), np.array(bounds, dtype=float).T.copy())
