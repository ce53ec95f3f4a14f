"""What the kernel keeps in memory."""

from typing import Any, NamedTuple

import numpy as np

from pgfum_engine.core.compiling import inlined

Record = Any


def record(**fields: str) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


# One occurrence in one region: an entry of the paper's f-matrix.
CELL = record(
    mark="u4",  # twice its symbol, plus 1 if the sequence has no later cell of that symbol
    position="i4",  # its occurrence, counted through the whole database
    value="f8",  # its fuzzy utility
)
# An extension position: an element of the paper's fuzzy utility chain.
ENTRY = record(
    segment="u4",  # its sequence, as a segment of the parent level
    position="i4",  # where the pattern's last f-item lies
    value="f8",  # the best instance that ends there
    bound="f8",  # that, plus the most that can follow: the paper's SDFU, tightened
)
# What one sequence holds for one level.
SEGMENT = record(
    start="u4",  # its first cell, which is the latest
    stop="u4",  # past its last cell
    first_entry="u4",  # its part of the level's chain begins here
    end_entry="u4",  # and ends before this
    prefix="f8",  # the best value of those entries
    bound="f8",  # and their best bound
)
# A run of cells that all extend the same best instance.
SPAN = record(
    segment="i4",  # the sequence
    new_step="u4",  # 1 for an S-extension, 0 for an I-extension
    start="u4",  # the first cell
    stop="u4",  # past the last cell
    prefix="f8",  # the value of that instance
)
# An f-item that is still of use below a level.
SYMBOL = record(
    fitem="u4",  # its number in the f-matrix
    cells="u4",  # how many cells of the projection it has
    gain="f8",  # the most that it can add: once if room is tight, and else with all its cells
)
# A child whose descendants are worth a visit.
CHILD = record(
    code="i4",  # twice its last f-item, plus 1 if that opens a step; NONE for the root
    met="i4",  # which of STARTS, ENDS and CONTAINS it meets
    first_entry="u4",  # its chain begins here
    end_entry="u4",  # and ends before this
    reach="f8",  # if room is tight, the most that a descendant can be worth without any one of its new f-items
    bound="f8",  # the most that a descendant can be worth
    share="f8",  # its estimated share of the whole search, for progress
)
# A pattern on the stack. It owns a range of each array, right after its parent's.
LEVEL = record(
    code="i4",  # as in CHILD
    steps="i4",  # how many steps the pattern has
    met="i4",  # as in CHILD
    borrows="i4",  # 1 while its projection lies in the shared root
    cell_count="i8",  # the cells in its projection
    scanned="i8",  # the cells that children have visited since the projection was last compacted
    best_gain="f8",  # the largest gain of any of its symbols
    first_cell="i8",  # its projection begins here
    end_cell="i8",  # and ends before this
    first_segment="i8",  # its segments begin here
    end_segment="i8",  # and end before this
    first_symbol="i8",  # its symbols begin here
    end_symbol="i8",  # and end before this
    next_child="i8",  # the first child that is still to visit
    end_child="i8",  # past its last child
    end_entry="i8",  # past its children's chains
)
# Scratch, per mark, while a projection is narrowed. An odd mark comes once per segment, so its sums are over sequences.
SYMBOL_SUMS = record(
    gain="f8",  # its cells' part of the symbol's gain
    cells="f8",  # how many they are; for an odd mark, the support
    prefix="f8",  # the sum of their segments' prefixes
    bound="f8",  # the sum of their segments' bounds: the paper's EIFU, tightened
)
# Scratch, per child (twice a symbol, plus 1 for a new step), while a level is scored.
SCORE = record(
    utility="f8",  # the sum of its best instances: its fuzzy utility
    support="f8",  # the segments that have it
    bound="f8",  # the sum of its best bounds: the paper's SDFU, tightened
    entries="f8",  # how long its chain would be
    segment="i4",  # the last segment that it was seen in
    cursor="u4",  # where its next entry goes; 0 unless it was adopted
    best="f8",  # its best instance in that segment
    best_bound="f8",  # and its best bound
    reach="f8",  # as in CHILD
)
# A pattern that qualifies. Its codes follow the last one's in `found_codes`.
FOUND = record(
    length="i4",  # how many codes it has
    support="i4",  # its sequences
    utility="f8",  # its fuzzy utility
)
# What Python and the kernel tell each other between calls.
STATE = record(
    min_utility="f8",  # the least value that qualifies
    min_length="i8",  # shorter patterns are not reported
    max_length="i8",  # longer ones are not searched
    min_steps="i8",  # as in the settings
    max_steps="i8",  # as in the settings
    min_support="i8",  # as in the settings
    no_repeats="i8",  # 1 for an item once per pattern
    required="i8",  # which of STARTS, ENDS and CONTAINS a pattern must meet
    start_item="i8",  # the item of starts_with, or NONE
    has_joins="i8",  # 1 if any basket has several items
    quota="i8",  # pause after this many patterns
    is_restricted="i8",  # 1 if only the f-items in `guide_places` may be used
    root="i8",  # the level whose children's chains lie in the shared root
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
STARTS = 1
ENDS = 2
CONTAINS = 4
# With room for more f-items than this, the length limit is too loose to be worth its bounds.
TIGHT_ROOM = 24
# The symbols with the largest gains, for which each child gets a gain of its own.
TOP_SYMBOLS = 16
# The bound for each length is left out where a sequence has more cells than this.
MOST_RANKED = 256
NONE = -1
DROPPED = 0xFFFFFFFF
# Clears the last bit of a mark.
EVEN = 0xFFFFFFFE


class Layout(NamedTuple):
    """The baskets and the f-items, which all walkers share."""

    next_basket: np.ndarray  # per position: where the next basket starts
    window_end: np.ndarray  # per position: the first one that is too late for the next step. Empty without gap limits
    item_of: np.ndarray  # per f-item
    role_of: np.ndarray  # per f-item


class SharedRoot(NamedTuple):
    """The projection and the chains of the lowest open level. They are the largest, so walkers share them to read."""

    cells: np.ndarray  # CELL
    entries: np.ndarray  # ENTRY


class Stack(NamedTuple):
    """One walker's memory. The arrays before `symbol_sums` grow when the kernel asks for it."""

    levels: np.ndarray  # LEVEL per depth; level 0 holds all the data
    cells: np.ndarray  # CELL: the levels' projections
    segments: np.ndarray  # SEGMENT
    symbols: np.ndarray  # SYMBOL
    children: np.ndarray  # CHILD
    entries: np.ndarray  # ENTRY: the children's chains. The first is never used
    spans: np.ndarray  # SPAN of the level that is being scored
    window: np.ndarray  # the entries of one segment that a cell may extend
    rests: np.ndarray  # per cell of the newest projection, the most that can follow it: MRFU, tightened
    found: np.ndarray  # FOUND
    found_codes: np.ndarray  # their codes
    symbol_sums: np.ndarray  # SYMBOL_SUMS per mark
    peaks: np.ndarray  # per even mark, the symbol's largest value so far in a segment; 0 at the odd ones
    scores: np.ndarray  # SCORE per child
    renamed: np.ndarray  # per mark, the one that it has in the narrowed projection
    touched: np.ndarray  # the sums or scores in use, so that only those are reset
    listed: np.ndarray  # a second list of symbols
    guide_places: np.ndarray  # per f-item, 0 or its place among those of a guide, from 1
    largest: np.ndarray  # the best few values that remain, when room is tight
    top_peaks: np.ndarray  # rows of the top symbols' largest values, as they rise through a segment
    pair_gains: np.ndarray  # per symbol, a row of the top symbols' gains after it
    ranked: np.ndarray  # the values that one sequence has left, the largest first
    segment_bounds: np.ndarray  # per number of further f-items, the most that this sequence can be worth
    length_bounds: np.ndarray  # the same, summed over the sequences
    factors: np.ndarray  # 0.0 and 1.0. The compiler turns a product with a truth value into a branch, which is slower
    state: np.ndarray  # one STATE


LEVELS, CELLS, SEGMENTS, SYMBOLS, CHILDREN, ENTRIES, SPANS, WINDOW, RESTS, PATTERNS, CODES = range(11)


@inlined
def lacks(state: Record, which: int, array: np.ndarray, size: int) -> bool:
    """Return whether an array of the stack is too small, and if so, note the size that it needs."""
    if len(array) < size:
        state.lacking = which
        state.needed = size
    return len(array) < size


@inlined
def barred_item(layout: Layout, state: Record, level: Record) -> int:
    """Return the item that no_repeats rules out from here on. Earlier ones are already out of the projection."""
    return int(layout.item_of[level.code >> 1]) if state.no_repeats and level.code != NONE else NONE
