"""How well a range of bins picks out manipulators (Bird, Karolyi and Ruchti 2019, Table 8)."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Ints
from ..core.messages import JustbeatError, without
from ..core.result import Estimate, Result
from ..core.settings import Settings, option
from .inference.intervals import outside_notes, percentile, with_ranges

PAPER_RANGES = ((0, 1), (0, 2), (0, 3), (-1, 1), (-1, 2), (-1, 3))


@dataclass(frozen=True)
class SuspectSettings(Settings):
    bins: tuple[int, int] = option((0, 1), "A range of bins: from the first, up to but not including the second.")
    coverage: float = option(0.8, "Find the best range that holds this share of all managed rows.", between=(0.01, 1))


@dataclass(frozen=True)
class BinMix:
    """What a model says each reported bin is made of, as shares of the rows in its window."""

    first: int  # the first bin's number, where bin 0 starts at the cutoff
    width: float
    reported: Floats
    manipulators: Floats
    weighted: Floats  # manipulators, each counted once for every bin that it moved

    @property
    def bins(self) -> range:
        return range(self.first, self.first + self.reported.size)

    def measures(self, ranges: list[tuple[int, int]]) -> dict[str, Floats]:
        """For each range of bins [low, high): how many in it manipulate, and how many manipulators it holds.

        With m manipulators and h others in the range, of M and H in all: share = m / (m + h), coverage = m / M,
        type_1 = h / H and type_2 = 1 - m / M. The weighted forms take m and M from `weighted`. Each is (ranges,).
        """
        low, high = np.clip(np.array(ranges).T - self.first, 0, self.reported.size)

        def total(values: Floats) -> Floats:
            running = np.r_[0, np.cumsum(values)]
            return running[high] - running[low]

        def over(part: Floats, whole: Floats | float) -> Floats:
            return part / np.where(np.asarray(whole) > 0, whole, np.nan)

        honest = self.reported - self.manipulators
        caught, heavy, wronged = total(self.manipulators), total(self.weighted), total(honest)
        coverage = over(caught, self.manipulators.sum())
        return {
            "share": over(caught, caught + wronged),
            "coverage": coverage,
            "weighted_share": over(heavy, heavy + wronged),
            "weighted_coverage": over(heavy, self.weighted.sum()),
            "type_1": over(wronged, honest.sum()),
            "type_2": 1 - coverage,
        }

    def frontier(self) -> pd.DataFrame:
        """All ranges near the cutoff, with `best` marking those that no other beats on both share and coverage."""
        edges = range(max(self.first, -60), min(self.bins.stop, 60) + 1)
        ranges = list(combinations(edges, 2))
        frame = pd.DataFrame(ranges, columns=["low", "high"]).assign(**self.measures(ranges))
        frame = frame[frame["coverage"] > 0].round(12).assign(span=lambda f: f["high"] - f["low"])
        frame = frame.sort_values(["coverage", "share", "span"], ascending=[False, False, True])
        return frame.assign(best=frame["share"] > frame["share"].cummax().shift(fill_value=-1.0)).drop(columns="span")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SuspectResult(Result[SuspectSettings]):
    """`estimates` describe the chosen range. `probabilities` belong to `rows`, positions in the sample.

    `rivals` are the mixes under every model that the data do not reject, where several were fitted.
    """

    mix: BinMix
    draws: list[BinMix]
    rows: Ints
    probabilities: Floats
    rivals: list[BinMix] | None

    def measured(self, ranges: list[tuple[int, int]]) -> list[dict[str, Estimate]]:
        """Each range's measures, with intervals where there are draws, and `_range` rows where there may be rivals."""
        own, *drawn = (mix.measures(ranges) for mix in (self.mix, *self.draws))
        rivals, found = [mix.measures(ranges) for mix in self.rivals or ()], []
        for i in range(len(ranges)):
            rows = {name: percentile(own[name][i], np.array([each[name][i] for each in drawn])) for name in own}
            others = [{name: each[name][i] for name in own} for each in rivals]
            found.append(rows if self.rivals is None else with_ranges(rows, others))
        return found

    def best_range(self) -> tuple[int, int]:
        """The range with the highest share of manipulators among those with the wanted coverage."""
        frontier = self.mix.frontier()
        wanted = min(self.settings.coverage, frontier["coverage"].max())
        enough = frontier[frontier["best"] & (frontier["coverage"] >= wanted)]
        return int(enough["low"].iloc[-1]), int(enough["high"].iloc[-1])


def summarise(
    base: Result,
    settings: SuspectSettings,
    mixes: list[BinMix],
    rows: Ints,
    probabilities: Floats,
    rivals: list[BinMix] | None = None,
) -> SuspectResult:
    """`mixes` are the estimate, then any draws from its distribution. `rivals` add the `_range` rows."""
    mix, *draws = mixes
    if not mix.first <= settings.bins[0] < settings.bins[1] <= mix.bins.stop:
        raise JustbeatError(f"The range of bins must rise, and lie between {mix.first} and {mix.bins.stop}.")
    result = SuspectResult(
        n=base.n,
        settings=settings,
        estimates={},
        mix=mix,
        draws=draws,
        rows=rows,
        probabilities=probabilities,
        rivals=rivals,
    )
    (estimates,) = result.measured([settings.bins])
    notes = (*without(base.notes, "outside-interval"), *outside_notes(estimates))
    return replace(result, estimates=estimates, notes=notes)
