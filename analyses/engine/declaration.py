"""How an analysis is declared. Its command, flags, function, report and saved settings all follow from that."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any, Generic, TypeVar

from ...core.messages import JustbeatError, code, listing
from ...core.result import Result
from ...core.sample import Sample
from ...core.settings import Settings
from ...data.limits import within_memory
from ...data.panels.panel import Panel
from ...data.samples.notes import reading_notes
from ...report.view import View
from .commands import COMMANDS, names, summary

S = TypeVar("S", bound=Settings)
R = TypeVar("R", bound=Result)
Later = TypeVar("Later", bound=Result)
_declared: "dict[str, Analysis[Any]]" = {}


@dataclass(frozen=True)
class Analysis(Generic[R]):
    """Made by `declare` or `follow_up`, whose types make the settings, the estimator and the view agree."""

    name: str
    settings: type[Settings]
    estimator: Callable[..., R]
    view: Callable[[Sample, R], View]
    base: "Analysis[Any] | None" = None
    value: str | None = None  # the column under study, where the analysis has a fixed schema
    example: str | None = None  # stands in for the file, where the analysis needs no data of the user's

    @property
    def description(self) -> str:
        """The summary, and then the view's docstring, which names the rows."""
        return f"{summary(self.name)}.\n\n{inspect.getdoc(self.view) or ''}".strip()

    @property
    def chain(self) -> "list[Analysis[Any]]":
        """This analysis, after those that it builds on."""
        return [*self.base.chain, self] if self.base else [self]

    def follow_up(
        self,
        name: str,
        settings: type[S],
        estimator: Callable[[Sample, R, S], Later],
        view: Callable[[Sample, Later], View],
        example: str | None = None,
    ) -> None:
        """An analysis that starts from this one's result, and takes its settings too."""
        _declared[name] = Analysis(name, settings, estimator, view, self, example=example)

    @within_memory()
    def step(self, sample: Sample, earlier: Mapping[str, Result], settings: Settings) -> dict[str, Result]:
        """The `earlier` results of the chain, and then this one's."""
        base = [earlier[self.base.name]] if self.base else []
        result = self.estimator(sample, *base, settings)
        if isinstance(sample.source, Panel):  # how the file was read goes with every result
            used = vars(sample.source.settings) | {f"own {key}": each for key, each in vars(result.settings).items()}
            said = {note.text: note for note in result.notes}
            reading = reading_notes(sample.source.table, used)
            notes = said | {note.text: note for note in reading if note.text not in said or note.severity != "info"}
            result = result if notes == said else replace(result, notes=tuple(notes.values()))
        return {**earlier, self.name: result}

    def run(self, sample: Sample, settings: Mapping[str, Settings]) -> dict[str, Result]:
        """The whole chain, with settings and results by name."""
        results: dict[str, Result] = {}
        for analysis in self.chain:
            results = analysis.step(sample, results, settings[analysis.name])
        return results


def declare(
    name: str, settings: type[S], estimator: Callable[[Sample, S], R], view: Callable[[Sample, R], View], **more: Any
) -> Analysis[R]:
    """The module that commands.py names for a command calls this. `more` are its `value` or its `example`."""
    _declared[name] = Analysis(name, settings, estimator, view, **more)
    return _declared[name]


def find(name: str) -> Analysis[Any]:
    """By its command's name."""
    if name not in names():
        raise JustbeatError(f"There is no analysis {code(name)}. The analyses are {listing(names(), 40)}.")
    module, _ = COMMANDS[name]
    import_module(f"...{module}", __name__)
    return _declared[name]
