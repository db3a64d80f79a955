"""Rule on each innocent explanation of the verdict's finding. Every test is at 5%. See docs/methods/explanations.md."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Literal

import numpy as np

from ...core.arrays import Floats
from ...core.messages import Note, caution, code, info, listing
from ...core.result import Z95, Estimate, Result
from ...core.sample import Sample
from ...core.settings import option
from ..folded.jump import LARGE_RATIO, best_bandwidth, folded_jump
from ..folded.tooth import usual_reach
from ..verdict import VerdictResult, VerdictSettings, verdict
from .balance import Balance, balance, deflators_gap
from .contrasts import Comparison, Contrast, Feature, Measures, Pair, Reach, compare, measure, same_rows, unit_ratio

Ruling = Literal[
    "explained",  # there in the studied variable, absent in the alternative, and significantly different
    "partly",  # significantly smaller in the alternative, but not gone
    "remains",
    "arises",  # bunching is absent in the alternative, which says where it comes from and does not excuse it
    "reversed",  # the alternative breaks the other way
    "blurred",  # the alternative has less of it, but mere noise would do as much
    "nothing",
    "cannot-tell",
    "passed",  # of the placebo and the balance test
    "failed",
]
Answer = Literal["explained", "partly", "unexplained", "nothing", "cannot-tell"]
Finding = Literal["bunching", "step", "kink", "none", "unclear"]
Kind = Literal["tax", "special-items", "deflator", "financial", "placebo", "balance"]
GUESSED = " Default: guessed from the names; none skips the check."
CAUSES: tuple[Kind, ...] = ("tax", "special-items", "deflator", "financial")
STRONGEST: tuple[Ruling, ...] = ("explained", "partly", "arises", "remains", "reversed", "blurred", "failed", "passed")
REMOVED: tuple[Ruling, ...] = ("explained", "partly")
MOST_ROWS = 0.8  # of the sample: a check on fewer says so
SLIGHT = 0.25  # of a jump: a cause that could have made less is not named, since it has mostly blurred the jump


@dataclass(frozen=True)
class ExplanationSettings(VerdictSettings):
    pretax: str | None = option(None, "Income before tax, in the units of the studied column." + GUESSED)
    special_items: str | None = option(None, "Special items before tax, with charges negative." + GUESSED)
    before_special: str | None = option(None, "Income before special items, in place of the items themselves.")
    deflators: tuple[str, ...] = option((), "Other deflators to try, besides no deflator. Default: guessed.")
    financial: str | None = option(None, "SIC codes, sector names, or a condition for financial firms." + GUESSED)
    placebo: str | None = option(None, "A variable that should show no kink, such as cash flow." + GUESSED)
    covariates: tuple[str, ...] = option((), "Traits that should not jump at the cutoff. Default: lagged size.")


def _to_explain(verdict: VerdictResult) -> tuple[Finding, tuple[Feature, ...]]:
    """What there is to explain, and the features that measure it. A `kink` is a jump or a heap of an unclear kind."""
    if verdict.finding == "heap":  # every measurement sets the rows on the cutoff aside
        return "bunching" if verdict.verdict == "bunching" else "kink", ()
    if verdict.verdict == "bunching":
        has_step = verdict.tooth and verdict.tooth.lasting.significant
        return "bunching", ("bunching", "step") if has_step else ("bunching",)
    if verdict.finding in ("jump", "reversed"):
        return "step" if verdict.verdict == "step" else "kink", ("jump",)
    return "none" if verdict.verdict == "none" else "unclear", ()


def _shown(contrast: Contrast) -> tuple[bool, bool, bool]:
    """Whether the first can be compared, and whether the second and the difference clearly have its sign."""
    first, second, gap = contrast.first, contrast.second, contrast.difference
    stays, falls = (each.significant and each.value * first.value > 0 for each in (second, gap))
    return first.significant and gap.se is not None, stays, falls


def removal(contrast: Contrast) -> Ruling:
    """Whether the alternative takes a feature away. An alternative that merely has a larger error cannot tell."""
    comparable, stays, falls = _shown(contrast)
    if not (comparable and falls):
        return "remains" if comparable and stays else "cannot-tell"
    if contrast.second.significant:
        return "partly" if stays else "reversed"
    if contrast.second.value / contrast.first.value >= 0.5:
        return "partly"
    left = contrast.second.upper if contrast.first.value > 0 else contrast.second.lower
    small = max(abs(contrast.first.value) / 2, math.log(LARGE_RATIO))
    return "explained" if left is not None and abs(left) < small else "cannot-tell"  # most of it may yet be there


def of_cause(contrast: Contrast, made: Estimate) -> Ruling:
    """Any noise blurs a jump, so a cause is credited only with the lasting step that it could have `made`, in logs."""
    if (outcome := removal(contrast)) not in REMOVED:
        return outcome
    size, margin = math.copysign(1, contrast.first.value) * made.value, Z95 * (made.se or 0)
    if not size > max(margin, SLIGHT * abs(contrast.first.value)):
        return "remains" if contrast.second.significant else "blurred"
    least = min(abs(contrast.difference.lower or 0), abs(contrast.difference.upper or 0))
    return outcome if size + margin >= least else "partly"


def of_bunching(tooth: Contrast, smeared: bool) -> Ruling:
    """No tax rate or deflator digs a hole and piles a heap, so bunching is never explained, only located."""
    comparable, stays, falls = _shown(tooth)
    if comparable and stays:
        return "remains"
    return "arises" if comparable and falls and not smeared else "cannot-tell"


def of_placebo(contrast: Contrast) -> Ruling:
    comparable, stays, falls = _shown(contrast)
    if comparable and stays:
        return "failed"
    return "passed" if comparable and falls else "cannot-tell"


@dataclass(frozen=True)
class Check:
    """`outcomes` has one entry for each feature of the finding. Where there is none, it has the jump's."""

    kind: Kind
    name: str
    comparison: Comparison
    outcomes: dict[Feature, Ruling]
    apart: Estimate = Estimate()  # the jump among financial firms alone
    rule: str = ""  # by which they count as financial

    @property
    def outcome(self) -> Ruling:
        """Beside bunching, an explained step is only a part of what there is to explain."""
        best = min(self.outcomes.values(), key=_rank)
        return "partly" if best == "explained" and "bunching" in self.outcomes else best


