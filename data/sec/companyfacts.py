"""`companyfacts` files as one row a company and fiscal year.

A fact's `fy` and `fp` describe the filing that held it, so years are told from `start` and `end` alone.
"""

import gzip
import json
import math
import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import Any, NamedTuple
from zipfile import ZipFile, ZipInfo

import numpy as np
import pyarrow as pa

from ...core.messages import JustbeatError, caution, code, counted, info, listing
from .. import limits
from ..formats.archives import is_hidden
from ..settings import ReadSettings
from ..tables.column import column_of
from ..tables.table import Table
from . import xbrl

HEAD = 2048  # bytes, within which a company's file names its first keys
SIGNATURE = rb'(?s)(?=.{0,%d}"cik"\s*:)(?=.{0,%d}"facts"\s*:)(?:\xef\xbb\xbf)?\s*\{\s*"' % (HEAD, HEAD)
MOST_PEEKS = 50  # the SEC's own archive has files that hold only {}
MOST_JSON_BYTES = 64 * limits.MEGABYTE
MOST_JSON_ITEMS = 4_000_000
MOST_TAGS = 100_000
YEAR_DAYS = range(350, 381)
OVERLAP_DAYS = 300
TO_MID_JUNE = timedelta(165)  # a year that ends by the end of May, give or take a week, has the earlier year's number
OWN = ("cik", "name", "form", "period", "fy", "filed")


class Fact(NamedTuple):
    filed: date
    number: str
    form: str
    tag: str
    currency: str | None
    is_flow: bool
    end: date
    value: float


def read_company(data: bytes, settings: ReadSettings) -> Table:
    return _table([("companyfacts", data)], settings.vintage)


def read_companies(archive: ZipFile, vintage: str) -> Table | None:
    """None if the archive holds no company's file."""
    visible = (member for member in archive.infolist() if not is_hidden(member))
    members = [member for member in visible if member.filename.lower().endswith((".json", ".json.gz"))]
    heads = (_content(archive, member, HEAD) for member in members[:MOST_PEEKS] if xbrl.is_ordinary(member))
    if not any(re.match(SIGNATURE, head) for head in heads):
        return None
    xbrl.check_members(members)
    return _table(_contents(archive, members), vintage)


def _content(archive: ZipFile, member: ZipInfo, most: int) -> bytes:
    with archive.open(member) as stream:
        return (gzip.GzipFile(fileobj=stream) if member.filename.lower().endswith(".gz") else stream).read(most)


def _contents(archive: ZipFile, members: list[ZipInfo]) -> Iterator[tuple[str, bytes]]:
    unpacked, packed = 0, sum(member.compress_size for member in members)
    for member in members:
        data = _content(archive, member, MOST_JSON_BYTES + 1)
        unpacked += len(data)
        xbrl.check_packing(unpacked, packed)
        yield member.filename, data


def _table(files: Iterable[tuple[str, bytes]], vintage: str) -> Table:
    """`files` are names and contents, taken one at a time."""
    years: list[tuple[Any, ...]] = []
    codes: dict[str, int] = {}
    tags, rows, values = array("q"), array("q"), array("d")
    silent, companies = [], Counter[str]()
    for name, data in files:
        cik, company, facts = _parse(name, data)
        if not (found := _years(facts)):
            silent.append(name)
            continue
        companies[cik] += 1
        overall = Counter(fact.currency for fact in facts)
        for end, held in found.items():
            held.sort(reverse=vintage == "last", key=lambda fact: (fact.filed, fact.number))
            currency = _currency(held, overall)
            figures = {fact.tag: fact.value for fact in reversed(held) if fact.currency in (None, currency)}
            tags.extend(codes.setdefault(tag, len(codes)) for tag in figures)
            rows.extend([len(years)] * len(figures))
            values.extend(figures.values())
            report = next(fact for fact in held if fact.is_flow)
            years.append((cik, company, report.form, end, (end - TO_MID_JUNE).year, report.filed, currency))
        xbrl.check_facts(len(values) + 10 * len(years))
        if len(codes) > MOST_TAGS:
            raise JustbeatError("The file has more tags than the SEC's taxonomies have. Download it again.")
    if not years:
        raise JustbeatError(
            "The `companyfacts` data hold no full year from an annual report (10-K, 20-F or 40-F). "
            "Choose a company that has filed one."
        )
    *described, currencies = zip(*years, strict=True)
    own = dict(zip(OWN, map(column_of, described), strict=True)) | {"currency": column_of(currencies, pa.string())}
    gathered = xbrl.by_tag(list(codes), np.asarray(tags), np.asarray(rows), np.asarray(values), len(years))
    columns, notes = xbrl.with_tags(own, gathered, len(years))
    if silent:
        text = f"No full year from an annual report was found in {counted(len(silent), 'file')}: {listing(silent, 3)}."
        notes += (info("no-annual-report", text),)
    if twice := [cik for cik, count in companies.items() if count > 1]:
        text = f"The zip has several files for the company {listing(twice, 3)}. Keep one file for each company."
        notes += (caution("repeated-companies", text),)
    how = f"SEC company facts were read as one row a company and fiscal year, as {vintage} filed."
    return Table(columns, notes=(*notes, info("sec-rows", how)), suggested=xbrl.suggest(gathered, currencies, lag=True))


