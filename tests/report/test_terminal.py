import os
import subprocess
import sys
import time

import pytest

from justbeat.cli import main
from justbeat.core.messages import JustbeatError
from justbeat.core.tasks import report
from justbeat.report import terminal


@pytest.fixture
def on_screen(monkeypatch):
    """Run some work with stderr on a terminal of 50 columns, and return what the terminal got."""
    termios = pytest.importorskip("termios")
    monkeypatch.setattr(terminal, "TICK", 0.005)

    def run(work, patience=0.0):
        monkeypatch.setattr(terminal, "PATIENCE", patience)
        outer, inner = os.openpty()
        termios.tcsetwinsize(inner, (24, 50))
        with open(outer, "rb", 0) as screen, open(inner, "w") as stream, monkeypatch.context() as patch:
            patch.setattr(sys, "stderr", stream)
            work()
            print("$", end="", file=stream, flush=True)
            shown = b""
            while not shown.endswith(b"$"):
                shown += screen.read(4096)
        return shown.decode()[:-1]

    return run


def failing():
    with pytest.raises(JustbeatError), terminal.progress("Working"):  # noqa: PT012
        for stage in ("Bootstrap", "A long stage " * 9):
            report(stage, 0.5)
            time.sleep(0.15)
        raise JustbeatError


def test_a_terminal_shows_the_stage_and_is_wiped_even_after_an_error(on_screen):
    lines = on_screen(failing).split("\r")
    assert any(line.endswith(" Bootstrap [##########----------] 50%") for line in lines)
    assert max(map(len, lines)) == 49
    assert lines[-2:] == [" " * 49, ""]


def test_quick_work_and_redirected_stderr_show_nothing(on_screen, capsys):
    assert on_screen(failing, patience=60) == ""
    on_screen(failing)
    failing()
    assert capsys.readouterr() == ("", "")


def test_progress_leaves_the_output_as_it_was(on_screen, capsys, monkeypatch):
    command = ["histogram", "example:earnings", "--json"]
    main(command)
    piped = capsys.readouterr().out
    monkeypatch.setattr(terminal, "TICK", 0.1)
    on_screen(lambda: main(command))
    assert capsys.readouterr().out == piped


def test_a_reader_that_has_left_ends_the_command_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "justbeat.cli", "histogram", "--help"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
