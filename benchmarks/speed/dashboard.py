"""What a user waits for in Chromium: the first figure, and a redraw after a control moves."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

from ..tools import Tables, duration, table
from .reader import write_panel
from browsing import QUIET, Visitor, dashboard, find_browser, free_port
from samples import shared_path

ONE_CHART = """import plotly.graph_objects as go
import streamlit as st

st.plotly_chart(go.Figure(go.Scatter(x=[1, 2, 3], y=[1, 3, 2], mode="lines")))
"""
ONE_SLIDER = """import plotly.graph_objects as go
import streamlit as st

height = st.slider("Height", 0, 100, 10)
st.plotly_chart(go.Figure(go.Scatter(x=[1, 2, 3], y=[0, height, 50], mode="lines")))
"""
PEER = {
    "command": (sys.executable, "-m", "streamlit", "run", "one_chart.py"),
    "flags": (  # as justbeat's own, and so that it asks nothing of any other host
        *("--server.address", "localhost", "--browser.serverAddress", "localhost"),
        *("--browser.gatherUsageStats", "false", "--server.fileWatcherType", "none"),
    ),
}
FIRST_FIGURE = """new MutationObserver((_, observer) => {
    if (!document.querySelector('.js-plotly-plot path.js-line')) return;
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => window.drawnAt = Date.now()));  // once it is painted
}).observe(document, {childList: true, subtree: true})"""
# From a key press on the slider until Plotly has drawn the new figure, on the page's own clock.
WATCH = """() => {
    const plot = () => document.querySelector('.js-plotly-plot');
    const line = () => [...(plot()?.querySelectorAll('path.js-line') ?? [])].map(path => path.getAttribute('d')).join();
    const before = line();
    window.redrawn = new Promise(resolve => document.addEventListener('keydown', () => {
        const start = performance.now();
        const check = () => line() && line() !== before ? resolve(performance.now() - start) : setTimeout(check, 5);
        check();
    }, {once: true, capture: true}));
}"""


def redraw(visitor: Visitor, peer: Visitor, address: str, path: Path) -> list[str]:
    """Our median and the `peer`'s, whose moves take turns so that both meet the same disturbances, and their ratio."""
    visitor.open(address)
    visitor.upload(path)
    visitor.page.get_by_test_id("stCaptionContainer").get_by_text(path.name).wait_for()  # above its verdict
    visitor.settle()
    visitor.go("Latent vs reported")
    sliders = ["Polynomial degree", "Window", "Window"] * 7  # each asks for a fit that is not cached
    ours, theirs = zip(*((move(visitor, slider), move(peer, "Height")) for slider in sliders), strict=True)
    own, least = statistics.median(ours), statistics.median(theirs)
    return [duration(own), duration(least), f"{own / least:.2f}", duration(max(ours))]


def move(visitor: Visitor, slider: str) -> float:
    visitor.page.evaluate(WATCH)
    visitor.page.get_by_role("slider", name=slider).press("ArrowRight")
    taken = visitor.page.evaluate("window.redrawn") / 1000
    visitor.settle()
    return taken


def first_figure(visitor: Visitor, address: str, since: float) -> float:
    visitor.page.goto(address)
    return visitor.page.wait_for_function("window.drawnAt", polling=200).json_value() / 1000 - since


def tables() -> Tables:
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder, port = Path(name), free_port()
        environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "numba")}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # with it no start is warm: Python compiles every module again

        @contextmanager
        def browser(profile: str) -> Iterator[Visitor]:
            options = {"executable_path": find_browser(), "args": QUIET, "viewport": {"width": 1440, "height": 900}}
            with playwright.chromium.launch_persistent_context(folder / profile, **options) as context:
                context.add_init_script(FIRST_FIGURE)
                yield Visitor(context.pages[0])

        def start(profile: str = "returning", **app: tuple[str, ...]) -> float:
            with browser(profile) as visitor:
                since = time.time()
                with dashboard(folder, environment=environment, port=port, **app) as (address, _):
                    return first_figure(visitor, address, since)

        cold = start()
        del environment["NUMBA_CACHE_DIR"]  # the usual cache is quicker to fill
        subprocess.run([sys.executable, "-m", "justbeat.cli", "warm"], env=environment, capture_output=True, check=True)
        warm = statistics.median(start() for _ in range(5))
        (folder / "one_chart.py").write_text(ONE_CHART)
        pairs = [(start(f"unseen-{i}"), start(f"peer-{i}", **PEER)) for i in range(5)]
        unseen, peer = map(statistics.median, zip(*pairs, strict=True))
        (folder / "one_chart.py").write_text(ONE_SLIDER)
        write_panel(folder / "panel.csv", 5_000_000)
        files = {"The US panel": shared_path("us_firm_years_1999_2018.csv.gz"), "5 million rows": folder / "panel.csv"}
        with (
            dashboard(folder, environment=environment, **PEER) as (simple, _),
            dashboard(folder, environment=environment) as (address, _),
            browser("slider") as other,
            browser("new") as visitor,
        ):
            first_figure(other, simple, 0)
            time.sleep(5)
            new = first_figure(visitor, address, time.time())
            redraws = [[name, *redraw(visitor, other, address, path)] for name, path in files.items()]
    rows = [
        ["From the command to the first figure, first start ever", duration(cold)],
        ["A warm start, in the same browser", duration(warm)],
        ["A warm start, in a browser with an empty cache", duration(unseen)],
        ["The same for a Streamlit app that draws one Plotly chart", duration(peer)],
        ["The ratio of those two", f"{unseen / peer:.2f}"],
        ["A browser's first visit to a running server", duration(new)],
    ]
    yield "dashboard", table(["Wait", "Measured"], rows)
    yield "redraws", table(["Data", "Redraw", "In the one-slider app", "Ratio", "Our slowest move"], redraws)
