"""Unpack gz, bz2, xz and zip files, within the limits on unpacked size."""

import bz2
import gzip
import io
import lzma
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from typing import Any

from ...core.messages import JustbeatError, code, listing
from .. import limits

STREAMS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
ZIP = (b"PK\x03\x04", b"PK\x05\x06")  # how an archive starts, and an empty one
BLOCK = 4 * limits.MEGABYTE
KEPT_UNMEASURED = 64 * limits.MEGABYTE
_NOT_A_TABLE = re.compile(
    r"\.(pdf|docx?|rtf|html?|xml|md|log|do|sas|sps|r|py|sql|png|jpe?g|gif|ini|url|sha\d+|md5)$", re.I
)
_ABOUT_THE_DATA = re.compile(
    r"read.?me|licen[cs]e|copyright|code.?book|dictionary|\[des\]|说明|声明"
    r"|^(variables?|fields|columns|notes?|metadata|manifest|description|documentation|citation|changelog|terms)$",
    re.I,
)


class Choice(JustbeatError):
    """The file holds several tables, and the user must pick one of `options`."""

    def __init__(self, message: str, options: tuple[str, ...]) -> None:
        super().__init__(message)
        self.options = options


def _bounded(blocks: Callable[[], Iterator[bytes]]) -> bytes:
    """Large contents are measured before they are kept, so that a file over the limit never fills the memory."""
    kept, size = [], 0
    for block in blocks():
        size += len(block)
        limits.check_unpacked(size)
        if size <= KEPT_UNMEASURED:
            kept.append(block)
    if size <= KEPT_UNMEASURED:
        return b"".join(kept)
    kept.clear()
    unpacked = io.BytesIO()
    unpacked.writelines(blocks())
    return unpacked.getvalue()


def _stream(opener: Callable[..., Any], data: bytes, packed: int) -> Iterator[bytes]:
    source, size = io.BytesIO(data), 0
    with opener(source) as stream:
        while block := stream.read(BLOCK):
            size += len(block)
            limits.check_expansion(size, min(packed, source.tell()))
            yield block


def is_packed(head: bytes) -> bool:
    return head.startswith(ZIP) or any(re.match(signature, head) for signature in STREAMS)


def decompress(data: bytes, packed: int) -> bytes | None:
    """The contents of a gz, bz2 or xz file, or None for any other. `packed` is the size of the outermost file."""
    opener = next((opener for signature, opener in STREAMS.items() if re.match(signature, data)), None)
    return _bounded(lambda: _stream(opener, data, packed)) if opener else None


def is_hidden(member: zipfile.ZipInfo) -> bool:
    return any(part.startswith((".", "__macosx")) for part in PurePosixPath(member.filename.lower()).parts)


def _tables(sizes: dict[str, int]) -> list[str]:
    """The members that may be the data. One that is named like a codebook is passed over only for a larger file."""
    names = [name for name in sizes if not _NOT_A_TABLE.search(name)] or list(sizes)
    names = [name for name in names if not re.match(r"read.?me|licen[cs]e", PurePosixPath(name).name, re.I)] or names
    about = {name for name in names if _ABOUT_THE_DATA.search(PurePosixPath(name).stem)}
    largest = max((sizes[name] for name in names if name not in about), default=0)
    return [name for name in names if name not in about or sizes[name] >= largest]


class Zip(zipfile.ZipFile):
    """A zip archive in memory. `packed` is the size of the outermost file."""

    def __init__(self, data: bytes, packed: int) -> None:
        super().__init__(io.BytesIO(data))
        self._data, self._packed = data, packed

    def is_workbook(self) -> bool:
        """Spreadsheets are zip archives too. Their parts are measured, since the sizes they declare may be false."""
        if not any(name == "mimetype" or name.lower().startswith("xl/workbook.") for name in self.namelist()):
            return False
        size = 0
        for item in self.infolist():
            if item.compress_type == zipfile.ZIP_DEFLATED:  # read on to the true end, as the workbook's reader does
                item.file_size = limits.MOST_UNPACKED_BYTES + 1
            for block in self._blocks(item):
                size += len(block)
                limits.check_unpacked(size)
                limits.check_expansion(size, self._packed)
        return True

    def unpack(self, wanted: str | None) -> tuple[bytes, str, tuple[str, ...]]:
        """The archive's one data file, or the `wanted` one of several; its name; and the names to choose from."""
        files = {item.filename: item for item in self.infolist() if not item.is_dir() and not is_hidden(item)}
        names = tuple(_tables({name: item.file_size for name, item in files.items()}))
        if not names:
            raise JustbeatError("The zip archive is empty. Zip the data file again.")
        if wanted not in files and len(names) > 1:
            raise Choice(f"The zip archive holds several files: {listing(names)}. Choose one (`--sheet`).", names)
        item = files[wanted if wanted is not None and wanted in files else names[0]]
        if item.flag_bits & 1:
            raise JustbeatError(f"{code(item.filename)} is protected by a password. Unzip it first.")
        limits.check_unpacked(item.file_size)
        limits.check_expansion(item.file_size, min(self._packed, item.compress_size))
        return _bounded(lambda: self._blocks(item)), item.filename, names if len(names) > 1 else ()

    def _blocks(self, item: zipfile.ZipInfo) -> Iterator[bytes]:
        """`zipfile` bounds each read only for deflate, so the other methods are unpacked as plain streams."""
        if item.compress_type not in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
            with self.open(item) as stream:
                yield from iter(lambda: stream.read(BLOCK), b"")
            return
        start = item.header_offset + 30 + sum(struct.unpack_from("<HH", self._data, item.header_offset + 26))
        raw, checksum = self._data[start : start + item.compress_size], 0
        if item.compress_type == zipfile.ZIP_LZMA:  # flag 2 says that a marker ends the stream, in place of a size
            raw = raw[4:9] + struct.pack("<q", -1 if item.flag_bits & 2 else item.file_size) + raw[9:]
        for block in _stream(lzma.open if item.compress_type == zipfile.ZIP_LZMA else bz2.open, raw, self._packed):
            checksum = zlib.crc32(block, checksum)
            yield block
        if checksum != item.CRC:
            raise zipfile.BadZipFile("wrong checksum")
