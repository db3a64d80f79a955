"""Every kernel that Python calls, with the types of its arguments, so that all can be compiled without being run."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from ...core.compiling import Kernel
from ...core.messages import JustbeatError
from ...core.tasks import report
from ...estimators.fidelity import likelihood, posterior
from ...estimators.fidelity.signals import Series
from ...estimators.game import families
from ...estimators.game import model as game
from ...estimators.jump import el_kernels
from ...estimators.misreporting import model as misreporting


def _empty(dimensions: int, kind: type = np.float64) -> Any:
    return np.empty((0,) * dimensions, kind)


X, N = 0.0, 0  # any real number, and any whole one
VECTOR, MATRIX, CUBE = _empty(1), _empty(2), _empty(3)
CODES, FLAGS, SINGLE_CUBE = _empty(1, np.int64), _empty(1, np.bool_), _empty(3, np.float32)
SERIES = Series(FLAGS, FLAGS, CODES, MATRIX, MATRIX)
LANES = posterior.Lanes(CODES, CODES, SINGLE_CUBE, N)
METRIC = posterior.Metric(CUBE, _empty(2, np.float32), MATRIX)
CAREER = misreporting.Career(VECTOR, VECTOR, VECTOR, VECTOR, X, X)
POLICY = _empty(2, np.bool_), _empty(3, np.int16)

# Those that a user is likely to wait for come first.
ARGUMENTS: dict[Callable[..., Any], tuple[Any, ...]] = {
    el_kernels.compress: (VECTOR, VECTOR, N),
    el_kernels.expected_moments: (VECTOR, VECTOR, VECTOR, N),
    el_kernels.minimise: (MATRIX, VECTOR, VECTOR, MATRIX, VECTOR, VECTOR),
    el_kernels.binned_profile: (VECTOR, VECTOR, VECTOR, X, X),
    game.noise_table: (N, X, X),
    game.choices: (VECTOR, MATRIX, X, MATRIX),
    game.outcomes: (MATRIX, MATRIX),
    families.latent_counts: (N, VECTOR, MATRIX),
    families.expected_counts: (N, VECTOR, MATRIX, CUBE),
    families.fit_point: (N, VECTOR, MATRIX, MATRIX, CUBE, VECTOR, False),
    families.fit_spline: (VECTOR, MATRIX, MATRIX, VECTOR),
    misreporting.solve: (CAREER, (X, X, X, X, X, X), VECTOR, VECTOR, N),
    misreporting.follow: (*POLICY, VECTOR, CAREER, MATRIX),
    misreporting.path_moments: (_empty(2, np.int64), CODES, VECTOR, VECTOR, X),
    misreporting.invert: (*POLICY, VECTOR, VECTOR, CAREER, VECTOR),
    posterior.unpack: (VECTOR, N),
    posterior.block_at: (SINGLE_CUBE, N, SINGLE_CUBE, _empty(1, np.float32), X, False),
    likelihood.forward: (SERIES, MATRIX, VECTOR, X, MATRIX),
    likelihood.simulate: (SERIES, MATRIX, VECTOR, X, MATRIX, MATRIX),
    posterior.trajectory: (LANES, METRIC, VECTOR, VECTOR, X, N),
}


def warm() -> None:
    """Leave every kernel in numba's cache."""
    for done, (kernel, arguments) in enumerate(ARGUMENTS.items()):
        if not cast(Kernel, kernel).is_cached:
            raise JustbeatError(
                "No folder can keep the compiled code. Set `NUMBA_CACHE_DIR` to one that you can write."
            )
        report("Compiling", done / len(ARGUMENTS))
        cast(Kernel, kernel).compile_for(*arguments)
