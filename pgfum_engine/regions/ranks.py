"""Where each amount stands among those of its item."""

from typing import NamedTuple

import numpy as np

from pgfum_engine.base.arrays import starts_of, tidy
from pgfum_engine.model.database import Database


class Ranks(NamedTuple):
    """An entry per distinct amount of each item, in their order."""

    item: np.ndarray
    amount: np.ndarray
    lines: np.ndarray
    rank: np.ndarray
    """From -0.5 to 0.5. Equal amounts share their mean rank."""
    entry_of: np.ndarray
    """Per occurrence."""


def ranks_of(database: Database) -> Ranks:
    values, rows = database.distinct_amounts
    amounts, codes = np.unique(tidy(values), return_inverse=True)
    keys = database.item_of.astype(np.int64) * len(amounts) + codes[rows]
    keys, entry_of, lines = np.unique(keys, return_inverse=True, return_counts=True)
    item, counts = keys // len(amounts), np.bincount(database.item_of)
    middles = np.cumsum(lines) - lines / 2 - starts_of(counts)[item]
    return Ranks(item, amounts[keys % len(amounts)], lines, middles / counts[item] - 0.5, entry_of)
