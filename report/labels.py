"""A user's words for their variables, put into a view before any renderer sees it."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from ..core.messages import JustbeatError, code
from .chart import Chart, Heat, Mark, Series
from .view import Section, Sheet, View
from .words import HEADINGS, split_code

LONGEST = 200  # letters in a label
_EQUALS = re.compile(r"(?<![<>=!])=(?!=)")  # but not that of a comparison, such as >=
_LINKS = r"(?:by|of|on|in|for|with|and|or|against|near|lagged)\b"  # the words that stand beside a variable in a title
_PROSE_BEFORE, _PROSE_AFTER = re.compile(rf"\b(?!{_LINKS})\w+ $"), re.compile(rf" (?!{_LINKS})\w")
_DRAWN = {  # the fields of a chart, and of its parts, in which a variable may be named
    Chart: ("title", "x_label", "y_label", "x_ticks", "y_ticks", "series", "x_marks", "y_marks", "heat"),
    Series: ("name", "labels"),
    Mark: ("label",),
    Heat: ("name", "columns", "rows"),
}


def read_labels(given: Any) -> dict[str, str]:
    """From a mapping of names to texts, or from one or more of "NAME=Text"."""
    if isinstance(given, Mapping):
        pairs = [list(pair) for pair in given.items()]
    else:
        items = given if isinstance(given, list | tuple) else [] if given is None else [given]
        pairs = [_EQUALS.split(str(item), maxsplit=1) for item in items]
    for pair in pairs:
        if len(pair) < 2 or not all(isinstance(part, str) and part.strip() for part in pair):
            raise JustbeatError(f"The label {code('='.join(map(str, pair)))} needs a name and a text: `at=Assets`.")
        if len(pair[1]) > LONGEST:
            raise JustbeatError(f"The label of {code(pair[0])} has over {LONGEST} letters. Shorten it.")
    return {name.strip(): " ".join(text.split()) for name, text in pairs}


def _whole(name: str) -> str:
    """A pattern for a name or a term, however it is spaced, but not for part of a longer name or for a function."""
    return r"(?<!\w)(?<!\w\.)" + r"\s*".join(map(re.escape, re.findall(r"\w+|\S", name))) + r"(?![\w(]|\.\w)"


def mentions(text: str, name: str) -> bool:
    return "".join(name.split()) in "".join(text.split()) and bool(re.search(_whole(name), text))


class Labeller:
    """Renames in one pass, the longest name first, so that a term's label wins and no label is renamed again.

    `columns` are the file's names. With a label for `income`, a column `net income` is left as it is.
    """

    def __init__(self, labels: Mapping[str, str], columns: Iterable[str] = ()) -> None:
        kept = {other: None for other in (*columns, "p-value") if any(name in other for name in labels)}
        self._pairs = sorted({**kept, **labels}.items(), key=lambda pair: -len(pair[0]))
        self._pattern = re.compile("|".join(f"({_whole(name)})" for name, _ in self._pairs) or "(?!)")

    def text(self, text: str) -> str:
        """A name that is also a word, such as Compustat's `at`, stays a word in "Ratio at the cutoff"."""

        def relabel(match: re.Match[str]) -> str:
            name, label = self._pairs[(match.lastindex or 1) - 1]
            in_prose = _PROSE_BEFORE.search(text, 0, match.start()) or _PROSE_AFTER.match(text, match.end())
            return match[0] if label is None or (name.isalpha() and in_prose) else label

        return self._pattern.sub(relabel, text)

    def markdown(self, markdown: str) -> str:
        """Variables are in code spans, and so are their labels, where no markup is live. Flags are left to be typed."""
        return "".join(
            code(text if text.startswith("--") else self.text(text), 10 * LONGEST) if is_code else text
            for is_code, text in split_code(markdown)
        )

    def view(self, view: View) -> View:
        """Notes keep the file's names, since their remedies are typed with those."""
        return replace(view, finding=self.markdown(view.finding), blocks=self.renamed(view.blocks))

    def sheet(self, sheet: Sheet) -> Sheet:
        """A list of the data's own rows has only its headings renamed. Two headings never become the same."""
        whole, names = sheet.whole, dict[Any, Any]()
        for name in sheet.frame.columns:
            new = name if name in HEADINGS.values() else self.renamed(name)
            names[name] = f"{new} ({name})" if new != name and new in (*sheet.frame.columns, *names.values()) else new
        frame = sheet.frame.copy()
        for name, column in () if whole else sheet.frame.items():
            if pd.api.types.is_string_dtype(column.dtype):
                frame[name] = column.map({cell: self.renamed(cell) for cell in column.unique()})
        return replace(
            sheet,
            title=self.markdown(sheet.title),
            frame=frame.rename(columns=names),
            formats={names.get(name, name): form for name, form in sheet.formats.items()},
            note=self.markdown(sheet.note),
            whole=(lambda: whole().rename(columns=names)) if whole else None,
            spare=tuple(names.get(name, name) for name in sheet.spare),
        )

    def renamed(self, value: Any) -> Any:
        """A block of a view, or any part of one."""
        if isinstance(value, Sheet):
            return self.sheet(value)
        if isinstance(value, Section):
            return replace(value, text=self.markdown(value.text))
        if type(value) in _DRAWN:
            return replace(value, **{name: self.renamed(getattr(value, name)) for name in _DRAWN[type(value)]})
        if isinstance(value, dict):
            return {key: self.renamed(each) for key, each in value.items()}
        if isinstance(value, list | tuple):
            return [self.renamed(each) for each in value]
        return self.text(value) if isinstance(value, str) else value
