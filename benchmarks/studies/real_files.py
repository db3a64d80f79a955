"""The finding on real files: at the true cutoff, at false ones, and with management planted at those."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from justbeat.core.sample import Sample
from justbeat.core.worlds import manage
from justbeat.estimators.folded.fold import fold_of
from justbeat.estimators.folded.jump import folded_jump
from justbeat.estimators.verdict import VerdictSettings, verdict
from justbeat.report.words import interval, ratio, ratio_number

from ..tools import Tables, table
from samples import REAL_SAMPLES, real_sample

QUANTILES = np.linspace(0.1, 0.9, 25)  # of the false cutoffs
CLEAR = 0.3  # they lie at least so many spreads from the true one
REACH = 1 / 8  # of the planted management, in spreads, as 0.01 is of scaled earnings
TRIM = 3  # rddensity gets the rows within so many spreads, since outliers would set its bandwidths


def peer(sample: Sample) -> float:
    """rddensity's test statistic at its defaults. It is only ever run, since it is under the GPL."""
    from rddensity import rddensity

    near = sample.distance[np.abs(sample.distance) < TRIM * fold_of(sample).spread]
    return float(rddensity(near, c=0, bino_flag=False).test["t_jk"])


def trials(sample: Sample) -> Iterator[list[bool]]:
    """At each false cutoff: ours and the peer's false finding, and then whether each finds a planted tenth."""
    spread = fold_of(sample).spread
    for seed, quantile in enumerate(np.quantile(sample.distance, QUANTILES)):
        if abs(quantile) > CLEAR * spread:
            distance, k = sample.distance - quantile - 1e-7 * spread, REACH * spread
            planted = manage(distance, 0.1, k, k, True, np.random.default_rng(seed))
            plain, managed = (replace(sample, distance=each) for each in (distance, planted))
            ours = [folded_jump(fold_of(each)).finding for each in (plain, managed)]
            yield [ours[0] in ("jump", "reversed"), abs(peer(plain)) > 1.96, ours[1] == "jump", peer(managed) > 1.96]


def tables() -> Tables:
    rows, every = [], []
    for title in REAL_SAMPLES:
        sample = real_sample(title)
        result = verdict(sample, VerdictSettings())
        jump, tried = result.estimates["jump"], [] if sample.step else list(trials(sample))
        size = f"{ratio_number(ratio(jump).value)} ({interval(ratio(jump), ratio_number)})"
        words = f"`{result.finding}`, `{result.verdict}`"
        rows.append(
            [title, f"{sample.n:,}", words, size, "" if sample.step else f"{peer(sample):.1f}", *_counts(tried)]
        )
        every += tried
    rates = [f"**{rate:.0%}**" for rate in np.mean(every, axis=0)]
    rows.append(["**All**", "", "", "", "", f"**{len(every)}**", " / ".join(rates[:2]), " / ".join(rates[2:])])
    header = ["Sample", "Rows", "Finding and word", "Ratio", "`rddensity`'s z", "False cutoffs", "Fooled", "10% found"]
    yield "finding-real", table(header, rows)


def _counts(tried: list[list[bool]]) -> list[str]:
    sums = [str(total) for total in np.sum(tried, axis=0)] if tried else []
    return [str(len(tried) or ""), " / ".join(sums[:2]), " / ".join(sums[2:])]
