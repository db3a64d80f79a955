"""Empirical likelihood tests and confidence sets for the jump in the density, and their critical values."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from ...core.arrays import Floats
from ...core.messages import JustbeatError, Note, caution, code, info, invalid
from ...core.parallel import replicate
from ...core.result import Z95, Estimate
from ...core.sample import Sample
from ...core.settings import Settings, option
from ..inference.covariance import Resampler
from ..inference.intervals import confidence_set
from .common import SIDES, JumpResult
from .likelihoods import BinnedLikelihood, LocalLikelihood, Smoothing
from .mccrary import BANDWIDTH, BIN_WIDTH, histogram_sides, require_bins, require_positive, tune

Likelihood = LocalLikelihood | BinnedLikelihood
FINITE = 0.96  # of the draws: with fewer, the failures would reach the 95th percentile
FEW_BINS = 15  # on each side, as observations of the binned test
ABSURD = 1e3  # a jump of so many times the density stands for an infinite one


@dataclass(frozen=True)
class ELSettings(Settings):
    bandwidth: float | None = option(None, BANDWIDTH, positive=True)
    method: Literal["local-likelihood", "binned"] = option("local-likelihood", "The estimator that is tested.")
    bin_width: float | None = option(None, BIN_WIDTH + " Only the binned method uses it.", positive=True)
    degree: int = option(1, "Local constant (0), linear (1) or quadratic (2).", between=(0, 2))
    kernel: Literal["triangular", "epanechnikov", "uniform"] = option(
        "triangular", "How weight falls with distance from the cutoff."
    )
    calibration: Literal["asymptotic", "bartlett", "firm-bootstrap"] = option(
        "asymptotic", "Where the critical value comes from: chi-squared, Bartlett's correction, or resampled firms."
    )
    replications: int = option(499, "Bootstrap samples for the calibration.", between=(39, 100_000))
    seed: int = option(1, "The seed of the bootstrap.", between=(0, 2**32))
    known: tuple[str, ...] = option((), "Means that are known for the population, each as 'TERM = VALUE'.")


@dataclass(frozen=True)
class Calibration:
    """The statistic is `factor` times a chi-squared, or is distributed as `draws` are."""

    factor: float = 1.0
    draws: Floats | None = None

    @property
    def critical(self) -> float:
        if self.draws is None:
            return self.factor * Z95**2
        return float(np.sort(self.draws)[-math.floor(0.05 * (self.draws.size + 1) + 1e-9)])

    def p_value(self, statistic: float) -> float:
        if self.draws is None:
            return math.erfc(math.sqrt(statistic / self.factor / 2))
        return (1 + int(np.count_nonzero(self.draws >= statistic))) / (1 + self.draws.size)


def _draw(
    original: Likelihood,
    resampler: Resampler,
    distance: Floats,
    influence: Floats,
    known: Floats | None,
    generator: np.random.Generator,
) -> tuple[float, float, float]:
    """The statistics at the sample's own jump and ratio, which are true in a resample; and the linearised error."""
    weights, n = resampler.draw(generator)
    left, right = original.limits
    try:
        again = original.resampled(distance, weights, n)
        if isinstance(again, LocalLikelihood) and known is not None:
            again.impose(distance, weights, known)
    except JustbeatError:
        return math.inf, math.inf, math.nan
    return again.statistic(right - left), again.statistic(ratio=right / left), float((weights - 1) @ influence)


