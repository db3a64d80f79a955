"""How refits, follow-ups and reshaping scale, each against simpler work on the same data."""

import statistics
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import justbeat
from justbeat.core.sample import Sample
from justbeat.report.interactive import figure

from ..tools import Tables, duration, fresh, in_own_process, seconds, table
from .processes import command
from .reader import FLAGS, SETTINGS, panel, write_panel

WIDTH = 0.002
Rows = Iterator[list[str]]
processor_seconds = partial(seconds, warm=False, clock=time.process_time)  # which other work disturbs less than a wait


def row(work: str, own: float, against: str, other: float, form: Callable[[float], str] = duration) -> list[str]:
    return [work, form(own), against, form(other), f"{own / other:.1f}"]


def gigabytes(size: float) -> str:
    return f"{size:.2f} GB"


def refit(sample: Sample) -> float:
    """The median over moves of K-, K+, the degree and the window, none of which repeats an earlier fit."""
    usual = {"bin_width": WIDTH, "window": 16 * WIDTH, "k_minus": 4 * WIDTH, "k_plus": 4 * WIDTH}
    moves = [{name: bins * WIDTH} for name in ("k_minus", "k_plus") for bins in (2, 3, 5, 6)]
    moves += [{"degree": degree} for degree in (2, 4, 5)] + [{"window": bins * WIDTH} for bins in (12, 14, 18, 20)]

    def draw(move: dict[str, float]) -> None:
        figure(justbeat.latent(sample, **usual | move).view.charts[0])

    draw({})
    return statistics.median(processor_seconds(partial(draw, move), 1) for move in moves)


def refits() -> Rows:
    small, large = (refit(justbeat.sample(pd.DataFrame(panel(rows)), **SETTINGS)) for rows in (60_000, 5_000_000))
    yield row("A latent refit with its figure, 5 million rows with firms", large, "The same on 60,000", small)


def determinants(rows: int = 1_000_000) -> Rows:
    generator, covariates = np.random.default_rng(0), [f"x{j}" for j in range(10)]
    columns = {name: generator.normal(size=rows) for name in covariates}
    columns |= {"z": 0.04 + 0.05 * generator.standard_t(3, rows), "industry": generator.integers(0, 40, rows)}
    frame = pd.DataFrame(columns | {"firm": np.arange(rows) // 20, "year": 2000 + np.arange(rows) % 20})
    build = partial(justbeat.sample, frame, value="z", firm="firm", period="year")
    sample, times, peaks = build(), [], []
    for work in (partial(justbeat.determinants, covariates=covariates, within=["industry", "year"]), justbeat.verdict):
        times.append(processor_seconds(lambda work=work: work(fresh(sample)).summary(), 2))
        tracemalloc.start()
        work(build()).summary()
        peaks.append(tracemalloc.get_traced_memory()[1] / 2**30)
        tracemalloc.stop()
    yield row("`determinants` on a million rows, with ten covariates and 60 effects", times[0], "`verdict`", times[1])
    yield row("The memory that it allocates, with its sample", peaks[0], "`verdict`", peaks[1], gigabytes)


def wide(path: Path, firms: int = 200_000) -> Rows:
    generator, names = np.random.default_rng(0), (f"{k}_{y}" for k in ("ni", "at", "sale") for y in range(2010, 2020))
    frame = pd.DataFrame({"firm": np.arange(firms), **{name: generator.integers(1, 9999, firms) for name in names}})
    frame.to_csv(path, index=False)

    def read(**settings: str) -> None:
        found = justbeat.read(path, **settings)
        found.fetch(found.columns)

    reshaped, plain = processor_seconds(partial(read, recipe="wide"), 2), processor_seconds(read, 2)
    yield row("`--recipe wide` on 200,000 firms by ten years", reshaped, "Reading every column as it is", plain)


def memory(path: Path) -> Rows:
    write_panel(path, 2_000_000)
    works = {
        "verdict": (),
        "explanations": (),
        "suspect-outcomes": ("--outcome", "x0", "--normal", "x1,x2,x3", "--within", "fyear"),
    }
    verdict, *peaks = (in_own_process("", command(name, path, *FLAGS, *more))[1] for name, more in works.items())
    for name, peak in zip(list(works)[1:], peaks, strict=True):
        yield row(f"Peak memory of `{name}` from a CSV of 2 million rows", peak, "`verdict`", verdict, gigabytes)


def tables() -> Tables:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "panel.csv"
        rows = [*refits(), *determinants(), *wide(path), *memory(path)]
    yield "large", table(["Work", "Measured", "Against", "Its figure", "Ratio"], rows)
