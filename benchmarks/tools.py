"""Timing and tables."""

import json
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from justbeat.core.sample import Sample

from . import ROOT
from samples import shared_sample

Tables = Iterator[tuple[str, str]]


def seconds(
    function: Callable[[], object], repeats: int = 5, warm: bool = True, clock: Callable[[], float] = time.perf_counter
) -> float:
    """The best of some runs, after one that compiles the kernels."""
    if warm:
        function()
    times = []
    for _ in range(repeats):
        start = clock()
        function()
        times.append(clock() - start)
    return min(times)


def fresh(sample: Sample) -> Sample:
    """A copy that has cached nothing, so that a timing includes the quartiles and the like."""
    return replace(sample)


def in_own_process(setup: str, work: str) -> tuple[float, float, str]:
    """The seconds that `work` takes, the peak memory of the whole process in GB (Linux only), and what it printed."""
    script = (
        f"import time\n{setup}\nstart = time.perf_counter()\n{work}\ntaken = time.perf_counter() - start\n"
        "peak = next(line for line in open('/proc/self/status') if line.startswith('VmHWM'))\n"
        "print([taken, int(peak.split()[1]) / 2**20])"
    )
    *printed, last = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).splitlines()
    return *json.loads(last), "\n".join(printed)


def duration(taken: float) -> str:
    return f"{1000 * taken:.3g} ms" if taken < 0.9995 else f"{taken:.3g} s" if taken < 999 else f"{taken:.0f} s"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [header, ["---"] * len(header), *rows])


def us_panel() -> Sample:
    keys = {"firm": "firm_id", "period": "fiscal_year"}
    return shared_sample(
        "us_firm_years_1999_2018.csv.gz", value="net_income", scale="market_value", lag_scale=True, **keys
    )


def sp500() -> Sample:
    return shared_sample("sp500_eps_car_2014_2026.csv.gz", value="eps_actual", minus="eps_consensus", firm="symbol")
