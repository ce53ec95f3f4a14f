"""The FE-tree with the paper's bounds, a node at a time."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pandas as pd

from pgfum_engine.base.wording import money
from pgfum_engine.evidence.matches import Matcher
from pgfum_engine.mining.collector import tidy
from pgfum_engine.mining.fmatrix import build_fmatrix
from pgfum_engine.mining.paper import pruning
from pgfum_engine.mining.paper.chains import Chains
from pgfum_engine.model.curves import Curves
from pgfum_engine.model.database import Database
from pgfum_engine.model.pattern import Pattern
from pgfum_engine.model.result import Result
from pgfum_engine.model.settings import Settings, floor_of, limit_in_words

FOUND, BELOW, OUTSIDE = "HFUSP", "below the threshold", "outside the limits"
PRUNED = {"PPO": "pruned by PPO", "PES": "pruned by PES", "EUD": "descendants pruned by EUD"}
FOUND_AND_BARREN = "HFUSP, descendants pruned by EUD"
STATUSES = (FOUND, FOUND_AND_BARREN, BELOW, PRUNED["EUD"], PRUNED["PES"], PRUNED["PPO"], OUTSIDE)
BOUNDS_NOTE = "The tree shows the paper's bounds. The fast engine finds the same patterns with tighter ones."
_COLUMNS = [
    "pattern",
    "extension",
    "fuzzy_utility",
    "support",
    "hfusp",
    "hfsuub",
    "eifu",
    "sdfu",
    "pruned_by",
    "status",
]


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
        return pruning.VERDICTS[self.verdict] if self.verdict in (pruning.PPO, pruning.PES, pruning.EUD) else None


class Bounds:
    """What the tree needs of the data, and what no threshold changes. Threads may share it."""

    def __init__(self, database: Database, curves: Curves, settings: Settings) -> None:
        self.settings = settings
        self.matrix = build_fmatrix(database, curves)
        self.chains = Chains(self.matrix, settings.max_gap, settings.max_days)
        self.lock = threading.RLock()
        self.chain_of = lru_cache(maxsize=32)(self._chain_of)
        self.measures_below = lru_cache(maxsize=128)(self._measures_below)

    def codes_of(self, pattern: Pattern) -> list[int]:
        return [2 * self.matrix.index_of[fitem] + new_step for fitem, new_step in pattern.extensions()]

    def _chain_of(self, pattern: Pattern) -> np.ndarray:
        with self.lock:
            chain = self.chains.root
            for code in self.codes_of(pattern):
                chain = self.chains.extend(chain, code)
            return chain

    def _measures_below(self, pattern: Pattern) -> np.ndarray:
        with self.lock:
            chain = self.chain_of(pattern)
            return self.chains.build(chain, self.chains.survey(chain)).measures

    def sequence_frame(self) -> pd.DataFrame:
        """Each sequence with its utilities, and MFSU."""
        database = self.matrix.database
        terms = [
            f"{database.items[item]}:{utility:g}"
            for item, utility in zip(database.item_of, database.utility_of, strict=True)
        ]
        baskets = ["{" + " ".join(terms[start:end]) + "}" for start, end in pairwise(database.basket_starts)]
        return pd.DataFrame(
            {
                "sequence": database.sequence_ids,
                "baskets (item:utility)": [
                    " ".join(baskets[start:end]) for start, end in pairwise(database.sequence_starts)
                ],
                "utility": np.bincount(database.sequence_of, database.utility_of),
                "MFSU": tidy(self.chains.arrays.most),
            }
        )

    def matrix_frame(self, customer: str, curves: Curves) -> pd.DataFrame:
        """One sequence's f-matrix."""
        database = self.matrix.database
        sequence = database.sequence_index(customer)
        rows = [
            {
                "position": database.basket_of[at] - database.sequence_starts[sequence] + 1,
                "item": item,
                "utility": utility,
            }
            | curves.degrees(utility, item=item)
            | {"MRFU": self.chains.arrays.remaining[at]}
            for at in range(*database.occurrence_starts[sequence : sequence + 2])
            for item, utility in [(database.items[database.item_of[at]], database.utility_of[at])]
        ]
        return pd.DataFrame(rows).round(9)

    def chain_frame(self, pattern: Pattern) -> pd.DataFrame:
        """The fuzzy utility chain: a row per extension position."""
        database, chain = self.matrix.database, self.chain_of(pattern)
        remaining = self.chains.arrays.remaining[chain["occurrence"]]
        bounds = pd.Series((chain["utility"] + remaining) * (remaining > 0))
        return pd.DataFrame(
            {
                "customer": database.ids_of(chain["sequence"]),
                "position": database.basket_of[chain["occurrence"]] - database.sequence_starts[chain["sequence"]] + 1,
                "fuzzy utility": tidy(chain["utility"]),
                "MRFU": tidy(remaining),
                "SDFU of the customer": tidy(bounds.groupby(chain["sequence"]).transform("max").to_numpy()),
            }
        )


