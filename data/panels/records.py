"""The kinds of a firm's records, by format, currency and span, and which of them the filters select.

Records are selected before duplicates and lags are looked at, and one is no lag for a record of another kind.
"""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.sample import Groups
from ..settings import SampleSettings
from ..tables.numbers import MISSING_WORDS
from ..tables.table import Table, fold, mentioned
from ..terms.parser import CONNECTIVES, EQUALITIES, Term, conditions, parse
from .keys import SPAN, in_order, spacing, surplus
from .periods import read_one

RECORD_TYPES = {"indfmt", "datafmt", "consol", "popsrc", "typrep", "fpi", "fiscalp"}
ACROSS_ROWS = {"lag", "diff", "measure", "rank", "winsor"}
_CURRENCY_NAME = re.compile(r"currenc|curcd")
_MAYBE_CURRENCY = re.compile(r"cur|ccy|crncy|fx|iso|unit|uom|money|denom|w(ä|ae)hrung|devise|mo[ne]e?da|valuta|币")
_BEFORE_TRANSLATION = re.compile(r"curnc|native|original")  # as Compustat's `curncd`, which the figures are not in
_MAJOR = re.compile(r"USD|EUR|GBP|JPY|CNY|RMB|CAD|AUD|CHF|HKD|INR|KRW|SEK|NOK|DKK|BRL|MXN|ZAR|SGD|PLN|DEM|FRF")
_REPORT_NAME = re.compile(r"form|fp|.*(freq|periodicity|report|filing|type|kind).*|fiscal.?period")
_ANNUAL = re.compile(r"(10-?k|[24]0-?f|annual|full.year).*|fy|a|y|ann|year(ly)?|12m")
_INTERIM = re.compile(r"(10-?q|6-?k|interim|quarter|half|semi).*|q[1-4]?|h[12]|qtr|[369]m")
_SEASON = re.compile(r"(f|c|fiscal|cal|calendar)?[_ ]?(q|qtr|quarter|month)")


class Selection(NamedTuple):
    """Every row that is set `aside` fails one of the `filters`. The `strict` ones name a type of record."""

    aside: Bools
    filters: tuple[str, ...] = ()
    strict: tuple[str, ...] = ()


class Reports(NamedTuple):
    """A `column` that marks some rows as `annual` and others as interim."""

    column: str
    annual: Bools


def select(
    table: Table, keys: Ints, terms: dict[str, Term], values: Callable[[str], Floats], strict: Collection[str]
) -> Selection:
    """A record of the wrong type is set aside outright. Any other only gives way to a twin that meets the filter.

    So a filter on years or on a value leaves each firm-period a row to supply a lag. A filter on a label or a date is
    taken to name a type of record if most of the rows that fail it have such a twin.
    """
    aside = np.zeros(table.n, bool)
    if not terms:
        return Selection(aside)
    twins = np.flatnonzero(surplus(keys, "drop"))
    group = np.unique(keys[twins], return_inverse=True)[1]

    def outdone(met: Bools) -> Ints:
        has_one = np.bincount(group, met[twins] & ~aside[twins]) > 0
        return twins[has_one[group] & ~met[twins] & ~aside[twins]]

    named = {text for text, term in terms.items() if text in strict or RECORD_TYPES & set(map(fold, term.columns()))}
    met = {text: values(text) == 1 for text in terms if twins.size or text in named}
    labelled = (text for text in met if text not in named and _on_labels(terms[text], table))
    named |= {text for text in labelled if 2 * outdone(met[text]).size > np.count_nonzero(~met[text] & (keys >= 0))}
    types = [text for text in terms if text in named]
    for text in types:
        aside |= values(text) == 0  # a blank, as in a row that a join did not match, is no other type
    used = set(types)
    for text, meets in met.items():
        if (rows := outdone(meets)).size:
            aside[rows] = True
            used.add(text)
    return Selection(aside, tuple(text for text in terms if text in used), tuple(types))


