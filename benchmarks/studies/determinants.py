"""How often `determinants` finds an effect where there is none, and how often it finds one that is there."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

from justbeat.core.parallel import workers
from justbeat.core.tasks import one_blas_thread
from justbeat.core.worlds import Draw, manage, normal, rescaled
from justbeat.estimators.determinants import DeterminantSettings, determinants

from ..tools import Tables, table
from .worlds import EVERY, UNSEEN
from samples import sample_of

SAMPLES, K, YEARS = {5_000: 200, 60_000: 100}, 0.01, 16
Design = Callable[[np.random.Generator, int, float], pd.DataFrame]


def pair(first: Draw, second: Draw, both: float = 0.0) -> Design:
    """The second half manages at the given rate, on top of the rate of `both`."""

    def draw(generator: np.random.Generator, n: int, pi: float) -> pd.DataFrame:
        x = generator.integers(0, 2, n)
        latent = np.where(x, second(generator, n), first(generator, n))
        return pd.DataFrame({"z": manage(latent, both + pi * x, K, K, True, generator), "x": x})

    return draw


def spreading(generator: np.random.Generator, n: int, pi: float) -> pd.DataFrame:
    x = generator.normal(size=n)
    latent = generator.normal(0.03, 0.08 * np.exp(-0.5 * x))
    return pd.DataFrame({"z": manage(latent, pi * (x > 0), K, K, True, generator), "x": x})


def shocked(generator: np.random.Generator, n: int, pi: float) -> pd.DataFrame:
    """Every year has its own mean and its own rate of management. The later years are the second half."""
    year = generator.integers(0, YEARS, n)
    mean, rate, x = generator.normal(0.03, 0.02, YEARS), generator.uniform(0.05, 0.2, YEARS), 1 * (year >= YEARS // 2)
    values = manage(generator.normal(mean[year], 0.08), rate[year] + pi * x, K, K, True, generator)
    return pd.DataFrame({"z": values, "x": x, "year": year})


WORLD = {name: world.draw for name, world in (EVERY | UNSEEN).items()}
DESIGNS = {
    "Both normal": pair(WORLD["normal"], WORLD["normal"]),
    "Both normal, and both manage 10%": pair(WORLD["normal"], WORLD["normal"], 0.1),
    "Normal, and half as wide": pair(WORLD["normal"], normal(0.02, 0.04)),
    "Normal and peak": pair(WORLD["normal"], WORLD["peak"]),
    "Normal and banks": pair(WORLD["normal"], WORLD["banks"]),
    "Heavy tails and mixed scales": pair(WORLD["heavy-tails"], WORLD["mixed-scales"]),
    "Utilities and two humps": pair(WORLD["utilities"], WORLD["two-humps"]),
    "Both taxed": pair(WORLD["tax"], WORLD["tax"]),
    "One tax on normal and on heavy tails": pair(WORLD["tax"], rescaled(WORLD["heavy-tails"], profits=0.65)),
    "A continuous covariate changes the spread": spreading,
    "Shocks to years, which are the clusters": shocked,
}


def found(frame: pd.DataFrame) -> tuple[bool, bool]:
    """By two groups, and by a covariate."""
    sample, cluster = sample_of(frame), ("year",) if "year" in frame else None
    groups = determinants(sample, DeterminantSettings(by="x", into=2, cluster=cluster)).estimates["difference"]
    slope = determinants(sample, DeterminantSettings(("x",), cluster=cluster)).estimates["jump:x"]
    return groups.significant, slope.significant


def study(position: int) -> list[np.ndarray]:
    design, most = list(DESIGNS.values())[position], max(SAMPLES)
    runs = [*((rows, 0.0, count) for rows, count in SAMPLES.items()), (most, 0.15, SAMPLES[most] // 2)]
    with one_blas_thread():
        return [
            np.mean([found(design(np.random.default_rng([position, rows, i]), rows, pi)) for i in range(count)], axis=0)
            for rows, pi, count in runs
        ]


def tables() -> Tables:
    with ProcessPoolExecutor(workers()) as pool:
        rates = np.array(list(pool.map(study, range(len(DESIGNS)))))
    rows = zip([*DESIGNS, "**Average**"], [*rates, rates.mean(axis=0)], strict=True)
    header = ["The two halves", "False, 5,000 rows", "False, 60,000 rows", "15% found, 60,000 rows"]
    yield (
        "determinants",
        table(header, [[name, *(f"{100 * a:.3g} / {100 * b:.3g}" for a, b in own)] for name, own in rows]),
    )
