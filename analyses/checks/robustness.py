"""The latent density result under other choices, and placebos."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.result import Estimate
from ...core.sample import Sample
from ...estimators.folded.rivals import shape_of
from ...estimators.robustness import CURVE, Cell, RobustnessResult, RobustnessSettings, robustness, share_positive
from ...report import papers
from ...report.chart import BLUE, CRITICAL_MARKS, GREY, ORANGE, RED, Chart, Heat, Mark, Series, shares_chart, whiskers
from ...report.view import Block, Section, Sheet, View
from ...report.words import HEADINGS, number, p_value, percent, plain, ratio, reservation
from ..finding.wording import share_with_a_step
from ..latent.fit import LATENT, STEP
from ..views.sample import cutoff_mark

NAMES = {"bin_width": "Bin width", "k_minus": "K−", "k_plus": "K+"}
HOW = """
Each check changes one thing and estimates π again by the two-stage method, at the covariates' means. π is a share of
the K− interval, so it falls as that interval widens: compare signs and significance across intervals, not sizes. The
specifications share their rows, so they are not independent evidence. They also share the assumption that the latent
density is smooth through the cutoff: where a tax or a deflator makes a step, they all find management together. Only
the check with a step drops that assumption.

A placebo cutoff's window keeps clear of the true one. Its rank p-value is the share of all cutoffs, the true one
included, whose statistic is at least as large in size as the true one's.

