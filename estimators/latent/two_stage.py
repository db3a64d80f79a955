"""The two-stage estimator (Supplement C), without the firm-year by bin grid.

A row with covariates x has latent coefficients a = A'x. Every sum over its bins is then a linear or
quadratic form in a, so the cost does not depend on the number of bins. `model` defines the symbols.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Bools, Floats, sums_by
from ...core.messages import JustbeatError
from ...core.result import Estimate
from ..inference.covariance import standard_errors
from .model import Grid
from .window import Window


@dataclass(frozen=True)
class Fit:
    """Estimates on standardized covariates. Bin b's latent probability is `x @ coefficients @ basis[b]`."""

    coefficients: Floats  # A, (J, P + 1)
    pi: Floats  # (J,)
    managed: float
    covariance: Floats  # (J + 1, J + 1): of pi and, last, the number managed
    latent: Floats  # (B,) expected counts
    latent_variance: Floats
    fitted: Floats  # latent counts after management
    influence: Floats  # of one row of each cell on pi[0]; under maximum likelihood, of each row
    held: bool = False  # whether a barrier kept the density from going negative

    @property
    def average_pi(self) -> Estimate:
        """Pi at the covariates' means."""
        return Estimate.normal(self.pi[0], standard_errors(self.covariance)[0])

    @property
    def rows_managed(self) -> Estimate:
        return Estimate.normal(self.managed, standard_errors(self.covariance)[-1])


def two_stage(window: Window) -> Fit:
    """Fit the latent density to the outer bins, then pi to what it leaves unexplained in K- and K+.

    With Y (B,) the indicator of a row's bin and W = S a, both stages are least squares over rows and bins:

        Y = L a + error                on the outer bins    (C1)
        Y - L a = (pi'x) W + error     on the inner bins    (C2)

    So pi = (sum of W'W x x')^-1 (sum of W'(Y - L a) x). The covariance (C7a) is the clustered sum of squares of
    the rows' influences (C6). Arrays have one row for each of the window's cells.
    """
    grid = window.grid
    x, bins, weights = window.cells
    weighted = x * weights[:, None]
    inverse_xx = np.linalg.inv(weighted.T @ x)
    coefficients = inverse_xx @ sums_by(bins, weights[:, None] * x, grid.size).T @ grid.projection
    a = x @ coefficients

    s_s, s_l, s_y = grid.shift.T @ grid.shift, grid.shift.T @ grid.basis, grid.shift[bins]  # S'S, S'L, S'Y
    w_w = _rowwise(a @ s_s, a)  # W'W
    w_gap = _rowwise(s_y - a @ s_l, a)  # W'(Y - L a)
    exposed = a @ grid.exposed
    if not weights @ exposed > 0:
        raise JustbeatError(
            "The latent density estimate is zero or negative among the near misses, so no probability can be "
            "estimated. Lower the degree, or change the window."
        )
    bread = np.linalg.inv((weighted.T * w_w) @ x)
    pi = bread @ (weighted.T @ w_gap)
    chance = x @ pi

    # (C6), by blocks. A row adds its own moment, and moves A by the outer product of `reach` and `residual`.
    moment = w_gap - chance * w_w
    moment_slope = s_y - a @ (s_l + s_l.T) - 2 * chance[:, None] * (a @ s_s)  # in a
    reach, residual = x @ inverse_xx, grid.projection[bins] - a
    score = x * moment[:, None]
    for p in range(grid.degree + 1):
        jacobian = (weighted.T * moment_slope[:, p]) @ x  # of the summed moments (C4) in column p of A
        score += reach @ jacobian * residual[:, p, None]
    on_pi = score @ bread
    on_managed = on_pi @ (weighted.T @ exposed) + chance * (residual @ grid.exposed)

    latent = window.counts @ grid.smoother
    return Fit(
        coefficients=coefficients,
        pi=pi,
        managed=float(weights @ (chance * exposed)),
        covariance=window.covariance(np.column_stack([on_pi, on_managed])),
        latent=latent,
        latent_variance=_rowwise(grid.basis @ window.count_covariance(grid.projection), grid.basis),
        fitted=latent + grid.shift @ ((weights * chance) @ a),
        influence=on_pi[:, 0],
    )


def _rowwise(first: Floats, second: Floats) -> Floats:
    return np.einsum("ij,ij->i", first, second)


def pi_from_counts(grid: Grid, counts: Floats, bins: Bools) -> tuple[float, Floats]:
    """The two-stage estimate without covariates from some of the inner bins, and its gradient in the counts.

    With counts c (B,), their latent coefficients a, and W = S a on `bins` only, (C2) gives pi = W'(c - L a) / W'W.
    """
    coefficients = counts @ grid.projection
    shift = grid.shift * bins[:, None]
    w, gap = shift @ coefficients, counts - grid.basis @ coefficients
    if not w.any():
        return np.nan, np.zeros(counts.size)
    pi = float(w @ gap / (w @ w))
    through_latent = grid.projection @ ((gap - 2 * pi * w) @ shift - w @ grid.basis)
    return pi, (w + through_latent) / (w @ w)


def pooled(window: Window, grid: Grid | None = None) -> Estimate:
    """From the window's counts alone, under its own grid or another with the same bins."""
    grid = grid or window.grid
    pi, gradient = pi_from_counts(grid, window.counts, ~grid.outer)
    return Estimate.normal(pi, window.count_errors(gradient[:, None])[0])


def with_step(window: Window) -> Estimate:
    """The latent density is the polynomial plus (d + e z) for z >= 0. Blank if the outer bins cannot fix d and e."""
    grid = replace(window.grid, stepped=True)
    if grid.half - max(grid.below, grid.above) < 2 or grid.outer.sum() < grid.degree + 3:
        return Estimate()
    return pooled(window, grid)


def poisson_loss(grid: Grid, counts: Floats) -> tuple[float, float]:
    """The sum of m - c log m, for counts c and their two-stage fit m, and pi. With no such fit it is infinite."""
    if max(grid.below, grid.above) >= grid.half or grid.outer.sum() <= grid.degree + 1:
        return np.inf, np.nan
    pi, _ = pi_from_counts(grid, counts, ~grid.outer)
    fitted = (grid.basis + pi * grid.shift) @ (counts @ grid.projection)
    return float(np.sum(fitted - counts * np.log(fitted))) if fitted.min() > 0 else np.inf, pi
