"""Progress, cancel and the time limit of one job, from its first stage to its last."""

import copy
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Generic, TypeVar

from pgfum_engine.core.errors import CancelledError

Item = TypeVar("Item")
CANCELLED, TIME_LIMIT = "cancelled", "time_limit"
STOP_REASONS = {
    CANCELLED: "it was cancelled",
    TIME_LIMIT: "it reached the time limit",
    "max_patterns": "it reached the cap on patterns",
    "memory": "it reached the memory budget, or memory ran out",
}
# A stage that finds the time used up still gets this long, so that a stopped job has something to show.
GRACE_SECONDS = 0.5
_REPORT_SECONDS = 0.05


@dataclass(frozen=True)
class Progress:
    """`fraction` is an estimate of how much of the current `stage` is done."""

    stage: str
    fraction: float
    patterns: int
    candidates: int
    seconds: float


OnProgress = Callable[[Progress], object]
Cancel = threading.Event | Callable[[], bool]


@dataclass
class _Clock:
    started: float
    paused: float = 0.0
    reported: float = -math.inf


class RunControl:
    def __init__(self, progress: OnProgress | None = None, cancel: Cancel | None = None) -> None:
        self._progress = progress
        self._cancel = cancel
        self._clock = _Clock(time.perf_counter())
        self._deadline = math.inf

    def _now(self) -> float:
        return time.perf_counter() - self._clock.paused

    def _until(self, deadline: float) -> "RunControl":
        run = copy.copy(self)
        run._deadline = deadline
        return run

    def limited(self, seconds: float | None) -> "RunControl":
        """For a part of the job that may take this long from now, and no longer than the whole."""
        return self if seconds is None else self._until(min(self._deadline, self._now() + seconds))

    def with_grace(self) -> "RunControl":
        return self._until(max(self._deadline, self._now() + GRACE_SECONDS))

    def unlimited(self) -> "RunControl":
        return self._until(math.inf)

    def silent(self) -> "RunControl":
        run = copy.copy(self)
        run._progress = None
        return run

    @contextmanager
    def paused(self) -> Iterator[None]:
        """For a wait that no time limit should count."""
        started = time.perf_counter()
        yield
        self._clock.paused += time.perf_counter() - started

    @property
    def is_cancelled(self) -> bool:
        cancel = self._cancel
        return cancel is not None and bool(cancel() if callable(cancel) else cancel.is_set())

    @property
    def stopped_by(self) -> str | None:
        if self.is_cancelled:
            return CANCELLED
        return TIME_LIMIT if self._now() > self._deadline else None

    def check(self) -> None:
        """For work that is of no use unless it is whole, such as a file."""
        if self.is_cancelled:
            raise CancelledError("Cancelled. Nothing was written or changed.")

    def report(self, stage: str, fraction: float = 0.0, patterns: int = 0, candidates: int = 0) -> None:
        now = time.perf_counter()
        if self._progress and now - self._clock.reported >= _REPORT_SECONDS:
            self._clock.reported, share = now, min(max(fraction, 0.0), 1.0)
            self._progress(Progress(stage, share, patterns, candidates, now - self._clock.started))

    def steps(self, stage: str, items: Iterable[Item]) -> "Steps[Item]":
        return Steps(self.with_grace(), stage, items)

    def checked(self, stage: str, items: Iterable[Item]) -> Iterator[Item]:
        """All the items, however long they take; or an error on a cancel."""
        yield from Steps(self.unlimited(), stage, items)
        self.check()


class Steps(Generic[Item]):
    """Items for as long as the job may go on. Afterwards, `stopped_by` says why any were left out."""

    def __init__(self, run: RunControl, stage: str, items: Iterable[Item]) -> None:
        self._run_control = run
        self._stage = stage
        self._items = items
        self.stopped_by: str | None = None

    def __iter__(self) -> Iterator[Item]:
        total = len(self._items) if isinstance(self._items, Sized) else math.inf
        for done, item in enumerate(self._items):
            self._run_control.report(self._stage, done / total)
            self.stopped_by = self._run_control.stopped_by
            if self.stopped_by:
                return
            yield item
