"""A result as its user holds it: the numbers, the sample behind them, and every way to show them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar

import pandas as pd

from ...core.messages import Notes
from ...core.result import Estimate, Result
from ...core.sample import Sample
from ...core.settings import Settings, Values, values_of
from ...data.panels.panel import Panel
from ...report.chart import Chart
from ...report.labels import Labeller, mentions
from ...report.text import as_text
from ...report.view import Sheet, View
from ...report.words import plain
from ..views.sample import overview, steps_sheet
from .declaration import find

if TYPE_CHECKING:
    from ...report.interactive import Figure

S = TypeVar("S", bound=Settings)
Titled = TypeVar("Titled", Chart, Sheet)


@dataclass(frozen=True, eq=False, repr=False)
class Outcome(Generic[S]):
    """The result of an analysis. docs/reference/api.md says which attributes are public."""

    sample: Sample
    results: dict[str, Result]  # this analysis last, after any that it builds on
    variable_labels: Mapping[str, str] = field(default_factory=dict, kw_only=True)  # by name or term

    @property
    def analysis(self) -> str:
        return list(self.results)[-1]

    @property
    def result(self) -> Any:
        return self.results[self.analysis]

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.result.n

    @property
    def variable(self) -> str | None:
        """What was studied, such as `ni / lagged at`. It is None if the analysis needs no data of the user's."""
        return None if find(self.analysis).example else self.sample.label

    @property
    def settings(self) -> S:
        """The analysis's settings, with every automatic choice filled in."""
        return self.result.settings

    @property
    def estimates(self) -> dict[str, Estimate]:
        """The main rows, by term."""
        return self.result.estimates

    @property
    def notes(self) -> Notes:
        """What the result has to say about itself. Each note has a `kind`, a `severity` and a `text`."""
        return self.result.notes

    @property
    def warnings(self) -> tuple[str, ...]:
        """The text of every note."""
        return self.result.warnings

    @property
    def verdict(self) -> str | None:
        """`bunching`, `step`, `none` or `unclear`. It is None in every analysis but the verdict."""
        return self.result.answers().get("verdict")

    @property
    def finding(self) -> str | None:
        """The verdict's `jump`, `reversed`, `heap`, `none` or `too-few`. It is None in an analysis that has none."""
        return self.result.answers().get("finding")

    def details(self) -> dict[str, Estimate]:
        """Derived figures and further tests, by term."""
        return self.result.details()

    def tidy(self) -> pd.DataFrame:
        """One row a term: estimate, se, lower, upper, statistic and p_value."""
        return self.result.tidy()

    def summary(self, every_table: bool = False) -> str:
        """The finding, its cautions and its tables as plain text, as the command line prints them."""
        return as_text(self.view, self.steps, self.values(True), every_table, self.variable)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the analysis's page, whole and at full precision, by title."""
        sheets = [*self.view.sheets, *([self.steps] if self.steps else [])]
        return {title: sheet.complete().copy() for title, sheet in _by_title(sheets).items()}

    def figures(self) -> "dict[str, Figure]":
        """Every figure of the analysis's page, by title. An analysis with none has the sample's histogram."""
        return {title: _plotly(chart) for title, chart in _by_title(self._charts).items()}

    def plot(self) -> "Figure":
        """The main figure."""
        return _plotly(self._charts[0])

    def labelled(self, labels: Mapping[str, str]) -> Self:
        """The same result, with these labels in its tables and figures."""
        if labels == self.variable_labels:
            return self
        other = replace(self, variable_labels=labels)
        vars(other)["_unlabelled"] = self._unlabelled  # which a page would otherwise build at every redraw
        return other

    @property
    def variables(self) -> list[str]:
        """What can take a label: the studied value, the terms in the settings, and the columns within those."""
        terms = [self.sample.label, *_strings([self.sample_values(), self.values()])]
        found = {term: [name for name in self._columns if mentions(term, name)] for term in terms}
        return list(dict.fromkeys(name for term, inside in found.items() if inside for name in (term, *inside)))

    @property
    def labeller(self) -> Labeller:
        return Labeller(self.variable_labels, self._columns)

    @cached_property
    def view(self) -> View:
        return self.labeller.view(self._unlabelled) if self.variable_labels else self._unlabelled

    @cached_property
    def _unlabelled(self) -> View:
        return find(self.analysis).view(self.sample, self.result)

    @property
    def steps(self) -> Sheet | None:
        """How the sample was built, unless the analysis needs no data of the user's."""
        return None if find(self.analysis).example else self.labeller.sheet(steps_sheet(self.sample.steps))

    @property
    def _charts(self) -> list[Chart]:
        return self.view.charts or [self.labeller.renamed(overview(self.sample))]

    @property
    def _columns(self) -> Iterable[str]:
        return self.sample.source.table.columns if isinstance(self.sample.source, Panel) else ()

    def sample_values(self, every: bool = False) -> Values:
        if not isinstance(self.sample.source, Panel):
            return {}
        settings = self.sample.source.settings
        return values_of(settings, every) | ({"zeros": settings.zeros or settings.target} if every else {})

    def values(self, every: bool = False) -> Values:
        """The settings of the whole chain, with the automatic choices filled in."""
        return {
            name: value for result in self.results.values() for name, value in values_of(result.settings, every).items()
        }

    def __repr__(self) -> str:
        return f"variable: {self.variable}\n" * bool(self.variable) + repr(self.result)

    def _repr_html_(self) -> str:
        from ...report.html import fragment

        return fragment(self.view, self.variable)

    def __getstate__(self) -> dict[str, Any]:
        """The view holds functions, which cannot be pickled, and is drawn again on demand."""
        return {name: value for name, value in vars(self).items() if name not in ("view", "_unlabelled")}

    if not TYPE_CHECKING:  # so that a type checker still catches a misspelt attribute

        def __getattr__(self, name: str) -> Any:
            """What only this analysis's result has, such as its fitted curve."""
            if name.startswith("_") or name == "results" or hasattr(Outcome, name):
                return object.__getattribute__(self, name)
            return getattr(self.result, name)


def _strings(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _strings(each)


def _by_title(blocks: Iterable[Titled]) -> dict[str, Titled]:
    found: dict[str, Titled] = {}
    for position, block in enumerate(blocks, 1):
        title = block.title if isinstance(block, Chart) else plain(block.title)
        found[f"{title} ({position})" if title in found else title] = block
    return found


def _plotly(chart: Chart) -> "Figure":
    from ...report.interactive import plotly_figure

    return plotly_figure(chart)
