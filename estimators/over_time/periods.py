"""The latent model and the jump in groups of a pooled fit's periods, and what else could make two groups differ."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.messages import JustbeatError, Note, Notes, caution, info
from ...core.result import Estimate
from ...core.sample import Dating, Sample
from ..covariates import cluster_terms
from ..folded.fold import fold_of
from ..folded.jump import folded_jump
from ..folded.pairs import Pairs
from ..inference.covariance import Clusters, Influence, wald_of_fit
from ..inference.honest import LEVEL, bias_aware
from ..latent.fit import LatentResult, fit_window, latent
from ..latent.validity import POOR, impossible, in_words
from ..latent.window import Window, select

FEWEST_NEAR = 20  # rows in K- and K+ together, a number that management does not change
LEAD = 2.0  # in Pearson's statistic: by how much a hole and a heap must beat a step
FEWEST_FREE = 4  # degrees of freedom in the periods' scatter. With fewer, Student's t could find next to no break
RESCALED = 1.25  # a ratio of interquartile ranges that is worth a note


class TooFewRowsError(JustbeatError):
    """Too few rows for a fit, which a longer window could mend."""


@dataclass(frozen=True)
class PeriodFit:
    """`near` counts the rows in K- and K+. `stuck` means that the likelihood stopped at a bound of the model."""

    pi: Influence  # its rows are positions in the pooled window
    near: int
    stuck: bool = False


def fit_periods(sample: Sample, base: LatentResult, at: Ints) -> PeriodFit:
    """Pi at the covariates' means, from the rows `at` some positions of the pooled window."""
    grid = base.window.grid
    if (near := np.count_nonzero(~grid.outer[base.window.bins[at]])) < FEWEST_NEAR:
        raise TooFewRowsError(f"Fewer than {FEWEST_NEAR} rows lie in K- and K+.")
    part = sample.take(base.window.rows[at])
    window = select(part, replace(base.settings, cluster=("none",)), grid)
    by_likelihood = base.settings.method == "ml"
    try:
        fit = fit_window(part, base.settings, window)
    except np.linalg.LinAlgError:
        raise JustbeatError("The fit is singular. Lower the degree or remove covariates.") from None
    influence = fit.influence if by_likelihood or window.design else fit.influence[window.bins]
    stuck = by_likelihood and any(note.kind == "at-bound" for note in impossible(window, fit, True))
    return PeriodFit(Influence(float(fit.pi[0]), at, influence), int(near), stuck)


def all_clusters(sample: Sample, base: LatentResult) -> Clusters:
    """The pooled fit's groupings over every row, since the jump can reach beyond its window. Blanks are one group."""
    if base.settings.cluster is None and sample.firm is not None:
        return Clusters((sample.firm,))
    return Clusters(tuple(sample.groups(name).codes + 1 for name in cluster_terms(base.settings.cluster)))


def jump_in(part: Sample, chosen: Bools, clusters: Clusters) -> tuple[Estimate, Influence]:
    """The folded jump of the `part` that has the `chosen` rows, or a blank. The `clusters` may widen its interval."""
    try:
        line = folded_jump(fold_of(part)).line
    except JustbeatError:
        line = None
    if line is None:
        return Estimate(), Influence()
    influence = line.influence(np.flatnonzero(chosen)[line.rows], clusters)
    se = np.fmax(line.share.se or 0, influence.error(clusters) / line.per_share)
    return replace(line, share=bias_aware(line.share.value, se, line.bias, 0.5)).in_logs, influence


@dataclass(frozen=True)
class Path:
    """Estimates (k,) and their covariance (k, k) in windows that share no period, each from `first` to `last`."""

    first: Ints
    last: Ints
    values: Floats
    covariance: Floats

    def beside(self, start: int) -> "Path":
        """Without the windows that straddle a break."""
        keep = (self.last < start) | (self.first >= start)
        return Path(self.first[keep], self.last[keep], self.values[keep], self.covariance[np.ix_(keep, keep)])

    def misfit(self, *terms: Floats | Bools) -> Estimate:
        """Wald's test that the values are a constant plus multiples of `terms`."""
        x = np.column_stack([np.ones(self.values.size), *terms]).astype(float)
        return wald_of_fit(self.values, self.covariance, x) if self.values.size > x.shape[1] else Estimate()

    def scatter(self, start: int) -> tuple[Estimate, int]:
        """The test that the values are constant on each side of a break, and its degrees of freedom."""
        path = self.beside(start)
        later = path.first >= start
        terms = [later] if 0 < later.sum() < later.size else []
        return path.misfit(*terms), later.size - 1 - len(terms)

    def higher(self) -> Bools:
        """The windows above the level that best parts them in two, by weighted least squares."""
        weights = 1 / np.diag(self.covariance)
        gaps = weights * (self.values - np.average(self.values, weights=weights))
        groups = self.values > np.unique(self.values)[:-1, None]
        return groups[np.argmax((groups @ gaps) ** 2 / (groups @ weights) / (~groups @ weights))]


