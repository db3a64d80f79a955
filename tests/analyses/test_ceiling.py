"""`--target below` on mirrored data gives the mirrored result."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import justbeat
from justbeat.core.worlds import manage

from samples import shared_path

CEILING = 75


@pytest.fixture(scope="module")
def panel():
    """Sixty-fourths, so that mirroring is exact and some rows are on the cutoff."""
    generator = np.random.default_rng(16)
    distance = np.round(64 * manage(generator.normal(3, 8, 30_000), 0.3, 1, 1, True, generator)) / 64
    rows = np.arange(distance.size)
    return pd.DataFrame({"up": distance - CEILING, "down": CEILING - distance, "firm": rows // 10, "year": rows % 10})


def pair(panel, name, floor=(), ceiling=(), **settings):
    settings |= {"firm": "firm", "period": "year"}
    return (
        justbeat.run(name, panel, value="up", cutoff=-CEILING, **dict(floor), **settings),
        justbeat.run(name, panel, value="down", cutoff=CEILING, target="below", **dict(ceiling), **settings),
    )


def points(chart, sign):
    drawn = [series for series in chart.series if series.y is not None]
    return [
        sorted(zip(np.round(sign * np.asarray(series.x, float), 9), np.nan_to_num(series.y).round(9), strict=True))
        for series in drawn
    ]


@pytest.mark.parametrize(
    "name",
    [
        "verdict",
        "histogram",
        "latent",
        "mccrary",
        "el",
        "local-polynomial",
        "sign",
        "frandsen",
        "degeorge",
        "all-tests",
        "suspects",
        "suggest",
        "robustness",
    ],
)
def test_the_numbers_are_the_same_and_the_figures_are_mirrored(panel, name):
    floor, ceiling = pair(panel, name)
    pd.testing.assert_frame_equal(ceiling.tidy(), floor.tidy())
    assert Counter(ceiling.details().values()) == Counter(floor.details().values())  # a placebo is named by its place
    assert ceiling.verdict == floor.verdict
    assert [note.kind for note in ceiling.notes if note.kind != "ceiling"] == [note.kind for note in floor.notes]
    assert "{" not in ceiling.summary(every_table=True)
    for up, down in zip(floor.view.charts, ceiling.view.charts, strict=True):
        if up.x_label == "up":
            assert points(down, -1) == points(up, 1)
            for mark, mirrored in zip(up.x_marks, down.x_marks, strict=True):
                assert {-end for end in (mark.start, mark.stop) if end} == {mirrored.start, mirrored.stop} - {None}


def test_the_words_are_turned(panel):
    floor, ceiling = pair(panel, "verdict")
    assert "a hole just below the cutoff and piles a heap just above" in " ".join(floor.summary().split())
    assert "a hole just above the cutoff and piles a heap just below" in " ".join(ceiling.summary().split())
    assert "moved down" in ceiling.summary()
    floor, ceiling = pair(panel, "mccrary", bandwidth=2)
    assert ceiling.tables()["McCrary test"]["Term"][0] == "Density just above"
    assert " up at the cutoff" in floor.summary()
    assert " down at the cutoff" in ceiling.summary()


def test_tables_hold_the_values_as_the_file_has_them(panel):
    _, fit = pair(panel, "latent", bin_width=0.25)
    bins = fit.tables()["Rows in each bin"]
    counted = [
        ((panel.down > low) & (panel.down <= high)).sum() for low, high in zip(bins["From"], bins["Up to"], strict=True)
    ]
    assert list(bins["Reported"]) == counted
    rows = pair(panel, "suspects")[1].tables()["Rows and their probabilities"]
    np.testing.assert_array_equal(rows["Value studied"], rows["down"])
    np.testing.assert_array_equal(fit.sample.to_frame()["value"], panel.down)


@pytest.mark.parametrize(("zeros", "mirrored"), [("above", "below"), ("below", "above"), ("drop", "drop")])
def test_zeros_names_a_side_of_the_cutoff_whatever_the_target(panel, zeros, mirrored):
    floor, ceiling = pair(panel, "histogram", {"zeros": zeros}, {"zeros": mirrored})
    assert ceiling.estimates == floor.estimates
    assert (ceiling.estimates == pair(panel, "histogram")[1].estimates) == (mirrored == "below")
    assert ceiling.sample_values(True)["zeros"] == mirrored


@pytest.mark.parametrize("offset", [0, 0.25], ids=["left edges", "midpoints"])
def test_a_histogram_gives_what_its_rows_give(panel, offset):
    rows = panel.down + 1 / 256  # none on an edge
    edges, counts = np.unique(np.floor(2 * rows) / 2, return_counts=True)
    settings = {"cutoff": CEILING, "target": "below", "bin_width": 0.5}
    counted = justbeat.histogram(pd.DataFrame({"bin": edges + offset, "n": counts}), counts="n", **settings)
    assert counted.estimates == justbeat.histogram(rows, **settings).estimates


def test_the_wrong_target_is_pointed_out(panel):
    result = justbeat.verdict(panel, value="down", cutoff=CEILING, k_minus=1)
    assert result.verdict != "bunching"
    assert "--target below" in result.summary()


def test_the_numbers_game_refuses_a_ceiling():
    with pytest.raises(justbeat.JustbeatError, match="ceiling"):
        justbeat.smm("example:surprises", target="below")


def test_public_float_under_75_million():
    """The known counts are of bins that hold their left edge, hence a ceiling just short of 75."""
    years = ["publicfloat_year >= 2003", "publicfloat_year <= 2007"]
    settings = {"value": "publicfloat_mil", "cutoff": CEILING - 1e-9, "target": "below", "filters": years}
    fit = justbeat.latent(
        shared_path("ewens_public_float.csv.gz"), bin_width=3, window=15, k_minus=3, k_plus=6, **settings
    )
    on_last_edge = 4  # the known counts close their last bin, and so take in the floats of exactly 90
    known = [250, 244, 248, 281, 220, 178, 162, 161, 149, 177 - on_last_edge]
    assert list(fit.tables()["Rows in each bin"]["Reported"]) == known
