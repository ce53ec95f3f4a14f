"""CSV and its relatives. Arrow reads a regular file; the csv module reads one with ragged or multi-line rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from pgfum_engine.base.errors import DataError
from pgfum_engine.model.table import Column, Table
from pgfum_engine.reading.grid import (
    SAMPLE_ROWS,
    Header,
    NumberedRow,
    find_header,
    header_merit,
    table_of_rows,
)
from pgfum_engine.reading.limits import check_room, check_shape

_SEPARATORS = ",;\t|"
_DECLARED = re.compile(rb'"?sep=([ -~\t])"?[,;\t]*(\r\n|\r|\n)', re.IGNORECASE)
_SAMPLE_BYTES = 1_000_000


def read_delimited(name: str, content: bytes) -> Table:
    """`content` is UTF-8."""
    declared = _DECLARED.match(content)
    start = declared.end() if declared else 0
    opening = content[start : start + _SAMPLE_BYTES].decode(errors="ignore")
    separator = declared[1].decode() if declared else _likeliest_separator(opening)
    sample = _sample(opening, separator)
    header = find_header(name, [cells for _, cells in sample])
    skipped = bool(declared) + (sample[header.first_row - 1][0] if header.first_row else 0)
    check_shape(name, rows=content.count(b"\n") - skipped)
    end = len(content)
    while content[end - 1 : end] in (b"\n", b"\r"):
        end -= 1
    table = _read_regular(name, content, end, separator, header, skipped)
    if table is None:
        table = table_of_rows(name, header, _numbered_rows(name, content, end, separator, header, skipped))
    return replace(table, separator=separator)


def _sample(opening: str, separator: str) -> list[NumberedRow]:
    """The first rows, each with the number of its last line."""
    rows: list[NumberedRow] = []
    try:
        reader = csv.reader(io.StringIO(opening, newline=""), delimiter=separator, skipinitialspace=True)
        rows.extend((reader.line_num, cells) for cells in islice(reader, SAMPLE_ROWS))
    except (csv.Error, ValueError):
        pass  # The full reading names the line.
    return rows


def _likeliest_separator(opening: str) -> str:
    def merit(separator: str) -> tuple[bool, int, int]:
        rows = [cells for _, cells in _sample(opening, separator) if len(cells) > 1]
        width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
        return any(header_merit(row)[0] for row in rows[:20]), count, width

    best = max(_SEPARATORS, key=merit)
    return best if merit(best)[1] or not merit(" ")[0] else " "


def _read_regular(name: str, content: bytes, end: int, separator: str, header: Header, skipped: int) -> Table | None:
    """None unless each line is one row of the header's width."""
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
    columns = {title: Column.of(cells[title]) for title in header.names}
    # A quote after a space is one that Arrow did not unwrap.
    irregular = (pc.match_substring_regex(column.texts, '[\r\n]|^ +"') for column in columns.values())
    if not len(cells) or any(pc.any(found).as_py() for found in irregular):
        return None
    return Table(name, columns, np.arange(len(cells)) + skipped + 1, header.notes)


def _numbered_rows(
    name: str, content: bytes, end: int, separator: str, header: Header, skipped: int
) -> Iterator[NumberedRow]:
    text = io.TextIOWrapper(io.BytesIO(content[:end]), encoding="utf-8", newline="")
    reader = csv.reader(islice(text, skipped, None), delimiter=separator, strict=True, skipinitialspace=True)
    line = skipped + 1
    short_lines: list[int] = []
    last: list[str] = []
    try:
        for cells in reader:
            if 0 < len(cells) < len(header.names) and len(short_lines) < 2:
                short_lines.append(line)
            last_line, last = line, list(cells)
            yield line, cells
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise DataError(
            f"{name}, line {line}: a quoted cell does not close as it should ({error}). The file may be cut "
            "off: export it again, or mend that line."
        ) from None
    if last and end == len(content) and short_lines == [last_line] and not _is_footer(last):
        raise DataError(
            f"{name} looks cut off: its last line, {last_line}, has {len(last)} of {len(header.names)} cells. "
            "Export it again, or delete that line."
        )


def _is_footer(cells: list[str]) -> bool:
    return bool(re.search("total|sum|gesamt", cells[0], re.IGNORECASE)) or (len(cells) == 1 and " " in cells[0])
