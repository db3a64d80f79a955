"""Whether the jump differs between groups of firms or years, or changes with their traits."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats
from ...core.binning import bin_counts, round_number
from ...core.messages import JustbeatError, code
from ...core.result import Estimate
from ...core.sample import Groups, Sample
from ...data.samples import alternatives
from ...estimators.determinants import DeterminantResult, DeterminantSettings, Effect, determinants
from ...estimators.jump.counting import HistogramSettings, automatic_width, histogram
from ...report import papers
from ...report.chart import GREY, Chart, Series, ratios_chart
from ...report.view import Block, Sheet, View
from ...report.words import estimates_sheet, interval, number, p_value, ratio, ratio_number, series
from ..engine.declaration import declare
from ..finding.wording import is_profit
from ..views.sample import cutoff_mark

HOW = r"""
The sample is folded at the cutoff, as on the Overview. Whether a row meets the target, $y$, is then regressed on its
distance $u$ from the cutoff, its group and its traits $z$:

$$y = a_\text{group} + z'g + \text{effects} + u\,(b_\text{group} + z'h + \text{effects}).$$

At $u = 0$ only the first terms are left, so $g$ says how the jump changes with a trait. Each group and trait has its
own slope, so a difference of shape, such as a narrow peak of banks, does not pass for a difference of jumps. The
intervals allow for the worst that a bend in each curve could do.

A larger jump may be more management, but it may also be a higher tax. A trait should be known before the value is
reported. The result describes populations, and says nothing about any firm.
"""
BARS = 15  # on each side of a group's histogram
MOST_HISTOGRAMS = 8
SIZE = r"(firm_?)?size|((log|ln)_?)?(at|(total_?)?assets|market_?value|mve|sales)"
STATISTICS = ["N", "Mean", "SD", "25th percentile", "Median", "75th percentile"]


def first_question(sample: Sample) -> dict[str, Any]:
    """Settings to start from: thirds of last period's size, or of another size, or of the years."""
    panel = alternatives.panel_of(sample)
    named = (name for name in panel.table.columns if re.fullmatch(SIZE, name.lower()))
    if sizes := [*alternatives.sizes_before(panel), *filter(panel.table.is_numeric, named)]:
        return {"by": sizes[0]}
    if panel.periods is None:
        return {"by": None}
    year = panel.settings.period if panel.periods.unit in ("year", "count") else f"year({panel.settings.period})"
    return {"by": year, "cluster": tuple(filter(None, (panel.settings.firm, year)))}  # a whole year may be unusual


def _over(effect: Effect, row: Estimate) -> Estimate:
    """The change in logs from a covariate's low value to its high one."""
    return row.times(effect.values[1] - effect.values[0])


def _as_ratios(rows: dict[str, Estimate]) -> dict[str, Estimate]:
    return {name: ratio(row) for name, row in rows.items()}


def _value(value: float) -> str:
    return number(value) if abs(value - round(value)) > 1e-9 else str(round(value))


def _of_groups(result: DeterminantResult, rows: dict[str, Estimate]) -> str:
    measured, by = [label for label, row in rows.items() if row.se], code(result.settings.by)
    sizes = {label: ratio_number(ratio(rows[label]).value) for label in measured}
    if len(measured) < 2:
        return f"Only {code(measured[0])} of {by} has rows enough: its ratio is {sizes[measured[0]]}."
    lead = "differs" if result.equal.significant else "does not clearly differ"
    text = f"**The jump {lead}** by {by} ({p_value(result.equal)})."
    ends = [f"**{sizes[label]}** for {code(label)}" for label in (measured[0], measured[-1])]
    text += f" The ratio at the cutoff is {ends[0]} and {ends[1]}"
    if (difference := ratio(result.estimates["difference"])).p_value is not None:
        text += f", which is {ratio_number(difference.value)} times the first ({interval(difference, ratio_number)})"
    return f"{text}."


def _of_covariate(name: str, effect: Effect, row: Estimate) -> str:
    lead = ("rises" if row.value > 0 else "falls") if row.significant else "does not clearly change"
    (low, high), change = map(_value, effect.values), ratio(_over(effect, row))
    before, after = (ratio_number(ratio(Estimate(jump)).value) for jump in effect.jumps)
    return (
        f"**The jump {lead}** with {code(name)}: from {low} to {high}, its ratio goes from **{before}** to "
        f"**{after}**, a factor of {ratio_number(change.value)} ({interval(change, ratio_number)})."
    )


def _finding(result: DeterminantResult, groups: dict[str, Estimate]) -> str:
    """The groups, or else the first covariate, are the question that was asked. The rest are controls."""
    names, within = list(result.effects), result.settings.within
    if groups:
        text = _of_groups(result, groups)
    elif names:
        first, *names = names
        text = _of_covariate(first, result.effects[first], result.estimates[f"jump:{first}"])
    else:
        jump = ratio(result.estimates["jump"])
        return (
            f"The ratio at the cutoff is **{ratio_number(jump.value)}** ({interval(jump, ratio_number)}). "
            "Name groups (`--by`) or covariates (`--covariates`) to see where it is larger."
        )
    held = [*map(code, names[:3]), *["more"] * (len(names) > 3), *(f"effects of {code(term)}" for term in within)]
    return text + f" This allows for {series(held)}." * bool(held)


