"""The time of each basket as a number, whether the log has dates, plain numbers or only an order."""

import numpy as np

from pgfum_engine.core.cache import cached
from pgfum_engine.core.database import MICROSECONDS_PER_DAY, Database
from pgfum_engine.reading.parsing.numbers import read_both_ways


@cached()
def get_clock(database: Database) -> np.ndarray:
    """Return each basket's time: in days since 1970, or as the plain number that the log gives, or its position."""
    if database.basket_times is not None:
        return np.asarray(database.basket_times.view(np.int64) / MICROSECONDS_PER_DAY)
    if database.options.time and database.subset_of is None:
        column = database.table.columns[database.options.time]
        rows = np.flatnonzero(database.ledger.occurrences >= 0)
        numbers = read_both_ways(column.texts).values()[column.codes[rows]]
        if np.isfinite(numbers).all():
            clock = np.full(database.basket_count, np.inf)
            np.minimum.at(clock, database.basket_of[database.ledger.occurrences[rows]], numbers)
            return clock
    return database.basket_positions.astype(float)


def has_calendar(database: Database) -> bool:
    """Return whether all customers share one clock. Numbers that start anew with each history are only a count."""
    return database.basket_times is not None or bool(np.ptp(get_clock(database)[database.first_baskets]))
