"""The segment of each customer, such as their store, within which chance is estimated."""

import numpy as np
import pandas as pd

from pgfum_engine.core.arrays import run_starts
from pgfum_engine.core.database import Database
from pgfum_engine.core.table import column_named
from pgfum_engine.reading.parsing.names import read_items


def find_segments(database: Database, column: str | None) -> np.ndarray:
    """Return each customer's segment, which is their commonest value in the column. A blank counts only if all are."""
    if column is None:
        return np.zeros(len(database.sequence_ids), np.int64)
    whole = database.subset_of
    if whole is not None:
        return np.asarray(find_segments(whole, column)[pd.Index(whole.sequence_ids).get_indexer(database.sequence_ids)])
    values = read_items(database.table.columns[column_named(database.table, column, "within")])
    rows = np.flatnonzero((database.ledger.occurrences >= 0) & (values.codes >= 0))
    customers = database.sequence_of[database.ledger.occurrences[rows]].astype(np.int64)
    keys, counts = np.unique(customers * len(values.names) + values.codes[rows], return_counts=True)
    customers, codes = np.divmod(keys, max(len(values.names), 1))
    order = np.lexsort((-counts, customers))
    best = order[run_starts(customers[order])]
    segments = np.zeros(len(database.sequence_ids), np.int64)
    segments[customers[best]] = codes[best] + 1
    return segments


def name_segments(database: Database, column: str | None) -> np.ndarray:
    """Return the name of each customer's segment, which means the same in every part of the data."""
    names = read_items(database.table.columns[column_named(database.table, column, "within")]).names if column else []
    return np.asarray(np.array(["", *map(str.casefold, names)], dtype=object)[find_segments(database, column)])
