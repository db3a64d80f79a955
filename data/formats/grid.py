"""Large, regular delimited text. Every row is checked at once, but a column is cut out only when it is used."""

import hashlib
import os
import re
import shutil
import tempfile
import threading
import weakref
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ...core.arrays import Ints
from ...core.messages import JustbeatError, code
from ...core.parallel import in_threads
from .. import limits
from .scanner import Block, Irregular, room_for

CAN_STAY_ON_DISK = hasattr(os, "preadv")  # Windows lacks it, and would also forbid deleting a file that is held open
BLOCK = 2**21
FREE_PASSES = 2  # before neighbouring columns are read ahead
MOST_EXCERPTS = 6
MOST_EXCERPT_CELLS = 4_000_000


class OnDisk:
    """A file that stays on the disk, and is sliced like bytes: a private copy without a name, or the `borrowed` file.

    That is held open, so it may be moved, replaced or deleted. Only writing over it does harm, and that is noticed.
    """

    def __init__(self, path: Path, borrowed: bool) -> None:
        self.name = path.name
        with path.open("rb") as file, nullcontext(file) if borrowed else tempfile.TemporaryFile() as held:
            if not borrowed:
                shutil.copyfileobj(file, held, BLOCK)
                held.flush()
            self._handle = os.dup(held.fileno())
        weakref.finalize(self, os.close, self._handle)
        self._stamp = self._stamp_now()

    def __len__(self) -> int:
        return self._stamp[0]

    def __getitem__(self, part: slice) -> bytes:
        start, stop, _ = part.indices(len(self))
        return os.pread(self._handle, max(0, stop - start), start)

    def read_into(self, room: memoryview, start: int) -> None:
        while len(room):
            if not (count := os.preadv(self._handle, [room], start)):
                raise self._changed()
            room, start = room[count:], start + count

    def sha256(self) -> str:
        digest = hashlib.sha256()
        for start in range(0, len(self), BLOCK):
            digest.update(self[start : start + BLOCK])
        return digest.hexdigest()

    @contextmanager
    def unchanged(self) -> Iterator[None]:
        """Refuse what was read inside, unless the file is still as it was."""
        try:
            yield
            if self._stamp_now() != self._stamp:
                raise self._changed()
        except Irregular:  # it was regular at the first pass
            raise self._changed() from None
        except OSError as error:
            raise JustbeatError(f"Cannot read {code(self.name)} any more: {error.strerror}. Open it again.") from None

    def _changed(self) -> JustbeatError:
        return JustbeatError(f"{code(self.name)} was written over while it was being read. Run the command again.")

    def _stamp_now(self) -> tuple[int, int]:
        status = os.fstat(self._handle)
        return status.st_size, status.st_mtime_ns


Text = bytes | OnDisk


class Piece(NamedTuple):
    """What the first pass learns from the whole rows between two bytes."""

    start: int
    stop: int
    rows: int
    lines: int
    quoted: bool
    padded: bool
    odd: set[int]
    cells: list[pa.Array]


