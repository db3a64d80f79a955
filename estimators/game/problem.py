"""The inputs of the numbers game, ready to be solved as they are or resampled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats
from ...core.errors import JustbeatError, code
from ...core.result import Estimate
from ...core.sample import Sample
from ..inference.covariance import Resampler
from .families import LABELS, family_for
from .model import Game, firm_types
from .region import Clustering, FamilyFit, Ladders, fit_family
from .regressions import Benefit, Frequencies, cut_peak, estimate_benefit, fit_frequencies
from .search import STARTS, PaperCriterion, SmoothCriterion, Solution, solve, solve_jointly
from .settings import GameSettings
from .surprises import Surprises, select


@dataclass(frozen=True, eq=False)
class Problem:
    settings: GameSettings
    surprises: Surprises
    regression: Benefit | None  # None where the benefit is typed
    benefit: Estimate
    frequencies: Frequencies
    template: Game  # all but the costs
    resampler: Resampler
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
        resampler, firm = Resampler.of(sample, surprises.rows), sample.firm
        clustering = Clustering.of(surprises.bins, surprises.counts(), None if firm is None else firm[surprises.rows])
        return cls(settings, surprises, regression, benefit, frequencies, template, resampler, clustering)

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

    def solve(self, trace: bool = True) -> "Solved":
        """Fit each family, and take the least AIC among those that fit. `trace` finds their 95% regions too."""
        counts = self.surprises.counts()
        if self.settings.criterion == "paper":
            solution = solve(self._paper_criterion(counts), self.template, STARTS, self.fixed)
            if np.linalg.cond(solution.game.transition) > 1e8:
                raise JustbeatError(
                    "The transition matrix is singular at the estimate: every firm leaves some bin, so its latent "
                    "frequency cannot be recovered. Use the default criterion, which needs no inverse."
                )
            return Solved(solution)
        counts, ladders = cut_peak(counts, self.settings.peak), Ladders(self.template, self.fixed)
        names = [self.only] if self.only else list(LABELS)
        fits = [
            fit_family(family_for(name, counts), counts, ladders, self.clustering, trace, self.only == "spline")
            for name in names
        ]
        best = min(fits, key=lambda fit: (not fit.fits, fit.fit.p_value is None, fit.aic))
        return Solved(best.solution, best, tuple(fits))

    def solve_again(
        self,
        solved: "Solved",
        counts: Floats,
        template: Game,
        others: Sequence[Sequence[float]],
        held: Mapping[str, float],
        tolerance: float,
    ) -> Solution:
        """Search from the `solved` costs and from `others`, within the same family, with some costs `held`."""
        starts, fixed = [solved.solution.costs, *others], self.fixed | dict(held)
        if solved.best is None:
            return solve(self._paper_criterion(counts), template, starts, fixed, tolerance)
        counts, family = cut_peak(counts, self.settings.peak), solved.best.family
        if family.name == "spline":
            return solve(SmoothCriterion(counts), template, starts, fixed, tolerance)
        both = [(costs, solved.solution.theta) for costs in starts]
        return solve_jointly(family, counts, template, both, fixed, max(tolerance, 1e-3))

    def redraw(self, start: "Solved", generator: np.random.Generator) -> "Draw":
        """Estimate the benefit and the costs again on one bootstrap sample."""
        weights, _ = self.resampler.draw(generator)
        template, benefit = self.template, self.benefit.value
        if self.regression:
            benefit, curve = self.regression.refit(weights)
            if template.curve is not None:  # with a step, only eta over the benefit matters
                template = template.but(curve=curve / template.benefit)
        starts = [STARTS[generator.integers(len(STARTS))]]
        counts = self.surprises.counts(weights)
        found = self.solve_again(start, counts, template, starts, {}, 1e-4)
        eta = found.game.eta if template.curve is not None else found.costs[0] * benefit
        return Draw(found.game, found.latent, benefit, eta, float(self.frequencies.contrast @ counts / counts.sum()))


@dataclass(frozen=True)
class Solved:
    """The estimate, and the family that it comes from. The paper's criterion has no families."""

    solution: Solution
    best: FamilyFit | None = None
    families: tuple[FamilyFit, ...] = ()


@dataclass(frozen=True)
class Draw:
    """`game` behaves as the resample's estimates do; `benefit`, `eta` and `jump` are those estimates."""

    game: Game
    latent: Floats
    benefit: float
    eta: float
    jump: float
