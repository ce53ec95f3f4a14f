"""Parquet files and DataFrames, whose cells have types. Each cell becomes unambiguous text."""

import json
import math
import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import timedelta
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from pgfum_engine.core.arrays import compute_starts
from pgfum_engine.core.errors import reported_as
from pgfum_engine.core.table import Column, Table
from pgfum_engine.reading.formats.grid import unique_names
from pgfum_engine.reading.formats.limits import check_room, check_shape, check_size, damaged, no_rows
from pgfum_engine.reading.parsing.times import NO_MOMENT, keep_order

# A stored 1.234 gets a fourth decimal, so that nothing takes it for a thousand.
_LIKE_THOUSANDS = r"^(-?[1-9]\d{0,2}\.\d{3})$"
# More threads would hold more copies of a column at once.
_COLUMNS_AT_ONCE = 2
_BYTES_PER_CODE = 4


def cell_text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell if cell.isascii() else cell.encode(errors="replace").decode()
    if cell is None:
        return ""
    if isinstance(cell, list | tuple | set | dict | np.ndarray):
        return cell_text(json.dumps(cell, default=_plain, ensure_ascii=False))
    if isinstance(cell, timedelta):
        return cell_text(cell.total_seconds())
    if isinstance(cell, pd.Period):
        return str(cell.start_time)
    if isinstance(cell, float):
        if math.isnan(cell):
            return ""
        if cell.is_integer() and abs(cell) < 2**63:
            return str(int(cell))
    text = str(cell)
    return text + "0" if re.match(_LIKE_THOUSANDS, text) else text


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return sorted(value, key=str) if isinstance(value, set) else str(value)


def _to_local(times: pa.Array) -> pa.Array:
    """Return zoned times as local ones, in their true order. In UTC, a local day would fall on two."""
    local = pc.local_timestamp(times)
    instants, moments = (each.cast(pa.int64()).fill_null(NO_MOMENT).to_numpy() for each in (times, local))
    return pa.array(keep_order(moments, instants), mask=moments == NO_MOMENT).cast(local.type)


def _as_text(values: pa.Array) -> pa.Array:
    if pa.types.is_timestamp(values.type) and values.type.tz:
        values = _to_local(values)
    if pa.types.is_duration(values.type):
        values = pa.array(values.to_pandas().dt.total_seconds())
    if pa.types.is_floating(values.type):
        numbers = values.cast(pa.float64())
        is_whole = pc.and_(pc.equal(pc.floor(numbers), numbers), pc.less(pc.abs(numbers), 2.0**63))
        whole = pc.if_else(is_whole, numbers, 0).cast(pa.int64(), safe=False).cast(pa.string())
        texts = pc.if_else(pc.is_nan(numbers), "", pc.if_else(is_whole, whole, values.cast(pa.string())))
    else:
        texts = values.cast(pa.string())
    if pa.types.is_timestamp(values.type):
        texts = pc.replace_substring_regex(texts, r"\.0+$", "")
    if pa.types.is_floating(values.type) or pa.types.is_decimal(values.type):
        texts = pc.replace_substring_regex(texts, _LIKE_THOUSANDS, r"\10")
    return texts.fill_null("")


def _column(values: pa.Array, codes: np.ndarray) -> Column:
    """Return the values as a column of text. Code -1 is a missing cell."""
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
        if isinstance(cells.dtype, pd.PeriodDtype):
            cells = cells.dt.start_time
        codes, values = pd.factorize(cells.astype(object) if cells.dtype == "category" else cells)
        if cells.dtype != object:
            return _column(pa.chunked_array([pa.array(values)]).combine_chunks(), codes)
    except (TypeError, UnicodeError, pa.ArrowException):
        codes = np.where(cells.isna(), -1, np.arange(len(cells)))
        values = cells
    return _column(pa.array(map(cell_text, values), pa.string()), codes)


def read_frame(name: str, frame: pd.DataFrame) -> Table:
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    check_shape(name, *frame.shape)
    if frame.empty:
        raise no_rows(name)
    names = unique_names(map(str, frame.columns))
    columns = {column_name: _column_of_series(frame.iloc[:, place]) for place, column_name in enumerate(names)}
    return Table(name, columns, np.arange(1, len(frame) + 1))


