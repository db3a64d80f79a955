"""Date a sample's rows for an analysis over time, and read a period that the user names."""

import re

import numpy as np

from ...core.messages import JustbeatError, Note, code, info
from ...core.sample import Dating, Sample
from ..panels.keys import combine, gaps_within_firms
from ..panels.panel import Panel
from ..panels.periods import Periods, read_one

NO_PERIOD = "To follow the data over time, name the column that holds the year, quarter or date (`--period`)."


def dating_of(sample: Sample, by: str | None = None) -> Dating:
    """By the sample's period, or `by` a column or term. Dates are quarters, or years if firms report once a year."""
    panel = sample.source
    if not isinstance(panel, Panel) or sample.rows is None or not (name := by or panel.settings.period):
        raise JustbeatError(NO_PERIOD)
    periods = panel.periods_of(panel.table.find(name)) if panel.has(name) else _computed(panel, name)
    known = periods.known[sample.rows]
    if periods.unit == "year" or (periods.dated and _is_annual(sample, periods)):
        return Dating(periods.coarsen("year")[sample.rows], known, "year", name)
    return Dating(periods.reporting()[sample.rows], known, "period" if periods.unit == "count" else "quarter", name)


def _computed(panel: Panel, term: str) -> Periods:
    values = panel.values(term)
    known = np.isfinite(values)
    found = values[known]
    if not found.size or (found != np.round(found)).any() or np.abs(found).max() > 1e9:
        raise JustbeatError(f"{code(term)} does not give whole periods. Use a term such as `year(date)` (`--by`).")
    years = found.min() >= 1800 and found.max() < 2200
    return Periods(np.where(known, values, 0).astype(np.int64), known, "year" if years else "count")


def _is_annual(sample: Sample, periods: Periods) -> bool:
    """Whether a firm's dates are usually a year or more apart. Without firms, whether all share one quarter."""
    known, quarters = periods.known[sample.rows], periods.reporting()[sample.rows]
    if sample.firm is None:
        return np.unique(quarters[known] % 4).size == 1
    gaps = gaps_within_firms(np.sort(combine(sample.firm, quarters, known)))
    return bool(gaps.size and np.median(gaps) >= 4)


def read_break(dating: Dating, text: str) -> tuple[int, list[Note]]:
    """The period in which `text` begins, with a note if that is not just what was written."""
    if dating.unit == "period":
        if not re.fullmatch(r"-?\d{1,9}", text):
            raise JustbeatError(
                f"The periods are running numbers, so the break must be one too, not {code(text)} (`--break`)."
            )
        return int(text), []
    if (reading := read_one(text)) is None:
        raise JustbeatError(
            f"The break {code(text)} cannot be read as a period. Write it as `2003`, `2003Q1` or `2003-01-31` "
            "(`--break`)."
        )
    unit, time = reading
    if unit == "year":
        return time * (4 if dating.unit == "quarter" else 1), []
    start = int(Periods(np.array([time]), np.array([True]), unit).coarsen(dating.unit)[0])
    if unit == dating.unit:
        return start, []
    whole = f"The data are in {dating.unit}s, so all of {dating.label(start)} counts as after the break {code(text)}."
    return start, [info("break-rounded", whole)]
