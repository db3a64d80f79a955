"""Whether the digits of earnings or EPS show rounding up."""

from dataclasses import replace

import numpy as np

from ...core.messages import code, texts
from ...core.sample import Sample
from ...estimators.digits.figure import DigitsSettings, Place
from ...estimators.digits.fit import DigitsResult, Side, digits
from ...report import papers
from ...report.chart import BLUE, GREY, ORANGE, Chart, Series, whiskers
from ...report.view import Sheet, View
from ...report.words import estimates_sheet, p_value, with_interval, written
from ..engine.declaration import declare

PLACES = {"second": "Second digit", "last": "Last digit in cents", "tenth-cent": "Tenth of a cent"}
HOW = r"""
A firm that turns 1.97 million into 2.01 million leaves too few nines and too many zeros in the **second digit**.
Without that, the digit $d$ follows Benford's law,

$$p_d = \sum_{k=1}^{9} \log_{10}\left(1 + \frac{1}{10k + d}\right).$$

The **last digit** of EPS in cents should take each value a tenth of the time. So should the **tenth of a cent** in
earnings over shares, where a 5 in place of a 4 gains a whole cent once EPS is rounded. A loss looks better when it
is smaller, so losses should show the reverse of each pattern, and they are tested apart.

With $n$ independent rows a share $s_d$ has $z = (s_d - p_d) / \sqrt{p_d (1 - p_d) / n}$, and the joint test is
Pearson's. With a firm column, the errors and the joint test allow a firm's digits to repeat. The tests that allow for
the shape replace $p_d$ by what a smooth curve through the values would give, and a finding needs them to agree.
A pattern is evidence about a population, and says nothing of any one firm.
"""


def _points(value: float) -> str:
    return written(100 * value, "+.2f")


def _conclusion(name: str, side: Side, doubted: bool) -> str:
    """What one side shows, as a sentence without its full stop."""
    pattern = "rounding up" if side.sign > 0 else "rounding towards a smaller loss"
    if texts(side.notes, "invalid"):
        return f"The {name} cannot be tested"
    if side.rounds_up and (doubted or texts(side.notes, "caution")):
        return f"The {name} show signs of {pattern}, but the cautions may explain them"
    if side.rounds_up:
        return f"The {name} show **the pattern of {pattern}**"
    if side.points_up("directed"):
        return f"The {name} depart from the expected digits, but that need not be {pattern}"
    if side.points_up("fours"):
        return f"The {name} have too {'few' if side.sign > 0 else 'many'} fours, but no other clear sign of {pattern}"
    if side.rejects:
        return f"The {name} have uneven digits, but no clear sign of {pattern}"
    return f"The {name} show no clear sign of {pattern}"


def _finding(result: DigitsResult) -> str:
    (name, main), *others = result.sides.items()
    place, directed = result.settings.place, main.tests["directed"]
    measure = "digits 5 to 9 less that of 0 to 4" if place == "tenth-cent" else "zeros less that of nines"
    of_sides = {note.kind for side in result.sides.values() for note in side.notes}
    doubted = any(note.severity == "caution" and note.kind not in of_sides for note in result.notes)
    text = (
        f"{_conclusion(name, main, doubted)}. In the {PLACES[place].lower()} of {main.n:,} values of "
        f"{code(result.label)}, the share of {measure} is {with_interval(directed, _points)} percentage points "
        f"from what is expected ({p_value(directed)}; for all ten digits, {p_value(main.rows['all'])})."
    )
    return " ".join([text, *(f"{_conclusion(name, side, doubted)}." for name, side in others)])


def _chart(name: str, side: Side, place: Place, alone: bool) -> Chart:
    rows, at = [side.rows[f"digit:{digit}"] for digit in range(10)], np.arange(10)
    series = [
        Series("dashes", "Benford's law" if place == "second" else "Equal shares", at, side.expected, GREY),
        whiskers("Reported, with 95% interval", at, rows, BLUE if side.sign > 0 else ORANGE),
    ]
    title, ticks = f"Digits of {side.n:,} {name}", {float(digit): str(digit) for digit in at}
    return Chart(title, PLACES[place], "Share of the values", series, x_ticks=ticks, percent="y", wide=alone)


def _shares_sheet(name: str, side: Side) -> Sheet:
    names = {f"digit:{digit}": str(digit) for digit in range(10)} | {"all": "All ten"}
    note = "A digit's statistic is a z against its expected share. That of all ten is chi-squared on 9 degrees."
    sheet = estimates_sheet(f"Each digit's share of the {name}", side.rows, names, note)
    frame = sheet.frame.rename(columns={"Term": "Digit", "Estimate": "Share"})
    frame.insert(1, "Rows", [*side.counts, side.n])
    frame.insert(2, "Expected", [*side.expected, np.nan])
    shares = dict.fromkeys(("Expected", "Share", "Standard error", "95% lower", "95% upper"), "percent")
    return replace(sheet, frame=frame, formats=sheet.formats | shares | {"Rows": "count"})


def _tests_sheet(result: DigitsResult) -> Sheet:
    directed = "5 to 9 less 0 to 4" if result.settings.place == "tenth-cent" else "zeros less nines"
    names = {
        "directed": directed,
        "directed:smooth": f"{directed}, allowing for the shape",
        "nines:smooth": "missing nines, against 1, 3 and 7",
        "fours": "missing fours",
        "all:smooth": "all ten, allowing for the shape",
        "pearson": "all ten, as if rows were independent (Pearson)",
    }
    rows = {
        f"{name.capitalize()}: {words}": side.tests[term]
        for name, side in result.sides.items()
        for term, words in names.items()
        if term in side.tests
    }
    note = (
        "Estimates are shares less their expected values. Rounding up makes them positive in profits and negative in "
        "losses. Tests are two-sided."
    )
    sheet = estimates_sheet("Tests of rounding up", rows, {}, note)
    shares = dict.fromkeys(("Estimate", "Standard error", "95% lower", "95% upper"), "percent")
    return replace(sheet, formats=sheet.formats | shares)


def view(sample: Sample, result: DigitsResult) -> View:
    """Rows: `digit:0` to `digit:9`, the shares among profits, and `all`, their joint test. The details have losses."""
    place, sides = result.settings.place, result.sides
    charts = [_chart(name, side, place, len(sides) == 1) for name, side in sides.items()]
    sheets = [_tests_sheet(result), *(_shares_sheet(name, side) for name, side in sides.items())]
    sources = [papers.DAS, papers.MALENKO] if place == "tenth-cent" else [papers.CARSLAW, papers.THOMAS]
    return View("Did they round up?", _finding(result), [*charts, *sheets], result.notes, HOW, sources)


declare("digits", DigitsSettings, digits, view)
