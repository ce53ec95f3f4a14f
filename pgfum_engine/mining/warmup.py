"""Compiles the kernels ahead of use, in a thread of their own, so that a waiting run can still be cancelled."""

import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from importlib import import_module

from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.mining.fmatrix import build_fmatrix, compute_fuzzy_values
from pgfum_engine.mining.paper.chains import Chains
from pgfum_engine.mining.problem import build_problem
from pgfum_engine.mining.threads import POLL_SECONDS, new_walker
from pgfum_engine.reading.samples import read_worked_example, worked_curves

COMPILING = "Compiling the engine. This happens once, and takes about half a minute"
# Loading from the cache is quicker than this.
_PATIENCE_SECONDS = 2

_lock = threading.Lock()
_started: dict[Callable[[], None], Future[None]] = {}


def skip_blas_probe() -> None:
    """Keep Numba from loading scipy.linalg, which no kernel uses. This is for the command's own process."""
    probe = "scipy.linalg.cython_blas"
    if probe not in sys.modules:
        sys.modules[probe] = None  # type: ignore[assignment]
        with suppress(ImportError):
            import_module("numba.np.arraymath")
        del sys.modules[probe]


def compile_walker() -> None:
    new_walker(build_problem(compute_fuzzy_values(make_example()), SearchSettings()), None).step(0.0)


def make_example() -> MiningInput:
    """Return a small input, on which any kernel can be compiled."""
    return MiningInput(read_worked_example(), worked_curves(), SearchSettings())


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


def is_compiled() -> bool:
    """Start to compile both searches, and return whether that is done."""
    return start_compiling(compile_walker).done() and start_compiling(compile_chains).done()
