"""Finds the pairs of items in which one takes over from the other, as a product does under a new name."""

from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.cache import cached
from pgfum_engine.core.database import Database

# This share of all pairs of an old and a new purchase is in that order. A few lines may keep the old name for long.
_IN_ORDER = 0.97
_STRAY = 0.05
# As shares of the log: how far apart the two items may be, and how near to its ends they must reach.
_GAP = 0.12
_NEAR_THE_END = 0.15
_SIMILAR = 0.6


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
    own = {
        item: np.sort(shares[database.basket_of[database.get_occurrences(item)]]) for item in np.unique(pairs).tolist()
    }
    renames = []
    for old, new in np.unique(pairs, axis=0).tolist():
        before = own[old]
        after = own[new]
        if not (len(before) and len(after)):  # A sample may lack an item.
            continue
        if before[len(before) * 3 // 4] >= after[len(after) // 4] or np.searchsorted(
            before, after
        ).mean() < _IN_ORDER * len(before):
            continue
        (first, end), (start, last) = (np.quantile(each, [_STRAY, 1 - _STRAY]) for each in (before, after))
        likeness = SequenceMatcher(None, database.items[old].lower(), database.items[new].lower()).ratio()
        is_likely = likeness >= _SIMILAR or (first <= _NEAR_THE_END and last >= 1 - _NEAR_THE_END)
        if codes := _find_codes(database.subset_of or database):
            likeness = float(any(each[old] == each[new] for each in codes))
        if (codes and likeness) or (is_likely and start - end <= _GAP):
            renames.append(Rename(old, new, likeness if codes else max(likeness, _STRAY)))
    return renames


@cached()
def _find_codes(database: Database) -> list[np.ndarray]:
    """Return each item's value in each column that has about one value per item, as a product code does."""
    rows = np.flatnonzero(database.ledger.occurrences >= 0)
    items = database.item_of[database.ledger.occurrences[rows]]
    found = []
    for title, column in database.table.columns.items():
        if title not in database.options.titles:
            codes = np.full(len(database.items), -1)
            codes[items] = column.codes[rows]
            if (codes[items] == column.codes[rows]).mean() >= _IN_ORDER and len(np.unique(codes)) >= 0.8 * len(codes):
                found.append(codes)
    return found
