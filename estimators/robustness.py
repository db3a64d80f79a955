"""How the latent density result changes with each choice behind it: other settings, and then other samples.

Each check is a list of cells, any of which may fail without stopping the rest.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise, product
from typing import Any

import numpy as np

from ..core.binning import bin_index, decimal
from ..core.messages import JustbeatError, code
from ..core.parallel import batches, parallel_map
from ..core.result import Estimate, Result
from ..core.sample import Groups, Sample
from ..core.settings import Settings, option
from .covariates import split
from .inference.covariance import Clusters, Influence, covariance, wald
from .jump.el import ELSettings, empirical_likelihood
from .jump.mccrary import McCrarySettings, mccrary, tune
from .latent.fit import LatentResult, prepare, unchecked_latent
from .latent.model import LatentSettings
from .latent.model_choice import spread_out
from .latent.two_stage import pooled, two_stage, with_step

Choices = dict[str, Any]
Task = tuple[Choices, Callable[[], tuple]]  # with a function for the next fields of their cell
CURVE = ("bin_width", "degree", "window", "k_minus", "k_plus", "model")
BANDWIDTHS = (0.25, 0.375, 0.5, 0.75, 1, 1.25, 1.5, 2)  # multiples of the automatic one
PLACEBOS_A_SIDE = 20
MOST_GROUPS = 60
ZEROS = {"above": "count above", "below": "count below", "drop": "dropped"}


@dataclass(frozen=True)
class RobustnessSettings(Settings):
    placebo: str | None = option(None, "A variable that should show no jump, such as operating cash flow.")
    deflators: tuple[str, ...] = option((), "Other columns to deflate by.")
    group: str | None = option(
        None, "A term to split by. A number with over 60 values gives thirds. Default: the year."
    )


@dataclass(frozen=True)
class Cell:
    """What was varied, and the estimate on `n` rows or the `reason` that there is none."""

    choices: Choices
    estimate: Estimate
    n: int = 0
    fit_p: float | None = None  # of the test of fit, where the sample is a new one
    reason: str = ""

    @property
    def label(self) -> str:
        return ",".join(f"{value:.6g}" if isinstance(value, float) else str(value) for value in self.choices.values())


def average_pi(sample: Sample, settings: LatentSettings, hole: int = 0) -> tuple[Estimate, int]:
    """The two-stage π at the covariates' means."""
    _, window = prepare(sample, settings, hole)
    return two_stage(window).average_pi, window.n


def _attempt(choices: Choices, function: Callable[[], tuple]) -> Cell:
    try:
        return Cell(choices, *function())
    except JustbeatError as error:
        return Cell(choices, Estimate(), reason=str(error))
    except np.linalg.LinAlgError:
        return Cell(choices, Estimate(), reason="The fit is singular here.")


def run_cells(tasks: Sequence[Task], stage: str) -> list[Cell]:
    done = parallel_map(lambda batch: [_attempt(*task) for task in batch], batches(tasks, 12), stage)
    return [cell for cells in done for cell in cells]


def _respecified(sample: Sample, base: LatentResult, bins: float, models: Iterable[Choices], stage: str) -> list[Cell]:
    """No model reaches beyond so many of the base's `bins`, so hundreds of fits skip the rows that lie further out."""
    near = sample.take(np.abs(sample.distance) <= bins * base.window.grid.width)
    return run_cells([(each, partial(average_pi, near, replace(base.settings, **each))) for each in models], stage)


def curve(sample: Sample, base: LatentResult) -> list[Cell]:
    """Bins half to twice as wide, four degrees, and windows and intervals around the chosen ones."""
    grid, specifications = base.window.grid, {}
    widths = {sample.fit_to_step(decimal(grid.width * times)) for times in (0.5, 1, 2)}
    degrees = range(max(0, min(grid.degree, 8) - 1), min(grid.degree, 8) + 3)
    scales = product((0.75, 1, 1.5), (0.5, 1, 1.5), (0.5, 1, 1.5))
    for width, degree, times, model in product(sorted(widths), degrees, scales, ("flat", "triangular")):
        window, k_minus, k_plus = (
            decimal(width * max(1, round(scale * bins * grid.width / width)))
            for scale, bins in zip(times, (grid.half, grid.below, grid.above), strict=True)
        )
        values = (width, degree, window, k_minus, k_plus, model)
        specifications[values] = dict(zip(CURVE, values, strict=True))
    return _respecified(sample, base, 1.5 * grid.half + 4, specifications.values(), "Specification curve")


