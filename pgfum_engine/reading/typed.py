"""Sources whose cells have types: Excel, Parquet, JSON Lines and DataFrames. Each cell becomes unambiguous text."""

import io
import json
import math
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet
import python_calamine

from pgfum_engine.base.errors import DataError, named, quoted, reported_as, suggestion
from pgfum_engine.model.names import NameIndex
from pgfum_engine.model.table import Column, Table
from pgfum_engine.reading.grid import (
    SAMPLE_ROWS,
    Header,
    NumberedRow,
    find_header,
    header_merit,
    no_rows,
    table_of_rows,
    unique_names,
)
from pgfum_engine.reading.limits import MAX_COLUMNS, check_room, check_shape, check_size, damaged

# A stored 1.234 gets a fourth decimal, so that nothing takes it for a thousand.
_LIKE_THOUSANDS = r"^(-?[1-9]\d{0,2}\.\d{3})$"
_FILLED_FAR_CELL = re.compile(rb'<c r="[A-Z]{3}\d+"[^>/]*>')


def cell_text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell if cell.isascii() else cell.encode(errors="replace").decode()
    if cell is None:
        return ""
    if isinstance(cell, float):
        if math.isnan(cell):
            return ""
        if cell.is_integer() and abs(cell) < 2**63:
            return str(int(cell))
    text = str(cell)
    return text + "0" if re.match(_LIKE_THOUSANDS, text) else text


def _as_text(values: pa.Array) -> pa.Array:
    if pa.types.is_floating(values.type):
        numbers = values.cast(pa.float64())
        is_whole = pc.and_(pc.equal(pc.floor(numbers), numbers), pc.less(pc.abs(numbers), 2.0**63))
        whole = pc.if_else(is_whole, numbers, 0).cast(pa.int64(), safe=False).cast(pa.string())
        texts = pc.if_else(pc.is_nan(numbers), "", pc.if_else(is_whole, whole, values.cast(pa.string())))
    else:
        texts = values.cast(pa.string())
    if pa.types.is_floating(values.type) or pa.types.is_decimal(values.type):
        texts = pc.replace_substring_regex(texts, _LIKE_THOUSANDS, r"\10")
    return texts.fill_null("")


def _column(values: pa.Array, codes: np.ndarray) -> Column:
    """Code -1 is a missing cell."""
    merged = Column.of(pa.concat_arrays([_as_text(values), pa.array([""])]))
    return Column(merged.texts, merged.codes[codes])


def _column_of_arrow(cells: pa.ChunkedArray) -> Column:
    try:
        encoded = (cells if pa.types.is_dictionary(cells.type) else cells.dictionary_encode()).combine_chunks()
        return _column(encoded.dictionary, encoded.indices.cast(pa.int32()).fill_null(-1).to_numpy())
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid, pa.ArrowTypeError):
        return Column.of(pa.array(map(cell_text, cells.to_pylist()), pa.string()))


def _column_of_series(cells: pd.Series) -> Column:
    try:
        codes, values = pd.factorize(cells.astype(object) if cells.dtype == "category" else cells)
        if cells.dtype != object:
            return _column(pa.chunked_array([pa.array(values)]).combine_chunks(), codes)
    except (TypeError, UnicodeError, pa.ArrowException):
        codes, values = np.where(cells.isna(), -1, np.arange(len(cells))), cells
    return _column(pa.array(map(cell_text, values), pa.string()), codes)


def read_frame(name: str, frame: pd.DataFrame) -> Table:
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    check_shape(name, *frame.shape)
    if frame.empty:
        raise no_rows(name)
    names = unique_names(map(str, frame.columns))
    columns = {title: _column_of_series(frame.iloc[:, place]) for place, title in enumerate(names)}
    return Table(name, columns, np.arange(1, len(frame) + 1))


