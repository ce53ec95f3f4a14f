"""How each case has ended so far: with the outcome, in another way, or not yet."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pgfum_engine.core.cache import cached
from pgfum_engine.core.database import MICROSECONDS_PER_DAY, Database
from pgfum_engine.core.errors import DataError, SettingsError, named, quoted, suggestion
from pgfum_engine.core.names import name_key
from pgfum_engine.core.settings import EvidenceSettings
from pgfum_engine.mining.clock import get_clock
from pgfum_engine.reading.parsing.numbers import read_both_ways
from pgfum_engine.reading.parsing.times import NO_MOMENT, read_moments
from pgfum_engine.stats.columns import Values
from pgfum_engine.stats.inference import LEAST_CASES

# Unless the user names the values that mean open, these do. "Active" is not among them: it is often the answer no.
_OPEN_WORDS = {"in progress", "in process", "open", "pending", "ongoing", "running", "undecided"}
# A few records arrive late, so an item still ends a history if this share of its customers have a later event.
STRAGGLERS = 0.02
# Nobody waits this many days for the first step of a process.
_LIFETIME_DAYS = 5 * 365
# A stay or a gap is long at this quantile. The longest ones are often mistakes.
_LONG = 0.9


@dataclass(frozen=True, eq=False)
class Fates:
    """Each array has an entry per customer. Times are on the log's clock, and infinite for what has not happened."""

    starts: np.ndarray
    outcomes: np.ndarray
    endings: np.ndarray
    """When the case ended in another way."""
    is_timed: np.ndarray
    """Whether that time is known. Otherwise the result came at some time, which we take to be late."""
    nows: np.ndarray
    """Up to when the case was followed."""
    shares_clock: bool
    """Whether all cases are on one calendar, so that the log has a last day."""
    ending_items: tuple[str, ...]
    open_values: tuple[str, ...] = ()

    @property
    def ends(self) -> np.ndarray:
        return np.asarray(np.minimum(self.outcomes, self.endings))

    def as_of(self, day: float) -> "Fates":
        """Return what was known on an earlier day."""
        return replace(
            self,
            outcomes=np.where(self.outcomes <= day, self.outcomes, math.inf),
            endings=np.where(self.endings <= day, self.endings, math.inf),
            nows=np.full(len(self.starts), day),
        )


def shares_clock(database: Database) -> bool:
    """Return whether the cases start all over the log's span. Plain numbers may start anew with each instead."""
    clock = get_clock(database)
    starts = clock[database.first_baskets]
    long_stay = np.quantile(clock[database.last_baskets] - starts, _LONG)
    return database.basket_times is not None or bool(np.ptp(starts) > np.ptp(clock) / 2 + long_stay)


@cached(2)
def find_fates(database: Database, asked: EvidenceSettings) -> Fates:
    """Return how each case has ended, or raise an error if the data cannot tell."""
    clock = get_clock(database)
    starts = clock[database.first_baskets]
    lasts = clock[database.last_baskets]
    is_shared = shares_clock(database)
    never = np.full(len(starts), math.inf)
    if not asked.lapse:
        _check_start(database, asked)

    outcomes = _find_first_times(database, (asked.outcome,)) if asked.outcome else never
    ending_items = tuple(dict.fromkeys([*asked.closed_by, *_recognise_endings(database, asked, outcomes, is_shared)]))
    endings = _find_first_times(database, ending_items)
    nows = np.full(len(starts), clock.max() if is_shared or asked.lapse else math.inf)
    fates = Fates(starts, outcomes, endings, np.ones(len(starts), dtype=bool), nows, is_shared, ending_items)
    if asked.outcome_where:
        return _add_results(database, asked, fates, lasts)
    is_first = outcomes <= endings
    outcomes = np.where(is_first, outcomes, math.inf)
    endings = np.where(is_first, math.inf, endings)
    return replace(fates, outcomes=outcomes, endings=endings)


def _find_first_times(database: Database, items: tuple[str, ...]) -> np.ndarray:
    """Return when each customer first had any of these items."""
    times = np.full(len(database.sequence_ids), math.inf)
    for item in items:
        baskets = database.basket_of[database.get_occurrences(database.item_index(item))]
        np.minimum.at(times, database.sequence_of_basket[baskets], get_clock(database)[baskets])
    return times


def _check_start(database: Database, asked: EvidenceSettings) -> None:
    """Raise an error if the histories open with a row, such as a birth, that lies long before all the others."""
    firsts = database.first_baskets[database.last_baskets > database.first_baskets]
    if database.basket_times is None or not len(firsts):
        return
    clock = get_clock(database)
    wait = float(np.median(clock[firsts + 1] - clock[firsts]))
    if wait > max(_LIFETIME_DAYS, np.ptp(np.delete(clock, database.first_baskets)), asked.first_days or 0):
        item = database.items[np.bincount(database.item_of[database.basket_starts[firsts]]).argmax()]
        raise SettingsError(
            "{item_name} comes about {years} years before {a_customer}'s next event, so the days that are watched "
            "would start there. Leave it out with {--exclude}.",
            item_name=quoted(item),
            years=round(wait / 365),
        )


