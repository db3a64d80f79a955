"""Tables D1 and D2 of Byzalov and Basu's supplement."""

from dataclasses import replace
from functools import partial

import numpy as np

from justbeat.core.parallel import replicate
from justbeat.core.result import Estimate
from justbeat.core.sample import Sample
from justbeat.estimators.latent.fit import unchecked_latent
from justbeat.estimators.latent.model import LatentSettings
from justbeat.estimators.power import SHAPES, Design, critical_z, design_of

from ..tools import Tables, table

MAIN = LatentSettings(0.0025, 0.04, 0.01, 0.01)
COLUMNS = [(rows, pi) for rows in (5000, 30_000) for pi in (0, 0.025, 0.05)]
# Each row's test, its settings, and the printed rates. In D2, None marks a figure that our copy does not show clearly.
D1 = {
    "Left difference": ("left", MAIN, (6.2, 22.0, 44.3, 6.6, 59.3, 97.7)),
    "Right difference": ("right", MAIN, (4.6, 15.9, 36.5, 3.7, 42.4, 92.3)),
    "Two-stage, width 0.005": ("two-stage", replace(MAIN, bin_width=0.005), (5.2, 23.3, 52.2, 5.3, 67.7, 99.6)),
    "Two-stage, width 0.0025": ("two-stage", MAIN, (5.0, 23.6, 56.5, 5.2, 71.0, 99.7)),
    "Two-stage, width 0.001": ("two-stage", replace(MAIN, bin_width=0.001), (5.6, 23.9, 57.5, 5.4, 71.7, 99.8)),
    "Maximum likelihood": ("ml", MAIN, (5.1, 23.9, 58.9, 5.6, 72.0, 99.8)),
}
D2 = {
    "Linear on ±0.015": ("two-stage", replace(MAIN, window=0.015, degree=1), (4.6, 21.3, 53.4, 4.7, 67.5, 99.3)),
    "Linear on ±0.02": ("two-stage", replace(MAIN, window=0.02, degree=1), (5.0, 22.8, 56.1, 4.3, 69.9, 99.5)),
    "Test A": ("test_a", MAIN, (4.4, None, 49.0, None, 62.4, None)),
    "Test B": ("test_b", MAIN, (None, 16.1, None, None, None, None)),
}


def one_tailed(tests: dict[str, Estimate], name: str) -> bool:
    """A joint test has no tail. To compare with the one-tailed table, halve its p-value and ask for an upward sign."""
    return (tests[name].p_value or 0) < 0.1 and tests["pi_losses"].value + tests["pi_profits"].value > 0


def rejections(design: Design, pi: float, rows: dict, generator: np.random.Generator) -> list[bool]:
    values = design.draw(pi, generator)[1]
    tests = unchecked_latent(Sample(values), MAIN).tests if "Test A" in rows else {}
    return [
        one_tailed(tests, test)
        if test in tests
        else replace(design, model=model).score(test, Sample(values)) > critical_z(True)
        for test, model, _ in rows.values()
    ]


def rates(size: int, pi: float, rows: dict, replications: int) -> np.ndarray:
    design = design_of(MAIN, SHAPES["rising"], size)
    return 100 * np.mean(
        replicate(partial(rejections, design, pi, rows), replications, size + round(1000 * pi), ""), axis=0
    )


def tables() -> Tables:
    ours = dict(zip(D1 | D2, np.array([rates(size, pi, D1 | D2, 2000) for size, pi in COLUMNS]).T, strict=True))
    header = ["Ours (printed)", *(f"N {size:,}, π {pi}" for size, pi in COLUMNS)]
    for marker, rows in (("table-d1", D1), ("table-d2", D2)):
        body = [
            [
                name,
                *(
                    f"{rate:.1f} ({'?' if theirs is None else theirs})"
                    for rate, theirs in zip(ours[name], printed, strict=True)
                ),
            ]
            for name, (_, _, printed) in rows.items()
        ]
        yield marker, table(header, body)
