"""Compustat's annual and quarterly fundamentals."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats
from ...core.messages import code, counted, listing
from ...core.settings import Values
from ..panels.periods import read_periods
from ..tables.table import Table, fold
from . import steps
from .steps import Action, Recipe, Usage, first, need, present, step

# Items that add up over the quarters. Figures per share do not.
TO_DATE = (
    "aoloch apalch aqc capx chech cogs dlcch dltis dltr dp dpc dv esubc exre fiao fincf fopo fsrco fuseo ib ibadj ibc "
    "ibcom intpn invch ivaco ivch ivncf ivstch mii ni nopi oancf oiadp oibdp pi prstkc recch revt sale siv spi sppe "
    "sppiv sstk stkco txach txbcof txdc txdi txpd txt wcapc wcapch xi xido xidoc xint xopr xrd xsga"
)
YEAR_TO_DATE = " ".join(f"{item}y" for item in TO_DATE.split())
PER_SHARE = "epspxy epspiy epsfxy epsfiy oepsxy opepsy"
SHARES_AND_PRICE = ("csho prcc_f", "cshoq prccq")


def _screen(column: str, standard: tuple[str, ...], what: str) -> Action:
    """`standard` has North America's code, and then Compustat Global's if that differs."""

    def rows(table: Table) -> Bools:
        if name := first(table, column):
            for label in standard:
                if (found := steps.among(table, name, label)).any():
                    return found | (table.groups(name).codes < 0)  # blank in rows that came from another file
        return np.ones(table.n, bool)

    def habit(use: Usage) -> Iterator[str]:
        usual = rows(use.table)
        if usual.all() or not (others := np.count_nonzero(~usual & use.kept)):
            return
        name = need(use.table, column)
        if name not in use.columns or np.unique(use.table.groups(name).codes[use.kept]).size > 1:
            fault = f"By {code(name)}, {counted(others, 'row is', 'rows are')} not among Compustat's {what}."
            yield f"{fault} Such rows can repeat a firm's period with other figures."

    sentence = f"Keep {what} ({code(column)} is {' or else '.join(map(code, standard))})."
    return Action(column, sentence, lambda table: steps.keep(table, rows(table)), f"It is not among the {what}", habit)


def _fiscal(table: Table) -> tuple[Floats, Floats] | None:
    """Each row's fiscal year and quarter, in a quarterly file."""
    year, quarter = first(table, "fyearq fyear"), first(table, "fqtr")
    if year and quarter:
        return table.numbers(year).values, table.numbers(quarter).values
    if (name := first(table, "datafqtr")) and (periods := read_periods(table, name)).unit == "quarter":
        time = periods.values("quarter")
        return time // 4, time % 4 + 1
    return None


@step("fiscal-quarter", "The fiscal quarter was added")
def _name_quarters(table: Table) -> Table:
    """Add the fiscal quarter `datafqtr` from `fyearq` and `fqtr`, if it is absent."""
    if first(table, "datafqtr") or not (fiscal := _fiscal(table)):
        return table
    known = np.isfinite(fiscal[0]) & np.isin(fiscal[1], (1, 2, 3, 4))
    times, codes = np.unique(np.where(known, 4 * fiscal[0] + fiscal[1] - 1, 0).astype(np.int64), return_inverse=True)
    column = steps.text([f"{time // 4}Q{time % 4 + 1}" for time in times], np.where(known, codes, -1))
    return replace(table, columns=table.columns | {"datafqtr": column})


def _quarterly_name(name: str) -> str:
    return name[:-1] + ("Q" if name.isupper() else "q")


def _flows_habit(use: Usage) -> Iterator[str]:
    table = use.table
    used = [name for name in present(table, f"{YEAR_TO_DATE} {PER_SHARE}") if name in use.columns]
    if not used or not first(table, "fqtr datafqtr fyearq datacqtr datadate"):
        return
    quarter = table.numbers(name).values if (name := first(table, "fqtr")) else (_fiscal(table) or (None, None))[1]
    if quarter is None or np.unique(quarter[use.kept & ~np.isnan(quarter)]).size > 1:
        yield (
            f"In Compustat, {listing(used)} {'runs' if len(used) == 1 else 'run'} year to date, so the sample mixes "
            f"sums of one to four quarters. For the quarter alone, use {listing(map(_quarterly_name, used))}."
        )


