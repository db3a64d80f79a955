# Written by `python -m benchmarks.reference` from the declarations. Do not edit.
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypedDict, Unpack

from .analyses.engine.outcome import Outcome
from .core.messages import JustbeatError as JustbeatError
from .core.sample import Sample
from .data.tables.table import Table
from .estimators.determinants import DeterminantSettings
from .estimators.digits.figure import DigitsSettings
from .estimators.explanations.checker import ExplanationSettings
from .estimators.explanations.contrasts import OverlaySettings
from .estimators.fidelity.fit import FirmSettings
from .estimators.fidelity.signals import FidelitySettings
from .estimators.fidelity.validation import ValidationSettings
from .estimators.game.counterfactuals import NamedScenario
from .estimators.game.counterfactuals import Scenario
from .estimators.game.counterfactuals import ScenarioSettings
from .estimators.game.groups import GroupSettings
from .estimators.game.inputs import GameSettings
from .estimators.game.profiles import ProfileSettings
from .estimators.game.suspects import GameSuspectSettings
from .estimators.game.variants import VariantSettings
from .estimators.jump.all_tests import BatterySettings
from .estimators.jump.counting import DegeorgeSettings
from .estimators.jump.counting import FrandsenSettings
from .estimators.jump.counting import HistogramSettings
from .estimators.jump.counting import SignSettings
from .estimators.jump.el import ELSettings
from .estimators.jump.local_polynomial import LocalPolynomialSettings
from .estimators.jump.mccrary import McCrarySettings
from .estimators.latent.model import LatentSettings
from .estimators.latent.model_choice import SuggestionSettings
from .estimators.misreporting.ceo_years import InversionSettings
from .estimators.misreporting.counterfactuals import ExplorerSettings
from .estimators.misreporting.counterfactuals import MapSettings
from .estimators.misreporting.fit import MisreportingSettings
from .estimators.misreporting.profiles import RidgeSettings
from .estimators.models import ComparisonSettings
from .estimators.models import ModelSettings
from .estimators.outcomes.rows import OutcomeSettings
from .estimators.over_time.fit import OverTimeSettings
from .estimators.power import PowerSettings
from .estimators.robustness import RobustnessSettings
from .estimators.suspects import SuspectSettings
from .estimators.verdict import VerdictSettings

__version__: str
__all__ = ['JustbeatError', 'all_tests', 'ceo', 'counterfactual', 'degeorge', 'determinants', 'digits', 'el',
    'explanations', 'fidelity', 'fidelity_checks', 'fidelity_firm', 'frandsen', 'histogram', 'latent',
    'local_polynomial', 'mccrary', 'misreporting', 'misreporting_map', 'misreporting_profile', 'misreporting_years',
    'models', 'over_time', 'overlay', 'power', 'read', 'robustness', 'run', 'sample', 'scenarios', 'sign', 'smm',
    'smm_criteria', 'smm_groups', 'smm_suspects', 'smm_variants', 'suggest', 'suspect_outcomes', 'suspects', 'verdict']

class _Reading(TypedDict, total=False):
    sheet: str | None
    delimiter: Literal['comma', 'semicolon', 'tab', 'pipe'] | None
    decimal: Literal['point', 'comma'] | None
    encoding: str | None
    header_row: int | None
    vintage: Literal['first', 'last']
    recipe: Literal['auto', 'compustat', 'ibes', 'crsp', 'csmar', 'datastream', 'wide'] | None
    recipe_without: Iterable[str]
    stack: Any

class _Sampling(_Reading, total=False):
    value: str | None
    minus: str | None
    scale: str | None
    lag_scale: bool
    firm: str | None
    period: str | None
    cutoff: float
    range: Iterable[float] | None
    filters: Iterable[str]
    exclude_sic: str | None
    zeros: Literal['above', 'below', 'drop'] | None
    duplicates: Literal['report', 'first', 'last', 'drop']
    period_format: Literal['auto', 'day-first', 'month-first', 'split-years', 'year-month', 'stata-days', 'excel-days', 'stata-quarters', 'stata-months', 'count', 'running-years', 'running-quarters']
    counts: str | None
    target: Literal['above', 'below']
    join_firm: str | None
    join_period: str | None
    join_duplicates: Literal['report', 'first', 'last', 'drop']
    join_sheet: str | None
    join_header_row: int | None
    join_recipe: Literal['auto', 'compustat', 'ibes', 'crsp', 'csmar', 'datastream', 'wide'] | None

