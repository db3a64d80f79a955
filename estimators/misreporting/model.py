"""The manager's problem by backward induction, careers that follow its solution, and their moments.

Prices are over the opening price. A bias is in the same units: the bias in net assets times the P/E multiple.
The grids are `prices` (I,) and `biases` (K,). A policy is `start` (years, I) and `choice` (years, I, K).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Bools, Floats, Ints, inner_kernel, kernel
from ...core.parallel import batches, parallel_map
from ...core.settings import Settings, option

Choices = NDArray[np.int16]
Costs = tuple[float, float, float]  # g, kappa1, kappa2
Terms = tuple[float, ...]  # the costs, then risk aversion, the chance of dismissal and the discount
# The price step, the lowest price, and the number of biases. The finest is for drawing a single year.
GRIDS = {"paper": (0.05, 0.011, 101), "coarse": (0.1, 0.05, 41), "finest": (0.05, 0.011, 3001)}
CEOS_A_TASK = 25
AHEAD = np.arange(1, 101)  # years after a CEO's last row: as many as the latest retirement age


@dataclass(frozen=True)
class Economy(Settings):
    """What the model takes as given. The defaults are the paper's, except growth, which it does not print."""

    risk_aversion: float = option(2.0, "Relative risk aversion; 1 is log utility.", between=(0, 10))
    retirement: int = option(85, "The age at which a CEO leaves for certain.", between=(50, 100))
    outside_wealth: float = option(1.0, "Outside wealth, over first-year pay and holdings.", between=(0.01, 100))
    turnover: float = option(
        0.074, "The yearly chance of leaving, unless the file has a turnover column.", between=(0, 1)
    )
    termination: float = option(0.12, "The chance of dismissal after a restatement.", between=(0.001, 1))
    interest: float = option(0.02, "The risk-free rate.", between=(0, 0.2))
    growth: float = option(0.03, "Yearly growth of pay and holdings after the last observed year.", between=(-0.2, 0.2))


class Career(NamedTuple):
    """One entry a year until retirement, scaled by the first year's holdings."""

    cash: Floats
    vested: Floats
    shares: Floats
    leaving: Floats
    drift: float  # of the log price
    volatility: float


@inner_kernel
def utility(wealth: float, risk_aversion: float) -> float:
    """Equation (12): U(c) = c^(1 - gamma) / (1 - gamma) at risk aversion gamma, or log c where that is 1."""
    if wealth <= 0:
        return -np.inf
    if risk_aversion == 2:
        return -1 / wealth
    return math.log(wealth) if risk_aversion == 1 else wealth ** (1 - risk_aversion) / (1 - risk_aversion)


@inner_kernel
def transitions(prices: Floats, drift: float, volatility: float) -> Floats:
    """(I, I): from each price (row) to each next one. The end points take the tails.

    Equation (7): log(p_next / p) is N(drift, volatility^2), here rounded to the nearest point of the grid.
    """
    size, step = prices.size, math.log(prices[1] / prices[0])
    below = np.empty(2 * size)
    for d in range(2 * size):
        edge = (d - size + 0.5) * step
        below[d] = 0.5 * math.erfc(-(edge - drift) / (volatility * math.sqrt(2)))
    matrix = np.empty((size, size))
    for i in range(size):
        for j in range(size):
            upper = below[size + j - i] if j < size - 1 else 1.0
            lower = below[size + j - i - 1] if j else 0.0
            chance = upper - lower
            matrix[i, j] = chance if chance > 1e-30 else 0.0
    return matrix


@inner_kernel
def _scan(gains: Floats, rest: Floats, values: Floats, i: int, best: Choices) -> None:
    """For each old bias j, maximise gains[k - j + size - 1] + rest[k] by climbing from the last best k."""
    size, k = best.size, 0
    for j in range(size):
        shift = size - 1 - j
        value = gains[np.uint64(k + shift)] + rest[np.uint64(k)]  # unsigned, to spare the check for negative indices
        while k < size - 1:
            higher = gains[np.uint64(k + 1 + shift)] + rest[np.uint64(k + 1)]
            if higher < value:
                break
            k, value = k + 1, higher
        values[i, j], best[j] = value, k


