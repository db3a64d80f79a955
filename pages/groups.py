"""Groups: the jump by group and by covariate, over time, and any two variables or groups in one figure."""

from contextlib import suppress
from functools import partial

import streamlit as st

from justbeat.analyses.groups.determinants import first_question
from justbeat.analyses.groups.overlay import default_other, is_number
from justbeat.core.messages import JustbeatError, code
from justbeat.data.samples.dating import dating_of
from justbeat.pages.session.running import run
from justbeat.pages.session.workspace import open_page
from justbeat.pages.widgets.display import show
from justbeat.pages.widgets.form import Form, alternative, tabs
from justbeat.pages.widgets.latent_controls import borrowed_fit
from justbeat.pages.widgets.messages import ask

LONGEST_SPAN = 20
MOST_BREAKS = 400
MOST_GROUPS = 200
GROUPS_HINT = "A column, or year > 2002"

dataset = open_page()
sample, columns = dataset.sample(), list(dataset.table().columns)
sample.require_both_sides()


def offer_to_tame(form: Form, wild: tuple[str, ...]) -> None:
    terms = form["covariates"]
    for term in (term for term in terms if term in wild):
        with st.container(horizontal=True):
            for verb, function in (("Winsorize", "winsor"), ("Rank", "rank")):
                tamed = tuple(dict.fromkeys(f"{function}({term})" if each == term else each for each in terms))
                if not term.startswith(f"{function}("):
                    st.button(f"{verb} {code(term)}", on_click=form.__setitem__, args=("covariates", tamed))


def determinants() -> None:
    sample.require_rows("A comparison of groups")
    form, chosen, first = Form(dataset, "determinants"), dataset.part("determinants"), first_question(sample)
    if not chosen:
        chosen.update(first)
    usual = list(filter(None, [first["by"]]))
    with st.sidebar:
        if form.term("by", "Groups", GROUPS_HINT, usual):
            form.slider("into", "Groups that a number makes", 2, 10)
        form.covariates([*usual, *columns])
        form.several("within", "Within", ["industry", "year", *columns], "No effects")
        form.clusters()
        with st.expander("Bend and bandwidth"):
            form.length("bend", "B: the most that a curve bends", step=1.0)
            form.length("bandwidth", "Bandwidth of the jump")
        form.reset_button()
    found = run(dataset, "determinants")
    show(found, remedy=partial(offer_to_tame, form, found.result.wild))


def over_time() -> None:
    form, period = Form(dataset, "over-time"), dataset.part("sample").get("period")
    if not (period or form["by"]):
        ask("This needs a column with the year, quarter or date. Choose it under “Periods”.")
    with st.sidebar:
        years = []
        with suppress(JustbeatError):
            years = [f"year({period})"] if dating_of(sample).unit == "quarter" else []
        empty = "The sample's period" if period else "Choose a column"
        if not (form.term("by", "Periods", empty, years) or period):
            return
        breaks = []
        with suppress(JustbeatError):  # the analysis says what is wrong, in the page and not in the sidebar
            dating = dating_of(sample, form["by"])
            breaks = [dating.label(time) for time in dating.periods[1:MOST_BREAKS]]
        form.optional("break_", "Break: the first period after it", breaks, "No break", accept_new_options=True)
        form.slider("span", "Span: periods in a window", 1, max(2, min(LONGEST_SPAN, len(breaks))))
    show(run(dataset, "over-time", borrowed_fit(dataset)))


def two_variables(form: Form) -> dict[str, object] | None:
    """The settings that the other mode must not contribute, or None until there is something to compare."""
    usual = default_other(sample)
    chosen = [
        form.term("other", "Second variable", usual or "The same"),
        form.term("other_scale", "Its deflator", "The same", ["none"]),
        form.term("other_minus", "Its benchmark", "As for the first", ["none"]),
    ]
    return {"group": None, "levels": ()} if usual or any(chosen) else None


def two_groups(form: Form) -> dict[str, object] | None:
    if not (group := form.term("group", "Groups", GROUPS_HINT)):
        return None
    labels, levels = [], ()
    with suppress(JustbeatError):  # the analysis says what is wrong, in the page and not in the sidebar
        found = sample.groups(group)
        labels = [found.labels[code] for code in sorted(set(found.codes.tolist()) - {-1})]
    if len(labels) > 2:
        usual = () if is_number(sample, group) else (labels[0],)
        levels = tuple(level for level in form["levels"] if level in labels)[:2] or usual
        label = "Two groups, or one against the rest"
        form.two_at_most("levels", label, labels[:MOST_GROUPS], "The top and bottom thirds", shown=list(levels))
    return {"other": None, "other_scale": None, "other_minus": None, "levels": levels}


def overlay() -> None:
    form, modes = Form(dataset, "overlay"), {"variables": "Two variables", "groups": "Two groups"}
    with st.sidebar:
        mode = alternative(dataset, "overlay", "Compare", modes, "variables")
        changes = (two_variables if mode == "variables" else two_groups)(form)
        form.reaches()
        form.reset_button()
    if changes is None:
        wanted = "a second variable or another deflator" if mode == "variables" else "what makes the groups"
        ask(f"Choose {wanted} in the sidebar.")
    else:
        show(run(dataset, "overlay", None, **changes))


tabs(dataset, "groups", {"Groups and covariates": determinants, "Over time": over_time, "Overlay": overlay})
