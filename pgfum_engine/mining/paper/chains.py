"""The paper's fuzzy utility chains and bounds. PGFUM, PFUS, the FE-tree and "why not" all get them here."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.arrays import compute_starts
from pgfum_engine.core.compiling import compiled, inlined
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.mining.fmatrix import FMatrix

# An element of a chain: an extension position, and the best fuzzy utility of an instance that ends there.
ELEMENT = np.dtype([("sequence", "i4"), ("occurrence", "i4"), ("utility", "f8")], align=True)
MEASURES = np.dtype(
    [
        ("code", "i4"), ("support", "i4"), ("positions", "i4"), ("sequence", "i4"), ("hfsuub", "f8"),
        ("eifu", "f8"), ("utility", "f8"), ("sdfu", "f8"),
    ],
    align=True,
)  # fmt: skip
# The empty pattern ends before the first occurrence of each sequence.
ROOT = -1


class Arrays(NamedTuple):
    """The f-matrix and the shape of the data, as the compiled functions take them."""

    cell_starts: np.ndarray  # per occurrence
    fitem: np.ndarray  # per cell
    value: np.ndarray  # per cell
    basket_of: np.ndarray  # per occurrence
    basket_starts: np.ndarray
    sequence_starts: np.ndarray
    window_ends: np.ndarray  # per basket
    remaining: np.ndarray  # per occurrence: MRFU in the paper
    most: np.ndarray  # per sequence: MFSU in the paper


@dataclass(frozen=True, eq=False)
class ChildChains:
    """Children with their measures. Their chains lie one after another in `elements`."""

    measures: np.ndarray
    elements: np.ndarray
    starts: np.ndarray

    def chain(self, index: int) -> np.ndarray:
        return self.elements[self.starts[index] : self.starts[index + 1]]


class Chains:
    """Builds chains from an f-matrix. It has scratch space, so each thread needs its own."""

    def __init__(self, matrix: FMatrix, max_gap: int | None = None, max_days: float | None = None) -> None:
        database = matrix.database
        best = matrix.largest_values()
        remaining = np.zeros(len(best))
        most = np.zeros(len(database.sequence_ids))
        _sum_backwards(best, database.occurrence_starts.astype(np.int64), remaining, most)
        whole_numbers = (
            database.basket_of,
            database.basket_starts,
            database.sequence_starts,
            database.window_ends(max_gap, max_days),
        )
        self.matrix = matrix
        self.arrays = Arrays._make(
            [
                compute_starts(np.bincount(matrix.occurrence, minlength=len(best))),
                matrix.fitem,
                matrix.value,
                *(array.astype(np.int32) for array in whole_numbers),
                remaining,
                most,
            ]
        )
        self.root = np.zeros(len(most), ELEMENT)
        self.root["sequence"] = np.arange(len(most))
        self.root["occurrence"] = ROOT
        self._measures = np.zeros(2 * len(matrix.fitems), MEASURES)
        self._slots = np.full(len(self._measures), -1, np.int32)
        self._window = np.zeros(int(np.diff(database.sequence_starts).max()) + 1, np.int32)
        self._nothing = np.zeros(0, ELEMENT)

    def measure_children(self, chain: np.ndarray) -> np.ndarray:
        """Return every child that occurs, with its support, HFSUUB and EIFU. No chain is built for that."""
        count = _measure(self.arrays, chain, self._slots, self._measures, self._window, self._nothing)
        return self._measures[:count].view(np.uint8).copy().view(MEASURES)  # Bytes copy much faster than records.

    def build(self, chain: np.ndarray, measures: np.ndarray) -> ChildChains:
        """Return the chains of some measured children, with their fuzzy utility and SDFU."""
        starts = compute_starts(measures["positions"])
        elements = np.empty(starts[-1], ELEMENT)
        if len(measures):
            _build(self.arrays, chain, self._slots, measures, self._window, elements, starts)
        return ChildChains(measures, elements, starts)

    def get_chain(self, pattern: Pattern) -> np.ndarray:
        chain = self.root
        for fitem, new_step in pattern.extensions():
            chain = self.extend(chain, 2 * self.matrix.index_of[fitem] + new_step)
        return chain

    def extend(self, chain: np.ndarray, code: int) -> np.ndarray:
        children = self.measure_children(chain)
        return self.build(chain, children[children["code"] == code]).elements


@compiled
def _sum_backwards(best: np.ndarray, starts: np.ndarray, remaining: np.ndarray, most: np.ndarray) -> None:
    for sequence in range(len(most)):
        for occurrence in range(starts[sequence + 1] - 1, starts[sequence] - 1, -1):
            remaining[occurrence] = most[sequence]
            most[sequence] += best[occurrence]


@inlined
def _run_measures(arrays: Arrays, chain: np.ndarray, first: int) -> tuple[int, float, float]:
    """Return the end, the fuzzy utility and the SDFU of the sequence whose elements begin at `first`."""
    end = first
    utility = 0.0
    sdfu = 0.0
    while end < len(chain) and chain[end].sequence == chain[first].sequence:
        element = chain[end]
        rest = arrays.most[element.sequence] if element.occurrence == ROOT else arrays.remaining[element.occurrence]
        utility = max(utility, element.utility)
        if rest > 0:
            sdfu = max(sdfu, element.utility + rest)
        end += 1
    return end, utility, sdfu


@inlined
def _scan(
    arrays: Arrays, chain: np.ndarray, slots: np.ndarray, measures: np.ndarray, window: np.ndarray, elements: np.ndarray
) -> int:
    """Visit every extension of a chain. Without `elements`, measure the children; with them, fill their chains."""
    count = 0
    end = 0
    while end < len(chain):
        first = end
        end, _, sdfu = _run_measures(arrays, chain, first)
        sequence = chain[first].sequence
        is_root = chain[first].occurrence == ROOT
        start = arrays.sequence_starts[sequence] if is_root else arrays.basket_of[chain[first].occurrence]
        upcoming = end if is_root else first
        # From head to tail, `window` holds the earlier elements that are still in reach, by falling utility.
        head = 0
        tail = 0
        for basket in range(start, arrays.sequence_starts[sequence + 1]):
            while head < tail and arrays.window_ends[arrays.basket_of[chain[window[head]].occurrence]] <= basket:
                head += 1
            ends_here = upcoming < end and arrays.basket_of[chain[upcoming].occurrence] == basket
            may_start_step = is_root or head < tail
            # 0 extends the last step, and 1 opens a new one.
            for new_step in range(0 if ends_here else 1, 2 if may_start_step else 1):
                occurrence = arrays.basket_starts[basket] if new_step else chain[upcoming].occurrence + 1
                prefix = 0.0 if is_root else chain[window[head] if new_step else upcoming].utility
                for cell in range(arrays.cell_starts[occurrence], arrays.cell_starts[arrays.basket_starts[basket + 1]]):
                    code = 2 * arrays.fitem[cell] + new_step
                    if len(elements):
                        if slots[code] >= 0:
                            while arrays.cell_starts[occurrence + 1] <= cell:
                                occurrence += 1
                            element = elements[slots[code]]
                            slots[code] += 1
                            element.sequence = sequence
                            element.occurrence = occurrence
                            element.utility = prefix + arrays.value[cell]
                        continue
                    if slots[code] < 0:
                        slots[code] = count
                        child = measures[count]
                        child.code = code
                        child.sequence = -1
                        child.support = 0
                        child.positions = 0
                        child.hfsuub = 0.0
                        child.eifu = 0.0
                        count += 1
                    child = measures[slots[code]]
                    child.positions += 1
                    if child.sequence != sequence:
                        child.sequence = sequence
                        child.support += 1
                        child.hfsuub += arrays.most[sequence]
                        child.eifu += sdfu
            if ends_here:
                while head < tail and chain[window[tail - 1]].utility <= chain[upcoming].utility:
                    tail -= 1
                window[tail] = upcoming
                tail += 1
                upcoming += 1
    for index in range(count):
        slots[measures[index].code] = -1
    return count


_measure = compiled(_scan)


@compiled
def _build(
    arrays: Arrays,
    chain: np.ndarray,
    slots: np.ndarray,
    measures: np.ndarray,
    window: np.ndarray,
    elements: np.ndarray,
    starts: np.ndarray,
) -> None:
    for index, child in enumerate(measures):
        slots[child.code] = starts[index]
    _scan(arrays, chain, slots, measures, window, elements)
    for index, child in enumerate(measures):
        slots[child.code] = -1
        child.utility = 0.0
        child.sdfu = 0.0
        own = elements[starts[index] : starts[index + 1]]
        end = 0
        while end < len(own):
            end, utility, sdfu = _run_measures(arrays, own, end)
            child.utility += utility
            child.sdfu += sdfu
