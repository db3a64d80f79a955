"""What firms would do at other costs and benefits, with the latent distribution held as estimated."""

import math
from dataclasses import dataclass

from scipy.optimize import brentq

from ...core.arrays import Floats
from ...core.messages import JustbeatError
from ...core.result import Result
from ...core.sample import Sample
from ...core.settings import Settings, option
from .fit import GameResult
from .model import COSTS, Game

PARAMETERS = ("benefit", *COSTS)


@dataclass(frozen=True)
class Scenario(Settings):
    """Each parameter as a multiple of its estimate, so that one scenario applies to every bootstrap draw."""

    benefit_times: float = option(1.0, "Multiplies the benefit of meeting.", between=(0, 1000))
    eta_times: float = option(1.0, "Multiplies η, the mean cost of a one-cent move.", between=(0.001, 1000))
    gamma_times: float = option(1.0, "Multiplies γ, how fast cost rises with the move.", between=(0.001, 10))
    psi2_times: float = option(1.0, "Multiplies ψ², the noise in a one-cent move.", between=(0, 1000))
    zeta_times: float = option(1.0, "Multiplies ζ, how fast noise grows with the move.", between=(0, 1000))
    zeta_plus: float = option(0.0, "Adds to ζ, which no multiple moves if its estimate is zero.", between=(0, 100))

    def apply(self, game: Game) -> Game:
        scaled = game.but(**{name: getattr(game, name) * getattr(self, f"{name}_times") for name in PARAMETERS})
        return scaled.but(zeta=scaled.zeta + self.zeta_plus)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CounterfactualResult(Result[Scenario]):
    baseline: GameResult
    game: Game
    reported: Floats


def counterfactual(sample: Sample, result: GameResult, scenario: Scenario) -> CounterfactualResult:
    """Equation (7) forwards: the reported shares P x (T,), with P at the scenario's parameters and x as estimated."""
    game = scenario.apply(result.game)
    estimates = result.derive(lambda fitted, latent: scenario.apply(fitted).figures(latent))
    notes, reported = result.notes_with(estimates), game.transition @ result.latent
    return CounterfactualResult(
        n=result.n, settings=scenario, estimates=estimates, notes=notes, baseline=result, game=game, reported=reported
    )


@dataclass(frozen=True)
class NamedScenario(Scenario):
    name: str = option("Scenario", "What to call it.")


@dataclass(frozen=True)
class ScenarioSettings(Settings):
    scenarios: tuple[NamedScenario, ...] = option((), "The scenarios to compare.")
    cut: float = option(0.5, "The share by which to cut the firms that try.", between=(0.01, 0.99))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ScenarioResult(Result[ScenarioSettings]):
    """`cost_increase` is a fraction of η. `outcomes` start with the estimates and end with that increase."""

    outcomes: list[tuple[str, CounterfactualResult]]


def cost_increase(game: Game, latent: Floats, cut: float) -> float:
    """The r that solves share_tried((1 + r) eta) = (1 - cut) share_tried(eta), with `latent` (T,) held."""

    def excess(log_times: float) -> float:
        return game.but(eta=game.eta * math.exp(log_times)).figures(latent)["share_tried"] - target

    target = (1 - cut) * game.figures(latent)["share_tried"]
    if target > 0 and abs(excess(-math.log1p(-cut))) < 1e-12 * target:  # nobody is sure to try, so the share is 1 / eta
        return cut / (1 - cut)
    return math.expm1(brentq(excess, 0, 20, xtol=1e-9)) if target > 0 else math.nan


def compare_scenarios(sample: Sample, base: GameResult, settings: ScenarioSettings) -> ScenarioResult:
    estimates = base.derive(lambda game, latent: {"cost_increase": cost_increase(game, latent, settings.cut)})
    if estimates["cost_increase"].estimate is None:
        raise JustbeatError("No firm tries to manipulate at these estimates, so there is nothing to cut.")
    solved = NamedScenario(name=f"Cut by {settings.cut:.0%}", eta_times=min(1 + estimates["cost_increase"].value, 1000))
    named = (NamedScenario(name="At the estimates"), *settings.scenarios, solved)
    outcomes = [(scenario.name, counterfactual(sample, base, scenario)) for scenario in named]
    notes = base.notes_with(estimates)
    return ScenarioResult(n=base.n, settings=settings, estimates=estimates, notes=notes, outcomes=outcomes)
