"""Selecting the bars of a histogram lists exactly the rows that they count."""

import numpy as np
import pandas as pd
import pytest

import justbeat
from justbeat.analyses.views.sample import overview, selected_sheet


def panel(kind):
    values = np.random.default_rng(3).normal(0.03, 0.3, 30_000)
    if kind == "cents":
        values = values.round(2)
    if kind == "zeros":
        values[:300], values[300:600] = 0, 0.05
    return pd.DataFrame({"eps": values, "firm": [f"F{row:05}" for row in range(values.size)]})


@pytest.mark.parametrize("kind", ["smooth", "cents", "zeros"])
@pytest.mark.parametrize("where", [{}, {"cutoff": 0.1, "target": "below"}])
def test_each_bar_lists_as_many_rows_as_it_is_high(kind, where):
    sample = justbeat.sample(panel(kind), value="eps", firm="firm", **where)
    for chart in (overview(sample), *(run(sample).view.charts[0] for run in (justbeat.latent, justbeat.verdict))):
        for bars in (series for series in chart.series if series.name in ("Reported", "On the cutoff, set aside")):
            some = slice(None, None, 3 if len(bars.x) > 9 else 1)
            assert [len(selected_sheet(sample, chart, [x]).complete()) for x in bars.x[some]] == list(bars.y[some])


def test_the_rows_are_those_of_the_file():
    frame = panel("cents")
    sample = justbeat.sample(frame, value="eps", firm="firm")
    chart = justbeat.latent(sample, bin_width=0.01).view.charts[0]
    listed = selected_sheet(sample, chart, [0.025, -0.005, 0.025]).complete()
    wanted = frame[frame["eps"].isin([-0.01, 0.02])]
    assert sorted(listed["firm"]) == list(wanted["firm"])
    assert sorted(listed["Row"]) == list(wanted.index + 1)
    assert listed["Value studied"].is_monotonic_increasing


def test_a_cent_of_the_numbers_game_lists_its_surprises():
    fit = justbeat.smm("example:surprises", bootstrap=0)
    chart = next(chart for chart in fit.view.charts if chart.bar_of_rows)
    listed = selected_sheet(fit.sample, chart, [1]).complete()
    assert len(listed) == np.isclose(fit.sample.distance, 0.01).sum() > 0
