"""A Financial Statement Data Set, in either layout, as one row a filing."""

import io
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import reduce
from posixpath import basename
from zipfile import ZipFile, ZipInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from ...core.arrays import Ints
from ...core.messages import JustbeatError, Notes, caution, code, counted, info
from .. import limits
from ..formats.encoding import is_utf8
from ..tables.column import column_of
from ..tables.table import Column, Table
from . import xbrl

BLOCK = 8 * limits.MEGABYTE
LONGEST_LINE = 2**16
MOST_BROKEN_LINES = 1000


class Tabs:
    """A member of the archive, read as a stream: tab-separated text that is never quoted."""

    def __init__(self, archive: ZipFile, member: ZipInfo) -> None:
        self.archive, self.member, self.broken = archive, member, 0
        with archive.open(member) as stream:
            self.names = stream.readline(LONGEST_LINE).decode("utf-8-sig", "replace").rstrip("\r\n").split("\t")

    def blocks(self, kinds: Mapping[str, pa.DataType]) -> Iterator[pa.Table]:
        """The columns `kinds`, a few megabytes of lines at a time. A column that the file lacks is null."""
        reading = csv.ReadOptions(column_names=self.names, use_threads=False, block_size=2 * BLOCK)
        parsing = csv.ParseOptions(delimiter="\t", quote_char=False, invalid_row_handler=self._skip)
        converting = csv.ConvertOptions(column_types=kinds, include_columns=list(kinds), include_missing_columns=True)
        with self.archive.open(self.member) as stream:
            stream.readline(LONGEST_LINE)
            while block := stream.read(BLOCK):
                block += (rest := stream.readline(LONGEST_LINE))
                if len(rest) == LONGEST_LINE:
                    raise self._damaged(f"a line is longer than the limit of {LONGEST_LINE:,} characters")
                if not is_utf8(block):
                    block = block.decode("cp1252", "replace").encode()
                try:
                    yield csv.read_csv(io.BytesIO(block), reading, parsing, converting)
                except pa.ArrowException as error:
                    raise self._damaged(code(error, 120)) from None

    @property
    def notes(self) -> Notes:
        text = (
            f"{counted(self.broken, 'line')} of {code(self.member.filename)} had the wrong number of cells and could "
            "not be used. If a figure is missing, download the file again."
        )
        return (caution("broken-lines", text),) if self.broken else ()

    def _skip(self, _: object) -> str:
        self.broken += 1
        return "skip" if self.broken <= MOST_BROKEN_LINES else "error"

    def _damaged(self, cause: str) -> JustbeatError:
        return JustbeatError(f"{code(self.member.filename)} cannot be read ({cause}). Download the zip again.")


FILING = ("cik", "name", "sic", "form", "period", "fy", "fp", "filed", "adsh")
FACT = ("adsh", "tag", "version", "ddate", "qtrs", "uom", "coreg", "value")
MOST_FILINGS = 500_000
MOST_NAMES = 100_000  # of standard tags, or of currencies in filings
STACK_THEM = "Give each quarter's zip as it was downloaded, and stack them (`--stack`)."
HOW_READ = (
    "An SEC Financial Statement Data Set was read as one row a filing, with the filing's own consolidated figures: "
    "a year's in an annual report, and a quarter's in any other."
)


def read_statements(archive: ZipFile) -> Table | None:
    """None if the archive holds no such data set."""
    subs = [member for member in archive.infolist() if basename(member.filename).lower() == "sub.txt"]
    nums = [member for member in archive.infolist() if basename(member.filename).lower() == "num.txt"]
    if not (subs and nums):
        return None
    xbrl.check_members([*subs, *nums])
    sub, num = Tabs(archive, subs[0]), Tabs(archive, nums[0])
    if not (set(FILING) <= set(sub.names) and set(FACT) <= set(num.names)):
        return None
    if len(subs) > 1:
        raise JustbeatError(f"The zip archive holds several Financial Statement Data Sets. {STACK_THEM}")
    return _table(sub, num)


def _table(sub: Tabs, num: Tabs) -> Table:
    filings = _filings(sub)
    annual = [
        form.startswith(xbrl.ANNUAL_FORMS) or (part == "FY" and not form.startswith("10-Q"))
        for form, part in zip(filings["form"].to_pylist(), filings["fp"].to_pylist(), strict=True)
    ]
    names, facts, currencies = _facts(num, filings, np.where(annual, 4, 1))
    stated = pa.array(currencies, pa.string()).take(facts["row"].combine_chunks())
    in_currency = pc.equal(pc.utf8_slice_codeunits(facts["uom"], 0, 3), stated)  # `USD/shares` is in dollars too
    facts = facts.append_column("money", in_currency.fill_null(False))
    facts = facts.filter(pc.or_(facts["money"], pc.is_in(facts["uom"], pa.array(xbrl.PLAIN_UNITS))))
    facts = facts.sort_by([("money", "descending"), ("qtrs", "descending")])
    tags = xbrl.by_tag(names, facts["tag"].to_numpy(), facts["row"].to_numpy(), facts["value"].to_numpy(), len(filings))

    own = {name: _column(name, filings[name]) for name in FILING}
    own["currency"] = column_of(currencies, pa.string())
    columns, notes = xbrl.with_tags(own, tags, len(filings))
    forms = set(filings["form"].to_pylist())
    form = next((form for form in (*xbrl.ANNUAL_FORMS, "10-Q") if form in forms), "10-K")
    suggested = xbrl.suggest(tags, currencies, f"form == {form}", lag=False)
    return Table(columns, notes=(*sub.notes, *num.notes, *notes, info("sec-rows", HOW_READ)), suggested=suggested)


