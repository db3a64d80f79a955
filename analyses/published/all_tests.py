"""Every test side by side."""

from dataclasses import replace

import pandas as pd

from ...core.sample import Sample
from ...estimators.jump.all_tests import METHODS, BatteryResult, BatterySettings, all_tests
from ...report import papers
from ...report.chart import ratios_chart
from ...report.view import Block, Section, Sheet, View
from ...report.words import CAUSES, estimates_sheet, plain, ratio, reservation
from ..engine.declaration import declare
from ..finding.wording import jump_sentence
from .views import chosen_settings

HOW = """
Each test runs at its own automatic settings. They have different nulls and weigh the rows differently, so they can
disagree without any being wrong: a local test has little power against a broad bulge, and a model-based test can
mistake a bend for a jump. Choose the test before looking at the p-values, and report the others beside it.

They also share their rows and the assumption of a smooth density, so the number that reject is no measure of the
evidence. A peak, a step or a heap misleads them together, and each rejection is checked for those.

Only the latent density tests allow for firms that repeat. The others assume independent rows.
"""
ON_BINS = papers.BURGSTAHLER, papers.DEGEORGE, papers.BYZALOV
ON_DENSITIES = papers.MCCRARY, papers.OTSU, papers.CATTANEO, papers.BUGNI, papers.FRANDSEN
WHY = (
    "They measure one ratio, but reach different distances from the cutoff: a longer reach shortens the interval, and "
    "lets a bend on the way shift the estimate. Only the folded jump's interval allows for the worst that a bend could "
    "do, so report that one. The latent density fits give the jump that their π would make. A test is not drawn if it "
    "has no size, or does not suit these data."
)


def _finding(result: BatteryResult) -> str:
    """Never a count of rejections, since the tests are not independent."""
    usable = [judgement for judgement in result.judgements.values() if judgement.suits != "no"]
    if not usable:
        return "None of the published tests can be used on these data. The list below says why."
    if not any(judgement.rejects for judgement in usable):
        return "No published test that can be used on these data rejects a smooth distribution at the 5% level."
    every = all(judgement.rejects for judgement in usable)
    return (
        f"{'The published tests' if every else 'Some published tests, but not all,'} reject a smooth distribution."
        f"{reservation(result.notes)}"
    )


def _ratios(sample: Sample, result: BatteryResult) -> list[Block]:
    rows = {"Folded jump": ratio(result.shape.jump.estimate)}
    rows |= {METHODS[name].title: judgement.ratio for name, judgement in result.judgements.items()}
    rows = {name: row for name, row in rows.items() if row.value > 0 and row.p_value is not None}
    if not rows.keys() - {"Folded jump"}:
        return [Section("No ratios to compare", "The tests that have a size do not suit these data. See why below.")]
    label = f"Values just {sample.meeting} the cutoff over values just {sample.missing}, with 95% intervals"
    return [
        ratios_chart("Every test as a ratio of the densities", label, rows, "no jump", "Folded jump" in rows),
        Section("Why they differ", WHY),
        replace(estimates_sheet("Every test as a ratio", rows, {}), folded=True),
    ]


def _reasons(result: BatteryResult) -> str:
    """A list with each reason once, under all the tests that it concerns, unless it is already a caution."""
    titles: dict[str, list[str]] = {}
    for name, judgement in result.judgements.items():
        if judgement.reason and not any(note.text.endswith(judgement.reason) for note in result.notes):
            titles.setdefault(judgement.reason, []).append(METHODS[name].title)
    return "\n".join(f"- **{'; '.join(names)}:** {reason}" for reason, names in titles.items())


def view(sample: Sample, result: BatteryResult) -> View:
    """Rows: one for each test. The answer `finding` is that of the folded jump, whose row is `close_jump`."""
    frame = pd.DataFrame(
        {
            "Test": METHODS[name].title,
            "Null": METHODS[name].null,
            "Statistic": judgement.estimate.statistic,
            "p-value": judgement.estimate.p_value,
            "Suits the data": judgement.suits,
            "Could be": ", ".join(CAUSES[doubt.kind] for doubt in judgement.doubts),
            "Settings": chosen_settings(judgement.settings),
            "Why not": plain(judgement.reason),
        }
        for name, judgement in result.judgements.items()
    )
    cautions = _reasons(result)
    note = "Statistics are z scores, except the likelihood ratios and τ. All p-values are two-sided."
    table = Sheet("All tests side by side", frame.drop(columns="Why not"), {"p-value": "p"}, note, lambda: frame)
    blocks = [*_ratios(sample, result), table, *([Section("Where to take care", cautions)] if cautions else [])]
    finding = f"{jump_sentence(sample, result.shape.jump)} {_finding(result)}"
    return View("All tests", finding, blocks, result.notes, HOW, [*ON_BINS, *ON_DENSITIES])


declare("all-tests", BatterySettings, all_tests, view)
