"""The chance of detection and the cost of misreporting, and how sharply the moments determine each."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.result import Z95
from ...core.sample import Sample
from ...estimators.misreporting.fit import MisreportingResult, MisreportingSettings, misreporting
from ...estimators.misreporting.panel import OPTIONAL, SCHEMA, read_panel
from ...estimators.misreporting.profiles import THRESHOLD, RidgeResult, RidgeSettings, profile
from ...estimators.misreporting.search import costs_at
from ...report import papers
from ...report.chart import BLUE, GREEN, GREY, RED, Chart, Mark, Series, profile_chart
from ...report.view import Block, Sheet, View
from ...report.words import estimates_sheet, headline, interval, number, percent, with_interval
from ..engine.declaration import declare

MODEL = r"""
Each year a CEO sees the firm's intrinsic value $p$, and may bias net assets by $b$. Investors price the bias in
earnings at the P/E multiple $\beta$, so the price is $p + \beta\,(b_t - b_{t-1})$. Once started, manipulation is
detected with chance $g$ each year. A CEO who is then dismissed loses unvested shares, and a share

$$\kappa_1 + \tfrac{\kappa_2}{2}\,(\beta b)^2$$

of wealth. The CEO maximises the expected utility of wealth on leaving the firm, which is solved backwards from
retirement. Richer CEOs bias less (the wealth effect), and an existing bias invites a larger one (the valuation effect).

