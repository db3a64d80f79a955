import subprocess
import sys

import numpy as np
import pytest

from justbeat.core.parallel import parallel_map, replicate
from justbeat.core.tasks import Cancelled, Monitor, monitored


def draw(generator):
    return generator.random()


def test_results_do_not_depend_on_how_the_work_is_split():
    serial = [np.random.default_rng(seed).random() for seed in np.random.SeedSequence(7).spawn(25)]
    assert replicate(draw, 25, 7, "", batch=1) == replicate(draw, 25, 7, "", batch=9) == serial


def test_a_task_may_itself_map():
    assert parallel_map(lambda n: sum(parallel_map(abs, range(n), "")), range(20), "") == [
        sum(range(n)) for n in range(20)
    ]


def test_cancelling_stops_the_remaining_tasks():
    monitor, started = Monitor(), []

    def task(i):
        started.append(i)
        if i == 3:
            monitor.stop.set()

    with monitored(monitor), pytest.raises(Cancelled):
        parallel_map(task, range(1000), "Counting")
    assert monitor.stage == "Counting"
    assert len(started) < 100


def test_the_callers_blas_gets_its_threads_back():
    """In a process of its own, since a dashboard that another test started holds the limit for good."""
    script = """
import scipy.linalg
from threadpoolctl import threadpool_info, threadpool_limits
from justbeat.core.parallel import parallel_map

def threads(divisor=1):
    return max(library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas") // divisor

threadpool_limits(2, "blas")
print(*parallel_map(threads, [1, 1], ""), threads())
try:
    parallel_map(threads, [0], "")
except ZeroDivisionError:
    print(threads())
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["1", "1", "2", "2"]
