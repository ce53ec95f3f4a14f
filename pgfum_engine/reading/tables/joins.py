"""Looks up customers, orders or products in other tables. A join adds columns, and never a row."""

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from pgfum_engine.core.errors import DataError, listed, quoted
from pgfum_engine.core.files import PathLike, strip_suffixes
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Column, Join, Table, column_named, squeezed
from pgfum_engine.reading.columns.vocabulary import is_id
from pgfum_engine.reading.formats.grid import check_shape
from pgfum_engine.reading.formats.stacking import are_alike, first_file, stacked
from pgfum_engine.reading.parsing.names import key_texts
from pgfum_engine.reading.parsing.numbers import matches
from pgfum_engine.reading.tables.sources import read_table

JoinSource: TypeAlias = PathLike | pd.DataFrame | tuple[PathLike | pd.DataFrame, str, str]


class Lookup(NamedTuple):
    """A table to join. Without keys, on the column that both have."""

    table: Table
    ours: str | None = None
    theirs: str | None = None
    versions: tuple[Table, ...] = ()


class Key(NamedTuple):
    ours: str
    theirs: str
    matched: float
    """The share of our rows."""


def split_join(text: str) -> tuple[str, str | None, str | None]:
    """Return the file and the two key columns of FILE or FILE:ours=theirs."""
    if match := None if os.path.exists(text) else re.fullmatch(r"(.+?\.\w+|.+):([^=/\\]+)=(.+)", text):  # noqa: PTH110
        return match[1], match[2], match[3]
    return text, None, None


def read_lookups(sources: JoinSource | Iterable[JoinSource], options: ReadOptions) -> list[Lookup]:
    lookups = []
    for source in [sources] if isinstance(sources, str | os.PathLike | pd.DataFrame) else sources:
        spec: Any = split_join(source) if isinstance(source, str) else source
        where, *keys = spec if isinstance(spec, tuple) else (spec,)
        lookups.append(Lookup(read_table(where, ReadOptions(encoding=options.encoding, layout="lines")), *keys))
    return lookups


def _keys(column: Column) -> Column:
    merged = Column.of(key_texts(column))
    return Column(merged.texts, merged.codes[column.codes])


def _repeated(theirs: Column) -> np.ndarray:
    """Return the rows that share the first key which comes twice."""
    keys = _keys(theirs)
    rows = np.flatnonzero((keys.counts()[keys.codes] > 1) & keys.is_filled())
    return rows[keys.codes[rows] == keys.codes[rows[0]]] if len(rows) else rows


def matching_rows(ours: Column, theirs: Column) -> np.ndarray:
    """Return their row for each row of ours, or -1."""
    keys = _keys(theirs)
    row_of_key = np.full(len(keys.texts) + 1, -1)
    row_of_key[keys.codes[keys.is_filled()]] = np.flatnonzero(keys.is_filled())
    return np.asarray(row_of_key[pc.index_in(key_texts(ours), keys.texts).fill_null(-1).to_numpy()][ours.codes])


def proposed_keys(table: Table, other: Table) -> list[Key]:
    """Return the keys to join on: columns of one name, and then those whose values fit. Theirs must be unique."""
    keys = []
    for theirs, column in other.cells.items():
        if len(_repeated(column)):
            continue
        for ours, own in table.cells.items():
            found = pc.is_in(key_texts(own), key_texts(column)).to_numpy(zero_copy_only=False)
            if matched := float(own.counts()[found & matches(own.texts, r"\S")].sum() / len(table)):
                covered = found.sum() / len(other)
                is_free = all(join.ours != ours for join in table.joins)
                merit = (
                    _is_named_for(other, ours),
                    squeezed(ours) == squeezed(theirs),
                    is_id(ours),
                    is_free,
                    matched * covered,
                )
                keys.append((merit, Key(ours, theirs, matched)))
    return [key for _, key in sorted(keys, key=lambda each: each[0], reverse=True)]


def _key_for(table: Table, lookup: Lookup) -> tuple[str, str]:
    other = lookup.table
    if lookup.ours and lookup.theirs:
        return column_named(table, lookup.ours, "join"), column_named(other, lookup.theirs, "join")
    named = (
        [
            key[:2]
            for key in proposed_keys(table, other)
            if _is_named_for(other, key.ours) and squeezed(key.theirs) == "id"
        ]
        if "id" in map(squeezed, other.cells)
        else []
    )
    if len(named) == 1:
        return named[0]
    shared = [(ours, theirs) for ours in table.cells for theirs in other.cells if squeezed(ours) == squeezed(theirs)]
    unique = [pair for pair in shared if not len(_repeated(other.columns[pair[1]]))]
    for candidates in ([pair for pair in shared if is_id(pair[0])], unique, shared):
        fitting = [pair for pair in candidates if pair in unique] or candidates
        if len(fitting) == 1:
            return fitting[0]
    example = next((f"{key.ours}={key.theirs}" for key in proposed_keys(table, other)), "ours=theirs")
    problem = f"share several columns, {listed(ours for ours, _ in shared)}" if shared else "share no column"
    raise DataError(f"{table.name} and {other.name} {problem}. Name the key, as in --join {other.name}:{example}")