def _rank(outcome: Ruling) -> int:
    """The one that says most is lowest."""
    return STRONGEST.index(outcome) if outcome in STRONGEST else len(STRONGEST)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ExplanationResult(Result[ExplanationSettings]):
    """`jump` and `bunching` are the verdict's. `CHECK:jump` and the like are the studied less the alternative."""

    verdict: VerdictResult
    finding: Finding
    features: tuple[Feature, ...]
    checks: tuple[Check, ...]
    balance: Balance | None
    skipped: dict[Kind, str]

    @property
    def explanation(self) -> Answer:
        """Under bunching, only a step beside it can be explained."""
        if self.finding in ("none", "unclear"):
            return "nothing" if self.finding == "none" else "cannot-tell"
        outcomes = {check.outcome for check in self.checks if check.kind in CAUSES}
        if "explained" in outcomes and self.finding != "bunching":
            return "explained"
        if outcomes & set(REMOVED):
            return "partly"
        return "unexplained" if outcomes & {"remains", "arises", "reversed"} else "cannot-tell"

    @property
    def causes(self) -> list[Kind]:
        return list(dict.fromkeys(check.kind for check in self.checks if check.outcome in REMOVED))

    @property
    def telling(self) -> list[Check]:
        """The checks that could be measured come first, led by the one that says most."""
        return sorted(self.checks, key=lambda check: (not check.comparison.measured, _rank(check.outcome)))

    def answers(self) -> dict[str, str | None]:
        words = {"explanation": self.explanation, "cause": ", ".join(self.causes) or None, "finding": self.finding}
        for kind in (*CAUSES, "placebo"):
            outcomes = [check.outcome for check in self.checks if check.kind == kind]
            words[kind.replace("-", "_")] = min(outcomes, key=_rank) if outcomes else None
        return words | {"balance": self.balance.outcome if self.balance else None}

    def details(self) -> dict[str, Estimate]:
        return {
            f"{check.name}:{feature}:{side}": getattr(check.comparison.features[feature], side)
            for check in self.checks
            for feature in ("jump", "bunching", "step")
            for side in ("first", "second")
        }


