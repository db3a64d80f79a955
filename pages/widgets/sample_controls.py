"""The controls that turn a table into a sample."""

from typing import Any, get_args

import streamlit as st

from ...data.settings import PeriodFormat, SampleSettings
from ...data.tables.guess import guess
from ...data.tables.table import Table
from ..session.dataset import Dataset
from .file_controls import DUPLICATES
from .form import Form

TYPED: dict[str, Any] = {"accept_new_options": True}  # not `Form.term`, which fails if the second file cannot be joined
OPEN_ENDS = -1e100, 1e100  # of a range with no limit
BENCHMARKS = {
    "zero": "Zero earnings",
    "last": "Last period's earnings",
    "consensus": "The analysts' consensus",
    "any": "A column as it is, with any cutoff",
}


def _benchmark(form: Form) -> str:
    """Which kind the settings describe. A kind that the user picked stands while it fits them."""
    if form["minus"]:
        return "last" if form["minus"].startswith("lag(") else "consensus"
    picked = form.dataset.part("page").get("benchmark")
    if form["cutoff"] or picked == "any":
        return "any"
    return "consensus" if picked == "consensus" else "zero" if form["scale"] or picked else "any"


def _switch(form: Form, table: Table, key: str) -> None:
    kind = form.dataset.part("page")["benchmark"] = st.session_state[key]
    form["cutoff"] = 0.0
    form["minus"] = {"last": f"lag({form['value']})", "consensus": guess(table, "consensus")}.get(kind)
    if kind in ("consensus", "any"):
        form["scale"], form["lag_scale"] = None, False


def variable_controls(dataset: Dataset, table: Table) -> None:
    form, columns = Form(dataset, "sample", SampleSettings), list(table.columns)
    key, kind = f"{dataset.serial}:benchmark", _benchmark(form)
    st.session_state[key] = kind
    bound: dict[str, Any] = {"key": key, "on_change": _switch, "args": (form, table, key)}
    st.radio("Benchmark", list(BENCHMARKS), format_func=BENCHMARKS.__getitem__, horizontal=True, **bound)
    value, against, scale, firm, period = st.columns(5)
    with value:
        form.optional("value", {"consensus": "Actual EPS", "any": "Column"}.get(kind, "Earnings"), columns, **TYPED)
    with against:
        if kind == "consensus":
            form.optional("minus", "Consensus", columns, "Choose a column", **TYPED)
        elif kind == "last":
            lags = {f"lag({form['value']})": "The previous period", f"lag({form['value']}, 4)": "Four periods before"}
            if form["minus"] not in lags:
                form["minus"] = list(lags)[form["minus"].endswith(", 4)")]
            form.select("minus", "Compared with", lags)
        else:
            form.number("cutoff", "Cutoff", 0.01, disabled=kind == "zero")
        _target(form)
    with scale:
        if form.optional("scale", "Deflator", columns, **TYPED):
            form.toggle("lag_scale", "From the previous period")
        else:
            form["lag_scale"] = False
    with firm:
        form.optional("firm", "Firm", columns)
    with period:
        form.optional("period", "Period", columns)


def row_controls(dataset: Dataset, table: Table, expanded: bool) -> None:
    form, columns = Form(dataset, "sample", SampleSettings), list(table.columns)
    filters, covariates = st.columns(2)
    with filters:
        form.several("filters", "Filters", [], "Type a condition, such as total_assets > 10")
    with covariates:
        Form(dataset, "latent").covariates(columns, "Covariates of the latent model")
    st.caption(
        "Terms: `log(x)`, `abs(x)`, `lag(x)`, `lag(x, 4)`, `diff(x)`, `rank(x)`, `winsor(x, 0.01)`, `dummies(x)`, "
        "`year(date)`, arithmetic such as `(x - y) / (a * b)`, and comparisons such as `x > y` or `status == failed`."
    )
    with st.expander("More sample options", expanded):
        first, second, third = st.columns(3)
        with first:
            form.select("duplicates", "Duplicates of a firm-period", DUPLICATES)
            form.select("period_format", "Period format", {name: name for name in get_args(PeriodFormat)})
        with second:
            sides = {"above": "Count above", "below": "Count below", "drop": "Drop"}
            form.select("zeros", "Zeros: values exactly on the cutoff", sides, shown=form["zeros"] or form["target"])
            form.optional("exclude_sic", "Exclude financials and utilities by", columns, "A column of SIC codes")
        with third:
            form.optional("counts", "Counts, if the file is a histogram", columns)
            _range(form)


def _target(form: Form) -> None:
    def turned(target: str) -> str:
        """Values on the cutoff go on meeting the target, or missing it."""
        if form["zeros"] != "drop":
            form["zeros"] = None if form["zeros"] in (None, form["target"]) else form["target"]
        return target

    labels = {"above": "At or above it", "below": "At or below it, as under a ceiling"}
    form.select("target", "Firms aim to be", labels, stored=turned)


def _range(form: Form) -> None:
    def kept(pair: tuple[float | None, float | None]) -> tuple[float, ...] | None:
        ends = tuple(far if end is None else end for end, far in zip(pair, OPEN_ENDS, strict=True))
        return None if ends == OPEN_ENDS else ends

    shown = [end if abs(end) < OPEN_ENDS[1] else None for end in form["range"] or OPEN_ENDS]
    labels = "Keep values above", "and below"
    for place, label, bound in zip(st.columns(2), labels, form.bind_pair("range", shown, kept), strict=True):
        place.number_input(label, value=None, format="%g", placeholder="No limit", **bound)
