import json

import pandas as pd
import pytest

from justbeat.analyses.engine.commands import names
from justbeat.cli import main

from samples import shared_path

US = "--value net_income --scale market_value --lag-scale --firm firm_id --period fiscal_year"


@pytest.fixture
def run(capsys):
    def call(*parts):
        arguments = [word for part in parts for word in (part.split() if isinstance(part, str) else [str(part)])]
        status = main(arguments)
        return status, *capsys.readouterr()

    return call


@pytest.mark.parametrize(
    ("command", "rows"),
    [
        ("histogram example:earnings", ["left", "right"]),
        (
            "latent example:earnings --covariates big_auditor,winsor(total_assets,0.05)",
            ["pi", "pi:big_auditor", "pi:winsor(total_assets,0.05)"],
        ),
        ("mccrary example:earnings", ["log_jump"]),
        ("el example:earnings --method binned", ["f_left", "f_right", "jump"]),
        (
            "smm example:surprises --benefit 0.01",
            ["benefit", "eta", "gamma", "psi2", "zeta", "share_tried", "share_moved_up"],
        ),
        ("counterfactual example:surprises --eta-times 2", ["share_tried"]),
        ("suspects example:earnings --bins -1 2", ["share", "coverage"]),
        ("smm-suspects example:surprises --who tried", ["share", "coverage"]),
    ],
)
def test_json_has_the_documented_shape(run, command, rows):
    status, output, errors = run(command, "--json")
    document = json.loads(output)
    assert (status, errors) == (0, "")
    assert list(document) == ["analysis", "n", "settings", "warnings", "notes", "estimates", "details", "variable"]
    assert list(document["estimates"])[: len(rows)] == rows
    for row in document["estimates"].values():
        assert list(row) == ["estimate", "se", "lower", "upper", "statistic", "p_value"]


def test_the_us_panel_from_file_to_number(run):
    path = shared_path("us_firm_years_1999_2018.csv.gz")
    document = json.loads(run("latent", path, US.replace("net_income", "NET_Income"), "--json")[1])
    assert (document["n"], document["settings"]["bin_width"]) == (16_658, 0.0025)
    assert document["estimates"]["pi"]["se"] == pytest.approx(0.016314, abs=5e-7)
    assert json.loads(run("mccrary", path, US, "--range -2.5e-1 0.25 --json")[1])["n"] == 54_399


def test_the_table_is_readable_and_out_writes_files(run, tmp_path):
    status, output, _ = run("suspects example:earnings --out", tmp_path)
    assert status == 0
    assert "The firm has no row for the previous period" in output
    assert {".csv", ".svg", ".png", ".html", ".tex", ".xlsx", ".json"} <= {path.suffix for path in tmp_path.iterdir()}
    rows = pd.read_csv(next(tmp_path.glob("*rows-and*.csv")), dtype={"firm_id": str})
    assert len(rows) > 10_000
    assert rows["firm_id"].str.len().eq(6).all()
    assert rows["Probability"].between(0, 1).all()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("latent missing.csv --value x", "Cannot open 'missing.csv'"),
        ("latent example:nothing", "no example 'nothing'"),
        ("latent example:earnings --k-minus 0.003", "not a multiple"),
        ("latent example:earnings --cutoff 1e9", "cutoff"),
        ("mccrary example:earnings --bandwidth -1", "above zero"),
        ("el example:earnings --range 1 0", "low end first"),
        ("smm example:earnings --benefit 0.01", "deflator"),
    ],
)
def test_bad_input_exits_2_with_the_cause(run, command, message):
    status, output, errors = run(command)
    assert (status, output) == (2, "")
    assert message in errors


def test_the_column_may_be_left_out_only_where_there_is_no_choice(run, tmp_path):
    values = [f"{(i * 37 % 1000 - 500) / 1000}" for i in range(1000)]
    (tmp_path / "one.csv").write_text("\n".join(["roa", *values]))
    (tmp_path / "two.csv").write_text("\n".join(["ni,at", *(f"{value},1" for value in values)]))
    assert json.loads(run("histogram", tmp_path / "one.csv", "--json")[1])["settings"]["value"] == "roa"
    assert "perhaps 'ni'" in run("histogram", tmp_path / "two.csv")[2]


@pytest.mark.parametrize("name", names())
def test_every_analysis_has_help(name, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    assert "--json" in capsys.readouterr().out
