"""The package's `__init__.pyi`, which shows a type checker the functions that the declarations make."""

import textwrap
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from justbeat import __all__ as public
from justbeat.analyses.engine import api
from justbeat.analyses.engine.commands import names, summary
from justbeat.analyses.engine.declaration import find
from justbeat.analyses.engine.usage import keywords
from justbeat.core.settings import Settings
from justbeat.data.settings import JoinSettings, ReadSettings, SampleSettings

from .. import ROOT

PATH = ROOT / "__init__.pyi"
HEAD = """# Written by `python -m benchmarks.reference` from the declarations. Do not edit.
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypedDict, Unpack

from .analyses.engine.outcome import Outcome
from .core.messages import JustbeatError as JustbeatError
from .core.sample import Sample
from .data.tables.table import Table"""


def _accepted(hint: Any) -> str:
    """What a caller may pass for a field, which is wider than what the field then holds."""
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return " | ".join(map(_accepted, parts))
    if origin is Literal:
        return f"Literal{list(parts)}"
    if origin is tuple:
        return f"Iterable[{_accepted(parts[0])}]" + (f" | {_accepted(parts[0])}" if get_origin(parts[0]) else "")
    if issubclass(hint, Settings):
        return f"Mapping[str, Any] | {hint.__name__}"
    return "None" if hint is NoneType else hint.__name__


def _function(name: str, arguments: list[str], returns: str, about: str) -> str:
    unbroken = ", ".join(argument.replace(" ", "\0") for argument in arguments)
    lines = textwrap.indent(textwrap.fill(unbroken, 116, break_long_words=False, break_on_hyphens=False), "    ")
    return f'def {name}(\n{lines}\n) -> {returns}:\n    """{about}"""'.replace("\0", " ")


def _typed_dict(name: str, base: str, *kinds: type[Settings]) -> str:
    entries = (f"    {item.name}: {_accepted(hint)}" for item, hint in keywords(*kinds))
    return "\n".join([f"class {name}({base}, total=False):", *entries])


def stub() -> str:
    def about(function: Any) -> str:
        return function.__doc__.partition("\n")[0]

    sample, kinds = ["join: Any = None", "**sample: Unpack[_Sampling]"], set()
    parts = [
        _typed_dict("_Reading", "TypedDict", ReadSettings) + "\n    stack: Any",
        _typed_dict("_Sampling", "_Reading", SampleSettings, JoinSettings),
        _function("read", ["data: Any", "**settings: Unpack[_Reading]"], "Table", about(api.read)),
        _function("sample", ["data: Any", *sample], "Sample", about(api.sample)),
        _function("run", ["analysis: str", "data: Any = None", "**settings: Any"], "Outcome[Any]", about(api.run)),
    ]
    for analysis in map(find, names()):
        chain = [step.settings for step in reversed(analysis.chain)]
        own = [f"{item.name}: {_accepted(hint)} = {item.default!r}" for item, hint in keywords(*chain)]
        nested = (part for _, hint in keywords(*chain) for part in get_args(hint) if isinstance(part, type))
        kinds |= {analysis.settings, *(part for part in nested if issubclass(part, Settings))}
        arguments = ["data: Any = None" if analysis.example else "data: Any", "*", *own, "label: Any = None", *sample]
        returns = f"Outcome[{analysis.settings.__name__}]"
        parts.append(_function(analysis.name.replace("-", "_"), arguments, returns, summary(analysis.name) + "."))
    imports = sorted(f"from {kind.__module__.removeprefix('justbeat')} import {kind.__name__}" for kind in kinds)
    exported = textwrap.fill(f"__all__ = {public}", 120, subsequent_indent="    ")
    return "\n\n".join(["\n".join([HEAD, *imports]), f"__version__: str\n{exported}", *parts]) + "\n"
