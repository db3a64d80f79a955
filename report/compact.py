"""A table for a reader: only the digits that its errors support, and each interval in one column."""

import math
import re
from collections.abc import Callable
from html import escape

import pandas as pd

from .view import Sheet
from .words import places_for, shown, written

_START = re.compile(r"(.*?)(95% lower|range from)")
_ENDS = {"95% lower": ("95% upper", "95% interval"), "range from": ("range to", "range")}
_ERRORS = ("Standard error", "Posterior deviation")
_WITH_ERROR = ("Estimate", "95% lower", "95% upper", *_ERRORS)


def compact(sheet: Sheet, rows: int | None = None) -> tuple[dict[str, list[str]], set[str]]:
    """The cells as text, without blank columns, and the names of the columns that hold numbers."""
    text = shown(sheet, rows)
    numeric = {str(name) for name, kind in sheet.frame.dtypes.items() if kind.kind in "iuf"}
    if numeric & {"Estimate", *_ERRORS}:
        errors = _errors(sheet.frame, numeric, rows)
        for name in numeric & set(_WITH_ERROR) & set(text) - set(sheet.formats):
            text[name] = list(map(_to_error, text[name], sheet.frame[name], errors))
    if "Statistic" in numeric & set(text) - set(sheet.formats):
        text["Statistic"] = list(map(_two_places, text["Statistic"], sheet.frame["Statistic"]))
    for name in list(text):
        if name in numeric and (start := _START.fullmatch(name)):
            upper, both = (start[1] + word for word in _ENDS[start[2]])
            if upper in text and both not in text:
                text[name] = list(map(_between, text[name], text.pop(upper)))
                text = {both if each == name else each: cells for each, cells in text.items()}
                numeric.add(both)
    return {name: cells for name, cells in text.items() if any(cells)} or text, numeric


def html_table(
    text: dict[str, list[str]], numeric: set[str], caption: str = "", hint: Callable[[str], str] | None = None
) -> str:
    """What `compact` returns, for a page or a report. `caption` is HTML, and `hint` gives a heading's tooltip."""
    kinds = {name: ' class="number"' * (name in numeric) for name in text}
    tips = {name: f' title="{escape(hint(name))}"' if hint else "" for name in text}
    head = "".join(f'<th scope="col"{kinds[name]}{tips[name]}>{escape(name)}</th>' for name in text)
    head = head.replace(">p-value<", "><span>p-value</span><")  # which a style sheet can keep on one line
    columns = ([f"<td{kinds[name]}>{escape(cell)}</td>" for cell in cells] for name, cells in text.items())
    body = "".join(f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
    caption = caption and f"<caption>{caption}</caption>"
    return f"<table>{caption}<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _errors(frame: pd.DataFrame, numeric: set[str], rows: int | None) -> list[float]:
    """Each row's standard error. Without one, it is the shorter arm of the interval, which may be lopsided."""
    estimates, lowers, uppers, *errors = (
        (frame[name].tolist() if name in numeric else [math.nan] * len(frame))[:rows] for name in _WITH_ERROR
    )
    found = []
    for estimate, lower, upper, *given in zip(estimates, lowers, uppers, *errors, strict=True):
        arms = sorted(arm for arm in (estimate - lower, upper - estimate, (upper - lower) / 2) if arm > 0)
        found.append(next((error for error in (*given, *arms) if not math.isnan(error)), math.nan))
    return found


def _to_error(cell: str, value: float, error: float) -> str:
    """Round to the second significant digit of the error, but never add digits."""
    if "." not in cell or not 0 < error < math.inf:
        return cell
    if "e" in cell:  # an end of an interval that happens to lie very near zero
        return written(value, f"z.{max(0, places_for(error))}f") if abs(value) < 1e-4 < error else cell
    places = min(max(0, places_for(error)), len(cell.partition(".")[2]))
    return written(value, f"z,.{places}f")


def _two_places(cell: str, value: float) -> str:
    return written(value, "z,.2f") if cell and abs(value) < 1e6 else cell


def _between(lower: str, upper: str) -> str:
    return f"{lower or 'unbounded'} to {upper or 'unbounded'}" if lower or upper else ""
