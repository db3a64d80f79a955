"""Measures of earnings quality, as the terms `measure(NAME)`, and the Compustat-style items that they are made of.

The first three follow Appendix D of Du et al. (2020), the accruals Table 9 of Zakolyukina (2013), and the measures of
real activities Roychowdhury (2006).
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats, Ints
from ...core.messages import JustbeatError, code
from ..panels.keys import Timeline
from ..panels.periods import Periods
from ..tables.table import Table

OTHER_NAMES = {  # besides the Compustat name, and that name with a q
    "at": "total_assets assets",
    "act": "current_assets",
    "lct": "total_current_liabilities current_liabilities",
    "lt": "total_liabilities liabilities",
    "ib": "ni niq net_income earnings",
    "ni": "ib ibq net_income earnings",
    "oancf": "cfo cash_flow cash_from_operating_activities",
    "che": "cash",
    "dp": "depreciation depreciation_and_amortization",
    "sale": "revt net_sales sales revenue",
    "rect": "total_receivables receivables",
    "invt": "inventory",
    "cogs": "cost_of_goods_sold cost_of_sales cost_of_revenue",
    "xsga": "sga",
    "xrd": "rd research_and_development",
    "xad": "advertising",
    "xopr": "total_operating_expenses",
    "ppegt": "ppent ppentq ppe",
    "ppent": "ppegt ppegtq ppe",
    "dltt": "total_long_term_debt long_term_debt",
    "ceq": "seq shareholders_equity",
    "mkvalt": "market_value mve",
    "sic": "sich siccd",
    "audit_fees": "auditfees audit_fee",
}
FLOWS = {"ib", "ibc", "ni", "oancf", "xidoc", "dp", "sale", "txfo", "aqc", "dltis", "sstk"}
FLOWS |= {"cogs", "xsga", "xrd", "xad", "xopr"}
INDUSTRIES = ("ff48", "industry", "sector", "gsector")  # columns that stand in for SIC codes
FirstStep = tuple[Floats, dict[str, Floats]]  # an outcome, and by name the regressors of its normal level


class DatedTable(Protocol):
    """What terms need of a panel."""

    @property
    def table(self) -> Table: ...

    @property
    def timeline(self) -> Timeline: ...

    @property
    def aside(self) -> Bools: ...

    @property
    def per_year(self) -> int: ...

    def reporting_periods(self) -> Floats: ...

    def periods_of(self, column: str, /) -> Periods: ...


@dataclass(frozen=True)
class Accounts:
    """Calling it with an item's Compustat name gives that column. A flow is always over a year."""

    panel: DatedTable

    def get(self, item: str) -> Floats | None:
        table = self.panel.table
        names = filter(None, map(table.lookup, (item, item + "q", *OTHER_NAMES.get(item, "").split())))
        values = next((np.where(self.panel.aside, np.nan, table.numbers(name).values) for name in names), None)
        if item not in FLOWS or self.panel.per_year == 1:
            return values
        if values is None and (to_date := table.lookup(item + "y")) and (quarter := table.lookup("fqtr")):
            total = table.numbers(to_date).values
            values = np.where(table.numbers(quarter).values == 1, total, total - self.panel.timeline.shifted(total, 1))
        return None if values is None else self._trailing_year(values)

    def _trailing_year(self, values: Floats) -> Floats:
        """A column that is repeated through the year, or given once a year, is annual already."""
        before = self.panel.timeline.shifted(values, 1)
        pairs = np.isfinite(values + before) & (values != 0)
        if not pairs.any() or np.mean(values[pairs] == before[pairs]) > 0.4:
            return values
        return np.sum([self.panel.timeline.shifted(values, periods) for periods in range(self.panel.per_year)], axis=0)

    def __call__(self, item: str) -> Floats:
        if (values := self.get(item)) is None:
            raise JustbeatError(f"This measure needs the column {code(item)}. Add it, or join a file that has it.")
        return values

    def or_zero(self, item: str) -> Floats:
        """An item that Compustat leaves blank when a firm has none."""
        values = self.get(item)
        return np.zeros(self.panel.table.n) if values is None else np.where(np.isnan(values), 0, values)

    def lag(self, values: Floats, years: int = 1) -> Floats:
        return self.panel.timeline.shifted(values, years * self.panel.per_year)

    def change(self, values: Floats) -> Floats:
        return values - self.lag(values)

    @property
    def assets(self) -> Floats:
        return np.where(self("at") > 0, self("at"), np.nan)

    def rolling_sd(self, values: Floats) -> Floats:
        """Over this year and the four before, of which three must be present."""
        window = pd.DataFrame({years: self.lag(values, years) for years in range(5)})
        return window.std(axis=1).where(window.count(axis=1) >= 3).to_numpy()

    def industry(self, digits: int = 2) -> Floats:
        return np.floor(self("sic") / 10 ** (4 - digits))

    @property
    def industry_column(self) -> str | None:
        return next(filter(None, map(self.panel.table.lookup, INDUSTRIES)), None)

    def any_industry(self) -> Floats | None:
        """The two-digit SIC code, or else a number for each label in another column of industries."""
        if self.get("sic") is not None:
            return self.industry()
        if self.industry_column is None:
            return None
        codes = self.panel.table.groups(self.industry_column).codes
        return np.where(codes < 0, np.nan, codes)

    def cells(self, group: Floats) -> list[Ints]:
        """The rows of each period and group. A row whose group is NaN is in none."""
        keys = pd.DataFrame({"period": self.panel.reporting_periods(), "group": group})
        return [np.asarray(rows) for rows in keys.groupby(["period", "group"]).indices.values()]

    def residuals(
        self, y: Floats, x: Sequence[Floats], group: Floats, fewest: int, effects: Floats | None = None
    ) -> Floats:
        """From a regression with a constant in each period and group that has enough complete rows."""
        matrix, found = np.column_stack([np.ones(y.size), *x]), np.full(y.size, np.nan)
        complete = np.isfinite(matrix).all(axis=1) & np.isfinite(y) & np.isfinite(y if effects is None else effects)
        for rows in self.cells(np.where(complete, group, np.nan)):
            own = matrix[rows]
            if effects is not None:
                own = np.hstack([own, effects[rows, None] == np.unique(effects[rows])[1:]])
            if len(rows) >= max(fewest, own.shape[1] + 1):
                found[rows] = y[rows] - own @ np.linalg.lstsq(own, y[rows], rcond=None)[0]
        return found


