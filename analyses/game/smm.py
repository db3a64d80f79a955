"""The numbers game: the costs and benefit of meeting the forecast."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.messages import texts
from ...core.sample import Sample
from ...estimators.game.families import LABELS
from ...estimators.game.fit import GameResult, numbers_game
from ...estimators.game.inputs import GameSettings
from ...estimators.game.model import PAPER_GAME
from ...estimators.game.region import LEVEL
from ...estimators.inference.intervals import spans
from ...report import papers
from ...report.chart import BLUE, CYCLE, GREEN, GREY, ORANGE, PURPLE, RED, Chart, Series
from ...report.view import Block, Sheet, View
from ...report.words import estimates_sheet, number, percent, with_interval
from ..engine.declaration import declare
from ..finding.wording import GAME, beside_the_overview, premise
from .views import CENTS, NAMES, NEAR, ZERO, cents_chart, figure_headlines, in_words

HOW = r"""
A firm sees its latent surprise $b$, in cents, and may plan a move of $m$ cents. It picks the move that maximises

$$\operatorname{E}\, \mathcal B(b + m + \varepsilon) - \beta m^\gamma, \qquad \beta \sim U[0, 2\eta], \qquad
\operatorname{Var}\varepsilon = \big(1 + \zeta (m-1)\big)\psi^2,$$

where $\mathcal B$ is the return for meeting the forecast. These choices give a matrix $P$ from latent to reported bins.

The latent distribution is never seen, and a sharp peak in it looks much like manipulation. So four **families** of
latent distribution are each pushed through $P$ and fitted to the counts: a spline, a mixture of normals, a cusp, and
firms of many scales. The **range** spans the 95% likelihood intervals of all that are not rejected at 1%, allowing for
firms. A shape outside all four could still mislead.

The **paper's criterion** instead undoes the manipulation, $x = P^{-1}\pi$, and picks the costs that make $x$ both
close to the data and smooth. It does not recover known parameters.

Only $\eta / \mathcal B$ affects behaviour. $\gamma$ and $\zeta$ matter only for large moves, which are rare, so the
data say little about them. The estimates describe a population, not any one firm.
"""


def view(sample: Sample, result: GameResult) -> View:
    """Rows: `benefit`, `eta`, `gamma`, `psi2`, `zeta`, `share_tried`, `share_moved_up`, `mean_size` and `share_noisy`,
    from the latent family that fits best. `share_tried_range` and the like span the intervals of all the families that
    fit.
    """
    if result.draws:
        intervals = f"Intervals are from {len(result.draws)} bootstrap samples."
    elif result.best:
        intervals = "Intervals are from the likelihood. Run the bootstrap for those of the costs."
    else:
        intervals = "Run the bootstrap for intervals."
    note = f"{result.n:,} rows within {result.settings.window} cents. {intervals}"
    table = estimates_sheet("Estimates", result.estimates, NAMES, note)
    if "game" in sample.truth and result.settings.window == sample.truth["game"].window:
        game = sample.truth["game"]
        true = vars(game) | game.figures(sample.truth["cents"])
        table.frame.insert(2, "Truth", [true[name.removesuffix("_range")] for name in result.estimates])
    names = {
        "jump": "Jump in frequency at zero, equation (6)",
        "fit": "The model fits the counts",
        "no_manipulation": "Nobody manipulates",
        "fit_by_firm": "The model fits the counts, allowing for firms",
        "no_manipulation_by_firm": "Nobody manipulates, allowing for firms",
    }
    blocks: list[Block] = [
        _bins(sample, result),
        *beside_the_overview(sample, _near_misses(result)),
        table,
        *_family_sheets(result),
        *_regressions(result),
        _flows(result),
        _strategies(result),
        estimates_sheet("Tests", result.details(), names, "A small p-value rejects the statement, or a jump of zero."),
    ]
    finding, tiles = _finding(sample, result), figure_headlines(result.estimates)
    return View("Numbers game", finding, blocks, result.notes, HOW, [papers.BIRD], tiles, premise(sample, GAME))


def _finding(sample: Sample, result: GameResult) -> str:
    tried, fitting = result.estimates["share_tried"], result.fitting
    who = f"of the firm-periods within {result.settings.window} cents of the forecast try to move their earnings up"
    if result.best is None:
        text = (
            f"By the paper's criterion, which is biased, {with_interval(tried, percent)} {who}, by "
            f"{number(result.estimates['mean_size'].value)} cents on average."
        )
        text += "" if result.draws else " This has no interval until you run the bootstrap."
    elif result.problem.only:
        text = f"Under one latent family alone, {with_interval(result.estimates['share_tried_range'], percent)} {who}."
    else:
        text = (
            f"An estimated {in_words(result.estimates, 'share_tried')} {who}. That spans the 95% intervals of the "
            f"latent families that fit, {len(fitting)} of {len(result.families)}; the best gives "
            f"{percent(tried.value)}."
        )
    if any(not fit.no_manipulation.significant for fit in fitting):
        text = f"The data do not show that anyone manipulates, since a latent peak alone fits them. {text}"
    if "game" in sample.truth:
        true = sample.truth["game"].figures(sample.truth["cents"])
        text += f" In this simulated example the truth is {percent(true['share_tried'])}."
    return text


def _near_misses(result: GameResult) -> str:
    """The fit in the Overview's terms: a share of the near misses, and not of every row in the window."""
    if texts(result.notes, "invalid"):
        return "This model would narrow that down if it were valid."
    games = [result.game, *(game for game, _ in result.accepted)]
    shares = [game.transition[game.cents >= 0][:, game.cents == -1].sum() for game in games]
    ends = " to ".join(dict.fromkeys(f"{share:.0%}" for share in (min(shares), max(shares))))
    return (
        f"In those terms, this model has **{ends}** of the misses by one cent move to meet the forecast. The share "
        "that tries is instead out of all firm-periods in the window."
    )


