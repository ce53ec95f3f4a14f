"""Lays the f-matrix out as cells."""

from typing import NamedTuple

import numpy as np

from pgfum_engine.core.compiling import compiled
from pgfum_engine.mining.kernel.records import SharedRoot


class Histories(NamedTuple):
    """The database's arrays of these names, and each occurrence's row of values."""

    sequence_starts: np.ndarray
    basket_starts: np.ndarray
    item_of: np.ndarray
    weight_of: np.ndarray  # empty without weights
    row_of: np.ndarray
    values: np.ndarray  # per row and region
    first_fitem: np.ndarray  # per item
    is_usable: np.ndarray  # per basket


@compiled
def fill_cells(
    data: Histories, next_basket: np.ndarray, root: SharedRoot, segments: np.ndarray, seen_in: np.ndarray
) -> int:
    """Number the occurrences as positions, with a spare one before each sequence, where the root ends.

    Each sequence gets a segment and an entry. Returns how many cells there are.
    """
    end = np.uint64(0)
    for sequence in range(len(segments)):
        first, last = data.sequence_starts[sequence], data.sequence_starts[sequence + 1] - 1
        segments[sequence].start = end
        total = 0.0
        for basket in range(last, first - 1, -1):
            start, stop = data.basket_starts[basket], data.basket_starts[basket + 1]
            for index in range(stop - 1, start - 1, -1):
                occurrence, position = np.uint64(index), index + sequence + 1
                next_basket[np.uint64(position)] = stop + sequence + 1
                if not data.is_usable[basket]:
                    continue
                weight = data.weight_of[occurrence] if len(data.weight_of) else 1.0
                row, fitem = np.uint32(data.row_of[occurrence]), data.first_fitem[np.uint32(data.item_of[occurrence])]
                for region in range(data.values.shape[1]):
                    value, symbol = data.values[row, region] * weight, np.uint64(fitem + region)
                    cell, seen = root.cells[end], seen_in[symbol]
                    cell.mark, cell.position, cell.value = 2 * symbol + (seen != sequence), position, value
                    seen_in[symbol] = seen + (sequence - seen) * (value > 0)
                    end += np.uint64(value > 0)
                    total += value
        spare = data.basket_starts[first] + sequence
        next_basket[spare] = spare + 1
        segments[sequence].stop = end
        entry = root.entries[sequence]
        entry.segment, entry.position, entry.value, entry.bound = sequence, spare, 0.0, total
    return int(np.int64(end))
