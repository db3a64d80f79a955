"""Terms that stand in for the studied one: what a file offers, and how a benchmark carries over to them."""

import re
from contextlib import suppress
from typing import Any

import numpy as np

from ...core.messages import JustbeatError, code, listing
from ...core.sample import Sample
from ..panels.panel import Panel
from ..tables.guess import NAMES, guess
from ..terms.parser import CONDITIONS, Term, parse

_FINANCIAL = re.compile(r"financ|bank|insur|real estate", re.IGNORECASE)


def panel_of(sample: Sample) -> Panel:
    panel = sample.table("A comparison")
    assert isinstance(panel, Panel)
    return panel


def variant(sample: Sample, **changes: Any) -> Sample:
    """Another variable on the same table. A range is in the studied variable's units, so it does not carry over."""
    return sample.table("A comparison").variant(**changes, range=None)


def _level(panel: Panel) -> Term:
    """The studied term, without a `diff` around it."""
    term = parse(str(panel.settings.value), panel.table)
    return term.parts[0] if term.kind == "diff" else term


def is_studied(panel: Panel, term: str) -> bool:
    return parse(term, panel.table) == _level(panel)


def studies_income(panel: Panel) -> bool:
    """Whether the studied column is a firm's total income, by its name or since it is near its pre-tax income."""
    level, names = _level(panel), f"{NAMES['earnings']} {NAMES['pretax']} netincomeloss".split()
    if level.kind != "column":
        return False
    if re.sub("[^a-z0-9]", "", level.text.lower()) in names:
        return True
    if not (pretax := guess(panel.table, "pretax")):
        return False
    with np.errstate(all="ignore"):
        ratio = panel.values(level.text) / panel.values(pretax)
    return bool(((ratio > 0.4) & (ratio < 1.1)).sum() > 0.6 * np.isfinite(ratio).sum())


def beside(panel: Panel, role: str) -> str | None:
    """Another total from the accounts, which is comparable only if total income is studied."""
    found = guess(panel.table, role)
    return found if found and studies_income(panel) and not is_studied(panel, found) else None


def guess_pretax(panel: Panel) -> str | None:
    """A pre-tax column, or else net income with the tax expense added back."""
    if guess(panel.table, "pretax"):
        return beside(panel, "pretax")
    tax = beside(panel, "income_tax")
    return tax and f"{_level(panel).text} + {tax}"


def less(panel: Panel, income: str | None, items: str) -> str:
    """The term for an income, by default the studied one, before some items."""
    if income is None:
        level = _level(panel)
        income = level.text if level.kind == "column" else str(panel.settings.value)
        if level.kind != "column" and parse(income, panel.table).kind == "diff":
            raise JustbeatError("Name the income before special items itself (`--before-special`).")
    return f"{income} - {items if panel.has(items) else f'({items})'}"


def _sizes(panel: Panel) -> list[str]:
    return list(filter(None, (guess(panel.table, role) for role in ("assets", "market_value", "sales"))))


def other_deflators(panel: Panel) -> list[str]:
    """Measures of size, timed as the sample's own deflator is."""
    own = parse(str(panel.settings.scale), panel.table)
    sizes = [size for size in _sizes(panel) if list(own.columns()) != [size]] if studies_income(panel) else []
    return [_call("lag", size, own.periods) for size in sizes] if own.kind == "lag" else sizes


def deflated_by(term: str) -> dict[str, Any]:
    """The settings for another deflator, or for `none`."""
    return {"scale": None, "lag_scale": False} if term == "none" else {"scale": term}


def sizes_before(panel: Panel) -> list[str]:
    """Last period's measures of size. This period's already hold the income under study, so they will not do."""
    with suppress(JustbeatError):
        if (panel.earlier(1) >= 0).any():
            return [f"lag({size})" for size in _sizes(panel)]
    return []


def _call(function: str, term: str, periods: int | None) -> str:
    return f"{function}({term})" if periods is None else f"{function}({term}, {periods})"


def in_place_of_value(panel: Panel, term: str) -> dict[str, Any]:
    """The settings that study `term` in the same way: a change stays a change, against the term's own past."""
    settings, value = panel.settings, parse(str(panel.settings.value), panel.table)
    if value.kind == "diff" and parse(term, panel.table).kind != "diff":
        term = _call("diff", term, value.periods)
    if not settings.minus:
        return {"value": term}
    benchmark = parse(settings.minus, panel.table)
    if benchmark.kind != "lag" or benchmark.parts[0] != value:
        raise JustbeatError(
            f"The benchmark {code(settings.minus)} is for {code(settings.value)}, and says nothing of {code(term)}. "
            "Only a lag of the studied column carries over; give another to `overlay` (`--other-minus`)."
        )
    return {"value": term, "minus": _call("lag", term, benchmark.periods)}


def financial_rows(panel: Panel, term: str) -> tuple[np.ndarray, str]:
    """1 for a financial firm, 0 for another and NaN if unknown, in each row of the file; and the rule in words."""
    parsed = parse(term, panel.table)
    if parsed.kind == "column" and not panel.table.is_numeric(parsed.text):
        groups = panel.groups(term)
        found = [label for label in groups.labels if _FINANCIAL.search(label) and not re.match("non", label, re.I)]
        marks = np.array([*(label in found for label in groups.labels), np.nan])
        return marks[groups.codes], f"{code(term)} is {listing(found)}" if found else f"the names in {code(term)}"
    codes = panel.values(term)
    known = codes[~np.isnan(codes)]
    if parsed.kind in CONDITIONS or np.isin(known, (0, 1)).all():
        return codes, f"{code(term)} holds"
    if "sector" in term.lower() and np.isin(known, range(10, 61, 5)).all():
        marks, rule = np.isin(codes, (40, 60)), "the GICS sector 40 or 60"
    elif (known >= 1000).any() and (known <= 9999).all() and (known == np.rint(known)).all():
        marks, rule = (codes >= 6000) & (codes <= 6999), "a SIC code from 6000 to 6999"
    else:
        raise JustbeatError(
            f"{code(term)} holds neither four-digit SIC codes nor the names of sectors. Write a condition that "
            "financial firms meet (`--financial`), such as `industry == 44`."
        )
    return np.where(np.isnan(codes), np.nan, marks), f"{code(term)} is {rule}"
