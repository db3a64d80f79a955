"""CRSP's daily and monthly stock files."""

from collections.abc import Iterator

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.messages import code, counted, listing
from ..tables.table import Table
from . import steps
from .steps import Recipe, Usage, first, need, present, step

FIRM, DATE = "permno lpermno permco", "date mthcaldt dlycaldt caldt yyyymm"
RETURNS = "ret mthret dlyret retx mthretx dlyretx dlret dlretx"
CLOSING = "prc mthprc dlyprc"
PRICES = f"{CLOSING} altprc dlprc openprc bidlo askhi"
CODES = (-44, -55, -66, -77, -88, -99)


def _coded(values: Floats) -> Bools:
    """A return cannot be below -1. A column with other such values is in percent, where -55 is a return."""
    found = np.isin(values, CODES)
    return found & (not (values[~found] < -1).any())


def _codes_habit(use: Usage) -> Iterator[str]:
    for name in present(use.table, RETURNS):
        if name in use.columns:
            values = use.table.numbers(name).values
            if (found := values[_coded(values) & use.reached(name)]).size:
                yield (
                    f"{code(name)} holds CRSP's codes for a missing return in {counted(found.size, 'row')}: "
                    f"{listing(f'{each:g}' for each in np.unique(found)[::-1])}. They were taken as returns."
                )


@step("return-codes", "Codes for a missing return were made missing", _codes_habit)
def _blank_codes(table: Table) -> Table:
    """Treat returns of -44, -55, -66, -77, -88 and -99 as missing."""
    returns = {name: table.numbers(name).values for name in present(table, RETURNS)}
    coded = {name: found for name, values in returns.items() if (found := _coded(values)).any()}
    return steps.with_numbers(table, {name: np.where(found, np.nan, returns[name]) for name, found in coded.items()})


def _signs_habit(use: Usage) -> Iterator[str]:
    filtered, studied = (
        {name for term in terms for name in term.columns(skip=lambda part: part.kind == "abs")}
        for terms in (use.filters, use.studied)
    )
    for name in present(use.table, PRICES):
        if name in filtered | studied:
            negative = use.table.numbers(name).values < 0
            if count := np.count_nonzero(negative if name in filtered else negative & use.reached(name)):
                yield (
                    f"{code(name)} is negative in {counted(count, 'row')}. In CRSP, a minus sign only marks a price "
                    f"as the midpoint of the bid and the ask. Use {code(f'abs({name})')}."
                )


@step("negative-prices", "Prices lost their minus signs, and zero prices were made missing", _signs_habit)
def _unsigned(table: Table) -> Table:
    """Take the minus sign off prices that are bid-ask midpoints, and treat a price of zero as missing."""
    prices = {name: table.numbers(name).values for name in present(table, PRICES)}
    mended = {name: np.where(each == 0, np.nan, np.abs(each)) for name, each in prices.items() if (each <= 0).any()}
    return steps.with_numbers(table, mended)


def _once_habit(use: Usage) -> Iterator[str]:
    if (count := use.table.n - _once.run(use.table).n) and use.settings.duplicates not in ("first", "last"):
        yield f"CRSP repeats a security's date for each distribution, which adds {counted(count, 'row')}."


@step("distributions", "It repeats a date for another distribution", _once_habit)
def _once(table: Table) -> Table:
    """Keep one row where several distributions repeat a security's date."""
    firm, date = first(table, "permno lpermno"), first(table, DATE)
    if not (firm and date and first(table, "distcd divamt disexdt")):
        return table
    same = (firm, date, *present(table, f"{RETURNS} {CLOSING}"))
    return steps.keep(table, steps.last_of_each(steps.identify(*(table.groups(name).codes for name in same))))


@step("market-cap", "Market value was added")
def _market_value(table: Table) -> Table:
    """Add the market value `mktcap` in millions, as the price times `shrout` over 1,000."""
    if first(table, "mktcap") or not (first(table, CLOSING) and first(table, "shrout")):
        return table
    price, shares = (table.numbers(need(table, name)).values for name in (CLOSING, "shrout"))
    return steps.with_numbers(table, {"mktcap": np.where(price * shares == 0, np.nan, np.abs(price) * shares / 1000)})


RECIPE = Recipe(
    "crsp",
    "CRSP",
    "makes missing-return codes missing, and negative prices positive",
    (_blank_codes, _unsigned, _once, _market_value),
    lambda table: steps.absent(table, f"{RETURNS} {PRICES}"),
    lambda table: bool(first(table, f"{RETURNS} {PRICES}") and first(table, f"{FIRM} shrout ncusip shrcd prc")),
    lambda table: steps.sample_of(first(table, FIRM), first(table, DATE), first(table, f"{RETURNS} {CLOSING}")),
    ("returns (`ret`)", ".*ret"),
)
