"""Scores a list of pairs in one pass over the customers, with all the permutations side by side.

For many pairs that is far quicker than one by one, since the processor adds up several permutations at once.
"""

from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import compute_starts
from pgfum_engine.core.compiling import compiled, in_any_order, inlined
from pgfum_engine.mining.chance.cells import CLOSES, OPENS, Firsts, PairCells, Seconds, is_before, skip_expired
from pgfum_engine.mining.chance.permutations import N_PERMUTATIONS, Permutations, move_basket
from pgfum_engine.mining.kernel.records import NONE

# The data and its permutations. The innermost loops count to an array's length instead, since the compiler would unroll
# a loop of a known length, and then not use vectors.
_ROWS = 1 + N_PERMUTATIONS


class _Pairs(NamedTuple):
    """The pairs in the order of their second f-items."""

    starts: np.ndarray  # per second f-item
    columns: np.ndarray  # per pair: its first f-item


class _Scratch(NamedTuple):
    """What is known of those who get one customer's second steps. The last axis has an entry per permutation."""

    oldest: np.ndarray  # the first of their cells that is near enough
    seen: np.ndarray  # past the last of their cells that comes before the second step
    best: np.ndarray  # per first f-item: the best value among those cells
    peaks: np.ndarray  # first a row of zeros, and then per pair: the best instance so far


@inlined
def _forget(firsts: Firsts, scratch: _Scratch, row: int, customer: int) -> None:
    for column in firsts.columns[firsts.column_starts[customer] : firsts.column_starts[customer + 1]]:
        scratch.best[column, row] = -np.inf


@inlined
def _catch_up(
    permutations: Permutations, firsts: Firsts, scratch: _Scratch, row: int, customer: int, basket: int
) -> None:
    """Bring one permutation's best values up to the place where the basket falls in this customer's history."""
    slot, time = move_basket(permutations, basket, customer)
    end = firsts.starts[customer + 1]
    near = skip_expired(permutations, firsts, scratch.oldest[row], end, slot, time)
    if near > scratch.oldest[row]:
        scratch.oldest[row] = near
        scratch.seen[row] = near
        _forget(firsts, scratch, row, customer)
    columns = firsts.columns[firsts.column_starts[customer] :]
    cell = scratch.seen[row]
    while cell < end and is_before(firsts, cell, slot):
        column = columns[firsts.numbers[np.uint64(cell)]]
        scratch.best[column, row] = max(scratch.best[column, row], firsts.values[np.uint64(cell)])
        cell += 1
    scratch.seen[row] = cell


@inlined
def _larger(a: float, b: float) -> float:
    """Return the larger number. Unlike `max`, this is one instruction, since it makes no promise on NaN."""
    return a if a > b else b


@in_any_order
def _add_peaks(best: np.ndarray, value: float, peaks: np.ndarray, sums: np.ndarray) -> None:
    """Add one customer's best instances: those that end in their last cell, which has this value, or the earlier."""
    own = _larger(best[0] + value, peaks[0])
    total = 0.0
    squares = 0.0
    for row in range(1, len(best)):
        peak = _larger(best[row] + value, peaks[row])
        total += peak
        squares += peak * peak
    sums[0, 0] += own
    sums[0, 1] += own * own
    sums[0, 2] += own > 0
    sums[1, 0] += total
    sums[1, 1] += squares


@compiled
def _add_listed_pairs(
    permutations: Permutations, firsts: Firsts, seconds: Seconds, pairs: _Pairs, donors: np.ndarray, scratch: _Scratch,
    sums: np.ndarray,
) -> None:  # fmt: skip
    """Add to `sums` the best instance of each pair that ends in a purchase of one of these customers."""
    for donor in donors:
        if seconds.starts[donor] == seconds.starts[donor + 1]:
            continue
        recipients = permutations.recipients[:, donor]
        for row in range(_ROWS):
            scratch.oldest[row] = firsts.starts[recipients[row]]
            scratch.seen[row] = scratch.oldest[row]
        basket = NONE
        for cell in range(seconds.starts[donor], seconds.starts[donor + 1]):
            if seconds.baskets[cell] != basket:
                basket = seconds.baskets[cell]
                for row in range(_ROWS):
                    _catch_up(permutations, firsts, scratch, row, recipients[row], basket)
            value = seconds.values[cell]
            mark = seconds.marks[cell]
            second = seconds.rows[cell]
            for pair in range(pairs.starts[second], pairs.starts[second + 1]):
                best = scratch.best[pairs.columns[pair]]
                peaks = scratch.peaks[np.int64(pair) + 1]
                earlier = scratch.peaks[0] if mark & OPENS else peaks
                if mark & CLOSES:
                    _add_peaks(best, value, earlier, sums[pair])
                elif mark & OPENS:
                    for row in range(len(best)):
                        peaks[row] = _larger(best[row] + value, 0.0)
                else:
                    for row in range(len(best)):
                        peaks[row] = _larger(best[row] + value, peaks[row])
        for row in range(_ROWS):
            _forget(firsts, scratch, row, recipients[row])


class ListedPairs:
    """A list of pairs of f-items, laid out once for all the customers."""

    def __init__(self, permutations: Permutations, cells: PairCells, pairs: np.ndarray) -> None:
        first_fitems, columns = np.unique(pairs[:, 0], return_inverse=True)
        second_fitems, seconds = np.unique(pairs[:, 1], return_inverse=True)
        self._permutations = permutations
        self._firsts = cells.lay_out_firsts(first_fitems)
        self._seconds = cells.lay_out_seconds(second_fitems)
        self._first_count = len(first_fitems)
        self._order = np.argsort(seconds, kind="stable")
        starts = compute_starts(np.bincount(seconds))
        self._pairs = _Pairs(starts.astype(np.uint32), columns[self._order].astype(np.uint32))

    def add_up(self, donors: np.ndarray) -> np.ndarray:
        """Return what these customers' second steps add to the sums of each pair, as `scoring.add_up` has them."""
        count = len(self._order)
        scratch = _Scratch(
            oldest=np.empty(_ROWS, np.int64),
            seen=np.empty(_ROWS, np.int64),
            best=np.full((self._first_count, _ROWS), -np.inf),
            peaks=np.zeros((count + 1, _ROWS)),
        )
        sums = np.zeros((count, 2, 3))
        _add_listed_pairs(self._permutations, self._firsts, self._seconds, self._pairs, donors, scratch, sums)
        return np.asarray(sums[np.argsort(self._order)])
