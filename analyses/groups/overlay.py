"""Two variables or two groups in one figure, with a test of their difference at the cutoff."""

from dataclasses import replace
from typing import Any

import pandas as pd

from ...core.messages import JustbeatError, code, counted
from ...core.sample import Sample
from ...data.samples import alternatives
from ...estimators.covariates import numbers_of
from ...estimators.explanations.contrasts import OverlayResult, OverlaySettings, overlay_groups, overlay_variables
from ...report import papers
from ...report.view import Block, Sheet, View
from ...report.words import estimates_sheet, headline, p_value, ratio, ratio_number
from ..engine.declaration import declare
from ..views.two_samples import UNITS, bins_sheet, chart, contrast_rows, side_by_side

VAGUE = 0.25  # a standard error at which a difference of shares could be anything
HOW = r"""
Each sample is measured as on the Overview, at the same K. The **jump** is how many times as common values just on
target are as values just off it. The **share that bunches** is that of the near misses which moved, with any lasting
**step** allowed for.

A jump that is significant in one sample and not in the other does not show that they differ, so the difference is
tested itself. The two estimates may share rows or firms, so each firm's influences $s_1$ and $s_2$ on them are
subtracted before they are squared:

$$\text{Var}(\text{difference}) = \sum_\text{firms} (s_1 - s_2)^2.$$

The interval for the jumps also allows for the most that a bend could bias each. The test concerns the cutoff, and not
the whole distribution. It describes two populations, and says nothing about any firm.
"""


def default_other(sample: Sample) -> str | None:
    panel = alternatives.panel_of(sample)
    return alternatives.guess_pretax(panel) or alternatives.beside(panel, "cash_flow")


def is_number(sample: Sample, term: str) -> bool:
    """Whether a term needs no levels, since its outer thirds can be compared."""
    return numbers_of(sample, term) is not None


def overlay(sample: Sample, settings: OverlaySettings) -> OverlayResult:
    sample.require_rows("An overlay")
    sample.require_both_sides()
    if settings.group:
        return overlay_groups(sample, settings)
    if not (settings.other or settings.other_scale or settings.other_minus):
        settings = replace(settings, other=default_other(sample))
        if not settings.other:
            raise JustbeatError("Name a second variable (`--other`), or a column that makes two groups (`--group`).")
    panel, changes = alternatives.panel_of(sample), dict[str, Any]()
    if settings.other_minus:
        benchmark = None if settings.other_minus == "none" else settings.other_minus
        changes = {"value": settings.other or sample.term, "minus": benchmark}
    elif settings.other and not alternatives.is_studied(panel, settings.other):
        changes = alternatives.in_place_of_value(panel, settings.other)
    rescaled = settings.other_scale not in (None, panel.settings.scale or "none")
    if rescaled:
        if sample.cutoff:
            raise JustbeatError(
                f"The cutoff of {sample.cutoff:g} does not carry over to another deflator. Keep the same deflator."
            )
        changes |= alternatives.deflated_by(str(settings.other_scale))
    return overlay_variables(sample, alternatives.variant(sample, **changes), rescaled, settings)


def _finding(result: OverlayResult) -> str:
    comparison = result.comparison
    jump, bunching = comparison.features["jump"], comparison.features["bunching"]
    first, second = map(code, comparison.names)
    if not comparison.measured:
        return f"**No test:** too few rows lie near the cutoff to compare {first} with {second}. Add firms or years."
    lead = "differ" if jump.difference.significant else "do not clearly differ"
    text = f"**The jumps {lead}.** {side_by_side(comparison, 'jump')}"
    if comparison.is_doubtful:
        return text
    if bunching.difference.se is None or (bunching.difference.se > VAGUE and not bunching.difference.significant):
        return f"{text} These rows cannot compare the shares that bunch."
    lead = "differ too" if bunching.difference.significant else "do not clearly differ"
    return f"{text} The shares of near misses that bunch {lead} ({p_value(bunching.difference)})."


def view(sample: Sample, result: OverlayResult) -> View:
    """Rows: `jump` and `bunching`, each the first less the second; `jump:first`, `jump:second` and the like."""
    comparison = result.comparison
    rows = contrast_rows(comparison, "First", "Second")
    first, second = (
        f"{code(name)}, with {counted(n, 'row')}" for name, n in zip(comparison.names, comparison.rows, strict=True)
    )
    k_minus, k_plus = comparison.reach
    note = f"The first is {first}. The second is {second}. K− is {k_minus:g} and K+ is {k_plus:g}. {UNITS}"
    blocks: list[Block] = [
        chart(sample, comparison, "The two distributions around the cutoff"),
        Sheet("The difference at the cutoff", pd.DataFrame(rows), {"p-value": "p"}, note),
        estimates_sheet("Estimates, with jumps in logs", result.estimates, {}),
        bins_sheet(sample, comparison),
    ]
    jump = comparison.features["jump"]
    labels = {"First jump": jump.first, "Second jump": jump.second, "First over second": jump.difference}
    tiles = [headline(label, ratio(row), ratio_number) for label, row in labels.items() if comparison.measured]
    return View("Overlay", _finding(result), blocks, result.notes, HOW, [papers.BYZALOV], tiles)


declare("overlay", OverlaySettings, overlay, view)
