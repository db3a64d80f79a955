"""Whether the density jumps at the cutoff, by how much, and whether the jump fades or lasts."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.binning import round_number
from ...core.memory import remembered
from ...core.messages import JustbeatError
from ...core.result import Z95, Estimate
from ...core.sample import Sample
from ...data.panels.panel import Panel
from ...data.samples import alternatives
from ...estimators.folded.fold import fold_of
from ...estimators.folded.jump import Jump, folded_jump
from ...estimators.folded.tooth import Tooth
from ...estimators.verdict import VerdictResult, VerdictSettings, verdict
from ...report import papers
from ...report.chart import BLUE, GREEN, GREY, ORANGE, RED, Chart, Mark, Series
from ...report.view import Block, Sheet, View
from ...report.words import estimates_sheet, number, percent, ratio
from ..engine.declaration import declare
from ..views.sample import bar_of_rows, cutoff_mark, overview, reach_marks
from .wording import could_be_taxed, how_far_to_trust, sentence, what_it_could_be

HOW = r"""
**Is there a jump?** The sample is folded at the cutoff, so that a peak or rounding that is the same on both sides
cancels. At each distance $u$, a share $p(u)$ of the rows meets the target. With no jump that share starts at one half,
so the ratio of the densities is

$$\frac{p(0)}{1 - p(0)}.$$

A straight line through the nearest rows estimates $p(0)$. The one assumption is that the curve bends by at most $B$,
and the interval allows for the worst error that such a bend could cause, as well as for firms and tied values.

**Does it fade?** Managing near misses digs a **hole** and piles a **heap**, which end at a distance $K$. Taxes,
deflators, selection and management that reaches far make a **step** that stays. With $R$ rows that meet the target and
$L$ that miss it,

$$\ln \frac{R(u)}{L(u)} = b\,\max(1 - u/K,\ 0) + d + \text{curve}(u).$$

A jump with a significant tooth $b$ is **bunching**, and one with only a significant $d$ is a step. The parts of this
method are published, and their combination is justbeat's own. It describes a population, and says nothing of any firm.
"""
SOURCES = [papers.ARMSTRONG_2018, papers.ARMSTRONG_2020, papers.KOLESAR, papers.DUMBGEN, papers.GERARD, papers.BYZALOV]
NAMES = {
    "jump": "Ratio at the cutoff",
    "with_cutoff": "The same, counting the heap on the cutoff",
    "before_tax": "The same, before tax",
    "step": "Ratio beyond K, carried back in a straight line",
    "bunching": "Share of near misses that bunch",
    "fit": "The tooth's curve fits",
}
BARS = 30  # on each side, roughly
TALLEST = 3  # times the ratio, at which a wide interval is cut off so that the others can still be read
POINTS = 8  # within the bandwidth, in the folded figure


@remembered()
def _before_tax(sample: Sample) -> tuple[str, Estimate] | None:
    if could_be_taxed(sample) and isinstance(panel := sample.source, Panel):
        with suppress(JustbeatError):
            if term := alternatives.guess_pretax(panel):
                other = alternatives.variant(sample, **alternatives.in_place_of_value(panel, term))
                if (before := folded_jump(fold_of(other)).estimate).se:
                    return term, before
    return None


def with_pretax(sample: Sample, settings: VerdictSettings) -> VerdictResult:
    """Beside a jump that tax could make stands that of pre-tax income, if the columns' names offer it."""
    result = verdict(sample, settings)
    return replace(result, before_tax=_before_tax(sample)) if result.finding == "jump" else result


