"""Put files one below another, uniting their columns by name."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core.arrays import Floats
from ...core.messages import JustbeatError, Note, caution, code, counted, info, listing
from ...core.sample import Step
from ...core.settings import Values
from .. import limits
from ..sec.xbrl import TagColumn, stacked_tags, with_tags
from ..tables.column import column_of
from ..tables.numbers import MISSING
from ..tables.precision import as_typed
from ..tables.table import Column, Table, concerning, fold

Places = dict[str, dict[int, str]]  # for each column of the stack, its name in each file that has it


def stack(tables: Iterable[Table]) -> Table:
    """One table is returned as it is. Files are read one at a time, and the first fault stops the reading."""
    parts = _gather(tables)
    if len(parts) == 1:
        return parts[0]
    filings = all(_is_filings(part) for part in parts)
    if filings:  # so that the first of two duplicates is the first filed
        parts.sort(key=lambda part: str(pc.min(part.columns["filed"].cells).as_py()))
    places, rows = _places(parts), sum(part.n for part in parts)
    notes = [*(note for part in parts for note in part.notes), *_differences(parts, places)]
    limits.check_shape(rows, len(places))
    same_mark = len({part.decimal or part.decimal_mark for part in parts}) == 1
    own = {name: unite(parts, where, same_mark, notes) for name, where in places.items()}
    columns, left_out = with_tags(own, stacked_tags(parts), rows)
    if filings and (repeats := rows - pc.count_distinct(own["adsh"].cells).as_py()):
        text = (
            f"{counted(repeats, 'filing is', 'filings are')} in more than one file, as happens when a quarter is "
            "given in both layouts. Give each quarter once, or keep one of each (`--duplicates first`)."
        )
        notes.append(caution("repeated-filings", text))
    first = parts[0]
    stacked = info("stacked", f"{len(parts):,} files were stacked: {listing(part.name for part in parts)}.")
    return Table(
        columns,
        name=f"{first.name} and {counted(len(parts) - 1, 'more file')}",
        digest=hashlib.sha256(" ".join(part.digest for part in parts).encode()).hexdigest(),
        decimal=first.decimal if all(part.decimal == first.decimal for part in parts) else None,
        likely_decimal=first.decimal_mark if same_mark else None,
        sheets=tuple(sheet for sheet in first.sheets if all(sheet in part.sheets for part in parts)),
        notes=tuple(dict.fromkeys((stacked, *notes, *left_out))),
        steps=_steps(parts),
        recipe=first.recipe if all(part.recipe == first.recipe for part in parts) else None,
        suggested=_suggested(parts),
    )


def _gather(tables: Iterable[Table]) -> list[Table]:
    parts: list[Table] = []
    for table in tables:
        if twin := next((part for part in parts if part is table or part.digest == table.digest != ""), None):
            raise JustbeatError(
                f"{code(twin.name)} and {code(table.name)} are the same file, so every row would count twice. "
                "Give each file once."
            )
        parts.append(table)
        if len(parts) > 1:
            limits.check_shape(sum(part.n for part in parts), 1)
    if not parts:
        raise JustbeatError("There is no file to read. Give at least one.")
    return parts


def _is_filings(table: Table) -> bool:
    has_tags = any(isinstance(column, TagColumn) for column in table.columns.values())
    return has_tags and {"adsh", "filed"} <= table.columns.keys()


def _places(parts: list[Table]) -> Places:
    """Names match whatever their case, unless case alone tells two columns of a file apart. Tags are left out."""
    names = [[name for name, column in part.columns.items() if not isinstance(column, TagColumn)] for part in parts]
    exact = {key for own in names for key, count in Counter(map(fold, own)).items() if count > 1}
    spelling: dict[str, str] = {}
    places: Places = {}
    for index, own in enumerate(names):
        for name in own:
            united = name if fold(name) in exact else spelling.setdefault(fold(name), name)
            places.setdefault(united, {})[index] = name
        if index and not any(index in where and len(where) > 1 for where in places.values()):
            raise JustbeatError(
                f"{code(parts[index].name)} has no column in common with {code(parts[0].name)}: its columns are "
                f"{listing(own, 5)}. Stack only files of one kind, or add columns with a join (`--join`)."
            )
    return places


def _differences(parts: list[Table], places: Places) -> Iterator[Note]:
    if partial := [name for name, where in places.items() if len(where) < len(parts)]:
        lacking = next(part for index, part in enumerate(parts) if index not in places[partial[0]])
        text = (
            f"The stacked files differ in their columns. Not every file has {listing(partial, 3)}; for one, "
            f"{code(lacking.name)} lacks {code(partial[0])}. Those cells are missing. If a column was renamed, give "
            "it one name in every file."
        )
        yield concerning(partial, caution("stacked-columns", text))


def unite(parts: list[Table], where: dict[int, str], same_mark: bool, notes: list[Note]) -> Column:
    """Where files differ in a column's type or decimal mark, it is text, with each file's own numbers behind it."""
    found = {index: parts[index].columns[name] for index, name in where.items()}
    filled = {index: column for index, column in found.items() if column.cells.null_count < len(column.cells)} or found
    kind = _common_type(list(filled.values()))
    chunks: list[pa.Array] = []
    for index, part in enumerate(parts):
        chunks += _as(filled[index], kind).chunks if index in filled else [pa.nulls(part.n, kind)]
    united = Column(pa.chunked_array(chunks, kind))
    if not united.is_text:
        return united
    marks = {column.decimal for column in filled.values()}
    if same_mark and len(marks) == 1 and all(column.is_text and column.stored is None for column in filled.values()):
        return united.marked(marks.pop())
    numeric = {index for index in filled if parts[index].is_numeric(where[index])}
    if 2 * sum(parts[i].n for i in numeric) <= sum(parts[i].n for i in filled if i in numeric or _says(filled[i])):
        return united
    stored = [
        _numbers(part, where[index], notes) if index in numeric else np.full(part.n, np.nan)
        for index, part in enumerate(parts)
    ]
    return Column(united.cells, np.concatenate(stored))


def _says(column: Column) -> bool:
    """Whether a column holds anything but signs of a missing value."""
    return not column.is_text or not pc.all(pc.is_in(column.cells.drop_null(), MISSING)).as_py()


def _numbers(part: Table, name: str, notes: list[Note]) -> Floats:
    try:
        return part.numbers(name).values
    except JustbeatError as error:
        text = f"{code(part.name)} is read like the other files. {error}"
        notes.append(concerning([name], caution("stacked-numbers", text)))
        return np.full(part.n, np.nan)


def _common_type(columns: list[Column]) -> pa.DataType:
    kinds = {column.cells.type for column in columns}
    if len(kinds) == 1:
        return kinds.pop()
    if all(column.is_date for column in columns):
        return pa.timestamp("us")
    if any(column.is_text or column.is_date for column in columns):
        return pa.large_string()
    return pa.int64() if all(pa.types.is_integer(kind) and kind != pa.uint64() for kind in kinds) else pa.float64()


def _as(column: Column, kind: pa.DataType) -> pa.ChunkedArray:
    cells = column.cells
    if cells.type == kind:
        return cells
    if column.is_date and kind == pa.large_string():
        cells = cells.cast(pa.date32(), safe=False)
    elif pa.types.is_floating(cells.type):
        values = as_typed(np.asarray(cells.to_numpy(), float))
        cells = column_of(values).cells
        known = values[~np.isnan(values)]
        if kind == pa.large_string() and np.all((known == np.round(known)) & (np.abs(known) < 2**53)):
            cells = cells.cast(pa.int64())  # a long identifier must not get an exponent
    return cells.cast(kind, safe=False)


def _suggested(parts: list[Table]) -> Values:
    """The suggestion that the most rows came with."""
    made = [part for part in parts if part.suggested]
    rows = [sum(other.n for other in made if other.suggested == part.suggested) for part in made]
    return dict(made[rows.index(max(rows))].suggested) if made else {}


def _steps(parts: list[Table]) -> tuple[Step, ...]:
    dropped: Counter[str] = Counter()
    for part in parts:
        for step in part.steps:
            dropped[step.reason] += step.dropped
    left, steps = sum(part.n for part in parts) + dropped.total(), []
    for reason, count in dropped.items():
        left -= count
        steps.append(Step(reason, count, left))
    return tuple(steps)
