"""Several results and their provenance: all that a report or a paper needs, whatever the format of its file."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from .. import __version__
from ..core.messages import Note, texts
from ..core.settings import Values
from .compact import compact
from .papers import KNOWN
from .view import Sheet, View
from .words import plain

MOST_ROWS = 44  # of a table that fits a page. It is even, so that an estimate stays with the error below it
MOST_PAGES = 4  # a longer table is data, and not for a paper
SHORT = 24  # letters in a cell that is a figure or a word, and not a sentence


class Printed:
    """A table as a journal prints it, for LaTeX and Word alike. A standard error is below its estimate, in parentheses.

    All is plain text. `aligned` has "l", "c" or "r" for each column.
    """

    def __init__(self, sheet: Sheet) -> None:
        text, numeric = compact(sheet)
        errors = text.pop("Standard error") if {"Estimate", "Standard error"} <= set(text) else None
        self.title = plain(sheet.title)
        self.headings = list(text)
        self.rows = []
        for i, row in enumerate(zip(*text.values(), strict=True)):
            self.rows.append(list(row))
            if errors and errors[i]:
                self.rows.append([f"({errors[i]})" if name == "Estimate" else "" for name in text])
        self.aligned = "".join(
            "r" if name in numeric else "c" if position and all(len(cell) <= SHORT for cell in cells) else "l"
            for position, (name, cells) in enumerate(text.items())
        )
        self.note = ("Standard errors in parentheses. " * bool(errors) + plain(sheet.note)).strip()


@dataclass(frozen=True, eq=False)
class Exhibit:
    """One result. `sample` is a line of Markdown; it and `steps` are empty where the user's data played no part."""

    analysis: str
    view: View
    sample: str
    steps: Sheet | None
    settings: Values
    script: str
    errors: str = ""  # a sentence on how the standard errors are clustered

    @property
    def footnote(self) -> str:
        """What the note of a table must add when the table is printed without the report around it."""
        doubts = [f"Caution: {text}" for text in texts(self.view.notes, "caution")]
        sample = self.sample and f"The sample has {self.sample}"
        return " ".join(filter(None, [self.errors, sample, self.view.lead * self.view.is_invalid, *doubts]))

    def printed(self) -> Iterator[Printed]:
        """The tables in parts that fit a page, each with a note to let it stand alone. Lists of rows are left out."""
        for sheet in self.view.sheets:
            if sheet.folded or len(sheet.frame) > (MOST_ROWS if sheet.whole else MOST_PAGES * MOST_ROWS):
                continue
            note = f"{sheet.note} {self.footnote}".strip()
            for start in range(0, len(sheet.frame), MOST_ROWS):
                title = sheet.title + " (continued)" * bool(start)
                yield Printed(replace(sheet, title=title, frame=sheet.frame[start : start + MOST_ROWS], note=note))


@dataclass(frozen=True)
class Document:
    exhibits: Sequence[Exhibit]
    files: Sequence[tuple[str, str]]  # each data file's name, and Markdown that identifies it
    saved: str  # the settings file that gives these results again
    tried: Mapping[str, int]  # the specifications of these analyses that the user saw; empty if nobody counted
    notes: Sequence[Note] = ()
    verdicts: Sequence[Exhibit | str] = ()  # to open with, whether among `exhibits` or not; or why there is none
    procedures: Sequence[str] = ()  # paragraphs of Markdown on the samples and what was done
    own_procedures: Sequence[str] = ()  # the same, without a verdict that only opens the report
    reported: int = 0  # the specifications among the exhibits, where each column of models is one

    @property
    def for_paper(self) -> "Document":
        """Only what the exported tables and figures hold."""
        return replace(self, verdicts=(), procedures=self.own_procedures)

    @property
    def sheets(self) -> list[Sheet]:
        return [sheet for exhibit in self.exhibits for sheet in exhibit.view.sheets]

    @property
    def printed(self) -> list[Printed]:
        return [table for exhibit in self.exhibits for table in exhibit.printed()]

    @property
    def places(self) -> dict[Exhibit, int]:
        """Each result's number in the report."""
        return {exhibit: place for place, exhibit in enumerate(self.exhibits, 1)}

    @property
    def in_order(self) -> list[Exhibit]:
        """Each result once, the verdicts first."""
        verdicts = [verdict for verdict in self.verdicts if isinstance(verdict, Exhibit)]
        return list(dict.fromkeys([*verdicts, *self.exhibits]))

    @property
    def methods(self) -> list[str]:
        """The paragraphs of a methods section."""
        closing = f"All estimates were computed with justbeat {__version__}."
        if (tried := sum(self.tried.values())) > self.reported:
            closing += (
                f" We looked at {tried:,} specifications and report {self.reported}, and the p-values do not "
                "allow for that choice."
            )
        return [*self.procedures[:-1], " ".join([*self.procedures[-1:], closing])]

    @property
    def references(self) -> list[str]:
        """The results' sources, and every paper that the methods cite."""
        cited = {text for text, paper in KNOWN.items() if any(paper.citation in part for part in self.procedures)}
        return sorted(cited.union(*(exhibit.view.sources for exhibit in self.in_order)))
