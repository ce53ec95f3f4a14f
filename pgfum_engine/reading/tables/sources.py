"""From a path, a folder, a glob or uploads to one table. Like files are stacked by column name."""

import glob
import os
import re
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import combinations, starmap
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pgfum_engine.core.arrays import compute_starts, owners
from pgfum_engine.core.errors import DataError, SettingsError
from pgfum_engine.core.files import PathLike, read_bytes
from pgfum_engine.core.notes import Note
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Column, Table, squeezed
from pgfum_engine.reading.formats.cells import read_frame
from pgfum_engine.reading.formats.delimited import read_alike
from pgfum_engine.reading.formats.files import File, as_utf8, is_data_name, read_file, unpacked
from pgfum_engine.reading.formats.grid import NoRowsError, check_shape, check_size, no_rows
from pgfum_engine.reading.formats.layouts import NUMBERED
from pgfum_engine.reading.tables.reshaping import reshaped

Source: TypeAlias = PathLike | pd.DataFrame | Sequence[PathLike]

_NO_DATA_SUFFIXES = {
    ".pgfum",
    ".html",
    ".pptx",
    ".docx",
    ".pdf",
    ".md",
    ".png",
    ".jpg",
    ".py",
    ".log",
    ".partial",
    ".crc",
}


def expand_paths(source: PathLike | Sequence[PathLike]) -> list[Path]:
    if isinstance(source, list | tuple) and source:
        return [path for each in source for path in expand_paths(each)]
    if not isinstance(source, str | os.PathLike):
        raise SettingsError(f"read takes a path, a list of paths or a DataFrame, not a {type(source).__name__}.")
    path = Path(source)
    if os.path.isdir(path):  # noqa: PTH112 - unlike Path's, these raise nothing for a name that is too long.
        found = [each for each in path.rglob("*") if is_data_name(each.relative_to(path).as_posix())]
    elif not os.path.exists(path) and re.search(r"[*?\[]", str(path)):  # noqa: PTH110
        found = list(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
    else:
        return [path]
    if not (found := [each for each in found if each.is_file() and each.suffix.lower() not in _NO_DATA_SUFFIXES]):
        raise DataError(f"There is no data file in {source}. Check the path.")
    return found


def read_table(source: Source, options: ReadOptions | None = None) -> Table:
    options = options or ReadOptions()
    if isinstance(source, pd.DataFrame):
        return reshaped(read_frame("the DataFrame", source))
    paths = expand_paths(source)
    name = _given_name(source)
    if len(paths) == 1:
        return open_files([File(paths[0].name, read_bytes(paths[0]))], options)
    check_size(name or paths[0].name, sum(path.stat().st_size for path in paths if path.exists()))
    return open_files([File(each, read_bytes(path)) for each, path in _by_name(paths)], options, name)


def _given_name(source: object) -> str | None:
    return Path(source).name or Path(source).resolve().name if isinstance(source, str | os.PathLike) else None


def _by_name(paths: list[Path]) -> list[tuple[str, Path]]:
    folder = os.path.commonpath([path.resolve().parent for path in paths])
    return [(path.resolve().relative_to(folder).as_posix(), path) for path in paths]


def list_source_files(source: PathLike | Sequence[PathLike]) -> tuple[str, list[tuple[str, Path]]]:
    """Return the name of the data, and its files with theirs, in the order of their rows."""
    paths = expand_paths(source)
    if len(paths) == 1:
        return paths[0].name, [(paths[0].name, paths[0])]
    files = sorted(_by_name(paths), key=lambda each: _natural_order(each[0]))
    return _given_name(source) or _name_for([name for name, _ in files]), files


def open_table(name: str, content: bytes, options: ReadOptions | None = None) -> Table:
    return open_files([File(name, content)], options or ReadOptions())


def open_files(files: Sequence[File], options: ReadOptions, name: str | None = None) -> Table:
    log, *others = like_tables(files, options, name)
    if others:
        raise unlike(first_file(others[0]), first_file(log))
    return log


def unlike(one: str, other: str) -> DataError:
    return DataError(
        "{one} has other columns than {other}, so the two cannot be stacked. Leave it out, or use {--join}.",
        one=one,
        other=other,
    )


def first_file(table: Table) -> str:
    return table.columns[table.file_column].cell(0) if table.file_column else table.name


def like_tables(files: Sequence[File], options: ReadOptions, name: str | None = None) -> list[Table]:
    """Return a table per kind of file, the longest first."""
    members = sorted(
        (member for file in files for member in unpacked(file)), key=lambda each: _natural_order(each.name)
    )
    name = name or (files[0].name if len(files) == 1 else None)
    if len(members) == 1:
        return [reshaped(read_file(members[0], options))]
    check_size(name or members[0].name, sum(len(member.content) for member in members))
    _check_distinct(members)
    if table := _read_as_one(members, options, name):
        return [reshaped(table)]
    opening = Counter(member.content[: member.content.find(b"\n")] for member in members).most_common(1)[0][0] + b"\n"
    rest = [member for member in members if not member.content.startswith(opening)]
    log = [member for member in members if member.content.startswith(opening)]
    # A file per day, with a few tables to look things up in.
    if 0 < len(rest) < len(log) and (table := _read_as_one(log, options, None)):
        others = [_table_or_none(member, options) for member in rest]
        if all(others) and not any(starmap(are_alike, combinations([table, *others], 2))):
            return list(map(reshaped, sorted([table, *filter(None, others)], key=len, reverse=True)))
    groups: list[list[Table]] = []
    with ThreadPoolExecutor(2) as pool:
        tables = list(pool.map(partial(_table_or_none, options=options), members))
    for table in filter(None, tables):
        group = next((group for group in groups if are_alike(group[0], table)), None)
        if group is None:
            groups.append([table])
        else:
            group.append(table)
    if not groups:
        raise no_rows(members[0].name)
    empty = _empty_note([member.name for member, table in zip(members, tables, strict=True) if table is None])
    stacks = [stacked(group, name if len(groups) == 1 else None) for group in groups]
    return [reshaped(replace(each, notes=each.notes + empty)) for each in sorted(stacks, key=len, reverse=True)]


def _natural_order(name: str) -> list[str]:
    """Return a sort key that puts day2 before day10."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", name.lower())]


def _table_or_none(file: File, options: ReadOptions) -> Table | None:
    try:
        return read_file(file, options) if file.content.strip() else None
    except NoRowsError:
        return None


def _empty_note(names: list[str]) -> tuple[Note, ...]:
    return (Note("empty_files", names=names),) if names else ()


def _check_distinct(files: list[File]) -> None:
    """Raise an error if two files are equal, unless they hold only a header."""
    by_content: dict[bytes, File] = {}
    for file in files:
        twin = by_content.setdefault(file.content, file)
        if (
            twin is not file
            and (not file.is_text or b"\n" in file.content.strip())
            and _table_or_none(file, ReadOptions())
        ):
            raise twins(twin.name, file.name)


def twins(one: str, other: str) -> DataError:
    return DataError(f"{one} and {other} are the same file, so each row would count twice. Leave one out.")


def _read_as_one(files: list[File], options: ReadOptions, name: str | None) -> Table | None:
    """Return many small files as one table, or None. Finding each one's dialect would take longer than reading it."""
    if options.layout == "baskets" or not all(file.is_text and file.content[:1] not in b"{[<" for file in files):
        return None
    decoded = [as_utf8(file.name, file.content, options.encoding) for file in files]
    name = name or _name_for([file.name for file in files])
    if (found := read_alike(name, [content for content, _ in decoded])) is None:
        return None
    table, sizes = found
    names = [file.name for file in files]
    notes = (Note("stacked", count=len(files)), *dict.fromkeys(note for _, notes in decoded for note in notes))
    notes += _empty_note([each for each, size in zip(names, sizes, strict=True) if not size])
    return with_files(replace(table, notes=notes), Column(pa.array(names), owners(compute_starts(sizes))))


def _name_for(names: list[str]) -> str:
    return f"{names[0]} and {len(names) - 1:,} more"


def with_files(table: Table, files: Column) -> Table:
    title = table.free_name("file")
    return replace(table, columns={**table.columns, title: files}, file_column=title)


def key_columns(table: Table) -> dict[str, str]:
    """Return the columns by a key without case and signs, where that keeps them apart."""
    keys = {squeezed(title): title for title in table.cells}
    return keys if len(keys) == len(table.cells) else {title: title for title in table.cells}


def are_alike(one: Table, other: Table) -> bool:
    ours, theirs = key_columns(one).keys(), key_columns(other).keys()
    return one.roles == other.roles and len(ours & theirs) > max(len(ours), len(theirs)) / 2


def stacked(tables: Sequence[Table], name: str | None = None) -> Table:
    first = tables[0]
    if len(tables) == 1:
        return first
    name = name or _name_for([table.name for table in tables])
    check_shape(name, rows=sum(map(len, tables)))
    if odd := [table.name for table in tables if table.serial_shift != first.serial_shift]:
        raise DataError(
            f"{odd[0]} and {first.name} count their dates from different years, 1900 and 1904. Save them alike."
        )
    keyed = [key_columns(table) for table in tables]
    titles = {key: title for keys in reversed(keyed) for key, title in keys.items()}
    notes = [Note("stacked", count=len(tables)), *dict.fromkeys(note for table in tables for note in table.notes)]
    columns = {}
    for key in dict.fromkeys(key for keys in keyed for key in keys):
        parts = [
            table.columns[keys[key]] if key in keys else constant_column("", len(table))
            for table, keys in zip(tables, keyed, strict=True)
        ]
        if titles[key] == first.roles.get("sequence") == NUMBERED:  # Each file numbers its lines from 1.
            parts = [prefixed(table.name, part) for table, part in zip(tables, parts, strict=True)]
        columns[titles[key]] = Column.joined(parts)
        if lacking := [table.name for table, keys in zip(tables, keyed, strict=True) if key not in keys]:
            notes.append(Note("missing_column", column=titles[key], names=lacking))
    starts = compute_starts(np.array(list(map(len, tables))))
    table = replace(
        first,
        name=name,
        columns=columns,
        lines=np.concatenate([table.lines for table in tables]),
        notes=tuple(notes),
        overlong=np.concatenate([table.overlong + start for table, start in zip(tables, starts, strict=False)]),
    )
    files = [
        each.columns[each.file_column] if each.file_column else constant_column(each.name, len(each)) for each in tables
    ]
    return with_files(table, Column.joined(files))


def prefixed(name: str, column: Column) -> Column:
    return Column(pc.binary_join_element_wise(name, column.texts, " "), column.codes)


def constant_column(text: str, size: int) -> Column:
    return Column(pa.array([text]), np.zeros(size, np.int32))
