"""A normal approximation to the posterior. It is the quick fit, and it starts and preconditions the sampler.

The joint mode of a hierarchical model has no spread, so the firms are integrated out first. Around the mode m of that
marginal posterior, the shared parameters h are N(m, inverse(-Hessian)), and firm i's scores are its posterior at m,
moved by links_i (h - m).

For the H = 2p + 2q + 9 shared parameters h, firm i's signals y_i, and its four standard scores s,

    p(y_i | h) = integral of p(y_i | s, h) N(s; 0, I) ds = mean over k of p(y_i | s_k, h) N(s_k; 0, I) / q_i(s_k)

where the K points s_k are quasi-random draws from a normal q_i that is adapted to the firm's own posterior. The terms
of the mean, normalised, weight the points. Their mean gradient in h is then the gradient of log p(y_i | h).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, ndtri

from ...core.arrays import Floats
from ...core.parallel import parallel_map
from .posterior import KNEE, LANES, PRIOR_VARIANCE, Lanes, block_at, shared_prior, spreads_of

POINTS = 128
STAGE = "Approximating the posterior"
WIDER = 1.3  # q's variance over the posterior's, which keeps the weights bounded in its tails
TOLERANCE = 0.25  # a converged search ends within so many posterior deviations of the mode, in every direction
ROUNDS = 3


class Block(NamedTuple):
    """LANES firms with their points."""

    data: Floats
    normals: Floats  # (K, 4, LANES)
    scores: Floats  # (K, 4, LANES)
    log_ratios: Floats  # (K, LANES): log N(s; 0, I) - log q(s)

    def around(self, means: Floats, covariances: Floats) -> "Block":
        """With points that suit posterior `means` (LANES, 4) and `covariances` (LANES, 4, 4)."""
        roots = np.linalg.cholesky(WIDER * covariances + 0.01 * np.eye(4)).astype(np.float32)
        scores = np.einsum("jml,kml->kjl", roots.transpose(1, 2, 0).copy(), self.normals) + means.T.astype(np.float32)
        volumes = np.log(np.einsum("ljj->lj", roots)).sum(axis=1)
        return Block(self.data, self.normals, scores, (self.normals**2 - scores**2).sum(axis=1) / 2 + volumes)


class Firms(NamedTuple):
    """Each firm's posterior given h."""

    gradients: Floats  # (firms, H): of log p(y_i | h)
    means: Floats  # (firms, 4): of the scores
    covariances: Floats  # (firms, 4, 4)
    links: Floats  # (firms, 4, H): the derivative of the means in h, which is the covariance with the gradient
    weights: Floats  # (firms, K)
    points: Floats  # (firms, K, 4)


def _weigh(p: int, shared: Floats, block: Block) -> tuple[Floats, Floats, Floats]:
    """log p(y_i | h) up to a constant (LANES,), the weights (K, LANES), and the gradients in h (K, H, LANES)."""
    single, initial = shared.astype(np.float32), float(expit(shared[-5]))
    intercepts = single[:4, None] + spreads_of(single)[:, None] * block.scores
    gaps = np.exp(np.minimum(intercepts[:, 3], 20))
    intercepts[:, 3] = intercepts[:, 2] + gaps
    found = block_at(block.data, p, np.ascontiguousarray(intercepts), single[4:-5], initial, True)
    found[:, 3] += found[:, 4]
    found[:, 4] *= gaps
    found[:, -1] *= initial * (1 - initial)
    on_spreads = found[:, 1:5] * block.scores * expit(single[-4:, None] / KNEE)
    logs = found[:, 0] + block.log_ratios
    weights = np.exp(np.maximum(logs - logs.max(axis=0), -50))
    total = weights.sum(axis=0, dtype=float)
    return logs.max(axis=0) + np.log(total), weights / total.astype(np.float32), np.hstack([found[:, 1:], on_spreads])


def _total(p: int, shared: Floats, task: tuple[Block, int]) -> Floats:
    values, weights, gradients = _weigh(p, shared, task[0])
    return np.vstack([values, np.einsum("kl,khl->hl", weights, gradients)])[:, : task[1]].sum(axis=1)


