"""Tells formats apart by their content, whatever a file is called."""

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
from pgfum_engine.reading.encodings import as_utf8
from pgfum_engine.reading.limits import check_size, damaged
from pgfum_engine.reading.notations import is_spmf, read_notation, read_spmf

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
    content, notes = as_utf8(name, content)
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
