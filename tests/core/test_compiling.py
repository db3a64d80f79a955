"""Commands load only what they need, and `justbeat warm` compiles just what the analyses call."""

import pickle
import re
import subprocess
import sys

import numba
import numpy as np
import pytest

import justbeat
from justbeat.analyses.engine.warming import ARGUMENTS
from justbeat.core import compiling
from justbeat.core.arrays import kernel
from justbeat.core.tasks import COMPILING, Monitor
from justbeat.estimators.game.model import noise_table
from justbeat.estimators.misreporting import ceo_years
from justbeat.estimators.misreporting.model import CEO, Economy, Model, career_of

from samples import ROOT


def test_a_kernel_is_pickled_by_name():
    assert pickle.loads(pickle.dumps(noise_table)) is noise_table


def test_progress_says_compiling_only_while_numba_compiles():
    monitor, seen = Monitor("Fitting"), []

    def spy():
        """Numba looks for this function's implementation as it compiles the caller."""

    @numba.extending.overload(spy)
    def _():
        seen.append(monitor.stage)
        return lambda: 1

    scope = {"spy": spy}
    exec("def caller(): return spy()", scope)  # it has no file, so no cache can hold it
    uncached = kernel(scope["caller"])
    assert (uncached(), uncached.is_cached) == (1, False)
    assert (set(seen), monitor.stage) == ({COMPILING}, "Fitting")


def test_every_kernel_is_warmed():
    files = [path for part in ("core", "data", "estimators", "analyses") for path in (ROOT / part).rglob("*.py")]
    pattern = re.compile(r"^@kernel.*\ndef (\w+)", re.MULTILINE)
    written = {(path.stem, name) for path in files for name in pattern.findall(path.read_text("utf-8"))}
    assert written == {(each.__module__.rpartition(".")[2], each.__name__) for each in ARGUMENTS}


def test_the_analyses_call_kernels_with_the_types_that_are_warmed(monkeypatch):
    called, call = {}, compiling.Kernel.__call__

    def record(each, *arguments):
        called.setdefault(each, []).append(arguments)
        return call(each, *arguments)

    monkeypatch.setattr(compiling.Kernel, "__call__", record)
    justbeat.all_tests("example:earnings")
    justbeat.el("example:earnings", method="binned")
    justbeat.latent("example:earnings", covariates="big_auditor")
    justbeat.smm("example:surprises", criterion="smooth")
    justbeat.fidelity("example:quarters", filters="market_value > 5000", chains=2, draws=100)
    model, costs = Model(Economy(), "coarse", 1.25), (0.1, 0.001, 1.0)
    ceo = CEO(career_of(model.economy, 60, np.full((4, 2), 0.5), 0.08, 0.4), 2, 20.0)
    model.moments([ceo], costs, 5, 1)
    ceo_years._infer(model, (costs, [(ceo, np.ones(2))]))

    assert set(called) == set(ARGUMENTS)
    for each, seen in called.items():
        some = seen[:: 1 + len(seen) // 50]
        assert {numba.typeof(tuple(arguments)) for arguments in some} == {numba.typeof(ARGUMENTS[each])}, each.__name__


def libraries(*arguments):
    """The modules that a command imports."""
    script = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); from justbeat.cli import main; main()"
    output = subprocess.check_output([sys.executable, "-c", script, *map(str, arguments)], text=True)
    return set(output.splitlines()[-1].split())


HEAVY = {"numba", "scipy", "scipy.optimize", "scipy.stats", "statsmodels", "arviz_stats", "matplotlib", "plotly"}


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_loads_no_library(flag):
    assert not libraries(flag) & {*HEAVY, "numpy", "pandas", "pyarrow"}


@pytest.mark.parametrize(
    ("command", "allowed"),
    [
        ("mccrary", set()),
        ("local-polynomial", set()),
        ("verdict", {"scipy"}),
        ("latent", {"scipy"}),
        ("fidelity --help", {"scipy", "scipy.optimize"}),
    ],
)
def test_a_command_on_a_small_file_loads_only_what_it_needs(command, allowed, tmp_path):
    generator = np.random.default_rng(0)
    values = generator.normal(0.03, 0.1, 5000)
    values[(values < 0) & (values > -0.01)] *= -1  # a finding, so that the checks of it run too
    np.savetxt(tmp_path / "small.csv", values, "%.6f", header="roa", comments="")
    assert libraries(*command.split(), tmp_path / "small.csv") & HEAVY <= allowed
