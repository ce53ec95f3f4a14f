"""What the command shows: notes, progress and plain tables."""

import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import click
import pandas as pd

from pgfum_engine.base.wording import counted, money, percent, visible
from pgfum_engine.mining.collector import Progress
from pgfum_engine.mining.warmup import COMPILING
from pgfum_engine.reports.tables import SHARE_COLUMNS

_SECONDS_PER_LINE = 5
_BAR_STEPS = 1000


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

    told: set[object] = {0}
    bars: list[Any] = []

    def show(progress: Progress) -> None:
        text = f"{progress.stage}: {counted(progress.patterns, 'pattern')}"
        moment = COMPILING if progress.stage == COMPILING else progress.seconds // _SECONDS_PER_LINE
        if moment != COMPILING and sys.stderr.isatty() and progress.seconds > 0.5:
            if not bars:
                bar = click.progressbar(
                    length=_BAR_STEPS, file=sys.stderr, width=20, show_eta=False, item_show_func=str
                )
                bars.append(ending.enter_context(bar))
            bars[0].pos, bars[0].current_item = min(int(progress.fraction * _BAR_STEPS), _BAR_STEPS - 1), text
            bars[0].render_progress()
        elif moment not in told:
            told.add(moment)
            tell(f"{COMPILING}." if moment == COMPILING else text)

    with ExitStack() as ending:
        ending.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, interrupt))
        yield {"progress": show, "cancel": cancel}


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
