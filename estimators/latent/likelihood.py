"""Maximum likelihood on the rows themselves (Supplement B), kept a proper density. `model` defines the symbols.

In u = z / R the latent density is f*(u) = (1 + sum of a_p L_p(u)) / 2, with Legendre polynomials L_1 to L_P.
That has mass one for every x. With m the integral of q f* over the K- interval, the reported density is

    f = f*                          outside K- and K+    (4a)
    f = f* (1 - pi'x q)             in [-K-, 0)          (4b)
    f = f* + pi'x m q R / K+        in [0, K+)           (4c)

Where f* or f would go negative, a barrier holds it at zero. `theta`, ((P + 1) J,), is A's columns 1 to P, then pi.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander
from scipy.optimize import minimize

from ...core.arrays import Floats
from ...core.messages import JustbeatError
from ...core.sample import Sample
from .model import Grid
from .two_stage import Fit
from .window import Window

BARRIER = 0.02  # a barrier point's weight, against 1 for a row
FLOOR = 1e-7  # below this density the logarithm continues as a parabola, so that the search may step anywhere
TOLERANCE = 1e-3  # of the mean density, 1/2


class Points(NamedTuple):
    """Weighted points at which the density is `a @ (basis + pi'x * shift)`."""

    x: Floats  # (points, J)
    basis: Floats  # (points, P + 1)
    shift: Floats  # (points, P + 1)
    weights: Floats  # (points,)

    def coefficients_and_chance(self, theta: Floats) -> tuple[Floats, Floats]:
        """Each point's a, (points, P + 1), and pi'x, (points,)."""
        combined = self.x @ theta.reshape(-1, self.x.shape[1]).T
        return np.column_stack([np.ones(len(self.x)), combined[:, :-1]]), combined[:, -1]

    def density(self, theta: Floats) -> tuple[Floats, Floats]:
        """f at each point, and its gradient in theta, (points, (P + 1) J)."""
        a, chance = self.coefficients_and_chance(theta)
        reported = self.basis + chance[:, None] * self.shift
        slopes = np.column_stack([reported[:, 1:], np.einsum("ij,ij->i", a, self.shift)])
        gradient = (slopes[:, :, None] * self.x[:, None, :]).reshape(len(a), -1)
        return np.einsum("ij,ij->i", a, reported), gradient

    def derivatives(self, theta: Floats) -> tuple[float, Floats, Floats]:
        """Minus the sum of w log f, its gradient, and its Hessian: the sum of w (f' f'^T / f^2 - f'' / f)."""
        density, gradient = self.density(theta)
        safe = np.maximum(density, FLOOR)
        below = (density - safe) / FLOOR
        log_density = np.log(safe) + below - below**2 / 2
        log_slope = self.weights * (1 - below) / safe
        hessian = (gradient.T * (self.weights / safe**2)) @ gradient
        size = self.x.shape[1]
        for p in range(1, self.basis.shape[1]):
            cross = (self.x.T * (log_slope * self.shift[:, p])) @ self.x  # f'' pairs only A with pi
            hessian[(p - 1) * size : p * size, -size:] -= cross
            hessian[-size:, (p - 1) * size : p * size] -= cross
        return -float(self.weights @ log_density), -log_slope @ gradient, hessian


def _exposed(grid: Grid) -> Floats:
    """(P + 1,): times a, the mass m that would be managed at pi = 1. The Gauss rule is exact here."""
    nodes, masses = leggauss(grid.degree // 2 + 2)
    position = (nodes - 1) / 2 * grid.below
    return masses * grid.shape(position) @ legvander(position / grid.half, grid.degree) * grid.below / (4 * grid.half)


def _features(grid: Grid, position: Floats) -> tuple[Floats, Floats]:
    """The basis and shift at positions that are measured in bins from the cutoff."""
    basis, q = legvander(position / grid.half, grid.degree) / 2, grid.shape(position)[:, None]
    lost, gained = -q * basis, q * _exposed(grid) * grid.half / grid.above
    return basis, np.where(position[:, None] < 0, lost, gained)


def _search(points: Points, start: Floats) -> Floats:
    """Where rows leave part of the window empty, the likelihood is unbounded until barriers are added there."""

    @lru_cache(1)  # SciPy asks for the Hessian apart from the value and gradient
    def at(*theta: float) -> tuple[float, Floats, Floats]:
        return points.derivatives(np.array(theta))

    options = {
        "gtol": 1e-8 * points.weights.sum(),
        "initial_trust_radius": 0.5,
        "max_trust_radius": 2.0,
        "maxiter": 40 if points.weights.min() == 1 else 300,
    }
    found = minimize(
        lambda t: at(*t)[:2], start, jac=True, hess=lambda t: at(*t)[2], method="trust-exact", options=options
    )
    return np.asarray(found.x)


def _violations(grid: Grid, rows: Points, theta: Floats) -> Points | None:
    """At each node of a fine grid where some row's latent or reported density is negative, the worst row."""
    latent = np.linspace(-grid.half, grid.half, 81)
    inner = np.r_[np.linspace(-grid.below, -1e-9, 11), np.linspace(0, grid.above - 1e-9, 11)]
    basis, shift = _features(grid, np.r_[latent, inner])
    shift[: latent.size] = 0
    a, chance = rows.coefficients_and_chance(theta)
    if rows.x.shape[1] == 1:
        a, chance = a[:1], chance[:1]
    worst, least = np.empty(len(basis), int), np.empty(len(basis))
    for node in range(len(basis)):
        density = a @ basis[node] + chance * (a @ shift[node])
        worst[node], least[node] = density.argmin(), density.min()
    bad = least < -TOLERANCE / 2
    return Points(rows.x[worst[bad]], basis[bad], shift[bad], np.full(bad.sum(), BARRIER)) if bad.any() else None


