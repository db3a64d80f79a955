"""Every test at its automatic settings, with its null and whether it suits these data."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from ...core.messages import JustbeatError, Note, Notes, caution, without
from ...core.parallel import parallel_map
from ...core.result import Estimate, Result
from ...core.sample import Sample
from ...core.settings import Settings
from ..folded.rivals import Shape, shape_of
from ..latent.fit import LatentResult, latent
from ..latent.model import LatentSettings
from .checked import DEGEORGE, EL, FRANDSEN, HEAP, HISTOGRAM, LOCAL_POLYNOMIAL, MCCRARY, SIGN, is_discrete
from .common import Doubt, JumpResult, quotient
from .counting import DegeorgeSettings, FrandsenSettings, HistogramSettings, SignSettings
from .el import ELSettings
from .local_polynomial import LocalPolynomialSettings
from .mccrary import McCrarySettings

CONTINUOUS = "The density is continuous at the cutoff"
UNMANAGED = "π = 0, around a polynomial density"


@dataclass(frozen=True)
class Method:
    title: str
    null: str
    function: Callable[[Sample, Any], JumpResult | LatentResult]
    settings: Settings
    row: str
    needs_continuous: bool = False


METHODS = {
    "left": Method(
        "Standardized difference, near misses",
        "The bin that just misses is the mean of its neighbours",
        HISTOGRAM,
        HistogramSettings(),
        "left",
    ),
    "right": Method(
        "Standardized difference, just met",
        "The bin that just meets is the mean of its neighbours",
        HISTOGRAM,
        HistogramSettings(),
        "right",
    ),
    "degeorge": Method(
        "Degeorge-Patel-Zeckhauser", "The step at the cutoff is like those nearby", DEGEORGE, DegeorgeSettings(), "tau"
    ),
    "two-stage": Method("Latent density, two-stage", UNMANAGED, latent, LatentSettings(), "pi"),
    "ml": Method("Latent density, likelihood", UNMANAGED, latent, LatentSettings(method="ml"), "pi", True),
    "mccrary": Method("McCrary", CONTINUOUS, MCCRARY, McCrarySettings(), "log_jump", True),
    "el": Method("Empirical likelihood, local", CONTINUOUS, EL, ELSettings(), "jump", True),
    "el-binned": Method("Empirical likelihood, binned", CONTINUOUS, EL, ELSettings(method="binned"), "jump", True),
    "local-polynomial": Method(
        "Cattaneo-Jansson-Ma", CONTINUOUS, LOCAL_POLYNOMIAL, LocalPolynomialSettings(), "jump", True
    ),
    "sign": Method(
        "Bugni-Canay sign test",
        "The nearest rows are as often above as below",
        SIGN,
        SignSettings(),
        "share_above",
        True,
    ),
    "frandsen": Method(
        "Frandsen", "The three middle values are nearly in line", FRANDSEN, FrandsenSettings(), "middle_share"
    ),
}


@dataclass(frozen=True)
class Judgement:
    """`suits` is "yes", "with care" or "no". `reason` says why not yes, where the battery's notes do not.

    `doubts` are those about a rejection, and `notes` the latent model's own. `ratio` is the size of a usable test.
    """

    estimate: Estimate
    suits: str
    reason: str
    settings: Settings | None = None
    doubts: tuple[Doubt, ...] = ()
    notes: Notes = ()
    rechecks: dict[str, Estimate] = field(default_factory=dict)
    ratio: Estimate = field(default_factory=Estimate)

    @property
    def rejects(self) -> bool:
        return self.suits != "no" and self.estimate.significant


@dataclass(frozen=True)
class BatterySettings(Settings):
    """Every test chooses its own."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BatteryResult(Result[BatterySettings]):
    judgements: dict[str, Judgement]
    shape: Shape

    def answers(self) -> dict[str, str | None]:
        return {"finding": self.shape.jump.finding}

    def details(self) -> dict[str, Estimate]:
        """The folded jump and the step, then each test's reruns, such as `mccrary:narrower`."""
        jump, tooth = self.shape.jump, self.shape.tooth
        shared = {"close_jump": jump.estimate} | ({"step": tooth.lasting} if tooth else {})
        return shared | {
            f"{name}:{rerun}": judgement.rechecks[key]
            for name, judgement in self.judgements.items()
            for rerun in ("without_heap", "narrower")
            for key in (rerun, f"{rerun}:{name}")
            if key in judgement.rechecks
        }


