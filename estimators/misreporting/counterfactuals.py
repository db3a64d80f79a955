"""What CEOs would do at chosen costs: one CEO, who needs no data, or those of a fitted panel."""

from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.messages import JustbeatError, caution, info
from ...core.parallel import parallel_map
from ...core.result import Estimate, Result
from ...core.sample import Sample
from ...core.settings import Settings, option
from .fit import MisreportingResult
from .model import CEO, Career, Costs, Economy, Model, career_of, follow

LARGEST_BIAS = 1.5
PATHS, YEARS = 2000, 10
MULTIPLES = (0.5, 0.75, 1.0, 1.5, 2.0, 3.0)  # of the estimates, on the map


@dataclass(frozen=True)
class ExplorerSettings(Economy):
    """The paper's estimates and its median CEO, but its upper quartile of turnover: at the median few would start."""

    turnover: float = option(0.102, "The yearly chance of leaving for other reasons.", between=(0, 1))
    g: float = option(0.0874, "The yearly chance that manipulation is detected.", between=(0, 1))
    kappa1: float = option(0.0003, "The share of wealth lost on dismissal, whatever the bias.", between=(0, 0.5))
    kappa2: float = option(1.17, "How fast that loss grows with the squared bias.", between=(0, 3))
    age: int = option(53, "The CEO's age in the first year.", between=(25, 100))
    pay: float = option(0.1, "Yearly cash pay, over the value of the first year's holdings.", between=(0, 5))
    vested_share: float = option(0.75, "The share of holdings that is vested.", between=(0, 1))
    expected_return: float = option(0.083, "The yearly expected return.", between=(-0.5, 0.5))
    volatility: float = option(0.39, "The yearly volatility of returns.", between=(0.05, 1.5))
    pe: float = option(19.3, "The price-earnings multiple.", between=(1, 200))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ExplorerResult(Result[ExplorerSettings]):
    """Biases are in net assets, over the opening price."""

    prices: Floats
    start: Bools  # by year and price
    last_year: dict[float, Floats]  # the best bias at each price, for three existing biases, on a finer grid
    intrinsic: Floats  # by path and year
    reported: Floats
    bias_paths: Floats


def _last_year(settings: ExplorerSettings, career: Career, costs: Costs) -> dict[float, Floats]:
    model = Model(settings, "finest", LARGEST_BIAS)
    last = career._replace(**{name: getattr(career, name)[-1:] for name in ("cash", "vested", "shares", "leaving")})
    choice, biases = model.policy(CEO(last, 1, settings.pe), costs)[1][0], model.biases(costs) / settings.pe
    return {float(biases[j]): biases[choice[:, j]] for j in np.array([4, 5, 6]) * (biases.size - 1) // 8}


def explore(sample: Sample | None, settings: ExplorerSettings) -> ExplorerResult:
    """Figures cover the first ten years, or until retirement, for a CEO who does not leave for other reasons.

    Detection comes k years after the start with chance g (1 - g)^k. The expected loss is phi times the sum, over those
    years, of that chance times kappa1 + kappa2 b^2 / 2.
    """
    if settings.age > settings.retirement:
        raise JustbeatError(
            f"The CEO's age ({settings.age}) is past the retirement age ({settings.retirement}). Lower it."
        )
    yearly = np.array([[settings.pay], [settings.vested_share], [1.0], [settings.turnover]])
    career = career_of(settings, settings.age, yearly, settings.expected_return, settings.volatility)
    model, costs = Model(settings, "paper", LARGEST_BIAS), (settings.g, settings.kappa1, settings.kappa2)
    start, choice, _ = model.policy(CEO(career, career.cash.size, settings.pe), costs)
    biases, generator, years = model.biases(costs), np.random.default_rng(0), min(YEARS, career.cash.size)
    levels, held, first = follow(start, choice, model.prices, career, generator.normal(size=(PATHS, years)))

    since = np.arange(years) - first[:, None]
    caught = np.where(since >= 0, settings.g * (1 - settings.g) ** np.maximum(since, 0), 0)
    loss = settings.kappa1 + settings.kappa2 / 2 * biases[held] ** 2
    per_path = {
        "share_starting": first < years,
        "share_caught": caught.sum(axis=1),
        "expected_loss": settings.termination * (caught * loss).sum(axis=1),
    }
    estimates = {name: Estimate(values.mean(), values.std() / PATHS**0.5) for name, values in per_path.items()}
    estimates["loss_if_dismissed"] = Estimate((caught * loss).sum() / caught.sum() if caught.any() else None)
    hidden = np.cumsum((since >= 0) & (generator.random(since.shape) < settings.g), axis=1) == 0
    bias = biases[held] * hidden
    limited = held.max() == biases.size - 1 and biases[-1] > LARGEST_BIAS - 1e-9
    text = "The bias reaches the largest that the grid allows, so it would be larger still."
    return ExplorerResult(
        n=PATHS,
        settings=settings,
        estimates=estimates,
        notes=(caution("at-bound", text),) if limited else (),
        prices=model.prices,
        start=start,
        last_year=_last_year(settings, career, costs),
        intrinsic=np.exp(levels),
        reported=np.exp(levels) + np.diff(bias, prepend=0) * hidden,
        bias_paths=bias / settings.pe,
    )


@dataclass(frozen=True)
class MapSettings(Settings):
    ceos: int = option(200, "About how many of the panel's CEOs to solve for at each point.", between=(20, 100_000))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MapResult(Result[MapSettings]):
    """`shares` is by punishment (both kappas times a multiple), then by the chance of detection."""

    detection: list[float]
    shares: Floats


def policy_map(sample: Sample, fit: MisreportingResult, settings: MapSettings) -> MapResult:
    """Detection against punishment: the share of CEOs who manipulate at other costs."""
    ceos, (g, kappa1, kappa2) = fit.panel.ceos[:: max(1, len(fit.panel.ceos) // settings.ceos)], fit.costs
    detection = [min(g * times, 1.0) for times in MULTIPLES]
    points = [(chance, min(kappa1 * times, 0.99), kappa2 * times) for times, chance in product(MULTIPLES, detection)]
    simulate = partial(fit.model("coarse").moments, ceos, paths=fit.settings.paths, seed=fit.settings.seed)
    moments = parallel_map(simulate, points, "Mapping", portable=True)
    shares = np.array(moments)[:, :, 4].mean(axis=1).reshape(len(MULTIPLES), -1)
    same, double = MULTIPLES.index(1.0), MULTIPLES.index(2.0)
    cells = {"as_estimated": (same, same), "double_detection": (same, double), "double_punishment": (double, same)}
    estimates = {name: Estimate(shares[cell]) for name, cell in cells.items()}
    text = "Prices, multiples and pay do not adjust here. Investors and boards would react to a real change of policy."
    notes = (info("partial-equilibrium", text), *fit.notes)
    return MapResult(
        n=len(ceos), settings=settings, estimates=estimates, notes=notes, detection=detection, shares=shares
    )