def read(
    data: Any, **settings: Unpack[_Reading]
) -> Table:
    """A table from a path, "example:NAME", a data frame, or an array (whose column is called "value")."""

def sample(
    data: Any, join: Any = None, **sample: Unpack[_Sampling]
) -> Sample:
    """Build a sample from anything that `read` takes, after joining a second table if one is given."""

def run(
    analysis: str, data: Any = None, **settings: Any
) -> Outcome[Any]:
    """Any analysis by its command-line name, on a sample or on anything that `sample` takes."""

def all_tests(
    data: Any, *, label: Any = None, join: Any = None, **sample: Unpack[_Sampling]
) -> Outcome[BatterySettings]:
    """Every test side by side."""

def ceo(
    data: Any = None, *, risk_aversion: float = 2.0, retirement: int = 85, outside_wealth: float = 1.0,
    turnover: float = 0.102, termination: float = 0.12, interest: float = 0.02, growth: float = 0.03, g: float = 0.0874,
    kappa1: float = 0.0003, kappa2: float = 1.17, age: int = 53, pay: float = 0.1, vested_share: float = 0.75,
    expected_return: float = 0.083, volatility: float = 0.39, pe: float = 19.3, label: Any = None, join: Any = None,
    **sample: Unpack[_Sampling]
) -> Outcome[ExplorerSettings]:
    """One CEO's best misreporting at chosen costs."""

def counterfactual(
    data: Any, *, benefit_times: float = 1.0, eta_times: float = 1.0, gamma_times: float = 1.0, psi2_times: float = 1.0,
    zeta_times: float = 1.0, zeta_plus: float = 0.0, returns: str | None = None, benefit: float | None = None,
    criterion: Literal['families', 'smooth', 'paper'] = 'families', bootstrap: int = 0, seed: int = 1, window: int = 20,
    benefit_fit: Literal['global', 'local-linear'] = 'global', benefit_degrees: Iterable[int] = (2, 2),
    fixed_effects: Literal['none', 'firm', 'period', 'both'] = 'none', payoff: Literal['step', 'curve'] = 'step',
    frequencies: Literal['fitted', 'raw'] = 'fitted', frequency_degrees: Iterable[int] = (6, 6),
    choose_degrees: Literal['no', 'aic', 'bic'] = 'no', smoothness: float = 1.0, constant_noise: bool = False,
    peak: Literal['keep', 'reduce', 'remove'] = 'keep', benefits: Literal['equal', 'normal', 'bernoulli'] = 'equal',
    benefit_sd: float | None = None, correlation: float = 0.0,
    latent: Literal['spline', 'mixture', 'cusp', 'scales'] | None = None, label: Any = None, join: Any = None,
    **sample: Unpack[_Sampling]
) -> Outcome[Scenario]:
    """The numbers game at other costs and benefits."""

def degeorge(
    data: Any, *, bin_width: float | None = None, label: Any = None, join: Any = None, **sample: Unpack[_Sampling]
) -> Outcome[DegeorgeSettings]:
    """The Degeorge-Patel-Zeckhauser statistic."""

def determinants(
    data: Any, *, covariates: Iterable[str] = (), within: Iterable[str] = (), by: str | None = None, into: int = 3,
    cluster: Iterable[str] | None = None, bend: float | None = None, bandwidth: float | None = None, label: Any = None,
    join: Any = None, **sample: Unpack[_Sampling]
) -> Outcome[DeterminantSettings]:
    """Whether the jump differs between groups of firms or years, or changes with their traits."""

def digits(
    data: Any, *, place: Literal['second', 'last', 'tenth-cent'] = 'second', figure: str | None = None,
    shares: str | None = None, label: Any = None, join: Any = None, **sample: Unpack[_Sampling]
) -> Outcome[DigitsSettings]:
    """Whether the digits of earnings or EPS show rounding up."""

