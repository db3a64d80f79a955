"""Terms such as `log(csho * prcc_f)` or `year > 2002`. They are parsed, and never run as code."""

import operator
import re
from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from ...core.messages import JustbeatError, code, listing
from ..tables.table import Table, fold

OPTIONAL_NUMBERS = {"lag": 1.0, "diff": 1.0, "winsor": 0.01}  # the functions that take one, with its default
FUNCTIONS = ("log", "abs", "rank", "year", "dummies", "measure", *OPTIONAL_NUMBERS)
COMPARISONS: dict[str, Callable] = {
    ">=": operator.ge,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">": operator.gt,
    "<": operator.lt,
    "=": operator.eq,
}
EQUALITIES = ("=", "==", "!=")
CONNECTIVES = {  # the looser first
    "or": re.compile(r"\|\|?|(?<=[\s)])or(?=[\s(])", re.IGNORECASE),
    "and": re.compile(r"&&?|(?<=[\s)])and(?=[\s(])", re.IGNORECASE),
}
CONDITIONS = (*COMPARISONS, *CONNECTIVES)
LONGEST, DEEPEST, MOST_OPERATORS = 400, 20, 60
_NUMBER = re.compile(r"\s*(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?\s*")
_OPERATOR = re.compile(r"\*\*|[-+*/^−]")
_SPELLINGS = {"**": "^", "−": "-"}
_CONNECTIVE = re.compile("|".join(each.pattern for each in CONNECTIVES.values()), re.IGNORECASE)
_QUOTED = re.compile(r"""(?<![\w)])([`"'])((?:\1\1|(?!\1).|\1(?=\w))+)\1(?!\w)""")  # the ' of O'Neil closes nothing
_LIKE_SYNTAX = re.compile(r"""^[^<>=]*\w.*([<>=&|()`"']| and | or )|^[&|(`"'].*\w""")


@dataclass(frozen=True)
class Term:
    """A `column` named by `text`, a `number`, or a function or operator of its `parts`.

    A comparison is of its first part with `text`. It has a second part if that text can also be read as a term.
    """

    kind: str
    parts: tuple["Term", ...] = ()
    text: str = ""
    number: float = 0.0
    written: tuple[str, ...] = ()  # as typed: the parts of an `and` or an `or`, or a function's number

    def walk(self, skip: Callable[["Term"], bool] | None = None) -> Iterator["Term"]:
        """The term itself, and every term inside it, apart from those to `skip` and their parts."""
        if not (skip and skip(self)):
            yield self
            for part in self.parts:
                yield from part.walk(skip)

    def columns(self, skip: Callable[["Term"], bool] | None = None) -> Iterator[str]:
        return (part.text for part in self.walk(skip) if part.kind == "column")

    @property
    def periods(self) -> int | None:
        """How many periods a lag counts, if it says."""
        return int(self.number) if self.written else None

    def lags(self) -> list[int | None]:
        return list(dict.fromkeys(part.periods for part in self.walk() if part.kind in ("lag", "diff")))

    def measures(self) -> set[str]:
        return {part.text for part in self.walk() if part.kind == "measure"}


def _blanked(text: str, *patterns: re.Pattern[str]) -> str:
    """The text with underscores over whatever matches, so that nothing there is taken for syntax."""
    for pattern in patterns:
        text = pattern.sub(lambda match: "_" * len(match[0]), text)
    return text


def _outside_brackets(text: str) -> Iterator[int]:
    depth = 0
    for i, character in enumerate(text):
        depth += (character == "(") - (character == ")")
        if depth == 0:
            yield i


def _unquoted(text: str) -> str | None:
    return match[2].replace(2 * match[1], match[1]) if (match := _QUOTED.fullmatch(text)) else None


def split_list(text: str) -> list[str]:
    """Split at commas, except those inside brackets or quotes."""
    bare = _blanked(text, _QUOTED)
    cuts = [-1, *(i for i in _outside_brackets(bare) if bare[i] == ","), len(text)]
    return [part for start, stop in pairwise(cuts) if (part := text[start + 1 : stop].strip())]