def _recognise_endings(database: Database, asked: EvidenceSettings, outcomes: np.ndarray, is_shared: bool) -> list[str]:
    """Return the items that nothing follows, and those that mostly come last and that the outcome never follows."""
    clock = get_clock(database)
    firsts = database.list_first_occurrences()
    items = database.item_of[firsts]
    baskets = database.basket_of[firsts]
    customers = database.sequence_of[firsts]

    # What came just before the log's end has had no time to be followed.
    gaps = np.diff(clock)[np.diff(database.sequence_of_basket) == 0]
    latest = clock.max() - np.quantile(gaps, _LONG) if is_shared and len(gaps) else math.inf
    is_tried = (clock[baskets] <= latest) & (clock[baskets] <= outcomes[customers])
    is_followed = is_tried & (baskets < database.last_baskets[customers])
    has_outcome = is_tried & np.isfinite(outcomes[customers])
    tried = np.bincount(items, is_tried, len(database.items))
    followed = np.bincount(items, is_followed, len(database.items))
    hits = np.bincount(items, has_outcome, len(database.items))

    is_last = (tried >= LEAST_CASES) & (followed <= STRAGGLERS * tried) & (hits <= STRAGGLERS * tried)
    expected_hits = tried * np.isfinite(outcomes).mean()
    excludes = (hits == 0) & (followed < tried / 2) & (expected_hits >= LEAST_CASES)
    names = [database.items[item] for item in np.flatnonzero(is_last | excludes)]
    return [name for name in names if name != asked.outcome]


def _mark_values(database: Database, conditions: tuple[tuple[str, tuple[str, ...]], ...]) -> list[np.ndarray]:
    """Mark, per column, the customers whose latest value is one of those named."""
    marks = []
    for column, wanted in conditions:
        values = Values.of(database, column).latest
        unknown = values.unknown(tuple(filter(None, wanted)))
        if unknown:
            raise SettingsError(
                "No {customer} has {value} in {column}. {hint}",
                value=quoted(unknown[0]),
                column=quoted(column),
                hint=suggestion(unknown[0], values.names),
            )
        marks.append(values.marks(wanted))
    return marks


def _find_open(database: Database, asked: EvidenceSettings, had: np.ndarray) -> tuple[np.ndarray, tuple[str, ...]]:
    """Return who has no result yet, and the values that say so. A blank is no, if nothing else says no."""
    conditions = list(asked.open_where)
    is_open = np.zeros(len(had), dtype=bool)
    for (column, _), marks in zip(asked.outcome_where, _mark_values(database, asked.outcome_where), strict=True):
        values = Values.of(database, column).latest
        if not marks[values.codes >= 0].all():
            is_open |= values.codes < 0
        if not asked.open_where:
            others = (values.names[code] for code in np.unique(values.codes[~marks & (values.codes >= 0)]))
            open_values = tuple(each for each in others if name_key(each).replace("_", " ") in _OPEN_WORDS)
            conditions.append((column, open_values))
    for marks in _mark_values(database, tuple(conditions)):
        is_open |= marks
    return is_open & ~had, tuple(value for _, values in conditions for value in values if value)


def read_times(database: Database, column: str) -> np.ndarray:
    """Return each customer's latest value in a column as a time on the log's clock, or NaN."""
    values = Values.of(database, column)
    rows = values.latest_rows
    if database.basket_times is None:
        times = read_both_ways(values.column.texts).values()
    else:
        moments = read_moments(database.name, column, values.column, database.options.date_order)
        is_date = moments.are_dates & (moments.values != NO_MOMENT)
        times = np.where(is_date, moments.values / MICROSECONDS_PER_DAY, np.nan)
    times = np.where(rows < 0, np.nan, times[values.column.codes[rows]])
    unread = rows[(rows >= 0) & np.isnan(times)]
    if len(unread):
        raise DataError(
            "{place}: {cell} in {column} is no {kind}, as the log's times are. Correct it, or change {option}.",
            place=database.table.place(int(unread[0])),
            cell=quoted(values.column.cell(int(unread[0]))),
            column=quoted(column),
            kind="number" if database.basket_times is None else "date",
            option=named("outcome_time"),
        )
    return times


def _add_results(database: Database, asked: EvidenceSettings, fates: Fates, lasts: np.ndarray) -> Fates:
    """Return the fates that a column of results gives. Without a time, a result comes with the last event."""
    had = np.all(_mark_values(database, asked.outcome_where), axis=0)
    is_open, open_values = _find_open(database, asked, had)
    times = lasts
    is_timed = fates.is_timed
    if asked.outcome_time:
        given = read_times(database, asked.outcome_time)
        is_timed = ~np.isnan(given) | np.isfinite(fates.endings)
        late = np.minimum(fates.starts + np.quantile(lasts - fates.starts, _LONG), lasts.max())
        times = np.where(np.isnan(given), np.maximum(lasts, late), given)
    times = np.minimum(np.where(is_open, math.inf, times), fates.endings)

    # Where every result is in, nobody is too new to know. Without a calendar, an open case is as old as its last event.
    nows = np.where(is_open, lasts, math.inf)
    if fates.shares_clock and is_open.any():
        nows = np.full(len(had), times[~is_open].max(initial=lasts.max()))
    return replace(
        fates,
        outcomes=np.where(had, times, math.inf),
        endings=np.where(had, math.inf, times),
        is_timed=is_timed,
        nows=nows,
        open_values=open_values,
    )
