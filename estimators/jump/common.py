"""What the tests of a jump have in common: their result, and the values on which they make automatic choices."""

from dataclasses import dataclass, field

import numpy as np

from ...core.arrays import Floats
from ...core.messages import Note, info
from ...core.result import Estimate, Result, S
from ...core.sample import Sample

SIDES = ("left", "right")
SIDE_WORDS = {"left": "the side that misses the target", "right": "the side that meets the target"}
FAR = 10.0  # interquartile ranges beyond a quartile; a t(5) sample of 1,000 rarely gets there
FENCE = 1.0  # interquartile ranges of margin


@dataclass(frozen=True)
class Doubt:
    """Something else that could explain a finding. The `cause` is the sample's, and the `offer` one test's own."""

    kind: str
    cause: str
    offer: str = ""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class JumpResult(Result[S]):
    """`checked` fills in the `doubts`, which are in the notes too, and `rechecks`, the figures that they quote.

    `ratio` is every test's size in one unit: the density on the side that meets the target over that on the side that
    misses. Its interval inverts the test, so it leaves out 1 just when that rejects. It is blank for a test that has
    no size, as one that only compares a bin with its neighbours.
    """

    ratio: Estimate = field(default_factory=Estimate)
    doubts: tuple[Doubt, ...] = ()
    rechecks: dict[str, Estimate] = field(default_factory=dict)

    def details(self) -> dict[str, Estimate]:
        return self.rechecks


def quotient(above: float, below: float) -> float | None:
    """For a `JumpResult.ratio` or an end of its interval, where None is unbounded."""
    return max(above, 0.0) / below if below > 0 else None


def deviation(values: Floats) -> float:
    """The standard deviation with no copy of the values. They straddle zero, so little is lost to cancelling."""
    with np.errstate(all="ignore"):
        return float(np.sqrt(np.maximum(values @ values - values.sum() ** 2 / values.size, 0.0) / (values.size - 1)))


def working_values(sample: Sample) -> tuple[Floats, list[Note]]:
    """The distances in order: all or, where far outliers would set the rules, those near the quartiles and cutoff."""
    (least, most), (lower, upper), spread = sample.extent, sample.quartiles, sample.spread
    if least >= min(lower, 0) - FAR * spread and most <= max(upper, 0) + FAR * spread:
        return sample.ordered, []
    low, high = max(least, min(lower, 0) - FENCE * spread), min(most, max(upper, 0) + FENCE * spread)
    inside = sample.between(low, high)
    low, high = sorted((sample.at(low), sample.at(high)))
    text = (
        f"Far outliers would distort the automatic choices, so they were made on the {inside.size:,} values from "
        f"{low:.4g} to {high:.4g}. All rows count in the estimate."
    )
    return inside, [info("outliers", text)]