def with_lookup(table: Table, lookup: Lookup) -> Table:
    other = lookup.table
    (ours, theirs) = _key_for(table, lookup)
    if len(rows := _repeated(other.columns[theirs])):
        raise DataError(
            f"{other.place(rows[1])} repeats the {quoted(theirs)} "
            f"{quoted(other.columns[theirs].cell(rows[1]))} of line "
            f"{other.lines[rows[0]]}, so a join would count rows twice. Keep one row per key, or name another key."
        )
    if len(other.overlong):
        raise DataError(f"{other.place(other.overlong[0])} has more cells than columns. Mend that line.")
    rows = matching_rows(table.columns[ours], other.columns[theirs])
    if not (rows >= 0).any():
        raise DataError(
            f"No {quoted(ours)} of {table.name}, such as {quoted(table.columns[ours].cell(0))}, is a "
            f"{quoted(theirs)} of "
            f"{other.name}, such as {quoted(other.columns[theirs].cell(0))}. Name another key, or spell them alike."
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
        column_names = set(map(squeezed, table.cells))
        ready = (
            each
            for each in waiting
            if column_names & set(map(squeezed, [each.ours] if each.ours else each.table.cells))
        )
        lookup = next(ready, waiting[0])
        waiting = [each for each in waiting if each is not lookup]
        table = with_lookup(table, lookup)
    return table


def rejoined(table: Table, joins: Iterable[Join], lookups: Iterable[Lookup] = ()) -> Table:
    """Return the table under earlier joins. A new table updates a joined one like it, and any other is joined too."""
    kept = [Lookup(join.table, join.ours, join.theirs, join.versions) for join in joins]
    others = []
    for lookup in lookups:
        place = next((place for place, old in enumerate(kept) if _is_newer_version(table, old, lookup)), None)
        if place is None:
            others.append(lookup)
        else:
            kept[place] = _brought_up_to_date(kept[place], lookup.table)
    return with_lookups(table.source, [*kept, *others])


def _is_newer_version(table: Table, old: Lookup, new: Lookup) -> bool:
    """Return whether the new table describes the same things as a joined one. Like columns alone do not show that."""
    if not are_alike(old.table, new.table):
        return False
    if new.ours:
        return squeezed(new.ours) == squeezed(str(old.ours))
    if squeezed(str(old.ours)) == squeezed(str(old.theirs)) or _get_stem(new.table) == _get_stem(old.table):
        return True
    keys = [key.ours for key in proposed_keys(table.source, new.table) if key.theirs == old.theirs]
    return keys[:1] == [old.ours] and (len(keys) == 1 or _is_named_for(new.table, keys[0]))


def _get_stem(table: Table) -> str:
    return re.sub(r"\d+", "", squeezed(strip_suffixes(first_file(table))))


def _is_named_for(other: Table, column_name: str) -> bool:
    """Return whether the table's name says what the column refers to, as products.csv does for product_id."""
    stem = re.sub(r"(id|key|code|no)$", "", squeezed(column_name))
    return len(stem) > 2 and stem[:-1] in _get_stem(other)


def _brought_up_to_date(old: Lookup, new: Table) -> Lookup:
    """Return the lookup with the rows of a newer version, and with its own for the keys which that lacks."""
    key = new.columns[column_named(new, str(old.theirs), "join")]
    rest = np.flatnonzero(matching_rows(old.table.columns[str(old.theirs)], key) < 0)
    table = stacked([old.table.take(rest), new], old.table.name) if len(rest) else new
    return old._replace(table=table, versions=(*(old.versions or [old.table]), new))


def without_version(join: Join, fingerprint: str) -> Join:
    """Return the join as it would be if this version of its table had never come."""
    if not join.versions:
        return join
    first, *later = join.versions
    lookup = Lookup(first, join.ours, join.theirs)
    for version in later:
        if version.fingerprint != fingerprint:
            lookup = _brought_up_to_date(lookup, version)
    return join._replace(table=lookup.table, versions=lookup.versions)
