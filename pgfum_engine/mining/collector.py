"""Gathers what the search finds, keeps the top-k threshold, and decides when a run must stop."""

import threading
import time
from collections.abc import Sequence

import numpy as np

from pgfum_engine.core.arrays import exactly_zero, tidy
from pgfum_engine.core.notes import Note
from pgfum_engine.core.pattern import FItem
from pgfum_engine.core.pattern_list import PatternList
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import SearchSettings, with_tolerance
from pgfum_engine.mining.kernel.records import FOUND
from pgfum_engine.mining.ranking import ranking
from pgfum_engine.mining.walker import Batch

# All the patterns of a run together hold at most this many f-items, at four bytes each.
MAX_CODES = 48_000_000
# Beaten patterns are dropped once there are a quarter more than k, and this many besides.
_SPARE_PATTERNS = 10_000
# The threshold rises once this share of k has come in, since finding the k-th value takes time in proportion to k.
_NEW_SHARE = 0.005
# Once a pass has taken this long, the user is told what is complete already, and which limit would finish.
_LONG_PASS_SECONDS = 10


class StoppedError(Exception):
    """The search was stopped. The collector has the reason."""


class Collector:
    """Gathers the patterns of one search.

    Any thread may call `add` and `stop`. The thread that started the run calls `should_stop`.
    """

    def __init__(self, fitems: Sequence[FItem], settings: SearchSettings, threshold: float, run: RunControl) -> None:
        self.threshold = threshold
        self.candidates = 0
        self.pruned: dict[str, int] = {}
        self.notes: list[Note] = []
        self.complete_up_to = 0
        self._fitems = fitems
        self._settings = settings
        self._run_control = run.part()
        self._lock = threading.Lock()
        self._batches = [Batch(np.empty(0, np.int32), np.empty(0, FOUND))]
        self._best: list[np.ndarray] = []
        self._count = 0
        self._code_count = 0
        self._best_count = 0
        self.begin("Searching")

    @property
    def min_utility(self) -> float:
        return with_tolerance(self.threshold)

    def begin(self, stage: str) -> None:
        self._stage = stage
        self._done = 0.0
        self._begun = time.perf_counter()

    @property
    def stopped_by(self) -> str | None:
        return self._run_control.stopped_by

    def stop(self, reason: str) -> None:
        self._run_control.remember(reason)

    def add(self, batch: Batch) -> None:
        with self._lock:
            self.candidates += batch.candidates
            self._done += batch.done
            if not len(batch.found):
                return
            batch.found["utility"] = exactly_zero(batch.found["utility"])
            self._batches.append(batch)
            self._count += len(batch.found)
            self._code_count += len(batch.codes)
            k = self._settings.top_k
            if k is not None:
                self._raise_threshold(batch.found["utility"], k)
            if min(self._count, k or self._count) > self._settings.max_patterns:
                self.stop("max_patterns")
            elif self._code_count > MAX_CODES:
                self.stop("memory")

    def _raise_threshold(self, utilities: np.ndarray, k: int) -> None:
        """Raise the threshold to the k-th best value."""
        self._best.append(utilities)
        self._best_count += len(utilities)
        if self._best_count >= k + int(_NEW_SHARE * k):
            best = np.partition(np.concatenate(self._best), -k)[-k:]
            self._best = [best]
            self._best_count = k
            self.threshold = max(self.threshold, float(best[0]))
        if self._count > k + _count_spare(k):
            self._drop_beaten(k)

    def _drop_beaten(self, k: int) -> None:
        for index, (codes, found, *_) in enumerate(self._batches):
            kept = found["utility"] >= self.min_utility
            self._batches[index] = Batch(codes[np.repeat(kept, found["length"])], found.compress(kept))
        if sum(len(batch.found) for batch in self._batches) > k + _count_spare(k) // 2:  # Many are tied.
            best = self._gathered()
            best = best.take(ranking(best)[:k])
            self._batches = [make_batch(best.codes, best.lengths, best.supports, best.utilities)]
        self._batches = [batch for batch in self._batches if len(batch.found)]
        self._count = sum(len(batch.found) for batch in self._batches)
        self._code_count = sum(len(batch.codes) for batch in self._batches)

    def longest(self) -> int:
        """Return the greatest length among the patterns that reach the threshold."""
        found = np.concatenate([batch.found for batch in self._batches])
        return int(found["length"][found["utility"] >= self.min_utility].max(initial=0))

    def should_stop(self) -> bool:
        """Report progress, and return whether the search must stop."""
        count = min(self._count, self._settings.top_k or self._count)
        stage = self._stage
        if self.complete_up_to and time.perf_counter() - self._begun > _LONG_PASS_SECONDS:
            length = self.complete_up_to
            stage = f"Complete up to length {length}. To finish, limit the length to {length}. Searching on"
        self._run_control.report(stage, self._done, count, self.candidates)
        return bool(self.stopped_by or self._run_control.should_stop())

    def check(self) -> None:
        """Raise StoppedError if the search must stop."""
        if self.should_stop():
            raise StoppedError

    def _gathered(self) -> PatternList:
        found = np.concatenate([batch.found for batch in self._batches])
        codes = np.concatenate([batch.codes for batch in self._batches])
        self._batches = []
        return PatternList(self._fitems, codes, found["length"], tidy(found["utility"]), found["support"])

    def finish(self) -> PatternList:
        patterns = self._gathered()
        most = min(self._settings.top_k or len(patterns), self._settings.max_patterns)
        return patterns.take(ranking(patterns)[:most]).with_own_fitems()


def _count_spare(k: int) -> int:
    return k // 4 + _SPARE_PATTERNS


def make_batch(codes: np.ndarray, lengths: np.ndarray | int, supports: np.ndarray, utilities: np.ndarray) -> Batch:
    found = np.empty(len(utilities), FOUND)
    found["length"] = lengths
    found["support"] = supports
    found["utility"] = utilities
    return Batch(np.asarray(codes, np.int32), found)
