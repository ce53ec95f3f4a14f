"""The search over parts of the data, each of which holds some whole customers on a worker.

A pattern's value, support and bound are sums over customers. A round takes a batch of prefixes, and asks twice:

1. Each part searches one step under its share of the threshold, and nominates the f-items that it would go on with.
   Whatever reaches the threshold reaches some part's share of it, so no f-item of a result is missed.
2. Each part gives the exact sums of the children over all the nominees. Added up, they decide.

A pair of a prefix and an f-item is one number, with the prefix's place in the upper 32 bits.

A part with one giant customer nominates much, but never sends the search down where the others would not.
"""

import heapq
from collections.abc import Iterator
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from pgfum_engine.core.arrays import run_starts
from pgfum_engine.core.settings import SearchSettings, with_tolerance
from pgfum_engine.distributed.workers import Workers
from pgfum_engine.mining.collector import Collector, make_batch
from pgfum_engine.mining.kernel.guided import NODE, SUM, Guide
from pgfum_engine.mining.kernel.records import NONE
from pgfum_engine.mining.problem import Problem
from pgfum_engine.mining.threads import memory_for
from pgfum_engine.mining.walker import NO_GUIDE, Batch, Task, Walker

# A round asks about this many pairs of a prefix and an f-item.
ROUND_PAIRS = 1_000_000
# A top-k search starts with few prefixes, since its threshold is still low. Any other starts with a guess.
_FIRST_BATCH = 4
_GUESSED_NOMINEES = 100
# A batch grows or shrinks by at most this factor.
_GROWTH = 6
_FIELDS = SUM.itemsize // 8
# More open prefixes than this take over a gigabyte.
_MOST_OPEN = 5_000_000

Prefix = tuple[int, ...]


class _Open(NamedTuple):
    """A prefix that is still to expand. The deepest and best come first, so that a top-k threshold rises soon."""

    minus_length: int
    minus_utility: float
    prefix: Prefix
    bound: float
    share: float


