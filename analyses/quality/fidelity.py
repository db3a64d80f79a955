"""Earnings fidelity, from a hidden Markov model, for the panel and for one firm."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.messages import code
from ...core.sample import Sample
from ...estimators.fidelity.fit import (
    HEADLINE,
    FidelityResult,
    FirmResult,
    FirmSettings,
    fidelity,
    firm_names,
    one_firm,
)
from ...estimators.fidelity.measures import MEASURES, signal_persistence
from ...estimators.fidelity.predictive import Check
from ...estimators.fidelity.signals import FidelitySettings, prepare
from ...report import papers
from ...report.chart import BLUE, CYCLE, GREY, ORANGE, Chart, Series
from ...report.view import Block, Section, Sheet, View
from ...report.words import estimates_sheet, headline, p_value, percent, with_interval
from ..engine.declaration import declare
from ..views.sample import ROWS_SHOWN, row_keys, steps_sheet

HOW = r"""
Each quarter a firm is in a hidden state, low or high, and its earnings give a low or a high signal. It stays low with
chance $a$ and high with chance $b$. The signal is right with chance $c$ in the low state and $d$ in the high one.

$$\text{Fidelity} = \frac{c + d}{2}, \qquad \text{Persistence} = \frac{a + b}{2}.$$

Weighted fidelity weights $c$ and $d$ by the chance of each state. Each of the four is a probit in the covariates, with
an intercept for the firm that is drawn from a common normal distribution. A change of state lasts and noise does not,
which is what tells the two apart. The posterior is sampled by Hamiltonian Monte Carlo, with the states summed out.

The quick fit integrates the firms' intercepts out, and puts a normal distribution around the mode of what is left.

