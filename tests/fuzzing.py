"""Fuzz the reader's own parsing. Any error but a JustbeatError is a fault.

The suite runs a short seeded campaign. For a long, coverage-guided one, install atheris and run this file.
"""

import sys
from contextlib import suppress

SEEDS = [
    b"firm,year,ni\n001004,2019,-1234.5\nNA,2020,0.25\nNA,2021,.\n",
    b'Title\n\nfirm;date;ni\n"A;1";30.09.2019;(1.234,5)\nB;31.12.2019;5 %\n\nSource: x\n',
    "id\tq\tx\r\n1\t2019Q3\t\u22125\r\n1\t2019Q4\t$1,000\r\n".encode("utf-16"),
    b"edge|day|n\r-0.02|21822|5\r-0.01|21900|7\r0|01/02/2019|9\r0.01|30SEP2019|4\r",
]


def exercise(data):
    from justbeat.core.messages import JustbeatError
    from justbeat.data.reader import read_bytes
    from justbeat.data.samples.build import build_sample
    from justbeat.data.settings import SampleSettings

    built = 0
    with suppress(JustbeatError):
        table = read_bytes(data, "fuzzed")
        first, second, last = (list(table.columns)[i % len(table.columns)] for i in (0, 1, -1))
        for settings in (
            SampleSettings(last),
            SampleSettings(last, f"lag({last})", firm=first, period=second, duplicates="first"),
            SampleSettings(first, counts=last),
            SampleSettings(last, filters=(data[-12:].decode("latin-1"),)),
        ):
            with suppress(JustbeatError):
                built += build_sample(table, settings).n > 0
    return built


if __name__ == "__main__":
    import atheris

    with atheris.instrument_imports(include=["justbeat.data"], exclude=["justbeat.data.tables.precision"]):
        import justbeat.data.reader
        import justbeat.data.samples.build  # noqa: F401

    atheris.Setup(
        sys.argv, lambda data: exercise(SEEDS[data[0] % len(SEEDS)][: data[1]] + data[2:]) if len(data) > 1 else None
    )
    atheris.Fuzz()
