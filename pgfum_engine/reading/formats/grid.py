"""From rows of cells to a table: finding the header, and naming the columns."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pgfum_engine.core.errors import DataError
from pgfum_engine.core.notes import Note
from pgfum_engine.core.table import Column, Table
from pgfum_engine.reading.columns.vocabulary import is_known, name_by_place
from pgfum_engine.reading.formats.limits import MAX_COLUMNS, check_shape, no_rows

# The header and the separator are found in this many rows.
SAMPLE_ROWS = 100
# Titles take no more rows than this.
TITLE_ROWS = 20
_CHUNK_ROWS = 50_000
# A cell of digits and signs, as a number or a date is.
FIGURES = re.compile(r"[\WTZ]*+\d[\W\dTZ]*+")

NumberedRow = tuple[int, list[str]]


class Header(NamedTuple):
    """The names of the columns, and where the data starts."""

    names: list[str]
    first_row: int = 0
    """The index of the first row of data."""
    notes: tuple[Note, ...] = ()


class HeaderMerit(NamedTuple):
    """How much a row looks like the header. A better row compares as greater."""

    has_known_names: bool
    is_words: bool
    filled: int
    """How many of its cells have text."""


def header_merit(row: Sequence[str]) -> HeaderMerit:
    cells = [cell.strip() for cell in row[: 2 * MAX_COLUMNS] if cell.strip()]
    words = [cell for cell in cells if not FIGURES.fullmatch(cell)]
    is_words = len(cells) > 1 and len(words) == len(cells)
    known = sum(map(is_known, words))
    # Beside numbers, a known name may be just a value, so it takes one more.
    return HeaderMerit(known >= (2 if is_words else 3), is_words, len(cells))


def find_header(name: str, sample: Sequence[list[str]]) -> Header:
    """Return the first row that looks most like names. Rows above it are titles."""
    check_shape(name, columns=max(map(len, sample), default=0))
    merits = [header_merit(row) for row in sample]
    widest = max((each.filled for each in merits), default=0)
    if widest < 2:
        raise DataError(
            "{name} has {shape}. It needs a row per event, with at least {a_customer} and {an_item}.",
            name=name,
            shape="only one column" if widest else "no rows",
        )
    best = max(merits)
    index = merits.index(best)
    nearly_full = widest - 1  # The first column often has no name.
    first_full = next(place for place, each in enumerate(merits) if each.filled >= max(nearly_full, 2))
    is_at_the_top = index <= first_full + 2
    notes = []
    if best.has_known_names or (best.is_words and best.filled >= nearly_full and is_at_the_top):
        cells = sample[index]
        first_row = index + 1
    else:
        cells = [""] * len(sample[first_full])
        index = first_full
        first_row = first_full
        notes.append(Note("no_header"))
    titles = sum(each.filled > 0 for each in merits[:index])
    if titles:
        notes.append(Note("title_rows", count=titles))
    return Header(unique_names(cells), first_row, tuple(notes))


def unique_names(cells: Iterable[str]) -> list[str]:
    """Return a name for each column. A blank or repeated one gets the column's number."""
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
