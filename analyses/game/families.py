"""The numbers game's latent families side by side."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.result import Estimate
from ...core.sample import Sample
from ...estimators.game.families import LABELS
from ...estimators.game.fit import GameResult
from ...estimators.game.region import LEVEL, FamilyFit, accepted
from ...estimators.inference.intervals import spans
from ...report.chart import CYCLE, Series
from ...report.view import Sheet
from ...report.words import percent


def _share(fit: FamilyFit) -> Estimate:
    values = fit.solution.game.figures(fit.solution.latent)
    return spans(values, [game.figures(latent) for game, latent in accepted([fit])])["share_tried"]


def cent_of_rows(sample: Sample, result: GameResult) -> Callable[[], Floats]:
    """Each row's bar in a histogram of surprises."""

    def cents() -> Floats:
        found, surprises = np.full(sample.n, np.nan), result.problem.surprises
        found[surprises.rows] = result.game.cents[surprises.bins]
        return found

    return cents


def family_lines(result: GameResult) -> list[Series]:
    """The latent distributions, or none where there is nothing to compare. Rejected ones are dashed."""
    families, series = result.solved.families, []
    for fit, colour in zip(families if len(families) > 1 else (), CYCLE, strict=False):
        name = f"{LABELS[fit.family.name]}: " + (f"{percent(_share(fit).value)} try" if fit.fits else "rejected")
        series.append(Series("line" if fit.fits else "dashes", name, result.game.cents, fit.solution.latent, colour))
    return series


def family_sheets(result: GameResult) -> list[Sheet]:
    rows = [
        {
            "Family": LABELS[fit.family.name],
            "Result": "Rejected" if not fit.fits else "Best fit" if fit is result.solved.best else "Fits",
            "Try": (share := _share(fit)).value,
            "95% lower": share.lower,
            "95% upper": share.upper,
            "Deviance": fit.solution.objective,
            "Parameters": fit.family.size,
            "Fit, p": fit.fit.p_value,
            "Nobody manipulates, p": fit.no_manipulation.p_value,
        }
        for fit in result.solved.families
    ]
    formats = dict.fromkeys(("Try", "95% lower", "95% upper"), "percent")
    formats |= dict.fromkeys(("Fit, p", "Nobody manipulates, p"), "p")
    note = f"A family is rejected at p < {LEVEL:g}, and then has no part in the range. The best has the least AIC. " + (
        f"Tests and intervals allow for {firms:,} firms." if (firms := result.problem.clustering.firms) else ""
    )
    return [Sheet("Latent families", pd.DataFrame(rows), formats, note.strip())] if rows else []
