"""Figures and wording that the tests of a jump share."""

from dataclasses import replace

import numpy as np

from ...core.binning import round_number
from ...core.result import Estimate
from ...core.sample import Sample
from ...core.settings import Settings, spoken
from ...estimators.jump.common import JumpResult
from ...report.chart import GREEN, GREY, Chart, Series
from ...report.view import Sheet, View
from ...report.words import estimates_sheet, interval, is_doubted, p_value, ratio, ratio_number, reservation
from ..views.sample import cutoff_mark, span_mark

NAMES = {
    "f_left": "Density just {missing}",
    "f_right": "Density just {meeting}",
    "jump": "Difference of the densities",
    "ratio": "Ratio, {meeting} over {missing}",
    "known": "The known means hold",
    "log_jump": "Log of the ratio",
    "uncorrected_jump": "Difference before bias correction",
    "share_above": "Share {meeting}",
    "middle_share": "Middle share",
    "tau": "Tau",
    "left": "Excess in the bin just {missing}",
    "right": "Excess in the bin just {meeting}",
}
SHOWN = ("bin_width", "window", "k_minus", "k_plus", "bandwidth", "bandwidths", "nearest", "k")  # of the settings
RERUNS = {"without_heap": "without the heap", "narrower": "at the narrower setting"}
RIVALS = {"close_jump": "Folded jump, as a ratio", "step": "Lasting step, as a ratio"}


def chosen_settings(settings: Settings | None) -> str:
    return ", ".join(
        f"{spoken(name)} {' and '.join(f'{x:.3g}' for x in np.atleast_1d(value))}"
        for name, value in (vars(settings) if settings else {}).items()
        if name in SHOWN and value is not None
    )


def single_test(title: str, sample: Sample, result: JumpResult, what: str, how: str, source: str) -> View:
    (row,) = result.estimates.values()
    verdict = "rejects" if row.significant else "does not reject"
    finding = f"{what}, which {verdict} a smooth distribution ({p_value(row)})."
    finding += reservation(result.notes) if row.significant else ""
    blocks = sheets(title, sample, result, result.estimates, f"With {chosen_settings(result.settings)}.")
    return View(title, finding, blocks, result.notes, how, [source])


def density_chart(sample: Sample, title: str, series: list[Series], reaches: tuple[float, float], wide: bool) -> Chart:
    """A fitted density, against a histogram of about 40 bins a side."""
    reach = 2 * max(reaches)
    width = sample.fit_to_step(round_number(reach / 40))
    bins = max(1, round(reach / width))
    heights = sample.counts(width, -bins, bins) / (sample.n * width)
    series = [Series("points", "Histogram", sample.at((np.arange(-bins, bins) + 0.5) * width), heights, GREY), *series]
    if "density" in sample.truth:
        x = sample.at(np.linspace(-reach, reach, 81))
        series.append(Series("dashes", "Latent, true", x, sample.truth["density"](x), GREEN))
    marks = [span_mark(sample, "", -reaches[0], reaches[1]), cutoff_mark(sample)]
    title += "; the bandwidth is shaded" if wide else ""
    return Chart(title, sample.label, "Density", series, marks, wide=wide)


def sheets(title: str, sample: Sample, result: JumpResult, rows: dict[str, Estimate], note: str) -> list[Sheet]:
    """A test's table, and then the figures behind its cautions, if there are any."""
    return [estimates_sheet(title, rows, _row_names(sample), note), *rechecks(sample, result)]


def _row_names(sample: Sample) -> dict[str, str]:
    return {row: name.format_map(sample.words) for row, name in NAMES.items()}


def rechecks(sample: Sample, result: JumpResult) -> list[Sheet]:
    """The figures behind the cautions, if there are any. A rerun is named after the tested row, whose unit it has."""
    own, tested = _row_names(sample), next(name for name in result.estimates if not name.startswith("f_"))
    parts = {name: name.partition(":") for name in result.rechecks}
    names = {name: RIVALS.get(name) or f"{own[row or tested]}, {RERUNS[how]}" for name, (how, _, row) in parts.items()}
    note = "The test's own estimate is rerun as the note says. The folded jump is the one on the Overview."
    rows = {name: ratio(row) if name in RIVALS else row for name, row in result.rechecks.items()}
    return [replace(estimates_sheet("Checks of the finding", rows, names, note), folded=True)] if names else []


def jump_finding(sample: Sample, result: JumpResult, fit: str = "By this fit") -> str:
    """Under a caution, the sentence says what the test finds, and not what the density does."""
    test, doubt = result.ratio, is_doubted(result.notes)
    if test.p_value is None or test.estimate is None:
        return "One side of the cutoff has next to no values, so there is no ratio to give."
    way = "up" if sample.sign * (test.value - 1) > 0 else "down"  # as the figure is read
    size = (
        f"{fit}, values just {sample.meeting} it are **{ratio_number(test.value)} times** as common as values just "
        f"{sample.missing} (95% interval {interval(test, ratio_number)})"
    )
    if not test.significant:
        return f"{'The test finds' if doubt else 'There is'} no clear jump at the cutoff ({p_value(test)}). {size}."
    opening = "The test finds a jump" if doubt else "The density jumps"
    return f"{opening} {way} at the cutoff ({p_value(test)}). {size}.{reservation(result.notes)}"
