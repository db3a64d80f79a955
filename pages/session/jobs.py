"""Slow analyses run in the background, with progress and a cancel button."""

import os
import sys
import threading
import weakref
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import streamlit as st

from ...core.messages import JustbeatError
from ...core.tasks import Monitor, monitored, report

RUNNING_AT_ONCE = 8
MOST_JOBS = 64  # running or waiting, over all users


def _give_way() -> None:
    """Let redraws go first. On Linux a priority is one thread's, and passes to the workers that it starts."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(10)


_drivers = ThreadPoolExecutor(RUNNING_AT_ONCE, "justbeat-job", _give_way)
_places = threading.BoundedSemaphore(MOST_JOBS)


@dataclass(frozen=True)
class Job:
    key: Hashable
    monitor: Monitor
    future: Future

    def cancel(self) -> None:
        self.monitor.stop.set()
        self.future.cancel()


def _work(monitor: Monitor, function: Callable[[], Any]) -> Any:
    with monitored(monitor):
        report("Starting", 0)
        return function()


class Jobs:
    """One session's jobs, at most one for each slot."""

    def __init__(self) -> None:
        self.slots: dict[str, Job] = {}

    def cancel_all(self) -> None:
        while self.slots:
            self.slots.popitem()[1].cancel()

    def ensure(self, slot: str, key: Hashable, function: Callable[[], Any]) -> Job:
        if job := self.slots.get(slot):
            if job.key == key:
                return job
            job.cancel()
        if not _places.acquire(blocking=False):
            raise JustbeatError("The server is busy with other long jobs. Try again in a minute.")
        monitor = Monitor("Waiting for other jobs")
        future = _drivers.submit(_work, monitor, function)
        future.add_done_callback(lambda _: _places.release())
        self.slots[slot] = Job(key, monitor, future)
        return self.slots[slot]

    def outcome(self, slot: str, key: Hashable, function: Callable[[], Any]) -> Any | None:
        """The job's result, or None while its progress shows."""
        job = self.ensure(slot, key, function)
        if job.monitor.stop.is_set():
            st.info("Cancelled.")
            st.button("Run again", key=f"again:{slot}", on_click=self.slots.__delitem__, args=(slot,))
            return None
        if wait([job.future], 0.4).done:
            return job.future.result()
        _progress(slot, weakref.ref(job))
        return None


@st.fragment(run_every=0.5)
def _progress(slot: str, reference: "weakref.ref[Job]") -> None:
    job = reference()
    if job is None or job.future.done():
        st.rerun()
    bar, button = st.columns([6, 1], vertical_alignment="bottom")
    bar.progress(job.monitor.fraction, f"{job.monitor.stage}…")
    if button.button("Cancel", key=f"cancel:{slot}"):
        job.cancel()
        st.rerun()
