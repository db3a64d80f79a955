"""Write the newest release's records, which have only what the earlier ones lack. It runs only on that release.

From the root of a checkout:

    git worktree add ../released/justbeat e36df9d
    PYTHONPATH=../released python -m tests.release.record

For a new release, add it to RELEASES, list its new cases here, and empty CORRECTED. The cases of earlier releases are
recorded again from their records, which stay as they are. A test that fails calls for mending the product, never for
a new record. Only this file uses internal modules, and they are those of the release.
"""

import argparse
import inspect
import json
import subprocess
import tempfile
from dataclasses import fields
from functools import reduce
from pathlib import Path
from typing import get_args
from urllib.parse import urlencode

import justbeat
from justbeat.analyses.engine.commands import names
from justbeat.analyses.engine.declaration import find
from justbeat.analyses.engine.examples import EXAMPLES
from justbeat.analyses.engine.saved import Pin, to_link
from justbeat.data.settings import JoinSettings, ReadSettings, SampleSettings
from justbeat.estimators.explanations import judge as explaining
from justbeat.estimators.explanations.checks import CAUSES
from justbeat.estimators.verdict.judge import Reason, Verdict
from justbeat.pages.session.dataset import Dataset
from justbeat.pages.session.navigation import HOME, PAGES
from justbeat.pages.session.sharing import save

from .holding import (
    COLUMNS,
    PARTS,
    RELEASES,
    TOLERANCE,
    as_flags,
    flags_of,
    hold,
    merged,
    parser_of,
    paths_of,
    plain,
    printed,
    read,
    tolerance_of,
    write_panel,
    written,
)
from .visiting import settle, visit

*_, (RELEASE, FOLDER) = RELEASES.items()
SOURCE = Path(justbeat.__file__).parent
SHELL = SOURCE / "pages" / "shell.py"
ANALYSES = {name: find(name) for name in names()}
FORMAT = "format-2"  # starts the names of this release's settings files and links

SHORT_CHAINS = {"chains": 2, "draws": 100, "filters": ["sic == 2834"]}
FEW_CEOS = {"grid": "coarse", "paths": 20, "retirement": 50, "filters": ["age >= 47", "age <= 48"]}
# A case's name starts with its analysis. It has an example, and settings small enough for a test.
CASES = {
    "verdict": ("earnings", {}),
    "verdict given": ("managed", {"k_minus": 0.01, "k_plus": 0.02}),
    "verdict normal": ("normal", {}),
    "verdict unmanaged": ("unmanaged", {}),
    "verdict tax": ("tax", {}),
    "verdict deflator": ("deflator", {}),
    "verdict rounded": ("cents-over-price", {}),
    "verdict cents": ("surprises", {}),
    "verdict ceiling": ("earnings", {"target": "below"}),
    "verdict few": ("earnings", {"filters": ["fiscal_year == 2010", "big_auditor == 0", "cash_flow < 0"]}),
    "explanations": ("earnings", {}),
    "explanations tax": ("tax", {"pretax": "pretax_income", "deflators": ["none"], "financial": "none"}),
    "overlay": ("earnings", {}),
    "overlay groups": ("earnings", {"group": "big_auditor", "k_minus": 0.01}),
    "over-time": ("earnings", {}),
    "over-time break": ("earnings", {"span": 3, "break_": "2012", "filters": ["fiscal_year >= 2009"]}),
    "suspect-outcomes": ("earnings", {}),
    "suspect-outcomes two-steps": (
        "earnings",
        {"outcome": "cash_flow / total_assets", "normal": ["log(total_assets)"], "steps": "two"},
    ),
    "digits": ("earnings", {}),
    "digits last": ("surprises", {"place": "last", "figure": "eps_actual"}),
    "latent ceiling": ("earnings", {"target": "below"}),
    "mccrary peak": ("peak", {}),
    "power verdict": ("earnings", {"shape": "tax", "tests": ["verdict", "sign"], "replications": 100, "rows": 2000}),
    "smm families": ("surprises", {}),
    "misreporting-profile": ("ceos", FEW_CEOS),
}
SAMPLED_CASES = {
    "fidelity-firm": ("quarters", SHORT_CHAINS),
    "fidelity quick": ("quarters", SHORT_CHAINS | {"quick": True, "overlap": True}),
}
OUTCOMES = [*get_args(explaining.Outcome), None]
WORDS = {
    "verdict": {"verdict": get_args(Verdict), "reason": [*get_args(Reason), None]},
    "explanations": {
        "explanation": get_args(explaining.Answer),
        "cause": [*CAUSES, None],
        "finding": get_args(explaining.Finding),
        **{kind.replace("-", "_"): OUTCOMES for kind in (*CAUSES, "placebo", "balance")},
    },
}
# By route: the key of the `page` part that holds the open tab, an example, and choices that keep the page quick.
TABBED = {
    "latent_vs_reported": ("latent", "earnings", {}),
    "density_jump": ("jump", "earnings", {}),
    "explanations": ("explanations-tab", "earnings", {}),
    "follow_ups": ("follow-ups", "earnings", {}),
    "numbers_game": ("game", "surprises", {"smm": {"criterion": "paper"}}),
    "earnings_fidelity": (
        "fidelity",
        "quarters",
        {"sample": {"filters": ["sic == 2834"]}, "fidelity": {"chains": 2, "draws": 100}},
    ),
    "undetected_misreporting": ("misreporting", "ceos", {}),
    "power_lab": ("power", "earnings", {"power": {"replications": 100, "tests": ["left"]}}),
}
# The route, the example, the analysis that shows, and the user's choices.
LINKS = {
    "overview": ("", "managed", "verdict", {"verdict": {"k_minus": 0.02}}),
    "latent": (
        "latent_vs_reported",
        "earnings",
        "latent",
        {"sample": {"filters": ["fiscal_year >= 2010"]}, "latent": {"degree": 2, "covariates": ["big_auditor"]}},
    ),
    "two groups": (
        "explanations",
        "earnings",
        "overlay",
        {"overlay": {"group": "big_auditor"}, "page": {"explanations-tab": "Overlay", "overlay": "groups"}},
    ),
    "over time": ("follow_ups", "earnings", "over-time", {"over-time": {"span": 3}}),
    "default criterion": ("numbers_game", "surprises", "smm", {}),
}


