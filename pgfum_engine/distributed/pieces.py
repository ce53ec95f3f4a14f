"""Cut files into pieces that the reader can take one at a time: a few small files, or a stretch of a large one."""

import gzip
import hashlib
import io
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet

from pgfum_engine.core.errors import DataError, reported_as
from pgfum_engine.core.files import PathLike, read_bytes
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Table
from pgfum_engine.reading.formats.archives import File
from pgfum_engine.reading.formats.cells import read_parquet_rows
from pgfum_engine.reading.formats.files import read_file, with_partitions
from pgfum_engine.reading.formats.limits import NoRowsError, damaged
from pgfum_engine.reading.tables.paths import list_source_files
from pgfum_engine.reading.tables.reshaping import reshaped
from pgfum_engine.reading.tables.sources import open_files

PIECE_BYTES = 32_000_000
# A packed byte, and a row of Parquet, count for this many bytes of text.
_PACKING = 6
_ROW_BYTES = 24
_OPENING_BYTES = 1_000_000


class FileSlice(NamedTuple):
    """A whole file; or with `stop`, some bytes of its text, or some of its rows if it is Parquet."""

    name: str
    path: Path
    size: int
    start: int = 0
    stop: int | None = None
    header: bytes = b""
    lines_before: int = 0
    """Those between the header and `start`."""


Piece = list[FileSlice]


def list_files(source: PathLike | Sequence[PathLike]) -> tuple[str, list[FileSlice]]:
    name, paths = list_source_files(source)
    files = [FileSlice(each, path, _estimate_size(each, path)) for each, path in paths]
    copies = _find_copies(files)
    return name, [file for file in files if file not in copies]


def _find_copies(files: list[FileSlice]) -> set[FileSlice]:
    """Return the files that equal an earlier one. A name such as shop=2/a.csv is part of the content."""
    groups = defaultdict(list)
    for file in files:
        partition = file.name if "=" in file.name else None
        groups[file.path.stat().st_size, partition].append(file)
    copies = set()
    for alike in groups.values():
        if len(alike) == 1:
            continue
        seen = set()
        for file in alike:
            with file.path.open("rb") as content:
                digest = hashlib.file_digest(content, "sha256").digest()
            if digest in seen:
                copies.add(file)
            seen.add(digest)
    return copies


def _read_signature(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(4)
    except OSError as error:
        raise DataError(f"A worker cannot read {path}: {error.strerror}. Each must see the data there.") from None


def _estimate_size(name: str, path: Path) -> int:
    """Return roughly how many bytes the file has as text."""
    start = _read_signature(path)
    if start == b"PAR1":
        with reported_as(damaged(name, "Parquet"), pa.ArrowException, OSError, ValueError):
            return int(pyarrow.parquet.read_metadata(path).num_rows * _ROW_BYTES)
    return path.stat().st_size * (_PACKING if start.startswith((b"\x1f\x8b", b"PK")) else 1)


@contextmanager
def _opened(file: FileSlice) -> Iterator[Any]:
    opener: Any = gzip.open if _read_signature(file.path).startswith(b"\x1f\x8b") else io.open
    with (
        reported_as(damaged(file.name, "gzip or text"), OSError, EOFError, zlib.error),
        opener(file.path, "rb") as text,
    ):
        yield text


def slice_file(options: ReadOptions, size: int, file: FileSlice) -> list[FileSlice]:
    """Return the file's slices. Only Parquet, and delimited text whose rows each stand by themselves, can be cut."""
    if _read_signature(file.path) == b"PAR1":
        count = file.size // _ROW_BYTES
        step = max(size // _ROW_BYTES, 1)
        starts = range(0, count, step)
        return [file._replace(start=row, stop=min(row + step, count), lines_before=row) for row in starts]
    slices = []
    lines = 0
    with _opened(file) as text:
        header = _find_header(file.name, _whole_rows(text, _OPENING_BYTES), options)
        if header is None:
            return [file]
        start = len(header)
        text.seek(start)
        while rows := _whole_rows(text, size):
            slices.append(file._replace(start=start, stop=start + len(rows), header=header, lines_before=lines))
            start += len(rows)
            lines += rows.count(b"\n")
    return slices


def _whole_rows(text: Any, size: int) -> bytes:
    """Read about `size` bytes, up to the end of a row. A quote that does not close soon counts as a stray one."""
    rows = text.read(size) + text.readline(_OPENING_BYTES)
    more = []
    quotes = rows.count(b'"')
    end = text.tell()
    while quotes % 2 and text.tell() - end < _OPENING_BYTES and (line := text.readline(_OPENING_BYTES)):
        more.append(line)
        quotes += line.count(b'"')
    if quotes % 2 and more:
        text.seek(end)
        return bytes(rows)
    return b"".join([rows, *more])


def _find_header(name: str, opening: bytes, options: ReadOptions) -> bytes | None:
    """Return all that stands above the first row."""
    if b"\x00" in opening or not opening.endswith(b"\n") or not File(name, opening).is_text:
        return None
    try:
        table = read_file(File(name, opening), options)
    except DataError:
        return None
    if table.separator in (None, " ") or reshaped(table, options.layout) is not table:
        return None
    return b"".join(opening.splitlines(keepends=True)[: table.lines[0] - 1])


def group_into_pieces(slices: Iterable[FileSlice], size: int) -> list[Piece]:
    pieces: list[Piece] = []
    room = 0
    for file_slice in slices:
        if file_slice.stop is None and file_slice.size <= room:
            pieces[-1].append(file_slice)
        else:
            pieces.append([file_slice])
            room = size if file_slice.stop is None else 0
        room -= file_slice.size
    return pieces


def read_piece(piece: Piece, options: ReadOptions) -> Table | None:
    """Return the piece as a table, or None if it has no rows."""
    first = piece[0]
    try:
        if first.stop is None:
            files = [File(each.name, read_bytes(each.path)) for each in piece]
            return open_files(files, options) if any(file.content.strip() for file in files) else None
        if _read_signature(first.path) == b"PAR1":
            rows = read_parquet_rows(first.name, str(first.path), first.start, first.stop)
            table = reshaped(with_partitions(rows), options.layout)
        else:
            with _opened(first) as text:
                text.seek(first.start)
                table = read_file(File(first.name, first.header + text.read(first.stop - first.start)), options)
    except NoRowsError:
        return None
    except DataError as error:
        if "line" in error.values:
            error.values["line"] += first.lines_before
        raise
    return replace(table, lines=table.lines + first.lines_before)
