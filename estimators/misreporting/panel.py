"""A panel of CEO-years in one schema: read and checked, or simulated."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints
from ...core.messages import JustbeatError, code, counted, listing
from ...core.sample import Sample
from .model import AHEAD, CEO, Costs, Economy, Model, career_of, follow

SCHEMA = {
    "ceo": "An identifier of the CEO at one firm",
    "year": "The fiscal year. A CEO's years are consecutive, and start before any manipulation",
    "age": "The CEO's age",
    "cash_pay": "Salary and bonus, in currency",
    "vested": "Vested shares, with options as their share equivalents",
    "unvested": "Unvested shares, likewise",
    "price": "The share price three months after the year end",
    "opening_price": "That price for the year before the CEO's first",
    "pe": "The industry's price-earnings multiple",
    "expected_return": "The yearly expected return, as a fraction",
    "volatility": "The yearly volatility of returns, as a fraction",
    "restated": "1 in each year whose statements were later restated, else 0",
    "bias": "In restated years, reported less restated net assets per share; otherwise 0 or blank",
}
OPTIONAL = {
    "turnover": "That year's chance of leaving for other reasons",
    "tenure": "Years as CEO so far. Turnover after a CEO's last row is then the panel's mean at each tenure",
    "market_value": "For value-weighted figures",
    "assets_per_share": "Opening total assets per share, to scale biases as accruals are",
}
FEWEST_RESTATEMENTS = 10
PAPER_COSTS = (0.0874, 0.0003, 1.17)  # Table 5, Panel A


@dataclass(frozen=True)
class CEOPanel:
    """`frame` is in order of CEO and year, with `row` the position in `sample`.

    `moments` (ceos, 4) has equations (27) to (30): 1, the first restated bias, its product with the second, and the
    cost ratio; or zeros for a CEO who never restated.
    """

    sample: Sample
    frame: pd.DataFrame
    offsets: Ints
    ceos: list[CEO]
    moments: Floats

    @property
    def largest_bias(self) -> float:
        return 1.1 * float(self.frame["scaled_bias"].abs().max())


def _rules(frame: pd.DataFrame, retirement: int) -> dict[str, pd.Series]:
    """Each rule, with the rows that keep it."""
    by_ceo, holdings, prices = frame.groupby("ceo"), frame[["vested", "unvested"]], ["price", "opening_price", "pe"]
    consecutive, age = by_ceo["year"].diff().fillna(1) == 1, by_ceo["age"].transform("first") + by_ceo.cumcount()
    of_age = frame["age"].between(18, retirement) & (age <= retirement)
    fractions = frame["volatility"].between(0.01, 2) & (frame["expected_return"].abs() < 1)
    return {
        "Each CEO's years must be consecutive, with one row and a price for each": consecutive,
        f"Ages must lie from 18 to the retirement age of {retirement}": of_age,
        "Ages must rise by one a year": (frame["age"] - age).abs() <= 1,
        "Holdings must be zero or more, and not all zero": (holdings >= 0).all(axis=1) & (holdings > 0).any(axis=1),
        "Cash pay must be zero or more": frame["cash_pay"] >= 0,
        "Prices and the P/E multiple must be above zero": (frame[prices] > 0).all(axis=1),
        "Volatility and the expected return must be fractions, such as 0.39": fractions,
        "Turnover must be a chance from 0 to 1": frame["turnover"].between(0, 1),
        "Tenure must be in years, from 0 to 80": frame.get("tenure", pd.Series(0, frame.index)).between(0, 80),
        "`restated` must be 0 or 1": frame["restated"].isin((0, 1)),
        "A restated year needs its bias": frame["bias"].notna(),
        "The bias must be per share, and so far below the price": frame["bias"].abs() < frame["opening_price"],
    }


def _check(sample: Sample, frame: pd.DataFrame, economy: Economy) -> None:
    for rule, valid in _rules(frame, economy.retirement).items():
        if not valid.all():
            names, bad = sample.groups("ceo"), frame[~valid].iloc[0]
            example = f"{code(names.labels[names.codes[int(bad['row'])]])} in {bad['year']:.0f}"
            rows = counted(np.count_nonzero(~valid), "row")
            raise JustbeatError(f"{rule}. That fails in {rows}, such as {example}. Mend or drop those CEOs.")


def _ceos(frame: pd.DataFrame, offsets: Ints, economy: Economy) -> list[CEO]:
    """With a tenure column, a CEO expects to leave in later years as the panel's CEOs of that tenure do."""
    pay, shares = frame["cash_pay"] / frame["opening_price"], frame["vested"] + frame["unvested"]
    yearly = np.array([pay, frame["vested"], shares, frame["turnover"]])
    fixed, ceos = frame[["age", "expected_return", "volatility", "pe"]].to_numpy(), []
    rates = frame.groupby("tenure")["turnover"].mean() if "tenure" in frame else None
    for number, (start, stop) in enumerate(pairwise(offsets)):
        age, expected_return, volatility, pe = fixed[start]
        later = None if rates is None else np.interp(frame["tenure"].iat[stop - 1] + AHEAD, rates.index, rates.values)
        career = career_of(economy, int(age), yearly[:, start:stop], expected_return, volatility, later)
        ceos.append(CEO(career, int(stop - start), pe, number))
    return ceos


