"""Look up customers, orders or products in other tables. A join adds columns, and never a row."""

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pgfum_engine.core.errors import DataError, quoted
from pgfum_engine.core.file_names import strip_suffixes
from pgfum_engine.core.files import PathLike
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Join, Table, column_named, squeezed
from pgfum_engine.reading.formats.limits import check_shape
from pgfum_engine.reading.tables.keys import choose_key, find_repeated_key, matching_rows
from pgfum_engine.reading.tables.sources import read_table

JoinSource: TypeAlias = PathLike | pd.DataFrame | tuple[PathLike | pd.DataFrame, str, str]


class Lookup(NamedTuple):
    """A table to join. Without keys, it is joined on the column that both tables have."""

    table: Table
    ours: str | None = None
    theirs: str | None = None
    versions: tuple[Table, ...] = ()


def split_join(text: str) -> tuple[str, str | None, str | None]:
    """Return the file and the two key columns of FILE or FILE:ours=theirs."""
    match = re.fullmatch(r"(.+?\.\w+|.+):([^=/\\]+)=(.+)", text)
    if match and not os.path.exists(text):  # noqa: PTH110
        return match[1], match[2], match[3]
    return text, None, None


def read_lookups(sources: JoinSource | Iterable[JoinSource], options: ReadOptions) -> list[Lookup]:
    """Return the tables that `join` names."""
    if isinstance(sources, str | os.PathLike | pd.DataFrame):
        sources = [sources]
    lookups = []
    for source in sources:
        spec: Any = split_join(source) if isinstance(source, str) else source
        where, *keys = spec if isinstance(spec, tuple) else (spec,)
        table = read_table(where, ReadOptions(encoding=options.encoding, layout="lines"))
        lookups.append(Lookup(table, *keys))
    return lookups


def with_lookup(table: Table, lookup: Lookup) -> Table:
    """Return the table with the other's columns. A key that is not unique, or that matches no row, is an error."""
    other = lookup.table
    if lookup.ours and lookup.theirs:
        ours = column_named(table, lookup.ours, "join")
        theirs = column_named(other, lookup.theirs, "join")
    else:
        ours, theirs = choose_key(table, other)

    repeated = find_repeated_key(other.columns[theirs])
    if len(repeated):
        first, second = repeated[:2]
        raise DataError(
            f"{other.place(second)} repeats the {quoted(theirs)} {quoted(other.columns[theirs].cell(second))} of line "
            f"{other.lines[first]}, so a join would count rows twice. Keep one row per key, or name another key."
        )
    if len(other.overlong):
        raise DataError(f"{other.place(other.overlong[0])} has more cells than columns. Mend that line.")
    rows = matching_rows(table.columns[ours], other.columns[theirs])
    if not (rows >= 0).any():
        our_example = quoted(table.columns[ours].cell(0))
        their_example = quoted(other.columns[theirs].cell(0))
        raise DataError(
            f"No {quoted(ours)} of {table.name}, such as {our_example}, is a {quoted(theirs)} of {other.name}, such "
            f"as {their_example}. Name another key, or spell them alike."
        )
    return _attached(table, Join(other, ours, theirs, (), lookup.versions), rows)


def joined_like(table: Table, joins: Iterable[Join]) -> Table:
    """Return the table with joins that were checked on a larger table that holds its rows."""
    for join in joins:
        table = _attached(table, join, matching_rows(table.columns[join.ours], join.table.columns[join.theirs]))
    return table


def _attached(table: Table, join: Join, rows: np.ndarray) -> Table:
    columns = dict(table.columns)
    for column_name, column in join.table.cells.items():
        if column_name != join.theirs:
            while column_name in columns:
                column_name = f"{column_name} ({strip_suffixes(join.table.name)})"
            columns[column_name] = column.take(rows)
    check_shape(table.name, columns=len(columns))
    added = tuple(column_name for column_name in columns if column_name not in table.columns)
    return replace(table, columns=columns, joins=(*table.joins, join._replace(added=added)))


def with_lookups(table: Table, lookups: Iterable[Lookup]) -> Table:
    """Return the table joined to the others. One whose key comes from another table is joined after that one."""
    waiting = list(lookups)
    while waiting:
        lookup = next((each for each in waiting if _has_key_for(table, each)), waiting[0])
        waiting = [each for each in waiting if each is not lookup]
        table = with_lookup(table, lookup)
    return table


def _has_key_for(table: Table, lookup: Lookup) -> bool:
    wanted = [lookup.ours] if lookup.ours else lookup.table.cells
    return not set(map(squeezed, table.cells)).isdisjoint(map(squeezed, wanted))