def _moments(p: int, shared: Floats, block: Block) -> Firms:
    _, weights, gradients = _weigh(p, shared, block)
    means = np.einsum("kl,kjl->jl", weights, block.scores)
    centred = (block.scores - means).transpose(2, 0, 1)
    weighted = (centred * weights.T[..., None]).transpose(0, 2, 1).copy()
    return Firms(
        np.einsum("kl,khl->lh", weights, gradients),
        means.T,
        weighted @ centred.copy(),
        weighted @ gradients.transpose(2, 0, 1).copy(),
        weights.T,
        block.scores.transpose(2, 0, 1),
    )


@dataclass(frozen=True)
class Marginal:
    lanes: Lanes
    blocks: list[Block]
    span: tuple[float, float] = (0, 0)  # of the job's progress

    @classmethod
    def of(cls, lanes: Lanes, generator: np.random.Generator) -> "Marginal":
        """Every firm has a random digital shift of one Sobol net, so that the firms' errors of integration cancel."""
        from scipy.stats import qmc

        net = (qmc.Sobol(4, scramble=False).random(POINTS) * 2**20).astype(np.int64)[..., None]
        blocks = []
        for data in np.split(lanes.data, lanes.offsets[1:-1]):
            normals = ndtri(((net ^ generator.integers(2**20, size=(4, LANES))) + 0.5) / 2**20).astype(np.float32)
            blocks.append(Block(data, normals, normals, np.zeros((POINTS, LANES), np.float32)))
        return cls(lanes, blocks)

    def at(self, shared: Floats) -> tuple[float, Floats]:
        """The log posterior of h up to a constant, and its gradient. With the points fixed, both are smooth."""
        tasks = [(block, self.lanes.firms.size - i * LANES) for i, block in enumerate(self.blocks)]
        total = np.sum(parallel_map(partial(_total, self.lanes.p, shared), tasks, STAGE, self.span), axis=0)
        value, gradient = shared_prior(shared)
        return value + total[0], gradient + total[1:]

    def adapted(self, shared: Floats) -> tuple["Marginal", Firms]:
        """With points that suit h; and the firms' posteriors, in the firms' order, by the present points."""
        parts = parallel_map(partial(_moments, self.lanes.p, shared), self.blocks, STAGE, self.span)
        blocks = [block.around(part.means, part.covariances) for block, part in zip(self.blocks, parts, strict=True)]
        order = np.argsort(self.lanes.firms)
        firms = Firms(*(np.concatenate(field)[order] for field in zip(*parts, strict=True)))
        return replace(self, blocks=blocks), firms


@dataclass(frozen=True)
class Laplace:
    mode: Floats  # (H,)
    root: Floats  # (H, H): root root' is the covariance
    firms: Firms
    distance: float  # from `mode` to the maximum by Newton's step, in posterior deviations

    def draw(self, normals: Floats, generator: np.random.Generator) -> Floats:
        """A whole parameter vector, whose shared part is mode + root `normals`."""
        shift, (*_, links, weights, points) = self.root @ normals, self.firms
        chosen = (weights.cumsum(axis=1)[:, :-1] < generator.random((len(weights), 1))).sum(axis=1)
        return np.r_[(points[np.arange(len(points)), chosen] + links @ shift).ravel(), self.mode + shift]


