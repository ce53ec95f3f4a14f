"""Reports the scored children that qualify, and keeps those whose descendants may."""

from typing import Any

import numpy as np

from pgfum_engine.core.compiling import add_row, inlined
from pgfum_engine.mining.kernel.projection import with_largest
from pgfum_engine.mining.kernel.records import (
    CHILDREN,
    CODES,
    CONTAINS,
    ENDS,
    ENTRIES,
    EVEN,
    PATTERNS,
    STARTS,
    TIGHT_ROOM,
    TOP_SYMBOLS,
    Layout,
    Record,
    Stack,
    barred_item,
    lacks,
)
from pgfum_engine.mining.kernel.scores import child_code


@inlined
def _met(layout: Layout, level: Record, fitem: Any, new_step: Any) -> int:
    """Return which of starts_with, ends_with and contains hold once this f-item is added."""
    role = layout.role_of[fitem]
    if level.steps + new_step > 1:
        role &= ~STARTS
    return int((level.met & ~ENDS if new_step else level.met) | role)


@inlined
def is_allowed(layout: Layout, state: Record, level: Record, fitem: Any, new_step: Any) -> bool:
    """Return whether the child meets the limits on its shape."""
    return bool(
        state.top + 1 >= state.min_length
        and level.steps + new_step >= state.min_steps
        and not state.required & ~_met(layout, level, fitem, new_step)
        and layout.item_of[fitem] != barred_item(layout, state, level)
    )


@inlined
def report(layout: Layout, stack: Stack, level: Record, symbols: np.ndarray, codes: np.ndarray) -> bool:
    """Write down the children that qualify, and return whether there was room for them all."""
    state = stack.state[0]
    found = state.found
    first_code = state.found_codes
    length = state.top + 1
    for code in codes:
        score = stack.scores[code]
        if score.utility < state.min_utility or score.support < state.min_support:
            continue
        fitem = np.int64(symbols[code >> 1].fitem)
        new_step = np.int64(code & 1)
        if is_allowed(layout, state, level, fitem, new_step):
            if found < len(stack.found) and first_code + length <= len(stack.found_codes):
                for depth in range(length - 1):
                    stack.found_codes[first_code + depth] = stack.levels[depth + 2].code
                stack.found_codes[first_code + length - 1] = 2 * fitem + new_step
                pattern = stack.found[found]
                pattern.length = length
                pattern.support = score.support
                pattern.utility = score.utility
            found += 1
            first_code += length
    if lacks(state, PATTERNS, stack.found, found) or lacks(state, CODES, stack.found_codes, first_code):
        return False
    state.work += first_code - state.found_codes
    state.found = found
    state.found_codes = first_code
    return True


@inlined
def prune_children(
    layout: Layout, stack: Stack, level: Record, symbols: np.ndarray, codes: np.ndarray, room: int
) -> int:
    """Move the promising children to the front of `codes`, and return how many they are."""
    state = stack.state[0]
    ending_gain = -np.inf
    containing_gain = -np.inf
    if state.required:
        for symbol in symbols:
            if layout.role_of[symbol.fitem] & ENDS:
                ending_gain = max(ending_gain, symbol.gain)
            if layout.role_of[symbol.fitem] & CONTAINS:
                containing_gain = max(containing_gain, symbol.gain)

    promising = 0
    for index, code in enumerate(codes):
        score = stack.scores[code]
        if score.bound < state.min_utility or score.support < state.min_support or not score.entries:
            continue
        fitem = np.int64(symbols[code >> 1].fitem)
        new_step = np.int64(code & 1)
        missing = state.required & ~_met(layout, level, fitem, new_step)
        next_gain = level.best_gain
        if missing & ENDS:
            next_gain = min(next_gain, ending_gain)
        if missing & CONTAINS:
            next_gain = min(next_gain, containing_gain)
        score.reach = score.utility
        if room <= TIGHT_ROOM:
            score.reach += (room - 2) * level.best_gain
            score.bound = min(score.bound, score.reach + next_gain)
        dead_end = (
            next_gain < 0
            or level.steps + new_step + room - 1 < state.min_steps
            or (missing & STARTS != 0 and layout.item_of[fitem] > state.start_item)
        )
        if score.bound >= state.min_utility and not dead_end:
            promising = promote(codes, index, promising)
    if promising and room <= TIGHT_ROOM:
        return _prune_by_pairs(stack, level, symbols, codes[:promising], room)
    return promising


@inlined
def promote(codes: np.ndarray, index: int, front: int) -> int:
    codes[index], codes[front] = codes[front], codes[index]
    return front + 1


