"""The quiz on the worlds: unlabelled histograms, and then what the tests say about each and what is true."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ...core.messages import texts
from ...core.sample import Sample
from ...report.chart import GREEN, GREY, Chart, Mark, Series
from . import api
from .examples import PREFIX

ORDER = (
    *("tax", "normal", "banks", "managed", "mixed-scales"),
    *("cents-over-price", "heavy-tails", "tax-managed", "peak", "deflator"),
)
CLASSIC = {  # each analysis's name for a reader, and the row that is tested
    "histogram": ("Standardized difference", "right"),
    "latent": ("Latent density", "pi"),
    "mccrary": ("McCrary", "log_jump"),
    "local-polynomial": ("Local polynomial", "jump"),
}
WIDTH, BINS = 0.0025, 20  # on each side


@dataclass(frozen=True)
class Answer:
    """Of the classic tests, `rejecting` find a discontinuity at 5%, and the `doubting` among them warn against it."""

    managed: bool
    rejecting: tuple[str, ...]
    doubting: tuple[str, ...]
    verdict: str


@cache
def _sample(name: str) -> Sample:
    return api.sample(PREFIX + name)


def histogram(name: str, with_truth: bool) -> Chart:
    sample, middles = _sample(name), (np.arange(-BINS, BINS) + 0.5) * WIDTH
    counts = sample.counts(WIDTH, -BINS, BINS)
    series = [Series("bars", "Reported", middles, counts, GREY, width=WIDTH)]
    if with_truth:
        x = (np.arange(-4 * BINS, 4 * BINS) + 0.5) * WIDTH / 4
        series.append(Series("line", "Latent, true", x, sample.truth["density"](x) * WIDTH * sample.n, GREEN))
    ticks = {-0.04: "−0.04", 0.0: "0", 0.04: "0.04"}
    return Chart("", "", "", series, [Mark("", 0)], y_range=(0, 1.08 * counts.max()), x_ticks=ticks)


@cache
def answer(name: str) -> Answer:
    """Every test at its defaults. The examples are the same for all users, so the answers are shared."""
    sample, rejecting, doubting = _sample(name), [], []
    for analysis, (title, row) in CLASSIC.items():
        outcome = api.run(analysis, sample)
        if outcome.estimates[row].significant:
            rejecting.append(title)
            if texts(outcome.notes, "caution", "invalid"):
                doubting.append(title)
    return Answer(sample.truth["pi"] > 0, tuple(rejecting), tuple(doubting), api.run("verdict", sample).result.verdict)
