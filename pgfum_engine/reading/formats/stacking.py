"""Stack tables by the names of their columns."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from pgfum_engine.core.arrays import compute_starts
from pgfum_engine.core.errors import DataError
from pgfum_engine.core.notes import Note
from pgfum_engine.core.table import Column, Table, constant_column, squeezed
from pgfum_engine.reading.formats.layouts import NUMBERED
from pgfum_engine.reading.formats.limits import check_shape


def name_after_files(names: list[str]) -> str:
    return f"{names[0]} and {len(names) - 1:,} more"


def with_files(table: Table, files: Column) -> Table:
    column_name = table.free_name("file")
    return replace(table, columns={**table.columns, column_name: files}, file_column=column_name)


def key_columns(table: Table) -> dict[str, str]:
    """Return the columns by a key without case and signs, where that keeps them apart."""
    keys = {squeezed(column_name): column_name for column_name in table.cells}
    return keys if len(keys) == len(table.cells) else {column_name: column_name for column_name in table.cells}


def are_alike(one: Table, other: Table) -> bool:
    ours = key_columns(one).keys()
    theirs = key_columns(other).keys()
    return one.roles == other.roles and len(ours & theirs) > max(len(ours), len(theirs)) / 2


def stacked(tables: Sequence[Table], name: str | None = None) -> Table:
    first = tables[0]
    if len(tables) == 1:
        return first
    name = name or name_after_files([table.name for table in tables])
    check_shape(name, rows=sum(map(len, tables)))
    odd = [table.name for table in tables if table.serial_shift != first.serial_shift]
    if odd:
        raise DataError(
            f"{odd[0]} and {first.name} count their dates from different years, 1900 and 1904. Save them alike."
        )
    keyed = [key_columns(table) for table in tables]
    column_names = {key: column_name for keys in reversed(keyed) for key, column_name in keys.items()}
    notes = list(dict.fromkeys(note for table in tables for note in table.notes if note.kind != "stacked"))
    columns = {}
    for key in dict.fromkeys(key for keys in keyed for key in keys):
        parts = [
            table.columns[keys[key]] if key in keys else constant_column("", len(table))
            for table, keys in zip(tables, keyed, strict=True)
        ]
        if column_names[key] == first.roles.get("sequence") == NUMBERED and not any(
            each.file_column for each in tables
        ):  # Each file numbers its lines from 1.
            parts = [prefixed(table.name, part) for table, part in zip(tables, parts, strict=True)]
        columns[column_names[key]] = Column.joined(parts)
        lacking = [table.name for table, keys in zip(tables, keyed, strict=True) if key not in keys]
        if lacking:
            notes.append(Note("missing_column", column=column_names[key], names=lacking))
    starts = compute_starts(np.array(list(map(len, tables))))
    files = Column.joined(
        [
            each.columns[each.file_column] if each.file_column else constant_column(each.name, len(each))
            for each in tables
        ]
    )
    if not first.sheets or not all(each.name.startswith(f"{name}, ") for each in tables):
        notes.insert(0, Note("stacked", count=len(files.texts)))
    table = replace(
        first,
        name=name,
        columns=columns,
        lines=np.concatenate([table.lines for table in tables]),
        spread=tuple(dict.fromkeys(column_name for table in tables for column_name in table.spread)),
        notes=tuple(notes),
        overlong=np.concatenate([table.overlong + start for table, start in zip(tables, starts, strict=False)]),
    )
    return with_files(table, files)


def prefixed(name: str, column: Column) -> Column:
    return Column(pc.binary_join_element_wise(name, column.texts, " "), column.codes)


def first_file(table: Table) -> str:
    return table.columns[table.file_column].cell(0) if table.file_column else table.name
