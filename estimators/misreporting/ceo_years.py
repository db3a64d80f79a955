"""From observed prices to each CEO-year's chance and size of bias (the paper's sections 5.3 and 5.4)."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.messages import JustbeatError
from ...core.parallel import batches, parallel_map
from ...core.result import Result
from ...core.sample import Sample
from ...core.settings import Settings, option
from ..covariates import ACCRUALS
from ..inference.intervals import outside_notes, percentiles
from .fit import MisreportingResult
from .model import CEO, Costs, Model, invert
from .search import HIGH, LOW, costs_at


@dataclass(frozen=True)
class InversionSettings(Settings):
    parameter_draws: int = option(30, "Draws of the three costs from their sampling distribution.", between=(5, 1000))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class InversionResult(Result[InversionSettings]):
    """`years` has each CEO-year's means over the draws. `central` has the same figures at the estimates."""

    fit: MisreportingResult
    years: pd.DataFrame
    central: pd.DataFrame
    comparison: pd.DataFrame


def _infer(model: Model, task: tuple[Costs, Sequence[tuple[CEO, Floats]]]) -> Floats:
    costs, some = task
    found = []
    for ceo, prices in some:
        start, choice, _ = model.policy(ceo, costs)
        found.append(invert(start, choice, model.prices, model.biases(costs), ceo.career, prices))
    return np.vstack(found)


def _measures(frame: pd.DataFrame, inferred: Floats, costs: Costs) -> pd.DataFrame:
    """Each CEO-year's figures, from `inferred` (CEO-years, 2): whether manipulation has started, and the bias b.

    Earnings and the price are biased by b - b_old. Biases in the accounts are over opening assets if the file has them,
    else over the opening price. `cost_impact` is the share of wealth lost on dismissal, kappa1 + kappa2 b^2 / 2.
    `scaled_bias` is b itself, which the paper's Tables 7 and 8 call the cost impact of bias.
    """
    restated = frame["restated"].groupby(frame["ceo"])
    earlier, total = restated.cumsum() - frame["restated"], restated.transform("sum")
    undetected = (earlier < total) | (total == 0)
    started, bias = (pd.Series(column * undetected) for column in inferred.T)  # nobody manipulates after a restatement
    change, unit = (bias - bias.groupby(frame["ceo"]).shift(fill_value=0.0)) * undetected, _unit(frame)
    figures = {
        "probability": started,
        "bias_in_net_assets": bias * unit,
        "bias_in_earnings": change * unit,
        "bias_in_price": change * frame["opening_price"] / frame["price"],
        "cost_impact": started * (costs[1] + costs[2] / 2 * bias**2),
        "scaled_bias": bias,
    }
    return pd.DataFrame(figures)


def _unit(frame: pd.DataFrame) -> pd.Series:
    return frame["opening_price"] / frame.get("assets_per_share", frame["opening_price"]) / frame["pe"]


def _headlines(frame: pd.DataFrame, found: pd.DataFrame) -> dict[str, float]:
    figures = {
        "years_manipulated": found["probability"].mean(),
        "ceos_manipulating": found["probability"].groupby(frame["ceo"]).max().mean(),
    }
    weights = frame.get("market_value", pd.Series(np.nan, frame.index))
    for suffix, rows in (("", found["probability"] >= 0), ("_if_manipulating", found["probability"] > 0)):
        price, total = found["bias_in_price"][rows], weights[rows].sum()
        figures[f"price_bias{suffix}"] = price.mean()
        figures[f"value_weighted_price_bias{suffix}"] = (price * weights[rows]).sum() / total if total > 0 else np.nan
    return figures


def _comparison(fit: MisreportingResult, years: pd.DataFrame) -> pd.DataFrame:
    """Table 10: errors against what restatements revealed, in the holdout if there is one."""
    frame, sample = fit.panel.frame, fit.panel.sample
    judged = np.repeat(~fit.used if fit.settings.holdout_share else fit.used, np.diff(fit.panel.offsets))
    before_detection = frame["restated"][::-1].groupby(frame["ceo"]).cummax().sort_index() == 1
    rows, restated = judged & before_detection, judged & (frame["restated"] == 1)
    actual = (frame["scaled_bias"] - frame["scaled_bias"].groupby(frame["ceo"]).shift(fill_value=0.0)) * _unit(frame)
    errors = {
        "Chance of manipulation: the model": (frame["restated"] - years["probability"])[rows],
        "Chance of manipulation: accruals, which are never zero": (frame["restated"] - 1)[rows],
        "Bias in earnings: the model": (actual - years["bias_in_earnings"])[restated],
    }
    for name in ACCRUALS if "assets_per_share" in frame else ():
        with suppress(JustbeatError):
            accruals = sample.column(f"measure({name})")[frame["row"]]
            errors[f"Bias in earnings: {name.replace('_', ' ')}"] = (actual - accruals)[restated]
    table = [
        (name, gap.count(), gap.mean(), gap.abs().mean(), gap.abs().median(), (gap**2).mean() ** 0.5)
        for name, gap in errors.items()
    ]
    columns = ["Measure", "CEO-years", "Mean error", "Mean absolute", "Median absolute", "RMSE"]
    return pd.DataFrame(table, columns=columns)


def infer(sample: Sample, fit: MisreportingResult, settings: InversionSettings) -> InversionResult:
    """Invert equation (8) on the coarse grids, at the estimates and at normal draws of them clipped to the bounds."""
    panel, frame = fit.panel, fit.panel.frame
    normal = np.random.default_rng(fit.settings.seed).normal(size=(settings.parameter_draws, 3))
    draws = fit.solution.point + normal @ np.linalg.cholesky(fit.covariance).T
    points = [fit.costs, *map(costs_at, np.clip(draws, LOW, HIGH))]
    prices = (frame["price"] / frame["opening_price"]).to_numpy()
    paths = list(zip(panel.ceos, np.split(prices, panel.offsets[1:-1]), strict=True))
    tasks = list(product(points, batches(paths, 100)))
    parts = parallel_map(partial(_infer, fit.model("coarse")), tasks, "Inverting prices", portable=True)
    inferred = np.vstack(parts).reshape(len(points), -1, 2)
    central, *drawn = (_measures(frame, own, costs) for own, costs in zip(inferred, points, strict=True))
    years = pd.DataFrame(np.mean(drawn, axis=0), columns=central.columns)
    estimates = percentiles(_headlines(frame, central), [_headlines(frame, found) for found in drawn])
    return InversionResult(
        n=len(frame),
        settings=settings,
        estimates=estimates,
        notes=(*fit.notes, *outside_notes(estimates)),
        fit=fit,
        years=years,
        central=central,
        comparison=_comparison(fit, years),
    )
