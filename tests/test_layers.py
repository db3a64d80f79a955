"""The table of parts in docs/development.md."""

import ast
import graphlib
import subprocess
import sys
import tomllib
from collections import Counter

import pytest

from justbeat.analyses.engine.commands import COMMANDS

from samples import ROOT

MAY_IMPORT = {
    "core": set(),
    "data": {"core"},
    "estimators": {"core"},
    "report": {"core"},
    "analyses": {"core", "data", "estimators", "report"},
    "pages": {"core", "data", "report", "analyses"},
    "cli": {"core", "data", "report", "analyses", "pages"},
}
FOUNDATIONS = ("inference", "folded", "covariates", "suspects")  # each may import those before it
BUILDS_ON = {
    ("explanations", "verdict"): "It explains the verdict's finding",
    ("jump", "latent"): "The table of all tests includes the latent model's",
    ("latent", "determinants"): "The folded regression checks its covariates' effects",
    ("models", "determinants"): "It is a column of the table",
    ("models", "latent"): "It is a column of the table",
    ("outcomes", "latent"): "The default suspects are the latent model's first two bins",
    ("outcomes", "verdict"): "The verdict gives the share of suspects that were managed",
    ("over_time", "latent"): "It fits the latent model in each period",
    ("power", "jump"): "It simulates the density tests",
    ("power", "latent"): "It simulates the latent model and its tests",
    ("robustness", "jump"): "It reruns the density tests at other bandwidths",
    ("robustness", "latent"): "It refits the latent model on other settings and samples",
}
MOST_MODULES = 20
ONLY_IN = {
    "streamlit": {"pages"},
    "plotly": {"report"},
    "matplotlib": {"report"},
    "numba": {"core"},
}
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in [ROOT / "cli.py", *(path for part in MAY_IMPORT for path in (ROOT / part).rglob("*.py"))]
}


def imports(path):
    """Every module that a file imports, also inside a function or only for a type checker."""
    package = ["justbeat", *path.relative_to(ROOT).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parent = package[: len(package) + 1 - node.level] if node.level else []
            module = ".".join([*parent, *filter(None, [node.module])])
            for name in (f"{module}.{alias.name}" for alias in node.names):
                yield name if name.removeprefix("justbeat.") in SOURCES else module


OURS = {
    module: {name.removeprefix("justbeat.") for name in imports(path) if name.startswith("justbeat.")}
    for module, path in SOURCES.items()
}


def part(module):
    return module.partition(".")[0]


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_part_imports_only_the_parts_that_it_may(layer):
    found = [(module, name) for module, names in OURS.items() if part(module) == layer for name in names]
    assert found
    assert [(module, name) for module, name in found if part(name) not in {layer, *MAY_IMPORT[layer]}] == []


@pytest.mark.parametrize("library", ONLY_IN)
def test_a_heavy_library_stays_in_its_part(library):
    assert {part(module) for module, path in SOURCES.items() if library in map(part, imports(path))} == ONLY_IN[library]


def imports_among_estimators():
    pairs = {(module, name) for module, names in OURS.items() for name in names}
    pairs = {tuple(each.split(".")[1] for each in pair) for pair in pairs if {*map(part, pair)} == {"estimators"}}
    return {(user, used) for user, used in pairs if user != used}


def test_a_method_imports_another_only_where_it_builds_on_it():
    assert {(user, used) for user, used in imports_among_estimators() if used not in FOUNDATIONS} == set(BUILDS_ON)


@pytest.mark.parametrize("foundation", FOUNDATIONS)
def test_a_foundation_imports_only_those_beneath_it(foundation):
    beneath = FOUNDATIONS[: FOUNDATIONS.index(foundation)]
    assert {used for user, used in imports_among_estimators() if user == foundation} <= set(beneath)


def test_no_folder_is_too_large_to_take_in():
    sizes = Counter(path.parent for path in SOURCES.values() if path.name != "__init__.py")
    assert {folder: size for folder, size in sizes.items() if size > MOST_MODULES} == {}


def test_no_module_is_in_an_import_cycle():
    assert len(list(graphlib.TopologicalSorter(OURS).static_order())) == len(SOURCES)


def loaded_by(script):
    lines = subprocess.check_output([sys.executable, "-c", f"import sys; {script}; print(*sys.modules)"], text=True)
    return set(lines.splitlines()[-1].split())


@pytest.mark.parametrize(
    "script",
    [
        "import justbeat.cli as c; c.main(['mccrary', 'example:earnings'])",
        "import justbeat as j; j.mccrary('example:earnings')",
    ],
)
def test_an_analysis_loads_no_dashboard_and_no_other_module_of_analyses(script):
    loaded = loaded_by(script)
    assert not loaded & {"streamlit", "plotly", "matplotlib"}
    modules = {name: f"justbeat.analyses.{module}" for name, (module, _) in COMMANDS.items()}
    assert loaded & set(modules.values()) == {modules["mccrary"]}


def test_importing_the_package_loads_no_library():
    assert not loaded_by("import justbeat; dir(justbeat)") & {"numpy", "pandas", "numba"}


def test_every_subpackage_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {path.parent for path in SOURCES.values()}
    assert {".".join(["justbeat", *folder.relative_to(ROOT).parts]) for folder in folders} == set(listed)
