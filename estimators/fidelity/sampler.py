"""Draws of the posterior: from its normal approximation, or by Hamiltonian Monte Carlo, which that preconditions."""

import copy
import math
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.parallel import parallel_map
from .laplace import Laplace
from .likelihood import forward
from .posterior import INVERSE_GAMMA, KNEE, Lanes, Metric, log_prior, spreads_of, trajectory, unpack
from .signals import Series

QUICK_DRAWS = 400
WARM_UP = 80
SNAPSHOTS = 200  # whole parameter vectors that are kept, over all chains, for the firms' own measures and the checks


class Tuning(NamedTuple):
    length: float  # of a trajectory on average, in posterior deviations of the scores
    pace: float  # of the shared parameters beside the scores; at the full pace they would only rattle against those
    acceptance: float
    most_steps: int  # on average, so that the time has a bound


def tuning_for(series: Series) -> Tuning:
    """By trial. A small panel's posterior is far from normal and cheap to evaluate, so it gets many short steps."""
    quarters = series.high.size
    if quarters * (1 + series.z.shape[1] + series.u.shape[1]) < 30_000:
        return Tuning(8, 0.8, 0.93, 25)
    return Tuning(5.5, 0.6, 0.78, min(max(4_000_000 // quarters, 8), 25))


def metric_of(laplace: Laplace, pace: float) -> Metric:
    firms, root = laplace.firms, pace * laplace.root
    cross = (firms.links.reshape(-1, len(root)) @ root).T
    own = np.linalg.cholesky(firms.covariances + 0.005 * np.eye(4))
    return Metric(own, np.ascontiguousarray(cross, np.float32), np.ascontiguousarray(root))


@dataclass
class Chain:
    """`records` has the `record` of each draw."""

    theta: Floats
    generator: np.random.Generator
    step: float = 0.3
    steps_tried: list[float] = field(default_factory=list)
    records: list[Floats] = field(default_factory=list)
    snapshots: list[Floats] = field(default_factory=list)
    failures: int = 0  # trajectories that went astray after the warm-up


def _recentre(theta: Floats, firms: int, generator: np.random.Generator) -> Floats:
    """The paper's Gibbs steps for the spreads, with the intercepts held. They move where trajectories are slow.

    As in (A.16), spread^2 is inverse gamma with shape 0.001 + firms / 2 and scale 0.001 + sum(deviations^2) / 2.
    """
    deviations = theta[: 4 * firms].reshape(firms, 4) * spreads_of(theta)
    shape, scale = INVERSE_GAMMA + firms / 2, INVERSE_GAMMA + (deviations**2).sum(axis=0) / 2
    drawn = np.sqrt(scale / generator.gamma(shape, size=4))
    inverse_softplus = drawn + KNEE * np.log(-np.expm1(-drawn / KNEE))
    return np.r_[(deviations / drawn).ravel(), theta[4 * firms : -4], inverse_softplus]


def evaluate(series: Series, theta: Floats) -> tuple[float, Floats]:
    """The exact log likelihood, and the mean a, b, c and d."""
    return forward(series, *unpack(theta, series.offsets.size - 1)[:3], np.empty((0, 6)))


def record(means: Floats, theta: Floats, firms: int) -> Floats:
    """The mean a, b, c and d, the shared parameters, then the spreads: (2p + 2q + 13,)."""
    return np.asarray(np.concatenate([means, theta[4 * firms : -4], spreads_of(theta)]))


def _advance(series: Series, lanes: Lanes, metric: Metric, thinning: int, iterations: range, chain: Chain) -> Chain:
    """Work on a copy, so that a task that is run twice gives the same chain."""
    chain, firms = copy.deepcopy(chain), lanes.firms.size
    likelihood, means = evaluate(series, chain.theta)
    length, _, acceptance, most_steps = tuning_for(series)
    for i in iterations:
        if i == WARM_UP:
            chain.step = math.exp(np.mean(np.log(chain.steps_tried[WARM_UP // 4 :])))
        step = chain.step * chain.generator.uniform(0.6, 1.2)
        steps = max(round(min(length / chain.step, most_steps, 2 + i / 4) * chain.generator.uniform(0.5, 1.5)), 1)
        momentum = chain.generator.normal(size=chain.theta.size)
        proposal, log_ratio = trajectory(lanes, metric, chain.theta, momentum, step, steps)
        found = evaluate(series, proposal)
        with np.errstate(all="ignore"):
            log_ratio += found[0] - likelihood + log_prior(proposal, firms) - log_prior(chain.theta, firms)
        log_ratio = log_ratio if math.isfinite(log_ratio) else -math.inf
        accept = math.exp(min(log_ratio, 0))
        if chain.generator.random() < accept:
            chain.theta, (likelihood, means) = proposal, found
        chain.theta = _recentre(chain.theta, firms, chain.generator)  # leaves the likelihood as it is
        if i < WARM_UP:
            chain.step *= math.exp((accept - acceptance) / (1 + i) ** 0.4)
            chain.steps_tried.append(chain.step)
        else:
            chain.records.append(record(means, chain.theta, firms))
            chain.failures += log_ratio < -1000
            if (i - WARM_UP) % thinning == 0:
                chain.snapshots.append(chain.theta.astype(np.float32))
    return chain


def sample_posterior(
    series: Series, lanes: Lanes, laplace: Laplace, generators: list[np.random.Generator], draws: int
) -> list[Chain]:
    """A chain for each generator. They start more widely spread than the approximation, so that R-hat can tell."""
    running = [Chain(laplace.draw(1.5 * own.normal(size=laplace.mode.size), own), own) for own in generators]
    for chain in running:
        chain.theta[-4:] = np.maximum(chain.theta[-4:], KNEE)
    metric, thinning = metric_of(laplace, tuning_for(series).pace), max(1, len(running) * draws // SNAPSHOTS)
    count = min(max(10_000_000 // series.high.size, 8), 200)  # about a second of work, so that others get a turn
    total = WARM_UP + draws
    for done in range(0, total, count):
        stage, stop = "Warming up the chains" if done < WARM_UP else "Sampling", min(done + count, total)
        advance = partial(_advance, series, lanes, metric, thinning, range(done, stop))
        running = parallel_map(advance, running, stage, (done / total, stop / total), portable=True)
    return running


def _quick_draw(series: Series, laplace: Laplace, task: tuple[Floats, np.random.Generator]) -> tuple[Floats, Floats]:
    theta = laplace.draw(*task)
    return record(evaluate(series, theta)[1], theta, series.offsets.size - 1), theta.astype(np.float32)


def quick_draws(series: Series, laplace: Laplace, generator: np.random.Generator) -> tuple[Floats, list[Floats]]:
    """Records (1, draws, columns) and snapshots. The normals have exactly the right mean and covariance."""
    normals = generator.normal(size=(QUICK_DRAWS, laplace.mode.size))
    normals -= normals.mean(axis=0)
    if laplace.mode.size < QUICK_DRAWS // 2:
        normals = np.linalg.solve(np.linalg.cholesky(np.cov(normals.T)), normals.T).T
    tasks = list(zip(normals, generator.spawn(QUICK_DRAWS), strict=True))
    drawn = parallel_map(partial(_quick_draw, series, laplace), tasks, "Drawing from the approximation", (0.8, 1))
    return np.array([[row for row, _ in drawn]]), [theta for _, theta in drawn[:SNAPSHOTS]]
