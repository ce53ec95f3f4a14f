"""Tells formats apart by their content, whatever a file is called."""

import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.errors import DataError, flag
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Table
from pgfum_engine.reading.formats.cells import read_parquet
from pgfum_engine.reading.formats.delimited import read_delimited
from pgfum_engine.reading.formats.excel import check_is_workbook, read_excel
from pgfum_engine.reading.formats.grid import check_size, damaged
from pgfum_engine.reading.formats.layouts import is_arules, is_spmf, read_arules, read_notation
from pgfum_engine.reading.formats.records import read_json, read_xes
from pgfum_engine.text.numbers import counted

_JSON = re.compile(rb'\[\s*\{|\{\s*\n\s*"|\{\s*"[^"\n]*"\s*:\s*["\[{]|\{\s*"(?:[^"\\\n]|\\.)*+"\s*:[^\n{}"]*,\s*"')
_XES = re.compile(rb"(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*+(<!DOCTYPE|<log[\s>])", re.DOTALL)
_OLD_EXCEL, _ZIP = b"\xd0\xcf\x11\xe0", (b"PK\x03\x04", b"PK\x05\x06")
_MOST_WRAPPERS = 3


class File(NamedTuple):
    name: str
    content: bytes

    @property
    def is_text(self) -> bool:
        return not self.content.startswith((_OLD_EXCEL, b"PAR1", *_ZIP))


def is_data_name(path: str) -> bool:
    """Not a folder, a hidden or lock file, or a note that came with the data."""
    return not re.search(r"(?i)/$|(^|/)(\.|~\$|__MACOSX/|_SUCCESS|readme|licen[cs]e|thumbs\.db|desktop\.ini)", path)


def unpacked(file: File, depth: int = 0) -> list[File]:
    """The file itself, or what its gzip or zip holds."""
    name, content = file
    check_size(name, len(content))
    if depth < _MOST_WRAPPERS and content.startswith(b"\x1f\x8b"):
        return unpacked(File(name, _gunzipped(name, content)), depth + 1)
    if depth == _MOST_WRAPPERS or not content.startswith(_ZIP) or (members := _members(name, content)) is None:
        return [file]
    files: list[File] = []
    for member in members:
        files += unpacked(member if len(members) > 1 else File(name, member.content), depth + 1)
        check_size(name, sum(len(each.content) for each in files))
    return files


def read_file(file: File, options: ReadOptions) -> Table:
    """Of one that is unpacked."""
    name, content = file
    if content.startswith(b"PAR1"):
        return read_parquet(name, content)
    if not file.is_text:
        return read_excel(name, content, options.sheet)
    content, notes = as_utf8(name, content, options.encoding)
    table = _read_text(name, content, options.layout)
    return replace(table, notes=notes + table.notes)


def _read_text(name: str, content: bytes, layout: str | None) -> Table:
    opening = content[:100_000].lstrip()
    if not opening:
        raise DataError(f"{name} is empty. Export it again with its data.")
    if layout == "baskets":
        return read_delimited(name, content, layout)
    if _JSON.match(opening):
        return read_json(name, content)
    if _XES.match(opening) and b"<log" in opening:
        return read_xes(name, content)
    if opening.startswith(b"{"):
        return read_notation(name, content.decode())
    if is_spmf(content):
        from pgfum_engine.reading.formats.spmf import read_spmf  # Numba is slow to load, and no other format needs it.

        return read_spmf(name, content)
    return read_arules(name, content) if is_arules(opening) else read_delimited(name, content, layout)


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


def _members(name: str, content: bytes) -> list[File] | None:
    """None when the archive is a workbook."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_size(name, sum(member.file_size for member in archive.infolist()))
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                check_is_workbook(name, archive)
                return None
            if not (paths := list(filter(is_data_name, archive.namelist()))):
                raise DataError(f"{name} holds no data file. Zip the log again.")
            return [File(path, archive.read(path)) for path in paths]
    except (zipfile.BadZipFile, OSError, EOFError, ValueError, zlib.error, lzma.LZMAError):
        raise damaged(name, "zip or Excel") from None
    except RuntimeError:
        raise DataError(f"{name} has a password or an unusual compression. Unpack it first.") from None


_BINARY = re.compile(rb"[\x00-\x06\x0e-\x19]")
_PIECE = 1 << 24
_WESTERN = "cp1252"
_LATIN = [_WESTERN, "cp1250", "cp1254", "cp1257"]
_OTHERS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "koi8-r", "gb18030", "big5", "cp932", "euc-jp", "cp949"]
USUAL_ENCODINGS = ("utf-8", "utf-16", *_LATIN, *_OTHERS, "mac-roman", "cp850")
_ACCENT = re.compile(rb"(?<![\x80-\xff])[\x80\xa0-\xff](?![\x80-\xff])")
# A few accented names fit many encodings, so another must be this much likelier than the commonest.
_CLEARLY = 1.6
_SAMPLE_LINES = 1000


def as_utf8(name: str, content: bytes, given: str | None = None) -> tuple[bytes, tuple[str, ...]]:
    notes: tuple[str, ...] = ()
    if given:
        content, notes = _decoded(name, content, given).encode(errors="replace"), (f"The file was read as {given}.",)
    elif encoding := _wide_encoding(content[:4000]):
        try:
            content = content.decode(encoding).encode()
        except UnicodeError:
            raise damaged(name, "UTF-16") from None
    content = content.removeprefix(codecs.BOM_UTF8)
    opening = content[:65_536]
    if b"\x00" in content or len(_BINARY.findall(opening)) > 2 + len(opening) // 50 or opening.startswith(b"%PDF"):
        raise DataError(f"{name} is not text or a table that we can read. Export it as CSV, Excel or Parquet.")
    if not content.isascii() and not _is_utf8(name, content):
        encoding = _detected(content)
        text = content.decode(encoding, errors="replace")
        unknown = text.count("\ufffd")
        misfits = f", which {counted(unknown, 'byte')} did not fit" if unknown else ""
        content = text.encode()
        notes = (
            (
                f"The file is not UTF-8, so it was read as {encoding}{misfits}. If names look wrong, set "
                f"{flag('encoding')}."
            ),
        )
    return content, notes


def _decoded(name: str, content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise DataError(f"{name}, line {line} is not {encoding}. Give another {flag('encoding')}, or none.") from None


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


def _detected(content: bytes) -> str:
    import chardet  # Few files need it.

    first = int((np.frombuffer(content, np.uint8) > 127).argmax())
    stretch = content[max(first - 200, 0) : first + 2_000_000].splitlines()
    sample = b"\n".join(islice((line for line in stretch if not line.isascii()), _SAMPLE_LINES))
    guesses = chardet.detect_all(
        sample, ignore_threshold=True, include_encodings=_LATIN if _is_latin(sample) else _LATIN + _OTHERS
    )
    chances = {str(guess["encoding"]): guess["confidence"] for guess in guesses if guess["encoding"]}
    western = next((name for name in chances if codecs.lookup(name).name == _WESTERN), None)
    best = max(chances, key=chances.__getitem__, default="Windows-1252")
    return western if western and chances[best] < _CLEARLY * chances[western] else best


def _is_latin(sample: bytes) -> bool:
    """Accents stand alone among plain letters, where other scripts come in runs."""
    return len(_ACCENT.findall(sample)) > sum(byte > 127 for byte in sample) / 2
