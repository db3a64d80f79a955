"""The verdict in words: the finding, what the jump could be, how far to trust it, and how other pages recall it."""

import math
import re

from ...core.memory import remembered
from ...core.messages import JustbeatError, code
from ...core.sample import Sample
from ...estimators.folded.jump import LARGE_RATIO, Jump
from ...estimators.folded.rivals import shape_of
from ...estimators.verdict import VerdictResult, VerdictSettings, verdict
from ...report.view import Section
from ...report.words import interval, number, percent, ratio, ratio_number, with_interval, written

HIGHEST_TAX = 0.5  # hardly any country has taxed corporate profits at a higher rate since the 1990s
BEFORE_TAX = re.compile(r"ebit|pre.?tax|before.?(income.?)?tax|\b(pi|piq|ebt|pbt)\b|cash|oancf|\bcfo", re.IGNORECASE)
SMOOTH = "To count how many moved, this model adds the assumption that only management makes a jump."
GAME = "To count how many moved, this model adds a cost of moving, and a latent peak whose side can pass for a jump."


def _place(sample: Sample) -> str:
    return written(sample.cutoff, ",.10g") if sample.cutoff else "zero"


def is_profit(sample: Sample) -> bool:
    """Whether the target is a level of zero or more, and not a change, a benchmark or a ceiling."""
    return sample.sign > 0 and not (sample.cutoff or sample.benchmarked or sample.term.startswith("diff("))


def could_be_taxed(sample: Sample) -> bool:
    """Tax squeezes profits and not losses, so it makes a jump only at zero, in a level that is after tax."""
    return is_profit(sample) and not BEFORE_TAX.search(sample.term)


def _excess(log_jump: float) -> str:
    """Of the values just on target, which is also the tax rate that would make the jump."""
    return f"{-math.expm1(-log_jump):.0%}"


def _roughly(value: float) -> str:
    return number(float(f"{value:.1e}"), 2)


def jump_sentence(sample: Sample, jump: Jump) -> str:
    """The finding, as a ratio with its interval."""
    estimate, place = ratio(jump.estimate), _place(sample)
    meeting = f"{'at or ' * (jump.fold.half_step > 0 and sample.grid is None)}just {sample.meeting} {place}"
    if jump.estimate.se is None:
        on_cutoff = f"{jump.fold.heap:,} values lie exactly on {place}, but too few" if jump.fold.heap else "Too few"
        return f"**Too little data:** {on_cutoff} distinct values lie within {jump.bandwidth:.3g} on each side."
    size = (
        f"{meeting} are **{ratio_number(estimate.value)} times** as common as values just {sample.missing} "
        f"({interval(estimate, ratio_number)})"
    )
    if jump.finding == "jump":
        return f"Values {size}."
    if jump.finding == "reversed":
        return f"Values {size}, so they crowd on the side that misses the target."
    if jump.finding == "heap":
        return f"**A heap:** {jump.fold.heap:,} values lie exactly on {place}. Without them, values {size}."
    if jump.finding == "none":
        most = ratio_number(estimate.upper or 1)
        return f"**No clear jump:** values {size}. A jump of more than {most} times is ruled out."
    return f"**Too little data:** values {size}, so the data allow both no jump and a ratio of {LARGE_RATIO:g}."


def sentence(sample: Sample, result: VerdictResult) -> str:
    return f"{jump_sentence(sample, result.jump)} {_second_sentence(sample, result)}".strip()


def _second_sentence(sample: Sample, result: VerdictResult) -> str:
    jump = result.jump
    if result.finding == "too-few":
        if jump.too_coarse:
            return f"Steps of {jump.fold.step:g} are too coarse to settle it, however many rows there are."
        needed = jump.rows_needed
        return f"About {_roughly(needed)} rows would settle it." if needed else "Add firms or years."
    if result.finding == "heap":
        return "Rounding, blanks stored as zero and aiming at the cutoff all make one, and the data cannot say which."
    if result.finding == "none":
        if result.reason == "steep":
            return "Further out the two sides do differ, as a steep slope or a smaller step would make them."
        return "A bulge near the cutoff could be a peak or slight bunching." if result.reason else ""
    if result.verdict == "bunching":
        return f"The jump fades, which is **bunching**. {how_many_moved(sample, result)}"
    opening = "The jump lasts, like a **step**" if result.verdict == "step" else "Whether it fades is not clear"
    rate = _excess(jump.estimate.value)
    if result.finding == "reversed":
        return f"{opening}."
    if not could_be_taxed(sample):
        return f"{opening}; management could make it, and so could the way that the values were selected or scaled."
    if _beyond_tax(jump.estimate.lower):
        return f"{opening}, and no plausible tax could make it, since it would have to take {rate} of profits."
    return f"{opening}; a tax of {rate} on profits would make all of it, and so could management."


