"""Narrows a parent's projection to the cells that a child's descendants can use."""

from typing import Any

import numpy as np

from pgfum_engine.core.compiling import add_fields, inlined, prefetch
from pgfum_engine.mining.kernel.records import (
    CELLS,
    DROPPED,
    EVEN,
    NONE,
    RESTS,
    TIGHT_ROOM,
    Layout,
    Record,
    SharedRoot,
    Stack,
    barred_item,
    lacks,
)

# Narrowing goes on while a round drops more than this share of the cells.
WORTH_A_ROUND = 0.3
# A projection is compacted if that leaves less than this share. A copy of the shared root costs memory, so it must
# save more.
_WORTH_COMPACTING = 0.75
_WORTH_COPYING = 0.5
# With fewer cells per symbol than this, listing the symbols that occur is quicker than looking at them all.
_SPARSE = 4
# The processor is asked for the first cells of the segment that is this many ahead.
_AHEAD = 4
_FETCHED_CELLS = 20
_CELLS_PER_CACHE_LINE = 4


@inlined
def open_level(stack: Stack, chains: np.ndarray, parent: Record, child: Record, level: Record) -> int:
    """Give the child a segment per sequence of its chain, in the parent's projection for now. Return their cells."""
    level.code = child.code
    level.steps = parent.steps + (child.code & 1 if child.code != NONE else 0)
    level.met = child.met
    level.borrows = 0
    level.scanned = 0
    level.first_cell = parent.end_cell
    level.first_symbol = parent.end_symbol
    level.next_child = parent.end_child
    level.end_child = parent.end_child
    level.end_entry = parent.end_entry
    level.first_segment = parent.end_segment
    last = np.uint64(parent.end_segment - 1)
    previous = np.uint32(DROPPED)
    first = np.uint32(0)
    prefix = 0.0
    bound = 0.0
    size = 0
    for index in range(child.first_entry, child.end_entry):
        entry = chains[index]
        source = stack.segments[entry.segment]
        goes_on = entry.segment == previous
        previous = entry.segment
        last += np.uint64(not goes_on)
        first = first if goes_on else np.uint32(index)
        size += (np.int64(source.stop) - source.start) * (not goes_on)
        prefix = max(entry.value, prefix * stack.factors[np.uint8(goes_on)])
        bound = max(entry.bound, bound * stack.factors[np.uint8(goes_on)])
        segment = stack.segments[last]
        segment.start = source.start
        segment.stop = source.stop
        segment.first_entry = first
        segment.end_entry = index + 1
        segment.prefix = prefix
        segment.bound = bound
    level.end_segment = np.int64(last) + 1
    return size


@inlined
def compact(root: SharedRoot, stack: Stack, level: Record, least_gain: float) -> None:
    """Drop the symbols that gain less than `least_gain`. Children come by descending `reach`, so none needs them."""
    size = 0
    for index, symbol in enumerate(stack.symbols[level.first_symbol : level.end_symbol]):
        useful = symbol.gain >= least_gain
        _rename(stack, index, index if useful else NONE)
        size += np.int64(symbol.cells) * useful
    if size < (_WORTH_COPYING if level.borrows else _WORTH_COMPACTING) * level.cell_count:
        if lacks(stack.state[0], CELLS, stack.cells, level.first_cell + size + 1):
            return
        cells = root.cells if level.borrows else stack.cells
        end = level.first_cell
        for segment in stack.segments[level.first_segment : level.end_segment]:
            end = _copy_kept(stack, cells, segment, end)
        stack.state[0].work += level.cell_count
        level.cell_count = size
        level.end_cell = end
        level.borrows = 0
    level.scanned = 0


@inlined
def narrow(
    layout: Layout,
    stack: Stack,
    cells: np.ndarray,
    chains: np.ndarray,
    parent: Record,
    level: Record,
    size: int,
    room: int,
) -> bool:
    """Copy the useful cells into the level's own projection. Dropping some tightens the bounds of the others."""
    state = stack.state[0]
    first_symbol = parent.first_symbol
    symbols = parent.end_symbol - parent.first_symbol
    is_first = True
    while True:
        touched, size = _sum_symbols(stack, cells, chains, level, symbols, size, room)
        kept = _select(layout, stack, first_symbol, level, touched, room)
        state.work += size
        parent.scanned += size * is_first
        if kept == 0 or lacks(state, CELLS, stack.cells, level.first_cell + kept + 1):
            return False
        if lacks(state, RESTS, stack.rests, kept + 1):
            return False
        state.work += size + kept
        _move(stack, cells, level)
        if kept >= (1 - WORTH_A_ROUND) * size:
            for segment in stack.segments[level.first_segment : level.end_segment]:
                _fill_rests(stack, segment, stack.rests[np.int64(segment.start) - level.first_cell :], room - 1)
            level.cell_count = kept
            return True
        _tighten(stack, chains, level, room)
        cells = stack.cells
        size = kept
        is_first = False
        first_symbol = level.first_symbol
        symbols = level.end_symbol - level.first_symbol


