"""Estimate earnings fidelity, for a panel and for one of its firms, and say what is doubtful about the fit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from ...core.arrays import Floats
from ...core.messages import JustbeatError, Note, caution, code, info, listing
from ...core.result import Estimate, Result
from ...core.sample import Sample
from ...core.settings import Settings, option
from ...core.tasks import report
from .laplace import TOLERANCE, approximate
from .measures import firm_measures
from .posterior import in_lanes
from .predictive import Check, check_fit, notes_on_fit
from .sampler import quick_draws, sample_posterior
from .signals import FidelitySettings, Signals, prepare

FEW_FIRMS = 200  # below this, the posterior is too skewed for a normal approximation
HEADLINE = ("a", "b", "c", "d", "fidelity", "persistence")
INTERCEPTS = ("alpha_L", "alpha_H", "beta_L", "delta")


def _notes_on_overlap(signals: Signals) -> list[Note]:
    text = (
        "With the overlap allowed for, earnings that are only a random walk plus noise often pass the check of fit "
        "too, with a fidelity near 85%. So this figure describes the signals, and does not show that two states exist."
    )
    return [caution("overlap", text)] if signals.overlap and signals.seasonal else []


def _notes_on_approximation(distance: float, firms: int) -> list[Note]:
    if not distance < TOLERANCE:
        text = (
            "The search for the quick approximate fit did not reach the posterior's mode. Do not report these "
            "figures: sample the posterior (`--no-quick`)."
        )
        return [caution("not-converged", text)]
    text = "This is a quick approximate fit: a normal distribution around the posterior's mode."
    if firms < FEW_FIRMS:
        rough = f" With only {firms} firms its intervals may be too narrow, so sample the posterior (`--no-quick`)."
        return [caution("approximate", text + rough)]
    return [info("approximate", text)]


def _notes_on_chains(diagnostics: pd.DataFrame, failures: int) -> list[Note]:
    """From the largest R-hat, the fewest effective draws of a headline figure, and the trajectories that failed."""
    r_hat, effective = diagnostics["r_hat"].max(), diagnostics["ess"][list(HEADLINE)].min()
    if not (r_hat < 1.05 and effective >= 100):
        text = (
            f"The chains have not converged: the largest R-hat is {r_hat:.2f}, and a, b, c and d have as few as "
            f"{effective:.0f} effective draws. Do not report these figures: take more draws (`--draws`)."
        )
        return [caution("not-converged", text)]
    text = f"{failures} trajectories went astray, so the draws may miss a part of the posterior."
    return [caution("divergences", text)] if failures else []


def _notes_on_estimates(estimates: dict[str, Estimate]) -> list[Note]:
    text = (
        "The signals are close to independent from one quarter to the next, so states and noise can hardly be told "
        "apart."
    )
    weak = any((estimates[name].lower or 0) < 0.55 for name in ("persistence", "fidelity"))
    return [caution("weakly-determined", text)] if weak else []


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FidelityResult(Result[FidelitySettings]):
    """Posterior means, deviations and 95% credible intervals. a, b, c and d are means over the fitted quarters.

    `coefficients` has the slopes in the user's units, and the intercepts' means and spreads at average covariates.
    A quick fit has one row of independent draws in `traces`, and no rows in `diagnostics`.
    """

    coefficients: dict[str, Estimate]
    traces: dict[str, Floats]  # by chain and draw
    diagnostics: pd.DataFrame
    check: Check
    signals: Signals
    quarters: pd.DataFrame
    years: pd.DataFrame

    def details(self) -> dict[str, Estimate]:
        return self.coefficients | {"fit": self.check.test}


def _posterior(draws: Floats) -> Estimate:
    return Estimate(draws.mean(), draws.std(ddof=1), *np.quantile(draws, [0.025, 0.975]))


def _traces(signals: Signals, records: Floats) -> dict[str, Floats]:
    """Each named parameter's (chains, draws), from `records` (chains, draws, columns of `record`)."""
    a, b, c, d, *rest = np.moveaxis(records, 2, 0)
    traces = dict(zip(HEADLINE, (a, b, c, d, (c + d) / 2, (a + b) / 2), strict=True))
    means, slopes, start_log_odds, spreads = rest[:4], iter(rest[4:-5]), rest[-5], rest[-4:]
    for symbol, design in zip(("alpha", "beta"), signals.designs, strict=True):
        for state in "LH":
            for j, name in enumerate(design.names, 1):
                traces[f"{symbol}_{state}:{name}"] = next(slopes) * design.to_units[j, j]
    traces |= {f"mean:{name}": values for name, values in zip(INTERCEPTS, means, strict=True)}
    traces |= {f"sd:{name}": values for name, values in zip(INTERCEPTS, spreads, strict=True)}
    return traces | {"starts_high": expit(start_log_odds)}


