"""Screens all pairs of f-items at once, in the data and in a few of its permutations."""

import math
import threading

import numpy as np

from pgfum_engine.core.compiling import add_fields, compiled, inlined
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import TOLERANCE
from pgfum_engine.mining.chance.cells import CLOSES, OPENS, Firsts, PairCells, Seconds, is_before, skip_expired
from pgfum_engine.mining.chance.permutations import N_SCREENING, Permutations, move_basket
from pgfum_engine.mining.chance.scoring import LEAST_RATIO, LEAST_SCORE
from pgfum_engine.mining.kernel.records import NONE, Record, record
from pgfum_engine.mining.threads import map_in_threads

# An f-item with fewer customers cannot pass, since a score is at most the root of the support.
LEAST_CUSTOMERS = 10
# The time grows with the square of the f-items. Past this many, those with the most customers are scanned.
MOST_FITEMS = 20_000
# The sums of one block of second f-items fit the processor's cache, unless that leaves too few rows for a pass.
_BLOCK_BYTES = 6_000_000
_LEAST_ROWS = 48
_SUMS = record(value="f8", squares="f8")
# A pair that scores over LEAST_SCORE, in the data or in a permutation that is scored against the other ones.
HIT = record(first="i4", then="i4", score="f8", null_score="f8")


@compiled
def _add_pairs(
    permutations: Permutations, permutation: int, firsts: Firsts, seconds: Seconds, best: np.ndarray,
    peaks: np.ndarray, sums: np.ndarray,
) -> None:  # fmt: skip
    """Add each customer's best instance of each pair to `sums`, by second and then by first f-item.

    `best` holds the best value so far of each of the customer's first f-items, and `peaks` that of each pair.
    """
    for customer in range(len(firsts.starts) - 1):
        columns = firsts.columns[firsts.column_starts[customer] : firsts.column_starts[customer + 1]]
        size = len(columns)
        if not size:
            continue
        donor = permutations.donors[permutation, customer]
        oldest = firsts.starts[customer]
        seen = oldest
        end = firsts.starts[customer + 1]
        basket = NONE
        for cell in range(seconds.starts[donor], seconds.starts[donor + 1]):
            if seconds.baskets[cell] != basket:
                slot, time = move_basket(permutations, seconds.baskets[cell], customer)
                near = skip_expired(permutations, firsts, oldest, end, slot, time)
                if basket == NONE or near > oldest:
                    oldest = near
                    seen = near
                    for number in range(size):
                        best[number] = -np.inf
                while seen < end and is_before(firsts, seen, slot):
                    place = firsts.numbers[np.uint64(seen)]
                    best[place] = max(best[place], firsts.values[np.uint64(seen)])
                    seen += 1
                basket = seconds.baskets[cell]
            value = seconds.values[cell]
            mark = seconds.marks[cell]
            # Most runs have one cell. They share a row of peaks, which then stays in the processor's cache.
            peak = peaks[0 if mark == OPENS | CLOSES else np.int64(seconds.rows[cell]) + 1]
            if mark & OPENS:
                for number in range(size):
                    peak[number] = max(best[number] + value, 0.0)
            else:
                for number in range(size):
                    peak[number] = max(best[number] + value, peak[number])
            if mark & CLOSES:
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
            total = 0.0
            squares = 0.0
            null_score = 0.0
            for permutation in range(1, N_SCREENING + 1):
                total += sums[permutation, row, column].value
                squares += sums[permutation, row, column].squares
            score = _score_pair(sums[0, row, column], total, squares, N_SCREENING)
            for permutation in range(N_SCREENING + 1):
                own = sums[permutation, row, column]
                if permutation and own.value * own.value > LEAST_SCORE**2 * own.squares:
                    against = _score_pair(own, total - own.value, squares - own.squares, N_SCREENING - 1)
                    null_score = max(null_score, against)
                own.value = 0.0
                own.squares = 0.0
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


def add_block(
    permutations: Permutations, cells: PairCells, firsts: Firsts, block: np.ndarray, sums: np.ndarray
) -> np.ndarray:
    """Add these customers' values of the pairs that end in an f-item of the block, and return the sums."""
    seconds = cells.lay_out_seconds(block)
    most_firsts = np.diff(firsts.column_starts).max()
    best = np.empty(most_firsts)
    peaks = np.empty((len(block) + 1, most_firsts))
    for permutation in range(N_SCREENING + 1):  # The sums of one at a time fit the processor's cache.
        _add_pairs(permutations, permutation, firsts, seconds, best, peaks, sums[permutation])
    return sums


def scan_pairs(
    permutations: Permutations, cells: PairCells, firsts: np.ndarray, seconds: np.ndarray, run: RunControl
) -> np.ndarray:
    """Return the hits among the pairs of these first and second f-items. If the run stops, some are missing."""
    if not (len(firsts) and len(seconds)):
        return np.empty(0, HIT)
    first_cells = cells.lay_out_firsts(firsts)
    blocks = cut_into_blocks(firsts, seconds)
    scratch = threading.local()

    def scan_block(block: np.ndarray) -> np.ndarray:
        if not vars(scratch):  # Memory that is used again is quicker than new.
            scratch.sums = make_sums(len(firsts), len(blocks[0]))
        sums = add_block(permutations, cells, first_cells, block, scratch.sums)
        return collect_hits(sums, firsts, block)

    return np.concatenate([np.empty(0, HIT), *map_in_threads(scan_block, blocks, "Scoring all pairs", run)])
