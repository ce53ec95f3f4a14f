"""Work in a thread of its own, and the shelf that keeps its answers under what they came from."""

import logging
import threading
from collections import defaultdict
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, Generic, TypeVar, cast

from pgfum_engine.core.errors import OUT_OF_MEMORY, PgfumError, is_out_of_memory
from pgfum_engine.core.run_control import Progress, RunControl

Value = TypeVar("Value")
# Each kind of answer keeps this many, so that an undo finds its old one.
KEPT_PER_KIND = 3


def problem_in_words(error: Exception) -> str:
    if is_out_of_memory(error):
        return OUT_OF_MEMORY
    if isinstance(error, PgfumError):
        return str(error)
    logging.getLogger("pgfum").error("Unexpected fault", exc_info=error)
    return "Something went wrong in PGFUM Studio. Your work is safe; the server's log has the details."


class Job(Generic[Value]):
    """It never calls the page, and so outlives reruns, page changes and reloads."""

    def __init__(self, work: Callable[[RunControl], Value], is_abandoned: Callable[[], bool] = bool) -> None:
        self.value: Value | None = None
        self.problem: str | None = None
        self.progress = Progress("Working", 0.0, 0, 0, 0.0)
        self.cancelled = threading.Event()
        self.done = threading.Event()
        self.was_abandoned = False
        threading.Thread(target=self._run, args=(work, is_abandoned), daemon=True).start()

    def _run(self, work: Callable[[RunControl], Value], is_abandoned: Callable[[], bool]) -> None:
        def should_stop() -> bool:
            self.was_abandoned = self.was_abandoned or is_abandoned()
            return self.cancelled.is_set() or self.was_abandoned

        try:
            self.value = work(RunControl(partial(setattr, self, "progress"), should_stop))
        except Exception as error:
            self.problem = problem_in_words(error)
        finally:
            self.done.set()


class Shelf:
    """Answers, each under the function that made it and its arguments, which are equal by content."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._values: defaultdict[Hashable, dict[Hashable, Any]] = defaultdict(dict)
        self._jobs: dict[tuple[Hashable, Hashable], Job[Any]] = {}
        self._slots: dict[Hashable, Job[Any]] = {}

    def value(self, make: Callable[..., Value], *arguments: Hashable) -> Value:
        """For what is quick to make."""
        with self._lock:
            kept = self._values[make]
            if arguments in kept:
                kept[arguments] = kept.pop(arguments)
                return cast(Value, kept[arguments])
        value = make(*arguments)
        with self._lock:
            kept[arguments] = value
            while len(kept) > KEPT_PER_KIND:
                del kept[next(iter(kept))]
        return value

    def job(self, slot: Hashable, kind: Hashable, arguments: Hashable, start: Callable[[], Job[Value]]) -> Job[Value]:
        """A `slot` is a place that waits for one job at a time. A job that nobody waits for any more is cancelled."""
        with self._lock:
            job = self._jobs.pop((kind, arguments), None)
            if job is None or job.was_abandoned:
                job = start()
            self._jobs[kind, arguments] = job
            earlier, self._slots[slot] = self._slots.get(slot), job
            if earlier and not earlier.done.is_set() and earlier not in self._slots.values():
                self.forget(earlier)
            finished = [each for key, each in self._jobs.items() if key[0] == kind and each.done.is_set()]
            for old in finished[:-KEPT_PER_KIND]:
                self.forget(old)
            return job

    def forget(self, job: Job[Any]) -> None:
        """The next request starts it anew."""
        job.cancelled.set()
        with self._lock:
            self._jobs = {key: each for key, each in self._jobs.items() if each is not job}
            self._slots = {slot: each for slot, each in self._slots.items() if each is not job}

    @property
    def jobs(self) -> list[Job[Any]]:
        with self._lock:
            return list(self._jobs.values())