def maximum_likelihood(sample: Sample, window: Window) -> Fit:
    """Maximise the sum of log f over the rows in the window, the first term of (B2).

    A row's influence on theta is H^-1 s, with s its centred score f' / f and H the Hessian of minus that sum.
    The number managed is the sum of pi'x m; it and the latent counts get their errors by the delta method.
    """
    sample.require_rows("Maximum likelihood")
    grid, x = window.grid, window.x
    start = window.bins - grid.half
    position = np.clip(sample.distance[window.rows] / grid.width, start, start + 1 - 1e-12)
    rows = points = Points(x, *_features(grid, position), np.ones(window.n))
    for _ in range(40):
        theta = _search(points, np.zeros((grid.degree + 1) * x.shape[1]))
        if (barrier := _violations(grid, rows, theta)) is None:
            break
        points = Points(*map(np.concatenate, zip(points, barrier, strict=True)))
    else:
        raise JustbeatError("The fitted density stays negative for some rows. Lower the degree or remove covariates.")

    _, slope, hessian = points.derivatives(theta)
    if not np.linalg.eigvalsh(hessian)[0] > 0 or slope @ np.linalg.solve(hessian, slope) > 1e-4:
        raise JustbeatError(
            "Maximum likelihood did not converge. Lower the degree, remove covariates, or use the two-stage method."
        )

    size, exposed = x.shape[1], _exposed(grid)
    density, gradient = rows.density(theta)
    scores = gradient / density[:, None]
    influence = (scores - scores.mean(axis=0)) @ np.linalg.inv(hessian)
    a, chance = rows.coefficients_and_chance(theta)
    at_risk = a @ exposed  # m
    managed_gradient = np.r_[np.outer(exposed[1:], chance @ x).ravel(), at_risk @ x]
    on_pi, on_managed = influence[:, -size:], influence @ managed_gradient
    on_totals = influence[:, :-size].reshape(window.n, grid.degree, size) @ x.sum(axis=0)  # on the sum of a
    curve = grid.basis / grid.size
    latent = curve @ a.sum(axis=0)
    return Fit(
        coefficients=np.column_stack([np.eye(size)[0], theta[:-size].reshape(grid.degree, size).T]) / grid.size,
        pi=theta[-size:],
        managed=float(chance @ at_risk),
        covariance=window.clusters.covariance(np.column_stack([on_pi, on_managed])),
        latent=latent,
        latent_variance=np.einsum("ij,ij->i", curve[:, 1:] @ window.clusters.covariance(on_totals), curve[:, 1:]),
        fitted=latent + grid.shift @ (chance @ a) / grid.size,
        influence=influence[:, -size],
        held=points is not rows,
    )
