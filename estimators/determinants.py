"""In which firms and years is the jump larger? See docs/methods/determinants.md."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Floats, Ints
from ..core.messages import JustbeatError, Note, caution, code, counted, info, listing, texts, without
from ..core.result import Estimate, Result
from ..core.sample import Groups, Sample
from ..core.settings import Settings, option
from .covariates import REMEDY, Design, circular, cluster_terms, gather, split, standardize
from .folded.fold import fold_of
from .folded.jump import Jump, Line, default_bend, folded_jump, logit
from .folded.regression import Regression
from .inference.covariance import Clusters, few_clusters

FEWEST_ROWS = 40  # within a group's bandwidth. Its jump is then as precise as a mean of only ten
MOST_GROUPS = 40
MOST_EFFECTS = 600  # near the cutoff. Each has a level and a slope in one dense system of equations
LOW_AND_HIGH = (0.1, 0.9)  # the quantiles of a covariate at which the jump is shown
EXTREME = 0.01  # a fitted share is held this far from 0 and 1, where a straight line would pass them
WILD = 0.01, 0.5  # a covariate is wild if this share of the rows holds over that share of its variance


@dataclass(frozen=True)
class DeterminantSettings(Settings):
    covariates: tuple[str, ...] = option((), "Columns or terms, such as log(lag(assets)), that the jump varies with.")
    within: tuple[str, ...] = option((), "Give each value of these its own effect, such as industry,year.")
    by: str | None = option(None, "Compare groups: a category, a condition such as 'year > 2002', or a number.")
    into: int = option(3, "How many quantile groups a number is split into.", between=(2, 20))
    cluster: tuple[str, ...] | None = option(
        None, "One or two columns to cluster on, or none for no clustering. Default: the firm."
    )
    bend: float | None = option(
        None, "B: the most that a folded curve bends. Default: each group's own, as on the Overview.", positive=True
    )
    bandwidth: float | None = option(
        None, "How far from the cutoff rows are used, in the variable's units. Default: automatic.", positive=True
    )


@dataclass(frozen=True)
class Effect:
    """A covariate's low and high values near the cutoff, and the jump at each, in logs."""

    values: tuple[float, float]
    jumps: tuple[float, float]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DeterminantResult(Result[DeterminantSettings]):
    """Rows are in logs: `jump`, `jump:TERM` for one unit, `group:LABEL`, and `difference`, the last less the first.

    `n` counts the rows that have every column, and `near` those of them within a bandwidth. `equal` tests the groups.
    """

    near: int
    used: Bools  # of the sample's rows
    clusters: int | None
    effects: dict[str, Effect]
    groups: Groups | None  # of the sample's rows, with -1 for those that are left out
    equal: Estimate
    wild: tuple[str, ...]  # the covariates whose effect a few extreme rows decide

    def details(self) -> dict[str, Estimate]:
        return {"equal": self.equal} if self.groups else {}


Part = tuple[Ints, Jump]  # some rows of the sample, and their own jump


