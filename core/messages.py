"""What users are told: the error that they can mend, a result's notes, and how text and numbers stand in both."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, SupportsIndex


class JustbeatError(ValueError):
    """Bad input. The message names the cause and the remedy.

    Messages and notes are Markdown, so any text that came from a user goes through `code`.
    """


def code(text: object, limit: int = 80) -> str:
    """Quote text as a Markdown code span, inside which no markup, link or image is live."""
    flat = " ".join("".join(c if c.isprintable() else " " for c in str(text)).split()) or " "
    if len(flat) > limit:
        flat = flat[: limit - 1] + "…"
    longest = max((len(run) for run in re.findall("`+", flat)), default=0)
    fence, pad = "`" * (longest + 1), " " if longest else ""
    return f"{fence}{pad}{flat}{pad}{fence}"


def listing(names: Iterable[object], most: int = 8) -> str:
    """Quote the first few names, and count the rest."""
    names = list(names)
    shown = ", ".join(code(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def written(value: float, spec: str) -> str:
    """As `format` does, but with a true minus sign. Every number that a reader sees goes through this."""
    return format(value, spec).replace("-", "−")


def number(value: float, digits: int = 3) -> str:
    """So many significant digits, but never fewer than the whole part has."""
    if not math.isfinite(value) or value == 0:
        return {math.inf: "∞", -math.inf: "−∞", 0: "0"}.get(value, "not defined")
    if not 1e-5 <= abs(value) < 1e12:
        return written(value, f".{digits - 1}e")
    places = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    return written(value, f",.{places}f")


def counted(number: SupportsIndex, one: str, many: str = "") -> str:
    """A count with its words in the right number: `counted(n, "row")`, or `counted(n, "row is", "rows are")`."""
    return f"{number:,} {one if number == 1 else many or one + 's'}"


Severity = Literal["info", "caution", "invalid"]


@dataclass(frozen=True)
class Note:
    """`kind` is a stable name that programs may test. `text` is Markdown for people, and its wording may change."""

    kind: str
    severity: Severity
    text: str

    def about(self, subject: str) -> "Note":
        """The note of one part of a result, such as one model of several. A part cannot void the whole."""
        severity = "caution" if self.severity == "invalid" else self.severity
        return replace(self, severity=severity, text=f"{subject}: {self.text}")


class Correction(Note):
    """A sample that version 0.2.0 built differently too. Any other `corrected` note concerns only older versions."""


Notes = tuple[Note, ...]


def info(kind: str, text: str) -> Note:
    """Routine: the reader need not trust the result any less."""
    return Note(kind, "info", text)


def caution(kind: str, text: str) -> Note:
    """In this sample, something changes the conclusion or moves the number by about its error. At most 45 words."""
    return Note(kind, "caution", text)


def invalid(kind: str, text: str) -> Note:
    """The model is rejected or the number is impossible. The note takes the place of the headline."""
    return Note(kind, "invalid", text)


def corrected(text: str) -> Note:
    return Correction("corrected", "info", text)


def texts(notes: Iterable[Note], *severities: Severity) -> tuple[str, ...]:
    """The text of the notes of some severities, or of all."""
    return tuple(note.text for note in notes if not severities or note.severity in severities)


def quiet(notes: Sequence[Note]) -> tuple[str, ...]:
    """What is said below the figure. One reason is enough to void a result, so any further ones stand here."""
    return (*list(dict.fromkeys(texts(notes, "invalid")))[1:], *texts(notes, "info"))


def without(notes: Iterable[Note], *kinds: str) -> Notes:
    return tuple(note for note in notes if note.kind not in kinds)


def cautioned(notes: Iterable[Note], *kinds: str) -> list[str]:
    """Those of the kinds that have a caution, in the order given."""
    raised = {note.kind for note in notes if note.severity == "caution"}
    return [kind for kind in kinds if kind in raised]


def routine(notes: Iterable[Note], *kinds: str) -> Notes:
    """The cautions of these kinds become routine: a check has shown them harmless, or another note has their cause."""
    return tuple(
        info(note.kind, note.text) if note.kind in kinds and note.severity == "caution" else note for note in notes
    )
