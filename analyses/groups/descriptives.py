"""The tables that open a paper: descriptive statistics, and the counts on each side of the cutoff."""

from contextlib import suppress

import numpy as np
import pandas as pd

from ...core.arrays import Bools
from ...core.binning import bin_counts
from ...core.errors import JustbeatError, code
from ...core.sample import Sample
from ...estimators.determinants import DeterminantResult
from ...estimators.jump.counting import HistogramSettings, automatic_width, histogram
from ...report.view import Sheet
from ..finding.wording import is_profit

STATISTICS = ["N", "Mean", "SD", "25th percentile", "Median", "75th percentile"]


def _statistics(sample: Sample, terms: tuple[str, ...], parts: dict[str, Bools]) -> Sheet:
    variables = {sample.label: sample.at(sample.distance)}
    for term in terms:
        variables |= sample.design(term)
    rows = []
    for group, chosen in parts.items():
        for name, values in variables.items():
            own = pd.Series(values[chosen])
            rows.append((group, name, own.size, own.mean(), own.std(), *own.quantile([0.25, 0.5, 0.75])))
    frame = pd.DataFrame(rows, columns=["Group", "Variable", *STATISTICS])
    note = "The rows are those that have every column, however far from the cutoff. SD is the standard deviation."
    return Sheet(
        "Descriptive statistics", frame if len(parts) > 1 else frame.drop(columns="Group"), {"N": "count"}, note
    )


def _counts(sample: Sample, parts: dict[str, Bools]) -> Sheet:
    """Every group has the whole sample's default bins, so that the ratios can be compared."""
    width, rows = automatic_width(sample), []
    missed, met = ("Small losses", "Small profits") if is_profit(sample) else ("Just missed", "Just met")
    for group, chosen in parts.items():
        part, differences = sample.take(chosen), [np.nan, np.nan]
        below, above = bin_counts(part.distance, width, -1, 1)
        with suppress(JustbeatError):  # a group with nothing near the cutoff keeps its counts
            differences = [row.z for row in histogram(part, HistogramSettings(width)).estimates.values()]
        rows.append((group, part.n, below, above, above / below if below else np.nan, *differences))
    figures = ["Ratio", f"z, {missed.lower()}", f"z, {met.lower()}"]
    ties = " A value on the cutoff is in the second." * bool((sample.distance == 0).any())
    note = (
        f"The counts are those of the two bins of {code(sample.label)} beside the cutoff, each {width:g} wide.{ties} "
        "The ratio is the second over the first. Each z is the standardized "
        "difference of Burgstahler and Dichev (1997): the count less the mean of its neighbours, over its standard "
        "error, with rows taken as independent. A slope in the density moves this ratio, and a peak moves z."
    )
    frame = pd.DataFrame(rows, columns=["Group", "N", missed, met, *figures])
    formats = dict.fromkeys(["N", missed, met], "count") | dict.fromkeys(figures, "2")
    return Sheet(f"{missed} and {met.lower()}", frame, formats, note)


def describe(sample: Sample, result: DeterminantResult) -> list[Sheet]:
    """Both tables, for the rows of a result and for each of its groups."""
    parts, groups = {"All rows": result.used}, result.groups
    if groups:
        parts |= {f"{result.settings.by}: {label}": groups.codes == at for at, label in enumerate(groups.labels)}
    return [_statistics(sample, result.settings.covariates, parts), _counts(sample, parts)]
