"""The fast search: a depth-first walk of the FE-tree on an explicit stack, which can pause.

A *level* of the stack is one pattern. It owns a *view*: per sequence a *segment* of the *cells* that lie
after the pattern, latest first, and only for f-items that can still be part of a result. Those f-items are
renumbered as *symbols*, so that tables shrink with depth. A level also owns its promising *children*, each
with a chain of *entries*: the positions where the child ends, and its best value there.

Expanding a child narrows the parent's view, cuts it into *spans* in which the best value of the prefix is
constant, and scores all of the next children in one pass over the spans. docs/architecture.md gives the bounds.

Everything compiled stays in this file, because Numba's cache watches no other.
"""

from typing import Any, NamedTuple

import numpy as np

from pgfum_engine.mining.compiling import compiled, inlined

Record = Any


def _record(**fields: str) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


# One occurrence in one region: an entry of the paper's f-matrix.
CELL = _record(
    symbol="u4",  # its f-item, as the level numbers it
    position="i4",  # its occurrence, counted through the whole database
    value="f8",  # its fuzzy utility
)
# An extension position: an element of the paper's fuzzy utility chain.
ENTRY = _record(
    segment="u4",  # its sequence, as a segment of the parent level
    position="i4",  # where the pattern's last f-item lies
    value="f8",  # the best instance that ends there
    bound="f8",  # that, plus the most that can follow: the paper's SDFU, tightened
)
# What one sequence holds for one level.
SEGMENT = _record(
    start="u4",  # its first cell, which is the latest
    stop="u4",  # past its last cell
    first_entry="u4",  # its part of the level's chain begins here
    end_entry="u4",  # and ends before this
)
# A run of cells that all extend the same best instance.
SPAN = _record(
    segment="i4",  # the sequence
    new_step="u4",  # 1 for an S-extension, 0 for an I-extension
    start="u4",  # the first cell
    stop="u4",  # past the last cell
    prefix="f8",  # the value of that instance
)
# An f-item that is still of use below a level.
SYMBOL = _record(
    fitem="u4",  # its number in the f-matrix
    cells="u4",  # how many cells of the view it has
    gain="f8",  # the sum over the view's segments of its largest value there
)
# A child whose descendants are worth a visit.
CHILD = _record(
    code="i4",  # twice its last f-item, plus 1 if that opens a step; NONE for the root
    met="i4",  # which of STARTS, ENDS and CONTAINS it meets
    first_entry="u4",  # its chain begins here
    end_entry="u4",  # and ends before this
    utility="f8",  # its fuzzy utility
    bound="f8",  # the most that a descendant can be worth
    share="f8",  # its estimated share of the whole search, for progress
)
# A pattern on the stack. It owns a stretch of each array, right after its parent's.
LEVEL = _record(
    code="i4",  # as in CHILD
    steps="i4",  # how many steps the pattern has
    met="i4",  # as in CHILD
    cell_count="i8",  # the cells in its view
    scanned="i8",  # the cells that children have visited since the view was last shed
    best_gain="f8",  # the largest gain of any of its symbols
    first_cell="i8",  # its view begins here
    end_cell="i8",  # and ends before this
    first_segment="i8",  # its segments begin here
    end_segment="i8",  # and end before this
    first_symbol="i8",  # its symbols begin here
    end_symbol="i8",  # and end before this
    next_child="i8",  # the first child that is still to visit
    end_child="i8",  # past its last child
    end_entry="i8",  # past its children's chains
)
# Scratch, per symbol, while a view is narrowed.
TALLY = _record(
    segment="i4",  # the last segment that it was seen in
    support="i4",  # the segments that have it after the pattern
    cells="u4",  # its cells there; 0 once it is dropped
    fitem="u4",  # a copy, since renumbering overwrites the symbols
    bound="f8",  # the sum of those segments' bounds: the paper's EIFU, tightened
    best="f8",  # its largest value in the last segment
    gain="f8",  # the sum of those largest values
    prefix="f8",  # the pattern's own value in those segments
)
# Scratch, per child (twice a symbol, plus 1 for a new step), while a level is scored.
SCORE = _record(
    segment="i4",  # the last segment that it was seen in
    support="i4",  # the segments that have it
    entries="u4",  # how long its chain would be
    cursor="u4",  # where its next entry goes; 0 unless it was adopted
    best="f8",  # its best instance in the last segment
    utility="f8",  # the sum of those: its fuzzy utility
    best_bound="f8",  # its best bound in the last segment
    bound="f8",  # the sum of those: the paper's SDFU, tightened
)
# A pattern that qualifies. Its codes follow the last one's in `found_codes`.
FOUND = _record(
    length="i4",  # how many codes it has
    support="i4",  # its sequences
    utility="f8",  # its fuzzy utility
)
# What Python and the kernel tell each other between calls.
STATE = _record(
    floor="f8",  # the least value that qualifies
    min_length="i8",  # shorter patterns are not reported
    max_length="i8",  # longer ones are not searched
    min_steps="i8",  # as in the settings
    max_steps="i8",  # as in the settings
    min_support="i8",  # as in the settings
    no_repeats="i8",  # 1 for an item once per pattern
    required="i8",  # which of STARTS, ENDS and CONTAINS a pattern must meet
    start_item="i8",  # the item of starts_with, or NONE
    quota="i8",  # pause after this many patterns
    top="i8",  # the deepest level in use, or -1 when the walk is over
    found="i8",  # the patterns reported in this call
    found_codes="i8",  # their codes
    candidates="i8",  # the children scored in this call
    work="i8",  # roughly the cells visited in this call
    done="f8",  # the share of the search that this call finished
    lacking="i8",  # after NEEDS_ROOM: which array of the stack is too small
    needed="i8",  # and the size that it needs
)

