"""Both criteria side by side, with a profile of each parameter."""

import numpy as np
import pandas as pd

from ...core.sample import Sample
from ...estimators.game.fit import SYMBOLS, GameResult
from ...estimators.game.profiles import ProfileResult, ProfileSettings, profiles
from ...report import papers
from ...report.chart import BLUE, GREY, ORANGE, RED, Mark, Series, profile_chart
from ...report.view import Block, Section, Sheet, View
from ...report.words import estimates_sheet, p_value, percent, with_interval
from .smm import ANALYSIS as SMM
from .smm import HOW
from .views import NAMES, cents_chart, in_words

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


def view(sample: Sample, result: ProfileResult) -> View:
    base, fits = result.base, {name: fit for name in CRITERIA if isinstance(fit := result.fits[name], GameResult)}
    cents, columns = base.game.cents, {}
    series = [Series("bars", "Reported", cents, base.reported, GREY)]
    for name, fit in fits.items():
        series.append(
            Series("line", f"Latent, {CRITERIA[name].lower()}", cents, fit.latent, BLUE if name == "smooth" else ORANGE)
        )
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
    starts = (
        f"{np.sum(objectives - objectives.min() < result.threshold / 10)} of the search's {objectives.size} starts "
        "reached the same minimum."
    )
    return View(
        "Both criteria",
        _comparison(result.fits),
        [*blocks, ranges, Section("Starts", starts)],
        result.notes,
        HOW,
        [papers.BIRD],
    )


ANALYSIS = SMM.follow_up(__name__, ProfileSettings, profiles, view)
