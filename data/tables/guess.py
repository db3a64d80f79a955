"""Guess each column's role from its name, Compustat's and I/B/E/S's included."""

import re

import numpy as np
import pyarrow.compute as pc

from ...core.messages import JustbeatError
from ...core.sample import Sample
from ..settings import SampleSettings
from .table import Table

NAMES = {  # the earlier wins
    "firm": "gvkey permno firmid firm companyid cik cusip isin ticker tic symbol oftic permco company conm ceo id "
    "stkcd",
    "period": "fyear fiscalyear datafqtr fyearq fiscalperiodend fpedats pends datadate quarterend periodend "
    "yearquarter period year quarter date announcedate anndats fy accper yr",
    "earnings": "ni netincome ib niq ibq earnings income netprofit profit",
    "deflator": "mve marketvalue mkvalt mkvaltq marketcap mktcap mcap at atq totalassets assets",
    "assets": "at atq totalassets assets",
    "market_value": "mve marketvalue mkvalt mkvaltq marketcap mktcap",
    "annual_returns": "annualreturn annualreturns ret12 bhr",
    "restatement": "restated restatement restate res",
    "eps": "epsactual actualeps actual eps epspx epsfx epspxq epsfxq value",
    "consensus": "epsconsensus consensus meanest medest epsest surpmean forecast epsforecast estimate epsestimate",
    "ready": "scaledearnings roa netprofittoassets surprise surp margin value price",
    "returns": "car3day cmar car car3 abnormalreturn announcementreturn returns return ret",
    "sic": "sic sich siccd siccode",
    "counts": "count counts frequency freq",
    "cash_flow": "oancf oancfq cfo cashflow operatingcashflow cashfromoperatingactivities",
    "pretax": "pi piq pretaxincome pretax pretaxprofit pretaxearnings incomebeforetax incomebeforetaxes "
    "incomebeforeincometaxes earningsbeforetax profitbeforetax ebt pbt wc01401",
    "income_tax": "txt txtq incometax incometaxes incometaxexpense taxexpense incometaxexpensebenefit",
    "special_items": "spi spiq specialitems specialitem exceptionalitems unusualitems",
    "before_special": "incomebeforespecialitems earningsbeforespecialitems beforespecialitems",
    "sales": "sale saleq revt revtq sales netsales revenue revenues totalrevenue",
    "sector": "gsector sector gicssector industry",
}
EPS = "eps(diluted|basic)|(diluted|basic|reported)eps|earningspershare(diluted|basic)?"
SHARES = "csh(prq?|fdq?|oq?)|shrout|(weighted|average|diluted|basic|common|numberof)*shares(out|outstanding)?"
TEXT_ROLES = ("firm", "period", "sector")
_IDENTIFIER = re.compile(
    r"\b(id|no|nr|num|key|index|obs|unnamed|zip|fips|analys|estimator|gics|gind|gsector|gsubind|ggroup|ff\d+)$"
    r"|^(id|index|unnamed)\b|(code|cd|gvkey|permno|permco|cusip|sedol|cik)\d*$|\b(h?sich?|naics)\d*$"
    r"|(?<!a)(?<!\bb)(?<!\bm)(?<!val)(?<!liqu)(?<!hybr)id$"
)
_TIME = re.compile(r"(\b(f|c|fiscal|cal|data)?(year|yr|qtr|quarter|month)q?|\b(fy|fq|fp|period|time|t)|date|dats)$")


