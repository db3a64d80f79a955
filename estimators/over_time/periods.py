"""The latent model and the jump on some of a pooled fit's rows, such as those of one year."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Bools, Ints
from ...core.errors import JustbeatError
from ...core.result import Estimate
from ...core.sample import Sample
from ..covariates import cluster_terms
from ..folded.fold import fold_of
from ..folded.jump import folded_jump
from ..inference.covariance import Clusters, Influence
from ..inference.honest import bias_aware
from ..latent.fit import LatentResult, fit_window
from ..latent.validity import impossible
from ..latent.window import select

FEWEST_NEAR = 20  # rows in K- and K+ together, a number that management does not change


class TooFewRowsError(JustbeatError):
    """Too few rows for a fit, which a longer window could mend."""


@dataclass(frozen=True)
class PeriodFit:
    """`near` counts the rows in K- and K+. `stuck` means that the likelihood stopped at a bound of the model."""

    pi: Influence  # its rows are positions in the pooled window
    near: int
    stuck: bool = False


def fit_periods(sample: Sample, base: LatentResult, at: Ints) -> PeriodFit:
    """Pi at the covariates' means, from the rows `at` some positions of the pooled window."""
    grid = base.window.grid
    if (near := np.count_nonzero(~grid.outer[base.window.bins[at]])) < FEWEST_NEAR:
        raise TooFewRowsError(f"Fewer than {FEWEST_NEAR} rows lie in K- and K+.")
    part = sample.take(base.window.rows[at])
    window = select(part, replace(base.settings, cluster=("none",)), grid)
    by_likelihood = base.settings.method == "ml"
    try:
        fit = fit_window(part, base.settings, window)
    except np.linalg.LinAlgError:
        raise JustbeatError("The fit is singular. Lower the degree or remove covariates.") from None
    influence = fit.influence if by_likelihood or window.design else fit.influence[window.bins]
    stuck = by_likelihood and any(note.kind == "at-bound" for note in impossible(window, fit, True))
    return PeriodFit(Influence(float(fit.pi[0]), at, influence), int(near), stuck)


def all_clusters(sample: Sample, base: LatentResult) -> Clusters:
    """The pooled fit's groupings over every row, since the jump can reach beyond its window. Blanks are one group."""
    if base.settings.cluster is None and sample.firm is not None:
        return Clusters((sample.firm,))
    return Clusters(tuple(sample.groups(name).codes + 1 for name in cluster_terms(base.settings.cluster)))


def jump_in(sample: Sample, chosen: Bools, clusters: Clusters) -> tuple[Estimate, Influence]:
    """The folded jump of some rows, with a wider interval if the `clusters` call for one. Blank if there is none."""
    rows = np.flatnonzero(chosen)
    try:
        line = folded_jump(fold_of(sample.take(rows))).line
    except JustbeatError:
        line = None
    if line is None:
        return Estimate(), Influence()
    influence = line.influence(rows[line.rows], clusters)
    se = np.fmax(line.share.se or 0, influence.error(clusters) / line.per_share)
    return replace(line, share=bias_aware(line.share.value, se, line.bias, 0.5)).in_logs, influence
