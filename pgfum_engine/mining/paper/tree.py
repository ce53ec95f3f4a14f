"""The FE-tree with the paper's bounds, a node at a time."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import pairwise

import numpy as np
import pandas as pd

from pgfum_engine.core.arrays import tidy
from pgfum_engine.core.cache import cached
from pgfum_engine.core.curves import Curves
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.pattern import Pattern
from pgfum_engine.core.result import Result
from pgfum_engine.core.settings import with_tolerance
from pgfum_engine.mining.chance.search import mark_growing
from pgfum_engine.mining.fmatrix import build_fmatrix
from pgfum_engine.mining.paper import pruning
from pgfum_engine.mining.paper.chains import Chains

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


class Status(StrEnum):
    """What became of a node. The values are public, as the column `status`."""

    FOUND = "HFUSP"
    FOUND_AND_BARREN = "HFUSP, descendants pruned by EUD"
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


class Bounds:
    """What the tree needs of the data, and what no threshold changes. Threads may share it."""

    def __init__(self, inputs: MiningInput) -> None:
        self.inputs = inputs
        self.settings = settings = inputs.settings
        self.matrix = build_fmatrix(inputs)
        self.chains = Chains(self.matrix, settings.max_gap, settings.max_days)
        self.lock = threading.RLock()

    def encode(self, pattern: Pattern) -> list[int]:
        return [2 * self.matrix.index_of[fitem] + new_step for fitem, new_step in pattern.extensions()]

    @cached(32)
    def get_chain(self, pattern: Pattern) -> np.ndarray:
        with self.lock:
            chain = self.chains.root
            for code in self.encode(pattern):
                chain = self.chains.extend(chain, code)
            return chain

    @cached(128)
    def measures_below(self, pattern: Pattern) -> np.ndarray:
        with self.lock:
            chain = self.get_chain(pattern)
            return self.chains.build(chain, self.chains.measure_children(chain)).measures

    def sequence_frame(self) -> pd.DataFrame:
        """Return each sequence with its utilities, and MFSU."""
        database = self.matrix.database
        terms = [
            f"{database.items[item]}:{utility:g}"
            for item, utility in zip(database.item_of, database.utility_of, strict=True)
        ]
        baskets = ["{" + " ".join(terms[start:end]) + "}" for start, end in pairwise(database.basket_starts)]
        return pd.DataFrame(
            {
                "sequence": database.sequence_ids,
                "history": [" ".join(baskets[start:end]) for start, end in pairwise(database.sequence_starts)],
                "utility": np.bincount(database.sequence_of, database.weighted(database.utility_of)),
                "MFSU": tidy(self.chains.arrays.most),
            }
        )

    def sums_frame(self, pattern: Pattern) -> pd.DataFrame:
        """Return each customer's part of the node's value and of its three bounds."""

        def per_customer(of: Pattern) -> pd.DataFrame:
            chain = self.get_chain(of)
            remaining = self.chains.arrays.remaining[chain["occurrence"]]
            parts = {"fu": chain["utility"], "SDFU": (chain["utility"] + remaining) * (remaining > 0)}
            return pd.DataFrame(parts).groupby(chain["sequence"]).max()

        own = per_customer(pattern)
        parent = pattern.lineage()[-2]
        most = self.chains.arrays.most[own.index]
        own["EIFU"] = per_customer(parent)["SDFU"][own.index] if parent.length else most
        own["HFSUUB"] = most
        own = own.apply(tidy)
        own.insert(0, "customer", self.matrix.database.get_ids(own.index.to_numpy()))
        return own.sort_values("fu", ascending=False, kind="stable", ignore_index=True)

    def matrix_frame(self, customer: str, curves: Curves) -> pd.DataFrame:
        """Return one sequence's f-matrix."""
        database = self.matrix.database
        sequence = database.sequence_index(customer)
        rows = [
            {
                "position": database.basket_of[at] - database.sequence_starts[sequence] + 1,
                "item": item,
                "utility": utility,
            }
            | curves.degrees(utility, item=item)
            | ({} if database.weight_of is None else {"weight": database.weight_of[at]})
            | {"MRFU": self.chains.arrays.remaining[at]}
            for at in range(*database.occurrence_starts[sequence : sequence + 2])
            for item, utility in [(database.items[database.item_of[at]], database.utility_of[at])]
        ]
        return pd.DataFrame(rows).round(9)

    def chain_frame(self, pattern: Pattern) -> pd.DataFrame:
        """Return the fuzzy utility chain: a row per extension position."""
        database = self.matrix.database
        chain = self.get_chain(pattern)
        remaining = self.chains.arrays.remaining[chain["occurrence"]]
        bounds = pd.Series((chain["utility"] + remaining) * (remaining > 0))
        return pd.DataFrame(
            {
                "customer": database.get_ids(chain["sequence"]),
                "position": database.basket_of[chain["occurrence"]] - database.sequence_starts[chain["sequence"]] + 1,
                "fuzzy utility": tidy(chain["utility"]),
                "MRFU": tidy(remaining),
                "SDFU": tidy(bounds.groupby(chain["sequence"]).transform("max").to_numpy()),
            }
        )


@cached()
def get_bounds(inputs: MiningInput) -> Bounds:
    """Return the one set of bounds of this input."""
    return Bounds(inputs)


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
            return Status.FOUND_AND_BARREN if node.pruned_by else Status.FOUND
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

    def cut_above(self, pattern: Pattern) -> Node | None:
        """Return the node at which PGFUM leaves the branch, if it never builds this pattern."""
        for node in self.path(pattern):
            is_built = node.verdict in (pruning.KEPT, pruning.EUD)
            if not is_built or not (node.pattern == pattern or node.is_searched):
                return node
        return None

    def children_frame(self, pattern: Pattern) -> pd.DataFrame:
        rows = [
            [str(node.pattern), *(getattr(node, name) for name in _COLUMNS[1:-1]), self.status(node).value]
            for node in self.children(pattern)
        ]
        frame = pd.DataFrame(rows, columns=_COLUMNS)
        frame["pruned_by"] = pd.Series([row[-2] for row in rows], dtype=object)
        return frame
