"""Run an analysis with the user's choices."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from ...analyses.engine.declaration import find
from ...analyses.engine.outcome import Outcome
from ...core.settings import Values
from .dataset import Dataset
from .workspace import workspace


@dataclass(frozen=True, eq=False, repr=False)
class Run(Outcome):
    """A result, and the key under which its dataset remembers it."""

    key: Hashable


def _prepare(dataset: Dataset, analysis: str, base: Run | None, changes: Values) -> tuple[Hashable, Callable[[], Run]]:
    sample, settings = dataset.sample(), dataset.settings(analysis, **changes)
    key = (analysis, settings, base.key if base else None)
    return key, lambda: Run(sample, find(analysis).step(sample, base.results if base else {}, settings), key)


def run(dataset: Dataset, analysis: str, base: Run | None = None, **changes: Any) -> Run:
    """A quick analysis, computed while the page waits. `changes` override the user's choices."""
    key, compute = _prepare(dataset, analysis, base, changes)
    with st.spinner("Computing"):  # always drawn, so that what follows keeps its place
        return dataset.remember(key, compute)


def run_in_background(
    dataset: Dataset, analysis: str, base: Run | None = None, slot: str = "", **changes: Any
) -> Run | None:
    """A slow analysis. Until it is done, this shows its progress and returns None."""
    key, compute = _prepare(dataset, analysis, base, changes)
    with st.container():
        if key in dataset.results:
            return dataset.remember(key, compute)
        done = workspace().jobs.outcome(analysis + slot, (dataset.sample(), key), compute)
        return None if done is None else dataset.remember(key, lambda: done)
