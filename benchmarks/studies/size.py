"""How often each test rejects a true null, and how often intervals cover, with and without firm effects."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from justbeat.core.parallel import replicate
from justbeat.core.sample import Sample
from justbeat.core.worlds import manage
from justbeat.estimators.jump.counting import DegeorgeSettings, FrandsenSettings, degeorge, frandsen
from justbeat.estimators.jump.el import ELSettings, empirical_likelihood
from justbeat.estimators.latent.fit import unchecked_latent
from justbeat.estimators.latent.model import LatentSettings
from justbeat.estimators.power import SHAPES, design_of

from ..tools import Tables, table
from samples import sample_of

MAIN = LatentSettings(0.0025, 0.04, 0.01, 0.01)
DESIGN = design_of(MAIN, SHAPES["rising"], 5000)
EFFECTS = {"pi": 0.15, "pi:size": 0.03, "pi:big": -0.06}


def null_tests(generator: np.random.Generator) -> dict[str, bool]:
    values = DESIGN.draw(0, generator)[1]
    sample = Sample(values)
    fit = unchecked_latent(sample, MAIN)
    return {
        "Two-stage": fit.estimates["pi"].significant,
        **{
            name: abs(DESIGN.score(test, Sample(values))) > 1.959964
            for name, test in (
                ("Maximum likelihood", "ml"),
                ("Local likelihood EL", "el"),
                ("McCrary", "mccrary"),
                ("Local polynomial", "local-polynomial"),
                ("Sign test", "sign"),
            )
        },
        "Test of fit": fit.tests["fit"].significant,
        "Frandsen": frandsen(sample, FrandsenSettings(0.0025)).estimates["middle_share"].significant,
        "Degeorge-Patel-Zeckhauser": degeorge(sample, DegeorgeSettings(0.0025)).estimates["tau"].significant,
    }


def firm_panel(
    generator: np.random.Generator, firms: int, years: int, persistence: float
) -> tuple[np.ndarray, np.ndarray]:
    """Values with the rising density, correlated within firms through a Gaussian copula."""
    firm = np.repeat(np.arange(firms), years)
    score = persistence**0.5 * generator.normal(size=firms)[firm] + (1 - persistence) ** 0.5 * generator.normal(
        size=firm.size
    )
    return firm, np.log1p(ndtr(score) * np.expm1(16.689 * 0.08)) / 16.689 - 0.04


def covered(generator: np.random.Generator) -> dict[str, bool]:
    """Firms differ both in their latent earnings and, unobserved, in their chance of managing."""
    firm, values = firm_panel(generator, 1500, 10, 0.6)
    size, big = generator.uniform(-1.5, 1.5, 1500)[firm], 1.0 * (generator.random(1500) < 0.5)[firm]
    pi = (
        EFFECTS["pi"] + EFFECTS["pi:size"] * size + EFFECTS["pi:big"] * big + generator.uniform(-0.04, 0.04, 1500)[firm]
    )
    sample = sample_of(
        {"z": manage(values, pi, 0.01, 0.01, True, generator), "firm": firm, "size": size, "big": big}, firm="firm"
    )
    found = {}
    for method in ("two-stage", "ml"):
        rows = unchecked_latent(
            sample, LatentSettings(0.0025, 0.04, 0.01, 0.01, method=method, covariates=("size", "big"))
        ).estimates
        found |= {f"`{term}`, {method}": rows[term].lower < truth < rows[term].upper for term, truth in EFFECTS.items()}
    return found


def clustered_el(generator: np.random.Generator) -> dict[str, bool]:
    firm, values = firm_panel(generator, 400, 8, 0.98)
    sample = Sample(values, firm=firm)
    return {
        name: empirical_likelihood(sample, ELSettings(0.02, calibration=name, replications=99))
        .estimates["jump"]
        .significant
        for name in ("asymptotic", "firm-bootstrap")
    }


def rates(function: Callable[[np.random.Generator], dict[str, bool]], replications: int) -> dict[str, float]:
    runs = replicate(function, replications, 1, "")
    return {name: float(np.mean([run[name] for run in runs])) for name in runs[0]}


def tables() -> Tables:
    for marker, header, function, replications in (
        ("size", ["Test", "Rejects a true null"], null_tests, 2000),
        ("coverage", ["Coefficient", "95% interval covers"], covered, 2000),
        ("clustered-el", ["Critical value", "Rejects a true null"], clustered_el, 400),
    ):
        yield marker, table(header, [[name, f"{rate:.1%}"] for name, rate in rates(function, replications).items()])
