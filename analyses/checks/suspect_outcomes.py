"""What else the suspects did: an outcome in their bin, beside that in the neighbouring bins."""

import numpy as np
import pandas as pd

from ...core.messages import code, counted, listing
from ...core.result import Estimate, tidy
from ...core.sample import Sample
from ...data.terms.outcomes import READY_MADE
from ...estimators.outcomes.fit import Dilution, OutcomeResult, suspect_outcomes
from ...estimators.outcomes.rows import EACH_SIDE, OutcomeSettings, first_bin, interval_text
from ...report import papers
from ...report.chart import BLUE, GREY, RED, Chart, Mark, Series
from ...report.view import Block, Section, Sheet, View
from ...report.words import HEADINGS, estimates_sheet, places_for, with_interval, written
from ..engine.declaration import declare
from ..views.sample import cutoff_mark

__all__ = ["TITLES", "first_bin"]

HOW = r"""
Suspects are the rows that just meet the target. If they got there by overproducing, cutting expenses or booking
accruals, that should show in their accounts. With $S$ marking the suspects, the outcome $y$ is regressed on $S$ and,
in each cell $c$ of 15 rows or more, on an intercept and the regressors $x$ of its normal level:

$$y = b\,S + a_c + x'g_c + e.$$

Two steps take the residual first and then regress it on $S$, which shrinks $b$. Errors are clustered by firm.

Most outcomes vary with performance, so almost any bin differs from all other rows. The same test is therefore run on
ten bins on each side. The **comparison with the neighbours** adds a parabola in the studied value across those bins,
one on each side of the cutoff. What remains is particular to the suspects.

Only some suspects were managed. Where values bunch, their heap gives their share, and dividing by that
gives the difference for each managed row. All of this describes a population, and says nothing about any firm.
"""
NAMES = {
    "suspect": "Suspects against all other rows",
    "neighbours": "Suspects against their neighbours",
    "managed_share": "Share of the suspects that were managed",
    "per_managed": "Difference for each managed row",
}
TITLES = {term: words[0].upper() + words[1:] for term, words in READY_MADE.items()}
NO_SHARE = {
    "bunching": "Values bunch, but their heap lies outside the suspects' interval",
    "step": "These rows show a lasting jump, which could be management or not, and no heap to count",
    "none": "These rows show no bunching",
    "unclear": "These rows show no clear hole and heap",
    None: "Bunching cannot be measured on these rows",
}


def _stated(row: Estimate) -> str:
    """Down to the second digit of the interval's half width."""
    places = places_for(((row.upper or 0) - (row.lower or 0)) / 2 or 1)
    if not -9 < places < 9:
        return with_interval(row)
    return with_interval(row, lambda value: written(round(value, places), f"z,.{max(places, 0)}f"))


def _finding(sample: Sample, result: OutcomeResult) -> str:
    suspect, direct, settings = result.estimates["suspect"], result.estimates["neighbours"], result.settings
    assert settings.suspects is not None
    who = f"{counted(result.counts[EACH_SIDE], 'suspect')} in {interval_text(sample, settings.suspects)}"
    on = READY_MADE.get(str(settings.outcome)) or code(settings.outcome)
    if direct.se is None:
        return f"On {on}, the {who} differ from all other rows by {_stated(suspect)}."
    if direct.significant:
        lead = f"are {'higher' if direct.value > 0 else 'lower'} than their neighbours would suggest"
    else:
        lead = "do not clearly differ from their neighbours"
    return (
        f"On {on}, the {who} {lead}. The difference is {_stated(direct)}, and against all other rows it is "
        f"{_stated(suspect)}."
    )