def _spaced(name: str) -> str:
    return " ".join(re.findall("[a-z0-9]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def names_an_identifier(name: str) -> bool:
    words = _spaced(name)
    known = f"{NAMES['firm']} {NAMES['sic']}".split()
    return words.replace(" ", "") in known or bool(_IDENTIFIER.search(words)) or name.endswith(("代码", "编号"))


def names_a_time(name: str) -> bool:
    return _spaced(name).replace(" ", "") in NAMES["period"].split() or bool(_TIME.search(_spaced(name)))


def _whole_numbers(table: Table, name: str) -> np.ndarray:
    """The column's values if all are whole, and otherwise none."""
    try:
        values = table.numbers(name).values
    except JustbeatError:
        return np.empty(0)
    values = values[np.isfinite(values)]
    return values if np.all(values == np.rint(values)) else np.empty(0)


def _holds_years(values: np.ndarray) -> bool:
    return bool(values.size and np.all((values >= 1900) & (values <= 2100)))


def _is_a_key(table: Table, name: str, histogram: bool) -> bool:
    """Whether the name or the cells mark a column as an identifier, a time or the number of the row."""
    if names_an_identifier(name) or _spaced(name).replace(" ", "") in NAMES["period"].split():
        return True
    values, column = _whole_numbers(table, name), table.columns[name]
    if not values.size:  # fractions under a name such as `return_1_year` are values
        return False
    zero_padded = column.is_text and pc.any(pc.match_substring_regex(column.cells[:2000], r"^0\d+$")).as_py()
    if zero_padded or _TIME.search(_spaced(name)):
        return True
    if histogram:
        return False
    forms = ((1, 1), (100, 13), (10_000, 1232))  # YYYY, YYYYMM and YYYYMMDD
    dated = any(_holds_years(values // unit) and np.all(values % unit < most) for unit, most in forms)
    return dated or bool(values.size > 9 and values[0] in (0, 1) and np.all(np.diff(values) == 1))


def guess(table: Table, role: str) -> str | None:
    plain: dict[str, str] = {}
    for name in table.columns:
        plain.setdefault(re.sub("[^a-z0-9]", "", name.lower()), name)
    candidates = [plain[word] for word in NAMES[role].split() if word in plain]
    if role == "period" and "fqtr" in plain:  # fyearq alone repeats four times a year
        candidates = [name for name in candidates if name.lower() != "fyearq"]
    return next((name for name in candidates if role in TEXT_ROLES or table.is_numeric(name)), None)


def guess_settings(table: Table) -> SampleSettings:
    """What the table suggests; else the analysts' consensus, scaled earnings, or a column that is not a key."""
    if table.suggested:
        return SampleSettings(**table.suggested)
    firm, period = guess(table, "firm"), guess(table, "period")
    eps, consensus = guess(table, "eps"), guess(table, "consensus")
    if eps and consensus:
        return SampleSettings(eps, consensus, firm=firm, period=period)
    if earnings := guess(table, "earnings"):
        scale = guess(table, "deflator")
        lagged = bool(scale and firm and period)
        return SampleSettings(earnings, scale=scale, lag_scale=lagged, firm=firm, period=period)
    counts = guess(table, "counts") if len(table.columns) <= 3 else None
    numeric = (name for name in table.columns if name not in (firm, period, counts) and table.is_numeric(name))
    figures = (name for name in numeric if not _is_a_key(table, name, bool(counts)))
    value = guess(table, "ready") or eps or next(figures, None)
    if firm and not period and "fqtr" not in table.columns:
        timed = (name for name in table.columns if name != value and _TIME.search(_spaced(name)))
        period = next((name for name in timed if _holds_years(_whole_numbers(table, name))), None)
    return SampleSettings(value, firm=firm, period=period, counts=counts)


def guess_digits(table: Table, sample: Sample, place: str) -> tuple[str | None, str | None]:
    """The likely figure for a test of the digit in some place, and the likely shares."""

    def named(pattern: str) -> str | None:
        matches = (name for name in table.columns if re.fullmatch(pattern, re.sub("[^a-z]", "", name.lower())))
        return next(filter(table.is_numeric, matches), None)

    if place == "second":
        return sample.term, None
    if place == "tenth-cent":
        return guess(table, "earnings"), named(SHARES)
    eps = guess(table, "eps")  # a column that is only called `value` is EPS in a file of forecasts alone
    studied = sample.term if re.search(r"(\b|_)eps", sample.term, re.IGNORECASE) else None
    return studied or named(EPS) or (eps if eps != "value" or sample.benchmarked else None), None
