"""What the command shows: notes, progress and plain tables."""

import shutil
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from pgfum_engine.core.run_control import Progress, RunControl
from pgfum_engine.core.words.numbers import counted, visible

# A log gets a line now and then. A terminal gets one line, which appears after a moment and is then kept fresh.
_SECONDS_PER_LINE = 3
_QUIET_SECONDS = 0.5
_REFRESH_SECONDS = 0.1


def tell(*notes: str | None) -> None:
    """Write notes to stderr. None writes nothing."""
    for note in filter(None, notes):
        print(visible(note), file=sys.stderr)


def say(*lines: str) -> None:
    """Write lines to stdout."""
    sys.stdout.writelines(visible(line) + "\n" for line in lines)


class Display:
    """Shows the latest progress from a thread of its own, so that no stage is silent, however little it reports."""

    def __init__(self, threads: int | None) -> None:
        self._latest: Progress | None = None
        self._cancel = threading.Event()
        self.run = RunControl(partial(setattr, self, "_latest"), self._cancel, threads)

    @contextmanager
    def waiting(self, stage: str) -> Iterator[None]:
        """Show the progress of a stage that has no partial result. Ctrl-C ends the command."""
        self._latest = Progress(stage, 0.0, 0, 0, 0.0)
        ended = threading.Event()
        ticker = threading.Thread(target=self._tick, args=(ended,), daemon=True)
        ticker.start()
        try:
            yield
        finally:
            ended.set()
            ticker.join()

    @contextmanager
    def working(self) -> Iterator[None]:
        """Show the progress of work that has a partial result. Ctrl-C cancels it, and a second one ends the command."""

        def interrupt(*_: object) -> None:
            self._cancel.set()
            signal.signal(signal.SIGINT, signal.default_int_handler)

        usual = signal.getsignal(signal.SIGINT)
        if not self._cancel.is_set():
            signal.signal(signal.SIGINT, interrupt)
        try:
            with self.waiting("Working"):
                yield
        finally:
            signal.signal(signal.SIGINT, usual)

    def _texts(self, ended: threading.Event, first: float, then: float) -> Iterator[str]:
        while not ended.wait(first) and (progress := self._latest):
            found = f": {counted(progress.patterns, 'pattern')}" if progress.patterns else ""
            yield visible(progress.stage) + found + (f" ({progress.fraction:.0%})" if progress.fraction else "")
            first = then

    def _tick(self, ended: threading.Event) -> None:
        if not sys.stderr.isatty():
            for text in self._texts(ended, _SECONDS_PER_LINE, _SECONDS_PER_LINE):
                tell(text)
            return
        width = 0
        for text in self._texts(ended, _QUIET_SECONDS, _REFRESH_SECONDS):
            width = min(max(width, len(text)), shutil.get_terminal_size().columns - 1)
            print(f"\r{text:{width}.{width}}", end="", file=sys.stderr, flush=True)
        print(f"\r{'':{width}}\r" if width else "", end="", file=sys.stderr, flush=True)
