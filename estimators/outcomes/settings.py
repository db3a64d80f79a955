"""Settings of the comparison of suspects with other rows, and the bins that they imply."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.binning import decimal
from ...core.errors import JustbeatError
from ...core.sample import Sample
from ...core.settings import Settings, option
from ..latent.model import automatic_width

EACH_SIDE = 10  # neighbouring bins; it is also the position of the suspects' own bin
BINS = 2 * EACH_SIDE + 1
CLASSIC_WIDTH = 0.005


@dataclass(frozen=True)
class OutcomeSettings(Settings):
    outcome: str | None = option(
        None,
        "A column or term, or a ready-made measure such as measure(abnormal_production). Default: the first "
        "ready-made one that the file allows.",
    )
    normal: tuple[str, ...] = option(
        (), "Regressors of the outcome's normal level, besides a ready-made measure's own."
    )
    within: tuple[str, ...] | None = option(
        None,
        "Columns or terms whose combinations are the cells, such as industry,year; or none. Default: industry and "
        "year for a ready-made residual, and otherwise none.",
    )
    suspects: tuple[float, float] | None = option(
        None,
        "Suspects have a value from the first up to the second, which is left out; under a ceiling the first is left "
        "out instead. Default: the first 0.005 that meets the target if the value is deflated, else a first bin.",
    )
    steps: Literal["one", "two"] = option(
        "one", "One regression on the suspect indicator and the regressors together, or the residual on the indicator."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.suspects and not self.suspects[0] < self.suspects[1]:
            low, high = self.suspects
            raise JustbeatError(f"The suspects run from {low:g} to {high:g}. Put the low end first (`--suspects`).")


def first_bin(sample: Sample) -> tuple[float, float]:
    """The default suspects, as values of the studied variable."""
    if not sample.spread > 0:
        raise JustbeatError("The values hardly vary, so no row is more suspect than another. Check the column.")
    if sample.deflated or (sample.step and sample.step > sample.spread / 32):
        width = sample.fit_to_step(CLASSIC_WIDTH if sample.deflated else sample.step or 0)
    else:
        width = 2 * automatic_width(sample)
    low, high = sorted((sample.cutoff, decimal(sample.at(width))))
    return low, high


def bin_edges(sample: Sample, suspects: tuple[float, float]) -> Floats:
    """The (BINS + 1,) edges as distances, rounded so that they are exact in decimal."""
    start, stop = sorted(sample.sign * (end - sample.cutoff) for end in suspects)
    size = max(*map(abs, suspects), abs(sample.cutoff))
    if not 1e-100 < size < 1e100 or stop - start < 1e-9 * size:
        raise JustbeatError("The suspects' interval is too narrow or too wide to use. Change it (`--suspects`).")
    return np.round(start + (stop - start) * np.arange(-EACH_SIDE, EACH_SIDE + 2), 12 - math.ceil(math.log10(size)))


def bin_of(distance: Floats, edges: Floats) -> Ints:
    """From 0 to BINS - 1, and -1 outside. A value that misses an edge by a rounding error is on it."""
    bins = np.searchsorted(edges - 2e-15 * np.abs(edges), distance, "right") - 1
    return np.where(bins < BINS, bins, -1)
