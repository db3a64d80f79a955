"""Against a real scheduler and two worker processes on loopback."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest

import justbeat
from justbeat.core import dask_cluster
from justbeat.core.parallel import parallel_map
from justbeat.core.tasks import Monitor, monitored
from justbeat.estimators.misreporting.model import Economy, Model
from justbeat.estimators.misreporting.panel import read_panel

from browsing import free_port
from samples import example_sample


def jobs():
    ceos = read_panel(example_sample("ceos"), Economy()).ceos[:60]
    return [
        justbeat.run("power", "example:earnings", replications=40).estimates,
        justbeat.power(shape="tax", tests=["left", "verdict"], replications=20).estimates,
        justbeat.fidelity("example:quarters", quick=True).estimates,
        Model(Economy(), "coarse", 1.25).moments(ceos, (0.09, 0.0, 1.2), 50, 1).tolist(),
    ]


def bootstrap():
    return justbeat.smm("example:surprises", criterion="paper", bootstrap=60).estimates


class Killer(Monitor):
    """Ends one worker when a job is a quarter done."""

    victim = None

    def __setattr__(self, name, value):
        if name == "fraction" and value > 0.25 and self.victim:
            os.kill(self.victim, signal.SIGKILL)
            self.victim = None
        super().__setattr__(name, value)


WITHOUT_JUSTBEAT = "import sys; sys.modules['justbeat'] = None; "


@pytest.fixture
def start(tmp_path):
    """The address of a scheduler that has Dask alone, and a function that starts a worker."""
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:

        def run(part, before, *flags):
            script = f"{before}from distributed.cli.dask_{part} import main; main()"
            local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            process = subprocess.Popen([sys.executable, "-c", script, *local, *flags], cwd=tmp_path)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        run("scheduler", WITHOUT_JUSTBEAT, "--port", str(port))
        yield address, lambda before="": run("worker", before, address, "--nthreads", "1", "--no-nanny")
        dask_cluster._client(address).close()
        dask_cluster._client.cache_clear()


def process_ids():
    return set(parallel_map(lambda _: os.getpid(), range(20), "", portable=True))


@pytest.mark.skipif(os.name != "posix", reason="ends a worker with a signal")
def test_a_cluster_gives_identical_results_even_if_a_worker_dies(start, monkeypatch):
    address, worker = start
    first, second = worker(), worker()
    expected = jobs(), bootstrap()
    monkeypatch.setenv("JUSTBEAT_SCHEDULER", address)
    dask_cluster._client(address).wait_for_workers(2, timeout=60)
    assert process_ids() <= {first.pid, second.pid}
    assert jobs() == expected[0]
    killer = Killer()
    killer.victim = first.pid
    with monitored(killer):
        assert bootstrap() == expected[1]
    assert killer.victim is None

    with pytest.raises(justbeat.JustbeatError, match="nothing"):  # a task's own error passes the scheduler intact
        parallel_map(justbeat.read, ["example:nothing"], "", portable=True)
    with monkeypatch.context() as newer:
        newer.setattr(dask_cluster, "__version__", "9.9")
        with pytest.raises(justbeat.JustbeatError, match=rf"has justbeat {justbeat.__version__}.*Install justbeat 9.9"):
            process_ids()
    second.kill()
    worker(WITHOUT_JUSTBEAT)
    with pytest.raises(justbeat.JustbeatError, match=r"A worker .* Install justbeat"):
        process_ids()


@pytest.mark.parametrize(
    ("missing", "address", "remedy"),
    [
        (["distributed", "cloudpickle"], "unused", "Install the `dask` extra"),
        ([], "nonsense://127.0.0.1", "is not an address"),
    ],
)
def test_a_cluster_that_is_set_up_wrongly_names_the_remedy(missing, address, remedy, monkeypatch):
    for name in missing:
        monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.setenv("JUSTBEAT_SCHEDULER", address)
    with pytest.raises(justbeat.JustbeatError, match=remedy):
        process_ids()
