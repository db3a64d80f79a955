"""Tables simulated from the models, so that the truth is known."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Floats, Ints
from ..core.sample import Sample
from ..core.worlds import WORLDS, manage, student, world_density
from .settings import SampleSettings
from .tables.table import Table

FIRMS, YEARS = 4000, 16  # the first year has no lagged deflator, which leaves 60,000 rows
PANEL = (FIRMS, YEARS)
REACH = 0.01  # K- and K+, where annual earnings are managed
BANK, OTHERS = 6021, (1311, 2834, 3674, 5311, 7372)  # SIC codes
# Scaled earnings mix Student's t distributions, each a weight, centre, scale and degrees of freedom:
# steady earners, and loss makers with a very long tail.
EARNINGS_MIX = ((0.62, 0.06, 0.05, 4.0), (0.38, -0.12, 0.17, 1.6))
OVERPRODUCTION, OVERHEADS_CUT = 0.08, 0.05  # in a managed row, over opening assets


@dataclass(frozen=True)
class Example:
    """`truth` holds for the sample that `settings` build. `analyses` has suggested settings by analysis."""

    table: Table
    settings: SampleSettings
    truth: dict[str, Any]
    analyses: dict[str, dict[str, Any]] = field(default_factory=dict)

    def with_truth(self, sample: Sample, settings: SampleSettings) -> Sample:
        return replace(sample, truth=self.truth) if settings == self.settings else sample


def _annual(columns: dict[str, np.ndarray], value: str, scale: str, truth: dict[str, Any]) -> Example:
    """A panel in which `value` over the lagged `scale` is studied. Columns are (firms, years) or (firms, 1)."""
    keys = {"firm_id": np.char.mod("%06d", 1000 + np.arange(FIRMS))[:, None], "fiscal_year": 2004 + np.arange(YEARS)}
    frame = pd.DataFrame({name: np.broadcast_to(cells, PANEL).ravel() for name, cells in (keys | columns).items()})
    settings = SampleSettings(value, scale=scale, lag_scale=True, firm="firm_id", period="fiscal_year")
    return Example(Table.of(frame), settings, truth)


def _quarterly(tickers: np.ndarray, length: int, columns: dict[str, np.ndarray]) -> Table:
    """A balanced panel of `length` quarters. Columns run through one firm after another."""
    labels = [f"{2010 + t // 4}Q{t % 4 + 1}" for t in range(length)]
    keys = {"ticker": np.repeat(tickers, length), "quarter": np.tile(labels, tickers.size)}
    return Table.of(pd.DataFrame(keys | {name: cells.ravel() for name, cells in columns.items()}))


def _lagged(values: Floats) -> Floats:
    """The first year stands in for the one before it."""
    return np.column_stack([values[:, 0], values[:, :-1]])


def _managed(latent: Floats, pi: Floats | float, generator: np.random.Generator) -> tuple[Floats, int]:
    """The reported earnings, and how many of those with a lagged deflator are managed."""
    reported = manage(latent.ravel(), pi, REACH, REACH, True, generator).reshape(PANEL)
    return reported, int(np.count_nonzero((reported != latent)[:, 1:]))


def earnings_density(z: Floats) -> Floats:
    return np.sum([weight * student(*shape).density(z) for weight, *shape in EARNINGS_MIX], axis=0)


def _operations(assets: Floats, latent: Floats, managed: Bools) -> dict[str, Floats]:
    """Production falls as performance rises. Managed rows also produce more, and spend less on overheads."""
    generator = np.random.default_rng(2006)
    noise = 0.8 * generator.normal(size=(5, *PANEL)) + 0.6 * generator.normal(size=(5, FIRMS, 1))
    opening = _lagged(assets)
    turnover, stock = np.exp(0.2 * noise[0]), 0.15 * np.exp(0.1 * noise[1]) * assets
    production = 0.7 * turnover - 0.06 * np.tanh(latent / 0.15) + 0.04 * noise[2] + OVERPRODUCTION * managed
    columns = {
        "sales": turnover * opening,
        "cost_of_goods_sold": production * opening - (stock - _lagged(stock)),
        "inventory": stock,
        "sga": (0.25 + 0.03 * noise[3] - OVERHEADS_CUT * managed) * opening,
        "ppe": 0.4 * np.exp(0.3 * noise[4]) * assets,
    }
    return {name: values.round(4) for name, values in columns.items()}


def earnings(pi: float, audit_effect: float) -> Example:
    """Annual earnings with a smooth latent density, managed or not."""
    generator = np.random.default_rng(2019)
    weight, centre, scale, freedom = np.array(EARNINGS_MIX).T
    kind = generator.choice(weight.size, (FIRMS, 1), p=weight)
    latent = centre[kind] + scale[kind] * generator.standard_t(freedom[kind], PANEL)
    big_auditor = generator.random((FIRMS, 1)) < 0.6
    reported, managed = _managed(latent, np.repeat(pi + audit_effect * big_auditor, YEARS), generator)
    logs = generator.normal(6, 1.6, (FIRMS, 1)) + generator.normal(0.04, 0.25, (FIRMS, YEARS + 1)).cumsum(axis=1)
    value = np.maximum(np.exp(logs).round(3), 0.5)
    opening, closing = value[:, :-1], value[:, 1:]
    columns = {
        "net_income": (reported * opening).round(6),
        "market_value": closing,
        "total_assets": (closing * np.exp(generator.normal(0.1, 0.6, (FIRMS, 1)))).round(3),
        "cash_flow": ((latent + generator.normal(0.04, 0.05, PANEL)) * opening).round(6),
        "big_auditor": big_auditor.astype(int),
        "sic": generator.choice([1311, 2834, 3674, 4911, 5311, 6021, 7372], (FIRMS, 1)),
    }
    columns |= _operations(columns["total_assets"], latent, reported != latent)
    truth = {"density": earnings_density, "pi": pi + 0.6 * audit_effect, "managed": managed}
    return _annual(columns, "net_income", "market_value", truth)


@dataclass
class Economy:
    """Arrays are (firms, years), or (firms, 1) for what a firm keeps for good."""

    latent: Floats  # net income over lagged market value
    sic: Ints | None = None
    tax_rate: float = 0.0
    loss_discount: float = 1.0  # market value in the year before a loss, over what it would otherwise be
    price: Floats | None = None  # of a share, where EPS over the lagged price is what is studied
    more: dict[str, Floats] = field(default_factory=dict)


def _independent(name: str, generator: np.random.Generator) -> Floats:
    return WORLDS[name].draw(generator, FIRMS * YEARS).reshape(PANEL)


def _mixed_scales(generator: np.random.Generator) -> Economy:
    volatility = 0.05 * generator.lognormal(0, 1.2, (FIRMS, 1))
    return Economy(volatility * generator.normal(0.3, 1, PANEL), more={"volatility": volatility.round(6)})


def _banks(generator: np.random.Generator) -> Economy:
    bank = generator.permutation(FIRMS)[:, None] < 0.2 * FIRMS
    latent = generator.normal(np.where(bank, 0.01, 0.03), np.where(bank, 0.006, 0.1), PANEL)
    return Economy(latent, np.where(bank, BANK, generator.choice(OTHERS, (FIRMS, 1))))


def _cents_over_price(generator: np.random.Generator) -> Economy:
    logs = generator.normal(np.log(8), 0.96, (FIRMS, 1)) + generator.normal(0, 0.28, PANEL)
    return Economy(_independent("normal", generator), price=np.maximum(np.exp(logs).round(2), 0.01))


ECONOMIES: dict[str, Callable[[np.random.Generator], Economy]] = {
    "mixed-scales": _mixed_scales,
    "banks": _banks,
    "cents-over-price": _cents_over_price,
    "tax": lambda generator: Economy(_independent("tax", generator), tax_rate=0.35),
    "deflator": lambda generator: Economy(_independent("deflator", generator), loss_discount=0.7),
}


def world_panel(name: str, pi: float = 0.0) -> Example:
    """A world of core/worlds.py as a panel, with the columns that expose each innocent cause.

    Every panel has the same accounts, so that each check can also be tried where it should change nothing.
    A share `pi` of the losses within `REACH` is managed, as in Byzalov and Basu's Model II.
    """
    generator = np.random.default_rng([2005, list(WORLDS).index(name), round(100 * pi)])
    economy = ECONOMIES[name](generator) if name in ECONOMIES else Economy(_independent(name, generator))
    latent, price = economy.latent, economy.price
    reported, managed = _managed(latent, pi, generator)
    size = np.exp(generator.normal(6, 1.6, (FIRMS, 1)) + generator.normal(0.04, 0.25, PANEL).cumsum(axis=1))
    size = np.maximum(size, 1)
    value = (size * np.where(np.roll(latent, -1, axis=1) < 0, economy.loss_discount, 1)).round(3)
    income = reported * _lagged(value)
    columns = {
        "net_income": income.round(6),
        "pretax_income": np.where(income > 0, income / (1 - economy.tax_rate), income).round(6),
        "market_value": value,
        "total_assets": (size * generator.lognormal(0.1, 0.2, (FIRMS, 1))).round(3),
        "sic": generator.choice(OTHERS, (FIRMS, 1)) if economy.sic is None else economy.sic,
        **({} if price is None else {"eps": (reported * _lagged(price)).round(2) + 0.0, "price": price}),
        **economy.more,
    }
    studied = ("net_income", "market_value") if price is None else ("eps", "price")
    return _annual(columns, *studied, {"density": partial(world_density, name), "pi": pi, "managed": managed})


def surprises(play: Callable[[Ints, np.random.Generator], Ints], benefit: float) -> Example:
    """Quarterly earnings surprises in cents, with announcement returns.

    `play` turns latent cents into reported ones, and `benefit` is the return to meeting the forecast.
    """
    from scipy.special import stdtr

    generator, firms, length = np.random.default_rng(2020), 1300, 40
    rows = firms * length
    cents = play(np.round(0.5 + 4 * generator.standard_t(3, rows)).astype(np.int64), generator)
    logs = np.repeat(generator.normal(-0.9, 0.7, firms), length) + generator.normal(0, 0.2, rows)
    consensus = np.round(100 * np.exp(logs))
    near = np.clip(cents, -20, 20)
    slope = 0.002 * near - 0.00004 * near * np.abs(near)
    columns = {
        "eps_actual": (consensus + cents) / 100,
        "eps_consensus": consensus / 100,
        "car_3day": (benefit * (cents >= 0) - 0.007 + slope + 0.05 * generator.standard_t(4, rows)).round(5),
    }
    latent = np.diff(stdtr(3, (np.arange(-20, 22) - 1.0) / 4))
    table = _quarterly(np.char.mod("F%04d", np.arange(firms)), length, columns)
    settings = SampleSettings("eps_actual", "eps_consensus", firm="ticker", period="quarter")
    return Example(table, settings, {"cents": latent / latent.sum()}, {"smm": {"returns": "car_3day"}})


def hidden_signals(indices: Floats, initial: Floats | float, generator: np.random.Generator) -> tuple[Bools, Bools]:
    """Du et al.: states and signals by firm and quarter.

    The last axis of `indices` has the probits of a high next state from L and from H, and of a high signal in each.
    """
    events = indices > generator.normal(size=indices.shape)
    states = np.empty(indices.shape[:2], bool)
    states[:, 0] = generator.random(len(states)) < initial
    for t in range(1, indices.shape[1]):
        states[:, t] = np.where(states[:, t - 1], events[:, t, 1], events[:, t, 0])
    return states, np.where(states, events[..., 3], events[..., 2])


def firm_intercepts(typical: tuple[float, ...], variance: float, firms: int, generator: np.random.Generator) -> Floats:
    """Du et al.: each firm's four intercepts, around those of a firm with the `typical` a, b, c and d."""
    a, b, c, d = (NormalDist().inv_cdf(chance) for chance in typical)
    intercepts = generator.normal([-a, b, -c, np.log(c + d)], variance**0.5, (firms, 4))
    intercepts[:, 3] = intercepts[:, 2] + np.exp(intercepts[:, 3])
    return intercepts