def latent_ratio(result: LatentResult) -> Estimate:
    """The jump that the fitted model draws, at pi and at each end of its interval, with the latent density held.

    With f the latent rows in a bin at the cutoff, M the rows managed and h = q(0), it is (f + h M / K+) / (f - h pi f).
    """
    grid, pi = result.window.grid, result.implied["average_pi"]
    level = result.fit.latent[grid.half - 1 : grid.half + 1].mean()
    if pi.lower is None or pi.upper is None or not pi.value or not level > 0:
        return Estimate()
    gain = result.fit.managed / pi.value / grid.above / level
    value, lower, upper = (quotient(grid.ceiling + gain * x, grid.ceiling - x) for x in (pi.value, pi.lower, pi.upper))
    return replace(pi, estimate=value, se=None, lower=lower, upper=upper)


def _judge(sample: Sample, name: str) -> Judgement:
    method = METHODS[name]
    try:
        result = method.function(sample, method.settings)
    except JustbeatError as error:
        return Judgement(Estimate(), "no", str(error))
    row = result.estimates[method.row]
    own = tuple(note for note in result.notes if note.severity != "info" and note not in sample.notes)
    if void := [note.text for note in own if note.severity == "invalid"]:
        return Judgement(row, "no", void[0], result.settings)
    if is_discrete(sample) and method.needs_continuous:
        reason = f"It assumes continuous values, and these come in steps of {sample.step:g}."
        return Judgement(row, "no", reason, result.settings)
    if isinstance(result, LatentResult):
        suits, reason = ("with care", own[0].text) if own else ("yes", "")
        return Judgement(row, suits, reason, result.settings, notes=own, ratio=latent_ratio(result))
    doubts = result.doubts if row.significant or name == "local-polynomial" else ()
    reasons = [note.text for note in without(own, *(doubt.kind for doubt in result.doubts))][:1]
    if name == "frandsen" and not is_discrete(sample):
        reasons = ["It is made for discrete values. On continuous ones it uses only three bins."]
    reason = " ".join([*reasons, *(doubt.offer for doubt in doubts if doubt.offer)])
    suits = "with care" if reason or doubts else "yes"
    rechecks = result.rechecks if doubts else {}
    return Judgement(row, suits, reason, result.settings, doubts, rechecks=rechecks, ratio=result.ratio)


def _notes(sample: Sample, judgements: dict[str, Judgement]) -> Notes:
    """Each kind of doubt once, however many tests share it."""
    found: dict[str, Note] = {}
    for judgement in judgements.values():
        for doubt in judgement.doubts:
            found.setdefault(doubt.kind, caution(doubt.kind, doubt.cause))
    for name, judgement in judgements.items():
        for note in judgement.notes if judgement.rejects else ():
            if not (note.kind == "heap" and HEAP in found):
                found.setdefault(note.kind, note.about(METHODS[name].title))
    return (*found.values(), *without(sample.notes, *found))


def all_tests(sample: Sample, settings: BatterySettings) -> BatteryResult:
    sample.require_both_sides()
    shape = shape_of(sample)
    found = parallel_map(partial(_judge, sample), list(METHODS), "Running each test")
    judgements = dict(zip(METHODS, found, strict=True))
    return BatteryResult(
        n=sample.n,
        settings=settings,
        estimates={name: judgement.estimate for name, judgement in judgements.items()},
        notes=_notes(sample, judgements),
        judgements=judgements,
        shape=shape,
    )
