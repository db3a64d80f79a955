"""How often the verdict's finding and word are false, and how often they find what is there."""

from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

from justbeat.core.parallel import workers
from justbeat.core.sample import Sample
from justbeat.core.tasks import one_blas_thread
from justbeat.core.worlds import WORLDS, World, manage
from justbeat.estimators.folded.fold import fold_of
from justbeat.estimators.folded.jump import folded_jump
from justbeat.estimators.verdict import VerdictSettings, verdict

from ..tools import Tables, table
from .worlds import FURTHER, LUMPY, UNSEEN

SIZES, SAMPLES, K = (5_000, 60_000, 500_000), (400, 150, 60), 0.01
GROUPS = {"usual": WORLDS, "further": FURTHER, "unseen": UNSEEN, "lumpy": LUMPY}
STUDIED = [(group, world) for group, worlds in GROUPS.items() for world in worlds.values()]


def samples_of(one: Callable[..., dict], seed: int, samples: Sequence[int]) -> list[pd.DataFrame]:
    with one_blas_thread():
        return [
            pd.DataFrame([one(rows, np.random.default_rng([seed, rows, i])) for i in range(count)])
            for rows, count in zip(SIZES, samples, strict=True)
        ]


def by_size(frames: list[pd.DataFrame], column: str, *values: object) -> str:
    """The percentage at each size, or a dash where it was not measured."""
    rates = (
        (frame[column].isin(values) if values else frame[column]).mean() if column in frame else np.nan
        for frame in frames
    )
    return " / ".join("-" if np.isnan(rate) else f"{100 * rate:.3g}" for rate in rates)


def one_sample(world: World, managed: bool, rows: int, generator: np.random.Generator) -> dict[str, object]:
    """Without a jump the word cannot be `bunching` or `step`, so the tooth is fitted only where there is one."""
    values = world.draw(generator, rows)
    sample = Sample(values)
    found: dict[str, object] = {"finding": folded_jump(fold_of(sample)).finding}
    for name, settings in (("given", VerdictSettings(K, K)), ("searched", VerdictSettings())):
        found[name] = verdict(sample, settings).verdict if found["finding"] in ("jump", "reversed") else None
    if managed and rows < SIZES[-1]:
        found["tenth"] = folded_jump(fold_of(Sample(manage(values, 0.1, K, K, True, generator)))).finding
    if managed and rows == SIZES[1]:
        result = verdict(Sample(manage(values, 0.2, K, K, True, generator)), VerdictSettings())
        share, found["fifth"] = result.estimates["bunching"], result.verdict
        found["covered"] = float(share.lower <= 0.2 <= share.upper) if result.verdict == "bunching" else np.nan
    return found


def study(position: int) -> list[pd.DataFrame]:
    group, world = STUDIED[position]
    return samples_of(partial(one_sample, world, group != "lumpy"), position, SAMPLES)


def tables() -> Tables:
    with ProcessPoolExecutor(workers()) as pool:
        found = list(zip(STUDIED, pool.map(study, range(len(STUDIED))), strict=True))
    rows = []
    for name in GROUPS:
        smooth = [(world.title, own) for (group, world), own in found if group == name and world.at_zero != "step"]
        pooled = [pd.concat(frames) for frames in zip(*(own for _, own in smooth), strict=True)]
        for title, own in [*smooth, (f"**Average of the {name} worlds**", pooled)]:
            rates = by_size(own, "finding", "jump", "reversed"), by_size(own, "searched", "bunching")
            rows.append([title, *rates, by_size(own[:2], "tenth", "jump"), *_fifth(own)])
    fifth = ["`bunching` at 20%", "Covers 20%"]
    yield "finding-smooth", table(["World", "False jump", "False `bunching`", "`jump` at 10%", *fifth], rows)
    words = [("finding", "jump"), ("searched", "step"), ("searched", "bunching"), ("given", "bunching")]
    rows = [
        [world.title, *(by_size(own, *word) for word in words), *_fifth(own)]
        for (_, world), own in found
        if world.at_zero == "step"
    ]
    yield "finding-steps", table(["World", "`jump`", "`step`", "False `bunching`", "The same, K given", *fifth], rows)


def _fifth(frames: list[pd.DataFrame]) -> tuple[str, str]:
    return by_size(frames[1:2], "fifth", "bunching"), by_size(frames[1:2], "covered")