@kernel
def solve(career: Career, terms: Terms, prices: Floats, biases: Floats, years: int) -> tuple[Bools, Choices, Floats]:
    """The policy for the first `years`: whether to start at each price, and the best bias given the existing one.

    With W = w + n p, the discount delta, E the mean over next year's price, and f = 1 in the last year,

        V_pd = f U(W) + delta (1 - f) E V_pd                                                    after detection (19)
        V_m(b_old) = max_b (1 - g) f U(W + n (b - b_old)) + delta (1 - g) (1 - f) E V_m(b)
            + g phi U((w + n_v p) (1 - kappa1 - kappa2 b^2 / 2)) + g (1 - phi) delta E V_pd     manipulating (20)
        V_nm = f U(W) + delta (1 - f) E max(V_nm, V_m(0))                                       never yet (21)

    In the last year U(W) replaces delta E V_pd, as in (1). The paper prints the last term of (20) without its g.
    Also returns the first year's values (I, K + 1): V_m at each existing bias, then max(V_nm, V_m(0)).

    `biases` must be evenly spaced around zero, and all leave some wealth after the penalty. The objective is then
    concave in the new bias, and its best point rises with the old one, so one upward scan finds every maximum.
    """
    g, kappa1, kappa2, gamma, phi, delta = terms
    size, zero, horizon = biases.size, biases.size // 2, career.cash.size
    spacing = biases[1] - biases[0] if size > 1 else 0.0
    matrix, kept = transitions(prices, career.drift, career.volatility), np.empty(size)
    for k in range(size):
        kept[k] = utility(1 - kappa1 - kappa2 / 2 * biases[k] ** 2, gamma)
    start, choice = np.zeros((years, prices.size), np.bool_), np.zeros((years, prices.size, size), np.int16)
    undecided, detected = size, size + 1  # the columns after V_m: max(V_nm, V_m(0)), and V_pd
    values, later = np.zeros((prices.size, size + 2)), np.zeros((prices.size, size + 2))  # V and E V
    gains, rest, best = np.empty(2 * size), np.full(size + 1, -np.inf), np.empty(size, np.int16)
    for t in range(horizon - 1, -1, -1):
        leaving = 1.0 if t == horizon - 1 else career.leaving[t]
        np.dot(matrix, values, later)
        for i in range(prices.size):
            wealth = career.cash[t] + career.shares[t] * prices[i]
            honest, dismissed = utility(wealth, gamma), utility(career.cash[t] + career.vested[t] * prices[i], gamma)
            spared = g * (1 - phi) * (honest if t == horizon - 1 else delta * later[i, detected])
            level, slope = (dismissed, 1.0) if gamma == 1 else (0.0, (1 - gamma) * dismissed)  # utility of a product
            for k in range(size):
                punished = g * phi * (level + slope * kept[k])
                stays_hidden = delta * (1 - g) * (1 - leaving) * later[i, k]
                rest[k] = punished + spared + stays_hidden
            for d in range(2 * size):
                gain = utility(wealth + career.shares[t] * spacing * (d - size + 1), gamma)
                gains[d] = (1 - g) * leaving * gain if gain > -np.inf else gain
            _scan(gains, rest, values, i, best)
            clean = leaving * honest + delta * (1 - leaving) * later[i, undecided]
            values[i, undecided] = max(clean, values[i, zero])
            values[i, detected] = leaving * honest + delta * (1 - leaving) * later[i, detected]
            if t < years:
                start[t, i] = values[i, zero] > clean + 1e-12 * abs(clean)
                for k in range(size):
                    choice[t, i, k] = best[k]
    return start, choice, values[:, : size + 1]


@kernel
def follow(start: Bools, choice: Choices, prices: Floats, career: Career, shocks: Floats) -> tuple[Floats, Ints, Ints]:
    """Careers if never detected, from standard normal `shocks` (paths, years).

    Returns log p and the bias's grid point, both (paths, years), and the first year of manipulation (paths,), which is
    `years` on a path that never starts.
    """
    paths, years = shocks.shape
    low, step = math.log(prices[0]), math.log(prices[1] / prices[0])
    levels, held, first = np.empty((paths, years)), np.empty((paths, years), np.int64), np.full(paths, years)
    for s in range(paths):
        level, bias = 0.0, choice.shape[2] // 2
        for t in range(years):
            level += career.drift + career.volatility * shocks[s, t]
            i = min(max(int((level - low) / step + 0.5), 0), prices.size - 1)
            if first[s] == years and start[t, i]:
                first[s] = t
            if first[s] <= t:
                bias = choice[t, i, bias]
            levels[s, t], held[s, t] = level, bias
    return levels, held, first


@kernel
def path_moments(held: Ints, first: Ints, biases: Floats, cost_ratios: Floats, g: float) -> Floats:
    """(5,): the means over paths of the moments (27) to (30), then the share who start.

    Detection is averaged out exactly, so only prices are drawn. A path that starts in year t is caught with chance
    q = 1 - (1 - g)^(years - t), and gives q, q b_t, (q - g) b_t b_{t+1} and q cost_ratios[t]. The third has q - g
    because a catch in year t leaves no second year to restate.
    """
    paths, years = held.shape
    sums = np.zeros(5)
    for s in range(paths):
        t = first[s]
        if t < years:
            caught, bias = 1 - (1 - g) ** (years - t), biases[held[s, t]]
            next_bias = biases[held[s, min(t + 1, years - 1)]]
            sums[0] += caught
            sums[1] += caught * bias
            sums[2] += (caught - g) * bias * next_bias
            sums[3] += caught * cost_ratios[t]
            sums[4] += 1
    for k in range(5):
        sums[k] /= paths
    return sums


