"""The notes on the data, shown with every result: on how the file was read, on the panel, and on the values."""

import math
import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core.arrays import Bools, Floats
from ...core.heaps import find_heaps, heap_elsewhere, heap_on_cutoff
from ...core.messages import Note, Notes, caution, code, info, listing
from ...core.sample import Sample
from ...core.settings import Values
from ..panels.panel import Panel
from ..settings import SampleSettings
from ..tables.column import INVISIBLE
from ..tables.guess import names_an_identifier
from ..tables.numbers import looks_numeric
from ..tables.table import ColumnNote, Table, mentioned
from ..terms.measures import MEASURES
from ..terms.parser import parse

_ONE_STRAY = re.compile(r"([ -~]*)[^ -~]{1,3}([ -~]*)")
MOST_TRIED = 20
# Names of columns that are not in the row's own currency: ratios, counts, and amounts that were converted.
NOT_MONEY = re.compile(r"(?<![a-z])(ro[aeis]|retx?|returns?|ratio|margin|growth|pct|emp(loyees)?|usd|eur)(?![a-z])|%")
CENT = 0.01
LINE_NOISE = 2  # a jump from two lines has about twice the relative error of the count of the nearest misses


def reading_notes(table: Table, settings: Values) -> Notes:
    """A recipe or a measure turns to columns that no setting names, so with one every caution stands."""
    named_only = not (table.recipe or mentioned(MEASURES, settings))
    notes = []
    for note in table.notes:
        unused = isinstance(note, ColumnNote) and named_only and not mentioned(note.columns, settings)
        notes.append(Note(note.kind, "info" if unused else note.severity, note.text))
    if open_marks := mentioned(sorted(table.borrowed_marks), settings):
        text = (
            f"The mark in the numbers of {listing(open_marks, 3)} could separate decimals or thousands. They were read "
            f"with a decimal {table.decimal_mark}, as the rest of the file suggests. To change that, set `--decimal`."
        )
        notes.append(info("decimal-mark", text))
    return (*notes, *stray_notes(table, settings))


def stray_notes(table: Table, settings: Values) -> Notes:
    """A caution for each column in use in which a rare character is all that sets a cell apart from another."""
    used = {name: table.columns[name] for name in mentioned(table.columns, settings)}
    doubtful = [name for name, column in used.items() if column.is_text and not column.known_printable]
    table.fetch(doubtful)
    return tuple(
        caution(
            "stray-character",
            f"In the column {code(name, 30)}, {code(pair[0], 30)} differs from {code(pair[1], 30)} only by a "
            "stray character, so the two count as different firms or groups. Mend the cell if they are the same.",
        )
        for name in doubtful
        if (pair := _pair(name, used[name].cells))
    )[:3]


def _pair(name: str, cells: pa.ChunkedArray) -> tuple[str, str] | None:
    plain = pc.ascii_is_printable(cells)
    if pc.all(plain).as_py() is not False:
        return None
    odd = pc.unique(cells.filter(pc.invert(plain)))
    odd = pc.utf8_trim_whitespace(pc.replace_substring_regex(odd, INVISIBLE, ""))
    odd = odd.filter(pc.match_substring_regex(odd, f"^{_ONE_STRAY.pattern}$"))[:1000]
    short = (cell for cell in odd.to_pylist() if 1 < len(cell) < 200)
    tried = [cell for cell in short if names_an_identifier(name) or not looks_numeric(cell)]
    if not tried:
        return None
    others = pc.utf8_trim_whitespace(pc.unique(cells.filter(plain)))
    for cell in tried[:MOST_TRIED]:
        if (parts := _ONE_STRAY.fullmatch(cell)) and (parts[1] or parts[2]):
            alike = others.filter(pc.and_(pc.starts_with(others, parts[1]), pc.ends_with(others, parts[2])))
            for extra in (0, 1):  # the character was put in, or took another's place
                twins = alike.filter(pc.equal(pc.utf8_length(alike), len(parts[1] + parts[2]) + extra))
                if len(twins):
                    return cell, twins[0].as_py()
    return None


def panel_notes(panel: Panel) -> Iterator[Note]:
    settings = panel.settings
    terms = (settings.value, settings.minus, settings.scale, settings.counts, settings.exclude_sic, *settings.filters)
    for term in terms:
        yield from panel.unreadable(term) if term else ()
    yield from [panel.lag_note(None)] if settings.lag_scale else ()
    yield from lookalikes(panel.firms)
    yield from panel.periods.notes if panel.periods else ()
    if settings.duplicates == "report" and panel.repeated.any():
        remedy = "All were kept: to keep one of each, set `--duplicates first` or `last`."
        yield caution("duplicates", f"{panel.describe_repeats()}. {remedy}")


def lookalikes(firms: list[str]) -> Iterator[Note]:
    """Identifiers stay text, so `aapl` and `AAPL`, or `1004` and `001004`, are two firms. Say so."""
    if re.fullmatch("[0-9]*", "".join(firms)) and (min(firms, default="") >= "1" or len(set(map(len, firms))) == 1):
        return  # numbers that are never padded, or all alike
    seen: dict[str, str] = {}
    for label in firms:
        if (earlier := seen.setdefault(label.casefold().lstrip("0").rstrip("."), label)) != label:
            text = f"{code(earlier)} and {code(label)} count as different firms. If they are one, spell them alike."
            yield caution("lookalike-firms", text)
            return


