"""Work in a thread of its own, which never calls Streamlit and so outlives reruns, page changes and reloads."""

import logging
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from pgfum_engine.base.errors import PgfumError
from pgfum_engine.mining.collector import Progress

Value = TypeVar("Value")


def problem_in_words(error: Exception) -> str:
    if isinstance(error, PgfumError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Use less data, a higher threshold or a shorter length."
    logging.getLogger("pgfum").error("Unexpected fault", exc_info=error)
    return "Something went wrong in PGFUM Studio. Your work is safe; the server's log has the details."


class Job(Generic[Value]):
    """`work` is called with the keywords `progress` and `cancel`."""

    def __init__(self, key: Any, work: Callable[..., Value], is_abandoned: Callable[[], bool]) -> None:
        self.key = key
        self.value: Value | None = None
        self.problem: str | None = None
        self.progress = Progress("Starting", 0.0, 0, 0, 0.0)
        self.cancelled = threading.Event()
        self.done = threading.Event()
        threading.Thread(target=self._run, args=(work, is_abandoned), daemon=True).start()

    def _run(self, work: Callable[..., Value], is_abandoned: Callable[[], bool]) -> None:
        try:
            self.value = work(progress=self._note, cancel=lambda: self.cancelled.is_set() or is_abandoned())
        except Exception as error:
            self.problem = problem_in_words(error)
        finally:
            self.done.set()

    def _note(self, progress: Progress) -> None:
        self.progress = progress
