"""Size and power of the test of a difference, and how often each cause is said to explain a kink."""

from collections.abc import Callable
from functools import partial
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd

import justbeat
from justbeat.core.sample import Sample
from justbeat.core.worlds import WORLDS as SHAPES
from justbeat.core.worlds import manage
from justbeat.estimators.explanations.contrasts import OverlayResult, OverlaySettings, overlay_groups, overlay_variables

from ..tools import Tables, table
from .size import rates
from samples import sample_of

YEARS, REACH = 10, 0.01
Generator = np.random.Generator
Change = Callable[[np.ndarray, Generator], np.ndarray]


def scores(generator: Generator, firms: int, lasting: float = 0.7) -> np.ndarray:
    """Standard normal, firm by firm and then year by year. The share `lasting` of the variance is the firm's."""
    own = np.repeat(generator.normal(size=firms), YEARS)
    return lasting**0.5 * own + (1 - lasting) ** 0.5 * generator.normal(size=own.size)


def untouched(values: np.ndarray, _: Generator) -> np.ndarray:
    return values


def taxed(values: np.ndarray, _: Generator, rate: float = 0.35) -> np.ndarray:
    return np.where(values > 0, (1 - rate) * values, values)


def managed(values: np.ndarray, generator: Generator, pi: float = 0.2) -> np.ndarray:
    return manage(values, pi, REACH, REACH, True, generator)


def with_banks(values: np.ndarray, generator: Generator) -> np.ndarray:
    """A steep but continuous rise at the cutoff, which a line on each side cannot follow."""
    return np.where(np.arange(values.size) < values.size / 5, generator.normal(0.01, 0.006, values.size), values)


def _rejections(result: OverlayResult) -> dict[str, bool]:
    shares, doubted = result.estimates["bunching"].significant, any(note.kind == "sharp-bend" for note in result.notes)
    return {
        "Jump": result.estimates["jump"].significant,
        "Share that bunches": shares,
        "Share, with no caution": shares and not doubted,
    }


