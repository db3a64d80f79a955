"""What the server does between users' requests: load the first page early, compile, and free closed tabs.

Streamlit documents no way to learn that a tab has closed. If a later version moves what is used here, the pages still
work, memory is freed later, and the log says so.
"""

import asyncio
import ctypes
import gc
import itertools
import os
import sys
import threading
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from importlib import import_module
from typing import Any

from threadpoolctl import threadpool_limits

from . import keeping
from .launch import untested
from .warming import warm_in_background

GRACE = 60  # seconds in which a dropped connection can come back to its data
ROUND = 10
MOVED = (ImportError, AttributeError, TypeError)
FREED_LATE = "a closed tab's jobs and memory may stay until Streamlit drops its session, and a reload loses its data."
loading = threading.Lock()  # held while the libraries load; importing them from two threads at once can fail
_sessions: dict[str, tuple[float, Callable[[], None]]] = {}  # when each was last seen, and how to free it


def open_tab(browser: str, fresh: Any) -> keeping.Tab:
    """The current session's tab, which is shelved once it has closed. After a reload it is the one from before."""
    try:
        from streamlit.runtime import Runtime
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        if not (context := get_script_run_ctx(suppress_warning=True)):
            return keeping.Tab("", "", fresh)
        session, state = context.session_id, context.session_state
        tab = keeping.take_over(browser, session, lambda other: Runtime.instance().is_active_session(other), fresh)
    except MOVED:
        untested(FREED_LATE)
        return keeping.Tab("", "", fresh)

    def release_all() -> None:
        keeping.close(tab, session)
        # Streamlit's loop keeps the last session that it served, whose widgets' callbacks hold the data.
        # It has no public way to drop them, so the state starts afresh.
        try:
            state._state.__init__()  # type: ignore[misc]
        except MOVED:
            untested("the last tab to close may keep its memory until another one opens.")

    _sessions[session] = time.monotonic(), release_all
    return tab


def free_closed(runtime: Any, now: float) -> int:
    """Streamlit itself drops an expired session only when another one ends."""
    closed = 0
    for session, (seen, release) in list(_sessions.items()):
        if runtime.is_active_session(session):
            _sessions[session] = now, release
        elif now - seen > GRACE:
            del _sessions[session]
            release()
            runtime.close_session(session)
            closed += 1
    return closed


def _free_closed_now() -> int:
    try:
        from streamlit.runtime import Runtime

        return free_closed(Runtime.instance(), time.monotonic())
    except MOVED:
        untested(FREED_LATE)
        _sessions.clear()  # or this list would itself keep every tab's data
        return 0


def _preload() -> None:
    """Runs while the browser fetches its own scripts."""
    try:
        # Or Streamlit's first element searches every loaded module, only to learn that it is not at a prompt.
        if elements := sys.modules.get("streamlit.delta_generator"):
            vars(elements)["_use_warning_has_been_displayed"] = True
        os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as below, for the copy of BLAS that SciPy loads later
        gc.disable()  # importing makes little garbage, and collecting would take a fifth of the time
        import_module("justbeat.pages.widgets.display")
        import_module("justbeat.analyses.finding.verdict")
        import_module("justbeat.analyses.engine.examples").example("earnings")
        threadpool_limits(1, "blas")  # or users' sums would depend on whether others' jobs are running
        gc.freeze()  # modules live for good, so later collections need not visit them
    finally:
        gc.enable()
        loading.release()


def _return_memory() -> None:
    """glibc keeps freed memory for itself until it is asked."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


async def _tidy() -> None:
    """Our defaults turn off Streamlit's full collection after every redraw, which cost more than the redraw."""
    for turn in itertools.count(1):
        await asyncio.sleep(ROUND)
        if _free_closed_now() + keeping.forget_old(time.monotonic()) or turn % 12 == 0:
            gc.collect()
            _return_memory()


@asynccontextmanager
async def lifespan(_: object) -> AsyncIterator[None]:
    loading.acquire()
    threading.Thread(target=_preload, daemon=True).start()
    tidying = asyncio.create_task(_tidy())
    warming = asyncio.create_task(warm_in_background(lambda: bool(_sessions)))
    yield
    tidying.cancel()
    warming.cancel()
    await asyncio.wait([warming])
