"""The sample folded at the cutoff: each row's distance u from it, and whether the row meets the target.

Whatever is the same on both sides, such as a peak on the cutoff or the gap that rounding leaves around it, cancels in
p(u), the share of the rows at a distance u that meet the target.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.binning import bin_index, is_multiple
from ...core.heaps import TINY, find_heaps
from ...core.memory import remembered
from ...core.messages import JustbeatError
from ...core.sample import Sample

NORMAL_IQR = 1.349  # the interquartile range over this is the standard deviation of a normal density
PER_OCTAVE = 12  # the running sums are kept at distances 6% apart, which is finer than any choice made from them
RINGS = 4 * 2.0 ** (np.arange(-24 * PER_OCTAVE, 1) / PER_OCTAVE)  # those distances, in units of the spread
FEW_TIES = 1e-4  # of the rows. Heaps aside, so few add less than a thousandth to a variance
AT_ONCE = 2**16  # rows, whose powers then fit in the processor's cache


@dataclass(frozen=True, eq=False)
class Fold:
    """Distances are in the variable's own units. Rows exactly on the cutoff belong to neither side and are set aside,
    unless they are an ordinary step of a discrete variable.
    """

    distance: Floats  # the sample's, with its sign
    ordered: Floats  # the same in rising order
    firm: Ints | None
    spread: float  # s, the unit of distance in which a bend is measured
    step: float  # between the neighbouring values of a discrete variable, else zero
    half_step: int  # the fold is half a step short of the cutoff (1), half a step past it (-1), or on it (0)
    heap: int  # the rows on the cutoff, if they are far more than those beside it
    heaps: Floats  # the distances of any other heaps of a continuous variable. Both sides are set aside there

    def size(self, distance: Floats) -> Floats:
        """u for some of the sample's distances. It is NaN for those that are set aside."""
        size = np.abs(distance)
        if self.half_step:
            return np.abs(bin_index(self.half_step * distance, self.step) + 0.5) * self.step
        aside = (size < TINY) | np.isin(size, self.heaps)
        if self.step:
            size = np.maximum(np.round(size / self.step), 1) * self.step
        size[aside] = np.nan
        return size

    @property
    def inner(self) -> float:
        """Where the distances start: at half a step if the cutoff's own step is set aside."""
        return 0.0 if self.half_step else self.step / 2

    @cached_property
    def sides(self) -> list[Floats]:
        """u for the rows that miss the target and for those that meet it, each in rising order."""
        if not (self.step or self.heaps.size):  # the usual case, which need copy only one side
            start, stop = np.searchsorted(self.ordered, [-TINY, TINY])
            return [-self.ordered[:start][::-1], self.ordered[stop:]]
        split = np.searchsorted(self.ordered, 0)
        return [size[size > 0] for size in map(self.size, (self.ordered[:split][::-1], self.ordered[split:]))]

    @cached_property
    def tied(self) -> bool:
        """Whether rows share values often enough to change an error."""
        return bool(np.count_nonzero(self.ordered[1:] == self.ordered[:-1]) > FEW_TIES * self.ordered.size)

    @cached_property
    def group_size(self) -> float:
        """How many rows share a typical row's value near the cutoff. It multiplies the variance of any count.

        Where both sides have a distance, the ties are those of a grid, whose rows are still independent.
        """
        if self.step or not self.tied:
            return 1.0
        reach = min([self.spread, *(side[AT_ONCE] for side in self.sides if side.size > AT_ONCE)])
        near = [np.unique(side[: np.searchsorted(side, reach)], return_counts=True) for side in self.sides]
        (missing, below), (meeting, above) = near
        alone = np.r_[below[~np.isin(missing, meeting)], above[~np.isin(meeting, missing)]]
        return float(1 + alone @ (alone - 1) / max(below.sum() + above.sum(), 1))

    @property
    def furthest(self) -> float:
        """Both sides have data out to here."""
        return min(float(side[-1]) + self.step / 2 if side.size else 0.0 for side in self.sides)

    def counts(self, edges: Floats) -> Floats:
        """(2, edges): the rows that miss and the rows that meet the target, nearer than each edge."""
        return np.array([np.searchsorted(side, edges) for side in self.sides], float)

    def within(self, reach: float) -> tuple[Ints, Floats]:
        """The positions of the rows nearer than `reach`, and their u."""
        rows = np.flatnonzero((self.distance > -reach - self.step) & (self.distance < reach + self.step))
        size = self.size(self.distance[rows])
        return rows[size < reach], size[size < reach]

    @cached_property
    def rings(self) -> Floats:
        """The distances, in spreads, at which `moments` are kept: up to the first that holds the shorter side."""
        return RINGS[: np.searchsorted(RINGS * self.spread, self.furthest, "right") + 1]

    @cached_property
    def moments(self) -> Floats:
        """(5, rings): the sums of (u / s)^0 to (u / s)^4 over the rows inside each ring."""
        sums = np.zeros((5, self.rings.size))
        for piece in (side[at : at + AT_ONCE] for side in self.sides for at in range(0, side.size, AT_ONCE)):
            stops = np.searchsorted(piece, self.rings * self.spread)
            starts, u = np.r_[0, stops[:-1]], piece[: stops[-1]] / self.spread
            filled, square = stops > starts, u * u
            sums[0] += stops - starts
            for row, power in zip(sums[1:], (u, square, square * u, square * square), strict=True):
                row[filled] += np.add.reduceat(power, starts[filled])
        return sums.cumsum(axis=1)


@remembered()
def fold_of(sample: Sample) -> Fold:
    """Discrete values fold half a step short of the first that meets the target.

    Where the cutoff's own step is heaped or was dropped, they fold on the cutoff instead, so that -1 faces +1.
    """
    sample.require_both_sides()
    if not sample.spread > 0:
        raise JustbeatError("The values hardly vary, so they have no distribution to judge. Check the column.")
    step, found = sample.step or 0.0, find_heaps(sample)
    zeros = sample.ordered[slice(*np.searchsorted(sample.ordered, [-TINY, TINY]))]
    on_a_step = sample.grid is None and (not sample.cutoff or is_multiple(abs(sample.cutoff), step or 1))
    half_step = 0 if not step or (on_a_step and (found.on_cutoff or not zeros.size)) else -1 if any(zeros[:1]) else 1
    heaps = np.unique(np.abs(found.values[: 0 if step else None]))
    spread = sample.spread / NORMAL_IQR
    return Fold(
        sample.distance, sample.ordered, sample.firm, spread, step, half_step, found.on_cutoff, heaps[heaps > TINY]
    )