def variables(
    generator: Generator,
    first: Change = untouched,
    second: Change = untouched,
    firms: int = 3000,
    correlation: float = 0.9,
    peaked: bool = False,
) -> dict[str, bool]:
    one = scores(generator, firms)
    two = correlation * one + (1 - correlation**2) ** 0.5 * scores(generator, firms)
    scale = np.repeat(generator.lognormal(0, 0.8, firms), YEARS) if peaked else 1
    rows = np.arange(one.size)
    samples = [
        Sample(change(scale * (0.03 + 0.08 * score), generator), firm=rows // YEARS, rows=rows)
        for change, score in ((first, one), (second, two))
    ]
    return _rejections(overlay_variables(*samples, False, OverlaySettings()))


def groups(
    generator: Generator,
    first: Change = untouched,
    second: Change = untouched,
    firms: int = 3000,
    lasting: float = 0.7,
    by_firm: bool = False,
) -> dict[str, bool]:
    latent = 0.03 + 0.08 * scores(generator, firms, lasting)
    firm, year = np.divmod(np.arange(latent.size), YEARS)
    chosen = firm < firms / 4 if by_firm else year < YEARS / 2
    z = np.where(chosen, first(latent, generator), second(latent, generator))
    sample = sample_of({"z": z, "firm": firm, "chosen": 1 * chosen}, firm="firm")
    return _rejections(overlay_groups(sample, OverlaySettings(group="chosen")))


def unrelated(first: str, second: str, rows: int, generator: Generator) -> dict[str, bool]:
    z = np.r_[SHAPES[first].draw(generator, rows), SHAPES[second].draw(generator, rows)]
    sample = sample_of({"z": z, "chosen": 1 * (np.arange(z.size) < rows)})
    return _rejections(overlay_groups(sample, OverlaySettings(group="chosen")))


SMOOTH = ("normal", "heavy-tails", "peak", "mixed-scales", "banks", "cents-over-price")
NULLS = {
    "Two smooth variables, correlated 0.9": variables,
    "The same, correlated 0.9999": partial(variables, correlation=0.9999),
    "The same, with 5,000 rows": partial(variables, firms=500),
    "Two peaked variables": partial(variables, peaked=True),
    "Two variables, both taxed": partial(variables, first=taxed, second=taxed),
    "Two variables, both managed": partial(variables, first=managed, second=managed),
    "Early and late years, both managed": partial(groups, first=managed, second=managed),
    "Early and late years of firms that hardly change": partial(groups, lasting=0.9995),
    "A quarter of such firms and the rest": partial(groups, lasting=0.9995, by_firm=True),
    "A narrow peak of banks beside the cutoff, in one variable": partial(variables, first=with_banks),
    "The same peak, with 5,000 rows": partial(variables, first=with_banks, firms=500),
}
DIFFERENCES = {
    "After and before a tax of 35%": partial(variables, first=taxed, correlation=1),
    "After and before a tax of 21%": partial(variables, first=partial(taxed, rate=0.21), correlation=1),
    "20% managed in the early years only": partial(groups, first=managed),
}


def accounts(generator: Generator, world: str, firms: int = 6000) -> pd.DataFrame:
    """A file with net and pre-tax income, special items, and two deflators. Assets are the one that is studied."""
    size = np.repeat(generator.lognormal(6, 1.5, firms), YEARS)
    before = 0.03 + 0.08 * scores(generator, firms)
    items, assets = np.zeros(size.size), size
    if world == "Write-offs in loss years":
        items = -generator.exponential(0.08, size.size) * (generator.random(size.size) < 0.4) * (before < 0)
    pretax = before + items
    rate = generator.uniform(0.25, 0.45, size.size)
    match world:
        case "Tax":
            net = taxed(pretax, generator, rate)
        case "Tax, and special items that are noise":
            net, items = taxed(pretax, generator, rate), generator.normal(-0.002, 0.02, size.size)
        case "Deflator":
            net, assets = pretax, size * np.where(pretax < 0, 0.65, 1)
        case "Managed before tax, untaxed":
            net = pretax = managed(pretax, generator)
        case "Managed through the tax expense":
            net = managed(pretax, generator)
        case "Managed, with a tax expense that is noise":
            net = managed(pretax, generator)
            pretax = net + generator.normal(0, 0.01, size.size)
        case "Managed after tax, and taxed":
            net = managed(taxed(pretax, generator, rate), generator)
            pretax = np.where(net > 0, net / (1 - rate), net)
        case "Losses left out of the file":
            net = np.where((pretax < 0) & (generator.random(size.size) < 0.35), np.nan, pretax)
            pretax = net + generator.normal(0, 0.01, size.size)
        case _:
            net = pretax
    money = {"net_income": net, "pretax_income": pretax, "special_items": items}
    return pd.DataFrame(
        {"firm": np.arange(size.size) // YEARS, "assets": assets}
        | {"sales": size * np.repeat(generator.lognormal(0, 0.3, firms), YEARS)}
        | {name: values * size for name, values in money.items()}
    )


WORLDS = (
    "Nothing",
    "Tax",
    "Tax, and special items that are noise",
    "Write-offs in loss years",
    "Deflator",
    "Losses left out of the file",
    "Managed before tax, untaxed",
    "Managed through the tax expense",
    "Managed, with a tax expense that is noise",
    "Managed after tax, and taxed",
)


def answers(world: str, generator: Generator, firms: int = 6000) -> dict[str, bool]:
    result = justbeat.explanations(accounts(generator, world, firms), value="net_income", scale="assets", firm="firm")
    found = {answer.capitalize(): result.explanation == answer for answer in ("explained", "partly", "unexplained")}
    causes = {"tax": "Tax named", "special-items": "Special items named", "deflator": "Deflator named"}
    return found | {label: cause in result.causes for cause, label in causes.items()}


def _table(first: str, found: dict[str, dict[str, float]], form: str) -> str:
    columns = list(next(iter(found.values())))
    return table([first, *columns], [[name, *(format(row[c], form) for c in columns)] for name, row in found.items()])


def pairs(rows: int, times: int = 30) -> dict[str, dict[str, float]]:
    """Every pair of the worlds in which nothing steps and nobody manages."""
    found = pd.DataFrame(
        [rates(partial(unrelated, *pair, rows), times) for pair in combinations_with_replacement(SMOOTH, 2)]
    )
    return {f"{rows:,} rows each, {name}": dict(row) for name, row in (("mean", found.mean()), ("worst", found.max()))}


def tables() -> Tables:
    found = {name: rates(trial, 100) for name, trial in NULLS.items()}
    yield "differences-size", _table("No true difference", found, ".1%")
    yield "differences-pairs", _table("21 pairs of worlds", pairs(5000) | pairs(60_000), ".1%")
    power = {
        name: {f"{YEARS * firms:,} rows": rates(partial(trial, firms=firms), 40)["Jump"] for firms in (500, 2000, 6000)}
        for name, trial in DIFFERENCES.items()
    }
    yield "differences-power", _table("A true difference", power, ".0%")
    found = {world: rates(partial(answers, world), 10) for world in WORLDS}
    yield "differences-answers", _table("The truth", found, ".0%")
