"""The opened part of the FE-tree as rows, from top to bottom."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

from pgfum_engine.mining.paper.tree import Node, Status, Tree
from pgfum_engine.model.pattern import Pattern

FIRST_CHILDREN = 8
MORE_CHILDREN = 20
MOST_ROWS = 500


class Row(NamedTuple):
    """A node, or without one the folded rest of a node's children."""

    parent: Pattern
    node: Node | None
    status: str
    is_reached: bool
    """False below a pruned node, where the search never goes."""
    is_open: bool = False
    folded: Mapping[str, int] = {}


def outline(tree: Tree, opened: Mapping[Pattern, int], statuses: Collection[str], selected: Pattern) -> list[Row]:
    """`opened` says how many children each open node shows. Open nodes and the way to `selected` always show."""
    always = {*selected.lineage(), *(ancestor for pattern in opened for ancestor in pattern.lineage())}

    def rows_below(parent: Pattern, is_reached: bool) -> list[Row]:
        rows, room = [], opened[parent]
        folded: Counter[str] = Counter()
        for node in tree.children(parent):
            status = tree.status(node)
            is_wanted = room > 0 and status in statuses
            room -= is_wanted
            if is_wanted or node.pattern in always:
                rows.append(Row(parent, node, status, is_reached, node.pattern in opened))
            else:
                folded[status] += 1
        counts: dict[str, int] = {status: folded[status] for status in Status if folded[status]}
        return [*rows, Row(parent, None, "", is_reached, folded=counts)] if folded else rows

    rows: list[Row] = []
    waiting = rows_below(Pattern(), True)[::-1]
    while waiting and len(rows) < MOST_ROWS:
        rows.append(row := waiting.pop())
        if row.node and row.is_open:
            waiting += rows_below(row.node.pattern, row.is_reached and row.node.is_searched)[::-1]
    return rows


def toggled(opened: Mapping[Pattern, int], pattern: Pattern) -> dict[Pattern, int]:
    """Closing a node closes all below it."""
    if pattern not in opened:
        return {**opened, pattern: FIRST_CHILDREN}
    return {other: count for other, count in opened.items() if pattern not in other.lineage()}


def opened_to(pattern: Pattern) -> dict[Pattern, int]:
    """A few siblings at each level keep the whole way in view."""
    return {Pattern(): FIRST_CHILDREN} | dict.fromkeys(pattern.lineage()[:-1], 3)
