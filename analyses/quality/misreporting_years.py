"""Each CEO-year's chance and size of bias, inferred from prices."""

import numpy as np
import pandas as pd

from ...core.sample import Sample
from ...estimators.misreporting.ceo_years import InversionResult, InversionSettings, infer
from ...report import papers
from ...report.chart import Chart, Series
from ...report.view import Sheet, View
from ...report.words import estimates_sheet, percent, with_interval
from ..views.sample import row_keys
from .misreporting import ANALYSIS as MISREPORTING
from .misreporting import NAMES

HOW = """
In the model, a price is the intrinsic value plus the best bias at that value, so a CEO's prices reveal both, one year
after another. That is repeated for draws of the three costs, and each CEO-year's figures are means over the draws.
They say what the model's CEO would do at such prices and holdings. They are not evidence about any person or firm.
"""
COST_ROWS = (
    "Cost impact is the share of wealth that dismissal would cost, κ₁ + κ₂(βb)² / 2. Scaled bias is βb over the "
    "opening price, and is the one to compare with the paper's “cost impact of bias”."
)


def view(sample: Sample, result: InversionResult) -> View:
    panel, held_out = result.fit.panel, bool(result.fit.settings.holdout_share)
    years = pd.concat([row_keys(panel.sample, panel.frame["row"].to_numpy()), result.years], axis=1)
    summary = result.summary.rename(columns={"mean": "Mean", "std": "Deviation"}).rename(
        lambda name: name.replace("_", " ").capitalize(), level=1
    )
    summary = summary.rename_axis(["Rows", "Measure"]).reset_index()
    scale = "opening assets" if "assets_per_share" in panel.frame else "the opening price"
    counts, edges = np.histogram(
        result.years["bias_in_price"][result.years["probability"] > 0].clip(-1, 1), 40, (-1, 1)
    )
    found = {name: row for name, row in result.estimates.items() if row.estimate is not None}
    finding = (
        f"The model implies manipulation in {with_interval(found['years_manipulated'], percent)} of CEO-years, which "
        f"raises prices by {with_interval(found['price_bias'], percent)} on average over all years."
    )
    if "years_manipulated" in sample.truth:
        finding += f" In this simulated example the truth is {percent(sample.truth['years_manipulated'])} of CEO-years."
    note = (
        "CEOs in the holdout who restate." if held_out else "There is no holdout, so these CEOs were in the estimation."
    ) + " An error is the restated figure less the measure."
    return View(
        "What prices imply",
        finding,
        [
            Chart(
                "Bias in price, where manipulation is possible",
                "Share of the price",
                "CEO-years",
                [Series("bars", "CEO-years", edges[1:] - 0.025, counts, width=0.05)],
                percent="x",
            ),
            estimates_sheet(
                "Undetected manipulation",
                found,
                NAMES,
                f"Intervals are over {result.settings.parameter_draws} draws of the costs.",
            ),
            Sheet(
                "The bias (Tables 7 and 8)",
                summary,
                dict.fromkeys(summary.columns[2:], "percent"),
                f"Biases in net assets and earnings are over {scale}. {COST_ROWS}",
            ),
            Sheet(
                "Against restatements (Table 10)",
                result.comparison,
                dict.fromkeys(result.comparison.columns[2:], "percent"),
                note,
            ),
            Sheet(
                "Each CEO-year",
                years.head(200),
                dict.fromkeys(result.years.columns, "percent"),
                f"The download has every row. {COST_ROWS}",
                lambda: years,
                folded=True,
            ),
        ],
        result.notes,
        HOW,
        [papers.ZAKOLYUKINA],
    )


ANALYSIS = MISREPORTING.follow_up(__name__, InversionSettings, infer, view)