def rejoined(parts: list[str], table: Table) -> list[str]:
    """Undo `split_list` where it cut a column's name at its commas, into pieces that are not all columns."""
    for name in (name for name in table.columns if "," in name):
        pieces = split_list(fold(name))
        for start in range(len(parts)):
            if list(map(fold, parts[start : start + len(pieces)])) == pieces and not all(map(table.lookup, pieces)):
                parts = [*parts[:start], name, *parts[start + len(pieces) :]]
    return parts


def conditions(filters: Iterable[str], table: Table, split_at: Container[str] = ("and",)) -> Iterator[str]:
    """The filters, with `a and b` as the two that it amounts to."""
    for text in filters:
        term = parse(text, table)
        yield from conditions(term.written, table, split_at) if term.kind in split_at else [text]


def parse(text: str, table: Table) -> Term:
    """A column's own name always wins, so names may hold any character."""
    too_long = len(text) > LONGEST or text.count("(") > DEEPEST or len(_OPERATOR.findall(text)) > MOST_OPERATORS
    if not table.lookup(text) and too_long:
        raise JustbeatError(f"The term {code(text)} is too long. Compute it in the file instead.")
    folded = fold(text)
    odd = sorted((name for name in table.folded if name in folded and _LIKE_SYNTAX.search(name)), key=len, reverse=True)
    spelled = (r"\s+".join(map(re.escape, name.split())) for name in odd)
    term = _Parser(table, [re.compile(rf"(?<![\w.]){name}(?![\w.])", re.IGNORECASE) for name in spelled]).term(text)
    if term.kind == "number":  # most likely a column's name, such as a year
        table.find(text)
    return term


