"""Fidelity against returns, restatements and accrual measures."""

import pandas as pd

from ...core.sample import Sample
from ...estimators.fidelity.validation import Regression, ValidationResult, ValidationSettings, validate
from ...report import papers
from ...report.view import Block, Section, Sheet, View
from ...report.words import STARS, count, estimates_sheet, number, p_value, plain, starred, with_interval
from .fidelity import FIDELITY

HOW = r"""
If faithful earnings help investors see ahead, this year's return should load more on next year's earnings where
fidelity is high (equation 17):

$$R_t = \delta_0 + \delta_1 E_{t-1} + \delta_2 E_t + \delta_3 E_{t+1} + \delta_4 R_{t+1} + \varepsilon_t.$$

Earnings are the year's four quarters over opening market value. Variables are winsorized at 1%, and fidelity is
centred. Faithful earnings should also be restated less often (equation 18, a linear probability model).

Errors are clustered by firm, and treat fidelity as known. Vuong's test is used as in the paper, although the models
are nested, which makes it conservative. Higher values of every rival measure mean lower quality.
"""
TITLES = {"forward_response": "Forward earnings response", "restatements": "Restatements"}
FINDINGS = {
    "forward_response": "the response of returns to next year's earnings",
    "restatements": "the chance of a restatement",
}


def _table(title: str, regression: Regression) -> Sheet:
    rows = []
    for term, row in regression.full.items():
        pair = (regression.base.get(term), row)
        rows.append([term, *(starred(e) if e else "" for e in pair)])
        rows.append(["", *(f"({number(e.se)})" if e and e.se else "" for e in pair)])
    small, large = regression.r_squared
    rows += [
        ["R-squared", f"{small:z.4f}", f"{large:.4f}"],
        ["Added R-squared", "", f"{large - small:.4f}"],
        ["Vuong's z", "", f"{number(regression.vuong.statistic or 0)} ({p_value(regression.vuong)})"],
        ["Firm-years", *[count(regression.n)] * 2],
    ]
    frame = pd.DataFrame(rows, columns=["Term", "Base", "With fidelity"])
    return Sheet(title, frame, note=f"Clustered errors in parentheses. {STARS}")


def view(sample: Sample, result: ValidationResult) -> View:
    blocks: list[Block] = []
    ranked = "size" if result.settings.market_value else "fidelity"
    for name, regression in result.regressions.items():
        title = "Slope on E(t+1), by fidelity" if name == "forward_response" else f"Slope on fidelity, by {ranked}"
        quintiles = {f"Quintile {k}": row for k, row in regression.by_quintile.items()}
        blocks += [_table(TITLES[name], regression), estimates_sheet(title, quintiles, {})]
    rivals = result.rivals.assign(reason=result.rivals["reason"].map(plain))
    rivals.columns = pd.Index(["Measure", "Firm-years", "Pearson", "Spearman", "Why it is missing"])
    text = (
        "Signed accruals enter by their size. Each can be a covariate on any page, as `measure(jones)` or "
        "`abs(measure(jones))`."
    )
    blocks += [Section("Rival measures", text), Sheet("Correlations with fidelity", rivals, {"Firm-years": "count"})]
    effects = [
        f"{FINDINGS[name]} by {with_interval(result.estimates[name], lambda x: number(x / 100))}"
        for name in result.regressions
    ]
    finding = "Name returns and market value, or restatements, to run the paper's regressions."
    if effects:
        finding = f"One point more of fidelity changes {', and '.join(effects)}."
    return View("Validation of fidelity", finding, blocks, result.notes, HOW, [papers.DU, papers.ZAKOLYUKINA])


FIDELITY.follow_up("fidelity-checks", ValidationSettings, validate, view)
