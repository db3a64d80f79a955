"""The specification curve and the power lab."""

from justbeat.estimators.latent.fit import latent
from justbeat.estimators.latent.model import LatentSettings
from justbeat.estimators.power import PowerSettings, power_lab
from justbeat.estimators.robustness import curve

from ..tools import Tables, duration, seconds, table, us_panel


def tables() -> Tables:
    sample = us_panel()
    base = latent(sample, LatentSettings())
    settings = PowerSettings(rows=30_000, replications=1000, tests=("two-stage",))
    rows = [
        [
            f"A curve of {len(curve(sample, base))} specifications on the US panel",
            duration(seconds(lambda: curve(sample, base), 3)),
        ],
        [
            "1,000 replications of the two-stage test at 30,000 rows, with and without management",
            duration(seconds(lambda: power_lab(sample, base, settings), 2)),
        ],
    ]
    yield "inference", table(["Task", "Time"], rows)
