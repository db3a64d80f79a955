"""Run many independent tasks at once, with progress and cancellation."""

import math
import os
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from pathlib import Path, PurePosixPath
from typing import TypeVar

import numpy as np

from .dask_cluster import cluster_map
from .tasks import in_order, inside_task, one_blas_thread, report, run_task

T = TypeVar("T")
R = TypeVar("R")
MOST_THREADS = 4  # for one file. Beyond that, they only queue for the interpreter's lock


def cores(root: Path = Path("/")) -> int:
    """How many this process may use. A container sees all of its host's, whatever its CPU quota."""
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([seen, *_quotas(root)])


@cache
def _quotas(root: Path) -> tuple[int, ...]:
    """In cores, rounded up. Version 2 of Linux's control groups writes "max" for no quota, and version 1 writes -1."""
    found = []
    for folder, names in _groups(root):
        with suppress(OSError, ValueError):
            quota, period = (int(word) for name in names for word in (folder / name).read_text().split())
            if quota > 0 and period > 0:
                found.append(math.ceil(quota / period))
    return tuple(found)


def _groups(root: Path) -> Iterator[tuple[Path, tuple[str, ...]]]:
    """Our own group and those above it, whose quotas bind too. A container may have its own mounted as the top."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers and "cpu" not in controllers.split(","):
                continue
            names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
            own = PurePosixPath(path.lstrip("/"))
            for group in (own, *own.parents):
                yield root / "sys/fs/cgroup" / ("cpu" if controllers else "") / group, names


def workers() -> int:
    wanted = os.environ.get("JUSTBEAT_WORKERS", "")
    return int(wanted) if wanted.isdigit() and int(wanted) else min(cores(), 16)


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(workers(), "justbeat")


def parallel_map(
    function: Callable[[T], R],
    items: Sequence[T],
    stage: str,
    span: tuple[float, float] = (0, 1),
    portable: bool = False,
) -> list[R]:
    """`function` of each item, in order. Tasks must not share state, so the number of workers changes nothing.

    A job queues only a few tasks at a time, which lets the jobs of several users take turns. `span` is this map's
    part of the job's progress. `portable` tasks hold arrays and no table, and go to the host's cluster if it has one.
    """
    if inside_task() or not items:  # waiting on the pool from inside it could deadlock
        return [function(item) for item in items]

    def progress(done: float) -> None:
        report(stage, span[0] + (span[1] - span[0]) * done)

    if portable and (address := os.environ.get("JUSTBEAT_SCHEDULER")):
        return cluster_map(address, function, items, progress)

    def submit(item: T) -> Future[R]:
        return _pool().submit(run_task, function, item)

    with one_blas_thread():
        return in_order(submit, items, 2 * workers(), progress, Future.cancel)


def batches(items: Sequence[T], size: int) -> list[Sequence[T]]:
    """So many items a task, where one alone would be too little work."""
    return [items[start : start + size] for start in range(0, len(items), size)]


def replicate(
    function: Callable[[np.random.Generator], R], times: int, seed: int, stage: str, batch: int = 10
) -> list[R]:
    """Call `function` so many times, each with a generator of its own."""
    seeds = np.random.SeedSequence(seed).spawn(times)
    done = parallel_map(partial(_run_batch, function), batches(seeds, batch), stage, portable=True)
    return [result for results in done for result in results]


def _run_batch(function: Callable[[np.random.Generator], R], seeds: Sequence[np.random.SeedSequence]) -> list[R]:
    return [function(np.random.default_rng(seed)) for seed in seeds]


def in_threads(function: Callable[[T], R], items: Sequence[T]) -> Generator[R, None, None]:
    """The results in order, for the pieces of one file, which must not wait in the pool behind users' long jobs.

    Closing it early drops the items that have not begun.
    """
    if len(items) < 2:
        yield from map(function, items)
    else:
        with ThreadPoolExecutor(min(workers(), MOST_THREADS), "justbeat-read") as pool:
            yield from pool.map(function, items)
