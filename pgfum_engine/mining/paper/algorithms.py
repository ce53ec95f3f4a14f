"""The paper's two algorithms: PGFUM, depth first with three strategies, and its level-wise baseline PFUS."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.notes import Note
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.mining.collector import Collector, make_batch
from pgfum_engine.mining.fmatrix import FMatrix, build_fmatrix
from pgfum_engine.mining.paper import pruning
from pgfum_engine.mining.paper.chains import Chains
from pgfum_engine.mining.walker import Batch
from pgfum_engine.mining.warmup import make_example

MEMORY_BYTES = 1_000_000_000
# As defined, MRFU counts f-items that PPO has ruled out, and then a few long, similar histories keep the search open
# for ever (Kosarak at 1.063%). A search too large to follow in the tree goes on without those f-items.
PLAIN_CANDIDATES = 1_000_000
# About what Python needs for a node on the stack, for a pattern of a level, and for each f-item of either.
_BYTES_PER_NODE = 400
_BYTES_PER_PATTERN = 100
_BYTES_PER_CODE = 8
_NOTHING = make_batch(np.empty(0), 0, np.empty(0), np.empty(0))


class _Node(NamedTuple):
    codes: tuple[int, ...]
    chain: np.ndarray
    share: float
    held: int
    """The bytes that this node's chain and its ancestors' keep alive."""


class Expansion(NamedTuple):
    """What became of one node's children."""

    codes: tuple[int, ...]
    built: int
    found: int
    cut: np.ndarray
    """By verdict."""


def pgfum(
    matrix: FMatrix,
    settings: SearchSettings,
    collector: Collector,
    observe: Callable[[Expansion], object] | None = None,
) -> None:
    """Search depth first with the paper's three strategies. A candidate is a pattern whose chain is built."""
    chains = Chains(matrix, settings.max_gap, settings.max_days)
    rules = pruning.Pruning(chains, settings, settings.without)
    counts = np.zeros(len(pruning.VERDICTS) + 1, np.int64)
    stack = [_Node((), chains.root, 1.0, 0)]
    may_tighten = "ppo" not in settings.without
    while stack and not collector.should_stop():
        if may_tighten and collector.candidates >= PLAIN_CANDIDATES:
            may_tighten = False
            chains = Chains(matrix.only(rules.hfsuub >= collector.min_utility), settings.max_gap, settings.max_days)
            collector.notes.append(Note("tightened_bounds", count=PLAIN_CANDIDATES))
        node = stack.pop()
        measured = chains.measure_children(node.chain)
        verdicts = rules.before_building(node.codes, measured, collector.min_utility)
        built = chains.build(node.chain, measured.compress(verdicts == pruning.KEPT))
        children = built.measures
        is_dead_end = rules.after_building(children, collector.min_utility)
        cut = np.bincount(verdicts, minlength=len(counts))
        cut[pruning.EUD] = np.count_nonzero(is_dead_end)
        counts += cut

        deeper = np.flatnonzero(~is_dead_end & (not rules.is_longest(len(node.codes) + 1)))
        found = _qualifying(rules, node.codes, children, collector.min_utility)
        collector.add(found._replace(candidates=len(children), done=0.0 if len(deeper) else node.share))
        if observe:
            observe(Expansion(node.codes, len(children), len(found.found), cut))
        held = node.held + built.elements.nbytes + len(deeper) * (_BYTES_PER_NODE + _BYTES_PER_CODE * len(node.codes))
        if held > MEMORY_BYTES:
            collector.stop("memory")
        for index in deeper[np.argsort(children["utility"][deeper])].tolist():
            codes = (*node.codes, int(children["code"][index]))
            stack.append(_Node(codes, built.chain(index), node.share / len(deeper), held))
    collector.pruned = {name: int(counts[verdict]) for verdict, name in pruning.VERDICTS.items()}


def pfus(matrix: FMatrix, settings: SearchSettings, collector: Collector) -> None:
    """Search level by level: scan the database for each level's extensions, and keep those that HFSUUB allows."""
    chains = Chains(matrix, settings.max_gap, settings.max_days)
    rules = pruning.Pruning(chains, settings, ())
    collector.pruned = {"HFSUUB": 0, "limits": 0}
    level: list[tuple[int, ...]] = [()]
    while level and not rules.is_longest(len(level[0])):
        length = len(level[0]) + 1
        collector.begin(f"Searching length {length}")
        survivors: list[tuple[int, ...]] = []
        for codes, chain in _rescanned(chains, level):
            if (len(level) + len(survivors)) * (_BYTES_PER_PATTERN + _BYTES_PER_CODE * length) > MEMORY_BYTES:
                collector.stop("memory")
            if collector.should_stop():
                return
            measured = chains.measure_children(chain)
            children = chains.build(chain, measured[~rules.past_limits(codes, measured)]).measures
            hopeful = children["code"][children["hfsuub"] >= collector.min_utility]
            collector.pruned["limits"] += len(measured) - len(children)
            collector.pruned["HFSUUB"] += len(children) - len(hopeful)
            found = _qualifying(rules, codes, children, collector.min_utility)
            collector.add(found._replace(candidates=len(children), done=1 / len(level)))
            survivors += [(*codes, code) for code in hopeful.tolist()]
        collector.complete_up_to = length
        level = survivors


def _rescanned(chains: Chains, level: list[tuple[int, ...]]) -> Iterator[tuple[tuple[int, ...], np.ndarray]]:
    """Yield each pattern with its chain, built anew as PFUS does. Neighbours scan their shared prefix once."""
    previous: tuple[int, ...] = ()
    path = [chains.root]
    for codes in level:
        shared = next((depth for depth, code in enumerate(previous) if code != codes[depth]), len(previous))
        del path[shared + 1 :]
        for code in codes[shared:]:
            path.append(chains.extend(path[-1], code))
        previous = codes
        yield codes, path[-1]


def _qualifying(rules: pruning.Pruning, codes: tuple[int, ...], children: np.ndarray, min_utility: float) -> Batch:
    high = children[children["utility"] >= min_utility]
    if not len(high):
        return _NOTHING
    found = high[rules.qualifying(codes, high, min_utility)]
    rows = np.array([(*codes, code) for code in found["code"].tolist()])
    return make_batch(rows.ravel(), len(codes) + 1, found["support"], found["utility"])


def compile_chains() -> None:
    chains = Chains(build_fmatrix(make_example()))
    chains.build(chains.root, chains.measure_children(chains.root))