@dataclass(frozen=True)
class _Parser:
    """From the loosest binding to the tightest: or, and, a comparison, + and -, * and /, a sign, ^, then brackets."""

    table: Table
    odd_names: list[re.Pattern[str]]  # columns whose names hold what would otherwise be syntax

    def _is_column(self, text: str) -> bool:
        return fold(text) in self.table.folded

    def _bare(self, text: str) -> str:
        return _blanked(text, *self.odd_names, _QUOTED)

    def term(self, text: str) -> Term:
        if self._is_column(text):
            return Term("column", text=self.table.find(text))
        text = text.strip()
        if name := _unquoted(text):
            return Term("column", text=self.table.find(name))
        bare = self._bare(text)
        level = [i for i in _outside_brackets(bare) if bare[i] == text[i]]
        joints = self._joints(text, [match for match in _CONNECTIVE.finditer(bare) if match.start() in level])
        for kind, pattern in CONNECTIVES.items():
            if cuts := [i for joint in joints if pattern.match(bare, joint.start()) for i in joint.span()]:
                edges = [0, *cuts, len(text)]
                parts = tuple(text[start:stop].strip() for start, stop in zip(edges[::2], edges[1::2], strict=True))
                return Term(kind, tuple(map(self.term, parts)), written=parts)
        signs = [(i, sign) for i in level if (sign := next((s for s in COMPARISONS if text.startswith(s, i)), None))]
        if signs:
            i, sign = next(((i, sign) for i, sign in signs if self._is_column(text[:i])), signs[0])
            return self._comparison(self.term(text[:i]), sign, text[i + len(sign) :].strip())
        operands, operators = self._split(text, level)
        return self._combine(operands, operators) if operators else self._atom(text)

    def _joints(self, text: str, found: list[re.Match[str]]) -> list[re.Match[str]]:
        """The connectives that join conditions. That of `sector == Oil & Gas` is part of a label."""
        joints: list[re.Match[str]] = []
        for match, stop in zip(found, [*(each.start() for each in found[1:]), len(text)], strict=False):
            start, after = joints[-1].end() if joints else 0, text[match.end() : stop].strip()
            if sign := re.search("[=!]?=", self._bare(text[start : match.start()])):
                name, label = text[start : start + sign.start()].strip(), fold(text[start + sign.end() : stop])
                if (column := self.table.lookup(_unquoted(name) or name)) and not self.table.is_numeric(column):
                    is_term = re.search("[<>=(]", after) or self._is_column(_unquoted(after) or after)
                    if not is_term or any(fold(each).startswith(label) for each in self.table.groups(column).labels):
                        continue
            joints.append(match)
        return joints

    def _comparison(self, left: Term, sign: str, wanted: str) -> Term:
        """Whether `10-Q` is a label, a period or arithmetic depends on the cells, so every reading is kept."""
        bare = self._bare(wanted)
        quoted = len(wanted) > 1 and wanted[0] == wanted[-1] and wanted[0] in "'\""
        label = wanted[1:-1] if quoted else wanted
        is_condition = any(bare[i] in "<>=" or _CONNECTIVE.match(bare, i) for i in _outside_brackets(bare))
        if self._is_column(wanted) or not is_condition:
            with suppress(JustbeatError):
                return Term(sign, (left, self.term(wanted)), label)
        return Term(sign, (left,), label)

    def _split(self, text: str, level: list[int]) -> tuple[list[str], list[str]]:
        """Operands and the operators between them. Each is the longest name that fits, or empty before a sign."""
        found = [match for match in _OPERATOR.finditer(text) if match.start() in level]
        operands, operators, start = list[str](), list[str](), 0
        while True:
            ahead = [match for match in found if match.start() >= start]
            ends = [*(match.start() for match in ahead), len(text)]
            whole = [end for end in ends if self._is_column(part := text[start:end]) or _NUMBER.fullmatch(part)]
            end = max(whole, default=ends[0])
            operands.append(text[start:end].strip())
            if end == len(text):
                return operands, operators
            match = ahead[ends.index(end)]
            operators.append(_SPELLINGS.get(match[0], match[0]))
            start = match.end()

    def _combine(self, operands: list[str], operators: list[str]) -> Term:
        if not operators:
            return self.term(operands[0])

        def at(i: int) -> Term:
            sides = (operands[: i + 1], operators[:i]), (operands[i + 1 :], operators[i + 1 :])
            return Term(operators[i], tuple(self._combine(*side) for side in sides))

        for loosest in ("+-", "*/"):
            if binary := [i for i, operator in enumerate(operators) if operator in loosest and operands[i]]:
                return at(binary[-1])
        if operands[0]:
            return at(0)
        if operators[0] not in "+-":
            raise JustbeatError(f"Something is missing before {code(operators[0])}. Write a column or a number there.")
        return Term(operators[0], (Term("number"), self._combine(operands[1:], operators[1:])))

    def _atom(self, text: str) -> Term:
        if not text:
            raise JustbeatError("A term is incomplete. Write a column or a number on each side of every operator.")
        if _NUMBER.fullmatch(text):
            return Term("number", number=float(text))
        if (bare := self._bare(text)).count("(") != bare.count(")"):
            raise JustbeatError(f"The brackets in {code(text)} do not match, and it is not a column. Check both.")
        call = re.fullmatch(r"(\w*)\s*\((.*)\)", text, re.DOTALL)
        if not call:
            return Term("column", text=self.table.find(text))
        function, inner = call[1].lower(), call[2]
        if not function:
            return self.term(inner)
        if function == "measure":
            return Term(function, text=inner.strip().lower())
        if function not in FUNCTIONS:
            raise JustbeatError(f"{code(text)} is not a column, and the functions are {listing(FUNCTIONS)}.")
        given = re.fullmatch(r"(.*),\s*(-?[0-9]*\.?[0-9]+)\s*", inner, re.DOTALL)
        if function in OPTIONAL_NUMBERS and given and not self._is_column(inner):
            return Term(function, (self.term(given[1]),), number=float(given[2]), written=(given[2],))
        return Term(function, (self.term(inner),), number=OPTIONAL_NUMBERS.get(function, 0.0))
