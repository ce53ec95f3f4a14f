"""The exact value, support and bound of all the children of a level."""

from typing import Any

import numpy as np

from pgfum_engine.core.compiling import add_fields, inlined, prefetch
from pgfum_engine.mining.kernel.projection import fetch_ahead, first_before
from pgfum_engine.mining.kernel.records import EVEN, NONE, STARTS, Layout, Record, Stack

# The processor is asked for the basket of the entry that is this many ahead.
_AHEAD = 16


@inlined
def cut_spans(layout: Layout, stack: Stack, cells: np.ndarray, chains: np.ndarray, level: Record, room: int) -> int:
    """Cut the level's cells into spans that each extend one best instance, and return how many there are."""
    state = stack.state[0]
    may_join = state.has_joins and level.code != NONE and level.steps + room > state.min_steps
    may_follow = level.code == NONE or (level.steps < state.max_steps and not state.required & ~level.met & STARTS)
    count = 0
    end_entry = stack.segments[level.end_segment - 1].end_entry
    for index in range(level.first_segment, level.end_segment):
        segment = stack.segments[np.uint64(index)]
        if room == 1:
            fetch_ahead(cells, stack.segments[: level.end_segment], index)
        if segment.start < segment.stop:
            chain = chains[segment.first_entry : segment.end_entry]
            if may_join:
                for ahead in range(segment.first_entry + _AHEAD, min(segment.end_entry + _AHEAD, end_entry)):
                    prefetch(layout.next_basket, chains[np.uint64(ahead)].position)
                count = _cut_baskets(layout, stack, cells, chain, index, count)
            if may_follow and len(layout.window_end):
                count = _cut_windows(layout, stack, cells, chain, index, count)
            elif may_follow:
                count = _cut_rises(layout, stack, cells, chain, index, count)
    return count


@inlined
def _cut_baskets(layout: Layout, stack: Stack, cells: np.ndarray, chain: np.ndarray, index: int, count: int) -> int:
    """Add the spans for I-extensions: the rest of each basket in which the pattern ends."""
    segment = stack.segments[np.uint64(index)]
    stop = np.int64(segment.start)
    end = np.int64(segment.stop)
    for entry in chain:
        basket_end = layout.next_basket[np.uint32(entry.position)]
        if basket_end > entry.position + 1:
            start = first_before(cells, stop, end, basket_end)
            stop = first_before(cells, start, end, entry.position + 1)
            count = _add_span(stack, count, index, 0, start, stop, entry.value)
    return count


@inlined
def _cut_rises(layout: Layout, stack: Stack, cells: np.ndarray, chain: np.ndarray, index: int, count: int) -> int:
    """Add the spans for S-extensions without a gap limit: one for each entry that beats all before it."""
    segment = stack.segments[np.uint64(index)]
    rises = 0
    best = -1.0
    has_joins = stack.state[0].has_joins
    for place in range(len(chain) - 1, -1, -1):
        value = chain[np.uint64(place)].value
        stack.window[np.uint64(rises)] = place
        rises += value > best
        best = max(best, value)
    start = np.int64(segment.start)
    end = np.int64(segment.stop)
    for rank in range(rises - 1, -1, -1):
        entry = chain[np.uint32(stack.window[np.uint64(rank)])]
        basket_end = layout.next_basket[np.uint32(entry.position)] if has_joins else entry.position + 1
        stop = first_before(cells, start, end, basket_end)
        count = _add_span(stack, count, index, 1, start, stop, entry.value)
        start = stop
    return count


@inlined
def _cut_windows(layout: Layout, stack: Stack, cells: np.ndarray, chain: np.ndarray, index: int, count: int) -> int:
    """Add the spans for S-extensions under a gap limit, by a sliding maximum over the entries."""
    segment = stack.segments[index]
    window = stack.window
    head = 0
    tail = 0
    waiting = 0
    start = np.int64(segment.start)
    end = np.int64(segment.stop)
    while start < end:
        position = cells[start].position
        while waiting < len(chain) and layout.window_end[chain[waiting].position] > position:
            while head < tail and chain[window[tail - 1]].value <= chain[waiting].value:
                tail -= 1
            window[tail] = waiting
            tail += 1
            waiting += 1
        while head < tail and layout.next_basket[chain[window[head]].position] > position:
            head += 1
        if head == tail and waiting == len(chain):
            break
        holds_from = layout.window_end[chain[waiting].position] if waiting < len(chain) else 0
        if head < tail:
            holds_from = max(holds_from, layout.next_basket[chain[window[head]].position])
        stop = first_before(cells, start, end, holds_from)
        if head < tail:
            count = _add_span(stack, count, index, 1, start, stop, chain[window[head]].value)
        start = stop
    return count


@inlined
def _add_span(stack: Stack, count: int, segment: int, new_step: int, start: Any, stop: Any, prefix: float) -> int:
    span = stack.spans[np.uint64(count)]
    span.segment = segment
    span.new_step = new_step
    span.start = start
    span.stop = stop
    span.prefix = prefix
    return int(count + (start < stop))


@inlined
def child_code(cell: Record, new_step: Any) -> Any:
    """Return the child that the cell extends a pattern to, by the level's symbols."""
    return np.uint32((cell.mark & np.uint32(EVEN)) | new_step)


@inlined
def score_spans(stack: Stack, cells: np.ndarray, spans: np.ndarray, first_cell: int, bounded: bool) -> int:
    """Score the children, list them in `touched`, and return how many there are."""
    touched = 0
    work = 0
    for span in spans:
        segment = span.segment
        new_step = span.new_step
        prefix = span.prefix
        work += np.int64(span.stop) - span.start
        for place in range(span.start, span.stop):
            cell = cells[place]
            code = child_code(cell, new_step)
            value = prefix + cell.value
            score = stack.scores[code]
            if score.segment == NONE:
                stack.touched[np.uint64(touched)] = code
                touched += 1
            seen = stack.factors[np.uint8(score.segment == segment)]
            score.segment = segment
            before = score.best * seen
            best = max(before, value)
            score.best = best
            if bounded:
                rest = stack.rests[np.uint64(place - first_cell)]
                goes_on = stack.factors[np.uint8(rest > 0)]
                bound_before = score.best_bound * seen
                bound = max(bound_before, (value + rest) * goes_on)
                score.best_bound = bound
                add_fields(score, (best - before, 1 - seen, bound - bound_before, goes_on))
            else:
                add_fields(score, (best - before, 1 - seen))
    stack.state[0].work += 2 * work
    return touched


@inlined
def clear_scores(stack: Stack, codes: np.ndarray) -> None:
    for code in codes:
        score = stack.scores[code]
        score.segment = NONE
        score.cursor = 0
        score.utility = 0.0
        score.support = 0.0
        score.bound = 0.0
        score.entries = 0.0
