"""One file and one line of the catalogue are all that a new analysis takes."""

import inspect
import json
import re
import sys
from pathlib import Path

import pytest

import justbeat
from benchmarks.reference import stub
from justbeat import analyses
from justbeat.analyses.engine.commands import COMMANDS, FAMILIES, names
from justbeat.analyses.engine.declaration import find
from justbeat.cli import main

TOY = '''"""The share of values near the cutoff."""

from dataclasses import dataclass

from justbeat.analyses.engine.declaration import declare
from justbeat.core.messages import caution, info, invalid
from justbeat.core.result import Estimate, Result
from justbeat.core.settings import Settings, option
from justbeat.report.papers import THOMAS
from justbeat.report.view import Headline, View
from justbeat.report.words import estimates_sheet


@dataclass(frozen=True)
class ToySettings(Settings):
    reach: float = option(0.5, "How near is near.", positive=True)


def estimate(sample, settings):
    share = float((abs(sample.distance) < settings.reach).mean())
    notes = (info("routine", "Counted."), caution("toy", "Only a toy."))
    notes += (invalid("all", "All are near."),) * (share == 1)
    return Result(n=sample.n, settings=settings, estimates={"near": Estimate(share)}, notes=notes)


def view(sample, result):
    sheet = estimates_sheet("Nearness", result.estimates, {})
    return View("Toy", "Some are near.", [sheet], result.notes, "Count.", [THOMAS], [Headline("Near", "some")])


declare("toy-share", ToySettings, estimate, view)
'''


@pytest.fixture
def toy(tmp_path, monkeypatch):
    (tmp_path / "near.py").write_text(TOY)
    (tmp_path / "data.csv").write_text("z\n-2\n-1\n1\n3\n")
    monkeypatch.setattr(analyses, "__path__", [*analyses.__path__, str(tmp_path)])
    command = ("near", "The share of values near the cutoff")
    monkeypatch.setitem(FAMILIES, "Who is near?", {"toy-share": command})
    monkeypatch.setitem(COMMANDS, "toy-share", command)
    yield str(tmp_path / "data.csv")
    sys.modules.pop("justbeat.analyses.near", None)
    vars(justbeat).pop("toy_share", None)


def printed(capsys, *arguments):
    assert main(list(map(str, arguments))) == 0
    return capsys.readouterr().out


def test_a_new_analysis_gets_its_command_and_flags(toy, capsys):
    for arguments, expected in (
        (["--help"], "The share of values near"),
        (["toy-share", "--help"], "How near is near"),
    ):
        with pytest.raises(SystemExit):
            main(arguments)
        assert expected in capsys.readouterr().out
    found = json.loads(printed(capsys, "toy-share", toy, "--reach", "1.5", "--json"))
    assert found["estimates"]["near"]["estimate"] == 0.5
    assert found["notes"][1] == {"kind": "toy", "severity": "caution", "text": "Only a toy."}
    assert found["warnings"] == ["Counted.", "Only a toy."]


def test_a_new_analysis_gets_its_function(toy):
    assert inspect.signature(justbeat.toy_share).parameters["reach"].default == 0.5
    assert "How near is near." in justbeat.toy_share.__doc__
    assert "def toy_share(" in stub.stub()
    assert justbeat.toy_share(toy, reach=2.5).tables()["Nearness"]["Estimate"][0] == 0.75


def test_a_new_analysis_gets_its_report_and_saved_settings(toy, tmp_path, capsys):
    printed(capsys, "toy-share", toy, "--reach", "1.5", "--out", tmp_path / "out")
    report = (tmp_path / "out/report.html").read_text("utf-8")
    assert all(
        part in report for part in ("Some are near.", "Unusual patterns", "justbeat.toy_share(sample, reach=1.5)")
    )
    again = json.loads(printed(capsys, "run", tmp_path / "out/settings.json", "--data", toy, "--json"))
    assert again["results"][0]["estimates"]["near"]["estimate"] == 0.5


@pytest.mark.parametrize("show", [lambda result: result.summary(), lambda result: result._repr_html_()])
def test_notes_stand_where_their_severity_puts_them(toy, show):
    text = show(justbeat.toy_share(toy))
    assert text.index("Some are near.") < text.index("Only a toy.") < text.index("Nearness") < text.index("Counted.")
    void = justbeat.toy_share(toy, reach=9)
    assert "Some are near." not in show(void)
    assert show(void).index("All are near.") < show(void).index("Nearness")
    assert not void.view.tiles


@pytest.mark.parametrize("name", names())
def test_a_keyword_means_one_thing_in_an_analysis(name):
    kinds = [step.settings for step in find(name).chain]
    own = [field for kind in kinds for field in kind.__dataclass_fields__]
    assert not set(own) & set(inspect.signature(justbeat.sample).parameters)
    assert len(own) == len(set(own))


def test_the_catalogue_lists_each_declared_analysis_once():
    root = Path(analyses.__file__).parent
    declared = [
        (name, ".".join(path.relative_to(root).with_suffix("").parts))
        for path in root.rglob("*.py")
        for name in re.findall(r'(?:declare|follow_up)\("(.+?)"', path.read_text("utf-8"))
    ]
    listed = [(name, module) for family in FAMILIES.values() for name, (module, _) in family.items()]
    assert sorted(listed) == sorted(declared)
    assert len(names()) == len(declared)


def test_the_help_groups_commands_by_question_with_the_main_job_first(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    groups = [re.findall(r"^  (\S+)", part, re.MULTILINE) for part in capsys.readouterr().out.split("?\n")[1:]]
    assert groups[0][0] == "verdict"
    assert groups[:-1] == [list(family) for family in FAMILIES.values()][:-1]
    assert sorted(name for group in groups for name in group) == sorted([*names(), "run", "warm"])


def test_the_type_stub_is_up_to_date():
    assert stub.PATH.read_text("utf-8") == stub.stub(), "run python -m benchmarks.reference"
