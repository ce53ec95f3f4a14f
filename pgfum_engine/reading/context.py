"""What each part of the data must know of the others, so that all read their cells alike.

Parsers decide by a column's distinct texts and their counts: the commonest spelling, the decimal sign, whether NA is
a customer. So the parts pool their telling texts with a sample of the others, and each parses that pool with its own.
"""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pgfum_engine.model.read_options import ReadOptions
from pgfum_engine.model.table import Column, Table
from pgfum_engine.reading.names import REAL_DECIMALS, may_be_nobody
from pgfum_engine.reading.numbers import matches, read_both_ways
from pgfum_engine.reading.times import NO_MOMENT, read_moments

_SAMPLE_ROWS = 300
_NUMBERS = ("utility", "quantity", "price", "weight")

# Per column, a `Column` without rows.
Context = dict[str, Column]


def context_of(table: Table, options: ReadOptions) -> Context:
    marks: dict[str, np.ndarray] = {}
    for role, title in options.columns.items():
        marks[title] = marks.get(title, False) | _telling(role, title, table.columns[title])
    return {title: _condensed(table.columns[title], own) for title, own in marks.items()}


def _telling(role: str, title: str, column: Column) -> np.ndarray:
    """Per text, whether a decision may turn on it."""
    texts = pc.utf8_trim_whitespace(column.texts)
    if role in ("sequence", "basket"):
        return np.asarray(may_be_nobody(texts) | _first_of_each(matches(texts, REAL_DECIMALS)))
    if role in _NUMBERS:
        readings = read_both_ways(pc.replace_substring_regex(texts, "[%％]", ""))
        return _first_of_each(*np.isfinite(readings), readings.values() > 1, matches(texts, "[%％]"))
    if role == "time":
        moments = (read_moments("", title, column, order).values for order in ("dmy", "mdy"))
        return _first_of_each(*(each == NO_MOMENT for each in moments))
    return np.full(len(texts), role == "item")


def _first_of_each(*traits: np.ndarray) -> np.ndarray:
    marks = np.zeros(len(traits[0]), dtype=bool)
    marks[np.unique(np.packbits(traits, axis=0)[0], return_index=True)[1]] = True
    return marks


def _condensed(column: Column, is_telling: np.ndarray) -> Column:
    counts = np.where(is_telling, column.counts(), 0.0)
    others = column.codes[~is_telling[column.codes]]
    sample = others[:: max(len(others) // _SAMPLE_ROWS, 1)]
    np.add.at(counts, sample, len(others) / max(len(sample), 1))
    return Column(column.texts.filter(counts > 0), column.codes[:0], counts[counts > 0])


def pooled(one: Context, other: Context) -> Context:
    def both(*columns: Column) -> Column:
        merged = Column.of(pa.concat_arrays([each.texts for each in columns]))
        counts = np.bincount(merged.codes, np.concatenate([each.counts() for each in columns]))
        return Column(merged.texts, merged.codes[:0], counts)

    return {title: both(one[title], other[title]) for title in one}


def in_context(table: Table, context: Context) -> Table:
    columns = dict(table.columns)
    for title, pool in context.items():
        merged = Column.joined([pool, columns[title]])
        counts = np.zeros(len(merged.texts))
        counts[: len(pool.texts)] = pool.counts()
        columns[title] = merged._replace(counts_in_all=counts)
    return replace(table, columns=columns)
