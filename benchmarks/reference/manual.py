"""The manual's reference pages for flags, functions and papers, written from the declarations."""

import argparse
import inspect
import textwrap
from collections.abc import Iterable
from dataclasses import Field, fields
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from justbeat.analyses.engine import api
from justbeat.analyses.engine.commands import FAMILIES
from justbeat.analyses.engine.declaration import find
from justbeat.analyses.engine.usage import ABOUT, keywords
from justbeat.cli import parser_for
from justbeat.core.settings import Settings, hints
from justbeat.data.settings import JoinSettings, ReadSettings, SampleSettings
from justbeat.report.papers import KNOWN

from .. import ROOT

FOLDER = ROOT / "docs" / "reference"
MARK = "<!-- Written by `python -m benchmarks.reference` from the declarations. Do not edit. -->"
Flags = dict[str, argparse.Action]  # by the name of the setting


def pages() -> dict[Path, str]:
    found = {"analyses.md": _analyses(), "flags.md": _shared(), "bibliography.md": _bibliography()}
    return {FOLDER / name: "\n\n".join([title, MARK, *parts]) + "\n" for name, (title, *parts) in found.items()}


def _analyses() -> list[str]:
    about = (
        "Each analysis is a command, and a Python function with the same settings. Every one also takes the "
        "[shared flags](flags.md), which choose the sample and are written `**sample` here. A default that is left "
        "blank is chosen from the data, or means that the option is not used. "
        "[The first page](../index.md#methods) says where each method is explained."
    )
    parts = ["# Analyses", _wrapped(about)]
    links = ((question, ", ".join(f"[`{name}`](#{name})" for name in family)) for question, family in FAMILIES.items())
    parts.append(_table(("Question", "Analyses"), links))
    for question, family in FAMILIES.items():
        parts += [f"## {question}", *(part for name in family for part in _analysis(name))]
    return parts


def _bibliography() -> list[str]:
    about = "These are the papers that justbeat's results cite. A DOI is given where it could be checked."
    return ["# Bibliography", about, "\n".join(sorted(f"- {paper.linked}" for paper in KNOWN.values()))]


def _analysis(name: str) -> list[str]:
    analysis, flags = find(name), _flags(name)
    own = [f"{item.name}={item.default!r}" for item, _ in keywords(analysis.settings)]
    inherited = [f"**{analysis.base.name.replace('-', '_')}"] if analysis.base else []
    arguments = ["data=None" if analysis.example else "data", *(["*", *own] if own else []), *inherited, "**sample"]
    usage = f"justbeat {name} {'[FILE]' if analysis.example else 'FILE'} [flags]"
    parts = [f"### {name}", analysis.description, f"```text\n{usage}\n{_call(name.replace('-', '_'), arguments)}\n```"]
    if analysis.base:
        parts.append(f"It starts from [`{analysis.base.name}`](#{analysis.base.name}), and takes its settings too.")
    if analysis.example:
        parts.append(f"Without a file, it uses `example:{analysis.example}`.")
    return [*parts, _settings(analysis.settings, flags)] if own else parts


def _shared() -> list[str]:
    flags = _flags("verdict")
    about = (
        "Every [analysis](analyses.md) takes these flags. In Python they are keywords with underscores for hyphens, "
        "and `--filter` is `filters`. [Preparing data](data.md) explains them with examples."
    )
    again = [action for name, action in _flags("run").items() if name in ("settings", "data", "stack", "join")]
    functions = (
        (api.read, ["data", "*", "stack=None", "**reading"]),
        (api.sample, ["data", "join=None", "*", "stack=None", "**sample"]),
        (api.run, ["analysis", "data=None", "*", "label=None", "**settings"]),
    )
    return [
        *("# Shared flags and functions", _wrapped(about)),
        *("## The sample", _settings(SampleSettings, flags)),
        *("## Reading a file", _settings(ReadSettings, flags, "stack")),
        *("## A second file", _settings(JoinSettings, flags, "join")),
        *(
            "## Output",
            "Only `--label` is also a keyword in Python.",
            _plain(map(flags.__getitem__, ("json", "tables", "out", "label"))),
        ),
        *(
            "## Running saved settings",
            "`justbeat run` takes these arguments, and the flags for output.",
            _plain(again),
        ),
        "## Functions that load data or run any analysis",
        _table(
            ("Function", "What it gives"),
            (
                (f"`{_call(function.__name__, arguments)}`", (inspect.getdoc(function) or "").partition("\n")[0])
                for function, arguments in functions
            ),
        ),
        _table(("Argument", "What it may be"), ((f"`{name}`", text) for name, text in ABOUT.items())),
    ]


def _flags(command: str) -> Flags:
    """The real parser's own flags, so that the manual cannot spell one differently."""
    commands = next(each for each in parser_for(command)._actions if isinstance(each, argparse._SubParsersAction))
    return {action.dest: action for action in commands.choices[command]._actions}


def _settings(kind: type[Settings], flags: Flags, *first: str) -> str:
    rows = [(_spelling(flags[name]), "", _sentence(flags[name])) for name in first]
    for item in fields(kind):
        flag = _spelling(flags[item.name]) if item.name in flags else f"`{item.name}`, in Python only"
        rows.append((flag, _default(item.default), f"{item.metadata['help']} {_valid(item, hints(kind)[item.name])}"))
    return _table(("Flag", "Default", "Meaning"), rows)


def _plain(actions: Iterable[argparse.Action]) -> str:
    return _table(("Flag", "Meaning"), ((_spelling(action), _sentence(action)) for action in actions))


def _sentence(action: argparse.Action) -> str:
    text = action.help or ""
    return f"{text[:1].upper()}{text[1:]}."


def _spelling(action: argparse.Action) -> str:
    value = "WORD" if action.choices else action.metavar or ""
    words = [*action.option_strings[:1], *(value if isinstance(value, tuple) else [value])]
    return f"`{' '.join(words).strip()}`"


def _default(value: Any) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, tuple):
        return ", ".join(map(_default, value))
    return "" if value is None else f"`{value}`" if isinstance(value, str) else f"{value:g}"


def _valid(item: Field, hint: Any) -> str:
    """The values that the setting, or each of its parts, may take."""
    several = get_origin(hint) is tuple
    part = get_args(hint)[0] if several else hint
    if get_origin(part) is Literal:
        return f"{'Any' if several else 'One'} of {', '.join(f'`{choice}`' for choice in get_args(part))}."
    if issubclass(part, Settings):
        return f"Each is a dictionary with keys among {', '.join(f'`{each.name}`' for each in fields(part))}."
    if limits := item.metadata["between"]:
        return f"From {limits[0]:,} to {limits[1]:,}."
    return "Above zero." if item.metadata["positive"] else ""


def _call(name: str, arguments: list[str]) -> str:
    unbroken = ", ".join(argument.replace(" ", "\0") for argument in arguments)
    lines = textwrap.fill(f"justbeat.{name}({unbroken})", 90, subsequent_indent="    ", break_on_hyphens=False)
    return lines.replace("\0", " ")


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 120, break_on_hyphens=False)


def _table(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = [header, ("---",) * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.strip().replace("|", r"\|") for cell in line) + " |" for line in lines)
