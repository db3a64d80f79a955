"""Posterior predictive checks: do signals drawn from the fitted model look like the real ones?

Each draw of the posterior simulates the whole panel again, with the same firms, quarters and covariates. A panel is
summarised by S = 14 features T: the signals' autocorrelation at lags 1 to 8, and the share of quarters that lie in
streaks of 1, 2, 3, 4, 5 to 8, and 9 to 12 like signals. With m and V their mean and covariance over R simulated panels,

    D = (T - m)' inverse(V) (T - m),    and D R (R - S) / ((R + 1) (R - 1) S) is about F(S, R - S)

if the real panel is one more like them. It also chose the parameters, so the test errs towards passing.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from ...core.arrays import Bools, Floats, Ints
from ...core.messages import Note, caution, invalid, written
from ...core.parallel import parallel_map
from ...core.result import Estimate
from .likelihood import simulate
from .posterior import unpack
from .signals import OVERLAP_LAGS, Series, Signals, ages

FAR = 0.05  # a gap in an autocorrelation, or in a share of the quarters, that voids the measure
LAGS = range(1, 9)
STREAKS = {"1": 1, "2": 2, "3": 3, "4": 4, "5 to 8": 8, "9 to 12": 12}  # each class's longest


@dataclass(frozen=True)
class Check:
    """`features` has a row for each `kind` (lag or streak) and `label`.

    Its columns are `observed`, the simulated panels' `expected`, `lower` and `upper` (95%), and the gap's `z`.
    """

    test: Estimate
    features: pd.DataFrame


def features(high: Bools, age: Ints) -> Floats:
    """T (S,), from the signals (N,) and the number of earlier quarters in each one's run (N,).

    A lag that no run is long enough for counts as uncorrelated. A streak ends where its run does.
    """
    centred = high.astype(np.float32) - np.float32(high.mean())
    variance, found = max(float(centred @ centred) / high.size, 1e-9), []
    for lag in LAGS:
        paired = age[lag:] >= lag
        found.append(float((centred[lag:] * paired) @ centred[:-lag]) / max(int(paired.sum()), 1) / variance)
    lengths = np.diff(np.flatnonzero(np.r_[True, (high[1:] != high[:-1]) | (age[1:] == 0), True]))
    up_to = np.bincount(lengths, lengths, minlength=13).cumsum()[[0, *STREAKS.values()]]
    return np.r_[found, np.diff(up_to) / high.size]


def _echo(signals: Signals, slopes: Floats) -> Floats:
    """Each probit's slope on the earlier signals, by lag (lags, 4). They are the last covariates of each design."""
    if not signals.overlap:
        return np.zeros((0, 4))
    echo, count = np.zeros((max(OVERLAP_LAGS) + 1, 4)), len(OVERLAP_LAGS)
    p, q = signals.series.z.shape[1], signals.series.u.shape[1]
    for k, own in enumerate(np.split(slopes, np.cumsum([p, p, q]))):
        echo[list(OVERLAP_LAGS), k] = (own * np.diag(signals.designs[k // 2].to_units)[1:])[-count:]
    return echo


def _simulated(signals: Signals, series: Series, age: Ints, task: tuple[Floats, np.random.Generator]) -> Floats:
    intercepts, slopes, initial, _ = unpack(task[0].astype(float), series.offsets.size - 1)
    luck = task[1].random((age.size, 2))
    return features(simulate(series, intercepts, slopes, initial, _echo(signals, slopes), luck), age)


def check_fit(signals: Signals, series: Series, snapshots: list[Floats], generator: np.random.Generator) -> Check:
    """Check the fitted quarters, `series`, against one simulated panel for each parameter vector."""
    age, tasks = ages(series.first), list(zip(snapshots, generator.spawn(len(snapshots)), strict=True))
    simulated = np.array(parallel_map(partial(_simulated, signals, series, age), tasks, "Checking the fit"))
    observed, expected, spread = features(series.high, age), simulated.mean(axis=0), simulated.std(axis=0, ddof=1)
    varies = spread > 0  # short runs have no long lags or streaks
    z = np.where(varies, observed - expected, 0) / np.where(varies, spread, 1)
    times, size = len(simulated), int(varies.sum())
    # Some features are nearly sums of others, and what is left of those is far from normal: hence the small ridge.
    distance = z[varies] @ np.linalg.solve(np.corrcoef(simulated[:, varies].T) + 0.01 * np.eye(size), z[varies])
    p_value = fdtrc(size, times - size, distance * times * (times - size) / ((times**2 - 1) * size))
    lower, upper = np.quantile(simulated, [0.025, 0.975], axis=0)
    keys = {"kind": ["lag"] * len(LAGS) + ["streak"] * len(STREAKS), "label": [*map(str, LAGS), *STREAKS]}
    frame = pd.DataFrame(keys).assign(observed=observed, expected=expected, lower=lower, upper=upper, z=z)
    return Check(Estimate(statistic=distance, p_value=p_value), frame)


def _gap(feature: pd.Series) -> str:
    label, observed, expected = feature[["label", "observed", "expected"]]
    if feature["kind"] == "streak":
        return f"{observed:.1%} of quarters lie in streaks of length {label}, where the model gives {expected:.1%}"
    apart = "in consecutive quarters" if label == "1" else f"{label} quarters apart"
    observed, expected = written(observed, "z.2f"), written(expected, "z.2f")
    return f"signals {apart} have a correlation of {observed}, where the model gives {expected}"


def _remedy(check: Check, signals: Signals) -> str:
    a_year_apart = check.features.set_index(["kind", "label"])["z"]["lag", "4"]
    if signals.overlap:
        return "The overlap is already allowed for, so try another signal, such as forecasts (`--minus`)."
    if a_year_apart < -3:
        return "Yearly changes share a quarter: allow for that overlap (`--overlap`), or study forecasts (`--minus`)."
    if a_year_apart > 3:
        return "The signal may be seasonal. Let it depend on earlier years (`--overlap`), or try another."
    return "Try covariates for what changes over time, a shorter period, or another signal (`--signal`)."


def notes_on_fit(check: Check, signals: Signals) -> list[Note]:
    """Invalid if the test rejects at 0.1% and a feature is off by FAR and by three deviations; else a caution at 5%."""
    if not check.test.significant:
        return []
    features, p = check.features, check.test.p_value or 0
    gaps = (features["observed"] - features["expected"]).abs()
    far = features[(gaps >= FAR) & (features["z"].abs() > 3)]
    if p < 0.001 and len(far):
        text = (
            "The model of two hidden states does not describe these signals: "
            f"{_gap(far.loc[far['z'].abs().idxmax()])}. It takes any lasting pattern for a state and the rest for "
            "noise, so its fidelity does not measure how faithful these earnings are. "
        )
        return [invalid("poor-fit", text + _remedy(check, signals))]
    text = (
        f"The signals depart from the model ({'p < 0.001' if p < 0.001 else f'p = {p:.3f}'}), which may bias "
        f"fidelity: {_gap(features.loc[features['z'].abs().idxmax()])}. "
    )
    return [caution("poor-fit", text + _remedy(check, signals))]
