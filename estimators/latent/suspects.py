"""Who is in each bin, according to a fit of the latent density model."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np

from ...core.arrays import Floats
from ...core.messages import JustbeatError, caution, texts
from ...core.sample import Sample
from ..suspects import BinMix, SuspectResult, SuspectSettings, summarise
from .fit import LatentResult

DRAWS = 200


def latent_suspects(sample: Sample, result: LatentResult, settings: SuspectSettings) -> SuspectResult:
    """Intervals carry the uncertainty in the number managed. Where they land is assumed, not estimated."""
    managed = result.implied["managed"]
    if not managed.value > 0:
        if causes := texts(result.notes, "invalid"):
            raise JustbeatError(" ".join(["The fit is not valid, so no bin can be called suspect.", *causes]))
        raise JustbeatError("The fit finds no management (π is not above zero), so no bin is suspect.")
    mix = _mix(result)
    scores = [NormalDist().inv_cdf((i + 0.5) / DRAWS) for i in range(DRAWS)] if managed.se else []
    scales = np.maximum(1 + np.array(scores) * (managed.se or 0) / managed.value, 1e-12)
    draws = [
        replace(mix, manipulators=np.minimum(scale * mix.manipulators, mix.reported), weighted=scale * mix.weighted)
        for scale in scales
    ]
    found = summarise(result, settings, [mix, *draws], result.window.rows, _probabilities(result))
    if managed.significant:
        return found
    note = caution(
        "not-significant", "The number managed is not significantly above zero, so these shares may all be zero."
    )
    return replace(found, notes=(*found.notes, note))


def _mix(result: LatentResult) -> BinMix:
    """Bin b holds `managed * landing[b]` manipulators, who each moved from the mean of the bins that were left."""
    grid, fit = result.window.grid, result.fit
    x, _, weights = result.window.cells
    leaving = grid.leaving * (grid.basis @ ((weights * (x @ fit.pi)) @ (x @ fit.coefficients)))
    arriving = fit.managed * grid.landing
    if (fit.fitted < arriving).any():
        causes = texts(result.notes, "invalid") or ("Lower the degree, narrow the window or widen K-.",)
        raise JustbeatError(
            " ".join(["The fitted density is negative in some bins, so shares cannot be formed.", *causes])
        )
    moved = grid.middles - leaving @ grid.middles / leaving.sum()
    return BinMix(-grid.half, grid.width, fit.fitted / result.n, arriving / result.n, arriving * moved / result.n)


def _probabilities(result: LatentResult) -> Floats:
    """For each row in the window, the chance that it was managed, given its bin and covariates.

    It is g / (g + (L a)_b) in bin b, where g = pi'x (exposed'a) landing_b arrives there, in the symbols of `model`.
    The linear model can stray below zero at extreme covariates, so each part is floored there.
    """
    window, fit = result.window, result.fit
    grid, x = window.grid, window.x
    a = x @ fit.coefficients
    arriving = np.maximum(x @ fit.pi, 0) * np.maximum(a @ grid.exposed, 0) * grid.landing[window.bins]
    total = arriving + np.maximum(np.einsum("ij,ij->i", a, grid.basis[window.bins]), 0)
    return arriving / np.where(total > 0, total, 1)
