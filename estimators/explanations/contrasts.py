"""Two samples side by side: their histograms, the folded jump and the tooth in each, and the differences.

Each measurement keeps its influence by firm. So a difference has the right error whether the samples share rows, only
firms, or nothing, and a sample need not be kept once it is measured.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints
from ...core.binning import bin_counts
from ...core.heaps import TINY
from ...core.result import Estimate
from ...core.sample import Sample
from ..folded.fold import fold_of
from ..folded.jump import folded_jump
from ..folded.pairs import Fit
from ..folded.tooth import CHANCES, Tooth, breadth
from ..inference.covariance import Clusters, Influence

Feature = Literal["jump", "bunching", "step", "tooth"]
FEATURES: tuple[Feature, ...] = ("jump", "bunching", "step", "tooth")
Reach = tuple[float, float]  # K- and K+
BY_FIRM = Clusters()  # here an influence's rows are firms already
OTHER_UNITS = 3  # a variable so many times as broad as another, or as narrow, is not in its units
SHOWN = 6  # times K, on each side


@dataclass(frozen=True)
class Measure:
    """The default is one that the rows are too few for."""

    estimate: Estimate = Estimate()
    influence: Influence = Influence()

    def __sub__(self, other: "Measure") -> Estimate:
        return (self.influence - other.influence).estimate(BY_FIRM)


Measures = dict[Feature, Measure]


@dataclass(frozen=True)
class Contrast:
    """One feature in two samples. `difference` is the first less the second. Blank where the rows are too few."""

    first: Estimate = Estimate()
    second: Estimate = Estimate()
    difference: Estimate = Estimate()


def firms_at(sample: Sample, at: Ints) -> Ints:
    """Without a firm column each row of the file is its own firm, so that shared rows are still matched."""
    names = sample.rows if sample.firm is None else sample.firm
    return at if names is None else names[at]


def same_rows(first: Sample, second: Sample) -> tuple[Sample, Sample]:
    """Both on the rows of the file that both have, in the file's order."""
    assert first.rows is not None
    assert second.rows is not None
    in_second, in_first = np.isin(first.rows, second.rows), np.isin(second.rows, first.rows)
    return first if in_second.all() else first.take(in_second), second if in_first.all() else second.take(in_first)


def has_both_sides(sample: Sample) -> bool:
    return sample.extent[0] < 0 < sample.extent[1]


def unit_ratio(first: Sample, second: Sample, rescaled: bool) -> float:
    """The second's units in one of the first's: 1, unless it has another deflator or is of quite another breadth."""
    if not (has_both_sides(first) and has_both_sides(second)):
        return 1.0
    own, other = breadth(first), breadth(second)
    if not min(own, other) > 0:
        return 1.0
    return other / own if rescaled or not 1 / OTHER_UNITS < other / own < OTHER_UNITS else 1.0


def _of_tooth(sample: Sample, tooth: Tooth) -> Measures:
    """A row at a distance u adds (X'WX)^-1 x(u) (side - p(u)) to the coefficients of a logistic regression."""
    pairs = tooth.pairs
    edges = tooth.fold.inner + pairs.width * np.arange(pairs.middles.size + 1)
    rows, u = tooth.fold.within(edges[-1])
    bins, side = np.searchsorted(edges, u, "right") - 1, sample.distance[rows] >= 0
    codes, firms = pd.factorize(firms_at(sample, rows))
    del rows, u

    def term(estimate: Estimate, fit: Fit, position: int, scale: float = 1.0) -> Measure:
        variance = pairs.total * fit.fitted * (1 - fit.fitted)
        lever = scale * fit.projection[position] / np.where(variance > 0, variance, 1)
        parts = np.bincount(codes, lever[bins] * (side - fit.fitted[bins])).astype(float)  # by firm, to save memory
        influence = Influence(estimate.value, firms, parts)
        return Measure(estimate, influence.at_least(estimate.se, BY_FIRM))

    share, size, (lowest, highest) = tooth.share(), tooth.size, CHANCES[[0, -1]] / tooth.height
    per_size = (share.se or 0) / (size.se or np.inf)
    if not lowest < share.value < highest:  # beyond any share that could move, so there is no estimate
        share = Estimate()
    elif share.lower is not None and share.upper is not None and not lowest < share.lower < share.upper < highest:
        per_size = max(per_size, 1 / (2 * tooth.height))  # the interval was cut short, so take the slope at zero
        share = replace(share, se=per_size * (size.se or 0))
    return {
        "bunching": term(share, tooth.fit, 0, per_size),
        "step": term(tooth.lasting, tooth.straight, -1),
        "tooth": term(size, tooth.fit, 0),
    }


def measure(
    sample: Sample, reach: Reach, flat: bool = False, bend: float | None = None, bandwidth: float | None = None
) -> Measures:
    """The folded jump and, at this K, the share that bunches, the lasting step and the tooth."""
    found = dict.fromkeys(FEATURES, Measure())
    if not has_both_sides(sample):
        return found
    fold = fold_of(sample)
    if line := folded_jump(fold, bend, bandwidth).line:
        found["jump"] = Measure(line.in_logs, line.influence(firms_at(sample, line.rows), BY_FIRM))
    tooth = Tooth(fold, sample.fit_to_step(reach[0]), sample.fit_to_step(reach[1]), flat)
    return found | _of_tooth(sample, tooth) if tooth.usable else found


@dataclass(frozen=True)
class Comparison:
    """`counts` is (2, bins), in bins of `width` whose `middles` are distances in the first sample's units.

    One of those is `ratio` of the second's units. Names are plain text.
    """

    names: tuple[str, str]
    rows: tuple[int, int]
    features: dict[Feature, Contrast]
    reach: Reach
    ratio: float
    width: float
    middles: Floats
    counts: Floats

    @property
    def measured(self) -> bool:
        return self.features["jump"].difference.se is not None


def compare(
    samples: tuple[Sample, Sample],
    names: tuple[str, str],
    measures: tuple[Measures, Measures],
    reach: Reach,
    ratio: float = 1.0,
) -> Comparison:
    first, second = samples
    widest = max(reach)
    near = min(
        np.count_nonzero(np.abs(each.distance) < widest * unit) for each, unit in zip(samples, (1, ratio), strict=True)
    )
    parts = (4, 5) if near > 3000 else (2, 3) if near > 300 else (1,)  # of K, whichever gives the rounder width
    width = first.fit_to_step(min((widest / each for each in parts), key=lambda size: len(f"{size:g}")))
    if first.step is None and second.step and second.step > width * ratio / 50:
        width = second.fit_to_step(width * ratio) / ratio
    bins = max(round(SHOWN * widest / width), 10)
    counts = [
        bin_counts(_off_the_edge(each.distance, width * unit), width * unit, -bins, bins)
        for each, unit in zip(samples, (1, ratio), strict=True)
    ]
    middles = (np.arange(-bins, bins) + 0.5) * width
    own, other = measures
    features = {name: Contrast(own[name].estimate, other[name].estimate, own[name] - other[name]) for name in FEATURES}
    return Comparison(names, (first.n, second.n), features, reach, ratio, width, middles, np.array(counts, float))


def _off_the_edge(distance: Floats, width: float) -> Floats:
    """Exact zeros that count as misses stay in the first bin of misses."""
    return np.where((distance < 0) & (distance > -TINY), -width / 2, distance)
