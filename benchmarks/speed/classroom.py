"""Thirty users on one server, on loopback. They speak Streamlit's protocol, since thirty browsers would not fit."""

import os
import random
import subprocess
import sys
import tempfile
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.sync.client import connect

from .. import ROOT
from ..tools import Tables, duration, table
from browsing import dashboard
from samples import shared_path

USERS, SECONDS, PAUSE = 30, 60, (2, 8)
FIRST_RELEASE = "8f6d57d"
FLAGS = ["--server.enableXsrfProtection", "false", "--browser.serverAddress", "localhost"]


class User:
    def __init__(self, address: str) -> None:
        self.address, self.widgets, self.fragments, self.errors, self.busy = address, {}, {}, 0, False
        self.socket = connect(
            address.replace("http", "ws") + "/_stcore/stream", max_size=None, proxy=None, ping_interval=None
        ).__enter__()

    def receive(self) -> ForwardMsg:
        return ForwardMsg.FromString(self.socket.recv(180))

    def visit(self, page: str, *states: WidgetState, query: str = "") -> float:
        """Run a page to its end, or as a browser asks, the fragment of a changed widget. Returns how long that took."""
        start, self.busy = time.perf_counter(), False
        message = BackMsg(rerun_script={"page_name": page, "query_string": query, "widget_states": {"widgets": states}})
        message.rerun_script.fragment_id = self.fragments[states[0].id] if states else ""
        self.socket.send(message.SerializeToString())
        while not (reply := self.receive()).HasField("script_finished"):
            if reply.HasField("new_session"):
                self.session = reply.new_session.initialize.session_id
            if kind := (element := reply.delta.new_element).WhichOneof("type"):
                widget = getattr(element, kind)
                self.errors += kind == "exception" or (kind == "alert" and widget.format == widget.ERROR)
                self.busy |= kind == "progress"
                if hasattr(widget, "id") and hasattr(widget, "label"):
                    self.widgets[widget.label], self.fragments[widget.id] = widget.id, reply.delta.fragment_id
        return time.perf_counter() - start

    def upload(self, path: Path) -> None:
        self.visit("load_data")
        request = {"request_id": "1", "file_names": [path.name], "session_id": self.session}
        self.socket.send(BackMsg(file_urls_request=request).SerializeToString())
        while not (reply := self.receive()).HasField("file_urls_response"):
            pass
        urls = reply.file_urls_response.file_urls[0]
        head = f'--edge\r\nContent-Disposition: form-data; name="file"; filename="{path.name}"\r\n\r\n'.encode()
        headers = {"Content-Type": "multipart/form-data; boundary=edge"}
        put = urllib.request.Request(
            self.address + urls.upload_url, head + path.read_bytes() + b"\r\n--edge--\r\n", headers, method="PUT"
        )
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(put).close()
        info = {"name": path.name, "file_id": urls.file_id, "file_urls": urls}
        self.visit(
            "load_data",
            WidgetState(id=self.widgets["Upload a panel"], file_uploader_state_value={"uploaded_file_info": [info]}),
        )
        assert "Sheet" in self.widgets, "the upload was not read"


def explore(page: str, user: User, seed: int) -> list[float]:
    """Every move asks for a fit that the user has not seen."""
    generator, times, end = random.Random(seed), [], time.monotonic() + SECONDS
    user.visit(page)
    for move in range(1, 1000):
        time.sleep(generator.uniform(*PAUSE))
        if time.monotonic() > end:
            break
        times.append(user.visit(page, WidgetState(id=user.widgets["Bin width"], double_value=0.002 + move / 10_000)))
    return times


def estimate(address: str, until: float) -> list[User]:
    """Keep a long estimation running, by starting another as soon as one ends."""
    link, teachers = 'example=ceos&settings={"page":{"misreporting":"Estimation"},"misreporting":{"paths":3000}}', []
    while time.monotonic() < until:
        if not (teachers and teachers[-1].busy):
            teachers.append(User(address))
            teachers[-1].visit("undetected_misreporting", query=link)
            assert teachers[-1].busy, "the long estimation did not start"
        time.sleep(1)
        teachers[-1].visit("undetected_misreporting", query=link)
    return teachers


def lesson(folder: Path, latent_page: str, environment: dict[str, str]) -> tuple[float, list[object]]:
    """The 95th percentile, and the row of the table."""
    path = shared_path("us_firm_years_1999_2018.csv.gz")
    warm = [sys.executable, "-m", "justbeat.cli", "warm"]
    subprocess.run(warm, cwd=folder, env=environment, capture_output=True, check=True)
    with dashboard(folder, flags=FLAGS, environment=environment) as (address, server):
        users = [User(address) for _ in range(USERS)]
        users[0].visit(latent_page)
        with ThreadPoolExecutor(USERS + 1) as pool:
            list(pool.map(lambda user: user.upload(path), users))
            teachers = pool.submit(estimate, address, time.monotonic() + SECONDS)
            times = np.concatenate(list(pool.map(partial(explore, latent_page), users, range(USERS))))
        status = Path(f"/proc/{server.pid}/status").read_text()
    peak, slow = int(status.split("VmHWM:")[1].split()[0]) / 2**20, float(np.quantile(times, 0.95))
    errors = sum(user.errors for user in [*users, *teachers.result()])
    return slow, [times.size, duration(np.median(times)), duration(slow), f"{peak:.2f} GB", errors]


def tables() -> Tables:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        now, row = lesson(folder, "latent_vs_reported", dict(os.environ))
        archive = subprocess.check_output(["git", "archive", "--prefix=justbeat/", FIRST_RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        first, its_row = lesson(folder, "", os.environ | {"PYTHONPATH": name})
    header = ["Version", "Redraws", "Median", "95th percentile", "Peak memory", "Errors", "Percentile over the first's"]
    rows = [["This one", *row, f"{now / first:.2f}"], [f"The first, commit {FIRST_RELEASE}", *its_row, "1"]]
    yield "classroom", table(header, rows)
