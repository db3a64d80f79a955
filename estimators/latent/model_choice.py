"""Choosing the best latent density model by the Bayesian information criterion."""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from ...core.binning import decimal
from ...core.messages import JustbeatError, caution
from ...core.result import Estimate, Result
from ...core.sample import Sample
from ...core.settings import Settings, option
from .fit import LatentResult, latent
from .two_stage import poisson_loss


@dataclass(frozen=True)
class SuggestionSettings(Settings):
    highest_degree: int = option(6, "The highest degree to try.", between=(1, 10))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SuggestionResult(Result[SuggestionSettings]):
    """`candidates` has the best first, and each one's BIC above the best."""

    candidates: pd.DataFrame


def spread_out(most: int, count: int = 8) -> list[int]:
    """Up to `count` whole numbers from 1 to `most`."""
    return sorted({round(value) for value in np.linspace(max(1, most / count), most, count)})


def suggest(sample: Sample, base: LatentResult, settings: SuggestionSettings) -> SuggestionResult:
    """The window, bin width and model stay as they are, so every candidate explains the same counts.

    With counts c and fitted counts m, both (B,), the Poisson criterion is BIC = 2 sum(m - c log m) + degree log n.
    The best of them may still be wrong, so the result carries the notes of its fit.
    """
    counts, original, rows = base.window.counts, base.window.grid, []
    reaches = spread_out(max(1, original.half // 2))
    for degree, below, above in product(range(1, settings.highest_degree + 1), reaches, reaches):
        loss, pi = poisson_loss(replace(original, degree=degree, below=below, above=above), counts)
        if loss < np.inf:
            bic = 2 * loss + degree * math.log(base.n)
            rows.append((degree, decimal(below * original.width), decimal(above * original.width), pi, bic))
    if not rows:
        raise JustbeatError(
            "Every candidate's fitted density is negative somewhere. Narrow the window or widen the bins."
        )
    frame = pd.DataFrame(rows, columns=["degree", "k_minus", "k_plus", "pi", "bic"])
    frame = frame.sort_values("bic", ignore_index=True)
    frame["bic"] -= frame["bic"][0]
    chosen = {name: frame[name][0].item() for name in ("degree", "k_minus", "k_plus")}
    best = latent(sample, replace(base.settings, method="two-stage", covariates=(), **chosen))
    own = [replace(note, text=f"The best candidate: {note.text}") for note in best.notes if note not in sample.notes]
    text = (
        "Choosing the degree, K- and K+ on these data favours the intervals where chance made the largest gap, so the "
        "p-value of the suggested model is too small. Report it beside a model that was fixed in advance."
    )
    return SuggestionResult(
        n=base.n,
        settings=settings,
        estimates={name: Estimate(value) for name, value in chosen.items()},
        notes=(caution("data-driven-choice", text), *sample.notes, *own),
        candidates=frame,
    )
