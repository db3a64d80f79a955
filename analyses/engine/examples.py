"""The examples by name. Two of them run a structural model, so they are put together here, above data/."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from ...core.messages import JustbeatError, code, listing
from ...data.examples import Example, earnings, quarters, surprises, world_panel
from ...data.settings import SampleSettings
from ...data.tables.table import Table

PREFIX = "example:"  # what stands for a file's path, and for its hash


def _surprises() -> Example:
    from ...estimators.game.model import PAPER_GAME, play

    made = surprises(partial(play, PAPER_GAME), PAPER_GAME.benefit)
    return replace(made, truth=made.truth | {"game": PAPER_GAME})


def _ceos() -> Example:
    from ...estimators.misreporting.panel import PAPER_COSTS, simulate_ceos

    frame = simulate_ceos(1361, PAPER_COSTS, "coarse", np.random.default_rng(2013))
    truth = {"costs": PAPER_COSTS, "years_manipulated": frame.pop("truly_manipulating").mean()}
    return Example(Table.of(frame), SampleSettings("price", firm="ceo", period="year"), truth)


WORLD_EXAMPLES: dict[str, tuple[str, Callable[[], Example]]] = {
    **{
        name: (f"Nobody manages. {about}", partial(world_panel, name))
        for name, about in {
            "normal": "Earnings follow a bell curve",
            "heavy-tails": "Earnings are smooth, with long tails",
            "peak": "Earnings come to a sharp peak just above zero",
            "mixed-scales": "Steady and volatile firms together make a spike at zero",
            "banks": "A fifth of the firms are banks, with small and steady profits",
            "cents-over-price": "EPS is rounded to cents before it is divided by the price",
            "tax": "Profits are taxed at 35%, and losses are not",
            "deflator": "Firms are worth 30% less in the year before a loss",
        }.items()
    },
    "managed": (
        "Earnings follow a bell curve, and 20% of small losses are managed",
        partial(world_panel, "normal", 0.2),
    ),
    "tax-managed": ("Profits are taxed at 35%, and 20% of small losses are managed", partial(world_panel, "tax", 0.2)),
}
EXAMPLES: dict[str, tuple[str, Callable[[], Example]]] = {
    "earnings": (
        "Annual earnings in which small losses are managed: π is 0.28, or 0.13 with a big auditor",
        partial(earnings, 0.28, -0.15),
    ),
    "unmanaged": ("Annual earnings that nobody manages", partial(earnings, 0.0, 0.0)),
    "surprises": ("Quarterly EPS surprises and returns, at the estimates of Bird et al.", _surprises),
    "quarters": ("Quarterly earnings that signal a hidden state, more faithfully in larger firms", quarters),
    "ceos": ("CEO-years with restatements, at the estimates of Zakolyukina", _ceos),
    **WORLD_EXAMPLES,
}
SCALED_OR_SURPRISES = ("earnings", "unmanaged", "surprises", *WORLD_EXAMPLES)  # those with a benchmark to study


@cache
def example(name: str) -> Example:
    if name not in EXAMPLES:
        raise JustbeatError(f"There is no example {code(name)}. The examples are {listing(EXAMPLES, 30)}.")
    made = EXAMPLES[name][1]()
    return replace(made, table=replace(made.table, name=PREFIX + name, digest=PREFIX + name))


def example_name(source: object) -> str | None:
    """The example that a path or a hash stands for, if it stands for one."""
    return source.removeprefix(PREFIX) if isinstance(source, str) and source.startswith(PREFIX) else None
