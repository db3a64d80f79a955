"""What both kinds of SEC file share: their XBRL facts, the bounds on unpacking them, and the table that they make."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipInfo

import numpy as np
import pyarrow as pa

from ...core.arrays import Floats, Ints
from ...core.messages import JustbeatError, Notes, code, counted, info, listing
from ...core.settings import Values
from .. import limits
from ..tables.table import Column, Table

ANNUAL_FORMS = ("10-K", "20-F", "40-F")  # the starts of their names: 10-K/A and 10-KT are annual too
PLAIN_UNITS = ("shares", "pure")
MOST_FACTS = 5_000_000  # kept from one file
MOST_PACKING = 100  # the SEC's files shrink 5 to 30 times
LONGEST_TAG = 256
MONEY = "([A-Z]{3})(?:/shares?)?"


def is_ordinary(member: ZipInfo) -> bool:
    """It has no password, and can be unpacked a little at a time."""
    return not member.flag_bits & 1 and member.compress_type in (ZIP_STORED, ZIP_DEFLATED)


def check_members(members: Collection[ZipInfo]) -> None:
    """A member never unpacks to more than the size it declares, so a bomb is refused before anything is unpacked."""
    for member in members:
        if not is_ordinary(member):
            raise JustbeatError(
                f"{code(member.filename)} has a password, or is packed by an unusual method. Use the zip as it was "
                "downloaded, or an ordinary one."
            )
    check_packing(sum(member.file_size for member in members), sum(member.compress_size for member in members))


def check_packing(unpacked: int, packed: int) -> None:
    limits.check_unpacked(unpacked)
    if unpacked > max(16 * limits.MEGABYTE, MOST_PACKING * packed):
        raise JustbeatError(
            f"The archive unpacks to more than the limit of {MOST_PACKING} times its size, which no SEC file does. "
            "Download it again."
        )


def check_facts(count: int) -> None:
    if count > MOST_FACTS:
        raise JustbeatError(
            f"The file has more than the limit of {MOST_FACTS:,} figures. Split it, and stack the parts (`--stack`)."
        )


class TagColumn(Column):
    """The `values` at some `rows` of a column that is empty elsewhere.

    Most filings use few of the thousands of tags, so `cells` are spread out each time and never kept.
    """

    kind = pa.float64()

    def __init__(self, rows: Ints, values: Floats, length: int) -> None:
        super().__init__(None)
        self.rows, self.values, self.length = rows.astype(np.int32), values, length

    @property
    def cells(self) -> pa.ChunkedArray:
        values = np.full(self.length, np.nan)
        values[self.rows] = self.values
        return pa.chunked_array([pa.array(values, mask=np.isnan(values))])


def by_tag(names: list[str], tags: Ints, rows: Ints, values: Floats, length: int) -> dict[str, TagColumn]:
    """Facts gathered by tag, where `tags` index `names`. Of several for one cell, the earliest in the arrays counts."""
    _, first = np.unique(tags.astype(np.int64) * length + rows, return_index=True)
    tags, rows, values = tags[first], rows[first], values[first]
    edges = np.searchsorted(tags, np.arange(len(names) + 1))
    return {
        name: TagColumn(rows[start:stop], values[start:stop].copy(), length)
        for name, start, stop in zip(names, edges[:-1], edges[1:], strict=True)
        if stop > start
    }


def stacked_tags(parts: list[Table]) -> dict[str, TagColumn]:
    """The tags of tables that stand one below another."""
    rows, values, start = defaultdict(list), defaultdict(list), 0
    for part in parts:
        for name, column in part.columns.items():
            if isinstance(column, TagColumn):
                rows[name].append(column.rows + start)
                values[name].append(column.values)
        start += part.n
    return {name: TagColumn(np.concatenate(rows[name]), np.concatenate(values[name]), start) for name in rows}


def with_tags(own: dict[str, Column], tags: Mapping[str, TagColumn], rows: int) -> tuple[dict[str, Column], Notes]:
    """The columns `own`, and then as many tags as the limits allow, the most used first."""
    room = max(0, min(limits.MOST_COLUMNS, limits.MOST_CELLS // max(rows, 1)) - len(own))
    names = sorted((name for name in tags if name not in own), key=lambda name: (-len(tags[name].rows), name))
    columns = own | {name: tags[name] for name in names[:room]}
    if not (left := names[room:]):
        return columns, ()
    text = (
        f"To stay within the limits on columns and cells, the table leaves out {counted(len(left), 'rare tag')}, "
        f"such as {listing(left, 3)}. None is in more than {counted(len(tags[left[0]].rows), 'row')}."
    )
    return columns, (info("rare-tags", text),)


def suggest(tags: Collection[str], currencies: Iterable[str | None], *filters: str, lag: bool) -> Values:
    """Net income over total assets, in the commonest currency, once for each company and period."""
    value = next((tag for tag in ("NetIncomeLoss", "ProfitLoss") if tag in tags), None)
    commonest = Counter(filter(None, currencies)).most_common(1)
    suggested: Values = {"firm": "cik", "period": "period", "duplicates": "first"}
    suggested["filters"] = (*filters, *(f"currency == {currency}" for currency, _ in commonest))
    if value:
        suggested["value"] = value
        if "Assets" in tags:
            suggested |= {"scale": "Assets", "lag_scale": lag}
    return suggested
