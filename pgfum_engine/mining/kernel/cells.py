"""Lays the f-matrix out as cells."""

from typing import NamedTuple

import numpy as np

from pgfum_engine.core.compiling import compiled, readable
from pgfum_engine.mining.fmatrix import FuzzyValues
from pgfum_engine.mining.kernel.records import SharedRoot


class FuzzyArrays(NamedTuple):
    """The database's arrays of these names, and each occurrence's row of values."""

    sequence_starts: np.ndarray
    basket_starts: np.ndarray
    item_of: np.ndarray
    weight_of: np.ndarray  # empty without weights
    row_of: np.ndarray
    values: np.ndarray  # per row and region
    first_fitem: np.ndarray  # per item

    @classmethod
    def of(cls, fuzzy_values: FuzzyValues) -> "FuzzyArrays":
        database = fuzzy_values.database
        return cls(
            sequence_starts=readable(database.sequence_starts, np.int64),
            basket_starts=readable(database.basket_starts, np.int64),
            item_of=readable(database.item_of, np.int32),
            weight_of=readable(np.empty(0) if database.weight_of is None else database.weight_of, np.float64),
            row_of=readable(fuzzy_values.row_of, np.int32),
            values=readable(fuzzy_values.values, np.float64),
            first_fitem=readable(fuzzy_values.fitems.starts, np.int64),
        )


@compiled
def fill_cells(
    data: FuzzyArrays,
    is_usable: np.ndarray,
    next_basket: np.ndarray,
    root: SharedRoot,
    segments: np.ndarray,
    seen_in: np.ndarray,
) -> int:
    """Number the occurrences as positions, with a spare one before each sequence, where the root ends.

    Each sequence gets a segment and an entry, and only the usable baskets get cells. Return how many cells there are.
    """
    end = np.uint64(0)
    for sequence in range(len(segments)):
        first = data.sequence_starts[sequence]
        last = data.sequence_starts[sequence + 1] - 1
        segments[sequence].start = end
        total = 0.0
        for basket in range(last, first - 1, -1):
            start = data.basket_starts[basket]
            stop = data.basket_starts[basket + 1]
            for index in range(stop - 1, start - 1, -1):
                occurrence = np.uint64(index)
                position = index + sequence + 1
                next_basket[np.uint64(position)] = stop + sequence + 1
                if not is_usable[basket]:
                    continue
                weight = data.weight_of[occurrence] if len(data.weight_of) else 1.0
                row = np.uint32(data.row_of[occurrence])
                fitem = data.first_fitem[np.uint32(data.item_of[occurrence])]
                for region in range(data.values.shape[1]):
                    value = data.values[row, region] * weight
                    symbol = np.uint64(fitem + region)
                    cell = root.cells[end]
                    seen = seen_in[symbol]
                    cell.mark = 2 * symbol + (seen != sequence)
                    cell.position = position
                    cell.value = value
                    seen_in[symbol] = seen + (sequence - seen) * (value > 0)
                    end += np.uint64(value > 0)
                    total += value
        spare = data.basket_starts[first] + sequence
        next_basket[spare] = spare + 1
        segments[sequence].stop = end
        entry = root.entries[sequence]
        entry.segment = sequence
        entry.position = spare
        entry.value = 0.0
        entry.bound = total
    return int(np.int64(end))
