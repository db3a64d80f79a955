"""The criterion's profile in each cost: how much worse the best fit is with that cost held at other values."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from ...core.arrays import Floats
from ...core.messages import caution, without
from ...core.result import Z95, Estimate, Result
from ...core.sample import Sample
from ...core.settings import Settings, option
from ..inference.intervals import accepted_range
from .fit import NAMES, MisreportingResult, problem_of, undetermined
from .search import HIGH, LOW, Problem, Solution, costs_at, local_search, objective

THRESHOLD = Z95**2
STRIDES = np.array([0.2, 0.03, 0.1])  # the first step from the estimate, on the search's scale
GROWTH = 1.3  # of each step over the last


@dataclass(frozen=True)
class RidgeSettings(Settings):
    fineness: int = option(1, "Divides the steps between the values tried, and multiplies the time.", between=(1, 5))


@dataclass(frozen=True)
class Profile:
    """In order of the held cost: the best `points` (values, 3), the criterion there, and the share who manipulate."""

    points: Floats
    criterion: Floats
    shares: Floats


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RidgeResult(Result[RidgeSettings]):
    """`estimates` have the range over which the criterion is within THRESHOLD of `least`, the lowest found."""

    profiles: dict[str, Profile]
    least: float


def _walk(problem: Problem, solution: Solution, k: int, stride: float) -> list[Floats]:
    """Step cost k away from the estimate, fitting the other two, until the fit is plainly worse or a bound is met.

    Each start continues the line of the last two points. The scouts search from it, scaled to the whole panel at that
    start, and the whole panel judges what they find. They try again from there while that gains much.
    """
    weights, gaps, path = solution.weights, problem.gaps(solution.correction), [solution.point]
    ceiling = objective(gaps, weights, solution.point) + 1.5 * THRESHOLD
    for step in count():
        last = path[-1]
        held = np.clip(last[k] + stride * GROWTH**step, LOW[k], HIGH[k])
        if abs(held - last[k]) < 1e-4 or objective(gaps, weights, last) > ceiling:
            break
        direction = last - path[-2] if step else np.eye(3)[k]
        point = np.clip(last + direction * (held - last[k]) / direction[k], LOW, HIGH)
        for _ in range(3):
            found, _ = local_search(problem.scouted(point, solution.correction), weights, point, 3, held=k)
            gain = objective(gaps, weights, point) - objective(gaps, weights, found)
            point = found if gain > 0 else point
            if gain < 2:
                break
        path.append(point)
    return path[1:]


def trace(problem: Problem, solution: Solution, fineness: int = 1) -> dict[str, Profile]:
    """Q(v) = min m' W m over the other two costs, with W the second step's and one cost held at v."""
    profiles, gaps = {}, problem.gaps(solution.correction)
    for k, name in enumerate(NAMES):
        problem.stage = f"Profile of {name}"
        below, above = (_walk(problem, solution, k, side * STRIDES[k] / fineness) for side in (-1, 1))
        points = np.array([*below[::-1], solution.point, *above])
        criterion = np.array([objective(gaps, solution.weights, point) for point in points])
        profiles[name] = Profile(points, criterion, np.array([problem.coarse(point)[:, 4].mean() for point in points]))
    return profiles


def ranges(profiles: dict[str, Profile]) -> tuple[float, Floats, Floats]:
    """The least criterion, then the lower and upper ends (4,) of the point and the share who manipulate.

    Each range takes in every profile, since any point that fits well enough belongs to it.
    """
    least = min(float(profile.criterion.min()) for profile in profiles.values())
    spans = [
        [accepted_range(column, each.criterion - least, THRESHOLD) for column in (*each.points.T, each.shares)]
        for each in profiles.values()
    ]
    return least, np.min(spans, axis=0)[:, 0], np.max(spans, axis=0)[:, 1]


def profile(sample: Sample, fit: MisreportingResult, settings: RidgeSettings) -> RidgeResult:
    """The 95% range of a cost is where Q(v) - min Q <= 1.96^2. Unlike the fit's interval, it follows the ridge."""
    problem, point = problem_of(fit.panel, fit.used, fit.settings), fit.solution.point
    profiles = trace(problem, fit.solution, settings.fineness)
    least, lower, upper = ranges(profiles)
    estimates = {
        name: Estimate(fit.estimates[name].value, None, low, high)
        for name, low, high in zip(NAMES, costs_at(lower), costs_at(upper), strict=True)
    }
    share = fit.model_moments[4]
    ends = np.clip(np.array([lower[3], upper[3]]) + share - problem.coarse(point)[:, 4].mean(), 0, 1)  # to final grids
    estimates["share_manipulating"] = Estimate(share, None, *ends)
    notes = [*undetermined(lower[:3], upper[:3]), *without(fit.notes, "weakly-determined", "at-bound")]
    if (gain := objective(problem.gaps(fit.solution.correction), fit.solution.weights, point) - least) > 1:
        text = (
            f"The profiles found a criterion lower by {gain:.1f} than at the estimates, so the search stopped short. "
            "The ranges allow for that. Try more paths or another seed."
        )
        notes.append(caution("better-fit", text))
    return RidgeResult(
        n=fit.n, settings=settings, estimates=estimates, notes=tuple(notes), profiles=profiles, least=least
    )
