"""Compare the suspects with other rows on an outcome (Roychowdhury 2006). See docs/methods/suspect-outcomes.md."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.messages import JustbeatError, Note, caution, code, counted, info, invalid
from ...core.result import Z95, Estimate, Result
from ...core.sample import Sample
from ..inference.covariance import FEW_CLUSTERS
from ..verdict import Verdict, VerdictSettings, verdict
from .regression import FEWEST_FIRMS, Comparison, Regression
from .rows import EACH_SIDE, Column, OutcomeSettings, first_bin, interval_text, usable_rows

MANY = 4  # of 20 neighbours; chance makes this many significant in 1.6% of samples
LEFT_WITHIN = 0.5  # of a difference: if less is left within firms, it is mostly one between kinds of firm
WIDE = 0.25  # of the rows: so many suspects cannot all have just met the target
SHRUNK = 0.05  # of a difference: two steps that lose less of it change no conclusion


@dataclass(frozen=True)
class Dilution:
    """Most suspects would have been where they are without managing, and so they dilute any effect.

    `verdict` is None where none could be reached. Only `bunching` gives a share, which a step cannot fake.
    """

    verdict: Verdict | None
    share: Estimate = Estimate()  # of the suspects, that were managed
    per_managed: Estimate = Estimate()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OutcomeResult(Result[OutcomeSettings]):
    """`suspect` is against all other rows, and `neighbours` against the parabola through the nearby bins.

    `bins`, `counts` and `firms` have an entry for each bin between `edges`, which are distances from the cutoff.
    """

    bins: tuple[Estimate, ...]
    edges: Floats
    counts: Ints
    firms: Ints
    cells: int
    regressors: tuple[str, ...]
    dilution: Dilution = Dilution(None)

    def details(self) -> dict[str, Estimate]:
        rows = {"managed_share": self.dilution.share, "per_managed": self.dilution.per_managed}
        return {name: row for name, row in rows.items() if row.estimate is not None}


def _first_ready(sample: Sample) -> str:
    source = sample.table("An outcome")
    if ready := source.ready_outcomes():
        return ready[0]
    try:
        source.normal_level(first := "measure(abnormal_production)")
    except JustbeatError as error:
        raise JustbeatError(
            f"This file allows no ready-made outcome, so name a column or a term (`--outcome`). As for abnormal "
            f"production: {error}"
        ) from None
    return first


def _compare(sample: Sample, settings: OutcomeSettings) -> tuple[Comparison, OutcomeSettings]:
    """The regressions of regression.py, and the settings with every choice filled in."""
    sample.require_rows("A comparison of outcomes")
    outcome, suspects = settings.outcome or _first_ready(sample), settings.suspects or first_bin(sample)
    rows, where = usable_rows(sample, settings, outcome, suspects), interval_text(sample, suspects)
    if not rows.counts[EACH_SIDE]:
        raise JustbeatError(
            f"No suspect in {where} has the outcome and its regressors in a cell that is large enough. Widen the "
            "interval (`--suspects`), or use coarser cells (`--within`)."
        )
    if rows.counts[EACH_SIDE] == rows.outcome.size:
        raise JustbeatError(f"Every row lies in {where}, so none is left to compare with. Narrow it (`--suspects`).")
    size = np.abs(rows.outcome).mean()
    comparison = Comparison(rows, settings.steps == "one")
    if comparison.unexplained < 1e-9:
        raise JustbeatError(
            "The regressors or the cells tell exactly who is a suspect, so nothing is left to compare. Remove those "
            "that are made from the studied value."
        )
    if not np.std(comparison.abnormal) > 1e-11 * size:
        raise JustbeatError(
            f"The outcome {code(outcome)} is constant, or its regressors and cells give it exactly. Choose another "
            "outcome, or remove them."
        )
    return comparison, replace(settings, outcome=outcome, suspects=suspects, within=rows.within or ("none",))


def suspect_outcomes(sample: Sample, settings: OutcomeSettings) -> OutcomeResult:
    comparison, settings = _compare(sample, settings)
    rows, bins = comparison.rows, comparison.each_bin()
    if bins[EACH_SIDE].se is None:
        raise JustbeatError(
            "No standard error can be formed: there is only one firm, or the regression fits every row exactly. "
            "Check the firm column (`--firm`), the outcome and its regressors."
        )
    direct = comparison.direct.estimate(comparison.suspects) if rows.has_neighbours else Estimate()
    doubts = *_neighbour_notes(comparison, bins, direct), *rows.notes, *_data_notes(comparison, bins[EACH_SIDE], direct)
    result = OutcomeResult(
        n=rows.outcome.size,
        settings=settings,
        estimates={"suspect": bins[EACH_SIDE], "neighbours": direct},
        notes=tuple(dict.fromkeys((*sample.reading, *doubts))),
        bins=tuple(bins),
        edges=rows.edges,
        counts=rows.counts,
        firms=rows.firms,
        cells=rows.starts.size - 1,
        regressors=rows.names,
    )
    used, weights = rows.used, comparison.direct.weights(comparison.suspects)
    weights = np.array([weights[at].sum() for at, _ in rows.bins])
    del comparison, rows  # so that the verdict has their memory
    return replace(result, dilution=_dilution(sample.take(used), result, weights))


def ratio(top: Estimate, bottom: float, error: float) -> Estimate:
    """Fieller's interval for independent estimates: every r with (top - r bottom)^2 < z^2 (se^2 + r^2 error^2).

    It is blank unless the divisor is clearly above zero.
    """
    if top.se is None or not bottom > Z95 * error >= 0:
        return Estimate()
    square = bottom**2 - (Z95 * error) ** 2
    half = Z95 * math.sqrt((top.value * error) ** 2 + square * top.se**2)
    return Estimate(top.value / bottom, None, *((top.value * bottom + side * half) / square for side in (-1, 1)))


def _dilution(sample: Sample, result: OutcomeResult, weights: Floats) -> Dilution:
    """If managing changes the outcome by m, the comparison with the neighbours w'y estimates m w'p.

    Here p (n,) is the managed share of each row's bin, and `weights` has each bin's sum of w. So w'p is the suspects'
    share, less what the curve through the neighbours takes from it where managed rows also land among them.
    """
    try:
        judged = verdict(sample, VerdictSettings())
    except JustbeatError:
        return Dilution(None)
    pi, tooth = judged.estimates["bunching"], judged.tooth
    if judged.verdict != "bunching" or tooth is None or not (pi.lower or 0) > 0:
        return Dilution("unclear" if judged.verdict == "bunching" else judged.verdict)
    moved = (tooth.latent(np.array([pi.value, pi.lower, pi.upper]))[0] - tooth.fitted[0]).sum(axis=-1)
    beyond = 1 - np.clip(result.edges / tooth.k_plus, 0, 1)
    landing = -np.diff(beyond if tooth.flat else beyond**2)
    shares = np.clip(moved[:, None] * landing / np.maximum(result.counts, 1), 0, 1)  # (3, BINS): at pi and its two ends
    share, lower, upper = shares[:, EACH_SIDE]
    if not lower > 0:  # the suspects lie outside the heap
        return Dilution("bunching")
    middle, least, most = shares @ weights
    per_managed = ratio(result.estimates["neighbours"], middle, abs(most - least) / (2 * Z95))
    return Dilution("bunching", Estimate(share, None, lower, upper), per_managed)


def _significant_neighbours(bins: Sequence[Estimate]) -> int:
    return sum(row.significant for each, row in enumerate(bins) if each != EACH_SIDE)


def _neighbour_notes(comparison: Comparison, bins: Sequence[Estimate], direct: Estimate) -> Iterator[Note]:
    """Unusual suspects shift "the rest" for every other bin, so the neighbours must also differ without them."""
    suspect, count = bins[EACH_SIDE], _significant_neighbours(bins)
    if not comparison.rows.has_neighbours:
        yield caution(
            "no-neighbours",
            "Too few rows lie in the neighbouring bins to tell what is special to the suspects from what goes with "
            "performance. Change the interval (`--suspects`), or use more data.",
        )
    if varies := count >= MANY and _significant_neighbours(comparison.each_bin(comparison.suspects)) >= MANY:
        yield caution(
            "neighbours-share",
            f"The test is significant in {count} of the {2 * EACH_SIDE} neighbouring bins, where chance would give "
            "about one. The outcome varies with performance, so a difference from all other rows is no sign of "
            "management. Rely on the comparison with the neighbours.",
        )
    elif suspect.significant and direct.se and not (direct.significant and suspect.value * direct.value > 0):
        yield caution(
            "neighbours-share",
            "The suspects differ from all other rows, but their neighbours may share that difference: the direct "
            "comparison does not confirm it. Do not put it down to management without more data.",
        )
    own = comparison.within_firms() if direct.significant else Estimate()
    if own.se and own.value / direct.value < LEFT_WITHIN:
        yield caution(
            "kind-of-firm",
            "Most of the difference from the neighbours goes when each firm is compared with itself. The suspects may "
            "be firms that always report near the cutoff, such as banks. Leave such firms "
            "out (`--exclude-sic`, `--filter`), or compare within industries (`--within`).",
        )
    if direct.significant and varies and comparison.is_curved():
        yield caution(
            "curved",
            "The outcome bends across the neighbouring bins. If it bends more sharply at the cutoff than a parabola "
            "does, the suspects differ with no management: look at the figure, and try a narrower interval "
            "(`--suspects`).",
        )


def _driven_by_outliers(found: Estimate, fit: Regression, suspects: Column) -> bool:
    """Whether winsorizing the residuals at 1% moves the estimate by a standard error, or changes what it says."""
    if not (found.se and (calm := fit.winsorized(suspects)).se):
        return False
    moved = abs(found.value - calm.value) / found.se
    return moved > 1 or calm.se < found.se / 2 or (moved > 0.5 and found.significant != calm.significant)


def _data_notes(comparison: Comparison, overall: Estimate, direct: Estimate) -> Iterator[Note]:
    rows = comparison.rows
    n, suspects, firms = rows.outcome.size, rows.counts[EACH_SIDE], rows.firms[EACH_SIDE]
    few = counted(suspects, "suspect") + ("" if rows.firm is None else f" in {counted(firms, 'firm')}")
    remedy = "Widen the interval (`--suspects`), or use more data."
    if firms < FEWEST_FIRMS:
        yield invalid("few-suspects", f"With only {few}, no standard error can be trusted. {remedy}")
    elif firms < FEW_CLUSTERS:
        yield caution("few-suspects", f"There are only {few}, so the standard errors are likely too small. {remedy}")
    if suspects > WIDE * n:
        yield caution(
            "wide-interval",
            f"The suspects are {suspects / n:.0%} of the rows, so most did not just meet the target. "
            "Narrow the interval (`--suspects`).",
        )
    if rows.firm is None:
        yield info("no-firms", "No firm column is named (`--firm`), so the intervals take the rows to be independent.")
    fits = (overall, comparison.regression()), (direct, comparison.direct)
    if any(_driven_by_outliers(found, fit, comparison.suspects) for found, fit in fits):
        yield caution(
            "outliers",
            "A few extreme rows drive the estimates or their errors: winsorizing the residuals at 1% changes them "
            "markedly. Filter out very small firms (`--filter`), or wrap any terms of your own in `winsor()`.",
        )
    if rows.is_circular and not any(note.kind == "tied-to-value" for note in rows.notes):
        yield caution(
            "tied-to-value",
            "The studied value largely determines the outcome, so suspects would differ even if nobody managed. Rely "
            "on the comparison with the neighbours, or choose an outcome that is not made from the value.",
        )
    if not comparison.one_step:
        lost = 1 - comparison.unexplained
        yield (caution if lost > SHRUNK else info)(
            "two-steps",
            f"Two steps shrink the difference from all other rows by {lost:.1%} here, since the regressors partly "
            "predict who is a suspect. One step has no such bias (`--steps one`).",
        )
