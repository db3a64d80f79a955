"""Size, false findings and power of the comparison of suspects with other rows."""

from collections.abc import Callable
from functools import partial

import numpy as np

from justbeat.core.messages import texts
from justbeat.core.sample import Sample
from justbeat.core.worlds import manage
from justbeat.estimators.outcomes.fit import suspect_outcomes
from justbeat.estimators.outcomes.rows import EACH_SIDE, OutcomeSettings

from ..tools import Tables, table
from .size import rates
from samples import sample_of

Shape = Callable[[np.ndarray], np.ndarray]
SHAPES: dict[str, Shape] = {
    "Unrelated": lambda z: 0 * z,
    "Linear": lambda z: -z,
    "Curved": lambda z: 8 * z**2 - z,
    "S-shaped": lambda z: -0.1 * np.tanh(z / 0.03),
    "Kinked at zero": lambda z: -np.abs(z),
    "Step at zero": lambda z: 0.05 * (z >= 0),
    "Cusp at zero": lambda z: -0.3 * np.sqrt(np.abs(z)),
}
SETTINGS = OutcomeSettings("y", ("x",), ("year",), (0.0, 0.005))


def world(generator: np.random.Generator, shape: Shape, firms: int, pi: float = 0.0, effect: float = 0.0) -> Sample:
    """Ten years a firm. Half the variance of the value, and of the outcome's noise, lasts within a firm."""
    firm, year = np.divmod(np.arange(10 * firms), 10)
    score, x, noise = (generator.normal(size=(3, firms))[:, firm] + generator.normal(size=(3, firm.size))) / 2**0.5
    latent = 0.03 + 0.08 * score
    z = manage(latent, pi, 0.01, 0.01, True, generator)
    x += 0.5 * score
    y = shape(z) + (0.05 + 0.01 * year) * x + 0.1 * noise + effect * (z != latent)
    return sample_of({"z": z, "y": y, "x": x, "firm": firm, "year": year, "managed": 1.0 * (z != latent)}, firm="firm")


def nothing_there(shape: Shape, generator: np.random.Generator) -> dict[str, bool]:
    result = suspect_outcomes(world(generator, shape, 1000), SETTINGS)
    rest, neighbours = (row.significant for row in result.estimates.values())
    return {
        "Against all other rows": rest,
        "Against the neighbours": neighbours,
        "Either, with no caution": (rest or neighbours) and not texts(result.notes, "caution", "invalid"),
    }


def managed(effect: float, generator: np.random.Generator) -> dict[str, bool]:
    sample = world(generator, SHAPES["Linear"], 6000, 0.25, effect)
    result = suspect_outcomes(sample, SETTINGS)
    low, high = result.edges[EACH_SIDE : EACH_SIDE + 2]
    true_share = sample.column("managed")[(sample.distance >= low) & (sample.distance < high)].mean()
    share, each = result.dilution.share, result.dilution.per_managed
    found = result.estimates["neighbours"].significant
    return {
        "Found against the neighbours": found,
        "And not put down to the kind of firm": found and "kind-of-firm" not in {note.kind for note in result.notes},
        "Effect for each managed row given": each.lower is not None,
        "Its interval misses": each.lower is not None and not each.lower < effect < each.upper,
        "The share's interval misses": share.lower is not None and not share.lower < true_share < share.upper,
    }


def _table(first: str, found: dict[str, dict[str, float]]) -> str:
    rows = [[name, *(f"{rate:.1%}" for rate in row.values())] for name, row in found.items()]
    return table([first, *next(iter(found.values()))], rows)


def tables() -> Tables:
    found = {name: rates(partial(nothing_there, shape), 300) for name, shape in SHAPES.items()}
    yield "outcomes-size", _table("The outcome, by performance", found)
    found = {f"{effect:g}": rates(partial(managed, effect), 100) for effect in (0, 0.1, 0.2)}
    yield "outcomes-power", _table("Effect on a managed row", found)
