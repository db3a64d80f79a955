"""The numbers game at other costs and benefits: one scenario, or several side by side."""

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
from ...report.view import Sheet, View
from .smm import SMM
from .views import (
    FIGURE_FORMATS,
    FIGURES,
    NAMES,
    NEAR,
    cents_chart,
    figure_cells,
    figure_headlines,
    in_words,
    interval_sheets,
)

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
    if result.settings == Scenario():
        finding = (
            f"At the estimates, {tried} of firm-periods try to manipulate. Change a cost or the benefit to compare."
        )
    else:
        finding = f"In this scenario {tried} of firm-periods try to manipulate, against {before} at the estimates."
    series = [
        Series("bars", "At the estimates", cents, fitted, GREY),
        Series("dashes", "Latent", cents, baseline.latent, BLUE),
        Series("line", "In this scenario", cents, result.reported, RED),
    ]
    rows = [(NAMES[name], getattr(baseline.game, name), getattr(result.game, name)) for name in PARAMETERS]
    rows += [
        (NAMES[name], baseline.estimates[name].value, row.value)
        for name, row in result.estimates.items()
        if name in FIGURES
    ]
    bins = {
        "Cents": cents,
        "Latent": baseline.latent,
        "At the estimates": fitted,
        "In this scenario": result.reported,
    }
    return View(
        "Counterfactual",
        finding,
        [
            cents_chart("Reported surprises in this scenario", series),
            Sheet(
                "The scenario beside the estimates",
                pd.DataFrame(rows, columns=["Term", "At the estimates", "In this scenario"]),
            ),
            *interval_sheets(
                "Intervals and ranges",
                "Case",
                [("At the estimates", baseline.estimates), ("In this scenario", result.estimates)],
            ),
            Sheet(
                "Share of rows in each bin",
                pd.DataFrame(bins),
                dict.fromkeys(bins, "percent") | {"Cents": "count"},
                folded=True,
            ),
        ],
        result.notes,
        HOW,
        [papers.BIRD],
        figure_headlines(result.estimates),
    )


def scenarios_view(sample: Sample, result: ScenarioResult) -> View:
    cents = result.outcomes[0][1].game.cents
    frame = pd.DataFrame(
        {
            "Scenario": name,
            **{SYMBOLS.get(parameter, "Benefit"): getattr(outcome.game, parameter) for parameter in PARAMETERS},
            **figure_cells(outcome.estimates),
        }
        for name, outcome in result.outcomes
    )
    series = [Series("bars", result.outcomes[0][0], cents, result.outcomes[0][1].reported, GREY)] + [
        Series("line", name, cents, outcome.reported, CYCLE[i % len(CYCLE)])
        for i, (name, outcome) in enumerate(result.outcomes[1:])
    ]
    increase = in_words(result.estimates, "cost_increase")
    before, after = (in_words(result.outcomes[i][1].estimates, "share_tried") for i in (0, -1))
    return View(
        "Scenarios",
        f"To cut the share that tries by {result.settings.cut:.0%}, the marginal cost η must rise by {increase}. "
        f"The share then is {after}, against {before} at the estimates.",
        [
            cents_chart("Reported surprises in each scenario", series, NEAR),
            Sheet("Scenarios", frame, FIGURE_FORMATS),
            *interval_sheets("Their intervals", "Scenario", ((name, own.estimates) for name, own in result.outcomes)),
        ],
        result.notes,
        HOW + "\nCosts are uniform, so the share that tries is inversely proportional to η until some are sure to.",
        [papers.BIRD],
    )


__all__ = ["NamedScenario"]  # for the page's controls
SMM.follow_up("counterfactual", Scenario, counterfactual, counterfactual_view)
SMM.follow_up("scenarios", ScenarioSettings, compare_scenarios, scenarios_view)
