"""Run `justbeat warm` beside the server, so that a page seldom has to wait for the compiler, and say when one does.

A thread would hold Python's lock and numba's, and so slow every user. A process of the lowest priority takes only idle
time, and hands its work over through numba's cache. If it fails, each page still compiles what it needs.
"""

import asyncio
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import streamlit as st

from ...core.compiling import compiling
from .launch import ROOT, untested

DELAY = 5.0  # seconds from the first visit, in which the browser draws the page
POLL = 1.0
PATIENCE = 0.3  # seconds
COMPILING = (
    "Compiling an estimator, which is needed only once after installing. This page may have to wait for some seconds."
)
# As in app.py: the folder is the package, whatever its name and whether or not it is installed.
SCRIPT = """
import os, sys
from importlib.util import module_from_spec, spec_from_file_location
if hasattr(os, "nice"):
    os.nice(19)
spec = spec_from_file_location("justbeat", sys.argv.pop())
sys.modules["justbeat"] = module_from_spec(spec)
spec.loader.exec_module(sys.modules["justbeat"])
from justbeat.cli import main
sys.exit(main())
"""


async def warm_in_background(visited: Callable[[], bool]) -> None:
    """Cancelling this stops the process."""
    if os.environ.get("JUSTBEAT_WARM") == "0":
        return
    while not visited():
        await asyncio.sleep(POLL)
    await asyncio.sleep(DELAY)
    with suppress(OSError):  # the host may allow no more processes
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", SCRIPT, "warm", ROOT / "__init__.py"],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "IDLE_PRIORITY_CLASS", 0),  # on Windows
        )
        try:
            while process.poll() is None:
                await asyncio.sleep(POLL)
        finally:
            process.kill()
            process.wait()


@contextmanager
def saying_if_compiling() -> Iterator[None]:
    """Say so at this place on the page if the work inside waits for the compiler, which serves one thread at a time."""
    place, finished, said = st.empty(), threading.Event(), threading.Event()

    def watch() -> None:
        while not finished.wait(PATIENCE):
            if compiling():
                said.set()
                place.info(COMPILING, icon=":material/hourglass_top:")
                return

    watcher = threading.Thread(target=watch, daemon=True)
    try:
        from streamlit.runtime.scriptrunner import add_script_run_ctx

        add_script_run_ctx(watcher)
    except ImportError:
        untested("a page does not say when it waits for the compiler.")
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
        if said.is_set():
            place.empty()
