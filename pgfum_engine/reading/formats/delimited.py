"""CSV and its relatives. Arrow reads a regular file; the csv module reads one with ragged or multi-line rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from pgfum_engine.core.arrays import compute_starts
from pgfum_engine.core.errors import DataError
from pgfum_engine.core.table import Column, Table
from pgfum_engine.reading.formats.grid import (
    SAMPLE_ROWS,
    TITLE_ROWS,
    Header,
    NumberedRow,
    find_header,
    header_merit,
    table_of_rows,
)
from pgfum_engine.reading.formats.layouts import looks_like_baskets, table_of_baskets
from pgfum_engine.reading.formats.limits import check_room, check_shape
from pgfum_engine.reading.formats.padded import is_padded, read_padded

_SEPARATORS = ",;\t|"
_DECLARED = re.compile(rb'"?sep=([ -~\t])"?[,;\t]*(\r\n|\r|\n)', re.IGNORECASE)
_SAMPLE_BYTES = 1_000_000


def read_delimited(name: str, content: bytes, layout: str | None = None) -> Table:
    """Return the table in UTF-8 text."""
    declared = _DECLARED.match(content)
    start = declared.end() if declared else 0
    opening = content[start : start + _SAMPLE_BYTES].decode(errors="ignore")
    separator = declared[1].decode() if declared else _likeliest_separator(opening)
    sample = _sample(opening, separator)
    if layout != "baskets":
        check_shape(name, columns=max((len(cells) for _, cells in sample), default=0))
    if layout == "baskets" or (layout is None and looks_like_baskets([cells for _, cells in sample])):
        rows = _numbered_rows(name, content + b"\n", len(content), separator, Header([]), bool(declared))
        return table_of_baskets(name, rows)
    if not declared and is_padded(opening, separator):
        return read_padded(name, content)
    header = find_header(name, [cells for _, cells in sample])
    skipped = sample[header.first_row - 1][0] if header.first_row else 0
    if declared:
        skipped += 1
    check_shape(name, rows=content.count(b"\n") - skipped)
    end = len(content)
    while content[end - 1 : end] in (b"\n", b"\r"):
        end -= 1
    table = _read_regular(name, content, end, separator, header, skipped)
    if table is None:
        table = table_of_rows(name, header, _numbered_rows(name, content, end, separator, header, skipped))
    return replace(table, separator=separator)


def _sample(opening: str, separator: str) -> list[NumberedRow]:
    """Return the first rows, each with the number of its last line."""
    rows: list[NumberedRow] = []
    try:
        reader = csv.reader(io.StringIO(opening, newline=""), delimiter=separator, skipinitialspace=True)
        rows.extend((reader.line_num, cells) for cells in islice(reader, SAMPLE_ROWS))
    except (csv.Error, ValueError):
        pass  # The full reading names the line.
    return rows


def _likeliest_separator(opening: str) -> str:
    """Return the separator that gives a known header, or else the most rows of one width. A space comes last."""
    merits = {separator: _rate_separator(opening, separator) for separator in _SEPARATORS}
    best = max(merits, key=merits.__getitem__)
    if merits[best].rows or not _rate_separator(opening, " ").rows:
        return best
    return " "


class _SeparatorMerit(NamedTuple):
    gives_known_names: bool
    rows: int
    """How many rows have the commonest width."""
    width: int


def _rate_separator(opening: str, separator: str) -> _SeparatorMerit:
    rows = [cells for _, cells in _sample(opening, separator) if len(cells) > 1]
    width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
    return _SeparatorMerit(any(header_merit(row).has_known_names for row in rows[:TITLE_ROWS]), count, width)


def _read_regular(name: str, content: bytes, end: int, separator: str, header: Header, skipped: int) -> Table | None:
    """Return the table as Arrow reads it, or None unless each line is one row of the header's width."""
    last_line = content[max(content.rfind(b"\n", 0, end), content.rfind(b"\r", 0, end)) + 1 : end]
    if separator in ' "' or last_line.count(b'"') % 2:
        return None
    check_room(2 * end)
    try:
        cells = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(content).slice(0, end)),
            pyarrow.csv.ReadOptions(column_names=header.names, skip_rows=skipped, block_size=1 << 22),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(header.names, pa.dictionary(pa.int32(), pa.string()))
            ),
        )
    except pa.ArrowInvalid:
        return None
    columns = {column_name: Column.of(cells[column_name]) for column_name in header.names}
    rows = len(cells)
    del cells
    pa.default_memory_pool().release_unused()
    # A quote after a space is one that Arrow did not unwrap.
    irregular = (pc.match_substring_regex(column.texts, '[\r\n]|^ +"') for column in columns.values())
    if not rows or any(pc.any(found).as_py() for found in irregular):
        return None
    return Table(name, columns, np.arange(skipped + 1, skipped + 1 + rows), header.notes)