@dataclass(frozen=True)
class Break:
    """`rows` has `before`, `after` and `change`. `start` is the first period of the later group."""

    start: int
    rows: dict[str, Estimate]
    details: dict[str, Estimate]
    notes: Notes


def compare(sample: Sample, base: LatentResult, dating: Dating, start: int, path: Path, jumps: Path) -> Break:
    """Fit each side of the break. A firm on both sides has one influence on the change, and so

    variance = sum over firms of (influence of its later rows on after - that of its earlier rows on before)^2.

    `path` and `jumps` hold each window's pi and jump, whose scatter shows the shocks that all firms share.
    """
    sides = dating.known & (dating.time < start), dating.known & (dating.time >= start)
    names = f"Before {dating.label(start)}", f"From {dating.label(start)} on"
    parts = [sample.take(side) for side in sides]  # each is sorted and folded once, for its fit and for its jump
    window, clusters, fits, notes = base.window, base.window.clusters, [], list[Note]()
    for name, side, part in zip(names, sides, parts, strict=True):
        try:
            fits.append(fit_periods(sample, base, np.flatnonzero(side[window.rows])))
            notes += _own_notes(latent(part, base.settings), base, name)
        except JustbeatError as error:
            raise JustbeatError(f"{name}: {error} Or choose another break (`--break`).") from None
    before, after = fits
    by_firm, (scatter, freedom) = (after.pi - before.pi).estimate(clusters), path.scatter(start)
    change = with_shocks(by_firm, 0.0, scatter, freedom)
    rows = {"before": before.pi.estimate(clusters), "after": after.pi.estimate(clusters), "change": change}
    path = path.beside(start)
    later = path.first >= start
    same_firms, mix = _same_firms(sample, base, before, after)
    everywhere, jump_scatter = all_clusters(sample, base), jumps.scatter(start)
    (jump_before, early), (jump_after, late) = map(partial(jump_in, clusters=everywhere), parts, sides)
    gap = late - early
    details = {
        "jump_before": jump_before,
        "jump_after": jump_after,
        "jump_change": with_shocks(gap.estimate(everywhere), gap.bias, *jump_scatter),
        "change_without_shocks": by_firm,
        "change_between_periods": _between_periods(path.values[~later], path.values[later]),
        "change_same_firms": same_firms,
        "equal_within": scatter,
    }
    unjudged = change.significant and not _can_judge(scatter, freedom)
    if unjudged or (details["jump_change"].significant and not _can_judge(*jump_scatter)):
        text = (
            f"Too few {dating.unit}s can be estimated apart to tell a lasting break from a shock to all firms in one "
            f"{dating.unit}, so the test may reject too often. Use more periods, or another length of window "
            "(`--span`)."
        )
        notes.append(caution("period-shocks", text))
    elif by_firm.significant and not change.significant:
        text = (
            f"The interval allows for shocks to all firms in one {dating.unit}. If there were none, the change would "
            f"be {in_words(by_firm)}. More periods would tell the two apart."
        )
        notes.append(info("period-shocks", text))
    if change.significant:
        notes += other_shapes(window, before.pi.rows, after.pi.rows)
        notes += _drift(path, scatter)
        if mix.significant and same_firms.value / change.value < 0.5:
            text = (
                "Firms that enter or leave account for much of the change. Among those with rows on both sides of the "
                f"break it is {in_words(same_firms)}. Compare like with like (`--filter`)."
            )
            notes.append(caution("mix-of-firms", text))
        notes += _rescaled(*(part.spread for part in parts))
        notes.append(_searched(change, dating.periods.size - 1))
    return Break(start, rows, details, tuple(notes))


def _can_judge(scatter: Estimate, freedom: int) -> bool:
    return scatter.statistic is not None and freedom >= FEWEST_FREE


def with_shocks(change: Estimate, bias: float, scatter: Estimate, freedom: int) -> Estimate:
    """The wider of a change's own interval and the one that the scatter between periods gives.

    If the periods scatter with Wald's statistic Q on f degrees of freedom, the error is sqrt(Q / f) times as large,
    and the estimate over that error is Student's t on f, shifted by up to the `bias`.
    """
    from scipy.optimize import brentq
    from scipy.special import stdtr

    if not (_can_judge(scatter, freedom) and scatter.z > 0 and change.se and change.upper is not None):
        return change
    value, se = change.value, change.se * (scatter.z / freedom) ** 0.5

    def beyond(size: float) -> float:
        return float(stdtr(freedom, (bias - size) / se) + stdtr(freedom, -(bias + size) / se))

    if beyond(change.upper - value) <= LEVEL:
        return change
    half = brentq(lambda size: beyond(size) - LEVEL, 0, bias + 10 * se)
    return Estimate(value, se, value - half, value + half, value / se, beyond(abs(value)))