@inlined
def _sum_symbols(
    stack: Stack, cells: np.ndarray, chains: np.ndarray, level: Record, symbols: int, size: int, room: int
) -> tuple[int, int]:
    """Credit each sequence to the symbols that follow the pattern, and end its segment there.

    Return how many symbols are listed in `touched`, and how many cells follow.
    """
    segments = stack.segments[level.first_segment : level.end_segment]
    is_tight = room <= TIGHT_ROOM
    is_sparse = size < _SPARSE * symbols
    touched = 0
    size = 0
    for index, segment in enumerate(segments):
        fetch_ahead(cells, segments, index)
        earliest = chains[segment.end_entry - np.uint32(1)].position
        # With constant flags, each of these calls compiles to a loop of its own.
        if is_sparse:
            touched = _sum_segment(stack, cells, segment, earliest, is_tight, True, touched)
        elif is_tight:
            _sum_segment(stack, cells, segment, earliest, True, False, 0)
        else:
            _sum_segment(stack, cells, segment, earliest, False, False, 0)
        size += np.int64(segment.stop) - segment.start
    for symbol in range(0 if is_sparse else symbols):
        stack.touched[np.uint64(touched)] = symbol
        touched += _odd(stack, symbol).cells > 0
    return touched, size


@inlined
def _sum_segment(
    stack: Stack, cells: np.ndarray, segment: Record, earliest: int, is_tight: bool, lists: bool, touched: int
) -> int:
    place = np.uint64(segment.start)
    stop = segment.stop
    prefix = segment.prefix
    bound = segment.bound
    while place < stop and cells[place].position > earliest:
        mark = cells[place].mark
        gain = cells[place].value
        if is_tight:  # A symbol gains its largest value, so a cell adds what it has above the later ones.
            before = stack.peaks[mark]
            peak = max(before, gain)
            stack.peaks[mark & np.uint32(EVEN)] = peak
            gain = peak - before
        if lists:
            stack.touched[np.uint64(touched)] = mark >> 1
            touched += mark & (stack.symbol_sums[mark].cells == 0)
        add_fields(stack.symbol_sums[mark], (gain, 1.0, prefix, bound))
        place += np.uint64(1)
    segment.stop = place
    return touched


@inlined
def fetch_ahead(cells: np.ndarray, segments: np.ndarray, index: int) -> None:
    """Prefetch the next segments. They lie scattered, where the processor cannot foresee them."""
    start = np.int64(segments[np.uint64(min(index + _AHEAD, len(segments) - 1))].start)
    for offset in range(0, _FETCHED_CELLS, _CELLS_PER_CACHE_LINE):
        prefetch(cells, start + offset)


@inlined
def _select(layout: Layout, stack: Stack, first_symbol: int, level: Record, touched: int, room: int) -> int:
    """Renumber the symbols that can be part of a result, and return how many cells they have."""
    state = stack.state[0]
    min_utility = state.min_utility
    barred = barred_item(layout, state, level)
    count = 0
    for old in stack.touched[:touched]:
        stack.listed[np.uint64(count)] = old
        count += _odd(stack, old).bound >= min_utility
    listed = stack.listed[:count]
    count = 0
    for old in listed:
        stats = _odd(stack, old)
        fitem = stack.symbols[first_symbol + old].fitem
        if (
            stats.cells >= state.min_support
            and layout.item_of[fitem] != barred
            and stack.guide_places[fitem] >= state.is_restricted
        ):
            stats.gain += _even(stack, old).gain
            stats.cells += _even(stack, old).cells
            _even(stack, old).cells = fitem  # Renumbering may overwrite the symbols.
            listed[count] = old
            count += 1
    count = _within_gains(stack, level, count, room)

    for old in stack.touched[: touched if count else 0]:
        _rename(stack, old, NONE)
    cells = 0
    for new, old in enumerate(stack.listed[:count]):
        stats = _odd(stack, old)
        symbol = stack.symbols[level.first_symbol + new]
        symbol.fitem = _even(stack, old).cells
        symbol.cells = stats.cells
        symbol.gain = stats.gain
        _rename(stack, old, new)
        cells += int(stats.cells)
    for old in stack.touched[:touched]:
        for stats in (_even(stack, old), _odd(stack, old)):
            stats.cells = 0.0
            stats.gain = 0.0
            stats.prefix = 0.0
            stats.bound = 0.0
    level.end_symbol = level.first_symbol + count
    return cells


