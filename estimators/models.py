"""Several models of who meets the target, side by side: latent density, folded and logit."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Literal

from ..core.errors import JustbeatError
from ..core.notes import Note, caution, invalid, texts
from ..core.parallel import parallel_map
from ..core.result import Estimate, Result
from ..core.sample import Sample
from ..core.settings import Settings, option
from .determinants import DeterminantResult, DeterminantSettings, borne_out, determinants
from .latent.fit import LatentResult, latent
from .latent.model import LatentSettings, resolve
from .logit import LogitResult, LogitSettings, logit

Fitted = LatentResult | DeterminantResult | LogitResult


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
class ComparisonResult(Result[ComparisonSettings]):
    """Each model's result, or why it has none."""

    fits: tuple[Fitted | str, ...]


def _fit(sample: Sample, model: ModelSettings) -> Fitted:
    folded = DeterminantSettings(model.covariates, model.within, cluster=model.cluster)
    if model.method == "folded":
        return determinants(sample, folded)
    if model.method in ("two-stage", "ml"):
        if model.within:
            raise JustbeatError("A latent density model takes no effects. Add `dummies(...)` to its covariates.")
        return latent(
            sample, LatentSettings(**{item.name: getattr(model, item.name) for item in fields(LatentSettings)})
        )
    own = resolve(sample, model)
    assert own.k_minus
    assert own.k_plus
    against: Literal["misses", "rest"] = "misses" if model.method == "logit" else "rest"
    fit = logit(sample, LogitSettings(against, own.k_minus, own.k_plus, model.covariates, model.within, model.cluster))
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
    return (
        *([replace(own, covariates=())] if own.covariates else []),
        *(
            replace(own, model=model, method=method)
            for method in ("two-stage", "ml")
            for model in ("flat", "triangular")
        ),
    )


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
        notes.append(
            invalid(
                "no-valid-model",
                "Every model in the table is rejected by the data or gives an impossible number, so their agreement "
                "shows nothing. The cautions give the reasons.",
            )
        )
    return ComparisonResult(
        n=base.n, settings=ComparisonSettings(models), estimates=estimates, notes=tuple(notes), fits=tuple(fits)
    )
