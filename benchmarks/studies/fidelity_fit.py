"""How often the fidelity model's check of fit rejects, in worlds where the model is right and where it is wrong."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.signal import lfilter

from justbeat.core.parallel import replicate
from justbeat.core.sample import Sample
from justbeat.data.examples import firm_intercepts, hidden_signals
from justbeat.estimators.fidelity.fit import fidelity
from justbeat.estimators.fidelity.signals import FidelitySettings

from ..tools import Tables, table
from samples import sample_of

SAMPLES, FIRMS, QUARTERS = 100, 250, 40
World = Callable[[np.random.Generator, int], np.ndarray]  # earnings by firm and quarter


def earnings_of(signals: np.ndarray) -> np.ndarray:
    """Earnings whose change over four quarters has these signs."""
    changes = np.c_[np.zeros((len(signals), 4)), 2.0 * signals - 1]
    return changes.reshape(len(signals), -1, 4).cumsum(axis=1).reshape(len(signals), -1)


def model(generator: np.random.Generator, firms: int, typical: tuple = (0.8, 0.85, 0.9, 0.95)) -> np.ndarray:
    indices = np.repeat(firm_intercepts(typical, 0.1, firms, generator)[:, None], QUARTERS, axis=1)
    return earnings_of(hidden_signals(indices, 0.5, generator)[1])


def random_walk(generator: np.random.Generator, firms: int, noise: float = 1, memory: float = 1) -> np.ndarray:
    shocks, errors = generator.normal(size=(2, firms, QUARTERS + 24))
    return (lfilter([1], [1, -memory], shocks) + noise * errors)[:, 20:]


def fixed_spells(generator: np.random.Generator, firms: int) -> np.ndarray:
    """States that last 3 to 7 quarters, and not a geometric number. One signal in ten is wrong."""
    ends = generator.integers(3, 8, (firms, QUARTERS)).cumsum(axis=1) - generator.integers(10, 30, (firms, 1))
    states = (ends[:, :, None] <= np.arange(QUARTERS)).sum(axis=1) % 2 == 1
    return earnings_of(states ^ (generator.random(states.shape) < 0.1))


def growth(generator: np.random.Generator, firms: int, lags: tuple = (0.7,)) -> np.ndarray:
    """The sign of autoregressive growth: a continuous state, and no noise at all."""
    return earnings_of(
        lfilter([1], np.r_[1, -np.array(lags)], generator.normal(size=(firms, QUARTERS + 20)))[:, 20:] > 0
    )


def panel(earnings: np.ndarray) -> Sample:
    firm, t = np.divmod(np.arange(earnings.size), earnings.shape[1])
    periods = np.array([f"{2000 + k // 4}Q{k % 4 + 1}" for k in range(earnings.shape[1])])
    return sample_of({"z": earnings.ravel(), "firm": firm, "t": periods[t]}, firm="firm", period="t")


WORLDS: dict[str, tuple[World, int, bool]] = {  # with the number of firms, and whether the overlap is allowed for
    "The model, at 0.8, 0.85, 0.9, 0.95": (model, FIRMS, False),
    "The model, at 0.65, 0.7, 0.75, 0.8, with 50 firms": (partial(model, typical=(0.65, 0.7, 0.75, 0.8)), 50, False),
    "Random walk plus noise": (random_walk, FIRMS, False),
    "Random walk plus noise, with 50 firms": (random_walk, 50, False),
    "Earnings that revert by 0.3 a quarter, with 100 firms": (partial(random_walk, noise=0, memory=0.7), 100, False),
    "States that last 3 to 7 quarters, with 100 firms": (fixed_spells, 100, False),
    "Seasonal growth, with 100 firms": (partial(growth, lags=(0.4, 0, 0, 0.3)), 100, False),
    "First-order autoregressive growth": (growth, FIRMS, False),
    "The model, with `--overlap` and 100 firms": (model, 100, True),
    "Random walk plus noise, with `--overlap` and 100 firms": (random_walk, 100, True),
}


def outcome(world: World, firms: int, overlap: bool, generator: np.random.Generator) -> list[float]:
    """Whether the fit is rejected, whether it is invalid, whether the search failed, and the fidelity."""
    settings = FidelitySettings(quick=True, overlap=overlap, seed=int(generator.integers(2**32)))
    result = fidelity(panel(world(generator, firms)), settings)
    severity = {note.kind: note.severity for note in result.notes}
    rejected, void = "poor-fit" in severity, severity.get("poor-fit") == "invalid"
    return [rejected, void, "not-converged" in severity, result.estimates["fidelity"].value]


def tables() -> Tables:
    rows = []
    for seed, (name, world) in enumerate(WORLDS.items()):
        found = np.mean(replicate(partial(outcome, *world), SAMPLES, seed, name), axis=0)
        rows.append([name, *(f"{share:.0%}" for share in found)])
    yield "fidelity-fit", table(["World", "Rejected", "Invalid", "Search failed", "Mean fidelity"], rows)
