"""The numbers game estimated again: by both criteria, in the paper's variants and in two groups."""

import numpy as np
import pandas as pd

from ...core.sample import Sample
from ...estimators.game.fit import SYMBOLS, GameResult
from ...estimators.game.groups import GroupResult, GroupSettings, two_groups
from ...estimators.game.profiles import ProfileResult, ProfileSettings, profiles
from ...estimators.game.variants import Variant, VariantResult, VariantSettings, variants
from ...report import papers
from ...report.chart import BLUE, GREY, ORANGE, RED, Mark, Series, profile_chart, shares_chart
from ...report.view import Block, Section, Sheet, View
from ...report.words import estimates_sheet, number, p_value, percent, plain, with_interval
from .smm import HOW, SMM
from .views import FIGURE_FORMATS, NAMES, cents_chart, figure_cells, in_words, interval_sheets

CRITERIA = {"smooth": "Best latent family", "paper": "Paper's criterion"}
PROFILES = """
Each parameter is held at one value after another while the other three are fitted again. A curve that stays under
the dotted line for long means that the data do not determine that parameter.
"""


def _comparison(fits: dict[str, GameResult | str]) -> str:
    smooth, paper = fits["smooth"], fits["paper"]
    if isinstance(smooth, str) or isinstance(paper, str):
        return f"Only one criterion can be estimated. {smooth if isinstance(smooth, str) else paper}"
    ours, theirs = smooth.estimates["share_tried"], paper.estimates["share_tried"]
    apart = abs(ours.value - theirs.value) > max(0.005, 0.2 * ours.value)
    text = (
        f"The two criteria **{'disagree' if apart else 'agree'}**: {in_words(smooth.estimates, 'share_tried')} of "
        f"firm-periods try by the latent families, and {with_interval(theirs, percent)} by the paper's. "
    )
    if smooth.rejected:
        return text + f"The latent families' fit is rejected ({p_value(smooth.tests['fit'])}), so trust neither."
    if not smooth.tests["no_manipulation"].significant:
        return text + f"No manipulation at all fits as well ({p_value(smooth.tests['no_manipulation'])})."
    return text + f"The best family fits the counts ({p_value(smooth.tests['fit'])}), so prefer the families."


def criteria_view(sample: Sample, result: ProfileResult) -> View:
    base, fits = result.base, {name: fit for name in CRITERIA if isinstance(fit := result.fits[name], GameResult)}
    cents, columns = base.game.cents, {}
    series = [Series("bars", "Reported", cents, base.reported, GREY)]
    for name, fit in fits.items():
        colour = BLUE if name == "smooth" else ORANGE
        series.append(Series("line", f"Latent, {CRITERIA[name].lower()}", cents, fit.latent, colour))
        tidy = fit.tidy().filter(regex="(?<!_range)$", axis=0)
        columns[CRITERIA[name]] = tidy["estimate"]
        if fit.draws:
            columns |= {f"{CRITERIA[name]}, 95% {end}": tidy[end] for end in ("lower", "upper")}
    blocks: list[Block] = [
        cents_chart("The latent distribution by each criterion", series),
        Sheet("Both criteria", pd.DataFrame(columns).rename(index=NAMES).rename_axis("Term").reset_index()),
        Section(f"Profiles under the {CRITERIA['smooth' if base.best else 'paper'].lower()}", PROFILES),
    ]
    level = Mark("95% level" if base.best else "1% worse", result.threshold, colour=RED)
    for name, profile in result.profiles.items():
        labels = [f"{percent(share)} try" for share in profile.share_tried]
        line = Series("line", "Profile", profile.values, profile.rise, labels=labels)
        estimate = result.estimates[name].value
        blocks.append(profile_chart(NAMES[name], SYMBOLS[name], [line], estimate, level, 5 * result.threshold))
    ranges = estimates_sheet("Values that fit about as well", result.estimates, NAMES, "η is at the estimated benefit.")
    ranges.frame.columns = pd.Index(["Term", "Estimate", "From", "To"])
    objectives = np.array(base.solution.objectives)
    agreeing = np.sum(objectives - objectives.min() < result.threshold / 10)
    blocks += (
        ranges,
        Section("Starts", f"{agreeing} of the search's {objectives.size} starts reached the same minimum."),
    )
    return View("Both criteria", _comparison(result.fits), blocks, result.notes, HOW, [papers.BIRD])


