"""Copies of the data in which an item's whole histories go to other customers of like activity."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import compute_starts
from pgfum_engine.core.cache import cached
from pgfum_engine.core.compiling import readable
from pgfum_engine.core.database import MICROSECONDS_PER_DAY, Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.mining.chance.segments import find_segments

N_PERMUTATIONS = 4
# The real data, and then the permuted copies.
N_COPIES = N_PERMUTATIONS + 1
_MOST_STRATA, _LEAST_PER_STRATUM = 20, 5
_NO_LIMIT = 2**62


class Copies(NamedTuple):
    """Where the purchases of a permuted item go. The first four arrays have a row per copy, and row 0 is real."""

    recipients: np.ndarray  # per customer: who gets their purchases
    donors: np.ndarray  # per customer: whose purchases they get
    slots: np.ndarray  # per basket: 2k + 1 if it goes into the recipient's basket k, and 2k if just before that
    times: np.ndarray  # per basket: its time there, in microseconds
    max_gap: int
    max_time: int


def get_copies(inputs: MiningInput, segments: np.ndarray | None = None) -> Copies:
    """Return the copies for the input's data, gap limits and `within` column, or else within these segments."""
    settings, database = inputs.settings, inputs.database
    copies = _permute_within(database, settings.within) if segments is None else _permute(database, segments)
    days = settings.max_days
    max_time = _NO_LIMIT if days is None else round(min(days * MICROSECONDS_PER_DAY, _NO_LIMIT))
    return copies._replace(max_gap=settings.max_gap or _NO_LIMIT, max_time=max_time)


@cached(2)
def _permute_within(database: Database, column: str | None) -> Copies:
    return _permute(database, find_segments(database, column))


def _permute(database: Database, segments: np.ndarray) -> Copies:
    rng = np.random.default_rng(0)
    strata = _stratify(database, segments, rng)
    count, starts = len(strata), compute_starts(np.bincount(strata))
    # Each stratum is one cycle, so nobody keeps their own purchases unless they are alone in it.
    following = np.arange(1, count + 1)
    following[starts[1:] - 1] = starts[:-1]
    recipients = np.tile(np.arange(count), (N_COPIES, 1))
    for row in recipients[1:]:
        order = np.lexsort((rng.random(count), strata))
        row[order] = order[following]
    is_dated = database.basket_times is not None
    times = np.asarray(database.basket_times).view(np.int64) if is_dated else np.zeros(database.basket_count, np.int64)
    place = _place_by_time if is_dated else _place_by_position
    slots, moved = zip((2 * np.arange(len(times)) + 1, times), *place(database, times, recipients[1:]), strict=True)
    return Copies(
        readable(recipients, np.int32),
        readable(np.argsort(recipients, axis=1), np.int32),
        readable(np.array(slots), np.int64),
        readable(np.array(moved), np.int64),
        _NO_LIMIT,
        _NO_LIMIT,
    )


def _stratify(database: Database, segments: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return each customer's stratum: a twentieth of their segment, by distinct items and then by lines."""
    order = np.lexsort((rng.random(len(segments)), np.diff(database.occurrence_starts), database.activity, segments))
    sizes = np.bincount(segments)
    parts = np.clip(sizes // _LEAST_PER_STRATUM, 1, _MOST_STRATA)
    ranks = np.argsort(order) - compute_starts(sizes)[segments]
    bins = ranks * parts[segments] // sizes[segments]
    return np.asarray(np.unique(_MOST_STRATA * segments + bins, return_inverse=True)[1])


def uses_calendar(database: Database) -> bool:
    """Return whether the typical returning customer stays for half of the log, so that purchases keep their dates."""
    if database.basket_times is None:
        return False
    times = database.basket_times.view(np.int64)
    spans = times[database.sequence_starts[1:] - 1] - times[database.sequence_starts[:-1]]
    return bool(spans.any() and 2 * np.median(spans[spans > 0]) >= np.ptp(times))


def _place_by_position(
    database: Database, times: np.ndarray, recipients: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield each copy's slots and times without dates: the nth basket goes just before or after the recipient's nth.

    Within that basket, it could follow nothing there, and chance would seem smaller than it is.
    """
    owner, starts = database.sequence_of_basket, database.sequence_starts
    positions = np.arange(len(times)) - starts[owner]
    for copy, row in enumerate(recipients, 1):
        baskets = starts[row[owner]] + positions + (owner + positions + copy) % 2
        yield 2 * np.minimum(baskets, starts[row[owner] + 1]), times


def _place_by_time(
    database: Database, times: np.ndarray, recipients: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield each copy's slots and times. A purchase keeps its date or, in short histories, its time from the start."""
    owner = database.sequence_of_basket.astype(np.int64)
    origins = times[database.sequence_starts[:-1]] * (not uses_calendar(database))
    clock = times - origins[owner]
    ranks = np.unique(clock, return_inverse=True)[1]
    keys = np.append(owner * len(times) + ranks, _NO_LIMIT)
    for row in recipients:
        wanted = row[owner] * len(times) + ranks
        baskets = np.searchsorted(keys, wanted)
        yield 2 * baskets + (keys[baskets] == wanted), clock + origins[row[owner]]
