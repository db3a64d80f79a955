"""What the search for the costs takes as given.

That is the settings, the surprises in bins of one cent, and the jumps at zero in announcement returns and in the
frequency of surprises: equations (5) and (6).
"""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Literal

import numpy as np
import pandas as pd
from numpy.polynomial.legendre import legvander

from ...core.arrays import Floats, Ints
from ...core.binning import select_bins
from ...core.messages import JustbeatError, Note, Notes, caution, code, counted, info
from ...core.result import Estimate
from ...core.sample import Sample
from ...core.settings import Settings, option
from ..inference.covariance import Clusters, least_squares

Degrees = tuple[int, int]
LOCAL_BANDWIDTH = 10
MOST_PERIODS = 400
CENT = 0.01
FEWEST_ROWS = 200
RATIO_NAME = re.compile(
    r"(?<![a-z])(ro[aeis]|roic|ratio|margin|returns?|yield|growth|pct|percent|scaled)(?![a-z])", re.I
)


@dataclass(frozen=True)
class GameSettings(Settings):
    returns: str | None = option(None, "A column of announcement returns, to estimate the benefit of meeting from.")
    benefit: float | None = option(None, "The benefit of meeting, as a return, if it is not to be estimated.")
    criterion: Literal["families", "smooth", "paper"] = option(
        "families",
        "Fit several latent families to the counts and report the range over those that fit; or only the smooth "
        "spline; or use the paper's criterion (17).",
    )
    bootstrap: int = option(0, "How many bootstrap samples of firms to draw for intervals.", between=(0, 10_000))
    seed: int = option(1, "The seed of the bootstrap.", between=(0, 2**32))
    window: int = option(20, "Surprises within this many cents of zero are used.", between=(5, 50))
    benefit_fit: Literal["global", "local-linear"] = option(
        "global", "Equation (5): polynomials on the whole window, or lines within 10 cents."
    )
    benefit_degrees: tuple[int, int] = option((2, 2), "Equation (5): degrees below and above zero.", between=(0, 6))
    fixed_effects: Literal["none", "firm", "period", "both"] = option("none", "Fixed effects in equation (5).")
    payoff: Literal["step", "curve"] = option(
        "step", "Firms respond to the step at zero, or to the whole fitted curve."
    )
    frequencies: Literal["fitted", "raw"] = option(
        "fitted", "The paper's criterion matches the frequencies fitted by equation (6), or the raw ones."
    )
    frequency_degrees: tuple[int, int] = option((6, 6), "Equation (6): degrees below and above zero.", between=(0, 10))
    choose_degrees: Literal["no", "aic", "bic"] = option("no", "Choose both equations' degrees by a criterion instead.")
    smoothness: float = option(
        1.0, "In the paper's criterion, the weight on smoothness over that on closeness.", between=(0.001, 1000)
    )
    constant_noise: bool = option(False, "Fix zeta at zero, so that noise does not grow with the move.")
    peak: Literal["keep", "reduce", "remove"] = option(
        "keep", "Cut the zero bin's excess over the one-cent bin by half or wholly before fitting."
    )
    benefits: Literal["equal", "normal", "bernoulli"] = option("equal", "How the benefit varies between firms.")
    benefit_sd: float | None = option(
        None, "The standard deviation of the benefit between firms. Default: its standard error.", positive=True
    )
    correlation: float = option(0.0, "The correlation of normal benefits with costs.", between=(-0.95, 0.95))
    latent: Literal["spline", "mixture", "cusp", "scales"] | None = option(
        None, "Fit only this family of latent distributions. Default: every family."
    )


@dataclass(frozen=True)
class Surprises:
    """The rows within `window` cents of zero. `bins` count from 0 at -window cents."""

    rows: Ints
    bins: Ints
    window: int
    notes: Notes

    def counts(self, weights: Floats | None = None) -> Floats:
        return np.bincount(self.bins, weights, 2 * self.window + 1).astype(float)


