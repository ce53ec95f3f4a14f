"""Lays out the cells of f-items customer by customer, for the kernels that score many pairs in one pass."""

from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import compute_starts
from pgfum_engine.core.compiling import compiled, inlined, readable
from pgfum_engine.mining.chance.permutations import Permutations
from pgfum_engine.mining.chance.scoring import Matches

# The marks of the first and the last cell that an f-item has in one history.
OPENS = 1
CLOSES = 2


class Firsts(NamedTuple):
    """The cells that can be the first step, by basket. Each customer numbers their own f-items from 0."""

    starts: np.ndarray  # per customer
    baskets: np.ndarray
    numbers: np.ndarray
    values: np.ndarray
    column_starts: np.ndarray  # per customer
    columns: np.ndarray  # per customer and number: the place of the f-item among those that were laid out


class Seconds(NamedTuple):
    """The cells that can be the second step, by basket."""

    starts: np.ndarray  # per customer
    baskets: np.ndarray
    rows: np.ndarray  # the place of the f-item among those that were laid out
    values: np.ndarray
    marks: np.ndarray  # OPENS and CLOSES


@compiled
def _mark_peaks(starts: np.ndarray, values: np.ndarray, is_first: np.ndarray, is_second: np.ndarray) -> None:
    """Mark the cells that beat all earlier ones of their run, and those that beat all later ones."""
    for run in range(len(starts) - 1):
        best = 0.0
        for cell in range(starts[run], starts[run + 1]):
            is_first[cell] = values[cell] > best
            best = max(best, values[cell])
        best = 0.0
        for cell in range(starts[run + 1] - 1, starts[run] - 1, -1):
            is_second[cell] = values[cell] > best
            best = max(best, values[cell])


@compiled
def _count_cells(
    matches: Matches, fitems: np.ndarray, is_usable: np.ndarray, per_basket: np.ndarray, per_customer: np.ndarray
) -> None:
    """Count the usable cells of these f-items in each basket, and their runs in each history."""
    for fitem in fitems:
        for run in range(matches.first_runs[fitem], matches.first_runs[fitem + 1]):
            per_customer[matches.customers[run]] += 1
            for cell in range(matches.starts[run], matches.starts[run + 1]):
                per_basket[matches.baskets[cell]] += is_usable[cell]


@compiled
def _fill_firsts(
    matches: Matches, fitems: np.ndarray, is_usable: np.ndarray, cursors: np.ndarray, counts: np.ndarray, firsts: Firsts
) -> None:
    """Sort the cells by counting. `cursors` has each basket's next free place, and `counts` each customer's number."""
    for column, fitem in enumerate(fitems):
        for run in range(matches.first_runs[fitem], matches.first_runs[fitem + 1]):
            customer = matches.customers[run]
            number = counts[customer]
            counts[customer] += 1
            firsts.columns[firsts.column_starts[customer] + number] = column
            for cell in range(matches.starts[run], matches.starts[run + 1]):
                if is_usable[cell]:
                    place = cursors[matches.baskets[cell]]
                    cursors[matches.baskets[cell]] += 1
                    firsts.numbers[place] = number
                    firsts.values[place] = matches.values[cell]


@compiled
def _fill_seconds(
    matches: Matches, fitems: np.ndarray, is_usable: np.ndarray, cursors: np.ndarray, seconds: Seconds
) -> None:
    """Sort the cells by counting. `cursors` has each basket's next free place."""
    for row, fitem in enumerate(fitems):
        for run in range(matches.first_runs[fitem], matches.first_runs[fitem + 1]):
            mark = OPENS
            place = 0
            for cell in range(matches.starts[run], matches.starts[run + 1]):
                if is_usable[cell]:
                    place = cursors[matches.baskets[cell]]
                    cursors[matches.baskets[cell]] += 1
                    seconds.rows[place] = row
                    seconds.values[place] = matches.values[cell]
                    seconds.marks[place] = mark
                    mark = 0
            seconds.marks[place] |= CLOSES  # Each run has a usable cell, which is its highest.


@inlined
def skip_expired(permutations: Permutations, firsts: Firsts, oldest: int, end: int, slot: int, time: int) -> int:
    """Return the first cell from `oldest` on that is near enough to a second step at this slot and time."""
    while oldest < end and (
        slot // 2 - firsts.baskets[oldest] > permutations.max_gap
        or time - permutations.times[firsts.baskets[oldest]] > permutations.max_time
    ):
        oldest += 1
    return oldest


@inlined
def is_before(firsts: Firsts, cell: int, slot: int) -> bool:
    """Return whether the cell comes before a second step at this slot."""
    return bool(2 * np.int64(firsts.baskets[np.uint64(cell)]) + 1 < slot)


class PairCells:
    """Lays out any f-items as first steps or as second steps."""

    def __init__(self, matches: Matches, sequence_starts: np.ndarray, has_gap_limits: bool) -> None:
        self._matches = matches
        self._sequence_starts = sequence_starts
        self._is_first = np.ones(len(matches.values), dtype=bool)
        self._is_second = np.ones(len(matches.values), dtype=bool)
        if not has_gap_limits:  # Then an earlier or a later cell that is as high serves at least as well.
            _mark_peaks(matches.starts, matches.values, self._is_first, self._is_second)

    def _count(self, fitems: np.ndarray, is_usable: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return where each basket's cells start, the basket of each cell, and where each customer's runs start."""
        per_basket = np.zeros(self._sequence_starts[-1], np.int32)
        per_customer = np.zeros(len(self._sequence_starts) - 1, np.int32)
        _count_cells(self._matches, fitems, is_usable, per_basket, per_customer)
        baskets = np.repeat(np.arange(len(per_basket), dtype=np.int32), per_basket)
        return compute_starts(per_basket), baskets, compute_starts(per_customer)

    def lay_out_firsts(self, fitems: np.ndarray) -> Firsts:
        fitems = readable(fitems, np.int32)
        cursors, baskets, column_starts = self._count(fitems, self._is_first)
        firsts = Firsts(
            starts=cursors[self._sequence_starts],
            baskets=baskets,
            numbers=np.empty(len(baskets), np.uint32),
            values=np.empty(len(baskets)),
            column_starts=column_starts,
            columns=np.empty(column_starts[-1], np.uint32),
        )
        counts = np.zeros(len(column_starts), np.int32)
        _fill_firsts(self._matches, fitems, self._is_first, cursors, counts, firsts)
        return firsts

    def lay_out_seconds(self, fitems: np.ndarray) -> Seconds:
        fitems = readable(fitems, np.int32)
        cursors, baskets, _ = self._count(fitems, self._is_second)
        seconds = Seconds(
            starts=cursors[self._sequence_starts],
            baskets=baskets,
            rows=np.empty(len(baskets), np.uint32),
            values=np.empty(len(baskets)),
            marks=np.empty(len(baskets), np.uint8),
        )
        _fill_seconds(self._matches, fitems, self._is_second, cursors, seconds)
        return seconds