def earlier(name):
    return reduce(merged, (read(path) for path in paths_of(name) if path.parent != FOLDER), {})


def is_same(now, then, tolerance=TOLERANCE):
    try:
        hold(now, then, tolerance)
        hold(then, now, tolerance)
    except (AssertionError, AttributeError, TypeError):
        return False
    return True


def beyond(now, then):
    """The least that `merged` must lay over `then` to give `now`."""
    found = {}
    for key, value in now.items():
        if key not in then:
            found[key] = value
        elif key in PARTS:
            tolerance = tolerance_of(now["analysis"])
            rows = {term: None if is_same(row, then[key].get(term), tolerance) else row for term, row in value.items()}
            found |= {key: rows} if any(rows.values()) else {}
        elif not is_same(value, then[key]):
            found[key] = beyond(value, then[key]) if isinstance(value, dict) else value
    return found


def dump(name, content):
    """One line for each entry of each entry."""

    def entry(key, value, depth):
        if not (depth and value and isinstance(value, dict)):
            return f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}"
        return f"{json.dumps(key)}: {{\n" + ",\n".join(f"  {entry(*item, 0)}" for item in value.items()) + "\n}"

    text = ",\n".join(entry(key, value, 1) for key, value in beyond(plain(content), earlier(name)).items())
    (FOLDER / f"{name}.json").write_text(f"{{\n{text}\n}}\n", encoding="utf-8")


def rounded(cell):
    return cell if cell is None or abs(cell) > 1e300 else float(f"{cell:.9g}")


def compact(document):
    rows = {
        part: {term: [rounded(row[column]) for column in COLUMNS] for term, row in document[part].items()}
        for part in PARTS
    }
    words = {
        "answers": {key: document[key] for key in WORDS.get(document["analysis"], ())},
        "notes": sorted({note["kind"] for note in document["notes"]}),
    }
    shared = {key: document[key] for key in ("analysis", "n", "settings")}
    assert document.keys() == {*shared, *rows, *words["answers"], "notes", "warnings"}
    return shared | {key: value for key, value in words.items() if value} | rows


def cases(name, new, folder):
    inputs = {case: (released["data"], released["given"]) for case, released in earlier(name).items()}
    inputs |= {case: (f"example:{example}", given) for case, (example, given) in new.items()}
    found = {}
    for case, (data, given) in inputs.items():
        arguments = case.split()[0], data, *as_flags(given)
        document, files = written(folder / case, *arguments) if case in ANALYSES else (printed(*arguments), None)
        found[case] = {"data": data, "given": given, **compact(document)} | ({"files": files} if files else {})
        if new is SAMPLED_CASES:  # which notes a short chain has is chance
            found[case].pop("notes", None)
    dump(name, found)


def flag_record(action):
    kind = {int: "int", float: "float"}.get(action.type, "text")
    if isinstance(action, argparse._AppendAction):
        kind = "list" if isinstance(action, argparse._ExtendAction) else "repeated"
    words = 1 if action.nargs is None else action.nargs
    return {"words": words} | ({"choices": action.choices} if action.choices else {"kind": kind} if words else {})


def positional(function):
    parameters = inspect.signature(function).parameters.values()
    return [parameter.name for parameter in parameters if parameter.kind is parameter.POSITIONAL_OR_KEYWORD]