def _unit_notes(sample: Sample, rows: Ints, bins: Ints, window: int) -> Iterator[Note]:
    """Earnings per share are reported in whole cents, and a surprise is a difference that centres on zero.

    A mean forecast or a split leaves fractions of a cent, so none of these signs is proof, and each is a caution.
    """
    cents = sample.distance[rows] / CENT
    cents = cents[np.abs(cents) > 1e-9]
    whole = float(np.mean(np.abs(cents - np.round(cents)) < 1e-3))
    causes = []
    if RATIO_NAME.search(sample.term):
        causes.append(f"{code(sample.term)} is named like a ratio")
    if whole < 0.2 and not sample.benchmarked and sample.grid is None:
        causes.append(f"only {whole:.0%} of them are whole cents, and no forecast was subtracted")
    if not sample.quartiles[0] <= CENT or not sample.quartiles[1] >= -CENT:
        causes.append("their middle half lies to one side of the cutoff, where surprises would straddle it")
    if causes:
        yield caution(
            "units",
            f"The values may not be earnings surprises in currency per share: {causes[0]}. The model takes 0.01 for "
            "one cent. Use earnings per share less the forecast (`--minus`).",
        )
    if rows.size < 0.3 * sample.n:
        yield caution(
            "units",
            f"Only {rows.size / sample.n:.0%} of the values lie within {window} cents of the cutoff. Check that "
            "they are in currency per share, not in cents.",
        )
    if np.isin(bins, (window - 1, window)).mean() > 0.7:
        yield caution(
            "units",
            "Most values lie within one cent of the cutoff. Check that dollars were not taken for cents and "
            "divided by 100 again.",
        )


def select(sample: Sample, window: int) -> Surprises:
    sample.require_both_sides()
    if sample.sign < 0:
        raise JustbeatError(
            "The numbers game is a model of firms that manage earnings up to a forecast, so it does not serve a "
            "ceiling. Set `--target above`, or use the latent density model."
        )
    if sample.deflated:
        raise JustbeatError(
            "The numbers game needs surprises in currency per share, not deflated. Remove the deflator."
        )
    if sample.step is not None and sample.step >= 1:
        raise JustbeatError(
            "The values are whole numbers, so they look like cents, and the numbers game needs currency per share "
            "(0.01 is one cent). Divide them by 100, with a value such as `surprise / 100`."
        )
    if sample.grid is not None:
        sample.check_width(CENT)
    rows, bins = select_bins(sample.distance, CENT, -window, window + 1)
    occupied = np.unique(bins)
    below, above = np.count_nonzero(occupied < window), np.count_nonzero(occupied >= window)
    if min(below, above) < 4 or rows.size < FEWEST_ROWS:
        raise JustbeatError(
            f"Too few occupied bins or rows: within {window} cents of the cutoff, {rows.size:,} rows fill {below} "
            f"bins below and {above} above. The model needs 4 bins on each side and {FEWEST_ROWS} rows. Check that "
            "the values are earnings surprises in currency per share."
        )
    return Surprises(rows, bins, window, tuple(_unit_notes(sample, rows, bins, window)))


def two_sided(window: int, degrees: Degrees) -> Floats:
    """(T, 2 + sum(degrees)): the jump, a constant, then each side's Legendre polynomials, shifted to vanish at zero."""
    cents = np.arange(-window, window + 1.0)
    columns = [cents >= 0, np.ones(cents.size)]
    for side, degree in zip((cents < 0, cents >= 0), degrees, strict=True):
        basis = legvander(1 - 2 * np.abs(cents) / window, degree) - 1
        columns += list((basis[:, 1:] * side[:, None]).T)
    return np.column_stack(columns)


