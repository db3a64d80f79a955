"""The exact transition matrix against the paper's simulation, the latent families, and the bootstrap."""

import numpy as np

from justbeat.estimators.game.fit import numbers_game
from justbeat.estimators.game.inputs import GameSettings
from justbeat.estimators.game.model import PAPER_GAME
from justbeat.estimators.game.search import PaperCriterion

import literal
from ..tools import Tables, duration, seconds, sp500, table
from samples import example_sample


def tables() -> Tables:
    sample, criterion = example_sample("surprises"), PaperCriterion(np.full(41, 1 / 41))
    exact = seconds(lambda: criterion.residuals(PAPER_GAME.but().transition), 200)
    simulated = seconds(
        lambda: criterion.residuals(literal.simulated_transition(PAPER_GAME, 10_000, np.random.default_rng(0)))
    )
    rows = [
        [
            "One evaluation of the criterion",
            duration(exact),
            f"{simulated / exact:,.0f} times as fast as simulating ({duration(simulated)})",
        ]
    ]
    real = sp500()
    taken = seconds(lambda: numbers_game(real, GameSettings("car_3day")))
    rows.append(["All four latent families with their ranges, S&P 500 file", duration(taken), ""])
    for name in ("paper", "smooth", "families"):
        numbers_game(sample, GameSettings("car_3day", criterion=name))
        taken = seconds(
            lambda name=name: numbers_game(sample, GameSettings("car_3day", criterion=name, bootstrap=200)), 1, False
        )
        rows.append([f"200 bootstrap fits with the benefit, `{name}`", duration(taken), ""])
    yield "game", table(["Task", "Time", "Ratio"], rows)
