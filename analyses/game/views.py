"""Labels and tables that the analyses of the numbers game share."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from ...core.result import Estimate
from ...report.chart import Chart, Mark, Series
from ...report.view import Headline, Sheet
from ...report.words import Format, headline, interval, number, percent, with_interval

NAMES = {
    "benefit": "Benefit of meeting, B",
    "eta": "Marginal cost, η",
    "gamma": "Curvature of cost, γ",
    "psi2": "Noise variance, ψ²",
    "zeta": "Growth of noise, ζ",
    "share_tried": "Share that tries",
    "share_moved_up": "Share that moves up",
    "mean_size": "Mean planned move, cents",
    "share_noisy": "Share of moves that miss their target",
}
CENTS = "Earnings surprise, cents"
NEAR = 10  # cents on each side of the forecast, beyond which few firms move
ZERO = Mark("meets", -0.5)
FIGURES = {"share_tried": "Try", "share_moved_up": "Move up", "mean_size": "Mean move", "share_noisy": "Off target"}
NAMES |= {f"{name}_range": f"{NAMES[name]}, over the families that fit" for name in FIGURES}
FIGURE_FORMATS = {label: "percent" for name, label in FIGURES.items() if name != "mean_size"}


def cents_chart(title: str, series: Sequence[Series], reach: int | None = None, **more: Any) -> Chart:
    """Shares of rows by surprise, out to `reach` cents on each side. `more` are further fields of the chart."""
    ends = None if reach is None else (-reach - 0.5, reach + 0.5)
    return Chart(title, CENTS, "Share of rows", series, [ZERO], x_range=ends, percent="y", **more)


def figure_cells(estimates: dict[str, Estimate]) -> dict[str, float]:
    return {label: estimates[name].value for name, label in FIGURES.items()}


def interval_sheets(title: str, label: str, rows: Iterable[tuple[str, dict[str, Estimate]]]) -> list[Sheet]:
    """The figures' intervals in the rows that have any, as one table or none. Reports would omit a folded one."""
    found = [
        (row, NAMES[name], figure.estimate, figure.lower, figure.upper)
        for row, estimates in rows
        for name, figure in estimates.items()
        if name.removesuffix("_range") in FIGURES and figure.lower is not None
    ]
    frame = pd.DataFrame(found, columns=[label, "Figure", "Estimate", "95% lower", "95% upper"])
    return [Sheet(title, frame)] if found else []


def in_words(estimates: dict[str, Estimate], name: str, form: Format = percent) -> str:
    """A figure's range over the latent families that fit; or where it has none, its estimate and interval."""
    span = estimates.get(f"{name}_range", Estimate())
    if span.lower is None or span.upper is None:
        return with_interval(estimates[name], form)
    return f"**{form(span.lower) if form(span.lower) == form(span.upper) else interval(span, form)}**"


def range_headline(label: str, estimates: dict[str, Estimate], name: str, form: Format = percent) -> Headline:
    if ends := interval(estimates.get(f"{name}_range", Estimate()), form):
        return Headline(label, ends, f"Best fit: {form(estimates[name].value)}")
    return headline(label, estimates[name], form)


def figure_headlines(figures: dict[str, Estimate]) -> list[Headline]:
    """A range is twice as long as a number, so only two fit in a row."""
    tiles = [
        range_headline("Try to manipulate", figures, "share_tried"),
        range_headline("End up higher", figures, "share_moved_up"),
        range_headline("Mean move, cents", figures, "mean_size", number),
        range_headline("Moves off target", figures, "share_noisy"),
    ]
    return tiles[:2] if "share_tried_range" in figures else tiles
