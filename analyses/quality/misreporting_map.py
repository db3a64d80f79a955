"""Who manipulates at other levels of detection and punishment."""

import pandas as pd

from ...core.sample import Sample
from ...estimators.misreporting.counterfactuals import MULTIPLES, MapResult, MapSettings, policy_map
from ...report import papers
from ...report.chart import Chart, Heat
from ...report.view import Sheet, View
from ...report.words import percent
from .misreporting import ANALYSIS as MISREPORTING
from .misreporting import HOW


def view(sample: Sample, result: MapResult) -> View:
    now, detection, punishment = (percent(row.value) for row in result.estimates.values())
    columns, rows = [f"{g:.1%}" for g in result.detection], [f"{times:g}×" for times in MULTIPLES]
    heat = Heat("Share", columns, rows, result.shares, [[f"{share:.0%}" for share in row] for row in result.shares])
    chart = Chart(
        "The share of CEOs who manipulate", "Yearly chance of detection", "Both κ, times the estimate", heat=heat
    )
    headings = [f"g = {g:.4f} ({times:g}×)" for g, times in zip(result.detection, MULTIPLES, strict=True)]
    frame = pd.DataFrame(result.shares, rows, headings).reset_index(names="Punishment")
    table = Sheet("The share who manipulate", frame, dict.fromkeys(headings, "percent"))
    finding = (
        f"At the estimates **{now}** of {result.n:,} CEOs manipulate. With twice the chance of detection "
        f"**{detection}** would, and with twice the punishment **{punishment}**."
    )
    return View("Detection against punishment", finding, [chart, table], result.notes, HOW, [papers.ZAKOLYUKINA])


ANALYSIS = MISREPORTING.follow_up(__name__, MapSettings, policy_map, view)
