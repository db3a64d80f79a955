"""Each CEO-year's chance and size of bias, inferred from prices."""

import numpy as np
import pandas as pd

from ...core.sample import Sample
from ...core.settings import spoken
from ...estimators.misreporting.ceo_years import InversionResult, InversionSettings, infer
from ...report import papers
from ...report.chart import Chart, Series
from ...report.view import Block, Sheet, View
from ...report.words import estimates_sheet, percent, with_interval
from ..views.sample import ROWS_SHOWN, row_keys
from .misreporting import MISREPORTING

HOW = """
In the model, a price is the intrinsic value plus the best bias at that value, so a CEO's prices reveal both, one year
after another. That is repeated for draws of the three costs, and each CEO-year's figures are means over the draws.
They say what the model's CEO would do at such prices and holdings. They are not evidence about any person or firm.
"""
NAMES = {
    "years_manipulated": "CEO-years with manipulation",
    "ceos_manipulating": "CEOs who ever manipulate",
    "price_bias": "Bias in price, equally weighted",
    "value_weighted_price_bias": "Bias in price, value weighted",
    "price_bias_if_manipulating": "The same once manipulating, equally weighted",
    "value_weighted_price_bias_if_manipulating": "The same once manipulating, value weighted",
}
COST_ROWS = (
    "Cost impact is the share of wealth that dismissal would cost, κ₁ + κ₂(βb)² / 2. Scaled bias is βb over the "
    "opening price, and is the one to compare with the paper's “cost impact of bias”."
)


def _price_bias(years: pd.DataFrame) -> Chart:
    counts, edges = np.histogram(years["bias_in_price"][years["probability"] > 0].clip(-1, 1), 40, (-1, 1))
    bars = Series("bars", "CEO-years", edges[1:] - 0.025, counts, width=0.05)
    return Chart(
        "Bias in price, where manipulation is possible", "Share of the price", "CEO-years", [bars], percent="x"
    )


def _summary(result: InversionResult) -> Sheet:
    biases = result.central.drop(columns="probability").rename(columns=lambda name: spoken(name).capitalize())
    parts = {"All CEO-years": biases, "Once manipulating": biases[result.central["probability"] > 0]}
    frame = pd.concat({name: part.describe().T for name, part in parts.items()}, names=["Rows", "Measure"])
    frame = frame[["mean", "std", "25%", "50%", "75%"]].rename(columns={"mean": "Mean", "std": "Deviation"})
    scale = "opening assets" if "assets_per_share" in result.fit.panel.frame else "the opening price"
    note = f"Biases in net assets and earnings are over {scale}. {COST_ROWS}"
    return Sheet("The bias (Tables 7 and 8)", frame.reset_index(), dict.fromkeys(frame, "percent"), note)


def _against_restatements(result: InversionResult) -> Sheet:
    frame, who = result.comparison, "There is no holdout, so these CEOs were in the estimation."
    if result.fit.settings.holdout_share:
        who = "CEOs in the holdout who restate."
    note = f"{who} An error is the restated figure less the measure."
    return Sheet("Against restatements (Table 10)", frame, dict.fromkeys(frame.columns[2:], "percent"), note)


def _each_year(result: InversionResult) -> Sheet:
    panel, formats = result.fit.panel, dict.fromkeys(result.years, "percent")
    years = pd.concat([row_keys(panel.sample, panel.frame["row"].to_numpy()), result.years], axis=1)
    note = f"The download has every row. {COST_ROWS}"
    return Sheet("Each CEO-year", years.head(ROWS_SHOWN), formats, note, lambda: years, folded=True)


def view(sample: Sample, result: InversionResult) -> View:
    found = {name: row for name, row in result.estimates.items() if row.estimate is not None}
    finding = (
        f"The model implies manipulation in {with_interval(found['years_manipulated'], percent)} of CEO-years, which "
        f"raises prices by {with_interval(found['price_bias'], percent)} on average over all years."
    )
    if "years_manipulated" in sample.truth:
        finding += f" In this simulated example the truth is {percent(sample.truth['years_manipulated'])} of CEO-years."
    note = f"Intervals are over {result.settings.parameter_draws} draws of the costs."
    table = estimates_sheet("Undetected manipulation", found, NAMES, note)
    blocks: list[Block] = [
        _price_bias(result.years),
        table,
        _summary(result),
        _against_restatements(result),
        _each_year(result),
    ]
    return View("What prices imply", finding, blocks, result.notes, HOW, [papers.ZAKOLYUKINA])


MISREPORTING.follow_up("misreporting-years", InversionSettings, infer, view)
