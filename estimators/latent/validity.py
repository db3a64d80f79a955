"""Whether a fit's own numbers are possible, agree with each other, and match the histogram.

The tests of the model, and of what it restricts, are those of Supplement D. `model` defines the symbols.
"""

from collections.abc import Iterator

import numpy as np

from ...core.messages import Note, caution, info, invalid, written
from ...core.result import Estimate
from ...core.sample import Sample
from ..inference.covariance import standard_errors, wald, wald_of_fit
from .two_stage import Fit, pi_from_counts, pooled
from .window import Window

MOST_BINS = 400  # beyond this the tests' matrices take longer than the fit, and bins are too thin for them
POOR, REJECTED = 0.01, 1e-6  # p-values of the test of fit
Z99 = 2.576
GROSS_BIAS = 0.025  # in pi, from rounding: as large as many a real finding
FEW_MISSES = 30  # rows in K-, below which the normal approximation is rough


def specification_tests(window: Window, fit: Fit) -> dict[str, Estimate]:
    """Joint tests on the covariates, tests A and B, and the test of fit. The last three use the pooled bins.

    Each is a chi-squared Wald test that a vector is zero; the supplement uses the F form. For test A the vector is
    pi from the K- bins and pi from the K+ bins. For test B it is c - L a in every inner bin, with c the counts.
    """
    grid, counts, tests = window.grid, window.counts, {}
    if window.design is not None:
        covariance = fit.covariance[:-1, :-1]
        tests["no_management"] = wald(fit.pi, covariance)
        tests["no_covariates"] = wald(fit.pi[1:], covariance[1:, 1:])
        categories = np.array([name.partition("=")[0] for name in ("", *window.design.names)])
        for name in dict.fromkeys(categories):
            if (chosen := categories == name).sum() > 1 and not name.endswith(("<", ">", "!", " ")):
                tests[f"no_effect:{name}"] = wald(fit.pi[chosen], covariance[np.ix_(chosen, chosen)])
    if grid.size > MOST_BINS:
        return tests

    sides = [pi_from_counts(grid, counts, bins) for bins in (grid.losses, grid.profits)]
    values, gradients = np.array([pi for pi, _ in sides]), np.column_stack([gradient for _, gradient in sides])
    covariance = window.count_covariance(gradients)
    for name, value, se in zip(("pi_losses", "pi_profits"), values, standard_errors(covariance), strict=True):
        tests[name] = Estimate.normal(value, se)
    tests["test_a"] = wald(values, covariance)

    gaps = grid.gaps[:, ~grid.outer]
    expected = np.maximum(counts @ grid.projection @ grid.basis.T, counts / 2)
    covariance = gaps.T @ window.pearson_covariance(expected) @ gaps
    tests["test_b"] = wald(counts @ gaps, covariance) if window.has_enough_clusters else Estimate()
    tests["fit"] = goodness_of_fit(window, fit)
    return tests


def goodness_of_fit(window: Window, fit: Fit) -> Estimate:
    """The residual counts, in the directions that no change of the estimates can reach.

    They are N'(counts - fitted), where N (B, B - P - 2) is orthogonal to the fitted counts' slopes in a and pi.
    """
    grid = window.grid
    if grid.size > MOST_BINS or not window.has_enough_clusters or not np.mean(fit.fitted < 5) < 0.2:
        return Estimate()
    reachable = np.column_stack([grid.basis + fit.pi[0] * grid.shift, grid.shift @ fit.coefficients[0]])
    return wald_of_fit(window.counts - fit.fitted, window.pearson_covariance(np.maximum(fit.fitted, 0.5)), reachable)


def in_words(pi: Estimate) -> str:
    value, *ends = (written(each, "z.1%") for each in (pi.value, pi.lower, pi.upper) if each is not None)
    return f"{value} (95% interval {' to '.join(ends)})" if len(ends) == 2 else value


def impossible(window: Window, fit: Fit, by_likelihood: bool) -> Iterator[Note]:
    """The chance of moving is pi'x q(z), which is at most one, and no bin can hold fewer than no rows."""
    grid, pi = window.grid, float(fit.pi[0])
    x, _, weights = window.cells
    chance = x @ fit.pi
    limit = f"Model {'II' if grid.triangular else 'I'} is a probability only up to {grid.ceiling:g}"
    remedy = "See the Overview, or try a wider K-" + (" or Model I." if grid.triangular else ".")
    if by_likelihood and _at_bound(window, fit):
        yield invalid(
            "at-bound",
            f"The likelihood stops at a bound of the model, where π is {written(pi, '.1%')}, so neither that figure "
            f"nor its narrow interval means anything. {remedy}",
        )
    elif pi > grid.ceiling:
        yield invalid(
            "impossible",
            f"The estimated π is {pi:.3f}, but {limit}: more rows would have to move than were there. {remedy}",
        )
    elif pi < 0 and fit.fitted[grid.profits].min() < 0:
        yield invalid(
            "impossible",
            f"The estimated π is {written(pi, '.3f')}, which leaves a negative number of rows in K+. Check on "
            "which side the values that equal the cutoff belong (`--zeros`).",
        )
    elif too_high := weights[chance > grid.ceiling].sum():
        yield caution(
            "impossible",
            f"The estimated π reaches {chance.max():.3f} in {too_high:,.0f} rows, but {limit}. Winsorize the "
            "covariates, or try a wider K-.",
        )