def open_parquet(content: bytes, check: Callable[[int], object] | None) -> pa.Table:
    """Return the cells of a Parquet file, which may be a project's own. `check` gets their size in bytes first."""
    shape = pyarrow.parquet.read_metadata(pa.BufferReader(content))
    groups = [shape.row_group(group) for group in range(shape.num_row_groups)]
    values = sum(group.column(at).num_values for group in groups for at in range(shape.num_columns))
    if check:
        check(max(_BYTES_PER_CODE * values, sum(group.total_byte_size for group in groups)))
    check_room(0)
    # As dictionaries, a long text that is repeated takes no room until it has been measured.
    texts = [column.path for column in shape.schema if column.physical_type == "BYTE_ARRAY"]
    return pyarrow.parquet.ParquetFile(
        pa.BufferReader(content),
        read_dictionary=texts,
        coerce_int96_timestamp_unit="us",
        page_checksum_verification=True,
    ).read()


def read_parquet(name: str, content: bytes) -> Table:
    with reported_as(damaged(name, "Parquet"), pa.ArrowException, OSError, ValueError):
        shape = pyarrow.parquet.read_metadata(pa.BufferReader(content))
        check_shape(name, shape.num_rows, shape.num_columns)
        return _table_of_arrow(name, open_parquet(content, partial(check_size, name)))


def read_parquet_rows(name: str, path: str, start: int, stop: int) -> Table:
    """Return some rows of a file that is too large to read at once."""
    with reported_as(damaged(name, "Parquet"), pa.ArrowException, OSError, ValueError):
        file = pyarrow.parquet.ParquetFile(
            path, buffer_size=1 << 20, pre_buffer=False, coerce_int96_timestamp_unit="us"
        )
        starts = compute_starts(
            np.array([file.metadata.row_group(group).num_rows for group in range(file.num_row_groups)])
        )
        groups = np.flatnonzero((starts[1:] > start) & (starts[:-1] < stop)).tolist()
        batches = []
        row = int(starts[groups[0]])
        for batch in file.iter_batches(row_groups=groups):
            if row + len(batch) > start:
                batches.append(batch[max(start - row, 0) : stop - row])
            row += len(batch)
            if row >= stop:
                break
        return _table_of_arrow(name, pa.Table.from_batches(batches))


def _table_of_arrow(name: str, cells: pa.Table) -> Table:
    cells.validate(full=True)
    while any(pa.types.is_struct(kind) for kind in cells.schema.types):
        cells = cells.flatten()
    check_size(name, sum(_unpacked_size(chunk) for column in cells.columns for chunk in column.chunks))
    if not len(cells):
        raise no_rows(name)
    with ThreadPoolExecutor(_COLUMNS_AT_ONCE) as pool:
        columns = list(pool.map(_column_of_arrow, map(_dated, cells.schema, cells.columns)))
    return Table(name, dict(zip(unique_names(cells.column_names), columns, strict=True)), np.arange(1, len(cells) + 1))


def _unpacked_size(cells: pa.Array) -> int:
    if pa.types.is_dictionary(cells.type):
        with suppress(pa.ArrowNotImplementedError):
            return int(pc.sum(pc.binary_length(cells.dictionary).take(cells.indices)).as_py() or 0)
    if pa.types.is_struct(cells.type):
        return sum(map(_unpacked_size, cells.flatten()))
    return _unpacked_size(cells.values) if pa.types.is_nested(cells.type) else int(cells.nbytes)


def _dated(field: pa.Field, cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Return periods as dates. pandas stores them as counts, whose type Arrow knows only once pandas has loaded it."""
    metadata = field.metadata or {}
    if getattr(field.type, "extension_name", None) == "pandas.period":
        frequency = field.type.freq
        counts = cells.combine_chunks().storage
    elif metadata.get(b"ARROW:extension:name") == b"pandas.period":
        frequency = json.loads(metadata[b"ARROW:extension:metadata"])["freq"]
        counts = cells
    else:
        return cells
    periods = pd.PeriodIndex.from_ordinals(counts.fill_null(np.iinfo(np.int64).min).to_numpy(), freq=frequency)
    return pa.chunked_array([pa.array(periods.to_timestamp())])
