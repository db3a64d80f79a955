"""CSMAR's financial statements of Chinese listed firms."""

import re
from collections.abc import Iterator

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.messages import code, counted, listing
from ...core.settings import Values
from ..panels.periods import read_periods
from ..tables.table import Table
from . import steps
from .steps import Recipe, Usage, first, need, step

FIRM, DATE, TYPE = "stkcd symbol 证券代码 股票代码", "accper enddate 统计截止日期 会计期间", "typrep 报表类型"
FLOW = re.compile(r"[BCD][0-9][0-9A-Z][0-9]{6,7}[0-9A-Z]?", re.IGNORECASE)  # A starts the balance sheet's items
NOT_FLOWS = ("C005001000", "C006000000")  # cash at the start and at the end
PER_SHARE = ("B003000000", "B004000000")


def _types_habit(use: Usage) -> Iterator[str]:
    if name := first(use.table, TYPE):
        own, parent = (np.count_nonzero(steps.among(use.table, name, kind) & use.kept) for kind in "AB")
        if own and parent:
            yield (
                f"By {code(name)}, CSMAR's consolidated statements (`A`) are mixed with {counted(parent, 'row')} of "
                "the parent company alone (`B`)."
            )


@step("consolidated", "The statement is not consolidated", _types_habit)
def _consolidated(table: Table) -> Table:
    """Keep consolidated statements (`Typrep` is `A`), and not the parent company's."""
    return steps.keep_any(table, steps.among(table, first(table, TYPE), "A"))


def _month(table: Table) -> Floats:
    """From 1 to 12. A file that gives only years has the year's figures."""
    name = first(table, DATE)
    if not name or (periods := read_periods(table, name)).unit in ("year", "count"):
        return np.full(table.n, 12.0)
    return periods.values("month") % 12 + (3 if periods.unit == "quarter" else 1)


def _openings(table: Table) -> Bools:
    """Every Chinese firm reports by calendar quarter, so a row in January is an opening balance."""
    return _month(table) == 1


def _openings_habit(use: Usage) -> Iterator[str]:
    openings = _openings(use.table)[use.kept]
    if 0 < (count := np.count_nonzero(openings)) < openings.size:
        yield f"{counted(count, 'row is', 'rows are')} dated 1 January. In CSMAR, these restate the year before."


@step("opening-balances", "It is an opening balance", _openings_habit)
def _no_openings(table: Table) -> Table:
    """Drop the rows dated 1 January, which restate the year before."""
    return steps.keep_any(table, ~_openings(table))


@step("annual", "It is an interim report")
def _annual(table: Table) -> Table:
    """Keep annual reports. Leave this out to study quarters."""
    return steps.keep_any(table, ~np.isin(_month(table), (3, 6, 9)))


def _flow_items(table: Table) -> list[str]:
    return [name for name in table.columns if FLOW.fullmatch(name) and name.upper() not in NOT_FLOWS]


def _flows_habit(use: Usage) -> Iterator[str]:
    used = [name for name in _flow_items(use.table) if name in use.columns]
    if used and np.isin((3, 6, 9, 12), _month(use.table)[use.kept]).sum() > 1:
        yield (
            f"In CSMAR, {listing(used)} {'runs' if len(used) == 1 else 'run'} year to date, so it sums one to four "
            "quarters. Keep annual reports, or use the `_q` figures, which come without the step `annual`."
        )


@step("quarters", "Quarterly flows were added", _flows_habit)
def _flows(table: Table) -> Table:
    """If interim reports remain, add each cumulative item's own quarter, such as `B002000000_q`."""
    month = _month(table)
    items = {name: f"{name}_q" for name in _flow_items(table) if name.upper() not in PER_SHARE}
    items = {name: new for name, new in items.items() if new not in table.columns}
    if not np.isin(month, (3, 6, 9)).any():
        return table
    firm, year = table.groups(need(table, FIRM)).codes, read_periods(table, need(table, DATE)).coarsen("year")
    years = steps.identify(firm, year, *(table.groups(name).codes for name in steps.present(table, TYPE)))
    return steps.quarterly_flows(table, items, np.where(firm >= 0, years, -1), month / 3)


def _suggest(table: Table) -> Values:
    profit = first(table, "b002000000_q b002000101_q b002000000 b002000101 b001000000_q b001000000 净利润")
    keys, assets = (first(table, FIRM), first(table, DATE)), first(table, "a001000000 资产总计")
    if profit:
        return steps.sample_of(*keys, profit, assets)
    flow = next((first(table, f"{name}_q {name}".lower()) for name in _flow_items(table)), None)
    return steps.sample_of(*keys, flow or assets)


RECIPE = Recipe(
    "csmar",
    "CSMAR",
    "keeps the consolidated annual statements",
    (_consolidated, _no_openings, _annual, _flows),
    lambda table: steps.absent(table, FIRM, DATE),
    lambda table: bool(first(table, f"{TYPE} accper") or (first(table, DATE) and _flow_items(table))),
    _suggest,
    ("net profit (`B002000000`)", "b002000|净利润"),
)