def _numbered_rows(
    name: str, content: bytes, end: int, separator: str, header: Header, skipped: int
) -> Iterator[NumberedRow]:
    text = io.TextIOWrapper(io.BytesIO(content[:end]), encoding="utf-8", newline="")
    reader = csv.reader(islice(text, skipped, None), delimiter=separator, strict=True, skipinitialspace=True)
    line = skipped + 1
    short_lines: list[int] = []
    last: list[str] = []
    above: list[str] = []
    try:
        for cells in reader:
            if 0 < len(cells) < len(header.names) and len(short_lines) < 2:
                short_lines.append(line)
            above = last or above
            last = list(cells)
            last_line = line
            yield line, cells
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise DataError(
            "{name}, line {line}: a quoted cell does not close as it should ({error}). The file may be cut off. "
            "Export it again, or mend that line.",
            name=name,
            line=line,
            error=str(error),
        ) from None
    if last and end == len(content) and short_lines == [last_line] and not _is_footer(last, above):
        raise DataError(
            "{name} looks cut off: its last line, {line}, has {cells} of {width} cells. Export it again, or delete "
            "that line.",
            name=name,
            line=last_line,
            cells=len(last),
            width=len(header.names),
        )


def _is_footer(cells: list[str], above: list[str]) -> bool:
    """Return whether a short last row is a footer. It is none if it looks like the start of the row above."""
    if re.search(r"(?i)\b((sub)?totals?|summe?|gesamt\w*)\b", cells[0]):
        return True
    is_sentence = len(cells) == 1 and " " in cells[0]
    return is_sentence and not _get_shape(above[0] if above else "").startswith(_get_shape(cells[0]).rstrip())


def _get_shape(cell: str) -> str:
    """Return the cell with "a" for each word, and "9" for each number."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", cell))


def read_alike(name: str, contents: list[bytes]) -> tuple[Table, np.ndarray] | None:
    """Return regular files with the same header as one table, and how many rows each has."""
    opening = contents[0][:_SAMPLE_BYTES].decode(errors="ignore")
    separator = _likeliest_separator(opening)
    sample = [cells for _, cells in _sample(opening, separator)]
    first_line = contents[0][: contents[0].find(b"\n") + 1]
    has_header = first_line and sample and header_merit(sample[0]).has_known_names
    if not has_header or not all(each.startswith(first_line) for each in contents):
        return None
    header = find_header(name, sample)
    bodies = [each[len(first_line) :].rstrip(b"\r\n") for each in contents]
    sizes = np.array([body.count(b"\n") + bool(body) for body in bodies])
    check_shape(name, rows=int(sizes.sum()))
    whole = b"\n".join(filter(None, bodies))
    table = _read_regular(name, whole, len(whole), separator, header, 0) if header.first_row == 1 and whole else None
    if table is None or len(table) != sizes.sum():
        return None
    lines = np.arange(len(table)) - np.repeat(compute_starts(sizes)[:-1], sizes) + 2
    return replace(table, lines=lines, separator=separator), sizes
