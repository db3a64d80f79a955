"""The managed share and the jump in each period, at the pooled fit's settings. See docs/methods/over-time.md."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Ints
from ...core.messages import JustbeatError, Note, caution, code, counted, info
from ...core.result import Estimate, Result
from ...core.sample import Dating, Sample
from ...core.settings import Settings, option
from ..inference.covariance import Clusters, Influence, covariance, enough_clusters
from ..latent.fit import LatentResult
from .periods import (
    FEWEST_NEAR,
    Break,
    Path,
    PeriodFit,
    TooFewRowsError,
    all_clusters,
    compare,
    fit_periods,
    jump_in,
    other_shapes,
)

MOST_PERIODS = 400
STEADY = 60  # rows in K- and K+, below which a window's interval is rough and it stays out of the joint tests


@dataclass(frozen=True)
class OverTimeSettings(Settings):
    span: int = option(1, "Periods in a rolling window, which is labelled by its last.", between=(1, MOST_PERIODS))
    break_: str | int | None = option(
        None, "Test for a change here: the first period of the later group, such as 2003 or 2003Q1.", period=True
    )
    by: str | None = option(None, "A column or term for the periods, such as year(date). Default: the sample's period.")


@dataclass(frozen=True)
class Point:
    """One window, from its `first` period to its `last`, with `n` rows of which `near` are in K- and K+."""

    first: int
    last: int
    n: int
    near: int
    pi: Estimate
    jump: Estimate


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OverTimeResult(Result[OverTimeSettings]):
    """`equal` tests that pi is the same in `tested` windows, which do not overlap."""

    base: LatentResult
    dating: Dating
    points: list[Point]
    equal: Estimate
    tested: int
    split: Break | None

    def details(self) -> dict[str, Estimate]:
        jumps = {f"jump:{self.dating.label(point.last)}": point.jump for point in self.points}
        pooled = self.base.implied["average_pi"]
        return {"pooled": pooled, "equal": self.equal, **(self.split.details if self.split else {}), **jumps}


def over_time(
    sample: Sample, base: LatentResult, settings: OverTimeSettings, dating: Dating, start: int | None = None
) -> OverTimeResult:
    """Fit the model again in each window of `span` periods, and on each side of the break at `start`.

    With psi(i, t) the influence of row i on window t's estimate, and zero outside that window, the estimates'
    covariance (windows, windows) is the sum over firms of s s', where s(t) sums psi(i, t) over a firm's rows.
    """
    start = _checked(dating, settings.span, start)
    length = (settings.span - 1) * dating.stride
    clusters = _within_periods(base.window.clusters, dating.time[base.window.rows])
    everywhere = _within_periods(all_clusters(sample, base), dating.time)
    fitted, failed, points, jumps = dict[int, PeriodFit](), dict[int, JustbeatError](), [], {}
    for last in dating.periods[dating.periods - length >= dating.periods[0]].tolist():
        inside = dating.known & (dating.time >= last - length) & (dating.time <= last)
        try:
            fitted[last] = each = fit_periods(sample, base, np.flatnonzero(inside[base.window.rows]))
        except JustbeatError as error:
            failed[last] = error
            continue
        jump, jumps[last] = jump_in(sample.take(inside), inside, everywhere)
        points.append(Point(last - length, last, each.pi.rows.size, each.near, each.pi.estimate(clusters), jump))
    left_out = list(_left_out(dating, failed, len(fitted), settings.span))
    if not fitted and start is None:
        raise JustbeatError(" ".join(["No period can be estimated.", *(note.text for note in left_out)]))

    steady = _steady(fitted, length)
    path = _path({last: fitted[last].pi for last in steady}, length, clusters)
    jump_path = _path({last: jumps[last] for last in steady if jumps[last].rows.size}, length, everywhere)
    split = None if start is None else compare(sample, base, dating, start, path, jump_path)
    equal, explained = path.misfit(), split is not None and split.rows["change"].significant
    notes = [
        *(note for note in base.notes if note in sample.notes),
        *(_pooled(note) for note in base.notes if note not in sample.notes),
        *(split.notes if split else ()),
        *(_high_and_low(base, dating, path, fitted) if equal.significant and not explained else ()),
        *left_out,
        *_notes(sample, dating, fitted, settings.span, clusters),
    ]
    return OverTimeResult(
        n=int(dating.known[base.window.rows].sum()),
        settings=replace(settings, break_=None if start is None else dating.label(start)),
        estimates={f"pi:{dating.label(point.last)}": point.pi for point in points} | (split.rows if split else {}),
        notes=tuple(notes),
        base=base,
        dating=dating,
        points=points,
        equal=equal,
        tested=path.values.size,
        split=split,
    )


def _pooled(note: Note) -> Note:
    """Every window shares the pooled model's assumptions, so a note that voids it voids them."""
    return replace(note.about("All periods together"), severity=note.severity)


def _checked(dating: Dating, span: int, start: int | None) -> int | None:
    """Refuse periods that cannot be compared. Returns the first period with rows at or after the break."""
    periods, unit = dating.periods, dating.unit
    if periods.size < 2:
        only = f"only one {unit}, {dating.label(periods[0])}" if periods.size else "no period"
        raise JustbeatError(
            f"The sample has {only}, so there is nothing to compare. Check {code(dating.column)} and the filters."
        )
    if periods.size > MOST_PERIODS:
        raise JustbeatError(
            f"{code(dating.column)} has {periods.size:,} periods, and the limit is {MOST_PERIODS}. Use coarser ones "
            "(`--by`)."
        )
    extent = f"the sample runs from {dating.between(periods[0], periods[-1])}"
    if (span - 1) * dating.stride > periods[-1] - periods[0]:
        raise JustbeatError(f"A window of {span} {unit}s is longer than the data: {extent}. Shorten it (`--span`).")
    if start is None:
        return None
    if not periods[0] < start <= periods[-1]:
        raise JustbeatError(
            f"A break at {dating.label(start)} leaves no rows {'after' if start > periods[0] else 'before'} it: "
            f"{extent}. Name the first period of the later group, from {dating.between(periods[1], periods[-1])} "
            "(`--break`)."
        )
    return int(periods[periods >= start][0])


