"""Numbers as a reader wants to see them, and the wording that every view shares."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.messages import Note, written
from ..core.messages import number as number
from ..core.result import Estimate
from ..core.result import ratio as ratio
from ..core.result import ratio_number as ratio_number
from .view import Headline, Sheet

Format = Callable[[float], str]
_SPAN = re.compile(r"(?<!`)(`+)(?!`)(.+?)(?<!`)\1(?!`)")
HEADINGS = {
    "estimate": "Estimate",
    "se": "Standard error",
    "lower": "95% lower",
    "upper": "95% upper",
    "statistic": "Statistic",
    "p_value": "p-value",
}
STARS = "One, two and three stars mark two-sided p below 0.1, 0.05 and 0.01."
CAUSES = {  # the kinds of note that name an innocent cause
    "heap-on-cutoff": "a heap on the cutoff",
    "heap": "a heap of tied values",
    "round-numbers": "rounding",
    "assumes-continuous": "discrete values",
    "beyond-data": "a bandwidth that reaches beyond the data",
    "curvature": "curvature",
    "contradiction": "curvature",
    "step": "a lasting step",
    "unchecked": "a shape that the rows are too few to show",
}


def count(value: float) -> str:
    return written(round(value), ",") if math.isfinite(value) else number(value)


def percent(value: float) -> str:
    return written(value, ".2%" if 0 < abs(value) < 0.1 else ".1%") if math.isfinite(value) else number(value)


def places_for(error: float) -> int:
    """The decimal place of an error's second significant digit, beyond which an estimate's digits say nothing."""
    return 1 - math.floor(math.log10(error))


def series(items: Sequence[str], word: str = "and") -> str:
    """Such as "a, b and c"."""
    return f" {word} ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def p_number(value: float) -> str:
    return "< 0.001" if value < 0.001 else f"{value:.3f}"


def p_value(estimate: Estimate) -> str:
    if estimate.p_value is None:
        return "no p-value"
    return f"p {'' if estimate.p_value < 0.001 else '= '}{p_number(estimate.p_value)}"


def interval(estimate: Estimate, form: Format = number) -> str:
    """The 95% interval in words; empty if there is none."""
    if estimate.lower is None and estimate.upper is None:
        return ""
    lower, upper = ("unbounded" if end is None else form(end) for end in (estimate.lower, estimate.upper))
    return f"{lower} to {upper}"


def with_interval(estimate: Estimate, form: Format = number) -> str:
    ends = interval(estimate, form)
    return f"**{form(estimate.value)}**" + (f" (95% interval {ends})" if ends else "")


def headline(label: str, estimate: Estimate, form: Format = number) -> Headline:
    ends = interval(estimate, form)
    return Headline(label, form(estimate.value), ends and f"95%: {ends}")


FORMATS: dict[str, Format] = {
    "count": count,
    "percent": percent,
    "p": p_number,
    "exact": lambda value: f"{value:.10g}",
}


def cell(value: Any, form: str | None = None) -> str:
    """`form` is a key of `FORMATS`, or a number of decimal places."""
    if value is None or value is pd.NA or value is pd.NaT or value != value:
        return ""
    if isinstance(value, float) and form and form.isdigit():
        return written(value, f",.{form}f")
    if isinstance(value, float):
        return FORMATS[form](value) if form else number(value, 4)
    return count(value) if form == "count" else str(value)


def shown(sheet: Sheet, rows: int | None = None) -> dict[str, list[str]]:
    """The cells of a table, or of its first rows, as text. They are lists, since pandas would slow every redraw."""
    frame = sheet.frame if rows is None or len(sheet.frame) <= rows else sheet.frame[:rows]
    return {
        str(name): [cell(value, sheet.formats.get(str(name))) for value in column.tolist()]
        for name, column in frame.items()
        if name not in sheet.spare
    }


def estimates_sheet(title: str, estimates: Mapping[str, Estimate], names: Mapping[str, str], note: str = "") -> Sheet:
    """The usual table, without the columns that are empty."""
    columns: dict[str, Any] = {"Term": [names.get(term, term) for term in estimates]}
    for field, heading in HEADINGS.items():
        values = np.array([getattr(row, field) for row in estimates.values()], dtype=float)
        if not np.isnan(values).all():
            columns[heading] = values
    return Sheet(title, pd.DataFrame(columns), {"p-value": "p"}, note)


def split_code(markdown: str) -> list[tuple[bool, str]]:
    """The pieces of a message, each marked as a code span or not."""
    pieces, start = [], 0
    for match in _SPAN.finditer(markdown):
        pieces += [(False, markdown[start : match.start()]), (True, match[2][1:-1] if len(match[1]) > 1 else match[2])]
        start = match.end()
    return [*pieces, (False, markdown[start:])]


def plain(markdown: str, quote: str = "") -> str:
    """A message without its markup."""
    pieces = split_code(markdown)
    return "".join(f"{quote}{text}{quote}" if is_code else text.replace("**", "") for is_code, text in pieces)


def starred(row: Estimate) -> str:
    return number(row.value) + "*" * sum(row.p_value is not None and row.p_value < level for level in (0.1, 0.05, 0.01))


def is_doubted(notes: Sequence[Note]) -> bool:
    return any(note.severity != "info" for note in notes)


def reservation(notes: Sequence[Note]) -> str:
    """A sentence to follow a finding, after a space, if a caution names an innocent cause. The caution says which."""
    rivalled = is_doubted([note for note in notes if note.kind in CAUSES])
    return " This result does not by itself show management." * rivalled
