"""The part of the FE-tree that is in view, laid out from left to right.

The children of the nodes on the way to the selected one get a row each. Those of any other open node stand as dots
in its own row, so that a whole level fits on a screen.
"""

from collections import Counter
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from pgfum_engine.core.pattern import Pattern
from pgfum_engine.mining.paper.tree import Node, Tree

MOST_MARKS = 500
# A node with no more children than this shows them all.
_FEW_CHILDREN = 26
# Otherwise it shows this many of the best, and this many that each strategy only just pruned.
_BEST = 5
_CLOSEST = 2
MORE = 20
# A first level with no more nodes than this opens unfolded.
_WHOLE_LEVEL = 16
_MOST_DOTS = 30
UNPRUNED = "other"


class Mark(NamedTuple):
    """A node or, without one, a stub for `size` children of one `kind`."""

    parent: Pattern
    node: Node | None
    kind: str
    """The strategy that pruned it, or UNPRUNED."""
    row: float
    size: int = 1
    slot: int | None = None
    """For a dot: its place in its parent's row."""
    is_reached: bool = True
    """False below a pruned node, where the search never goes."""


@dataclass
class View:
    """What the user has selected and unfolded."""

    selected: Pattern = field(default_factory=Pattern)
    opened: set[Pattern] = field(default_factory=lambda: {Pattern()})
    more: Counter[tuple[Pattern, str]] = field(default_factory=Counter)

    @classmethod
    def first(cls, tree: Tree) -> "View":
        """Return the view that the tree opens on. A small tree shows its first two levels whole."""
        level = tree.children(Pattern())
        view = cls()
        if len(level) <= _WHOLE_LEVEL:
            view.opened |= {node.pattern for node in level if node.is_searched}
        return view

    def go_to(self, pattern: Pattern, tree: Tree) -> None:
        """Select the pattern, or its longest prefix that occurs. A pruned node stays closed."""
        path = tree.path(pattern)
        self.selected = path[-1].pattern if path else Pattern()
        self.opened |= {node.pattern for node in path if node.is_searched or node is not path[-1]}

    def show_more(self, parent: Pattern, group: str, tree: Tree) -> None:
        """Draw more of one group of the parent's children."""
        self.go_to(parent, tree)
        self.opened.add(parent)
        self.more[parent, group] += MORE

    def click(self, pattern: Pattern, tree: Tree) -> None:
        if pattern == self.selected and pattern.length:
            self.opened ^= {pattern}
        else:
            self.go_to(pattern, tree)


def get_deciding_bound(tree: Tree, node: Node) -> float:
    """Return the bound that decided whether the node is pruned."""
    bounds = {"PPO": tree.hfsuub_of_last(node), "PES": node.eifu, "EUD": node.sdfu}
    return bounds.get(node.pruned_by or "", node.fuzzy_utility)


def _in_view(tree: Tree, view: View, parent: Pattern) -> list[tuple[Node | None, str, int]]:
    """Return the best children, and per strategy those closest to the threshold. A stub stands for the rest."""
    children = tree.children(parent)
    way = set(view.selected.lineage())
    kinds: dict[str, list[Node]] = {kind: [] for kind in (UNPRUNED, "EUD", "PES", "PPO", "chance")}
    for node in children:
        kinds[node.pruned_by if node.pruned_by and not node.hfusp else UNPRUNED].append(node)
    shown: list[tuple[Node | None, str, int]] = []
    for kind, nodes in kinds.items():
        if kind != UNPRUNED:
            nodes.sort(key=lambda node: -get_deciding_bound(tree, node))
        room = len(nodes)
        if len(children) > _FEW_CHILDREN:
            room = (_BEST if kind == UNPRUNED else _CLOSEST) + view.more[parent, kind]
        kept = [node for place, node in enumerate(nodes) if place < room or node.pattern in way]
        shown += [(node, kind, 1) for node in kept]
        if len(kept) < len(nodes):
            shown.append((None, kind, len(nodes) - len(kept)))
    return shown


def lay_out_marks(tree: Tree, view: View) -> list[Mark]:
    """Return the marks in view with their places.

    The root comes last, as a mark without a node and with a size of 0.
    """
    way = set(view.selected.lineage())
    marks = list[Mark]()
    rows = count()

    def place_children(parent: Pattern, is_reached: bool) -> float:
        """Place the children, and return the row that is level with their middle."""
        own = []
        for node, kind, size in _in_view(tree, view, parent):
            is_on_way = node is not None and node.pattern in way
            if len(marks) >= MOST_MARKS and not is_on_way:
                continue
            is_open = node is not None and node.pattern in view.opened
            goes_on = is_reached and node is not None and node.is_searched
            row = place_children(node.pattern, goes_on) if node and is_open and is_on_way else next(rows)
            marks.append(Mark(parent, node, kind, row, size, None, is_reached))
            own.append(row)
            if node and is_open and not is_on_way:
                dots = enumerate(_in_view(tree, view, node.pattern)[:_MOST_DOTS])
                marks.extend(
                    Mark(node.pattern, dot, its_kind, row, its_size, slot, goes_on)
                    for slot, (dot, its_kind, its_size) in dots
                )
        return (own[0] + own[-1]) / 2 if own else next(rows)

    root_row = place_children(Pattern(), True)
    return [*marks, Mark(Pattern(), None, UNPRUNED, root_row, 0)]
