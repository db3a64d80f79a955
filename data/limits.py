"""How large a file may be, and what is said when reading it fails."""

import mmap
import re
from collections.abc import Iterator
from contextlib import contextmanager

from ..core.messages import JustbeatError, code

MEGABYTE = 2**20
MOST_BYTES = 1024 * MEGABYTE
MOST_UNPACKED_BYTES = 2048 * MEGABYTE
MOST_EXPANSION = 250  # times the packed size; tables of real figures stay far below it
FREE_EXPANSION_BYTES = 128 * MEGABYTE
MOST_R_OBJECTS = 200_000  # columns, attributes and the items of lists, but not cells
MOST_ROWS = 20_000_000
MOST_COLUMNS = 5_000
MOST_CELLS = 1_000_000_000
NO_MEMORY = "There is not enough memory for this file. Save only the columns and rows you need, or allow more memory."
_ALLOCATION = re.compile(r"(?i)out of memory|not enough memory|allocat|bad_alloc|\b[mre]+alloc|(start|launch).* thread")


def check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise JustbeatError(
            f"The file has {size / MEGABYTE:,.0f} MB, over the limit of {MOST_BYTES / MEGABYTE:,.0f} MB. "
            "Save only the columns you need, or save it as Parquet."
        )


def check_unpacked(size: int) -> None:
    if size > MOST_UNPACKED_BYTES:
        raise JustbeatError(
            f"The file unpacks to more than the limit of {MOST_UNPACKED_BYTES / MEGABYTE:,.0f} MB. "
            "Save only the columns you need."
        )


def check_expansion(size: int, packed: int) -> None:
    if size > max(FREE_EXPANSION_BYTES, MOST_EXPANSION * packed):
        raise JustbeatError(
            f"The file unpacks to more than {MOST_EXPANSION} times its size, which is over the limit. "
            "If it really is a table, unpack it first or save it as CSV."
        )


def check_shape(rows: int, columns: int) -> None:
    for count, most, unit in (
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (rows * columns, MOST_CELLS, "cells"),
    ):
        if count > most:
            raise JustbeatError(f"The file has {count:,} {unit}, over the limit of {most:,}. Save a smaller extract.")


def check_memory(size: int) -> None:
    """Ask the system whether it would grant this much, without using any."""
    try:
        mmap.mmap(-1, max(1, size)).close()
    except OSError:
        raise JustbeatError(NO_MEMORY) from None


@contextmanager
def within_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise JustbeatError(NO_MEMORY) from None


@contextmanager
def guarded(kind: str) -> Iterator[None]:
    """Format libraries raise every kind of error on a damaged file, even Rust panics, which are no Exception."""
    try:
        yield
    except (JustbeatError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        if isinstance(error, MemoryError) or _ALLOCATION.search(str(error)):
            raise JustbeatError(NO_MEMORY) from None
        raise JustbeatError(
            f"The {kind} cannot be read ({code(error)}). It may be cut off, damaged or protected by a password. "
            "Save it again."
        ) from None