def _at_bound(window: Window, fit: Fit) -> bool:
    """On the ceiling, or held by a barrier, which shows as an error far below that of the two-stage estimate."""
    error = standard_errors(fit.covariance)[0]
    return bool(fit.pi[0] > 0.995 * window.grid.ceiling or error < (pooled(window).se or 0) / 8)


def _grain(sample: Sample, window: Window) -> float:
    """The usual gap between the window's values, if most of its rows are tied. It need not be a decimal."""
    width = window.grid.width
    values, counts = np.unique(np.round(sample.distance[window.rows] / width, 7), return_counts=True)
    tied = counts > 1
    if tied.sum() < 3 or counts[tied].sum() < counts.sum() / 2:
        return 0.0
    return float(np.median(np.diff(values[tied]))) * width


def discreteness(sample: Sample, window: Window, fit: Fit) -> Iterator[Note]:
    """The likelihood takes a value on the cutoff for the very top of the heap, which adds about grain / K to pi."""
    grid, grain = window.grid, max(sample.step or 0, _grain(sample, window))
    bias = grain / (min(grid.below, grid.above) * grid.width)
    if bias > GROSS_BIAS or bias > standard_errors(fit.covariance)[0] / 2:
        yield (invalid if bias > GROSS_BIAS else caution)(
            "assumes-continuous",
            f"Maximum likelihood mistakes rounding for management, and these values come in steps of {grain:.3g}. Use "
            f"the two-stage method, and read its own notes before you quote its π of {in_words(pooled(window))}.",
        )


def contradiction(window: Window, implied: dict[str, Estimate], already_invalid: bool) -> Iterator[Note]:
    """Management keeps the number of rows, so the missing, the excess and the managed estimate one thing.

    Excess less missing is the sum of c - L a over the inner bins. It must be significant at 1%, and at least half of
    the larger. It is invalid if it is four standard errors, and the two have opposite signs.
    """
    grid = window.grid
    managed, missing, excess = (implied[name] for name in ("managed", "missing", "excess"))
    weights = grid.gaps[:, ~grid.outer].sum(axis=1, keepdims=True)
    gap, larger = excess.value - missing.value, max(abs(excess.value), abs(missing.value))
    error = window.count_errors(weights)[0]
    unequal = abs(gap) > max(Z99 * error, larger / 2)
    apart = all(abs(managed.value - row.value) > max(3 * (row.se or np.inf), larger / 2) for row in (missing, excess))
    if not (unequal or apart):
        return
    opposed = abs(gap) > 4 * error and missing.value * excess.value < 0
    moved, lost, gained = (written(round(row.value), ",") for row in (managed, missing, excess))
    yield (invalid if opposed and not already_invalid else caution)(
        "contradiction",
        f"The model's counts disagree: {moved} rows managed, {lost} missing from K- and {gained} extra in K+. "
        "Management would make them equal, so a peak, dip or heap is likelier. Try a narrower window, or see the "
        "Overview.",
    )


def p_of_fit(window: Window, fit: Fit, test: Estimate) -> float:
    """Where the test of fit is blank, Pearson's on at most 32 merged bins stands in.

    It takes rows as independent, so its statistic is halved to leave room for clustering.
    """
    if test.p_value is not None:
        return test.p_value
    groups = np.arange(window.grid.size) * min(32, window.grid.size) // window.grid.size
    counts, fitted = np.bincount(groups, window.counts), np.bincount(groups, fit.fitted)
    pearson = np.sum((counts - fitted) ** 2 / np.maximum(fitted, np.maximum(counts / 2, 5)))
    found = Estimate.chi_squared(pearson / 2, counts.size - window.grid.degree - 2).p_value
    return 1.0 if found is None else found


def rough_edges(sample: Sample, window: Window, fit: Fit) -> Iterator[Note]:
    grid = window.grid
    if fit.held:
        yield caution(
            "negative-density",
            "The fitted density would be negative for some values, and was held at zero there. The standard errors "
            "are then rough: lower the degree, narrow the window or winsorize the covariates.",
        )
    if window.design and fit.pi[0] > 0 and (negative := np.mean(window.design.matrix @ fit.pi < 0)) > 0.05:
        yield info(
            "negative-probability",
            f"The fitted probability is below zero for {negative:.0%} of rows, as a linear model allows. "
            "Read the covariate effects as average slopes.",
        )
    if fit.latent.min() < 0 and not fit.held:
        yield caution(
            "negative-density",
            "The latent density estimate is negative in some bins. Lower the degree or narrow the window.",
        )
    low, high = sample.extent
    if low >= (1 - grid.half) * grid.width or high < (grid.half - 1) * grid.width:
        yield caution(
            "beyond-data", "The window reaches beyond the data, and its empty bins bend the fit. Narrow the window."
        )
    if (small := window.counts[grid.losses].sum()) < FEW_MISSES:
        yield caution("few-rows", f"Only {small:.0f} rows lie in the K- interval, so the standard errors are rough.")
    if np.isnan(standard_errors(fit.covariance)).any():
        yield caution(
            "negative-variance",
            "A two-way clustered variance is negative, so its error is left blank. Cluster one way.",
        )