def _beyond_tax(log_jump: float | None) -> bool:
    return log_jump is not None and log_jump > -math.log(1 - HIGHEST_TAX)


def what_it_could_be(sample: Sample, result: VerdictResult) -> list[Section]:
    if result.finding == "reversed":
        text = (
            f"Check the sign of the variable and of the benchmark. If the aim is to stay {sample.missing} this cutoff, "
            f"make that the target (`--target {sample.missing}`)."
        )
        return [Section("What it could be", text)]
    if result.finding != "jump":
        return []
    points = [_fading(sample, result), *_taxes(sample, result)]
    if sample.deflated:
        points.append("**The deflator** makes a jump if it differs between firms that miss and firms that meet.")
    points.append(f"**Selection** makes one if rows just {sample.missing} the cutoff are more often left out.")
    return [Section("What it could be", "\n".join(f"- {point}" for point in points))]


def _fading(sample: Sample, result: VerdictResult) -> str:
    if result.verdict == "bunching":
        return (
            f"**Management** of near misses digs a hole just {sample.missing} the cutoff and piles a heap just "
            f"{sample.meeting} it, and both are there. Taxes and deflators do not make that shape."
        )
    text = "**Management** that reaches far makes a jump that lasts, so a step is not proof of innocence."
    if result.verdict != "step":
        text = "**Management** of near misses makes a jump that fades, and management that reaches far one that lasts."
    return f"{text} {how_many_moved(sample, result)}"


def how_many_moved(sample: Sample, result: VerdictResult) -> str:
    """The share of near misses that moved, with any step allowed for."""
    share, misses = result.estimates["bunching"], f"of the misses within {result.settings.k_minus:g}"
    if result.verdict == "bunching":
        moved = f"had moved {sample.words['towards']} to meet the target"
        return f"It is as if {with_interval(share, percent)} {misses} {moved}."
    if share.upper is None or not result.tooth or share.upper >= result.tooth.largest_share:
        return "These data set no limit on how many of the nearest misses moved."
    return f"The data allow up to {share.upper:.0%} {misses} to have moved."


def _taxes(sample: Sample, result: VerdictResult) -> list[str]:
    estimate = result.jump.estimate
    rate = f"{_excess(estimate.value)} ({interval(estimate, _excess).replace('unbounded', '100%')})"
    if not could_be_taxed(sample):
        return [f"**Tax** does not make a jump in this variable. Of the values just on target, {rate} are in excess."]
    plausible = "That is a plausible rate."
    if _beyond_tax(estimate.lower):
        plausible = "No plausible rate is that high, so tax is at most a part of it."
    elif _beyond_tax(estimate.value):
        plausible = "Only the lower part of that range is a plausible rate."
    text = f"**Tax** squeezes profits and not losses. If these are profits after tax, a rate of {rate} would make the "
    text += f"whole jump. {plausible}"
    if result.before_tax:
        term, before = result.before_tax
        found = "so there is a jump that tax did not make" if before.significant else "which is no clear jump"
        text += f" Before tax, in {code(term)}, the ratio is {with_interval(ratio(before), ratio_number)}, {found}."
    return [text]


def how_far_to_trust(jump: Jump) -> Section:
    proven, largest = jump.proven, jump.sensitivity[1]
    text = (
        f"The interval rests on one assumption: that the folded curve bends by at most B = {number(jump.bend, 2)}. "
        f"The data prove {f'a bend of {number(proven, 2)}' if proven else 'no bend'}, and "
        "no data can prove that the bend is small."
    )
    if largest:
        text += f" The finding stands up to B = {_roughly(largest)}."
    return Section("How far to trust it", text)


def premise(sample: Sample, adds: str) -> tuple[str, ...]:
    """The Overview's finding at its defaults, and then what a model `adds`. Only the model's own number is bold."""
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
