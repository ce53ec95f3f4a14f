"""Compiles the kernels ahead of use, in a thread of their own, so that a waiting run can still be cancelled."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait

import numpy as np

from pgfum_engine.mining.collector import Cancel, OnProgress, Progress, is_cancelled
from pgfum_engine.mining.fast import kernel
from pgfum_engine.mining.fast.problem import Problem
from pgfum_engine.mining.fast.threads import POLL_SECONDS, new_walker
from pgfum_engine.mining.fmatrix import build_fmatrix
from pgfum_engine.mining.paper.chains import Chains
from pgfum_engine.reading.samples import read_worked_example, worked_curves

COMPILING = "Compiling the engine. This happens once, and takes up to half a minute"
# Loading from the cache is quicker than this.
_PATIENCE_SECONDS = 2.5

_lock = threading.Lock()
_started: dict[Callable[[], None], Future[None]] = {}


def compile_walker() -> None:
    layout = kernel.Layout(*(np.zeros(1, np.int32) for _ in kernel.Layout._fields))
    cells, segments, root_chain = (np.zeros(0, dtype) for dtype in (kernel.CELL, kernel.SEGMENT, kernel.ENTRY))
    new_walker(Problem(layout, cells, segments, root_chain, {}), None).step(0.0)


def compile_chains() -> None:
    chains = Chains(build_fmatrix(read_worked_example(), worked_curves()))
    chains.build(chains.root, chains.survey(chains.root))


def start_compiling(work: Callable[[], None]) -> Future[None]:
    with _lock:
        if work not in _started:
            _started[work] = Future()
            threading.Thread(target=_settle, args=(_started[work], work), daemon=True).start()
        return _started[work]


def wait_until_compiled(work: Callable[[], None], progress: OnProgress | None, cancel: Cancel | None) -> None:
    """Returns early on a cancel."""
    compiled = start_compiling(work)
    waited = 0.0
    while wait([compiled], POLL_SECONDS).not_done:
        if is_cancelled(cancel):
            return
        waited += POLL_SECONDS
        if progress and waited > _PATIENCE_SECONDS:
            progress(Progress(COMPILING, 0.0, 0, 0, waited))
    compiled.result()


def _settle(future: Future[None], work: Callable[[], None]) -> None:
    try:
        work()
        future.set_result(None)
    except Exception as error:
        future.set_exception(error)
