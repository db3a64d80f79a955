"""How often the test of a break rejects: under true nulls, under real changes, and where the model is false."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from justbeat.core.messages import texts
from justbeat.core.parallel import replicate
from justbeat.core.sample import Dating, Sample
from justbeat.core.worlds import WORLDS, Draw, laplace, manage, mixed_scales, mixture, normal, rescaled
from justbeat.estimators.latent.fit import latent
from justbeat.estimators.latent.model import LatentSettings
from justbeat.estimators.over_time.fit import OverTimeResult, OverTimeSettings, over_time

from ..tools import Tables, table

MAIN = LatentSettings(0.0025, 0.04, 0.01, 0.01)
YEARS = np.arange(2001, 2013)
START = 2007
LATER = YEARS >= START
ELAPSED = np.linspace(0, 1, YEARS.size)
PERSISTENCE = 0.6  # the share of the variance of a row's normal score that belongs to its firm
NORMAL, TAX = WORLDS["normal"].draw, WORLDS["tax"].draw
Rates = float | np.ndarray | Callable[[np.random.Generator], np.ndarray]


def switch(before: Draw, after: Draw) -> list[Draw]:
    return [after if later else before for later in LATER]


@dataclass(frozen=True)
class Design:
    """`pi`, `draw` and `present` hold for all years or give one entry for each, and `pi` may be drawn by a function.

    A firm keeps much of its rank from year to year, and its keenness to manage. With `habit`, it repeats last year's
    reported value with that chance, which ties its rows far more tightly. `present` is the share of firms in the file.
    """

    pi: Rates = 0.0
    draw: Draw | list[Draw] = NORMAL
    firms: int = 4000
    habit: float = 0.0
    present: float | np.ndarray = 1.0

    def sample(self, generator: np.random.Generator) -> Sample:
        rates = np.broadcast_to(self.pi(generator) if callable(self.pi) else self.pi, YEARS.shape)
        own, keenness = generator.normal(size=self.firms), generator.uniform(0.5, 1.5, self.firms)
        values = np.empty((YEARS.size, self.firms))
        for year, rate in enumerate(rates):
            score = PERSISTENCE**0.5 * own + (1 - PERSISTENCE) ** 0.5 * generator.normal(size=self.firms)
            draw = self.draw if callable(self.draw) else self.draw[year]
            values[year, np.argsort(score)] = np.sort(draw(generator, self.firms))
            values[year] = manage(values[year], rate * keenness, 0.01, 0.01, True, generator)
            if year:
                values[year] = np.where(generator.random(self.firms) < self.habit, values[year - 1], values[year])
        kept = np.arange(self.firms) < self.firms * np.broadcast_to(self.present, YEARS.shape)[:, None]
        year_of, firm = np.nonzero(kept)
        return Sample(values[kept], firm=firm, period=YEARS[year_of])


NULLS = {
    "Nobody manages": Design(),
    "15% throughout": Design(0.15),
    "15%, and 70% of values repeat last year's": Design(0.15, habit=0.7),
    "15%, with 800 firms": Design(0.15, firms=800),
    "15%, and the firms grow from 600 to 4,000": Design(0.15, present=0.15 + 0.85 * ELAPSED),
    "15%, and the mean drifts from 0.06 to −0.02": Design(0.15, [normal(0.06 - 0.08 * t, 0.08) for t in ELAPSED]),
    "15%, and the spread drifts from 0.04 to 0.12": Design(0.15, [normal(0.03, 0.04 + 0.08 * t) for t in ELAPSED]),
}
SHOCKS = {
    "Each year draws its share from 0% to 30%": Design(lambda generator: generator.uniform(0, 0.3, YEARS.size)),
    "Each year draws its share from 10% to 20%": Design(lambda generator: generator.uniform(0.1, 0.2, YEARS.size)),
}
CHANGES = {
    "15%, then 10%": Design(np.where(LATER, 0.1, 0.15)),
    "15%, then 5%": Design(np.where(LATER, 0.05, 0.15)),
    "15%, then nobody": Design(np.where(LATER, 0, 0.15)),
}
FALSE = {
    "A tax of 35% throughout": Design(draw=TAX),
    "A tax of 35% ends": Design(draw=switch(TAX, normal(0.04, 0.1))),
    "A tax of 50% in one year": Design(
        draw=[rescaled(normal(0.04, 0.1), profits=0.5 if year == 2004 else 1) for year in YEARS]
    ),
    "A tax falls from 35% to 21%": Design(draw=switch(TAX, rescaled(normal(0.04, 0.1), profits=0.79))),
    "Firms differ in scale, and all scales halve": Design(
        draw=switch(mixed_scales(0.05, 1.2, 0.3), mixed_scales(0.025, 1.2, 0.3))
    ),
    "A sharp peak drifts from 0.02 to 0": Design(draw=[laplace(0.02 - 0.02 * t, 0.03) for t in ELAPSED]),
    "Banks grow from 0% to 10% of rows": Design(draw=[mixture(0.1 * t, normal(0.01, 0.006), NORMAL) for t in ELAPSED]),
    "Rounding to cents ends": Design(draw=switch(WORLDS["cents-over-price"].draw, NORMAL)),
    "The share falls steadily from 25% to 5%": Design(0.25 - 0.2 * ELAPSED),
}


def fitted(sample: Sample, start: int | None = START) -> OverTimeResult:
    dating = Dating(sample.period, np.ones(sample.n, bool), "year")
    return over_time(sample, latent(sample, MAIN), OverTimeSettings(), dating, start)


def findings(design: Design, generator: np.random.Generator) -> list[bool]:
    result = fitted(design.sample(generator))
    change, details = result.estimates["change"], result.details()
    equal, warned = details["equal"].significant, bool(texts(result.notes, "caution", "invalid"))
    either = change.significant or equal
    return [change.significant, details["jump_change"].significant, equal, either and not warned]


def rates(design: Design, times: int, seed: int) -> np.ndarray:
    return np.mean(replicate(partial(findings, design), times, seed, "Breaks"), axis=0)


def tables() -> Tables:
    header = ["Panels", "`change`", "`jump_change`", "`equal`", "`change` or `equal`, with no caution"]
    for marker, first, designs, times in (
        ("breaks-size", "Nothing changes", NULLS, 200),
        ("breaks-shocks", "Shocks to whole years", SHOCKS, 200),
        ("breaks-power", "The share changes", CHANGES, 100),
        ("breaks-false", "An assumption is false", FALSE, 50),
    ):
        rows = [
            [name, times, *(f"{rate:.1%}" for rate in rates(design, times, seed))]
            for seed, (name, design) in enumerate(designs.items())
        ]
        yield marker, table([first, *header], rows)