@step("year-to-date", "Quarterly flows were added", _flows_habit)
def _flows(table: Table) -> Table:
    """Add each year-to-date item's own quarter, such as `oancfq` from `oancfy`."""
    items = {name: _quarterly_name(name) for name in present(table, YEAR_TO_DATE)}
    items = {name: new for name, new in items.items() if not first(table, fold(new))}
    if not items:
        return table
    if fiscal := _fiscal(table):
        year, quarter = fiscal
    elif first(table, "fqtr") and first(table, "datadate"):
        quarter = table.numbers(need(table, "fqtr")).values
        year = steps.dates(table, need(table, "datadate"), "month") - 3 * quarter  # the month before the year began
    else:
        return table
    firm = table.groups(need(table, "gvkey")).codes
    series = (table.groups(name).codes for name in present(table, "fyr indfmt datafmt consol popsrc"))
    years = np.where((firm >= 0) & np.isfinite(year), steps.identify(firm, year, *series), -1)
    return steps.quarterly_flows(table, items, years, quarter)


@step("year-end-change", "The fiscal quarter also has a later date")
def _one_calendar(table: Table) -> Table:
    """Where a change of year end gives a fiscal quarter two dates, keep the later."""
    if not (date := first(table, "datadate")) or not (fiscal := _fiscal(table)):
        return table
    firm, dates = table.groups(need(table, "gvkey")).codes, steps.dates(table, date)
    latest = pd.Series(dates).groupby(steps.identify(firm, *fiscal)).transform("max").to_numpy()
    return steps.keep(table, ~((dates < latest) & np.isfinite(fiscal[0] + fiscal[1]) & (firm >= 0)))


def _product(table: Table) -> Floats | None:
    for pair in SHARES_AND_PRICE:
        if len(found := present(table, pair)) == 2:
            return table.numbers(found[0]).values * table.numbers(found[1]).values
    return None


def _market_value_habit(use: Usage) -> Iterator[str]:
    name = first(use.table, "mkvalt mkvaltq")
    if not name or name not in use.columns or (product := _product(use.table)) is None:
        return
    if lost := np.count_nonzero(np.isnan(use.table.numbers(name).values) & (product > 0) & use.reached(name)):
        yield f"{code(name)} is missing in {counted(lost, 'row')} with shares and a price. Use their product, `mve`."


@step("market-value", "Market value was added", _market_value_habit)
def _market_value(table: Table) -> Table:
    """Add the market value `mve`, as shares times the closing price."""
    if first(table, "mve") or (product := _product(table)) is None:
        return table
    return steps.with_numbers(table, {"mve": product})


def _suggest(table: Table) -> Values:
    keys = first(table, "gvkey"), first(table, "datafqtr fyear datadate datacqtr")
    if amount := first(table, "ni niq ib ibq ibc ibcq pi piq oiadp oiadpq oancf oancfq"):
        return steps.sample_of(*keys, amount, first(table, "mve mkvalt mkvaltq at atq"))
    return steps.sample_of(*keys, first(table, "epspx epspxq epsfx epsfxq epspi epspiq epsfi epsfiq mve at atq"))


def _marks(table: Table) -> bool:
    """A tidy panel often has `gvkey` and `fyear`, so it takes a column that some step works on."""
    own = f"indfmt datafmt consol popsrc prcc_f prccq fqtr {YEAR_TO_DATE} {PER_SHARE}"
    return bool(first(table, own) and first(table, "gvkey datadate datafqtr fyearq fyear"))


RECIPE = Recipe(
    "compustat",
    "Compustat",
    "applies the standard screens, and adds quarterly flows and market value",
    (
        _screen("indfmt", ("INDL",), "records in the industrial format"),
        _screen("datafmt", ("STD", "HIST_STD"), "standardized records"),
        _screen("consol", ("C",), "consolidated records"),
        _screen("popsrc", ("D",), "domestic records"),
        _name_quarters,
        _flows,
        _one_calendar,
        _market_value,
    ),
    lambda table: steps.absent(table, "gvkey", "fyear datadate datafqtr fyearq"),
    _marks,
    _suggest,
    ("net income (`ni` or `ib`)", "ni|ib"),
)
