"""Controls bound to a dataset's choices. The choices, not the widgets, are the truth, so they outlive a page."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from functools import partial
from typing import Any

import streamlit as st

from ...analyses.engine.declaration import find
from ...core.errors import JustbeatError, code
from ...core.settings import Settings
from ..session.dataset import Dataset
from .messages import control_name, guarded

FIXED_TOGETHER = ("window", "k_minus", "k_plus")  # the latent model's defaults for these follow one another


class Form:
    """Each method draws the control of one field of a settings class, and returns its value."""

    def __init__(self, dataset: Dataset, part: str, settings: type[Settings] | None = None) -> None:
        self.dataset, self.part = dataset, part
        self.fields = {item.name: item for item in fields(settings or find(part).settings)}

    def __getitem__(self, name: str) -> Any:
        return self.dataset.part(self.part).get(name, self.fields[name].default)

    def __setitem__(self, name: str, value: Any) -> None:
        self.dataset.choose(self.part, name, value)

    def bind(
        self, name: str, shown: Any, stored: Callable[[Any], Any] = lambda value: value, suffix: str = ""
    ) -> dict[str, Any]:
        """Arguments that make a widget show `shown`, and store what the user sets."""
        key = f"{self.dataset.serial}:{self.part}:{name}{suffix}"
        # Set even if unchanged: with a new range or page the browser gets a new widget, which starts at its minimum.
        st.session_state[key] = shown
        return {
            "key": key,
            "help": self.fields[name].metadata["help"],
            "on_change": lambda: (
                self.__setitem__(name, stored(st.session_state[key])) if key in st.session_state else None
            ),
        }

    def number(self, name: str, label: str, step: float | None = None, **more: Any) -> Any:
        st.number_input(label, step=step, format="%g", **self.bind(name, self[name], lambda v: v or 0.0), **more)
        return self[name]

    def length(
        self, name: str, label: str, automatic: float | None, empty: str = "Automatic", step: float = 0
    ) -> float | None:
        """A positive number that may be left empty for the automatic choice."""
        hint = empty + (f": {automatic:.4g}" if automatic else "")
        step = step or float(f"{(automatic or 0.01) / 10:.0e}")
        bound = self.bind(name, self[name], lambda value: value or None)
        st.number_input(label, min_value=0.0, value=None, step=step, format="%g", placeholder=hint, **bound)
        return self[name]

    def pair(self, name: str, label: str, automatic: Callable[[], tuple[float, float]]) -> None:
        """Positive numbers for the left and right, which start at the automatic choice."""
        try:
            shown = self[name] or automatic()
        except JustbeatError:
            shown = (self.dataset.sample().spread or 1.0,) * 2

        def with_side(side: int, value: float | None) -> tuple[float, ...] | None:
            return tuple(value if i == side else shown[i] for i in (0, 1)) if value else None

        for side, word in enumerate(("left", "right")):
            bound = self.bind(name, shown[side], partial(with_side, side), word)
            st.number_input(
                f"{label}, {word}", 0.0, value=None, step=float(f"{shown[side] / 10:.0e}"), format="%.4g", **bound
            )

    def slider(self, name: str, label: str, low: Any, high: Any, **more: Any) -> Any:
        """A value from saved settings widens the range, so that loading them changes nothing."""
        st.slider(label, min(low, self[name]), max(high, self[name]), **self.bind(name, self[name]), **more)
        return self[name]

    def steps(
        self, name: str, label: str, options: Sequence[float], default: float | None = None, form: str = "{:g}"
    ) -> Any:
        """A slider over some values. With a `default` only those are allowed, and a choice moves to the nearest."""
        wanted: Any = default if self[name] is None else self[name]
        if default is None:  # the browser knows an option by its label, so the choice replaces one that reads the same
            options = sorted({form.format(option): option for option in (*options, wanted)}.values())
        nearest = min(options, key=lambda option: abs(option - wanted))
        if nearest != wanted:
            self[name] = nearest
        if len(options) == 1:
            st.caption(f"{label}: {form.format(nearest)}")
        else:
            st.select_slider(label, options, format_func=form.format, **self.bind(name, nearest))
        return nearest

    def radio(self, name: str, label: str, options: Mapping[Any, str]) -> Any:
        st.radio(label, list(options), format_func=options.__getitem__, horizontal=True, **self.bind(name, self[name]))
        return self[name]

    def select(self, name: str, label: str, options: Mapping[Any, str]) -> Any:
        st.selectbox(label, list(options), format_func=options.__getitem__, **self.bind(name, self[name]))
        return self[name]

    def optional(self, name: str, label: str, options: Sequence[str], empty: str = "None", typed: bool = False) -> Any:
        """One of some texts, such as column names, or none. If `typed`, the user may also write a term."""
        listed = list(dict.fromkeys([*options, *([self[name]] if self[name] else [])]))
        st.selectbox(
            label, listed, index=None, placeholder=empty, accept_new_options=typed, **self.bind(name, self[name])
        )
        return self[name]

    def several(self, name: str, label: str, options: Sequence[str], placeholder: str) -> tuple[str, ...]:
        """Some of the options, or terms that the user types."""
        listed = list(dict.fromkeys([*options, *self[name]]))
        st.multiselect(
            label, listed, placeholder=placeholder, accept_new_options=True, **self.bind(name, list(self[name]), tuple)
        )
        return self[name]

    def toggle(self, name: str, label: str) -> bool:
        st.checkbox(label, wrap=True, **self.bind(name, self[name]))
        return self[name]

    def reset_button(self) -> None:
        reset, icon = self.dataset.part(self.part).clear, ":material/restart_alt:"
        st.button("Back to the defaults", key=f"reset:{self.part}", on_click=reset, type="tertiary", icon=icon)

    def name_choices(self, page: str, apart: Sequence[str] = ()) -> None:
        """Beside a result that stands on another `page`'s model, name each choice made there, and offer to clear it."""
        chosen = [name for name, item in self.fields.items() if self[name] != item.default and name not in apart]
        if not chosen:
            return
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.caption(
                f"This uses the model of **{page}**, with these choices. Press one to clear it.", width="content"
            )
            for name in chosen:
                values = (self[name] or ["none"]) if isinstance(self[name], tuple) else [self[name]]
                label = f"{control_name(name)}: {', '.join(code(str(value)) for value in values)}"
                st.button(label, on_click=self._clear, args=(name,), icon=":material/close:")

    def _clear(self, name: str) -> None:
        for each in FIXED_TOGETHER if name in FIXED_TOGETHER else (name,):
            self.dataset.part(self.part).pop(each, None)


