"""The finding, as the pages that fit a model recall it. It is the Overview's, at its default settings."""

from ...core.memory import remembered
from ...core.messages import JustbeatError
from ...core.sample import Sample
from ...estimators.folded.rivals import shape_of
from ...estimators.verdict import VerdictSettings, verdict
from ...report.view import Section
from .wording import how_many_moved, jump_sentence

SMOOTH = "To count how many moved, this model adds the assumption that only management makes a jump."
GAME = "To count how many moved, this model adds a cost of moving, and a latent peak whose side can pass for a jump."


def premise(sample: Sample, adds: str) -> tuple[str, ...]:
    """The finding, and then what a model `adds`. Nothing is bold, so that the model's own number stands out."""
    try:
        return jump_sentence(sample, shape_of(sample).jump).replace("**", ""), adds
    except JustbeatError:
        return ()


@remembered()
def share_with_a_step(sample: Sample) -> str:
    """The one answer to how many moved if the jump may also be a step. Empty where the Overview gives none."""
    try:
        result = verdict(sample, VerdictSettings())
    except JustbeatError:
        return ""
    return how_many_moved(sample, result) if result.finding == "jump" else ""


def beside_the_overview(sample: Sample, own: str) -> list[Section]:
    """`own` relates the model's number to the Overview's share."""
    opening = "The Overview assumes less, and lets a step make part of the jump."
    return [Section("Beside the Overview", f"{opening} {share} {own}")] if (share := share_with_a_step(sample)) else []
