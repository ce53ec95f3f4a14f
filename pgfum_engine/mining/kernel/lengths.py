"""A bound for sequences that repeat a few items many times.

The usual bound lets each sequence add all that it has left. But a pattern has one length: a short one adds only the
largest values of a long sequence, and a long one does not fit a short sequence at all. So each length gets a bound.
"""

import numpy as np

from pgfum_engine.core.compiling import inlined
from pgfum_engine.mining.kernel.records import MOST_RANKED, Record, Stack

# The bound takes time with the square of a segment's length. That pays once each symbol repeats this often.
_LEAST_REPEATS = 2


@inlined
def is_out_of_reach(stack: Stack, chains: np.ndarray, level: Record) -> bool:
    """Return True only if no descendant of the level, of any length, can reach the threshold."""
    segments = stack.segments[level.first_segment : level.end_segment]
    if level.cell_count < _LEAST_REPEATS * len(segments) * (level.end_symbol - level.first_symbol):
        return False
    bounds = stack.length_bounds
    for added in range(MOST_RANKED):
        bounds[added] = 0.0
    for segment in segments:
        if segment.stop - segment.start > MOST_RANKED:
            return False
        for added in range(_bound_segment(stack, chains, segment)):
            bounds[added] += stack.segment_bounds[added]
    stack.state[0].work += 4 * level.cell_count
    highest = 0.0
    for bound in bounds:
        highest = max(highest, bound)
    return bool(highest < stack.state[0].min_utility)


@inlined
def _bound_segment(stack: Stack, chains: np.ndarray, segment: Record) -> int:
    """Write the most that one sequence can be worth with 1, 2, 3... more f-items, and return how many more fit."""
    cells = stack.cells[segment.start : segment.stop]
    ranked = stack.ranked
    bounds = stack.segment_bounds
    place = 0
    count = 0
    for entry in chains[segment.first_entry : segment.end_entry]:
        while place < len(cells) and cells[place].position > entry.position:
            position = cells[place].position
            value = 0.0
            while place < len(cells) and cells[place].position == position:  # Only one region of it can count.
                value = max(value, cells[place].value)
                place += 1
            _insert(ranked, count, value)
            bounds[count] = 0.0
            count += 1
        total = entry.value
        for added in range(count):
            total += ranked[added]
            bounds[added] = max(bounds[added], total)
    return count


@inlined
def _insert(ranked: np.ndarray, count: int, value: float) -> None:
    """Add a value to the first `count`, which are in descending order."""
    place = count
    while place > 0 and ranked[place - 1] < value:
        ranked[place] = ranked[place - 1]
        place -= 1
    ranked[place] = value
