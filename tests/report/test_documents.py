import io
import os
import shutil
import subprocess
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pandas as pd
import pytest

import justbeat
from justbeat.analyses.engine.declaration import find
from justbeat.analyses.engine.outcome import Outcome
from justbeat.analyses.engine.saved import File, Origin
from justbeat.cli import main
from justbeat.report import interactive, latex
from justbeat.report.chart import Chart
from justbeat.report.document import Printed
from justbeat.report.files import to_csv, to_excel
from justbeat.report.view import Sheet

ODD = "=1+1 <script>x</script> $a_b$ 100% & \\input{x} `'\" [![i](u)] é 利"


@pytest.fixture(scope="module")
def odd_file(tmp_path_factory):
    generator, path = np.random.default_rng(0), tmp_path_factory.mktemp("odd") / "odd.csv"
    z = generator.normal(0.02, 0.05, 6000)
    z[(z > -0.002) & (z < 0)] *= -1
    pd.DataFrame(
        {ODD: z, ODD + "2": generator.normal(size=6000), "firm": [f"=F{i % 500}" for i in range(6000)]}
    ).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def written(odd_file):
    for analysis in ("latent", "suspects"):
        assert (
            main(
                [
                    analysis,
                    str(odd_file),
                    "--value",
                    ODD,
                    "--covariates",
                    ODD + "2",
                    "--firm",
                    "firm",
                    "--out",
                    str(odd_file.parent / analysis),
                ]
            )
            == 0
        )
    return odd_file.parent


def test_the_report_stands_alone_and_shows_users_text_as_text(written):
    class Reader(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.add(tag)
            links.extend(value for name, value in attributes if name in ("src", "href"))

        def handle_data(self, data):
            text.append(data)

    tags, links, text = set(), [], []
    Reader().feed((written / "latent/report.html").read_text("utf-8"))
    assert "script" not in tags
    assert all(link.startswith(("data:", "#")) for link in links)
    for part in (ODD, "SHA-256", "Byzalov", "How the sample was built", "numpy", "bin_width = "):
        assert part in "".join(text)


def test_no_cell_becomes_a_formula(written):
    assert pd.read_csv(next((written / "suspects").glob("*rows-and*.csv")))["firm"].str.startswith("'=F").all()
    sheet = Sheet("=t", pd.DataFrame({"=h": ["=1+1", "{=A1}", "@x", "-2.5"], "n": [-1.5, np.inf, np.nan, 2]}))
    assert to_csv(sheet).decode("utf-8-sig").split()[:5] == ["'=h,n", "'=1+1,-1.5", "{=A1},inf", "'@x,", "-2.5,2.0"]
    cells = [cell for row in openpyxl.load_workbook(io.BytesIO(to_excel([sheet]))).active for cell in row]
    assert "f" not in {cell.data_type for cell in cells}
    assert {"=1+1", "{=A1}", -1.5} <= {cell.value for cell in cells}


def test_the_latex_compiles(written, tmp_path):
    if not shutil.which("pdflatex"):
        assert not os.environ.get("CI")
        pytest.skip("no pdflatex on PATH")
    every = Sheet(
        "".join(latex.SPECIAL),
        pd.DataFrame({"[a]": ["*", "".join(map(chr, range(1, 400)))[:150], "".join(map(chr, range(150, 300)))]}),
    )
    (tmp_path / "every.tex").write_text(latex.to_latex([Printed(every)]), "utf-8")
    for path in (written / "latent/tables.tex", written / "suspects/tables.tex", tmp_path / "every.tex"):
        done = subprocess.run(
            ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", path], cwd=tmp_path, capture_output=True
        )
        assert done.returncode == 0, done.stdout[-600:]
    assert "\n & (0.0" in (written / "latent/tables.tex").read_text("utf-8")


def test_the_generated_python_gives_the_same_numbers(odd_file):
    sample = justbeat.sample(odd_file, value=ODD, firm="firm")
    settings = {
        "latent": find("latent").settings(covariates=(ODD + "2",)),
        "suspects": find("suspects").settings(bins=(-1, 2)),
    }
    for name in settings:
        entry, names = Outcome(sample, find(name).run(sample, settings)), {}
        exec(Origin(File(str(odd_file), "hash")).script(entry), names)
        pd.testing.assert_frame_equal(names["result"].tidy(), entry.result.tidy())
        assert "<script" not in str(
            [interactive.figure(block) for block in entry.view.blocks if isinstance(block, Chart)]
        )