def _variant_cells(row: Variant) -> dict[str, str | float]:
    """A variant that could not be estimated has only its remark."""
    costs = {symbol: row.estimates[name].value for name, symbol in SYMBOLS.items() if row.estimates}
    figures = figure_cells(row.estimates) if row.estimates else {}
    return {"Variant": row.name, **costs, **figures, "Remarks": plain(row.remark)}


def variants_view(sample: Sample, result: VariantResult) -> View:
    titles = {
        5: "Counterfactuals and the peak (Table 5)",
        6: "Windows, weights and ζ = 0 (Table 6)",
        7: "Benefits that differ between firms (Table 7)",
    }
    notes = {
        5: "The rows at 10% keep the latent distribution. The peak rows are estimated again.",
        6: "Shares are of the rows in each window, so a narrower window raises them.",
        7: "The spread is the benefit's standard error, or 11.6% of a typed benefit, as in the paper. With uniform "
        "costs, a spread that is unrelated to them changes little.",
    }
    sheets = []
    for table, title in titles.items():
        own = [row for row in result.rows if row.table == table]
        sheets.append(Sheet(title, pd.DataFrame(map(_variant_cells, own)), FIGURE_FORMATS, notes[table]))
        sheets += interval_sheets(f"Intervals for Table {table}", "Variant", ((row.name, row.estimates) for row in own))
    shares = [row.estimates["share_tried"].value for row in result.rows if row.table > 5 and row.estimates]
    finding = (
        f"Over other windows, criteria and benefits, the share that tries runs from **{percent(min(shares))}** to "
        f"**{percent(max(shares))}**."
    )
    return View("The paper's variants", finding, sheets, result.notes, HOW, [papers.BIRD])


HOW_GROUPS = """
The model is estimated in each group. Intervals and p-values come from one bootstrap of firms that refits both, so
they allow for firms that are in both. The change in the share that tries is split by switching the benefit, the four
costs and the latent distribution from one group's to the other's, averaged over the order of switching. The split is
an accounting within the model, and does not show what caused the costs or the benefit to change.
"""


def groups_view(sample: Sample, result: GroupResult) -> View:
    change = result.estimates["share_tried"]
    names = NAMES | {"jump": "Jump in frequency at zero"}
    causes = {"due_to_benefits": "Benefits", "due_to_costs": "Costs", "due_to_latent": "The latent distribution"}
    table = estimates_sheet("The two groups", {name: result.estimates[name] for name in result.groups[0]}, names)
    frame = table.frame.rename(columns={"Estimate": "Change"})
    for side in (1, 0):
        frame.insert(1, f"({side + 1}) {result.labels[side]}", [row.value for row in result.groups[side].values()])
    note = "{:,} and {:,} rows. ".format(*result.sizes)
    note += f"Intervals and p-values are of the change, from {result.settings.replications} bootstrap samples."
    parts = {name: result.estimates[name] for name in causes}
    title = "What explains the change in the share that tries"
    first, second = (percent(group["share_tried"].value) for group in result.groups)
    finding = (
        f"The share that tries goes from {first} to {second}, a change of "
        f"{with_interval(change, lambda share: number(100 * share, 2))} percentage points, which is "
        f"{'' if change.significant else 'not '}significant ({p_value(change)})."
    )
    chart = shares_chart(title, "", "Change in the share", "Change", [(causes[name], parts[name]) for name in parts])
    both = Sheet("The two groups", frame, table.formats, note)
    by_cause = estimates_sheet("The change, by cause", parts, causes)
    return View("Two groups", finding, [both, chart, by_cause], result.notes, HOW_GROUPS, [papers.BIRD])


SMM.follow_up("smm-criteria", ProfileSettings, profiles, criteria_view)
SMM.follow_up("smm-variants", VariantSettings, variants, variants_view)
SMM.follow_up("smm-groups", GroupSettings, two_groups, groups_view)
