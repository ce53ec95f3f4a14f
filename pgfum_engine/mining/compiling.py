"""One way to compile, for every kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Machine code that releases the GIL and is cached on disk wherever a folder is writable.

    The cache watches only the function's own file, so a kernel keeps its helpers and records there.
    Kernels allocate nothing, and run without Numba's reference counting, which would cost an atomic
    operation per array and call.
    """
    options = {"nogil": True, "_nrt": False, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**options)(function))


def inlined(function: Function) -> Function:
    """A kernel's helper. It is compiled into its callers, and cached with them."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(_nrt=False, error_model="numpy", **options)(function))


def with_fields(records: np.ndarray) -> np.ndarray:
    """Compiled code reads a record's fields as attributes. With the JIT off, only a record array allows that."""
    return records.view(np.recarray) if numba.config.DISABLE_JIT and records.dtype.names else records
