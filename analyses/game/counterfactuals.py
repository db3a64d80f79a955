"""The numbers game at other costs and benefits: one scenario, or several side by side."""

from itertools import cycle

import pandas as pd

from ...core.sample import Sample
from ...estimators.game.counterfactuals import (
    PARAMETERS,
    CounterfactualResult,
    NamedScenario,
    Scenario,
    ScenarioResult,
    ScenarioSettings,
    compare_scenarios,
    counterfactual,
)
from ...estimators.game.fit import SYMBOLS
from ...report import papers
from ...report.chart import BLUE, CYCLE, GREY, RED, Series
from ...report.view import Block, Sheet, View
from .smm import SMM
from .views import FIGURE_FORMATS, NAMES, NEAR, cents_chart, figure_cells, figure_headlines, in_words, interval_sheets

BEFORE, AFTER = "At the estimates", "In this scenario"
HOW = """
The latent distribution stays as estimated. Firms choose their moves again at the new costs and benefit, which
gives the distribution that they would report. A range repeats this at all the parameters that the data do not reject,
under every latent family that fits; the figure shows the best fit.

Stricter audits or penalties raise η, a market that cares less about the forecast lowers the benefit, and tighter
accounting rules raise ψ². Analysts and investors do not react here, although in time they would. A scenario that
leans on γ or ζ is only as sure as their estimates.
"""


def counterfactual_view(sample: Sample, result: CounterfactualResult) -> View:
    baseline, cents = result.baseline, result.game.cents
    fitted = baseline.game.transition @ baseline.latent
    tried, before = in_words(result.estimates, "share_tried"), in_words(baseline.estimates, "share_tried")
    finding = f"In this scenario {tried} of firm-periods try to manipulate, against {before} at the estimates."
    if result.settings == Scenario():
        finding = (
            f"At the estimates, {tried} of firm-periods try to manipulate. Change a cost or the benefit to compare."
        )
    series = [
        Series("bars", BEFORE, cents, fitted, GREY),
        Series("dashes", "Latent", cents, baseline.latent, BLUE),
        Series("line", AFTER, cents, result.reported, RED),
    ]
    figures = [name for name in result.estimates if not name.endswith("_range")]
    rows = [(NAMES[name], getattr(baseline.game, name), getattr(result.game, name)) for name in PARAMETERS]
    rows += [(NAMES[name], baseline.estimates[name].value, result.estimates[name].value) for name in figures]
    bins = {"Cents": cents, "Latent": baseline.latent, BEFORE: fitted, AFTER: result.reported}
    formats = dict.fromkeys(bins, "percent") | {"Cents": "count"}
    blocks: list[Block] = [
        cents_chart("Reported surprises in this scenario", series),
        Sheet("The scenario beside the estimates", pd.DataFrame(rows, columns=["Term", BEFORE, AFTER])),
        *interval_sheets("Intervals and ranges", "Case", [(BEFORE, baseline.estimates), (AFTER, result.estimates)]),
        Sheet("Share of rows in each bin", pd.DataFrame(bins), formats, folded=True),
    ]
    return View("Counterfactual", finding, blocks, result.notes, HOW, [papers.BIRD], figure_headlines(result.estimates))


def scenarios_view(sample: Sample, result: ScenarioResult) -> View:
    (first, baseline), *others = result.outcomes
    cents, rows = baseline.game.cents, []
    for name, outcome in result.outcomes:
        parameters = {SYMBOLS.get(each, "Benefit"): getattr(outcome.game, each) for each in PARAMETERS}
        rows.append({"Scenario": name, **parameters, **figure_cells(outcome.estimates)})
    series = [Series("bars", first, cents, baseline.reported, GREY)]
    for (name, outcome), colour in zip(others, cycle(CYCLE)):
        series.append(Series("line", name, cents, outcome.reported, colour))
    increase = in_words(result.estimates, "cost_increase")
    before, after = (in_words(result.outcomes[i][1].estimates, "share_tried") for i in (0, -1))
    finding = (
        f"To cut the share that tries by {result.settings.cut:.0%}, the marginal cost η must rise by {increase}. "
        f"The share then is {after}, against {before} at the estimates."
    )
    blocks: list[Block] = [
        cents_chart("Reported surprises in each scenario", series, NEAR),
        Sheet("Scenarios", pd.DataFrame(rows), FIGURE_FORMATS),
        *interval_sheets("Their intervals", "Scenario", ((name, own.estimates) for name, own in result.outcomes)),
    ]
    how = HOW + "\nCosts are uniform, so the share that tries is inversely proportional to η until some are sure to."
    return View("Scenarios", finding, blocks, result.notes, how, [papers.BIRD])


__all__ = ["NamedScenario"]  # for the page's controls
SMM.follow_up("counterfactual", Scenario, counterfactual, counterfactual_view)
SMM.follow_up("scenarios", ScenarioSettings, compare_scenarios, scenarios_view)
