"""What a command does: compute results from flags or from saved settings, write their files and print them."""

import json
import math
import sys
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...core.messages import JustbeatError, Note, code, listing, texts
from ...core.settings import Values, take, values_of
from ...data.settings import JoinSettings, ReadSettings
from ...data.tables.table import Table
from ...data.terms.parser import rejoined
from ...report.files import all_files, write
from ...report.labels import mentions, read_labels
from ...report.terminal import progress
from ...report.words import plain
from . import api
from .documents import document
from .outcome import Outcome
from .saved import File, Origin, Pin, Saved, loads

Batch = tuple[list[Outcome], Saved, list[Note]]  # the results, settings that give them again, and notes


def analyse(options: dict[str, Any]) -> str:
    """The text for standard output. Warnings about the run go to standard error."""
    name, as_json, every_table, folder = (options.pop(key) for key in ("analysis", "json", "tables", "out"))
    with progress("Working"):
        outcomes, saved, notes = from_saved(**options) if name == "run" else from_flags(name, options, bool(folder))
    if folder:
        with progress("Writing the files"):
            write(all_files(document(outcomes, saved, notes)), folder)
    for note in notes:
        print("justbeat: warning:", plain(note.text, "'"), file=sys.stderr)
    for unused in _unused_labels(outcomes, options["label"]):
        print(f"justbeat: warning: nothing here is called {unused!r}, so its label is not used.", file=sys.stderr)
    if not as_json:
        return "\n\n\n".join(outcome.summary(every_table) for outcome in outcomes)
    objects = [_as_object(outcome, notes, every_table) for outcome in outcomes]
    whole = {"analysis": "run", "results": objects} if name == "run" else objects[0]
    return json.dumps(whole, indent=2, allow_nan=False, default=str)


def _open(
    path: str, reading: Values, uses: Values, stack: Sequence[str] = (), hashed: bool = True
) -> tuple[Table, File]:
    table = api.read_for(uses, path, stack, reading, hashed, borrowed=True)
    return table, File.of(table, ReadSettings(**reading), [Path(each).name for each in (path, *stack) if stack])


def from_flags(name: str, options: dict[str, Any], to_save: bool = True) -> Batch:
    """Unless the settings are `to_save`, they lack the hash of a large file."""
    path, reading = options.pop("file"), take(ReadSettings, options)
    stack = options.pop("stack", ())
    table, file = _open(path, reading, options, stack, to_save)
    origin = Origin(file)
    if "join" in options:
        joining, firm = JoinSettings(**take(JoinSettings, options)), api.usual_settings(table, options).get("firm")
        other, used = api.read_second(options["join"], ReadSettings(**reading), joining, firm)
        keys = values_of(replace(joining, join_sheet=None, join_header_row=None, join_recipe=None))
        origin, options = Origin(file, File.of(other, used), keys), options | keys | {"join": other}
    options |= {key: rejoined(value, table) for key, value in options.items() if _is_texts(value)}
    outcome = api.run(name, path if file.example else table, **options)
    pin = Pin.of(outcome)
    pages = {"sample": outcome.sample_values(True), **pin.settings}
    return [outcome], Saved(origin, pages, [pin], labels=dict(outcome.variable_labels)), []


def _is_texts(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(each, str) for each in value)


def from_saved(
    settings: Path, data: str | None, join: str | None, stack: Sequence[str] = (), label: Sequence[str] | None = None
) -> Batch:
    """The pinned results; or, if there are none, the latent density model's. A `label` adds to the saved ones."""
    try:
        saved = loads(settings.read_bytes())
    except OSError as error:
        raise JustbeatError(f"Cannot open {code(settings, 300)}: {error.strerror}. Check the path.") from None
    origin, labels = saved.origin, saved.labels | read_labels(label)
    if data is None and not origin.data.example:
        raise JustbeatError(f"The settings were saved with {code(origin.data.name)}. Name that file (`--data`).")
    if origin.data.stacked and not stack:
        raise JustbeatError(f"The settings also stack {listing(origin.data.stacked)}. Name each (`--stack`).")
    uses = saved.pins[0].sample if saved.pins else saved.pages.get("sample", {})
    table, file = _open(data or origin.data.sha256, origin.data.read, uses, stack)
    notes, other, second = saved.mismatch(file), None, None
    if origin.second:
        if join is None:
            raise JustbeatError(f"The settings join a second file, {code(origin.second.name)}. Name it (`--join`).")
        other, second = _open(join, origin.second.read, uses)
        notes += saved.mismatch(second, second=True)
    outcomes = []
    for pin in saved.pins or [Pin("latent", saved.pages.get("sample", {}), {"latent": saved.pages.get("latent", {})})]:
        try:
            sample = api.sample(table, other, **{"firm": None, "period": None} | pin.sample | origin.join)
            notes += [note for note in saved.corrections(sample) if note not in notes]
            outcomes.append(pin.compute(sample).labelled(labels))
        except JustbeatError as error:
            raise JustbeatError(" ".join([*texts(notes), str(error)])) from None
    return outcomes, replace(saved, origin=Origin(file, second, origin.join), labels=labels), notes


def _unused_labels(outcomes: Sequence[Outcome], given: Sequence[str] | None) -> list[str]:
    """The names that no result shows, which are likely to be misspelt."""
    names = read_labels(given)
    shown = " ; ".join(
        text for outcome in outcomes if names for text in (*outcome.variables, outcome.labelled({}).summary(True))
    )
    return [name for name in names if not mentions(shown, name)]


def _as_object(outcome: Outcome, more: Sequence[Note], every_table: bool) -> dict[str, Any]:
    """What `--json` prints. `more` are notes that concern the run rather than the result."""
    notes = [asdict(note) | {"text": plain(note.text, "'")} for note in (*more, *outcome.notes)]
    found = {
        "analysis": outcome.analysis,
        **outcome.result.answers(),
        "n": int(outcome.n),
        "settings": outcome.sample_values(True) | outcome.values(True),
        "warnings": [note["text"] for note in notes],
        "notes": notes,
        "estimates": {term: _finite(asdict(row)) for term, row in outcome.estimates.items()},
        "details": {term: _finite(asdict(row)) for term, row in outcome.details().items()},
        "variable": outcome.variable,
    }
    if every_table:
        found["tables"] = {title: _records(frame) for title, frame in outcome.tables().items()}
    return found


def _records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """A table at full precision, with null for what is missing."""
    return [_finite(row) for row in frame.astype(object).where(frame.notna(), None).to_dict("records")]


def _finite(row: dict[Any, Any]) -> dict[str, Any]:
    """JSON has no infinity, so an infinite statistic becomes the largest number."""
    return {
        str(name): math.copysign(sys.float_info.max, cell) if isinstance(cell, float) and math.isinf(cell) else cell
        for name, cell in row.items()
    }
