"""Tells formats apart by their content, whatever a file is called."""

import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from dataclasses import replace

from pgfum_engine.base.errors import DataError, listed
from pgfum_engine.model.table import Table
from pgfum_engine.reading import typed
from pgfum_engine.reading.delimited import read_delimited
from pgfum_engine.reading.limits import check_size, damaged
from pgfum_engine.reading.notations import is_spmf, read_notation, read_spmf

_BINARY = re.compile(rb"[\x00-\x06\x0e-\x19]")
_JSON_OBJECT = re.compile(rb'\s*\{\s*"(?:[^"\\\n]|\\.)*"\s*:[^\n]*"|\s*\{\s*"[^"\n]*"\s*:\s*["\[{]')
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MOST_WRAPPERS = 3
_PIECE = 1 << 24


def open_table(name: str, content: bytes, sheet: str | None = None) -> Table:
    check_size(name, len(content))
    for _ in range(_MOST_WRAPPERS):
        if content.startswith(b"\x1f\x8b"):
            content = _gunzipped(name, content)
        elif content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            member = _only_member(name, content)
            if member is None:
                return typed.read_excel(name, content, sheet)
            content = member
    if content.startswith(_OLD_EXCEL):
        return typed.read_excel(name, content, sheet)
    if content.startswith(b"PAR1"):
        return typed.read_parquet(name, content)
    content, notes = _as_utf8(name, content)
    table = _read_text(name, content)
    return replace(table, notes=notes + table.notes)


def _read_text(name: str, content: bytes) -> Table:
    opening = content[:100_000].lstrip()
    if not opening:
        raise DataError(f"{name} is empty. Export it again with its data.")
    if _JSON_OBJECT.match(opening) and (b'",' in opening or b', "' in opening or b',"' in opening):
        return typed.read_json_lines(name, content)
    if re.match(rb"\[\s*\{|\{\s*\n", opening):
        raise DataError(f"{name} is one JSON document. Save it as JSON Lines, an object per line, or as CSV.")
    if opening.startswith(b"{"):
        return read_notation(name, content.decode())
    return read_spmf(name, content) if is_spmf(content) else read_delimited(name, content)


def _gunzipped(name: str, content: bytes) -> bytes:
    unpacked = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(content)) as file:
            while piece := file.read(_PIECE):
                unpacked.write(piece)
                check_size(name, unpacked.tell())
    except (OSError, EOFError, zlib.error):
        raise damaged(name, "gzip") from None
    return unpacked.getvalue()


def _only_member(name: str, content: bytes) -> bytes | None:
    """The one file in a zip archive, or None when the archive is a workbook."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_size(name, sum(member.file_size for member in archive.infolist()))
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                typed.check_workbook(name, archive)
                return None
            members = [path for path in archive.namelist() if not re.search(r"/$|(^|/)(\.|__MACOSX/)", path)]
            if len(members) > 1:
                members = [path for path in members if not re.search(r"(?i)(^|/)(readme|licen[cs]e)", path)]
            if len(members) != 1:
                raise DataError(f"{name} must hold one file, not {listed(members) or 'none'}. Zip the log alone.")
            return archive.read(members[0])
    except (zipfile.BadZipFile, OSError, EOFError, ValueError, zlib.error, lzma.LZMAError):
        raise damaged(name, "zip or Excel") from None
    except RuntimeError:
        raise DataError(f"{name} has a password or an unusual compression. Unpack it first.") from None


def _as_utf8(name: str, content: bytes) -> tuple[bytes, tuple[str, ...]]:
    notes: tuple[str, ...] = ()
    if encoding := _wide_encoding(content[:4000]):
        try:
            content = content.decode(encoding).encode()
        except UnicodeError:
            raise damaged(name, "UTF-16") from None
    content = content.removeprefix(codecs.BOM_UTF8)
    opening = content[:65_536]
    if b"\x00" in content or len(_BINARY.findall(opening)) > 2 + len(opening) // 50 or opening.startswith(b"%PDF"):
        raise DataError(f"{name} is not text or a table that we can read. Export it as CSV, Excel or Parquet.")
    if not content.isascii() and not _is_utf8(name, content):
        content = content.decode("cp1252", errors="replace").encode()
        notes = ("The file is not UTF-8, so it was read as Windows-1252.",)
    return content, notes


def _wide_encoding(opening: bytes) -> str | None:
    if opening.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if opening[high::2].count(0) > len(opening) / 3 and opening[low::2].count(0) < len(opening) / 50:
            return encoding
    return None


def _is_utf8(name: str, content: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    has_accents = False
    try:
        for start in range(0, len(content), _PIECE):
            has_accents |= not decoder.decode(content[start : start + _PIECE]).isascii()
    except UnicodeError:
        return False
    if decoder.getstate()[0] and has_accents:
        raise damaged(name, "UTF-8")
    return not decoder.getstate()[0]