def el(
    data: Any, *, bandwidth: float | None = None, method: Literal['local-likelihood', 'binned'] = 'local-likelihood',
    bin_width: float | None = None, degree: int = 1,
    kernel: Literal['triangular', 'epanechnikov', 'uniform'] = 'triangular',
    calibration: Literal['asymptotic', 'bartlett', 'firm-bootstrap'] = 'asymptotic', replications: int = 499,
    seed: int = 1, known: Iterable[str] = (), label: Any = None, join: Any = None, **sample: Unpack[_Sampling]
) -> Outcome[ELSettings]:
    """Empirical likelihood test and confidence set for the jump."""

def explanations(
    data: Any, *, k_minus: float | None = None, k_plus: float | None = None, searched: bool = False,
    bend: float | None = None, bandwidth: float | None = None, pretax: str | None = None,
    special_items: str | None = None, before_special: str | None = None, deflators: Iterable[str] = (),
    financial: str | None = None, placebo: str | None = None, covariates: Iterable[str] = (), label: Any = None,
    join: Any = None, **sample: Unpack[_Sampling]
) -> Outcome[ExplanationSettings]:
    """Innocent explanations: tax, special items, deflators and financial firms, with a placebo and balance."""

def fidelity(
    data: Any, *, signal: str | None = None, covariates: Iterable[str] = (),
    signal_covariates: Iterable[str] | None = None, minimum_run: int = 20, holdout: int | None = None,
    quick: bool = False, chains: int = 4, draws: int = 700, seed: int = 1, overlap: bool = False, label: Any = None,
    join: Any = None, **sample: Unpack[_Sampling]
) -> Outcome[FidelitySettings]:
    """Earnings fidelity, from a hidden Markov model."""

def fidelity_checks(
    data: Any, *, annual_returns: str | None = None, market_value: str | None = None, restatement: str | None = None,
    controls: Iterable[str] = (), signal: str | None = None, covariates: Iterable[str] = (),
    signal_covariates: Iterable[str] | None = None, minimum_run: int = 20, holdout: int | None = None,
    quick: bool = False, chains: int = 4, draws: int = 700, seed: int = 1, overlap: bool = False, label: Any = None,
    join: Any = None, **sample: Unpack[_Sampling]
) -> Outcome[ValidationSettings]:
    """Fidelity against returns, restatements and accrual measures."""

def fidelity_firm(
    data: Any, *, name: str | None = None, signal: str | None = None, covariates: Iterable[str] = (),
    signal_covariates: Iterable[str] | None = None, minimum_run: int = 20, holdout: int | None = None,
    quick: bool = False, chains: int = 4, draws: int = 700, seed: int = 1, overlap: bool = False, label: Any = None,
    join: Any = None, **sample: Unpack[_Sampling]
) -> Outcome[FirmSettings]:
    """One firm's signals, states and fidelity."""

def frandsen(
    data: Any, *, bin_width: float | None = None, k: float | None = None, label: Any = None, join: Any = None,
    **sample: Unpack[_Sampling]
) -> Outcome[FrandsenSettings]:
    """Frandsen's test for discrete values."""

def histogram(
    data: Any, *, bin_width: float | None = None, variance: Literal['1997', 'exact'] = '1997', label: Any = None,
    join: Any = None, **sample: Unpack[_Sampling]
) -> Outcome[HistogramSettings]:
    """Burgstahler-Dichev standardized differences."""

def latent(
    data: Any, *, bin_width: float | None = None, window: float | None = None, k_minus: float | None = None,
    k_plus: float | None = None, degree: int = 3, model: Literal['flat', 'triangular'] = 'triangular',
    method: Literal['two-stage', 'ml'] = 'two-stage', covariates: Iterable[str] = (),
    cluster: Iterable[str] | None = None, label: Any = None, join: Any = None, **sample: Unpack[_Sampling]
) -> Outcome[LatentSettings]:
    """Latent against reported density, and the probability of managing."""