DONE, PAUSED, NEEDS_ROOM = range(3)
# The roles of an item under starts_with, ends_with and contains.
STARTS, ENDS, CONTAINS = 1, 2, 4
# With room for more f-items than this, the length limit is too loose to be worth its bounds.
TIGHT_ROOM = 24
# Narrowing goes on while a round drops more than this share of the cells.
WORTH_A_ROUND = 0.25
NONE = -1
_DROPPED = 0xFFFFFFFF


class Layout(NamedTuple):
    """What all walkers share."""

    next_basket: np.ndarray  # per position: where the next basket starts
    window_end: np.ndarray  # per position: the first one that is too late for the next step
    item_of: np.ndarray  # per f-item
    role_of: np.ndarray  # per f-item


class Stack(NamedTuple):
    """One walker's memory. The arrays before `tallies` grow when `advance` asks for it."""

    levels: np.ndarray  # LEVEL per depth; level 0 holds all the data
    cells: np.ndarray  # CELL: the levels' views
    segments: np.ndarray  # SEGMENT
    symbols: np.ndarray  # SYMBOL
    children: np.ndarray  # CHILD
    entries: np.ndarray  # ENTRY: the children's chains
    spans: np.ndarray  # SPAN of the level that is being scored
    window: np.ndarray  # the entries in reach of a cell, their values falling
    rests: np.ndarray  # per cell of the newest view, the most that can follow it: MRFU, tightened
    found: np.ndarray  # FOUND
    found_codes: np.ndarray  # their codes
    tallies: np.ndarray  # TALLY per symbol
    scores: np.ndarray  # SCORE per child
    renamed: np.ndarray  # per symbol, its number in the narrowed view
    touched: np.ndarray  # the tallies or scores in use, so that only those are reset
    largest: np.ndarray  # the best few values that remain, when room is tight
    state: np.ndarray  # one STATE


_LEVELS, _CELLS, _SEGMENTS, _SYMBOLS, _CHILDREN, _ENTRIES, _SPANS, _WINDOW, _RESTS, _FOUND, _CODES = range(11)


