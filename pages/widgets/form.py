"""Controls bound to a dataset's choices. The choices, not the widgets, are the truth, so they outlive a page."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Any

import streamlit as st

from ...analyses.engine.declaration import find
from ...core.messages import code
from ...core.settings import Settings
from ..session.dataset import Dataset
from .messages import control_name, guarded

Stored = Callable[[Any], Any] | None
COVARIATE_HINT = "Columns, or terms such as log(assets)"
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

    @property
    def columns(self) -> list[str]:
        return list(self.dataset.table().columns)

    def bind(self, name: str, shown: Any, stored: Stored = None, suffix: str = "") -> dict[str, Any]:
        """Arguments that make a widget show `shown`, and store what the user sets, or what `stored` makes of it."""
        key = f"{self.dataset.serial}:{self.part}:{name}{suffix}"
        # Set even if unchanged: with a new range or page the browser gets a new widget, which starts at its minimum.
        st.session_state[key] = shown

        def keep() -> None:
            if key in st.session_state:
                self[name] = stored(st.session_state[key]) if stored else st.session_state[key]

        return {"key": key, "help": self.fields[name].metadata["help"], "on_change": keep}

    def bind_pair(
        self, name: str, shown: Sequence[Any], stored: Callable[[tuple[Any, Any]], Any] = tuple
    ) -> list[dict[str, Any]]:
        """The same for two widgets, each of which sets its half of a pair."""
        left = self.bind(name, shown[0], lambda value: stored((value, shown[1])), "left")
        return [left, self.bind(name, shown[1], lambda value: stored((shown[0], value)), "right")]

    def draw(
        self,
        widget: Callable[..., Any],
        name: str,
        *arguments: Any,
        shown: Any = None,
        stored: Stored = None,
        **more: Any,
    ) -> Any:
        """Any widget. It shows the field's value, unless something else is `shown`."""
        widget(*arguments, **self.bind(name, self[name] if shown is None else shown, stored) | more)
        return self[name]

    def number(self, name: str, label: str, step: float | None = None, **more: Any) -> Any:
        return self.draw(
            st.number_input, name, label, stored=lambda value: value or 0.0, step=step, format="%g", **more
        )

    def entry(self, name: str, label: str, low: Any, high: Any = None, empty: str = "Automatic", **more: Any) -> Any:
        """A number that may be left empty."""
        return self.draw(st.number_input, name, label, low, high, None, placeholder=empty, **more)

    def length(
        self, name: str, label: str, automatic: float | None = None, empty: str = "Automatic", step: float = 0
    ) -> float | None:
        """A positive number that may be left empty for the automatic choice."""
        hint = empty + (f": {automatic:.4g}" if automatic else "")
        step = step or float(f"{(automatic or 0.01) / 10:.0e}")
        return self.entry(name, label, 0.0, empty=hint, stored=lambda value: value or None, step=step, format="%g")

    def slider(self, name: str, label: str, low: Any, high: Any, **more: Any) -> Any:
        """A value from saved settings widens the range, so that loading them changes nothing."""
        return self.draw(st.slider, name, label, min(low, self[name]), max(high, self[name]), **more)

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
            self.draw(st.select_slider, name, label, options, shown=nearest, format_func=form.format)
        return nearest

    def radio(self, name: str, label: str, options: Mapping[Any, str], **more: Any) -> Any:
        more.setdefault("horizontal", True)
        return self.draw(st.radio, name, label, list(options), format_func=options.__getitem__, **more)

    def select(self, name: str, label: str, options: Mapping[Any, str], **more: Any) -> Any:
        return self.draw(st.selectbox, name, label, list(options), format_func=options.__getitem__, **more)

    def optional(self, name: str, label: str, options: Sequence[str], empty: str = "None", **more: Any) -> Any:
        """One of some texts, such as column names, or none."""
        listed = list(dict.fromkeys([*options, *filter(None, [self[name]])]))
        return self.draw(st.selectbox, name, label, listed, index=None, placeholder=empty, **more)

    def term(self, name: str, label: str, empty: str = "None", first: Sequence[str] = (), **more: Any) -> Any:
        """One of the `first` options or of the columns, a term that the user types, or none."""
        return self.optional(name, label, [*first, *self.columns], empty, accept_new_options=True, **more)

    def several(self, name: str, label: str, options: Sequence[str], empty: str | None, **more: Any) -> tuple[str, ...]:
        """Some of the options, or terms that the user types."""
        more = {"shown": list(self[name] or ()), "stored": tuple, "accept_new_options": True, **more}
        listed = list(dict.fromkeys([*options, *more["shown"]]))
        return self.draw(st.multiselect, name, label, listed, placeholder=empty, **more)

    def two_at_most(self, name: str, label: str, options: Sequence[str], empty: str, **more: Any) -> None:
        self.several(name, label, options, empty, max_selections=2, accept_new_options=False, **more)

    def covariates(self, options: Sequence[str], label: str = "Covariates") -> None:
        self.several("covariates", label, options, COVARIATE_HINT)

    def reaches(self, minus: str = "Automatic", plus: str = "As K−") -> None:
        self.length("k_minus", "K−: where managed values start", empty=minus)
        self.length("k_plus", "K+: where they land", empty=plus)

    def clusters(self) -> None:
        firm, chosen = self.dataset.part("sample")["firm"], self["cluster"]
        shown = [firm] * bool(firm) if chosen is None else [name for name in chosen if name != "none"]
        about = "One column, or two for two-way clustering."
        self.two_at_most("cluster", "Cluster errors on", self.columns, "No clustering", shown=shown, help=about)

    def toggle(self, name: str, label: str) -> bool:
        return self.draw(st.checkbox, name, label, wrap=True)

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
