"""The numbers game in two periods or groups (the paper's Table 9)."""

from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from ...core.arrays import Floats
from ...core.messages import JustbeatError, code, without
from ...core.result import Estimate, Result
from ...core.sample import Groups, Sample
from ...core.settings import Settings, option
from ..covariates import first_and_last
from ..inference.covariance import Resampler
from ..inference.intervals import percentiles
from .fit import Draw, GameResult, fit_notes, numbers_game

CAUSES = ("benefits", "costs", "latent")


@dataclass(frozen=True)
class GroupSettings(Settings):
    split: str | None = option(
        None,
        "A condition such as 'year(date) >= 2002', a column with two values, or a number, whose top third is set "
        "against its bottom third. Default: early and late periods.",
    )
    replications: int = option(199, "Bootstrap samples for the p-values.", between=(39, 10_000))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GroupResult(Result[GroupSettings]):
    """`estimates` are the second group less the first. `due_to_` rows split the change in the share that tries."""

    labels: list[str]
    groups: list[dict[str, Estimate]]
    sizes: list[int]


def _split(sample: Sample, term: str | None) -> Groups:
    if term:
        groups = first_and_last(sample, term, "Use a condition that makes two groups.")
        return replace(groups, labels=[f"{term}: {label}" for label in groups.labels])
    if sample.period is None or not np.ptp(sample.period):
        raise JustbeatError(
            "Two periods need the period column. Name it (`--period`), or give a condition (`--split`)."
        )
    first = int(max(np.quantile(sample.period, 0.5, method="higher"), sample.period.min() + 1))
    name = f"{first // 4}Q{first % 4 + 1}" if first > 4000 else str(first)
    return Groups((sample.period >= first).astype(np.int64), [f"Before {name}", f"From {name}"])


def _figures(draw: Draw) -> dict[str, float]:
    return {"jump": draw.jump, **draw.parameters, **draw.game.figures(draw.latent)}


def _change(first: Draw, second: Draw) -> dict[str, float]:
    """Each figure's change. The share's is split by switching one cause at a time, averaged over the orders."""

    def share(switched: frozenset[str]) -> float:
        benefits, costs, latent = (second if cause in switched else first for cause in CAUSES)
        if min(first.benefit, second.benefit, first.eta, second.eta) <= 0:
            return np.nan
        paid = benefits.game
        benefit = benefits.benefit if paid.curve is None else paid.benefit  # which also scales a resampled curve
        game = costs.game.but(eta=costs.eta, benefit=benefit, curve=paid.curve, types=paid.types)
        return game.figures(latent.latent)["share_tried"]

    orders = list(permutations(CAUSES))
    shares = {key: share(key) for key in {frozenset(order[:k]) for order in orders for k in range(4)}}
    parts = {}
    for cause in CAUSES:
        switched_before = [frozenset(order[: order.index(cause)]) for order in orders]
        parts[f"due_to_{cause}"] = float(np.mean([shares[done | {cause}] - shares[done] for done in switched_before]))
    before, after = _figures(first), _figures(second)
    return {name: after[name] - before[name] for name in before} | parts


def _tested(row: Estimate, draws: Floats) -> Estimate:
    """With the two-sided bootstrap p-value of no change."""
    tail = min(np.count_nonzero(draws <= 0), np.count_nonzero(draws >= 0))
    return replace(row, p_value=min(1.0, 2 * (1 + tail) / (1 + np.isfinite(draws).sum()))) if row.se else row


def two_groups(sample: Sample, base: GameResult, settings: GroupSettings) -> GroupResult:
    """Both groups are refitted on the same draws of firms, since most firms are in both."""
    split, fits, draws, notes = _split(sample, settings.split), [], [], []
    for side, label in enumerate(split.labels):
        rows = np.flatnonzero(split.codes == side)
        try:
            fit = numbers_game(sample.take(rows), replace(base.within_family(), bootstrap=0), trace=False)
        except JustbeatError as error:
            raise JustbeatError(f"In the group {code(label)}: {error}") from None
        resampler, stage = Resampler.of(sample, rows[fit.problem.surprises.rows]), f"Bootstrap {side + 1} of 2"
        fits.append(fit)
        draws.append(fit.problem.bootstrap(fit.solution, resampler, settings.replications, stage))
        notes += [note.about(code(label)) for note in without(fit_notes(fit), "one-family") if note not in base.notes]
    changes = [_change(*pair) for pair in zip(*draws, strict=True)]
    estimates = {
        name: _tested(row, np.array([change[name] for change in changes]))
        for name, row in percentiles(_change(fits[0].own, fits[1].own), changes).items()
    }
    return GroupResult(
        n=fits[0].n + fits[1].n,
        settings=settings,
        estimates=estimates,
        notes=(*base.notes_with(estimates), *base.family_held(), *notes),
        labels=split.labels,
        groups=[percentiles(_figures(fit.own), list(map(_figures, own))) for fit, own in zip(fits, draws, strict=True)],
        sizes=[fit.n for fit in fits],
    )
