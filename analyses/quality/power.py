"""Each test's size and power, by simulation."""

from dataclasses import replace
from statistics import NormalDist
from typing import get_args

import numpy as np
import pandas as pd

from ...core.binning import bin_counts
from ...core.result import Z95
from ...core.sample import Sample
from ...core.worlds import WORLDS
from ...estimators.jump.all_tests import METHODS
from ...estimators.power import PowerResult, PowerSettings, TestName, critical_z, largest_size, power_lab
from ...report import papers
from ...report.chart import BLUE, CYCLE, GREY, ORANGE, RED, Chart, Mark, Series
from ...report.view import Block, Sheet, View
from ...report.words import percent
from ..latent.fit import LATENT
from ..views.sample import reach_marks

TESTS = {name: "Folded jump" if name == "verdict" else METHODS[name].title for name in get_args(TestName)}
SHAPE_TITLES = {
    "rising": "Rising, as earnings do",
    "flat": "Flat",
    "peaked": "Peaked at the cutoff",
    "fitted": "Fitted to the data",
} | {name: f"World: {world.title}" for name, world in WORLDS.items()}
SHARES = ("Size", "Its Monte Carlo error", "Power", "Its error", "Smallest detectable π")
HOW = """
Each replication draws latent values from the chosen shape and runs every test on them, which gives its **size**: how
often it rejects when nobody manages. It then manages the same values and runs the tests again, which gives the
**power**. Monte Carlo errors are the standard errors of those two rates.

The **smallest detectable π** is where power reaches 80%. It and the curves are extrapolated from the simulated z
scores, taken as normal with a mean that grows in proportion to π: simulate near that π to confirm it.

Rows are independent here. McCrary's test and empirical likelihood use a bandwidth of half the window, and the
standardized differences use bins of half of K. A **world** is a whole distribution in which nobody manages, and its
rows beyond the window are kept. The folded jump rejects when its finding is a jump or a reversed one, whatever the
cause. It has no curve.
"""


def view(sample: Sample, result: PowerResult) -> View:
    """Rows: `size:TEST`, `power:TEST` and `detectable:TEST`."""
    settings, found = result.settings, result.estimates
    rows = []
    for test in settings.tests:
        size, power, detectable = (found[f"{name}:{test}"] for name in ("size", "power", "detectable"))
        rows.append((TESTS[test], size.value, size.se, power.value, power.se, detectable.value))
    frame = pd.DataFrame(rows, columns=["Test", *SHARES])
    honest = frame[frame["Size"] <= largest_size(settings.replications)]
    finding = "Every chosen test rejects too often when nobody manages, so none can be trusted on this shape."
    if len(honest):
        best = honest.sort_values("Power").iloc[-1]
        finding = (
            f"With {settings.rows:,} rows and π = {percent(settings.pi)}, the most powerful test that keeps its size "
            f"is **{best['Test']}**, which rejects in **{percent(best['Power'])}** (± "
            f"{percent(Z95 * best['Its error'])}) of samples."
        )
    note = f"{settings.replications:,} replications, {'one' if settings.one_sided else 'two'}-sided tests at 5%."
    table = Sheet("Size and power", frame, dict.fromkeys(SHARES, "percent"), note)
    blocks: list[Block] = [_one_sample(replace(sample, cutoff=0.0), result), _curves(result), table]
    return View("Power lab", finding, blocks, result.notes, HOW, [papers.BYZALOV])


def _one_sample(sample: Sample, result: PowerResult) -> Chart:
    grid = result.design.grid
    before, after = (bin_counts(values, grid.width, -grid.half, grid.half) for values in result.example)
    x, kept = sample.at(grid.middles * grid.width), np.minimum(before, after)
    moved, cumulative = np.count_nonzero(np.subtract(*result.example)), np.r_[0, result.design.chances.cumsum()]
    expected = np.diff(np.interp(np.linspace(0, 1, grid.size + 1), np.linspace(0, 1, cumulative.size), cumulative))
    return Chart(
        f"One sample: {moved:,} of {result.n:,} rows were managed",
        "Distance from the cutoff",
        "Rows in each bin",
        [
            Series("bars", "Stayed", x, kept, GREY, width=grid.width),
            Series("bars", "Left", x, before, ORANGE, low=kept, width=grid.width),
            Series("bars", "Arrived", x, after, RED, low=kept, width=grid.width),
            Series("line", "Latent density", x, expected * result.n, BLUE),
        ],
        reach_marks(sample, grid.below * grid.width, grid.above * grid.width),
        y_range=(0, 1.12 * after.max()),
    )


def _curves(result: PowerResult) -> Chart:
    settings, series = result.settings, []
    critical, chances = critical_z(settings.one_sided), np.linspace(0, min(0.5, 3 * settings.pi), 40)
    for i, (test, (null, managed)) in enumerate(zip(settings.tests, result.scores.T, strict=True)):
        colour, rates = CYCLE[i % len(CYCLE)], [result.estimates[f"{name}:{test}"].value for name in ("size", "power")]
        curved = result.estimates[f"detectable:{test}"].estimate is not None
        if curved:
            means = np.nanmean(null) + np.nanmean(managed - null) * chances / settings.pi
            spreads = [NormalDist(mean, float(np.nanstd(managed))) for mean in means]
            power = [1 - z.cdf(critical) + (0 if settings.one_sided else z.cdf(-critical)) for z in spreads]
            series.append(Series("line" if i < len(CYCLE) else "dashes", TESTS[test], chances, power, colour))
        series.append(Series("points", TESTS[test], [0, settings.pi], rates, colour, legend=not curved))
    title, marks = "Power: simulated points, extrapolated curves", [Mark("80%", 0.8), Mark("5%", 0.05)]
    return Chart(title, "True π", "Share of samples rejected", series, y_marks=marks, y_range=(0, 1.03), percent="xy")


LATENT.follow_up("power", PowerSettings, power_lab, view, example="earnings")
