"""The rank of each amount within its item."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pgfum_engine.core.arrays import compute_starts, tidy
from pgfum_engine.core.cache import cached
from pgfum_engine.core.database import Database


class Ranks(NamedTuple):
    """The rank of each distinct amount within its item."""

    item: np.ndarray
    amount: np.ndarray
    lines: np.ndarray
    rank: np.ndarray
    """From -0.5 to 0.5, and 0 without an amount. Equal amounts share their mean rank."""
    entry_of: np.ndarray
    """Per occurrence."""


@cached()
def rank_amounts(database: Database) -> Ranks:
    """Return the ranks of the amounts. Events without an amount have no part in them."""
    values, rows = database.distinct_amounts
    amounts, codes = np.unique(tidy(values), return_inverse=True)  # All the blanks come last, as one.
    keys = database.item_of.astype(np.int64) * len(amounts) + codes[rows]
    entry_of, keys = pd.factorize(keys, sort=True)
    lines = np.bincount(entry_of)
    item = keys // len(amounts)
    amount = amounts[keys % len(amounts)]
    ranked = np.where(np.isnan(amount), 0, lines)
    counts = np.bincount(item, ranked).astype(np.int64)
    middles = np.cumsum(ranked) - ranked / 2 - compute_starts(counts)[item]
    rank = np.where(ranked > 0, middles / np.maximum(counts[item], 1) - 0.5, 0.0)
    return Ranks(item, amount, lines, rank, entry_of.astype(np.int32))
