"""Turn text in any encoding into UTF-8."""

import codecs
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import islice

from ...core.messages import JustbeatError, Note, code, info

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
NOT_LATIN = ["cp1251", "cp1253", "cp932", "gb18030", "big5", "cp949"]
BLOCK = 2**24


def to_utf8(data: bytes, encoding: str | None) -> tuple[bytes, list[Note]]:
    """The text without a byte-order mark, and a note if its encoding had to be guessed."""
    notes = []
    encoding = encoding or unicode_form(data)
    if encoding is None:
        if is_utf8(data):
            return data.removeprefix(codecs.BOM_UTF8), []
        if _is_damaged_utf8(data):
            said = "A few bytes are not valid UTF-8, and were read as cp1252. If names look wrong, set `--encoding`."
            text = data.decode("utf-8-sig", "surrogateescape")
            return re.sub("[\udc80-\udcff]", _as_cp1252, text).encode(), [info("encoding", said)]
        encoding = _code_page(data)
        notes.append(_guessed(encoding))
    with _decoding(encoding):
        return data.decode(encoding).encode().removeprefix(codecs.BOM_UTF8), notes


def decode_all(texts: Collection[bytes], encoding: str | None) -> tuple[dict[bytes, str], list[Note]]:
    """The strings of a binary file, and a note if their encoding had to be guessed."""
    notes = []
    if encoding is None:
        joined = b"\n".join(texts) + b"\n"
        encoding = "utf-8" if is_utf8(joined) or _is_damaged_utf8(joined) else _code_page(joined)
        notes = [] if is_utf8(joined) else [_guessed(encoding)]
    with _decoding(encoding):
        b"".decode(encoding)
        decoder = codecs.getincrementaldecoder(encoding)  # a fixed width may have cut the last character in two
        return {text: decoder("replace" if notes else "strict").decode(text) for text in texts}, notes


def _guessed(encoding: str) -> Note:
    return info("encoding", f"The text was read as {encoding}. If names look wrong, set the encoding (`--encoding`).")


@contextmanager
def _decoding(encoding: str) -> Iterator[None]:
    try:
        yield
    except UnicodeError:
        raise JustbeatError(
            f"The file is not valid {code(encoding)} text. Set the encoding (`--encoding`), or save it as UTF-8."
        ) from None
    except (LookupError, ValueError):
        raise JustbeatError(f"{code(encoding)} is not a text encoding. Try `utf-8` or `cp1252`.") from None


def unicode_form(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if the start of a file shows it. Otherwise it is for the rest to say if it is UTF-8."""
    for mark, name in MARKS:
        if data.startswith(mark):
            return name
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    if head.rstrip(b"\0").count(0) > 1:
        raise JustbeatError(
            "This is not a table in a known format. Save it as CSV, Excel, Stata, SAS, SPSS or Parquet."
        )
    return None


def is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), BLOCK):
            decoder.decode(data[start : start + BLOCK], final=start + BLOCK >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _as_cp1252(escaped: re.Match[str]) -> str:
    return escaped[0].encode(errors="surrogateescape").decode("cp1252", "replace")


def _high_runs(data: bytes) -> list[bytes]:
    """The first runs of bytes beyond ASCII."""
    return [match[0] for match in islice(re.finditer(rb"[\x80-\xff]+", data), 2000)]


def _is_damaged_utf8(data: bytes) -> bool:
    """Text in a code page is almost never valid UTF-8 for ten characters in eleven, or for half as Latin letters."""
    sample = b" ".join(_high_runs(data))
    text = sample.decode(errors="replace").replace(" ", "")
    latin = all(letter < "\u0180" for letter in text.replace("\ufffd", ""))
    return (2 if latin else 11) * text.count("\ufffd") <= len(text)


def _is_chinese(runs: list[bytes]) -> bool:
    """Common hanzi are pairs of high bytes that lead with up to D7. Hangul stops at C8, and Cyrillic starts at C0."""
    paired = b"".join(run for run in runs if len(run) % 2 == 0 and min(run) > 0xA0)
    leads = paired[::2]
    return (
        len(paired) > 0.9 * sum(map(len, runs))
        and sum(lead <= 0xD7 for lead in leads) > 0.8 * len(leads)
        and sum(0xC9 <= lead <= 0xD7 for lead in leads) > 0.1 * len(leads)
        and sum(byte < 0xC0 for byte in paired) > 0.1 * len(paired)
    )


def _code_page(data: bytes) -> str:
    """Accents stand alone among ASCII letters, and other scripts come in runs. Detectors do well only on those."""
    runs = _high_runs(data)
    if sum(map(len, runs)) > 2 * len(runs):
        if _is_chinese(runs):
            return "gb18030"
        from charset_normalizer import from_bytes

        start = data.rfind(b"\n", 0, data.find(runs[0])) + 1
        lines = data[start : start + 2**18].splitlines()
        if best := from_bytes(b"\n".join(lines[:-1] or lines), cp_isolation=NOT_LATIN).best():
            return best.encoding
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
