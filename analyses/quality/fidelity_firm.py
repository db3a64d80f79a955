"""One firm's signals, states and fidelity.

Rows: `fidelity`, the mean over the firm's quarters.
"""

import numpy as np

from ...core.errors import code
from ...core.sample import Sample
from ...estimators.fidelity.fit import FirmResult, FirmSettings, firm_names, one_firm
from ...report import papers
from ...report.chart import BLUE, GREY, ORANGE, Chart, Series
from ...report.view import Sheet, View
from ...report.words import percent
from ..views.sample import row_keys
from .fidelity import ANALYSIS as FIDELITY

HOW = """
The model is fitted to all firms together. Given its estimates and this firm's signals, each quarter has a chance of
being in the high state, and a fidelity: the mean of the chances that a low and a high state are signalled as they are.
"""
COLUMNS = {
    "signal": "Signal",
    "state_high": "Chance of the high state",
    "fidelity": "Fidelity",
    "fidelity_lower": "95% lower",
    "fidelity_upper": "95% upper",
}


def view(sample: Sample, result: FirmResult) -> View:
    own, lower, upper = result.quarters, result.quarters["fidelity_lower"], result.quarters["fidelity_upper"]
    keys = row_keys(result.sample, own["row"].to_numpy()).astype(str)
    x, periods = np.arange(len(own)), keys.iloc[:, -1].tolist()
    series = [
        Series("points", "Signal", x, own["signal"], GREY, labels=periods),
        Series("line", "Chance of the high state", x, own["state_high"], BLUE, labels=periods),
        Series("band", "95% band", x, low=lower, high=upper, colour=ORANGE, legend=False),
        Series("dashes", "Fidelity", x, own["fidelity"], ORANGE),
    ]
    ticks = {float(i): periods[i] for i in x[:: 1 + len(x) // 8]}
    chart = Chart(f"Signals and states of {result.settings.name}", "Quarter", "Probability", series, x_ticks=ticks)
    frame = own[list(COLUMNS)].rename(columns=COLUMNS).reset_index(drop=True)
    frame.insert(0, "Quarter", periods)
    finding = (
        f"Over its {result.n} quarters, the fidelity of {code(result.settings.name)} averages "
        f"**{percent(result.estimates['fidelity'].value)}**. A firm's estimates lean on the other firms, and describe "
        "its signals, not its conduct."
    )
    sheet = Sheet("Each quarter", frame, dict.fromkeys(frame.columns[2:], "percent"))
    return View("One firm", finding, [chart, sheet], result.notes, HOW, [papers.DU])


__all__ = ["ANALYSIS", "firm_names"]  # the rest is for the page's controls
ANALYSIS = FIDELITY.follow_up(__name__, FirmSettings, one_firm, view)