The model assumes two states, and noise that is independent over time. To check that, panels are simulated from the
posterior, and their correlations and streaks are compared with the real ones. A change on the year before shares a
quarter's earnings with the next year's change, which the paper's model ignores. Allowing for that overlap adds the
signals of four and eight quarters before to the covariates.
Low fidelity can come from accounting rules or uncertainty, and does not show intent.
"""
NAMES = {
    "a": "Stays in the low state, a",
    "b": "Stays in the high state, b",
    "c": "Low signal in the low state, c",
    "d": "High signal in the high state, d",
    "fidelity": "Fidelity",
    "weighted_fidelity": "Weighted fidelity",
    "persistence": "Persistence",
    "starts_high": "Starts in the high state",
}
HEADLINES = {
    "fidelity": "Fidelity",
    "persistence": "Persistence",
    "a": "Stays low, a",
    "b": "Stays high, b",
    "c": "Right when low, c",
    "d": "Right when high, d",
}
PARTS = {
    "alpha_L": "Transition from L",
    "alpha_H": "Transition from H",
    "beta_L": "Signal in L",
    "beta_H": "Signal in H",
    "delta": "Log gap between signals",
}
AXES = {
    "lag": ("How signals resemble earlier ones", "Quarters apart", "Correlation"),
    "streak": ("How long a signal lasts", "Like signals in a row", "Share of quarters"),
}
COLUMNS = {"observed": "Observed", "expected": "Model", "lower": "95% lower", "upper": "95% upper", "z": "z"}


def _name(term: str) -> str:
    first, _, second = term.partition(":")
    if first in ("mean", "sd"):
        return f"{PARTS[second]}: {'mean' if first == 'mean' else 'deviation'} of intercepts"
    return NAMES.get(term) or f"{PARTS[first]}: {second}"


def _download(title: str, result: FidelityResult, measures: pd.DataFrame) -> Sheet:
    def frame(rows: pd.DataFrame) -> pd.DataFrame:
        keys = row_keys(result.signals.sample, rows["row"].to_numpy())
        hidden = ["row", "firm", "out_of_sample"] if result.settings.holdout is None else ["row", "firm"]
        own = rows.drop(columns=hidden).reset_index(drop=True)
        return pd.concat([keys.rename(columns={name: f"{name} (file)" for name in own}), own], axis=1)

    note = f"The first of {len(measures):,} rows; the download has them all. Intervals are 95% credible."
    return Sheet(title, frame(measures.head(ROWS_SHOWN)), note=note, whole=lambda: frame(measures), folded=True)


def _spread_and_trend(result: FidelityResult) -> list[Block]:
    years, shapes, trends = result.years, [], []
    by_year = years.groupby("year")[list(MEASURES)].mean()
    for name, colour in zip(MEASURES, CYCLE, strict=False):
        counts, edges = np.histogram(years[name], 20)
        middles, density = (edges[1:] + edges[:-1]) / 2, counts / len(years) / np.diff(edges)
        shapes.append(Series("line", NAMES[name], middles, density, colour))
        trends.append(Series("line", NAMES[name], by_year.index, by_year[name], colour))
    return [
        Chart("The measures across firm-years", "Posterior mean", "Density", shapes, wide=False),
        Chart("Their means over time", "Year", "Mean over firms", trends, wide=False),
    ]


def _fit_check(check: Check) -> list[Block]:
    charts, features = [], check.features
    for kind, (title, x_label, y_label) in AXES.items():
        own = features[features["kind"] == kind]
        x, labels = np.arange(len(own)), own["label"].tolist()
        series = [
            Series("band", "Model, 95% of panels", x, colour=BLUE, low=own["lower"], high=own["upper"]),
            Series("line", "Model", x, own["expected"], BLUE, labels=labels, legend=False),
            Series("points", "Observed", x, own["observed"], ORANGE, labels=labels),
        ]
        ticks = {float(i): label for i, label in enumerate(labels)}
        charts.append(Chart(title, x_label, y_label, series, x_ticks=ticks, percent="y" * (kind != "lag"), wide=False))
    text = (
        "Panels were simulated from the fitted model. If it is right, the observed points lie in or near their band. "
        f"Taken together, they {'reject' if check.test.significant else 'do not reject'} it ({p_value(check.test)})."
    )
    table = features[list(COLUMNS)].rename(columns=COLUMNS)
    names = {"lag": "Correlation at lag ", "streak": "Share of quarters in streaks of "}
    table.insert(0, "Feature", features["kind"].map(names) + features["label"])
    return [Section("Does the model fit?", text), *charts, Sheet("Observed and simulated signals", table, folded=True)]


def _persistence(result: FidelityResult) -> Sheet:
    firms = signal_persistence(result.signals.series, result.quarters)
    quintiles = firms.groupby(pd.qcut(firms["quarters"].rank(method="first"), 5, labels=False))
    rows = []
    for name, part in [("All firms", firms), *((f"Quintile {k + 1} by length", part) for k, part in quintiles)]:
        row = {"Firms": name, "Quarters": part["quarters"].mean()}
        for signal in ("low", "high"):
            implied, actual = part[f"implied_{signal}"], part[f"actual_{signal}"]
            figures = {"implied": implied, "actual": actual, "mean absolute gap": (actual - implied).abs()}
            row |= {f"{signal.capitalize()}, {label}": values.mean() for label, values in figures.items()}
        rows.append(row)
    note = "Equations (15) and (16), as in the paper's Table 2."
    return Sheet("How often a signal repeats: implied and actual", pd.DataFrame(rows), note=note)


def _diagnostics(result: FidelityResult) -> list[Block]:
    headings = {"r_hat": "R-hat", "ess": "Effective draws"}
    table = result.diagnostics.rename(index=_name, columns=headings).reset_index(names="Term")
    traces = []
    for name in HEADLINE[:4]:
        draws = np.arange(0, result.traces[name].shape[1], 1 + result.traces[name].shape[1] // 500)
        series = [
            Series("line", f"Chain {i + 1}", draws, chain[draws], CYCLE[i % len(CYCLE)], legend=False)
            for i, chain in enumerate(result.traces[name])
        ]
        traces.append(Chart(f"Trace of {name}", "Draw", name, series, wide=False))
    text = (
        f"The largest rank-normalised R-hat is {table['R-hat'].max():.3f}, and the fewest effective draws are "
        f"{table['Effective draws'].min():,.0f}. Chains that agree have R-hat near 1, and traces that overlap."
    )
    sheet = Sheet("R-hat and effective draws", table, {"Effective draws": "count"}, folded=True)
    return [Section("Diagnostics", text), *traces, sheet, _persistence(result)]


def view(sample: Sample, result: FidelityResult) -> View:
    """Rows: `a`, `b`, `c`, `d`, `fidelity` and `persistence`. The row `fit` of the details tests the model."""
    firms, rows = result.signals.series.offsets.size - 1, result.estimates | result.coefficients
    note = f"{result.n:,} quarters of {firms:,} firms. Intervals are credible. A positive slope makes “high” likelier."
    table = estimates_sheet("Posterior estimates", rows, {term: _name(term) for term in rows}, note)
    table = replace(table, frame=table.frame.rename(columns={"Standard error": "Posterior deviation"}))
    finding = (
        f"{'By a quick approximate fit, earnings' if result.settings.quick else 'Earnings'} signal the true state "
        f"{with_interval(result.estimates['fidelity'], percent)} of the time, and a state lasts into the next quarter "
        f"{with_interval(result.estimates['persistence'], percent)} of the time."
    )
    if "fidelity" in sample.truth:
        finding += (
            f" In this simulated example the truth is {percent(sample.truth['fidelity'])} and "
            f"{percent(sample.truth['persistence'])}."
        )
    checks, measures = _fit_check(result.check), _spread_and_trend(result)
    rejected = result.check.test.significant  # then the reader should first see why
    blocks = [
        *(checks + measures if rejected else measures + checks),
        table,
        _download("Measures by firm-year", result, result.years),
        _download("Measures by firm-quarter", result, result.quarters),
        steps_sheet(result.signals.steps, "Rows that the model could not use", folded=True),
        *([] if result.settings.quick else _diagnostics(result)),
    ]
    headlines = [headline(label, result.estimates[name], percent) for name, label in HEADLINES.items()]
    return View("Earnings fidelity", finding, blocks, result.notes, HOW, [papers.DU], headlines)


HOW_FIRM = """
The model is fitted to all firms together. Given its estimates and this firm's signals, each quarter has a chance of
being in the high state, and a fidelity: the mean of the chances that a low and a high state are signalled as they are.
"""
FIRM_COLUMNS = {
    "signal": "Signal",
    "state_high": "Chance of the high state",
    "fidelity": "Fidelity",
    "fidelity_lower": "95% lower",
    "fidelity_upper": "95% upper",
}


def firm_view(sample: Sample, result: FirmResult) -> View:
    """Rows: `fidelity`, the mean over the firm's quarters."""
    own, lower, upper = result.quarters, result.quarters["fidelity_lower"], result.quarters["fidelity_upper"]
    keys = row_keys(result.sample, own["row"].to_numpy()).astype(str)
    x, periods = np.arange(len(own)), keys.iloc[:, -1].tolist()
    series = [
        Series("points", "Signal", x, own["signal"], GREY, labels=periods),
        Series("line", "Chance of the high state", x, own["state_high"], BLUE, labels=periods),
        Series("band", "95% band", x, low=lower, high=upper, colour=ORANGE, legend=False),
        Series("dashes", "Fidelity", x, own["fidelity"], ORANGE),
    ]
    ticks = {float(i): periods[i] for i in x[:: 1 + len(x) // 8]}
    chart = Chart(f"Signals and states of {result.settings.name}", "Quarter", "Probability", series, x_ticks=ticks)
    frame = own[list(FIRM_COLUMNS)].rename(columns=FIRM_COLUMNS).reset_index(drop=True)
    frame.insert(0, "Quarter", periods)
    finding = (
        f"Over its {result.n} quarters, the fidelity of {code(result.settings.name)} averages "
        f"**{percent(result.estimates['fidelity'].value)}**. A firm's estimates lean on the other firms, and describe "
        "its signals, not its conduct."
    )
    sheet = Sheet("Each quarter", frame, dict.fromkeys(frame.columns[2:], "percent"))
    return View("One firm", finding, [chart, sheet], result.notes, HOW_FIRM, [papers.DU])


__all__ = ["firm_names", "prepare"]  # for the page's controls
FIDELITY = declare("fidelity", FidelitySettings, fidelity, view)
FIDELITY.follow_up("fidelity-firm", FirmSettings, one_firm, firm_view)
