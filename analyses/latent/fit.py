"""Latent against reported density, and the probability of managing."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.result import Z95
from ...core.sample import Sample
from ...estimators.latent.fit import LatentResult, latent
from ...estimators.latent.model import MOST_BINS_A_SIDE, LatentSettings, automatic_width, resolve
from ...report import papers
from ...report.chart import BLUE, GREEN, GREY, ORANGE, RED, Chart, Mark, Series
from ...report.view import Block, Sheet, View
from ...report.words import count, estimates_sheet, headline, is_doubted, p_value, percent, reservation, with_interval
from ..engine.declaration import declare
from ..finding.wording import SMOOTH, beside_the_overview, premise
from ..views.sample import bar_of_rows, reach_marks

HOW = r"""
The **latent** density is what firms would report if nobody managed earnings. It is taken to be a polynomial
within the window. A value $z$ in the K− interval is managed with probability $\pi'X\,q(z)$, where $X$ holds the
covariates, and lands in the K+ interval with density $q(z)/K^+$:

$$q(z) = 1 \ \text{(Model I)}, \qquad q(z) = 2\,(1 - |z|/K) \ \text{(Model II)}.$$

The first stage fits the polynomial to the bins outside K− and K+. The second finds the $\pi$ that best explains
the gap between that fit and the bins inside them. Standard errors allow for the first stage and for clustering.
Maximum likelihood instead fits the same model to the rows themselves, with no bins.