@compiled
def advance(layout: Layout, stack: Stack, budget: int) -> int:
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
            descend = child.bound >= state.floor and _expand(layout, stack, parent, child)
            if state.lacking != NONE:
                return NEEDS_ROOM
            parent.next_child += 1
            if descend:
                state.top += 1
            else:
                state.done += child.share
    return DONE


@inlined
def _expand(layout: Layout, stack: Stack, parent: Record, child: Record) -> bool:
    """Report the child's own children. True when some are worth a visit; they are then on the next level."""
    state = stack.state[0]
    length = state.top
    room = state.max_length - length
    chain_size = np.int64(child.end_entry) - child.first_entry
    if (
        _lacks(state, _LEVELS, stack.levels, length + 2)
        or _lacks(state, _SEGMENTS, stack.segments, parent.end_segment + chain_size)
        or _lacks(state, _SYMBOLS, stack.symbols, 2 * parent.end_symbol - parent.first_symbol)
        or _lacks(state, _SPANS, stack.spans, 3 * chain_size)
        or _lacks(state, _WINDOW, stack.window, chain_size)
    ):
        return False
    if room <= TIGHT_ROOM and parent.scanned > parent.cell_count:
        _shed(stack, parent, state.floor - child.utility - (room - 1) * parent.best_gain)
    level = stack.levels[length + 1]
    _open_level(stack, parent, child, level)
    state.work += 50 + 4 * chain_size

    # The last f-item needs no bounds and no children, so it is scored on the parent's view as it stands.
    first_symbol = parent.first_symbol
    if room > 1:
        if not _narrow(layout, stack, parent, level, room):
            return False
        first_symbol = level.first_symbol
    spans = stack.spans[: _cut_spans(layout, stack, level, room)]
    codes = stack.touched[: _score(stack, spans, level.first_cell, room > 1)]
    if room == 1:
        for span in spans:
            parent.scanned += np.int64(span.stop) - span.start

    symbols = stack.symbols[first_symbol:]
    promising = _sift(layout, stack, level, symbols, codes, room)
    if state.lacking == NONE:
        state.candidates += len(codes)
        if promising:
            _adopt(layout, stack, level, symbols, codes[:promising], child.share)
            _link_chains(stack, spans, level.first_cell)
    for code in codes:
        score = stack.scores[code]
        score.segment = NONE
        score.support = score.entries = score.cursor = 0
        score.utility = score.bound = 0.0
    return promising > 0


@inlined
def _lacks(state: Record, which: int, array: np.ndarray, size: int) -> bool:
    if len(array) < size:
        state.lacking = which
        state.needed = size
    return len(array) < size


@inlined
def _open_level(stack: Stack, parent: Record, child: Record, level: Record) -> None:
    """Give the child a segment per sequence of its chain. They point into the parent's cells for now."""
    level.code = child.code
    level.steps = parent.steps + (child.code & 1 if child.code != NONE else 0)
    level.met = child.met
    level.scanned = 0
    level.first_cell = parent.end_cell
    level.first_symbol = parent.end_symbol
    level.next_child = level.end_child = parent.end_child
    level.end_entry = parent.end_entry
    level.first_segment = parent.end_segment
    end = parent.end_segment
    previous = np.uint32(_DROPPED)
    for index in range(child.first_entry, child.end_entry):
        source = stack.entries[index].segment
        if source != previous:
            previous = source
            segment = stack.segments[end]
            segment.start = stack.segments[source].start
            segment.stop = stack.segments[source].stop
            segment.first_entry = index
            end += 1
        stack.segments[end - 1].end_entry = index + 1
    level.end_segment = end


