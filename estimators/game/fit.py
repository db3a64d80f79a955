"""Estimate the numbers game, and say what the fit cannot know."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...core.arrays import Floats
from ...core.messages import JustbeatError, Note, Notes, caution, code, info, invalid, without
from ...core.parallel import replicate
from ...core.result import Estimate, Result
from ...core.sample import Sample
from ..inference.covariance import FEW_CLUSTERS, Resampler
from ..inference.intervals import outside_notes, percentiles, spans, with_ranges
from .families import LABELS, family_for
from .inputs import Benefit, Frequencies, GameSettings, Surprises, cut_peak, estimate_benefit, fit_frequencies, select
from .model import COSTS, Game, firm_types
from .region import LEVEL, Clustering, FamilyFit, Ladders, State, fit_family
from .search import BOUNDS, STARTS, CostSearch, PaperCriterion, SmoothCriterion, Solution, Starts

SYMBOLS = {"eta": "η", "gamma": "γ", "psi2": "ψ²", "zeta": "ζ"}


@dataclass(frozen=True)
class Draw:
    """`game` behaves as the resample's estimates do; `benefit`, `eta` and `jump` are those estimates."""

    game: Game
    latent: Floats
    benefit: float
    eta: float
    jump: float

    @property
    def parameters(self) -> dict[str, float]:
        return {"benefit": self.benefit, "eta": self.eta, **{name: getattr(self.game, name) for name in COSTS[1:]}}


