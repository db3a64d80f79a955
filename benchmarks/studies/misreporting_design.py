"""One set of CEOs as in Zakolyukina's Appendix B.1: the model's moments tabulated once, and many panels of outcomes."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from scipy.interpolate import CubicSpline

from justbeat.core.arrays import Floats
from justbeat.estimators.misreporting.model import CEO, Costs, Economy, Model, follow
from justbeat.estimators.misreporting.panel import read_panel, simulate_ceos

from samples import sample_of

TRUTH, PATHS = (0.1, 0.01, 1.0), 300
MODEL = Model(Economy(), "coarse", 1.25)
NODES = 0.1 * 1.3 ** np.arange(-3, 7), np.array([0, 0.01, 0.035, 0.07, 0.12, 0.18, 0.26]), 1.25 ** np.arange(-4.0, 3)


def point_at(costs: tuple) -> list:
    return [np.log(costs[0]), costs[1], np.log(costs[2])]


AXES = point_at(NODES)
SPLINES = [CubicSpline(axis, np.eye(axis.size)) for axis in AXES]


@dataclass(frozen=True, eq=False)
class Design:
    """`table` (10, 7, 7, ceos, 5) has `Model.moments` at the NODES."""

    ceos: list[CEO]
    table: Floats

    @classmethod
    def tabulate(cls) -> "Design":
        frame = simulate_ceos(530, TRUTH, "coarse", np.random.default_rng(1))
        ceos = read_panel(sample_of(frame, value="price"), Economy()).ceos
        table = np.array([MODEL.moments(ceos, costs, PATHS, 1) for costs in product(*NODES)])
        return cls(ceos, table.reshape(*map(len, NODES), len(ceos), 5))

    def interpolated(self, grid: str, every: int, costs: Costs, stage: str) -> Floats:
        """Cubic between the nodes, and along the tangent beyond them."""
        found = _thinned(self, every)
        for spline, axis, value in zip(SPLINES, AXES, point_at(costs), strict=True):
            inside = min(max(value, axis[0]), axis[-1])
            basis = spline(inside) + spline(inside, 1) * (value - inside)
            found = basis.astype(np.float32) @ found.reshape(axis.size, -1)
        return found.reshape(-1, 5).astype(float)

    def panels(
        self, count: int, generator: np.random.Generator, economy: Economy = MODEL.economy, rising: bool = False
    ) -> Floats:
        """(count, ceos, 4): each CEO's observed moments, with new prices and detections at the true costs.

        With `rising`, the chance of detection is in proportion to the squared bias, which the CEOs do not know.
        """
        model, rows, found = Model(economy, "coarse", 1.25), np.arange(count), np.zeros((count, len(self.ceos), 4))
        for i, ceo in enumerate(self.ceos):
            start, choice, _ = model.policy(ceo, TRUTH)
            _, held, first = follow(start, choice, model.prices, ceo.career, generator.normal(size=(count, ceo.years)))
            bias, last = model.biases(TRUTH)[held], ceo.years - 1
            chance = TRUTH[0] * ((bias / 0.5) ** 2 if rising else 1)
            caught = (generator.random(bias.shape) < chance) & (np.arange(ceo.years) >= first[:, None])
            t = np.minimum(first, last)
            second = bias[rows, np.minimum(t + 1, last)] * ~caught[rows, t]
            moments = np.column_stack([np.ones(count), bias[rows, t], bias[rows, t] * second, ceo.cost_ratios[t]])
            found[:, i] = moments * caught.any(axis=1, keepdims=True)
        return found

    def at_random(self, panel: Floats, share: float, generator: np.random.Generator) -> Floats:
        """The panel, with this share of CEOs given the outcome of another who is observed for as many years."""
        years, moved = np.array([ceo.years for ceo in self.ceos]), panel.copy()
        for length in np.unique(years):
            moved[years == length] = generator.permutation(panel[years == length])
        moved[:, 3] = moved[:, 0] * [ceo.cost_ratios[0] for ceo in self.ceos]
        return np.where(generator.random((len(panel), 1)) < share, moved, panel)


@cache
def _thinned(design: Design, every: int) -> np.ndarray:
    """The table for every k-th CEO, compact, since reading it is most of the time that a fit takes."""
    return np.ascontiguousarray(design.table[:, :, :, ::every], np.float32)
