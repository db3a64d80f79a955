"""One job's tasks, on threads or on a cluster: running each, collecting them in order, progress and cancellation."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeVar

from .compiling import compiling

T = TypeVar("T")
R = TypeVar("R")

_worker = threading.local()
_blas_lock, _blas_limit = threading.Lock(), ExitStack()
_blas_holders = 0


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401  (numba's linear algebra uses SciPy's own BLAS, which must be loaded to be limited)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Tasks are the unit of parallelism, and one BLAS thread makes sums the same on every worker.

    The limit belongs to the whole process, so the first to enter sets it and the last to leave lifts it.
    """
    global _blas_holders
    with _blas_lock:
        if not _blas_holders:
            _blas_limit.enter_context(_blas().limit(limits=1))
        _blas_holders += 1
    try:
        yield
    finally:
        with _blas_lock:
            _blas_holders -= 1
            if not _blas_holders:
                _blas_limit.close()


def run_task(function: Callable[[T], R], item: T) -> R:
    """What a worker does, in the pool or on a cluster."""
    _worker.inside = True
    with one_blas_thread():
        return function(item)


def inside_task() -> bool:
    return getattr(_worker, "inside", False)


def in_order(
    submit: Callable[[Any], Any],
    items: Sequence,
    ahead: int,
    progress: Callable[[float], None],
    abandon: Callable[[Any], object],
    wait: Callable[[Any], Any] = lambda future: future.result(),
) -> list:
    """Each item's result, with at most `ahead` futures submitted at once. `progress` may raise, to stop the work."""
    results: list = []
    pending: deque = deque()
    try:
        while len(results) < len(items):
            progress(len(results) / len(items))
            while len(pending) < ahead and (following := len(results) + len(pending)) < len(items):
                pending.append(submit(items[following]))
            results.append(wait(pending[0]))
            pending.popleft()
    finally:
        for future in pending:
            abandon(future)
    return results


COMPILING = "Compiling, which is needed only once"


class Cancelled(Exception):
    """The user stopped the job."""


@dataclass
class Monitor:
    """How a job reports progress to whoever started it, and learns that it should stop."""

    reported: str = "Starting"
    fraction: float = 0.0
    stop: threading.Event = field(default_factory=threading.Event)

    @property
    def stage(self) -> str:
        """What to tell whoever waits."""
        return COMPILING if compiling() else self.reported


_monitor: ContextVar[Monitor | None] = ContextVar("monitor", default=None)


@contextmanager
def monitored(monitor: Monitor) -> Iterator[None]:
    token = _monitor.set(monitor)
    try:
        yield
    finally:
        _monitor.reset(token)


def report(stage: str, fraction: float) -> None:
    """Say how far the current job is. This is also where a cancelled job ends."""
    if monitor := _monitor.get():
        if monitor.stop.is_set():
            raise Cancelled
        monitor.reported, monitor.fraction = stage, fraction
