"""Heaps of tied values: where they are, and whether they could move a test."""

import math
from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints
from .memory import remembered
from .messages import Note, caution, info
from .sample import Sample

TINY = 1e-300  # a value on the cutoff that counts as below it is nearer than this
BY_CHANCE = 5  # so many rows may share a value without being a heap
NARROW = 0.1  # of the interquartile range: about the narrowest bandwidth that a test chooses
ON_CUTOFF_WEIGHT = 2  # a line through the rows near the cutoff weighs a row on it at least twice the usual one


@dataclass(frozen=True)
class Heaps:
    """The heaped distances in rising order, the rows at each, and how many more those are than at its neighbours."""

    values: Floats
    counts: Ints
    surplus: Ints

    @property
    def on_cutoff(self) -> int:
        """The rows in a heap on the cutoff, if there is one."""
        return int(self.counts[np.abs(self.values) < TINY].sum())


def on_steps(sample: Sample, distance: Floats) -> Floats:
    """Where most values lie on a decimal grid, the few that do not count with the nearest that does."""
    if not sample.step:
        return distance
    offset = sample.sign * (round(sample.cutoff / sample.step) * sample.step - sample.cutoff)
    offset *= abs(offset) > 1e-6 * sample.step
    return np.round((distance - offset) / sample.step) * sample.step + offset + 0.0


@remembered()
def find_heaps(sample: Sample) -> Heaps:
    """A heap is a value with over twice the rows of either neighbouring value, and a few more. Bins have none."""
    ordered = on_steps(sample, sample.ordered[: 0 if sample.grid else None])
    values = np.unique(ordered[BY_CHANCE:][ordered[BY_CHANCE:] == ordered[:-BY_CHANCE]])

    def span(of: Floats) -> Ints:
        return np.array([np.searchsorted(ordered, of), np.searchsorted(ordered, of, "right")])

    start, stop = span(values)
    beside = np.array([np.diff(span(ordered.take(at, mode="wrap")), axis=0)[0] for at in (start - 1, stop)])
    heaped = stop - start > 2 * beside.max(axis=0) + BY_CHANCE
    return Heaps(values[heaped], (stop - start)[heaped], (stop - start - beside.sum(axis=0) // 2)[heaped])


def _noise(sample: Sample, reach: float) -> float:
    """The error of a count of the rows that a test would use, if it looked at least so far from the cutoff."""
    reach = max(reach, NARROW * sample.spread, sample.step or 0)
    return math.sqrt(sample.between(-reach, reach).size)


def heap_on_cutoff(sample: Sample, heaps: Heaps) -> Note | None:
    """A caution if it could move a test by its error, and else routine."""
    if not (zeros := heaps.on_cutoff):
        return None
    share = f"{zeros / sample.n:.{1 if zeros >= sample.n / 1000 else 2}%}"
    matters = ON_CUTOFF_WEIGHT * heaps.surplus[np.abs(heaps.values) < TINY].sum() > _noise(sample, 0)
    return (caution if matters else info)(
        "heap-on-cutoff",
        f"{zeros:,} values ({share}) are exactly on the cutoff, as blanks or rounding would leave them. To compare, "
        "set `--zeros drop`.",
    )


def heap_elsewhere(sample: Sample, heaps: Heaps) -> Note | None:
    """The largest other heap within the interquartile range of the cutoff, if it could move a test that reaches it."""
    near = np.flatnonzero((np.abs(heaps.values) > TINY) & (np.abs(heaps.values) < sample.spread))
    if not near.size:
        return None
    top = near[heaps.surplus[near].argmax()]
    value, count = float(heaps.values[top]), int(heaps.counts[top])
    if heaps.surplus[top] <= _noise(sample, 2 * abs(value)):  # a window with the heap in its middle
        return None
    return caution(
        "heap",
        f"The values heap at {sample.at(value):.6g}, which {count / sample.n:.1%} of rows hold. Filter out a code for "
        "missing or a cap, and keep a rounded value out of the bandwidth.",
    )
