"""Tells formats apart by their content, whatever a file is called."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from dataclasses import replace
from typing import IO, NamedTuple
from urllib.parse import unquote

import pyarrow as pa

from pgfum_engine.core.encodings import decode
from pgfum_engine.core.errors import DataError
from pgfum_engine.core.notes import Note
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Table, constant_column
from pgfum_engine.reading.formats.cells import read_parquet
from pgfum_engine.reading.formats.delimited import read_delimited
from pgfum_engine.reading.formats.excel import check_is_workbook, read_excel
from pgfum_engine.reading.formats.grid import check_size, damaged
from pgfum_engine.reading.formats.layouts import (
    has_header,
    is_arules,
    is_spmf,
    read_arules,
    read_notation,
    read_sequence_lines,
)
from pgfum_engine.reading.formats.records import read_json
from pgfum_engine.reading.formats.spmf import read_spmf
from pgfum_engine.reading.formats.stacking import stacked
from pgfum_engine.reading.formats.xes import is_xes, read_xes

_JSON = re.compile(rb'\[\s*\{|\{\s*\n\s*"|\{\s*"[^"\n]*"\s*:\s*["\[{]|\{\s*"(?:[^"\\\n]|\\.)*+"\s*:[^\n{}"]*,\s*"')
_HTML = re.compile(rb"(?i)(<\?xml[^>]*>\s*)?<(!DOCTYPE html|html)")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_MOST_WRAPPERS = 3
_PIECE = 1 << 22


class File(NamedTuple):
    name: str
    content: bytes

    @property
    def is_text(self) -> bool:
        return not self.content.startswith((_OLD_EXCEL, b"PAR1", *_ZIP))


def is_data_name(path: str) -> bool:
    """Return False for a folder, a hidden or lock file, or a note that came with the data."""
    return not re.search(
        r"(?i)/$|(^|/)(\.|~\$|__MACOSX/|_(SUCCESS|(common_)?metadata|committed_|started_)|"
        r"readme|licen[cs]e|thumbs\.db|desktop\.ini)",
        path,
    )


def unpacked(file: File, depth: int = 0) -> list[File]:
    """Return the file itself, or what its gzip or zip holds."""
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
    """Return the table in an unpacked file."""
    name, content = file
    if content.startswith(b"PAR1"):
        table = read_parquet(name, content)
    elif not file.is_text:
        return stacked(read_excel(name, content, options.sheet), name)
    elif is_xes(content):
        table = read_xes(name, content, options.encoding)
    else:
        content, notes = as_utf8(name, content, options.encoding)
        table = _read_text(name, content, options.layout)
        table = replace(table, notes=notes + table.notes)
    return with_partitions(table)


def with_partitions(table: Table) -> Table:
    """Return the table with a column for each folder in its name that is called like day=2024-01-31."""
    if not (folders := [each for each in table.name.split("/")[:-1] if "=" in each]):
        return table
    from pyarrow import dataset  # It is slow to load.

    keys = list(dict.fromkeys(unquote(each.partition("=")[0]) for each in folders))
    parts = dataset.HivePartitioning(pa.schema([(key, pa.string()) for key in keys])).parse("/".join(folders) + "/")
    values = dataset.get_partition_keys(parts)
    own = {key: constant_column(values.get(key) or "", len(table)) for key in keys if key not in table.columns}
    return replace(table, columns={**table.columns, **own})


def _read_text(name: str, content: bytes, layout: str | None) -> Table:
    opening = content[:100_000].lstrip()
    if not opening:
        raise DataError(f"{name} is empty. Export it again with its data.")
    if layout == "baskets":
        return read_delimited(name, content, layout)
    if _HTML.match(opening):
        raise DataError(f"{name} is a web page (HTML), and no log. The download may have asked for a login.")
    if layout == "sequences" and not has_header(opening):
        return read_sequence_lines(name, content.decode())
    if _JSON.match(opening):
        return read_json(name, content)
    if opening.startswith(b"{"):
        return read_notation(name, content.decode())
    if is_spmf(content):
        return read_spmf(name, content)
    return read_arules(name, content) if is_arules(opening) else read_delimited(name, content, layout)


def _read_whole(name: str, packed: IO[bytes] | gzip.GzipFile) -> bytes:
    """Return all that a packed file holds. Reading it in one call would take twice the memory."""
    whole = io.BytesIO()
    with packed:
        while piece := packed.read(_PIECE):
            whole.write(piece)
            check_size(name, whole.tell())
    return whole.getvalue()


def _gunzipped(name: str, content: bytes) -> bytes:
    try:
        return _read_whole(name, gzip.GzipFile(fileobj=io.BytesIO(content)))
    except (OSError, EOFError, zlib.error):
        raise damaged(name, "gzip") from None


def _members(name: str, content: bytes) -> list[File] | None:
    """Return the files in a zip archive, or None if it is a workbook."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_size(name, sum(member.file_size for member in archive.infolist()))
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                check_is_workbook(name, archive)
                return None
            if not (paths := list(filter(is_data_name, archive.namelist()))):
                raise DataError(f"{name} holds no data file. Zip the log again.")
            return [File(path, _read_whole(name, archive.open(path))) for path in paths]
    except (zipfile.BadZipFile, OSError, EOFError, ValueError, zlib.error, lzma.LZMAError):
        raise damaged(name, "zip or Excel") from None
    except RuntimeError:
        raise DataError(f"{name} has a password or an unusual compression. Unpack it first.") from None


def as_utf8(name: str, content: bytes, given: str | None = None) -> tuple[bytes, tuple[Note, ...]]:
    """Return the content as UTF-8, which the parsers take, and a note if it had another encoding."""
    if not given and content.isascii() and b"\x00" not in content:
        return content, ()  # It is UTF-8 already, and a large file is spared two copies.
    text, encoding = decode(name, content, given)
    notes = () if not given and encoding.startswith("utf") else (Note("encoding", encoding=encoding),)
    return text.encode(errors="replace"), notes
