import numpy as np
import pandas as pd
import pytest

from justbeat.core.binning import bin_counts, bin_index
from justbeat.core.messages import JustbeatError
from justbeat.data.samples.build import build_sample
from justbeat.data.settings import SampleSettings
from justbeat.data.tables.guess import guess_settings
from justbeat.data.tables.table import Table
from justbeat.estimators.jump.counting import HistogramSettings, histogram
from justbeat.estimators.jump.el import ELSettings, empirical_likelihood
from justbeat.estimators.latent.fit import latent
from justbeat.estimators.latent.model import LatentSettings

from samples import example_sample, read, sample_of, shared_sample

NORMAL = np.random.default_rng(0).normal(0, 0.1, 5000)


def test_every_dropped_row_has_one_reason():
    columns = {
        "z": [1, np.nan, 1, 1, np.inf, 1, 1, 1, 0, 50, -1],
        "size": [2, 2, 0, -1, 2, 2, 2, 2, 2, 2, 4],
        "sic": [2000] * 5 + [6021, 4911] + [2000] * 4,
        "status": ["ok"] * 7 + ["Failed"] + ["ok"] * 3,
    }
    sample = sample_of(
        columns, scale="size", exclude_sic="sic", filters=("status != failed",), zeros="drop", range=(-9, 9)
    )
    assert sample.distance.tolist() == [0.5, -0.25]
    assert [step.dropped for step in sample.steps] == [0, 1, 1, 1, 1, 2, 1, 1, 1]
    assert "zero or negative in 2 rows" in sample.warnings[0]
    assert "infinite in 1 row," in sample.warnings[1]


@pytest.mark.parametrize(("zeros", "bins"), [("above", [-1, 0, 0]), ("below", [-1, -1, 0]), ("drop", [-1, 0])])
def test_values_on_the_cutoff(zeros, bins):
    assert bin_index(sample_of({"z": [0.29, 0.3, 0.31]}, cutoff=0.3, zeros=zeros).distance, 0.1).tolist() == bins


@pytest.mark.parametrize(
    ("term", "values"),
    [
        ("LOG( x )", [np.nan, 0, np.log(2), np.log(100)]),
        ("rank(x)", [0.25, 0.5, 0.75, 1]),
        ("winsor(x, 0.25)", [0.5, 1, 2, 26.5]),
        ("abs(x) / 2", [0.5, 0.5, 1, 50]),
        ("x/z >= 1", [0, 0, 0, 1]),
        ("kind == 'B'", [0, 1, 0, np.nan]),
        ("year(day)", [2019, 2019, 2020, 2021]),
        ("day >= 2020Q1", [0, 0, 1, 1]),
        ("odd (name) > 1", [0, 0, 0, 7]),
    ],
)
def test_terms(term, values):
    columns = {
        "z": [1.0, 2, 3, 4],
        "x": [-1.0, 1, 2, 100],
        "kind": ["a", "b", "c", ""],
        "day": ["2019-01-31", "2019-12-31", "2020-01-01", "2021-06-30"],
        "odd (name) > 1": [0, 0, 0, 7],
    }
    np.testing.assert_allclose(sample_of(columns).column(term), values)


@pytest.mark.parametrize(
    "term",
    ["__import__('os').getcwd()", "z.__class__", "z; 1", "z if z else z", "eval(z)", "log(" * 50 + "z" + ")" * 50],
)
def test_text_is_never_evaluated(term):
    with pytest.raises(JustbeatError):
        sample_of({"z": [1.0]}).column(term)


def test_categories_become_indicators_of_the_levels_that_are_present():
    kind = np.where(np.abs(NORMAL) > 0.2, "absent", np.array(["b", "c", "d"])[np.arange(5000) % 3])
    result = latent(sample_of({"z": NORMAL, "kind": kind}), LatentSettings(0.01, 0.1, covariates=("kind",)))
    assert list(result.estimates) == ["pi", "pi:kind=c", "pi:kind=d"]


