"""Is there a jump at the cutoff, and does it fade or last? See docs/methods/verdict.md."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from ..core.memory import remembered
from ..core.messages import JustbeatError, Note, caution, counted, info, without
from ..core.result import Estimate, Result
from ..core.sample import Sample
from ..core.settings import Settings, option
from .folded.fold import fold_of
from .folded.jump import Finding, Jump, folded_jump
from .folded.tooth import Tooth, k_candidates, usual_reach
from .inference.covariance import Clusters

Verdict = Literal["bunching", "step", "none", "unclear"]
Reason = Literal["few-rows", "imprecise", "discrete", "irregular", "reversed", "step-or-bunching", "steep", "no-jump"]


@dataclass(frozen=True)
class VerdictSettings(Settings):
    k_minus: float | None = option(
        None,
        "K-: how far short of the cutoff a managed value can start. Default: search, and pay for it.",
        positive=True,
    )
    k_plus: float | None = option(None, "K+: how far past the cutoff it can land. Default: as K-.", positive=True)
    searched: bool = option(False, "The given K was chosen by looking at these data, so pay for a search anyway.")
    bend: float | None = option(
        None,
        "B: the most that the folded curve bends, with distances in spreads. Default: three times the bend that the "
        "data suggest, and at least 6, or more on a sharp peak.",
        positive=True,
    )
    bandwidth: float | None = option(
        None,
        "How far from the cutoff the jump's line is fitted, in the variable's units. Default: the one that makes the "
        "interval shortest.",
        positive=True,
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VerdictResult(Result[VerdictSettings]):
    """The row `jump` is the folded jump, in logs. `bunching` is pi, with any step allowed for.

    `reason` says why a verdict is `unclear`. `tooth` is None where there are too few rows to fit one.
    """

    jump: Jump
    verdict: Verdict
    reason: Reason | None
    tooth: Tooth | None
    tries: int  # the values of K that the test pays for
    before_tax: tuple[str, Estimate] | None = None  # a pre-tax column and its jump, where the file has one

    @property
    def finding(self) -> Finding:
        return self.jump.finding

    @property
    def searched(self) -> bool:
        return self.settings.searched

    def answers(self) -> dict[str, str | None]:
        return {"finding": self.finding, "verdict": self.verdict, "reason": self.reason}

    def details(self) -> dict[str, Estimate]:
        """`close_jump` is a released name of `jump`."""
        rows = {}
        if self.tooth:
            rows = {"step": self.tooth.lasting, "close_jump": self.jump.estimate, "fit": self.tooth.fit.test}
        if self.jump.with_cutoff.se:
            rows["with_cutoff"] = self.jump.with_cutoff
        if self.before_tax:
            rows["before_tax"] = self.before_tax[1]
        largest = self.jump.sensitivity[1]
        return rows | {"proven_bend": Estimate(self.jump.proven), "largest_bend": Estimate(largest)}


def verdict(sample: Sample, settings: VerdictSettings) -> VerdictResult:
    """Measure the folded jump, and then fit the tooth at each K to say whether that jump fades."""
    jump = folded_jump(fold_of(sample), settings.bend, settings.bandwidth)
    given, usual, candidates = settings.k_minus or settings.k_plus, usual_reach(sample), k_candidates(sample)
    chosen = [(settings.k_minus or given, settings.k_plus or given)] if given else [(k, k) for k in candidates]
    if sample.step and min(map(min, chosen)) < 0.999 * sample.step:
        raise JustbeatError(f"The values come in steps of {sample.step:g}, so K- and K+ must be at least that.")
    searched = settings.searched or not given
    tries = len(candidates) if searched else 1
    best = _best(_teeth(sample, tuple(chosen)), jump, tries, usual)
    tooth = best and _by_firm(sample, best.k_minus, best.k_plus, best.flat)
    share = _share(tooth, tries) if tooth else Estimate()
    word, reason = _word(jump, tooth, share)
    reach = (tooth.k_minus, tooth.k_plus) if tooth else chosen[-1]
    own = ["discrete", "heap-on-cutoff", "heap"]  # the sample's notes that the fold answers, or the finding repeats
    own += ["round-numbers"] * (not sample.step) + ["few-rows"] * (jump.finding == "too-few")
    return VerdictResult(
        n=sample.n,
        settings=VerdictSettings(*reach, searched, jump.bend, jump.bandwidth),
        estimates={"jump": jump.estimate, "bunching": share},
        notes=(*without(sample.notes, *own), *_notes(sample, jump, settings)),
        jump=jump,
        verdict=word,
        reason=reason,
        tooth=tooth,
        tries=tries,
    )


@remembered()
def _teeth(sample: Sample, reaches: tuple[tuple[float, float], ...]) -> list[Tooth]:
    """Those that have rows enough. They are fitted from counts alone, and do not depend on the bound."""
    teeth = (Tooth(fold_of(sample), *reach, clustered=False) for reach in reaches)
    return [tooth for tooth in teeth if tooth.usable]


@remembered()
def _by_firm(sample: Sample, k_minus: float, k_plus: float, flat: bool) -> Tooth:
    return Tooth(fold_of(sample), k_minus, k_plus, flat)


def _best(teeth: list[Tooth], jump: Jump, tries: int, usual: float) -> Tooth | None:
    """Of the significant teeth, the one that fits best, triangular or flat. If there is none, that nearest the usual K.

    A wider K has a smaller error, so the most significant tooth is often too wide.
    """
    if not teeth:
        return None
    if not (found := [tooth for tooth in teeth if tooth.stands(tries) and _is_credible(tooth, jump)]):
        return min(teeth, key=lambda tooth: abs(math.log(tooth.reach / usual)))
    clearest = max(found, key=lambda tooth: tooth.size.z)
    best = min(found, key=lambda tooth: min(clearest.fit_of(each).pearson for each in _shapes(tooth)))
    shapes = [each for each in _shapes(best) if each.stands(tries)]
    return min(shapes, key=lambda each: best.fit_of(each).pearson)


def _is_credible(tooth: Tooth, jump: Jump) -> bool:
    """Management adds its tooth to the jump, so one that is clearly taller than the jump is the density's own shape.

    So is one that a straight curve turns upside down: the quadratic has then bent to follow something beyond K.
    """
    held = tooth.size.value - (tooth.size.se or 0) < (jump.estimate.upper or math.inf)
    return held and (tooth.peaked or tooth.straight.term(0).value > 0)


def _shapes(tooth: Tooth) -> tuple[Tooth, Tooth]:
    return tooth, replace(tooth, flat=True)


def _share(tooth: Tooth, tries: int) -> Estimate:
    """A share cannot be negative. An estimate below zero is chance or misfit, and does not tighten the upper end."""
    share = tooth.share(tries)
    if share.lower is None or share.upper is None:
        return share
    if share.value >= 0:
        return replace(share, lower=max(share.lower, 0.0))
    upper = min(share.upper - share.value, tooth.largest_share) if share.upper > 0 else tooth.largest_share
    return Estimate(0.0, share.se, 0.0, upper, share.statistic, 1.0)


def _word(jump: Jump, tooth: Tooth | None, share: Estimate) -> tuple[Verdict, Reason | None]:
    """The rules in docs/methods/verdict.md. Each reads only the finding and the rows of the result's own table."""
    finding, step = jump.finding, tooth.lasting if tooth else Estimate()
    if finding == "too-few":
        return "unclear", "discrete" if jump.too_coarse else "imprecise" if tooth else "few-rows"
    if finding == "heap":
        return "unclear", "irregular"
    if finding == "none":
        reason: Reason | None = "no-jump" if share.significant else "steep" if step.significant else None
        return "unclear" if reason else "none", reason
    if finding == "jump" and tooth and share.significant:
        return ("bunching", None) if _is_credible(tooth, jump) else ("unclear", "irregular")
    if step.significant and step.value * jump.estimate.value > 0 and not share.significant:
        return "step", None
    return "unclear", "reversed" if finding == "reversed" else "step-or-bunching"


