"""The value, the expected value and the standard error of any journey with one item per step."""

from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import compute_starts, exactly_zero, run_starts, tidy
from pgfum_engine.core.compiling import compiled, inlined, readable
from pgfum_engine.core.database import Database
from pgfum_engine.core.settings import with_tolerance
from pgfum_engine.mining.chance.permutations import Permutations, move_basket
from pgfum_engine.mining.fmatrix import FuzzyValues
from pgfum_engine.mining.kernel.cells import FuzzyArrays
from pgfum_engine.mining.kernel.records import record

# The fewest standard errors by which a value must exceed chance.
LEAST_SCORE = 3.0
# No matching is perfect, and in a large log what it leaves would be significant. It stays under this ratio.
LEAST_RATIO = 1.25

FIGURES = record(
    value="f8",  # the fuzzy utility
    support="f8",
    expected="f8",  # the mean value in the permutations
    error="f8",  # the standard error of the difference between the two
)


class Matches(NamedTuple):
    """Where each f-item matches. A run is the cells of one f-item in one customer's history."""

    first_runs: np.ndarray  # per f-item, and lastly the number of runs
    customers: np.ndarray  # per run
    starts: np.ndarray  # per run, and lastly the number of cells
    baskets: np.ndarray  # per cell
    values: np.ndarray  # per cell

    @classmethod
    def of(cls, database: Database, first_cells: np.ndarray, baskets: np.ndarray, values: np.ndarray) -> "Matches":
        """Return the matches of cells that are sorted by f-item and then by basket. `first_cells` is per f-item."""
        customers = database.sequence_of_basket[baskets]
        is_start = np.ones(len(baskets) + 1, dtype=bool)
        is_start[1:-1] = customers[1:] != customers[:-1]
        is_start[first_cells] = True
        starts = np.flatnonzero(is_start)
        return cls(
            first_runs=readable(np.searchsorted(starts, first_cells), np.int32),
            customers=readable(customers[starts[:-1]], np.int32),
            starts=readable(starts, np.int32),
            baskets=readable(baskets, np.int32),
            values=readable(values, np.float64),
        )


@compiled
def _sort_cells(data: FuzzyArrays, cursors: np.ndarray, baskets: np.ndarray, values: np.ndarray) -> None:
    """Sort the cells by f-item, by counting. `cursors` has each f-item's next free place."""
    for basket in range(len(data.basket_starts) - 1):
        for occurrence in range(data.basket_starts[basket], data.basket_starts[basket + 1]):
            weight = data.weight_of[occurrence] if len(data.weight_of) else 1.0
            first_fitem = data.first_fitem[data.item_of[occurrence]]
            for region in range(data.values.shape[1]):
                value = data.values[data.row_of[occurrence], region]
                if value > 0:
                    place = cursors[first_fitem + region]
                    cursors[first_fitem + region] += 1
                    if len(baskets):
                        baskets[place] = basket
                        values[place] = value * weight


def list_matches(fuzzy_values: FuzzyValues) -> Matches:
    """Return the matches of all f-items."""
    histories = FuzzyArrays.of(fuzzy_values)
    sizes = np.zeros(len(fuzzy_values.fitems), np.int64)
    _sort_cells(histories, sizes, np.empty(0, np.int32), np.empty(0))  # Without room for the cells, it only counts.
    starts = compute_starts(sizes)
    baskets = np.empty(starts[-1], np.int32)
    values = np.empty(starts[-1])
    _sort_cells(histories, starts.copy(), baskets, values)
    return Matches.of(fuzzy_values.database, starts, baskets, values)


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
    permutations: Permutations, matches: Matches, chains: _Chains, fitem: int, row: int, stamp: int, is_first: bool,
    keeps: bool,
) -> tuple[float, float, int]:  # fmt: skip
    """Add a step to the prefix `stamp`, under the permutation in `row`. With `keeps`, store the new chain.

    Return the sum of the customers' values, the sum of their squares, and the support.
    """
    old = stamp & 1
    new = 1 - old
    count = 0
    support = 0
    total = 0.0
    squares = 0.0
    for run in range(matches.first_runs[fitem], matches.first_runs[fitem + 1]):
        customer = permutations.recipients[row, matches.customers[run]]
        if not is_first and chains.stamps[old, customer] != stamp:
            continue
        entry = chains.begins[old, customer]
        end = chains.ends[old, customer]
        begin = count
        head = 0
        tail = 0
        best = 0.0
        for cell in range(matches.starts[run], matches.starts[run + 1]):
            slot, time = move_basket(permutations, matches.baskets[cell], customer)
            value = matches.values[cell]
            if not is_first:
                # The window is a sliding maximum over the entries that lie within the limits before this cell.
                while entry < end and chains.slots[old, entry] < slot:
                    while head < tail and chains.values[old, chains.window[tail - 1]] <= chains.values[old, entry]:
                        tail -= 1
                    chains.window[tail] = entry
                    tail += 1
                    entry += 1
                while head < tail and (
                    slot // 2 - (chains.slots[old, chains.window[head]] + 1) // 2 >= permutations.max_gap
                    or time - chains.times[old, chains.window[head]] > permutations.max_time
                ):
                    head += 1
                if head == tail:
                    continue
                value += chains.values[old, chains.window[head]]
            best = max(best, value)
            if keeps:
                chains.slots[new, count] = slot
                chains.times[new, count] = time
                chains.values[new, count] = value
                count += 1
        if best > 0:
            total += best
            squares += best * best
            support += 1
            if keeps:
                chains.stamps[new, customer] = stamp + 1
                chains.begins[new, customer] = begin
                chains.ends[new, customer] = count
    return total, squares, support