def _histograms(sample: Sample, groups: Groups, by: str) -> list[Chart]:
    """As shares of each group's rows, with the same bins and axes."""
    width = sample.fit_to_step(round_number(sample.spread / 2 / BARS))
    middles, shares = sample.at((np.arange(-BARS, BARS) + 0.5) * width), {}
    for level, label in enumerate(groups.labels[:MOST_HISTOGRAMS]):
        own = sample.distance[groups.codes == level]
        shares[label] = bin_counts(own, width, -BARS, BARS) / max(own.size, 1)
    y_range, marks, charts = (0, 1.1 * max(map(np.max, shares.values()))), [cutoff_mark(sample)], []
    for label, share in shares.items():
        bars = [Series("bars", "Reported", middles, share, GREY, width=width, legend=False)]
        title, y_label = f"{by}: {label}", f"Share in bins of {width:g}: {label}"  # a printed figure has no title
        charts.append(Chart(title, sample.label, y_label, bars, marks, y_range=y_range, percent="y", wide=False))
    return charts


def _covariates_sheet(result: DeterminantResult, changes: dict[str, Estimate]) -> Sheet:
    note = "Low and high are the 10th and 90th percentiles near the cutoff. The estimate is one ratio over the other."
    sheet = estimates_sheet("The jump and the covariates", _as_ratios(changes), {}, note)
    ends = pd.DataFrame(
        [(*map(_value, effect.values), *map(math.exp, effect.jumps)) for effect in result.effects.values()],
        columns=["Low", "High", "Ratio at low", "Ratio at high"],
    )
    frame = pd.concat([sheet.frame.iloc[:, :1], ends, sheet.frame.iloc[:, 1:]], axis=1)
    return replace(sheet, frame=frame, formats=sheet.formats | dict.fromkeys(ends.columns[2:], "2"))


def _quantile(values: Floats, share: float) -> float:
    """As NumPy's, which is slower because it selects several ranks at once. The values are reordered."""
    rank = share * (values.size - 1)
    values.partition(below := math.floor(rank))
    return values[below] + (rank - below) * (values[math.ceil(rank) :].min() - values[below])


def _described(values: Floats) -> tuple[float, ...]:
    """The `STATISTICS`, of which one row has no SD and no row has only N."""
    if not (n := values.size):
        return 0, *[np.nan] * 5
    return n, values.mean(), values.std(ddof=1) if n > 1 else np.nan, *(_quantile(values, k / 4) for k in (1, 2, 3))


def _statistics(sample: Sample, terms: tuple[str, ...], parts: dict[str, Bools]) -> Sheet:
    """This and the counts are the tables that open a paper, for all the rows used and for each group."""
    variables = {sample.label: sample.at(sample.distance)}
    for term in terms:
        variables |= sample.design(term)
    rows = [(group, name, *_described(values[parts[group]])) for group in parts for name, values in variables.items()]
    frame = pd.DataFrame(rows, columns=["Group", "Variable", *STATISTICS])
    note = "The rows are those that have every column, however far from the cutoff. SD is the standard deviation."
    shown = frame if len(parts) > 1 else frame.drop(columns="Group")
    return Sheet("Descriptive statistics", shown, {"N": "count"}, note)


def _counts(sample: Sample, parts: dict[str, Bools]) -> Sheet:
    """Every group has the whole sample's default bins, so that the ratios can be compared."""
    width, rows = automatic_width(sample), []
    missed, met = ("Small losses", "Small profits") if is_profit(sample) else ("Just missed", "Just met")
    for group, chosen in parts.items():
        part, differences = sample if chosen.all() else sample.take(chosen), [np.nan, np.nan]
        below, above = part.counts(width, -1, 1)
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


def view(sample: Sample, result: DeterminantResult) -> View:
    """Rows, in logs: `jump`; `jump:TERM`, the change for one unit; with groups, `group:LABEL` and `difference`."""
    rows, by = result.estimates, str(result.settings.by)
    groups = {label: rows[f"group:{label}"] for label in result.groups.labels} if result.groups else {}
    changes = {name: _over(effect, rows[f"jump:{name}"]) for name, effect in result.effects.items()}
    used = f"{result.near:,} of the {result.n:,} rows lie within the bandwidth."
    blocks, parts = list[Block](), {"All rows": result.used}
    if result.groups:
        parts |= {f"{by}: {label}": result.groups.codes == at for at, label in enumerate(result.groups.labels)}
        table = {f"{by}: {label}": row for label, row in groups.items()}
        table |= {"All rows": rows["jump"], "The last group over the first": rows["difference"]}
        table = _as_ratios(table) | {"All groups are equal": result.equal}
        blocks += [
            ratios_chart(f"The jump by {by}", "Ratio at the cutoff", _as_ratios(groups), "no jump"),
            estimates_sheet("The jump in each group", table, {}, f"Estimates are ratios at the cutoff. {used}"),
            *_histograms(sample, result.groups, by),
        ]
    if changes:
        title, label = "How the jump changes with each covariate", "Ratio at a high value over that at a low one"
        blocks += [ratios_chart(title, label, _as_ratios(changes), "no change"), _covariates_sheet(result, changes)]
    blocks += [_statistics(sample, result.settings.covariates, parts), _counts(sample, parts)]
    blocks.append(replace(estimates_sheet("Estimates in logs", rows, {}, used), folded=bool(groups or changes)))
    sources = [papers.ARMSTRONG_2018, papers.ARMSTRONG_2020, papers.KOLESAR]
    return View("Determinants", _finding(result, groups), blocks, result.notes, HOW, sources)


declare("determinants", DeterminantSettings, determinants, view)