class _Rows:
    """The rows that have every column, with the codes of their effects and of any named clusters."""

    def __init__(self, sample: Sample, settings: DeterminantSettings, groups: Groups | None) -> None:
        effects = [sample.cells(term).codes for term in settings.within]
        ways = [sample.cells(term).codes for term in cluster_terms(settings.cluster)]
        complete = np.ones(sample.n, bool) if groups is None else groups.codes >= 0
        for codes in (*effects, *ways):
            complete &= codes >= 0
        for term in settings.covariates:
            for values in sample.design(term).values():
                complete &= np.isfinite(values)
            if not complete.any():
                raise JustbeatError(f"No row has the covariate {code(term)} along with the other columns. Remove it.")
        used = sample if complete.all() else sample.take(complete)
        self.sample = used if settings.cluster is None else replace(used, firm=None)
        self.settings, self.complete = settings, complete
        self.effects, self.ways = [codes[complete] for codes in effects], [codes[complete] for codes in ways]

    def part(self, chosen: Bools) -> Part | None:
        """None if the rows are too few for a jump."""
        at = np.flatnonzero(chosen)
        with suppress(JustbeatError):
            some = self.sample if at.size == self.sample.n else self.sample.take(at)
            jump = folded_jump(fold_of(some), self.settings.bend, self.settings.bandwidth)
            if jump.fold.counts(np.array([jump.bandwidth])).sum() >= FEWEST_ROWS and jump.line:
                return at, jump
        return None

    def halves(self, whole: Jump) -> Iterator[tuple[str, tuple[Bools, Floats]]]:
        """For each covariate, the rows above its median, and the bounds on the bend below that and above it."""
        bare = replace(self.sample, period=None, rows=None)
        for term in self.settings.covariates:
            for name, values in self.sample.design(term).items():
                middle = np.median(values[:: max(1, values.size // 20_000)])
                high = above if (above := values > middle).any() else values >= middle
                bends = [whole.own_bend, whole.own_bend]
                for side in (0, 1) if self.settings.bend is None else ():
                    with suppress(JustbeatError):
                        half = fold_of(bare.take(high if side else ~high))
                        bends[side] = default_bend(half) / half.spread**2
                yield name, (high, np.array(bends))

    def regression(self, parts: list[Part], controlled: bool = True) -> tuple[Regression, Design]:
        near = [(at, jump, *jump.fold.within(jump.bandwidth)) for at, jump in parts]
        rows, u = np.concatenate([at[inside] for at, _, inside, _ in near]), np.concatenate([u for *_, u in near])
        group = np.repeat(np.arange(len(parts)), [u.size for *_, u in near])
        bandwidths, bends = np.array([(jump.bandwidth, jump.own_bend) for _, jump in parts]).T[:, group]
        design = standardize(*gather(self.sample, self.settings.covariates if controlled else (), rows))
        effects = [pd.factorize(codes[rows])[0] for codes in self.effects if controlled]
        if (count := sum(codes.max() + 1 for codes in effects)) > MOST_EFFECTS:
            raise JustbeatError(
                f"{listing(self.settings.within)} would need {count:,} effects, and {MOST_EFFECTS} can be fitted. "
                "Choose coarser groups, such as industries in place of firms."
            )
        clusters = Clusters(tuple(codes[rows] for codes in self.ways))
        if clusters.fewest == 1:
            raise JustbeatError("All rows near the cutoff are in one cluster. Cluster on another column, or on none.")
        fold, covariates = fold_of(self.sample), design.matrix[:, 1:]
        return Regression(fold, rows, u, bandwidths, bends, group, covariates, effects, clusters), design


def _groups(sample: Sample, term: str, into: int) -> Groups:
    groups = split(sample, term, into)
    if (count := len(groups.labels)) > MOST_GROUPS:
        raise JustbeatError(f"{code(term)} makes {count} groups, and at most {MOST_GROUPS} can be compared.")
    known = np.flatnonzero(groups.codes >= 0)
    if texts(circular(standardize((term,), 1.0 * groups.codes[known, None]), sample.distance[known]), "invalid"):
        raise JustbeatError(f"{code(term)} is the studied value, or its side of the cutoff, in another form. {REMEDY}")
    return groups


def determinants(sample: Sample, settings: DeterminantSettings) -> DeterminantResult:
    """Each group has its own bound and bandwidth. A covariate's bounds are those of its lower and upper halves."""
    sample.require_both_sides()
    groups = _groups(sample, settings.by, settings.into) if settings.by else None
    rows = _Rows(sample, settings, groups)
    if (everyone := rows.part(np.ones(rows.sample.n, bool))) is None:
        raise JustbeatError(f"Fewer than {FEWEST_ROWS} rows lie near the cutoff. Add rows, or widen the bandwidth.")
    overall, halves = rows.regression([everyone], controlled=False)[0].levels[0], dict(rows.halves(everyone[1]))
    if groups:
        groups = replace(groups, codes=np.where(rows.complete, groups.codes, -1))
        parts = {label: rows.part(groups.codes[rows.complete] == at) for at, label in enumerate(groups.labels)}
    else:
        parts = {"": _narrowed(everyone, [bends for _, bends in halves.values()], settings)}
    found, by = {label: part for label, part in parts.items() if part}, code(settings.by)
    if not found:
        raise JustbeatError(f"No group of {by} has {FEWEST_ROWS} rows near the cutoff. Use fewer groups.")
    fit, design = rows.regression(list(found.values()))
    estimates, effects, equal = {"jump": overall.in_logs}, {}, Estimate()
    for position, name in enumerate(design.names):
        high = halves[name][0][fit.rows]
        bends = np.maximum(halves[name][1][1 * high], fit.bends if groups else 0)
        if (slope := fit.slope(position, high, bends)) is None:
            raise JustbeatError(f"The covariate {code(name)} is collinear with the groups or the effects. Remove it.")
        level = overall if groups else fit.levels[0]
        estimates[f"jump:{name}"], effects[name] = _in_logs(slope, design, position, level)
    if groups:
        if len(fit.levels) < len(found):
            raise JustbeatError(
                f"The effects of {listing(settings.within)} already tell the groups of {by} apart, so "
                "the groups cannot be compared within them. Remove the effect."
            )
        estimates |= {f"group:{label}": Estimate() for label in parts}
        estimates |= {f"group:{label}": line.in_logs for label, line in zip(found, fit.levels, strict=True)}
        estimates["difference"] = fit.difference if {groups.labels[0], groups.labels[-1]} <= set(found) else Estimate()
        equal = fit.equality if len(found) > 1 else equal
    clusters = fit.clusters if rows.sample.firm is None else Clusters.by(rows.sample.firm[fit.rows])
    result = DeterminantResult(
        n=rows.sample.n,
        settings=settings,
        estimates=estimates,
        near=fit.rows.size,
        used=rows.complete,
        clusters=clusters.fewest,
        effects=effects,
        groups=groups,
        equal=equal,
        wild=tuple(name for name, column in zip(design.names, fit.covariates.T, strict=True) if _is_wild(column)),
    )
    tied = circular(design, rows.sample.distance[fit.rows])
    return replace(result, notes=tuple(_notes(sample, result, tied, [label for label in parts if label not in found])))


def borne_out(sample: Sample, settings: DeterminantSettings, estimates: dict[str, Estimate]) -> list[Note]:
    """Whether the jump changes in the direction of each significant row `NAME:TERM` of a model that assumes more."""
    found = {name.partition(":")[2]: row for name, row in estimates.items() if ":" in name and row.significant}
    if not found:
        return []
    try:
        folded = determinants(sample, settings).estimates
    except JustbeatError as error:
        return [caution("unconfirmed-effect", f"The folded regression cannot check {listing(found)}. {error}")]
    slopes = {name: folded.get(f"jump:{name}", Estimate()) for name in found}
    agreed = [name for name, slope in slopes.items() if slope.significant and slope.value * found[name].value > 0]
    notes = []
    if doubted := [name for name in found if name not in agreed]:
        text = (
            f"The folded regression does not bear out the effect of {listing(doubted, 5)}. A difference of shape, such "
            "as a peak of banks, can pass for one here, or the rows are too few to confirm it. See `determinants`."
        )
        notes.append(caution("unconfirmed-effect", text))
    if agreed:
        names = listing(agreed, 5)
        text = f"The folded regression, which assumes less, bears out the direction of the effect of {names}."
        notes.append(info("confirmed-effect", text))
    return notes


def _narrowed(everyone: Part, bends: list[Floats], settings: DeterminantSettings) -> Part:
    """The bandwidth for the typical covariate's bounds, so that one covariate does not take the others' rows away."""
    at, whole = everyone
    if not bends:
        return everyone
    typical = math.exp(np.mean(np.log(np.mean(bends, axis=1)))) * whole.fold.spread**2
    return at, folded_jump(whole.fold, typical, settings.bandwidth)


def _in_logs(slope: Estimate, design: Design, position: int, overall: Line) -> tuple[Estimate, Effect]:
    """The change in logs from the covariate's low to its high value, for one unit. It is exact for an indicator."""
    z = design.matrix[:, position + 1]
    ends = np.quantile(z, LOW_AND_HIGH, method="inverted_cdf")
    ends = ends if ends[0] < ends[1] else np.array([z.min(), z.max()])
    shares = np.clip(overall.share.value + slope.value * ends, EXTREME, 1 - EXTREME)
    low, high = map(logit, shares)
    per_share = (high - low) / (shares[1] - shares[0]) if shares[0] != shares[1] else overall.per_share
    offset, per_unit = design.to_units[[0, position + 1], position + 1]
    first, last = (ends - offset) / per_unit
    return slope.times(per_share * per_unit), Effect((first, last), (low, high))


def _is_wild(z: Floats) -> bool:
    """Of a standardized covariate. A rare indicator is not wild."""
    most = math.ceil(WILD[0] * z.size)
    return bool(np.partition(z**2, -most)[-most:].sum() > WILD[1] * z.size and ((z > z.min()) & (z < z.max())).any())


def _notes(sample: Sample, result: DeterminantResult, tied: list[Note], thin: list[str]) -> Iterator[Note]:
    settings, wild = result.settings, result.wild
    yield from without(sample.notes, "discrete", "heap", "heap-on-cutoff", *["round-numbers"] * (not sample.step))
    yield from sample.unreadable((*settings.covariates, *filter(None, [settings.by])))
    if lost := sample.n - result.n:
        yield info("dropped-rows", f"{counted(lost, 'row lacks', 'rows lack')} a covariate, group, effect or cluster.")
    yield from tied
    if thin:
        yield caution(
            "thin-groups",
            f"Too few rows lie on both sides near the cutoff to measure a jump in {listing(thin, 5)}. The other groups "
            "are compared without them.",
        )
    if wild:
        tamed = [code(f"{name}({wild[0]})") for name in ("winsor", "rank") if not wild[0].startswith(name)]
        text = f"A few extreme rows decide the effect of {listing(wild)}. Tame it with {' or '.join(tamed)}."
        yield caution("wild-covariate", text)
    if settings.cluster is None and sample.firm is None:
        yield info("no-firms", "No firm column is named (`--firm`), so the intervals take the rows to be independent.")
    elif settings.cluster is None:
        yield from few_clusters(result.clusters)
