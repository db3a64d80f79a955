"""Tables 1 to 5 of Otsu, Xu and Matsushita (2013)."""

import math
import re
from functools import partial
from itertools import product

import numpy as np
from scipy import stats

from justbeat.core.parallel import replicate
from justbeat.core.sample import Sample
from justbeat.estimators.inference.intervals import confidence_set
from justbeat.estimators.jump.el import ELSettings, empirical_likelihood, likelihood_of
from justbeat.estimators.jump.mccrary import tune

from ..tools import Tables, table
from .otsu_bins import CentredBins
from .otsu_printed import ESTIMATORS, TABLE_1, TABLE_2, TABLE_3, TABLE_4, TABLE_5
from samples import shared_sample

NORMAL = stats.norm(-1, math.sqrt(3))  # N(12, 3), measured from the cutoff of 13
SHIFTS = (0, 0.02, 0.04, 0.06, 0.08, 0.1)
ROWS = {**{name: i for i, name in enumerate(ESTIMATORS)}, "binned linear, centred": 1}  # and each one's printed row
TESTS = ("Wald, centred", "binned EL, centred", "local EL", "Wald", "binned EL")  # the last two have justbeat's bins


def estimates(heavy: bool, generator: np.random.Generator) -> list[list[float]]:
    sample = Sample(3 / 5**0.5 * generator.standard_t(5, 1000) - 1 if heavy else generator.normal(-1, 3**0.5, 1000))
    width, bandwidth, _ = tune(sample, None, None)
    bandwidths = [1, 2, 3, 4, *(1.5**k * bandwidth for k in (-1, 0, 1, 2))]
    fits = [
        [likelihood_of(sample, ELSettings(h, method, width, degree)) for h in bandwidths]
        for method, degree in ESTIMATORS.values()
    ]
    fits.append([CentredBins(sample, width, h) for h in bandwidths])
    return [[float(np.diff(fit.limits)[0]) for fit in row] for row in fits]


def accuracy(heavy: bool, replications: int) -> dict[str, np.ndarray]:
    draws = np.array(replicate(partial(estimates, heavy), replications, 1 + heavy, ""))
    return {"Bias": draws.mean(axis=0), "SD": draws.std(axis=0), "RMSE": np.sqrt(np.mean(draws**2, axis=0))}


def wald(n: float, bandwidth: float, left: float, right: float) -> float:
    """The square of McCrary's t."""
    return n * bandwidth * math.log(right / left) ** 2 / (4.8 / left + 4.8 / right)


def statistics(n: int, shift: float, generator: np.random.Generator) -> list[float]:
    """Each of TESTS, on truncated normals with mass moved rightwards."""
    split, u = NORMAL.cdf(0), generator.random(n)
    sample = Sample(NORMAL.ppf(np.where(generator.random(n) < split - shift, u * split, split + u * (1 - split))))
    width, bandwidth, _ = tune(sample, None, None)
    binned, local = (likelihood_of(sample, ELSettings(bandwidth, m, width)) for m in ("binned", "local-likelihood"))
    centred = CentredBins(sample, width, bandwidth)
    return [
        *(wald(n, bandwidth, *centred.limits), centred.statistic(), local.statistic()),
        *(wald(n, bandwidth, *binned.limits), binned.statistic()),
    ]


def draws_of_tests(n: int, shift: float, replications: int) -> np.ndarray:
    return np.array(replicate(partial(statistics, n, shift), replications, n + round(100 * shift), ""))


def beside(ours: float, printed: float, places: int) -> str:
    return re.sub(r"\b0\.", ".", f"{ours:.{places}f} ({printed:.{places}f})").replace("nan", "?")


def simulations() -> Tables:
    header = ["Ours (printed)", "h = 1", "2", "3", "4", "α = 1/1.5", "1", "1.5", "2.25"]
    for marker, heavy, printed in (("otsu-1", False, TABLE_1), ("otsu-2", True, TABLE_2)):
        ours = accuracy(heavy, 1000)
        rows = [
            [
                f"{measure}, {name}",
                *(beside(a, b, 4) for a, b in zip(ours[measure][i], printed[measure][row], strict=True)),
            ]
            for measure in ours
            for i, (name, row) in enumerate(ROWS.items())
        ]
        yield marker, table(header, rows)
    rows = []
    for n, printed in TABLE_3.items():
        draws = np.array([draws_of_tests(n, shift, 1000) for shift in SHIFTS])
        for (k, level), test in product(enumerate((0.05, 0.1)), (0, 3, 1, 4, 2)):
            row = printed[3 * k + test % 3]
            size, *power = np.mean(draws[:, :, test] > stats.chi2.isf(level, 1), axis=1)
            quantile = np.quantile(draws[0, :, test], 1 - level, method="higher")
            name = f"{n:,}, {TESTS[test]}, {level:.0%}"
            rows.append(
                [
                    name,
                    beside(size, row[0], 3),
                    beside(quantile, row[1], 2),
                    *(beside(a, b, 3) for a, b in zip(power, row[2:], strict=True)),
                ]
            )
    yield "otsu-3", table(["Ours (printed)", "Size", "Quantile", *(f"d = {shift}" for shift in SHIFTS[1:])], rows)


def class_size_fits(cutoff: int, bandwidth: int) -> tuple[list[float], list[float]]:
    """A row of Table 4, and one of Table 5."""
    sample = shared_sample("angrist_lavy_final5.dta", value="c_size", cutoff=cutoff)
    local = empirical_likelihood(sample, ELSettings(bandwidth)).estimates
    binned = CentredBins(sample, 2 * sample.distance.std(ddof=1) / sample.n**0.5, bandwidth)
    left, right = binned.limits
    tests = [left, right, wald(sample.n, bandwidth, left, right), binned.statistic()]
    tests += [local["f_left"].value, local["f_right"].value, local["jump"].statistic]
    ends = confidence_set(binned.statistic, right - left, 0.002, stats.chi2.isf(0.05, 1), reach=50)
    return tests, [*ends, local["jump"].lower, local["jump"].upper]


def class_sizes() -> Tables:
    tests, sets = [], []
    for (cutoff, bandwidth), printed in TABLE_4.items():
        ours, ends = class_size_fits(cutoff, bandwidth)
        tests.append([f"{cutoff}, {bandwidth}", *map(beside, ours, printed, (4, 4, 2, 2, 4, 4, 2))])
        if cutoff == 40:
            cells = map(beside, ends, TABLE_5[bandwidth], [4] * 4)
            sets.append([bandwidth, *(cell.replace("?", "none") for cell in cells)])
    names = ["Binned left", "Binned right", "Wald", "Binned EL", "Local left", "Local right", "Local EL"]
    yield "otsu-4", table(["Cutoff, bandwidth", *names], tests)
    yield "otsu-5", table(["Bandwidth", "Binned, lower", "Binned, upper", "Local, lower", "Local, upper"], sets)


def tables() -> Tables:
    yield from class_sizes()
    yield from simulations()
