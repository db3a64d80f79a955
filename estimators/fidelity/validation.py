"""Does fidelity predict what good accounting should? Equations (17) and (18), and the rival measures."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.messages import JustbeatError, caution
from ...core.result import Estimate, Result
from ...core.sample import Sample
from ...core.settings import Settings, option
from ..covariates import ACCRUALS, gather
from ..inference.covariance import Clusters, least_squares, standard_errors
from .fit import FidelityResult

RIVALS = ("smoothness", "accruals_quality", "audit_fees", *ACCRUALS)
EFFECTS = {"forward_response": "E(t+1) × fidelity", "restatements": "Fidelity"}  # each regression's term of interest


@dataclass(frozen=True)
class ValidationSettings(Settings):
    """Columns are read from each firm-year's last quarter."""

    annual_returns: str | None = option(None, "The year's stock return, for the forward earnings response.")
    market_value: str | None = option(None, "Market value of equity. It scales earnings and ranks firms by size.")
    restatement: str | None = option(None, "1 if the year's statements were later restated, else 0.")
    controls: tuple[str, ...] = option((), "Controls in the restatement regression.")


@dataclass(frozen=True)
class Regression:
    """A base model and the same with fidelity. `vuong` favours the second when it is positive."""

    base: dict[str, Estimate]
    full: dict[str, Estimate]
    r_squared: tuple[float, float]
    vuong: Estimate
    n: int
    by_quintile: dict[int, Estimate]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ValidationResult(Result[ValidationSettings]):
    """`rivals` has each measure's correlations with fidelity, or why it cannot be computed."""

    regressions: dict[str, Regression]
    rivals: pd.DataFrame


def _ols(frame: pd.DataFrame, terms: list[str]) -> tuple[dict[str, Estimate], Any]:
    x = np.column_stack([np.ones(len(frame)), frame[terms]])
    if len(frame) < 10 * x.shape[1] or frame["firm"].nunique() < 5 or not np.ptp(frame["y"]):
        raise JustbeatError(
            f"Only {len(frame):,} firm-years have every column, or the outcome never varies. Check the columns."
        )
    if np.linalg.matrix_rank(x / np.maximum(np.abs(x).max(axis=0), 1e-300)) < x.shape[1]:
        raise JustbeatError("The regression's terms are collinear. Remove a control.")
    rows, fit = least_squares(frame["y"].to_numpy(), x, Clusters.by(pd.factorize(frame["firm"])[0]))
    return dict(zip(["Intercept", *terms], rows, strict=True)), fit


def vuong(first: Floats, second: Floats, firm: pd.Series) -> Estimate:
    """Compare two normal regressions by their residuals (n,): z = sum(gain) / sqrt(sum over firms of s^2).

    A row's gain is its log likelihood under the second less that under the first; s is a firm's sum of centred gains.
    """
    gain = (np.log(first.var() / second.var()) + first**2 / first.var() - second**2 / second.var()) / 2
    variance = Clusters((pd.factorize(firm)[0],)).covariance((gain - gain.mean())[:, None])
    return Estimate.normal(gain.sum(), standard_errors(variance)[0])


def _compare(
    frame: pd.DataFrame, base: list[str], added: list[str], ranked: str, terms: list[str], shown: str
) -> Regression:
    """Both models on the same rows; and the term `shown`, of `terms`, within each quintile of `ranked`."""
    frame = frame.replace([np.inf, -np.inf], np.nan).dropna()
    (first, small), (second, large) = _ols(frame, base), _ols(frame, base + added)
    by_quintile = dict.fromkeys(range(1, 6), Estimate())
    for quintile, part in frame.groupby(pd.qcut(frame[ranked].rank(method="first"), 5, labels=False)):
        with suppress(JustbeatError):
            by_quintile[int(quintile) + 1] = _ols(part, terms)[0][shown]
    test = vuong(small.resid, large.resid, frame["firm"])
    return Regression(first, second, (small.rsquared, large.rsquared), test, len(frame), by_quintile)


