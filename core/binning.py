"""Left-closed bins anchored at the cutoff, exact for values that are on an edge in decimal."""

import math

import numpy as np

from .arrays import Floats, Ints, blocks
from .messages import JustbeatError

MOST_BINS = 2_000_000
FARTHEST_BIN = 4e18  # so that an index, or the difference of two, fits in 64 bits


def _bins_of(distance: Floats, width: float) -> Ints:
    # 0.29 / 0.01 is 28.999999999999996, so a few units in the last place count as on the edge.
    with np.errstate(over="ignore"):
        index = distance / width
    np.clip(index, -FARTHEST_BIN, FARTHEST_BIN, out=index)
    index += np.abs(index) * 2e-15
    if width > 1:  # a quotient may underflow, but a loss, however small, never reaches bin 0
        index[(distance < 0) & (index == 0)] = -1
    return np.floor(index, out=index).astype(np.int64)


def bin_index(distance: Floats, width: float) -> Ints:
    """Each value's bin: 0 is [0, width) and -1 is [-width, 0)."""
    return np.concatenate([_bins_of(distance[block], width) for block in blocks(distance.size)])


def ordered_counts(ordered: Floats, width: float, first: int, stop: int) -> Ints:
    """Counts in bins first to stop - 1, of values in rising order. Only a few that lie next to an edge are read."""
    if stop - first > MOST_BINS:
        raise JustbeatError(
            f"A bin width of {width:g} needs more than {MOST_BINS:,} bins. Use wider bins or a narrower range."
        )
    edges = np.arange(first, stop + 1)
    low, high = (np.searchsorted(ordered, (edges + side * (1e-9 + 1e-14 * abs(edges))) * width) for side in (-1, 1))
    while (at := np.flatnonzero(low < high)).size:  # bisection, among the values that rounding could put either side
        middle = (low[at] + high[at]) // 2
        before = _bins_of(ordered[middle], width) < edges[at]
        low[at[before]], high[at[~before]] = middle[before] + 1, middle[~before]
    return np.diff(low)


def bin_counts(distance: Floats, width: float, first: int, stop: int) -> Ints:
    """The same for values in any order."""
    return ordered_counts(np.sort(distance), width, first, stop)


def select_bins(distance: Floats, width: float, first: int, stop: int) -> tuple[Ints, Ints]:
    """The positions of the values in bins first to stop - 1, and their bins counted from `first`."""
    rows = np.flatnonzero((distance >= (first - 0.5) * width) & (distance <= (stop + 0.5) * width))  # and a few more
    bins = bin_index(distance[rows], width)
    inside = (bins >= first) & (bins < stop)
    return rows[inside], bins[inside] - first


def is_multiple(length: float, width: float) -> bool:
    ratio = length / width
    return math.isfinite(ratio) and round(ratio) >= 1 and abs(ratio - round(ratio)) < 1e-6


def whole_bins(length: float, width: float, name: str) -> int:
    """How many bins fit in a length that must hold a whole number of them."""
    if not length / width < MOST_BINS:
        raise JustbeatError(f"{name} ({length:g}) spans too many bins of width {width:g}. Use wider bins.")
    if not is_multiple(length, width):
        below = max(math.floor(length / width), 1)
        raise JustbeatError(
            f"{name} ({length:g}) is not a multiple of the bin width ({width:g}). "
            f"Use {below * width:g} or {(below + 1) * width:g}, or change the bin width."
        )
    return round(length / width)


def decimal(value: float) -> float:
    """Drop the rounding residue of a product such as 3 * 0.1."""
    return float(f"{value:.14g}")


def round_number(value: float) -> float:
    """The nearest of 1, 2, 2.5 and 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return decimal(power * min((1, 2, 2.5, 5, 10), key=lambda k: abs(math.log(k * power / value))))
