import bz2
import gzip
import io
import lzma
import struct
import tracemalloc
import zipfile

import numpy as np
import pytest

from justbeat.core.messages import JustbeatError
from justbeat.data import limits
from justbeat.data.formats import archives

from samples import read

MB = limits.MEGABYTE
R_HEADER = b"X\n" + struct.pack(">3i", 2, 0x40400, 0x20300)


def refused_within(data, message, megabytes):
    tracemalloc.start()
    try:
        with pytest.raises(JustbeatError, match=message):
            read(data)
        assert tracemalloc.get_traced_memory()[1] < megabytes * MB
    finally:
        tracemalloc.stop()


def zipped(content, method, name="a.csv"):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


@pytest.fixture
def small_limits(monkeypatch):
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", MB // 2)
    monkeypatch.setattr(archives, "KEPT_UNMEASURED", MB // 4)
    monkeypatch.setattr(archives, "BLOCK", MB // 16)


def test_four_gigabytes_of_rds_are_refused_under_the_real_limits():
    start = gzip.compress(R_HEADER + struct.pack(">2i", 14, 2**29))
    refused_within(start + gzip.compress(bytes(4 * MB)) * 1024, "250 times its size", 100)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lambda data: lzma.compress(data, preset=0)])
def test_a_stream_is_refused_as_it_unpacks(pack, small_limits):
    bomb = pack(bytes(MB)) * 4096
    refused_within(bomb, "250 times its size", 3)
    refused_within(gzip.compress(bomb[:20_000]), "250 times its size", 3)


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_zip_is_refused_whatever_size_it_declares(method, small_limits):
    assert read(zipped(b"x\n1\n2\n", method)).n == 2
    bomb = zipped(bytes(12 * MB), method)
    refused_within(bomb, "250 times its size", 1)
    lie = bomb.replace(struct.pack("<I", 12 * MB), struct.pack("<I", 100))
    refused_within(lie, "250 times its size|cannot be read", 10)  # LZMA's dictionary takes 8


def test_a_workbook_is_refused_whatever_size_it_declares(small_limits):
    bomb = zipped(bytes(2 * MB), zipfile.ZIP_DEFLATED, "xl/workbook.xml")
    refused_within(bomb.replace(struct.pack("<I", 2 * MB), struct.pack("<I", 100)), "250 times its size", 1)


def test_a_large_file_is_measured_before_it_is_kept(small_limits, monkeypatch):
    part = gzip.compress(b"".join(b"%d\n" % x for x in np.random.default_rng(0).integers(10**9, size=10_000)), 1)
    assert read(gzip.compress(b"x\n") + part * 8).n == 80_000
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 8 * MB)
    refused_within(part * 100, "unpacks to more than the limit", 2)


def test_an_r_sequence_is_not_expanded_past_the_limits():
    import justbeat.data.formats.r_data  # noqa: F401  # so that its import is not counted

    name = struct.pack(">4i", 2, 1, 0x40009, 14) + b"compact_intseq" + struct.pack(">i", 254)
    for length, message in ((2e9, "rows, over the limit"), (2e7, "250 times its size")):
        state = struct.pack(">2i3di", 14, 3, length, 1, 1, 254)
        refused_within(R_HEADER + struct.pack(">i", 238) + name + state, message, 1)
    refused_within(R_HEADER + struct.pack(">2i", 19, 1) * 100_000, "cannot be read", 10)
