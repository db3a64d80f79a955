"""Declare a setting once: its default, its help and its valid values."""

import keyword
import math
import types
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from numbers import Integral, Real
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

from .messages import JustbeatError, code, listing

S = TypeVar("S", bound="Settings")
Values = dict[str, Any]  # settings by name


def option(
    default: Any, help: str, *, positive: bool = False, between: tuple[float, float] | None = None, period: bool = False
) -> Any:
    """A dataclass field that becomes a command-line flag. `None` stands for an automatic choice.

    A `period` is held as text, and may be given as a number or a date.
    """
    return field(default=default, metadata={"help": help, "positive": positive, "between": between, "period": period})


def spoken(name: str) -> str:
    """A field's name for people. One that would be a Python keyword ends in an underscore, which they do not see."""
    return name.removesuffix("_").replace("_", " ")


def with_field_names(values: Values) -> Values:
    """A copy in which a name such as `break`, which can only have come in a dictionary, is the field's `break_`."""
    for name in filter(keyword.iskeyword, values):
        if f"{name}_" in values:
            raise JustbeatError(f"{code(name)} and {code(name + '_')} are the same setting. Give only one.")
    return {f"{name}_" if keyword.iskeyword(name) else name: value for name, value in values.items()}


def hints(cls: type) -> dict[str, Any]:
    """Each field's type, without its `| None`."""
    return _hints(cls)


@cache
def _hints(cls: type) -> dict[str, Any]:
    found = {}
    for name, hint in get_type_hints(cls).items():
        if isinstance(hint, types.UnionType) or type(None) in get_args(hint):
            hint = next(part for part in get_args(hint) if part is not type(None))
        found[name] = hint
    return found


@dataclass(frozen=True)
class Settings:
    """Base of every settings class. Values are checked here, wherever they came from."""

    def __post_init__(self) -> None:
        for item in fields(self):
            value = getattr(self, item.name)
            if value is None and item.default is None:
                continue
            checked = _checked(spoken(item.name), value, hints(type(self))[item.name], item.metadata)
            object.__setattr__(self, item.name, checked)


def from_mapping(kind: type[S], values: object) -> S:
    """Settings from named values that came from outside, such as a saved file."""
    known = [item.name for item in fields(kind)]
    if not isinstance(values, Mapping):
        raise JustbeatError(f"Settings must be names with values, not {code(values)}.")
    if unknown := [name for name in values if name not in known]:
        raise JustbeatError(f"There is no setting {listing(unknown)}. The settings are {listing(known, 30)}.")
    return kind(**values)


def take(kind: type[Settings], values: Values) -> Values:
    """Remove the entries that are fields of `kind`, and return them."""
    return {item.name: values.pop(item.name) for item in fields(kind) if item.name in values}


def plain_value(value: Any) -> Any:
    """A setting as JSON and Python literals can hold it."""
    if isinstance(value, Settings):
        return values_of(value)
    return [plain_value(part) for part in value] if isinstance(value, tuple | list) else value


def values_of(settings: Settings, every: bool = False) -> Values:
    """The fields that differ from their defaults, or `every` field."""
    return {
        item.name: plain_value(value)
        for item in fields(settings)
        if (value := getattr(settings, item.name)) != item.default or every
    }


def _items(value: Any, any_length: bool) -> tuple | None:
    """A list from whatever a notebook has at hand, such as an array, an index or a generator."""
    if isinstance(value, str):
        return (value,) if any_length else None
    if isinstance(value, set | frozenset):  # no order of its own
        return tuple(sorted(value, key=str)) if any_length else None
    return tuple(value) if isinstance(value, Iterable) and not isinstance(value, Mapping | bytes) else None


def _checked(name: str, value: Any, hint: Any, rules: Any) -> Any:
    def refuse(wanted: str) -> JustbeatError:
        return JustbeatError(f"The setting “{name}” must be {wanted}, not {code(value)}.")

    if rules.get("period"):
        if isinstance(value, bool) or (isinstance(value, Iterable) and not isinstance(value, str)):
            raise refuse("one period, such as 2003, `2003Q1` or a date")
        return str(value).strip().removesuffix(".0")
    if getattr(value, "ndim", None) == 0:  # a NumPy scalar
        value = value.item()
    if get_origin(hint) is Literal:
        if not isinstance(value, str) or value not in get_args(hint):
            raise refuse(f"one of {listing(get_args(hint))}")
    elif get_origin(hint) is tuple:
        parts = get_args(hint)
        items = _items(value, parts[-1] is ...)
        if items is None or (parts[-1] is not ... and len(items) != len(parts)):
            raise refuse("a list" if parts[-1] is ... else f"a list of {len(parts)} values")
        return tuple(_checked(name, part, parts[0], rules) for part in items)
    elif hint in (int, float):
        if isinstance(value, bool) or not isinstance(value, Integral if hint is int else Real):
            raise refuse("a whole number" if hint is int else "a number")
        value = hint(value)
        if isinstance(value, float) and not math.isfinite(value):
            raise refuse("a finite number")
        if rules.get("positive") and value <= 0:
            raise refuse("above zero")
        if (limits := rules.get("between")) and not limits[0] <= value <= limits[1]:
            raise refuse(f"between {limits[0]:,} and {limits[1]:,}")
    elif issubclass(hint, Settings):
        return value if isinstance(value, hint) else from_mapping(hint, value)
    elif not isinstance(value, hint):
        raise refuse("true or false" if hint is bool else "text")
    return value