def _notes(sample: Sample, jump: Jump, settings: VerdictSettings) -> Iterator[Note]:
    fold = jump.fold
    if settings.bend and settings.bend < (proven := jump.proven):
        yield caution(
            "bend-too-small",
            f"These data prove a bend of at least {proven:.3g}, so the bound of {settings.bend:g} is false and the "
            "interval is too narrow. Raise the bound (`--bend`), or leave it empty.",
        )
    if sample.grid is not None:
        yield info("discrete", "The file holds only bin counts, so exact zeros and rounding cannot be seen.")
    elif fold.step > fold.spread / 100:
        where = "half a step short of the first value that meets the target" if fold.half_step else "on the cutoff"
        yield info("discrete", f"The values come in steps of {fold.step:g}, and are folded {where}.")
    if fold.heap:
        yield info(
            "heap-on-cutoff",
            f"{counted(fold.heap, 'value is', 'values are')} heaped exactly on the cutoff, as rounding, blanks stored "
            "as zero or aiming at the cutoff would leave them. They belong to neither side, and are set aside.",
        )
    if (heaps := fold.heaps[fold.heaps < jump.bandwidth]).size:
        yield info(
            "heap",
            f"Rows heap at {counted(heaps.size, 'other distance')} near the cutoff, such as {heaps[0]:.4g}, as "
            "rounding or a code for missing would leave them. Both sides are set aside there.",
        )
    if sample.firm is None and sample.grid is None:
        yield info("no-firms", "No firm column is named (`--firm`), so the intervals take the rows to be independent.")
    elif sample.firm is not None and jump.line:
        yield from Clusters((sample.firm[jump.line.rows],)).notes()
