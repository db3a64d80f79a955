import math

import numpy as np
import pytest
from scipy.stats import chi2

from justbeat.core.result import Estimate


@pytest.mark.parametrize("freedom", [1, 2, 3, 4, 9, 30, 31, 399, 2000])
def test_the_tail_of_chi_squared_is_scipys(freedom):
    statistics = np.r_[0, 1e-12, chi2.isf([0.999, 0.5, 0.05, 1e-6, 1e-100, 1e-290], freedom), 1e308, math.inf]
    found = [Estimate.chi_squared(statistic, freedom).p_value for statistic in statistics]
    assert found == pytest.approx(chi2.sf(statistics, freedom), rel=1e-10, abs=0)


def test_a_test_with_no_freedom_or_no_statistic_is_blank():
    assert [Estimate.chi_squared(*given).p_value for given in [(3.0, 0), (3.0, -2), (math.nan, 4)]] == [None] * 3