class Checker:
    """Makes each check against the sample's finding. It keeps no alternative, so they need not all be in memory."""

    def __init__(self, sample: Sample, settings: ExplanationSettings) -> None:
        self.sample, self.judged = sample, verdict(sample, settings)
        self.checks, self.notes = list[Check](), list[Note]()
        self.finding, self.features = _to_explain(self.judged)
        self.no_finding: dict[Feature, Ruling] = {"jump": "nothing" if self.finding == "none" else "cannot-tell"}
        chosen, jump, tooth = self.judged.settings, self.judged.jump, self.judged.tooth
        k_minus = chosen.k_minus or usual_reach(sample)
        self.reach, self.flat = (k_minus, chosen.k_plus or k_minus), bool(tooth and tooth.flat)
        # Saved settings spell out what was chosen for this sample. Only other values were set by hand, for all.
        self.bend = None if jump.bend == folded_jump(jump.fold).bend else jump.bend
        self.bandwidth = None if jump.bandwidth == best_bandwidth(jump.fold, jump.bend) else jump.bandwidth
        self.own = measure(sample, self.reach, self.flat, jump.bend, jump.bandwidth)

    def _measure(self, sample: Sample, ratio: float = 1.0, wider: Reach = (1.0, 1.0)) -> Measures:
        if sample is self.sample:
            return self.own
        reach = self.reach[0] * ratio * wider[0], self.reach[1] * ratio * wider[1]
        return measure(sample, reach, self.flat, self.bend, self.bandwidth and self.bandwidth * ratio)

    def against(self, kind: Kind, other: Sample, baseline: Sample | None = None, name: str = "") -> None:
        """Compare another variable with the studied one, or else with `baseline`. Its rows get `name`, or the kind."""
        studied = same_rows(self.sample, baseline)[1] if baseline else self.sample
        first, second = same_rows(studied, other)
        ratio, wider = unit_ratio(first, second, kind == "deflator"), np.ones(2)
        if kind == "tax" and self.finding == "bunching":  # a heap is wider before tax
            wider = np.clip(np.nan_to_num(_scale_factors(first, second, max(self.reach)), nan=1), 1, 3)
        measures = self._measure(first), self._measure(second, ratio, (wider[0], wider[1]))
        comparison = compare((first, second), (studied.label, second.label), measures, self.reach, ratio)
        outcomes: dict[Feature, Ruling] = {}
        for feature in self.features:
            contrast = comparison.features["tooth" if feature == "bunching" else feature]
            if kind == "placebo":
                outcomes[feature] = of_placebo(contrast)
            elif feature == "bunching":
                outcomes[feature] = of_bunching(contrast, smeared=kind == "deflator")
            else:
                made = self._made(kind, feature, first, second, measures) if contrast.difference.significant else None
                outcomes[feature] = of_cause(contrast, made or Estimate())
        taxed_away = any(check.kind == "tax" and check.outcome == "explained" for check in self.checks)
        if baseline and taxed_away and comparison.measured and not measures[0]["jump"].estimate.significant:
            outcomes = {"jump": "nothing"}  # special items are set against pre-tax income, where no jump is left
        self.checks.append(Check(kind, name or kind, comparison, outcomes or self.no_finding))
        self.notes += [note for note in other.reading if note.severity != "info"]

    def _made(self, kind: Kind, feature: Feature, first: Sample, second: Sample, measures: Pair[Measures]) -> Estimate:
        """The step that the cause could have made, in logs. Stretching one side by a factor c thins it by c.

        Special items stretch nothing. They are credited with the fall in the lasting step, provided that they remove
        more than the same items do when dealt out at random.
        """
        if kind == "deflator":
            return deflators_gap(first, second, 3 * max(self.reach))
        if kind == "tax":
            missing, meeting = _scale_factors(first, second, max(self.reach))
            return Estimate(math.log(meeting / missing))
        own, other = measures
        left = self._measure(_dealt_at_random(first, second))[feature] - other[feature]
        beats_noise = left.significant and left.value * own[feature].estimate.value > 0
        return own["step"] - other["step"] if beats_noise else Estimate()

    def without_financials(self, financial: Floats, rule: str) -> None:
        """`financial` is 1, 0 or NaN in each row. Rows of unknown industry are left out of both samples."""
        known = ~np.isnan(financial)
        first, second = self.sample if known.all() else self.sample.take(known), self.sample.take(financial == 0)
        measures = self._measure(first), self._measure(second)
        comparison = compare((first, second), ("all firms", "non-financial firms"), measures, self.reach)
        outcomes = {feature: removal(comparison.features[feature]) for feature in self.features}
        if "bunching" in outcomes:
            outcomes["bunching"] = of_bunching(comparison.features["tooth"], smeared=False)
        banks = self.sample.take(financial == 1)
        apart = self._measure(banks)["jump"].estimate
        if apart.se and self.finding != "bunching" and verdict(banks, VerdictSettings()).verdict == "bunching":
            outcomes = {name: "arises" if each in REMOVED else each for name, each in outcomes.items()}
        self.checks.append(Check("financial", "financial", comparison, outcomes or self.no_finding, apart, rule))

    def result(self, settings: ExplanationSettings, skipped: dict[Kind, str]) -> ExplanationResult:
        """`settings` has the guesses filled in, and `skipped` says why a check cannot run."""
        sample, judged, checks = self.sample, self.judged, self.checks
        covariates = () if "balance" in skipped else settings.covariates
        balanced = balance(sample, covariates, 2 * max(self.reach)) if covariates else None
        estimates = {name: judged.estimates[name] for name in ("jump", "bunching")}
        for check in checks:
            features = check.comparison.features
            estimates |= {f"{check.name}:{name}": features[name].difference for name in ("jump", "bunching", "step")}
        estimates |= {f"balance:{name}": each for name, each in (balanced.gaps if balanced else {}).items()}
        notes = [*judged.notes, *self.notes, *sample.unreadable(covariates), *_notes(sample, checks, balanced)]
        return ExplanationResult(
            n=sample.n,
            settings=replace(settings, **asdict(judged.settings)),
            estimates=estimates,
            notes=tuple(dict.fromkeys(notes)),
            verdict=judged,
            finding=self.finding,
            features=self.features,
            checks=tuple(checks),
            balance=balanced,
            skipped=skipped,
        )


