"""Outcomes on which suspects are compared with other rows, and what the ready-made ones assume."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from ...core.arrays import Floats
from ...core.messages import JustbeatError, Note, caution, code, info, listing
from ...core.sample import NormalLevel
from .measures import FIRST_STEPS, MEASURES, Accounts, winsorized
from .parser import Term, parse

READY_MADE = {
    "measure(abnormal_production)": "abnormal production",
    "measure(abnormal_expenses)": "abnormal discretionary expenses",
    "measure(abnormal_cash_flow)": "abnormal cash flow",
    "measure(jones)": "Jones accruals",
    "measure(modified_jones)": "modified Jones accruals",
    "measure(total_accruals)": "total accruals",
    "measure(richardson)": "Richardson accruals",
}
ACCRUALS = {"total_accruals", "richardson", "jones", "modified_jones", "performance_matched"}
RESIDUALS = {*FIRST_STEPS, "performance_matched", "accruals_quality", "audit_fees"}


def ready_outcomes(item: Accounts) -> Iterator[str]:
    """The terms of those that can be computed."""
    for term in READY_MADE:
        name = parse(term, item.panel.table).text
        with suppress(JustbeatError):
            (FIRST_STEPS.get(name) or MEASURES[name])(item)
            yield term


def normal_level(item: Accounts, term: Term, studied: Sequence[Term], values: Callable[[Term], Floats]) -> NormalLevel:
    """A measure that is one regression's residual is taken apart into that regression. Other terms stay whole."""
    measures = term.measures()
    notes = list(_ties(term, studied, measures))
    if term.kind != "measure" or term.text not in FIRST_STEPS:
        if residuals := sorted(measures & RESIDUALS):
            text = (
                f"The outcome is made from an earlier regression's residuals ({listing(residuals)}), so this "
                "test has two steps whatever is chosen, and can be biased. For one step, use a ready-made outcome "
                "alone, such as `measure(jones)`, or name the regressors (`--normal`)."
            )
            notes.append(caution("two-steps", text))
        return NormalLevel(values(term), notes=tuple(notes))
    outcome, regressors = FIRST_STEPS[term.text](item)
    text = "The outcome and the measure's own regressors are over opening assets, and each is winsorized at 1%."
    notes.append(info("ready-made", text))
    if item.any_industry() is None:
        within: tuple[str, ...] = ("year",)
        text = "The file has no industry column, such as `sic` or `sector`, so the normal level is by year alone."
    else:
        within = ("industry", "year")
        column = item.panel.table.lookup("industry") or (item.industry_column if item.get("sic") is None else None)
        text = f"An industry is {f'a value of {code(column)}' if column else 'a two-digit SIC code'}."
    notes += [info("default-cells", text), *_stand_ins(item, term.text)]
    return NormalLevel(winsorized(outcome), {name: winsorized(x) for name, x in regressors.items()}, within, (*notes,))


def _stand_ins(item: Accounts, measure: str) -> Iterator[Note]:
    if measure == "abnormal_cash_flow" and item.get("oancf") is None:
        yield caution(
            "derived-outcome",
            "The file has no operating cash flow, so it is approximated: earnings, plus depreciation, less the growth "
            "of receivables and inventory net of current liabilities. That ties it to earnings. Add the column "
            "`oancf` if you can.",
        )
    if measure == "abnormal_expenses" and item.get("xsga") is None:
        text = "The file has no `xsga`, so it is operating expenses less the cost of goods sold."
        yield info("derived-outcome", text)


def _current_columns(*terms: Term) -> set[str]:
    return {name for term in terms for name in term.columns(lambda part: part.kind == "lag" and part.number != 0)}


def _ties(term: Term, studied: Sequence[Term], measures: set[str]) -> Iterator[Note]:
    remedy = "It would vary with the value even if nobody managed, so rely on the comparison with the neighbours."
    if shared := sorted(_current_columns(term) & _current_columns(*studied)):
        cause = f"The outcome and the studied value are both made from {listing(shared)}."
        yield caution("tied-to-value", f"{cause} {remedy}")
    elif measures & ACCRUALS:
        yield caution("tied-to-value", f"Accruals are a part of earnings, so the outcome is tied to them. {remedy}")
