"""Finds the pairs of items in which one takes over from the other, as a product does under a new name."""

from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.cache import cached
from pgfum_engine.core.database import Database

# This share of all pairs of an old and a new purchase is in that order. A few lines may keep the old name for long.
_IN_ORDER = 0.97
# An item's span leaves out this share of its purchases at either end.
_STRAY = 0.05
# As shares of the log: how far apart the two items may be, and how near to its ends they must reach.
_GAP = 0.12
_NEAR_THE_END = 0.15
# Names are alike from this ratio on, which is difflib's own cutoff.
_SIMILAR = 0.6
# A column holds product codes if it has at least this many values per item.
_CODES_PER_ITEM = 0.8


class Rename(NamedTuple):
    """An item that stops for everybody just as another starts."""

    old: int
    new: int
    likeness: float
    """How likely they are one product, from 0 to 1: by their product codes if there are any, and else by their names.
    """


def find_renames(database: Database, pairs: np.ndarray) -> list[Rename]:
    """Return those of the pairs of items in which the second takes over from the first.

    One season follows another too. So the two must be alike, or together fill the whole log.
    """
    if database.basket_times is None:
        return []
    times = database.basket_times.view(np.int64)
    shares = (times - times.min()) / max(np.ptp(times), 1)
    own = {}
    for item in np.unique(pairs).tolist():
        own[item] = np.sort(shares[database.basket_of[database.get_occurrences(item)]])
    renames = []
    for old, new in np.unique(pairs, axis=0).tolist():
        if _follows(own[old], own[new]):
            renames += _judge(database, old, new, own[old], own[new])
    return renames


def _follows(before: np.ndarray, after: np.ndarray) -> bool:
    """Return whether nearly all of the second times come after nearly all of the first. Both are sorted."""
    if not (len(before) and len(after)):  # A sample may lack an item.
        return False
    if before[len(before) * 3 // 4] >= after[len(after) // 4]:  # Most pairs fail on their quartiles, which is quick.
        return False
    return bool(np.searchsorted(before, after).mean() >= _IN_ORDER * len(before))


def _judge(database: Database, old: int, new: int, before: np.ndarray, after: np.ndarray) -> list[Rename]:
    """Return the rename of an item that another follows, or nothing if the two seem to be different products."""
    codes = _find_codes(database.subset_of or database)
    if any(each[old] == each[new] for each in codes):
        return [Rename(old, new, 1.0)]
    first, end = np.quantile(before, [_STRAY, 1 - _STRAY])
    start, last = np.quantile(after, [_STRAY, 1 - _STRAY])
    likeness = SequenceMatcher(None, database.items[old].lower(), database.items[new].lower()).ratio()
    fill_the_log = first <= _NEAR_THE_END and last >= 1 - _NEAR_THE_END
    if start - end > _GAP or not (likeness >= _SIMILAR or fill_the_log):
        return []
    return [Rename(old, new, 0.0 if codes else max(likeness, _STRAY))]


@cached()
def _find_codes(database: Database) -> list[np.ndarray]:
    """Return each item's value in each column that has about one value per item, as a product code does."""
    rows = np.flatnonzero(database.ledger.occurrences >= 0)
    items = database.item_of[database.ledger.occurrences[rows]]
    found = []
    for column_name, column in database.table.columns.items():
        if column_name not in database.options.column_names:
            codes = np.full(len(database.items), -1)
            codes[items] = column.codes[rows]
            is_one_per_item = (codes[items] == column.codes[rows]).mean() >= _IN_ORDER
            if is_one_per_item and len(np.unique(codes)) >= _CODES_PER_ITEM * len(codes):
                found.append(codes)
    return found