def winsorized(values: Floats, share: float = 0.01) -> Floats:
    finite = values[np.isfinite(values)]
    return np.clip(values, *np.quantile(finite, [share, 1 - share])) if finite.size else values


def _current_accruals(item: Accounts) -> Floats:
    return item.change(item("act") - item("lct") - item("che") + item.or_zero("dlc"))


def _first_known(*ways: Callable[[], Floats]) -> Floats:
    """In each row, the first way that has a value. A way whose columns are absent is passed over."""
    found, refusals = None, []
    for way in ways:
        try:
            found = way() if found is None else np.where(np.isnan(found), way(), found)
        except JustbeatError as error:
            refusals.append(error)
    if found is None:
        raise refusals[-1]
    return found


def _cash_flow(item: Accounts) -> Floats:
    return _first_known(lambda: item("ib") - _current_accruals(item) + item("dp"), lambda: item("oancf"))


def _average_assets(item: Accounts) -> Floats:
    return (item.assets + item.lag(item.assets)) / 2


def smoothness(item: Accounts) -> Floats:
    earnings, cash = (item.rolling_sd(values / _average_assets(item)) for values in (item("ib"), _cash_flow(item)))
    return earnings / np.where(cash > 0, cash, np.nan)


def financial_ff48(item: Accounts) -> Bools:
    """Banking, insurance, real estate and trading, among Fama and French's 48 industries."""
    return np.isin(item.or_zero("ff48"), (44, 45, 46, 47))


