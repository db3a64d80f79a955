"""Each firm's fidelity and persistence, from draws of the posterior."""

from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.parallel import parallel_map
from .likelihood import forward
from .posterior import unpack
from .signals import Series, Signals

MEASURES = ("fidelity", "weighted_fidelity", "persistence")
QUARTERS_AT_ONCE = 8000


def _summary(draws: Floats) -> dict[str, Floats]:
    """Means and 95% intervals of `draws` (measures, rows, draws)."""
    ordered, ends = np.sort(draws), [round(share * (draws.shape[2] - 1)) for share in (0.025, 0.975)]
    columns: dict[str, Floats] = {}
    for k, name in enumerate(MEASURES):
        columns[name] = draws[k].mean(axis=1, dtype=float)
        columns[f"{name}_lower"], columns[f"{name}_upper"] = ordered[k][:, ends].T.astype(float)
    return columns


def _some_firms(signals: Signals, draws: list[tuple], span: tuple[int, int]) -> tuple[pd.DataFrame, pd.DataFrame]:
    series = signals.series.firms(*span)
    rows = np.arange(*signals.series.offsets[list(span)])
    fitted, years = signals.fitted[rows], signals.years[rows]
    firm = np.repeat(np.arange(*span), np.diff(series.offsets))
    out, means = np.empty((rows.size, 6)), np.zeros((rows.size, 5))
    values = np.empty((3, rows.size, len(draws)), np.float32)
    for j, (intercepts, slopes, initial, _) in enumerate(draws):
        forward(series, intercepts[slice(*span)], slopes, initial, out)
        a, b, c, d = 1 - out[:, 0], out[:, 1], 1 - out[:, 2], out[:, 3]
        high = np.where(fitted, out[:, 5], out[:, 4])  # out of sample, the state may not look ahead
        values[:, :, j] = (c + d) / 2, c + high * (d - c), (a + b) / 2
        means += np.column_stack([a, b, c, d, high]) / len(draws)
    keys = pd.DataFrame({"row": signals.rows[rows], "firm": firm, "year": years, "out_of_sample": ~fitted})
    chances = dict(zip(("a", "b", "c", "d", "state_high"), means.T, strict=True))
    quarters = keys.assign(signal=series.high.astype(int), **_summary(values), **chances)
    starts = np.flatnonzero(np.r_[True, (np.diff(firm) != 0) | (np.diff(years) != 0)])
    sizes = np.diff(np.r_[starts, rows.size])
    yearly = np.add.reduceat(values, starts, axis=1) / sizes[:, None]
    return quarters, keys.iloc[starts + sizes - 1].assign(quarters=sizes, **_summary(yearly))


def firm_measures(signals: Signals, snapshots: list[Floats]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Persistence (a + b) / 2, fidelity (c + d) / 2 and weighted fidelity c + P(H) (d - c): equations (8) to (10).

    By firm-quarter and by firm-year. `row` is a position in the sample; a year has that of its last quarter.
    """
    offsets = signals.series.offsets
    draws = [unpack(theta.astype(float), offsets.size - 1) for theta in snapshots]
    cuts = np.unique(np.r_[np.searchsorted(offsets, np.arange(0, offsets[-1], QUARTERS_AT_ONCE)), offsets.size - 1])
    parts = parallel_map(partial(_some_firms, signals, draws), list(pairwise(cuts)), "Measuring each firm")
    quarters, years = (pd.concat(frames, ignore_index=True) for frames in zip(*parts, strict=True))
    return quarters, years


def implied_persistence(a: Floats, b: Floats, c: Floats, d: Floats) -> tuple[Floats, Floats]:
    """Equations (15) and (16): the chance that a low signal follows a low one, and a high a high. All are (firms,).

    States are at their stationary odds, L to H as 1 - b to 1 - a (14). `in_l` and `in_h` are the signal's chances.
    """

    def repeats(in_l: Floats, in_h: Floats) -> Floats:
        low, high = (1 - b) * in_l, (1 - a) * in_h
        again_from_l, again_from_h = a * in_l + (1 - a) * in_h, (1 - b) * in_l + b * in_h
        return (low * again_from_l + high * again_from_h) / (low + high)

    return repeats(c, 1 - d), repeats(1 - c, d)


def signal_persistence(series: Series, quarters: pd.DataFrame) -> pd.DataFrame:
    """The paper's Table 2: each firm's implied and actual persistence of the two signals."""
    firms = quarters.groupby("firm")[["a", "b", "c", "d"]].mean().assign(quarters=np.diff(series.offsets))
    firms["implied_low"], firms["implied_high"] = implied_persistence(*firms[["a", "b", "c", "d"]].to_numpy().T)
    high, follows = series.high, ~series.first[1:]
    repeated, firm = pd.Series(high[1:] == high[:-1]), quarters["firm"].to_numpy()[1:]
    for name, before in (("actual_low", ~high[:-1]), ("actual_high", high[:-1])):
        firms[name] = repeated[follows & before].groupby(firm[follows & before]).mean()
    return firms
