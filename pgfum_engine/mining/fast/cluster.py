"""The same walkers on a Dask cluster.

A worker does a task for a moment and returns what it found with the tasks that remain. So heavy prefixes get
split, each task starts from the latest top-k floor, and a task whose worker died is simply run again.
"""

import heapq
import itertools
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from pgfum_engine.base.errors import SettingsError, named, quoted
from pgfum_engine.mining.collector import MAX_CODES, Collector
from pgfum_engine.mining.fast.problem import Problem
from pgfum_engine.mining.fast.threads import POLL_SECONDS, new_walker
from pgfum_engine.mining.fast.walker import Batch, Task
from pgfum_engine.model.settings import floor_of

CONNECT_SECONDS = 4
NO_WORKER_SECONDS = 20
# Short turns spread the work while workers wait; long ones keep the scheduler's share small.
SHORT_TURN, LONG_TURN = 0.05, 0.5
# On large data, walking down to a task takes longer than this, and turns grow in proportion.
_USUAL_SETUP_SECONDS = 0.05
_MOST_RESENDS = 3


class Turn(NamedTuple):
    batches: list[Batch]
    remaining: list[Task]
    out_of_memory: bool = False


def turn_seconds(other_tasks: int, slots: int) -> float:
    return SHORT_TURN if other_tasks < slots else LONG_TURN


def take_turn(problem: Problem, task: Task, floor: float, top_k: int | None, seconds: float) -> Turn:
    batches: list[Batch] = []
    best = np.empty(0)

    def work(seconds: float) -> None:
        """Each call makes some progress, however short it is."""
        nonlocal best, floor
        deadline = time.perf_counter() + seconds
        while not walker.idle:
            batches.append(batch := walker.step(floor))
            if top_k is not None:
                best = np.sort(np.concatenate([best, batch.found["utility"]]))[-top_k:]
                floor = max(floor, floor_of(best[0])) if len(best) == top_k else floor
            is_over = time.perf_counter() > deadline or sum(len(each.codes) for each in batches) > MAX_CODES // 50
            if is_over and (batch.candidates or batch.done):
                return

    started = time.perf_counter()
    try:
        walker = new_walker(problem, top_k)
        walker.start(task)
        while walker.retracing:
            batches.append(walker.step(floor))
        setup = time.perf_counter() - started
        work(seconds * max(1, setup / _USUAL_SETUP_SECONDS))
        remaining = walker.surrender(levels=1)
        # The deeper levels are mostly small, and as tasks each would pay for the setup again.
        work(2 * setup)
    except MemoryError:
        return Turn(batches, [], out_of_memory=True)
    return Turn(batches, remaining + walker.surrender())


@contextmanager
def connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise SettingsError(
            f"{named('scheduler')} needs Dask. In the project's folder, run: pip install '.[cluster]'"
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise SettingsError(
            f"No Dask scheduler answers at {quoted(address)}. Start one with 'dask scheduler', or leave out "
            f"{named('scheduler')} to mine on this machine."
        ) from None
    with client:
        yield client


class ClusterPool:
    def __init__(self, problem: Problem, top_k: int | None, collector: Collector, client: Any) -> None:
        self._problem = problem
        self._top_k = top_k
        self._collector = collector
        self._client = client
        self._data: Any = None
        self._sends = 0
        self._slots = 0
        self._slots_checked = 0.0
        self._order = itertools.count()
        self._queue: list[tuple[float, int, Task]] = []
        self._running: dict[Any, Task] = {}

    def run(self, task: Task) -> None:
        self._enqueue(task)
        try:
            while (self._queue or self._running) and not self._collector.should_stop():
                self._submit()
                finished = [future for future in self._running if future.done()]
                for future in finished:
                    self._harvest(future, self._running.pop(future))
                if not finished:
                    time.sleep(POLL_SECONDS / 10)
        except OSError as error:
            raise SettingsError(f"The Dask cluster was lost ({error}). Check it, and run again.") from None
        finally:
            for future in self._running:
                future.release()

    def _enqueue(self, task: Task) -> None:
        heapq.heappush(self._queue, (-task.share, next(self._order), task))

    def _count_slots(self) -> int:
        now = time.perf_counter()
        if not self._slots or now - self._slots_checked > 1:
            if self._client.status != "running":
                raise OSError("the scheduler no longer answers")
            self._slots = sum(self._client.nthreads().values())
            if self._slots or not self._slots_checked:
                self._slots_checked = now
            elif now - self._slots_checked > NO_WORKER_SECONDS:
                raise SettingsError("The Dask scheduler has no workers. Start some with 'dask worker ADDRESS'.")
        return self._slots

    def _submit(self) -> None:
        slots = self._count_slots()
        if not slots:
            time.sleep(5 * POLL_SECONDS)
            return
        if self._data is None or self._data.status != "finished":
            self._sends += 1
            if self._sends > _MOST_RESENDS:
                raise OSError("its workers keep dying")
            self._data = self._client.scatter(self._problem, broadcast=True, hash=False)
        # A second task per slot hides the trip to the scheduler.
        while self._queue and len(self._running) < 2 * slots:
            task = heapq.heappop(self._queue)[2]
            seconds = turn_seconds(len(self._queue) + len(self._running), slots)
            arguments = (self._data, _Sealed(task), self._collector.floor, self._top_k, seconds)
            self._running[self._client.submit(_take_sealed_turn, *arguments, pure=False)] = task

    def _harvest(self, future: Any, task: Task) -> None:
        try:
            turn = future.result()
        except Exception as error:
            if future.status == "error" and self._data.status == "finished":
                raise SettingsError(
                    f"A Dask worker failed ({quoted(error)}). Install the same PGFUM Studio on every worker."
                ) from None
            self._enqueue(task)  # The data went down with its workers, and is sent again.
            return
        for batch in turn.batches:
            self._collector.add(batch)
        for remaining in turn.remaining:
            self._enqueue(remaining)
        if turn.out_of_memory:
            self._collector.stop("memory")


class _Sealed:
    """Keeps Dask from searching a task's thousands of codes for references to other tasks."""

    def __init__(self, task: Task) -> None:
        self.task = task


def _take_sealed_turn(problem: Problem, sealed: _Sealed, floor: float, top_k: int | None, seconds: float) -> Turn:
    return take_turn(problem, sealed.task, floor, top_k, seconds)