def _parse(name: str, data: bytes) -> tuple[str, str, list[Fact]]:
    """Parsed JSON can take thirty times the memory of its text, so its items are counted first."""
    if len(data) > MOST_JSON_BYTES or data.count(b",") + 3 * (data.count(b"{") + data.count(b"[")) > MOST_JSON_ITEMS:
        raise JustbeatError(
            f"{code(name)} is over the limit for one company, {MOST_JSON_BYTES // limits.MEGABYTE} MB or "
            f"{MOST_JSON_ITEMS:,} items of JSON. Download it again."
        )
    try:
        content = json.loads(data)
        facts = list(_facts(content.get("facts") or {}))
        return str(int(content["cik"])) if facts else "", str(content.get("entityName") or "")[:200], facts
    except RecursionError:
        cause = "it is nested too deeply"
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError) as error:
        cause = f"a fact lacks {code(error)}" if isinstance(error, KeyError) else code(error)
    raise JustbeatError(f"{code(name)} cannot be read as SEC company facts ({cause}). Download it again.")


def _facts(taxonomies: dict[str, Any]) -> Iterator[Fact]:
    """Balances and whole years' flows, from annual reports."""
    for tags in taxonomies.values():
        for tag, described in tags.items():
            for unit, facts in described.get("units", {}).items():
                currency = money[1] if (money := re.fullmatch(xbrl.MONEY, unit)) else None
                if not (currency or unit in xbrl.PLAIN_UNITS) or not 0 < len(tag) <= xbrl.LONGEST_TAG:
                    continue
                for fact in facts:
                    form, start = fact.get("form") or "", fact.get("start")
                    if not form.startswith(xbrl.ANNUAL_FORMS) or fact.get("val") is None:
                        continue
                    end, value = date.fromisoformat(fact["end"]), float(fact["val"])
                    if math.isfinite(value) and (not start or (end - date.fromisoformat(start)).days in YEAR_DAYS):
                        filed, number = date.fromisoformat(fact["filed"]), str(fact.get("accn", ""))
                        yield Fact(filed, number, form[:20], tag, currency, bool(start), end, value)


def _years(facts: list[Fact]) -> dict[date, list[Fact]]:
    """The facts of each fiscal year, by its last day. Of years that overlap, the one with more flows stands."""
    flow_facts = (fact for fact in facts if fact.is_flow)
    flows = Counter(fact.end for fact in flow_facts if 1900 < fact.end.year < 2200 and fact.end <= fact.filed)
    ends: list[date] = []
    for end in sorted(flows, key=lambda end: (-flows[end], end)):
        if all(abs((end - other).days) > OVERLAP_DAYS for other in ends):
            ends.append(end)
    by_end = defaultdict(list)
    for fact in facts:
        by_end[fact.end].append(fact)
    return {end: by_end[end] for end in sorted(ends)}


def _currency(held: list[Fact], overall: Counter[str | None]) -> str | None:
    """A year that is also translated for convenience keeps the currency that the company uses most."""
    counts = Counter(fact.currency for fact in held if fact.currency)
    most = max(counts.values(), default=0)
    return max((name for name in counts if 2 * counts[name] >= most), key=lambda name: overall[name], default=None)