def _within_periods(clusters: Clusters, time: Ints) -> Clusters:
    """Without any grouping, such as the year, that puts all the rows of each period in one cluster."""
    _, first, period = np.unique(time, return_index=True, return_inverse=True)
    return Clusters(tuple(codes for codes in clusters.ways if (codes != codes[first][period]).any()))


def _steady(fitted: dict[int, PeriodFit], length: int) -> list[int]:
    """The windows that are steady enough to test and share no period, counted back from the latest."""
    chosen: list[int] = []
    for last, each in reversed(fitted.items()):
        if each.near >= STEADY and not each.stuck and (not chosen or last < chosen[0] - length):
            chosen.insert(0, last)
    return chosen


def _path(windows: dict[int, Influence], length: int, clusters: Clusters) -> Path:
    parts, ends = list(windows.values()), np.array(list(windows), np.int64)
    enough = parts and enough_clusters(clusters.fewest, len(parts))
    spread = covariance(clusters, parts) if enough else np.zeros((len(parts),) * 2)
    return Path(ends - length, ends, np.array([part.value for part in parts]), spread)


def _named(dating: Dating, periods: list[int]) -> str:
    """Such as "1999, 2004 to 2007"."""
    breaks = np.flatnonzero(np.diff(np.searchsorted(dating.periods, periods)) > 1) + 1
    return ", ".join(dating.between(run[0], run[-1]) for run in np.split(np.array(periods), breaks))


def _high_and_low(base: LatentResult, dating: Dating, path: Path, fitted: dict[int, PeriodFit]) -> Iterator[Note]:
    """Periods can differ for a reason that the pooled fit's checks miss, such as a tax that holds in only some."""
    higher = path.higher()
    few, others = sorted((path.last[higher].tolist(), path.last[~higher].tolist()), key=len)
    rows = (np.concatenate([fitted[last].pi.rows for last in group]) for group in (few, others))
    windows = "The windows that end in " * bool((path.last > path.first).any())
    for note in other_shapes(base.window, *rows):
        yield note.about(f"{windows}{_named(dating, few)}, against the rest")


def _remedy(dating: Dating, span: int) -> str:
    if dating.unit == "quarter" and span < 4:
        return f"Pool four quarters with `--span 4`, or take years with {code(f'--by year({dating.column})')}."
    return "Pool more periods in a window (`--span`), or widen K- and K+."


def _left_out(dating: Dating, failed: dict[int, JustbeatError], kept: int, span: int) -> Iterator[Note]:
    say, what = caution if len(failed) > kept / 4 else info, "" if span == 1 else "the windows that end in "
    if thin := [last for last, error in failed.items() if isinstance(error, TooFewRowsError)]:
        yield say(
            "periods-left-out",
            f"Left out, with fewer than {FEWEST_NEAR} rows in K- and K+: {what}{_named(dating, thin)}. "
            f"{_remedy(dating, span)}",
        )
    if others := [last for last in failed if last not in thin]:
        yield say(
            "periods-left-out",
            f"Left out, since the model cannot be fitted: {what}{_named(dating, others)}. In "
            f"{dating.label(others[0])}: {failed[others[0]]}",
        )


def _notes(
    sample: Sample, dating: Dating, fitted: dict[int, PeriodFit], span: int, clusters: Clusters
) -> Iterator[Note]:
    if thin := [last for last, each in fitted.items() if each.near < STEADY]:
        yield (caution if len(thin) > len(fitted) / 4 else info)(
            "thin-periods",
            f"With fewer than {STEADY} rows in K- and K+, {counted(len(thin), 'estimate has', 'estimates have')} a "
            f"rough interval and no part in the joint tests: {_named(dating, thin)}. {_remedy(dating, span)}",
        )
    if stuck := [last for last, each in fitted.items() if each.stuck]:
        yield caution(
            "at-bound",
            f"The likelihood stops at a bound of the model in {_named(dating, stuck)}, where neither π nor its "
            "interval means anything. Use the two-stage method, or pool more periods (`--span`).",
        )
    if span > 1:
        yield info(
            "overlap",
            f"Each window pools {span} {dating.unit}s and is labelled by its last. Neighbouring windows share rows, so "
            "they are not independent, and a sudden change looks gradual and late. The joint tests use only windows "
            "that do not overlap.",
        )
    if dating.unit == "quarter" and dating.stride < 4 and span % 4:
        yield info(
            "seasons",
            "Quarters differ by season, and the fourth also closes most firms' audited year, so they can differ with "
            "no change over time. A window of four quarters holds each season once (`--span`).",
        )
    if unknown := np.count_nonzero(~dating.known):
        yield info("dropped-rows", f"{counted(unknown, 'row is', 'rows are')} left out for want of a period.")
    if sample.firm is None and not clusters.ways:
        remedy = "Bin counts do not name firms" if sample.grid else "No firm column is named (`--firm`)"
        yield info("no-firms", f"{remedy}, so the tests take the rows, and the periods, to be independent.")