def view(sample: Sample, result: VerdictResult) -> View:
    """Rows: `jump` (in logs) and `bunching` (a share of the near misses). The answers are the `finding` and the
    `verdict`.
    """
    finding, jump = sentence(sample, result), result.jump
    if "pi" in sample.truth:
        finding += f" In this simulated example the true share is {percent(sample.truth['pi'])}."
    if jump.line is None:
        return View("Verdict", finding, [overview(sample)], result.notes, HOW, SOURCES)
    density = _density(sample, result)
    bins = pd.DataFrame({"Middle": density.series[0].x, "Reported": density.series[0].y}).sort_values("Middle")
    blocks: list[Block] = [
        density,
        *what_it_could_be(sample, result),
        _table(result),
        how_far_to_trust(jump),
        _folded(sample, jump),
        _against_bend(jump),
        Sheet("Rows in each bin", bins, {"Middle": "exact", "Reported": "count"}, folded=True),
    ]
    return View("Verdict", finding, blocks, result.notes, HOW, SOURCES)


def _table(result: VerdictResult) -> Sheet:
    found, settings, line = result.estimates | result.details(), result.settings, result.jump.line
    assert line is not None
    rows = {
        name: replace(found[name], se=None) if name in ("bunching", "fit") else ratio(found[name])
        for name in NAMES
        if name in found and found[name].p_value is not None
    }
    note = f"The jump uses the {line.rows.size:,} rows within {number(result.jump.bandwidth)} of the cutoff."
    if result.tooth:
        search = f", out of {result.tries} values tried, and the share's test pays for that search" * result.searched
        note += (
            f" K− is {settings.k_minus:g} and K+ is {settings.k_plus:g}{search}. The hole and heap are "
            f"{'flat' if result.tooth.flat else 'triangular'}, on the curve for a "
            f"{'peaked' if result.tooth.peaked else 'smooth'} density."
        )
    sheet = estimates_sheet("Verdict", rows, NAMES, note)
    logs = [math.nan if name in ("bunching", "fit") else found[name].value for name in rows]
    return replace(sheet, frame=sheet.frame.assign(**{"In logs": logs}), spare=("In logs",))


def _density(sample: Sample, result: VerdictResult) -> Chart:
    """The histogram, with the hole and heap where there is bunching, and otherwise with the jump's line unfolded."""
    jump, tooth = result.jump, result.tooth if result.verdict == "bunching" else None
    reach = tooth.pairs.middles[-1] if tooth else min(3 * jump.bandwidth, max(map(abs, sample.extent)))
    width = sample.fit_to_step(round_number(reach / min(BARS, 4 + math.sqrt(jump.fold.counts(np.r_[reach]).sum()) / 2)))
    bars = max(round(reach / width), 6)
    counts, middles = sample.counts(width, -bars, bars), (np.arange(-bars, bars) + 0.5) * width
    series = [Series("bars", "Reported", sample.at(middles), counts, GREY, width=width)]
    if tooth:
        series += _hole_and_heap(sample, tooth, result.estimates["bunching"].value, middles, width)
    else:
        series += _unfolded_line(sample, jump, width)
    if "density" in sample.truth:
        x = sample.at(middles)
        series.append(Series("dashes", "Latent, true", x, sample.truth["density"](x) * width * sample.n, GREEN))
    return Chart(
        "The hole and the heap" if tooth else "The density on each side of the cutoff",
        sample.label,
        f"Rows in each bin of {width:g}",
        series,
        reach_marks(sample, tooth.k_minus, tooth.k_plus) if tooth else [cutoff_mark(sample)],
        y_range=(0, 1.15 * counts.max()),
        bar_of_rows=bar_of_rows(sample, width),
    )


def _hole_and_heap(sample: Sample, tooth: Tooth, share: float, middles: Floats, width: float) -> list[Series]:
    series, pairs = list[Series](), tooth.pairs
    sides = zip((-1, 1), tooth.fitted, tooth.latent(share), (tooth.k_minus, tooth.k_plus), strict=True)
    for sign, *counts, k in sides:
        at = middles[sign * middles > 0]
        u, x = np.abs(at - tooth.fold.inner), sample.at(at)
        fitted, latent = (np.interp(u, pairs.middles, each) * width / pairs.width for each in counts)
        low, high, near = np.minimum(fitted, latent), np.maximum(fitted, latent), np.abs(at) < k
        name, colour = ("Hole", ORANGE) if sign < 0 else ("Heap", RED)
        series.insert(0, Series("bars", name, x[near], high[near], colour, low=low[near], width=width))
        series.append(Series("line", "Fitted, had nobody moved", x, latent, legend=sign > 0))
    return series


