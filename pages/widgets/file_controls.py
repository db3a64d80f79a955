"""The controls for uploading, reading and joining files, and for a vendor's recipe."""

from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ...core.messages import JustbeatError, code
from ...data.formats.archives import Choice
from ...data.limits import MEGABYTE, MOST_BYTES
from ...data.settings import JoinSettings, ReadSettings
from ...data.tables.guess import guess
from ...data.tables.table import Table
from ...data.vendors.recipes import RECIPES, recognise
from ...data.vendors.steps import Recipe
from ..session.dataset import Dataset, Upload
from ..session.keeping import MINUTES
from ..session.workspace import EARLIER, UPLOAD, workspace
from .form import Form
from .messages import guarded, refuse

FORMATS = "Delimited text, Excel, Stata, SAS, SPSS, R, ARFF, Parquet or the SEC's files, also compressed."
ENCODINGS = ["utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "mac_roman", "shift_jis", "gb18030"]
VINTAGES = {"first": "As first filed", "last": "As last filed"}
DUPLICATES = {"report": "Report them", "first": "Keep the first", "last": "Keep the last", "drop": "Drop them all"}


def _taken(key: str) -> Upload | None:
    if not (files := st.session_state.get(key)):
        return None
    first, *more = (Upload(file.name, file.getvalue()) for file in (files if isinstance(files, list) else [files]))
    return replace(first, below=tuple(more))


def _box_key() -> str:
    return f"file:{st.session_state.get('uploads', 0)}"


def _load() -> None:
    """An unreadable file does not replace the data that are loaded: it waits while the user tries other options.

    The box then starts empty again, so that only files that are chosen together are stacked.
    """
    if upload := _taken(_box_key()):
        more = f" and {len(upload.below)} more" if upload.below else ""
        st.session_state["waiting"] = Dataset(upload.name + more, upload)
        st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1


def upload_box(place: DeltaGenerator) -> None:
    """The box goes in `place`, and any trouble with the file below it."""
    space = workspace()
    limit = min(st.get_option("server.maxUploadSize"), MOST_BYTES // MEGABYTE)
    place.file_uploader(
        "Upload a panel",
        key=_box_key(),
        on_change=_load,
        help=f"{FORMATS} Files that you choose together are stacked. If you reload the page or close it, this browser "
        f"gets them back for {MINUTES} minutes.",
        max_upload_size=limit,
        accept_multiple_files=True,
    )
    if waiting := st.session_state.get("waiting"):
        try:
            with st.spinner("Reading the file"):
                waiting.first_table()
        except JustbeatError as error:
            refuse(error, f"{code(waiting.name)} was not loaded. ")
            reading_options(waiting, "read", expanded=True)
            st.button("Leave this file", on_click=st.session_state.pop, args=("waiting", None))
        else:
            if UPLOAD in space.datasets:
                space.datasets.setdefault(EARLIER, space.datasets[UPLOAD])
            space.datasets[UPLOAD], space.active, space.notes = st.session_state.pop("waiting"), UPLOAD, []
    if EARLIER in space.datasets:
        _offer_earlier()


def _offer_earlier() -> None:
    """A file can be read and still give no sample. Until it does, the file before it keeps its choices and pins."""
    space = workspace()

    def go_back() -> None:
        space.datasets[UPLOAD], space.active = space.datasets.pop(EARLIER, space.datasets[UPLOAD]), UPLOAD

    try:
        space.datasets[UPLOAD].sample().require_both_sides()
    except JustbeatError:
        st.button(f"Go back to {code(space.datasets[EARLIER].name)}", on_click=go_back, icon=":material/undo:")
    else:
        del space.datasets[EARLIER]


def reading_options(dataset: Dataset, part: str, expanded: bool = False) -> None:
    form = Form(dataset, part, ReadSettings)
    try:
        table = dataset.file(part)
        sheets = table.sheets if table else ()
        sec_facts = bool(table and table.lookup("cik") and not table.lookup("form")) or form["vintage"] != "first"
    except JustbeatError as error:
        sheets, expanded = error.options if isinstance(error, Choice) else (), True
        sec_facts = False
    with st.expander("Reading options", expanded or len(sheets) > 1):
        sheet, delimiter, decimal, encoding, header = st.columns(5)
        with sheet:
            form.optional("sheet", "Sheet", sheets, "Automatic")
        with delimiter:
            form.optional("delimiter", "Delimiter", ["comma", "semicolon", "tab", "pipe"], "Automatic")
        with decimal:
            form.optional("decimal", "Decimal mark", ["point", "comma"], "Automatic")
        with encoding:
            form.optional("encoding", "Encoding", ENCODINGS, "Automatic", accept_new_options=True)
        with header:
            form.entry("header_row", "Header row", 0, 200)
        if sec_facts:
            form.radio("vintage", "Of a figure that was filed again", VINTAGES)


def join_box(dataset: Dataset) -> None:
    def attach() -> None:
        dataset.second = _taken("second")
        dataset.choices["join"], dataset.choices["read-second"] = {}, {}

    with st.expander("Join a second file", dataset.second is not None), guarded():
        st.file_uploader(
            "Returns, restatements or forecasts, by firm and period", key="second", on_change=attach, help=FORMATS
        )
        if dataset.second:
            st.button(f"Remove {code(dataset.second.name)}", on_click=setattr, args=(dataset, "second", None))
            reading_options(dataset, "read-second")
            recipe_box(dataset, "read-second")
        if other := dataset.second_table():
            _join_keys(dataset, other)


def _join_keys(dataset: Dataset, other: Table) -> None:
    form = Form(dataset, "join", JoinSettings)
    firm, period, duplicates = st.columns(3)
    for role, place in (("firm", firm), ("period", period)):
        name, without = f"join_{role}", "none" if role == "period" else None
        if form[name] is None:
            form[name] = other.lookup(dataset.part("sample")[role] or "") or guess(other, role) or without
        with place:
            form.optional(name, f"Its {role} column", [*other.columns, *filter(None, [without])])
    with duplicates:
        form.select("join_duplicates", "Its duplicates", DUPLICATES)


def recipe_box(dataset: Dataset, part: str) -> None:
    """`part` is "read" or "read-second". A recipe that fails keeps its controls, so that it can be undone."""
    if not (dataset.upload if part == "read" else dataset.second):
        return
    form = Form(dataset, part, ReadSettings)
    try:
        table = dataset.file(part)
    except JustbeatError:
        table = None
    if applied := RECIPES.get((table.recipe if table else form["recipe"]) or ""):
        _steps(form, applied)
    elif table and (recipe := recognise(table)):
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(f"{code(table.name)} looks like an export from {recipe.title}. Its recipe {recipe.purpose}.")
            apply = partial(_choose, form, recipe.name)
            st.button(f"Apply the {recipe.title} recipe", key=f"recipe:{part}", type="primary", on_click=apply)
    elif not table and form["recipe"]:
        _remove_button(form)


def _choose(form: Form, name: str | None) -> None:
    form["recipe"], form["recipe_without"] = name, ()


def _remove_button(form: Form) -> None:
    st.button("Remove the recipe", key=f"no-recipe:{form.part}", on_click=_choose, args=(form, None))


def _steps(form: Form, recipe: Recipe) -> None:
    def without(name: str, ticked: bool) -> tuple[str, ...]:
        others = tuple(each for each in form["recipe_without"] if each != name)
        return others if ticked else (*others, name)

    with st.expander(f"The {recipe.title} recipe is applied", icon=":material/check:"):
        for action in recipe.actions:
            ticked = action.name not in form["recipe_without"]
            bound = form.bind("recipe_without", ticked, partial(without, action.name), f":{action.name}")
            bound["help"] = f"The step {code(action.name)}."
            st.checkbox(action.sentence, **bound)
        _remove_button(form)