def test_unreadable_cells_go_with_the_result():
    table = read("z,x\n" + "".join(f"{z},{'n.m.' if i % 100 == 0 else i}\n" for i, z in enumerate(NORMAL)) + "oops,1\n")
    result = latent(build_sample(table, SampleSettings("z")), LatentSettings(covariates=("x",)))
    assert "1 cell of `z` could not be read" in result.warnings[0]
    assert "50 cells of `x`" in result.warnings[1]


@pytest.mark.parametrize("offset", [0, 0.5])
def test_bin_counts_give_the_same_result_as_their_rows(offset):
    rows = example_sample("earnings")
    edges = ((np.arange(-20, 20) + offset) * 0.0025).round(6)
    counts = sample_of({"z": edges, "n": bin_counts(rows.distance, 0.0025, -20, 20)}, counts="n")
    settings = LatentSettings(0.005, 0.04, 0.01, 0.01, cluster=())
    pd.testing.assert_frame_equal(latent(counts, settings).tidy(), latent(rows, settings).tidy())
    with pytest.raises(JustbeatError, match="only bin counts"):
        empirical_likelihood(counts, ELSettings(0.02))
    with pytest.raises(JustbeatError, match="cannot be cut"):
        histogram(counts, HistogramSettings(0.004))


@pytest.mark.parametrize(
    ("columns", "settings", "warning"),
    [
        ({"z": NORMAL.round(2)}, {}, "discrete"),
        ({"z": np.r_[NORMAL, np.zeros(60)]}, {}, "exactly on the cutoff"),
        ({"z": np.r_[NORMAL, np.full(99, 0.0123456)]}, {}, "heap at 0.0123456"),
        ({"z": np.r_[NORMAL, np.round(NORMAL[:2500] * 20) / 20].round(2)}, {}, "round numbers"),
        ({"z": np.r_[NORMAL.round(2), NORMAL[:300].round(2) / 3]}, {}, "fractional cents"),
        ({"z": 1 + NORMAL, "f": 100 + 10 * NORMAL}, {"minus": "f"}, "in cents and the other in dollars"),
        ({"z": NORMAL, "f": ["AAPL", "aapl"] * 2500}, {"firm": "f"}, "different firms"),
        ({"z": NORMAL}, {"cutoff": 0.3}, "Few rows lie near"),
    ],
)
def test_warnings_on_the_data(columns, settings, warning):
    assert any(warning in text for text in sample_of(columns, **settings).warnings)


def test_ordinary_data_draw_no_warning(us_panel):
    assert sample_of({"z": NORMAL}).warnings == ()
    assert us_panel.warnings == ("A lag is one year.",)
    assert "82 values" in shared_sample("polish_companies_roa.csv.gz", value="net_profit_to_assets").warnings[0]


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("GVKEY datadate FYEAR at NI mkvalt", SampleSettings("NI", None, "mkvalt", True, "GVKEY", "FYEAR")),
        ("gvkey datadate fyearq fqtr atq niq", SampleSettings("niq", None, "atq", True, "gvkey", "datadate")),
        (
            "TICKER STATPERS FPEDATS MEANEST ACTUAL",
            SampleSettings("ACTUAL", "MEANEST", firm="TICKER", period="FPEDATS"),
        ),
    ],
)
def test_compustat_and_ibes_names_are_guessed(names, expected):
    assert guess_settings(Table.of(pd.DataFrame(1.0, [0], names.split()))) == expected


@pytest.mark.parametrize(
    ("settings", "label"),
    [
        (SampleSettings("ni - spi", scale="at"), "(ni - spi) / at"),
        (SampleSettings("(ni - spi)", scale="at * spi"), "(ni - spi) / (at * spi)"),
        (SampleSettings("ni", minus="at + spi"), "ni − (at + spi)"),
        (SampleSettings("P-L", scale="at"), "P-L / at"),
    ],
)
def test_the_label_has_the_brackets_that_the_arithmetic_needs(settings, label):
    assert build_sample(read("ni,spi,at,P-L\n1,2,3,4\n5,6,7,8\n"), settings).label == label
