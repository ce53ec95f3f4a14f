"""Screens all pairs of f-items at once, in the data and in a few of its permutations."""

import math
import threading
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import compute_starts, expand_ranges, owners, stable_order
from pgfum_engine.core.compiling import add_fields, compiled, inlined
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import TOLERANCE
from pgfum_engine.mining.chance.permutations import N_SCREENING, Permutations, move_basket
from pgfum_engine.mining.chance.scoring import LEAST_RATIO, LEAST_SCORE, Matches
from pgfum_engine.mining.kernel.records import Record, record
from pgfum_engine.mining.threads import map_in_threads

# An f-item with fewer customers cannot pass, since a score is at most the root of the support.
LEAST_CUSTOMERS = 10
# The time grows with the square of the f-items. Past this many, those with the most customers are scanned.
MOST_FITEMS = 20_000
# The sums of one block of second f-items fit the processor's cache, unless that leaves too few rows for a pass.
_BLOCK_BYTES = 6_000_000
_LEAST_ROWS = 48
_SUMS = record(value="f8", squares="f8")
_OPENS = 1
_CLOSES = 2
# A pair that scores over LEAST_SCORE, in the data or in a permutation that is scored against the other ones.
HIT = record(first="i4", then="i4", score="f8", null_score="f8")


class _Firsts(NamedTuple):
    """The cells that can be the first step, by basket. Each customer numbers their own f-items from 0."""

    starts: np.ndarray  # per customer
    baskets: np.ndarray
    numbers: np.ndarray
    values: np.ndarray
    column_starts: np.ndarray  # per customer
    columns: np.ndarray  # per customer and number: the column of the sums


class _Seconds(NamedTuple):
    """The cells that can be the second step, by basket."""

    starts: np.ndarray  # per customer
    baskets: np.ndarray
    rows: np.ndarray  # of the sums
    values: np.ndarray
    marks: np.ndarray  # _OPENS and _CLOSES, for the first and the last cell of a run


@compiled
def _mark_records(starts: np.ndarray, values: np.ndarray, is_first: np.ndarray, is_second: np.ndarray) -> None:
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
def _add_pairs(
    permutations: Permutations, permutation: int, firsts: _Firsts, seconds: _Seconds, best: np.ndarray,
    peaks: np.ndarray, sums: np.ndarray,
) -> None:  # fmt: skip
    """Add each customer's best instance of each pair to `sums`, by second and then by first f-item.

    `best` holds the best value so far of each of the customer's first f-items, and `peaks` that of each pair.
    """
    for customer in range(len(firsts.starts) - 1):
        columns = firsts.columns[firsts.column_starts[customer] : firsts.column_starts[customer + 1]]
        size = len(columns)
        donor = permutations.donors[permutation, customer]
        oldest = seen = firsts.starts[customer]
        end = firsts.starts[customer + 1]
        is_stale = True
        for cell in range(seconds.starts[donor], seconds.starts[donor + 1] if size else 0):
            slot, time = move_basket(permutations, seconds.baskets[cell], customer)
            while oldest < end and (
                slot // 2 - firsts.baskets[oldest] > permutations.max_gap
                or time - permutations.times[firsts.baskets[oldest]] > permutations.max_time
            ):
                oldest += 1
                is_stale = True
            if is_stale:
                seen = oldest
                is_stale = False
                for number in range(size):
                    best[number] = -np.inf
            while seen < end and 2 * np.int64(firsts.baskets[np.uint64(seen)]) + 1 < slot:
                place = firsts.numbers[np.uint64(seen)]
                best[place] = max(best[place], firsts.values[np.uint64(seen)])
                seen += 1
            value = seconds.values[cell]
            mark = seconds.marks[cell]
            peak = peaks[0 if mark == _OPENS | _CLOSES else seconds.rows[cell] + 1]
            if mark & _OPENS:
                for number in range(size):
                    peak[number] = max(best[number] + value, 0.0)
            else:
                for number in range(size):
                    peak[number] = max(best[number] + value, peak[number])
            if mark & _CLOSES:
                row = sums[seconds.rows[cell]]
                for number in range(size):
                    add_fields(row[columns[number]], (peak[number], peak[number] * peak[number]))


@inlined
def _score_pair(own: Record, others: float, other_squares: float, count: int) -> float:
    """Return the excess over the mean of `count` permutations in standard errors, or 0 if it cannot pass."""
    excess = own.value - others / count
    variance = own.squares + other_squares / count**2
    is_high = own.value * count >= LEAST_RATIO * (1 - TOLERANCE) * others and own.squares > 0
    return excess / math.sqrt(variance) if is_high and excess * excess > LEAST_SCORE**2 * variance else 0.0


@compiled
def _collect(sums: np.ndarray, hits: np.ndarray) -> int:
    """Write the pairs that score over LEAST_SCORE as hits, clear the sums, and return the number of hits."""
    count = 0
    for row in range(sums.shape[1]):
        for column in range(sums.shape[2]):
            total = squares = null_score = 0.0
            for permutation in range(1, N_SCREENING + 1):
                total += sums[permutation, row, column].value
                squares += sums[permutation, row, column].squares
            score = _score_pair(sums[0, row, column], total, squares, N_SCREENING)
            for permutation in range(N_SCREENING + 1):
                own = sums[permutation, row, column]
                if permutation and own.value * own.value > LEAST_SCORE**2 * own.squares:
                    against = _score_pair(own, total - own.value, squares - own.squares, N_SCREENING - 1)
                    null_score = max(null_score, against)
                own.value = own.squares = 0.0
            if score > 0 or null_score > 0:
                hit = hits[count]
                hit.first = column
                hit.then = row
                hit.score = score
                hit.null_score = null_score
                count += 1
    return count


