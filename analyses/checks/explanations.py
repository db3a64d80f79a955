"""Innocent explanations of a kink: tax, special items, deflators and financial firms, with a placebo and balance."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...core.messages import JustbeatError, caution, code, info, listing
from ...core.sample import Sample
from ...data.samples import alternatives
from ...data.tables.guess import guess
from ...estimators.explanations.balance import Balance
from ...estimators.explanations.checker import Check, Checker, ExplanationResult, ExplanationSettings, Kind, Ruling
from ...report import papers
from ...report.view import Block, Section, Sheet, View
from ...report.words import estimates_sheet, interval, ratio, ratio_number, series, with_interval
from ..engine.declaration import declare
from ..views.sample import overview
from ..views.two_samples import UNITS, chart, contrast_rows, side_by_side

HOW = r"""
The Overview says what there is to explain: a **jump**, which may be a hole and a heap (**bunching**). Each check
measures that again on the same rows with one cause taken away, and tests the difference, allowing for shared rows and
firms and for a bend in the density. Brackets hold 95% intervals.

A cause **explains** a jump only if the difference is significant, less than half of the jump is left, and what is left
is not significant. A jump that merely loses its significance is not explained. Since any noise blurs a jump, the cause
must also treat the two sides differently enough to have made it.

No tax rate or deflator digs a hole and piles a heap, so bunching is never explained away: a check can only show where
it arises. The placebo and the balance test explain nothing themselves, but say whether something else changes at the
cutoff. All of this describes a population, and says nothing about any firm.
"""
TITLES: dict[Kind, str] = {
    "tax": "Before tax",
    "special-items": "Before special items",
    "deflator": "Another deflator",
    "financial": "Financial firms apart",
    "placebo": "Placebo",
    "balance": "Balance of covariates",
}
CAUSE_NAMES = {
    "tax": "tax",
    "special-items": "special items",
    "deflator": "the deflator",
    "financial": "financial firms",
}
OUTCOMES: dict[Ruling, tuple[str, str]] = {  # in a few words, and what follows from it
    "explained": ("explains it", ""),
    "partly": ("explains a part", ""),
    "remains": ("does not explain it", ""),
    "arises": ("does not explain it", "That shows where the bunching arises, but does not make it innocent."),
    "reversed": ("does not explain it", "A break the other way is not the smooth curve that this cause would leave."),
    "blurred": ("cannot tell", "It is smaller, but this cause may only have blurred it, as any noise would."),
    "nothing": ("nothing to explain", ""),
    "cannot-tell": ("cannot tell", ""),
    "passed": ("passed", "The placebo does not share the break."),
    "failed": ("failed", "The placebo breaks too, which points to the deflator or to the selection of rows."),
}
NONE = "none"


class _Planner:
    """Each method makes its check, or returns why it cannot. A named column must work; a guess need not."""

    def __init__(self, sample: Sample, settings: ExplanationSettings) -> None:
        self.sample, self.given, self.panel = sample, settings, alternatives.panel_of(sample)
        self.checker, self.filled, self.guessed = Checker(sample, settings), settings, list[str]()
        self.pretax: Sample | None = None  # kept only until the special items have been set against it

    def run(self) -> ExplanationResult:
        given, skipped = self.given, dict[Kind, str]()
        if given.special_items not in (None, NONE) and given.before_special:
            raise JustbeatError("Give either the special items (`--special-items`) or the income before them.")
        steps: dict[Kind, tuple[Callable[[], str | None], Any]] = {
            "tax": (self.tax, given.pretax),
            "special-items": (self.special_items, given.before_special or given.special_items),
            "deflator": (self.deflators, given.deflators),
            "financial": (self.financial, given.financial),
            "placebo": (self.placebo, given.placebo),
            "balance": (self.covariates, NONE if given.covariates == (NONE,) else given.covariates),
        }
        for kind, (step, named) in steps.items():
            try:
                why_not = "It was turned off." if named == NONE else step()
            except JustbeatError as error:
                if named:
                    raise
                why_not = str(error)
            if why_not:
                skipped[kind] = why_not
        if self.guessed:
            text = f"Guessed from the columns' names: {'; '.join(self.guessed)}. Name another where a guess is wrong."
            self.checker.notes.append(info("guessed", text))
        return self.checker.result(self.filled, skipped)

    def _chose(self, setting: str, value: Any, role: str) -> None:
        if not getattr(self.given, setting):
            self.filled = replace(self.filled, **{setting: value})
            self.guessed.append(f"{listing([value] if isinstance(value, str) else value)} as {role}")

    def _instead(self, term: str) -> Sample:
        if alternatives.is_studied(self.panel, term):
            raise JustbeatError(f"{code(term)} is the studied column itself. Name another to compare it with.")
        return alternatives.variant(self.sample, **alternatives.in_place_of_value(self.panel, term))

    def _lacking(self, role: str, what: str, flag: str) -> str:
        if not (found := guess(self.panel.table, role)):
            return f"It needs a column of {what}. Name one (`--{flag}`)."
        if alternatives.is_studied(self.panel, found):
            return f"The studied column is itself {what}."
        return f"{code(found)} may not be in the units of {code(self.sample.term)}. If it is, name it (`--{flag}`)."

    def _not_at_zero(self, cause: str) -> str:
        return f"{cause} a step at zero, and this cutoff is {self.sample.cutoff:g}."

    def tax(self) -> str | None:
        if self.sample.cutoff:
            return self._not_at_zero("Taxes make")
        if not (term := self.given.pretax or alternatives.guess_pretax(self.panel)):
            return self._lacking("pretax", "income before tax", "pretax")
        self.pretax = self._instead(term)
        self.checker.against("tax", self.pretax)
        self._chose("pretax", term, "income before tax")
        return None

    def special_items(self) -> str | None:
        """Special items are stated before tax, so they come off pre-tax income where the file has it."""
        if self.sample.cutoff:
            return self._not_at_zero("Special items make")
        panel, given, taxed, self.pretax = self.panel, self.given, self.pretax, None
        items = None if given.before_special else given.special_items or alternatives.beside(panel, "special_items")
        if not items:
            if not (term := given.before_special or alternatives.beside(panel, "before_special")):
                return self._lacking("special_items", "special items", "special-items")
            self.checker.against("special-items", self._instead(term))
            self._chose("before_special", term, "income before special items")
            return None
        term = alternatives.less(panel, self.filled.pretax if taxed else None, items)
        self.checker.against("special-items", self._instead(term), taxed)
        self._chose("special_items", items, "special items")
        signed = self.sample.column(items)
        if self.sample.sign > 0 and np.count_nonzero(signed > 0) > 2 * np.count_nonzero(signed < 0):
            text = (
                f"Most values of {code(items)} were read as gains, though most special items are charges. If they are "
                f"charges, turn the sign: name {code('-' + items)} as the special items (`--special-items`)."
            )
            self.checker.notes.append(caution("special-items-sign", text))
        return None

    def deflators(self) -> str | None:
        if not self.sample.deflated:
            return "No deflator is set (`--scale`), so there is none to change."
        if self.sample.cutoff:
            return self._not_at_zero("A deflator makes")
        terms = self.given.deflators or tuple(alternatives.other_deflators(self.panel))
        built = []
        for term in dict.fromkeys((*terms, NONE)):
            try:
                changes = alternatives.deflated_by(term)
                self.checker.against("deflator", alternatives.variant(self.sample, **changes), name=f"deflator:{term}")
                built.append(term)
            except JustbeatError:
                if self.given.deflators:
                    raise
        if others := tuple(term for term in built if term != NONE):
            self._chose("deflators", others, "other deflators")
        return None

    def financial(self) -> str | None:
        if not (term := self.given.financial or guess(self.panel.table, "sic") or guess(self.panel.table, "sector")):
            return "It needs a column of SIC codes or sectors, or a condition. Name one (`--financial`)."
        marks, rule = alternatives.financial_rows(self.panel, term)
        marks = marks[self.sample.rows]
        if not ((marks == 1).any() and (marks == 0).any()):
            return f"{'Every' if (marks == 1).any() else 'No'} firm in this sample is financial, by {code(term)}."
        self.checker.without_financials(marks, rule)
        self._chose("financial", term, "the industry")
        return None

    def placebo(self) -> str | None:
        if not (term := self.given.placebo or alternatives.beside(self.panel, "cash_flow")):
            return self._lacking("cash_flow", "operating cash flow", "placebo")
        self.checker.against("placebo", self._instead(term))
        self._chose("placebo", term, "the placebo")
        return None

    def covariates(self) -> str | None:
        if not (terms := self.given.covariates or tuple(alternatives.sizes_before(self.panel))):
            return (
                "It needs traits known beforehand (`--covariates`). Last period's size is used where the file has "
                "assets, market value or sales, and the firm and the period are named."
            )
        self._chose("covariates", terms, "covariates")
        return None


def explanations(sample: Sample, settings: ExplanationSettings) -> ExplanationResult:
    sample.require_rows("A check of explanations")
    sample.require_both_sides()
    return _Planner(sample, settings).run()


def _title(check: Check, quoted: Callable[[str], str] = str) -> str:
    if check.kind != "deflator":
        return TITLES[check.kind]
    deflator = check.name.partition(":")[2]
    return "No deflator" if deflator == "none" else f"Deflated by {quoted(deflator)}"


def _causes(result: ExplanationResult, *outcomes: Ruling) -> list[str]:
    kinds = (check.kind for check in result.checks if check.kind in CAUSE_NAMES and check.outcome in outcomes)
    return [CAUSE_NAMES[kind] for kind in dict.fromkeys(kinds)]


def _explained(result: ExplanationResult) -> str:
    causes, best = series(_causes(result, "explained", "partly")), result.telling[0]
    if result.finding == "bunching":
        return f"**The bunching is not explained.** A step beside it is accounted for, at least in part, by {causes}."
    sizes = side_by_side(best.comparison, "jump")
    if result.explanation == "partly":
        return f"**The jump is partly explained by {causes}.** {sizes} The rest could be management, or another cause."
    doubt = "Management could still make a jump within the second interval."
    return f"**The jump is explained by {causes}.** {sizes} {doubt}"


def _finding(result: ExplanationResult) -> str:
    jump, found = result.estimates["jump"], "bunching" if result.finding == "bunching" else "jump"
    value, ends = ratio_number(ratio(jump).value), interval(ratio(jump), ratio_number)
    size = f"The jump is a ratio of {value} (95% interval {ends})." if jump.se else ""
    if result.verdict.finding == "heap":
        return (
            "**The checks cannot explain a heap.** The jump appears only once the rows exactly on the cutoff count, "
            "and every check sets those aside. Look at how they were recorded."
        )
    if not result.features:
        if result.verdict.finding == "too-few":
            return f"**Cannot tell:** these rows neither show a jump nor rule out a large one. {size}".strip()
        if result.finding == "unclear":
            size += " Further out the two sides do differ, but the checks can trace only a jump to its cause."
        return f"**No clear jump to explain.** {size}"
    if result.explanation in ("explained", "partly"):
        return _explained(result)
    if not any(check.kind in CAUSE_NAMES for check in result.checks):
        return f"**The cause of the {found} is unknown,** since no check of it could be run. {size}"
    if result.explanation == "cannot-tell":
        return f"**The cause of the {found} is unknown:** no check clearly explains it, or clearly fails to. {size}"
    settled = _causes(result, "remains", "arises", "reversed")
    text = f"**The {found} is not explained** by {series(settled, 'or')}. {size}"
    if open_causes := [name for name in CAUSE_NAMES.values() if name not in settled]:
        text += f" The checks cannot say how much is due to {series(open_causes)}."
    return text


def _says(sample: Sample, check: Check) -> str:
    label, consequence = OUTCOMES[check.outcome]
    parts = [side_by_side(check.comparison, feature) for feature in check.outcomes] + [consequence]
    if "bunching" in check.outcomes and check.outcome == "partly":
        label = "explains some or all of the step, but not the bunching"
    elif check.outcome == "remains" and check.comparison.features["jump"].difference.significant:
        label = "does not remove it"
    elif check.kind == "deflator" and check.outcomes.get("bunching") == "cannot-tell" and check.comparison.measured:
        parts.append("Another deflator smears a hole and a heap, so their fading shows nothing.")
    if check.kind == "financial":
        apart = with_interval(ratio(check.apart), ratio_number)
        alone = f", and among them alone the ratio is {apart}" if check.apart.se else ""
        parts.append(f"Firms count as financial where {check.rule}{alone}.")
    if check.kind == "special-items" and check.comparison.names[0] != sample.label:
        parts.append("Special items are stated before tax, so both figures are.")
    return f"- **{_title(check, code)}: {label}.** {' '.join(dict.fromkeys(filter(None, parts)))}"


def _balance_says(sample: Sample, found: Balance) -> str:
    outcome = found.outcome
    rows = f"rows just {sample.meeting} the cutoff and rows just {sample.missing}"
    if outcome == "failed":
        uneven = listing(name for name, gap in found.gaps.items() if gap.significant)
        text = (
            f"The {rows} differ in {uneven}. A deflator or the selection of rows can do that, and so can management "
            "by one kind of firm."
        )
    elif outcome == "passed":
        text = f"The {rows} do not clearly differ in {listing(name for name, gap in found.gaps.items() if gap.se)}."
    else:
        text = "Too few firms with usable covariates lie near the cutoff to show a gap or rule one out."
    return f"- **{TITLES['balance']}: {OUTCOMES[outcome][0]}.** {text}"


def _sheet(result: ExplanationResult) -> Sheet:
    rows = [
        {"Check": _title(check), "Rows": check.comparison.rows[1]} | row
        for check in result.checks
        for row in contrast_rows(check.comparison, "Studied", "Other")
    ]
    k_minus, k_plus = result.checks[0].comparison.reach
    note = f"K− is {k_minus:g} and K+ is {k_plus:g}. “Other” is without the cause, or the placebo. {UNITS}"
    return Sheet("Every comparison", pd.DataFrame(rows), {"Rows": "count", "p-value": "p"}, note, folded=True)


def view(sample: Sample, result: ExplanationResult) -> View:
    """Rows: the verdict's `jump` and `bunching`; for each check, such as `tax:jump`, the studied variable less the
    other.
    """
    charts = [chart(sample, check.comparison, _title(check), not at) for at, check in enumerate(result.telling)]
    said = [_says(sample, check) for check in result.checks]
    said += [_balance_says(sample, result.balance)] if result.balance else []
    blocks: list[Block] = [charts[0] if charts else overview(sample)]
    if said:
        blocks.append(Section("What each check shows", "\n".join(said)))
    if result.skipped:
        lines = (f"- **{TITLES[kind]}.** {why}" for kind, why in result.skipped.items())
        blocks.append(Section("Checks that were not run", "\n".join(lines)))
    blocks += [*charts[1:], *([_sheet(result)] if result.checks else [])]
    if result.balance and any(gap.se for gap in result.balance.gaps.values()):
        note = (
            f"Each gap is the side that meets the target less the side that misses, in standard deviations of the "
            f"covariate's ranks within {result.balance.bandwidth:g} of the cutoff. The p-values are adjusted by Holm's "
            "rule; the intervals are not."
        )
        blocks.append(estimates_sheet(TITLES["balance"], result.balance.gaps, {}, note))
    return View("Explanations", _finding(result), blocks, result.notes, HOW, [papers.BEAVER, papers.DURTSCHI])


declare("explanations", ExplanationSettings, explanations, view)
