"""The Monte Carlo study of Zakolyukina's Appendix B.1."""

import numpy as np

from justbeat.estimators.misreporting.fit import MisreportingSettings, misreporting
from justbeat.estimators.misreporting.panel import simulate_ceos

from ..tools import Tables, table
from samples import sample_of

TRUTH, PANELS = (0.1, 0.01, 1.0), 50
PRINTED = ((0.030, 0.028, 0.039), (0.009, 0.010, 0.010), (0.09, 0.08, 0.10))  # second step, 300 paths


def tables() -> Tables:
    found = []
    for generator in np.random.default_rng(1).spawn(PANELS):
        sample = sample_of(simulate_ceos(530, TRUTH, "coarse", generator), value="price")
        found.append(misreporting(sample, MisreportingSettings(grid="coarse")).tidy()[["estimate", "lower", "upper"]])
    estimates, lower, upper = np.array(found).T
    rows = []
    for k, (name, truth) in enumerate(zip(("g", "κ₁", "κ₂"), TRUTH, strict=True)):
        errors = estimates[k] - truth
        ours = np.abs(errors).mean(), np.median(np.abs(errors)), np.mean(errors**2) ** 0.5
        cells = [f"{value:.3f} ({printed})" for value, printed in zip(ours, PRINTED[k], strict=True)]
        covered = np.sum((lower[k] <= truth) & (truth <= upper[k]))
        rows.append([name, truth, f"{errors.mean():.3f}", *cells, f"{covered} of {PANELS}"])
    header = ["Ours (printed)", "Truth", "Bias", "Mean absolute error", "Median", "RMSE", "95% interval covers"]
    yield "appendix-b1", table(header, rows)
