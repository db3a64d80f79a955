"""Both criteria on the same data, and how sharply the chosen one determines each parameter."""

from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from ...core.arrays import Floats
from ...core.messages import JustbeatError, caution, without
from ...core.parallel import parallel_map
from ...core.result import Z95, Estimate, Result
from ...core.sample import Sample
from ...core.settings import Settings, option
from ..inference.intervals import accepted_range
from .fit import SYMBOLS, GameResult, numbers_game
from .model import COSTS
from .search import BOUNDS, STARTS, CostSearch

STEPS_A_GAP = 100  # an end is placed to a hundredth of the gap between two values that were tried


@dataclass(frozen=True)
class ProfileSettings(Settings):
    points: int = option(13, "How many values of each parameter to try.", between=(5, 101))


@dataclass(frozen=True)
class Profile:
    """The criterion's rise above its minimum, and the share that tries, with one parameter held at each value."""

    values: Floats
    rise: Floats
    share_tried: Floats


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ProfileResult(Result[ProfileSettings]):
    """`estimates` have the range of each parameter over which the criterion rises by less than `threshold`."""

    base: GameResult
    fits: dict[str, GameResult | str]  # "smooth" for the latent families and "paper", or why it failed
    profiles: dict[str, Profile]
    threshold: float


def _grid(name: str, estimate: float, points: int) -> Floats:
    low, high = BOUNDS[name]
    if name == "eta":
        low, high = max(low, estimate / 4), min(high, estimate * 4)
    shift = float(name == "zeta")
    return np.union1d((np.geomspace(low + shift, high + shift, points) - shift).round(8), [estimate])


def _profile(base: GameResult, points: int, threshold: float, name: str) -> Profile:
    """On a grid, and then twice more where the curve seems to cross the threshold."""
    problem, solution = base.problem, base.solution
    counts, unit = problem.surprises.counts(), problem.template.benefit if name == "eta" else 1

    @cache
    def held_at(value: float) -> tuple[float, float]:
        search = CostSearch(problem.template, problem.fixed | {name: value})
        fit = problem.solve_again(search, counts, solution, STARTS[:2], 1e-5)
        return max(fit.objective - solution.objective, 0), fit.figures["share_tried"]

    def through(values: Floats) -> Profile:
        return Profile(values, *np.transpose([held_at(value) for value in values]))

    profile = through(_grid(name, solution.costs[COSTS.index(name)], points))
    for _ in range(2):
        profile = through(np.union1d(profile.values, _accepted(profile, threshold)))
    return replace(profile, values=profile.values * unit)


def _accepted(profile: Profile, threshold: float) -> tuple[float, float]:
    return accepted_range(profile.values, profile.rise, max(threshold, profile.rise.min()), STEPS_A_GAP)


def profiles(sample: Sample, base: GameResult, settings: ProfileSettings) -> ProfileResult:
    switched = replace(base.settings, criterion="paper" if base.best else "families", latent=None)
    try:
        other: GameResult | str = numbers_game(sample, switched)
    except JustbeatError as error:
        other = str(error)
    names = [name for name in COSTS if name not in base.problem.fixed]
    # The deviance has a chi-squared scale. The paper's criterion has none, so its yardstick is 1% of the minimum.
    threshold = Z95**2 if base.best else 0.01 * base.solution.objective
    drawn = parallel_map(partial(_profile, base, settings.points, threshold), names, "Profiles")
    found, estimates, notes = dict(zip(names, drawn, strict=True)), {}, []
    for name, profile in found.items():
        low, high = _accepted(profile, threshold)
        estimates[name] = Estimate(base.estimates[name].value, None, low, high)
        if high > 2 * low + (name == "zeta") or high == profile.values[-1]:
            text = f"{SYMBOLS[name]} is weakly determined: values from {low:.3g} to {high:.3g} fit about as well."
            notes.append(caution("weakly-determined", text))
    return ProfileResult(
        n=base.n,
        settings=settings,
        estimates=estimates,
        notes=(*notes, *without(base.notes, "rare-moves"), *base.family_held()),
        base=base,
        fits={"smooth": base, "paper": other} if base.best else {"smooth": other, "paper": base},
        profiles=found,
        threshold=threshold,
    )
