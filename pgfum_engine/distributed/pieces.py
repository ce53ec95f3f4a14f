"""Cuts files into pieces that the reader can take one at a time: a few small files, or a stretch of a large one."""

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

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from pgfum_engine.core.errors import DataError, reported_as
from pgfum_engine.core.files import PathLike, read_bytes
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Column, Table
from pgfum_engine.reading.formats.cells import read_parquet_rows
from pgfum_engine.reading.formats.files import File, read_file, with_partitions
from pgfum_engine.reading.formats.grid import NoRowsError, damaged
from pgfum_engine.reading.parsing.names import REAL_DECIMALS, may_have_placeholders
from pgfum_engine.reading.parsing.numbers import matches, read_both_ways
from pgfum_engine.reading.parsing.times import NO_MOMENT, read_moments
from pgfum_engine.reading.tables.paths import list_source_files
from pgfum_engine.reading.tables.reshaping import reshaped
from pgfum_engine.reading.tables.sources import open_files

PIECE_BYTES = 32_000_000
# What a packed byte, and a row of Parquet, count for.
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
    by_size = defaultdict(list)
    for file in files:
        by_size[file.path.stat().st_size, "=" in file.name and file.name].append(file)
    copies = set()
    for alike in by_size.values():
        seen: dict[bytes, FileSlice] = {}
        for file in alike if len(alike) > 1 else ():
            with file.path.open("rb") as content:
                if seen.setdefault(hashlib.file_digest(content, "sha256").digest(), file) is not file:
                    copies.add(file)
    return name, [file for file in files if file not in copies]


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
        return [
            file._replace(start=row, stop=min(row + step, count), lines_before=row) for row in range(0, count, step)
        ]
    slices = []
    lines = 0
    with _opened(file) as text:
        if (header := _find_header(file.name, _whole_rows(text, _OPENING_BYTES), options)) is None:
            return [file]
        text.seek(start := len(header))
        while rows := _whole_rows(text, size):
            slices.append(file._replace(start=start, stop=start + len(rows), header=header, lines_before=lines))
            start = start + len(rows)
            lines = lines + rows.count(b"\n")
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
            table = reshaped(
                with_partitions(read_parquet_rows(first.name, str(first.path), first.start, first.stop)), options.layout
            )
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


_SAMPLE_ROWS = 300
_NUMBERS = ("utility", "quantity", "price", "weight")

# Per column, a `Column` without rows.
Context = dict[str, Column]


def build_context(table: Table, options: ReadOptions) -> Context:
    marks: dict[str, np.ndarray] = {}
    for role, column_name in options.role_columns:
        marks[column_name] = marks.get(column_name, False) | _telling(role, column_name, table.columns[column_name])
    return {column_name: _condensed(table.columns[column_name], own) for column_name, own in marks.items()}


def _telling(role: str, column_name: str, column: Column) -> np.ndarray:
    """Return, per text, whether a reading decision may depend on it."""
    texts = pc.utf8_trim_whitespace(column.texts)
    if role in ("sequence", "basket"):
        return np.asarray(may_have_placeholders(texts) | _first_of_each(matches(texts, REAL_DECIMALS)))
    if role in _NUMBERS:
        readings = read_both_ways(pc.replace_substring_regex(texts, "[%％]", ""))
        return _first_of_each(*np.isfinite(readings), readings.values() > 1, matches(texts, "[%％]"))
    if role in ("time", "end"):
        moments = (read_moments("", column_name, column, order).values for order in ("dmy", "mdy"))
        return _first_of_each(*(each == NO_MOMENT for each in moments))
    return np.full(len(texts), role == "item")


def _first_of_each(*traits: np.ndarray) -> np.ndarray:
    marks = np.zeros(len(traits[0]), dtype=bool)
    marks[np.unique(np.packbits(traits, axis=0)[0], return_index=True)[1]] = True
    return marks


def _condensed(column: Column, is_telling: np.ndarray) -> Column:
    counts = np.where(is_telling, column.counts(), 0.0)
    others = column.codes[~is_telling[column.codes]]
    sample = others[:: max(len(others) // _SAMPLE_ROWS, 1)]
    np.add.at(counts, sample, len(others) / max(len(sample), 1))
    return Column(column.texts.filter(counts > 0), column.codes[:0], counts[counts > 0])


def pooled(one: Context, other: Context) -> Context:
    def both(*columns: Column) -> Column:
        merged = Column.of(pa.concat_arrays([each.texts for each in columns]))
        counts = np.bincount(merged.codes, np.concatenate([each.counts() for each in columns]))
        return Column(merged.texts, merged.codes[:0], counts)

    return {column_name: both(one[column_name], other[column_name]) for column_name in one}


def in_context(table: Table, context: Context) -> Table:
    columns = dict(table.columns)
    for column_name, pool in context.items():
        merged = Column.joined([pool, columns[column_name]])
        counts = np.zeros(len(merged.texts))
        counts[: len(pool.texts)] = pool.counts()
        columns[column_name] = merged._replace(counts_in_all=counts)
    return replace(table, columns=columns)
