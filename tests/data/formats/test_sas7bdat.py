"""No Python library writes SAS7BDAT, so the test lays one out, and pandas' own reader vouches for it."""

import datetime
import io
import struct

import numpy as np
import pandas as pd
import pytest

from justbeat.core.messages import JustbeatError
from justbeat.data.panels.periods import read_periods

from samples import labels, read

PAGE = 4096
MAGIC = bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
DATES = [datetime.date(2019, 9, 28), datetime.date(2020, 10, 3), datetime.date(2021, 1, 2)]


def block(size, *fields):
    data = bytearray(size)
    for offset, form, *values in fields:
        struct.pack_into("<" + form, data, offset, *values)
    return data


def listed(signature, content):
    return struct.pack("<iH6x", signature, len(content) + 8) + content + bytes(8)


def sas7bdat(firms, declared):
    """A 32-bit file with a page that describes the columns `date`, `eps` and `firm`, and a page of rows."""
    parts = [
        block(480, (0, "I", 0xF7F7F7F7), (20, "II", 32, 3), (36, "I", 3), (52, "I", PAGE)),
        block(12, (0, "II", 0xF6F6F6F6, 3)),
        listed(-3, b" " * 20 + b"dateeps firmDATE"),
        listed(-1, b"".join(struct.pack("<4H", 0, at, size, 0) for at, size in ((28, 4), (32, 3), (36, 4)))),
        listed(-4, b"".join(struct.pack("<IIHBx", *each) for each in ((0, 8, 4, 1), (8, 8, 4, 1), (16, 16, 4, 2)))),
        *(block(52, (0, "i", -1026), (34, "3H", 0, 40, size)) for size in (4, 0, 0)),
    ]
    about, end = block(PAGE, (16, "3H", 0, len(parts), len(parts))), PAGE
    for i, part in enumerate(parts):
        end -= len(part)
        about[end : end + len(part)] = part
        struct.pack_into("<II", about, 24 + 12 * i, end, len(part))
    days = [(date - datetime.date(1960, 1, 1)).days for date in DATES]
    rows = zip(days, [0.57, -12.34, np.nan], [firm.ljust(16) for firm in firms], strict=True)
    cells = block(PAGE, (16, "2H", 256, 3), *((24 + 32 * i, "dd16s", *row) for i, row in enumerate(rows)))
    header = block(
        1024,
        (0, "40s", MAGIC + b"\x22\0\0\x22\0\x01\0\x31"),
        (70, "B", {"utf-8": 20, "latin-1": 29}[declared]),
        (84, "8s", b"SAS FILE"),
        (156, "8s", b"DATA    "),
        (196, "III", 1024, PAGE, 2),
        (216, "8s", b"9.0401M0"),
    )
    return bytes(header + about + cells)


@pytest.mark.parametrize(
    ("name", "true", "declared", "given"),
    [
        ("Énergie", "utf-8", "utf-8", None),
        ("Énergie", "latin-1", "latin-1", None),
        ("Énergie", "latin-1", "utf-8", None),
        ("制造业", "gbk", "latin-1", "gbk"),
    ],
)
def test_sas7bdat(name, true, declared, given):
    firms = ["001004", "NA", name]
    data = sas7bdat([firm.encode(true) for firm in firms], declared)
    assert pd.read_sas(io.BytesIO(data), format="sas7bdat", encoding=true)["firm"].tolist() == firms
    table = read(data, encoding=given)
    assert labels(table, "firm") == firms
    assert read_periods(table, "date").time.astype("datetime64[D]").tolist() == DATES
    np.testing.assert_array_equal(table.numbers("eps").values, [0.57, -12.34, np.nan])
    with pytest.raises(JustbeatError, match="cannot be read"):
        read(data[: -PAGE // 2])