def read_parquet(name: str, content: bytes) -> Table:
    with reported_as(damaged(name, "Parquet"), pa.ArrowException, OSError, ValueError):
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        shape = file.metadata
        check_shape(name, shape.num_rows, shape.num_columns)
        check_size(name, sum(shape.row_group(group).total_byte_size for group in range(shape.num_row_groups)))
        check_room(0)
        cells = file.read()
        cells.validate(full=True)
        names = unique_names(cells.column_names)
    if not len(cells):
        raise no_rows(name)
    columns = dict(zip(names, map(_column_of_arrow, cells.columns), strict=True))
    return Table(name, columns, np.arange(1, len(cells) + 1))


def read_json_lines(name: str, content: bytes) -> Table:
    def records() -> Iterator[tuple[int, dict[str, Any]]]:
        for line, text in enumerate(io.TextIOWrapper(io.BytesIO(content), encoding="utf-8"), 1):
            try:
                record = json.loads(text) if text.strip() else {}
            except (ValueError, RecursionError):
                record = None
            if not isinstance(record, dict):
                raise DataError(
                    f"{name}, line {line} is not one whole JSON object. The file may be cut off: export it "
                    "again as JSON Lines, or mend that line."
                )
            yield line, record

    keys = list(dict.fromkeys(key for _, record in records() for key in record))
    check_shape(name, columns=len(keys))
    if not keys:
        raise no_rows(name)
    rows = ((line, [cell_text(record.get(key)) for key in keys]) for line, record in records())
    return table_of_rows(name, Header(unique_names(map(cell_text, keys)), 0, ()), rows)


def check_workbook(name: str, archive: zipfile.ZipFile) -> None:
    """The Excel parser allocates the whole rectangle of a sheet, so one stray far cell must not reach it."""
    for member in archive.namelist():
        if member.startswith("xl/worksheets/") and _FILLED_FAR_CELL.search(archive.read(member)):
            check_shape(name, columns=MAX_COLUMNS + 1)


def read_excel(name: str, content: bytes, sheet: str | None) -> Table:
    check_room(20 * len(content))
    damage = DataError(f"{name} is a damaged, cut-off or password-protected workbook. Save it again as .xlsx or CSV.")
    with reported_as(damage, python_calamine.CalamineError, OSError, ValueError):
        workbook = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = [each.name for each in workbook.sheets_metadata if each.typ == python_calamine.SheetTypeEnum.WorkSheet]
        chosen = _named_sheet(name, titles, sheet) if sheet else _first_table_sheet(workbook, titles)
        cells = workbook.get_sheet_by_name(chosen).to_python(skip_empty_area=False)
    header = find_header(f"{name}, sheet {quoted(chosen)},", _texts(cells[:SAMPLE_ROWS]))
    rows: Iterator[NumberedRow] = (
        (line, list(map(cell_text, row))) for line, row in enumerate(cells, 1) if line > header.first_row
    )
    table = table_of_rows(name, header, rows)
    notes = (f"Read the sheet {quoted(chosen)}, one of {len(titles)}.",) if len(titles) > 1 else ()
    return replace(table, sheets=tuple(titles), notes=notes + table.notes)


def _texts(rows: list[list[Any]]) -> list[list[str]]:
    return [list(map(cell_text, row)) for row in rows]


def _named_sheet(name: str, titles: list[str], wanted: str) -> str:
    if (title := NameIndex(titles).spelt(wanted)) is None:
        raise DataError(f"{name} has no {named('sheet')} {quoted(wanted)}. {suggestion(wanted, titles)}")
    return title


def _first_table_sheet(workbook: python_calamine.CalamineWorkbook, titles: list[str]) -> str:
    """The first sheet with a header that names a log's columns; failing that, the fullest."""
    sizes = {}
    for title in titles:
        sheet = workbook.get_sheet_by_name(title)
        merits = [header_merit(row) for row in _texts(sheet.to_python(nrows=SAMPLE_ROWS))]
        if any(known and filled > 2 for known, _, filled in merits[:-1]):
            return title
        sizes[title] = sheet.height * sheet.width
    return max(sizes, key=sizes.__getitem__)
