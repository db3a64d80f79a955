"""Who misreports at chosen costs: one CEO's best choice, and the panel's at other detection and punishment."""

import numpy as np
import pandas as pd

from ...core.arrays import Bools
from ...core.messages import counted
from ...core.sample import Sample
from ...estimators.misreporting.counterfactuals import (
    MULTIPLES,
    ExplorerResult,
    ExplorerSettings,
    MapResult,
    MapSettings,
    explore,
    policy_map,
)
from ...report import papers
from ...report.chart import BLUE, CYCLE, GREY, RED, Chart, Heat, Mark, Series
from ...report.view import Block, Sheet, View
from ...report.words import estimates_sheet, headline, percent
from ..engine.declaration import declare
from .misreporting import HOW, MISREPORTING, MODEL

NAMES = {
    "share_starting": "Starts to manipulate",
    "share_caught": "Is caught",
    "expected_loss": "Expected wealth loss",
    "loss_if_dismissed": "Loss if dismissed",
}
VALUE = "Intrinsic value over the opening price"


def _starting(result: ExplorerResult, shown: Bools) -> Chart:
    ages = result.settings.age + np.arange(len(result.start))
    some = result.start[:, shown].any(axis=1)
    chosen = np.where(result.start, result.prices, np.nan)[some][:, shown]
    region = Series("bars", "Starts", ages[some], np.nanmax(chosen, axis=1), BLUE, low=np.nanmin(chosen, axis=1))
    span = ages[0] - 1, ages[-1] + 1
    return Chart("Where an honest CEO starts", "Age", VALUE, [region], x_range=span, y_range=(0, 4), wide=False)


def _best_bias(result: ExplorerResult, shown: Bools) -> Chart:
    prices, first_time = result.prices[shown], result.last_year[0.0] * result.start[-1]
    series = [
        Series("line", f"Existing bias {existing:.1%}", prices, best[shown], colour)
        for colour, (existing, best) in zip(CYCLE, result.last_year.items(), strict=False)
    ]
    series.append(Series("dashes", "First time", prices, first_time[shown], RED))
    title = "The best bias in the last year (Figure 1)"
    return Chart(title, VALUE, "Bias over the opening price", series, percent="y", wide=False)


def _careers(result: ExplorerResult) -> list[Chart]:
    ages = result.settings.age + np.arange(result.intrinsic.shape[1])
    paths = np.lexsort((~result.bias_paths.any(axis=1), result.intrinsic.max(axis=1) > 3))[:3]  # on a readable scale
    prices, biases = [], []
    for number, (path, colour) in enumerate(zip(paths, CYCLE, strict=False), 1):
        prices += [
            Series("line", f"Career {number}", ages, result.reported[path], colour),
            Series("dashes", f"Career {number}", ages, result.intrinsic[path], colour, legend=False),
        ]
        biases.append(Series("line", f"Career {number}", ages, result.bias_paths[path], colour))
    biases.append(Series("dashes", "Mean of all careers", ages, result.bias_paths.mean(axis=0), GREY))
    title = "Their bias, until it is detected"
    return [
        Chart("Three careers: price, and value dashed", "Age", "Over the opening price", prices, wide=False),
        Chart(title, "Age", "Bias in net assets", biases, y_marks=[Mark("", 0)], percent="y", wide=False),
    ]


def ceo_view(sample: Sample | None, result: ExplorerResult) -> View:
    """Rows: `share_starting`, `share_caught`, `expected_loss` and `loss_if_dismissed`."""
    rows, years = result.estimates, result.intrinsic.shape[1]
    finding = (
        f"Within {counted(years, 'year')}, this CEO starts to manipulate in "
        f"**{percent(rows['share_starting'].value)}** of {result.n:,} simulated careers, and is caught in "
        f"**{percent(rows['share_caught'].value)}**."
    )
    note = "Errors are those of the simulation. Losses are shares of wealth."
    table = estimates_sheet("Over the simulated careers", rows, NAMES, note)
    shown = (result.prices > 0.1) & (result.prices < 4)
    blocks: list[Block] = [_starting(result, shown), _best_bias(result, shown), *_careers(result), table]
    headlines = [headline(NAMES[name], row, percent) for name, row in rows.items() if row.estimate is not None]
    return View("One CEO", finding, blocks, result.notes, MODEL, [papers.ZAKOLYUKINA], headlines)


def map_view(sample: Sample, result: MapResult) -> View:
    now, detection, punishment = (percent(row.value) for row in result.estimates.values())
    columns, rows = [f"{g:.1%}" for g in result.detection], [f"{times:g}×" for times in MULTIPLES]
    heat = Heat("Share", columns, rows, result.shares, [[f"{share:.0%}" for share in row] for row in result.shares])
    chart = Chart(
        "The share of CEOs who manipulate", "Yearly chance of detection", "Both κ, times the estimate", heat=heat
    )
    headings = [f"g = {g:.4f} ({times:g}×)" for g, times in zip(result.detection, MULTIPLES, strict=True)]
    frame = pd.DataFrame(result.shares, rows, headings).reset_index(names="Punishment")
    table = Sheet("The share who manipulate", frame, dict.fromkeys(headings, "percent"))
    finding = (
        f"At the estimates **{now}** of {result.n:,} CEOs manipulate. With twice the chance of detection "
        f"**{detection}** would, and with twice the punishment **{punishment}**."
    )
    return View("Detection against punishment", finding, [chart, table], result.notes, HOW, [papers.ZAKOLYUKINA])


declare("ceo", ExplorerSettings, explore, ceo_view, example="ceos")
MISREPORTING.follow_up("misreporting-map", MapSettings, policy_map, map_view)