def calibrate(sample: Sample, settings: ELSettings, likelihood: Likelihood, known: Floats | None) -> list[Calibration]:
    """One calibration for the jump, and one for the ratio.

    Bartlett's factor is the statistic's mean over resampled rows, divided by mean(e^2) / E[e^2]. The linearised
    error e moves with the statistic and has a known variance, so that division removes most of the simulation noise.
    """
    if settings.calibration == "asymptotic":
        return [Calibration()] * 2
    bartlett = settings.calibration == "bartlett"
    if not bartlett and sample.firm is None:
        raise JustbeatError("The firm bootstrap needs the firm column. Name it (`--firm`).")
    rows = np.flatnonzero((np.abs(sample.distance) <= 2 * likelihood.smoothing.bandwidth) | (known is not None))
    distance, resampler = sample.distance[rows], Resampler.of(replace(sample, firm=None) if bartlett else sample, rows)
    influence, centred = likelihood.influence(distance), None if known is None else known - known.mean(axis=0)
    draw = partial(_draw, likelihood, resampler, distance, influence, centred)
    draws = np.array(replicate(draw, settings.replications, settings.seed, "Bootstrap"))
    finite = np.isfinite(draws).all(axis=1)
    if finite.mean() <= FINITE:
        raise JustbeatError(
            f"The statistic is infinite or the fit fails in {1 - finite.mean():.0%} of the bootstrap samples, so the "
            "test cannot be calibrated. Widen the bandwidth."
        )
    if not bartlett:
        return [Calibration(draws=draws[:, column]) for column in (0, 1)]
    error_variance = influence @ influence - influence.sum() ** 2 / sample.n
    luck = np.mean(draws[finite, 2] ** 2) / error_variance
    return [Calibration(float(draws[finite, column].mean() / luck)) for column in (0, 1)]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ELResult(JumpResult[ELSettings]):
    """`jump` is `f_right` less `f_left`, with the likelihood ratio at no jump and its confidence set.

    A set that is unbounded on one side has None there. Standard errors are Wald's, for comparison.
    """

    likelihood: Likelihood
    critical: float
    tests: dict[str, Estimate]  # of the known means, if any were given

    def details(self) -> dict[str, Estimate]:
        return self.tests | self.rechecks

    def profile(self, points: int = 41) -> tuple[Floats, Floats]:
        """The statistic at ratios that span the confidence set and, if it is near, 1."""
        ratio = self.estimates["ratio"]
        middle, wide = math.log(ratio.value), 6 * (ratio.se or ratio.value) / ratio.value
        below, above = (1.5 * abs(math.log(end) - middle) if end else wide for end in (ratio.lower, ratio.upper))
        low, high = middle - min(below, wide), middle + min(above, wide)
        if low - below < 0 < high + above:
            low, high = min(low, -0.05 * below), max(high, 0.05 * above)
        ratios = np.exp(np.union1d(np.linspace(low, high, points), [middle]))
        return ratios, np.array([self.likelihood.statistic(ratio=value) for value in ratios])


def likelihood_of(sample: Sample, settings: ELSettings) -> Likelihood:
    """The likelihood for settings with no automatic choice left."""
    assert settings.bandwidth is not None
    smoothing = Smoothing(settings.bandwidth, settings.degree, settings.kernel)
    if settings.method == "local-likelihood":
        sample.require_rows("The local likelihood estimator")
        near = sample.between(-smoothing.bandwidth, smoothing.bandwidth)
        return LocalLikelihood(near, np.ones(near.size), sample.n, smoothing)
    assert settings.bin_width is not None
    require_bins(settings.bin_width, smoothing.bandwidth, settings.degree + 2)
    binned = BinnedLikelihood(histogram_sides(sample, settings.bin_width, smoothing.bandwidth), sample.n, smoothing)
    for name, limit, heights in zip(SIDES, binned.limits, binned.heights, strict=True):
        require_positive(limit, name, heights)
    return binned


def known_moments(sample: Sample, settings: ELSettings) -> Floats | None:
    """Each known term less its mean, scaled to unit size."""
    if not settings.known:
        return None
    if settings.method == "binned":
        raise JustbeatError("Known means need the rows as observations. Use the local likelihood method.")
    columns = []
    for text in settings.known:
        term, _, mean = text.rpartition("=")
        try:
            value = float(mean)
        except ValueError:
            value = math.nan
        if not term.strip() or not math.isfinite(value):
            raise JustbeatError(f"Write the known mean {code(text)} as a term and a number, such as `big4 = 0.6`.")
        column = sample.column(term) - value
        if not np.isfinite(column).all() or not np.ptp(column):
            raise JustbeatError(f"{code(term)} is constant, or missing in some rows. Filter those rows out.")
        columns.append(column / column.std())
    return np.column_stack(columns)