def _diagnostics(traces: dict[str, Floats]) -> pd.DataFrame:
    from arviz_stats.base import array_stats

    stacked = np.array(list(traces.values()))
    with np.errstate(all="ignore"):  # a chain that never moved has no variance
        found = pd.DataFrame({"r_hat": array_stats.rhat(stacked), "ess": array_stats.ess(stacked)}, index=list(traces))
    return found.fillna({"r_hat": np.inf, "ess": 0})


def fidelity(sample: Sample, settings: FidelitySettings) -> FidelityResult:
    """Separate how persistent firms' true states are from how faithfully their earnings signal them.

    Draws from the posterior (11) give persistence = (a + b) / 2 and fidelity = (c + d) / 2: equations (8) and (9).
    """
    signals = prepare(sample, settings)
    series = signals.series.take(signals.fitted)
    for_points, for_checks, *for_chains = np.random.default_rng(settings.seed).spawn(2 + settings.chains)
    report("Fitting a pooled model", 0)
    lanes = in_lanes(series)
    laplace = approximate(lanes, for_points, share=float(settings.quick))
    if settings.quick:
        records, snapshots = quick_draws(series, laplace, for_points)
        traces, diagnostics = _traces(signals, records), pd.DataFrame({"r_hat": [], "ess": []})
        notes = _notes_on_approximation(laplace.distance, lanes.firms.size)
    else:
        chains = sample_posterior(series, lanes, laplace, for_chains, settings.draws)
        traces = _traces(signals, np.array([chain.records for chain in chains]))
        diagnostics, snapshots = _diagnostics(traces), [theta for chain in chains for theta in chain.snapshots]
        notes = _notes_on_chains(diagnostics, sum(chain.failures for chain in chains))
    estimates = {name: _posterior(traces[name]) for name in HEADLINE}
    check = check_fit(signals, series, snapshots, for_checks)
    quarters, years = firm_measures(signals, snapshots)
    notes = notes_on_fit(check, signals) + _notes_on_overlap(signals) + notes + _notes_on_estimates(estimates)
    return FidelityResult(
        n=series.high.size,
        settings=settings,
        estimates=estimates,
        notes=(*notes, *signals.notes),
        coefficients={name: _posterior(draws) for name, draws in traces.items() if name not in HEADLINE},
        traces=traces,
        diagnostics=diagnostics,
        check=check,
        signals=signals,
        quarters=quarters,
        years=years,
    )


@dataclass(frozen=True)
class FirmSettings(Settings):
    name: str | None = option(None, "The firm, as the file identifies it. Default: the first.")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FirmResult(Result[FirmSettings]):
    """`quarters` has the firm's part of the fit's table, whose `row` is a position in `sample`."""

    sample: Sample
    quarters: pd.DataFrame


def firm_names(fit: FidelityResult) -> list[str]:
    """The firms that the fit used, in its order."""
    signals = fit.signals
    assert signals.sample.firm is not None
    labels = np.array(signals.sample.table("A firm").firms)
    return labels[signals.sample.firm[signals.rows[signals.series.offsets[:-1]]]].tolist()


def one_firm(sample: Sample, fit: FidelityResult, settings: FirmSettings) -> FirmResult:
    """One firm's quarters, out of the fit."""
    names = firm_names(fit)
    name = settings.name or names[0]
    if name not in names:
        raise JustbeatError(f"The fit has no firm {code(name)}. Its firms are {listing(names)}.")
    quarters = fit.quarters[fit.quarters["firm"] == names.index(name)]
    return FirmResult(
        n=len(quarters),
        settings=FirmSettings(name),
        estimates={"fidelity": Estimate(quarters["fidelity"].mean())},
        notes=fit.notes,
        sample=fit.signals.sample,
        quarters=quarters,
    )