def surface():
    parts = {"sample": SampleSettings, "read": ReadSettings, "join": JoinSettings}
    parts |= {name: analysis.settings for name, analysis in ANALYSES.items()}
    flags = {}
    for part, kind in parts.items():
        own = {item.name for item in fields(kind)}
        actions = flags_of(parser_of(part if part in ANALYSES else "histogram"))
        flags[part] = {flag: flag_record(action) for flag, action in actions.items() if action.dest in own}
    again = {flag: flag_record(action) for flag, action in flags_of(parser_of("run")).items()}
    flags["run"] = {"--data": again.pop("--data")}
    flags["every"] = {flag: how for flag, how in again.items() if flag not in ("-h", "--help")}
    commands = {
        name: [*(step.name for step in analysis.chain), "sample", "read", "join", "every"]
        for name, analysis in ANALYSES.items()
    }
    commands["run"] = ["run", "every"]
    for name, groups in commands.items():
        assert {"-h", "--help"}.union(*(flags[group] for group in groups)) == set(flags_of(parser_of(name)))
    samples = {name: justbeat.sample(f"example:{name}") for name in EXAMPLES}
    dump("flags", flags)
    dump(
        "surface",
        {
            "names": justbeat.__all__,
            "functions": {name: name.replace("-", "_") for name in ANALYSES},
            "positional": {name: positional(getattr(justbeat, name)) for name in ("read", "sample", "run")},
            "words": WORDS,
            "commands": commands,
            "without_file": [name for name, analysis in ANALYSES.items() if analysis.example],
            "defaults": {part: plain(kind()) for part, kind in parts.items()},
            "examples": {
                name: {
                    "n": sample.n,
                    "steps": [[step.dropped, step.left] for step in sample.steps],
                    "columns": list(sample.to_frame()),
                }
                for name, sample in samples.items()
            },
        },
    )


def settings_files(folder):
    panel, firms = write_panel(folder)
    texts, joined = {}, earlier("saved")["given"]
    for name, arguments in {
        "verdict": ["verdict", "example:earnings"],
        "joined": ["latent", panel, "--join", firms, *as_flags(joined)],
    }.items():
        written(folder / f"saved-{name}", *arguments)
        texts[name] = (folder / f"saved-{name}" / "settings.json").read_text(encoding="utf-8")

    dataset = Dataset.of_example("earnings")
    dataset.part("latent").update(degree=2, covariates=("big_auditor",))
    dataset.part("page").update({"follow-ups": "Did they round up?", "overlay": "groups", "benchmark": "zero"})
    for name in ANALYSES:  # every released part and field
        dataset.choices[name] = vars(dataset.settings(name))
    texts["pages-only"] = save(dataset).dumps()

    dataset = Dataset.of_example("earnings")
    outcomes = [
        justbeat.explanations("example:earnings", deflators=["total_assets"], financial="none", placebo="none"),
        justbeat.overlay("example:earnings", group="big_auditor"),
        justbeat.over_time("example:earnings", break_=2017, filters=["fiscal_year >= 2015"]),
        justbeat.suspect_outcomes("example:earnings", suspects=(0, 0.01)),
        justbeat.histogram("example:earnings", target="below"),
    ]
    dataset.pins, dataset.tried_before = [(Pin.of(outcome), outcome) for outcome in outcomes], {"verdict": 3}
    texts["several-pins"] = save(dataset).dumps()

    results = {}
    for name, text in texts.items():
        (path := FOLDER / f"settings-{FORMAT}-{name}.json").write_text(text, encoding="utf-8")
        document = printed("run", path, *(["--data", panel, "--join", firms] if name == "joined" else []))
        results[f"{FORMAT}-{name}"] = [compact(result) for result in document["results"]]
    dump("saved", {"results": results})


def address(route, example, choices):
    link = to_link(example, choices, Dataset.of_example(example).choices)
    return f"/{route}?{urlencode(link if route else {'page': HOME} | link)}"


def dashboard():
    titles = {"" if name == HOME else name.removesuffix("_page"): entry.title for name, entry in PAGES.items()}
    tabs, links = {}, {}
    for route, (key, example, choices) in TABBED.items():
        with visit(address(route, example, choices), SHELL) as app:
            for tab in settle(app, lambda app=app: len(app.tabs)).tabs:
                if (name := f"{key}: {tab.label}") not in earlier("dashboard")["tabs"]:
                    tabs[name] = address(route, example, choices | {"page": {key: tab.label}})
    for name, (route, example, analysis, choices) in LINKS.items():
        with visit(address(route, example, choices), SHELL) as app:
            results = settle(app).session_state["workspace"].current().results
            run = [run for run in results.values() if getattr(run, "analysis", None) == analysis][-1]
            links[f"{FORMAT} {name}"] = {
                "address": f"/{route}?{urlencode(app.query_params, doseq=True)}",
                "heading": titles[route],
                "data": f"example:{example}",
                "given": choices.get("sample", {}) | choices.get(analysis, {}),
                "analysis": analysis,
                "estimates": {term: rounded(row.estimate) for term, row in run.result.estimates.items()},
            }
    dump("dashboard", {"routes": titles, "tabs": tabs, "links": links})


if __name__ == "__main__":
    if subprocess.run(["git", "diff", "--quiet", RELEASE, "--", ".", ":!tests"], cwd=SOURCE, check=False).returncode:
        raise SystemExit(f"{SOURCE} is not the release, {RELEASE}.")
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        surface()
        settings_files(Path(scratch))
        dashboard()
        cases("analyses", CASES, Path(scratch))
        cases("fidelity", SAMPLED_CASES, Path(scratch))
