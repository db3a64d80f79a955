"""The command line's flags, made from the settings classes."""

import argparse
import re
import shutil
import textwrap
from dataclasses import fields
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from ... import __version__
from ...core.settings import Settings, hints, spoken
from ...data.settings import JoinSettings, ReadSettings, SampleSettings
from .commands import FAMILIES, names, summary
from .declaration import find

OTHERS = {"run": "Compute saved settings again", "warm": "Compile every estimator now, so that no user waits for it"}
COLUMN = 24  # where argparse starts the text beside a flag


def parser_for(wanted: str) -> argparse.ArgumentParser:
    """Only the `wanted` analysis gets its flags, since listing them imports it."""
    parser = argparse.ArgumentParser(
        "justbeat",
        description="Measure how firms manage earnings to just meet a benchmark.\n"
        "With no analysis, open the dashboard; Streamlit's flags, such as --server.port,\nare passed on.",
        epilog=None if wanted in names() else _by_question(),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"justbeat {__version__}")
    about = "one of those below; `justbeat ANALYSIS --help` lists its flags"
    commands = parser.add_subparsers(dest="analysis", required=True, metavar="ANALYSIS", help=about)
    for name in [wanted] if wanted in names() else names():
        command = commands.add_parser(name, allow_abbrev=False)
        if name == wanted:
            _add_analysis(command, name)
    again = commands.add_parser("run", allow_abbrev=False)
    again.add_argument("settings", type=Path, metavar="SETTINGS", help="a file saved from the Report page, or by --out")
    again.add_argument("--data", metavar="FILE", help="the data file; not needed for an example")
    _add_stack(again)
    again.add_argument("--join", metavar="FILE", help="the second file, if one was joined")
    _add_output(again)
    commands.add_parser("warm")
    return parser


def _by_question() -> str:
    """The list of commands, which argparse cannot group."""
    groups = {question: {name: summary(name) for name in family} for question, family in FAMILIES.items()}
    width, indent = max(shutil.get_terminal_size().columns - 2, 2 * COLUMN), " " * COLUMN
    lines = []
    for heading, commands in (groups | {"Other commands:": OTHERS}).items():
        lines += ["", heading]
        for name, about in commands.items():
            lines += textwrap.wrap(about, width, initial_indent=f"  {name} ".ljust(COLUMN), subsequent_indent=indent)
    return "\n".join(lines[1:])


def _add_analysis(command: argparse.ArgumentParser, name: str) -> None:
    from .examples import PREFIX  # loads pandas, which `justbeat --help` does without

    analysis, command.description = find(name), summary(name)
    command._negative_number_matcher = re.compile(r"-\.?\d")  # argparse takes -1e-3 for a flag
    optional: dict[str, Any] = {"nargs": "?", "default": PREFIX + analysis.example} if analysis.example else {}
    command.add_argument("file", metavar="FILE", help=f"a data file, or {PREFIX}NAME", **optional)
    _add_output(command)
    for step in analysis.chain:
        _add_flags(command.add_argument_group(f"{step.name} settings"), step.settings)
    _add_flags(command.add_argument_group("the sample"), SampleSettings)
    reading = command.add_argument_group("reading the file")
    _add_stack(reading)
    _add_flags(reading, ReadSettings)
    second = command.add_argument_group("a second file")
    second.add_argument(
        "--join",
        metavar="FILE",
        default=argparse.SUPPRESS,
        help="add this file's columns, matched on firm and period",
    )
    _add_flags(second, JoinSettings)


def _add_stack(group: argparse._ActionsContainer) -> None:
    about = "another file with the same columns, which goes below the first; repeatable"
    group.add_argument("--stack", metavar="FILE", action="append", default=argparse.SUPPRESS, help=about)


def _add_output(command: argparse.ArgumentParser) -> None:
    command.add_argument("--json", action="store_true", help="print one JSON object")
    command.add_argument("--tables", action="store_true", help="print every table, also those that a page folds away")
    command.add_argument("--out", type=Path, metavar="DIR", help="write the report, tables, figures and settings here")
    about = "call a variable or a term this in every table and figure; repeatable"
    command.add_argument("--label", metavar="NAME=TEXT", action="append", help=about)


def _add_flags(group: argparse._ArgumentGroup, settings: type[Settings]) -> None:
    """One flag for each field. A flag that is not given leaves the field to its default."""
    from ...data.terms.parser import split_list

    for item in fields(settings):
        hint, how = hints(settings)[item.name], dict[str, Any]()
        flags = ["--" + spoken(item.name).replace(" ", "-")]
        if any(isinstance(part, type) and issubclass(part, Settings) for part in get_args(hint)):
            continue  # lists of whole models or scenarios come from saved settings
        if hint is bool:
            how = {"action": argparse.BooleanOptionalAction}
        elif get_origin(hint) is Literal:
            how = {"choices": get_args(hint)}
        elif item.metadata.get("period"):
            how = {"metavar": "PERIOD"}
        elif item.name == "columns":
            flags, how = ["--column"], {"action": "append", "metavar": "MODEL"}
        elif item.name == "filters":
            flags, how = ["--filter"], {"action": "append", "metavar": "CONDITION"}
        elif get_origin(hint) is tuple and get_args(hint)[-1] is ...:
            how = {
                "action": "extend",
                "metavar": "A,B",
                "type": split_list,
            }
        elif get_origin(hint) is tuple:
            how = {
                "nargs": 2,
                "type": get_args(hint)[0],
                "metavar": ("LOW", "HIGH") if item.name == "range" else ("A", "B"),
            }
        else:
            how = {"type": hint, "metavar": {str: "TEXT", int: "N", float: "X"}[hint]}
        default = "" if item.default in (None, ()) or hint is bool else f" Default: {item.default}."
        text = (item.metadata["help"] + default).replace("%", "%%")
        group.add_argument(*flags, dest=item.name, default=argparse.SUPPRESS, help=text, **how)
