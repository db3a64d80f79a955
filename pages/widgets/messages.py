"""Errors and notes on a page."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import streamlit as st

from ...core.messages import JustbeatError, Note, quiet, texts

_FLAG = r"--([a-z-]+)( [a-z\d][a-z\d.+-]*)?"
_FLAGS = rf"`{_FLAG}(?: {_FLAG})*`"
_CONTROLS = {"k-minus": "K−", "k-plus": "K+", "scale": "Deflator", "filter": "Filters", "target": "Firms aim to be"}


def control_name(setting: str) -> str:
    flag = setting.replace("_", "-")
    return _CONTROLS.get(flag, flag.replace("-", " ").capitalize())


def _controls(span: re.Match[str]) -> str:
    flags = re.findall(_FLAG, span[0])
    word = " at" if len(flags) > 1 else " to"
    return ", ".join(f"“{control_name(flag)}”{value and word + value}" for flag, value in flags)


def for_page(message: str) -> str:
    """Messages name command-line flags. On a page, the control of the same name does that job."""
    message = re.sub(rf" \(`{_FLAG}`(?:(?:,| or| and) `[a-z -]+`)*\)", "", message)
    return re.sub(_FLAGS, _controls, message)


def refuse(error: JustbeatError, opening: str = "") -> None:
    st.error(opening + for_page(str(error)), icon=":material/error:")


def ask(text: str) -> None:
    """Say what the user must still choose, where the result will stand."""
    st.info(text, icon=":material/info:")


@contextmanager
def guarded() -> Iterator[None]:
    """Show an error that the user can mend in place of the rest of the block."""
    try:
        yield
    except JustbeatError as error:
        refuse(error)


def _markdown(messages: Iterable[str]) -> str:
    lines = [for_page(message) for message in dict.fromkeys(messages)]
    return "\n".join(f"- {line}" for line in lines) if len(lines) > 1 else "".join(lines)


def cautions(notes: Iterable[Note]) -> None:
    if text := _markdown(texts(notes, "caution")):
        st.warning(text, icon=":material/warning:")


def routine(notes: Sequence[Note]) -> None:
    if text := _markdown(quiet(notes)):
        st.caption(text)
