"""What the command shows: notes, progress and plain tables."""

import shutil
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

from pgfum_engine.core.run_control import Progress, RunControl
from pgfum_engine.text.numbers import counted, visible

_SECONDS_PER_LINE = 3


def tell(*notes: str | None) -> None:
    for note in filter(None, notes):
        print(visible(note), file=sys.stderr)


def say(*lines: str) -> None:
    sys.stdout.writelines(visible(line) + "\n" for line in lines)


class Display:
    """Shows the latest progress from a thread of its own, so that no stage is silent, however little it reports."""

    def __init__(self, threads: int | None) -> None:
        self._latest: Progress | None = None
        self._cancel = threading.Event()
        self.run = RunControl(partial(setattr, self, "_latest"), self._cancel, threads)

    @contextmanager
    def stage(self, name: str, *, has_partial_result: bool = True) -> Iterator[None]:
        """Show a stage's progress.

        With a partial result, Ctrl-C cancels the work, and a second one ends the command.
        """

        def interrupt(*_: object) -> None:
            self._cancel.set()
            signal.signal(signal.SIGINT, signal.default_int_handler)

        self._latest = Progress(name, 0.0, 0, 0, 0.0)
        ended = threading.Event()
        ticker = threading.Thread(target=self._tick, args=(ended,), daemon=True)
        with ExitStack() as ending:
            if has_partial_result and not self._cancel.is_set():
                ending.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, interrupt))
            ticker.start()
            ending.callback(ticker.join)
            ending.callback(ended.set)
            yield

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
        for text in self._texts(ended, 0.5, 0.1):
            width = min(max(width, len(text)), shutil.get_terminal_size().columns - 1)
            print(f"\r{text:{width}.{width}}", end="", file=sys.stderr, flush=True)
        print(f"\r{'':{width}}\r" if width else "", end="", file=sys.stderr, flush=True)