def best_degrees(design: Callable[[Degrees], Floats], y: Floats, most: Degrees, criterion: str) -> Degrees:
    """The degrees that minimise n log(squares) + penalty sum(degrees), with a penalty of 2 (AIC) or log n (BIC)."""
    penalty = 2.0 if criterion == "aic" else math.log(y.size)

    def score(degrees: Degrees) -> float:
        x = design(degrees)
        squares = float(np.sum((y - x @ np.linalg.lstsq(x.T @ x, x.T @ y)[0]) ** 2))
        return y.size * math.log(max(squares, 1e-300)) + penalty * sum(degrees)

    return min(product(range(1, most[0] + 1), range(1, most[1] + 1)), key=score)


@dataclass(frozen=True)
class Benefit:
    """The regression with fixed effects swept out. `used` are positions among the surprises."""

    estimate: Estimate
    degrees: Degrees
    curve: Floats  # (T,): each bin's fitted return
    means: Floats  # (T,): each bin's mean return, net of fixed effects
    used: Ints  # (n,)
    basis: Floats  # (T, k): each bin's regressors, the jump first
    x: Floats  # (n, k + period dummies)
    y: Floats  # (n,): the returns
    notes: Notes

    def refit(self, weights: Floats) -> tuple[float, Floats]:
        """The jump and the curve, up to a constant, with the surprises weighted."""
        weighted = self.x.T * weights[self.used]
        slopes = np.linalg.lstsq(weighted @ self.x, weighted @ self.y, rcond=None)[0]
        return float(slopes[0]), self.basis @ slopes[: self.basis.shape[1]]


def estimate_benefit(sample: Sample, surprises: Surprises, settings: GameSettings) -> Benefit:
    """Least squares for B in equation (5): return = a + B [s >= 0] + f(s) [s < 0] + g(s) [s >= 0] + effects + error.

    s is the surprise in cents, and f and g are polynomials that vanish at zero. Firm effects are swept out and period
    effects are dummies. The error of B is clustered by firm if there are several, and otherwise HC1.
    """
    assert settings.returns is not None
    window, local = surprises.window, settings.benefit_fit == "local-linear"
    returns = sample.column(settings.returns)[surprises.rows]
    near = np.abs(surprises.bins - window) <= (LOCAL_BANDWIDTH if local else window)
    used = np.flatnonzero(near & np.isfinite(returns))
    notes = sample.unreadable((settings.returns,))
    if missing := np.count_nonzero(near) - used.size:
        rows = counted(missing, "row")
        text = f"The return is missing in {rows}. Such rows count in the bins, but not in the benefit."
        notes.append(info("dropped-rows", text))
    firm = None if sample.firm is None else sample.firm[surprises.rows]
    within = settings.fixed_effects in ("firm", "both")
    if within:
        if firm is None:
            raise JustbeatError("Firm fixed effects need the firm column. Name it (`--firm`).")
        used = used[np.bincount(firm[used])[firm[used]] > 1]  # a firm seen once fits perfectly and says nothing
    bins, raw = surprises.bins[used], returns[used]
    occupied = np.unique(bins)
    most = (int(np.count_nonzero(occupied < window)) - 1, int(np.count_nonzero(occupied >= window)) - 1)
    degrees = (1, 1) if local else settings.benefit_degrees
    if used.size < 50 or degrees[0] > most[0] or degrees[1] > most[1] or min(most) < 1 or not np.ptp(raw):
        raise JustbeatError(
            f"{code(settings.returns)} has too few distinct returns on one side of zero to estimate the benefit. "
            "Choose another column, lower the degrees, or type the benefit."
        )
    groups = None if firm is None else firm[used]
    dummies = _period_dummies(sample, surprises.rows[used], settings)

    def swept(values: Floats) -> Floats:
        return values - pd.DataFrame(values).groupby(groups).transform("mean").to_numpy() if within else values

    def by_bin(degrees: Degrees) -> Floats:
        return np.delete(two_sided(window, degrees), 1, axis=1) if within else two_sided(window, degrees)

    def design(degrees: Degrees) -> Floats:
        return swept(np.hstack([by_bin(degrees)[bins], dummies]))

    y = swept(raw[:, None])[:, 0]
    if settings.choose_degrees != "no" and not local:
        degrees = best_degrees(design, y, (min(most[0], 6), min(most[1], 6)), settings.choose_degrees)
    basis, x = by_bin(degrees), design(degrees)
    if np.linalg.matrix_rank(x.T @ x) == np.linalg.matrix_rank(x[:, 1:].T @ x[:, 1:]):
        raise JustbeatError("The fixed effects are collinear with meeting the forecast. Use fewer of them.")
    clusters = Clusters.by(groups if groups is not None and np.ptp(groups) else None)
    (estimate, *_), fit = least_squares(y, x, clusters)
    notes += clusters.notes()
    curve = basis @ fit.params[: basis.shape[1]]
    curve += raw.mean() - curve[bins].mean()
    sizes = np.bincount(bins, minlength=curve.size)
    means = curve + np.bincount(bins, fit.resid, curve.size) / np.where(sizes > 0, sizes, np.nan)
    if np.quantile(np.abs(raw), 0.75) > 0.5:
        text = f"{code(settings.returns)} looks like percentages. The benefit and η are then in percent too."
        notes.append(caution("units", text))
    if coded := np.count_nonzero(np.isin(raw, (-66, -77, -88, -99, -999))):
        text = f"{coded:,} returns look like codes for missing, such as -99. Filter them out."
        notes.append(caution("missing-codes", text))
    return Benefit(estimate, degrees, curve, means, used, basis, x, y, tuple(notes))


