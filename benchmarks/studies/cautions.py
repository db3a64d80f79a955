"""How many cautions the main analyses give on the real samples, and how long those are."""

import numpy as np

from justbeat.core.messages import Notes, texts

from ..tools import Tables, table
from samples import MAIN_ANALYSES, REAL_SAMPLES, real_notes


def _cell(notes: Notes) -> str:
    kinds = ", ".join(f"`{note.kind}`" for note in notes if note.severity == "caution")
    return " ".join(filter(None, ["Invalid" * bool(texts(notes, "invalid")), kinds]))


def tables() -> Tables:
    found = {title: real_notes(title) for title in REAL_SAMPLES}
    rows = [[title, *map(_cell, results)] for title, results in found.items()]
    yield "real-cautions", table(["Sample", *(f"`{name}`" for name in MAIN_ANALYSES)], rows)
    cautions = [texts(notes, "caution") for results in found.values() for notes in results]
    counts, words = [len(each) for each in cautions], [len(text.split()) for each in cautions for text in each]
    figures = [len(counts), f"{np.mean(counts):.2f}", max(counts), f"{np.mean(words):.0f}", max(words)]
    header = ["Results", "Cautions a result", "Most on one result", "Words a caution", "Most words"]
    yield "real-caution-counts", table(header, [list(map(str, figures))])
