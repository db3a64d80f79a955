"""How often each published method finds management in worlds that have none."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from justbeat.analyses.engine.declaration import find
from justbeat.core.messages import JustbeatError
from justbeat.core.parallel import workers
from justbeat.core.sample import Sample
from justbeat.core.worlds import Draw, manage
from justbeat.data.samples.notes import data_notes
from justbeat.data.settings import SampleSettings

from ..tools import Tables, table
from .finding import K, by_size, samples_of
from .worlds import EVERY

SAMPLES = (100, 40, 10)  # at each size
METHODS = {"histogram": "left", "latent": "pi", "mccrary": "log_jump", "el": "jump", "local-polynomial": "jump"}
STUDIED = list(EVERY.values())


def classic(values: np.ndarray) -> Iterator[tuple[str, bool]]:
    """For each method at its defaults: whether it finds something, doubts itself, and finds without a doubt."""
    sample = checked(values)
    for name, row in METHODS.items():
        analysis = find(name)
        try:
            result = analysis.estimator(sample, analysis.settings())
            found, doubted = result.estimates[row].significant, any(note.severity != "info" for note in result.notes)
        except JustbeatError:
            found, doubted = False, True
        yield from ((f"{name} found", found), (f"{name} doubted", doubted), (name, found and not doubted))


def checked(values: np.ndarray) -> Sample:
    """With the notes on the data that a user's sample would carry."""
    sample = Sample(values)
    return replace(sample, notes=tuple(data_notes(sample, SampleSettings("value"))))


def one_sample(draw: Draw, pi: float, rows: int, generator: np.random.Generator) -> dict[str, bool]:
    return dict(classic(manage(draw(generator, rows), pi, K, K, True, generator)))


def study(position: int) -> list[pd.DataFrame]:
    """One world's samples at each size. The position after the last is the managed normal world."""
    draw, pi = (STUDIED[position].draw, 0.0) if position < len(STUDIED) else (EVERY["normal"].draw, 0.1)
    return samples_of(partial(one_sample, draw, pi), position, SAMPLES)


def tables() -> Tables:
    with ProcessPoolExecutor(workers()) as pool:
        *frames, managed = pool.map(study, range(len(STUDIED) + 1))
    unmanaged = list(zip(STUDIED, frames, strict=True))
    header = ["World", *(f"`{name}`" for name in METHODS)]
    for marker, suffix in (("significant", " found"), ("uncautioned", "")):
        rows = [[world.title, *(by_size(own, name + suffix) for name in METHODS)] for world, own in unmanaged]
        yield marker, table(header, rows)
    rows = [
        [label, *(by_size(managed, name + suffix) for name in METHODS)]
        for label, suffix in (("Significant", " found"), ("Has a caution, or is invalid", " doubted"))
    ]
    yield "needless-cautions", table(["", *header[1:]], rows)