def _scale_factors(first: Sample, second: Sample, reach: float) -> tuple[float, float]:
    """The median of the second over the first among misses, and among the rest, from K to 8 K. NaN unless positive."""
    found = []
    for sign in (-1, 1):
        rows = (sign * first.distance > reach) & (sign * first.distance < 8 * reach)
        middle = float(np.median(second.distance[rows] / first.distance[rows])) if rows.any() else math.nan
        found.append(middle if middle > 0 else math.nan)
    return found[0], found[1]


def _dealt_at_random(first: Sample, second: Sample) -> Sample:
    """The first sample with each row's change given to another row, whatever the order of the file."""
    order = np.lexsort((second.distance, first.distance))
    changes = np.empty(first.n)
    changes[order] = np.random.default_rng(0).permutation((second.distance - first.distance)[order])
    return replace(first, distance=first.distance + changes)


def _notes(sample: Sample, checks: list[Check], balanced: Balance | None) -> Iterator[Note]:
    for check in checks:
        if (rows := check.comparison.rows[0]) < MOST_ROWS * sample.n:
            yield (caution if rows < sample.n / 2 else info)(
                "same-rows",
                f"The check on {code(check.comparison.names[1])} has only {rows:,} of the {sample.n:,} rows, and "
                "speaks for those alone. Fill in the missing cells if you can.",
            )
    if balanced and balanced.circular:
        yield caution(
            "circular-covariate",
            f"Near the cutoff, the studied value largely determines {listing(balanced.circular)}, so balance in that "
            "means nothing and was not tested. Use what was known before, such as last period's figure.",
        )