class Tree:
    def __init__(self, bounds: Bounds, threshold: float, without: Sequence[str] = ()) -> None:
        self.bounds = bounds
        self.threshold = threshold
        self._floor = floor_of(threshold)
        with bounds.lock:
            self._pruning = pruning.Pruning(bounds.chains, bounds.settings, without)
        self.children = lru_cache(maxsize=64)(self._children)

    @classmethod
    def of(cls, result: Result) -> "Tree":
        bounds = Bounds(result.database, result.curves, result.settings)
        return cls(bounds, result.threshold, result.settings.without)

    def _children(self, pattern: Pattern) -> list[Node]:
        """Every child that occurs, best first."""
        measures = self.bounds.measures_below(pattern)
        return self._nodes(pattern, measures[np.lexsort((measures["code"], -tidy(measures["utility"])))])

    def _nodes(self, parent: Pattern, measures: np.ndarray) -> list[Node]:
        codes, settings = self.bounds.codes_of(parent), self.bounds.settings
        verdicts = self._pruning.before_building(codes, measures, self._floor)
        verdicts[(verdicts == pruning.KEPT) & self._pruning.after_building(measures, self._floor)] = pruning.EUD
        may_grow = not self._pruning.is_longest(len(codes) + 1)
        figures = np.column_stack([tidy(measures[name]) for name in ("utility", "hfsuub", "eifu", "sdfu")])
        nodes = []
        for (code, support), (utility, hfsuub, eifu, sdfu), verdict in zip(
            measures[["code", "support"]].tolist(), figures.tolist(), verdicts.tolist(), strict=True
        ):
            child = parent.extended(self.bounds.matrix.fitems[code >> 1], bool(code & 1))
            hfusp = utility >= self._floor and not settings.broken_limits(child, support)
            is_searched = may_grow and verdict == pruning.KEPT
            nodes.append(Node(child, utility, support, hfsuub, eifu, sdfu, hfusp, verdict, is_searched))
        return nodes

    def path(self, pattern: Pattern) -> list[Node]:
        """The nodes from the root's child to the pattern, as far as they occur."""
        nodes: list[Node] = []
        for parent, code in zip(pattern.lineage(), self.bounds.codes_of(pattern), strict=False):
            measures = self.bounds.measures_below(parent)
            if code not in measures["code"]:
                break
            nodes += self._nodes(parent, measures[measures["code"] == code])
        return nodes

    def status(self, node: Node) -> str:
        if node.hfusp:
            return FOUND_AND_BARREN if node.pruned_by else FOUND
        if node.pruned_by:
            return PRUNED[node.pruned_by]
        return OUTSIDE if node.verdict == pruning.LIMITS or node.fuzzy_utility >= self._floor else BELOW

    def reason(self, node: Node) -> str:
        """Why the node has its status."""
        if node.verdict in (pruning.PPO, pruning.PES, pruning.LIMITS):
            return self._pruning_reason(node)
        value, threshold = money(node.fuzzy_utility), money(self.threshold)
        if node.hfusp:
            own = f"It is an HFUSP: fu {value} ≥ threshold {threshold}."
        elif node.fuzzy_utility >= self._floor:
            own = f"It reaches the threshold, but is outside your limits: {self._limits_of(node)}."
        else:
            own = f"It is below the threshold: fu {value} < {threshold}."
        if node.is_searched:
            return f"{own} The search goes on below it, where SDFU allows up to {money(node.sdfu)}."
        return f"{own} {self._pruning_reason(node)}"

    def cut_above(self, pattern: Pattern) -> str | None:
        """Where and why PGFUM leaves the branch, if it never builds this pattern."""
        for node in self.path(pattern):
            is_target = node.pattern == pattern
            if node.verdict not in (pruning.KEPT, pruning.EUD) or not (is_target or node.is_searched):
                where = "at this very node" if is_target else f"at its ancestor {node.pattern}"
                return f"The paper's search never builds it: the branch is cut {where}. {self._pruning_reason(node)}"
        return None

    def what_was_skipped(self, pattern: Pattern) -> str:
        """For a look under a node that the search does not go below."""
        below = self.children(pattern)
        if not below:
            return "Nothing was lost: no customer goes on from here."
        return (
            f"Under it: {len(below):,} direct extensions, of which {sum(node.hfusp for node in below):,} qualify. "
            f"The best is worth {money(below[0].fuzzy_utility)}, against a threshold of {money(self.threshold)}."
        )

    def _pruning_reason(self, node: Node) -> str:
        below = f"< threshold {money(self.threshold)}"
        if node.verdict == pruning.PPO:
            bound = self._pruning.hfsuub[self.bounds.codes_of(node.pattern)[-1] >> 1]
            return (
                f"PPO: HFSUUB of {node.pattern.fitems[-1]} is {money(bound)} {below}. All that its buyers ever "
                "bought is too little, so no pattern with it can qualify."
            )
        if node.verdict == pruning.PES:
            return (
                f"PES: EIFU {money(node.eifu)} {below}. The parent, with all that these customers bought "
                "afterwards, is too little for this node and its descendants."
            )
        if node.verdict == pruning.EUD:
            return (
                f"EUD: SDFU {money(node.sdfu)} {below}. The node, with all that was bought afterwards, is too "
                "little for any descendant."
            )
        if node.verdict == pruning.LIMITS:
            return f"It and its descendants are outside your limits: {self._limits_of(node)}."
        return f"Its descendants are outside your limits: {limit_in_words('max_length', node.pattern.length)}."

    def _limits_of(self, node: Node) -> str:
        return self.bounds.settings.limits_in_words(self.bounds.settings.broken_limits(node.pattern, node.support))

    def children_frame(self, pattern: Pattern) -> pd.DataFrame:
        rows = [
            [str(node.pattern), *(getattr(node, name) for name in _COLUMNS[1:-1]), self.status(node)]
            for node in self.children(pattern)
        ]
        frame = pd.DataFrame(rows, columns=_COLUMNS)
        frame["pruned_by"] = pd.Series([row[-2] for row in rows], dtype=object)
        return frame


def children(result: Result, pattern: str | None = None) -> pd.DataFrame:
    """The children of an FE-tree node (of the root without `pattern`), with the paper's bounds and verdicts."""
    return Tree.of(result).children_frame(Matcher.of(result).spelt(pattern) if pattern else Pattern())