def read_panel(sample: Sample, economy: Economy) -> CEOPanel:
    source = sample.table("The model")
    if missing := [name for name in SCHEMA if not source.has(name)]:
        raise JustbeatError(
            f"The model needs a panel of CEO-years, and these columns are missing: {listing(missing, 20)}. Start from "
            "the template."
        )
    sample = source.variant(
        value="price", minus=None, scale=None, lag_scale=False, firm="ceo", period="year", cutoff=0.0, range=None
    )
    numeric = [name for name in (*SCHEMA, *OPTIONAL) if name not in ("ceo", "year") and source.has(name)]
    keys = {"row": np.arange(sample.n), "ceo": sample.firm, "year": sample.column("year(year)")}
    frame = pd.DataFrame(keys | {"turnover": economy.turnover} | {name: sample.column(name) for name in numeric})
    frame = frame.replace([np.inf, -np.inf], np.nan).sort_values(["ceo", "year"], ignore_index=True)
    constant = ["opening_price", "pe", "expected_return", "volatility"]
    frame[constant] = frame.groupby("ceo")[constant].transform("first")
    frame["bias"] = frame["bias"].where(frame["restated"] == 1, 0.0)
    _check(sample, frame, economy)
    frame["scaled_bias"] = frame["pe"] * frame["bias"] / frame["opening_price"]

    offsets = np.flatnonzero(np.diff(frame["ceo"], prepend=-1, append=-1))
    ceos, moments = _ceos(frame, offsets, economy), np.zeros((offsets.size - 1, 4))
    restated, bias = frame["restated"].to_numpy(), frame["scaled_bias"].to_numpy()
    for i, (start, stop) in enumerate(pairwise(offsets)):
        if (years := np.flatnonzero(restated[start:stop])).size:
            first, second = np.r_[bias[start + years], 0.0][:2]
            moments[i] = 1, first, first * second, ceos[i].cost_ratios[years[0]]
    if (count := int(moments[:, 0].sum())) < FEWEST_RESTATEMENTS or not moments[:, 2].any():
        raise JustbeatError(
            f"The panel has {count or 'no'} restatements. The model needs {FEWEST_RESTATEMENTS}, some with a bias in "
            "two years, since only detected manipulation tells it anything. Add more CEOs."
        )
    return CEOPanel(sample, frame, offsets, ceos, moments)


def _turnover(tenure: Ints) -> Floats:
    """The paper sets turnover by tenure and does not print it. This gives the quartiles of its Table 4."""
    return np.minimum(1 + 2 * tenure, 13) / 100


def _simulated_ceo(number: int, model: Model, costs: Costs, generator: np.random.Generator) -> dict[str, np.ndarray]:
    years, age = int(np.clip(round(generator.normal(4, 1.8)), 1, 8)), int(np.clip(generator.normal(52, 7.2), 35, 76))
    expected_return, volatility = round(generator.normal(0.083, 0.014), 4), round(generator.lognormal(-0.96, 0.22), 4)
    pe, opening = round(generator.lognormal(3.0, 0.22), 2), round(generator.lognormal(3.2, 0.6), 2)
    tenure = np.arange(years) + (generator.geometric(0.25) if generator.random() < 0.6 else 0)
    growth = generator.normal(generator.normal(0.13, 0.11), 0.22, years - 1)
    shares = np.round(generator.lognormal(13, 1) * np.exp(np.r_[0, growth.cumsum()]))
    vested = np.round(shares * generator.beta(3, 1.1))
    pay = np.round(shares[0] * opening * generator.lognormal(-1.65, 1.15) * 1.03 ** np.arange(years))
    yearly = np.array([pay / opening, vested, shares, _turnover(tenure)])
    career = career_of(model.economy, age, yearly, expected_return, volatility, _turnover(tenure[-1] + AHEAD))
    start, choice, _ = model.policy(CEO(career, years, pe), costs)
    levels, held, (first,) = follow(start, choice, model.prices, career, generator.normal(size=(1, years)))
    t, bias, caught = np.arange(years), model.biases(costs)[held[0]], first + generator.geometric(costs[0]) - 1
    price = opening * np.maximum(np.exp(levels[0]) + np.diff(bias, prepend=0) * (t <= caught), 0.01)
    restated = (t >= first) & (t <= caught) & (caught < years)
    row = {
        "ceo": f"C{number:04}",
        "year": 2004 + t,
        "age": age + t,
        "cash_pay": pay,
        "vested": vested,
        "unvested": shares - vested,
        "price": price.round(3),
        "opening_price": opening,
        "pe": pe,
        "expected_return": expected_return,
        "volatility": volatility,
        "turnover": _turnover(tenure),
        "tenure": tenure,
        "restated": restated.astype(int),
        "bias": (bias * restated * opening / pe).round(5),
        "market_value": (price * generator.lognormal(4, 1.2)).round(1),
        "truly_manipulating": ((t >= first) & (t <= caught)).astype(int),
    }
    observed = caught + 1 if generator.random() < model.economy.termination else years
    return {name: np.broadcast_to(values, years)[:observed] for name, values in row.items()}


def simulate_ceos(count: int, costs: Costs, grid: str, generator: np.random.Generator) -> pd.DataFrame:
    """A panel simulated from Zakolyukina's model, with CEOs spread as in her Table 4."""
    model = Model(Economy(), grid, 1.25)
    rows = [_simulated_ceo(number, model, costs, generator) for number in range(count)]
    return pd.DataFrame({name: np.concatenate([row[name] for row in rows]) for name in rows[0]})
