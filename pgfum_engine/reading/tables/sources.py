"""From files to one table. Like files are stacked by column name."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import chain, islice, pairwise
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from pgfum_engine.core.arrays import compute_starts, owners, run_starts
from pgfum_engine.core.errors import DataError
from pgfum_engine.core.files import PathLike
from pgfum_engine.core.notes import Note
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Column, Table
from pgfum_engine.reading.columns.vocabulary import is_amount, is_named
from pgfum_engine.reading.formats.archives import File, unpacked
from pgfum_engine.reading.formats.cells import read_frame
from pgfum_engine.reading.formats.delimited import read_alike
from pgfum_engine.reading.formats.files import as_utf8, read_file
from pgfum_engine.reading.formats.limits import NoRowsError, check_size, no_rows
from pgfum_engine.reading.formats.stacking import are_alike, first_file, name_after_files, stacked, with_files
from pgfum_engine.reading.tables.paths import load_files, name_source, natural_order
from pgfum_engine.reading.tables.reshaping import reshaped

Source: TypeAlias = PathLike | pd.DataFrame | Sequence[PathLike]


def read_table(source: Source, options: ReadOptions | None = None) -> Table:
    options = options or ReadOptions()
    if isinstance(source, pd.DataFrame):
        return reshaped(read_frame("the DataFrame", source), options.layout)
    return open_files(load_files(source), options, name_source(source))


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


def like_tables(
    files: Sequence[File], options: ReadOptions, name: str | None = None, *, has_log: bool = True
) -> list[Table]:
    """Return a table per kind of file, the log first. Tables to look up in are stacked only if named alike too."""
    members = sorted((member for file in files for member in unpacked(file)), key=lambda each: natural_order(each.name))
    name = name or (files[0].name if len(files) == 1 else None)
    check_size(name or members[0].name, sum(len(member.content) for member in members))
    members, notes = _without_copies(members) if len(members) > 1 else (members, ())
    members = _name_apart(members)
    if len(members) == 1:
        table = read_file(members[0], options)
        return [reshaped(replace(table, notes=table.notes + notes), options.layout)]
    whole = _read_as_one(members, options, name) if has_log else None
    if whole:
        return [reshaped(replace(whole, notes=whole.notes + notes), options.layout)]
    by_name = defaultdict(list)
    for member in members:
        by_name[re.sub(r"\d+", "", member.name)].append(member)
    tables = []
    empty = []
    for own in by_name.values():
        whole = _read_as_one(own, options, None) if len(own) > 1 else None
        if whole:
            tables.append(whole)
            continue
        with ThreadPoolExecutor(2) as pool:
            read = list(pool.map(partial(_table_or_none, options=options), own))
        empty += [member.name for member, table in zip(own, read, strict=True) if table is None]
        tables += map(stacked, _group_alike(filter(None, read)))
    if not tables:
        raise no_rows(members[0].name)
    if not has_log:
        return tables
    log, *others = sorted(_group_alike(tables), key=_rate_as_log, reverse=True)
    table = stacked(log, None if others else name)
    table = replace(table, notes=table.notes + notes + _empty_note(empty))
    return [reshaped(table, options.layout), *chain(*others)]


def _group_alike(tables: Iterable[Table]) -> list[list[Table]]:
    groups: list[list[Table]] = []
    for table in tables:
        group = next((group for group in groups if are_alike(group[0], table)), None)
        if group:
            group.append(table)
        else:
            groups.append([table])
    return groups


def _rate_as_log(tables: list[Table]) -> tuple[bool, int, int]:
    """Return how much the tables look like a log. A catalogue opens with a key, and has fewer of a log's columns."""
    table = max(tables, key=len)
    keys = [
        column
        for column_name, column in islice(table.cells.items(), 2)
        if not is_named("time", column_name) and not is_amount(column_name)
    ]
    roles = sum(
        any(is_named(role, column_name) for column_name in table.cells)
        for role in ("sequence", "time", "item", "quantity", "basket")
    )
    return not any(column.counts().max() == 1 for column in keys), roles, sum(map(len, tables))


def _without_copies(files: list[File]) -> tuple[list[File], tuple[Note, ...]]:
    """Return the files without those that equal an earlier one. Equal files in two partitions hold other rows."""
    seen: dict[tuple[str, bytes], File] = {}
    for file in files:
        has_rows = not file.is_text or b"\n" in file.content.strip()
        seen.setdefault((file.name if "=" in file.name or not has_rows else "", file.content), file)
    kept = {id(file) for file in seen.values()}
    copies = [file.name for file in files if id(file) not in kept]
    return list(seen.values()), (Note("copies", names=copies),) if copies else ()


def _name_apart(files: list[File]) -> list[File]:
    """Return the files with a number after each name that an earlier one has."""
    uses: Counter[str] = Counter()
    named = []
    for name, content in files:
        uses[name] += 1
        named.append(File(name if uses[name] == 1 else f"{name} ({uses[name]})", content))
    return named


def _table_or_none(file: File, options: ReadOptions) -> Table | None:
    try:
        return read_file(file, options) if file.content.strip() else None
    except NoRowsError:
        return None


def _empty_note(names: list[str]) -> tuple[Note, ...]:
    return (Note("empty_files", names=names),) if names else ()


def open_each(files: list[File], options: ReadOptions) -> list[Table] | None:
    """Return a table for each of many like files that has rows, or None if they must be read one by one."""
    whole = _read_as_one(files, options, None) if len(files) > 1 else None
    if whole is None:
        return None
    whole = reshaped(whole, options.layout)
    names = whole.get_column(whole.file_column)
    notes = tuple(note for note in whole.notes if note.kind not in ("stacked", "empty_files"))
    edges = [*run_starts(names.codes).tolist(), len(whole)]
    whole = replace(whole, columns=whole.cells, file_column=None, notes=notes)
    return [
        replace(whole.take(np.arange(start, end)).compacted(), name=names.cell(start)) for start, end in pairwise(edges)
    ]


def _read_as_one(files: list[File], options: ReadOptions, name: str | None) -> Table | None:
    """Return many small files as one table, or None. Finding each one's dialect would take longer than reading it."""
    if options.layout in ("baskets", "sequences") or not all(
        file.is_text and "=" not in file.name and file.content[:1] not in b"{[<" for file in files
    ):
        return None
    decoded = [as_utf8(file.name, file.content, options.encoding) for file in files]
    name = name or name_after_files([file.name for file in files])
    found = read_alike(name, [content for content, _ in decoded])
    if found is None:
        return None
    table, sizes = found
    names = [file.name for file in files]
    notes = (Note("stacked", count=len(files)), *dict.fromkeys(note for _, notes in decoded for note in notes))
    notes += _empty_note([each for each, size in zip(names, sizes, strict=True) if not size])
    return with_files(replace(table, notes=notes), Column(pa.array(names), owners(compute_starts(sizes))))
