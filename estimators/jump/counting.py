"""The tests that only count rows near the cutoff, with no smoothing.

Burgstahler and Dichev (1997), Frandsen (2017), and Degeorge, Patel and Zeckhauser (1999) count a few bins. The
approximate sign test of Bugni and Canay (2021) counts the nearest rows on each side.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.binning import round_number
from ...core.messages import JustbeatError, Note, caution, counted, info, invalid
from ...core.result import Estimate
from ...core.sample import Sample
from ...core.settings import Settings, option
from ..folded.fold import NORMAL_IQR
from ..inference.honest import LEVEL
from .common import JumpResult, quotient, working_values

BINS_SHOWN = 20
FEWEST_IN_BIN = 10  # rows, for a count to be nearly normal
WIDTH = "Width of a bin. Default: the data's own step, or the rule of Freedman and Diaconis."
FEWEST_NEAREST = 6  # with fewer rows no split is significant at 5%
SOME_TIES, ONLY_TIES = 0.05, 0.9  # shares of the nearest rows on the cutoff, which tilt the test and which void it


@dataclass(frozen=True)
class HistogramSettings(Settings):
    bin_width: float | None = option(None, "Width of a bin, in the units of the values.", positive=True)
    variance: Literal["1997", "exact"] = option(
        "1997", "The variance as first published, or the exact multinomial one."
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class HistogramResult(JumpResult[HistogramSettings]):
    """`left` and `right` are the two bins beside the cutoff, less the mean of their own neighbours."""

    edges: Floats
    counts: Ints
    differences: Floats  # standardized, for each bin


def automatic_width(sample: Sample) -> float:
    """2 IQR / n^(1/3), rounded: the rule of Freedman and Diaconis, which Degeorge et al. (1999) also use."""
    return sample.fit_to_step(round_number(2 * sample.spread / sample.n ** (1 / 3)))


def _bins(sample: Sample, given: float | None) -> tuple[float, list[Note]]:
    """The width, and the notes on the sample and on that width."""
    sample.require_both_sides()
    width = given or automatic_width(sample)
    return width, [*sample.notes, *sample.check_width(width)]


def differences(counts: Ints, n: int, variance: str) -> tuple[Floats, Floats]:
    """Each inner bin's count less its neighbours' mean, and the standard error of that: (B,) to two of (B - 2,).

    With p the bin's share of the n rows and s its two neighbours' summed share, the 1997 variance is
    n p (1 - p) + n s (1 - s) / 4. The exact one adds n p s.
    """
    own, beside = counts[1:-1] / n, (counts[:-2] + counts[2:]) / n
    spread = own * (1 - own) + beside * (1 - beside) / 4 + (own * beside if variance == "exact" else 0)
    return counts[1:-1].astype(float) - (counts[:-2] + counts[2:]) / 2, np.sqrt(n * spread)


def histogram(sample: Sample, settings: HistogramSettings) -> HistogramResult:
    """Compare the bins on each side of the cutoff with their neighbours."""
    width, notes = _bins(sample, settings.bin_width)
    counts = sample.counts(width, -BINS_SHOWN - 1, BINS_SHOWN + 1)
    excess, se = differences(counts, sample.n, settings.variance)
    left, right = BINS_SHOWN - 1, BINS_SHOWN
    if not (se[left] > 0 and se[right] > 0):
        raise JustbeatError(f"The bins of width {width:g} around the cutoff are empty. Use wider bins.")
    if (fewest := counts[left : right + 3].min()) < FEWEST_IN_BIN:
        text = (
            f"One of the four bins around the cutoff holds only {counted(int(fewest), 'row')}, too few for the normal "
            "approximation. Use wider bins."
        )
        notes.append(caution("few-rows", text))
    return HistogramResult(
        n=sample.n,
        settings=replace(settings, bin_width=width),
        estimates={"left": Estimate.normal(excess[left], se[left]), "right": Estimate.normal(excess[right], se[right])},
        notes=tuple(notes),
        edges=sample.at(width * np.arange(-BINS_SHOWN, BINS_SHOWN + 1)),
        counts=counts[1:-1],
        differences=excess / np.where(se > 0, se, np.nan),
    )


@dataclass(frozen=True)
class FrandsenSettings(Settings):
    bin_width: float | None = option(None, WIDTH, positive=True)
    k: float | None = option(
        None,
        "How curved the distribution may be without manipulation. Default: as at a normal's peak.",
        between=(0, 0.99),
    )


@dataclass(frozen=True)
class DegeorgeSettings(Settings):
    bin_width: float | None = option(None, WIDTH, positive=True)


def frandsen(sample: Sample, settings: FrandsenSettings) -> JumpResult[FrandsenSettings]:
    """Of the rows in the cutoff's bin and its two neighbours, a straight distribution puts a third in the middle.

    Curvature up to k allows any share from (1 - k) / (3 - k) to (1 + k) / (3 + k). The p-value is twice the
    smaller binomial tail of the middle count: the lower tail at the first share, or the upper at the second.
    """
    from scipy.special import bdtr, ndtr

    width, notes = _bins(sample, settings.bin_width)
    k = settings.k
    if k is None:
        step = width / (sample.spread / NORMAL_IQR)
        middle, beside = 2 * ndtr(step / 2) - 1, ndtr(1.5 * step) - ndtr(step / 2)
        k = float(min(middle / max(beside, 1e-9) - 1, 0.99)) if step > 1e-3 else 0.0
    counts = sample.counts(width, -1, 2)
    total, middle = int(counts.sum()), int(counts[1])
    if not total:
        raise JustbeatError(f"The bins of width {width:g} around the cutoff are empty. Use wider bins.")
    low, high = (1 - k) / (3 - k), (1 + k) / (3 + k)
    p_value = min(1.0, 2 * float(min(bdtr(middle, total, low), bdtr(total - middle, total, 1 - high))))
    nearest = min(max(middle / total, low), high)
    z = (middle - total * nearest) / math.sqrt(total * nearest * (1 - nearest))
    row = Estimate(middle / total, statistic=z, p_value=p_value)
    return JumpResult(n=total, settings=FrandsenSettings(width, k), estimates={"middle_share": row}, notes=tuple(notes))


def degeorge(sample: Sample, settings: DegeorgeSettings) -> JumpResult[DegeorgeSettings]:
    """Is the step up into the cutoff's bin unusual among the ten steps around it?

    tau = (own step - mean of the ten) / their sd, read against Student's t with 9 degrees of freedom.
    Where that bin is the peak, a step up is expected, so the test is instead whether the log density's slopes on
    its two sides differ more than they do further out.
    """
    from scipy.special import stdtr

    width, notes = _bins(sample, settings.bin_width)
    counts = sample.counts(width, -11, 12)
    if counts.argmax() == 11 and counts.min() > 0:
        slopes = np.diff(np.log(counts))
        asymmetry = slopes[11:] + slopes[10::-1]
        own, others = asymmetry[0], asymmetry[1:]
        text = "The cutoff's bin is the peak, so the statistic compares the slopes on its two sides."
        notes.append(info("peak-on-cutoff", text))
    else:
        steps = np.diff(counts[5:17])
        own, others = steps[5], np.delete(steps, 5)
    if not others.std() > 0:
        raise JustbeatError(f"The bins of width {width:g} around the cutoff are empty or all alike. Use other bins.")
    tau = float((own - others.mean()) / others.std(ddof=1))
    row = Estimate(tau, statistic=tau, p_value=2 * float(stdtr(9, -abs(tau))))
    return JumpResult(n=sample.n, settings=DegeorgeSettings(width), estimates={"tau": row}, notes=tuple(notes))


@dataclass(frozen=True)
class SignSettings(Settings):
    nearest: int | None = option(
        None, "How many rows nearest the cutoff to use. Default: a rule of thumb.", positive=True
    )


def rule_of_thumb(sample: Sample) -> int:
    """About root n, less where a normal density would be steep; then the nearby count of exact size nearest 5%.

    The first count is sqrt(n) (4 phi(z)^2 / phi(1))^(2/3), with phi the normal density and z = mean / sd.
    """
    from scipy.special import bdtr

    inside, _ = working_values(sample)
    z = inside.mean() / (inside.std() or 1)
    flatness = 4 * math.exp(0.5 - z * z) / math.sqrt(2 * math.pi)
    rough = math.ceil(max(FEWEST_NEAREST, inside.size**0.5 * flatness ** (2 / 3)))
    margin = math.ceil(4 * math.log(rough))

    def size(count: int) -> float:
        tails = bdtr(np.arange(count // 2), count, 0.5)
        return float(tails[tails <= 0.025].max(initial=0))

    return min(max(range(max(FEWEST_NEAREST, rough - margin), rough + margin + 1), key=size), sample.n)


def sign_test(sample: Sample, settings: SignSettings) -> JumpResult[SignSettings]:
    """If the density is continuous, each of the rows nearest the cutoff is as likely above as below.

    With S of those q rows at or above it, the statistic is (2 S - q) / sqrt(q). The p-value is Binomial(q, 1/2)'s.
    """
    from scipy.special import bdtr

    sample.require_both_sides()
    sample.require_rows("The sign test")
    wanted = settings.nearest or rule_of_thumb(sample)
    if not FEWEST_NEAREST <= wanted <= sample.n:
        raise JustbeatError(
            f"The sign test needs between {FEWEST_NEAREST} rows and all {sample.n:,}. Change the number nearest."
        )
    size = np.abs(sample.distance)
    near = sample.distance[size <= np.partition(size, wanted - 1)[wanted - 1]]  # ties come in together
    count, above = near.size, int(np.count_nonzero(near >= 0))
    p_value = min(1.0, 2 * float(bdtr(min(above, count - above), count, 0.5)))
    row = Estimate(above / count, statistic=(2 * above - count) / math.sqrt(count), p_value=p_value)
    return JumpResult(
        n=count,
        settings=SignSettings(wanted),
        estimates={"share_above": row},
        ratio=_odds(row, above, count),
        notes=(*sample.notes, *_ties(int(np.count_nonzero(np.abs(near) < 1e-300)), count)),
    )


def _odds(share: Estimate, above: int, rows: int) -> Estimate:
    """The odds of meeting the target, with the exact interval of Clopper and Pearson (1934)."""
    from scipy.special import betaincinv

    lower = float(betaincinv(above, rows - above + 1, LEVEL / 2)) if above else 0.0
    upper = float(betaincinv(above + 1, rows - above, 1 - LEVEL / 2)) if above < rows else 1.0
    value, least, most = (quotient(each, 1 - each) for each in (share.value, lower, upper))
    return replace(share, estimate=value, lower=least, upper=most)


def _ties(zeros: int, count: int) -> Iterator[Note]:
    if zeros > ONLY_TIES * count:
        yield invalid(
            "only-ties",
            f"Of the {count:,} rows nearest the cutoff, {zeros:,} are exactly on it, so the sign test has nothing "
            "to compare. Drop them (`--zeros drop`), or on discrete values use Frandsen's test.",
        )
    elif zeros > SOME_TIES * count:
        yield caution(
            "heap-on-cutoff",
            f"{zeros:,} of the {count:,} nearest rows are exactly on the cutoff, and all count on one side. The "
            "sign test then rejects whether or not anyone manipulates.",
        )
