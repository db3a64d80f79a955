"""Tables on the screen."""

import numpy as np
import pandas as pd

from justbeat.core.result import Estimate
from justbeat.report.compact import compact
from justbeat.report.files import to_csv
from justbeat.report.view import Sheet
from justbeat.report.words import estimates_sheet


def test_digits_follow_the_error_and_an_interval_takes_one_column():
    rows = {
        "share": Estimate.normal(0.046375, 0.013867),
        "rows": Estimate.normal(1327.96, 250.2),
        "tiny": Estimate.normal(-0.00004, 0.5),
        "exact": Estimate(0.123456),
    }
    text, numeric = compact(estimates_sheet("", rows, {}))
    assert pd.DataFrame(text)[["Estimate", "Standard error", "95% interval"]].to_numpy().tolist() == [
        ["0.046", "0.014", "0.019 to 0.074"],
        ["1,328", "250", "838 to 1,818"],
        ["0.00", "0.50", "−0.98 to 0.98"],
        ["0.1235", "", ""],
    ]
    assert "95% interval" in numeric


def test_without_an_error_the_digits_follow_the_shorter_arm_of_the_interval():
    rows = {
        "ratio": Estimate(1.2231, None, 1.0742, 1.3949),
        "lopsided": Estimate(0.5123, None, 0.0213, 312.34),
        "on its bound": Estimate(0.0, None, 0.0, 0.4567),
        "open": Estimate(2.3456, None, 1.2345),
    }
    assert compact(estimates_sheet("", rows, {}))[0] == {
        "Term": list(rows),
        "Estimate": ["1.22", "0.51", "0", "2.3"],
        "95% interval": ["1.07 to 1.39", "0.02 to 312.3", "0 to 0.46", "1.2 to unbounded"],
    }


def test_an_open_end_is_named_and_spare_columns_stay_in_the_download():
    frame = pd.DataFrame({"Share, 95% lower": [0.25], "Share, 95% upper": [np.nan], "More": [0.123456789]})
    sheet = Sheet("", frame, {"Share, 95% lower": "percent"}, spare=("More",))
    assert compact(sheet)[0] == {"Share, 95% interval": ["25.0% to unbounded"]}
    assert b"0.123456789" in to_csv(sheet)


def test_an_end_that_is_all_but_zero_has_the_digits_of_its_error():
    rows = {"pi": Estimate(0.0381, 0.0194, 1.251e-6, 0.0762), "small": Estimate(3e-6, 1e-6, 1e-6, 5e-6)}
    assert compact(estimates_sheet("", rows, {}))[0]["95% interval"] == ["0.000 to 0.076", "1.000e−06 to 5.000e−06"]
