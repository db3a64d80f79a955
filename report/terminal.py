"""The command line's streams: a line of progress for a person at a terminal, and symbols that survive any encoding."""

import codecs
import io
import os
import sys
import threading
import time
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ..core.tasks import Monitor, monitored

PATIENCE = 1.0  # seconds; quicker work shows nothing
TICK = 0.2
BAR = 20
SPELLED = {
    **dict.fromkeys("−–—⁻₋", "-"),
    **dict.fromkeys("‘’′", "'"),
    **dict.fromkeys("“”", '"'),
    **{"≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "±": "+/-", "×": "x", "·": "*", "→": "->", "²": "^2"},
    **{"∞": "inf", "√": "sqrt"},
}


def _line(monitor: Monitor, seconds: float) -> str:
    """In ASCII, which every console has. A stage that does not say how far it is shows only the time."""
    done = min(monitor.fraction, 1.0)
    bar = f" [{'#' * round(BAR * done):-<{BAR}}] {done:.0%}" if done > 0 else "..."
    return f"{int(seconds) // 60}:{int(seconds) % 60:02} {monitor.stage}{bar}"


def _draw(monitor: Monitor, finished: threading.Event) -> None:
    start, drawn = time.monotonic(), 0
    with suppress(OSError):  # the terminal may close before the work ends
        while not finished.wait(TICK if drawn else PATIENCE):
            room = (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1  # a line that wraps cannot be redrawn
            line = _line(monitor, time.monotonic() - start).ljust(drawn)[:room]
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            drawn = len(line)
        if drawn:
            print(f"\r{' ' * drawn}\r", end="", file=sys.stderr, flush=True)


@contextmanager
def progress(stage: str) -> Iterator[None]:
    """Show what the work inside reports, and wipe it when the work ends. That work should print nothing.

    The line goes to stderr, and a pipe or a log never gets it.
    """
    if not (sys.stderr and sys.stderr.isatty()):
        yield
        return
    monitor, finished = Monitor(stage), threading.Event()
    drawer = threading.Thread(target=_draw, args=(monitor, finished), daemon=True)
    drawer.start()
    try:
        with monitored(monitor):
            yield
    finally:
        finished.set()
        drawer.join()


def _in_ascii(character: str) -> str:
    if character in SPELLED:
        return SPELLED[character]
    if (name := unicodedata.name(character, "")).startswith("GREEK") and " LETTER " in name:
        letter = name.partition(" LETTER ")[2].split()[0].replace("LAMDA", "LAMBDA")
        return letter.title() if character.isupper() else letter.lower()
    return unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode() or "?"


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def spell_out_missing_symbols() -> None:
    """Keep signs readable where output is not UTF-8, as when Windows redirects it to a file."""
    codecs.register_error("justbeat", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="justbeat")