def _bins(sample: Sample, result: GameResult) -> Chart:
    cents = result.game.cents
    series = [Series("bars", "Reported", cents, result.reported, GREY)]
    if result.draws:
        low, high = np.quantile([draw.latent for draw in result.draws], [0.025, 0.975], axis=0)
        series.append(Series("band", "95% band", cents, low=low, high=high))
    if len(result.families) > 1:
        for fit, colour in zip(result.families, CYCLE, strict=False):
            tried = f"{percent(fit.solution.figures['share_tried'])} try"
            name = f"{fit.family.label}: {tried if fit.fits else 'rejected'}"
            series.append(Series("line" if fit.fits else "dashes", name, cents, fit.solution.latent, colour))
    else:
        series.append(Series("line", "Latent, estimated", cents, result.latent, BLUE))
    series.append(Series("points", "Model's fit", cents, result.game.transition @ result.latent, GREY))
    if "cents" in sample.truth and sample.truth["cents"].size == cents.size:
        series.append(Series("dashes", "Latent, true", cents, sample.truth["cents"], RED))
    reach, bars = min(result.settings.window, NEAR), partial(_cent_of_rows, sample, result)
    return cents_chart("Latent and reported surprises", series, reach, bar_of_rows=bars)


def _cent_of_rows(sample: Sample, result: GameResult) -> Floats:
    """Each row's bar in a histogram of surprises."""
    found, surprises = np.full(sample.n, np.nan), result.problem.surprises
    found[surprises.rows] = result.game.cents[surprises.bins]
    return found


def _family_sheets(result: GameResult) -> list[Sheet]:
    rows = []
    for fit in result.families:
        share = spans(fit.solution.figures, [game.figures(latent) for game, latent in fit.edge])["share_tried"]
        row = {
            "Family": fit.family.label,
            "Result": "Rejected" if not fit.fits else "Best fit" if fit is result.best else "Fits",
            "Try": share.value,
            "95% lower": share.lower,
            "95% upper": share.upper,
            "Deviance": fit.solution.objective,
            "Parameters": fit.family.size,
            "Fit, p": fit.fit.p_value,
            "Nobody manipulates, p": fit.no_manipulation.p_value,
        }
        rows.append(row)
    formats = dict.fromkeys(("Try", "95% lower", "95% upper"), "percent")
    formats |= dict.fromkeys(("Fit, p", "Nobody manipulates, p"), "p")
    note = f"A family is rejected at p < {LEVEL:g}, and then has no part in the range. The best has the least AIC."
    if firms := result.problem.clustering.firms:
        note += f" Tests and intervals allow for {firms:,} firms."
    return [Sheet("Latent families", pd.DataFrame(rows), formats, note)] if rows else []


def _each_side(cents: Floats, values: Floats) -> list[Series]:
    return [Series("line", "Fit", cents[side], values[side], legend=bool(side[0])) for side in (cents < 0, cents >= 0)]


def _regressions(result: GameResult) -> Iterator[Chart]:
    """Equations (5) and (6): returns by surprise, unless the benefit was typed, and frequencies."""
    frequencies, cents = result.problem.frequencies, result.game.cents
    if regression := result.problem.regression:
        curve = np.where(np.isnan(regression.means), np.nan, regression.curve)
        series = [Series("points", "Mean return", cents, regression.means, GREY), *_each_side(cents, curve)]
        title = "Returns by surprise: degrees {} and {}".format(*regression.degrees)
        yield Chart(title, CENTS, "Announcement return", series, [ZERO], wide=False)
    curve = frequencies.smoother @ result.reported
    series = [Series("points", "Reported", cents, result.reported, GREY), *_each_side(cents, curve)]
    yield cents_chart("Frequencies by surprise: degrees {} and {}".format(*frequencies.degrees), series, wide=False)


def _flows(result: GameResult) -> Chart:
    game = result.game
    moved = game.transition * result.latent * (1 - np.eye(game.cents.size))
    series = [
        Series("bars", "Enter the bin", game.cents, moved.sum(axis=1), RED),
        Series("bars", "Leave the bin", game.cents, -moved.sum(axis=0), ORANGE),
    ]
    return cents_chart("Flows into and out of each bin", series, NEAR, wide=False)


def _strategies(result: GameResult) -> Chart:
    game, series = result.game, []
    shares = np.column_stack([game.plans[:, 1], game.plans[:, 2], game.plans[:, 3:].sum(axis=1)])
    tops = shares.cumsum(axis=1)
    for k, (name, colour) in enumerate((("1 cent", BLUE), ("2 cents", GREEN), ("3 or more", PURPLE))):
        series.append(Series("bars", name, game.cents, tops[:, k], colour, low=tops[:, k] - shares[:, k]))
    axes = "Latent surprise, cents", "Share of the bin"
    return Chart("Planned moves by latent bin", *axes, series, [ZERO], x_range=(-10.5, 2.5), percent="y", wide=False)


__all__ = ["LABELS", "PAPER_GAME"]  # for the page's controls
SMM = declare("smm", GameSettings, numbers_game, view)
