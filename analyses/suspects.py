"""Suspect bins, ranges and rows, under either model."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..core.sample import Sample
from ..estimators.game.suspects import GameSuspectSettings, game_suspects
from ..estimators.latent.suspects import latent_suspects
from ..estimators.suspects import PAPER_RANGES, SuspectResult, SuspectSettings
from ..report import papers
from ..report.chart import BLUE, GREY, ORANGE, RED, Chart, Mark, Series
from ..report.view import Sheet, View
from ..report.words import is_doubted, percent, reservation, written
from .finding.wording import GAME, SMOOTH, premise
from .game.smm import SMM
from .game.views import in_words, range_headline
from .latent.fit import LATENT
from .views.sample import cutoff_mark, rows_sheet

HOW = """
Studies often call every firm in the first bin that meets the benchmark a suspect. A fitted model says how good that
label is.

- **Share** is the part of a range's rows that was managed, and **coverage** the part of all managed rows in it.
- **Weighted** figures count a managed row once for every bin that it moved.
- A **type I error** calls an unmanaged row suspect, and is a share of the unmanaged rows in the window. A **type II
  error** misses a managed row, and is one less the coverage.

Under the numbers game, a range spans every latent family that fits, and the figures show the best.

Every figure rests on the model. A row's probability is the share of managed rows among rows like it. It is not
evidence about that firm.
"""
MEASURES = {
    "share": "Share",
    "coverage": "Coverage",
    "weighted_share": "Weighted share",
    "weighted_coverage": "Weighted coverage",
    "type_1": "Type I error",
    "type_2": "Type II error",
}


def view(sample: Sample, result: SuspectResult) -> View:
    """Rows: `share`, `coverage`, their weighted forms, `type_1` and `type_2`."""
    mix, chosen, best = result.mix, result.settings.bins, result.best_range()
    share, coverage = in_words(result.estimates, "share"), in_words(result.estimates, "coverage")
    if not result.rivals:
        coverage = f"**{percent(result.estimates['coverage'].value)}**"
    wanted = dict.fromkeys([*PAPER_RANGES, chosen, best])
    ranges = [(low, high) for low, high in wanted if low >= mix.first and high <= mix.bins.stop]
    note = (
        f"Bin 0 starts at the cutoff. The first ranges are those of Bird et al., Table 8. Bins {_span(best)} have the "
        f"highest share among ranges that cover at least {result.settings.coverage:.0%} of managed rows."
    )
    of_game = hasattr(result.settings, "who")
    unit = "one cent" if mix.width == 1 and of_game else f"{mix.width:g}"
    blocks: list[Chart | Sheet] = [
        _bars(sample, result),
        _frontier(result, best),
        _sheet("Ranges of bins", result, ranges, note),
        replace(_sheet("Each bin", result, [(i, i + 1) for i in mix.bins]), folded=True),
    ]
    if sample.grid is None:
        blocks.append(_rows(sample, result))
    opening = "If the model holds, then in" if is_doubted(result.notes) else "In"
    finding = (
        f"{opening} bins {_span(chosen)}, each {unit} wide, an estimated {share} of rows are managed, and these bins "
        f"hold {coverage} of all managed rows.{reservation(result.notes)}"
    )
    shown = ("share", "coverage") if result.rivals else ("share", "coverage", "type_1", "type_2")
    tiles = [range_headline(MEASURES[name], result.estimates, name) for name in shown]
    assumed = premise(sample, GAME if of_game else SMOOTH)
    return View("Suspect bins", finding, blocks, result.notes, HOW, [papers.BIRD], tiles, assumed)


def _span(span: tuple[int, int]) -> str:
    return f"[{written(span[0], 'd')}, {written(span[1], 'd')})"


def _bars(sample: Sample, result: SuspectResult) -> Chart:
    mix = result.mix
    x, total = np.array(mix.bins) + 0.5, mix.reported * result.n
    others = total - mix.manipulators * result.n
    series = [Series("bars", "Not managed", x, others, GREY), Series("bars", "Managed", x, total, RED, low=others)]
    marks = [Mark("", *result.settings.bins, ORANGE), replace(cutoff_mark(sample), start=0)]
    across = None if sample.sign > 0 else (mix.bins.stop, mix.first)  # bins are counted towards the target
    title, axes = "What each bin is made of", ("Bins from the cutoff", "Rows, as fitted")
    return Chart(title, *axes, series, marks, x_range=across, y_range=(0, 1.12 * total.max()), wide=False)


def _frontier(result: SuspectResult, best: tuple[int, int]) -> Chart:
    ranges = result.mix.frontier()
    ranges["label"] = [_span(span) for span in zip(ranges["low"], ranges["high"], strict=True)]

    def points(name: str, rows: pd.DataFrame, colour: str) -> Series:
        return Series("points", name, rows["coverage"], rows["share"], colour, labels=list(rows["label"]))

    edge, others = ranges[ranges["best"]], ranges[~ranges["best"]]
    series = [
        points("Other ranges", others.iloc[:: 1 + len(others) // 1000], GREY),
        Series("line", "Frontier", edge["coverage"], edge["share"], legend=False),
        points("Frontier", edge, BLUE),
        points(f"Best: {_span(best)}", ranges[ranges["label"] == _span(best)], RED),
    ]
    axes = "Coverage of all managed rows", "Share of the range that is managed"
    wanted = Mark("wanted", result.settings.coverage)
    return Chart("Share against coverage, over all ranges", *axes, series, [wanted], percent="xy", wide=False)


def _sheet(title: str, result: SuspectResult, ranges: list[tuple[int, int]], note: str = "") -> Sheet:
    rows, spare = result.measured(ranges), []
    columns: dict[str, Floats] = {}
    shown = ("share_range", "coverage_range") if result.rivals else ("share", "coverage")  # with their ends
    for name, label in MEASURES.items():
        columns[label] = np.array([row[name].value for row in rows])
        for key, ends in ((name, ("95% lower", "95% upper")), (f"{name}_range", ("range from", "range to"))):
            values = np.array([(row[key].lower, row[key].upper) for row in rows if key in row], dtype=float)
            # Where a model assumes a figure, as the latent one does coverage, it has no interval.
            if not np.isnan(values).all():
                headings = [f"{label}, {end}" for end in ends]
                columns.update(zip(headings, values.T, strict=True))
                spare += [] if key in shown else headings
    frame = pd.DataFrame({"Bins": [_span(span) for span in ranges], **columns})
    return Sheet(title, frame, dict.fromkeys(columns, "percent"), note, spare=tuple(spare))


def _rows(sample: Sample, result: SuspectResult) -> Sheet:
    """Every row in the window, by falling probability."""
    order = np.argsort(-result.probabilities, kind="stable")
    note = "A probability describes rows like this one, and is not evidence about a firm."
    shares = {"Probability": result.probabilities[order]}
    return rows_sheet("Rows and their probabilities", sample, result.rows[order], note, shares)


LATENT.follow_up("suspects", SuspectSettings, latent_suspects, view)
SMM.follow_up("smm-suspects", GameSuspectSettings, game_suspects, view)
