"""The one reader behind the upload and the command line. A file's content, not its name, gives its format."""

import hashlib
import re
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from zipfile import BadZipFile

from ..core.messages import JustbeatError, code
from ..core.settings import Values
from . import limits
from .formats import archives, arff, grid, parquet, statistical
from .formats.delimited import WINDOW, read_delimited, read_in_place
from .formats.excel import read_workbook
from .panels.records import RECORD_TYPES
from .sec import companyfacts, statements
from .settings import ReadSettings
from .tables.guess import NAMES
from .tables.table import Table


def _read_r(data: bytes, settings: ReadSettings) -> Table:
    from .formats.r_data import read_r  # its parser is slow to import

    return read_r(data, settings)


LEFT_ON_DISK = 64 * limits.MEGABYTE
Reader = Callable[[bytes, ReadSettings], Table]
SIGNATURES: tuple[tuple[bytes, str, Reader], ...] = (
    (rb"PK\x03\x04|\xd0\xcf\x11\xe0", "Excel", read_workbook),
    (rb"PAR1[\x00-\x20]", "Parquet", parquet.read_parquet),
    (rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", "Stata", statistical.read_stata),
    (rb"\0{12}\xc2\xea\x81\x60", "SAS", partial(statistical.read_with_readstat, "read_sas7bdat")),
    (rb"HEADER RECORD\*{7}", "SAS", partial(statistical.read_with_readstat, "read_xport")),
    (rb"\$FL[23]", "SPSS", partial(statistical.read_with_readstat, "read_sav")),
    (rb"(?:RDX[23]\n)?X\n\0\0\0[\x02\x03]", "R", _read_r),
    (arff.SIGNATURE, "ARFF", arff.read_arff),
    (companyfacts.SIGNATURE, "SEC", companyfacts.read_company),
)
REFUSED = (
    (rb"\x80[\x02-\x05]", "Pickle files are never read, because opening one can run code."),
    (
        rb"RD[AB][23]\r?\n|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n|B\n[\x02\x03]\0",
        "R files are read only in R's default binary form.",
    ),
    (rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar", "Only gz, bz2, xz and zip archives are unpacked."),
)


@limits.within_memory()
def read_path(
    path: str | Path,
    settings: ReadSettings | None = None,
    uses: Values | None = None,
    *,
    copy: bool = False,
    hashed: bool = True,
    borrowed: bool = False,
) -> Table:
    """`uses` are the settings that the table is wanted for: the columns that they name are read first.

    The other columns of a large text file stay on the disk until they are needed, unless a `copy` in memory is
    asked for. A table can outlive its file, so they wait in a temporary one, unless the file may be `borrowed`.
    Hashing such a file takes as long as reading it, so its digest is empty unless it is to be `hashed`.
    """
    path, settings = Path(path), settings or ReadSettings()
    try:
        limits.check_size(size := path.stat().st_size)
        may_stay = size >= LEFT_ON_DISK and grid.CAN_STAY_ON_DISK and not copy
        if may_stay and (table := _in_place(path, settings, _likely(uses, settings), hashed, borrowed)):
            return table
        data = path.read_bytes()
    except OSError as error:
        raise JustbeatError(f"Cannot open {code(path, 300)}: {error.strerror}. Check the path.") from None
    return read_bytes(data, path.name, settings, uses)


@limits.within_memory()
def read_bytes(data: bytes, name: str, settings: ReadSettings | None = None, uses: Values | None = None) -> Table:
    settings = settings or ReadSettings()
    limits.check_size(len(data))
    with ThreadPoolExecutor(1) as aside:
        digest = aside.submit(hashlib.sha256, data)
        table = _read(data, settings, _likely(uses, settings), len(data), depth=0)
    return _finished(table, name, digest.result().hexdigest(), settings)


def _likely(uses: Values | None, settings: ReadSettings) -> Values:
    """Every sample is checked for mixed types of record, and a guess or a recipe turns to the usual columns."""
    usual = [*RECORD_TYPES]
    if settings.recipe or not (uses and uses.get("value")):
        usual += [NAMES[role] for role in ("firm", "period", "earnings", "deflator")] + ["csho prcc_f cshoq prccq fqtr"]
    return (uses or {}) | {"usual": usual}


def _in_place(path: Path, settings: ReadSettings, uses: Values, hashed: bool, borrowed: bool) -> Table | None:
    with path.open("rb") as opened:
        head = opened.read(WINDOW)
    others = (*(each[0] for each in SIGNATURES), *(each[0] for each in REFUSED))
    if archives.is_packed(head) or any(re.match(signature, head, re.DOTALL) for signature in others):
        return None
    try:
        file = grid.OnDisk(path, borrowed)
    except OSError:  # no room for a copy, so memory must do
        return None
    with file.unchanged(), ThreadPoolExecutor(1) as aside:
        digest = aside.submit(file.sha256 if hashed else str)
        table = read_in_place(file, settings, uses)
    return table and _finished(table, path.name, digest.result(), settings)


def _finished(table: Table, name: str, digest: str, settings: ReadSettings) -> Table:
    if not table.n:
        raise JustbeatError("The file has no rows of data below its column names. Check that it was saved whole.")
    limits.check_shape(table.n, len(table.columns))
    return replace(table, name=name, digest=digest, decimal=table.decimal or settings.decimal)


def _read(data: bytes, settings: ReadSettings, uses: Values, packed: int, depth: int) -> Table:
    """Take off one layer of packing at a time. `packed` is the size of the file as it was given."""
    if depth > 3:
        raise JustbeatError("The file is an archive inside several other archives. Unpack it first.")
    member, members = None, tuple[str, ...]()
    with limits.guarded("archive"):
        inner = archives.decompress(data, packed)
        if data.startswith(archives.ZIP) and not (archive := archives.Zip(data, packed)).is_workbook():
            if settings.sheet not in archive.namelist() and (filings := _read_filings(archive, settings)):
                return filings
            inner, member, members = archive.unpack(settings.sheet)
    if inner is None:
        return _read_unpacked(data, settings, uses)
    within = replace(settings, sheet=None) if settings.sheet == member else settings
    table = _read(inner, within, uses, packed, depth + 1)
    return replace(table, sheets=members or table.sheets)


def _read_filings(archive: archives.Zip, settings: ReadSettings) -> Table | None:
    """None if the archive is not the SEC's."""
    try:
        return statements.read_statements(archive) or companyfacts.read_companies(archive, settings.vintage)
    except (BadZipFile, zlib.error, EOFError, OSError, NotImplementedError) as error:
        raise JustbeatError(
            f"The zip archive cannot be read ({code(error)}). It may be cut off or damaged. Download it again."
        ) from None


def _read_unpacked(data: bytes, settings: ReadSettings, uses: Values) -> Table:
    for signature, reason in REFUSED:
        if re.match(signature, data, re.DOTALL):
            raise JustbeatError(f"{reason} Save the table as CSV, Excel, Stata or Parquet.")
    for signature, kind, reader in SIGNATURES:
        if re.match(signature, data):
            with limits.guarded(f"{kind} file"):
                return reader(data, settings)
    return read_delimited(data, settings, uses)