def _remembered(dataset: Dataset, name: str, options: Sequence[str], default: str) -> dict[str, Any]:
    """Widget arguments for a choice that belongs to a page, not to an analysis. It is saved all the same."""
    key, chosen = f"{dataset.serial}:page:{name}", dataset.part("page")
    st.session_state[key] = chosen[name] if chosen.get(name) in options else default
    return {"key": key, "on_change": lambda: chosen.update({name: st.session_state[key]})}


def alternative(dataset: Dataset, name: str, label: str, options: Mapping[str, str], default: str) -> str:
    bound = _remembered(dataset, name, list(options), default)
    return str(st.radio(label, list(options), format_func=options.__getitem__, horizontal=True, **bound))


def open_tab(dataset: Dataset, name: str, labels: Sequence[str]) -> tuple[str, Any]:
    """Draw tabs, and return the label and container of the open one. Only that one is computed."""
    if (linked := st.query_params.pop("tab", None)) in labels:
        dataset.part("page")[name] = linked
    bound = _remembered(dataset, name, labels, labels[0])
    label = st.session_state[bound["key"]]
    return label, st.tabs(labels, **bound)[labels.index(label)]


def tabs(dataset: Dataset, name: str, drawings: Mapping[str, Callable[[], None]]) -> None:
    """Draw tabs, and fill the open one."""
    label, tab = open_tab(dataset, name, list(drawings))
    with tab, guarded():
        drawings[label]()