def mixture_notes(panel: Panel, keep: Bools) -> Iterator[Note]:
    """Cautions for a sample whose values are not comparable."""
    settings, term = panel.settings, parse(str(panel.settings.value), panel.table)
    is_ratio = settings.scale or any(part.kind in ("/", "measure", "rank") for part in term.walk())
    if not is_ratio and not all(NOT_MONEY.search(name.lower()) for name in term.columns()) and panel.currencies:
        name, groups = panel.currencies
        rows = np.bincount(groups.codes[keep & (groups.codes >= 0)], minlength=len(groups.labels))
        if len(found := [groups.labels[i] for i in np.argsort(-rows) if rows[i]]) > 1:
            yield caution(
                "mixed-currencies",
                f"The rows are in several currencies ({listing(found, 3)}), so amounts are not comparable. Divide by "
                f"a deflator (`--scale`), or keep one currency with the filter {code(f'{name} == {found[0]}')}.",
            )
    if "timeline" in vars(panel) and panel.reports and np.unique(panel.reports.annual[keep]).size > 1:
        yield caution(
            "mixed-reports",
            f"By {code(panel.reports.column)}, the sample mixes annual and interim reports, whose figures may cover "
            "different spans. Keep one kind with a filter on that column (`--filter`).",
        )


def data_notes(sample: Sample, settings: SampleSettings) -> Iterator[Note]:
    if settings.target == "below":
        yield info(
            "ceiling",
            f"The cutoff of {sample.cutoff:g} is a ceiling, so a miss lies above it and managed values move down. "
            "Every estimate is that of the mirrored data: a positive jump means more rows just below the ceiling, K- "
            "lies above it, and a row or setting that is named left belongs to the side that misses.",
        )
    if not sample.spread > 0:
        return
    reach, distance = max(sample.spread / 2, 3 * (sample.step or 0)), sample.distance
    below = int(np.count_nonzero((distance >= -reach) & (distance < 0)))
    meeting = int(np.count_nonzero((distance >= 0) & (distance <= reach)))
    if min(below, meeting) < 50:
        yield caution(
            "few-rows",
            f"Few rows lie near the cutoff: {below:,} just {sample.missing} and {meeting:,} just {sample.meeting}. "
            "Tests will have little power and rough p-values.",
        )
    if sample.grid is None:
        yield from _discreteness(sample, sample.step) if sample.step else ()
        heaps = find_heaps(sample)
        elsewhere = _round_numbers(sample) or heap_elsewhere(sample, heaps)
        yield from filter(None, (heap_on_cutoff(sample, heaps), elsewhere))
    if settings.minus:
        yield from _unit_mismatch(sample, settings.minus)


def _discreteness(sample: Sample, step: float) -> Iterator[Note]:
    if step > sample.spread / 100:
        yield info(
            "discrete",
            f"The values are discrete, by nature or by rounding: they come in steps of {step:g}. Use bins "
            "that are multiples of that, and distrust methods that assume continuous values.",
        )
    if step != CENT or sample.deflated:
        return
    cents = sample.at(sample.distance) / CENT
    if (share := np.mean(np.abs(cents - np.round(cents)) > 1e-6)) > 0.005:
        misses = -sample.distance[(sample.distance < 0) & (sample.distance > -1.5 * CENT)]
        slight = np.count_nonzero(misses < CENT / 2)  # which would meet the target in whole cents
        yield (caution if slight > LINE_NOISE * math.sqrt(misses.size) else info)(
            "fractional-cents",
            f"{share:.1%} of the values are fractional cents, as after splits or in a mean of forecasts, and "
            f"{slight:,} miss by under half a cent. Splits also blur small misses into zeros: prefer unadjusted "
            "figures.",
        )


def _round_numbers(sample: Sample) -> Note | None:
    """Some rows were rounded more coarsely than the rest: too many are multiples of five or ten of a finer unit."""
    some = sample.distance[:: max(1, sample.n // 50_000)]
    values = sample.at(some[np.abs(some) < 3 * sample.spread])
    top = math.floor(math.log10(sample.spread))
    finer = [10.0**power for power in range(top - 1, top - 4, -1) if 10.0**power > 1.5 * (sample.step or 0)]
    for unit, times in [*((unit, 10) for unit in finer), *([(sample.step, 5)] if sample.step else [])]:
        units = values[(np.abs(values) > 7 * unit) & (np.abs(values) < 1e9 * unit)] / unit
        whole = np.round(units[np.abs(units - np.round(units)) < 1e-6])
        rounded = whole[whole % times == 0]
        enough = whole.size > 200 if times == 5 else rounded.size > max(30, 0.01 * values.size)
        if enough and sample.spread > 4 * unit and rounded.size > 0.32 * whole.size and _several(rounded):
            rows = whole.size if times == 5 else values.size
            chance = ", against 20% by chance" if times == 5 else ", far more than by chance"
            return caution(
                "round-numbers",
                f"The values heap on round numbers: around the cutoff, {rounded.size / rows:.0%} are "
                f"multiples of {times * unit:g}{chance}. Rounding can make a jump at the cutoff by itself.",
            )
    return None


def _several(values: Floats) -> bool:
    """One round value alone is a code or a cap."""
    return bool(np.unique(values, return_counts=True)[1].max() < 0.8 * values.size)


def _unit_mismatch(sample: Sample, minus: str) -> Iterator[Note]:
    value, benchmark = (np.median(np.abs(sample.column(term))) for term in (sample.term, minus))
    if min(value, benchmark) > 0 and 30 < (times := max(value / benchmark, benchmark / value)) < 300:
        yield caution(
            "unit-mismatch",
            f"The value and its benchmark differ in size by about {times:.0f} times. One may be in cents and the "
            "other in dollars.",
        )
