import json
from pathlib import Path
from urllib.parse import parse_qsl

import pytest

from justbeat.analyses.engine.saved import FORMAT, from_link, loads, to_link
from justbeat.cli import main
from justbeat.core.messages import JustbeatError
from justbeat.estimators.game.inputs import GameSettings

FIXTURES = Path(__file__).with_name("fixtures")


def output(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_file_and_a_link_of_every_format_open_whole(version, capsys):
    path = FIXTURES / f"settings-{version}.json"
    original = json.loads(path.read_text())
    added = {"smm": original["pages"]["smm"] | {"bootstrap": 100}} if version == 1 else {}
    assert json.loads(loads(path.read_bytes()).dumps())["pages"] == original["pages"] | added
    results = output(capsys, "run", path)["results"]
    assert [result["analysis"] for result in results] == [pin["analysis"] for pin in original["pinned"]]
    assert (
        results[0]["estimates"]
        == output(
            capsys, "latent", "example:earnings", "--k-plus", 0.005, "--k-minus", 0.01, "--covariates", "big_auditor"
        )["estimates"]
    )
    name, choices = from_link(dict(parse_qsl((FIXTURES / f"link-{version}.txt").read_text().strip())))
    assert (name, choices["latent"], choices["page"]) == (
        "unmanaged",
        {"degree": 2, "covariates": ("log(total_assets)",)},
        {"jump": "All tests"},
    )


@pytest.mark.parametrize(("version", "warned"), [(2, True), (3, False)])
def test_a_verdict_from_before_the_folded_jump_says_that_its_numbers_moved(version, warned, tmp_path, capsys):
    saved, path = json.loads((FIXTURES / f"settings-{version}.json").read_text()), tmp_path / "settings.json"
    pin = saved["pinned"][0] | {"analysis": "verdict", "settings": {"verdict": {"k_minus": 0.01}}}
    path.write_text(json.dumps(saved | {"pinned": [pin]}))
    assert ("before version 0.3.0" in json.dumps(output(capsys, "run", path))) == warned


@pytest.mark.parametrize(
    ("version", "chosen", "page", "pin"),
    [
        (1, None, ("smooth", 100), "paper"),
        (1, {"bootstrap": 0}, ("smooth", 0), "paper"),
        (1, {"criterion": "paper"}, ("paper", 100), "paper"),
        (1, {"criterion": "smooth"}, ("smooth", 100), "smooth"),
        (2, None, ("families", 0), "families"),
    ],
)
def test_the_numbers_game_keeps_the_defaults_of_its_format(version, chosen, page, pin):
    parts = {} if chosen is None else {"smm": chosen}
    pinned = [{"analysis": "counterfactual", "sample": {}, "settings": parts}]
    document = {"format": version, "data": {"name": "a", "sha256": "a"}, "pages": parts, "pinned": pinned}
    saved = loads(json.dumps(document).encode())
    linked = from_link({"format": str(version), "example": "surprises", "settings": json.dumps(parts)})[1]
    again = loads(saved.dumps().encode())
    for choices in (saved.pages, again.pages, linked, from_link(to_link("surprises", linked, {}))[1]):
        settings = GameSettings(**choices.get("smm", {}))
        assert (settings.criterion, settings.bootstrap) == page
    assert [GameSettings(**found.pins[0].settings["smm"]).criterion for found in (saved, again)] == [pin, pin]


def test_out_writes_settings_that_rerun_and_a_different_file_is_named(tmp_path, capsys):
    rows = [f"{i % 300};{2000 + i // 300};{(i * 37 % 1001 - 400) / 1000}".replace(".", ",") for i in range(3000)]
    (tmp_path / "a.csv").write_text("\n".join(["firm;year;roa", *rows]))
    (tmp_path / "b.csv").write_text("\n".join(["firm;year;roa", *rows[1:]]))
    (tmp_path / "sizes.csv").write_text("\n".join(["id,size", *(f"{i},{i % 7}" for i in range(300))]))
    joined = ("--join", tmp_path / "sizes.csv")
    flags = ["--value", "roa", "--firm", "firm", "--join-firm", "id", "--covariates", "size", "--bin-width", "0.02"]
    first = output(capsys, "latent", tmp_path / "a.csv", *flags, *joined, "--out", tmp_path)
    again = ("run", tmp_path / "settings.json", *joined, "--data")
    assert output(capsys, *again, tmp_path / "a.csv")["results"] == [first]
    assert "a different data file" in output(capsys, *again, tmp_path / "b.csv")["results"][0]["warnings"][0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": FORMAT + 1}, "newer format"),
        ({"format": None}, "not justbeat settings"),
        ({"pages": {"latent": {"degree": "three"}}}, "must be a whole number"),
        ({"pages": {"latent": {"colour": 1}}}, "no setting `colour`"),
        ({"pinned": [{"analysis": "magic", "sample": {}, "settings": {}}]}, "unknown analysis"),
        ({"data": 5}, "cannot be read"),
    ],
)
def test_a_bad_file_names_its_fault(change, message):
    with pytest.raises(JustbeatError, match=message):
        loads(json.dumps(json.loads((FIXTURES / "settings-1.json").read_text()) | change).encode())


def test_a_link_holds_only_what_changed():
    link = to_link(
        "earnings",
        {"sample": {"value": "x", "scale": None}, "latent": {"covariates": ("a",)}},
        {"sample": {"value": "x", "scale": "y"}},
    )
    assert from_link(link) == ("earnings", {"sample": {"scale": None}, "latent": {"covariates": ("a",)}})