def local_polynomial(
    data: Any, *, bandwidths: Iterable[float] | None = None, order: int = 2, label: Any = None, join: Any = None,
    **sample: Unpack[_Sampling]
) -> Outcome[LocalPolynomialSettings]:
    """The Cattaneo-Jansson-Ma density test."""

def mccrary(
    data: Any, *, bin_width: float | None = None, bandwidth: float | None = None, label: Any = None, join: Any = None,
    **sample: Unpack[_Sampling]
) -> Outcome[McCrarySettings]:
    """McCrary's density test."""

def misreporting(
    data: Any, *, risk_aversion: float = 2.0, retirement: int = 85, outside_wealth: float = 1.0,
    turnover: float = 0.074, termination: float = 0.12, interest: float = 0.02, growth: float = 0.03,
    grid: Literal['paper', 'coarse'] = 'paper', paths: int = 300, holdout_share: float = 0.0, seed: int = 1,
    label: Any = None, join: Any = None, **sample: Unpack[_Sampling]
) -> Outcome[MisreportingSettings]:
    """The chance of detection and the cost of misreporting."""

def misreporting_map(
    data: Any, *, ceos: int = 200, risk_aversion: float = 2.0, retirement: int = 85, outside_wealth: float = 1.0,
    turnover: float = 0.074, termination: float = 0.12, interest: float = 0.02, growth: float = 0.03,
    grid: Literal['paper', 'coarse'] = 'paper', paths: int = 300, holdout_share: float = 0.0, seed: int = 1,
    label: Any = None, join: Any = None, **sample: Unpack[_Sampling]
) -> Outcome[MapSettings]:
    """Who manipulates at other levels of detection and punishment."""

def misreporting_profile(
    data: Any, *, fineness: int = 1, risk_aversion: float = 2.0, retirement: int = 85, outside_wealth: float = 1.0,
    turnover: float = 0.074, termination: float = 0.12, interest: float = 0.02, growth: float = 0.03,
    grid: Literal['paper', 'coarse'] = 'paper', paths: int = 300, holdout_share: float = 0.0, seed: int = 1,
    label: Any = None, join: Any = None, **sample: Unpack[_Sampling]
) -> Outcome[RidgeSettings]:
    """How sharply the moments determine each cost of misreporting."""

def misreporting_years(
    data: Any, *, parameter_draws: int = 30, risk_aversion: float = 2.0, retirement: int = 85,
    outside_wealth: float = 1.0, turnover: float = 0.074, termination: float = 0.12, interest: float = 0.02,
    growth: float = 0.03, grid: Literal['paper', 'coarse'] = 'paper', paths: int = 300, holdout_share: float = 0.0,
    seed: int = 1, label: Any = None, join: Any = None, **sample: Unpack[_Sampling]
) -> Outcome[InversionSettings]:
    """Each CEO-year's chance and size of bias, inferred from prices."""

def models(
    data: Any, *, models: Iterable[Mapping[str, Any] | ModelSettings] = (), columns: Iterable[str] = (),
    bin_width: float | None = None, window: float | None = None, k_minus: float | None = None,
    k_plus: float | None = None, degree: int = 3, model: Literal['flat', 'triangular'] = 'triangular',
    method: Literal['two-stage', 'ml'] = 'two-stage', covariates: Iterable[str] = (),
    cluster: Iterable[str] | None = None, label: Any = None, join: Any = None, **sample: Unpack[_Sampling]
) -> Outcome[ComparisonSettings]:
    """Latent density, folded and logit models side by side."""

def over_time(
    data: Any, *, span: int = 1, break_: str | int | None = None, by: str | None = None, bin_width: float | None = None,
    window: float | None = None, k_minus: float | None = None, k_plus: float | None = None, degree: int = 3,
    model: Literal['flat', 'triangular'] = 'triangular', method: Literal['two-stage', 'ml'] = 'two-stage',
    covariates: Iterable[str] = (), cluster: Iterable[str] | None = None, label: Any = None, join: Any = None,
    **sample: Unpack[_Sampling]
) -> Outcome[OverTimeSettings]:
    """The managed share and the jump by period, and a test of a break."""

