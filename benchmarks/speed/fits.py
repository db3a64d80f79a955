"""The two-stage fit against the expanded grid, and each fit on its reference file."""

import numpy as np
import statsmodels.api as sm

from justbeat.analyses.engine.declaration import find
from justbeat.core.worlds import manage
from justbeat.estimators.latent.fit import latent
from justbeat.estimators.latent.model import LatentSettings

import literal
from ..tools import Tables, duration, fresh, seconds, sp500, table, us_panel
from samples import sample_of


def on_the_grid(z: np.ndarray, x: np.ndarray, firm: np.ndarray) -> np.ndarray:
    """Both stages with clustered errors. It leaves out the first-stage correction, which would slow it further."""
    outcome, regressors, inner, shift = literal.expanded_grid(z, x, 0.0025, 0.04, 0.01, 0.01, 3, True)

    def fit(y: np.ndarray, design: np.ndarray) -> np.ndarray:
        groups = {"groups": np.repeat(firm, y.shape[1])}
        return sm.OLS(y.ravel(), design.reshape(y.size, -1)).fit(cov_type="cluster", cov_kwds=groups).params

    alpha = fit(outcome[:, ~inner], regressors[:, ~inner])
    return fit((outcome - regressors @ alpha)[:, inner], shift(alpha)[:, inner, None] * x[:, None, :])


def tables() -> Tables:
    generator, n = np.random.default_rng(0), 34_000
    z = manage(generator.uniform(-0.04, 0.04, n), 0.1, 0.01, 0.01, True, generator)
    x, firm = generator.normal(size=(n, 8)), generator.integers(6000, size=n)
    columns = {f"x{j}": x[:, j] for j in range(8)}
    sample = sample_of({"z": z, "firm": firm, **columns}, firm="firm")
    settings = LatentSettings(0.0025, 0.04, 0.01, 0.01, covariates=tuple(columns))
    design = np.column_stack([np.ones(n), x])
    np.testing.assert_allclose(latent(sample, settings).tidy()["estimate"], on_the_grid(z, design, firm), rtol=1e-6)
    ours, theirs = (
        seconds(lambda: latent(fresh(sample), settings), 10),
        seconds(lambda: on_the_grid(z, design, firm), 2, False),
    )
    row = [duration(ours), duration(theirs), f"{theirs / ours:.0f}"]
    yield "expanded-grid", table(["justbeat", "statsmodels on the grid", "Times as fast"], [row])

    rows = []
    for name, data, chosen in [
        ("histogram", us_panel(), {}),
        ("latent", us_panel(), {}),
        ("mccrary", us_panel(), {}),
        ("el", us_panel(), {}),
        ("el", us_panel(), {"method": "binned"}),
        ("smm", sp500(), {"returns": "car_3day"}),
    ]:
        analysis = find(name)
        taken = seconds(lambda a=analysis, d=data, c=chosen: a.estimator(fresh(d), a.settings(**c)))
        rows.append(
            [
                f"`{' '.join([name, *(f'--{key} {value}' for key, value in chosen.items())])}`",
                f"{data.n:,}",
                duration(taken),
            ]
        )
    yield "fits", table(["Analysis", "Rows", "Time"], rows)
