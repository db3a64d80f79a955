"""One user's table, with their choices about it and the results so far. Nothing here is shared between users."""

import itertools
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import asdict, dataclass, field, replace
from typing import Any, TypeVar

from ...analyses.engine.commands import names
from ...analyses.engine.declaration import find
from ...analyses.engine.examples import EXAMPLES, example
from ...analyses.engine.outcome import Outcome
from ...analyses.engine.saved import Pin
from ...core.messages import JustbeatError, code
from ...core.sample import Sample
from ...core.settings import Settings
from ...data.joins.join import join
from ...data.joins.stack import stack
from ...data.reader import read_bytes
from ...data.samples.build import build_sample
from ...data.settings import JoinSettings, ReadSettings, SampleSettings
from ...data.tables.guess import guess_settings
from ...data.tables.table import Table
from ...data.vendors.recipes import apply_recipe

T = TypeVar("T")
RESULTS_KEPT = 16
IN_DATA_UNITS = ("bin_width", "window", "k_minus", "k_plus", "bandwidth", "bandwidths", "bins", "models")
_serial = itertools.count()


@dataclass(frozen=True, eq=False)
class Upload:
    name: str
    data: bytes
    below: tuple["Upload", ...] = ()  # more files with the same columns

    @property
    def names(self) -> list[str]:
        return [each.name for each in (self, *self.below)]

    def read(self, settings: ReadSettings) -> Table:
        return apply_recipe(stack(read_bytes(each.data, each.name, settings) for each in (self, *self.below)), settings)


@dataclass(eq=False)
class Dataset:
    """`choices` holds what the user set, by part ("read", "sample", "join" or an analysis) and then by field."""

    name: str
    upload: Upload | None = None  # None in an example
    second: Upload | None = None
    choices: dict[str, dict[str, Any]] = field(default_factory=dict)
    serial: int = field(default_factory=lambda: next(_serial))
    results: OrderedDict[Hashable, Any] = field(default_factory=OrderedDict)
    pins: list[tuple[Pin, Outcome | None]] = field(default_factory=list)  # None until a loaded pin is computed
    tried: set[tuple[str, str]] = field(default_factory=set)  # each analysis and specification that was shown
    tried_before: dict[str, int] = field(default_factory=dict)  # counts that came with loaded settings
    labels: dict[str, str] = field(default_factory=dict)  # replaced whole at each change
    _shape: tuple[str | None, tuple[str, ...]] | None = None  # the first table's recipe and columns
    _stages: dict[str, tuple[Hashable, Any]] = field(default_factory=dict)

    @classmethod
    def of_example(cls, name: str) -> "Dataset":
        made = example(name)
        return cls(name, choices={"sample": asdict(made.settings), **{k: dict(v) for k, v in made.analyses.items()}})

    @property
    def title(self) -> str:
        return code(self.name) if self.upload else f"**Simulated example.** {EXAMPLES[self.name][0]}"

    def bare(self) -> "Dataset":
        """With the files and the choices, but no table or result."""
        return replace(self, results=OrderedDict(), pins=[(pin, None) for pin, _ in self.pins], _stages={})

    def part(self, name: str) -> dict[str, Any]:
        return self.choices.setdefault(name, {})

    def choose(self, part: str, name: str, value: Any) -> None:
        """A new variable has new units, so bin widths and the like go back to their defaults."""
        if part == "sample" and name in ("value", "minus", "scale") and self.part(part).get(name) != value:
            for analysis in names():
                for length in IN_DATA_UNITS:
                    self.part(analysis).pop(length, None)
        self.part(part)[name] = value

    def settings(self, analysis: str, **changes: Any) -> Settings:
        return find(analysis).settings(**self.part(analysis) | changes)

    def _stage(self, name: str, key: Hashable, make: Callable[[], T]) -> T:
        """Keep the latest outcome of a costly step, even a refusal."""
        if name not in self._stages or self._stages[name][0] != key:
            self._stages.pop(name, None)
            try:
                self._stages[name] = key, make()
            except JustbeatError as error:
                self._stages[name] = key, error
        outcome = self._stages[name][1]
        if isinstance(outcome, JustbeatError):
            raise outcome.with_traceback(None)
        return outcome

    def first_table(self) -> Table:
        if not (upload := self.upload):
            return example(self.name).table
        settings = ReadSettings(**self.part("read"))
        table = self._stage("read", settings, lambda: upload.read(settings))
        chosen, before, self._shape = self.part("sample"), self._shape, (table.recipe, tuple(table.columns))
        # A new recipe brings its own sample, and other reading options can take away the column under study.
        lost = before not in (None, self._shape) and chosen["value"] not in table.columns
        if not chosen or lost or (before and before[0] != table.recipe):
            for name, value in asdict(guess_settings(table)).items():
                self.choose("sample", name, value)
        return table

    def second_table(self) -> Table | None:
        if not (second := self.second):
            return None
        settings = ReadSettings(**self.part("read-second"))
        return self._stage("second", (second, settings), lambda: second.read(settings))

    def file(self, part: str) -> Table | None:
        """The table that the choices of "read" or of "read-second" concern."""
        return self.first_table() if part == "read" else self.second_table()

    def table(self) -> Table:
        first, second = self.first_table(), self.second_table()
        if second is None:
            return first
        keys = replace(SampleSettings(**self.part("sample")), cutoff=0.0, range=None, zeros=None, target="above")
        settings = JoinSettings(**self.part("join"))
        return self._stage("join", (first, second, keys, settings), lambda: join(first, second, keys, settings))

    def sample(self) -> Sample:
        table = self.table()
        settings = SampleSettings(**self.part("sample"))

        def build() -> Sample:
            self.results.clear()
            sample = build_sample(table, settings)
            return sample if self.upload else example(self.name).with_truth(sample, settings)

        return self._stage("sample", (table, settings), build)

    def remember(self, key: Hashable, make: Callable[[], T]) -> T:
        """Keep the latest few results on the current sample."""
        if key not in self.results:
            self.results[key] = make()
            while len(self.results) > RESULTS_KEPT:
                self.results.popitem(last=False)
        self.results.move_to_end(key)
        return self.results[key]