def accruals_quality(item: Accounts) -> Floats:
    """Financial firms are left out, as in Du et al."""
    cash, size = _cash_flow(item), _average_assets(item)
    regressors = (item.lag(cash), cash, item.lag(cash, -1), item.change(item("sale")), item("ppegt"))
    x = [values / size for values in regressors]
    if item.get("ff48") is None:
        industry = np.where(item.industry(1) == 6, np.nan, item.industry())
    else:
        industry = np.where(financial_ff48(item), np.nan, item("ff48"))
    return item.rolling_sd(item.residuals(_current_accruals(item) / size, x, industry, 20))


def audit_fees(item: Accounts) -> Floats:
    """Of the paper's sixteen determinants, all that the file's columns allow."""
    fees, assets = item("audit_fees"), item.assets

    def lately(values: Floats) -> Floats:
        return np.nansum([item.lag(values, years) for years in range(3)], axis=0)

    def flag(values: Floats, condition: Callable[[Floats], Bools]) -> Floats:
        return np.where(np.isnan(values), np.nan, condition(values))

    determinants: list[Callable[[], Floats]] = [
        lambda: np.log(assets),
        lambda: _first_known(lambda: item("big4"), lambda: flag(item("au"), lambda x: (x >= 1) & (x <= 8))),
        lambda: np.sqrt(item("segments")),
        lambda: 1.0 * (np.nan_to_num(item("txfo")) != 0),
        lambda: winsorized((item("invt") + item("rect")) / assets),
        lambda: winsorized(item("act") / item("lct")),
        lambda: winsorized(item("ceq") / item("mkvalt")),
        lambda: winsorized((item.or_zero("dlc") + item("dltt")) / assets),
        lambda: winsorized(np.sqrt(item("emp"))),
        lambda: 1.0 * (item("aqc") > 0.05 * item.lag(assets)),
        lambda: flag(item("fyr"), lambda x: x != 12),
        lambda: winsorized(item("ib") / _average_assets(item)),
        lambda: 1.0 * (lately(1.0 * (item("ib") < 0)) > 0),
        lambda: flag(item("auop"), lambda x: x != 1),
        lambda: flag(item.change(item("au")), lambda x: x != 0),
        lambda: 1.0 * (lately(np.nan_to_num(item("dltis")) + item.or_zero("sstk")) > 0.05 * assets),
    ]
    x = []
    for determinant in determinants:
        with suppress(JustbeatError):
            x.append(determinant())
    decile = np.ceil(10 * pd.Series(assets).groupby(item.panel.reporting_periods()).rank(pct=True).to_numpy())
    return item.residuals(winsorized(np.log(np.where(fees > 0, fees, np.nan))), x, decile, 20, item.industry())


def _total_accruals(item: Accounts) -> Floats:
    accruals = _first_known(
        lambda: item("ibc") - (item("oancf") - item.or_zero("xidoc")),
        lambda: item("ni") - item("oancf"),
        lambda: _current_accruals(item) - item("dp"),
    )
    return accruals / item.lag(item.assets)


def richardson(item: Accounts) -> Floats:
    net = item("at") - item("lt") - item.or_zero("pstk") - (item("che") - item.or_zero("ivst"))
    return item.change(net) / item.lag(item.assets)


def _over_assets(item: Accounts, regressors: dict[str, Floats]) -> dict[str, Floats]:
    opening = item.lag(item.assets)
    return {"1 / assets": 1 / opening} | {name: values / opening for name, values in regressors.items()}


def _jones_step(item: Accounts, modified: bool = False) -> FirstStep:
    name = "change in sales less receivables" if modified else "change in sales"
    sales = item.change(item("sale") - item("rect") if modified else item("sale"))
    return _total_accruals(item), _over_assets(item, {name: sales, "plant and equipment": item("ppent")})


