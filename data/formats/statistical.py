"""Formats that know their own types: Stata, SAS and SPSS."""

import io
import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from .. import limits
from ..settings import ReadSettings
from ..tables.column import column_of
from ..tables.table import Table
from .encoding import decode_all

DAY = 86_400  # seconds
Labels = Mapping[str, Mapping[Any, str]]


def read_stata(data: bytes, settings: ReadSettings) -> Table:
    import pyreadstat

    _, about = pyreadstat.read_dta(io.BytesIO(data), metadataonly=True, encoding="latin1")
    limits.check_shape(about.number_rows or 0, about.number_columns or 0)
    reader = pd.read_stata(io.BytesIO(data), iterator=True, convert_categoricals=False, convert_dates=False)
    with warnings.catch_warnings(), reader:
        warnings.simplefilter("ignore", UnicodeWarning)  # pandas falls back to Latin-1 by itself
        frame = reader.read()
        sets = reader.value_labels() if about.variable_to_label else {}
    for name, shown_as in about.original_variable_types.items():
        if name in frame and pd.api.types.is_numeric_dtype(frame[name]):
            frame[name] = _stata_time(frame[name], (shown_as or "").replace("%-", "%"))
    labels = {name: sets.get(key, {}) for name, key in about.variable_to_label.items()}
    texts = _beyond_ascii(frame, labels)
    if re.match(rb"<stata_dta><header><release>(11[89]|12)", data) and all(t.encode() in data for t in texts[:20]):
        return _labelled(frame, labels)  # Stata 14 and later write UTF-8, unless an older file was saved untranslated
    return _recoded(frame, labels, settings.encoding)


def _stata_time(values: pd.Series, shown_as: str) -> pd.Series:
    """Stata counts days, months, quarters or milliseconds from 1960."""
    if shown_as.startswith(("%td", "%d", "%tc", "%tC")):
        seconds = values.astype(float) // 1 * DAY if "d" in shown_as[:3] else (values.astype(float) / 1000).round()
        times = pd.to_datetime(seconds.where(seconds.abs() < 80_000 * DAY) - 3653 * DAY, unit="s")
        is_clock = "d" not in shown_as[:3] and seconds.dropna().between(0, DAY - 1).all()  # a time with no date
        return times.dt.strftime("%H:%M:%S") if is_clock else times
    if shown_as.startswith(("%tq", "%tm")):
        each, letter = (4, "Q") if shown_as[2] == "q" else (12, "M")
        return values.map({t: f"{1960 + int(t) // each}{letter}{int(t) % each + 1}" for t in values.dropna().unique()})
    return values


def read_with_readstat(function: str, data: bytes, settings: ReadSettings) -> Table:
    """SAS and SPSS files, by the `function` of pyreadstat that suits them."""
    import pyreadstat

    read = getattr(pyreadstat, function)
    _, about = read(io.BytesIO(data), metadataonly=True, encoding="latin1")
    limits.check_shape(about.number_rows or 0, about.number_columns)
    if settings.encoding is None:
        with suppress(UnicodeError, pyreadstat.ReadstatError):  # the file names no encoding, or the wrong one
            frame, about = read(io.BytesIO(data), dates_as_pandas_datetime=True)
            return _labelled(frame, about.variable_value_labels)
    frame, about = read(io.BytesIO(data), encoding="latin1", dates_as_pandas_datetime=True)
    return _recoded(frame, about.variable_value_labels, settings.encoding)


def _text_columns(frame: pd.DataFrame) -> list[str]:
    return [name for name in frame if frame[name].dtype.kind == "O"]


def _beyond_ascii(frame: pd.DataFrame, labels: Labels) -> list[str]:
    cells = (frame[name].unique() for name in _text_columns(frame))
    groups = [frame.columns, *(each.values() for each in labels.values()), *cells]
    return [text for group in groups for text in group if isinstance(text, str) and not text.isascii()]


def _recoded(frame: pd.DataFrame, labels: Labels, encoding: str | None) -> Table:
    """Text that was read as Latin-1 still has every byte, so it can be decoded again in its true encoding."""
    raw = [text.encode("latin-1") for text in _beyond_ascii(frame, labels) if max(text) <= "\xff"]
    decoded, notes = decode_all(raw, encoding)
    right = {before.decode("latin-1"): after for before, after in decoded.items()}
    for name in _text_columns(frame):
        frame[name] = frame[name].map(right).fillna(frame[name]) if frame[name].isin(right).any() else frame[name]
    shown = {name: {value: right.get(text, text) for value, text in each.items()} for name, each in labels.items()}
    table = _labelled(frame.rename(columns=right), {right.get(name, name): each for name, each in shown.items()})
    return replace(table, notes=(*notes, *table.notes))


def _labelled(frame: pd.DataFrame, labels: Labels) -> Table:
    """Labelled values show as their labels and count as their numbers."""
    table = Table.of(frame)
    columns = dict(table.columns)
    for name, mapping in labels.items():
        if name in columns and mapping and pd.api.types.is_numeric_dtype(frame[name]):
            values = frame[name].to_numpy(dtype=float, na_value=np.nan)
            distinct = pd.unique(values[~np.isnan(values)])
            shown = {value: mapping.get(value, f"{value:.15g}") for value in distinct}
            if any(value in mapping for value in distinct) and len(set(shown.values())) == len(shown):
                columns[name] = column_of(pd.Series(values).map(shown).astype(object), pa.string(), values)
    return replace(table, columns=columns)
