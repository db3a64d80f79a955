"""Several models of who meets the target, side by side: latent density, folded and logit."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Floats, Ints
from ..core.binning import bin_index
from ..core.messages import JustbeatError, Note, caution, counted, info, invalid, texts
from ..core.parallel import parallel_map
from ..core.result import Estimate, Result
from ..core.sample import Sample
from ..core.settings import Settings, option, take
from .covariates import circular, cluster_terms, gather, standardize
from .determinants import DeterminantResult, DeterminantSettings, borne_out, determinants
from .inference.covariance import Clusters, standard_errors, wald
from .latent.fit import LatentResult, latent
from .latent.model import LatentSettings, resolve

FEWEST_ROWS = 10  # of each outcome, the usual least for one coefficient of a logit
MOST_EFFECTS = 200  # in a logit, where each is a dense column as long as the sample


@dataclass(frozen=True)
class ModelSettings(LatentSettings):
    """One column. A folded one takes only the covariates, effects and clusters, and a logit K- and K+ too."""

    method: Literal["two-stage", "ml", "folded", "logit", "logit-rest"] = option(  # type: ignore[assignment]
        "two-stage", "A latent density model's method, the folded regression, or a logit of small profits."
    )
    within: tuple[str, ...] = option((), "Give each value of these its own effect, in a folded or logit column.")


@dataclass(frozen=True)
class ComparisonSettings(Settings):
    models: tuple[ModelSettings, ...] = option((), "The models. Default: both latent models by both methods.")
    columns: tuple[str, ...] = option(
        (),
        "A column of the table, such as 'folded: size, leverage within industry, year'; repeatable. The methods are "
        "folded, two-stage, ml, logit (small profits against small losses) and logit-rest (against all other rows).",
    )

    def __post_init__(self) -> None:
        if isinstance(self.models, list | tuple):  # a latent fit's own settings are a column too
            given = [vars(each) if type(each) is LatentSettings else each for each in self.models]
            object.__setattr__(self, "models", given)
        super().__post_init__()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LogitResult(Result[LatentSettings]):
    """Rows are in log odds: `logit:TERM` for one unit, and without effects the intercept `logit`."""

    clusters: int | None
    no_covariates: Estimate
    pseudo_r2: float  # McFadden's


Fitted = LatentResult | DeterminantResult | LogitResult


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ComparisonResult(Result[ComparisonSettings]):
    """Each model's result, or why it has none."""

    fits: tuple[Fitted | str, ...]


def _informative(y: Bools, effects: list[Ints], keep: Bools) -> Bools:
    """Without the cells whose rows all have one outcome, since their effects would be infinite."""
    while keep.any():
        before = keep
        for codes in effects:
            ones, zeros = (np.bincount(codes[keep & side], minlength=codes.max() + 1) for side in (y, ~y))
            keep = keep & (ones * zeros > 0)[codes]
        if np.array_equal(keep, before):
            break
    return keep


def _with_effects(covariates: Floats, effects: list[Ints]) -> Floats:
    """The covariates, and then an orthogonal basis of the effects, which may be nested in one another."""
    if not effects:
        return covariates
    if (count := sum(np.unique(codes).size for codes in effects)) > MOST_EFFECTS:
        raise JustbeatError(f"The logit would need {count:,} effects, and can fit {MOST_EFFECTS}. Choose coarser ones.")
    cells = np.column_stack([pd.get_dummies(codes).to_numpy(float) for codes in effects])
    cells -= cells.mean(axis=0)
    sizes, directions = np.linalg.eigh(cells.T @ cells / len(cells))
    x = np.column_stack([covariates, cells @ (directions[:, sizes > 1e-9] / np.sqrt(sizes[sizes > 1e-9]))])
    if np.linalg.eigvalsh(x.T @ x / len(x))[0] < 1e-9:
        raise JustbeatError("A covariate is collinear with the effects. Remove the one or the other.")
    return x