def empirical_likelihood(sample: Sample, settings: ELSettings) -> ELResult:
    """Estimate the density on each side of the cutoff, and invert the likelihood ratio for their difference.

    With l the profile statistic, (11) of Otsu, Xu and Matsushita (2013) or for bins their (8), the test is l(0), and
    the set for theta = f_right - f_left is {theta: l(theta) <= critical}. The ratio f_right / f_left is treated alike.
    """
    binned = settings.method == "binned"
    width, bandwidth, notes = tune(sample, settings.bin_width, settings.bandwidth, binned)
    settings = replace(settings, bandwidth=bandwidth, bin_width=width if binned else None)
    likelihood = likelihood_of(sample, settings)
    known, tests = known_moments(sample, settings), {}
    for_jump, for_ratio = calibrate(sample, settings, likelihood, known)
    if isinstance(likelihood, LocalLikelihood) and known is not None:
        likelihood.impose(sample.distance, np.ones(sample.n), known)
        tests["known"] = Estimate.chi_squared(likelihood.floor, known.shape[1])
    (left, right), covariance = likelihood.limits, likelihood.covariance()
    critical, statistic = for_jump.critical, likelihood.statistic()
    contrast = np.array([-1, 1])
    se = math.sqrt(contrast @ covariance @ contrast)
    ends = confidence_set(likelihood.statistic, right - left, se, critical)
    jump = Estimate(right - left, se, *ends, statistic, for_jump.p_value(statistic))
    ratio = _ratio(likelihood, covariance, statistic, for_ratio)
    notes += _cautions(sample, likelihood, jump, critical)
    if (settings.calibration, settings.kernel) == ("bartlett", "uniform"):
        notes.append(info("unproved-calibration", "The Bartlett correction is not proved for the uniform kernel."))
    if tests and tests["known"].significant:
        text = (
            "The data reject the known means, so the estimates of the jump that impose them are biased. Check the "
            "means, or leave them out."
        )
        notes.append(invalid("known-means-rejected", text))
    f_left, f_right = map(Estimate, (left, right), np.sqrt(np.diag(covariance)))
    return ELResult(
        n=sample.n,
        settings=settings,
        estimates={"f_left": f_left, "f_right": f_right, "jump": jump, "ratio": ratio},
        ratio=replace(ratio, se=None),
        notes=tuple(notes),
        likelihood=likelihood,
        critical=critical,
        tests=tests,
    )


def _ratio(likelihood: Likelihood, covariance: Floats, statistic: float, calibration: Calibration) -> Estimate:
    """f_right / f_left. Its set is searched in logs, on the scale of the delta method's standard error."""
    left, right = likelihood.limits
    ratio, log_gradient = right / left, np.array([-1 / left, 1 / right])
    log_se = math.sqrt(log_gradient @ covariance @ log_gradient)

    def at_log(log: float) -> float:
        return likelihood.statistic(ratio=math.exp(log))

    low, high = confidence_set(at_log, math.log(ratio), log_se, calibration.critical, 12 / log_se)
    return Estimate(ratio, ratio * log_se, math.exp(low), math.exp(high), statistic, calibration.p_value(statistic))


def _cautions(sample: Sample, likelihood: Likelihood, jump: Estimate, critical: float) -> Iterator[Note]:
    if jump.statistic == math.inf:
        yield caution(
            "infinite-statistic",
            "No reweighting of these data removes the jump, so the statistic is infinite. With few rows or bins "
            "within the bandwidth this is weak evidence: widen the bandwidth.",
        )
    if not likelihood.converged:
        yield caution(
            "not-converged",
            "The profile search did not converge, so the statistic may be too large. Change the bandwidth.",
        )
    if jump.lower is None or jump.upper is None:
        yield caution(
            "unbounded-set",
            "The confidence set is unbounded: too few bins lie within the bandwidth. Use narrower bins.",
        )
    elif isinstance(likelihood, BinnedLikelihood):
        far = ABSURD * likelihood.limits.sum()
        if min(likelihood.statistic(far), likelihood.statistic(-far)) < critical:
            yield caution(
                "unbounded-set",
                "With so few bins the test also accepts absurdly large jumps. The interval shown is the part "
                "of the confidence set around the estimate.",
            )
    if isinstance(likelihood, BinnedLikelihood) and likelihood.weights.size < FEW_BINS:
        yield caution(
            "few-bins",
            f"The binned test treats bins as observations and has only {likelihood.weights.size} on each side, "
            "so its p-value is rough.",
        )
    if isinstance(likelihood, LocalLikelihood) and sample.step and likelihood.smoothing.bandwidth < 100 * sample.step:
        yield caution(
            "assumes-continuous",
            f"The values come in steps of {sample.step:g}, but local likelihood assumes continuous ones. Those on "
            "the cutoff then make a jump by themselves. Prefer a binned method.",
        )