def overlay(
    data: Any, *, other: str | None = None, other_scale: str | None = None, other_minus: str | None = None,
    group: str | None = None, levels: Iterable[str] = (), k_minus: float | None = None, k_plus: float | None = None,
    label: Any = None, join: Any = None, **sample: Unpack[_Sampling]
) -> Outcome[OverlaySettings]:
    """Two variables or two groups in one figure, with a test of their difference at the cutoff."""

def power(
    data: Any = None, *,
    shape: Literal['rising', 'flat', 'peaked', 'fitted', 'normal', 'heavy-tails', 'peak', 'mixed-scales', 'banks', 'cents-over-price', 'tax', 'deflator'] = 'rising',
    rows: int = 5000, pi: float = 0.05, replications: int = 500,
    tests: Iterable[Literal['left', 'right', 'two-stage', 'ml', 'mccrary', 'el', 'local-polynomial', 'sign', 'verdict']] | Literal['left', 'right', 'two-stage', 'ml', 'mccrary', 'el', 'local-polynomial', 'sign', 'verdict'] = ('left', 'right', 'two-stage', 'mccrary', 'el'),
    one_sided: bool = False, seed: int = 1, bin_width: float | None = None, window: float | None = None,
    k_minus: float | None = None, k_plus: float | None = None, degree: int = 3,
    model: Literal['flat', 'triangular'] = 'triangular', method: Literal['two-stage', 'ml'] = 'two-stage',
    covariates: Iterable[str] = (), cluster: Iterable[str] | None = None, label: Any = None, join: Any = None,
    **sample: Unpack[_Sampling]
) -> Outcome[PowerSettings]:
    """Each test's size and power, by simulation."""

def robustness(
    data: Any, *, placebo: str | None = None, deflators: Iterable[str] = (), group: str | None = None,
    bin_width: float | None = None, window: float | None = None, k_minus: float | None = None,
    k_plus: float | None = None, degree: int = 3, model: Literal['flat', 'triangular'] = 'triangular',
    method: Literal['two-stage', 'ml'] = 'two-stage', covariates: Iterable[str] = (),
    cluster: Iterable[str] | None = None, label: Any = None, join: Any = None, **sample: Unpack[_Sampling]
) -> Outcome[RobustnessSettings]:
    """The latent density result under other choices, and placebos."""

def scenarios(
    data: Any, *, scenarios: Iterable[Mapping[str, Any] | NamedScenario] = (), cut: float = 0.5,
    returns: str | None = None, benefit: float | None = None,
    criterion: Literal['families', 'smooth', 'paper'] = 'families', bootstrap: int = 0, seed: int = 1, window: int = 20,
    benefit_fit: Literal['global', 'local-linear'] = 'global', benefit_degrees: Iterable[int] = (2, 2),
    fixed_effects: Literal['none', 'firm', 'period', 'both'] = 'none', payoff: Literal['step', 'curve'] = 'step',
    frequencies: Literal['fitted', 'raw'] = 'fitted', frequency_degrees: Iterable[int] = (6, 6),
    choose_degrees: Literal['no', 'aic', 'bic'] = 'no', smoothness: float = 1.0, constant_noise: bool = False,
    peak: Literal['keep', 'reduce', 'remove'] = 'keep', benefits: Literal['equal', 'normal', 'bernoulli'] = 'equal',
    benefit_sd: float | None = None, correlation: float = 0.0,
    latent: Literal['spline', 'mixture', 'cusp', 'scales'] | None = None, label: Any = None, join: Any = None,
    **sample: Unpack[_Sampling]
) -> Outcome[ScenarioSettings]:
    """Named scenarios, and the cost increase that cuts manipulation by a share."""

def sign(
    data: Any, *, nearest: int | None = None, label: Any = None, join: Any = None, **sample: Unpack[_Sampling]
) -> Outcome[SignSettings]:
    """The Bugni-Canay sign test."""

