"""Steers the walk down to given prefixes, and no further, for a search in rounds over parts of the data."""

from typing import Any, NamedTuple

import numpy as np

from pgfum_engine.core.compiling import inlined
from pgfum_engine.mining.kernel.children import is_allowed, promote
from pgfum_engine.mining.kernel.records import NONE, Layout, Record, Stack, record

# A pattern on the way to some of the prefixes, which are numbered in sorted order.
NODE = record(
    code="i4",  # as in CHILD
    first_child="i4",  # its children begin here, in the order of their codes; a prefix itself has none
    end_child="i4",  # and end before this
    first_prefix="i4",  # the prefixes under it begin here
    end_prefix="i4",  # and end before this
)
# What one part adds to a child of a prefix.
SUM = record(
    utility="f8",  # as in SCORE
    support="f8",  # as in SCORE
    bound="f8",  # 0 if no descendant can qualify
    allowed="f8",  # 1 if it meets the limits on its shape
)


class Guide(NamedTuple):
    """The prefixes to walk to.

    With `fitems`, the walk uses only those and gives their sums. Without, it nominates those that it would use.
    """

    nodes: np.ndarray  # NODE; the first is the root. Empty for a walk without a guide
    starts: np.ndarray  # per prefix, where its f-items begin; and lastly their end
    fitems: np.ndarray
    sums: np.ndarray  # SUM per entry of `fitems` and kind of extension
    nominees: np.ndarray  # each a prefix times 2**32, plus an f-item
    node_at: np.ndarray  # per depth, the node that the walk is in


@inlined
def enter(stack: Stack, guide: Guide, child: Record) -> None:
    state = stack.state[0]
    guide.node_at[state.top] = _find(guide, guide.node_at[state.top - 1], child.code) if state.top else 0
    node = guide.nodes[guide.node_at[state.top]]
    for place in range(guide.starts[node.first_prefix], guide.starts[node.end_prefix]):
        stack.guide_places[guide.fitems[place]] = place + 1


@inlined
def steer(layout: Layout, stack: Stack, guide: Guide, symbols: np.ndarray, codes: np.ndarray, promising: int) -> int:
    """Keep the promising children that lead to a prefix, and return how many they are."""
    place = guide.node_at[stack.state[0].top]
    node = guide.nodes[place]
    kept = 0
    if node.first_child < node.end_child:
        for index, code in enumerate(codes[:promising]):
            if _find(guide, place, 2 * np.int64(symbols[code >> 1].fitem) + (code & 1)) != NONE:
                kept = promote(codes, index, kept)
    elif len(guide.fitems):
        _write_sums(layout, stack, guide, symbols, codes, promising)
    else:
        _nominate(stack, guide, np.int64(node.first_prefix) << 32, symbols, codes, promising)
    for place in range(guide.starts[node.first_prefix], guide.starts[node.end_prefix]):
        stack.guide_places[guide.fitems[place]] = 0
    return kept


@inlined
def _find(guide: Guide, parent: int, code: int) -> int:
    start = np.int64(guide.nodes[parent].first_child)
    stop = np.int64(guide.nodes[parent].end_child)
    while start < stop:
        middle = (start + stop) >> 1
        if guide.nodes[middle].code == code:
            return int(middle)
        if guide.nodes[middle].code < code:
            start = middle + 1
        else:
            stop = middle
    return NONE


@inlined
def _write_sums(
    layout: Layout, stack: Stack, guide: Guide, symbols: np.ndarray, codes: np.ndarray, promising: int
) -> None:
    state = stack.state[0]
    for index, code in enumerate(codes):
        score = stack.scores[code]
        fitem = np.int64(symbols[code >> 1].fitem)
        new_step = np.int64(code & 1)
        if stack.guide_places[fitem]:
            own = guide.sums[2 * (stack.guide_places[fitem] - 1) + new_step]
            own.utility = score.utility
            own.support = score.support
            own.bound = score.bound if index < promising else 0.0
            own.allowed = is_allowed(layout, state, stack.levels[state.top + 1], fitem, new_step)


@inlined
def _nominate(stack: Stack, guide: Guide, key: Any, symbols: np.ndarray, codes: np.ndarray, promising: int) -> None:
    """Write the f-items that may reach this part's threshold. The caller leaves room for two nominees per f-item."""
    state = stack.state[0]
    if promising:
        for symbol in symbols:
            guide.nominees[state.found] = key + symbol.fitem
            state.found += 1
        return
    for code in codes:
        guide.nominees[state.found] = key + symbols[code >> 1].fitem
        state.found += stack.scores[code].utility >= state.min_utility
