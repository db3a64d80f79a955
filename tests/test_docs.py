"""The manual's examples run, its links lead somewhere, and its tables are filled in."""

import re
import shlex

import nbformat
import pytest
from nbclient import NotebookClient

from benchmarks.reference import manual
from justbeat.analyses.engine.commands import names as analyses
from justbeat.cli import main

from samples import ROOT

PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]}


def blocks(language):
    return [block for text in PAGES.values() for block in re.findall(f"```{language}\n(.*?)```", text, re.DOTALL)]


@pytest.mark.parametrize(
    "line", [line for block in blocks("sh") for line in block.splitlines() if line.startswith("justbeat ")]
)
def test_a_command_runs(line, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # for what `--out` writes
    assert main(shlex.split(line)[1:]) == 0, capsys.readouterr().err


@pytest.mark.parametrize("script", blocks("python"), ids=lambda script: str(len(script)))
def test_a_script_runs(script):
    names = {}
    exec(script, names)
    assert "justbeat" in names


def test_links_and_tables():
    for path, text in PAGES.items():
        assert not re.search("-->\n<!-- end", text), path
        for target in re.findall(r"\]\((?!https://)([^)#]+)", text):
            assert (path.parent / target).exists(), (path, target)


def test_the_generated_reference_is_up_to_date():
    for path, text in manual.pages().items():
        assert path.read_text("utf-8") == text, "run python -m benchmarks.reference"


def test_every_analysis_is_explained_with_a_method():
    methods = "".join(text for path, text in PAGES.items() if path.parent.name == "methods")
    assert [name for name in analyses() if not re.search(f"(`|justbeat ){name}[` ]", methods)] == []


def test_the_notebook_runs_and_shows_its_results():
    notebook = NotebookClient(nbformat.read(ROOT / "docs/how-to/analysis.ipynb", 4), timeout=300).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("were managed to meet it" in data.get("text/html", "") for data in shown)
    assert any("application/vnd.plotly.v1+json" in data for data in shown)