def without_bounds(table: Table, keys: Ints, values: Callable[[str], Floats], text: str, unit: str = "year") -> Floats:
    """A filter's values, but 1 in a dropped firm-period's record that fails only a bound on time or size.

    Under `(form == 10-K and year >= 2016) or ...`, the 10-K of 2015 is of the type that is kept, and must supply a
    lag. So its bounds are read from the firm's next record that is kept, or else from its last.
    """
    met = values(text)
    parts = {part: parse(part, table) for part in conditions([text], table, CONNECTIVES)}
    bounds = [part for part, term in parts.items() if term.kind not in EQUALITIES or read_one(term.text)]
    if len(parts) == 1 or not bounds or not np.any((met == 1) & (keys >= 0)):
        return met
    order = in_order(keys)
    seasons = [part for part in bounds if splits_the_calendar(keys[order], values(part)[order] == 1, unit)]
    typed = RECORD_TYPES | {fold(name) for part in seasons for name in parts[part].columns()}  # as `months >= 12`
    kept = order[met[order] == 1]
    after = np.minimum(np.searchsorted(keys[kept], keys), kept.size - 1)
    nearest = kept[after - (keys[kept[after]] // SPAN > keys // SPAN)]

    def holds(part: str) -> Bools:
        if (term := parse(part, table)).kind in CONNECTIVES:
            return (np.any if term.kind == "or" else np.all)([holds(each) for each in term.written], axis=0)
        is_bound = part in bounds and typed.isdisjoint(map(fold, term.columns()))
        return (values(part)[nearest] if is_bound else values(part)) == 1

    return np.where(holds(text) & (keys[nearest] != keys) & (keys >= 0), 1, met)


def selectors(table: Table, filters: Iterable[str], settings: SampleSettings) -> dict[str, Term]:
    """The filters that may pick a record. One on the studied value never does: that would select on the outcome."""
    studied = {"studied": (settings.value, settings.minus, settings.scale)}
    terms = {text: term for text in filters if not mentioned((term := parse(text, table)).columns(), studied)}
    return {text: term for text, term in terms.items() if not any(part.kind in ACROSS_ROWS for part in term.walk())}


def _on_labels(term: Term, table: Table) -> bool:
    if term.kind == "or":
        return all(_on_labels(part, table) for part in term.parts)
    if not term.parts or term.parts[0].kind != "column":
        return False
    return term.kind in EQUALITIES or not table.is_numeric(term.parts[0].text)


def currencies(table: Table, filtered: set[str]) -> tuple[str, Groups] | None:
    """The column that gives each row's currency, if it has several. One that is `filtered` on may have any name."""
    for name in sorted(table.columns, key=lambda name: not _CURRENCY_NAME.search(fold(name))):
        likely = name in filtered or _MAYBE_CURRENCY.search(fold(name))
        if not likely or _BEFORE_TRANSLATION.search(fold(name)) or table.is_numeric(name):
            continue
        groups = table.groups(name)
        found = sorted({label.upper() for label in groups.labels if label not in MISSING_WORDS})
        majors = sum(bool(_MAJOR.fullmatch(label)) for label in found)
        if _CURRENCY_NAME.search(fold(name)) or 4 * majors > len(found):  # a few tickers are spelled as currencies
            places = {label: i for i, label in enumerate(found)}
            codes = np.array([places.get(label.upper(), -1) for label in groups.labels] + [-1])
            return (name, Groups(codes[groups.codes], found)) if len(found) > 1 else None
    return None


def holds_labels(table: Table, name: str) -> bool:
    return table.columns[name].is_text and not table.is_numeric(name)


def reports(table: Table) -> Reports | None:
    for name in table.columns:
        if _REPORT_NAME.fullmatch(fold(name)) and holds_labels(table, name):
            groups = table.groups(name)
            annual = [bool(_ANNUAL.fullmatch(fold(label))) for label in groups.labels]
            interim = [bool(_INTERIM.fullmatch(fold(label))) for label in groups.labels]
            marked = np.add(annual, interim)[groups.codes[groups.codes >= 0]]
            if any(annual) and any(interim) and marked.mean() > 0.5:
                return Reports(name, np.array([*annual, False])[groups.codes])
    return None


def names_a_season(columns: Iterator[str]) -> bool:
    """A filter such as `fqtr == 4` picks a time of year from records that are all alike."""
    return all(_SEASON.fullmatch(fold(name)) for name in columns)


def splits_the_calendar(ordered: Ints, met: Bools, unit: str) -> bool:
    """Whether the sorted keys that meet a filter, or those that fail it, come regularly and less often than others."""
    sides = [length for length, regular in (spacing(ordered[side], unit) for side in (met, ~met)) if regular]
    return bool(sides) and max(sides) > min(spacing(ordered, unit)[0], *sides)
