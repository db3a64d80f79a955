"""Measure how firms manage earnings to just meet a benchmark.

The names in `__all__` are the public interface; see docs/reference/api.md. Every subpackage is internal.
"""

from importlib import import_module
from typing import Any

from .analyses.engine.commands import names as _analyses

__version__ = "0.3.0"
_GENERAL = ("JustbeatError", "read", "run", "sample")
__all__ = sorted([*_GENERAL, *(name.replace("-", "_") for name in _analyses())])


def __getattr__(name: str) -> Any:
    """Make each function on first use, so that a program imports only the methods that it runs."""
    analysis = name.replace("_", "-")
    if name not in _GENERAL and analysis not in _analyses():
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    api = import_module(".analyses.engine.api", __name__)
    return globals().setdefault(name, getattr(api, name) if name in _GENERAL else api.function(analysis))


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