@dataclass(frozen=True, eq=False)
class Problem:
    """The inputs, ready to be solved as they are or resampled."""

    settings: GameSettings
    surprises: Surprises
    regression: Benefit | None  # None where the benefit is typed
    benefit: Estimate
    frequencies: Frequencies
    template: Game  # all but the costs
    clustering: Clustering

    @classmethod
    def of(cls, sample: Sample, settings: GameSettings) -> "Problem":
        if settings.criterion == "paper" and settings.latent:
            raise JustbeatError(
                "The paper's criterion assumes no latent family. Leave out either `--criterion paper` or `--latent`."
            )
        surprises = select(sample, settings.window)
        regression = None
        if settings.benefit is not None:
            benefit = Estimate(settings.benefit)
        elif settings.returns:
            regression = estimate_benefit(sample, surprises, settings)
            benefit = regression.estimate
        else:
            raise JustbeatError(
                "The model needs the benefit of meeting. Name a column of returns (`--returns`) or type it "
                "(`--benefit`; Bird et al. find 0.01447)."
            )
        if not benefit.value > 0:
            origin = f" estimated from {code(settings.returns)}" if regression else ""
            raise JustbeatError(
                f"The benefit of meeting{origin} is {benefit.value:.3g}, not above zero, so no firm in the model "
                "would manipulate. Type a positive benefit (`--benefit`)."
            )
        if settings.payoff == "curve" and regression is None:
            raise JustbeatError("The whole fitted curve needs a column of returns. Name one, or use the step.")
        spread = settings.benefit_sd or benefit.se
        if settings.benefits != "equal" and spread is None:
            raise JustbeatError("Benefits that vary need their standard deviation. Type it (`--benefit-sd`).")
        frequencies = fit_frequencies(surprises, settings)
        template = Game(
            *(benefit.value, 1.0, 1.0, 1.0, 0.0, settings.window),
            curve=regression.curve / benefit.value if regression and settings.payoff == "curve" else None,
            types=firm_types(settings.benefits, (spread or 0) / benefit.value, settings.correlation),
        )
        settings = replace(
            settings,
            returns=settings.returns if regression else None,
            frequency_degrees=frequencies.degrees,
            benefit_degrees=regression.degrees if regression else settings.benefit_degrees,
        )
        firm = None if sample.firm is None else sample.firm[surprises.rows]
        clustering = Clustering.of(surprises.bins, surprises.counts(), firm)
        return cls(settings, surprises, regression, benefit, frequencies, template, clustering)

    @property
    def fixed(self) -> dict[str, float]:
        return {"zeta": 0.0} if self.settings.constant_noise else {}

    @property
    def only(self) -> str | None:
        """The one latent family that the settings ask for, if they do."""
        return self.settings.latent or ("spline" if self.settings.criterion == "smooth" else None)

    def _paper_criterion(self, counts: Floats) -> PaperCriterion:
        fitted = self.frequencies.smoother @ counts if self.settings.frequencies == "fitted" else counts
        target = cut_peak(fitted, self.settings.peak)
        return PaperCriterion(target / target.sum(), self.settings.smoothness)

    def solve_by_the_paper(self) -> Solution:
        solution = CostSearch(self.template, self.fixed).solve(self._paper_criterion(self.surprises.counts()))
        if np.linalg.cond(solution.game.transition) > 1e8:
            raise JustbeatError(
                "The transition matrix is singular at the estimate: every firm leaves some bin, so its latent "
                "frequency cannot be recovered. Use the default criterion, which needs no inverse."
            )
        return solution

    def fit_families(self, trace: bool) -> list[FamilyFit]:
        """Fit each family that the settings ask for. `trace` finds their 95% regions too."""
        counts = cut_peak(self.surprises.counts(), self.settings.peak)
        ladders = Ladders(CostSearch(self.template, self.fixed))
        return [
            fit_family(family_for(name, counts), counts, ladders, self.clustering, trace, self.only == "spline")
            for name in ([self.only] if self.only else LABELS)
        ]

    def solve_again(
        self, search: CostSearch, counts: Floats, first: Solution, others: Starts, tolerance: float
    ) -> Solution:
        """Search from the `first` solution's costs and from `others`, within the same family."""
        starts = [first.costs, *others]
        if first.family is None:
            return search.solve(self._paper_criterion(counts), starts, tolerance)
        counts = cut_peak(counts, self.settings.peak)
        if first.family.name == "spline":
            return search.solve(SmoothCriterion(counts), starts, tolerance)
        return search.solve_jointly(first.family, counts, starts, first.theta, max(tolerance, 1e-3))

    def _redraw(self, first: Solution, resampler: Resampler, generator: np.random.Generator) -> Draw:
        """Estimate the benefit and the costs again on one bootstrap sample."""
        weights, _ = resampler.draw(generator)
        template, benefit = self.template, self.benefit.value
        if self.regression:
            benefit, curve = self.regression.refit(weights)
            if template.curve is not None:  # with a step, only eta over the benefit matters
                template = template.but(curve=curve / template.benefit)
        starts = [STARTS[generator.integers(len(STARTS))]]
        counts = self.surprises.counts(weights)
        found = self.solve_again(CostSearch(template, self.fixed), counts, first, starts, 1e-4)
        eta = found.game.eta if template.curve is not None else found.costs[0] * benefit
        return Draw(found.game, found.latent, benefit, eta, float(self.frequencies.contrast @ counts / counts.sum()))

    def bootstrap(self, first: Solution, resampler: Resampler, times: int, stage: str) -> list[Draw]:
        return replicate(partial(self._redraw, first, resampler), times, self.settings.seed, stage, 5)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GameResult(Result[GameSettings]):
    """Shares are of the rows in the window. Rows describe the best latent family, and `_range` rows all that fit.

    Intervals are bootstrap percentiles where one was asked for, and otherwise span the family's 95% region.
    """

    problem: Problem
    solution: Solution
    families: list[FamilyFit]  # none under the paper's criterion
    best: FamilyFit | None  # the one with the least AIC among those that fit
    draws: list[Draw]

    @property
    def game(self) -> Game:
        return self.solution.game

    @property
    def latent(self) -> Floats:
        return self.solution.latent

    @property
    def reported(self) -> Floats:
        return self.problem.surprises.counts() / self.n

    @property
    def own(self) -> Draw:
        """The estimates, in the form of a draw."""
        problem = self.problem
        return Draw(self.game, self.latent, problem.benefit.value, self.game.eta, problem.frequencies.jump.value)

    @property
    def fitting(self) -> list[FamilyFit]:
        return [fit for fit in self.families if fit.fits]

    @property
    def rejected(self) -> bool:
        return bool(self.families) and not self.fitting

    @property
    def accepted(self) -> list[State]:
        """The points that trace the 95% region of each family that fits."""
        return [state for fit in self.families for state in fit.edge]

    @cached_property
    def tests(self) -> dict[str, Estimate]:
        """The best family's test of `fit`, and the weakest rejection of `no_manipulation` among the families that fit.

        The spline alone keeps those two rows for independent rows, and adds the same tests `_by_firm`.
        """
        problem, best = self.problem, self.best
        if best is None:
            return {}
        weakest = min(self.fitting, key=lambda fit: fit.no_manipulation.z, default=best)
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

    def details(self) -> dict[str, Estimate]:
        return {"jump": self.problem.frequencies.jump, **self.tests}

    def within_family(self) -> GameSettings:
        """These settings with the best family held, for analyses that fit many times."""
        return replace(self.settings, latent=self.best.family.name) if self.best else self.settings  # type: ignore[arg-type]

    def family_held(self) -> Notes:
        """The caution of an analysis that uses `within_family`, unless the user chose that family."""
        if self.best is None or self.problem.only:
            return ()
        text = (
            f"These figures hold the latent family that fits the whole sample best ({self.best.family.label.lower()}). "
            "See whether they survive another that fits (`--latent`)."
        )
        return (caution("one-family", text),)

    def notes_with(self, estimates: dict[str, Estimate]) -> Notes:
        """The notes of a result that follows from this one, and has `estimates` of its own."""
        return (*without(self.notes, "outside-interval"), *outside_notes(estimates))

    def derive(self, figures: Callable[[Game, Floats], dict[str, float]]) -> dict[str, Estimate]:
        """Any figures that follow from a game and its latent distribution, with their intervals and ranges."""
        values = figures(self.game, self.latent)
        if self.best and not self.draws:
            rows = spans(values, [figures(*state) for state in self.best.edge])
        else:
            rows = percentiles(values, [figures(draw.game, draw.latent) for draw in self.draws])
        return with_ranges(rows, [figures(*state) for state in self.accepted]) if self.best else rows


