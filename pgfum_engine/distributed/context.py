"""What the parts must know of one another to read their columns alike."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.table import Column, Table
from pgfum_engine.reading.parsing.names import REAL_DECIMALS, mark_placeholders
from pgfum_engine.reading.parsing.numbers import matches, read_both_ways
from pgfum_engine.reading.parsing.times import NO_MOMENT, read_moments

_SAMPLE_ROWS = 300
_NUMBERS = ("utility", "quantity", "price", "weight")
# For each column that has a role, its texts and their counts in all the data.
Context = dict[str, Column]


def build_context(table: Table, options: ReadOptions) -> Context:
    """Return the texts of one part that may decide how a column is read, and a sample of the others."""
    marks: dict[str, np.ndarray] = {}
    for role, column_name in options.role_columns:
        marks[column_name] = marks.get(column_name, False) | _mark_deciding(
            role, column_name, table.columns[column_name]
        )
    return {column_name: _condensed(table.columns[column_name], own) for column_name, own in marks.items()}


def _mark_deciding(role: str, column_name: str, column: Column) -> np.ndarray:
    """Return, per text, whether a reading decision may depend on it."""
    texts = pc.utf8_trim_whitespace(column.texts)
    if role in ("sequence", "basket"):
        return np.asarray(mark_placeholders(texts) | _first_of_each(matches(texts, REAL_DECIMALS)))
    if role in _NUMBERS:
        readings = read_both_ways(pc.replace_substring_regex(texts, "[%％]", ""))
        return _first_of_each(*np.isfinite(readings), readings.values() > 1, matches(texts, "[%％]"))
    if role in ("time", "end"):
        moments = (read_moments("", column_name, column, order).values for order in ("dmy", "mdy"))
        return _first_of_each(*(each == NO_MOMENT for each in moments))
    return np.full(len(texts), role == "item")


def _first_of_each(*traits: np.ndarray) -> np.ndarray:
    """Mark the first text with each combination of the traits."""
    marks = np.zeros(len(traits[0]), dtype=bool)
    marks[np.unique(np.packbits(traits, axis=0)[0], return_index=True)[1]] = True
    return marks


def _condensed(column: Column, is_deciding: np.ndarray) -> Column:
    counts = np.where(is_deciding, column.counts(), 0.0)
    others = column.codes[~is_deciding[column.codes]]
    sample = others[:: max(len(others) // _SAMPLE_ROWS, 1)]
    np.add.at(counts, sample, len(others) / max(len(sample), 1))
    return Column(column.texts.filter(counts > 0), column.codes[:0], counts[counts > 0])


def pooled(one: Context, other: Context) -> Context:
    """Return the contexts of two parts as one."""

    def both(*columns: Column) -> Column:
        merged = Column.of(pa.concat_arrays([each.texts for each in columns]))
        counts = np.bincount(merged.codes, np.concatenate([each.counts() for each in columns]))
        return Column(merged.texts, merged.codes[:0], counts)

    return {column_name: both(one[column_name], other[column_name]) for column_name in one}


def in_context(table: Table, context: Context) -> Table:
    """Return the table with the texts of all the parts, so that each part is read in the same way."""
    columns = dict(table.columns)
    for column_name, pool in context.items():
        merged = Column.joined([pool, columns[column_name]])
        counts = np.zeros(len(merged.texts))
        counts[: len(pool.texts)] = pool.counts()
        columns[column_name] = merged._replace(counts_in_all=counts)
    return replace(table, columns=columns)
