"""Tell rows of totals, subtotals and means from firms, one of which may really be called Total."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pyarrow.compute as pc

from ...core.arrays import Bools, Floats, Ints
from ...core.messages import JustbeatError, caution, code, counted, info, listing
from ..tables.column import Deferred
from ..tables.guess import guess, names_a_time, names_an_identifier
from ..tables.table import Table

SUMS = (
    "(?:(?:grand|sub|sous)[- ]?)?totals?|totale|totaal|totalt|sum|summa|suma|(?:zwischen|gesamt)?summe|"
    "(?:ins)?gesamt|gesamtergebnis|итого|всего|[合总小總][计計]"
)
MEANS = "mean|average|avg|mittelwert|durchschnitt|moyenne|promedio|平均值?|均值"
STATISTICS: dict[str, Callable[[Floats], Any]] = {
    SUMS: np.sum,
    MEANS: np.mean,
    "median": np.median,
    "min|minimum": np.min,
    "max|maximum": np.max,
    r"sd|std|st(?:d|andard)?\.? ?dev(?:iation)?": partial(np.std, ddof=1),
    "n|count|obs|observations": np.size,
}
_ALONE = re.compile(rf"(?i)[\s*(=-]*(?:{'|'.join(STATISTICS)}|all|overall|all firms|all companies)[\s:.*)=-]*")
_WORD = f"(?:{SUMS}|{MEANS}|median)"  # these may also start or end a label, as in `Total 2019` and `Acme Total`
LABEL = rf"(?i)^(?:{_ALONE.pattern.removeprefix('(?i)')}|{_WORD}[\s:,(].*|.*\s\(?{_WORD}[\s:)]*)$"
LEADING = 12  # columns; labels and keys stand on the left
SEARCHED_WHOLE = 5_000  # rows; a larger table is searched whole only if one of its ends has a label
MOST_CHECKED_CELLS = 200_000_000  # labelled rows times all rows, which bounds the time that the arithmetic takes
FILLED = 0.9  # the share of other rows that fill a column, for a blank in it to mean anything


def without_totals(table: Table, ends: list[list[str]]) -> Table:
    """A labelled row goes if it has no keys of its own, or if its figures summarise other rows.

    `ends` are the table's first and last few rows, none of them empty.
    """
    if table.n < 2 or not _may_have_totals(table, ends):
        return table
    table.fetch(list(table.columns)[:LEADING])
    search = _Search(replace(table))
    found = search.summaries()
    if doubted := [row for row in search.namesakes() if row not in found]:
        name, label = search.labels[doubted[0]]
        text = (
            f"{code(label, 30)} in the column {code(name, 30)} was kept as data, since its figures do not summarise "
            "the other rows. If it is no firm, leave it out with `--filter`."
        )
        last = doubted == [table.n - 1]  # where a total would stand
        table = replace(table, notes=(*table.notes, caution("kept-total", text) if last else info("kept-total", text)))
    if not found or len(found) == table.n:
        return table
    shown = dict.fromkeys(search.labels[row][1] for row in sorted(found) if row in search.labels)
    text = f"Skipped {counted(len(found), 'row')} of totals or other summaries: {listing(shown, 3) or 'the last'}."
    kept = np.delete(np.arange(table.n), list(found))
    after = replace(table, columns={name: column.take(kept) for name, column in table.columns.items()})
    after = after.skipped("It is a total or another summary", len(found))
    return replace(after, notes=(*table.notes, info("total-rows", text)))


def _may_have_totals(table: Table, ends: list[list[str]]) -> bool:
    if table.n <= SEARCHED_WHOLE and not any(isinstance(column, Deferred) for column in table.columns.values()):
        return bool(_labels(table)) or _ends_unnamed(table)
    indents = [row.index(next(filter(None, row))) for row in ends[-2:]]
    labels = filter(re.compile(LABEL).match, (cell for row in ends for cell in row[:LEADING]))
    return indents != sorted(indents, reverse=True) or not all(map(_is_code, labels))


def _is_code(label: str) -> bool:
    """`SUM`, `AVG` and `SD` are also tickers or states, and `N` is a flag."""
    return label.isupper() and len(label) <= len("SUM")


def _labels(table: Table) -> dict[int, tuple[str, str]]:
    """The column and the text of each row's cell that reads most like a summary's label."""
    found: dict[int, tuple[str, str]] = {}
    for name, column in list(table.columns.items())[:LEADING]:
        if column.is_text:
            cells = column.cells
            hits = pc.match_substring_regex(cells, LABEL).fill_null(False)
            numeric = bool(found) and pc.any(hits).as_py() and table.is_numeric(name)
            for row, label in zip(np.flatnonzero(hits).tolist(), cells.filter(hits).to_pylist(), strict=True):
                if row not in found or (not _is_code(label) and (numeric or _is_code(found[row][1]))):
                    found[row] = name, label.strip()
    return found


def _ends_unnamed(table: Table) -> bool:
    """A sum is often typed below its column with no label at all."""
    above, last = next(iter(table.columns.values())).part(slice(table.n - 2, None)).to_pylist()
    return last in (None, "") and above not in (None, "")


class _Search:
    """`keys` are the columns that say whose row it is and when, each with the rows that leave it blank."""

    def __init__(self, table: Table) -> None:
        self.table, self.labels = table, _labels(table)
        self.rows = np.array(sorted({*self.labels, *[table.n - 1] * _ends_unnamed(table)}), np.int64)
        self.ordinary = np.ones(table.n, bool)
        self.ordinary[self.rows] = False
        names = list(table.columns)
        self.numeric = [name for name in names[:LEADING] if table.is_numeric(name)]
        self.firm = guess(table, "firm") or next((name for name in names[:LEADING] if name not in self.numeric), None)
        self.keys: dict[str, Bools] = {}
        for name in names[:LEADING] if self.ordinary.any() else ():
            if name not in self.numeric or names_an_identifier(name) or names_a_time(name):
                groups = table.groups(name)
                fillers = [i for i, label in enumerate(groups.labels) if label in ("-", "–", "—", "All", "all")]
                if (blank := np.isin(groups.codes, [-1, *fillers]))[self.ordinary].mean() <= 1 - FILLED:
                    self.keys[name] = blank

    @cached_property
    def _classes(self) -> set[tuple[str, str]]:
        """The labels, each with its column, most of whose rows have all their other keys."""
        balance: Counter[tuple[str, str]] = Counter()
        for row, (name, label) in self.labels.items():
            balance[name, label] += -1 if any(blank[row] for key, blank in self.keys.items() if key != name) else 1
        return set(+balance)

    def summaries(self) -> set[int]:
        found, unsure = set(), []
        whole = np.ones(self.table.n, bool)  # a firm with a summary's name has all its keys, and counts in the total
        times = set(filter(names_a_time, self.keys))
        for row in self.rows.tolist():
            name, label = self.labels.get(row, ("", ""))
            blanks = [blank[row] for key, blank in self.keys.items() if key != name]
            bare = bool(blanks) and all(blanks)
            for_a_number = name in self.keys and name in self.numeric and not _is_code(label)  # a year or a code
            whole[row] = not (any(blanks) or for_a_number)
            # In a class, such as the rating Average, a blank key is a mere gap.
            stray = (name, label) not in self._classes
            if for_a_number or (label and stray and bare and (times - {name} or _ALONE.fullmatch(label))):
                found.add(row)
            elif (name == self.firm or (stray and any(blanks))) if label else bare:
                unsure.append(row)
        place, inner = np.arange(self.rows.size), np.ones(self.table.n, bool)
        inner[self.rows] = (self.rows != place) & (self.table.n - self.rows != self.rows.size - place)
        unsure.sort(key=lambda row: bool(inner[row]))
        misses: Counter[str] = Counter()  # less the hits: among many rows called Average, a few are near it by chance
        lucky = {}
        for row in unsure[: max(1, MOST_CHECKED_CELLS // self.table.n)]:
            label = self.labels.get(row, ("", ""))[1]
            if _is_code(label) and whole[row] and inner[row]:
                continue
            hit = any(self._summarises(row, label, rows) for rows in self._groups(row, whole, whole & inner))
            if whole[row] and inner[row]:
                lucky[row] = label
                misses[label] += -1 if hit else 1
            if hit:
                found.add(row)
                whole[row] = False
        return found - {row for row, label in lucky.items() if misses[label] > 0}

    def namesakes(self) -> list[int]:
        """The rows whose firm is called just Total, Mean or the like."""
        named = (row for row, (name, label) in self.labels.items() if name == self.firm and not _is_code(label))
        return [row for row in named if _ALONE.fullmatch(self.labels[row][1])]

    def _groups(self, row: int, *pools: Bools) -> Iterator[Ints]:
        """The rows that this one might summarise: all, those that share its keys, and the runs above and below it."""
        others, alike = np.ones((2, self.table.n), bool)
        others[row] = False
        for key, blank in self.keys.items():
            if key != self.labels.get(row, ("",))[0] and not blank[row]:
                alike &= self.table.groups(key).codes == self.table.groups(key).codes[row]
        for pool in (each & others for each in (self.ordinary, *pools)):
            yield np.flatnonzero(pool)
            yield np.flatnonzero(pool & alike)
            ends = np.r_[-1, np.flatnonzero(~pool), pool.size]
            at = np.searchsorted(ends, row)
            yield np.arange(ends[at - 1] + 1, row)
            yield np.arange(row + 1, ends[at + 1])

    @cached_property
    def _figures(self) -> list[Floats]:
        found = []
        for name in self.numeric:
            with suppress(JustbeatError):  # it is for the sample to report, if the column is used
                found += [] if name in self.keys else [self.table.numbers(name).values]
        return found

    def _summarises(self, row: int, label: str, rows: Ints) -> bool:
        """Whether at least half of the row's figures are the statistic that it names. Ratios do not add up."""
        named = [each for word, each in STATISTICS.items() if re.search(rf"(?i)\b(?:{word})\b", label)]
        given = [each for each in self._figures if np.isfinite(each[row]) and each[row]]
        figures = [(each[row], each[rows][np.isfinite(each[rows])]) for each in given]
        for statistic in named or (np.sum, np.mean):
            hits = sum(known.size > 1 and _rounds_to(float(statistic(known)), shown) for shown, known in figures)
            if hits and 2 * hits >= len(figures):
                return True
        return False


def _rounds_to(exact: float, shown: float) -> bool:
    """To the digits shown, give or take the rounding of the figures that were summed."""
    decimals = len(np.format_float_positional(shown).partition(".")[2])
    return abs(exact - shown) <= 0.5 * 10.0**-decimals + 1e-4 * abs(shown)