@kernel
def invert(start: Bools, choice: Choices, prices: Floats, biases: Floats, career: Career, observed: Floats) -> Floats:
    """(years, 2): whether the CEO has started, and the bias, from solving (8) for p at each `observed` price (years,).

    An honest and an inflated value can give the same price. So p minimises gap^2 + shock^2: the miss in price, in half
    steps of the grid, and the standardized return from last year's p.
    """
    step, found = math.log(prices[1] / prices[0]), np.zeros((observed.size, 2))
    level, bias, started = 0.0, biases.size // 2, False
    for t in range(observed.size):
        top, best, new = -np.inf, 0, bias
        target = min(max(observed[t], prices[0]), prices[-1])
        for i in range(prices.size):
            k = choice[t, i, bias] if started or start[t, i] else bias
            reported = prices[i] + biases[k] - biases[bias]
            gap = (reported - target) / (step * prices[i] / 2)
            shock = (math.log(prices[i]) - level - career.drift) / career.volatility
            score = -(gap**2) - shock**2
            if score > top:
                top, best, new = score, i, k
        level, bias, started = math.log(prices[best]), new, started or start[t, best]
        found[t, 0], found[t, 1] = started, biases[bias]
    return found


@dataclass(frozen=True, eq=False)
class CEO:
    career: Career
    years: int  # observed
    pe: float
    number: int = 0  # seeds this CEO's draws

    @cached_property
    def cost_ratios(self) -> Floats:
        """For each year, the mean of w / (n pe) from then to retirement: the ratio in equation (30)."""
        ratio = self.career.cash / (self.career.shares * self.pe)
        return (np.cumsum(ratio[::-1]) / np.arange(1, ratio.size + 1))[::-1].copy()


def career_of(
    economy: Economy, age: int, yearly: Floats, expected_return: float, volatility: float, later: Floats | None = None
) -> Career:
    """Scale a CEO's years as in equation (13), and extend them to retirement.

    `yearly` (4, years) has pay, vested shares, all shares and turnover, with pay in opening prices of a share. Cash
    starts at outside_wealth (1 + pay_1), then follows w_t = (1 + interest) w_{t-1} + pay_t. Turnover stays at the last
    year's, unless `later` gives it for each of the years in AHEAD.
    """
    ahead = max(economy.retirement - age + 1 - yearly.shape[1], 0)
    grown = yearly[:, -1:] * np.array([[1 + economy.growth]] * 3 + [[1]]) ** np.arange(1, ahead + 1)
    if later is not None:
        grown[3] = later[:ahead]
    whole = np.hstack([yearly, grown])
    pay, vested, shares = whole[:3] / whole[2, 0]
    interest = (1 + economy.interest) ** np.arange(pay.size)
    inflows = np.r_[economy.outside_wealth * (1 + pay[0]), pay[1:]]
    cash = interest * np.cumsum(inflows / interest)
    return Career(cash, vested, shares, whole[3].copy(), float(expected_return - volatility**2 / 2), float(volatility))


@dataclass(frozen=True)
class Model:
    economy: Economy
    grid: str
    largest_bias: float

    @cached_property
    def prices(self) -> Floats:
        step, lowest, _ = GRIDS[self.grid]
        return (1 + step) ** np.arange(math.ceil(math.log(lowest, 1 + step)), math.floor(math.log(10, 1 + step)) + 1.0)

    def biases(self, costs: Costs) -> Floats:
        """A bias that could cost all wealth is never chosen, so it is left off the grid."""
        half = GRIDS[self.grid][2] // 2
        points = np.arange(-half, half + 1) * (self.largest_bias / half)
        return points[costs[1] + costs[2] / 2 * points**2 < 1 - 1e-9]

    def policy(self, ceo: CEO, costs: Costs) -> tuple[Bools, Choices, Floats]:
        economy = self.economy
        terms = tuple(map(float, (*costs, economy.risk_aversion, economy.termination, 1 / (1 + economy.interest))))
        return solve(ceo.career, terms, self.prices, self.biases(costs), ceo.years)

    def _moments(self, costs: Costs, paths: int, seed: int, ceos: Sequence[CEO]) -> list[Floats]:
        found = []
        for ceo in ceos:
            start, choice, _ = self.policy(ceo, costs)
            shocks = np.random.default_rng([seed, ceo.number]).standard_normal((paths, ceo.years))
            _, held, first = follow(start, choice, self.prices, ceo.career, shocks)
            found.append(path_moments(held, first, self.biases(costs), ceo.cost_ratios, float(costs[0])))
        return found

    def moments(self, ceos: Sequence[CEO], costs: Costs, paths: int, seed: int, stage: str = "") -> Floats:
        """(ceos, 5): the moments (27) to (30), then the chance of starting. Draws are fixed by the seed."""
        task = partial(self._moments, costs, paths, seed)
        return np.vstack(parallel_map(task, batches(ceos, CEOS_A_TASK), stage, portable=True))
