"""Estimate the numbers game, and say what the fit cannot know."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...core.arrays import Floats
from ...core.notes import Note, Notes, caution, info, invalid, without
from ...core.parallel import replicate
from ...core.result import Estimate, Result
from ...core.sample import Sample
from ..inference.covariance import FEW_CLUSTERS
from ..inference.intervals import outside_notes, percentile, percentiles, spans, with_ranges
from .families import LABELS
from .model import COSTS, Game
from .problem import Draw, Problem, Solved
from .region import LEVEL, accepted
from .regressions import cut_peak
from .search import BOUNDS, SmoothCriterion, Solution
from .settings import GameSettings

Figures = Callable[[Game, Floats], dict[str, float]]
SYMBOLS = {"eta": "η", "gamma": "γ", "psi2": "ψ²", "zeta": "ζ"}


def fit_tests(problem: Problem, solved: Solved) -> dict[str, Estimate]:
    """The best family's test of `fit`, and the weakest rejection of `no_manipulation` among the families that fit.

    The spline alone keeps those two rows for independent rows, and adds the same tests `_by_firm`.
    """
    if (best := solved.best) is None:
        return {}
    weakest = min(
        (fit for fit in solved.families if fit.fits), key=lambda fit: fit.no_manipulation.statistic or 0, default=best
    )
    tests = {"fit": best.fit, "no_manipulation": weakest.no_manipulation}
    if problem.only != "spline":
        return tests
    criterion = SmoothCriterion(cut_peak(problem.surprises.counts(), problem.settings.peak))
    size, costs, deviance = criterion.counts.size, len(BOUNDS) - len(problem.fixed), best.solution.objective
    honest = float(np.sum(criterion.residuals(np.eye(size)) ** 2))
    by_row = {
        "fit": Estimate.chi_squared(deviance, size - best.family.size - costs),
        "no_manipulation": Estimate.chi_squared(max(honest - deviance, 0.0), costs),
    }
    return by_row | {f"{name}_by_firm": test for name, test in tests.items() if problem.clustering.firms}


def _family_notes(problem: Problem, solved: Solved) -> Iterator[Note]:
    fitting = [fit for fit in solved.families if fit.fits]
    if problem.only:
        yield caution(
            "one-family",
            f"This rests on one latent family ({LABELS[problem.only].lower()}). A peak that it cannot follow is taken "
            "for manipulation, and can give a share of 3% where nobody manipulates. The default fits several "
            "families, and reports the range over those that fit.",
        )
    if not fitting:
        p = max(fit.fit.p_value or 0.0 for fit in solved.families)
        shown = f"p = {p:.2g}" if p > 1e-16 else "p < 1e-16"
        subject, remedy = (
            (
                f"The fit is rejected ({shown}): this latent family does not give",
                "Fit every family, as the default does.",
            )
            if problem.only
            else (
                f"The fit is rejected for every latent family (at best {shown}): none gives",
                "Look in the figure for heaps, as at multiples of five cents or from split-adjusted figures, and try "
                "a narrower window or a sample of more similar firms.",
            )
        )
        yield invalid(
            "poor-fit",
            f"{subject} these counts of surprises, with or without manipulation. So the model cannot say how many "
            f"firms manipulate. {remedy}",
        )
    elif solved.best and solved.best.fit.significant:
        yield caution(
            "marginal-fit",
            f"The best latent family fits only just (p = {solved.best.fit.p_value:.2g}, where {LEVEL:g} rejects), so "
            "the truth may lie outside the range. See whether it holds in a narrower window.",
        )
    elif len(fitting) == 1 and not problem.only:
        yield caution(
            "lone-family",
            f"Only one latent family fits ({LABELS[fitting[0].family.name].lower()}), so the range is that family's "
            "interval alone. See whether it holds in a narrower window, where more families may fit.",
        )
    if untested := [LABELS[fit.family.name].lower() for fit in fitting if fit.fit.p_value is None]:
        yield caution(
            "untested-fit",
            f"The window has too few bins to test some latent families ({', '.join(untested)}), so they count as "
            "fitting. Widen the window.",
        )
    if honest := [fit for fit in fitting or solved.families if not fit.no_manipulation.significant]:
        fit = min(honest, key=lambda fit: fit.no_manipulation.statistic or 0)
        yield caution(
            "no-manipulation",
            f"No manipulation fits as well under one latent family ({LABELS[fit.family.name].lower()}, p = "
            f"{fit.no_manipulation.p_value:.2g}). So the cost parameters are not determined.",
        )
    if not problem.clustering.firms:
        yield info(
            "independent-rows",
            "The tests and the range take rows as independent. If a firm has several, name the firm column (`--firm`).",
        )
    elif problem.clustering.firms < FEW_CLUSTERS:
        yield caution(
            "few-clusters",
            f"There are only {problem.clustering.firms} firms, too few to measure how alike one firm's rows are. The "
            "tests of fit are weak and the range is rough. Use a sample of more firms.",
        )


def fit_notes(problem: Problem, solved: Solved) -> Iterator[Note]:
    solution = solved.solution
    yield from problem.surprises.notes
    if problem.regression:
        yield from problem.regression.notes
        if not problem.benefit.significant:
            yield caution(
                "not-significant",
                "The benefit is not significantly above zero, so η, which is measured against it, is not either. "
                "The shares do not depend on the benefit's size.",
            )
    if problem.settings.criterion == "paper":
        yield caution(
            "biased-criterion",
            "The paper's criterion is biased: it takes any sharp peak for manipulation, and understates "
            "manipulation under a smooth peak. Compare it with the default, which fits several latent families.",
        )
    else:
        yield from _family_notes(problem, solved)
    for name in solution.at_bound:
        low, high = BOUNDS[name]
        searched = f"{low:g} to {high:g}" + (" times the benefit" if name == "eta" else "")
        yield caution(
            "at-bound",
            f"{SYMBOLS[name]} (`{name}`) is at a bound of its search ({searched}), so do not rely on its value.",
        )
    if not {"gamma", "zeta"} <= {*solution.at_bound, *problem.fixed}:
        yield info(
            "rare-moves", "γ and ζ act only on the rare large moves, so they are weakly determined. See their profiles."
        )
    if not solution.converged:
        yield caution(
            "not-converged",
            "The search did not converge, so the estimates may not be the best fit. Try another window.",
        )
    if negative := np.count_nonzero(solution.latent < 0):
        yield caution(
            "negative-density",
            f"The latent frequency is negative in {negative} bins, which no distribution allows. Use raw "
            "frequencies, a narrower window or the default criterion.",
        )
    if 0 < problem.settings.bootstrap < 100:
        yield info(
            "few-replications",
            f"Intervals from only {problem.settings.bootstrap} bootstrap samples are rough. Use 200 or more to "
            "report them.",
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GameResult(Result[GameSettings]):
    """Shares are of the rows in the window. Rows describe the best latent family, and `_range` rows all that fit.

    Intervals are bootstrap percentiles where one was asked for, and otherwise span the family's 95% region.
    """

    problem: Problem
    solved: Solved
    draws: tuple[Draw, ...]
    tests: dict[str, Estimate]

    @property
    def solution(self) -> Solution:
        return self.solved.solution

    @property
    def game(self) -> Game:
        return self.solution.game

    @property
    def latent(self) -> Floats:
        return self.solution.latent

    @property
    def reported(self) -> Floats:
        return self.problem.surprises.counts() / self.n

    def details(self) -> dict[str, Estimate]:
        return {"jump": self.problem.frequencies.jump, **self.tests}

    def within_family(self) -> GameSettings:
        """These settings with the best family held, for analyses that fit many times."""
        return replace(self.settings, latent=self.solved.best.family.name) if self.solved.best else self.settings  # type: ignore[arg-type]

    def family_held(self) -> Notes:
        """The caution of an analysis that uses `within_family`, unless the user chose that family."""
        if self.solved.best is None or self.problem.only:
            return ()
        text = (
            f"These figures hold the latent family that fits the whole sample best "
            f"({LABELS[self.solved.best.family.name].lower()}). See whether they survive another that fits "
            "(`--latent`)."
        )
        return (caution("one-family", text),)

    def notes_with(self, estimates: dict[str, Estimate]) -> Notes:
        """The notes of a result that follows from this one, and has `estimates` of its own."""
        return (*without(self.notes, "outside-interval"), *outside_notes(estimates))

    def derive(self, figures: Figures) -> dict[str, Estimate]:
        """Any figures that follow from a game and its latent distribution, with their intervals and ranges."""
        return _derive(figures, self.solved, self.draws)


def _percentiles(figures: Figures, solution: Solution, draws: tuple[Draw, ...]) -> dict[str, Estimate]:
    return percentiles(figures(solution.game, solution.latent), [figures(draw.game, draw.latent) for draw in draws])


def _derive(figures: Figures, solved: Solved, draws: tuple[Draw, ...]) -> dict[str, Estimate]:
    rows = _percentiles(figures, solved.solution, draws)
    if solved.best is None:
        return rows
    if not draws:
        values = {name: row.value for name, row in rows.items()}
        rows = spans(values, [figures(*state) for state in accepted([solved.best])])
    return with_ranges(rows, [figures(*state) for state in accepted(solved.families)])


def numbers_game(sample: Sample, settings: GameSettings, trace: bool = True) -> GameResult:
    """Estimate the benefit of meeting the forecast, and the costs of manipulation that explain the bins.

    The benefit B is typed, or comes from equation (5). Given B, the costs (eta, gamma, psi2, zeta) of `Game` set P, and
    are chosen to minimise the deviance under each latent family, or equation (17). Each bootstrap draw repeats both
    stages, within the best family.

    Without `trace` there are no likelihood intervals or ranges, which saves time.
    """
    problem = Problem.of(sample, settings)
    solved = problem.solve(trace)
    solution = solved.solution
    draws = tuple(replicate(partial(problem.redraw, solved), settings.bootstrap, settings.seed, "Bootstrap", 5))
    estimates = {
        "benefit": problem.benefit,
        "eta": percentile(solution.game.eta, np.array([draw.eta for draw in draws])),
        **_percentiles(lambda game, _: {name: getattr(game, name) for name in COSTS[1:]}, solution, draws),
        **_derive(Game.figures, solved, draws),
    }
    if draws and problem.regression:
        drawn = percentile(problem.benefit.value, np.array([draw.benefit for draw in draws]))
        estimates["benefit"] = replace(problem.benefit, lower=drawn.lower, upper=drawn.upper)
    return GameResult(
        n=problem.surprises.rows.size,
        settings=problem.settings,
        estimates=estimates,
        notes=(
            *without(sample.notes, "discrete"),
            *fit_notes(problem, solved),
            *outside_notes(estimates),
        ),
        problem=problem,
        solved=solved,
        draws=draws,
        tests=fit_tests(problem, solved),
    )
