"""The misreporting model at the paper's size, the explorer, and the example's estimation."""

from justbeat.analyses.quality.misreporting_choices import ceo_view as view
from justbeat.estimators.misreporting.counterfactuals import ExplorerSettings, explore
from justbeat.estimators.misreporting.fit import MisreportingSettings, misreporting
from justbeat.report.interactive import figure

from ..tools import Tables, duration, in_own_process, seconds, table
from samples import example_sample

SETUP = """
import numpy as np
from benchmarks.tools import *
from samples import sample_of
from justbeat.estimators.misreporting.model import Model
from justbeat.estimators.misreporting.panel import read_panel
from justbeat.estimators.misreporting.model import Economy
from justbeat.estimators.misreporting.panel import PAPER_COSTS, simulate_ceos
frame = simulate_ceos(1361, PAPER_COSTS, "coarse", np.random.default_rng(0))
ceos, model = read_panel(sample_of(frame, value="price"), Economy()).ceos, Model(Economy(), "paper", 1.25)
model.moments(ceos[:2], PAPER_COSTS, 1000, 1)
"""


def tables() -> Tables:
    taken, peak, _ = in_own_process(SETUP, "model.moments(ceos, PAPER_COSTS, 1000, 1)")
    redraw = seconds(lambda: [figure(chart) for chart in view(None, explore(None, ExplorerSettings())).blocks[:4]])
    sample = example_sample("ceos")
    whole = seconds(lambda: misreporting(sample, MisreportingSettings()), 1, False)
    rows = [
        [
            "One evaluation: 1,361 CEOs, 1,000 paths, 140 prices, 101 biases",
            f"{duration(taken)}, {peak:.2f} GB",
        ],
        ["The explorer's solution and figures", duration(redraw)],
        ["Estimating `example:ceos`", duration(whole)],
    ]
    yield "solver", table(["Task", "Measured"], rows)
