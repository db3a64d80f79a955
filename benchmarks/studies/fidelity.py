"""Table A.1 of Du et al.: recovery of known parameters."""

import numpy as np
from scipy.special import ndtr, ndtri

from justbeat.core.sample import Sample
from justbeat.data.examples import firm_intercepts, hidden_signals
from justbeat.estimators.fidelity.fit import FidelityResult, fidelity
from justbeat.estimators.fidelity.signals import FidelitySettings

from ..tools import Tables, table
from samples import sample_of

PANELS = 5
PRINTED = {  # the four estimates, then the firms' mean absolute errors
    (0.65, 0.70, 0.75, 0.80): (0.620, 0.721, 0.773, 0.787, 0.090, 0.085, 0.079, 0.068),
    (0.65, 0.70, 0.90, 0.95): (0.644, 0.700, 0.902, 0.956, 0.067, 0.062, 0.044, 0.031),
    (0.80, 0.85, 0.75, 0.80): (0.768, 0.857, 0.780, 0.784, 0.069, 0.052, 0.077, 0.059),
    (0.80, 0.85, 0.90, 0.95): (0.794, 0.848, 0.903, 0.952, 0.054, 0.044, 0.041, 0.026),
}
WITH_COVARIATES = (0.773, 0.773, 0.841, 0.841)  # intercepts of -0.75, 0.75, -1 and log 2


def intercepts(typical: tuple, firms: int, generator: np.random.Generator, independent: bool) -> np.ndarray:
    """As the paper's text says, or with β_H drawn apart from β_L, which is what its printed errors imply."""
    if independent:
        return generator.normal(ndtri(typical) * [-1, 1, -1, 1], 0.1**0.5, (firms, 4))
    return firm_intercepts(typical, 0.1, firms, generator)


def simulate(
    typical: tuple, lengths: np.ndarray, slopes: np.ndarray, generator: np.random.Generator, independent: bool = False
) -> tuple[Sample, np.ndarray]:
    """A panel, and each quarter's true a, b, c and d. `slopes` is 4 by the number of covariates in each equation."""
    firms, size = lengths.size, slopes.shape[1]
    z, u = generator.normal(size=(2, firms, lengths.max(), size))
    indices = intercepts(typical, firms, generator, independent)[:, None] + np.concatenate(
        [z @ slopes[:2].T, u @ slopes[2:].T], axis=2
    )
    _, signals = hidden_signals(indices, generator.random(), generator)
    kept = np.arange(lengths.max()) < lengths[:, None]
    firm, quarter = np.nonzero(kept)
    covariates = {f"{name}{j}": values[kept][:, j] for name, values in (("x", z), ("u", u)) for j in range(size)}
    sample = sample_of({"z": 1.0 * signals[kept], "firm": firm, "t": quarter, **covariates}, firm="firm", period="t")
    return sample, ndtr(indices * [-1, 1, -1, 1])[kept]


def settings_for(size: int, **more: object) -> FidelitySettings:
    return FidelitySettings("z", tuple(f"x{j}" for j in range(size)), tuple(f"u{j}" for j in range(size)), **more)


def typical_firm(result: FidelityResult) -> list[float]:
    """Equation (A.33)."""
    a, b, c, gap = (result.traces[f"mean:{name}"] for name in ("alpha_L", "alpha_H", "beta_L", "delta"))
    return [float(ndtr(index).mean()) for index in (-a, b, -c, c + np.exp(gap))]


def least_errors(typical: tuple, generator: np.random.Generator, independent: bool) -> np.ndarray:
    """The errors of an oracle that knows how the firms are spread, and takes each one's posterior median."""
    chances = ndtr(intercepts(typical, 4000, generator, independent))
    _, signals = hidden_signals(np.repeat(ndtri(chances[:1000, None]), 100, axis=1), 0.5, generator)
    candidates, errors = chances[1000:], []
    (from_l, from_h, in_l, in_h), order = candidates.T, candidates.argsort(axis=0)
    for truth, series, length in zip(chances, signals, generator.integers(20, 101, 1000), strict=False):
        state, weights = 0.5, np.ones(len(candidates))
        for high in series[:length]:
            low_mass, high_mass = (1 - state) * (in_l if high else 1 - in_l), state * (in_h if high else 1 - in_h)
            weights *= low_mass + high_mass
            state = (low_mass * from_l + high_mass * from_h) / (low_mass + high_mass)
        medians = order[(weights[order].cumsum(axis=0) < weights.sum() / 2).sum(axis=0), range(4)]
        errors.append(np.abs(candidates[medians, range(4)] - truth))
    return np.mean(errors, axis=0)


def one_panel(typical: tuple, size: int, generator: np.random.Generator, independent: bool = False) -> list[float]:
    slopes = generator.normal(size=(4, size))
    sample, truth = simulate(typical, generator.integers(20, 101, 1000), slopes, generator, independent)
    result = fidelity(sample, settings_for(size, chains=2, draws=200 if size else 400))
    errors = (result.quarters[["a", "b", "c", "d"]] - truth).abs()
    if not size:
        return [*typical_firm(result), *errors.groupby(result.quarters["firm"]).mean().mean()]
    gaps = np.abs([row.value for row in result.coefficients.values()][: 4 * size] - slopes.ravel())
    return [*gaps.reshape(2, -1).mean(axis=1), *errors.mean()]


def tables() -> Tables:
    generator = np.random.default_rng(1)
    header = ["True a, b, c, d", "a", "b", "c", "d", "Error in a", "in b", "in c", "in d", "Oracle's in d"]
    for marker, independent in (("table-a1", False), ("table-a1-independent", True)):
        rows = []
        for typical, printed in PRINTED.items():
            ours = np.mean([one_panel(typical, 0, generator, independent) for _ in range(PANELS)], axis=0)
            cells = [f"{a:.3f} ({b:.3f})" for a, b in zip(ours, printed, strict=True)]
            rows.append(
                [", ".join(map(str, typical)), *cells, f"{least_errors(typical, generator, independent)[3]:.3f}"]
            )
        yield marker, table(header, rows)
    ours = np.mean([one_panel(WITH_COVARIATES, 5, generator) for _ in range(PANELS)], axis=0)
    row = [f"{a:.3f} ({b})" for a, b in zip(ours, ("0.024", "0.016", "0.06", "0.064", "0.08", "0.084"), strict=True)]
    yield "table-a1-covariates", table(["Error in α", "in β", "in a", "in b", "in c", "in d"], [row])
