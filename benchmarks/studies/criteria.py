"""Does the numbers game's range reach zero where nobody manipulates, and hold the truth where firms do?"""

from functools import partial

import numpy as np

from justbeat.core.parallel import replicate
from justbeat.core.sample import Sample
from justbeat.estimators.game.fit import numbers_game
from justbeat.estimators.game.inputs import GameSettings
from justbeat.estimators.game.model import PAPER_GAME, play

from ..tools import Tables, table

ROWS, FIRMS, SAMPLES = 60_000, 1_500, 100
FIRM = np.arange(ROWS) % FIRMS
# Latent surprises in cents, before rounding, from a generator g.
WORLDS = {
    "Mixed scales": lambda g: 4 * g.lognormal(0, 1, ROWS) * g.normal(0.5, 1, ROWS),
    "Laplace": lambda g: g.laplace(1, 5, ROWS),
    "Skewed peak": lambda g: g.gamma(1.2, 6, ROWS) - g.gamma(0.7, 4, ROWS),
    "Two kinds of firm": lambda g: np.where(g.random(ROWS) < 0.3, g.laplace(0.6, 1.2, ROWS), g.logistic(3, 5, ROWS)),
    "Exact forecasts": lambda g: g.logistic(1, 3, ROWS) * (g.random(ROWS) > 0.05),
    "Lasting differences": lambda g: (
        g.lognormal(1.1, 0.7, FIRMS)[FIRM] * (g.normal(0.3, 0.5, FIRMS)[FIRM] + g.standard_t(5, ROWS))
    ),
    "Normal": lambda g: g.normal(0.5, 7, ROWS),
    "Heavy tails": lambda g: 0.5 + 4 * g.standard_t(3, ROWS),
}
UNMANAGED = list(WORLDS)[:6]
MANAGED = ["Normal", "Heavy tails", "Mixed scales", "Lasting differences"]


def draw(world: str, managed: bool, generator: np.random.Generator) -> tuple[Sample, float]:
    """A panel, and the share of its rows in the window that is expected to try."""
    latent = np.round(WORLDS[world](generator)).astype(np.int64)
    reported = play(PAPER_GAME, latent, generator) if managed else latent
    truth = managed * PAPER_GAME.tried[latent[np.abs(latent) <= 20] + 20].mean()
    return Sample(reported / 100, firm=FIRM), truth


def one_sample(world: str, managed: bool, generator: np.random.Generator) -> list[float]:
    """The truth, the range's ends (NaN if invalid), and the share by the best family, the spline and the paper."""
    sample, truth = draw(world, managed, generator)
    result = numbers_game(sample, GameSettings(benefit=PAPER_GAME.benefit))
    paper = numbers_game(sample, GameSettings(benefit=PAPER_GAME.benefit, criterion="paper"))
    span, spline = result.estimates["share_tried_range"], result.families[0].solution
    shares = [span.value, spline.game.tried @ spline.latent, paper.estimates["share_tried"].value]
    return [truth, span.lower, span.upper, *shares]


def study(world: str, managed: bool, samples: int = SAMPLES) -> np.ndarray:
    seed = 2 * list(WORLDS).index(world) + managed + 1
    return np.array(replicate(partial(one_sample, world, managed), samples, seed, "", 1), dtype=float).T


def _row(world: str, managed: bool) -> list[str]:
    truth, lower, upper, *shares = study(world, managed)
    invalid = np.isnan(lower)
    if managed:
        rates = [(lower <= truth) & (truth <= upper), lower > 0.01, invalid]
    else:
        rates = [invalid | (lower < 0.005), invalid]
    span = "" if invalid.all() else f"{np.nanmedian(lower):.1%} to {np.nanmedian(upper):.1%}"
    known = [f"{truth.mean():.1%}"] * managed
    return [
        world,
        *known,
        *(f"{rate.mean():.0%}" for rate in rates),
        span,
        *(f"{share.mean():.1%}" for share in shares),
    ]


def tables() -> Tables:
    shared = ["Invalid", "Median range", "Best family", "Spline", "Paper's criterion"]
    header = ["World", "Invalid, or reaches below 0.5%", *shared]
    yield "game-unmanaged", table(header, [_row(world, False) for world in UNMANAGED])
    header = ["World", "Truth", "Covers the truth", "Lies above 1%", *shared]
    yield "game-managed", table(header, [_row(world, True) for world in MANAGED])
