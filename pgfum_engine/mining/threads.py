"""Drives the kernel: passes of rising length, each shared among threads or a cluster's workers."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from functools import partial
from typing import TypeVar

from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.mining.collector import Collector
from pgfum_engine.mining.kernel.records import TIGHT_ROOM
from pgfum_engine.mining.problem import UNLIMITED, Problem
from pgfum_engine.mining.walker import SLICE, Task, Walker

# A walker may hold this much, and this much more per cell of the f-matrix.
WALKER_BYTES = 192_000_000
WALKER_BYTES_PER_CELL = 400
POLL_SECONDS = 0.02
_BATCH_PATTERNS = 20_000
# So close to the length limit, the passes between cost more than their thresholds save.
_LAST_STRIDE = 3

Piece = TypeVar("Piece")
Value = TypeVar("Value")
RunTask = Callable[[Task], None]


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def memory_for(problem: Problem) -> int:
    return WALKER_BYTES + WALKER_BYTES_PER_CELL * len(problem.root.cells)


def new_walker(problem: Problem, top_k: int | None) -> Walker:
    return Walker(problem, memory_for(problem), quota=min(max(top_k or _BATCH_PATTERNS, 100), _BATCH_PATTERNS))


def search(longest: int, settings: SearchSettings, collector: Collector, run_task: RunTask) -> None:
    """Run the passes of one search. No pattern of the data is longer than `longest`."""
    for task in _passes(longest, settings, collector):
        if collector.should_stop():
            return
        limited = task.max_length != UNLIMITED
        collector.begin(f"Searching up to length {task.max_length}" if limited else "Searching")
        run_task(task)
        if collector.stopped_by:
            return
        collector.complete_up_to = task.max_length if limited else 0


def _passes(longest: int, settings: SearchSettings, collector: Collector) -> Iterator[Task]:
    """Yield a task per pass. A top-k search deepens, so that each pass starts from the shorter patterns' threshold."""
    limit = settings.max_length or UNLIMITED
    shortest = max(settings.min_length, settings.min_steps)
    length = shortest
    if shortest > longest:
        return
    has_threshold = bool(collector.threshold and settings.max_length)
    while settings.top_k is not None and not has_threshold and length < min(limit, longest, TIGHT_ROOM):
        yield Task(shortest, length)
        shortest = length + 1
        if collector.threshold and collector.longest() < length:
            break  # The longest patterns no longer make the list, so the threshold has all but settled.
        length += max(1, length // 3) if settings.time_limit or limit > length + _LAST_STRIDE else _LAST_STRIDE
    yield Task(shortest, limit)


class LocalPool:
    """Threads that share a task: a busy walker hands half of its work to any that is idle."""

    def __init__(self, problem: Problem, top_k: int | None, collector: Collector, threads: int) -> None:
        self._new_walker = partial(new_walker, problem, top_k)
        self._collector = collector
        self._threads = threads
        self._changed = threading.Condition()
        self._lead = self._new_walker()  # It alone needs room for the root.
        self._idle = [self._lead]
        self._ready: list[Walker] = []
        self._busy = 0

    def run(self, task: Task) -> None:
        self._idle.remove(self._lead)
        self._ready = [self._lead]
        self._busy = 1
        self._lead.start(task)
        with ThreadPoolExecutor(self._threads, thread_name_prefix="pgfum") as pool:
            try:
                workers = [pool.submit(self._work) for _ in range(self._threads)]
                running = set(workers)
                while running:
                    done, running = wait(running, POLL_SECONDS, FIRST_EXCEPTION)
                    for worker in done:
                        worker.result()
                    if running:
                        self._collector.should_stop()
            except BaseException:
                self._collector.stop("cancelled")
                raise

    def _work(self) -> None:
        collector = self._collector
        while walker := self._take():
            try:
                while not walker.idle and not collector.stopped_by:
                    is_someone_idle = self._busy < self._threads
                    budget = SLICE // 10 if is_someone_idle else SLICE  # An idle thread should not wait long.
                    collector.add(walker.step(collector.min_utility, budget))
                    if self._busy < self._threads and walker.can_share:
                        self._share(walker)
            except MemoryError:
                collector.stop("memory")
            finally:
                with self._changed:
                    self._busy -= 1
                    self._idle.append(walker)
                    self._changed.notify_all()

    def _take(self) -> Walker | None:
        with self._changed:
            self._changed.wait_for(lambda: self._ready or not self._busy)
            return self._ready.pop() if self._ready else None

    def _share(self, walker: Walker) -> None:
        with self._changed:
            if self._busy < self._threads:
                helper = self._idle.pop() if self._idle else self._new_walker()
                walker.share_with(helper)
                self._busy += 1
                self._ready.append(helper)
                self._changed.notify()


def map_in_threads(work: Callable[[Piece], Value], pieces: Sequence[Piece], stage: str, run: RunControl) -> list[Value]:
    """Return the answer for each piece in order, with progress. If the run stops, the later ones are missing."""
    with ThreadPoolExecutor(run.threads or available_cores(), thread_name_prefix="pgfum") as pool:
        try:
            return [each.result() for each in run.steps(stage, [pool.submit(work, piece) for piece in pieces])]
        finally:
            pool.shutdown(cancel_futures=True)
