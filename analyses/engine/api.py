"""The public Python functions. Keyword arguments are the command line's flags, with underscores."""

import os
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from ...core.messages import JustbeatError, code, listing
from ...core.sample import Sample
from ...core.settings import Settings, Values, from_mapping, take, with_field_names
from ...data.joins.join import join as join_tables
from ...data.joins.join import second_file
from ...data.joins.stack import stack as stack_tables
from ...data.reader import read_path
from ...data.samples.build import build_sample
from ...data.settings import JoinSettings, ReadSettings, SampleSettings
from ...data.tables.guess import guess_settings
from ...data.tables.table import Table
from ...data.vendors.recipes import apply_recipe
from ...report.labels import read_labels
from .declaration import Analysis, find
from .examples import PREFIX, example, example_name
from .outcome import Outcome
from .usage import SAMPLE_KINDS, usage, with_keywords


def _one_table(
    data: Any, reading: ReadSettings, uses: Values | None, hashed: bool = True, borrowed: bool = False
) -> Table:
    if isinstance(data, Table):  # cells become numbers only when they are used, so a decimal mark can still apply
        return data if reading.decimal in (None, data.decimal) else replace(data, decimal=reading.decimal)
    if (name := example_name(data)) is not None:
        return example(name).table
    if isinstance(data, str | os.PathLike):
        return read_path(os.fspath(data), reading, uses, copy=uses is None, hashed=hashed, borrowed=borrowed)
    if not isinstance(data, pd.DataFrame):
        if np.ndim(data) != 1:
            raise JustbeatError("The data must be a path, a data frame or a one-dimensional array.")
        data = pd.DataFrame({"value": pd.Series(data).reset_index(drop=True)})
    return replace(Table.of(data), decimal=reading.decimal, likely_decimal="point")


@with_keywords(ReadSettings)
def read(data: Any, *, stack: Any = None, **settings: Any) -> Table:
    """A table from a path, "example:NAME", a data frame, or an array (whose column is called "value")."""
    return read_for(None, data, stack, settings)


def read_for(
    uses: Values | None, data: Any, stack: Any, settings: Values, hashed: bool = True, borrowed: bool = False
) -> Table:
    """Given the settings that it `uses`, a large file's other columns are left on the disk.

    Only saved settings need it `hashed`, and stacked files, which are told apart by their digests. Only a command,
    which ends with its result, may have it `borrowed`.
    """
    reading = from_mapping(ReadSettings, settings)
    stack = [stack] if isinstance(stack, str | os.PathLike | pd.DataFrame | Table) else stack
    files = [data] if stack is None else [data, *stack]
    tables = (_one_table(each, reading, uses, hashed or len(files) > 1, borrowed) for each in files)
    return apply_recipe(stack_tables(tables), reading)


def read_second(
    data: Any, reading: ReadSettings, joining: JoinSettings, firm: str | None
) -> tuple[Table, ReadSettings]:
    """A table that `read` returned keeps its own options."""

    def opened(settings: ReadSettings) -> Table:
        return apply_recipe(_one_table(data, settings, vars(joining) | {"firm": firm}), settings)

    return second_file(opened, ReadSettings() if isinstance(data, Table) else reading, joining, firm)


def usual_settings(table: Table, given: Values) -> Values:
    """An example or a recipe supplies the sample's settings, or with the user's own column, only the keys."""
    name = example_name(table.digest)
    usual = vars(example(name).settings) if name else table.suggested if table.recipe else {}
    return ({key: usual[key] for key in ("firm", "period") if key in usual} if "value" in given else usual) | given


def _only_column(table: Table, given: dict[str, Any]) -> str:
    """A script should not rest on a guess, so the column may be left out only where there is no choice."""
    taken = {table.lookup(value) for value in given.values() if isinstance(value, str)}
    numeric = [name for name in table.columns if name not in taken and table.is_numeric(name)]
    if len(numeric) == 1 or len(table.columns) == 1:
        return (numeric or list(table.columns))[0]
    likely = guess_settings(table).value
    hint = f", perhaps {code(likely)}" if likely else ""
    raise JustbeatError(f"Name the column to study (`--value`){hint}. The columns are {listing(table.columns, 25)}.")


