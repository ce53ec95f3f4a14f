"""Files, and what their zip or gzip holds."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from typing import IO, NamedTuple

from pgfum_engine.core.errors import DataError
from pgfum_engine.reading.formats.excel import check_is_workbook
from pgfum_engine.reading.formats.limits import check_size, damaged

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_GZIP = b"\x1f\x8b"
# An archive can hold itself, so unpacking ends at this depth.
_MOST_WRAPPERS = 3
_PIECE_BYTES = 1 << 22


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
    if depth == _MOST_WRAPPERS:
        return [file]
    if content.startswith(_GZIP):
        return unpacked(File(name, _gunzipped(name, content)), depth + 1)
    members = _members(name, content) if content.startswith(_ZIP) else None
    if members is None:
        return [file]
    files: list[File] = []
    for member in members:
        files += unpacked(member if len(members) > 1 else File(name, member.content), depth + 1)
        check_size(name, sum(len(each.content) for each in files))
    return files


def _read_whole(name: str, packed: IO[bytes] | gzip.GzipFile) -> bytes:
    """Return all that a packed file holds. Reading it in one call would take twice the memory."""
    whole = io.BytesIO()
    with packed:
        while piece := packed.read(_PIECE_BYTES):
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
            paths = list(filter(is_data_name, archive.namelist()))
            if not paths:
                raise DataError(f"{name} holds no data file. Zip the log again.")
            return [File(path, _read_whole(name, archive.open(path))) for path in paths]
    except (zipfile.BadZipFile, OSError, EOFError, ValueError, zlib.error, lzma.LZMAError):
        raise damaged(name, "zip or Excel") from None
    except RuntimeError:
        raise DataError(f"{name} has a password or an unusual compression. Unpack it first.") from None
