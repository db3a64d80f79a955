"""A file's columns as they were saved. Each is interpreted only when it is used, so identifiers stay text."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property, partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...core.arrays import Ints
from ...core.messages import JustbeatError, Note, Notes, code, info, listing
from ...core.sample import Groups, Step
from ...core.settings import Values
from . import numbers
from .column import Column, Deferred, Store, distinct, from_series
from .numbers import Numbers
from .precision import as_typed

FEW_ROWS = 500
CLOCK = re.compile(  # 3:54:58, 54:58.2, 0 days 03:54:58, 4:30 PM, 3h 54m or PT3H54M
    r"(\d+ days?,? )?\d+(:\d\d){1,2}([.,]\d+)?( ?[ap]m)?|(pt)?\d+ ?(h|min|m(?= ?\d))[a-z]* ?(\d[\d. a-z]*)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class ColumnNote(Note):
    """A caution that is routine for a result that uses none of its `columns`."""

    columns: tuple[str, ...]


def concerning(columns: Iterable[str], note: Note) -> Note:
    return ColumnNote(note.kind, note.severity, note.text, tuple(columns))


def fold(name: str) -> str:
    return " ".join(name.split()).casefold()


def mentioned(names: Iterable[str], settings: Values) -> list[str]:
    """The names that stand as whole words in any of the settings."""
    values = (each for value in settings.values() for each in (value if isinstance(value, list | tuple) else [value]))
    text = fold(" ; ".join(value for value in values if isinstance(value, str)))
    return [name for name in names if fold(name) in text and re.search(rf"(?<!\w){re.escape(fold(name))}(?!\w)", text)]


def unique_names(raw: Iterable[object]) -> tuple[list[str], list[Note]]:
    """Trimmed, distinct column names, and a note on any that were repeated."""
    wanted = [" ".join(str(name).replace("\ufeff", "").split()) for name in raw]
    taken, given = set(wanted), dict[str, str]()  # each final name, with the one that the file gave
    for position, name in enumerate(wanted, 1):
        stem = name or f"column_{position}"
        final, copy = stem, 1
        while final in given or (final != name and final in taken):
            copy += 1
            final = f"{stem}_{copy}"
        given[final] = name
    renamed = [final for final, name in given.items() if name and final != name]
    note = info("repeated-names", f"Some column names repeat, so the later ones are called {listing(renamed)}.")
    return list(given), [note] if renamed else []


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """`notes` say what the reader skipped, guessed or repaired, and go with every result from the table."""

    columns: dict[str, Column]
    name: str = "data"
    digest: str = ""
    decimal: str | None = None  # the user's choice
    likely_decimal: str | None = None  # what the delimiter suggests, if the cells are silent
    sheets: tuple[str, ...] = ()
    notes: Notes = ()
    steps: tuple[Step, ...] = ()  # rows dropped on the way from the file, starting with "Rows in the file"; or empty
    recipe: str | None = None  # the one that was applied
    suggested: Values = field(default_factory=dict)  # sample settings that suit this kind of file
    borrowed_marks: set[str] = field(default_factory=set, init=False)  # columns whose own cells left the mark open
    _numbers: dict[str, Numbers] = field(default_factory=dict, init=False)
    _groups: dict[str, Groups] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, frame: pd.DataFrame, name: str = "data") -> "Table":
        if any(level is not None for level in frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        names, notes = unique_names(frame.columns)
        columns = {label: from_series(frame.iloc[:, i]) for i, label in enumerate(names)}
        return cls(columns, name, notes=tuple(notes))

    @property
    def n(self) -> int:
        return next(iter(self.columns.values())).size if self.columns else 0

    def skipped(self, reason: str, count: int) -> "Table":
        """Record in the steps that `count` rows were left out on the way to this table."""
        start = self.steps or (Step("Rows in the file", 0, self.n + count),)
        return replace(self, steps=(*start, Step(reason, count, self.n))) if count else self

    @cached_property
    def folded(self) -> dict[str, list[str]]:
        """The columns' own names, by their names in lower case."""
        found: dict[str, list[str]] = {}
        for name in self.columns:
            found.setdefault(fold(name), []).append(name)
        return found

    def lookup(self, wanted: str) -> str | None:
        """The column with this name, whatever its case or padding."""
        if (trimmed := " ".join(wanted.split())) in self.columns:
            return trimmed
        matches = self.folded.get(fold(wanted), [])
        if len(matches) > 1:
            raise JustbeatError(f"{code(wanted)} could mean {listing(matches)}. Type the name's case exactly.")
        return matches[0] if matches else None

    def find(self, wanted: str) -> str:
        if name := self.lookup(wanted):
            return name
        close = get_close_matches(fold(wanted)[:100], list(self.columns), 1)
        hint = f"Did you mean {code(close[0])}? " if close else ""
        raise JustbeatError(f"There is no column {code(wanted)}. {hint}The columns are {listing(self.columns, 25)}.")

    def fetch(self, names: Iterable[str]) -> None:
        """Say that these columns are about to be used, so that a large file is read once for them all."""
        wanted: dict[Store, list[int]] = {}
        for name in names:
            if isinstance(column := self.columns[name], Deferred):
                wanted.setdefault(column.store, []).append(column.index)
        for store, indices in wanted.items():
            store.fetch(indices)

    def numbers(self, wanted: str) -> Numbers:
        name = self.find(wanted)
        if name not in self._numbers:
            self._numbers[name] = self._read_numbers(name, self.columns[name])
        found = self._numbers[name]
        if found.unreadable and found.unreadable >= np.count_nonzero(~np.isnan(found.values)):
            if any(CLOCK.fullmatch(cell.strip()) for cell in found.examples):
                raise JustbeatError(
                    f"The column {code(name)} holds durations or times of day, such as {listing(found.examples, 3)}. "
                    "Convert them to one unit in the file, such as minutes, and give the cutoff in that unit."
                )
            raise JustbeatError(
                f"The column {code(name)} is not numeric: it holds {listing(found.examples, 3)}. "
                "Choose another column, or check the decimal mark (`--decimal`)."
            )
        return found

    def _read_numbers(self, name: str, column: Column) -> Numbers:
        if column.is_date:
            raise JustbeatError(f"The column {code(name)} holds dates, not numbers. Use {code(f'year({name})')}.")
        if not column.is_text:
            return Numbers(as_typed(np.asarray(column.cells.cast(pa.float64(), safe=False).to_numpy())))
        stored = column.stored
        cells = column.cells if stored is None else pc.if_else(pa.array(np.isnan(stored)), column.cells, None)
        found = numbers.parse(name, cells, column.decimal or self.decimal, partial(self._borrow_mark, name))
        values = found.values if stored is None else np.where(np.isnan(stored), found.values, stored)
        return replace(found, values=as_typed(values))

    def _borrow_mark(self, name: str) -> str | None:
        self.borrowed_marks.add(name)
        return self.decimal_mark

    @cached_property
    def decimal_mark(self) -> str | None:
        """The mark that the file's numeric columns agree on, if they do."""
        heads = [each.part(slice(500)) for each in self.columns.values() if each.is_text and each.stored is None]
        marks = numbers.marks_shown(heads) if heads else set()
        return marks.pop() if len(marks) == 1 else None if marks else self.likely_decimal

    def is_numeric(self, name: str) -> bool:
        """A quick look at the first cells that hold anything."""
        column = self.columns[name]
        if not column.is_text or column.stored is not None:
            return not column.is_date
        for rows in (slice(200), slice(None, None, max(1, self.n // 2000))):
            cells = column.part(rows)
            words = [word for cell in cells.to_pylist() if cell and (word := cell.strip()) not in numbers.MISSING_WORDS]
            if words:
                return 2 * sum(map(numbers.looks_numeric, words)) > len(words)
        return False

    def groups(self, wanted: str) -> Groups:
        """Distinct values in sorted order. Only blanks, `.` and `?` are missing: `NA` is a ticker."""
        name = self.find(wanted)
        if name not in self._groups:
            self._groups[name] = distinct(self.columns[name])
        return self._groups[name]

    def frame(self, rows: Ints, names: Iterable[str] | None = None) -> pd.DataFrame:
        """Some rows, as they were saved."""
        chosen = list(self.columns if names is None else names)
        if rows.size > FEW_ROWS:
            self.fetch(chosen)
        return pa.table({name: self.columns[name].at(rows) for name in chosen}).to_pandas()