@with_keywords(*SAMPLE_KINDS)
def sample(data: Any, join: Any = None, *, stack: Any = None, **settings: Any) -> Sample:
    """Build a sample from anything that `read` takes, after joining a second table if one is given."""
    reading, joining = take(ReadSettings, settings), JoinSettings(**take(JoinSettings, settings))
    table = read_for(settings, data, stack, reading, hashed=False)
    made = example(name) if (name := example_name(table.digest)) else None
    settings = usual_settings(table, settings)
    chosen = from_mapping(SampleSettings, settings | {"value": settings.get("value") or _only_column(table, settings)})
    if join is not None:
        other, _ = read_second(join, ReadSettings(**reading), joining, chosen.firm)
        table = join_tables(table, other, chosen, joining)
    built = build_sample(table, chosen)
    return made.with_truth(built, chosen) if made else built


def prepare(analysis: Analysis, data: Any, settings: dict[str, Any]) -> tuple[Sample, dict[str, Settings]]:
    """Deal keyword arguments out to the sample, the analysis, and the one that it builds on."""
    if data is None and not analysis.example:
        raise JustbeatError(
            f"{code(analysis.name)} needs data. Pass a data frame, an array, a path or `{PREFIX}NAME` as `data`."
        )
    data = f"{PREFIX}{analysis.example}" if data is None else data
    settings, chain = with_field_names(settings), analysis.chain
    own = {step.name: take(step.settings, settings) for step in chain}
    known = [item.name for kind in (*(step.settings for step in chain), *SAMPLE_KINDS) for item in fields(kind)]
    if unknown := [name for name in settings if name not in (*known, "join", "stack")]:
        raise JustbeatError(f"There is no setting {listing(unknown)}. The settings are {listing(known, 60)}.")
    suggested: dict[str, dict[str, Any]] = {}
    if (name := example_name(data)) is not None:
        suggested = example(name).analyses
    elif fixed := chain[0].value or own[chain[0].name].get("signal"):
        settings = settings if isinstance(data, Sample) else {"value": fixed} | settings
    if isinstance(data, Sample) and settings:
        raise JustbeatError(f"The sample is already built, so {listing(settings)} cannot apply. Pass them to `sample`.")
    built = data if isinstance(data, Sample) else sample(data, **settings)
    return built, {step.name: step.settings(**suggested.get(step.name, {}) | own[step.name]) for step in chain}


def run(analysis: str, data: Any = None, *, label: Any = None, **settings: Any) -> Outcome[Any]:
    """Any analysis by its command-line name, on a sample or on anything that `sample` takes."""
    declared, labels = find(analysis), read_labels(label)
    built, chosen = prepare(declared, data, settings)
    return Outcome(built, declared.run(built, chosen), variable_labels=labels)


def function(name: str) -> Callable[..., Outcome]:
    """The public function of one analysis, with the keywords of its declaration."""
    analysis = find(name)

    def analyse(
        data: Any = None, *, join: Any = None, stack: Any = None, label: Any = None, **settings: Any
    ) -> Outcome:
        files = {key: given for key, given in (("join", join), ("stack", stack)) if given is not None}
        return run(name, data, label=label, **settings, **files)

    analyse.__name__ = analyse.__qualname__ = name.replace("-", "_")
    analyse.__module__ = "justbeat"  # where pickle must find it, for a pool of processes
    analyse.__doc__ = analysis.description + usage(name)
    kinds = (*(step.settings for step in reversed(analysis.chain)), *SAMPLE_KINDS)
    return with_keywords(*kinds, needs_data=not analysis.example)(analyse)