@inlined
def _shed(stack: Stack, level: Record, least_gain: float) -> None:
    """Children come best first, so a symbol that gains too little for this one is no use to the rest."""
    level.scanned = 0
    size = 0
    for index, symbol in enumerate(stack.symbols[level.first_symbol : level.end_symbol]):
        useful = symbol.gain >= least_gain
        stack.renamed[index] = index if useful else _DROPPED
        size += np.int64(symbol.cells) * useful
    if size < (1 - WORTH_A_ROUND) * level.cell_count:
        end = level.first_cell
        for segment in stack.segments[level.first_segment : level.end_segment]:
            end = _copy_kept(stack, segment, end)
        stack.state[0].work += level.cell_count
        level.cell_count = size


@inlined
def _narrow(layout: Layout, stack: Stack, parent: Record, level: Record, room: int) -> bool:
    """Copy the useful cells into the level's own view. Dropping some tightens the bounds of the others."""
    state = stack.state[0]
    segments = stack.segments[level.first_segment : level.end_segment]
    touched = size = 0
    for index, segment in enumerate(segments):
        touched = _tally(stack, segment, index, touched, room)
        size += np.int64(segment.stop) - segment.start
    parent.scanned += size
    kept = _select(layout, stack, parent.first_symbol, level, touched, room)
    state.work += size
    if (
        kept == 0
        or _lacks(state, _CELLS, stack.cells, level.first_cell + kept + 1)
        or _lacks(state, _RESTS, stack.rests, kept + 1)
    ):
        return False

    while kept > 0:
        again = kept < (1 - WORTH_A_ROUND) * size
        size = kept
        touched = 0
        end = level.first_cell
        for index, segment in enumerate(segments):
            end = _copy_kept(stack, segment, end)
            if segment.start < segment.stop:
                rests = stack.rests[np.int64(segment.start) - level.first_cell :]
                _fill_rests(stack, segment, rests, room if again else room - 1)
                if again:
                    _tighten_chain(stack, segment, rests)
                    touched = _tally(stack, segment, index, touched, room)
        state.work += 3 * size
        if not again:
            level.cell_count = size
            level.end_cell = end
            return True
        kept = _select(layout, stack, level.first_symbol, level, touched, room)
    return False


@inlined
def _tally(stack: Stack, segment: Record, index: int, touched: int, room: int) -> int:
    """Credit the sequence's bound to each symbol that follows the pattern, and end the segment there."""
    bound = prefix = 0.0
    earliest = 0
    for entry in stack.entries[segment.first_entry : segment.end_entry]:
        bound = max(bound, entry.bound)
        prefix = max(prefix, entry.value)
        earliest = entry.position
    stop = segment.start
    for place in range(segment.start, segment.stop):
        cell = stack.cells[place]
        if cell.position <= earliest:
            break
        stop += np.uint32(1)
        tally = stack.tallies[cell.symbol]
        stack.touched[np.uint64(touched)] = cell.symbol
        touched += tally.cells == 0
        first = tally.segment != index
        tally.segment = index
        tally.cells += 1
        tally.support += first
        tally.bound += bound * first
        if room <= TIGHT_ROOM:
            before = tally.best * (not first)
            tally.best = max(before, cell.value)
            tally.gain += tally.best - before
            tally.prefix += prefix * first
    segment.stop = stop
    return touched


@inlined
def _select(layout: Layout, stack: Stack, first_symbol: int, level: Record, touched: int, room: int) -> int:
    """Renumber the tallied symbols that can be part of a result, and return how many cells they have."""
    state = stack.state[0]
    barred = layout.item_of[level.code >> 1] if state.no_repeats and level.code != NONE else NONE
    best_gain = 0.0
    for old in stack.touched[:touched]:
        tally = stack.tallies[old]
        tally.fitem = stack.symbols[first_symbol + old].fitem
        if tally.bound < state.floor or tally.support < state.min_support or layout.item_of[tally.fitem] == barred:
            tally.cells = 0
        else:
            best_gain = max(best_gain, tally.gain)
    count = cells = 0
    for old in stack.touched[:touched]:
        tally = stack.tallies[old]
        stack.renamed[old] = _DROPPED
        if tally.cells and (room > TIGHT_ROOM or tally.prefix + tally.gain + (room - 1) * best_gain >= state.floor):
            symbol = stack.symbols[level.first_symbol + count]
            symbol.fitem = tally.fitem
            symbol.cells = tally.cells
            symbol.gain = tally.gain
            stack.renamed[old] = count
            count += 1
            cells += int(np.int64(tally.cells))
        tally.segment = NONE
        tally.support = tally.cells = 0
        tally.bound = tally.gain = tally.prefix = 0.0
    level.best_gain = best_gain
    level.end_symbol = level.first_symbol + count
    return cells