def _jones(item: Accounts, modified: bool = False) -> Floats:
    accruals, regressors = _jones_step(item, modified)
    return item.residuals(accruals, list(regressors.values()), item.industry(), 10)


def _cash_flow_step(item: Accounts) -> FirstStep:
    """A file with no cash flow statement gets earnings, plus depreciation, less the growth of working capital."""
    if item.get("oancf") is None and all(item.get(name) is not None for name in ("ib", "dp", "rect", "invt", "lct")):
        cash: Floats = item("ib") + item("dp") - item.change(item("rect") + item("invt") - item("lct"))
    else:
        cash = item("oancf")
    sales = item("sale")
    return cash / item.lag(item.assets), _over_assets(item, {"sales": sales, "change in sales": item.change(sales)})


def _production_step(item: Accounts) -> FirstStep:
    made, growth = item("cogs") + item.change(item("invt")), item.change(item("sale"))
    regressors = {"sales": item("sale"), "change in sales": growth, "last year's change in sales": item.lag(growth)}
    return made / item.lag(item.assets), _over_assets(item, regressors)


def _expenses_step(item: Accounts) -> FirstStep:
    """Compustat's operating expenses are the cost of goods sold plus SG&A, so they can stand in for SG&A."""
    derived = item.get("xsga") is None and item.get("xopr") is not None
    spent = (item("xopr") - item("cogs") if derived else item("xsga")) + item.or_zero("xrd") + item.or_zero("xad")
    return spent / item.lag(item.assets), _over_assets(item, {"last year's sales": item.lag(item("sale"))})


def _abnormal(step: Callable[[Accounts], FirstStep], item: Accounts) -> Floats:
    (outcome, regressors), industry = step(item), item.any_industry()
    x = [winsorized(values) for values in regressors.values()]
    return item.residuals(winsorized(outcome), x, np.zeros(outcome.size) if industry is None else industry, 15)


def performance_matched(item: Accounts) -> Floats:
    """Jones accruals less their mean in at least two other firms of the industry with ROA within 1.5 points."""
    accruals, roa = _jones(item), item("ni") / item.lag(item.assets)
    found, usable = np.full(roa.size, np.nan), np.isfinite(accruals) & np.isfinite(roa)
    unmatched = usable.copy()
    for digits in (2, 1):
        for cell in item.cells(np.where(usable, item.industry(digits), np.nan)):
            rows = cell[np.argsort(roa[cell])]
            low = np.searchsorted(roa[rows], roa[rows] - 0.015)
            high = np.searchsorted(roa[rows], roa[rows] + 0.015, "right")
            sums, peers = np.r_[0, np.cumsum(accruals[rows])], high - low - 1
            use = unmatched[rows] & (peers >= 2)
            found[rows[use]] = (accruals[rows] - (sums[high] - sums[low] - accruals[rows]) / np.maximum(peers, 1))[use]
            unmatched[rows] &= peers == 0
    return found


REAL_ACTIVITIES: dict[str, Callable[[Accounts], FirstStep]] = {
    "abnormal_production": _production_step,
    "abnormal_expenses": _expenses_step,
    "abnormal_cash_flow": _cash_flow_step,
}
FIRST_STEPS: dict[str, Callable[[Accounts], FirstStep]] = REAL_ACTIVITIES | {
    "jones": _jones_step,
    "modified_jones": partial(_jones_step, modified=True),
}
MEASURES: dict[str, Callable[[Accounts], Floats]] = {
    "smoothness": smoothness,
    "accruals_quality": accruals_quality,
    "audit_fees": audit_fees,
    "total_accruals": _total_accruals,
    "richardson": richardson,
    "jones": _jones,
    "modified_jones": lambda item: _jones(item, modified=True),
    "performance_matched": performance_matched,
    **{name: partial(_abnormal, step) for name, step in REAL_ACTIVITIES.items()},
}
