"""Compiles the kernels ahead of use, in a thread of their own, so that a waiting run can still be cancelled."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait

from pgfum_engine.core.curves import Curves
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.mining.fmatrix import build_fmatrix, compute_fuzzy_values
from pgfum_engine.mining.paper.chains import Chains
from pgfum_engine.mining.problem import build_problem
from pgfum_engine.mining.threads import POLL_SECONDS, new_walker
from pgfum_engine.reading.formats.layouts import read_notation
from pgfum_engine.reading.proposals import build_database

COMPILING = "Compiling the engine. This happens once, and takes about 20 seconds"
# Loading from the cache is quicker than this.
_PATIENCE_SECONDS = 2

_lock = threading.Lock()
_started: dict[Callable[[], None], Future[None]] = {}


def compile_walker() -> None:
    new_walker(build_problem(compute_fuzzy_values(make_example()), SearchSettings()), None).step(0.0)


def make_example() -> MiningInput:
    """Return a tiny input, on which any kernel can be compiled."""
    table = read_notation("example", "{a:1 b:2} {b:3}\n{b:1} {a:2}")
    return MiningInput(build_database(table, ReadOptions()), Curves({"All": [(0, 1)]}), SearchSettings())


def compile_chains() -> None:
    chains = Chains(build_fmatrix(make_example()))
    chains.build(chains.root, chains.measure_children(chains.root))


def start_compiling(work: Callable[[], None]) -> Future[None]:
    with _lock:
        if work not in _started:
            _started[work] = Future()
            threading.Thread(target=_settle, args=(_started[work], work), daemon=True).start()
        return _started[work]


def wait_until_compiled(work: Callable[[], None], run: RunControl) -> None:
    """Wait until the work has compiled, or the run is cancelled."""
    compiled = start_compiling(work)
    waited = 0.0
    with run.paused():
        while wait([compiled], POLL_SECONDS).not_done:
            if run.is_cancelled:
                return
            waited += POLL_SECONDS
            if waited > _PATIENCE_SECONDS:
                run.report(COMPILING)
    compiled.result()


def _settle(future: Future[None], work: Callable[[], None]) -> None:
    try:
        work()
        future.set_result(None)
    except Exception as error:
        future.set_exception(error)
