"""The FE-tree with the paper's bounds, a node at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pgfum_engine.core.arrays import tidy
from pgfum_engine.core.cache import cached
from pgfum_engine.core.constraints import find_broken_limits
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import with_tolerance
from pgfum_engine.mining.chance.search import mark_growing
from pgfum_engine.mining.chance.verdicts import ChanceVerdict, judge_pattern
from pgfum_engine.mining.paper import pruning
from pgfum_engine.mining.paper.bounds import Bounds, get_bounds

_FIGURES = ("extension", "fuzzy_utility", "support", "hfusp", "hfsuub", "eifu", "sdfu")


class Status(StrEnum):
    """What became of a node. The values are public, as the column `status`."""

    FOUND = "HFUSP"
    FOUND_AND_PRUNED = "HFUSP, descendants pruned by EUD"
    BELOW = "below the threshold"
    EUD = "descendants pruned by EUD"
    PES = "pruned by PES"
    PPO = "pruned by PPO"
    OUTSIDE = "outside the limits"
    CHANCE = "no more than chance"
    START = "the start of a finding"


@dataclass(frozen=True, slots=True)
class Node:
    pattern: Pattern
    fuzzy_utility: float
    support: int
    hfsuub: float
    eifu: float
    sdfu: float
    hfusp: bool
    verdict: int
    is_searched: bool
    """Whether PGFUM, once here, goes on to the children."""

    @property
    def extension(self) -> str:
        return "S" if len(self.pattern.steps[-1]) == 1 else "I"

    @property
    def pruned_by(self) -> str | None:
        if self.verdict == pruning.CHANCE:
            return "chance"
        return pruning.VERDICTS[self.verdict] if self.verdict in (pruning.PPO, pruning.PES, pruning.EUD) else None


class NodeVerdict(NamedTuple):
    """A node with all that explains its status."""

    node: Node
    threshold: float
    reaches_threshold: bool
    broken_limits: dict[str, Any]
    last_hfsuub: float
    chance: ChanceVerdict | None
    """None unless the tree is ranked by excess."""


class Tree:
    """The FE-tree at one threshold, with some strategies switched off if that is asked for."""

    def __init__(self, bounds: Bounds, threshold: float, without: Sequence[str] = ()) -> None:
        self.bounds = bounds
        self.inputs = bounds.inputs
        self.threshold = threshold
        self._min_utility = with_tolerance(threshold)
        with bounds.lock:
            self._pruning = pruning.Pruning(bounds.chains, bounds.settings, without)

    @classmethod
    def of(cls, result: Result) -> "Tree":
        return cls(get_bounds(result.inputs), result.tree_threshold, result.settings.without)

    @cached(64)
    def children(self, pattern: Pattern) -> list[Node]:
        """Return every child that occurs, best first."""
        measures = self.bounds.measures_below(pattern)
        return self._nodes(pattern, measures[np.lexsort((measures["code"], -tidy(measures["utility"])))])

    def _nodes(self, parent: Pattern, measures: np.ndarray) -> list[Node]:
        codes = self.bounds.encode(parent)
        found = self._pruning.qualifying(codes, measures, self._min_utility)
        verdicts = self._pruning.before_building(codes, measures, self._min_utility)
        verdicts[(verdicts == pruning.KEPT) & self._pruning.after_building(measures, self._min_utility)] = pruning.EUD
        if self.inputs.settings.is_by_excess:
            passes = mark_growing(self.inputs, parent, measures["code"])
            verdicts[~passes & (verdicts != pruning.PAST_LIMITS)] = pruning.CHANCE
            found &= passes & (parent.length > 0)
        may_grow = not self._pruning.is_longest(len(codes) + 1)
        figures = np.column_stack([tidy(measures[name]) for name in ("utility", "hfsuub", "eifu", "sdfu")])
        nodes = []
        for (code, support), (utility, hfsuub, eifu, sdfu), verdict, hfusp in zip(
            measures[["code", "support"]].tolist(), figures.tolist(), verdicts.tolist(), found.tolist(), strict=True
        ):
            child = parent.extended(self.bounds.matrix.fitems[code >> 1], bool(code & 1))
            is_searched = may_grow and verdict == pruning.KEPT
            nodes.append(Node(child, utility, support, hfsuub, eifu, sdfu, hfusp, verdict, is_searched))
        return nodes

    def path(self, pattern: Pattern) -> list[Node]:
        """Return the nodes from the root's child to the pattern, as far as they occur."""
        nodes: list[Node] = []
        for parent, code in zip(pattern.lineage(), self.bounds.encode(pattern), strict=False):
            measures = self.bounds.measures_below(parent)
            if code not in measures["code"]:
                break
            nodes += self._nodes(parent, measures[measures["code"] == code])
        return nodes

    def status(self, node: Node) -> Status:
        if node.hfusp:
            return Status.FOUND_AND_PRUNED if node.pruned_by else Status.FOUND
        if node.pruned_by:
            return Status[node.pruned_by.upper()]
        if self.inputs.settings.is_by_excess and node.pattern.length == 1 and node.verdict == pruning.KEPT:
            return Status.START
        return Status.OUTSIDE if node.verdict == pruning.PAST_LIMITS or self.reaches(node) else Status.BELOW

    def reaches(self, node: Node) -> bool:
        return node.fuzzy_utility >= self._min_utility

    def hfsuub_of_last(self, node: Node) -> float:
        """Return the HFSUUB of the node's last f-item alone, which is what PPO looks at."""
        return float(self._pruning.hfsuub[self.bounds.matrix.index_of[node.pattern.fitems[-1]]])

    def judge(self, node: Node) -> NodeVerdict:
        settings = self.inputs.settings
        broken = find_broken_limits(settings, node.pattern, node.support)
        return NodeVerdict(
            node=node,
            threshold=self.threshold,
            reaches_threshold=self.reaches(node),
            broken_limits={name: getattr(settings, name) for name in broken},
            last_hfsuub=self.hfsuub_of_last(node),
            chance=judge_pattern(self.inputs, node.pattern, run=RunControl()) if settings.is_by_excess else None,
        )

    def cut_above(self, pattern: Pattern) -> Node | None:
        """Return the node at which PGFUM leaves the branch, if it never builds this pattern."""
        for node in self.path(pattern):
            is_built = node.verdict in (pruning.KEPT, pruning.EUD)
            if not is_built or not (node.pattern == pattern or node.is_searched):
                return node
        return None

    def children_frame(self, pattern: Pattern) -> pd.DataFrame:
        nodes = self.children(pattern)
        return pd.DataFrame(
            {
                "pattern": [str(node.pattern) for node in nodes],
                **{name: [getattr(node, name) for node in nodes] for name in _FIGURES},
                "pruned_by": pd.Series([node.pruned_by for node in nodes], dtype=object),
                "status": [self.status(node).value for node in nodes],
            }
        )
