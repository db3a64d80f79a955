"""The size and power of each test, by simulation from a chosen latent shape."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from statistics import NormalDist
from typing import Literal

import numpy as np
from numpy.polynomial.legendre import legval

from ..core.arrays import Floats
from ..core.messages import JustbeatError, caution, info
from ..core.parallel import replicate
from ..core.result import Estimate, Result
from ..core.sample import Sample
from ..core.settings import Settings, option
from ..core.worlds import WORLDS, manage, world_density
from .folded.fold import fold_of
from .folded.jump import folded_jump
from .inference.honest import LEVEL
from .jump.counting import SignSettings, differences, sign_test
from .jump.el import ELSettings, likelihood_of
from .jump.local_polynomial import LocalPolynomialSettings, local_polynomial
from .jump.mccrary import McCrarySettings, mccrary
from .latent.fit import LatentResult, unchecked_latent
from .latent.model import Grid, LatentSettings
from .latent.two_stage import pi_from_counts

TestName = Literal["left", "right", "two-stage", "ml", "mccrary", "el", "local-polynomial", "sign", "verdict"]
World = Literal["normal", "heavy-tails", "peak", "mixed-scales", "banks", "cents-over-price", "tax", "deflator"]
Shape = Literal["rising", "flat", "peaked", "fitted", World]
CELLS = 2000  # across the window, each so narrow that a density is level within it
WORLD_WINDOW = 0.04  # in the worlds' own units. They are stretched so that this becomes the model's window
SHAPES: dict[str, Callable[[Floats], Floats]] = {  # of the distance over the window
    "rising": lambda u: np.exp(16.689 * 0.04 * u),  # 10.7% small losses, as in Byzalov and Basu's Supplement D
    "flat": np.ones_like,
    "peaked": lambda u: np.exp(-((u / 0.5) ** 2) / 2),
}


@dataclass(frozen=True)
class PowerSettings(Settings):
    shape: Shape = option(
        "rising",
        "The latent density: rising as earnings do, flat, peaked at the cutoff, fitted to the data, or the whole "
        "distribution of a world such as tax.",
    )
    rows: int = option(5000, "Rows within the window.", between=(200, 1_000_000))
    pi: float = option(0.05, "The true chance that a small miss is managed.", between=(0, 0.5))
    replications: int = option(500, "Simulated samples, with and without management.", between=(20, 20_000))
    tests: tuple[TestName, ...] = option(("left", "right", "two-stage", "mccrary", "el"), "The tests to compare.")
    one_sided: bool = option(False, "Reject only in the direction of managing upwards.")
    seed: int = option(1, "The seed of the simulation.", between=(0, 2**32))


@dataclass(frozen=True)
class Design:
    """A latent density on the window, and the model that manages it."""

    model: LatentSettings
    chances: Floats  # of each of many narrow cells
    rows: int
    world: str | None = None  # by name, since a task for a cluster must be pickled

    @cached_property
    def grid(self) -> Grid:
        return Grid.of(self.model)

    def draw(self, pi: float, generator: np.random.Generator) -> tuple[Floats, Floats]:
        """Latent and reported values."""
        grid = self.grid
        values = self._unmanaged(generator) * grid.half * grid.width
        return values, manage(values, pi, grid.below * grid.width, grid.above * grid.width, grid.triangular, generator)

    def _unmanaged(self, generator: np.random.Generator) -> Floats:
        """Distances over the window. A world is drawn from until `rows` lie inside, and keeps those outside."""
        if self.world is None:
            cells = np.repeat(np.arange(CELLS, dtype=float), generator.multinomial(self.rows, self.chances))
            cells += generator.random(self.rows)
            return cells / (CELLS / 2) - 1
        values = np.empty(0)
        while (inside := np.flatnonzero(np.abs(values) < 1)).size < self.rows:
            values = np.r_[values, WORLDS[self.world].draw(generator, 2 * self.rows) / WORLD_WINDOW]
        return values[: inside[self.rows - 1] + 1]

    def score(self, test: str, sample: Sample) -> float:
        """A test's statistic as a z score that is positive for managing upwards; NaN if it cannot be computed.

        `verdict` counts the folded jump's finding: plus infinity for `jump`, minus for `reversed`, and otherwise zero.
        """
        try:
            return self._score(test, sample)
        except JustbeatError:
            return math.nan

    def _score(self, test: str, sample: Sample) -> float:
        grid = self.grid
        bandwidth = grid.half * grid.width / 2  # automatic ones could reach past the window, where there are no rows
        if test in ("left", "right"):
            counts = sample.counts(max(grid.below, grid.above) * grid.width / 2, -2, 2)
            excess, se = differences(counts, sample.n, "1997")
            side = int(test == "right")
            return (2 * side - 1) * excess[side] / se[side] if se[side] else math.nan
        if test == "two-stage":
            counts = sample.counts(grid.width, -grid.half, grid.half)
            pi, gradient = pi_from_counts(grid, counts.astype(float), ~grid.outer)
            return pi / math.sqrt(gradient**2 @ counts) if gradient.any() else math.nan
        if test == "verdict":
            return {"jump": math.inf, "reversed": -math.inf}.get(folded_jump(fold_of(sample)).finding, 0.0)
        if test == "el":
            likelihood = likelihood_of(sample, ELSettings(bandwidth))
            return math.copysign(math.sqrt(min(likelihood.statistic(), 1e4)), np.diff(likelihood.limits)[0])
        row = {
            "ml": lambda: unchecked_latent(sample, replace(self.model, method="ml")).estimates["pi"],
            "mccrary": lambda: mccrary(sample, McCrarySettings(bandwidth / 50, bandwidth)).estimates["log_jump"],
            "local-polynomial": lambda: local_polynomial(sample, LocalPolynomialSettings()).estimates["jump"],
            "sign": lambda: sign_test(sample, SignSettings()).estimates["share_above"],
        }[test]()
        return math.nan if row.statistic is None else row.statistic


def design_of(model: LatentSettings, density: Callable[[Floats], Floats], rows: int) -> Design:
    heights = np.maximum(density((np.arange(CELLS) + 0.5) * 2 / CELLS - 1), 0)
    return Design(replace(model, covariates=(), cluster=None, method="two-stage"), heights / heights.sum(), rows)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PowerResult(Result[PowerSettings]):
    """For each test: `size:` and `power:` at 5%, and `detectable:`, the π that it finds 80% of the time."""

    design: Design
    example: tuple[Floats, Floats]
    scores: Floats  # by replication, then without and with management, then test


def _replication(design: Design, settings: PowerSettings, generator: np.random.Generator) -> list[list[float]]:
    samples = map(Sample, design.draw(settings.pi, generator))  # each is sorted once, for all its tests
    return [[design.score(test, sample) for test in settings.tests] for sample in samples]


def critical_z(one_sided: bool) -> float:
    return NormalDist().inv_cdf(0.95 if one_sided else 0.975)


def largest_size(replications: int) -> float:
    """A test keeps its size if it rejects within three Monte Carlo errors of its level."""
    return LEVEL + 3 * math.sqrt(LEVEL * (1 - LEVEL) / replications)


def power_lab(sample: Sample, base: LatentResult, settings: PowerSettings) -> PowerResult:
    """The window, bins, K- and K+, degree and model are those of `base`."""
    if not settings.tests:
        raise JustbeatError("Choose at least one test to simulate.")
    if settings.shape in WORLDS:
        design = design_of(base.settings, lambda u: world_density(settings.shape, u * WORLD_WINDOW), settings.rows)
        design = replace(design, world=settings.shape)
    else:
        density = SHAPES.get(settings.shape, lambda u: np.asarray(legval(u, base.fit.coefficients[0])))
        design = design_of(base.settings, density, settings.rows)
    replication = partial(_replication, design, settings)
    scores = np.array(replicate(replication, settings.replications, settings.seed, "Simulating"))
    critical, estimates, notes = critical_z(settings.one_sided), {}, []
    for test, (null, managed) in zip(settings.tests, scores.T, strict=True):
        for name, z in (("size", null), ("power", managed)):
            rate = float(np.mean((z if settings.one_sided else np.abs(z)) > critical))
            estimates[f"{name}:{test}"] = Estimate(rate, math.sqrt(rate * (1 - rate) / z.size))
        estimates[f"detectable:{test}"] = _detectable(null, managed, settings.pi, critical)
        if failed := np.count_nonzero(np.isnan(null) | np.isnan(managed)):
            text = f"The `{test}` test could not be computed in {failed} samples, which count as not rejecting."
            notes.append(caution("not-estimated", text))
        if (size := estimates[f"size:{test}"].value) > largest_size(settings.replications):
            text = f"The `{test}` test rejects {size:.1%} of unmanaged samples, so its power is overstated."
            notes.append(caution("oversized-test", text))
            if design.world:  # a test that rejects anyway would seem to detect the smallest π of all
                estimates[f"detectable:{test}"] = Estimate()
    if design.world and (found := WORLDS[design.world].at_zero) != "continuous":
        text = f"This world has a {found} at the cutoff though nobody manages, and size counts finding it as an error."
        notes.append(info("innocent-discontinuity", text))
    if "verdict" in settings.tests and not design.world:
        text = (
            "This shape ends at the window, so the folded jump takes a narrower bandwidth than on a world (`--shape`)."
        )
        notes.append(info("window-only", text))
    return PowerResult(
        n=settings.rows,
        settings=settings,
        estimates=estimates,
        notes=tuple(notes),
        design=design,
        example=design.draw(settings.pi, np.random.default_rng(settings.seed)),
        scores=scores,
    )


def _detectable(null: Floats, managed: Floats, pi: float, critical: float) -> Estimate:
    """Extrapolated, taking the z score to be normal with a mean that is linear in π.

    It is pi (critical + z_0.8 sd(managed) - mean(null)) / mean(managed - null), from z scores (replications,).
    """
    both = np.isfinite(null) & np.isfinite(managed)
    shifts = managed[both] - null[both]
    if shifts.size < 10 or not shifts.mean() > 3 * shifts.std() / math.sqrt(shifts.size):
        return Estimate()
    needed = critical + NormalDist().inv_cdf(0.8) * managed[both].std() - null[both].mean()
    return Estimate(pi * needed / shifts.mean()) if needed > 0 else Estimate()
