import pickle
import weakref
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import justbeat
from justbeat.core import binning
from justbeat.core.memory import remembered
from justbeat.core.sample import Sample
from justbeat.estimators.latent import window


def panel(n=20_000):
    generator = np.random.default_rng(0)
    values = generator.normal(0.03, 0.08, n)
    values[(values > -0.008) & (values < 0) & (generator.random(n) < 0.4)] *= -1
    values[:60] = 0
    return Sample(values, firm=generator.integers(0, n // 8, n))


def test_answers_are_bounded_and_belong_to_one_sample():
    asked = []
    shifted = remembered(2)(lambda sample, by: asked.append(by) or sample.distance[0] + by)
    first, second = Sample(np.array([1.0])), Sample(np.array([10.0]))
    assert [shifted(first, by) for by in (1, 2, 1, 3, 1, 2)] == [2, 3, 2, 4, 2, 3]
    assert asked == [1, 2, 3, 2]
    assert shifted(second, 1) == 11
    assert shifted(replace(first, distance=np.array([5.0])), 1) == 6
    assert not vars(pickle.loads(pickle.dumps(first)))["_memory"]


def test_summaries_do_not_keep_their_sample_alive():
    sample = panel()
    justbeat.verdict(sample).summary(), justbeat.latent(sample, k_minus=0.02).summary()
    alive = weakref.ref(sample.ordered)
    del sample
    assert alive() is None


@pytest.mark.parametrize("width", [0.01, 0.0025, 0.07, 3.0])
def test_counts_from_ordered_values_have_the_same_edges(width):
    edges = np.round(np.arange(-300, 300) * width, 10)
    near = [edges * (1 + k * 4e-16) for k in range(-8, 9)]
    values = np.concatenate([*near, edges + width / 3, [-5e-324, 1e300, -1e300]])
    _, bins = binning.select_bins(values, width, -250, 280)
    assert (Sample(values).counts(width, -250, 280) == np.bincount(bins, minlength=530)).all()


def test_moving_a_control_gives_what_a_fresh_sample_gives():
    sample, fixed = panel(), {"bin_width": 0.002, "k_plus": 0.008}
    moves = [("latent", fixed | {"k_minus": k, "window": w}) for k, w in [(0.008, 0.06), (0.02, 0.04), (0.008, 0.04)]]
    moves += [("verdict", chosen) for chosen in ({}, {"bend": 50}, {"k_minus": 0.02}, {"bend": 7}, {})]
    for name, chosen in moves:
        used, fresh = (justbeat.run(name, each, **chosen) for each in (sample, replace(sample)))
        pd.testing.assert_frame_equal(used.tidy(), fresh.tidy(), check_exact=True)
        assert used.warnings == fresh.warnings


def test_a_narrower_window_is_cut_from_the_tally_without_reading_rows(monkeypatch):
    sample = panel()
    justbeat.latent(sample, bin_width=0.002, window=0.06, k_minus=0.008)
    inside = np.abs(sample.distance) < 0.04
    table = pd.crosstab(sample.firm[inside], np.floor(sample.distance[inside] / 0.002)).to_numpy()
    monkeypatch.delattr(window, "select_bins")
    settings = window.LatentSettings(0.002, 0.04, 0.006, 0.006)
    found = window.select(sample, settings, window.Grid.of(settings))
    assert (found.tally.products == table.T @ table).all()
    assert (found.n, found.fewest) == (inside.sum(), len(table))


def test_so_is_its_tally_without_a_heap(monkeypatch):
    whole = panel()
    sample = replace(whole, distance=np.where(np.arange(whole.n) % 50, whole.distance, 0.001))

    def untied(sample, reach):
        settings = window.LatentSettings(0.002, reach, 0.006, 0.006)
        return window.select(sample, settings, window.Grid.of(settings)).untied().tally

    expected = untied(replace(sample), 0.04)
    untied(sample, 0.06)
    monkeypatch.delattr(window, "_rows")
    assert (untied(sample, 0.04).products == expected.products).all()
    assert expected.counts.sum() < np.count_nonzero(np.abs(sample.distance) < 0.04) - whole.n // 60
