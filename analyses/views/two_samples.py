"""Two samples in one figure and one table."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.messages import code
from ...core.result import Estimate
from ...core.sample import Sample
from ...estimators.explanations.contrasts import Comparison, Feature
from ...report.chart import BLUE, GREY, Chart, Series
from ...report.view import Sheet
from ...report.words import interval, p_value, ratio, ratio_number, written
from .sample import reach_marks

MEASURES: dict[Feature, str] = {"jump": "Jump", "bunching": "Share that bunches", "step": "Lasting step"}
UNITS = (
    "Jumps and steps are ratios, where 1 is none, and the first is divided by the second. Shares are subtracted. "
    "Brackets hold 95% intervals."
)
TOO_FEW = "Too few rows lie near the cutoff to measure both."


def share(value: float) -> str:
    return written(round(value, 2), "z.0%")


def _stated(estimate: Estimate, feature: Feature, compared: bool = False) -> str:
    """Chance can make one sample's share negative. It is compared as it stands, but a reader sees no such share."""
    if feature == "bunching" and not compared:
        if estimate.value < 0:
            return "not above 0%"
        estimate = replace(estimate, lower=estimate.lower and max(estimate.lower, 0))
    estimate, form = (estimate, share) if feature == "bunching" else (ratio(estimate), ratio_number)
    ends = interval(estimate, form)
    return "" if estimate.estimate is None else form(estimate.value) + f" ({ends})" * bool(ends)


def side_by_side(comparison: Comparison, feature: Feature) -> str:
    """A sentence with both measurements, their 95% intervals and the test of their difference."""
    contrast, (first, second) = comparison.features[feature], map(code, comparison.names)
    if contrast.difference.se is None:
        return f"The {MEASURES[feature].lower()} cannot be measured in both." if comparison.measured else TOO_FEW
    subject = f"The {MEASURES[feature].lower()} is{' a ratio of' * (feature != 'bunching')}"
    return (
        f"{subject} {_stated(contrast.first, feature)} in {first} and {_stated(contrast.second, feature)} in {second} "
        f"({p_value(contrast.difference)} for the difference)."
    )


def chart(sample: Sample, comparison: Comparison, title: str, wide: bool = True) -> Chart:
    """Each sample as shares of its own rows: the first in bars, and the second as the outline of its bars."""
    first, second = (counts / max(rows, 1) for counts, rows in zip(comparison.counts, comparison.rows, strict=True))
    middles, width = comparison.middles, comparison.width
    edges = np.column_stack([middles - width / 2, middles + width / 2]).ravel()
    name = comparison.names[1] + ", rescaled" * (comparison.ratio != 1)
    series = [
        Series("bars", comparison.names[0], sample.at(middles), first, GREY, width=width),
        Series("line", name, sample.at(edges), np.repeat(second, 2), BLUE),
    ]
    top = 1.15 * max(first.max(), second.max()) or 1
    label, marks = f"Share of rows in each bin of {width:.3g}", reach_marks(sample, *comparison.reach)
    return Chart(title, sample.label, label, series, marks, y_range=(0, top), percent="y", wide=wide)


def contrast_rows(comparison: Comparison, first: str, second: str) -> list[dict[str, str | float]]:
    """A row of a table for each measure, with its 95% intervals."""
    rows: list[dict[str, str | float]] = []
    for feature, name in MEASURES.items():
        each = comparison.features[feature]
        cells = {first: each.first, second: each.second, "Compared": each.difference}
        p = math.nan if each.difference.p_value is None else each.difference.p_value
        rows.append(
            {
                "Measure": name,
                **{key: _stated(row, feature, key == "Compared") for key, row in cells.items()},
                "p-value": p,
            }
        )
    return rows


def bins_sheet(sample: Sample, comparison: Comparison) -> Sheet:
    columns = {"Middle": sample.at(comparison.middles), "First": comparison.counts[0], "Second": comparison.counts[1]}
    frame = pd.DataFrame(columns)[:: sample.sign].reset_index(drop=True)
    return Sheet("Rows in each bin", frame, {"Middle": "exact", "First": "count", "Second": "count"}, folded=True)