def cut_into_blocks(firsts: np.ndarray, seconds: np.ndarray) -> list[np.ndarray]:
    """Return the second f-items in blocks whose sums are small. The first block is the largest."""
    rows = max(_BLOCK_BYTES // ((N_SCREENING + 1) * len(firsts) * _SUMS.itemsize), _LEAST_ROWS)
    return np.array_split(seconds, math.ceil(len(seconds) / rows))


def make_sums(firsts: int, seconds: int) -> np.ndarray:
    return np.zeros((N_SCREENING + 1, seconds, firsts), _SUMS)


def collect_hits(sums: np.ndarray, firsts: np.ndarray, block: np.ndarray) -> np.ndarray:
    """Return the hits among a block's pairs, and clear their sums."""
    hits = np.empty(sums[0].size, HIT)
    hits = hits[: _collect(sums, hits)].copy()
    hits["first"] = firsts[hits["first"]]
    hits["then"] = block[hits["then"]]
    return hits


class PairScanner:
    """Scans any f-items as first steps against any as second steps."""

    def __init__(self, permutations: Permutations, matches: Matches, has_gap_limits: bool) -> None:
        self._permutations = permutations
        self._matches = matches
        self._sequence_starts = permutations.starts.astype(np.int32)
        self._fitem_of_run = owners(matches.first_runs)
        self._run_of_cell = owners(matches.starts)
        self._is_first, self._is_second = np.ones((2, len(matches.values)), dtype=bool)
        if not has_gap_limits:  # Then an earlier or a later cell that is as high serves at least as well.
            _mark_records(matches.starts, matches.values, self._is_first, self._is_second)

    def scan(self, firsts: np.ndarray, seconds: np.ndarray, run: RunControl) -> np.ndarray:
        """Return the hits among these pairs. If the run stops, some are missing."""
        if not (len(firsts) and len(seconds)):
            return np.empty(0, HIT)
        cells = self.lay_out_firsts(firsts)
        blocks = cut_into_blocks(firsts, seconds)
        scratch = threading.local()

        def scan_block(block: np.ndarray) -> np.ndarray:
            if not vars(scratch):  # Memory that is used again is quicker than new.
                scratch.sums = make_sums(len(firsts), len(blocks[0]))
            return collect_hits(self.add_block(cells, block, scratch.sums), firsts, block)

        return np.concatenate([np.empty(0, HIT), *map_in_threads(scan_block, blocks, "Scoring all pairs", run)])

    def add_block(self, firsts: _Firsts, block: np.ndarray, sums: np.ndarray) -> np.ndarray:
        """Add these customers' values of the pairs that end in an f-item of the block, and return the sums."""
        seconds = self._lay_out_seconds(block)
        peaks = np.empty((len(block) + 2, np.diff(firsts.column_starts).max()))
        for permutation in range(N_SCREENING + 1):  # The sums of one at a time fit the processor's cache.
            _add_pairs(self._permutations, permutation, firsts, seconds, peaks[-1], peaks, sums[permutation])
        return sums

    def _list_cells(self, fitems: np.ndarray, is_usable: np.ndarray) -> np.ndarray:
        starts = self._matches.starts[self._matches.first_runs]
        cells = expand_ranges(starts[fitems], starts[fitems + 1])
        return np.asarray(cells[is_usable[cells]])

    def _sort_by_basket(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the order of the cells by basket, where each customer's start in it, and their baskets."""
        baskets = self._matches.baskets[cells]
        order = stable_order(baskets)
        baskets = baskets[order]
        return order, np.searchsorted(baskets, self._sequence_starts), baskets

    def lay_out_firsts(self, fitems: np.ndarray) -> _Firsts:
        matches = self._matches
        cells = self._list_cells(fitems, self._is_first)
        runs = expand_ranges(matches.first_runs[fitems], matches.first_runs[fitems + 1])
        runs = runs[stable_order(matches.customers[runs])]
        column_starts = compute_starts(np.bincount(matches.customers[runs], minlength=len(self._sequence_starts) - 1))
        numbers = np.zeros(len(matches.customers), np.uint32)
        numbers[runs] = np.arange(len(runs)) - column_starts[matches.customers[runs]]
        column_of = np.zeros(len(matches.first_runs), np.uint32)
        column_of[fitems] = np.arange(len(fitems))
        order, starts, baskets = self._sort_by_basket(cells)
        cells = cells[order]
        columns = column_of[self._fitem_of_run[runs]]
        return _Firsts(
            starts, baskets, numbers[self._run_of_cell[cells]], matches.values[cells], column_starts, columns
        )

    def _lay_out_seconds(self, fitems: np.ndarray) -> _Seconds:
        cells = self._list_cells(fitems, self._is_second)
        runs = self._run_of_cell[cells]
        marks = _OPENS * (np.diff(runs, prepend=-1) != 0) + _CLOSES * (np.diff(runs, append=-1) != 0)
        rows = np.searchsorted(fitems, self._fitem_of_run[runs])
        order, starts, baskets = self._sort_by_basket(cells)
        return _Seconds(starts, baskets, rows[order], self._matches.values[cells[order]], marks[order])