Whether to start is a close call. It turns on the chance of leaving soon at an inflated price, so try the turnover.
"""
HOW = f"""{MODEL}
The three costs are chosen so that simulated CEOs match four moments of the data: the share who restate, their first
restated bias, its product with the second, and their cash over the value of a dollar of earnings. The fourth moment
leaves one to test the model by (the J test). A second test asks whether the CEOs who restate are those whom the model
expects to manipulate. Everything about undetected manipulation rests on the model, and passing both does not prove it.
"""
NAMES = {
    "g": "Chance of detection, g",
    "kappa1": "Fixed loss, κ₁",
    "kappa2": "Loss from the bias, κ₂",
    "j_test": "J test of the model",
    "fit": "J test, allowing for costs at a bound",
    "who_restates": "Test of who restates",
    "share_manipulating": "Share of CEOs who manipulate",
    "restatement_rate": "Share who restate",
    "first_bias": "First bias",
    "bias_product": "First times second bias",
    "cost_ratio": "Cash over the gain",
}
DATA = "Data, with 95% interval"
CHANCES = {0.0: "Under 5%", 0.05: "5% to 50%", 0.5: "50% to 95%", 0.95: "95% or more"}  # by each group's least


def _who_restates(result: MisreportingResult) -> Chart:
    """Restatement rates, with Wilson's intervals, among CEOs grouped by the model's chance that they manipulate."""
    groups = np.digitize(result.fitted[:, 4], list(CHANCES)[1:])
    x = np.unique(groups)
    size, restated, expected = (
        np.bincount(groups, values)[x] for values in (None, result.panel.moments[result.used, 0], result.fitted[:, 0])
    )
    centre = (restated + Z95**2 / 2) / (size + Z95**2)
    margin = Z95 * np.sqrt(restated * (1 - restated / size) + Z95**2 / 4) / (size + Z95**2)
    labels = [f"{count:,} CEOs" for count in size]
    ticks: dict[float, str] = dict(enumerate(CHANCES.values()))
    series = [
        Series("points", DATA, x - 0.05, restated / size, GREY, centre - margin, centre + margin, labels=labels),
        Series("points", "Model", x + 0.05, expected / size, BLUE),
    ]
    axes = "The model's chance that the CEO manipulates", "Share who restate"
    return Chart("Who restates", *axes, series, x_ticks=ticks, x_range=(-0.5, len(CHANCES) - 0.5), percent="y")


def _moments(result: MisreportingResult) -> tuple[Chart, Sheet]:
    rows = [(NAMES[name], row.value, row.se) for name, row in result.data_moments.items()]
    frame = pd.DataFrame(rows, columns=["Moment", "Data", "Standard error"]).assign(Model=result.model_moments[:4])
    margin, x = Z95 * frame["Standard error"] / frame["Data"].abs(), np.arange(4)
    series = [
        Series("points", DATA, x - 0.05, np.ones(4), GREY, 1 - margin, 1 + margin),
        Series("points", "Model", x + 0.05, frame["Model"] / frame["Data"], BLUE),
    ]
    ticks: dict[float, str] = dict(enumerate(frame["Moment"]))
    title, y_label = "Data against model moments", "Over the data's moment"
    chart = Chart(title, "", y_label, series, y_marks=[Mark("", 1)], x_ticks=ticks, x_range=(-0.5, 3.5))
    note = (
        "Means over all CEOs, with zero for those who do not restate. Biases are times the P/E multiple, over the "
        "opening price."
    )
    return chart, Sheet("Moments", frame, note=note)


def view(sample: Sample, result: MisreportingResult) -> View:
    """Rows: `g`, `kappa1` and `kappa2`."""
    costs, restate = result.estimates, result.data_moments["restatement_rate"].value
    finding = (
        f"Manipulation is detected with a yearly chance of {with_interval(costs['g'], percent)}. So while "
        f"{percent(restate)} of CEOs restate, the model has {percent(result.model_moments[4])} manipulating."
    )
    if "costs" in sample.truth:
        g, kappa1, kappa2 = sample.truth["costs"]
        finding += f" In this simulated example the truth is g = {g:.2%}, κ₁ = {kappa1:g} and κ₂ = {kappa2:g}."
    tests = {name: row for name, row in result.tests.items() if row.p_value is not None}
    if tests["fit"] == tests["j_test"]:
        del tests["fit"]
    note = f"{result.used.sum():,} CEOs and {result.n:,} CEO-years."
    table = estimates_sheet("Estimates", costs | tests, NAMES, note)
    chart, moments = _moments(result)
    blocks: list[Block] = [chart, _who_restates(result), table, moments]
    headlines = [headline(NAMES[name], row, percent if name == "g" else number) for name, row in costs.items()]
    return View("Undetected misreporting", finding, blocks, result.notes, HOW, [papers.ZAKOLYUKINA], headlines)


HOW_PROFILED = """
Each cost is held at one value after another while the other two are fitted again, with the weights of the estimation's
second step. Values at which the criterion rises by less than 3.84 above its minimum form a 95% range. A curve that
stays under that line for long means that the moments do not determine the cost. Unlike an interval from a standard
error, the range need not be symmetric. The range of the share who manipulate is over all those points.
"""
SYMBOLS = ("g", "κ₁", "κ₂")
LEVEL = Mark("95% level", THRESHOLD, colour=RED)


def profile_view(sample: Sample, result: RidgeResult) -> View:
    """Rows: `g`, `kappa1`, `kappa2` and `share_manipulating`, each with the range that fits about as well."""
    charts, rows, truth = [], [], sample.truth.get("costs")
    for k, (name, found) in enumerate(result.profiles.items()):
        costs, rise = np.array([costs_at(point) for point in found.points]), found.criterion - result.least
        rows += [(SYMBOLS[k], *own, worse, share) for own, worse, share in zip(costs, rise, found.shares, strict=True)]
        labels = [f"g = {percent(g)}, κ₁ = {number(fixed)}, κ₂ = {number(slope)}" for g, fixed, slope in costs]
        series = [Series("line", "Profile", costs[:, k], rise, labels=labels)]
        if truth:
            series.append(Series("dashes", "Truth", [truth[k]] * 2, [0, 3 * THRESHOLD], GREEN))
        chart = profile_chart(NAMES[name], SYMBOLS[k], series, result.estimates[name].value, LEVEL, 3 * THRESHOLD)
        charts.append(replace(chart, percent="x" * (name == "g")))
    ridge = np.array([costs_at(point) for point in result.profiles["g"].points])
    along = [
        Series("line", "Best κ₁", ridge[:, 0], ridge[:, 1]),
        Series("line", "Best κ₂", ridge[:, 0], ridge[:, 2], RED),
    ]
    charts.append(Chart("The ridge: the other costs at each g", "g", "Cost", along, percent="x", wide=False))
    ranges = result.estimates
    finding = (
        f"A yearly chance of detection from **{interval(ranges['g'], percent)}** fits the moments about as well as "
        f"the estimate of {percent(ranges['g'].value)}, and so does a fixed loss from "
        f"**{interval(ranges['kappa1'], percent)}** of wealth. Over such costs, "
        f"**{interval(ranges['share_manipulating'], percent)}** of CEOs manipulate."
    )
    frame = pd.DataFrame(rows, columns=["Held", *SYMBOLS, "Rise in the criterion", "CEOs who manipulate"])
    note = "The share who manipulate is on the coarse grids."
    table = Sheet("The profiles", frame, {"CEOs who manipulate": "percent"}, note, folded=True)
    blocks: list[Block] = [*charts, estimates_sheet("Values that fit about as well", ranges, NAMES), table]
    return View("How well the costs are determined", finding, blocks, result.notes, HOW_PROFILED, [papers.ZAKOLYUKINA])


__all__ = ["OPTIONAL", "SCHEMA", "read_panel"]  # for the page's controls
MISREPORTING = declare("misreporting", MisreportingSettings, misreporting, view, value="price")
MISREPORTING.follow_up("misreporting-profile", RidgeSettings, profile, profile_view)
