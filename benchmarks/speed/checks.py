"""The verdict on the US panel, and what each method pays for checking its own assumption."""

from justbeat.analyses.engine.declaration import find
from justbeat.estimators.jump.counting import histogram
from justbeat.estimators.jump.el import empirical_likelihood
from justbeat.estimators.jump.local_polynomial import local_polynomial
from justbeat.estimators.jump.mccrary import mccrary
from justbeat.estimators.latent.fit import unchecked_latent

from ..tools import Tables, duration, fresh, seconds, table, us_panel

BARE = {
    "verdict": None,
    "histogram": histogram,
    "latent": unchecked_latent,
    "mccrary": mccrary,
    "el": empirical_likelihood,
    "local-polynomial": local_polynomial,
}


def tables() -> Tables:
    sample, rows = us_panel(), []
    for name, bare in BARE.items():
        analysis = find(name)
        times = [
            duration(seconds(lambda f=function, a=analysis: f(fresh(sample), a.settings()), 15)) if function else ""
            for function in (analysis.estimator, bare)
        ]
        rows.append([f"`{name}`", *times])
    yield "checks", table(["Analysis", "With its checks", "The estimate alone"], rows)
