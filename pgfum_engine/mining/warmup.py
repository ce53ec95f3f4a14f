"""Fills Numba's cache ahead of use.

That happens in another process, since compiling holds the interpreter lock, which the dashboard needs.
"""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

from pgfum_engine.core.compiling import IS_INTERPRETED, find_cache_folder
from pgfum_engine.core.curves import Curves
from pgfum_engine.core.files import locked
from pgfum_engine.core.inputs import MiningInput
from pgfum_engine.core.read_options import ReadOptions
from pgfum_engine.core.run_control import RunControl
from pgfum_engine.core.settings import SearchSettings
from pgfum_engine.mining.fmatrix import compute_fuzzy_values
from pgfum_engine.mining.problem import build_problem
from pgfum_engine.mining.threads import POLL_SECONDS, new_walker
from pgfum_engine.reading.formats.layouts import read_notation
from pgfum_engine.reading.formats.spmf import read_spmf
from pgfum_engine.reading.proposals import build_database

COMPILING = "Compiling the engine, which takes about half a minute"
Work = Callable[[], None]

_lock = threading.Lock()
_compilers: dict[Work, subprocess.Popen[bytes]] = {}
_loaded: set[Work] = set()


def compile_walker() -> None:
    new_walker(build_problem(compute_fuzzy_values(make_example()), SearchSettings()), None).step(0.0)


def make_example() -> MiningInput:
    """Return a tiny input, on which any kernel can be compiled."""
    table = read_notation("example", "{a:1 b:2} {b:3}\n{b:1} {a:2}")
    return MiningInput(build_database(table, ReadOptions()), Curves({"All": [(0, 1)]}), SearchSettings())


def compile_reader() -> None:
    read_spmf("example", b"1 -1 -2\n")


def _find_marker(work: Work) -> Path:
    """Return the file that says that this work's kernels are in the cache."""
    return find_cache_folder() / work.__name__


def fill_cache(work: Work) -> None:
    """Compile the kernels in this process, if they can be kept."""
    find_cache_folder().mkdir(parents=True, exist_ok=True)
    with locked(_find_marker(work)):  # Another process may be compiling the same.
        work()
        _find_marker(work).touch()


def start_compiling(work: Work) -> bool:
    """Start a process that compiles the work's kernels, unless they are in the cache. Return whether it still runs."""
    with _lock:
        if work not in _compilers and not IS_INTERPRETED and not os.path.exists(_find_marker(work)):  # noqa: PTH110
            code = f"import {__name__}, {work.__module__}; {__name__}.fill_cache({work.__module__}.{work.__name__})"
            # In a session of its own, the compiler outlasts a Ctrl-C, and the next run finds its work.
            _compilers[work] = subprocess.Popen(
                [sys.executable, "-P", "-c", code],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
        return work in _compilers and _compilers[work].poll() is None


def wait_until_compiled(work: Work, run: RunControl) -> None:
    """Wait until the kernels are loaded, or the run is cancelled. If that process has failed, this one compiles."""
    if work in _loaded:
        return
    with run.paused():
        while start_compiling(work):
            if run.is_cancelled:
                return
            run.report(COMPILING)
            time.sleep(POLL_SECONDS)
        work()
    _loaded.add(work)
