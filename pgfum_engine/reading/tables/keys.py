"""Find the key columns on which two tables can be joined, and the rows that match."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from pgfum_engine.core.errors import DataError, listed
from pgfum_engine.core.file_names import strip_suffixes
from pgfum_engine.core.table import Column, Table, squeezed
from pgfum_engine.reading.columns.vocabulary import is_id
from pgfum_engine.reading.formats.stacking import first_file
from pgfum_engine.reading.parsing.names import key_texts
from pgfum_engine.reading.parsing.numbers import matches

# Fewer letters occur in a file's name by chance.
_SHORTEST_STEM = 3


class Key(NamedTuple):
    """A column of ours and one of theirs on which two tables could be joined."""

    ours: str
    theirs: str
    matched: float
    """The share of our rows that find a row of theirs."""


def _normalise_keys(column: Column) -> Column:
    merged = Column.of(key_texts(column))
    return Column(merged.texts, merged.codes[column.codes])


def find_repeated_key(theirs: Column) -> np.ndarray:
    """Return the rows that share the first key which comes twice."""
    keys = _normalise_keys(theirs)
    rows = np.flatnonzero((keys.counts()[keys.codes] > 1) & keys.is_filled())
    return rows[keys.codes[rows] == keys.codes[rows[0]]] if len(rows) else rows


def matching_rows(ours: Column, theirs: Column) -> np.ndarray:
    """Return their row for each row of ours, or -1."""
    keys = _normalise_keys(theirs)
    row_of_key = np.full(len(keys.texts) + 1, -1)
    row_of_key[keys.codes[keys.is_filled()]] = np.flatnonzero(keys.is_filled())
    return np.asarray(row_of_key[pc.index_in(key_texts(ours), keys.texts).fill_null(-1).to_numpy()][ours.codes])


def proposed_keys(table: Table, other: Table) -> list[Key]:
    """Return the keys on which the tables could be joined, the most likely first. Theirs must be unique."""
    keys = []
    for theirs, column in other.cells.items():
        if len(find_repeated_key(column)):
            continue
        for ours, own in table.cells.items():
            found = pc.is_in(key_texts(own), key_texts(column)).to_numpy(zero_copy_only=False)
            matched = float(own.counts()[found & matches(own.texts, r"\S")].sum() / len(table))
            if not matched:
                continue
            covered = found.sum() / len(other)
            is_free = all(join.ours != ours for join in table.joins)
            has_same_name = squeezed(ours) == squeezed(theirs)
            merit = (is_named_for(other, ours), has_same_name, is_id(ours), is_free, matched * covered)
            keys.append((merit, Key(ours, theirs, matched)))
    return [key for _, key in sorted(keys, key=lambda each: each[0], reverse=True)]


def choose_key(table: Table, other: Table) -> tuple[str, str]:
    """Return our key column and theirs, where only one pair fits."""
    if "id" in map(squeezed, other.cells):
        keys = proposed_keys(table, other)
        named = [key for key in keys if is_named_for(other, key.ours) and squeezed(key.theirs) == "id"]
        if len(named) == 1:
            return named[0].ours, named[0].theirs

    shared = [(ours, theirs) for ours in table.cells for theirs in other.cells if squeezed(ours) == squeezed(theirs)]
    ids = [(ours, theirs) for ours, theirs in shared if is_id(ours)]
    unique = [(ours, theirs) for ours, theirs in shared if not len(find_repeated_key(other.columns[theirs]))]
    for candidates in (ids, unique, shared):
        fitting = [pair for pair in candidates if pair in unique] or candidates
        if len(fitting) == 1:
            return fitting[0]

    example = next((f"{key.ours}={key.theirs}" for key in proposed_keys(table, other)), "ours=theirs")
    problem = f"share several columns, {listed(ours for ours, _ in shared)}" if shared else "share no column"
    raise DataError(f"{table.name} and {other.name} {problem}. Name the key, as in --join {other.name}:{example}")


def get_stem(table: Table) -> str:
    """Return the name of the table's file without its suffixes and digits."""
    return re.sub(r"\d+", "", squeezed(strip_suffixes(first_file(table))))


def is_named_for(other: Table, column_name: str) -> bool:
    """Return whether the table's name says what the column refers to, as products.csv does for product_id."""
    stem = re.sub(r"(id|key|code|no)$", "", squeezed(column_name))
    # The last letter may change in the plural, as from category to categories.
    return len(stem) >= _SHORTEST_STEM and stem[:-1] in get_stem(other)
