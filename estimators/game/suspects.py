"""Who is in each bin, according to a fit of the numbers game."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...core.sample import Sample
from ...core.settings import option
from ..suspects import SuspectResult, SuspectSettings, summarise
from .fit import GameResult


@dataclass(frozen=True)
class GameSuspectSettings(SuspectSettings):
    who: Literal["moved-up", "tried"] = option(
        "moved-up", "Count a row as managed if it ended above its latent bin, or if the firm tried at all."
    )


def game_suspects(sample: Sample, result: GameResult, settings: GameSuspectSettings) -> SuspectResult:
    """The manipulators' share of reported bin j is sum_{b < j} P[j, b] x_b / (P x)_j, or the like for all who tried.

    A negative latent frequency, which the paper's criterion can give, counts as zero.
    """
    fits = [(result.game, result.latent), *((draw.game, draw.latent) for draw in result.draws)]
    mixes = [game.mix(np.maximum(latent, 0), settings.who) for game, latent in fits]
    surprises, mix = result.problem.surprises, mixes[0]
    by_bin = mix.manipulators / np.where(mix.reported > 0, mix.reported, 1)
    if result.best and result.problem.only != "spline":
        by_bin[[0, -1]] = by_bin[[1, -2]]  # the model's edge bins also hold all who overshoot, but the data's do not
    rivals = [game.mix(latent, settings.who) for game, latent in result.accepted]
    return summarise(result, settings, mixes, surprises.rows, by_bin[surprises.bins], rivals if result.best else None)