class Grid:
    """Raises `Irregular` unless the text from `start` to `stop` has the cells that the parsers would find in it.

    The `wanted` columns come with the first pass. `odd` are the columns that hold more than printable ASCII.
    """

    def __init__(self, text: Text, start: int, stop: int, delimiter: str, width: int, wanted: Collection[int]) -> None:
        self._text, self._delimiter, self._width = text, delimiter, width
        self._lock = threading.RLock()
        self._excerpts: dict[bytes, list[pa.Array]] = {}
        self._last, self._run = -1, 0
        # Once glibc has freed this much at once, it reuses each block's arrays and does not map fresh pages for them.
        np.empty(8 * BLOCK, np.uint8)
        columns = sorted({0, *wanted})  # the first says whether any row may be blank
        pieces = self._survey(start, stop, columns)
        # Only the strict parser drops leading spaces, and whether it is the one that runs turns on the quotes.
        if any(piece.quoted for piece in pieces) and any(piece.padded for piece in pieces):
            raise Irregular
        self._spans = [(piece.start, piece.stop) for piece in pieces]
        self._first_rows = np.cumsum([0, *(piece.rows for piece in pieces)])
        self._columns = dict(zip(columns, _joined(piece.cells for piece in pieces), strict=True))
        self.size = int(self._first_rows[-1])
        self.odd = set[int]().union(*(piece.odd for piece in pieces))

    def _block(self, start: int, stop: int) -> Block:
        text, room = room_for(stop - start)
        if isinstance(self._text, OnDisk):
            self._text.read_into(room, start)
        else:
            room[:] = memoryview(self._text)[start:stop]
        return Block(text, self._delimiter, self._width)

    def _piece(self, start: int, stop: int, columns: list[int]) -> Piece | None:
        try:
            if (block := self._block(start, stop)).left_over is not None:
                block = self._block(start, stop := start + block.left_over)
            cells = block.cells(columns)
            return Piece(start, stop, block.rows, block.lines, block.quoted, block.padded(), block.odd_columns(), cells)
        except Irregular:
            return None

    def _survey(self, start: int, stop: int, columns: list[int]) -> list[Piece]:
        """Blocks are cut at line ends. If one of those is inside quotes, the next block is read again from its row."""
        cuts = {start, stop}
        for at in range(start + BLOCK, stop, BLOCK):
            for reach in (2**12, BLOCK):
                if found := re.search(rb"[\r\n]", self._text[at : min(at + reach, stop)]):
                    cuts.add(at + found.start())
                    break
            else:
                if at + BLOCK < stop:
                    raise Irregular
        spans, pieces, lines = list(pairwise(sorted(cuts))), [], 0
        with closing(in_threads(lambda span: self._piece(span[0], span[1], columns), spans)) as hopeful:
            for (begin, end), piece in zip(spans, hopeful, strict=True):
                if begin != start:
                    piece = self._piece(start, end, columns) if begin - start < 2 * BLOCK else None
                if piece is None:
                    raise Irregular
                pieces.append(piece)
                start, lines = piece.stop, lines + piece.lines
                if lines > limits.MOST_ROWS or lines * self._width > limits.MOST_CELLS:
                    raise Irregular
        if start != stop or not pieces:
            raise Irregular
        return pieces

    def _cut(self, columns: list[int], rows: Ints | None = None) -> list[pa.ChunkedArray]:
        """Another pass, over the blocks that hold the `rows`, which are distinct and in rising order."""
        first = self._first_rows
        parts: list[tuple[int, Ints | slice]] = [(i, slice(None)) for i in range(len(self._spans))]
        if rows is not None:
            shares = np.split(rows, np.searchsorted(rows, first[1:-1]))
            parts = [(i, share - first[i]) for i, share in enumerate(shares) if share.size]
        with self._text.unchanged() if isinstance(self._text, OnDisk) else nullcontext():
            return _joined(in_threads(lambda part: self._cells(*part, columns), parts))

    def _cells(self, index: int, rows: Ints | slice, columns: list[int]) -> list[pa.Array]:
        block = self._block(*self._spans[index])
        if block.rows != self._first_rows[index + 1] - self._first_rows[index]:
            raise Irregular
        return block.cells(columns, rows)

    def kind(self, index: int) -> pa.DataType:
        return pa.string()

    def fetch(self, columns: Iterable[int]) -> None:
        """Read some columns in one pass."""
        with self._lock:
            if absent := sorted(set(columns) - self._columns.keys()):
                self._columns.update(zip(absent, self._cut(absent), strict=True))
            if len(self._columns) == self._width:
                self._text, self._excerpts = b"", {}

    def column(self, index: int) -> pa.ChunkedArray:
        """A loop over all the columns takes few passes, since each that follows the last reads further ahead."""
        with self._lock:
            if index not in self._columns:
                follows = index > self._last and all(j in self._columns for j in range(self._last + 1, index))
                self._run = self._run + 1 if follows else 0
                self._last = min(index + 4 ** max(0, self._run - FREE_PASSES), self._width) - 1
                self.fetch(range(index, self._last + 1))
            return self._columns[index]

    def at(self, index: int, rows: Ints) -> pa.ChunkedArray:
        """A few rows are cut from every column at once, since the next column will be asked for the same ones."""
        with self._lock:
            if not rows.size:
                return pa.chunked_array([], pa.string())
            if index in self._columns or rows.size * self._width > MOST_EXCERPT_CELLS:
                return self.column(index).slice(0, int(rows.max()) + 1).take(rows)  # `take` copies all that it is given
            if (key := rows.astype(np.int64).tobytes()) not in self._excerpts:
                if len(self._excerpts) >= MOST_EXCERPTS:
                    self._excerpts.clear()
                distinct, order = np.unique(rows, return_inverse=True)
                self._excerpts[key] = [cells.take(order) for cells in self._cut(list(range(self._width)), distinct)]
            return self._excerpts[key][index]


def _joined(blocks: Iterable[list[pa.Array]]) -> list[pa.ChunkedArray]:
    return [pa.chunked_array(chunks, pa.string()) for chunks in zip(*blocks, strict=True)]