def pooled_fit(lanes: Lanes) -> Floats:
    """The mode of the means, slopes and first state (2p + 2q + 5,) if all firms were alike, under N(0, 10) priors."""
    blocks, quarters = np.split(lanes.data, lanes.offsets[1:-1]), np.count_nonzero(lanes.data[:, 0])

    def objective(shared: Floats) -> tuple[float, Floats]:
        gap, initial, slopes = math.exp(min(shared[3], 20)), float(expit(shared[-1])), shared[4:-1].astype(np.float32)
        intercepts = np.repeat(np.r_[shared[:3], shared[2] + gap].astype(np.float32), LANES).reshape(1, 4, LANES)
        found = np.hstack([block_at(data, lanes.p, intercepts, slopes, initial, True)[0] for data in blocks])
        value, *gradient = found[:, : lanes.firms.size].sum(axis=1, dtype=float)
        gradient[2:4] = gradient[2] + gradient[3], gradient[3] * gap
        gradient[-1] *= initial * (1 - initial)
        prior = shared / PRIOR_VARIANCE
        return (shared @ prior / 2 - value) / quarters, (prior - gradient) / quarters

    start = np.r_[-0.7, 0.7, -1.0, math.log(2), np.zeros(2 * lanes.data.shape[1] - 3)]
    return np.asarray(minimize(objective, start, jac=True, method="BFGS", options={"gtol": 2e-5, "maxiter": 150}).x)


def _least_precision(size: int) -> Floats:
    """Of each shared parameter. Where the data say little, one point's curvature would make the normal too wide."""
    return np.r_[np.ones(size - 4), np.full(4, 25.0)]


def _scoring_root(firms: Firms) -> Floats:
    """A root of the covariance, from the outer product of the firms' gradients."""
    gradients = firms.gradients.astype(float)
    precision = gradients.T @ gradients + 4 * np.diag(_least_precision(gradients.shape[1]))
    return np.linalg.cholesky(np.linalg.inv(precision))


def _climb(function: Callable[[Floats], tuple[float, Floats]], start: Floats, root: Floats) -> Floats:
    """BFGS in coordinates where the curvature is about one."""

    def objective(x: Floats) -> tuple[float, Floats]:
        value, gradient = function(start + root @ x)
        return (-value, -gradient @ root) if math.isfinite(value) else (math.inf, np.zeros(x.size))

    found = minimize(objective, np.zeros(start.size), jac=True, method="BFGS", options={"gtol": 0.03, "maxiter": 60})
    return np.asarray(start + root @ found.x)


def _curvature(marginal: Marginal, mode: Floats, root: Floats) -> tuple[Floats, float]:
    """A root of inverse(-Hessian), by differences of the gradient along `root`; and the length of Newton's step."""
    gradient, step, scale = marginal.at(mode)[1], 0.1, _least_precision(mode.size) ** -0.5
    changes = np.array([gradient - marginal.at(mode + step * direction)[1] for direction in root.T]) / step
    precision = scale[:, None] * np.linalg.solve(root.T, changes) * scale
    values, vectors = np.linalg.eigh((precision + precision.T) / 2)
    found = scale[:, None] * vectors / np.sqrt(np.maximum(values, 1))
    return np.linalg.cholesky(found @ found.T), float(np.linalg.norm(gradient @ found))


def approximate(lanes: Lanes, generator: np.random.Generator, share: float = 1) -> Laplace:
    """From a pooled fit, take scoring steps while the points adapt, then climb with the points fixed.

    `share` is this part of the job's progress.
    """
    marginal, mode = Marginal.of(lanes, generator), np.r_[pooled_fit(lanes), np.full(4, 0.25)]
    for _ in range(5):
        marginal, firms = marginal.adapted(mode)
        root = _scoring_root(firms)
        step = root @ ((firms.gradients.sum(axis=0) + shared_prior(mode)[1]) @ root)
        mode = mode + step / max(1, np.abs(step[-4:]).max() / 0.05, np.abs(step).max() / 0.25)
        mode[-4:] = np.maximum(mode[-4:], 0.08)
    for _ in range(ROUNDS):
        marginal, firms = replace(marginal, span=(0.2 * share,) * 2).adapted(mode)
        root, start = _scoring_root(firms), mode
        with np.errstate(all="ignore"):
            mode = _climb(marginal.at, start, root)
        if np.abs(mode - start).max() < 0.15:  # the points still suit the firms
            break
    marginal = replace(marginal, span=(0.5 * share,) * 2)
    firms = marginal.adapted(mode)[1]
    root, distance = _curvature(marginal, mode, _scoring_root(firms))
    return Laplace(mode, root, firms, distance)