def quarters() -> Example:
    """Quarterly earnings that signal a hidden state.

    Larger firms signal more faithfully, and faithful firms restate less and have returns that look further ahead.
    """
    from scipy.special import ndtr

    generator, firms, length = np.random.default_rng(2021), 400, 52
    size = generator.normal(0, 1, (firms, 1)) + generator.normal(0, 0.05, (firms, length)).cumsum(axis=1)
    intercepts = firm_intercepts((0.8, 0.85, 0.85, 0.9), 0.06, firms, generator)
    indices = intercepts[:, None] + size[..., None] * [0, 0, -0.2, 0.2]
    _, signals = hidden_signals(indices, 0.5, generator)
    a, b, c, d = np.moveaxis(ndtr(indices * [-1, 1, -1, 1]), 2, 0)
    value = np.exp(6 + 1.5 * size)
    changes = np.where(signals, 1, -1) * (0.0005 + generator.exponential(0.003, signals.shape)) * value[:, :1]
    earnings = (0.012 * value[:, :1, None] + changes.reshape(firms, -1, 4).cumsum(axis=1)).round(3)
    faithful = ((c + d) / 2).reshape(firms, -1, 4).mean(axis=2) - 0.87
    ahead = np.roll(earnings.sum(axis=2), -1, axis=1) / np.roll(value[:, 3::4], 1, axis=1)
    assets, earnings = 1.3 * value, earnings.reshape(value.shape)
    columns = {
        "earnings": earnings,
        "market_value": value.round(2),
        "annual_return": ((0.6 + 4 * faithful) * ahead + generator.normal(0.04, 0.2, ahead.shape)).round(4).repeat(4),
        "restated": (generator.random(ahead.shape) < 0.1 - 0.6 * faithful).astype(int).repeat(4),
        "sic": generator.choice(OTHERS, firms).repeat(length),
        "total_assets": assets.round(2),
        "cash_flow": (earnings + assets * generator.normal(0.01, 0.015, value.shape)).round(3),
    }
    for name, share in (("sales", 0.25), ("receivables", 0.12), ("ppe", 0.3)):
        columns[name] = (assets * generator.normal(share, share / 10, value.shape)).round(2)
    table = _quarterly(np.char.mod("F%03d", np.arange(firms)), length, columns)
    settings = SampleSettings("earnings", firm="ticker", period="quarter")
    truth = {"fidelity": float(np.mean(c[:, 4:] + d[:, 4:]) / 2), "persistence": float(np.mean(a + b) / 2)}
    return Example(table, settings, truth, {"fidelity": {"covariates": ("log(market_value)",)}})
