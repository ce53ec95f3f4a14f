"""The same walkers on a Dask cluster whose workers each hold all the data.

A worker does a task for a moment and returns what it found with the tasks that remain. So heavy prefixes get
split, each task starts from the latest top-k threshold, and a task whose worker died, paused or retired is run again.
"""

import heapq
import itertools
import time
from collections import Counter
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pgfum_engine.core.errors import SettingsError, quoted
from pgfum_engine.core.settings import with_tolerance
from pgfum_engine.distributed.workers import Workers
from pgfum_engine.mining.collector import MAX_CODES, Collector
from pgfum_engine.mining.problem import Problem
from pgfum_engine.mining.threads import POLL_SECONDS, new_walker
from pgfum_engine.mining.walker import Batch, Task

# Short turns spread the work while workers wait; long ones keep the scheduler's share small.
SHORT_TURN = 0.05
LONG_TURN = 0.5
# On large data, walking down to a task takes longer than this, and turns grow in proportion.
_USUAL_SETUP_SECONDS = 0.05
_MOST_DEATHS = 3
# A turn ends early with this much to send, so that no message is large.
_CODES_PER_TURN = MAX_CODES // 50


class Turn(NamedTuple):
    """What a worker found in one turn, and the tasks that remain."""

    batches: list[Batch]
    remaining: list[Task]
    out_of_memory: bool = False


def turn_seconds(other_tasks: int, slots: int) -> float:
    return SHORT_TURN if other_tasks < slots else LONG_TURN


def take_turn(problem: Problem, task: Task, min_utility: float, top_k: int | None, seconds: float) -> Turn:
    """Work on a task for about this many seconds, on a worker."""
    batches: list[Batch] = []
    best = np.empty(0)

    def work(seconds: float) -> None:
        """Search for a while. Each call makes some progress, however short it is."""
        nonlocal best, min_utility
        deadline = time.perf_counter() + seconds
        while not walker.idle:
            batch = walker.step(min_utility)
            batches.append(batch)
            if top_k is not None:
                best = np.sort(np.concatenate([best, batch.found["utility"]]))[-top_k:]
                if len(best) == top_k:
                    min_utility = max(min_utility, with_tolerance(best[0]))
            is_over = time.perf_counter() > deadline or sum(len(each.codes) for each in batches) > _CODES_PER_TURN
            if is_over and (batch.candidates or batch.done):
                return

    started = time.perf_counter()
    try:
        walker = new_walker(problem, top_k)
        walker.start(task)
        while walker.retracing:
            batches.append(walker.step(min_utility))
        setup = time.perf_counter() - started
        work(seconds * max(1, setup / _USUAL_SETUP_SECONDS))
        remaining = walker.split_remaining(levels=1)
        # The deeper levels are mostly small, and as tasks each would pay for the setup again.
        work(2 * setup)
    except MemoryError:
        return Turn(batches, [], out_of_memory=True)
    return Turn(batches, remaining + walker.split_remaining())


class ClusterPool:
    """Hands out tasks to the workers, the largest first, and collects what they find."""

    def __init__(self, problem: Problem, top_k: int | None, collector: Collector, workers: Workers) -> None:
        self._problem = problem
        self._top_k = top_k
        self._collector = collector
        self._workers = workers
        self._copies: dict[str, Any] = {}
        self._failures = 0
        self._order = itertools.count()
        self._queue: list[tuple[float, int, Task]] = []
        self._running: dict[Any, tuple[Task, str]] = {}

    def run(self, task: Task) -> None:
        self._enqueue(task)
        try:
            while (self._queue or self._running) and not self._collector.should_stop():
                self._submit()
                finished = [future for future in self._running if future.done()]
                for future in finished:
                    self._harvest(future, *self._running.pop(future))
                if not finished:
                    time.sleep(POLL_SECONDS / 10)
        except OSError as error:
            raise SettingsError(f"The Dask cluster was lost ({error}). Check it, and run again.") from None
        finally:
            for future in self._running:
                future.release()

    def _enqueue(self, task: Task) -> None:
        heapq.heappush(self._queue, (-task.share, next(self._order), task))

    def _submit(self) -> None:
        threads = self._workers.threads()
        for future, (task, address) in list(self._running.items()):
            # A worker that was paused or retired would keep the task waiting.
            if address not in threads and not future.done():
                del self._running[future]
                future.release()
                self._copies.pop(address, None)
                self._enqueue(task)
        loads = Counter(address for _, address in self._running.values())
        while self._queue:
            # A second task per thread hides the trip to the scheduler.
            free = [address for address in threads if loads[address] < 2 * threads[address]]
            if not free:
                return
            address = min(free, key=lambda address: loads[address] / threads[address])
            copy = self._copy_on(address)
            if copy is None:
                return
            task = heapq.heappop(self._queue)[2]
            seconds = turn_seconds(len(self._queue) + len(self._running), sum(threads.values()))
            min_utility = self._collector.min_utility
            turn = partial(take_turn, task=task, min_utility=min_utility, top_k=self._top_k, seconds=seconds)
            future = self._workers.client.submit(turn, copy, workers=[address], pure=False)
            self._running[future] = task, address
            loads[address] += 1

    def _copy_on(self, address: str) -> Any:
        """Return a future of the data on this worker.

        It has a key of its own, since Dask drops the replicas of a key.
        """
        if address not in self._copies:
            with suppress(OSError, KeyError):  # The worker has just died.
                self._copies[address] = self._workers.client.scatter(self._problem, [address], hash=False, timeout=1)
        return self._copies.get(address)

    def _harvest(self, future: Any, task: Task, address: str) -> None:
        try:
            turn = future.result()
        except Exception as error:
            if future.status == "error" and address in self._workers.client.nthreads():
                raise SettingsError(
                    f"A Dask worker failed ({quoted(error)}). Install the same PGFUM Studio on every worker."
                ) from None
            if self._copies.pop(address, None) is not None:
                self._failures += 1
            if self._failures > _MOST_DEATHS + len(self._workers.threads()):
                raise OSError("its workers keep dying") from None
            self._enqueue(task)
            return
        for batch in turn.batches:
            self._collector.add(batch)
        for remaining in turn.remaining:
            self._enqueue(remaining)
        if turn.out_of_memory:
            self._collector.stop("memory")
