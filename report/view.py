"""A result as a reader meets it: the finding, any caution, figures and tables, routine notes, then how it works."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import pandas as pd

from ..core.messages import Note, texts
from .chart import Chart


@dataclass(frozen=True)
class Sheet:
    """A table. `frame` holds full precision, and `formats` say how columns are shown; see `words.cell`.

    `title` and `note` are Markdown. Where `frame` is only the first rows, `whole` builds them all.
    """

    title: str
    frame: pd.DataFrame
    formats: dict[str, str] = field(default_factory=dict)
    note: str = ""
    whole: Callable[[], pd.DataFrame] | None = None
    folded: bool = False  # detail, which a page shows on request
    spare: tuple[str, ...] = ()  # columns that only the downloads have, since the table would be too wide to read

    def complete(self) -> pd.DataFrame:
        return self.whole() if self.whole else self.frame


@dataclass(frozen=True)
class Section:
    """A heading and a few sentences of Markdown, between figures and tables."""

    title: str
    text: str


Block = Chart | Sheet | Section


@dataclass(frozen=True)
class Headline:
    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class View:
    """`finding` and `how` are Markdown, with users' text in code spans. `sources` are papers to cite.

    Renderers open with `lead` and `tiles`, which an invalid result does not get to keep.
    """

    title: str
    finding: str
    blocks: Sequence[Block]
    notes: Sequence[Note]
    how: str
    sources: Sequence[str]
    headlines: Sequence[Headline] = ()
    premise: Sequence[str] = ()  # the earlier answer, which stands even if the model falls, and what the model adds

    @property
    def is_invalid(self) -> bool:
        return bool(texts(self.notes, "invalid"))

    @property
    def lead(self) -> str:
        """The finding, or in its place why there is none."""
        if not (reasons := texts(self.notes, "invalid")):
            return " ".join([*self.premise, self.finding])
        stands = f" The earlier finding stands: {self.premise[0]}" if self.premise else ""
        return f"**This result is not valid.** {reasons[0]}{stands}"

    @property
    def tiles(self) -> Sequence[Headline]:
        return () if self.is_invalid else self.headlines

    @property
    def charts(self) -> list[Chart]:
        return [block for block in self.blocks if isinstance(block, Chart)]

    @property
    def sheets(self) -> list[Sheet]:
        return [block for block in self.blocks if isinstance(block, Sheet)]
