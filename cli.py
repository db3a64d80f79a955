"""The `justbeat` command, with flags made from the settings classes. With no analysis it opens the dashboard."""

import argparse
import atexit
import gc
import os
import re
import shutil
import sys
import textwrap
from collections.abc import Sequence
from dataclasses import Field, fields
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from . import __version__
from .analyses.engine.commands import FAMILIES, names, summary
from .core.messages import JustbeatError
from .core.settings import Settings, hints, spoken
from .data.settings import JoinSettings, ReadSettings, SampleSettings
from .report.terminal import progress, spell_out_missing_symbols

OTHERS = {"run": "Compute saved settings again", "warm": "Compile every estimator now, so that no user waits for it"}
COLUMN = 24  # where argparse starts the text beside a flag
REPEATED = {"columns": ("--column", "MODEL"), "filters": ("--filter", "CONDITION")}  # lists given one item to a flag


def main(arguments: Sequence[str] | None = None) -> int:
    own_process = arguments is None
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if not arguments or re.match(r"--\w+\.\w", arguments[0]):
        from .pages.session.launch import dashboard

        return dashboard(arguments)
    if own_process:
        gc.set_threshold(50_000)  # importing and compiling make many objects and little garbage
        atexit.register(gc.freeze)  # or Python searches every module for garbage as it exits
    try:
        try:
            return _command(arguments)
        finally:
            print(end="", flush=True)  # also after --help, which exits
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        for descriptor in (1, 2):  # Python flushes both once more as it exits
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
        return 0
    except KeyboardInterrupt:
        return 130


def _command(arguments: list[str]) -> int:
    """Each command imports what it needs only now, so that `--help` loads neither NumPy nor pandas."""
    spell_out_missing_symbols()
    try:
        options = vars(parser_for(arguments[0]).parse_args(arguments))
        if options["analysis"] == "warm":
            from .analyses.engine.warming import warm

            with progress("Compiling"):
                warm()
            print("Every estimator is compiled.")
        else:
            from .analyses.engine.batch import analyse

            print(analyse(options))
    except JustbeatError as error:
        from .report.words import plain

        print("justbeat:", plain(str(error), "'"), file=sys.stderr)
        return 2
    return 0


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
    from .analyses.engine.declaration import find  # these load pandas, which `justbeat --help` does without
    from .analyses.engine.examples import PREFIX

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
    about = "add this file's columns, matched on firm and period"
    second.add_argument("--join", metavar="FILE", default=argparse.SUPPRESS, help=about)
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
    for item in fields(settings):
        hint = hints(settings)[item.name]
        if any(isinstance(part, type) and issubclass(part, Settings) for part in get_args(hint)):
            continue  # lists of whole models or scenarios come from saved settings
        flag = REPEATED[item.name][0] if item.name in REPEATED else "--" + spoken(item.name).replace(" ", "-")
        default = "" if item.default in (None, ()) or hint is bool else f" Default: {item.default}."
        text = (item.metadata["help"] + default).replace("%", "%%")
        group.add_argument(flag, dest=item.name, default=argparse.SUPPRESS, help=text, **_how_to_read(item, hint))


def _how_to_read(item: Field, hint: Any) -> dict[str, Any]:
    from .data.terms.parser import split_list

    if hint is bool:
        return {"action": argparse.BooleanOptionalAction}
    if get_origin(hint) is Literal:
        return {"choices": get_args(hint)}
    if item.metadata.get("period"):
        return {"metavar": "PERIOD"}
    if item.name in REPEATED:
        return {"action": "append", "metavar": REPEATED[item.name][1]}
    if get_origin(hint) is not tuple:
        return {"type": hint, "metavar": {str: "TEXT", int: "N", float: "X"}[hint]}
    if get_args(hint)[-1] is ...:
        return {"action": "extend", "metavar": "A,B", "type": split_list}
    return {"nargs": 2, "type": get_args(hint)[0], "metavar": ("LOW", "HIGH") if item.name == "range" else ("A", "B")}


if __name__ == "__main__":
    sys.exit(main())
