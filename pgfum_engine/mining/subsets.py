"""Smaller versions of a database, for experiments and periods. They keep no way back to the source rows."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from pgfum_engine.core.arrays import compute_starts, run_starts
from pgfum_engine.core.database import Database

PER_OCCURRENCE = ("item_of", "utility_of", "weight_of", "reading_of")
_SEED = 7


def some_customers(database: Database, share: float) -> Database:
    """Return a share of the customers. They are the same each time, and a smaller share is part of a larger."""
    ranks = np.random.default_rng(_SEED).permutation(len(database.sequence_ids))
    return with_baskets(database, (ranks < max(1, round(share * len(ranks))))[database.sequence_of_basket])


def shortened_histories(database: Database, share: float) -> Database:
    owner = database.sequence_of_basket
    places = np.arange(database.basket_count) - database.sequence_starts[owner]
    return with_baskets(database, places < share * np.diff(database.sequence_starts)[owner])


def first_lines(database: Database, lines: int) -> Database:
    """Return the first lines of each customer. A basket may be cut in the middle."""
    kept = np.arange(len(database.item_of)) - database.occurrence_starts[database.sequence_of] < lines
    sizes = np.bincount(database.basket_of[kept], minlength=database.basket_count)
    return with_baskets(
        replace(
            database,
            subset_of=database.subset_of or database,
            basket_starts=compute_starts(sizes),
            **_occurrences(database, kept),
        ),
        sizes > 0,
    )


def between(database: Database, first: date, last: date) -> Database:
    """Return the data of these days, both included. It may be empty, and is the same object if it has no others."""
    days = database.basket_days
    kept = (days >= np.datetime64(first)) & (days <= np.datetime64(last))
    return database if kept.all() else with_baskets(database, kept)


def _occurrences(database: Database, kept: np.ndarray) -> dict[str, Any]:
    arrays = {name: getattr(database, name) for name in PER_OCCURRENCE}
    return {name: array[kept] for name, array in arrays.items() if array is not None}


def with_baskets(database: Database, kept: np.ndarray) -> Database:
    """Return the data of the marked baskets."""
    owners = database.sequence_of_basket[kept]
    starts = run_starts(owners)
    return replace(
        database,
        subset_of=database.subset_of or database,
        sequence_ids=tuple(database.get_ids(owners[starts])),
        sequence_starts=np.append(starts, len(owners)),
        basket_starts=compute_starts(np.diff(database.basket_starts)[kept]),
        basket_times=None if database.basket_times is None else database.basket_times[kept],
        **_occurrences(database, kept[database.basket_of]),
    )