def _family_notes(result: GameResult) -> Iterator[Note]:
    problem, fitting = result.problem, result.fitting
    if problem.only:
        yield caution(
            "one-family",
            f"This rests on one latent family ({LABELS[problem.only].lower()}). A peak that it cannot follow is taken "
            "for manipulation, and can give a share of 3% where nobody manipulates. The default fits several "
            "families, and reports the range over those that fit.",
        )
    if not fitting:
        p = max(fit.fit.p_value or 0.0 for fit in result.families)
        shown = f"p = {p:.2g}" if p > 1e-16 else "p < 1e-16"
        if problem.only:
            subject = f"The fit is rejected ({shown}): this latent family does not give"
            remedy = "Fit every family, as the default does."
        else:
            subject = f"The fit is rejected for every latent family (at best {shown}): none gives"
            remedy = (
                "Look in the figure for heaps, as at multiples of five cents or from split-adjusted figures, and try "
                "a narrower window or a sample of more similar firms."
            )
        yield invalid(
            "poor-fit",
            f"{subject} these counts of surprises, with or without manipulation. So the model cannot say how many "
            f"firms manipulate. {remedy}",
        )
    elif result.best and result.best.fit.significant:
        yield caution(
            "marginal-fit",
            f"The best latent family fits only just (p = {result.best.fit.p_value:.2g}, where {LEVEL:g} rejects), so "
            "the truth may lie outside the range. See whether it holds in a narrower window.",
        )
    elif len(fitting) == 1 and not problem.only:
        yield caution(
            "lone-family",
            f"Only one latent family fits ({fitting[0].family.label.lower()}), so the range is that family's "
            "interval alone. See whether it holds in a narrower window, where more families may fit.",
        )
    if untested := [fit.family.label.lower() for fit in fitting if fit.fit.p_value is None]:
        yield caution(
            "untested-fit",
            f"The window has too few bins to test some latent families ({', '.join(untested)}), so they count as "
            "fitting. Widen the window.",
        )
    if honest := [fit for fit in fitting or result.families if not fit.no_manipulation.significant]:
        fit = min(honest, key=lambda fit: fit.no_manipulation.z)
        yield caution(
            "no-manipulation",
            f"No manipulation fits as well under one latent family ({fit.family.label.lower()}, p = "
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


def fit_notes(result: GameResult) -> Iterator[Note]:
    problem, solution = result.problem, result.solution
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
        yield from _family_notes(result)
    for name in solution.at_bound:
        low, high = BOUNDS[name]
        searched = f"{low:g} to {high:g}" + (" times the benefit" if name == "eta" else "")
        text = f"{SYMBOLS[name]} (`{name}`) is at a bound of its search ({searched}), so do not rely on its value."
        yield caution("at-bound", text)
    if not {"gamma", "zeta"} <= {*solution.at_bound, *problem.fixed}:
        text = "γ and ζ act only on the rare large moves, so they are weakly determined. See their profiles."
        yield info("rare-moves", text)
    if not solution.converged:
        text = "The search did not converge, so the estimates may not be the best fit. Try another window."
        yield caution("not-converged", text)
    if negative := np.count_nonzero(solution.latent < 0):
        yield caution(
            "negative-density",
            f"The latent frequency is negative in {negative} bins, which no distribution allows. Use raw "
            "frequencies, a narrower window or the default criterion.",
        )
    if 0 < (times := problem.settings.bootstrap) < 100:
        text = f"Intervals from only {times} bootstrap samples are rough. Use 200 or more to report them."
        yield info("few-replications", text)


def numbers_game(sample: Sample, settings: GameSettings, trace: bool = True) -> GameResult:
    """Estimate the benefit of meeting the forecast, and the costs of manipulation that explain the bins.

    The benefit B is typed, or comes from equation (5). Given B, the costs (eta, gamma, psi2, zeta) of `Game` set P, and
    are chosen to minimise the deviance under each latent family, or equation (17). Each bootstrap draw repeats both
    stages, within the best family.

    Without `trace` there are no likelihood intervals or ranges, which saves time.
    """
    problem = Problem.of(sample, settings)
    families = [] if settings.criterion == "paper" else problem.fit_families(trace)
    best = min(families, key=lambda fit: (not fit.fits, fit.fit.p_value is None, fit.aic), default=None)
    solution, rows = best.solution if best else problem.solve_by_the_paper(), problem.surprises.rows
    result = GameResult(
        n=rows.size,
        settings=problem.settings,
        estimates={},
        problem=problem,
        solution=solution,
        families=families,
        best=best,
        draws=problem.bootstrap(solution, Resampler.of(sample, rows), settings.bootstrap, "Bootstrap"),
    )
    estimates = percentiles(result.own.parameters, [draw.parameters for draw in result.draws])
    ends = estimates["benefit"] if result.draws else problem.benefit
    estimates["benefit"] = replace(problem.benefit, lower=ends.lower, upper=ends.upper)
    estimates |= result.derive(Game.figures)
    notes = (*without(sample.notes, "discrete"), *fit_notes(result), *outside_notes(estimates))
    return replace(result, estimates=estimates, notes=notes)
