"""One thread's use of the kernel: its memory, and the tasks that it takes and gives away."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pgfum_engine.core.compiling import readable
from pgfum_engine.mining.kernel.guided import NODE, SUM, Guide
from pgfum_engine.mining.kernel.records import (
    CELL,
    CHILD,
    ENTRY,
    FOUND,
    LEVEL,
    MOST_RANKED,
    NEEDS_ROOM,
    NONE,
    PAUSED,
    SCORE,
    SEGMENT,
    SPAN,
    STATE,
    SYMBOL,
    SYMBOL_SUMS,
    TIGHT_ROOM,
    TOP_SYMBOLS,
    Layout,
    SharedRoot,
    Stack,
)
from pgfum_engine.mining.kernel.walk import advance
from pgfum_engine.mining.problem import Problem

# About 10 ms of work.
SLICE = 6_000_000
_FIRST_SIZE = 4096
# A step that lacks room is done again, so the large arrays start large. Pages that are never written cost nothing.
_LARGE = ("cells", "entries", "rests")
_LARGE_FIRST_SIZE = 4_000_000
_PEAK_ROWS = 256
_PEAK_ROW = np.dtype(("f8", TOP_SYMBOLS))
_CACHE_LINE = 64
_GROWING = {
    "levels": LEVEL, "cells": CELL, "segments": SEGMENT, "symbols": SYMBOL,
    "children": CHILD, "entries": ENTRY, "spans": SPAN, "window": np.dtype("i4"),
    "rests": np.dtype("f8"), "found": FOUND, "found_codes": np.dtype("i4"),
}  # fmt: skip
# The arrays of which each level owns a range, and the field of the level that says where it ends.
_ENDS = {
    "cells": "end_cell", "entries": "end_entry", "segments": "end_segment", "symbols": "end_symbol",
    "children": "end_child",
}  # fmt: skip
NO_GUIDE = Guide(*(np.zeros(0, dtype) for dtype in (NODE, np.int64, np.int32, SUM, np.int64, np.int64)))


@dataclass(frozen=True)
class Task:
    """Some children of one pattern with all their descendants, of which certain lengths are reported."""

    min_length: int
    max_length: int
    path: tuple[int, ...] = ()
    children: tuple[int, ...] = (NONE,)
    share: float = 1.0


class Batch(NamedTuple):
    """What one step of work found, and how much of the search it covered."""

    codes: np.ndarray
    found: np.ndarray
    candidates: int = 0
    done: float = 0.0


class Walker:
    """Walks a part of the FE-tree in steps, between which it can stop, or give half of its work away."""

    def __init__(self, problem: Problem, memory: int, quota: int) -> None:
        """Allocate a stack, which raises MemoryError if it must grow past `memory` bytes.

        A step ends early after `quota` patterns, so that a top-k threshold can rise.
        """
        self._problem = problem
        self._memory = memory
        self._layout = Layout(*(readable(array, np.int32) for array in problem.layout))
        self._root = _readable(problem.root)
        fitems = len(self._layout.item_of)
        self._stack = Stack(
            **{name: self._first_array(name) for name in _GROWING},
            symbol_sums=_aligned(2 * fitems, SYMBOL_SUMS),
            peaks=np.zeros(2 * fitems),
            scores=_aligned(2 * fitems, SCORE),
            renamed=np.zeros(2 * fitems, np.uint32),
            touched=np.zeros(2 * fitems + 1, np.uint32),
            listed=np.zeros(fitems + 1, np.uint32),
            guide_places=np.zeros(fitems, np.int32),
            largest=np.zeros(max(TIGHT_ROOM, TOP_SYMBOLS + 1)),
            top_peaks=_aligned(_PEAK_ROWS, _PEAK_ROW),
            pair_gains=_aligned(fitems, _PEAK_ROW),
            ranked=np.zeros(MOST_RANKED),
            segment_bounds=np.zeros(MOST_RANKED),
            length_bounds=np.zeros(MOST_RANKED),
            factors=np.array([0.0, 1.0]),
            state=np.zeros(1, STATE),
        )
        self._stack.scores["segment"] = NONE
        self._state = self._stack.state[0]
        for name, value in (problem.limits | {"quota": quota, "top": -1}).items():
            self._state[name] = value
        self._lent: dict[str, np.ndarray] = {}
        self._spare: dict[str, np.ndarray] = {}
        self._guide = NO_GUIDE
        self._task = Task(1, 1)
        self._route: list[tuple[int, ...]] = []

    def _first_array(self, name: str) -> np.ndarray:
        size = min(len(self._problem.root.cells), _LARGE_FIRST_SIZE) if name in _LARGE else 0
        return np.empty(max(size, _FIRST_SIZE), _GROWING[name])

    @property
    def idle(self) -> bool:
        return bool(self._state["top"] < 0)

    def _lay_base(self) -> None:
        """Set up level 0, which holds all the data and has the root as its only child."""
        problem = self._problem
        fitems = len(self._layout.item_of)
        sequences = len(problem.segments)
        cells = len(problem.root.cells)
        if self._lent:  # Memory that is used again is quicker than new.
            self._spare = {name: getattr(self._stack, name) for name in self._lent}
            self._stack = self._stack._replace(**self._lent)
            self._lent = {}
        self._root = _readable(problem.root)
        self._state["top"] = 0
        self._state["root"] = 0
        self._stack.levels[:1] = 0
        sizes = {"segments": 2 * sequences, "spans": 3 * sequences, "window": sequences, "symbols": 2 * fitems}
        for name, size in (sizes | dict.fromkeys(("children", "found", "found_codes"), fitems + 1)).items():
            self._grow(name, size)
        for name in _LARGE:
            self._grow(name, cells + 1, growth=1)
        _raw(self._stack.segments[:sequences])[:] = _raw(problem.segments)
        self._stack.symbols["fitem"][:fitems] = np.arange(fitems)
        self._stack.children[0] = (NONE, 0, 0, sequences, 0.0, np.inf, 1.0)
        level = self._stack.levels[0]
        level["cell_count"] = np.iinfo(np.int64).max
        level["borrows"] = 1
        level["end_entry"] = 1
        level["end_child"] = 1
        level["end_segment"] = sequences
        level["end_symbol"] = fitems

    def _lend_root(self) -> None:
        """Make the root's projection and chains the shared root, so that a helper needs no copy of them."""
        root = SharedRoot(self._stack.cells, self._stack.entries)
        self._root = _readable(root)
        self._lent = root._asdict()
        self._stack = self._stack._replace(**(self._spare or {name: self._first_array(name) for name in self._lent}))
        level = self._stack.levels[1]
        self._state["root"] = 1
        level["borrows"] = 1
        level["end_entry"] = 1
        level["end_cell"] = 0

    def start(self, task: Task) -> None:
        """Begin a task. The next steps walk down its path again without reporting, and then do it."""
        self._task = task
        self._route = [*((code,) for code in task.path), task.children]
        self._state["max_length"] = task.max_length
        self._lay_base()

    def step(self, min_utility: float, budget: int = SLICE) -> Batch:
        state = self._state
        state["min_utility"] = min_utility
        state["found"] = 0
        state["found_codes"] = 0
        state["candidates"] = 0
        state["done"] = 0
        if self._route:
            return self._retrace()
        state["min_length"] = self._task.min_length
        self._advance(budget)
        return self._batch(int(state["candidates"]), float(state["done"]))

    def follow(self, guide: Guide, task: Task, min_utility: float) -> int | None:
        """Do a guide's whole walk, and return how many nominees it wrote, or None if they passed the quota."""
        self.start(task)
        self._guide = guide
        state = self._state
        state["min_utility"] = min_utility
        state["min_length"] = task.min_length
        state["is_restricted"] = len(guide.fitems) > 0
        state["min_support"] = 1  # Other parts add to it.
        while not self.idle:
            if self._advance(SLICE) == PAUSED and state["found"] >= state["quota"]:
                return None
        return int(state["found"])

    def _retrace(self) -> Batch:
        pending = self._pending(self._state["top"])
        kept = self._keep(self._state["top"], np.isin(pending["code"], self._route.pop(0)))
        if len(kept):
            kept["share"] *= self._task.share / max(kept["share"].sum(), np.finfo(float).tiny)
            if self._route:
                self._state["min_length"] = self._task.max_length + 1
                while self._advance(1) == NEEDS_ROOM:
                    pass
        else:  # A risen threshold has ruled the task out.
            self._state["top"] = -1
        if self.idle:
            self._route = []
        return self._batch(0, self._task.share if self.idle else 0.0)

    def _advance(self, budget: int) -> int:
        budget = budget if self._state["root"] else 1  # The root goes alone, and is then lent.
        status = advance(self._layout, self._root, self._stack, self._guide, budget)
        if status == NEEDS_ROOM:
            self._grow(Stack._fields[self._state["lacking"]], int(self._state["needed"]))
        elif self._state["top"] == 1 and not self._state["root"]:
            self._lend_root()
        return status

    def _batch(self, candidates: int, done: float) -> Batch:
        codes = self._stack.found_codes[: self._state["found_codes"]].copy()
        return Batch(codes, self._stack.found[: self._state["found"]].copy(), candidates, done)

    def _grow(self, name: str, size: int, growth: int = 2) -> None:
        old = getattr(self._stack, name)
        if size <= len(old):
            return
        spare = self._memory - sum(array.nbytes for array in self._stack)
        granted = min(size * growth, len(old) + spare // old.itemsize, np.iinfo(np.int32).max)
        if granted < size:
            raise MemoryError
        new = np.empty(granted, old.dtype)
        used = min(self._used(name), len(old)) * old.itemsize
        _raw(new)[:used] = _raw(old)[:used]
        self._stack = self._stack._replace(**{name: new})

    def _used(self, name: str) -> int:
        """Return how much of the array is in use. Copying no more leaves the rest of a new one out of memory."""
        if name in _ENDS:
            return 0 if self.idle else int(self._stack.levels[self._state["top"]][_ENDS[name]])
        if name in ("spans", "window", "rests"):
            return 0
        return len(getattr(self._stack, name))

    def _pending(self, depth: int) -> np.ndarray:
        level = self._stack.levels[depth]
        return self._stack.children[level["next_child"] : level["end_child"]]

    def _keep(self, depth: int, wanted: np.ndarray) -> np.ndarray:
        kept = self._pending(depth)[wanted]
        self._stack.levels[depth]["next_child"] = self._stack.levels[depth]["end_child"] - len(kept)
        self._pending(depth)[:] = kept
        return self._pending(depth)

    def _give(self, depth: int, given: np.ndarray) -> Task:
        children = self._pending(depth)[given]
        self._keep(depth, ~given)
        return replace(
            self._task,
            path=tuple(self._stack.levels["code"][1 : depth + 1].tolist()),
            children=tuple(children["code"].tolist()),
            share=float(children["share"].sum()),
        )

    def _open_depths(self) -> list[int]:
        levels = self._stack.levels[: self._state["top"] + 1]
        return list(np.flatnonzero(levels["next_child"] < levels["end_child"]))

    def _spare_half(self) -> tuple[int, np.ndarray] | None:
        """Return the shallowest level that has children to spare, and every other one of them."""
        depths = [] if self._route else self._open_depths()
        if not depths or (len(depths) == 1 and len(self._pending(depths[0])) == 1):
            return None
        count = len(self._pending(depths[0]))
        return depths[0], np.arange(count) % 2 == (count > 1)

    @property
    def can_share(self) -> bool:
        return self._spare_half() is not None

    def share_with(self, helper: "Walker") -> None:
        """Hand half of the work to an idle walker. Copying the stack is much quicker than walking down again."""
        half = self._spare_half()
        if half is None:
            return
        depth, given = half
        ends = {name: int(self._stack.levels[depth][end]) for name, end in _ENDS.items()}
        for name, end in (ends | {"levels": depth + 1}).items():
            helper._grow(name, end)
            _raw(getattr(helper._stack, name)[:end])[:] = _raw(getattr(self._stack, name)[:end])
        helper._task = self._task
        helper._root = self._root
        helper._state["top"] = depth
        helper._state["max_length"] = self._task.max_length
        helper._state["root"] = 1
        helper._keep(depth, given)
        self._keep(depth, ~given)

    def split_remaining(self, levels: int | None = None) -> list[Task]:
        """Give away what is left on the shallowest `levels`, or on all. The shallowest goes in two parts."""
        depths = self._open_depths()[:levels]
        half = self._spare_half()
        first = [self._give(*half)] if half else []
        rest = (depth for depth in depths if len(self._pending(depth)))
        return first + [self._give(depth, np.ones(len(self._pending(depth)), bool)) for depth in rest]

    @property
    def retracing(self) -> bool:
        return bool(self._route)


def _aligned(size: int, dtype: np.dtype) -> np.ndarray:
    """Return zeros that begin at a cache line. A vector that lies across two is far slower to add to."""
    memory = np.zeros(size * dtype.itemsize + _CACHE_LINE, np.uint8)
    return np.frombuffer(memory.data, dtype, size, -memory.ctypes.data % _CACHE_LINE)


def _readable(root: SharedRoot) -> SharedRoot:
    """Return the root as the kernel takes it: read-only, and aligned, which arrays from a cluster may not be."""
    return SharedRoot._make(readable(array, array.dtype) for array in root)


def _raw(records: np.ndarray) -> np.ndarray:
    """Return the records as bytes, which NumPy copies many times faster."""
    return np.ascontiguousarray(records).view(np.uint8)
