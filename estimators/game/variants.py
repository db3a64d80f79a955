"""The paper's Tables 5 to 7, on the user's data."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ...core.messages import JustbeatError
from ...core.parallel import parallel_map
from ...core.result import Estimate, Result
from ...core.sample import Sample
from ...core.settings import Settings, option
from .counterfactuals import Scenario, counterfactual
from .fit import SYMBOLS, GameResult, numbers_game
from .model import COSTS

PAPER_RELATIVE_SE = 0.168 / 1.447  # stands in for the standard error of a typed benefit


@dataclass(frozen=True)
class VariantSettings(Settings):
    intervals: bool = option(False, "Bootstrap every row that is estimated again. This takes minutes.")


@dataclass(frozen=True)
class Variant:
    table: int
    name: str
    estimates: dict[str, Estimate]
    remark: str = ""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VariantResult(Result[VariantSettings]):
    """`estimates` has the share that tries in each row."""

    rows: list[Variant]


def _refits(base: GameResult) -> list[tuple[int, str, dict[str, Any]]]:
    benefit, settings = base.problem.benefit, base.settings
    spread = settings.benefit_sd or benefit.se or PAPER_RELATIVE_SE * benefit.value
    paper: dict[str, Any] = {"criterion": "paper", "latent": None}
    rows: list[tuple[int, str, dict[str, Any]]] = [
        (5, "Peak reduced", {"peak": "reduce"}),
        (5, "Peak removed", {"peak": "remove"}),
        *((6, f"Window of {cents} cents", {"window": cents}) for cents in (15, 10, 5)),
        (6, "Paper's criterion", paper),
        (6, "Paper's, 10% more on closeness", paper | {"smoothness": settings.smoothness / 1.1}),
        (6, "Paper's, 10% more on smoothness", paper | {"smoothness": settings.smoothness * 1.1}),
        (6, "ζ = 0", {"constant_noise": True}),
    ]
    for name, kind, correlation in (
        ("Normal", "normal", 0),
        ("Bernoulli", "bernoulli", 0),
        ("Correlation 0.5", "normal", 0.5),
        ("Correlation −0.5", "normal", -0.5),
    ):
        for times in (1, 5):
            changes = {"benefits": kind, "correlation": correlation, "benefit_sd": times * spread}
            rows.append((7, name + ", 5 times the spread" * (times > 1), changes))
    return rows


def _remark(fit: GameResult) -> str:
    remarks = [f"{SYMBOLS[name]} at a bound" for name in fit.solution.at_bound]
    return ", ".join(remarks + ["fit rejected"] * fit.rejected)


def _refit(sample: Sample, base: GameResult, intervals: bool, row: tuple[int, str, dict[str, Any]]) -> Variant:
    table, name, changes = row
    settings = replace(base.within_family(), bootstrap=(base.settings.bootstrap or 200) * intervals, **changes)
    try:
        fit = numbers_game(sample, settings, trace=False)
    except JustbeatError as error:
        return Variant(table, name, {}, str(error))
    return Variant(table, name, fit.estimates, _remark(fit))


def variants(sample: Sample, base: GameResult, settings: VariantSettings) -> VariantResult:
    rows = [Variant(table, "Baseline", base.estimates, _remark(base)) for table in (5, 6, 7)]
    for name in COSTS:
        outcome = counterfactual(sample, base, Scenario(**{f"{name}_times": 0.1}))
        costs = {cost: Estimate(getattr(outcome.game, cost)) for cost in COSTS}
        rows.append(Variant(5, f"{SYMBOLS[name]} at 10%", costs | outcome.estimates))
    rows += parallel_map(partial(_refit, sample, base, settings.intervals), _refits(base), "Estimating each variant")
    estimates = {row.name: row.estimates.get("share_tried", Estimate()) for row in rows}
    notes = (*base.notes, *base.family_held())
    return VariantResult(n=base.n, settings=settings, estimates=estimates, notes=notes, rows=rows)