def _logit(sample: Sample, settings: ModelSettings) -> LogitResult:
    """The customary logit of a small profit on firms' traits, among the rows from -K- to K+ or among all rows:

        log odds(0 <= distance < K+) = x'b + effects.

    The covariance is the clustered sandwich of the scores, with no small-sample factor, as in the latent model.
    """
    from statsmodels.discrete.discrete_model import Logit

    own = resolve(sample, settings)
    assert own.k_minus
    assert own.k_plus
    profit, loss = bin_index(sample.distance, own.k_plus) == 0, bin_index(sample.distance, own.k_minus) == -1
    rows = np.flatnonzero(profit | loss | (settings.method == "logit-rest"))
    y, effects = profit[rows], [sample.cells(term).codes[rows] for term in settings.within]
    ways = [sample.cells(term).codes[rows] for term in cluster_terms(settings.cluster)]
    if settings.cluster is None and sample.firm is not None:
        ways = [sample.firm[rows]]
    complete = np.asarray(np.isfinite(gather(sample, settings.covariates, rows)[1]).all(axis=1))
    for codes in (*effects, *ways):
        complete &= codes >= 0
    keep = _informative(y, effects, complete)
    y, clusters = y[keep], Clusters(tuple(codes[keep] for codes in ways))
    if np.bincount(y, minlength=2).min() < FEWEST_ROWS:
        raise JustbeatError(f"A logit needs {FEWEST_ROWS} rows of each outcome. Widen K- and K+, or remove effects.")
    if clusters.fewest == 1:
        raise JustbeatError("All rows of the logit are in one cluster. Cluster on another column, or on none.")
    design = standardize(*gather(sample, settings.covariates, rows[keep]))
    model = Logit(1.0 * y, _with_effects(design.matrix, [codes[keep] for codes in effects]), check_rank=False)
    try:
        with np.errstate(all="ignore"):
            fit = model.fit(disp=False, warn_convergence=False, callback=lambda _: None)
        influence = model.score_obs(fit.params) @ fit.cov_params()[:, : len(design.to_units)]
    except (np.linalg.LinAlgError, ValueError):
        fit = None
    if fit is None or not fit.mle_retvals["converged"]:
        raise JustbeatError(
            "The logit has no finite estimate, as when a covariate tells the two outcomes apart. Remove it, or tame "
            "its extremes with `winsor(...)`."
        )
    values = design.to_units @ fit.params[: len(design.to_units)]
    covariance = design.to_units @ clusters.covariance(influence) @ design.to_units.T
    names = ["logit", *(f"logit:{name}" for name in design.names)]
    estimates = list(zip(names, map(Estimate.normal, values, standard_errors(covariance)), strict=True))
    notes = [*sample.unreadable(settings.covariates), *clusters.notes()]
    notes += circular(design, sample.distance[rows[keep]])
    if lost := rows.size - y.size:
        reason = "a column, or lie in a cell of the effects that has one outcome"
        notes.append(info("dropped-rows", f"The logit leaves out {counted(lost, 'row')}, which lack {reason}."))
    null = y.size * sum(share * np.log(share) for share in (y.mean(), 1 - y.mean()))
    return LogitResult(
        n=y.size,
        settings=own,
        estimates=dict(estimates[bool(effects) :]),
        notes=tuple(notes),
        clusters=clusters.fewest,
        no_covariates=wald(values[1:], covariance[1:, 1:]),
        pseudo_r2=max(0.0, 1 - fit.llf / null),
    )


def _fit(sample: Sample, model: ModelSettings) -> Fitted:
    folded = DeterminantSettings(model.covariates, model.within, cluster=model.cluster)
    if model.method == "folded":
        return determinants(sample, folded)
    if model.method in ("two-stage", "ml"):
        if model.within:
            raise JustbeatError("A latent density model takes no effects. Add `dummies(...)` to its covariates.")
        return latent(sample, LatentSettings(**take(LatentSettings, asdict(model))))
    fit = _logit(sample, model)
    checks = [] if texts(fit.notes, "invalid") else borne_out(sample, folded, fit.estimates)
    return replace(fit, notes=(*sample.notes, *fit.notes, *checks))


def _attempt(sample: Sample, model: ModelSettings) -> Fitted | str:
    try:
        return _fit(sample, model)
    except JustbeatError as error:
        return str(error)


def _once_each(sample: Sample, fits: dict[int, Fitted]) -> Iterator[Note]:
    """Each kind of note in the words of the first model that has it, and the other models by number."""
    kinds: dict[tuple[str, str], dict[int, Note]] = {}
    for column, fit in fits.items():
        for note in fit.notes:
            if note not in sample.notes:
                kinds.setdefault((note.kind, note.severity), {}).setdefault(column, note)
    for (first, note), *others in (by_column.items() for by_column in kinds.values()):
        also = f" Likewise {', '.join(f'({column})' for column, _ in others)}." if others else ""
        yield replace(note, text=note.text + also).about(f"Model ({first})")


def usual_models(base: LatentSettings) -> tuple[ModelSettings, ...]:
    """Both latent models by both methods, after one without the covariates if there are any."""
    own = ModelSettings(**vars(base))
    bare = [replace(own, covariates=())] if own.covariates else []
    flat, triangular = replace(own, model="flat"), replace(own, model="triangular")
    return (*bare, *(replace(each, method=method) for method in ("two-stage", "ml") for each in (flat, triangular)))


def compare(sample: Sample, base: LatentResult, settings: ComparisonSettings) -> ComparisonResult:
    models = settings.models or usual_models(base.settings)
    fits = parallel_map(partial(_attempt, sample), models, "Fitting the models")
    estimates, notes = dict[str, Estimate](), list(sample.notes)
    for column, fit in enumerate(fits, 1):
        if isinstance(fit, str):
            notes.append(caution("not-estimated", f"Model ({column}) cannot be estimated. {fit}"))
        else:
            estimates |= {f"({column}) {name}": row for name, row in fit.estimates.items()}
        if isinstance(fit, LatentResult) and fit.settings.covariates:
            estimates[f"({column}) average_pi"] = fit.implied["average_pi"]
    fitted = {column: fit for column, fit in enumerate(fits, 1) if not isinstance(fit, str)}
    notes += _once_each(sample, fitted)
    if fitted and all(texts(fit.notes, "invalid") for fit in fitted.values()):
        text = (
            "Every model in the table is rejected by the data or gives an impossible number, so their agreement "
            "shows nothing. The cautions give the reasons."
        )
        notes.append(invalid("no-valid-model", text))
    settings = ComparisonSettings(models)
    return ComparisonResult(n=base.n, settings=settings, estimates=estimates, notes=tuple(notes), fits=tuple(fits))
