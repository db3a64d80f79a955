"""Checks: innocent causes, other choices of model, what else the suspects did, and rounding up."""

import streamlit as st

from justbeat.analyses.checks.suspect_outcomes import TITLES, first_bin
from justbeat.core.messages import JustbeatError
from justbeat.data.tables.guess import guess, guess_digits
from justbeat.pages.session.running import run, run_in_background
from justbeat.pages.session.workspace import offer_example, open_page
from justbeat.pages.widgets.display import show
from justbeat.pages.widgets.form import COVARIATE_HINT, Form, tabs
from justbeat.pages.widgets.latent_controls import borrowed_fit
from justbeat.pages.widgets.messages import ask, for_page

PLACES = {"second": "Second digit of earnings", "last": "Last digit of EPS", "tenth-cent": "Tenth of a cent in EPS"}

dataset = open_page()
sample, table = dataset.sample(), dataset.table()
columns = list(table.columns)


def explanations() -> None:
    sample.require_both_sides()
    form, choices, guessed = Form(dataset, "explanations"), ["none", *columns], "Guessed from the names"
    with st.sidebar:
        form.term("pretax", "Income before tax", guessed, ["none"])
        if not form["before_special"]:
            form.term("special_items", "Special items", guessed, ["none"])
        if form["before_special"] or not form["special_items"]:
            form.term("before_special", "Or income before special items", guessed)
        form.several("deflators", "Other deflators", choices, guessed)
        form.term("financial", "Financial firms", guessed, ["none"])
        form.term("placebo", "Placebo", guessed, ["none"])
        form.several("covariates", "Covariates", choices, "Last period's size")
        form.reaches()
        form.reset_button()
    show(run(dataset, "explanations"))


def robustness() -> None:
    form, chosen = Form(dataset, "robustness"), dataset.part("robustness")
    if sample.deflated:
        assets = guess(table, "assets")
        chosen.setdefault("placebo", guess(table, "cash_flow"))
        chosen.setdefault("deflators", (assets,) if assets not in (None, dataset.part("sample")["scale"]) else ())
    with st.sidebar:
        form.term("placebo", "Placebo variable")
        form.several("deflators", "Other deflators", columns, "None")
        form.term("group", "Split by", "The year")
    if result := run_in_background(dataset, "robustness", borrowed_fit(dataset)):
        show(result)


def cells(chosen: list[str]) -> tuple[str, ...] | None:
    """`none` excludes the others, and the latest choice wins."""
    return ("none",) if chosen[-1:] == ["none"] else tuple(term for term in chosen if term != "none") or None


def suspects_interval(form: Form) -> None:
    low, high = form["suspects"] or first_bin(sample)

    def rising(pair: tuple[float | None, float | None]) -> tuple[float, float] | None:
        """An end that passes the other takes it along."""
        start, stop = pair
        if start is None or stop is None:
            return None
        if start < stop:
            return start, stop
        return (stop - (high - low), stop) if start == low else (start, start + (high - low))

    labels, step = ("Suspects from", "Suspects up to"), float(f"{(high - low) / 5:.0e}")
    for label, bound in zip(labels, form.bind_pair("suspects", (low, high), rising), strict=True):
        st.number_input(label, value=None, step=step, format="%g", **bound)


def outcomes() -> None:
    sample.require_rows("A comparison of outcomes")
    form, ready = Form(dataset, "suspect-outcomes"), sample.table("An outcome").ready_outcomes()
    with st.sidebar:
        shown, hint = form["outcome"] or next(iter(ready), None), "A measure, a column or a term"
        form.term("outcome", "Outcome", hint, [*ready, *TITLES], shown=shown, format_func=lambda x: TITLES.get(x, x))
        form.several("normal", "Further regressors", columns, COVARIATE_HINT)
        form.several("within", "Within", ["industry", "year", "none", *columns], "Automatic", stored=cells)
        suspects_interval(form)
        form.radio("steps", "Steps", {"one": "One", "two": "Two"})
        form.reset_button()
    if shown:
        return show(run(dataset, form.part))
    text = "This file allows no ready-made outcome. Choose any column or term as the outcome, or add what is missing.\n"
    for term, title in TITLES.items():
        try:
            sample.table(term).normal_level(term)
        except JustbeatError as error:
            text += f"\n- **{title}.** {for_page(str(error))}"
    ask(text)


def digits() -> None:
    """A figure is tested as it was reported, on the sample's rows, whatever the sample studies."""
    sample.require_rows("A test of digits")
    form = Form(dataset, "digits")

    def new_place(place: str) -> str:
        form["figure"] = form["shares"] = None  # each place has its own figure
        return place

    with st.sidebar:
        place = form.radio("place", "Place", PLACES, stored=new_place, horizontal=False)
        figure, shares = guess_digits(table, sample, place)
        figure = form.term("figure", "Figure", figure or "Choose a column") or figure
        if place == "tenth-cent" or form["shares"]:
            shares = form.term("shares", "Shares", shares or "Choose a column") or shares
    if place == "last" and not figure:
        missing = "This test needs a column of earnings per share, and none was found. Choose one as the “Figure”."
        offer_example(dataset, "surprises", missing)
    elif not figure or (place == "tenth-cent" and not shares and not form["figure"]):
        lacking = " and ".join(["earnings, as the “Figure”,"] * (not figure) + ["shares, as “Shares”,"] * (not shares))
        ask(f"This test divides earnings by the number of shares. Choose a column of {lacking} in the sidebar.")
    else:
        show(run(dataset, "digits", figure=figure, shares=shares))


TABS = {"Explanations": explanations, "Robustness": robustness, "Suspects' outcomes": outcomes, "Digits": digits}
tabs(dataset, "checks", TABS)