The model assumes that the latent density is smooth through the cutoff, and that all management starts in K− and ends
in K+. A tax, a sharp peak or rounding breaks that, so a significant π is checked against a step, a peak and a heap of
tied values, and carries a caution if one could explain it. The two equations above are inferred from the paper's
supplement, since the main text was not available. A discontinuity is evidence about a population, and says nothing
about any one firm.
"""
IMPLIED = {
    "average_pi": "π at the covariates' means",
    "managed": "Rows managed",
    "missing": "Rows missing from K−",
    "excess": "Rows in excess in K+",
}
ALTERNATIVES = {
    "pi_step": "π, with a step allowed for",
    "pi_untied": "π, without the surplus of tied rows",
    "pi_refitted": "π, at settings that fit",
    "pi_two_stage": "π, by the two-stage method",
}
STEP = (
    "With a step, report the Overview's share and not this π, whose error is about three times the usual one and still "
    "takes the polynomial to be right."
)
TESTS = {
    "no_management": "π and all its slopes are zero",
    "no_covariates": "No covariate affects π",
    "pi_losses": "π from the rows missing in K− alone",
    "pi_profits": "π from the excess in K+ alone",
    "test_a": "Test A: both of those are zero",
    "test_b": "Test B: no bin in K− or K+ departs from the latent density",
    "fit": "The model fits the histogram",
}


def view(sample: Sample, result: LatentResult) -> View:
    """Rows: `pi`, and `pi:COVARIATE` for each covariate. `details()` has the counts, the tests, and pi with an
    assumption relaxed: `pi_step`, and `pi_untied`, `pi_refitted` or `pi_two_stage` where a note offers it.
    """
    implied, design = result.implied, result.window.design
    names = {name: name.replace("pi:", "π × ", 1) for name in result.estimates}
    names["pi"] = "π, intercept" if design else "π"
    rows = result.estimates | {name: row for name, row in implied.items() if design or name != "average_pi"}
    effects = [_effect(result, name) for name in design.names[:12]] if design else []
    blocks: list[Block] = [
        _density(sample, result),
        *beside_the_overview(sample, "A share falls as K− widens, so compare π with it only at the same K−."),
        estimates_sheet("Estimates", rows, names | IMPLIED, _note(sample, result)),
        *effects,
        *_alternatives(result),
        _tests(result),
        _bins(sample, result),
    ]
    tiles = [headline("Chance of managing, π", implied["average_pi"], percent)]
    tiles += [headline(IMPLIED[name], implied[name], count) for name in ("managed", "missing", "excess")]
    finding, opening = _finding(sample, result), premise(sample, SMOOTH)
    return View("Latent vs reported", finding, blocks, result.notes, HOW, [papers.BYZALOV], tiles, opening)


def _finding(sample: Sample, result: LatentResult) -> str:
    pi, managed = result.implied["average_pi"], result.implied["managed"]
    misses = f"values that would have missed the cutoff by up to {result.settings.k_minus:g}"
    share = with_interval(pi, percent)
    if not pi.significant:
        text = f"There is no clear sign of management ({p_value(pi)}): the share managed is {share} of {misses}."
    elif pi.value > 0:
        doubted = is_doubted(result.notes)
        opening, moved = ("If the model holds,", "moved") if doubted else ("An estimated", "were managed")
        text = f"{opening} {share} of {misses} {moved} to meet it: about {count(managed.value)} rows."
    else:
        text = (
            f"More values lie just {sample.missing} the cutoff than the model expects, the opposite of managing to "
            f"meet it: π is {share}."
        )
    text += reservation(result.notes) if pi.significant else ""
    if "pi" in sample.truth:
        truth = sample.truth
        text += f" In this simulated example the truth is {percent(truth['pi'])}, and {truth['managed']:,} rows."
    return text


def _note(sample: Sample, result: LatentResult) -> str:
    clusters = result.window.fewest
    how = f"clustered ({clusters:,} clusters)" if clusters else "for independent rows"
    return (
        f"{result.n:,} of the {sample.n:,} rows are in the window. Standard errors are {how}, and allow for the "
        "estimated latent density."
    )


def _density(sample: Sample, result: LatentResult) -> Chart:
    grid, fit, counts = result.window.grid, result.fit, result.window.counts
    x, width = sample.at(grid.middles * grid.width), grid.width
    margin = Z95 * np.sqrt(np.maximum(fit.latent_variance, 0))
    short, over = grid.losses & (counts < fit.latent), grid.profits & (counts > fit.latent)
    series = [
        Series("bars", "Reported", x, counts, GREY, width=width),
        Series("bars", "Missing", x[short], fit.latent[short], ORANGE, low=counts[short], width=width),
        Series("bars", "Excess", x[over], counts[over], RED, low=fit.latent[over], width=width),
        Series("band", "95% band", x, low=fit.latent - margin, high=fit.latent + margin),
        Series("line", "Latent, estimated", x, fit.latent, BLUE),
    ]
    if "density" in sample.truth:
        series.append(Series("dashes", "Latent, true", x, sample.truth["density"](x) * width * sample.n, GREEN))
    return Chart(
        "Reported histogram and latent density",
        sample.label,
        f"Rows in each bin of {width:g}",
        series,
        reach_marks(sample, grid.below * width, grid.above * width),
        y_range=(min(0, fit.latent.min()), 1.12 * max(counts.max(), (fit.latent + margin).max())),
        bar_of_rows=bar_of_rows(sample, width),
    )


def _effect(result: LatentResult, name: str) -> Chart:
    values, pi, se = result.effect(name)
    low, high = pi - Z95 * se, pi + Z95 * se
    series = [
        Series("band", "95% band", values, low=low, high=high, legend=False),
        Series("line", "π", values, pi),
    ]
    two = values.size == 2
    gap = values[-1] - values[0]
    return Chart(
        f"Chance of managing by {name}",
        name,
        "π, other covariates at their means",
        [Series("points", "π", values, pi, low=low, high=high)] if two else series,
        y_marks=[Mark("", 0)],
        x_range=(values[0] - gap, values[-1] + gap) if two else None,
        x_ticks={float(value): f"{round(value, 9) + 0:g}" for value in values} if two else None,
        percent="y",
        wide=False,
    )


def _alternatives(result: LatentResult) -> list[Sheet]:
    rows = {name: row for name, row in result.alternatives.items() if row.estimate is not None}
    note = f"These are two-stage estimates without covariates. {STEP}"
    sheet = estimates_sheet("π under other assumptions", rows, ALTERNATIVES, note)
    return [replace(sheet, folded=True)] if rows else []


def _tests(result: LatentResult) -> Sheet:
    names = {name: name.replace("no_effect:", "No effect of ", 1) for name in result.tests} | TESTS
    note = (
        "A small p-value rejects the statement. Tests A and B relax the model, and have less power than the test of "
        "π. They and the two one-sided estimates pool the bins, whatever the covariates. A blank test has too few "
        "clusters, or bins that are too thin."
    )
    return estimates_sheet("Tests of the model", result.tests, names, note)


def _bins(sample: Sample, result: LatentResult) -> Sheet:
    columns = {
        "From": np.minimum(result.edges[:-1], result.edges[1:]),
        "Up to": np.maximum(result.edges[:-1], result.edges[1:]),
        "Reported": result.window.counts,
        "Latent": result.fit.latent,
        "Latent, standard error": np.sqrt(np.maximum(result.fit.latent_variance, 0)),
        "Model's fit": result.fit.fitted,
    }
    frame = pd.DataFrame(columns)[:: sample.sign].reset_index(drop=True)
    return Sheet("Rows in each bin", frame, {"From": "exact", "Up to": "exact", "Reported": "count"}, folded=True)


__all__ = ["MOST_BINS_A_SIDE", "LatentSettings", "automatic_width", "resolve"]  # for the page's controls
LATENT = declare("latent", LatentSettings, latent, view)
