"""Pins, saved settings and links."""

from collections import Counter
from dataclasses import asdict

import streamlit as st

from ...analyses.engine.examples import EXAMPLES
from ...analyses.engine.saved import File, Origin, Saved, from_link, loads, to_link
from ...core.messages import JustbeatError, Note, code, texts
from ...core.settings import values_of
from ...data.settings import JoinSettings, ReadSettings, SampleSettings
from .dataset import Dataset
from .navigation import HOME, page, with_current_tabs
from .workspace import UPLOAD, workspace

READING = ("read", "read-second", "join")


def origin_of(dataset: Dataset) -> Origin:
    first, second = dataset.first_table(), dataset.second_table()
    data = File.of(first, ReadSettings(**dataset.part("read")), dataset.upload.names if dataset.upload else ())
    if second is None:
        return Origin(data)
    other = File.of(second, ReadSettings(**dataset.part("read-second")))
    return Origin(data, other, values_of(JoinSettings(**dataset.part("join"))))


def save(dataset: Dataset) -> Saved:
    pages = {part: dict(values) for part, values in dataset.choices.items() if part not in READING}
    tried = Counter(dataset.tried_before) + Counter(analysis for analysis, _ in dataset.tried)
    return Saved(origin_of(dataset), pages, [pin for pin, _ in dataset.pins], dict(tried), labels=dataset.labels)


def restore(content: bytes) -> list[Note]:
    """Apply saved settings to their example, or to the uploaded file. Returns any notes on a different file."""
    saved, space = loads(content), workspace()
    origin, name = saved.origin, saved.origin.data.example or ""
    if name not in EXAMPLES and UPLOAD not in space.datasets:
        raise JustbeatError(
            f"These settings were saved with {code(origin.data.name)}. Upload that file on the Data page first."
        )
    old = space.example(name) if name in EXAMPLES else space.datasets[UPLOAD]
    if origin.second and not old.second:
        raise JustbeatError(
            f"These settings join a second file, {code(origin.second.name)}. Join it on the Data page first."
        )
    choices = saved.pages | {
        "read": dict(origin.data.read),
        "join": dict(origin.join),
        "page": with_current_tabs(saved.pages.get("page", {})),
        "read-second": dict(origin.second.read) if origin.second else {},
    }
    choices["sample"] = asdict(SampleSettings(**choices.get("sample", {})))
    dataset = Dataset(old.name, old.upload, old.second if origin.second else None, choices, labels=saved.labels)
    dataset.pins, dataset.tried_before = [(pin, None) for pin in saved.pins], saved.tried
    found = origin_of(dataset)
    notes = saved.mismatch(found.data) + (saved.mismatch(found.second, second=True) if found.second else [])
    try:
        notes += saved.corrections(dataset.sample())
    except JustbeatError as error:
        raise JustbeatError(" ".join([*texts(notes), str(error), "Your settings were left as they were."])) from None
    space.active = name if name in EXAMPLES else UPLOAD
    space.datasets[space.active] = dataset
    return notes


def open_link(at_root: bool) -> None:
    """On a session's first run, take the example and its settings from the address."""
    if "workspace" in st.session_state or "example" not in st.query_params:
        return
    space = workspace()
    name, choices = from_link(st.query_params.to_dict())
    space.example(name).choices = Dataset.of_example(name).choices  # a tab from before a reload may have others
    for part, values in choices.items():
        space.example(name).part(part).update(with_current_tabs(values) if part == "page" else values)
    if st.query_params.get("format", "1") in ("1", "2"):  # written when this tab was the first
        space.example(name).part("page").setdefault("jump", "McCrary")
    space.active = space.example(name).name
    if at_root and st.query_params.get("page") != HOME:  # written when this other page was at the root
        st.switch_page(page("latent_vs_reported"))


def write_link(dataset: Dataset, at_root: bool) -> None:
    """Keep the address in step with an example's settings. Nothing about an upload goes there."""
    own = not dataset.upload and not dataset.second
    wanted = to_link(dataset.name, dataset.choices, Dataset.of_example(dataset.name).choices) if own else {}
    if wanted and at_root:
        wanted = {"page": HOME} | wanted
    for name in ("page", "format", "example", "settings"):
        if name not in wanted:
            st.query_params.pop(name, None)
    if changed := {name: value for name, value in wanted.items() if st.query_params.get(name) != value}:
        st.query_params.update(changed)
