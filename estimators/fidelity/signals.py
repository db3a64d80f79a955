"""The model's inputs: its settings, and runs of consecutive binary signals with their covariates."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.messages import JustbeatError, Note, Notes, code, counted, info
from ...core.sample import Sample, Step
from ...core.settings import Settings, option
from ..covariates import Design, gather, standardize

FEWEST_FIRMS = 10
OVERLAP_LAGS = (4, 8)


@dataclass(frozen=True)
class FidelitySettings(Settings):
    signal: str | None = option(None, "A column of 0 and 1. Default: whether earnings rose on four quarters before.")
    covariates: tuple[str, ...] = option((), "Columns or terms that the transitions and the signals vary with.")
    signal_covariates: tuple[str, ...] | None = option(
        None, "Other covariates for the signals, or none. Default: the same."
    )
    minimum_run: int = option(20, "The fewest consecutive quarters that a run must have.", between=(4, 400))
    holdout: int | None = option(None, "Fit only the years before this one, and measure later years out of sample.")
    quick: bool = option(False, "A normal approximation to the posterior, in place of the chains.")
    chains: int = option(4, "Independent chains.", between=(2, 16))
    draws: int = option(700, "Draws that each chain keeps, after 80 to warm up.", between=(100, 20_000))
    seed: int = option(1, "The seed of the chains.", between=(0, 2**32))
    overlap: bool = option(False, "Let the states and signals depend on the signals of a year and two years before.")


class Series(NamedTuple):
    """Quarters in order of firm and time. Firm i has those from `offsets[i]`, and `first` starts a run."""

    high: Bools
    first: Bools
    offsets: Ints
    z: Floats  # (N, p): covariates of the transitions
    u: Floats  # (N, q): covariates of the signals

    def _rows(self, rows: Bools | slice, offsets: Ints) -> "Series":
        return Series(self.high[rows], self.first[rows], offsets, self.z[rows], self.u[rows])

    def take(self, keep: Bools) -> "Series":
        """Some quarters, which must be whole runs or their beginnings. Every firm keeps its number."""
        return self._rows(keep, np.r_[0, np.cumsum(keep)][self.offsets])

    def firms(self, start: int, stop: int) -> "Series":
        offsets = self.offsets[start : stop + 1]
        return self._rows(slice(offsets[0], offsets[-1]), offsets - offsets[0])


@dataclass(frozen=True)
class Signals:
    """`rows` are positions in `sample`. Quarters that are not `fitted` lie in the holdout years."""

    sample: Sample
    series: Series
    rows: Ints
    years: Ints
    fitted: Bools
    designs: list[Design]  # of the transitions, and of the signals
    steps: tuple[Step, ...]
    notes: Notes
    seasonal: bool  # the signal is the sign of a change over four quarters
    overlap: bool  # both designs end with the signals of OVERLAP_LAGS quarters before


def ages(first: Bools) -> Ints:
    """How many quarters of its run come before each quarter."""
    position = np.arange(first.size)
    return position - np.maximum.accumulate(position * first)


def _earlier_signals(high: Bools, first: Bools) -> tuple[tuple[str, ...], Floats]:
    """Names and values (N, lags): 1 for a high signal, -1 for a low one, and 0 before the run began."""
    age, lags = ages(first), OVERLAP_LAGS
    if age.max() < max(lags):
        raise JustbeatError(
            f"Allowing for the overlap needs runs of more than {max(lags)} quarters, and the longest has "
            f"{age.max() + 1}. Fit without it (`--no-overlap`)."
        )
    values = [np.where(age >= lag, np.roll(2.0 * high - 1, lag), 0) for lag in lags]
    return tuple(f"signal {lag} quarters before" for lag in lags), np.column_stack(values)


def _signal(sample: Sample, settings: FidelitySettings) -> Floats:
    if settings.signal:
        values = sample.column(settings.signal)
        if not np.isin(values[~np.isnan(values)], (0, 1)).all():
            raise JustbeatError(
                f"The signal {code(settings.signal)} must hold only 0 and 1. Try a condition such as `surprise > 0`."
            )
        return values
    if sample.benchmarked:
        return (sample.sign * sample.distance > 0).astype(float)
    if sample.table("The signal").per_year != 4:
        raise JustbeatError(
            "The seasonal signal needs quarterly periods. Load a quarterly panel, or name a column of 0 and 1 "
            "(`--signal`)."
        )
    change = sample.column(f"diff({sample.term}, 4)")
    return np.where(np.isnan(change), np.nan, change > 0)


def _notes(series: Series, steps: list[Step]) -> list[Note]:
    dropped = [f"{step.reason}: {counted(step.dropped, 'row')} dropped." for step in steps if step.dropped]
    notes = [info("dropped-rows", text) for text in dropped]
    shares = np.add.reduceat(series.high.astype(float), series.offsets[:-1]) / np.diff(series.offsets)
    if constant := np.count_nonzero((shares == 0) | (shares == 1)):
        text = f"The signal is constant in {counted(constant, 'firm')}, whose measures mostly reflect the other firms."
        notes.append(info("constant-signal", text))
    return notes


def prepare(sample: Sample, settings: FidelitySettings) -> Signals:
    if sample.firm is None or sample.period is None or sample.rows is None:
        raise JustbeatError(
            "The model follows firms over time. Name the firm and period columns (`--firm` and `--period`)."
        )
    source, rows = sample.table("The model"), sample.rows
    if sample.deflated:  # a deflator cannot change the sign of a change, but its gaps would cut runs
        return prepare(source.variant(scale=None, lag_scale=False, range=None), settings)
    signal, own = _signal(sample, settings), settings.covariates
    if settings.signal_covariates is not None:
        own = tuple(term for term in settings.signal_covariates if term.lower() != "none")
    covariates = [gather(sample, terms, np.arange(sample.n)) for terms in (settings.covariates, own)]
    complete = np.isfinite(np.hstack([values for _, values in covariates]).sum(axis=1))
    order, steps = np.argsort(source.keys[rows], kind="stable"), list(sample.steps)

    def keep(mask: Bools, reason: str) -> Ints:
        steps.append(Step(reason, int(np.count_nonzero(~mask)), int(np.count_nonzero(mask))))
        return order[mask]

    def starts() -> Bools:
        return np.r_[True, source.earlier(1)[rows[order[1:]]] != rows[order[:-1]]][: order.size]

    order = keep(~np.isnan(signal[order]), "The signal is missing")
    order = keep(complete[order], "A covariate is missing")
    years, run = source.years()[rows], np.cumsum(starts())
    early = years < (np.inf if settings.holdout is None else settings.holdout)
    length, before = np.bincount(run, early[order]), f" before {settings.holdout}" if settings.holdout else ""
    reason = f"The run has fewer than {settings.minimum_run} consecutive quarters{before}"
    order = keep(length[run] >= settings.minimum_run, reason)

    firm = sample.firm[order]
    offsets = np.flatnonzero(np.r_[True, firm[1:] != firm[:-1], True])
    if not order.size or offsets.size <= FEWEST_FIRMS:
        raise JustbeatError(
            f"Too few firms: {np.unique(firm).size} have {settings.minimum_run} consecutive quarters with a signal "
            f"and every covariate, and the model needs {FEWEST_FIRMS}. The longest run has "
            f"{length.max(initial=0):.0f}. Gaps and missing covariates end a run: lower the minimum run "
            "(`--minimum-run`) or remove covariates."
        )
    high, first, fitted = signal[order] == 1, starts(), early[order]
    if not 0.01 < high[fitted].mean() < 0.99:
        raise JustbeatError(
            f"The signal is constant or nearly so ({high[fitted].mean():.1%} are high), so no states can be told "
            "apart. Check it."
        )
    more, earlier = _earlier_signals(high, first) if settings.overlap else ((), np.empty((order.size, 0)))
    designs = [standardize(names + more, np.hstack([values[order], earlier])) for names, values in covariates]
    if settings.holdout is not None and fitted.all():
        raise JustbeatError(f"No quarters are left from {settings.holdout} on. Choose an earlier holdout year.")
    series = Series(high, first, offsets, *(np.ascontiguousarray(design.matrix[:, 1:]) for design in designs))
    notes = (*sample.reading, *sample.unreadable((*settings.covariates, *own)), *_notes(series, steps[-2:]))
    shown = tuple(step for step in steps if step.dropped or step is steps[0])
    seasonal = not (settings.signal or sample.benchmarked)
    return Signals(sample, series, order, years[order], fitted, designs, shown, notes, seasonal, settings.overlap)