def _forward_response(fit: FidelityResult, returns: str, market_value: str) -> Regression:
    """Equation (17), R(t) on E(t-1), E(t), E(t+1) and R(t+1), then with centred fidelity and its product with each.

    R is the year's return and E its earnings over year t's opening market value, all winsorized at 1% and 99%.
    """
    sample, years, index = fit.signals.sample, fit.years, pd.MultiIndex.from_frame(fit.years[["firm", "year"]])

    def shifted(values: Any, by: int) -> Floats:
        wanted = pd.MultiIndex.from_arrays([years["firm"], years["year"] + by])
        return pd.Series(np.asarray(values), index).reindex(wanted).to_numpy()

    quarters = fit.quarters.assign(earnings=sample.column(sample.term)[fit.quarters["row"]])
    earnings = quarters.groupby(["firm", "year"])["earnings"].sum(min_count=sample.table("").per_year).reindex(index)
    opening, gains = shifted(sample.column(market_value)[years["row"]], -1), sample.column(returns)[years["row"]]
    opening, leads = np.where(opening > 0, opening, np.nan), {"E(t−1)": -1, "E(t)": 0, "E(t+1)": 1}
    frame = pd.DataFrame({name: shifted(earnings, by) / opening for name, by in leads.items()})
    frame["R(t+1)"], frame["y"] = shifted(gains, 1), gains
    frame = frame.clip(frame.quantile(0.01), frame.quantile(0.99), axis=1)
    base, centred = list(frame.columns[:4]), years["fidelity"] - years["fidelity"].mean()
    added = {"Fidelity": centred} | {f"{name} × fidelity": frame[name] * centred for name in base}
    return _compare(frame.assign(firm=years["firm"], **added), base, list(added), "Fidelity", base, "E(t+1)")


def _restatements(sample: Sample, years: pd.DataFrame, settings: ValidationSettings) -> Regression:
    """Equation (18), a linear probability model: restatement = gamma0 + gamma1 fidelity + controls + error."""
    assert settings.restatement is not None
    rows = years["row"].to_numpy()
    names, values = gather(sample, settings.controls, rows)
    controls = [f"Control: {name}" for name in names]
    frame = pd.DataFrame(values, columns=controls).assign(
        y=sample.column(settings.restatement)[rows], Fidelity=years["fidelity"], firm=years["firm"]
    )
    if not frame["y"].dropna().isin((0, 1)).all():
        raise JustbeatError("The restatement column must hold only 0 and 1. Use a condition such as `restated > 0`.")
    frame["rank"] = sample.column(settings.market_value)[rows] if settings.market_value else years["fidelity"]
    return _compare(frame, controls, ["Fidelity"], "rank", [*controls, "Fidelity"], "Fidelity")


def _rivals(sample: Sample, years: pd.DataFrame) -> Iterator[tuple[str, int, float, float, str]]:
    """Signed accruals are compared by their size."""
    for name in RIVALS:
        try:
            values = pd.Series(sample.column(f"measure({name})")[years["row"]])
        except JustbeatError as error:
            yield name, 0, np.nan, np.nan, str(error)
            continue
        pair = pd.DataFrame({"rival": values.abs() if name in ACCRUALS else values, "own": years["fidelity"]}).dropna()
        pearson, spearman = (pair.corr(method).to_numpy()[0, 1] for method in ("pearson", "spearman"))
        yield name, len(pair), pearson, spearman, "" if len(pair) > 2 else "Too few firm-years have it."


def validate(sample: Sample, fit: FidelityResult, settings: ValidationSettings) -> ValidationResult:
    """With a holdout, only the later years enter the restatement regression and the correlations."""
    sample, years, wanted, regressions, notes = fit.signals.sample, fit.years, {}, {}, []
    later = years[years["out_of_sample"]].reset_index(drop=True) if fit.settings.holdout else years
    if settings.annual_returns and settings.market_value:
        wanted["forward_response"] = partial(_forward_response, fit, settings.annual_returns, settings.market_value)
    if settings.restatement:
        wanted["restatements"] = partial(_restatements, sample, later, settings)
    for name, run in wanted.items():
        try:
            regressions[name] = run()
        except JustbeatError as error:
            text = f"The regression for {name.replace('_', ' ')} cannot be estimated. {error}"
            notes.append(caution("not-estimated", text))
    rivals = pd.DataFrame(_rivals(sample, later), columns=["measure", "n", "pearson", "spearman", "reason"])
    estimates = {name: regression.full[EFFECTS[name]] for name, regression in regressions.items()}
    estimates |= {f"correlation:{row.measure}": Estimate(row.spearman) for row in rivals.itertuples()}
    notes += fit.notes
    return ValidationResult(
        n=len(later), settings=settings, estimates=estimates, notes=tuple(notes), regressions=regressions, rivals=rivals
    )
