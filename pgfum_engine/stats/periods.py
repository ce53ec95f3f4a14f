"""The horizon, and the periods that it cuts the log into."""

from dataclasses import dataclass

import numpy as np

from pgfum_engine.core.database import MICROSECONDS_PER_DAY, Database

USUAL_DAYS = 90
# A shorter log is cut by the clock, and not at midnight.
_WHOLE_DAYS_FROM = 8
_NEVER = 2**61


@dataclass(frozen=True, eq=False)
class Periods:
    """The log in periods of one horizon, counted back from the last day. Without `days`, each history's two halves."""

    days: float | None
    count: int
    of_basket: np.ndarray
    """From 0; -1 before the first whole period, and for a history that has no halves."""
    moments: np.ndarray
    """Per basket, on the scale of `reach`."""
    reach: int
    """How long "then" may take."""

    @property
    def is_latest(self) -> np.ndarray:
        """Return, per basket, whether it lies within the last horizon."""
        return np.asarray((self.of_basket == self.count - 1) | (self.days is None))

    @property
    def unit(self) -> int:
        """Return the moments in one day or, without `days`, in one basket."""
        return 1 if self.days is None else MICROSECONDS_PER_DAY


def _choose_days(database: Database) -> float:
    """Return the usual horizon or, where steps take far longer, the days that nine in ten waits fit in."""
    waits = np.diff(np.asarray(database.basket_times).view(np.int64))[np.diff(database.sequence_of_basket) == 0]
    long = np.quantile(waits, 0.9) / MICROSECONDS_PER_DAY if len(waits) else 0
    return round(long, -1) if long > 2 * USUAL_DAYS else USUAL_DAYS


def cut_into_periods(database: Database, days: float | None) -> Periods:
    if database.basket_times is None:
        return _halves(database)
    times = database.basket_times.view(np.int64).copy()
    start, end = int(times.min()), int(times.max()) + 1
    if end - start >= _WHOLE_DAYS_FROM * MICROSECONDS_PER_DAY:
        start, end = start - start % MICROSECONDS_PER_DAY, end + -end % MICROSECONDS_PER_DAY
    quarter = (end - start) / MICROSECONDS_PER_DAY / 4
    days = days or min(_choose_days(database), int(quarter) if quarter >= 2 else quarter)
    reach = max(round(min(days * MICROSECONDS_PER_DAY, _NEVER)), 1)
    spans = times[database.sequence_starts[1:] - 1] - times[database.sequence_starts[:-1]]
    if not spans.any() or np.quantile(spans[spans > 0], 0.75) < 2 * reach:
        return _halves(database)
    count = (end - start) // reach
    of_basket = np.maximum(count - 1 - (end - 1 - times) // reach, -1)
    return Periods(days, count, of_basket, times, reach)


def _halves(database: Database) -> Periods:
    owners = database.sequence_of_basket
    places = np.arange(database.basket_count) - database.sequence_starts[owners]
    sizes = np.diff(database.sequence_starts)[owners]
    return Periods(None, 2, np.where(sizes > 1, 2 * places // sizes, -1), places.astype(np.int64), _NEVER)


def followed(
    database: Database, periods: Periods, starts: np.ndarray, ends: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the occurrences in `starts` that one of `ends` follows within the horizon, that one, and the waits."""
    places = np.searchsorted(database.basket_of[ends], database.basket_of[starts], side="right")
    starts, ends = starts[places < len(ends)], ends[places[places < len(ends)]]
    waits = periods.moments[database.basket_of[ends]] - periods.moments[database.basket_of[starts]]
    kept = (database.sequence_of[starts] == database.sequence_of[ends]) & (waits <= periods.reach)
    return starts[kept], ends[kept], waits[kept]
