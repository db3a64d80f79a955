"""Hold a fit to its own assumptions, and estimate pi again where one is in doubt.

What else could make a significant pi is decided by the rule of folded/rivals.py. Each further estimate is two-stage
and pools the rows over any covariates.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from ...core.binning import decimal, is_multiple
from ...core.heaps import TINY, find_heaps
from ...core.messages import JustbeatError, Note, Notes, caution, cautioned, info, invalid, routine, texts
from ...core.result import Estimate
from ...core.sample import Sample
from ..folded.rivals import Rival, Shape, heap_matters, shape_of
from .model import Grid, LatentSettings
from .two_stage import Fit, poisson_loss, pooled, two_stage, with_step
from .validity import POOR, REJECTED, contradiction, discreteness, goodness_of_fit, impossible, in_words, p_of_fit
from .window import Window, select

# Kinds of note with one cause. The first that a fit has names that cause best, and the rest are its symptoms.
TIES = ("assumes-continuous", "heap", "heap-on-cutoff", "round-numbers", "fractional-cents")
SHAPE = ("beyond-data", "step", "curvature", "poor-fit", "contradiction", "negative-density", "unchecked")
CAUSES = {"heap": "a heap of tied values", "step": "a step at the cutoff", "curvature": "a peak or a bend"}
Changes = dict[str, Any]  # to the settings
SMALL_CHANGE = 0.25  # in the number managed
MOST_DEGREE = 10
REACHES = (0.5, 0.75, 1, 1.25, 1.5, 2, 2.5)  # multiples of K to try


@dataclass(frozen=True)
class Refit:
    """A model that fits. `changed` names its settings that differ from the user's."""

    settings: LatentSettings
    changed: frozenset[str]
    grid: Grid
    pi: Estimate
    managed: Estimate

    def bears_out(self, managed: Estimate) -> bool:
        """Whether the number managed is much the same, with the latent density specified as before."""
        similar = abs(self.managed.value - managed.value) < SMALL_CHANGE * abs(self.managed.value)
        return similar and self.changed <= {"k_minus", "k_plus", "model"}

    @property
    def flags(self) -> str:
        """The window and the intervals follow each other by default, so all are named if one changes."""
        names = self.changed | ({"window", "k_minus", "k_plus"} if self.changed - {"degree", "model"} else set())
        chosen = {name.replace("_", "-"): value for name, value in vars(self.settings).items() if name in names}
        words = (
            f"--{name} {value if isinstance(value, str) else format(value, '.12g')}" for name, value in chosen.items()
        )
        return f"`{' '.join(words)}`"


def check(
    sample: Sample, settings: LatentSettings, window: Window, fit: Fit, implied: dict[str, Estimate], test: Estimate
) -> tuple[list[Note], dict[str, Estimate]]:
    """The fit's own numbers are always checked. Rival causes are sought only for a significant pi.

    With the notes come the rows `pi_step` and, if a note offers it, `pi_untied`, `pi_refitted` or `pi_two_stage`.
    """
    pi, grid, by_likelihood = implied["average_pi"], window.grid, settings.method == "ml"
    notes, rows = list(impossible(window, fit, by_likelihood)), {"pi_step": with_step(window)}
    if by_likelihood and (discrete := list(discreteness(sample, window, fit))):
        notes[:0], rows["pi_two_stage"] = discrete, pooled(window)
        if discrete[0].severity == "invalid":
            return notes, rows

    heaped = False  # whether a heap explains all of pi
    if pi.significant and (heap := _heap(sample, window, pi)):
        note, untied = heap
        notes.append(note)
        rows["pi_untied"], heaped = untied, not (untied.significant and untied.value * pi.value > 0)

    p_value = p_of_fit(window, fit, test)
    fits = p_value >= POOR
    rival = None if heaped else _rival_of(sample, grid, pi)
    refit = None if heaped else _refit(sample, settings, window, fits, rival)
    if refit:
        rows["pi_refitted"] = refit.pi
    if not fits:
        notes.append(misfit(p_value, implied["managed"], refit))
    notes += contradiction(window, implied, already_invalid=bool(texts(notes, "invalid")))
    if rival:
        evidence = _shape(sample, grid).evidence(rival)
        notes.append(caution(rival, f"{evidence} {offer(refit)}" if refit else evidence))
    return notes, rows


def by_cause(notes: Notes) -> Notes:
    """Keep one caution for the ties and one for the shape. An invalid fit has no number left for either to qualify."""
    if void := next((note for note in notes if note.severity == "invalid"), None):
        if causes := [CAUSES[kind] for kind in cautioned(notes, *CAUSES)]:
            named = replace(void, text=f"{void.text} The likely cause is {' or '.join(causes)}.")
            notes = tuple(named if note is void else note for note in notes)
        return routine(notes, *TIES, *SHAPE)
    return routine(notes, *cautioned(notes, *TIES)[1:], *cautioned(notes, *SHAPE)[1:])