def intervals(sample: Sample, base: LatentResult) -> list[Cell]:
    grid = base.window.grid
    reaches = [decimal(bins * grid.width) for bins in spread_out(max(grid.half // 2, grid.below, grid.above))]
    models = ({"k_minus": below, "k_plus": above} for below, above in product(reaches, reaches))
    return _respecified(sample, base, grid.half + 1, models, "K- by K+")


def step(base: LatentResult) -> list[Cell]:
    """The one check that drops the others' assumption of a smooth density. Both cells pool over any covariates."""
    stepped = with_step(base.window)
    reason = "Too few bins lie outside K- and K+. Widen the window." if stepped.estimate is None else ""
    return [
        Cell({"density": "Smooth"}, pooled(base.window), base.n),
        Cell({"density": "With a step"}, stepped, base.n, reason=reason),
    ]


def holes(sample: Sample, base: LatentResult) -> list[Cell]:
    """Leave the bins nearest the cutoff out of the second stage, where rounding and heaping would act."""
    grid = base.window.grid
    widest = max(grid.below, grid.above)

    def with_hole(bins: int) -> tuple[Estimate, int]:
        if bins >= widest:
            raise JustbeatError("The hole would cover all of K- and K+. Use narrower bins or wider intervals.")
        return average_pi(sample, base.settings, bins)

    sizes = [0, *spread_out(max(1, widest - 1), 6)]
    return run_cells([({"hole": decimal(bins * grid.width)}, partial(with_hole, bins)) for bins in sizes], "Holes")


def bandwidths(sample: Sample) -> list[Cell]:
    """The log jump by both estimators, from a quarter of the automatic bandwidth to twice it."""
    try:
        width, automatic, _ = tune(sample, None, None)
    except JustbeatError as error:
        return [Cell({"method": "McCrary", "bandwidth": math.nan}, Estimate(), reason=str(error))]

    def log_jump(method: str, bandwidth: float) -> tuple[Estimate, int]:
        if method == "McCrary":
            return mccrary(sample, McCrarySettings(width, bandwidth)).estimates["log_jump"], sample.n
        if sample.step is not None and sample.step > bandwidth / 100:
            raise JustbeatError("Local likelihood assumes continuous values.")
        ratio = empirical_likelihood(sample, ELSettings(bandwidth)).ratio
        lower, upper = (None if end is None else math.log(end) for end in (ratio.lower, ratio.upper))
        return replace(ratio, estimate=math.log(ratio.value), lower=lower, upper=upper), sample.n

    cases = product(("McCrary", "Local likelihood"), [times * automatic for times in BANDWIDTHS])
    tasks = [({"method": method, "bandwidth": each}, partial(log_jump, method, each)) for method, each in cases]
    return run_cells(tasks, "Bandwidths")


def placebo_cutoffs(sample: Sample, base: LatentResult) -> tuple[list[Cell], Estimate]:
    """Cutoffs whose windows keep clear of the true K- and K+, and the true statistic's rank among theirs.

    The p-value is (1 + placebos with |z| at least the true one) / (1 + placebos).
    """
    grid, (least, most) = base.window.grid, sample.extent
    bins = bin_index(sample.distance, grid.width)

    def shifted(shift: int) -> tuple[Estimate, int]:
        first, last = shift - grid.half, shift + grid.half - 1
        near = np.flatnonzero((bins >= first) & (bins <= last))
        if near.size < 5 * grid.size or least > first * grid.width or most < last * grid.width:
            raise JustbeatError("Too few rows lie around this cutoff.")
        moved = replace(sample.take(near), distance=(bins[near] - shift) * grid.width, cutoff=0.0, grid=grid.width)
        return average_pi(moved, base.settings)

    stride = max(grid.below, grid.above)
    shifts = sorted(sign * (grid.half + stride * i) for sign in (-1, 1) for i in range(1, PLACEBOS_A_SIDE + 1))
    tasks = [({"cutoff": decimal(sample.at(shift * grid.width))}, partial(shifted, shift)) for shift in shifts]
    cells = run_cells(tasks, "Placebo cutoffs")
    own = average_pi(sample, base.settings)[0].statistic
    others = np.array([cell.estimate.statistic for cell in cells if cell.estimate.statistic is not None])
    if own is None or not others.size:
        return cells, Estimate()
    rank = 1 + np.count_nonzero(np.abs(others) >= abs(own))
    return cells, Estimate(statistic=own, p_value=rank / (1 + others.size))


def other_samples(sample: Sample, base: LatentResult, settings: RobustnessSettings) -> dict[str, list[Cell]]:
    """Another deflator changes the units, so its bins and intervals are chosen afresh."""
    same = replace(base.settings, method="two-stage")
    afresh = replace(same, bin_width=None, window=None, k_minus=None, k_plus=None)

    def task(name: str, model: LatentSettings, **changes: Any) -> Task:
        def fit() -> tuple[Estimate, int, float | None]:
            result = unchecked_latent(sample.table("Another sample").variant(**changes) if changes else sample, model)
            return result.implied["average_pi"], result.n, result.tests.get("fit", Estimate()).p_value

        return {"sample": name}, fit

    def beside_own(tasks: list[Task], stage: str) -> list[Cell]:
        return run_cells([task("As chosen", same), *tasks], stage) if tasks else []

    zeros = [task(f"Exact zeros {label}", same, zeros=how) for how, label in ZEROS.items()]
    scaled = [task(f"Deflated by {name}", afresh, scale=name, range=None) for name in settings.deflators]
    if sample.deflated:
        scaled.append(task("Not deflated", afresh, scale=None, lag_scale=False, range=None))
    placebo = [task(f"Placebo: {term}", same, value=term, minus=None)] if (term := settings.placebo) else []
    return {
        "zeros": run_cells(zeros, "Exact zeros"),
        "deflators": beside_own(scaled, "Deflators"),
        "placebo": beside_own(placebo, "Placebo"),
    }


def _grouping(sample: Sample, column: str | None) -> Groups | None:
    if column:
        groups = sample.groups(column)
        return split(sample, column) if np.unique(groups.codes[groups.codes >= 0]).size > MOST_GROUPS else groups
    if sample.period is None:
        return None
    years, codes = np.unique(sample.period // 4 if sample.period.min() > 4000 else sample.period, return_inverse=True)
    return Groups(codes, [str(year) for year in years])


def by_group(sample: Sample, base: LatentResult, column: str | None) -> tuple[list[Cell], Estimate]:
    """π in each group, or each year. The test of equality allows for firms that are in several groups.

    It is Wald's, on the differences between neighbouring groups' estimates.
    """
    groups = _grouping(sample, column)
    if groups is None:
        return [], Estimate()
    present = np.unique(groups.codes[groups.codes >= 0])
    if present.size > MOST_GROUPS:
        reason = (
            f"{code(column or 'The period')} has {present.size:,} groups, over the limit of {MOST_GROUPS}. Choose a "
            "coarser one."
        )
        return [Cell({"group": "All"}, Estimate(), reason=reason)], Estimate()
    settings = replace(base.settings, covariates=())  # a covariate is often constant within a group
    influences: dict[int, Influence] = {}

    def fit(group: int) -> tuple[Estimate, int]:
        rows = np.flatnonzero(groups.codes == group)
        _, window = prepare(sample.take(rows), settings)
        found = two_stage(window)
        if found.average_pi.se:
            influences[group] = Influence(found.average_pi.value, rows[window.rows], found.influence[window.bins])
        return found.average_pi, window.n

    cells = run_cells([({"group": groups.labels[group]}, partial(fit, group)) for group in present], "Groups")
    differences = [influences[later] - influences[earlier] for earlier, later in pairwise(sorted(influences))]
    if not differences:
        return cells, Estimate()
    values = np.array([each.value for each in differences])
    return cells, wald(values, covariance(Clusters.by(sample.firm), differences))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RobustnessResult(Result[RobustnessSettings]):
    """`checks` holds each check's cells. All but `bandwidths` estimate π by the two-stage method."""

    base: LatentResult
    checks: dict[str, list[Cell]]

    def details(self) -> dict[str, Estimate]:
        """Each cell as `CHECK:CHOICES`, such as `groups:2004`. The hundreds of the curve are left to its table."""
        listed = (check for check in self.checks if check != "curve")
        return {f"{check}:{cell.label}": cell.estimate for check in listed for cell in self.checks[check]}


def share_positive(rows: Sequence[Estimate]) -> float:
    return float(np.mean([row.significant and row.value > 0 for row in rows]))


def robustness(sample: Sample, base: LatentResult, settings: RobustnessSettings) -> RobustnessResult:
    specifications = curve(sample, base)
    cutoffs, rank = placebo_cutoffs(sample, base)
    groups, equality = by_group(sample, base, settings.group)
    checks = {
        "curve": specifications,
        "intervals": intervals(sample, base),
        "bandwidths": bandwidths(sample),
        "cutoffs": cutoffs,
        "holes": holes(sample, base),
        "groups": groups,
        **other_samples(sample, base, settings),
        "step": step(base),
    }
    fitted = [cell.estimate for cell in specifications if not cell.reason] or [Estimate()]
    median, positive = Estimate(float(np.median([row.value for row in fitted]))), Estimate(share_positive(fitted))
    rows = {"median_pi": median, "share_positive": positive, "placebo_rank": rank, "equal_groups": equality}
    return RobustnessResult(n=base.n, settings=settings, estimates=rows, notes=base.notes, base=base, checks=checks)
