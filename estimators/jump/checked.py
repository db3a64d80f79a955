"""Run a test of a jump, then ask the rule of folded/rivals.py what else could explain its finding.

Each test comes with the settings at which it looks no further than a given distance from the cutoff.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

import numpy as np

from ...core.heaps import TINY, find_heaps, heap_on_cutoff
from ...core.messages import JustbeatError, Note, Notes, caution, cautioned, info, routine, texts, without, written
from ...core.result import Estimate, as_ratio, ratio_number
from ...core.sample import Sample
from ..folded.rivals import heap_matters, shape_of
from .common import Doubt, JumpResult
from .counting import FEWEST_NEAREST, SignSettings, degeorge, frandsen, histogram, sign_test
from .el import ELResult, empirical_likelihood
from .local_polynomial import LocalPolynomialSettings, local_polynomial
from .mccrary import mccrary

R = TypeVar("R", bound=JumpResult)
Narrower = tuple[Any, str] | None  # the settings and their description, or None if the present ones are as narrow
HEAP = "heap-on-cutoff"
# What could mislead a test, the likeliest first. The folded jump allows for all of it, and so shows whether it did.
CAUSES = ("assumes-continuous", "beyond-data", "round-numbers", "heap")  # each can make a jump by itself
SUSPICIONS = (*CAUSES, "few-bins")


@dataclass(frozen=True)
class DensityTest(Generic[R]):
    """`rows` names, in words, the estimates that are tested. `narrow` takes the sample, settings and distance."""

    function: Callable[[Sample, Any], R]
    rows: dict[str, str]
    narrow: Callable[[Sample, Any, float], Narrower]
    log_jump: Callable[[R], Estimate] | None = None  # where the size is read as well as the test
    blind_to_heaps: bool = False

    def __call__(self, sample: Sample, settings: Any) -> R:
        """The test as an analysis runs it. Simulations call the bare `function`, which gives the same estimates."""
        inquiry = _Inquiry(self, sample, self.function(sample, settings))
        inquiry.run()
        return replace(inquiry.result, notes=inquiry.all_notes(), doubts=tuple(inquiry.doubts), rechecks=inquiry.rows)


def _two_digits(length: float) -> float:
    return float(f"{length:.2g}")


def _bandwidth(sample: Sample, settings: Any, look: float) -> Narrower:
    if settings.bandwidth <= (look := _two_digits(look)):
        return None
    if settings.bin_width is None or (width := sample.fit_to_step(_two_digits(look / 20))) >= settings.bin_width:
        return replace(settings, bandwidth=look), f"a bandwidth of {look:g}"
    return replace(settings, bandwidth=look, bin_width=width), f"a bandwidth of {look:g} and bins of {width:g}"


def _bandwidths(sample: Sample, settings: LocalPolynomialSettings, look: float) -> Narrower:
    """The fitted density bends, so it can reach twice as far as a line."""
    assert settings.bandwidths is not None
    left, right = (_two_digits(min(bandwidth, 2 * look)) for bandwidth in settings.bandwidths)
    if max(settings.bandwidths) <= 2 * look:
        return None
    return replace(settings, bandwidths=(left, right)), f"bandwidths of {left:g} and {right:g}"


def _bins(each_side: int) -> Callable[[Sample, Any, float], Narrower]:
    def narrow(sample: Sample, settings: Any, look: float) -> Narrower:
        width = sample.fit_to_step(_two_digits(look / each_side))
        return (replace(settings, bin_width=width), f"bins of {width:g}") if width < settings.bin_width else None

    return narrow


def _nearest(sample: Sample, settings: SignSettings, look: float) -> Narrower:
    """The sign test takes the density to be level, so it can reach only a quarter as far as a line."""
    assert settings.nearest is not None
    rows = max(sample.between(-look / 4, look / 4).size, FEWEST_NEAREST)
    return (SignSettings(rows), f"the {rows:,} nearest rows") if rows < settings.nearest else None


def _log_ratio(result: ELResult) -> Estimate:
    ratio = result.estimates["ratio"]
    return Estimate.normal(math.log(ratio.value), (ratio.se or 0) / ratio.value)


HISTOGRAM = DensityTest(
    histogram, {"left": "the excess of near misses", "right": "the excess just on target"}, _bins(2)
)
MCCRARY = DensityTest(mccrary, {"log_jump": "the log jump"}, _bandwidth, lambda result: result.estimates["log_jump"])
EL = DensityTest(empirical_likelihood, {"jump": "the jump"}, _bandwidth, _log_ratio)
LOCAL_POLYNOMIAL = DensityTest(local_polynomial, {"jump": "the jump"}, _bandwidths, blind_to_heaps=True)
SIGN = DensityTest(sign_test, {"share_above": "the share that meets the target"}, _nearest)
FRANDSEN = DensityTest(frandsen, {"middle_share": "the middle share"}, _bins(2))
DEGEORGE = DensityTest(degeorge, {"tau": "τ"}, _bins(5))


def is_discrete(sample: Sample) -> bool:
    return sample.step is not None and sample.step > sample.spread / 100


@dataclass(frozen=True)
class _Inquiry(Generic[R]):
    """The checks of one result. `notes` are those that name no rival cause, and `rows` the figures that are quoted."""

    test: DensityTest[R]
    sample: Sample
    result: R
    doubts: list[Doubt] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    rows: dict[str, Estimate] = field(default_factory=dict)

    def run(self) -> None:
        """Name one cause. A finding that goes with the heap needs no other, and a rival's note also gives the size."""
        sample, result, heap = self._past_heap()
        size = None
        if not texts(self.result.notes, "invalid"):
            if self._finds(self.result) and self._finds(result):
                self._name_rival(sample, result, heap)
            if self.test.log_jump and all(doubt.kind == "step" for doubt in self.doubts):
                size = self._other_size(self.test.log_jump(result))
        if heap and not self.doubts:
            self.doubts.append(heap)
        elif heap and heap not in self.doubts:
            self.notes.append(info(HEAP, f"{heap.cause} {heap.offer}".strip()))
        if self.doubts and self.doubts[0].kind == "step":
            self._add_to_step(size)
        elif size:
            self.notes.append(size)

    def _add_to_step(self, size: Note | None) -> None:
        """Beside a step, what only changes the jump's size is a sentence of the step's caution, and a routine note."""
        offer = self.doubts[0].offer
        for note in self.result.notes:
            if (note.kind, note.severity) == ("fractional-cents", "caution"):
                self.notes.append(info(note.kind, note.text))
                offer = offer or "Fractional cents also move this figure by about its error."
        if size:
            self.notes.append(info(size.kind, size.text))
            offer = f"This test overstates the jump: folded, its ratio is {as_ratio(self.rows['close_jump'])}."
        self.doubts[0] = replace(self.doubts[0], offer=offer)

    def all_notes(self) -> Notes:
        """The checks' notes replace others of their kind, as a test's own notes replace those on the sample."""
        first = (*(caution(doubt.kind, f"{doubt.cause} {doubt.offer}".strip()) for doubt in self.doubts), *self.notes)
        own = tuple(note for note in self.result.notes if note not in self.sample.notes)
        general = without((note for note in self.result.notes if note not in own), *(note.kind for note in own))
        merged = (*first, *without((*general, *own), *(note.kind for note in first)))
        if any(note.kind == "assumes-continuous" for note in merged):
            merged = without(merged, "discrete")
        if not (raised := cautioned(merged, *SUSPICIONS)):
            return merged
        return routine(merged, *(set(raised) - {self._suspect(raised, first), *(doubt.kind for doubt in self.doubts)}))

    def _suspect(self, raised: list[str], first: Notes) -> str | None:
        """The suspicion that stays a caution: none if the folded jump bears the test out, or a note has the cause."""
        jump = shape_of(self.sample).jump
        if "round-numbers" in raised and self.sample.step:  # the fold cannot set aside whole steps
            return "round-numbers"
        if jump.finding == "too-few":
            return raised[0]
        missed = jump.estimate.significant and not self._finds(self.result)
        return raised[0] if missed and not (texts(self.result.notes, "invalid") or texts(first, "caution")) else None

    def _past_heap(self) -> tuple[Sample, R, Doubt | None]:
        """Judge any heap on the cutoff by a rerun. The sample and the result are without it, if it matters."""
        sample, result = self.sample, self.result
        heap = next((note for note in sample.notes if note.kind == HEAP), None)  # which knows the heap's cause
        if heap is None and sample.between(-TINY, TINY).size:
            heap = heap_on_cutoff(sample, find_heaps(sample))
        if heap is None:
            return sample, result, None
        others = sample.take(np.abs(sample.distance) >= TINY)
        rest = None if is_discrete(sample) else self._again(others, result.settings)  # else a whole bin is emptied
        matters = heap.severity == "caution" and (rest is None or self.test.blind_to_heaps)
        if rest and not matters:
            matters = any(heap_matters(result.estimates[row], rest.estimates[row]) for row in self.test.rows)
        offer = f"Without them, {self._quote('without_heap', rest)}." if rest else ""
        if not matters:
            self.notes.append(info(HEAP, f"{heap.text} {offer}".strip()))
            return sample, result, None
        if self.test.blind_to_heaps:
            offer = f"This test cannot see ties. {offer}".strip()
        return (others if rest else sample), rest or result, Doubt(HEAP, heap.text, offer)

    def _name_rival(self, sample: Sample, result: R, heap: Doubt | None) -> None:
        """A heap and a bend can each make a part of a false jump. Beside a true step, a heap only changes the size."""
        shape = shape_of(self.sample)
        if not (rival := shape.rival(self._points(result))):
            return
        doubt = Doubt(rival, shape.evidence(rival))
        if rival == "step" and shape.tooth:
            self.rows["step"] = shape.tooth.lasting
            if heap and sample is not self.sample:
                doubt = replace(doubt, offer=f"Without the cutoff's heap, {self._quote('without_heap', result)}.")
            elif heap:
                doubt = replace(doubt, offer="A heap on the cutoff adds to this figure.")
        elif heap:
            self.doubts.append(heap)
        self.doubts.append(self._unconfirmed(sample, result, doubt) if rival == "curvature" else doubt)

    def _unconfirmed(self, sample: Sample, result: R, bend: Doubt) -> Doubt:
        """Why the folded jump does not confirm a finding. Looking closer mends a bend, so otherwise look further."""
        jump, fitting = shape_of(self.sample).jump, None
        self.rows["close_jump"] = jump.estimate
        narrower = self.test.narrow(sample, result.settings, jump.bandwidth)
        if narrower and (fitting := self._again(sample, narrower[0])):
            untied = "" if sample is self.sample else " and no heap"
            bend = replace(bend, offer=f"With {narrower[1]}{untied}, {self._quote('narrower', fitting)}.")
        causes = cautioned(self.result.notes, *CAUSES)
        if not causes or self.doubts or (fitting and self._points(fitting) != self._points(result)):
            return bend
        self.notes.append(info(bend.kind, f"{bend.cause} {bend.offer}".strip()))
        cause = next(note.text for note in self.result.notes if note.kind == causes[0])
        return Doubt(causes[0], cause, f"The folded jump, {as_ratio(jump.estimate)}, does not confirm this test.")

    def _other_size(self, own: Estimate) -> Note | None:
        """Curvature can also hide a true jump, or inflate it. The test's interval then misses the folded jump's."""
        jump = shape_of(self.sample).jump
        folded, finds = jump.estimate, self._finds(self.result)
        if not folded.significant or own.lower is None or own.upper is None:
            return None
        above, below = own.lower > (folded.upper or np.inf), own.upper < (folded.lower or -np.inf)
        if not (above if (folded.value > 0) == finds else below):
            return None
        self.rows["close_jump"] = folded
        narrower = self.test.narrow(self.sample, self.result.settings, jump.bandwidth)
        rest = f"the densities' ratio is {as_ratio(folded)}." + (f" Try {narrower[1]}." if narrower else "")
        if finds:
            return caution("overstated-jump", f"The folded jump confirms a jump, but a smaller one: {rest}")
        return caution("hidden-jump", f"Curvature may be hiding a jump. By the folded jump, {rest}")

    def _finds(self, result: R) -> bool:
        return any(result.estimates[row].significant for row in self.test.rows)

    def _points(self, result: R) -> int:
        """1 for a jump up, which a deficit in the bin below also shows, -1 for one down, and 0 for no finding."""
        name = self._strongest(result)
        row = result.estimates[name]
        signed = row.value if name == "jump" else row.z  # a likelihood ratio has no sign
        return self._finds(result) * (1 if (signed > 0) != (name == "left") else -1)

    def _strongest(self, result: R) -> str:
        return max(self.test.rows, key=lambda row: abs(result.estimates[row].z))

    def _again(self, sample: Sample, settings: Any) -> R | None:
        """The test on other rows or settings, if it gives a usable number there."""
        try:
            result = self.test.function(sample, settings)
        except JustbeatError:
            return None
        return None if texts(result.notes, "invalid") else result

    def _quote(self, name: str, result: R) -> str:
        """Keep a rerun's estimates as rows, and put its strongest into words."""
        several = len(self.test.rows) > 1
        self.rows.update({f"{name}:{row}" if several else name: result.estimates[row] for row in self.test.rows})
        strongest = self._strongest(result)
        row = result.estimates[strongest]
        chance = "" if row.p_value is None else " (p < 0.001)" if row.p_value < 0.001 else f" (p = {row.p_value:.3f})"
        if self.test.log_jump and result.ratio.estimate:
            return f"the ratio is {ratio_number(result.ratio.value)}{chance}"
        value = written(row.value, ",.0f" if abs(row.value) >= 100 else ".3g")
        return f"{self.test.rows[strongest]} is {value}{chance}"