@inlined
def _within_gains(stack: Stack, level: Record, count: int, room: int) -> int:
    """Keep the listed symbols whose sequences could reach the threshold with what the listed symbols gain."""
    while True:
        best = 0.0
        total = 0.0
        for old in stack.listed[:count]:
            best = max(best, _odd(stack, old).gain)
            total += _odd(stack, old).gain
        kept = 0
        for old in stack.listed[:count]:
            stats = _odd(stack, old)
            most = stats.gain + (room - 1) * best if room <= TIGHT_ROOM else total
            stack.listed[np.uint64(kept)] = old
            kept += stats.prefix + most >= stack.state[0].min_utility
        if kept == count:
            level.best_gain = best
            return count
        count = kept


@inlined
def _even(stack: Stack, symbol: Any) -> Record:
    """Return the sums of the symbol's even mark. The index is unsigned, since Numba tests any other for its sign."""
    return stack.symbol_sums[np.uint64(2 * symbol)]


@inlined
def _odd(stack: Stack, symbol: Any) -> Record:
    return stack.symbol_sums[np.uint64(2 * symbol + 1)]


@inlined
def _rename(stack: Stack, old: Any, new: int) -> None:
    stack.renamed[np.uint64(2 * old)] = DROPPED if new == NONE else 2 * new
    stack.renamed[np.uint64(2 * old + 1)] = DROPPED if new == NONE else 2 * new + 1


@inlined
def _move(stack: Stack, cells: np.ndarray, level: Record) -> None:
    """Give the level its own projection of the renamed cells, without the segments that have none."""
    end = level.first_cell
    last = np.uint64(level.first_segment)
    for index in range(np.uint64(level.first_segment), np.uint64(level.end_segment)):
        stack.segments[last] = stack.segments[index]
        start = end
        end = _copy_kept(stack, cells, stack.segments[last], end)
        last += np.uint64(start < end)
    level.end_cell = end
    level.end_segment = last


@inlined
def _copy_kept(stack: Stack, cells: np.ndarray, segment: Record, start: int) -> int:
    """Move the segment's renamed cells to `start`. Writing each and counting only some needs no branch."""
    end = np.uint64(start)
    for place in range(segment.start, segment.stop):
        cell = cells[place]
        mark = stack.renamed[cell.mark]
        position = cell.position
        value = cell.value
        copy = stack.cells[end]
        copy.mark = mark
        copy.position = position
        copy.value = value
        end += np.uint64(mark != DROPPED)
    segment.start = start
    segment.stop = end
    return int(np.int64(end))


@inlined
def _tighten(stack: Stack, chains: np.ndarray, level: Record, room: int) -> None:
    """Bound each segment by the cells that it has left."""
    for segment in stack.segments[level.first_segment : level.end_segment]:
        _fill_rests(stack, segment, stack.rests, room)
        start = np.int64(segment.start)
        stop = np.int64(segment.stop)
        place = start
        bound = 0.0
        for entry in chains[segment.first_entry : segment.end_entry]:
            place = first_before(stack.cells, place, stop, entry.position + 1)
            bound = max(bound, entry.value + stack.rests[np.uint64(place - start)])
        segment.bound = bound


@inlined
def _fill_rests(stack: Stack, segment: Record, rests: np.ndarray, room: int) -> None:
    """Write, per cell, the most that `room` later occurrences can add. The last entry is that of all cells."""
    cells = stack.cells[segment.start : segment.stop]
    largest = stack.largest
    rest = 0.0
    pending = 0.0
    position = NONE
    if room > TIGHT_ROOM or room >= len(cells):
        for index, cell in enumerate(cells):
            if cell.position != position:  # An occurrence has a cell per region, and only the largest can count.
                rest = rest + pending
                pending = 0.0
                position = cell.position
            pending = max(pending, cell.value)
            rests[np.uint64(index)] = rest
        rests[len(cells)] = rest + pending
        return
    for rank in range(room):
        largest[rank] = 0.0
    for index, cell in enumerate(cells):
        complete = pending * stack.factors[np.uint8(cell.position != position)]
        rest = with_largest(largest, room, rest, complete)
        pending = max(pending - complete, cell.value)
        position = cell.position
        rests[np.uint64(index)] = rest
    rests[len(cells)] = with_largest(largest, room, rest, pending)


@inlined
def with_largest(largest: np.ndarray, room: int, total: float, value: float) -> float:
    """Keep the `room` largest values in rising order, and return their sum."""
    if value <= largest[0]:
        return total
    total += value - largest[0]
    rank = 0
    while rank + 1 < room and largest[rank + 1] < value:
        largest[rank] = largest[rank + 1]
        rank += 1
    largest[rank] = value
    return total


@inlined
def first_before(cells: np.ndarray, start: Any, stop: Any, position: int) -> Any:
    """Return the first cell from `start` on that lies before `position`, or `stop`.

    Most runs are too short to bisect.
    """
    if start == stop or cells[np.uint64(stop - 1)].position >= position:
        return stop
    while cells[np.uint64(start)].position >= position:
        start += 1
    return start
