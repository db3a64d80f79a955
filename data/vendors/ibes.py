"""I/B/E/S's summary and detail histories, reduced to the last consensus before each announcement."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats, Ints
from ...core.messages import caution, corrected, counted, listing
from ...core.settings import Values
from ..tables.table import Table, fold
from . import steps
from .steps import Recipe, Usage, first, need, present, step

FIRM, PERIOD, ANNOUNCED = "ticker cusip oftic permno gvkey", "fpedats", "anndats_act actual_anndats repdats"
ANALYST, CONSENSUS = "analys estimator", "meanest medest"
OF_ONE_FORECAST = "value analys estimator anndats anntims actdats acttims revdats revtims pdf currfl"
HORIZONS = {  # codes of `fpi`, and of `fiscalp`
    "quarterly": (*"6789NOPQRSTLY", "QTR"),
    "annual": (*"12345EFGHIX", "ANN"),
    "half-yearly": (*"ABCDZ", "SAN"),
}


def _is_detail(table: Table) -> bool:
    return not first(table, "statpers") and bool(first(table, ANALYST))


def _dated(table: Table) -> str | None:
    """The column that says when each forecast or consensus was made."""
    return first(table, "anndats" if _is_detail(table) else "statpers")


def _forecasts_used(use: Usage) -> bool:
    own = "value" if _is_detail(use.table) else f"{CONSENSUS} highest lowest stdev numest"
    return bool(_dated(use.table)) and any(name in use.columns for name in present(use.table, own))


def _measures_habit(use: Usage) -> Iterator[str]:
    if name := first(use.table, "measure"):
        groups = use.table.groups(name)
        if len(found := [groups.labels[each] for each in np.unique(groups.codes[use.kept]) if each >= 0]) > 1:
            yield f"The sample mixes I/B/E/S's measures {listing(found)}. Keep one."


@step("eps", "The measure is not EPS", _measures_habit)
def _one_measure(table: Table) -> Table:
    """Keep forecasts of earnings per share."""
    return steps.keep_any(table, steps.among(table, first(table, "measure"), "EPS"))


def _horizon(table: Table) -> Ints:
    """Each row's place in HORIZONS, or -1. A period's `fpi` changes as it nears, so no one code is singled out."""
    name = first(table, "fiscalp fpi")
    return np.select([steps.among(table, name, *codes) for codes in HORIZONS.values()], list(range(len(HORIZONS))), -1)


@step("quarterly", "The forecast is not of a quarter")
def _quarterly(table: Table) -> Table:
    """If there are forecasts of quarters, keep only those. Leave this out to study years."""
    horizon = _horizon(table)
    kept = steps.keep_any(table, horizon == 0)
    if kept is table or not (horizon == 1).any():
        return kept
    note = caution(
        "ibes-quarterly",
        "The I/B/E/S file has forecasts of both quarters and years, and those of quarters were kept. To compare with "
        "annual earnings, leave out the step `quarterly` (`--recipe-without quarterly`).",
    )
    return replace(kept, notes=(*kept.notes, note))


def _horizons_habit(use: Usage) -> Iterator[str]:
    if len(found := [list(HORIZONS)[each] for each in np.unique(_horizon(use.table)[use.kept]) if each >= 0]) > 1:
        yield f"The sample mixes I/B/E/S's {' and '.join(found)} figures."


@step("annual", "The forecast is not of a year", _horizons_habit)
def _annual(table: Table) -> Table:
    """If forecasts of years remain, keep only those."""
    return steps.keep_any(table, _horizon(table) == 1)


def _other_currency(table: Table) -> Bools:
    names = first(table, "curcode curr"), first(table, "curr_act")
    if not (names[0] and names[1]):
        return np.zeros(table.n, bool)
    own, actual = (np.array(steps.labels(table, str(name)), object) for name in names)
    return (own != actual) & (own != "") & (actual != "")


def _currency_habit(use: Usage) -> Iterator[str]:
    if _forecasts_used(use) and (count := np.count_nonzero(_other_currency(use.table) & use.kept)):
        yield f"In {counted(count, 'row')}, the forecast and the actual figure are in different currencies."


@step("currency", "The forecast is in another currency", _currency_habit)
def _one_currency(table: Table) -> Table:
    """Drop forecasts in another currency than the actual figure."""
    return steps.keep(table, ~_other_currency(table))


def _lead(table: Table) -> Floats:
    """Days from the forecast to the announcement."""
    return steps.dates(table, need(table, ANNOUNCED)) - steps.dates(table, str(_dated(table)))


def _late_habit(use: Usage) -> Iterator[str]:
    comparable = _forecasts_used(use) and first(use.table, ANNOUNCED)
    if comparable and (count := np.count_nonzero((_lead(use.table) <= 0) & use.kept)):
        yield (
            f"In {counted(count, 'row')}, the I/B/E/S forecast is dated on or after the announcement, when the actual "
            "figure may have been known. That shrinks surprises towards zero."
        )


@step("before-announcement", "The forecast is not dated before an announcement", _late_habit)
def _before_announcement(table: Table) -> Table:
    """Keep forecasts dated strictly before the announcement."""
    return steps.keep(table, _lead(table) > 0)


def _target(table: Table) -> Ints:
    """A number for each figure that is forecast: a firm's measure for a period."""
    names = (need(table, FIRM), need(table, PERIOD), *present(table, "measure usfirm"))
    return steps.identify(_horizon(table), *(table.groups(name).codes for name in names))


@step("complete", "The firm, the period end or the forecast is missing")
def _complete(table: Table) -> Table:
    """Drop rows with no firm, period end or forecast."""
    forecast = need(table, "value" if _is_detail(table) else CONSENSUS)
    known = np.isfinite(table.numbers(forecast).values + steps.dates(table, need(table, PERIOD)))
    return steps.keep(table, known & (table.groups(need(table, FIRM)).codes >= 0))


