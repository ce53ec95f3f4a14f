"""One thread's use of the kernel: its memory, and the tasks that it takes and gives away."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pgfum_engine.mining.compiling import with_fields
from pgfum_engine.mining.fast import kernel
from pgfum_engine.mining.fast.problem import Problem

# About 10 ms of work.
SLICE = 6_000_000
_FIRST_SIZE = 4096
_GROWING = {
    "levels": kernel.LEVEL, "cells": kernel.CELL, "segments": kernel.SEGMENT, "symbols": kernel.SYMBOL,
    "children": kernel.CHILD, "entries": kernel.ENTRY, "spans": kernel.SPAN, "window": np.dtype("i4"),
    "rests": np.dtype("f8"), "found": kernel.FOUND, "found_codes": np.dtype("i4"),
}  # fmt: skip
# The arrays of which each level owns a stretch, and the field of the level that says where it ends.
_ENDS = {
    "cells": "end_cell", "entries": "end_entry", "segments": "end_segment", "symbols": "end_symbol",
    "children": "end_child",
}  # fmt: skip


@dataclass(frozen=True)
class Task:
    """Some children of one pattern with all their descendants, of which certain lengths are reported."""

    min_length: int
    max_length: int
    path: tuple[int, ...] = ()
    children: tuple[int, ...] = (kernel.NONE,)
    share: float = 1.0


class Batch(NamedTuple):
    """What a stretch of work found, and how much of the search it covered."""

    codes: np.ndarray
    found: np.ndarray
    candidates: int = 0
    done: float = 0.0


class Walker:
    def __init__(self, problem: Problem, memory: int, quota: int) -> None:
        """`quota` patterns end a slice early, so that a top-k floor can rise. Past `memory`: MemoryError."""
        self._problem = problem
        self._memory = memory
        # Arrays from a cluster are read-only, and would make Numba compile anew.
        self._layout = kernel.Layout(*(np.require(array, np.int32, ["C", "A", "W"]) for array in problem.layout))
        fitems = len(self._layout.item_of)
        self._stack = kernel.Stack(
            **{name: np.empty(_FIRST_SIZE, dtype) for name, dtype in _GROWING.items()},
            tallies=np.zeros(fitems, kernel.TALLY),
            scores=np.zeros(2 * fitems, kernel.SCORE),
            renamed=np.zeros(fitems, np.uint32),
            touched=np.zeros(2 * fitems + 1, np.uint32),
            largest=np.zeros(kernel.TIGHT_ROOM),
            state=np.zeros(1, kernel.STATE),
        )
        self._stack.tallies["segment"] = self._stack.scores["segment"] = kernel.NONE
        self._state = self._stack.state[0]
        for name, value in (problem.limits | {"quota": quota, "top": -1}).items():
            self._state[name] = value
        self._task = Task(1, 1)
        self._route: list[tuple[int, ...]] = []
        self._lay_base()

    @property
    def idle(self) -> bool:
        return bool(self._state["top"] < 0)

    def _lay_base(self) -> None:
        """Level 0 holds all the data, and has the root as its only child. The kernel leaves its view alone."""
        problem = self._problem
        symbols = np.zeros(len(self._layout.item_of), kernel.SYMBOL)
        level = self._stack.levels[:1]
        level[:] = 0
        symbols["fitem"] = np.arange(len(symbols))
        base = {
            "cells": problem.cells,
            "segments": problem.segments,
            "symbols": symbols,
            "entries": problem.root_chain,
        }
        for name, content in base.items():
            self._grow(name, len(content))
            _raw(getattr(self._stack, name))[: content.nbytes] = _raw(content)
        level["cell_count"] = np.iinfo(np.int64).max
        level["end_cell"] = len(problem.cells)
        level["end_segment"] = level["end_entry"] = len(problem.segments)
        level["end_symbol"] = len(symbols)

    def start(self, task: Task) -> None:
        """The next steps walk down the task's path again, reporting nothing, and then do the task."""
        self._task = task
        self._route = [*((code,) for code in task.path), task.children]
        self._state["top"] = 0
        # An earlier task has tightened these bounds for its own length limit.
        self._stack.entries["bound"][: len(self._problem.root_chain)] = self._problem.root_chain["bound"]
        self._state["max_length"] = task.max_length
        self._stack.levels[0]["next_child"], self._stack.levels[0]["end_child"] = 0, 1
        self._stack.children[0] = (kernel.NONE, 0, 0, len(self._problem.root_chain), 0.0, np.inf, 1.0)

    def step(self, floor: float, budget: int = SLICE) -> Batch:
        state = self._state
        state["floor"] = floor
        state["found"] = state["found_codes"] = state["candidates"] = state["done"] = 0
        if self._route:
            return self._retrace()
        state["min_length"] = self._task.min_length
        self._advance(budget)
        return self._batch(int(state["candidates"]), float(state["done"]))

    def _retrace(self) -> Batch:
        pending = self._pending(self._state["top"])
        kept = self._keep(self._state["top"], np.isin(pending["code"], self._route.pop(0)))
        if len(kept):
            kept["share"] *= self._task.share / max(kept["share"].sum(), np.finfo(float).tiny)
            if self._route:
                self._state["min_length"] = self._task.max_length + 1
                while self._advance(1) == kernel.NEEDS_ROOM:
                    pass
        else:  # A risen floor has ruled the task out.
            self._state["top"] = -1
        if self.idle:
            self._route = []
        return self._batch(0, self._task.share if self.idle else 0.0)

    def _advance(self, budget: int) -> int:
        status = kernel.advance(self._layout, kernel.Stack._make(map(with_fields, self._stack)), budget)
        if status == kernel.NEEDS_ROOM:
            self._grow(kernel.Stack._fields[self._state["lacking"]], int(self._state["needed"]))
        return status

    def _batch(self, candidates: int, done: float) -> Batch:
        codes = self._stack.found_codes[: self._state["found_codes"]].copy()
        return Batch(codes, self._stack.found[: self._state["found"]].copy(), candidates, done)

    def _grow(self, name: str, size: int) -> None:
        old = getattr(self._stack, name)
        if size <= len(old):
            return
        spare = self._memory - sum(array.nbytes for array in self._stack)
        granted = min(size * 2, len(old) + spare // old.itemsize, np.iinfo(np.int32).max)
        if granted < size:
            raise MemoryError
        new = np.empty(granted, old.dtype)
        used = min(self._used(name), len(old)) * old.itemsize
        _raw(new)[:used] = _raw(old)[:used]
        self._stack = self._stack._replace(**{name: new})

    def _used(self, name: str) -> int:
        """Copying no more than this leaves the rest of a new array untouched, and so out of memory."""
        if name in _ENDS:
            return int(self._stack.levels[max(self._state["top"], 0)][_ENDS[name]])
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
        """The shallowest level that has children to spare, and every other one of them."""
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
        if not (half := self._spare_half()):
            return
        depth, given = half
        base, level = self._stack.levels[0], self._stack.levels[depth]
        ranges = {name: (int(base[end]), int(level[end])) for name, end in _ENDS.items()}
        for name, (start, end) in (ranges | {"levels": (0, depth + 1)}).items():
            helper._grow(name, end)
            _raw(getattr(helper._stack, name)[start:end])[:] = _raw(getattr(self._stack, name)[start:end])
        helper._task = self._task
        helper._state["top"], helper._state["max_length"] = depth, self._task.max_length
        helper._keep(depth, given)
        self._keep(depth, ~given)

    def surrender(self, levels: int | None = None) -> list[Task]:
        """Give away what is left on the shallowest `levels`, or on all. The shallowest goes in two parts."""
        depths = self._open_depths()[:levels]
        first = [self._give(*half)] if (half := self._spare_half()) else []
        rest = (depth for depth in depths if len(self._pending(depth)))
        return first + [self._give(depth, np.ones(len(self._pending(depth)), bool)) for depth in rest]

    @property
    def retracing(self) -> bool:
        return bool(self._route)


def _raw(records: np.ndarray) -> np.ndarray:
    """NumPy copies bytes many times faster than records."""
    return np.ascontiguousarray(records).view(np.uint8)