class RoundPool:
    """Runs a search in rounds, over problems that stay on the workers."""

    def __init__(
        self,
        workers: Workers,
        problems: list[Any],
        total_utility: float,
        collector: Collector,
        settings: SearchSettings,
    ) -> None:
        """Start from the root. The `problems` are futures on the workers."""
        self._each = partial(workers.each, futures=problems, poll=lambda _: collector.check())
        self._total = total_utility
        self._collector = collector
        self._settings = settings
        self._open: list[_Open] = []

    def run(self, task: Task) -> None:
        self._open = [_Open(0, 0.0, (), np.inf, 1.0)]
        size = _FIRST_BATCH if self._settings.top_k else ROUND_PAIRS // _GUESSED_NOMINEES
        while self._open and not self._collector.should_stop():
            batch = self._take(size)
            pairs = self._nominees(task, batch) if batch else np.empty(0, np.int64)
            if pairs is None:
                self._put_back(batch)
                size = max(len(batch) // _GROWTH, 1)
                continue
            if len(batch) == size:
                size = max(min(size * _GROWTH, size * ROUND_PAIRS // max(len(pairs), 1)), 1)
            if len(pairs) > 2 * ROUND_PAIRS:
                end = (pairs[2 * ROUND_PAIRS] >> 32) + 1
                self._put_back(batch[end:])
                batch = batch[:end]
                pairs = pairs[pairs < end << 32]
            self._count(task, batch, pairs)
            if len(self._open) > _MOST_OPEN:
                self._collector.stop("memory")

    def _take(self, size: int) -> list[_Open]:
        """Remove and return the next open prefixes, in the order of their codes."""
        batch: list[_Open] = []
        ruled_out = 0.0
        while self._open and len(batch) < size:
            each = heapq.heappop(self._open)
            if each.bound >= self._collector.min_utility:
                batch.append(each)
            else:
                ruled_out += each.share
        self._collector.add(_batch([], np.empty(0, SUM), 0, ruled_out))
        return sorted(batch, key=lambda each: each.prefix)

    def _put_back(self, batch: list[_Open]) -> None:
        for each in batch:
            heapq.heappush(self._open, each)

    def _nominees(self, task: Task, batch: list[_Open]) -> np.ndarray | None:
        """Return sorted pairs of a place in the batch and an f-item, or None if one part has too many."""
        ratio = with_tolerance(self._collector.min_utility / self._total) if self._total else 0.0
        pairs = np.empty(0, np.int64)
        nodes = _nodes([each.prefix for each in batch])
        for own in self._each(partial(_nominate, nodes, task, ratio, 2 * ROUND_PAIRS)):
            if own is None:
                return None
            pairs = _union(pairs, own)
        return pairs

    def _count(self, task: Task, batch: list[_Open], pairs: np.ndarray) -> None:
        """Add up the children of the batch over all parts, and act on the sums."""
        places, owners = np.unique(pairs >> 32, return_inverse=True)
        asked = [batch[place] for place in places.tolist()]
        # The way down to a prefix needs its own f-items.
        own = [place << 32 | code >> 1 for place, each in enumerate(asked) for code in each.prefix]
        pairs = _union(owners << 32 | pairs & 0xFFFFFFFF, np.array(own, np.int64))
        fitems = pairs.astype(np.int32)
        sums = np.zeros((2 * len(pairs), _FIELDS))
        if asked:
            starts = np.searchsorted(pairs >> 32, np.arange(len(asked) + 1))
            nodes = _nodes([each.prefix for each in asked])
            for slots, added in self._each(partial(_add_up, nodes, task, starts, fitems)):
                sums[slots] += added
        self._decide(asked, pairs, sums.view(SUM).ravel(), sum(each.share for each in batch))

    def _decide(self, asked: list[_Open], pairs: np.ndarray, sums: np.ndarray, share: float) -> None:
        """Collect the children that reach the threshold, and open those whose bound does."""

        def children(marks: np.ndarray) -> Iterator[tuple[int, int]]:
            """Yield each marked child as the place of its prefix, and its code."""
            slots = np.flatnonzero(marks)
            own = pairs[slots >> 1]
            return zip((own >> 32).tolist(), (2 * (own & 0xFFFFFFFF) + (slots & 1)).tolist(), strict=True)

        collector = self._collector
        is_supported = sums["support"] >= self._settings.min_support
        is_found = is_supported & (sums["allowed"] > 0) & (sums["utility"] >= collector.min_utility)
        found = [(*asked[place].prefix, code) for place, code in children(is_found)]
        collector.add(_batch(found, sums[is_found], np.count_nonzero(sums["support"]), 0.0))

        is_promising = is_supported & (sums["bound"] > 0) & (sums["bound"] >= collector.min_utility)
        siblings = np.bincount(pairs[np.flatnonzero(is_promising) >> 1] >> 32).tolist()
        promising = zip(children(is_promising), sums[is_promising].tolist(), strict=True)
        for (place, code), (utility, _, bound, _) in promising:
            prefix = (*asked[place].prefix, code)
            own_share = asked[place].share / siblings[place]
            heapq.heappush(self._open, _Open(-len(prefix), -utility, prefix, bound, own_share))
            share -= own_share
        collector.add(_batch([], sums[:0], 0, share))


def _batch(patterns: list[Prefix], sums: np.ndarray, candidates: Any, done: float) -> Batch:
    codes = [code for each in patterns for code in each]
    lengths = list(map(len, patterns))
    batch = make_batch(np.array(codes), np.array(lengths), sums["support"], sums["utility"])
    return batch._replace(candidates=int(candidates), done=done)


def _union(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Return the distinct values of two sorted arrays. A stable sort merges runs that are sorted already."""
    both = np.sort(np.concatenate([one, other]), kind="stable")
    return both[run_starts(both)]


def _nodes(prefixes: list[Prefix]) -> np.ndarray:
    """Return the tree of sorted prefixes, none of which begins another."""
    nodes = [[NONE, 0, 0, 0, len(prefixes)]]
    depths = [0]
    for node, depth in zip(nodes, depths, strict=True):  # Both grow meanwhile.
        *_, first, end = node
        node[1] = len(nodes)
        if len(prefixes[first]) > depth:
            for code, group in groupby(prefix[depth] for prefix in prefixes[first:end]):
                size = len(list(group))
                nodes.append([code, 0, 0, first, first + size])
                depths.append(depth + 1)
                first += size
        node[2] = len(nodes)
    return np.array(nodes, np.int32).view(NODE).ravel()


def _guide(nodes: np.ndarray, **arrays: np.ndarray) -> Guide:
    """Return a guide of writable copies, whatever the cluster delivered."""
    starts = np.zeros(len(nodes) + 1, np.int64)
    guide = NO_GUIDE._replace(nodes=nodes.copy(), starts=starts, node_at=np.zeros(len(nodes), np.int64))
    return guide._replace(**arrays)


def _nominate(nodes: np.ndarray, task: Task, ratio: float, most: int, problem: Problem) -> np.ndarray | None:
    guide = _guide(nodes, nominees=np.empty(most + 2 * len(problem.layout.item_of) + 1, np.int64))
    count = Walker(problem, memory_for(problem), quota=most).follow(guide, task, ratio * problem.total_utility)
    return None if count is None else np.sort(guide.nominees[:count])


def _add_up(
    nodes: np.ndarray, task: Task, starts: np.ndarray, fitems: np.ndarray, problem: Problem
) -> tuple[np.ndarray, np.ndarray]:
    """Return the children that this part has, and their sums."""
    sums = np.zeros((2 * len(fitems), _FIELDS))
    guide = _guide(nodes, starts=starts.copy(), fitems=fitems.copy(), sums=sums.view(SUM).ravel())
    Walker(problem, memory_for(problem), quota=1).follow(guide, task, 0.0)
    slots = np.flatnonzero(guide.sums["support"]).astype(np.int32)
    return slots, sums[slots]
