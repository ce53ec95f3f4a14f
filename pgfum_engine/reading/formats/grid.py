"""From rows of cells to a table: finding the header, and naming the columns."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pgfum_engine.core.errors import DataError
from pgfum_engine.core.files import LESS_OR_PARTS, MAX_FILE_BYTES
from pgfum_engine.core.hosting import Hosting
from pgfum_engine.core.notes import Note
from pgfum_engine.core.table import Column, Table
from pgfum_engine.reading.columns.vocabulary import is_known, name_by_place

SAMPLE_ROWS = 100
_CHUNK_ROWS = 50_000
FIGURES = re.compile(r"[\WTZ]*+\d[\W\dTZ]*+")

NumberedRow = tuple[int, list[str]]


class Header(NamedTuple):
    names: list[str]
    first_row: int
    """The index of the first row of data."""
    notes: tuple[Note, ...]


def header_merit(row: Sequence[str]) -> tuple[bool, bool, int]:
    cells = [cell.strip() for cell in row[: 2 * MAX_COLUMNS] if cell.strip()]
    words = [cell for cell in cells if not FIGURES.fullmatch(cell)]
    is_words = len(words) == len(cells) > 1
    known = sum(map(is_known, words))
    return (is_words and known > 1) or known > 2, is_words, len(cells)


def find_header(name: str, sample: Sequence[list[str]]) -> Header:
    """Return the first row that looks most like names. Rows above it are titles."""
    check_shape(name, columns=max(map(len, sample), default=0))
    merits = [header_merit(row) for row in sample]
    widest = max((filled for _, _, filled in merits), default=0)
    if widest < 2:
        raise DataError(
            "{name} has {shape}. It needs a row per event, with at least {a_customer} and {an_item}.",
            name=name,
            shape="only one column" if widest else "no rows",
        )
    index = merits.index(max(merits))
    has_known_names, is_words, filled = merits[index]
    first_full = next(place for place, merit in enumerate(merits) if merit[2] >= max(widest - 1, 2))
    notes = []
    if has_known_names or (is_words and filled >= widest - 1 and index <= first_full + 2):
        cells = sample[index]
        first_row = index + 1
    else:
        cells = [""] * len(sample[first_full])
        index = first_full
        first_row = first_full
        notes.append(Note("no_header"))
    if column_names := sum(merit[2] > 0 for merit in merits[:index]):
        notes.append(Note("title_rows", count=column_names))
    return Header(unique_names(cells), first_row, tuple(notes))


def unique_names(cells: Iterable[str]) -> list[str]:
    names: list[str] = []
    for place, cell in enumerate(cells, 1):
        name = " ".join(cell.split()) or name_by_place(place)
        while name in names:
            name = f"{name} ({place})"
        names.append(name)
    return names


def table_of_rows(name: str, header: Header, rows: Iterable[NumberedRow]) -> Table:
    """Return the rows as a table.

    Short rows are padded. A row with surplus cells keeps them in its last column, and is marked.
    """
    width = len(header.names)
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    lines: list[np.ndarray] = []
    overlong: list[int] = []
    count = 0
    rows = iter(rows)
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        for index, (_, cells) in enumerate(chunk, count):
            if len(cells) != width:
                if any(cell.strip() for cell in cells[width:]):
                    overlong.append(index)
                    cells[width - 1] = " | ".join(cells[width - 1 :])
                cells[:] = (cells + [""] * width)[:width]
        count += len(chunk)
        check_shape(name, rows=count)
        lines.append(np.array([line for line, _ in chunk]))
        for parts, column in zip(chunks, zip(*(cells for _, cells in chunk), strict=True), strict=True):
            parts.append(pa.array(column, pa.string()).dictionary_encode())
    if not count:
        raise no_rows(name)
    columns = {
        column_name: Column.of(pa.chunked_array(parts)) for column_name, parts in zip(header.names, chunks, strict=True)
    }
    return Table(name, columns, np.concatenate(lines), header.notes, overlong=np.array(overlong, np.int64))


class NoRowsError(DataError):
    """A file has a header and no rows. Among many files, that is only a day without sales."""


def no_rows(name: str) -> DataError:
    return NoRowsError(f"{name} has a header but no rows. Export it again with its data.")


MAX_ROWS = 30_000_000
MAX_COLUMNS = 500
_PARSER_BYTES = 250_000_000


def check_shape(name: str, rows: int = 0, columns: int = 0) -> None:
    if rows > MAX_ROWS:
        raise DataError(f"{name} is over the limit of {MAX_ROWS:,} rows. {LESS_OR_PARTS}")
    if columns > MAX_COLUMNS:
        raise DataError(f"{name} is over the limit of {MAX_COLUMNS} columns. Export only those that you need.")


def check_size(name: str, size: int) -> None:
    # Reading takes about twice a file's size.
    if (memory := Hosting.exported().visitor_memory) and 2 * size > memory * 10**6:
        raise DataError(f"{name} unpacks to over this server's limit of {memory / 2:g} MB. Export less.")
    if size > MAX_FILE_BYTES:
        raise DataError(f"{name} unpacks to over the limit of {MAX_FILE_BYTES / 1e9:g} GB. {LESS_OR_PARTS}")


def damaged(name: str, kind: str) -> DataError:
    return DataError(f"{name} is a damaged or cut-off {kind} file. Export or download it again.")


def check_room(size: int) -> None:
    """Raise MemoryError ahead of a parser that would abort the process instead. No page is touched."""
    np.empty(size + _PARSER_BYTES, np.uint8)
