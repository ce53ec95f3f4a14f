"""Kernels, compiled by Numba. It is imported at a kernel's first call, since that takes half a second."""

import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from pgfum_engine.core.fingerprints import compute_fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

# A kernel allocates nothing, so it can do without reference counts, which cost an atomic operation per array and call.
OPTIONS = {"_nrt": False, "error_model": "numpy", "forceinline": True}
IS_INTERPRETED = os.environ.get("NUMBA_DISABLE_JIT", "0") != "0"
_ENGINE = Path(__file__).parents[1]
_lock = threading.Lock()
# The helpers that Numba has yet to be told of, with their options.
_unregistered: list[tuple[Callable[..., Any], dict[str, Any]]] = []


@cache
def find_cache_folder() -> Path:
    """Return where Numba keeps the kernels.

    Numba does not see a change in a helper or a constant from another file, so the name depends on all their sources.
    """
    from platformdirs import user_cache_path

    sources = [
        *sorted(_ENGINE.glob("mining/**/*.py")),
        *(_ENGINE / "core" / each for each in ("compiling.py", "intrinsics.py", "settings.py")),
    ]
    setting = [str(_ENGINE), sys.version, metadata.version("numba"), os.environ.get("NUMBA_BOUNDSCHECK")]
    name = "kernels-" + compute_fingerprint(setting, *map(Path.read_bytes, sources))
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("pgfum-studio", appauthor=False)) / name


def _make_dispatcher(function: Callable[..., Any]) -> Callable[..., Any]:
    import numba.extending

    import_module("pgfum_engine.core.intrinsics")
    while _unregistered:
        helper, options = _unregistered.pop()
        numba.extending.register_jitable(**options)(helper)
    dispatcher = numba.njit(function, nogil=True, **OPTIONS)
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(find_cache_folder())
    with suppress(RuntimeError):  # No folder can be written to, so each process compiles for itself.
        dispatcher.enable_caching()
    numba.config.CACHE_DIR = users_folder
    return cast(Callable[..., Any], dispatcher)


class _Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self.dispatcher: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        if IS_INTERPRETED:
            return self._function(*_with_record_arrays(arguments))
        if self.dispatcher is None:
            with _lock:
                self.dispatcher = self.dispatcher or _make_dispatcher(self._function)
        return self.dispatcher(*arguments)


def _with_record_arrays(value: Any) -> Any:
    """Return the value with arrays whose fields are attributes, as they are in compiled code."""
    if isinstance(value, tuple):
        return getattr(type(value), "_make", tuple)(map(_with_record_arrays, value))
    return value.view(np.recarray) if isinstance(value, np.ndarray) and value.dtype.names else value


def compiled(function: Function) -> Function:
    """Return the function as a kernel, which runs without the interpreter lock and must allocate nothing."""
    return cast(Function, _Kernel(function))


def inlined(function: Function) -> Function:
    """Mark a kernel's helper, which is compiled into its callers."""
    _unregistered.append((function, OPTIONS))
    return function


def in_any_order(function: Function) -> Function:
    """Mark a kernel's helper whose sums may be added up in any order, which lets the processor use its vectors."""
    _unregistered.append((function, OPTIONS | {"fastmath": {"reassoc"}}))
    return function


def readable(array: np.ndarray, dtype: Any) -> np.ndarray:
    """Return the array as contiguous and read-only. For any other type, Numba would compile the kernel anew."""
    view = np.require(array, dtype, ["C", "A"]).view()
    view.flags.writeable = False
    return view


def prefetch(array: np.ndarray, index: Any) -> None:
    """Ask the processor to fetch an element into its cache. This reads nothing, so any index is safe."""


def add_fields(record: Any, amounts: tuple[float, ...]) -> None:
    """Add to the first fields of a record, which are floats, in one instruction."""
    for name, amount in zip(record.dtype.names, amounts, strict=False):
        record[name] += amount


def add_row(target: np.ndarray, row: Any, source: np.ndarray, source_row: Any, width: int) -> None:
    """Add a row of floats to another, as vectors. Their width is a constant power of two."""
    target[row] += source[source_row]
