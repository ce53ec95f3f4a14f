"""The value, the expected value and the standard error of any journey with one item per step."""

import math
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import compute_starts, exactly_zero, run_starts, stable_order
from pgfum_engine.core.compiling import compiled, inlined, readable
from pgfum_engine.core.database import Database
from pgfum_engine.core.settings import TOLERANCE, with_tolerance
from pgfum_engine.mining.chance.copies import N_COPIES, N_PERMUTATIONS, Copies
from pgfum_engine.mining.fmatrix import FuzzyValues
from pgfum_engine.mining.kernel.records import record

LEAST_SCORE = 3.0
LEAST_RATIO = 1.25
# With this in place of a cutoff, no journey is given up early.
NO_CUTOFF = -1.0
_NO_STEPS = np.empty((0, 0, 2))

FIGURES = record(
    value="f8",  # the fuzzy utility
    squares="f8",  # the sum of the customers' squared values
    support="f8",  # the customers
    expected="f8",  # the mean value in the copies, for the permuted item that leaves most
    variance="f8",  # of that mean
    total="f8",  # scratch: the sum over the copies of the item at hand
    total_squares="f8",  # scratch: the sum of their squares
    is_open="i8",  # 0 once it is known to fail
)


class Matches(NamedTuple):
    """Where each f-item matches. A run is the cells of one f-item in one customer's history."""

    first_runs: np.ndarray  # per f-item, and lastly the number of runs
    customers: np.ndarray  # per run
    starts: np.ndarray  # per run, and lastly the number of cells
    baskets: np.ndarray  # per cell
    values: np.ndarray  # per cell

    @classmethod
    def of(
        cls, database: Database, count: int, fitems: np.ndarray, baskets: np.ndarray, values: np.ndarray
    ) -> "Matches":
        """Return the matches of `count` f-items, from cells that are sorted by f-item and then by basket."""
        customers = database.sequence_of_basket[baskets]
        starts = run_starts(fitems, customers)
        first_runs = compute_starts(np.bincount(fitems[starts], minlength=count))
        whole_numbers = first_runs, customers[starts], np.append(starts, len(baskets)), baskets
        return cls._make([*(readable(each, np.int32) for each in whole_numbers), readable(values, np.float64)])


def list_matches(fuzzy_values: FuzzyValues) -> Matches:
    """Return the matches of all f-items."""
    database, fitems, row_of, table = fuzzy_values
    order = database.occurrences_by_item[0]
    values = np.ascontiguousarray(table.T)[:, row_of[order]]
    regions, places = np.nonzero(values)
    occurrences = order[places]
    numbers = fitems.starts[database.item_of[occurrences]] + regions
    by_fitem = stable_order(numbers)
    values = database.weighted(values[regions, places], occurrences)[by_fitem]
    return Matches.of(database, len(fitems), numbers[by_fitem], database.basket_of[occurrences[by_fitem]], values)


class _Chains(NamedTuple):
    """The instances of two prefixes in turn, by where they end. Each array but the last has a row for either."""

    stamps: np.ndarray  # per customer: the number of the last prefix that they have
    begins: np.ndarray  # per customer: their first entry
    ends: np.ndarray  # per customer: past their last entry
    slots: np.ndarray  # per entry
    times: np.ndarray  # per entry
    values: np.ndarray  # per entry: the best instance that ends there
    window: np.ndarray  # the entries that the next cell may extend, by descending value


@inlined
def _extend(
    copies: Copies, matches: Matches, chains: _Chains, fitem: int, copy: int, stamp: int, is_first: bool, keeps: bool
) -> tuple[float, float, int]:
    """Add a step to the prefix `stamp`, and return the value, squares and support. With `keeps`, store its chain."""
    old, new, count = stamp & 1, ~stamp & 1, 0
    total, squares, support = 0.0, 0.0, 0
    for run in range(matches.first_runs[fitem], matches.first_runs[fitem + 1]):
        customer = copies.recipients[copy, matches.customers[run]]
        if not is_first and chains.stamps[old, customer] != stamp:
            continue
        entry, end = chains.begins[old, customer], chains.ends[old, customer]
        head, tail, begin, best = 0, 0, count, 0.0
        for cell in range(matches.starts[run], matches.starts[run + 1]):
            basket, value = matches.baskets[cell], matches.values[cell]
            slot, time = copies.slots[copy, basket], copies.times[copy, basket]
            if not is_first:
                while entry < end and chains.slots[old, entry] < slot:
                    while head < tail and chains.values[old, chains.window[tail - 1]] <= chains.values[old, entry]:
                        tail -= 1
                    chains.window[tail] = entry
                    tail, entry = tail + 1, entry + 1
                while head < tail and (
                    slot // 2 - (chains.slots[old, chains.window[head]] + 1) // 2 >= copies.max_gap
                    or time - chains.times[old, chains.window[head]] > copies.max_time
                ):
                    head += 1
                if head == tail:
                    continue
                value += chains.values[old, chains.window[head]]
            best = max(best, value)
            if keeps:
                chains.slots[new, count], chains.times[new, count], chains.values[new, count] = slot, time, value
                count += 1
        if best > 0:
            total, squares, support = total + best, squares + best * best, support + 1
            if keeps:
                chains.stamps[new, customer] = stamp + 1
                chains.begins[new, customer], chains.ends[new, customer] = begin, count
    return total, squares, support