def _clock(table: Table, name: str) -> Floats:
    """Seconds since midnight from `9:30:00`, or a number that runs in the same order."""
    if table.columns[name].is_date:
        moments = pd.to_datetime(table.columns[name].cells.to_pandas())
        return (moments - moments.dt.normalize()).dt.total_seconds().to_numpy(float)
    groups = table.groups(name)
    parts = pd.Series(groups.labels, dtype="str").str.extract(r"([0-9.]+)(?::(\d\d)(?::(\d\d))?)?\S*\s*([AaPp])?[Mm]?$")
    hours, minutes, seconds = (pd.to_numeric(parts[i], errors="coerce").fillna(0).to_numpy(float) for i in range(3))
    hours = np.where(parts[3].notna(), hours % 12 + 12 * parts[3].isin(["P", "p"]).to_numpy(), hours)
    return np.append(3600 * hours + 60 * minutes + seconds, np.nan)[groups.codes]


def _repeats(use: Usage) -> int:
    """Forecasts beyond one for each target. A join can leave a row with none, or give several rows the same one."""
    table = use.table
    if not (_forecasts_used(use) and first(table, FIRM)):
        return 0
    targets, dates = _target(table), table.groups(str(_dated(table))).codes
    forecasts = steps.identify(targets, dates, *(table.groups(name).codes for name in present(table, ANALYST)))
    rows = use.kept & (dates >= 0)
    return np.unique(forecasts[rows]).size - np.unique(targets[rows]).size


def _latest_habit(use: Usage) -> Iterator[str]:
    if _is_detail(use.table) or not (count := _repeats(use)):
        return
    if use.settings.duplicates == "last":
        targets, dates = _target(use.table)[use.kept], steps.dates(use.table, need(use.table, "statpers"))[use.kept]
        if np.array_equal(steps.last_of_each(targets), steps.last_of_each(targets, dates)):
            return
    yield (
        f"I/B/E/S gives a consensus every month, so {counted(count, 'row repeats', 'rows repeat')} a firm's period. "
        "The benchmark is the last consensus before the announcement."
    )


@step("latest", "A later forecast replaced it", _latest_habit)
def _latest(table: Table) -> Table:
    """Keep the last consensus, or in a detail file each analyst's last forecast."""
    group, order = _target(table), [steps.dates(table, str(_dated(table)))]
    if _is_detail(table):
        name = need(table, ANALYST)
        analyst, broker = (table.groups(each).codes for each in (name, first(table, "estimator") or name))
        unnamed = (analyst < 0) | steps.among(table, name, "0", "000000")  # only the broker tells these apart
        group = steps.identify(group, analyst, np.where(unnamed, broker, -1))
        for each in present(table, "anntims actdats acttims"):
            order.append(steps.dates(table, each) if fold(each) == "actdats" else _clock(table, each))
    latest = steps.last_of_each(group, *order)
    times = first(table, "anntims")
    typed = table.name.lower().endswith(".dta") or (times and table.columns[times].is_date)
    if typed and len(order) > 1 and not np.array_equal(latest, steps.last_of_each(group, order[0])):
        text = "Earlier versions lost this file's times of day, which decide which of a day's forecasts is the latest."
        table = replace(table, notes=(*table.notes, corrected(text)))
    return steps.keep(table, latest)


def _consensus_habit(use: Usage) -> Iterator[str]:
    if _is_detail(use.table) and _repeats(use):
        yield (
            "Each row of an I/B/E/S detail file is one analyst's forecast, and not a consensus. The benchmark is the "
            "median of the analysts' last forecasts before the announcement."
        )


@step("consensus", "The analysts' forecasts became one consensus", _consensus_habit)
def _consensus(table: Table) -> Table:
    """In a detail file, reduce the forecasts to their median `medest`, mean `meanest` and count `numest`."""
    if not _is_detail(table):
        return table
    group = _target(table)
    rows = steps.last_of_each(group, steps.dates(table, need(table, "anndats")))
    forecasts = pd.Series(table.numbers(need(table, "value")).values).groupby(group)
    made = {"medest": forecasts.median(), "meanest": forecasts.mean(), "numest": forecasts.count()}
    gone = present(table, f"{OF_ONE_FORECAST} {' '.join(made)}")
    shared = replace(table, columns={name: column for name, column in table.columns.items() if name not in gone})
    found = {name: np.round(each.to_numpy(float), 10)[group[rows]] for name, each in made.items()}
    return steps.with_numbers(steps.keep(replace(shared, likely_decimal=table.decimal_mark), rows), found)


def _lacks(table: Table) -> list[str]:
    own = ("anndats", "value") if _is_detail(table) else ("statpers analys", CONSENSUS)
    return steps.absent(table, FIRM, PERIOD, ANNOUNCED, *own)


def _suggest(table: Table) -> Values:
    forecast = first(table, "meanest medest" if first(table, "statpers") else "medest value")
    actual = first(table, "actual")
    found = steps.sample_of(first(table, FIRM), first(table, PERIOD), actual or forecast)
    return found | {"minus": forecast} if actual else found


RECIPE = Recipe(
    "ibes",
    "I/B/E/S",
    "finds the last consensus before each announcement",
    (_one_measure, _quarterly, _annual, _complete, _one_currency, _before_announcement, _latest, _consensus),
    _lacks,
    lambda table: bool(first(table, PERIOD) and first(table, f"statpers {ANALYST} fpi")),
    _suggest,
    ("the surprise in reported earnings (`actual`)", "actual"),
)
