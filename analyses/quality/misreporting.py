"""The chance of detection and the cost of misreporting.

Rows: `g`, `kappa1` and `kappa2`.
"""

import numpy as np
import pandas as pd

from ...core.result import Z95
from ...core.sample import Sample
from ...estimators.misreporting.fit import MisreportingResult, MisreportingSettings, misreporting
from ...estimators.misreporting.panel import OPTIONAL, SCHEMA, read_panel
from ...report import papers
from ...report.chart import BLUE, GREY, Chart, Mark, Series
from ...report.view import Block, Sheet, View
from ...report.words import estimates_sheet, headline, number, percent, with_interval
from ..engine.declaration import declare
from .ceo import MODEL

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


__all__ = ["ANALYSIS", "OPTIONAL", "SCHEMA", "read_panel"]  # the rest is for the page's controls
ANALYSIS = declare(__name__, MisreportingSettings, misreporting, view, value="price")
