"""Fit the latent density model and say what it implies."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...core.arrays import Floats
from ...core.messages import JustbeatError, routine, texts, without
from ...core.result import Estimate, Result
from ...core.sample import Sample
from ..covariates import circular
from ..determinants import DeterminantSettings, borne_out
from ..inference.covariance import standard_errors
from .assumptions import by_cause, check
from .model import Grid, LatentSettings, resolve
from .two_stage import Fit, two_stage
from .validity import rough_edges, specification_tests
from .window import Window, select


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LatentResult(Result[LatentSettings]):
    """`pi` is the chance that a value in [-K-, 0) is managed; with covariates, its intercept.

    `implied` holds `average_pi` (at the covariates' means) and, in rows, `managed`, `missing` and `excess`.
    `alternatives` holds pi with one assumption relaxed; see `assumptions`.
    """

    implied: dict[str, Estimate]
    edges: Floats
    window: Window
    fit: Fit
    tests: dict[str, Estimate]
    alternatives: dict[str, Estimate] = field(default_factory=dict)

    def details(self) -> dict[str, Estimate]:
        return self.implied | self.tests | self.alternatives

    def effect(self, name: str) -> tuple[Floats, Floats, Floats]:
        """Values of one covariate, and pi and its standard error there with the others at their means."""
        design = self.window.design
        assert design is not None
        j = design.names.index(name) + 1
        low, high = np.quantile(design.matrix[:, j], [0.025, 0.975])
        if low == high or np.unique(design.matrix[:, j]).size == 2:
            points = np.array([design.matrix[:, j].min(), design.matrix[:, j].max()])
        else:
            points = np.linspace(low, high, 25)
        x = np.zeros((points.size, self.fit.pi.size))
        x[:, 0], x[:, j] = 1, points
        values = (points - design.to_units[0, j]) / design.to_units[j, j]
        return values, x @ self.fit.pi, standard_errors(x @ self.fit.covariance[:-1, :-1] @ x.T)


def latent(sample: Sample, settings: LatentSettings) -> LatentResult:
    """Estimate the density before management, and the probability that a small miss is managed.

    `model` states the model; `two_stage` and `likelihood` state its two estimators, and `assumptions` what is
    asked of the result.
    """
    settings, window = prepare(sample, settings)
    circles = circular(window.design, sample.distance[window.rows]) if window.design else []
    try:
        result = _estimate(sample, settings, window)
    except (JustbeatError, np.linalg.LinAlgError) as error:
        if causes := texts(circles, "invalid"):
            raise JustbeatError(" ".join(causes)) from error
        raise
    if texts(circles, "invalid"):
        return replace(result, notes=(*sample.notes, *circles))
    notes, rows = check(sample, settings, window, result.fit, result.implied, result.tests.get("fit", Estimate()))
    notes += borne_out(sample, DeterminantSettings(settings.covariates, cluster=settings.cluster), result.estimates)
    general = result.notes
    if result.implied["average_pi"].significant:  # `check` has then tried the fit without the heaps
        general = (without if "pi_untied" in rows else routine)(general, "heap", "heap-on-cutoff")
    return replace(result, notes=by_cause((*general, *circles, *notes)), alternatives=rows)


def unchecked_latent(sample: Sample, settings: LatentSettings) -> LatentResult:
    """The same numbers without the checks of the assumptions, for loops that read only the estimates."""
    return _estimate(sample, *prepare(sample, settings))


def prepare(sample: Sample, settings: LatentSettings, hole: int = 0) -> tuple[LatentSettings, Window]:
    """The settings with nothing left open, and their rows. `hole` is that of the `Grid`."""
    settings = resolve(sample, settings)
    grid = replace(Grid.of(settings), hole=hole)
    sample.check_width(grid.width)  # refuses a width that a file of counts cannot give
    return settings, select(sample, settings, grid)


def fit_window(sample: Sample, settings: LatentSettings, window: Window) -> Fit:
    if settings.method == "two-stage":
        return two_stage(window)
    from .likelihood import maximum_likelihood  # which loads SciPy

    return maximum_likelihood(sample, window)


def _estimate(sample: Sample, settings: LatentSettings, window: Window) -> LatentResult:
    grid, fit = window.grid, fit_window(sample, settings, window)
    tests = specification_tests(window, fit)

    design = window.design
    to_units = np.eye(1) if design is None else design.to_units
    names = ["pi", *(f"pi:{name}" for name in (design.names if design else ()))]
    errors = standard_errors(to_units @ fit.covariance[:-1, :-1] @ to_units.T)
    return LatentResult(
        n=window.n,
        settings=settings,
        estimates={
            name: Estimate.normal(value, se) for name, value, se in zip(names, to_units @ fit.pi, errors, strict=True)
        },
        notes=(*sample.notes, *sample.check_width(grid.width), *window.notes, *rough_edges(sample, window, fit)),
        implied={"average_pi": fit.average_pi, "managed": fit.rows_managed, **_missing_and_excess(window)},
        edges=sample.at(grid.width * np.arange(-grid.half, grid.half + 1)),
        window=window,
        fit=fit,
        tests=tests,
    )


def _missing_and_excess(window: Window) -> dict[str, Estimate]:
    """Rows missing from K- and in excess in K+, against the polynomial through the other bins."""
    grid, gap = window.grid, window.grid.gaps
    weights = np.column_stack([-gap[:, grid.losses].sum(axis=1), gap[:, grid.profits].sum(axis=1)])
    values, errors = window.counts @ weights, window.count_errors(weights)
    return {"missing": Estimate.normal(values[0], errors[0]), "excess": Estimate.normal(values[1], errors[1])}