@inlined
def _copy_kept(stack: Stack, segment: Record, start: int) -> int:
    """Move the segment's renamed cells to `start`. Writing each and counting only some needs no branch."""
    end = np.uint64(start)
    for place in range(segment.start, segment.stop):
        cell = stack.cells[place]
        symbol = stack.renamed[cell.symbol]
        copy = stack.cells[end]
        copy.position = cell.position
        copy.value = cell.value
        copy.symbol = symbol
        end += np.uint64(symbol != _DROPPED)
    segment.start = start
    segment.stop = end
    return int(np.int64(end))


@inlined
def _fill_rests(stack: Stack, segment: Record, rests: np.ndarray, room: int) -> None:
    """Per cell, the most that `room` later occurrences can add; and after the last cell, the same for all."""
    cells = stack.cells[segment.start : segment.stop]
    largest = stack.largest
    tight = room <= TIGHT_ROOM and room < len(cells)
    if tight:
        for rank in range(room):
            largest[rank] = 0.0
    rest = pending = 0.0
    position = NONE
    for index, cell in enumerate(cells):
        # An occurrence has a cell per region, and only the largest can count.
        complete = pending * (cell.position != position)
        rest = _with_largest(largest, room, rest, complete) if tight else rest + complete
        pending = max(pending - complete, cell.value)
        position = cell.position
        rests[index] = rest
    rests[len(cells)] = _with_largest(largest, room, rest, pending) if tight else rest + pending


@inlined
def _with_largest(largest: np.ndarray, room: int, total: float, value: float) -> float:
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
def _tighten_chain(stack: Stack, segment: Record, rests: np.ndarray) -> None:
    place = np.int64(segment.start)
    for entry in stack.entries[segment.first_entry : segment.end_entry]:
        place = _first_before(stack.cells, place, np.int64(segment.stop), entry.position + 1)
        entry.bound = entry.value + rests[place - segment.start]


@inlined
def _first_before(cells: np.ndarray, start: Any, stop: Any, position: int) -> Any:
    """The first cell from `start` on that lies before `position`, or `stop`."""
    if start == stop or cells[stop - 1].position >= position:
        return stop
    while start < stop:
        middle = (start + stop) >> 1
        if cells[np.uint64(middle)].position >= position:
            start = middle + 1
        else:
            stop = middle
    return start


@inlined
def _cut_spans(layout: Layout, stack: Stack, level: Record, room: int) -> int:
    state = stack.state[0]
    may_join = level.steps + room > state.min_steps
    may_follow = level.code == NONE or (level.steps < state.max_steps and not state.required & ~level.met & STARTS)
    count = 0
    for index in range(level.first_segment, level.end_segment):
        segment = stack.segments[index]
        if segment.start < segment.stop:
            if may_join:
                count = _cut_baskets(layout, stack, segment, index, count)
            if may_follow:
                count = _cut_windows(layout, stack, segment, index, count)
    return count


