"""Each family's question, and its commands with their modules below analyses/. Listing them imports none.

The families are in the order of the pages, and each one's main command comes first.
"""

import ast
from importlib.util import find_spec
from pathlib import Path

from ... import analyses
from ...core.errors import JustbeatError, code, listing

FAMILIES = {
    "Is there a jump, and how big is it?": {"verdict": "finding.verdict"},
    "How many firms moved?": {"latent": "latent.fit", "models": "latent.models", "suggest": "latent.suggest"},
    "Which bins are suspect?": {"suspects": "suspects.latent", "smm-suspects": "suspects.game"},
    "What do the published tests find?": {
        "all-tests": "published.all_tests",
        "histogram": "published.histogram",
        "mccrary": "published.mccrary",
        "el": "published.el",
        "local-polynomial": "published.local_polynomial",
        "sign": "published.sign",
        "frandsen": "published.frandsen",
        "degeorge": "published.degeorge",
    },
    "What does meeting the forecast cost, and what if that changed?": {
        "smm": "game.smm",
        "counterfactual": "game.counterfactual",
        "scenarios": "game.scenarios",
        "smm-groups": "game.groups",
        "smm-criteria": "game.criteria",
        "smm-variants": "game.variants",
    },
    "In which firms and years?": {
        "determinants": "groups.determinants",
        "over-time": "groups.over_time",
        "overlay": "groups.overlay",
    },
    "What else could it be, and what supports it?": {
        "explanations": "checks.explanations",
        "robustness": "checks.robustness",
        "suspect-outcomes": "checks.suspect_outcomes",
        "digits": "checks.digits",
    },
    "How faithful are earnings, and what goes undetected?": {
        "fidelity": "quality.fidelity",
        "fidelity-firm": "quality.fidelity_firm",
        "fidelity-checks": "quality.fidelity_checks",
        "misreporting": "quality.misreporting",
        "misreporting-profile": "quality.misreporting_profile",
        "misreporting-years": "quality.misreporting_years",
        "misreporting-map": "quality.misreporting_map",
        "ceo": "quality.ceo",
        "power": "quality.power",
    },
}
MODULES = {name: f"{analyses.__name__}.{module}" for family in FAMILIES.values() for name, module in family.items()}


def name_of(module: str) -> str:
    return {path: name for name, path in MODULES.items()}[module]


def names() -> tuple[str, ...]:
    """As on the command line, with hyphens, in alphabetical order."""
    return tuple(sorted(MODULES))


def module_of(name: str) -> str:
    if name not in names():
        raise JustbeatError(f"There is no analysis {code(name)}. The analyses are {listing(names(), 40)}.")
    return MODULES[name]


def description(name: str) -> str:
    """The module's docstring, read without running the module."""
    spec = find_spec(module_of(name))
    assert spec is not None
    return ast.get_docstring(ast.parse(Path(str(spec.origin)).read_bytes())) or ""


def summary(name: str) -> str:
    return description(name).partition("\n")[0].removesuffix(".")
