"""Progress, cancel and the time limit of one job, from its first stage to its last."""

import copy
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial, wraps
from typing import Any, TypeVar

from pgfum_engine.core.cache import get_cache
from pgfum_engine.core.errors import CancelledError

Item = TypeVar("Item")
Value = TypeVar("Value")
CANCELLED = "cancelled"
TIME_LIMIT = "time_limit"
STOP_REASONS = (CANCELLED, TIME_LIMIT, "max_patterns", "max_items", "memory")


# A stage that finds the time used up still gets this long, so that a stopped job has something to show.
GRACE_SECONDS = 0.5

_REPORT_SECONDS = 0.05


@dataclass(frozen=True)
class Progress:
    """How far a job is. `fraction` estimates how much of the current `stage` is done."""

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
    """Gives one job its progress, cancel, time limit and threads, and remembers why it was cut short."""

    def __init__(
        self, progress: OnProgress | None = None, cancel: Cancel | None = None, threads: int | None = None
    ) -> None:
        self.threads = threads
        self._progress = progress
        self._cancel = cancel
        self._clock = _Clock(time.perf_counter())
        self._deadline = math.inf
        # The reasons for stopping: a list for the whole job, and then one for each part that this control is within.
        self._stops: tuple[list[str], ...] = ([],)

    def _now(self) -> float:
        return time.perf_counter() - self._clock.paused

    def _changed(self, **attributes: Any) -> "RunControl":
        changed = copy.copy(self)
        vars(changed).update(attributes)
        return changed

    def limited(self, seconds: float | None) -> "RunControl":
        """Return a control that stops after this many seconds, or earlier if this one does."""
        return self if seconds is None else self._changed(_deadline=min(self._deadline, self._now() + seconds))

    def with_grace(self) -> "RunControl":
        """Return a control that has at least a moment left, even if the time is used up."""
        return self._changed(_deadline=max(self._deadline, self._now() + GRACE_SECONDS))

    def unlimited(self) -> "RunControl":
        return self._changed(_deadline=math.inf)

    def silent(self) -> "RunControl":
        return self._changed(_progress=None)

    def with_threads(self, threads: int | None) -> "RunControl":
        return self._changed(threads=threads)

    def part(self) -> "RunControl":
        """Return a control for one part of the job. It remembers only its own stops, and the job learns of them."""
        return self._changed(_stops=(*self._stops, []))

    def detached(self) -> "RunControl":
        """Return a control for side work, whose stops leave the job complete."""
        return self._changed(_stops=([],))

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Keep the time inside the block from counting against any time limit."""
        started = time.perf_counter()
        yield
        self._clock.paused += time.perf_counter() - started

    @property
    def is_cancelled(self) -> bool:
        cancel = self._cancel
        return cancel is not None and bool(cancel() if callable(cancel) else cancel.is_set())

    @property
    def stopped_by(self) -> str | None:
        """Return the first reason for which work was left out, or None if the work is complete."""
        return next(iter(self._stops[-1]), None)

    def remember(self, reason: str | None) -> None:
        """Record that work was left out for this reason. None records nothing."""
        for reasons in self._stops:
            if reason and not reasons:
                reasons.append(reason)

    def should_stop(self) -> str | None:
        """Return the reason to stop now, if there is one, and remember it."""
        reason = CANCELLED if self.is_cancelled else TIME_LIMIT if self._now() > self._deadline else None
        self.remember(reason)
        return reason

    def check(self) -> None:
        """Raise on a cancel. This is for work that is of no use unless it is whole, such as a file."""
        if self.is_cancelled:
            raise CancelledError("Cancelled. Nothing was written or changed.")

    def report(self, stage: str, fraction: float = 0.0, patterns: int = 0, candidates: int = 0) -> None:
        now = time.perf_counter()
        if self._progress and now - self._clock.reported >= _REPORT_SECONDS:
            self._clock.reported = now
            share = min(max(fraction, 0.0), 1.0)
            self._progress(Progress(stage, share, patterns, candidates, now - self._clock.started))

    def steps(self, stage: str, items: Iterable[Item]) -> Iterator[Item]:
        """Yield the items, with progress, until the job must stop."""
        run = self.with_grace()
        total = len(items) if isinstance(items, Sized) else math.inf
        for done, item in enumerate(items):
            run.report(stage, done / total)
            if run.should_stop():
                return
            yield item

    def checked(self, stage: str, items: Iterable[Item]) -> Iterator[Item]:
        """Yield all the items, however long they take, or raise on a cancel."""
        yield from self.unlimited().steps(stage, items)
        self.check()


def shared(make: Callable[..., Value]) -> Callable[..., Value]:
    """Make all who ask about the same input object share one answer, as the visitors of the demo do."""

    @wraps(make)
    def get(inputs: object, *, run: RunControl) -> Value:
        return get_cache(inputs).share(make, (), partial(make, inputs, run=run), run.detached().should_stop)

    return get
