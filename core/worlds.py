"""Simulated earnings: distributions in which nobody manages, each of which misleads some test, and management."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .arrays import Floats

Draw = Callable[[np.random.Generator, int], Floats]


@dataclass(frozen=True)
class Law:
    """A distribution. Calling it draws so many independent values, and its `density` is that before any rounding."""

    draw: Draw
    density: Callable[[Floats], Floats]

    def __call__(self, generator: np.random.Generator, n: int) -> Floats:
        return self.draw(generator, n)


@dataclass(frozen=True)
class World:
    """`at_zero` is what the density truly does there."""

    title: str
    at_zero: Literal["continuous", "heap", "step"]
    draw: Law


def _normal_density(z: Floats, mean: Floats | float, sd: Floats | float) -> Floats:
    return np.exp(-(((z - mean) / sd) ** 2) / 2) / (sd * math.sqrt(2 * math.pi))


def normal(mean: float, sd: float) -> Law:
    return Law(lambda generator, n: generator.normal(mean, sd, n), lambda z: _normal_density(z, mean, sd))


def student(centre: float, scale: float, freedom: float) -> Law:
    constant = math.gamma((freedom + 1) / 2) / (math.gamma(freedom / 2) * math.sqrt(freedom * math.pi) * scale)
    return Law(
        lambda generator, n: centre + scale * generator.standard_t(freedom, n),
        lambda z: constant * (1 + ((z - centre) / scale) ** 2 / freedom) ** (-(freedom + 1) / 2),
    )


def laplace(centre: float, scale: float) -> Law:
    return Law(
        lambda generator, n: generator.laplace(centre, scale, n),
        lambda z: np.exp(-np.abs(z - centre) / scale) / (2 * scale),
    )


def mixed_scales(scale: float, log_sd: float, lean: float) -> Law:
    """Firms share a shape, N(lean, 1), but their scales s are lognormal. The density is a trapezoid sum over log s."""
    nodes, gap = np.linspace(-7, 7, 141, retstep=True)
    scales, weights = scale * np.exp(log_sd * nodes), _normal_density(nodes, 0, 1) * gap
    return Law(
        lambda generator, n: scale * generator.lognormal(0, log_sd, n) * generator.normal(lean, 1, n),
        lambda z: _normal_density(np.asarray(z)[..., None], lean * scales, scales) @ weights,
    )


def mixture(share: float, some: Law, others: Law) -> Law:
    return Law(
        lambda generator, n: np.where(generator.random(n) < share, some(generator, n), others(generator, n)),
        lambda z: share * some.density(z) + (1 - share) * others.density(z),
    )


def rescaled(law: Law, losses: float = 1.0, profits: float = 1.0) -> Law:
    """Losses and profits, each times its own factor, as by a tax or a deflator."""

    def draw(generator: np.random.Generator, n: int) -> Floats:
        values = law(generator, n)
        return values * np.where(values < 0, losses, profits)

    return Law(draw, lambda z: law.density(z / (factor := np.where(z < 0, losses, profits))) / factor)


def cents_over_price(law: Law, median_price: float, log_sd: float) -> Law:
    """Earnings per share are rounded to cents before they are divided by the price."""

    def rounded(generator: np.random.Generator, n: int) -> Floats:
        price = generator.lognormal(np.log(median_price), log_sd, n)
        return np.round(law(generator, n) * price, 2) / price + 0.0

    return Law(rounded, lambda z: law.density(z))


WORLDS = {
    "normal": World("Normal", "continuous", normal(0.03, 0.08)),
    "heavy-tails": World("Heavy tails", "continuous", student(0.05, 0.05, 3)),
    "peak": World("Peak", "continuous", laplace(0.005, 0.05)),
    "mixed-scales": World("Mixed scales", "continuous", mixed_scales(0.05, 1.2, 0.3)),
    "banks": World("Banks", "continuous", mixture(0.2, normal(0.01, 0.006), normal(0.03, 0.1))),
    "cents-over-price": World("Cents over price", "heap", cents_over_price(normal(0.03, 0.08), 8, 1)),
    "tax": World("Tax", "step", rescaled(normal(0.04, 0.1), profits=0.65)),
    "deflator": World("Deflator", "step", rescaled(normal(0.03, 0.08), losses=1 / 0.7)),
}


def world_density(name: str, z: Floats) -> Floats:
    """A partial of this can be pickled with a result, which a lambda cannot."""
    return WORLDS[name].draw.density(z)


def manage(
    latent: Floats, pi: Floats | float, k_minus: float, k_plus: float, triangular: bool, generator: np.random.Generator
) -> Floats:
    """Byzalov and Basu: a loss within K- moves, with chance pi q(z), to a profit within K+."""
    small = np.flatnonzero((latent < 0) & (latent >= -k_minus))
    chance = np.broadcast_to(pi, latent.shape)[small] * (2 * (1 + latent[small] / k_minus) if triangular else 1)
    moved = small[generator.random(small.size) < chance]
    draw = generator.random(moved.size)
    reported = latent.copy()
    reported[moved] = k_plus * (1 - np.sqrt(1 - draw) if triangular else draw)
    return reported
