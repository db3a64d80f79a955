"""The one rule that names what else could explain a published test's finding, or the latent model's.

heap        the finding changes, or moves by its error, without the heaped rows
curvature   the folded jump, whose interval allows for a bend, does not confirm it
step        the jump is confirmed, but it lasts beyond K and beyond 2 K, and is no tooth on a peak
unchecked   the rows are too few to ask
"""

from dataclasses import dataclass, replace
from typing import Literal

from ...core.memory import remembered
from ...core.result import Z95, Estimate, as_ratio
from ...core.sample import Sample
from ..inference.honest import LEVEL
from .fold import fold_of
from .jump import Jump, folded_jump
from .tooth import Tooth, tooth_at

Rival = Literal["curvature", "step", "unchecked"]
CONFIRMING = 2 * LEVEL  # the finding has already named a direction, so the folded jump is tested on one side
FURTHER = 2  # times K. Nobody knows how far management reaches, so a step must outlast this reach as well


def heap_matters(found: Estimate, without: Estimate) -> bool:
    """Whether dropping a heap changes the conclusion, or moves the estimate by its error."""
    moved = abs(found.value - without.value) / found.se if found.se else abs(found.z - without.z)
    return found.significant != without.significant or moved > 1


@remembered()
def _further(tooth: Tooth) -> Tooth:
    return replace(tooth, k_minus=FURTHER * tooth.k_minus, k_plus=FURTHER * tooth.k_plus)


def _outlasts(tooth: Tooth, direction: float) -> bool:
    """Whether the step is significant, or at least explains the counts better than the tooth does."""
    return direction * tooth.lasting.z > min(Z95, direction * tooth.straight.term(0).z)


def _fades_on_peak(tooth: Tooth) -> bool:
    """A line takes any lopsided peak for a step, so the curve for peaks must show a tooth, and leave no step."""
    return tooth.peaked and tooth.stands(1) and tooth.fit.term(-1).z < Z95


@dataclass(frozen=True, eq=False)
class Shape:
    """What the folded sample shows. There is no `tooth` where the rows are too few."""

    jump: Jump
    tooth: Tooth | None

    def rival(self, direction: float) -> Rival | None:
        """`direction` is 1 for a finding of more rows on the side that meets the target, and -1 for fewer.

        At a peak the wider reach is not tried, since the peak itself would pass for a wide tooth.
        """
        jump, tooth = self.jump.estimate, self.tooth
        if jump.p_value is not None and (jump.p_value > CONFIRMING or direction * jump.value < 0):
            return "curvature"
        if jump.p_value is None or tooth is None:
            return "unchecked"
        if not _outlasts(tooth, direction) or (direction > 0 and _fades_on_peak(tooth)):
            return None
        wider = _further(tooth)
        return "step" if tooth.peaked or not wider.usable or _outlasts(wider, direction) else None

    def evidence(self, rival: Rival) -> str:
        """Why the rival is named, in few enough words to leave a note room for its remedy."""
        if rival == "curvature":
            ratio = as_ratio(self.jump.estimate)
            return (
                f"The folded jump, which allows for curvature, does not confirm this: the densities' ratio is {ratio}."
            )
        if rival == "step" and self.tooth:
            first, step = "A peak" if self.tooth.peaked else "Selection", self.tooth.lasting
            return (
                f"Rows beyond {self.tooth.reach:g} {'imply' if step.significant else 'allow'} a step, with a ratio of "
                f"{as_ratio(step)}. {first}, taxes, deflators or far-reaching management make steps."
            )
        return (
            "Too few rows or distinct values lie near the cutoff to tell management from a step or a bend. Use more "
            "rows, finer values or a wider range."
        )


@remembered()
def _usual_shape(sample: Sample) -> Shape:
    return Shape(folded_jump(fold_of(sample)), tooth_at(sample))


_wider_tooth = remembered(3)(tooth_at)  # a model's own, and those of the refits that it tries


def shape_of(sample: Sample, k_minus: float = 0.0, k_plus: float = 0.0) -> Shape:
    """Measured once for each sample, at the usual K. A model's own K- and K+ are used where they reach further."""
    shape = _usual_shape(sample)
    if max(k_minus, k_plus) > (shape.tooth.reach if shape.tooth else 0):
        return replace(shape, tooth=_wider_tooth(sample, k_minus, k_plus))
    return shape