@compiled
def _score(
    copies: Copies, matches: Matches, chains: _Chains, journeys: np.ndarray, groups: np.ndarray, cutoff: float,
    figures: np.ndarray, by_step: np.ndarray,
) -> None:  # fmt: skip
    """Fill in the figures of each journey. Those of one group share all steps but the last."""
    last, stamp = journeys.shape[1] - 1, 0
    for group in range(len(groups) - 1):
        start, stop = groups[group], groups[group + 1]
        left = stop - start
        # For two steps, it makes no difference which item is permuted.
        for moved in range(last, 0 if last == 1 else -1, -1):
            for copy in range(0 if moved == last else 1, N_COPIES if left else 0):
                for step in range(last if moved < last or copy == 0 else 0):
                    _extend(
                        copies, matches, chains, journeys[start, step], copy * (step == moved), stamp, step == 0, True
                    )
                    stamp += 1
                for row in range(start, stop):
                    own = figures[row]
                    if not own.is_open:
                        continue
                    sums = _extend(
                        copies, matches, chains, journeys[row, last], copy * (moved == last), stamp, False, False
                    )
                    if copy == 0:
                        own.value, own.squares, own.support = sums
                    else:
                        own.total += sums[0] / N_PERMUTATIONS
                        own.total_squares += sums[1] / N_PERMUTATIONS**2
                    if cutoff != NO_CUTOFF and (
                        own.value < LEAST_RATIO * own.total * (1 - TOLERANCE)
                        or own.value - own.total <= cutoff * math.sqrt(own.squares)
                    ):
                        own.is_open, left = 0, left - 1
                    if copy == N_PERMUTATIONS:
                        if len(by_step):
                            by_step[row, moved, 0], by_step[row, moved, 1] = own.total, own.total_squares
                        if own.total > own.expected * (1 + TOLERANCE):
                            own.expected, own.variance = own.total, own.total_squares
                        own.total = own.total_squares = 0.0


def score_journeys(
    copies: Copies, matches: Matches, journeys: np.ndarray, cutoff: float, by_step: np.ndarray = _NO_STEPS
) -> np.ndarray:
    """Return the FIGURES of each row of f-items. One that cannot pass the `cutoff` has only a part of them.

    `by_step` gets the expected value and its variance with each step permuted. Unlike their maximum, they add up.
    """
    figures, customers = np.zeros(len(journeys), FIGURES), copies.recipients.shape[1]
    figures["is_open"] = 1
    cells = int(np.diff(matches.starts[matches.first_runs]).max(initial=0))
    whole_numbers = [np.zeros((2, size), np.int64) for size in (customers, customers, customers, cells, cells)]
    chains = _Chains._make([*whole_numbers, np.zeros((2, cells)), np.zeros(cells, np.int64)])
    groups = np.append(run_starts(*journeys.T[:-1]), len(journeys))
    _score(copies, matches, chains, readable(journeys, np.int32), groups, cutoff, figures, by_step)
    return figures


def compute_errors(figures: np.ndarray) -> np.ndarray:
    """Return the standard error of each excess."""
    return np.asarray(np.sqrt(figures["squares"] + figures["variance"]))


def mark_passing(figures: np.ndarray, cutoff: float) -> np.ndarray:
    """Mark the journeys whose excess is over `cutoff` standard errors, and whose value is well above chance."""
    value, expected = exactly_zero(figures["value"]), figures["expected"]
    is_sure = with_tolerance(1.0) * (value - expected) > cutoff * compute_errors(figures)
    return np.asarray((figures["is_open"] > 0) & is_sure & (value >= with_tolerance(LEAST_RATIO) * expected))