def _dilution(found: Dilution) -> str:
    if found.share.estimate is None:
        return (
            f"{NO_SHARE[found.verdict]}, so the managed share of the suspects is not known to be above zero, "
            "and nothing is divided by it. If one suspect in ten were managed, the differences here would be about a "
            "tenth of what managing does. So a small difference does not show that managing has no effect."
        )
    text = (
        f"By the size of the heap, {with_interval(found.share, '{:.0%}'.format)} of the suspects were managed, and the "
        "others would have been there anyway. So the differences here show about that share of what managing does, or "
        "less where managed rows also land among the neighbours."
    )
    if found.per_managed.estimate is None:
        return (
            f"{text} The suspects are not clearly richer in managed rows than their neighbours, so nothing is divided."
        )
    return (
        f"{text} If the whole difference from the neighbours is due to the managed rows, it is "
        f"{_stated(found.per_managed)} for each of them."
    )


def _bins(sample: Sample, result: OutcomeResult) -> pd.DataFrame:
    """From the lowest value to the highest."""
    rows = tidy({str(each): row for each, row in enumerate(result.bins)})
    ends = np.sort([sample.at(result.edges[:-1]), sample.at(result.edges[1:])], axis=0) + 0.0
    columns = {"From": ends[0], "To": ends[1], "Rows": result.counts}
    frame = pd.DataFrame(columns | {label: rows[name].to_numpy() for name, label in HEADINGS.items()})
    return frame[:: sample.sign].reset_index(drop=True)


def _chart(sample: Sample, result: OutcomeResult, bins: pd.DataFrame) -> Chart:
    def points(name: str, rows: pd.DataFrame, colour: str) -> Series:
        start, stop, y, low, high = rows[["From", "To", "Estimate", "95% lower", "95% upper"]].to_numpy().T
        return Series("points", name, (start + stop) / 2, y, colour, low, high)

    own, direct = bins.loc[[EACH_SIDE]], result.estimates["neighbours"]
    series = [points("Neighbouring bins", bins.drop(EACH_SIDE).dropna(), BLUE), points("Suspects", own, RED)]
    if direct.se is not None:
        level = [result.estimates["suspect"].value - direct.value] * 2
        series.append(Series("line", "What the neighbours suggest", own[["From", "To"]].to_numpy()[0], level, GREY))
    marks = [cutoff_mark(sample)] if result.edges[0] <= 0 <= result.edges[-1] else []
    title = "Each bin against all other rows, with 95% intervals"
    outcome = str(result.settings.outcome)
    return Chart(title, sample.label, TITLES.get(outcome, outcome), series, marks, [Mark("", 0)])


def _note(sample: Sample, result: OutcomeResult) -> str:
    settings = result.settings
    regressors = f"an intercept and {listing(result.regressors)}" if result.regressors else "an intercept"
    cells = f", in each of {counted(result.cells, 'cell')} by {listing(settings.within or ())}" * (result.cells > 1)
    return (
        f"{'One step' if settings.steps == 'one' else 'Two steps'}, on {counted(result.n, 'row')}. The normal level "
        f"has {regressors}{cells}. The neighbours give a parabola on each side of the cutoff. "
        f"Errors are {'robust' if sample.firm is None else 'clustered by firm'}."
    )


def view(sample: Sample, result: OutcomeResult) -> View:
    """Rows: `suspect` (against all other rows) and `neighbours` (against a curve through the 20 neighbouring bins)."""
    bins = _bins(sample, result)
    formats = {"From": "exact", "To": "exact", "Rows": "count", "p-value": "p"}
    blocks: list[Block] = [
        _chart(sample, result, bins),
        Section("How far the effect is diluted", _dilution(result.dilution)),
        estimates_sheet("Suspects' outcomes", result.estimates | result.details(), NAMES, _note(sample, result)),
        Sheet("The same test in each bin", bins, formats, "A neighbour with under five firms is blank.", folded=True),
    ]
    sources = [papers.ROYCHOWDHURY, papers.CHEN]
    return View("Suspects' outcomes", _finding(sample, result), blocks, result.notes, HOW, sources)


declare("suspect-outcomes", OutcomeSettings, suspect_outcomes, view)
