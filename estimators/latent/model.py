"""The model before it meets any rows: its settings, the bins of its window, and all that depends on them alone.

Symbols for the whole package. Equation numbers are those of Byzalov and Basu's supplement.

    z        a distance from the cutoff, within the window [-R, R), which has n rows in B bins
    x        (J,) a row's covariates, the constant first
    L        (B, P + 1) `basis`: polynomials up to degree P at the bins' midpoints
    A, a     (J, P + 1) coefficients, and a row's own a = A'x; its latent bin probabilities are L a
    q(z)     1 in Model I, and 2 (1 - |z| / K) in Model II, with K = K- below the cutoff and K+ above
    pi       (J,): a value in [-K-, 0) is managed with chance pi'x q(z), and lands in [0, K+) with density q(z) / K+
    S        (B, P + 1) `shift`: the reported bin probabilities are (L + pi'x S) a

The forms of q and of the latent density are inferred from the supplement, which cites but does not print them.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.polynomial.legendre import legvander

from ...core.arrays import Bools, Floats
from ...core.binning import decimal, round_number, whole_bins
from ...core.messages import JustbeatError
from ...core.sample import Sample
from ...core.settings import Settings, option

MOST_BINS_A_SIDE = 1000


@dataclass(frozen=True)
class LatentSettings(Settings):
    bin_width: float | None = option(None, "Width of a bin, in the units of the values.", positive=True)
    window: float | None = option(None, "The fit uses values within this distance of the cutoff.", positive=True)
    k_minus: float | None = option(None, "K-: how far short of the cutoff a managed value can start.", positive=True)
    k_plus: float | None = option(None, "K+: how far past the cutoff a managed value can land.", positive=True)
    degree: int = option(3, "Degree of the polynomial for the latent density.", between=(0, 10))
    model: Literal["flat", "triangular"] = option(
        "triangular", "Model I (flat) or Model II (triangular: likelier nearer the cutoff)."
    )
    method: Literal["two-stage", "ml"] = option(
        "two-stage", "Two regressions on the bins, or maximum likelihood on the rows."
    )
    covariates: tuple[str, ...] = option((), "Columns or terms, such as log(assets), that the model varies with.")
    cluster: tuple[str, ...] | None = option(
        None, "One or two columns to cluster on, or none for no clustering. Default: the firm."
    )


def automatic_width(sample: Sample) -> float:
    """A 64th of the interquartile range, wider in small samples.

    On earnings scaled by market value this gives the paper's 0.0025.
    """
    width = round_number(sample.spread / 64 * max(1.0, 20_000 / sample.n) ** 0.25)
    return sample.fit_to_step(width)


def resolve(sample: Sample, settings: LatentSettings) -> LatentSettings:
    """Fill in what the user left open, in whole bins and in the paper's proportions (K is R / 4)."""
    sample.require_both_sides()
    if settings.bin_width and settings.window and settings.k_minus and settings.k_plus:
        return settings
    natural = automatic_width(sample)
    width = settings.bin_width or natural
    given = settings.k_minus or settings.k_plus
    if given is None:
        coarse = sample.step is not None and sample.step > sample.spread / 32
        reach = settings.window / 4 if settings.window else natural * (2 if coarse else 4)
        given = decimal(max(1, round(reach / width)) * width)
    k_minus, k_plus = settings.k_minus or given, settings.k_plus or given
    widest = max(k_minus, k_plus)
    window = settings.window or decimal(max(4 * widest, widest + (settings.degree // 2 + 2) * width))
    return replace(settings, bin_width=width, window=window, k_minus=k_minus, k_plus=k_plus)


@dataclass(frozen=True)
class Grid:
    """`half` bins on each side of the cutoff, of which `below` and `above` are the K- and K+ intervals."""

    width: float
    half: int
    below: int
    above: int
    degree: int
    triangular: bool
    hole: int = 0  # bins on each side of the cutoff that the second stage ignores
    stepped: bool = False  # whether the basis has two more terms, for a step and a change of slope at the cutoff

    @classmethod
    def of(cls, settings: LatentSettings) -> "Grid":
        width, window, k_minus, k_plus = (settings.bin_width, settings.window, settings.k_minus, settings.k_plus)
        assert width and window and k_minus and k_plus, "resolve the settings first"  # noqa: PT018
        below, above = whole_bins(k_minus, width, "K-"), whole_bins(k_plus, width, "K+")
        half = whole_bins(window, width, "The window")
        if half > MOST_BINS_A_SIDE:
            raise JustbeatError(
                f"The window holds {half:,} bins on each side, and the limit is {MOST_BINS_A_SIDE:,}. "
                "Use wider bins or a narrower window."
            )
        if max(below, above) >= half:
            raise JustbeatError(
                f"K- ({k_minus:g}) and K+ ({k_plus:g}) leave no bins on one side of the window ({window:g}) "
                "to fit the latent density to. Widen the window or narrow them."
            )
        if (outer := 2 * half - below - above) <= settings.degree:
            raise JustbeatError(
                f"Too few bins for degree {settings.degree}: it needs {settings.degree + 1} outside K- and K+, "
                f"and there are {outer}. Lower the degree, widen the window or use narrower bins."
            )
        return cls(width, half, below, above, settings.degree, settings.model == "triangular")

    @property
    def size(self) -> int:
        return 2 * self.half

    @property
    def ceiling(self) -> float:
        """The largest pi at which pi q(z) is a probability."""
        return 0.5 if self.triangular else 1.0

    @cached_property
    def middles(self) -> Floats:
        """Bin midpoints, in bins from the cutoff."""
        return np.arange(-self.half, self.half) + 0.5

    @cached_property
    def basis(self) -> Floats:
        """Legendre polynomials at the midpoints. They span the paper's powers and are far better conditioned."""
        u = self.middles / self.half
        smooth = legvander(u, self.degree)
        return np.column_stack([smooth, u > 0, np.maximum(u, 0)]) if self.stepped else smooth

    @cached_property
    def losses(self) -> Bools:
        return (self.middles < 0) & (self.middles > -self.below)

    @cached_property
    def profits(self) -> Bools:
        return (self.middles > 0) & (self.middles < self.above)

    @cached_property
    def outer(self) -> Bools:
        return ~(self.losses | self.profits)

    def shape(self, position: Floats) -> Floats:
        """q(z) for z in bins from the cutoff; zero outside the K- and K+ intervals."""
        inside = (position >= -self.below) & (position < self.above)
        reach = np.where(position < 0, self.below, self.above)
        return inside * (2 * (1 - np.abs(position) / reach) if self.triangular else 1.0)

    @cached_property
    def leaving(self) -> Floats:
        """The chance of leaving each bin, for each unit of pi."""
        return self.shape(self.middles) * self.losses

    @cached_property
    def landing(self) -> Floats:
        """Where managed values land; sums to one."""
        return self.shape(self.middles) * self.profits / self.above

    @cached_property
    def exposed(self) -> Floats:
        """Times the latent coefficients, the mass that would be managed at pi = 1."""
        return self.leaving @ self.basis

    @cached_property
    def shift(self) -> Floats:
        """S, for which S a is the regressor W of (C2): what each bin gains, less what it loses, at pi = 1."""
        gain = np.outer(self.landing, self.exposed) - self.leaving[:, None] * self.basis
        return gain * (np.abs(self.middles) > self.hole)[:, None]

    @cached_property
    def projection(self) -> Floats:
        """Least squares on the outer bins, (B, P + 1): `shares @ projection` are the latent coefficients."""
        return np.linalg.pinv(self.basis * self.outer[:, None]).T * self.outer[:, None]

    @property
    def smoother(self) -> Floats:
        """H, (B, B): `counts @ smoother` are the latent counts, read off the polynomial through the outer bins."""
        return self.projection @ self.basis.T

    @property
    def gaps(self) -> Floats:
        """(B, B): `counts @ gaps` are the counts less the latent ones."""
        return np.eye(self.size) - self.smoother