def smm(
    data: Any, *, returns: str | None = None, benefit: float | None = None,
    criterion: Literal['families', 'smooth', 'paper'] = 'families', bootstrap: int = 0, seed: int = 1, window: int = 20,
    benefit_fit: Literal['global', 'local-linear'] = 'global', benefit_degrees: Iterable[int] = (2, 2),
    fixed_effects: Literal['none', 'firm', 'period', 'both'] = 'none', payoff: Literal['step', 'curve'] = 'step',
    frequencies: Literal['fitted', 'raw'] = 'fitted', frequency_degrees: Iterable[int] = (6, 6),
    choose_degrees: Literal['no', 'aic', 'bic'] = 'no', smoothness: float = 1.0, constant_noise: bool = False,
    peak: Literal['keep', 'reduce', 'remove'] = 'keep', benefits: Literal['equal', 'normal', 'bernoulli'] = 'equal',
    benefit_sd: float | None = None, correlation: float = 0.0,
    latent: Literal['spline', 'mixture', 'cusp', 'scales'] | None = None, label: Any = None, join: Any = None,
    **sample: Unpack[_Sampling]
) -> Outcome[GameSettings]:
    """The numbers game: the costs and benefit of meeting the forecast."""

def smm_criteria(
    data: Any, *, points: int = 13, returns: str | None = None, benefit: float | None = None,
    criterion: Literal['families', 'smooth', 'paper'] = 'families', bootstrap: int = 0, seed: int = 1, window: int = 20,
    benefit_fit: Literal['global', 'local-linear'] = 'global', benefit_degrees: Iterable[int] = (2, 2),
    fixed_effects: Literal['none', 'firm', 'period', 'both'] = 'none', payoff: Literal['step', 'curve'] = 'step',
    frequencies: Literal['fitted', 'raw'] = 'fitted', frequency_degrees: Iterable[int] = (6, 6),
    choose_degrees: Literal['no', 'aic', 'bic'] = 'no', smoothness: float = 1.0, constant_noise: bool = False,
    peak: Literal['keep', 'reduce', 'remove'] = 'keep', benefits: Literal['equal', 'normal', 'bernoulli'] = 'equal',
    benefit_sd: float | None = None, correlation: float = 0.0,
    latent: Literal['spline', 'mixture', 'cusp', 'scales'] | None = None, label: Any = None, join: Any = None,
    **sample: Unpack[_Sampling]
) -> Outcome[ProfileSettings]:
    """Both criteria side by side, with a profile of each parameter."""

def smm_groups(
    data: Any, *, split: str | None = None, replications: int = 199, returns: str | None = None,
    benefit: float | None = None, criterion: Literal['families', 'smooth', 'paper'] = 'families', bootstrap: int = 0,
    seed: int = 1, window: int = 20, benefit_fit: Literal['global', 'local-linear'] = 'global',
    benefit_degrees: Iterable[int] = (2, 2), fixed_effects: Literal['none', 'firm', 'period', 'both'] = 'none',
    payoff: Literal['step', 'curve'] = 'step', frequencies: Literal['fitted', 'raw'] = 'fitted',
    frequency_degrees: Iterable[int] = (6, 6), choose_degrees: Literal['no', 'aic', 'bic'] = 'no',
    smoothness: float = 1.0, constant_noise: bool = False, peak: Literal['keep', 'reduce', 'remove'] = 'keep',
    benefits: Literal['equal', 'normal', 'bernoulli'] = 'equal', benefit_sd: float | None = None,
    correlation: float = 0.0, latent: Literal['spline', 'mixture', 'cusp', 'scales'] | None = None, label: Any = None,
    join: Any = None, **sample: Unpack[_Sampling]
) -> Outcome[GroupSettings]:
    """The numbers game in two periods or groups."""

