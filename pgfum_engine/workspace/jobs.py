"""Work in a thread of its own."""

import threading
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, Generic, TypeVar, cast

from pgfum_engine.core.cache import Cache
from pgfum_engine.core.errors import PgfumError
from pgfum_engine.core.run_control import Progress, RunControl

Value = TypeVar("Value")


class Job(Generic[Value]):
    """Work in a thread. It never calls the page, and so outlives reruns, page changes and reloads."""

    def __init__(self, work: Callable[[RunControl], Value], is_abandoned: Callable[[], bool] = lambda: False) -> None:
        self.value: Value | None = None
        self.error: Exception | None = None
        self.progress = Progress("Working", 0.0, 0, 0, 0.0)
        self.cancelled = threading.Event()
        self.done = threading.Event()
        self.is_discarded = False
        self.stopped_by: str | None = None
        threading.Thread(target=self._run, args=(work, is_abandoned), daemon=True).start()

    def _run(self, work: Callable[[RunControl], Value], is_abandoned: Callable[[], bool]) -> None:
        def should_stop() -> bool:
            if is_abandoned():
                self.discard()
            return self.cancelled.is_set()

        run = RunControl(partial(setattr, self, "progress"), should_stop)
        try:
            self.value = work(run)
            self.stopped_by = run.stopped_by
        except Exception as error:
            self.error = error.with_traceback(None) if isinstance(error, PgfumError) else error
        finally:
            self.done.set()

    def discard(self) -> None:
        """Cancel the job, so that the next request starts it anew."""
        self.is_discarded = True
        self.cancelled.set()


class JobBoard:
    """Keeps jobs in a cache, each under its function and arguments, and cancels those that nobody waits for."""

    def __init__(self, cache: Cache) -> None:
        self._cache = cache
        self._lock = threading.RLock()
        self._slots: dict[Hashable, Job[Any]] = {}

    def get(self, slot: Hashable, kind: Hashable, key: Hashable, start: Callable[[], Job[Value]]) -> Job[Value]:
        """Return the job with this key, and start it if there is none. A `slot` waits for one job at a time."""
        with self._lock:
            job = self._cache.look_up((Job, kind), key)
            if job is None or job.is_discarded:
                job = start()
                self._cache.store((Job, kind), key, job)
            earlier = self._slots.get(slot)
            self._slots[slot] = job
            if earlier and not earlier.done.is_set() and earlier not in self._slots.values():
                earlier.discard()
            self._slots = {place: each for place, each in self._slots.items() if not each.done.is_set()}
            return cast(Job[Value], job)

    @property
    def waited_for(self) -> list[Job[Any]]:
        with self._lock:
            return list(self._slots.values())