@inlined
def _cut_baskets(layout: Layout, stack: Stack, segment: Record, index: int, count: int) -> int:
    """The spans for I-extensions: the rest of each basket in which the pattern ends."""
    stop, end = np.int64(segment.start), np.int64(segment.stop)
    for entry in stack.entries[segment.first_entry : segment.end_entry]:
        basket_end = layout.next_basket[entry.position]
        if basket_end > entry.position + 1:
            start = stop = _first_before(stack.cells, stop, end, basket_end)
            while stop < end and stack.cells[stop].position > entry.position:
                stop += 1
            count = _add_span(stack, count, index, 0, start, stop, entry.value)
    return count


@inlined
def _cut_windows(layout: Layout, stack: Stack, segment: Record, index: int, count: int) -> int:
    """The spans for S-extensions: a sliding maximum over the entries whose window holds the cell."""
    chain = stack.entries[segment.first_entry : segment.end_entry]
    window = stack.window
    head = tail = waiting = 0
    start, end = np.int64(segment.start), np.int64(segment.stop)
    while start < end:
        position = stack.cells[start].position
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
        stop = _first_before(stack.cells, start, end, holds_from)
        if head < tail:
            count = _add_span(stack, count, index, 1, start, stop, chain[window[head]].value)
        start = stop
    return count


@inlined
def _add_span(stack: Stack, count: int, segment: int, new_step: int, start: Any, stop: Any, prefix: float) -> int:
    span = stack.spans[count]
    span.segment = segment
    span.new_step = new_step
    span.start = start
    span.stop = stop
    span.prefix = prefix
    return int(count + (start < stop))


@inlined
def _score(stack: Stack, spans: np.ndarray, first_cell: int, bounded: bool) -> int:
    """The exact fuzzy utility, support and bound of every child. Returns how many children there are."""
    touched = work = 0
    for span in spans:
        segment, new_step, prefix = span.segment, span.new_step, span.prefix
        work += np.int64(span.stop) - span.start
        for place in range(span.start, span.stop):
            cell = stack.cells[place]
            code = np.uint32(2 * cell.symbol + new_step)
            score = stack.scores[code]
            stack.touched[np.uint64(touched)] = code
            touched += score.support == 0
            seen = score.segment == segment
            score.segment = segment
            score.support += not seen
            value = prefix + cell.value
            before = score.best * seen
            score.best = max(before, value)
            score.utility += score.best - before
            if bounded:
                rest = stack.rests[np.uint64(place - first_cell)]
                before = score.best_bound * seen
                score.best_bound = max(before, (value + rest) * (rest > 0))
                score.bound += score.best_bound - before
                score.entries += rest > 0
    stack.state[0].work += 2 * work
    return touched


@inlined
def _met(layout: Layout, level: Record, fitem: Any, new_step: Any) -> int:
    """Which of starts_with, ends_with and contains hold once this f-item is added."""
    role = layout.role_of[fitem]
    if level.steps + new_step > 1:
        role &= ~STARTS
    return int((level.met & ~ENDS if new_step else level.met) | role)


