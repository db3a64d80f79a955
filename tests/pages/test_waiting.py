"""The dashboard compiles in the background, and a page says when it must wait."""

import asyncio
import subprocess
from unittest.mock import patch

import pytest
from streamlit.testing.v1 import AppTest

from justbeat.pages.session import warming


def waiting_page():
    import time

    import streamlit as st

    from justbeat.pages.session.warming import saying_if_compiling

    with saying_if_compiling():
        time.sleep(0.2)
    st.markdown("Done")


@pytest.mark.parametrize("compiles", [True, False])
def test_a_page_speaks_of_compiling_only_while_it_waits_for_that(compiles, monkeypatch):
    monkeypatch.setattr(warming, "compiling", lambda: compiles)
    monkeypatch.setattr(warming, "PATIENCE", 0.001)
    with patch("streamlit.delta_generator.DeltaGenerator.info") as info:
        app = AppTest.from_function(waiting_page, default_timeout=60).run()
    assert [call.args[0] for call in info.call_args_list] == [warming.COMPILING] * compiles
    assert app.markdown[0].value == "Done"


@pytest.fixture
def started(monkeypatch):
    """The processes that were started."""
    processes, start = [], subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda *words, **how: processes.append(start(*words, **how)) or processes[-1]
    )
    monkeypatch.setattr(warming, "DELAY", 0)
    monkeypatch.setattr(warming, "POLL", 0.01)
    monkeypatch.delenv("JUSTBEAT_WARM")
    return processes


def serve(visited, seconds):
    with pytest.raises(TimeoutError):
        asyncio.run(asyncio.wait_for(warming.warm_in_background(lambda: visited), seconds))


def test_compiling_waits_for_a_visit_and_ends_with_the_server(started, monkeypatch):
    serve(False, 0.05)
    assert not started
    monkeypatch.setattr(warming, "SCRIPT", "import time; time.sleep(600)")
    serve(True, 0.5)
    assert started[0].poll() is not None


def test_a_host_can_turn_it_off(started, monkeypatch):
    monkeypatch.setenv("JUSTBEAT_WARM", "0")
    asyncio.run(warming.warm_in_background(lambda: True))
    assert not started


def test_the_process_runs_the_command_of_the_servers_own_folder(started, monkeypatch, tmp_path):
    (tmp_path / "__init__.py").touch()
    (tmp_path / "cli.py").write_text("import sys\ndef main(): open(__file__ + '.ran', 'w').write(repr(sys.argv[1:]))")
    monkeypatch.setattr(warming, "ROOT", tmp_path)
    monkeypatch.setattr(
        warming, "SCRIPT", warming.SCRIPT.replace("nice(19)", "nice(0)")
    )  # or a busy machine starves it
    asyncio.run(warming.warm_in_background(lambda: True))
    assert (tmp_path / "cli.py.ran").read_text() == "['warm']"
