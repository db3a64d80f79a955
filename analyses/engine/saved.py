"""How to get a result again: saved settings, links and scripts.

Every later release must open what this one writes; see docs/how-to/sharing.md.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from ... import __version__
from ...core.messages import Correction, JustbeatError, Note, caution, code, listing
from ...core.sample import Sample
from ...core.settings import Settings, Values, from_mapping, plain_value, values_of
from ...data.settings import JoinSettings, ReadSettings, SampleSettings
from ...data.tables.table import Table
from ...report.labels import read_labels
from .commands import names
from .declaration import find
from .examples import example_name
from .outcome import Outcome

FORMAT = 3
FOLDED = ("verdict", "explanations", "overlay", "over-time", "suspect-outcomes")  # their numbers moved with format 3
LARGEST = 2**20
DATA_PARTS: dict[str, type[Settings]] = {
    "sample": SampleSettings,
    "read": ReadSettings,
    "read-second": ReadSettings,
    "join": JoinSettings,
}
Choices = dict[str, Values]


@dataclass(frozen=True)
class File:
    """A data file's name, its SHA-256 and how it was read. An example has its name in place of a hash.

    Where other files were `stacked` below it, the hash is of them all.
    """

    name: str
    sha256: str
    read: Values = field(default_factory=dict)
    stacked: tuple[str, ...] = ()

    @classmethod
    def of(cls, table: Table, reading: ReadSettings, names: Sequence[str] = ()) -> "File":
        """`names` are those of all the files, if there are several."""
        return cls(names[0] if names else table.name, table.digest, values_of(reading), tuple(names[1:]))

    @property
    def example(self) -> str | None:
        return example_name(self.sha256)


@dataclass(frozen=True)
class Origin:
    data: File
    second: File | None = None
    join: Values = field(default_factory=dict)

    def script(self, outcome: Outcome) -> str:
        """A script that gives the same numbers. Users' text enters only through `repr`, so it stays a string."""
        first, values = [repr(self.data.name)], self.data.read | outcome.sample_values()
        if self.data.stacked:
            values = {"stack": list(self.data.stacked)} | values
        if self.data.example or self.data.read.get("recipe"):  # or these would be filled in
            values = {"firm": None, "period": None} | values
        if self.second:
            first.append("join=" + _call("read", [repr(self.second.name)], self.second.read))
            values |= self.join
        result = _call(outcome.analysis.replace("-", "_"), ["sample"], outcome.values())
        built = _call("sample", first, values)
        return f"import justbeat\n\nsample = {built}\nresult = {result}\nprint(result.tidy())\n"


def _call(function: str, first: list[str], values: Values) -> str:
    arguments = [*first, *(f"{name}={value!r}" for name, value in values.items())]
    if len(short := f"justbeat.{function}({', '.join(arguments)})") < 85:
        return short
    return f"justbeat.{function}(\n" + "".join(f"    {part},\n" for part in arguments) + ")"


@dataclass(frozen=True)
class Pin:
    """A result to compute again. It has its own sample, and every setting spelled out."""

    analysis: str
    sample: Values
    settings: Choices

    @classmethod
    def of(cls, outcome: Outcome) -> "Pin":
        settings = {step: values_of(result.settings, True) for step, result in outcome.results.items()}
        return cls(outcome.analysis, outcome.sample_values(), settings)

    def compute(self, sample: Sample) -> Outcome:
        """`sample` must have been built from this pin's own sample settings."""
        chosen = {step: find(step).settings(**values) for step, values in self.settings.items()}
        return Outcome(sample, find(self.analysis).run(sample, chosen))


@dataclass(frozen=True)
class Saved:
    """`pages` has what the user chose, by part. `tried` counts the specifications seen, by analysis."""

    origin: Origin
    pages: Choices
    pins: list[Pin] = field(default_factory=list)
    tried: dict[str, int] = field(default_factory=dict)
    format: int = FORMAT  # that of the file that these came from
    labels: dict[str, str] = field(default_factory=dict)

    def dumps(self) -> str:
        second = {"second": asdict(self.origin.second), "join": self.origin.join} if self.origin.second else {}
        document = {
            "format": FORMAT,
            "justbeat": __version__,
            "data": asdict(self.origin.data),
            **second,
            "pages": _plain(self.pages),
            "pinned": [asdict(pin) for pin in self.pins],
            "tried": self.tried,
            "labels": self.labels,
        }
        return json.dumps(document, indent=2, ensure_ascii=False) + "\n"

    def corrections(self, sample: Sample) -> list[Note]:
        """Why results from an older format may be remembered differently."""
        reasons = [
            f"The sample of these saved settings has been corrected, so its numbers differ. {note.text}"
            for note in sample.notes
            if note.kind == "corrected" and self.format < (3 if isinstance(note, Correction) else 2)
        ]
        used = {*self.pages, *(pin.analysis for pin in self.pins)}
        if self.format < 3 and (moved := [name for name in FOLDED if name in used]):
            reasons.append(
                f"These settings were saved before version 0.3.0, which measures jumps in a new way. So the numbers "
                f"and words of {listing(moved)} may differ from those that you had."
            )
        return [caution("corrected", reason) for reason in reasons]

    def mismatch(self, found: File, second: bool = False) -> list[Note]:
        saved = self.origin.second if second else self.origin.data
        if saved is None or saved.sha256 == found.sha256:
            return []
        text = (
            f"This is a different data file: the settings were saved with {code(saved.name)} (hash "
            f"{code(saved.sha256[:12])}), and {code(found.name)} has hash {code(found.sha256[:12])}. The numbers may "
            "differ."
        )
        return [caution("different-file", text)]