@compiled
def _add_up(
    permutations: Permutations, matches: Matches, chains: _Chains, journeys: np.ndarray, groups: np.ndarray,
    count: int, sums: np.ndarray,
) -> None:  # fmt: skip
    """Fill in the sums of each journey. Those of one group share all steps but the last."""
    last = journeys.shape[1] - 1
    stamp = 0
    for group in range(len(groups) - 1):
        start = groups[group]
        first_moved = 1 if last == 1 else 0  # For two steps, it makes no difference which item is permuted.
        for moved in range(last, first_moved - 1, -1):
            first_row = 0 if moved == last else 1  # The data itself is row 0, and is added up once.
            for row in range(first_row, count + 1):
                is_new_prefix = moved < last or row == 0
                if is_new_prefix:
                    for step in range(last):
                        own_row = row if step == moved else 0
                        _extend(permutations, matches, chains, journeys[start, step], own_row, stamp, step == 0, True)
                        stamp += 1
                own_row = row if moved == last else 0
                column = moved + 1 if row else 0
                for journey in range(start, groups[group + 1]):
                    fitem = journeys[journey, last]
                    total, squares, support = _extend(
                        permutations, matches, chains, fitem, own_row, stamp, False, False
                    )
                    sums[journey, column, 0] += total
                    sums[journey, column, 1] += squares
                    sums[journey, column, 2] += support


def add_up(permutations: Permutations, matches: Matches, journeys: np.ndarray, count: int) -> np.ndarray:
    """Return the value, the customers' squared values and the support of each row of f-items.

    Each journey has them first in the data, and then with each step permuted, summed over `count` permutations. The
    sums of several sets of customers add up.
    """
    customers = permutations.recipients.shape[1]
    cells = int(np.diff(matches.starts[matches.first_runs]).max(initial=0))
    chains = _Chains(
        stamps=np.zeros((2, customers), np.int64),
        begins=np.zeros((2, customers), np.int64),
        ends=np.zeros((2, customers), np.int64),
        slots=np.zeros((2, cells), np.int64),
        times=np.zeros((2, cells), np.int64),
        values=np.zeros((2, cells)),
        window=np.zeros(cells, np.int64),
    )
    groups = np.append(run_starts(*journeys.T[:-1]), len(journeys))
    sums = np.zeros((len(journeys), journeys.shape[1] + 1, 3))
    _add_up(permutations, matches, chains, readable(journeys, np.int32), groups, count, sums)
    return sums


def compute_figures(sums: np.ndarray, count: int) -> np.ndarray:
    """Return the FIGURES of these sums. We permute each item in turn, and take the largest mean."""
    moved = 1 + tidy(sums[:, 1:, 0], 9).argmax(axis=1)
    permuted = sums[np.arange(len(sums)), moved]
    figures = np.zeros(len(sums), FIGURES)
    figures["value"] = exactly_zero(sums[:, 0, 0])
    figures["support"] = sums[:, 0, 2]
    figures["expected"] = permuted[:, 0] / count
    figures["error"] = np.sqrt(sums[:, 0, 1] + permuted[:, 1] / count**2)
    return figures


def mark_passing(figures: np.ndarray, cutoff: float) -> np.ndarray:
    """Mark the journeys whose excess is over `cutoff` standard errors, and whose value is well above chance."""
    is_sure = with_tolerance(1.0) * (figures["value"] - figures["expected"]) > cutoff * figures["error"]
    return np.asarray(is_sure & (figures["value"] >= with_tolerance(LEAST_RATIO) * figures["expected"]))
