"""A gallery of unlabelled histograms. The student guesses, and then sees the truth and what the tests say."""

from functools import partial

import pandas as pd
import streamlit as st

from ...analyses.engine.examples import EXAMPLES
from ...analyses.engine.quiz import CLASSIC, ORDER, Answer, answer, histogram
from ...report.interactive import thumbnail
from ...report.view import Sheet
from ..session.navigation import HOME, page
from ..session.workspace import workspace
from .sheets import sheet

LETTERS = dict(zip(ORDER, "ABCDEFGHIJ", strict=True))
IN_A_ROW = 5
TASK = (
    "Each shows scaled earnings near zero in 60,000 simulated firm-years. Tick those in which firms turned small "
    "losses into small profits."
)


def quiz() -> None:
    """The guesses are kept in the workspace, so that a student can open an example and come back."""
    space = workspace()
    st.subheader("Can you tell which of these is managed?", anchor=False)
    text, button = st.columns([5, 1], vertical_alignment="center")
    with text:
        with st.spinner("Running the tests on the ten samples"):
            answers = {name: answer(name) for name in ORDER} if space.revealed else {}
        st.markdown(_score(answers) if answers else TASK)
    with button:
        label, turn = f"{'Hide' if answers else 'Show'} the answers", partial(setattr, space, "revealed", not answers)
        st.button(label, on_click=turn, type="secondary" if answers else "primary")
    for start in range(0, len(ORDER), IN_A_ROW):
        for place, name in zip(st.columns(IN_A_ROW), ORDER[start : start + IN_A_ROW], strict=True):
            with place.container(border=True, height="stretch", gap="xsmall"):
                _panel(name, answers.get(name))
    if answers:
        sheet(_table(answers), "quiz")


def _score(answers: dict[str, Answer]) -> str:
    right = sum(found.managed == (name in workspace().guesses) for name, found in answers.items())
    innocent = [found for found in answers.values() if not found.managed]
    return (
        f"You were right about **{right} of {len(answers)}**. Nobody manages in {len(innocent)} of them, yet a classic "
        f"test finds a discontinuity in {sum(bool(found.rejecting) for found in innocent)} of those. The Overview says "
        f"bunching in {sum(found.verdict == 'bunching' for found in innocent)}. Green is the true density before "
        "any management or rounding."
    )


def _panel(name: str, found: Answer | None) -> None:
    space, key = workspace(), f"guess:{name}"
    st.session_state[key] = guessed = name in space.guesses
    if found is None:
        turn = partial(space.guesses.symmetric_difference_update, {name})
        st.checkbox(f"**{LETTERS[name]}** is managed", key=key, on_change=turn)
    else:
        mark = ":blue[you were right]" if guessed == found.managed else ":orange[you were wrong]"
        st.markdown(f"**{LETTERS[name]}: {'managed' if found.managed else 'not managed'}**, {mark}")
    drawn, alt = thumbnail(histogram(name, found is not None)), f"The histogram of sample {LETTERS[name]} near zero"
    st.plotly_chart(drawn, key=f"quiz:{name}", config={"staticPlot": True}, alt=alt)
    if found:
        _explain(name, found)


def _explain(name: str, found: Answer) -> None:
    st.caption(
        f"{EXAMPLES[name][0].removeprefix('Nobody manages. ')}. Classic tests that reject: "
        f"**{len(found.rejecting)} of {len(CLASSIC)}**. Verdict: **{found.verdict}**."
    )
    if st.button(f"Load `{name}`", key=f"load:{name}", type="tertiary", icon=":material/arrow_forward:"):
        workspace().active = name
        st.switch_page(page(HOME))


def _table(answers: dict[str, Answer]) -> Sheet:
    def says(found: Answer, title: str) -> str:
        if title in found.doubting:
            return "rejects, with a caution"
        return "rejects" if title in found.rejecting else "no finding"

    rows = [
        {"Sample": f"{LETTERS[name]}: {name}", "Managed": "yes" if found.managed else "no", "Verdict": found.verdict}
        | {title: says(found, title) for title, _ in CLASSIC.values()}
        for name, found in answers.items()
    ]
    note = "Each test is at its defaults and the 5% level, on one sample. The other tab gives rates over many."
    return Sheet("What the tests say", pd.DataFrame(rows), note=note)