def _plain(choices: Choices) -> Choices:
    return {
        part: {name: plain_value(value) for name, value in values.items()} for part, values in choices.items() if values
    }


def _check_format(version: Any) -> None:
    if type(version) is not int or version < 1:
        raise JustbeatError("These are not justbeat settings: they have no format version.")
    if version > FORMAT:
        raise JustbeatError(
            f"These settings are in a newer format ({version}) than this justbeat reads ({FORMAT}). Upgrade justbeat."
        )


def _pages(pages: Any, version: int) -> Choices:
    """Format 1 left the numbers game to the dashboard's defaults: the smooth criterion and 100 bootstrap samples."""
    if version == 1:
        pages = pages | {"smm": {"criterion": "smooth", "bootstrap": 100} | pages.get("smm", {})}
    return _checked(pages)


def _checked(choices: Any) -> Choices:
    """Each part's values as its settings class holds them. A default that was spelled out stays so."""
    checked = {}
    for part, values in choices.items():
        if part == "page":  # which of a page's alternatives shows
            checked[part] = {str(name): str(value) for name, value in values.items()}
            continue
        if part not in DATA_PARTS and part not in names():
            raise JustbeatError(f"The settings name an unknown analysis, {code(part)}. Upgrade justbeat.")
        settings = from_mapping(DATA_PARTS.get(part) or find(part).settings, values)
        held = {name: getattr(settings, name) for name in values}
        checked[part] = {name: values[name] if value is None else value for name, value in held.items()}
    return checked


def _file(values: Mapping[str, Any]) -> File:
    reading = values_of(from_mapping(ReadSettings, values.get("read", {})))
    return File(str(values["name"]), str(values["sha256"]), reading, tuple(map(str, values.get("stacked", ()))))


def _pin(values: Mapping[str, Any], version: int) -> Pin:
    _checked({values["analysis"]: {}, "sample": values["sample"]})
    settings = _checked(values["settings"])
    if version == 1:  # a pin took the command line's default, not the dashboard's
        settings["smm"] = {"criterion": "paper"} | settings.get("smm", {})
    chain = find(values["analysis"]).chain
    return Pin(values["analysis"], values["sample"], {step.name: settings.get(step.name, {}) for step in chain})


_DAMAGE = (ValueError, TypeError, KeyError, AttributeError, RecursionError, OverflowError)


def loads(content: bytes) -> Saved:
    try:
        document = json.loads(content[:LARGEST])
        _check_format(version := document.get("format"))
        second = _file(document["second"]) if "second" in document else None
        data, join = _file(document["data"]), values_of(from_mapping(JoinSettings, document.get("join", {})))
        tried = {name: int(count) for name, count in document.get("tried", {}).items() if name in (*names(), "logit")}
        pages = _pages(document.get("pages", {}), version)
        pins = [_pin(pin, version) for pin in document.get("pinned", [])]
        return Saved(Origin(data, second, join), pages, pins, tried, version, read_labels(document.get("labels")))
    except JustbeatError:
        raise
    except _DAMAGE as error:
        raise JustbeatError(
            f"The settings file cannot be read ({code(error)}). Save it again from the Report page."
        ) from None


def to_link(example: str, choices: Choices, defaults: Choices) -> dict[str, str]:
    """Query parameters for an example, with only the choices that differ from its own."""
    ours, theirs = _plain(choices), _plain(defaults)
    changed = {
        part: {name: value for name, value in values.items() if theirs.get(part, {}).get(name, ...) != value}
        for part, values in ours.items()
    }
    settings = {"settings": json.dumps(_plain(changed), separators=(",", ":"))} if any(changed.values()) else {}
    return {"format": str(FORMAT), "example": example, **settings}


def from_link(parameters: Mapping[str, str]) -> tuple[str, Choices]:
    try:
        _check_format(version := int(parameters.get("format", FORMAT)))
        return parameters["example"], _pages(json.loads(parameters.get("settings", "{}")), version)
    except JustbeatError:
        raise
    except _DAMAGE:
        raise JustbeatError(
            "The link's settings are cut off or damaged, so the defaults are shown. Copy the whole address."
        ) from None
