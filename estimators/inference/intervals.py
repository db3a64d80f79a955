"""Intervals that need no standard error: from a profile, from bootstrap draws, or over rival fits.

A profile's interval ends where its rise crosses a critical value. The root of the rise is nearly linear, so every
search for that crossing works on the root.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from ...core.messages import Note, caution, listing
from ...core.result import Estimate

NEAR_ENOUGH = 0.1  # of a criterion to its level: at a rise of 3.84, about 1% of the way to the interval's end
SECANT_STEPS = 12  # a nearly linear root needs only a few, so more would be spent on a profile that never crosses


def confidence_set(
    statistic: Callable[[float], float], estimate: float, scale: float, critical: float, reach: float = 1e4
) -> tuple[float, float]:
    """The interval around `estimate` where the statistic is below `critical`.

    An end is NaN if the statistic stays below for `reach` times `scale`, the rough standard error.
    """
    from scipy.optimize import brentq

    def excess(value: float) -> float:
        return math.sqrt(min(statistic(value), 1e12)) - math.sqrt(critical)

    def end(sign: int) -> float:
        inner, outer = 0.0, 1.1 * math.sqrt(critical)
        while excess(estimate + sign * outer * scale) < 0:
            inner, outer = outer, 1.5 * outer
            if outer > reach:
                return math.nan
        return estimate + sign * scale * brentq(
            lambda t: excess(estimate + sign * t * scale) if t else -math.sqrt(critical), inner, outer, xtol=1e-7
        )

    return end(-1), end(1)


def point_at_level(
    refit: Callable[[Floats], tuple[Floats, float]], best: Floats, least: float, level: float, scale: float, end: float
) -> Floats:
    """Move the last parameter from `best` towards `end`, until the criterion rises from `least` to about `level`.

    `refit` fits the other parameters from a start, and gives the point and its criterion. Each such fit is dear, so
    this takes a few secant steps where `confidence_set` finds every digit. `scale` is the rough standard error.
    """
    wanted, room = math.sqrt(max(level - least, 0.0)), abs(end - best[-1])
    inside, near, near_root, far, far_root = best, 0.0, 0.0, math.inf, math.inf
    distance = min(wanted * scale, room)
    for _ in range(SECANT_STEPS):
        point, criterion = refit(np.append(inside[:-1], best[-1] + math.copysign(distance, end - best[-1])))
        root = math.sqrt(max(criterion - least, 0.0))
        if abs(criterion - level) < NEAR_ENOUGH or (root < wanted and distance >= room):
            return point
        if root < wanted:
            inside, near, near_root = point, distance, root
        else:
            far, far_root = distance, root
        if far == math.inf:
            distance = min(distance * min(wanted / max(root, 1e-9), 4.0), room)
        elif far_root > near_root:
            distance = near + (far - near) * max((wanted - near_root) / (far_root - near_root), 0.05)
        else:  # the level is below the least criterion
            break
    return inside


def accepted_range(values: Floats, rise: Floats, critical: float, steps: int | None = None) -> tuple[float, float]:
    """The least and greatest of some `values` along a profile at which its `rise` is at most `critical`.

    Between points the root of the rise is taken as linear. With `steps`, each gap is cut into so many, and an end is
    the last cut that is accepted. If nothing is accepted, the least is infinity and the greatest is minus infinity.
    """
    over = np.sqrt(rise) - math.sqrt(critical)
    before = np.flatnonzero(over[:-1] * over[1:] < 0)
    share = over[before] / (over[before] - over[before + 1])
    if steps:
        share = np.where(over[before] < 0, np.floor(share * steps), np.ceil(share * steps)) / steps
    crossings = np.where(share < 1, values[before] + np.diff(values)[before] * share, values[before + 1])
    inside = np.r_[values[over <= 0], crossings]
    return float(inside.min(initial=np.inf)), float(inside.max(initial=-np.inf))


def percentile(estimate: float, draws: Floats) -> Estimate:
    """An estimate with the standard deviation and the central 95% of its bootstrap draws."""
    draws = draws[np.isfinite(draws)]
    lower, upper = np.quantile(draws, [0.025, 0.975]) if draws.size else (0.0, 0.0)
    if upper - lower < 1e-9:  # draws that never vary, as at a bound, say nothing about uncertainty
        return Estimate(estimate)
    return Estimate(estimate, float(draws.std(ddof=1)), lower, upper)


def percentiles(values: Mapping[str, float], drawn: Sequence[Mapping[str, float]]) -> dict[str, Estimate]:
    """The `percentile` of each named figure, from the same figures in each draw."""
    return {name: percentile(value, np.array([draw[name] for draw in drawn])) for name, value in values.items()}


def outside_notes(estimates: Mapping[str, Estimate]) -> list[Note]:
    """Name the estimates that lie outside their own percentile intervals, by more than a search's last digits."""
    names = [
        name
        for name, row in estimates.items()
        if row.se and row.lower is not None and row.upper is not None
        if max(row.lower - row.value, row.value - row.upper) > 1e-3 * row.se
    ]
    text = (
        f"The estimate lies outside its own percentile interval for {listing(names, 20)}. The draws fall mostly to "
        "one side of it, as happens at a bound, with a biased estimate or with few draws. Rely on neither alone."
    )
    return [caution("outside-interval", text)] if names else []


def spans(values: Mapping[str, float], rivals: Sequence[Mapping[str, float]]) -> dict[str, Estimate]:
    """Each named figure, with its least and greatest among the `rivals` that have it. With none there are no ends."""
    ends = {name: [row[name] for row in rivals if np.isfinite(row[name])] or [np.nan] for name in values}
    return {name: Estimate(value, None, min(ends[name]), max(ends[name])) for name, value in values.items()}


def with_ranges(estimates: dict[str, Estimate], rivals: Sequence[Mapping[str, float]]) -> dict[str, Estimate]:
    """Add a row NAME_range for each figure, over the `rivals`. It also spans the row's own interval, if it has one."""
    rows = dict(estimates)
    for name, span in spans({name: row.value for name, row in estimates.items()}, rivals).items():
        own = estimates[name]
        if span.lower is not None and span.upper is not None and own.lower is not None and own.upper is not None:
            span = replace(span, lower=min(span.lower, own.lower), upper=max(span.upper, own.upper))
        rows[f"{name}_range"] = span
    return rows
