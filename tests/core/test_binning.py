from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from justbeat.core.binning import bin_counts, bin_index, select_bins
from justbeat.core.messages import JustbeatError
from justbeat.core.sample import Sample
from justbeat.estimators.jump.counting import HistogramSettings, histogram

from samples import sample_of, shared_sample


@given(st.integers(-12, 12), st.sampled_from([1, 2, 5, 25, 3]), st.integers(-(10**6), 10**6), st.integers(-500, 500))
def test_decimal_edges_bin_exactly_at_any_scale(power, units, base, cutoff):
    step, offsets = Decimal(1).scaleb(power), np.arange(-60, 60)
    columns = {
        "z": [float((base + cutoff + int(k)) * step) for k in offsets],
        "benchmark": float(base * step),
    }
    sample = sample_of(columns, minus="benchmark", cutoff=float(cutoff * step))
    assert (bin_index(sample.distance, float(units * step)) == offsets // units).all()


@given(st.integers(-6, 3), st.integers(-99_000, 99_000))
def test_single_precision_edges_bin_exactly(power, base):
    step, offsets = Decimal(1).scaleb(power), np.arange(-60, 60)
    columns = {"z": np.float32([float((base + int(k)) * step) for k in offsets]), "benchmark": np.float32(base * step)}
    if abs(base * step) < 2**24 - 10**5:  # beyond this, single precision cannot hold every whole number
        assert (bin_index(sample_of(columns, minus="benchmark").distance, float(step)) == offsets).all()


@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_a_surprise_computed_by_other_software_bins_exactly(precision):
    generator = np.random.default_rng(0)
    consensus, cents = generator.integers(1, 600, 3000), generator.integers(-20, 20, 3000)
    surprise = precision((consensus + cents) / 100) - precision(consensus / 100)
    assert (bin_index(sample_of({"z": surprise}).distance, 0.01) == cents).all()


def test_ratios_on_an_edge_stay_on_it():
    k = np.arange(-300, 300)
    sample = sample_of({"z": k * 57 / 100, "size": 57.0}, scale="size")
    assert (bin_index(sample.distance, 0.01) == k).all()


def test_the_counting_kernels_agree_with_numpy():
    values = np.random.default_rng(1).standard_t(1, 5000)
    expected = np.histogram(values, 0.25 * np.arange(-8, 13))[0]
    assert (bin_counts(values, 0.25, -8, 12) == expected).all()
    rows, bins = select_bins(values, 0.25, -8, 12)
    assert (np.bincount(bins) == expected).all()
    assert (bins - 8 == np.floor(values[rows] * 4)).all()


def test_cents_in_the_consensus_file():
    sample = shared_sample("eps_consensus_2012_2019.csv.gz", value="eps", minus="eps_est")
    assert bin_counts(sample.distance, 0.01, -1, 2).tolist() == [3743, 6376, 6058]
    assert bin_counts(sample.distance, 0.01, -20, 21).sum() == 62_526


@pytest.mark.parametrize(("variance", "left", "right"), [("1997", -3.4496, 2.6552), ("exact", -3.4198, 2.6301)])
def test_standardized_differences_on_the_us_panel(us_panel, variance, left, right):
    result = histogram(us_panel, HistogramSettings(0.005, variance))
    assert result.n == 66_558
    assert result.counts[18:22].tolist() == [795, 781, 1007, 1032]
    assert [row.statistic for row in result.estimates.values()] == pytest.approx([left, right], abs=5e-5)


def test_empty_bins_are_refused():
    with pytest.raises(JustbeatError, match="empty"):
        histogram(Sample(np.array([-5.0, -4.1, 4.3, 5.0])), HistogramSettings(0.1))


@pytest.mark.parametrize("arrange", [np.asarray, np.sort, np.round, lambda x: np.where(np.arange(x.size) % 20, x, 9)])
def test_quartiles_are_exact_however_the_rows_are_arranged(arrange):
    values = arrange(np.random.default_rng(2).normal(size=320_000))
    assert Sample(values).quartiles == tuple(np.sort(values)[[80_000, 240_000]])
