"""Pieces of one file on several cores. They never go to a cluster, nor wait in the pool behind users' long jobs."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from ...core.parallel import workers

T = TypeVar("T")
R = TypeVar("R")
MOST_THREADS = 4  # beyond that, they only queue for the interpreter's lock


def in_threads(function: Callable[[T], R], items: Sequence[T]) -> Generator[R, None, None]:
    """The results in order. Closing it early drops the items that have not begun."""
    if len(items) < 2:
        yield from map(function, items)
    else:
        with ThreadPoolExecutor(min(workers(), MOST_THREADS), "justbeat-read") as pool:
            yield from pool.map(function, items)