def _unfolded_line(sample: Sample, jump: Jump, width: float) -> list[Series]:
    """The rows per bin within the bandwidth, split between the sides as the line says."""
    assert jump.line is not None
    fold = jump.fold
    middle = fold.inner + sample.fit_to_step(jump.bandwidth / 2)
    edges = np.array([fold.inner, middle, 2 * middle - fold.inner])
    near, far = np.diff(fold.counts(edges).sum(axis=0)) * width / (middle - fold.inner)
    u = np.linspace(0, jump.bandwidth, 9)
    total = np.maximum(near + (far - near) * ((u - fold.inner) / (middle - fold.inner) - 0.5), 0)
    share = np.clip(jump.line.share.value + jump.line.slope * u, 0, 1)
    return [
        Series("line", "Fitted near the cutoff", sample.at(sign * u + fold.inner), total * part, legend=sign > 0)
        for sign, part in ((-1, 1 - share), (1, share))
    ]


def _folded(sample: Sample, jump: Jump) -> Chart:
    assert jump.line is not None
    fold, at_cutoff = jump.fold, jump.line.share
    width = sample.fit_to_step(round_number(jump.bandwidth / POINTS))
    edges = fold.inner + width * np.arange(max(3 * jump.bandwidth / width, POINTS))
    missing, meeting = np.diff(fold.counts(edges))
    filled = missing + meeting > 0
    u, rows = edges[:-1][filled] + width / 2, (missing + meeting)[filled]
    share, margin, ends = meeting[filled] / rows, Z95 / 2 / np.sqrt(rows), np.array([0, jump.bandwidth])
    low, value, high = np.clip([[at_cutoff.lower], [at_cutoff.value], [at_cutoff.upper]], 0, 1)
    return Chart(
        "Folded at the cutoff",
        f"Distance from the cutoff, in bins of {width:g}",
        f"Share of rows that are {sample.meeting}",
        [
            Series("points", "Reported", u, share, GREY, np.maximum(share - margin, 0), np.minimum(share + margin, 1)),
            Series("line", "Fitted line", ends, at_cutoff.value + jump.line.slope * ends),
            Series("points", "At the cutoff", [0], value, RED, low, high),
        ],
        y_marks=[Mark("no jump", 0.5)],
        percent="y",
        wide=False,
    )


def _against_bend(jump: Jump) -> Chart:
    (estimates, largest), proven = jump.sensitivity, jump.proven
    rows = {bend: ratio(each) for bend, each in estimates.items() if each.se}
    bends, marks = list(rows), [Mark("used", jump.bend, colour=BLUE)]
    if bends and proven > bends[0]:
        marks.append(Mark("disproved", bends[0], proven))
    if largest and largest > jump.bend:
        marks.append(Mark("stands to", largest, colour=ORANGE))
    top = TALLEST * max(ratio(jump.estimate).value, 1)
    low, high = [row.lower or 0 for row in rows.values()], [min(row.upper or top, top) for row in rows.values()]
    value = [row.value for row in rows.values()]
    series = [Series("band", "95% interval", bends, low=low, high=high), Series("line", "Ratio", bends, value)]
    return Chart(
        "The interval under other bounds",
        "B, the bound on the bend",
        "Ratio at the cutoff",
        series,
        marks,
        [Mark("no jump", 1)],
        x_range=(min(estimates) / 2, 4 * max(estimates)),  # with room for the marks' labels
        y_range=(0, top) if top in high else None,
        log_x=True,
        wide=False,
    )


declare("verdict", VerdictSettings, with_pretax, view)
