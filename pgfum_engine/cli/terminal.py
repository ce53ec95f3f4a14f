"""What the command shows: notes, progress and plain tables."""

import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd
from rich import progress as bars
from rich.console import Console

from pgfum_engine.mining.collector import Progress
from pgfum_engine.mining.warmup import COMPILING
from pgfum_engine.reports.tables import SHARE_COLUMNS
from pgfum_engine.wording import counted, money, percent, visible

_SECONDS_PER_LINE = 5


def tell(*notes: str | None) -> None:
    for note in filter(None, notes):
        print(visible(note), file=sys.stderr)


@contextmanager
def watched() -> Iterator[dict[str, Any]]:
    """The `progress` and `cancel` of a run. Ctrl-C cancels it, and a second one ends the command."""
    cancel = threading.Event()

    def interrupt(*_: object) -> None:
        cancel.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    columns = bars.TextColumn("{task.description}", markup=False), bars.BarColumn(), bars.TimeElapsedColumn()
    bar = bars.Progress(*columns, console=Console(stderr=True), transient=True)
    task = bar.add_task("Starting", total=1)
    lines_told: set[object] = {0}

    def show(progress: Progress) -> None:
        is_compiling = progress.stage == COMPILING
        text = f"{COMPILING}." if is_compiling else f"{progress.stage}: {counted(progress.patterns, 'pattern')}"
        moment = COMPILING if is_compiling else progress.seconds // _SECONDS_PER_LINE
        if sys.stderr.isatty():
            bar.update(task, description=text, completed=progress.fraction)
            bar.start()
        elif moment not in lines_told:
            lines_told.add(moment)
            tell(text)

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield {"progress": show, "cancel": cancel}
    finally:
        signal.signal(signal.SIGINT, previous)
        if bar.live.is_started:
            bar.stop()


def print_table(frames: Iterable[pd.DataFrame]) -> None:
    """Numbers come first, so that long names never push them off the screen. Nothing is cut or wrapped."""
    widths: dict[str, int] = {}
    for frame in frames:
        numbers = [name for name in frame if frame[name].dtype.kind in "if"]
        cells = {name: _texts(frame[name]) for name in [*numbers, *frame.columns.drop(numbers)]}
        rows = list(zip(*cells.values(), strict=True))
        if not widths:
            rows.insert(0, tuple(name.replace("_", " ") for name in cells))
            widths = {name: max(map(len, [name, *texts])) for name, texts in cells.items()}
        layout = "  ".join(f"{{:{'>' if name in numbers else '<'}{width}}}" for name, width in widths.items())
        sys.stdout.writelines(layout.format(*row).rstrip() + "\n" for row in rows)


def _texts(cells: pd.Series) -> list[str]:
    if cells.dtype.kind == "f":
        return list(map(percent if cells.name in SHARE_COLUMNS else money, cells.tolist()))
    return [f"{cell:,}" if type(cell) is int else visible(str("" if cell is None else cell)) for cell in cells.tolist()]
