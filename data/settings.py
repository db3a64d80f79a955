"""How a file is read, and how its columns become a sample."""

from dataclasses import dataclass
from typing import Literal

from ..core.messages import JustbeatError
from ..core.settings import Settings, option

PeriodFormat = Literal[
    "auto",
    "day-first",
    "month-first",
    "split-years",
    "year-month",
    "stata-days",
    "excel-days",
    "stata-quarters",
    "stata-months",
    "count",
    "running-years",
    "running-quarters",
]
Recipe = Literal["auto", "compustat", "ibes", "crsp", "csmar", "datastream", "wide"]
Duplicates = Literal["report", "first", "last", "drop"]


@dataclass(frozen=True)
class ReadSettings(Settings):
    sheet: str | None = option(None, "The Excel sheet, or the file inside a zip archive.")
    delimiter: Literal["comma", "semicolon", "tab", "pipe"] | None = option(None, "What separates the cells.")
    decimal: Literal["point", "comma"] | None = option(None, "The decimal mark in numbers saved as text.")
    encoding: str | None = option(None, "The text encoding, such as cp1252 or shift_jis.")
    header_row: int | None = option(
        None, "The row that holds the column names, counting from 1; 0 if none does.", between=(0, 200)
    )
    vintage: Literal["first", "last"] = option(
        "first", "Of an SEC fact that was filed several times, the first or the last figure."
    )
    recipe: Recipe | None = option(None, "Apply a vendor's usual steps; auto recognises the vendor.")
    recipe_without: tuple[str, ...] = option((), "Steps of the recipe to leave out, by name.")


@dataclass(frozen=True)
class SampleSettings(Settings):
    value: str | None = option(None, "The column to study, such as earnings.")
    minus: str | None = option(None, "A benchmark to subtract: a column, or lag(COLUMN) for last period's.")
    scale: str | None = option(None, "A deflator to divide by, such as market value.")
    lag_scale: bool = option(False, "Take the deflator from the firm's previous period.")
    firm: str | None = option(None, "The firm identifier. Errors are clustered on it.")
    period: str | None = option(None, "The year, quarter or date.")
    cutoff: float = option(0.0, "The threshold. A value on it meets it.")
    range: tuple[float, float] | None = option(None, "Keep only values strictly between these two.")
    filters: tuple[str, ...] = option((), "Conditions that rows must meet, such as 'year >= 2003'.")
    exclude_sic: str | None = option(None, "A column of SIC codes: drop financials and utilities.")
    zeros: Literal["above", "below", "drop"] | None = option(
        None, "Where values exactly on the cutoff count. Default: above, or below under a ceiling, so they meet it."
    )
    duplicates: Duplicates = option(
        "report", "Repeated firm-periods: keep and report them, keep the first or the last, or drop them all."
    )
    period_format: PeriodFormat = option("auto", "How to read periods that could mean several things.")
    counts: str | None = option(None, "For a histogram: the column of counts. The value is each bin's left edge.")
    target: Literal["above", "below"] = option(
        "above", "The side of the cutoff that firms aim for: above a benchmark, or below a ceiling."
    )

    @property
    def sign(self) -> int:
        return 1 if self.target == "above" else -1

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.zeros == self.target:  # one spelling of the default, so that equal samples have equal settings
            object.__setattr__(self, "zeros", None)
        if self.range and not self.range[0] < self.range[1]:
            raise JustbeatError(f"The range runs from {self.range[0]:g} to {self.range[1]:g}. Put the low end first.")


@dataclass(frozen=True)
class JoinSettings(Settings):
    join_firm: str | None = option(None, "The firm column of the second file. Default: the same name.")
    join_period: str | None = option(
        None, "The period column of the second file, or none to join on the firm alone. Default: the same name."
    )
    join_duplicates: Duplicates = option("report", "What to do with repeated keys in the second file.")
    join_sheet: str | None = option(None, "The second file's sheet. Default: as for the first, if it has that one.")
    join_header_row: int | None = option(None, "The second file's header row, if it differs.", between=(0, 200))
    join_recipe: Recipe | None = option(None, "The second file's recipe, if it differs.")