A jump that survives these checks is still not proof of discretion. Deflation, selection, taxes, special items and
rounding all make one, and the explanations test each on your own columns.
"""
DETAILS = {
    "curve": "Every specification",
    "intervals": "K− by K+",
    "bandwidths": "Log jump by bandwidth",
    "cutoffs": "Placebo cutoffs",
    "holes": "Holes",
}
OTHER_SAMPLES = (
    "Another deflator changes the units, so its bins and intervals are chosen afresh. Where the p-value of the fit is "
    "small, the polynomial misses the shape of that sample and its π means little."
)


def choice_name(choice: str) -> str:
    return NAMES.get(choice, choice.capitalize())


def choice_label(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def cell_sheet(title: str, cells: list[Cell], folded: bool = True) -> Sheet:
    frame = pd.DataFrame([cell.choices for cell in cells]).rename(columns=choice_name)
    formats = {name: "exact" for name in frame.columns if name != "Bandwidth"}
    for key, heading in HEADINGS.items():
        if key != "statistic":
            frame[heading] = np.array([getattr(cell.estimate, key) for cell in cells], float)
    frame["Rows"] = [cell.n or np.nan for cell in cells]
    if any(cell.fit_p is not None for cell in cells):
        frame["p, fit"] = np.array([cell.fit_p for cell in cells], float)
    if failed := sum(bool(cell.reason) for cell in cells):
        frame["Why there is no estimate"] = [plain(cell.reason) for cell in cells]
        title += f" ({failed} of {len(cells)} cannot be estimated)"
    return Sheet(title, frame, formats | {"p-value": "p", "p, fit": "p", "Rows": "count"}, folded=folded)


def cell_chart(title: str, cells: list[Cell]) -> Chart:
    ((name, _),) = cells[0].choices.items()
    rows = [(choice_label(cell.choices[name]), cell.estimate) for cell in cells]
    return replace(shares_chart(title, choice_name(name), "π", "π", rows), wide=False)


def _curve(result: RobustnessResult) -> Iterator[Block]:
    cells = sorted((cell for cell in result.checks["curve"] if not cell.reason), key=lambda cell: cell.estimate.value)
    if not cells:
        return
    rank, significant = np.arange(1, len(cells) + 1), np.array([cell.estimate.significant for cell in cells])
    own = np.array([all(getattr(result.base.settings, name) == cell.choices[name] for name in CURVE) for cell in cells])
    kinds = (
        ("Not significant", ~significant, GREY),
        ("Significant at 5%", significant, BLUE),
        ("Your model", own, RED),
    )
    ranked = np.array([cell.estimate for cell in cells])
    series = [whiskers(name, rank[mask], ranked[mask], colour) for name, mask, colour in kinds]
    x_label = "Specifications, in order of π"
    yield Chart("Specification curve", x_label, "π", series, y_marks=[Mark("", 0)], percent="y")

    options = [(name, value) for name in CURVE for value in sorted({cell.choices[name] for cell in cells})]
    rows: list[tuple] = []
    for name, value in options:
        chosen = [cell.estimate for cell in cells if cell.choices[name] == value]
        middle = np.quantile([row.value for row in chosen], [0.5, 0.1, 0.9])
        rows.append((f"{choice_name(name)} {choice_label(value)}", len(chosen), *middle, share_positive(chosen)))
    columns = ["Choice", "Specifications", "Median π", "10th percentile", "90th percentile", "Positive and significant"]
    frame = pd.DataFrame(rows, columns=columns)
    spreads = [(label, Estimate(median, None, low, high)) for label, _, median, low, high, _ in rows]
    yield replace(shares_chart("π by choice: the median, and the middle 80%", "", "π", "π", spreads), spare=True)
    yield Sheet("π by choice", frame, dict.fromkeys(frame.columns[2:], "percent"), folded=True)


def _heat(cells: list[Cell]) -> Chart:
    size = round(len(cells) ** 0.5)
    reaches = [choice_label(cell.choices["k_plus"]) for cell in cells[:size]]
    z = np.array([cell.estimate.statistic for cell in cells], dtype=float).reshape(size, size)
    texts = np.array(["none" if cell.reason else f"{cell.estimate.value:.1%}" for cell in cells]).reshape(size, size)
    heat = Heat("z", reaches, reaches, z, texts.tolist())
    return Chart("π by K− and K+, shaded by its z score", "K+", "K−", heat=heat, wide=False)


def _bandwidths(sample: Sample, cells: list[Cell]) -> Chart:
    series, folded = [], ratio(shape_of(sample).jump.estimate)
    for method, colour, nudge in (("McCrary", BLUE, 0.99), ("Local likelihood", ORANGE, 1.01)):
        if own := [cell for cell in cells if cell.choices["method"] == method and not cell.reason]:
            x = [nudge * cell.choices["bandwidth"] for cell in own]
            series.append(whiskers(method, x, [ratio(cell.estimate) for cell in own], colour))
    if series and folded.estimate:
        series.append(Series("dashes", "Folded jump", [0, max(series[0].x)], [folded.value] * 2, RED))
    title = "The jump against the bandwidth"
    return Chart(title, "Bandwidth", "Ratio at the cutoff", series, y_marks=[Mark("", 1)], wide=False)


def _placebos(sample: Sample, result: RobustnessResult) -> Iterator[Block]:
    cells, rank = result.checks["cutoffs"], result.estimates["placebo_rank"]
    fitted = [cell for cell in cells if cell.estimate.statistic is not None]
    text = "No placebo cutoff has enough rows around it."
    if rank.p_value is not None:
        rejecting = sum(cell.estimate.significant for cell in fitted)
        text = (
            f"Against {len(fitted)} placebo cutoffs, the true one's z of {number(rank.statistic or 0)} has a rank "
            f"{p_value(rank)}; the least possible is {1 / (len(fitted) + 1):.3f}. "
            f"A test at 5% rejects at {rejecting} of them."
        )
    yield Section("Placebos", text)
    cutoffs, scores = [cell.choices["cutoff"] for cell in fitted], [cell.estimate.statistic for cell in fitted]
    series = [
        Series("points", "Placebo", cutoffs, scores, GREY),
        Series("points", "True cutoff", [sample.cutoff], [rank.statistic], RED),
    ]
    marks = [cutoff_mark(sample)]
    yield Chart("Placebo cutoffs", sample.label, "z score of π", series, marks, CRITICAL_MARKS, wide=False)


def _finding(sample: Sample, result: RobustnessResult) -> str:
    if not (fitted := sum(not cell.reason for cell in result.checks["curve"])):
        return "No specification near yours can be estimated."
    text = (
        f"π is positive and significant in **{percent(result.estimates['share_positive'].value)}** of {fitted:,} "
        f"specifications around yours, and its median is **{percent(result.estimates['median_pi'].value)}**. They all "
        "assume a density that is smooth through the cutoff, so their agreement does not test that."
    )
    if share := share_with_a_step(sample):
        text += f" The Overview allows for a step. {share}"
    return text + reservation(result.notes)


def view(sample: Sample, result: RobustnessResult) -> View:
    """Rows: `median_pi`, `share_positive`, `placebo_rank` and `equal_groups`. `details()` has every check's rows."""
    checks, equal = result.checks, result.estimates["equal_groups"]
    blocks: list[Block] = [
        *_curve(result),
        _heat(checks["intervals"]),
        _bandwidths(sample, checks["bandwidths"]),
        *_placebos(sample, result),
        cell_chart("A hole cut on each side of the cutoff", checks["holes"]),
    ]
    if checks["groups"]:
        chart = cell_chart(f"π by group; test of equality: {p_value(equal)}", checks["groups"])
        blocks += [replace(chart, wide=True), cell_sheet("Groups", checks["groups"], folded=False)]
    if checks["placebo"]:
        blocks.append(cell_sheet("Placebo variable", checks["placebo"], folded=False))
    samples = cell_sheet("Deflators and exact zeros", checks["deflators"] + checks["zeros"], folded=False)
    blocks += [
        replace(samples, note=OTHER_SAMPLES),
        replace(cell_chart("π with and without a step at the cutoff", checks["step"]), spare=True),
        replace(cell_sheet("A step allowed for", checks["step"]), note=STEP),
        *(cell_sheet(title, checks[name]) for name, title in DETAILS.items() if checks[name]),
    ]
    return View("Robustness", _finding(sample, result), blocks, result.notes, HOW, [papers.BYZALOV])


LATENT.follow_up("robustness", RobustnessSettings, robustness, view)
