"""How a result's cautions temper its headline."""

from collections.abc import Sequence

from ...core.notes import Note

CAUSES = {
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


def is_doubted(notes: Sequence[Note]) -> bool:
    return any(note.severity != "info" for note in notes)


def reservation(notes: Sequence[Note]) -> str:
    """A sentence to follow a finding, after a space, if a caution names an innocent cause. The caution says which."""
    rivalled = is_doubted([note for note in notes if note.kind in CAUSES])
    return " This result does not by itself show management." * rivalled