@inlined
def _sift(layout: Layout, stack: Stack, level: Record, symbols: np.ndarray, codes: np.ndarray, room: int) -> int:
    """Report the children that qualify, and move the promising ones to the front of `codes`."""
    state = stack.state[0]
    length = state.top + 1
    barred = layout.item_of[level.code >> 1] if state.no_repeats and level.code != NONE else NONE
    ending_gain = containing_gain = -np.inf
    if room > 1 and state.required:
        for symbol in symbols[: level.end_symbol - level.first_symbol]:
            if layout.role_of[symbol.fitem] & ENDS:
                ending_gain = max(ending_gain, symbol.gain)
            if layout.role_of[symbol.fitem] & CONTAINS:
                containing_gain = max(containing_gain, symbol.gain)

    found, found_codes = state.found, state.found_codes
    promising = entries = 0
    for index, code in enumerate(codes):
        score = stack.scores[code]
        if max(score.utility, score.bound) < state.floor or score.support < state.min_support:
            continue
        fitem, new_step = np.int64(symbols[code >> 1].fitem), np.int64(code & 1)
        steps = level.steps + new_step
        missing = state.required & ~_met(layout, level, fitem, new_step)
        qualifies = length >= state.min_length and steps >= state.min_steps and not missing
        if qualifies and score.utility >= state.floor and layout.item_of[fitem] != barred:
            if found < len(stack.found) and found_codes + length <= len(stack.found_codes):
                _report(stack, found, found_codes, 2 * fitem + new_step, score)
            found += 1
            found_codes += length

        next_gain = level.best_gain
        if missing & ENDS:
            next_gain = min(next_gain, ending_gain)
        if missing & CONTAINS:
            next_gain = min(next_gain, containing_gain)
        if room <= TIGHT_ROOM:
            score.bound = min(score.bound, score.utility + next_gain + (room - 2) * level.best_gain)
        dead_end = (
            next_gain < 0
            or steps + room - 1 < state.min_steps
            or (missing & STARTS != 0 and layout.item_of[fitem] > state.start_item)
        )
        if score.entries and score.bound >= state.floor and not dead_end:
            codes[index] = codes[promising]
            codes[promising] = code
            promising += 1
            entries += int(np.int64(score.entries))

    if (
        _lacks(state, _FOUND, stack.found, found)
        or _lacks(state, _CODES, stack.found_codes, found_codes)
        or _lacks(state, _CHILDREN, stack.children, level.end_child + promising)
        or _lacks(state, _ENTRIES, stack.entries, level.end_entry + entries)
    ):
        return 0
    state.work += found_codes - state.found_codes
    state.found, state.found_codes = found, found_codes
    return promising


@inlined
def _report(stack: Stack, index: int, first_code: int, code: Any, score: Record) -> None:
    prefix_length = stack.state[0].top
    for depth in range(prefix_length):
        stack.found_codes[first_code + depth] = stack.levels[depth + 2].code
    stack.found_codes[first_code + prefix_length] = code
    found = stack.found[index]
    found.length = prefix_length + 1
    found.support = score.support
    found.utility = score.utility


@inlined
def _adopt(layout: Layout, stack: Stack, level: Record, symbols: np.ndarray, codes: np.ndarray, share: float) -> None:
    """Put the promising children on the level, best first, and reserve the room for their chains."""
    gap = len(codes)
    while gap > 1:  # Shell sort: it compiles in no time and needs no memory.
        gap = gap // 3 + 1 if gap > 2 else 1
        for index in range(gap, len(codes)):
            code, place = codes[index], index
            while place >= gap and stack.scores[codes[place - gap]].utility < stack.scores[code].utility:
                codes[place] = codes[place - gap]
                place -= gap
            codes[place] = code

    entries = 0.0
    for code in codes:
        entries += stack.scores[code].entries
    for code in codes:
        score = stack.scores[code]
        fitem, new_step = np.int64(symbols[code >> 1].fitem), np.int64(code & 1)
        child = stack.children[level.end_child]
        level.end_child += 1
        child.code = 2 * fitem + new_step
        child.met = _met(layout, level, fitem, new_step)
        child.utility = score.utility
        child.bound = score.bound
        child.share = share * score.entries / entries
        child.first_entry = score.cursor = level.end_entry
        level.end_entry += score.entries
        child.end_entry = level.end_entry


@inlined
def _link_chains(stack: Stack, spans: np.ndarray, first_cell: int) -> None:
    """Fill the chains of the adopted children: a counting sort. The root's chain makes every cursor positive."""
    for span in spans:
        for place in range(span.start, span.stop):
            cell = stack.cells[place]
            score = stack.scores[np.uint32(2 * cell.symbol + span.new_step)]
            if score.cursor and stack.rests[np.uint64(place - first_cell)] > 0:
                entry = stack.entries[score.cursor]
                score.cursor += 1
                entry.segment = span.segment
                entry.position = cell.position
                entry.value = span.prefix + cell.value
                entry.bound = entry.value + stack.rests[np.uint64(place - first_cell)]