def _period_dummies(sample: Sample, rows: Ints, settings: GameSettings) -> Floats:
    if settings.fixed_effects not in ("period", "both"):
        return np.empty((rows.size, 0))
    if sample.period is None:
        raise JustbeatError("Period fixed effects need the period column. Name it (`--period`).")
    distinct, index = np.unique(sample.period[rows], return_inverse=True)
    if distinct.size > MOST_PERIODS:
        raise JustbeatError(f"There are {distinct.size:,} periods, too many for fixed effects. Use years or quarters.")
    return np.eye(distinct.size)[index, 1:]


@dataclass(frozen=True)
class Frequencies:
    """`jump` has the regression's robust error, as in the paper's Table 3."""

    jump: Estimate
    degrees: Degrees
    contrast: Floats  # (T,): raw frequencies to the jump
    smoother: Floats  # (T, T): raw frequencies to fitted ones


def fit_frequencies(surprises: Surprises, settings: GameSettings) -> Frequencies:
    """Least squares for Delta in equation (6): pi_s = a + Delta [s >= 0] + f(s) [s < 0] + g(s) [s >= 0] + e_s.

    s is the bin in cents, and f and g are polynomials. With k regressors, Delta = w' pi for a contrast w (T,), and its
    HC1 variance is sum_s (w_s e_s)^2 T / (T - k).
    """
    window, counts = surprises.window, surprises.counts()
    shares = counts / counts.sum()
    most = (window - 2, window - 1)  # leave each side a degree of freedom
    degrees = (min(settings.frequency_degrees[0], most[0]), min(settings.frequency_degrees[1], most[1]))
    if settings.choose_degrees != "no":
        highest = (min(most[0], 10), min(most[1], 10))
        degrees = best_degrees(partial(two_sided, window), shares, highest, settings.choose_degrees)
    basis = two_sided(window, degrees)
    solver = np.linalg.pinv(basis)
    contrast, smoother = solver[0], basis @ solver
    residuals = shares - smoother @ shares
    variance = np.sum((contrast * residuals) ** 2) * shares.size / (shares.size - basis.shape[1])
    return Frequencies(Estimate.normal(contrast @ shares, variance**0.5), degrees, contrast, smoother)


def cut_peak(counts: Floats, peak: str) -> Floats:
    """Lower the zero bin towards the one-cent bin, as in the last rows of the paper's Table 5."""
    zero, cut = counts.size // 2, counts.copy()
    cut[zero] -= {"keep": 0.0, "reduce": 0.5, "remove": 1.0}[peak] * max(counts[zero] - counts[zero + 1], 0)
    return cut