def smm_suspects(
    data: Any, *, bins: Iterable[int] = (0, 1), coverage: float = 0.8, who: Literal['moved-up', 'tried'] = 'moved-up',
    returns: str | None = None, benefit: float | None = None,
    criterion: Literal['families', 'smooth', 'paper'] = 'families', bootstrap: int = 0, seed: int = 1, window: int = 20,
    benefit_fit: Literal['global', 'local-linear'] = 'global', benefit_degrees: Iterable[int] = (2, 2),
    fixed_effects: Literal['none', 'firm', 'period', 'both'] = 'none', payoff: Literal['step', 'curve'] = 'step',
    frequencies: Literal['fitted', 'raw'] = 'fitted', frequency_degrees: Iterable[int] = (6, 6),
    choose_degrees: Literal['no', 'aic', 'bic'] = 'no', smoothness: float = 1.0, constant_noise: bool = False,
    peak: Literal['keep', 'reduce', 'remove'] = 'keep', benefits: Literal['equal', 'normal', 'bernoulli'] = 'equal',
    benefit_sd: float | None = None, correlation: float = 0.0,
    latent: Literal['spline', 'mixture', 'cusp', 'scales'] | None = None, label: Any = None, join: Any = None,
    **sample: Unpack[_Sampling]
) -> Outcome[GameSuspectSettings]:
    """Suspect bins and rows under the numbers game."""

def smm_variants(
    data: Any, *, intervals: bool = False, returns: str | None = None, benefit: float | None = None,
    criterion: Literal['families', 'smooth', 'paper'] = 'families', bootstrap: int = 0, seed: int = 1, window: int = 20,
    benefit_fit: Literal['global', 'local-linear'] = 'global', benefit_degrees: Iterable[int] = (2, 2),
    fixed_effects: Literal['none', 'firm', 'period', 'both'] = 'none', payoff: Literal['step', 'curve'] = 'step',
    frequencies: Literal['fitted', 'raw'] = 'fitted', frequency_degrees: Iterable[int] = (6, 6),
    choose_degrees: Literal['no', 'aic', 'bic'] = 'no', smoothness: float = 1.0, constant_noise: bool = False,
    peak: Literal['keep', 'reduce', 'remove'] = 'keep', benefits: Literal['equal', 'normal', 'bernoulli'] = 'equal',
    benefit_sd: float | None = None, correlation: float = 0.0,
    latent: Literal['spline', 'mixture', 'cusp', 'scales'] | None = None, label: Any = None, join: Any = None,
    **sample: Unpack[_Sampling]
) -> Outcome[VariantSettings]:
    """Tables 5 to 7 of Bird et al. on these data."""

def suggest(
    data: Any, *, highest_degree: int = 6, bin_width: float | None = None, window: float | None = None,
    k_minus: float | None = None, k_plus: float | None = None, degree: int = 3,
    model: Literal['flat', 'triangular'] = 'triangular', method: Literal['two-stage', 'ml'] = 'two-stage',
    covariates: Iterable[str] = (), cluster: Iterable[str] | None = None, label: Any = None, join: Any = None,
    **sample: Unpack[_Sampling]
) -> Outcome[SuggestionSettings]:
    """A degree, K- and K+ suggested by the data."""

def suspect_outcomes(
    data: Any, *, outcome: str | None = None, normal: Iterable[str] = (), within: Iterable[str] | None = None,
    suspects: Iterable[float] | None = None, steps: Literal['one', 'two'] = 'one', label: Any = None, join: Any = None,
    **sample: Unpack[_Sampling]
) -> Outcome[OutcomeSettings]:
    """What else the suspects did: production, expenses, cash flow, accruals or any outcome."""

def suspects(
    data: Any, *, bins: Iterable[int] = (0, 1), coverage: float = 0.8, bin_width: float | None = None,
    window: float | None = None, k_minus: float | None = None, k_plus: float | None = None, degree: int = 3,
    model: Literal['flat', 'triangular'] = 'triangular', method: Literal['two-stage', 'ml'] = 'two-stage',
    covariates: Iterable[str] = (), cluster: Iterable[str] | None = None, label: Any = None, join: Any = None,
    **sample: Unpack[_Sampling]
) -> Outcome[SuspectSettings]:
    """Suspect bins and rows under the latent density model."""

def verdict(
    data: Any, *, k_minus: float | None = None, k_plus: float | None = None, searched: bool = False,
    bend: float | None = None, bandwidth: float | None = None, label: Any = None, join: Any = None,
    **sample: Unpack[_Sampling]
) -> Outcome[VerdictSettings]:
    """Whether the density jumps at the cutoff, by how much, and whether the jump fades or lasts."""
