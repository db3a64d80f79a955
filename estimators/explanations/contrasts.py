"""Two samples side by side: their histograms, the folded jump and the tooth in each, and the differences.

Each measurement keeps its influence by firm. So a difference has the right error whether the samples share rows, only
firms, or nothing, and a sample need not be kept once it is measured.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints
from ...core.binning import bin_counts
from ...core.heaps import TINY
from ...core.messages import JustbeatError, Note, caution, code, counted, info, listing, without
from ...core.result import Estimate, Result
from ...core.sample import Sample
from ...core.settings import Settings, option
from ..covariates import first_and_last, levels_of, split
from ..folded.fold import fold_of
from ..folded.jump import folded_jump
from ..folded.pairs import Fit
from ..folded.tooth import CHANCES, Tooth, breadth, k_candidates, usual_reach
from ..inference.covariance import Clusters, Influence

T = TypeVar("T")
Pair = tuple[T, T]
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

    first: Estimate
    second: Estimate
    difference: Estimate


def firms_at(sample: Sample, at: Ints) -> Ints:
    """Without a firm column each row of the file is its own firm, so that shared rows are still matched."""
    names = sample.rows if sample.firm is None else sample.firm
    return at if names is None else names[at]


def same_rows(first: Sample, second: Sample) -> Pair[Sample]:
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

    names: Pair[str]
    rows: Pair[int]
    features: dict[Feature, Contrast]
    reach: Reach
    ratio: float
    width: float
    middles: Floats
    counts: Floats

    @property
    def measured(self) -> bool:
        return self.features["jump"].difference.se is not None

    @property
    def is_doubtful(self) -> bool:
        """Whether the shares that bunch differ, though the jumps do not likewise or the higher share has no jump.

        A hole and a heap make a jump. Only the jump's interval allows for a sharp bend, which can pass for them.
        """
        jump, shares = self.features["jump"], self.features["bunching"].difference
        higher = jump.first if shares.value > 0 else jump.second
        agree = jump.difference.significant and jump.difference.value * shares.value > 0
        return shares.significant and not (agree and higher.significant and higher.value > 0)


def compare(
    samples: Pair[Sample], names: Pair[str], measures: Pair[Measures], reach: Reach, ratio: float = 1.0
) -> Comparison:
    first, second = samples
    widest = max(reach)
    near = min(np.sum(np.abs(first.distance) < widest), np.sum(np.abs(second.distance) < widest * ratio))
    parts = (4, 5) if near > 3000 else (2, 3) if near > 300 else (1,)  # of K, whichever gives the rounder width
    width = first.fit_to_step(min((widest / each for each in parts), key=lambda size: len(f"{size:g}")))
    if first.step is None and second.step and second.step > width * ratio / 50:
        width = second.fit_to_step(width * ratio) / ratio
    bins = max(round(SHOWN * widest / width), 10)
    counts = []
    for each, size in ((first, width), (second, width * ratio)):
        missed = (each.distance < 0) & (each.distance > -TINY)  # zeros that count as misses stay in the first such bin
        counts.append(bin_counts(np.where(missed, -size / 2, each.distance), size, -bins, bins))
    middles = (np.arange(-bins, bins) + 0.5) * width
    own, other = measures
    features = {name: Contrast(own[name].estimate, other[name].estimate, own[name] - other[name]) for name in FEATURES}
    return Comparison(names, (first.n, second.n), features, reach, ratio, width, middles, np.array(counts, float))


@dataclass(frozen=True)
class OverlaySettings(Settings):
    other: str | None = option(None, "The second variable. Default: the same, or pre-tax income or cash flow.")
    other_scale: str | None = option(None, "The second variable's deflator, or none. Default: the same.")
    other_minus: str | None = option(
        None, "The second variable's benchmark, or none. Default: its own lag, where the first has its lag."
    )
    group: str | None = option(
        None, "Compare two groups instead: a category, a condition such as 'year > 2002', or a number's outer thirds."
    )
    levels: tuple[str, ...] = option((), "The two groups to compare, or one to set against the rest.")
    k_minus: float | None = option(
        None, "K-: how far from the cutoff a managed value can start. Default: a tenth of the spread.", positive=True
    )
    k_plus: float | None = option(None, "K+: how far past the cutoff it can land. Default: as K-.", positive=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.group and (self.other or self.other_scale or self.other_minus):
            raise JustbeatError("Compare either two variables (`--other`, `--other-scale`) or two groups (`--group`).")
        if self.levels and not self.group:
            raise JustbeatError("`--levels` picks groups, so name the column that holds them (`--group`).")
        if len(self.levels) > 2 or len(set(self.levels)) < len(self.levels):
            raise JustbeatError("`--levels` takes two different groups, or one to set against the rest.")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OverlayResult(Result[OverlaySettings]):
    """`jump` and `bunching` are differences: the first sample's less the second's."""

    comparison: Comparison

    def details(self) -> dict[str, Estimate]:
        step = self.comparison.features["step"]
        return {"step": step.difference, "step:first": step.first, "step:second": step.second}


def overlay_variables(sample: Sample, other: Sample, rescaled: bool, settings: OverlaySettings) -> OverlayResult:
    """On the rows that have both. `rescaled` says that the deflators differ, so that K must be converted."""
    first, second = same_rows(sample, other)
    if not first.n:
        raise JustbeatError(f"No row has both {code(sample.label)} and {code(other.label)}. Choose another variable.")
    if not has_both_sides(second):
        raise JustbeatError(f"{code(other.label)} lies all on one side of the cutoff. Choose another variable.")
    notes = [note for note in other.reading if note not in sample.reading]
    if lost := sample.n - first.n:
        text = f"{counted(lost, 'row has', 'rows have')} no {code(other.label)}, so both variables leave them out."
        notes.append(info("same-rows", text))
    names = (sample.label, other.label if other.label != sample.label else f"{other.label} (second)")
    return _overlay(sample, (first, second), names, unit_ratio(first, second, rescaled), settings, notes)


def overlay_groups(sample: Sample, settings: OverlaySettings) -> OverlayResult:
    assert settings.group is not None
    name = code(settings.group)
    if not settings.levels:
        groups = first_and_last(sample, settings.group, "Name one or two of them (`--levels`), or write a condition.")
    elif not set(settings.levels) <= set((groups := split(sample, settings.group)).labels):
        groups = levels_of(sample, settings.group)
    present = {label: level for level, label in enumerate(groups.labels)}
    levels = settings.levels or tuple(present)[::-1]
    if unknown := [level for level in levels if level not in present]:
        raise JustbeatError(f"{name} is never {listing(unknown)} in this sample. It holds {listing(present)}.")
    chosen = groups.codes == present[levels[0]]
    others = groups.codes == present[levels[1]] if len(levels) == 2 else (groups.codes >= 0) & ~chosen
    names = (f"{settings.group}: {levels[0]}", f"{settings.group}: {levels[1] if len(levels) == 2 else 'the rest'}")
    samples, notes = (sample.take(chosen), sample.take(others)), sample.unreadable((settings.group,))
    return _overlay(sample, samples, names, 1.0, replace(settings, levels=levels), notes)


def _reaches(sample: Sample, settings: OverlaySettings) -> list[Reach]:
    """The given K, or the usual one and then wider ones, in case it holds too few rows. None looks at the results."""
    if given := settings.k_minus or settings.k_plus:
        return [(settings.k_minus or given, settings.k_plus or given)]
    usual = usual_reach(sample)
    return [(k, k) for k in k_candidates(sample) if k >= usual]


def _overlay(
    whole: Sample, samples: Pair[Sample], names: Pair[str], ratio: float, settings: OverlaySettings, notes: list[Note]
) -> OverlayResult:
    for reach in _reaches(whole, settings):
        measures = measure(samples[0], reach), measure(samples[1], (reach[0] * ratio, reach[1] * ratio))
        if all(each["tooth"].estimate.se for each in measures):
            break
    comparison = compare(samples, names, measures, reach, ratio)
    estimates: dict[str, Estimate] = {}
    for name in ("jump", "bunching"):
        each = comparison.features[name]
        estimates |= {name: each.difference, f"{name}:first": each.first, f"{name}:second": each.second}
    n = sum(comparison.rows) if settings.group else comparison.rows[0]
    settings = replace(settings, k_minus=reach[0], k_plus=reach[1])
    said = (*without(whole.notes, "discrete"), *notes, *_notes(samples, comparison))
    return OverlayResult(n=n, settings=settings, estimates=estimates, notes=said, comparison=comparison)


def _notes(samples: Pair[Sample], comparison: Comparison) -> Iterator[Note]:
    if comparison.ratio != 1:
        yield caution(
            "other-units",
            f"The second variable is in other units, so it is rescaled by the ratio of the spreads "
            f"({comparison.ratio:.3g}). Another deflator smears a hole and a heap, so less bunching under it shows "
            "nothing. Compare the jumps.",
        )
    first, second = samples
    if first.firm is None or second.firm is None:
        yield info("no-firms", "No firm column is named (`--firm`), so the test allows for shared rows but not firms.")
    elif comparison.measured:
        near, ratio = 2 * max(comparison.reach), comparison.ratio
        firms = first.firm[np.abs(first.distance) < near], second.firm[np.abs(second.distance) < near * ratio]
        yield from Clusters(firms).notes()
    if comparison.is_doubtful:
        yield caution(
            "sharp-bend",
            "The shares that bunch differ, but the jumps do not bear that out. A sharp bend in one density can pass "
            "for bunching, so rely on the jumps. Leave out any group with its own peak, such as banks.",
        )