def _own_notes(side: LatentResult, base: LatentResult, name: str) -> Iterator[Note]:
    """What the pooled fit has not already said. A side whose pi means nothing leaves no change to report."""
    said = {(note.kind, severity) for note in base.notes for severity in (note.severity, "info")}
    said |= {(kind, "caution") for kind, severity in said if severity == "invalid"}
    for note in side.notes:
        if note.severity != "info" and (note.kind, note.severity) not in said:
            yield replace(note.about(name), severity=note.severity)


def _same_firms(sample: Sample, base: LatentResult, before: PeriodFit, after: PeriodFit) -> tuple[Estimate, Estimate]:
    """The change among firms with rows near the cutoff on both sides, and its difference from the whole change."""
    if sample.firm is None:
        return Estimate(), Estimate()
    firm = sample.firm[base.window.rows]
    stayed = np.isin(firm, np.intersect1d(firm[before.pi.rows], firm[after.pi.rows]))
    try:
        early, late = (fit_periods(sample, base, side.pi.rows[stayed[side.pi.rows]]).pi for side in (before, after))
    except JustbeatError:
        return Estimate(), Estimate()
    change, clusters = late - early, base.window.clusters
    return change.estimate(clusters), (change - (after.pi - before.pi)).estimate(clusters)


def _between_periods(before: Floats, after: Floats) -> Estimate:
    """The difference of the periods' mean pi, by Student's t with a period as one observation."""
    from scipy.special import stdtr, stdtrit

    if not (before.size and after.size) or (freedom := before.size + after.size - 2) < 2:
        return Estimate()
    variance = (before.size * before.var() + after.size * after.var()) / freedom
    change, se = after.mean() - before.mean(), np.sqrt(variance * (1 / before.size + 1 / after.size))
    if not se > 0:
        return Estimate(change)
    margin = se * stdtrit(freedom, 0.975)
    return Estimate(change, se, change - margin, change + margin, change / se, 2 * stdtr(freedom, -abs(change / se)))


def other_shapes(window: Window, before: Ints, after: Ints) -> Iterator[Note]:
    """Regress the log ratio of two groups of periods' counts, bin by bin, on a quadratic and one more term.

    A change in management makes that term a hole and a heap that end at K. A change in a tax makes it a step.
    """
    grid = window.grid
    early, late = (np.bincount(window.bins[at], minlength=grid.size).astype(float) for at in (before, after))
    pairs, u = Pairs(grid.middles, 1.0, early, late), grid.middles / grid.half
    tooth, step = (pairs.ratio(term, u, u**2) for term in (grid.landing * grid.below - grid.leaving, 1.0 * (u > 0)))
    if step.pearson < tooth.pearson + LEAD:
        yield caution(
            "changed-step",
            "The histograms differ as much like a step as like a hole and a heap. A new tax rate, deflator or "
            "selection does that with no change in management. Try earnings before tax.",
        )
    elif (tooth.test.p_value or 0) < POOR and tooth.test.statistic is not None:
        yield caution(
            "changed-shape",
            "The histogram changed shape in a way that management does not explain. New rounding, or another scale or "
            "mix of firms, can move π so. Compare the periods' histograms (`overlay`).",
        )


def _drift(path: Path, scatter: Estimate) -> Iterator[Note]:
    drift, sudden = path.misfit(1.0 * (path.last - path.last[:1])).statistic, scatter.statistic
    if drift is not None and sudden is not None and drift < sudden:
        yield caution(
            "drift",
            "A steady trend fits the periods better than this break does, and a trend makes almost any break "
            "significant. Say that the share differs between the two groups, not that it changed at this date.",
        )


def _rescaled(before: float, after: float) -> Iterator[Note]:
    if max(before, after) > RESCALED * min(before, after):
        yield info(
            "changed-scale",
            f"The values' interquartile range went from {before:.3g} to {after:.3g}, while K- and K+ stayed the same. "
            "If the reach of management follows the scale of the values, that alone moves π.",
        )


def _searched(change: Estimate, breaks: int) -> Note:
    paid = min(1.0, breaks * (change.p_value or 0))
    return info(
        "chosen-break",
        "The test holds for a break that was named before looking at the data. If this one was picked from the "
        f"figure, allow for all {breaks} possible breaks: by Bonferroni's rule, p is then "
        f"{'below 0.001' if paid < 0.001 else f'{paid:.3f}'}.",
    )