def _refit(sample: Sample, settings: LatentSettings, window: Window, fits: bool, rival: Rival | None) -> Refit | None:
    """Other intervals may mend a misfit or a seeming step, and another curve a misfit or a peak.

    A model is passed over if its own pi is significant and has a rival cause, since it would repeat the error.
    """
    choices = [best_reach(window, only_wider=fits)] if rival == "step" or not (fits or rival == "curvature") else []
    if rival == "curvature" or not (fits or rival == "step"):
        choices += other_curves(sample, window.grid)
    for refit in refits(sample, settings, choices):
        if not _rival_of(sample, refit.grid, refit.pi) and (refit.pi.significant or rival != "step"):
            return refit
    return None


def _heap(sample: Sample, window: Window, pi: Estimate) -> tuple[Note, Estimate] | None:
    """The caution, and pi without the surplus of tied rows, if that surplus matters."""
    heaps, grid = find_heaps(sample), window.grid
    inside = np.abs(heaps.values) <= grid.half * grid.width
    if not inside.any() or not heap_matters(pi, untied := pooled(window.untied())):
        return None
    top = int(np.argmax(inside * heaps.surplus * (1e-6 + grid.shape(heaps.values / grid.width))))
    where = "on the cutoff" if abs(heaps.values[top]) < TINY else f"at {sample.at(heaps.values[top]):.6g}"
    text = (
        f"{heaps.counts[top]:,} rows are tied {where}, as rounding or blanks stored as zeros would leave them. "
        f"Without the surplus of tied rows, π is {in_words(untied)}."
    )
    return caution("heap", text), untied


def _shape(sample: Sample, grid: Grid) -> Shape:
    return shape_of(sample, grid.below * grid.width, grid.above * grid.width)


def _rival_of(sample: Sample, grid: Grid, pi: Estimate) -> Rival | None:
    return _shape(sample, grid).rival(math.copysign(1, pi.value)) if pi.significant else None


def misfit(p_value: float, managed: Estimate, refit: Refit | None) -> Note:
    """Routine if other intervals mend the fit and hardly change the number managed."""
    text = f"The model does not fit the histogram (p {f'= {p_value:.2g}' if p_value > 1e-99 else '< 1e-99'})"
    if refit and managed.significant and refit.bears_out(managed):
        return (caution if p_value < REJECTED else info)(
            "poor-fit", f"{text}, but other intervals do, with a similar count. {offer(refit)}"
        )
    if p_value < REJECTED:
        return invalid("poor-fit", f"{text}, so its π does not measure management. {offer(refit)}")
    return caution("poor-fit", f"{text}, so π may reflect its shape. {offer(refit)}")


def offer(refit: Refit | None) -> str:
    if refit is None:
        return "No other model that was tried mends this, and the Overview assumes less."
    return f"With {refit.flags} the model fits, and π is {in_words(refit.pi)}."


def refits(sample: Sample, settings: LatentSettings, choices: Iterable[Changes]) -> Iterator[Refit]:
    """Those of the changed models that are possible, and whose test of fit has p above 5%."""
    for wanted in choices:
        if not (changed := frozenset(name for name, value in wanted.items() if value != getattr(settings, name))):
            continue
        try:
            other = replace(settings, covariates=(), **wanted)
            rows = select(sample, other, Grid.of(other))
            fit = two_stage(rows)
        except (JustbeatError, np.linalg.LinAlgError):
            continue
        possible = fit.fitted.min() > 0 and abs(fit.pi[0]) < rows.grid.ceiling
        if possible and (goodness_of_fit(rows, fit).p_value or 0) > 0.05:
            yield Refit(other, changed, rows.grid, fit.average_pi, fit.rows_managed)


def other_curves(sample: Sample, grid: Grid) -> Iterator[Changes]:
    """A higher degree, then narrower windows, then the whole model at a half and a quarter of its scale."""
    higher = min(grid.degree + 2, MOST_DEGREE)
    for share in (1, 0.75, 0.5):
        yield {"degree": higher, "window": decimal(round(share * grid.half) * grid.width)}
    for share in (0.5, 0.25):
        if sample.step is None or is_multiple(share * grid.width, sample.step):
            bins = {"bin_width": 1, "window": grid.half, "k_minus": grid.below, "k_plus": grid.above}
            yield {name: decimal(share * count * grid.width) for name, count in bins.items()}


def best_reach(window: Window, only_wider: bool) -> Changes:
    """K- and K+ together, then each alone, by the least `poisson_loss`.

    With `only_wider`, both grow in proportion and the shape of management stays.
    """
    own, counts = window.grid, window.counts

    @cache
    def loss(choice: tuple[int, int, bool]) -> float:
        return poisson_loss(replace(own, below=choice[0], above=choice[1], triangular=choice[2]), counts)[0]

    multiples = [times for times in REACHES if times >= 1 or not only_wider]
    shapes = (own.triangular,) if only_wider else (own.triangular, not own.triangular)
    lows, highs = ([max(1, round(times * bins)) for times in multiples] for bins in (own.below, own.above))
    below, above, shape = min(((*pair, shape) for shape in shapes for pair in zip(lows, highs, strict=True)), key=loss)
    if not only_wider:
        below, above, shape = min(((low, above, shape) for low in lows), key=loss)
        below, above, shape = min(((below, high, shape) for high in highs), key=loss)
    return {
        "k_minus": decimal(below * own.width),
        "k_plus": decimal(above * own.width),
        "model": "triangular" if shape else "flat",
    }