def _filings(sub: Tabs) -> pa.Table:
    """In the order in which they were filed."""
    blocks = []
    for block in sub.blocks(dict.fromkeys((*FILING, "accepted"), pa.string())):
        blocks.append(block)
        if sum(map(len, blocks)) > MOST_FILINGS or sum(each.nbytes for each in blocks) > 200 * MOST_FILINGS:
            raise JustbeatError(f"`sub.txt` is larger than the limit of {MOST_FILINGS:,} filings. {STACK_THEM}")
    if not any(map(len, blocks)):
        raise JustbeatError(
            "This Financial Statement Data Set holds no filings. Leave it out, or choose a later quarter."
        )
    return pa.concat_tables(blocks).sort_by([(name, "ascending") for name in ("filed", "accepted", "adsh")])


def _facts(num: Tabs, filings: pa.Table, quarters: Ints) -> tuple[list[str], pa.Table, list[str | None]]:
    """The standard tags, each filing's own facts, and the currency in which each filing states most of its facts."""
    numbers, periods = filings["adsh"].combine_chunks(), filings["period"].combine_chunks()
    lengths = pa.array(quarters)
    kinds = dict.fromkeys((*FACT, "segments"), pa.string()) | {"qtrs": pa.int64(), "value": pa.float64()}
    empty = {"row": pa.int32(), "tag": pa.int32(), "uom": pa.string(), "qtrs": pa.int8(), "value": pa.float64()}
    kept = [pa.schema(empty).empty_table()]
    codes: dict[str, int] = {}
    used: Counter[tuple[int, str]] = Counter()
    for block in num.blocks(kinds):
        block = block.append_column("row", pc.index_in(block["adsh"], numbers))
        money = pc.match_substring_regex(block["uom"], f"^{xbrl.MONEY}$")
        counts = block.select(["row", "uom"]).filter(pc.and_(money, pc.is_valid(block["row"])))
        counts = counts.group_by(["row", "uom"], use_threads=False).aggregate([([], "count_all")])
        for row, unit, count in zip(*(counts[name].to_pylist() for name in ("row", "uom", "count_all")), strict=True):
            used[row, unit[:3]] += count
        conditions = (
            pc.equal(block["ddate"], periods.take(block["row"])),
            pc.equal(block["coreg"], ""),
            pc.equal(block["segments"].fill_null(""), ""),
            pc.not_equal(block["version"], block["adsh"]),
            pc.or_(pc.equal(block["qtrs"], 0), pc.equal(block["qtrs"], lengths.take(block["row"]))),
            pc.or_(money, pc.is_in(block["uom"], pa.array(xbrl.PLAIN_UNITS))),
            pc.is_finite(block["value"]),
            pc.not_equal(block["tag"], ""),
            pc.less_equal(pc.binary_length(block["tag"]), xbrl.LONGEST_TAG),
        )
        block = block.select(list(empty)).filter(reduce(pc.and_, conditions))
        tags = block["tag"].combine_chunks().dictionary_encode()
        known = pa.array([codes.setdefault(tag, len(codes)) for tag in tags.dictionary.to_pylist()], pa.int32())
        kept.append(block.set_column(1, "tag", known.take(tags.indices)).cast(kept[0].schema))
        xbrl.check_facts(sum(map(len, kept)))
        if len(codes) > MOST_NAMES or len(used) > MOST_NAMES + 2 * len(filings):
            raise JustbeatError("`num.txt` has more tags or currencies than any SEC file has. Download the zip again.")
    currencies: list[str | None] = [None] * len(filings)
    for row, currency in sorted(used, key=lambda key: (used[key], key[1] == "USD", key[1])):
        currencies[row] = currency
    return list(codes), pa.concat_tables(kept), currencies


def _column(name: str, cells: pa.ChunkedArray) -> Column:
    if name in ("period", "filed"):
        return Column(pc.strptime(cells, "%Y%m%d", "s", error_is_null=True).cast(pa.date32()))
    if name in ("sic", "fy"):
        return Column(pc.if_else(pc.match_substring_regex(cells, "^[0-9]{1,4}$"), cells, None).cast(pa.int64()))
    return Column(pc.if_else(pc.equal(cells, ""), None, cells))
