"""Permutations of the data, in which an item's whole histories go to other customers who are alike."""

from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import owners
from pgfum_engine.core.cache import cached
from pgfum_engine.core.compiling import compiled, inlined, readable
from pgfum_engine.core.database import MICROSECONDS_PER_DAY, Database
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.mining.chance.alike import group_alike, measure_traits
from pgfum_engine.mining.chance.segments import find_segments
from pgfum_engine.mining.clock import get_clock

# All pairs are screened with the first few permutations, and those that pass are scored again with all of them.
N_SCREENING = 4
_N_GROUPINGS = 8
N_PERMUTATIONS = N_SCREENING * _N_GROUPINGS
NO_LIMIT = 2**62
# This much of a basket's place comes from its position, which keeps baskets with one time in their order.
_POSITION_WEIGHT = 1e-6


class Permutations(NamedTuple):
    """Where the purchases of a permuted item go. The first two arrays have a row per permutation; row 0 is the data."""

    recipients: np.ndarray  # per customer: who gets their purchases
    donors: np.ndarray  # per customer: whose purchases they get
    starts: np.ndarray  # per customer: their first basket, and lastly the number of baskets
    places: np.ndarray  # per basket: how far through its customer's stay it comes, from 0 to 1
    times: np.ndarray  # per basket, in microseconds
    max_gap: int = NO_LIMIT
    max_time: int = NO_LIMIT

    def limited(self, max_gap: int | None, max_days: float | None) -> "Permutations":
        """Return the same permutations under these limits between steps."""
        max_time = NO_LIMIT if max_days is None else round(min(max_days * MICROSECONDS_PER_DAY, NO_LIMIT))
        return self._replace(max_gap=max_gap or NO_LIMIT, max_time=max_time)


def get_permutations(inputs: MiningInput) -> Permutations:
    """Return the permutations of the input's data within its `within` column, under its limits between steps."""
    settings = inputs.settings
    return _permute_within(inputs.database, settings.within).limited(settings.max_gap, settings.max_days)


@cached(2)
def _permute_within(database: Database, column: str | None) -> Permutations:
    return permute(database, find_segments(database, column), get_clock(database))


def permute(database: Database, segments: np.ndarray, clock: np.ndarray) -> Permutations:
    """Return the permutations within these segments. They follow from the histories, whatever the ids are."""
    by_content = np.lexsort((database.history_hashes, segments))
    traits = measure_traits(database, clock)[:, by_content]
    rng = np.random.default_rng(0)

    count = len(segments)
    recipients = [np.arange(count, dtype=np.int32)]
    for _ in range(_N_GROUPINGS):
        order, starts = group_alike(traits, segments[by_content], rng)
        customers = by_content[order]
        groups = owners(starts)
        firsts = starts[groups]
        sizes = np.diff(starts)[groups]
        for turn in range(N_SCREENING):
            # Each group is a ring, so nobody keeps their own purchases unless they are alone in it.
            shifts = 1 + turn % np.maximum(sizes - 1, 1)
            row = np.empty(count, np.int32)
            row[customers] = customers[firsts + (np.arange(count) - firsts + shifts) % sizes]
            recipients.append(row)

    table = np.array(recipients)
    donors = np.empty_like(table)
    np.put_along_axis(donors, table, table[0], axis=1)
    times = np.zeros(database.basket_count) if database.basket_times is None else database.basket_times.view(np.int64)
    return Permutations(
        table,
        donors,
        readable(database.sequence_starts, np.int64),
        _measure_places(database, clock),
        readable(times, np.int64),
    )


def _measure_places(database: Database, clock: np.ndarray) -> np.ndarray:
    def share_of_stay(times: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
        first = times[database.first_baskets][database.sequence_of_basket]
        last = times[database.last_baskets][database.sequence_of_basket]
        return np.asarray(np.divide(times - first, last - first, out=otherwise.copy(), where=last > first))

    by_position = share_of_stay(database.basket_positions, np.full(database.basket_count, 0.5))
    return (1 - _POSITION_WEIGHT) * share_of_stay(clock, by_position) + _POSITION_WEIGHT * by_position


@inlined
def move_basket(permutations: Permutations, basket: int, recipient: int) -> tuple[int, int]:
    """Return the slot and the time of a basket at the same place in the recipient's stay.

    The slot is 2k + 1 if it falls on the recipient's basket k, and 2k if it falls just before that.
    """
    first = permutations.starts[recipient]
    end = permutations.starts[recipient + 1]
    if first <= basket < end:
        return 2 * basket + 1, permutations.times[basket]

    place = permutations.places[basket]
    low = first
    high = end
    while low < high:
        middle = (low + high) // 2
        if permutations.places[middle] < place:
            low = middle + 1
        else:
            high = middle
    if low < end and permutations.places[low] == place:
        return 2 * low + 1, permutations.times[low]
    stay = permutations.times[end - 1] - permutations.times[first]
    return 2 * low, permutations.times[first] + np.int64(place * stay)


@compiled
def _count_reached(
    permutations: Permutations, starts: np.ndarray, earlier: np.ndarray, later_starts: np.ndarray, later: np.ndarray,
    in_any_order: int, counts: np.ndarray,
) -> None:  # fmt: skip
    for customer in range(len(starts) - 1):
        end = starts[customer + 1]
        if starts[customer] == end:
            continue
        for row in range(len(permutations.donors)):
            donor = permutations.donors[row, customer]
            following = starts[customer]
            for cell in range(later_starts[donor], later_starts[donor + 1]):
                slot, time = move_basket(permutations, later[cell], customer)
                while following < end and 2 * earlier[following] + 1 < slot:
                    following += 1
                is_reached = False
                if following > starts[customer]:
                    basket = earlier[following - 1]
                    is_near = time - permutations.times[basket] <= permutations.max_time
                    is_reached = is_near and slot // 2 - basket <= permutations.max_gap
                if in_any_order and not is_reached and following < end:
                    basket = earlier[following]
                    is_near = permutations.times[basket] - time <= permutations.max_time
                    is_reached = is_near and basket - (slot - 1) // 2 <= permutations.max_gap
                if is_reached:
                    counts[min(row, 1), customer] += 1
                    break


def find_reached(
    permutations: Permutations, earlier: np.ndarray, later: np.ndarray, *, in_any_order: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Mark the customers for whom one of the `later` baskets follows one of the `earlier`, within the limits.

    The second array has the share of the permutations in which that is so, when the later baskets are permuted.
    """
    starts = np.searchsorted(earlier, permutations.starts)
    later_starts = np.searchsorted(later, permutations.starts)
    counts = np.zeros((2, len(starts) - 1), np.int64)
    earlier = readable(earlier, np.int64)
    later = readable(later, np.int64)
    _count_reached(permutations, starts, earlier, later_starts, later, int(in_any_order), counts)
    return counts[0] > 0, counts[1] / N_PERMUTATIONS
