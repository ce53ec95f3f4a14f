"""The search below the children that lie on the stack."""

import numpy as np

from pgfum_engine.core.compiling import compiled, inlined
from pgfum_engine.mining.kernel.children import adopt, has_room, link_chains, prune_children, report
from pgfum_engine.mining.kernel.guided import Guide, enter, steer
from pgfum_engine.mining.kernel.lengths import is_out_of_reach
from pgfum_engine.mining.kernel.projection import compact, narrow, open_level
from pgfum_engine.mining.kernel.records import (
    DONE,
    LEVELS,
    NEEDS_ROOM,
    NONE,
    PAUSED,
    SEGMENTS,
    SPANS,
    SYMBOLS,
    TIGHT_ROOM,
    WINDOW,
    Layout,
    Record,
    SharedRoot,
    Stack,
    lacks,
)
from pgfum_engine.mining.kernel.scores import clear_scores, cut_spans, score_spans

# About what opening a level costs, counted in visits of a cell.
_WORK_PER_LEVEL = 50
_WORK_PER_ENTRY = 4


@compiled
def advance(layout: Layout, root: SharedRoot, stack: Stack, guide: Guide, budget: int) -> int:
    """Walk until about `budget` cells were visited, `quota` patterns were found, or an array is too small."""
    state = stack.state[0]
    state.work = 0
    while state.top >= 0:
        parent = stack.levels[state.top]
        if parent.next_child == parent.end_child:
            state.top -= 1
        elif state.work >= budget or state.found >= state.quota:
            return PAUSED
        else:
            child = stack.children[parent.next_child]
            state.lacking = NONE
            descend = child.bound >= state.min_utility and _expand(layout, root, stack, guide, parent, child)
            if state.lacking != NONE:
                return NEEDS_ROOM
            parent.next_child += 1
            if descend:
                state.top += 1
            else:
                state.done += child.share
    return DONE


@inlined
def _expand(layout: Layout, root: SharedRoot, stack: Stack, guide: Guide, parent: Record, child: Record) -> bool:
    """Report the child's own children. Return whether some are worth a visit, and so are on the next level."""
    state = stack.state[0]
    if lacks(state, LEVELS, stack.levels, state.top + 2):
        return False
    if len(guide.nodes):
        enter(stack, guide, child)
    symbols, spans, codes = _score_children(layout, root, stack, parent, child)
    level = stack.levels[state.top + 1]
    room = state.max_length - state.top
    promising = prune_children(layout, stack, level, symbols, codes, room) if room > 1 else 0
    if len(guide.nodes):
        promising = steer(layout, stack, guide, symbols, codes, promising)
    fits = state.lacking == NONE and has_room(stack, level, codes[:promising])
    if fits and (len(guide.nodes) > 0 or report(layout, stack, level, symbols, codes)):
        state.candidates += len(codes)
        if promising:
            adopt(layout, stack, level, symbols, codes[:promising], child.share)
            link_chains(stack, spans, level.first_cell)
    clear_scores(stack, codes)
    return promising > 0


@inlined
def _score_children(
    layout: Layout, root: SharedRoot, stack: Stack, parent: Record, child: Record
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Open the child as the next level. Return its symbols, its spans and its children's codes, if it has any."""
    state = stack.state[0]
    nothing = stack.symbols[:0], stack.spans[:0], stack.touched[:0]
    room = state.max_length - state.top
    chain_size = np.int64(child.end_entry) - child.first_entry
    if room < TIGHT_ROOM and parent.scanned > parent.cell_count:  # The parent had one more, and that was tight too.
        compact(root, stack, parent, state.min_utility - child.reach)
    if (
        state.lacking != NONE
        or lacks(state, SEGMENTS, stack.segments, parent.end_segment + min(chain_size, parent.end_segment))
        or lacks(state, SYMBOLS, stack.symbols, 2 * parent.end_symbol - parent.first_symbol)
        or lacks(state, SPANS, stack.spans, 3 * chain_size)
        or lacks(state, WINDOW, stack.window, chain_size)
    ):
        return nothing
    level = stack.levels[state.top + 1]
    cells = root.cells if parent.borrows else stack.cells
    chains = root.entries if state.top == state.root else stack.entries
    size = open_level(stack, chains, parent, child, level)
    state.work += _WORK_PER_LEVEL + _WORK_PER_ENTRY * chain_size

    # The last f-item needs no bounds and no children, so it is scored on the parent's projection as it stands.
    symbols = stack.symbols[parent.first_symbol : parent.end_symbol]
    if room == 1:
        parent.scanned += size
    elif narrow(layout, stack, cells, chains, parent, level, size, room) and not is_out_of_reach(stack, chains, level):
        cells = stack.cells
        symbols = stack.symbols[level.first_symbol : level.end_symbol]
    else:
        return nothing
    spans = stack.spans[: cut_spans(layout, stack, cells, chains, level, room)]
    return symbols, spans, stack.touched[: score_spans(stack, cells, spans, level.first_cell, room > 1)]
