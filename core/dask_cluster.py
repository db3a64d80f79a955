"""Run tasks on a Dask cluster. A task is a pure function of its arguments, so Dask may repeat it if a worker dies."""

from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from functools import cache
from typing import Any

from .. import __version__
from .messages import JustbeatError, code
from .tasks import in_order

PATIENCE = 30  # seconds to wait for the scheduler, or for a worker


@cache
def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise JustbeatError(
            "This server is set to use a cluster, but Dask is not installed. Install the `dask` extra."
        ) from None
    try:
        return Client(address, timeout=PATIENCE, set_as_default=False)
    except ValueError:
        raise JustbeatError("`JUSTBEAT_SCHEDULER` is not an address. Write it as `tcp://HOST:8786`.") from None
    except OSError:
        raise JustbeatError(
            "The cluster's scheduler does not answer. Start it, or unset `JUSTBEAT_SCHEDULER`."
        ) from None


def _remote(version: str) -> Callable[[bytes, bytes], Any]:
    """The scheduler unpickles each task. An inner function travels as code, so only the workers import justbeat."""

    def task(function: bytes, item: bytes) -> Any:
        import pickle

        import justbeat

        if justbeat.__version__ != version:  # its numbers could differ
            raise ImportError(f"it has justbeat {justbeat.__version__}")
        from justbeat.core.tasks import run_task

        return run_task(pickle.loads(function), pickle.loads(item))

    return task


def cluster_map(address: str, function: Callable, items: Sequence, progress: Callable[[float], None]) -> list:
    if _client(address).status != "running":
        _client.cache_clear()
    client, task, done = _client(address), _remote(__version__), 0.0

    import cloudpickle  # comes with Dask, which `_client` has found
    from distributed import Future, KilledWorker

    shared = client.submit(bytes, cloudpickle.dumps(function), pure=False)  # sent once, and kept by the scheduler

    def submit(item: Any) -> Future:
        return client.submit(task, shared, cloudpickle.dumps(item), pure=False)

    def advance(share: float) -> None:
        nonlocal done
        progress(done := share)

    def wait(future: Future) -> Any:
        """A second at a time, so that the user can cancel and a cluster without workers is noticed."""
        idle = 0
        while idle <= PATIENCE:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                progress(done)
                idle = 0 if client.nthreads() else idle + 1
        raise JustbeatError("The cluster has no workers. Start some, or unset `JUSTBEAT_SCHEDULER`.")

    try:
        return in_order(submit, items, 2 * max(sum(client.nthreads().values()), 1), advance, Future.release, wait)
    except ImportError as error:
        raise JustbeatError(
            f"A worker of the cluster cannot run this job ({code(str(error))}). Install justbeat {__version__} with "
            "its `dask` extra on every worker."
        ) from None
    except RuntimeError as error:
        if "deserialization of the task graph" not in str(error):
            raise
        raise JustbeatError(
            "The cluster's scheduler cannot read this job. Give it the same versions of Python and Dask as the server."
        ) from None
    except (KilledWorker, OSError, CancelledError) as error:
        raise JustbeatError(f"The cluster failed ({type(error).__name__}). Try again, or tell its host.") from None
