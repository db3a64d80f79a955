"""Each measure against a plain pandas version on a balanced panel."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from justbeat.core.messages import JustbeatError
from justbeat.data.panels.panel import Panel
from justbeat.data.settings import SampleSettings
from justbeat.data.tables.table import Table
from justbeat.data.terms.measures import MEASURES, Accounts

from samples import sample_of

generator = np.random.default_rng(0)
ITEMS = [
    *("at", "act", "lct", "lt", "che", "dlc", "dp", "ib", "ni", "oancf"),
    *("sale", "rect", "ppent", "ppegt", "pstk", "ivst", "audit_fees"),
]
FRAME = pd.DataFrame(generator.uniform(5, 10, (4000, len(ITEMS))), columns=ITEMS).assign(
    z=0.0, firm=np.arange(4000) // 8, t=2000 + np.arange(4000) % 8, sic=np.where(np.arange(4000) // 8 % 2, 2834, 3674)
)
FRAME["at"] *= 10
LAG = FRAME.groupby("firm").shift()
CHANGE, AVERAGE = FRAME - LAG, (FRAME["at"] + LAG["at"]) / 2
CURRENT = CHANGE.act - CHANGE.lct - CHANGE.che + CHANGE.dlc
CASH = (FRAME.ib - CURRENT + FRAME.dp).fillna(FRAME.oancf)
TOTAL = (FRAME.ni - FRAME.oancf) / LAG["at"]


def residuals(y, *x, by=FRAME.sic, extra=""):
    data = pd.concat([y, *x, FRAME.sic], axis=1, keys=["y", *(f"x{i}" for i in range(len(x))), "sic"]).dropna()
    formula = "y ~ " + " + ".join(data.columns[1:-1]) + extra
    return pd.concat(smf.ols(formula, part).fit().resid for _, part in data.groupby([FRAME.t, by])).reindex(FRAME.index)


def rolling(values):
    return values.groupby(FRAME.firm).transform(lambda own: own.rolling(5, 3).std())


def clipped(values):
    return values.clip(*values.quantile([0.01, 0.99]))


def jones(sales=CHANGE.sale):
    return residuals(TOTAL, 1 / LAG["at"], sales / LAG["at"], FRAME.ppent / LAG["at"])


def matched():
    accruals, roa = jones().to_numpy(), (FRAME.ni / LAG["at"]).to_numpy()
    group = (FRAME.t * 10_000 + FRAME.sic).to_numpy()
    peers = (np.abs(roa[:, None] - roa) <= 0.015) & (group[:, None] == group) & ~np.eye(4000, dtype=bool)
    return pd.Series(
        accruals - peers @ np.nan_to_num(accruals) / np.where(peers.sum(axis=1) >= 2, peers.sum(axis=1), np.nan)
    )


def fees():
    decile = np.ceil(10 * FRAME.groupby("t")["at"].rank(pct=True))
    x = (np.log(FRAME["at"]), clipped(FRAME.act / FRAME.lct), clipped(FRAME.ib / AVERAGE))
    return residuals(clipped(np.log(FRAME.audit_fees)), *x, by=decile, extra=" + C(sic)")


PLAIN = {
    "total_accruals": lambda: TOTAL,
    "richardson": lambda: (CHANGE["at"] - CHANGE["lt"] - CHANGE.pstk - CHANGE.che + CHANGE.ivst) / LAG["at"],
    "jones": jones,
    "modified_jones": lambda: jones(CHANGE.sale - CHANGE.rect),
    "performance_matched": matched,
    "smoothness": lambda: rolling(FRAME.ib / AVERAGE) / rolling(CASH / AVERAGE),
    "accruals_quality": lambda: rolling(
        residuals(
            CURRENT / AVERAGE,
            *(
                x / AVERAGE
                for x in (
                    CASH.groupby(FRAME.firm).shift(),
                    CASH,
                    CASH.groupby(FRAME.firm).shift(-1),
                    CHANGE.sale,
                    FRAME.ppegt,
                )
            ),
        )
    ),
    "audit_fees": fees,
}


@pytest.mark.parametrize("name", PLAIN)
def test_a_measure_equals_its_plain_version(name):
    ours, plain = sample_of(FRAME, firm="firm", period="t").column(f"measure({name})"), clipped(PLAIN[name]())
    known = plain.notna().to_numpy()
    assert known.sum() > 2000
    assert np.isfinite(ours[~known]).sum() <= 10 * (name == "performance_matched")  # matched on one digit instead
    assert ours[known] == pytest.approx(plain[known].to_numpy(), abs=1e-3 if name == "performance_matched" else 1e-9)


def test_a_missing_item_is_named():
    with pytest.raises(JustbeatError, match="needs the column `rect`"):
        sample_of(FRAME.drop(columns="rect"), firm="firm", period="t").column("measure(modified_jones)")


@pytest.mark.parametrize("name", ["total_accruals", "smoothness", "modified_jones"])
def test_a_quarterly_panel_gives_the_annual_measure_at_year_ends(name):
    quarters = FRAME.loc[FRAME.index.repeat(4)].reset_index(drop=True).assign(fqtr=np.tile([1, 2, 3, 4], len(FRAME)))
    quarters["t"] = quarters["t"].astype(str) + "Q" + quarters["fqtr"].astype(str)
    shares = np.random.default_rng(1).dirichlet(np.ones(4), len(FRAME))
    for item in ("ib", "ni", "sale"):  # dp stays annual, repeated through the year
        quarters[item + "q"] = quarters.pop(item) * shares.ravel()
    quarters["oancfy"] = quarters.pop("oancf") * shares[:, ::-1].cumsum(axis=1).ravel()
    ours = MEASURES[name](Accounts(Panel(Table.of(quarters), SampleSettings("z", firm="firm", period="t"))))
    assert ours[3::4] == pytest.approx(PLAIN[name]().to_numpy(), nan_ok=True)