@inlined
def _prune_by_pairs(stack: Stack, level: Record, symbols: np.ndarray, codes: np.ndarray, room: int) -> int:
    """Prune the children again, by what the best symbols gain in each child's own sequences, and count the rest."""
    other_gain = _choose_top_symbols(stack, symbols)
    for symbol in range(len(symbols)):
        for top in range(TOP_SYMBOLS):
            stack.pair_gains[symbol, top] = 0.0
    for segment in stack.segments[level.first_segment : level.end_segment]:
        _add_pair_gains(stack, stack.cells[segment.start : segment.stop])
    stack.state[0].work += 2 * level.cell_count

    promising = 0
    for index, code in enumerate(codes):
        score = stack.scores[code]
        gain = other_gain
        for top in range(TOP_SYMBOLS):
            gain = max(gain, stack.pair_gains[code >> 1, top])
        score.reach = score.utility + (room - 2) * gain
        score.bound = min(score.bound, score.reach + gain)
        if score.bound >= stack.state[0].min_utility:
            promising = promote(codes, index, promising)
    return promising


@inlined
def _choose_top_symbols(stack: Stack, symbols: np.ndarray) -> float:
    """Note each symbol's place among the top symbols under its odd mark in `renamed`. Return the best other gain."""
    largest = stack.largest
    for rank in range(TOP_SYMBOLS + 1):
        largest[rank] = 0.0
    for symbol in symbols:
        with_largest(largest, TOP_SYMBOLS + 1, 0.0, symbol.gain)
    chosen = 0
    for index, symbol in enumerate(symbols):
        is_top = symbol.gain > largest[0]
        stack.renamed[2 * index + 1] = chosen if is_top else TOP_SYMBOLS
        chosen += is_top
    return float(largest[0])


@inlined
def _add_pair_gains(stack: Stack, cells: np.ndarray) -> None:
    """Credit each symbol of one segment with the top symbols' largest values after its earliest cell."""
    peaks = stack.largest
    top_peaks = stack.top_peaks
    for top in range(TOP_SYMBOLS):
        peaks[top] = 0.0
    peaks[TOP_SYMBOLS] = np.inf
    row = 0
    symbols = 0
    for cell in cells:
        mark = cell.mark
        stack.renamed[mark & np.uint32(EVEN)] = row
        stack.listed[np.uint64(symbols)] = mark >> 1
        symbols += mark & 1
        place = stack.renamed[mark | np.uint32(1)]
        if cell.value > peaks[place]:
            peaks[place] = cell.value
            row = min(row + 1, len(top_peaks) - 1)  # Raising the last row again only loosens the bound.
            for top in range(TOP_SYMBOLS):
                top_peaks[np.uint64(row), top] = peaks[top]
    for symbol in stack.listed[:symbols]:
        row_after = stack.renamed[np.uint32(2 * symbol)]
        add_row(stack.pair_gains, symbol, top_peaks, row_after, TOP_SYMBOLS)


@inlined
def has_room(stack: Stack, level: Record, codes: np.ndarray) -> bool:
    """Return whether the stack has room for these children and their chains."""
    if not len(codes):
        return True
    state = stack.state[0]
    entries = 0
    for code in codes:
        entries += int(stack.scores[code].entries)
    return not (
        lacks(state, CHILDREN, stack.children, level.end_child + len(codes))
        or lacks(state, ENTRIES, stack.entries, level.end_entry + entries)
    )


@inlined
def adopt(layout: Layout, stack: Stack, level: Record, symbols: np.ndarray, codes: np.ndarray, share: float) -> None:
    """Put the children on the level by descending `reach`, and reserve the room for their chains."""
    gap = len(codes)
    while gap > 1:  # Shell sort: it compiles in no time and needs no memory.
        gap = gap // 3 + 1 if gap > 2 else 1
        for index in range(gap, len(codes)):
            code = codes[index]
            place = index
            while place >= gap and stack.scores[codes[place - gap]].reach < stack.scores[code].reach:
                codes[place] = codes[place - gap]
                place -= gap
            codes[place] = code

    entries = 0.0
    for code in codes:
        entries += stack.scores[code].entries
    for code in codes:
        score = stack.scores[code]
        fitem = np.int64(symbols[code >> 1].fitem)
        new_step = np.int64(code & 1)
        child = stack.children[level.end_child]
        level.end_child += 1
        child.code = 2 * fitem + new_step
        child.met = _met(layout, level, fitem, new_step)
        child.reach = score.reach
        child.bound = score.bound
        child.share = share * score.entries / entries
        child.first_entry = level.end_entry
        score.cursor = level.end_entry
        level.end_entry += int(score.entries)
        child.end_entry = level.end_entry


@inlined
def link_chains(stack: Stack, spans: np.ndarray, first_cell: int) -> None:
    """Fill the chains of the adopted children: a counting sort. Other cells go to entry 0, which needs no branch."""
    for span in spans:
        segment = span.segment
        new_step = span.new_step
        prefix = span.prefix
        for place in range(span.start, span.stop):
            cell = stack.cells[place]
            rest = stack.rests[np.uint64(place - first_cell)]
            score = stack.scores[child_code(cell, new_step)]
            slot = np.uint32(score.cursor * (rest > 0))
            position = cell.position
            value = prefix + cell.value
            score.cursor += slot > 0
            entry = stack.entries[slot]
            entry.segment = segment
            entry.position = position
            entry.value = value
            entry.bound = value + rest
