"""In the design of Appendix B.1: how often the intervals cover, and what the notes and the tests catch."""

from typing import Any

import numpy as np

from justbeat.core.arrays import Floats
from justbeat.estimators.misreporting.fit import WIDEST, assess
from justbeat.estimators.misreporting.model import Economy
from justbeat.estimators.misreporting.profiles import ranges, trace
from justbeat.estimators.misreporting.search import Problem, costs_at, objective, two_step

from ..tools import Tables, table
from .misreporting_design import TRUTH, Design, point_at

PANELS, FALSE_PANELS, FAR = 200, 100, 0.06  # an estimate of kappa1 above FAR is far along the ridge
TRUE_POINT = np.array(point_at(TRUTH))


def _share(flags: Floats) -> str:
    return f"{np.mean(flags):.1%}"


def _coverage(design: Design) -> Tables:
    panels = design.panels(10 * PANELS, np.random.default_rng(2))  # the count fixes the draws behind the table
    found, facts = [], []
    true_share = design.interpolated("coarse", 1, TRUTH, "")[:, 4].mean()
    for data in panels[:PANELS]:
        problem = Problem(data, design.interpolated)
        solution, gaps = two_step(problem), problem.gaps(np.zeros(4))
        point, weights = solution.point, solution.weights
        found.append(costs_at(point))
        _, estimates, _, notes = assess(problem, solution)
        _, lower, upper = ranges(trace(problem, solution))
        truth = np.r_[TRUE_POINT, true_share]
        facts.append(
            [
                objective(gaps, weights, point) < objective(gaps, weights, TRUE_POINT),
                estimates["kappa1"].se > WIDEST[1] / 2,
                estimates["kappa1"].upper - estimates["kappa1"].lower > WIDEST[1],
                any(note.kind == "weakly-determined" for note in notes),
                *(row.lower <= true <= row.upper for row, true in zip(estimates.values(), TRUTH, strict=True)),
                *((lower <= truth) & (truth <= upper)),
            ]
        )
    kappa1, names = np.array(found)[:, 1], ("g", "κ₁", "κ₂", "the share who manipulate")
    labels = [
        "The estimate fits better than the truth",
        "The standard error of κ₁ is over 0.05",
        "The interval of κ₁ is wider than 0.1",
        "A caution says that a cost is not determined",
        *(f"The interval covers {name}" for name in names[:3]),
        *(f"The profiles' range covers {name}" for name in names),
    ]
    rows = [
        [label, _share(row), _share(row[kappa1 > FAR])] for label, row in zip(labels, np.array(facts).T, strict=True)
    ]
    yield (
        "ridge-notes",
        table(["Share of panels", f"All {PANELS}", f"The {np.sum(kappa1 > FAR)} with κ₁ over {FAR}"], rows),
    )


def _false_models(design: Design) -> Tables:
    generator = np.random.default_rng(3)

    def drawn(**changes: Any) -> Floats:
        return design.panels(FALSE_PANELS, generator, **changes)

    def some(share: float) -> Floats:
        return generator.random((FALSE_PANELS, len(design.ceos), 1)) < share

    worlds = {
        "The model is true": design.panels(PANELS, generator),
        "Restatements fall on CEOs at random": [design.at_random(panel, 1, generator) for panel in drawn()],
        "A third of them do": [design.at_random(panel, 1 / 3, generator) for panel in drawn()],
        "A quarter are understatements": drawn() * np.where(some(0.25), [1, -1, 1, 1], 1),
        "Half of CEOs would never manipulate": drawn() * some(0.5),
        "Detection rises with the bias": drawn(rising=True),
        "Risk aversion is 3, not 2": drawn(economy=Economy(risk_aversion=3)),
    }
    rows = []
    for name, panels in worlds.items():
        found = []
        for data in panels:
            problem = Problem(data, design.interpolated)
            _, estimates, tests, notes = assess(problem, two_step(problem))
            invalid = any(note.severity == "invalid" for note in notes)
            found.append(
                [
                    *(test.significant for test in tests.values()),
                    invalid,
                    estimates["g"].value,
                    estimates["kappa1"].value,
                ]
            )
        *flags, g, kappa1 = np.array(found).T
        rows.append([name, *map(_share, flags), f"{np.median(g):.3f}", f"{np.median(kappa1):.3f}"])
    header = ["World", "`j_test`", "`fit`", "`who_restates`", "Invalid", "Median g", "Median κ₁"]
    yield "misreporting-tests", table(header, rows)


def tables() -> Tables:
    design = Design.tabulate()
    yield from _coverage(design)
    yield from _false_models(design)
