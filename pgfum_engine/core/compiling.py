"""Runs kernels as machine code, which `compiler` makes once and keeps on disk.

Only that process loads Numba. Here it would double the time of a short command, and while it compiles it would hold
the interpreter lock that the dashboard needs.
"""

import ctypes
import marshal
import os
import pickle
import struct
import subprocess
import sys
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from pgfum_engine.core.cache import compute_fingerprint
from pgfum_engine.core.errors import DataError
from pgfum_engine.core.files import write_bytes

Function = TypeVar("Function", bound=Callable[..., Any])

Value = TypeVar("Value")

_IS_INTERPRETED = os.environ.get("NUMBA_DISABLE_JIT", "0") != "0"
_CORE = Path(__file__).parent


class MachineCode(NamedTuple):
    """How many whole numbers a kernel returns, and the object files of the function `enter` and of the kernel."""

    answers: int
    entry: bytes
    kernel: bytes


class CacheEntry(NamedTuple):
    """The files that may hold one kernel's machine code, and a fingerprint of what it must have been made from."""

    paths: list[Path]
    sources: str

    def read(self) -> MachineCode | None:
        """Return the code, unless it is missing, out of date or damaged."""
        for path in self.paths:
            with suppress(OSError, ValueError):
                checksum, rest = path.read_bytes().split(b"\n", 1)
                if checksum.decode() == compute_fingerprint(self.sources, rest):
                    return MachineCode(*marshal.loads(rest))
        return None

    def find_writable(self) -> Path:
        for path in self.paths:
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
            if os.access(path.parent, os.W_OK):
                return path
        raise PermissionError

    def write(self, code: MachineCode) -> None:
        """Keep the code, if any folder allows that."""
        rest = marshal.dumps(tuple(code))
        with suppress(OSError, DataError):
            write_bytes(self.find_writable(), f"{compute_fingerprint(self.sources, rest)}\n".encode() + rest)


class _Prepared:
    def __init__(self, value: Any) -> None:
        self.value, self.words = value, list[float]()
        self.types = flatten(value, self.words)


def prepared(value: Value) -> Value:
    """Return a stand-in for an argument that is passed to kernels many times, and so is taken apart only once."""
    return cast(Value, _Prepared(value))


def flatten(value: Any, words: list[float]) -> Hashable:
    """Add the words that Numba's calling convention makes of a value, and return its type."""
    if isinstance(value, _Prepared):
        words += value.words
        return value.types
    if isinstance(value, np.ndarray):
        if not (value.flags.c_contiguous and value.flags.aligned):
            raise TypeError("A kernel takes only contiguous arrays.")
        words += 0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides
        return value.dtype, value.ndim
    if isinstance(value, tuple):
        return tuple([flatten(each, words) for each in value])
    words.append(float(value) if isinstance(value, float) else int(value))
    return isinstance(value, float)


def _convert(value: Any, convert: Callable[[np.ndarray], np.ndarray]) -> Any:
    """Return the value with each of its arrays converted."""
    if isinstance(value, _Prepared):
        value = value.value
    if isinstance(value, tuple):
        return getattr(type(value), "_make", tuple)(_convert(each, convert) for each in value)
    return convert(value) if isinstance(value, np.ndarray) else value if isinstance(value, float) else int(value)


class _Loaded(NamedTuple):
    enter: Callable[..., int]
    layout: struct.Struct
    answers: int
    engine: object
    """It holds the memory of the code."""


class _Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._lock = function, threading.Lock()
        self._loaded: dict[Hashable, _Loaded] = {}

    def __call__(self, *arguments: Any) -> Any:
        if _IS_INTERPRETED:  # Only a record array has its fields as attributes.
            return self._function(
                *_convert(arguments, lambda each: each.view(np.recarray) if each.dtype.names else each)
            )
        words: list[float] = []
        if (types := flatten(arguments, words)) not in self._loaded:
            with self._lock:
                self._loaded[types] = self._loaded.get(types) or self._load(arguments, types, words)
        enter, layout, count, _ = self._loaded[types]
        answers, exception = (ctypes.c_int64 * max(count, 1))(), ctypes.c_void_p()
        if enter(answers, ctypes.byref(exception), layout.pack(*words)) > 0:
            raise IndexError(f"The kernel {self._function.__name__} failed.")
        return tuple(answers) if count > 1 else answers[0] if count else None

    def _load(self, arguments: Any, types: Hashable, words: list[float]) -> _Loaded:
        from llvmlite import binding as llvm  # Commands that run no kernel do without it.

        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        machine = [llvm.get_process_triple(), llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()]
        entry = self._find_entry([*machine, repr(types), os.environ.get("NUMBA_BOUNDSCHECK")])
        code = entry.read() or self._compile(entry, arguments)
        target = llvm.Target.from_triple(machine[0]).create_target_machine(jit=True)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target)
        for content in (code.kernel, code.entry):
            engine.add_object_file(llvm.ObjectFileRef.from_data(content))
        engine.finalize_object()
        enter = ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_void_p] * 3)(engine.get_function_address("enter"))
        return _Loaded(
            enter,
            struct.Struct("".join("d" if isinstance(each, float) else "q" for each in words)),
            code.answers,
            engine,
        )

    def _find_entry(self, variant: list[str | None]) -> CacheEntry:
        from platformdirs import user_cache_path

        home, chosen = Path(self._function.__code__.co_filename), os.environ.get("NUMBA_CACHE_DIR")
        name = f"{home.stem}.{self._function.__name__}.{compute_fingerprint(variant)[:16]}.kernel"
        folders = [Path(chosen)] if chosen else [home.parent / "__pycache__", user_cache_path("pgfum-studio", False)]
        sources = [*sorted(home.parent.glob("*.py")), _CORE / "compiler.py", _CORE / "settings.py"]
        return CacheEntry([each / name for each in folders], compute_fingerprint(*map(Path.read_bytes, sources)))

    def _compile(self, entry: CacheEntry, arguments: Any) -> MachineCode:
        examples = _convert(arguments, lambda each: np.empty((1,) * each.ndim, each.dtype))
        # In a session of its own, the compiler outlasts a Ctrl-C, and the next run finds its work.
        done = subprocess.run(
            [sys.executable, "-P", "-m", f"{__package__}.compiler"],
            input=pickle.dumps(entry) + pickle.dumps((self._function.__module__, self._function.__name__, examples)),
            env=os.environ
            | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
            capture_output=True,
            start_new_session=True,
        )
        if done.returncode:
            reason = done.stderr.decode(errors="replace").strip()[-2000:] or "it ran out of memory, or was ended"
            raise RuntimeError(f"The compiler failed: {reason}")
        return cast(MachineCode, pickle.loads(done.stdout))


def compiled(function: Function) -> Function:
    """Return the function as machine code, which runs without the interpreter lock.

    It takes numbers, contiguous arrays and named tuples of those, allocates nothing, and returns only whole numbers.
    It is compiled anew when a file in its folder changes.
    """
    return cast(Function, _Kernel(function))


def inlined(function: Function) -> Function:
    """Mark a kernel's helper, which is compiled into its callers."""
    return function


def readable(array: np.ndarray, dtype: Any) -> np.ndarray:
    """Return the array in a form that a kernel takes. Any other type would be compiled anew."""
    return np.require(array, dtype, ["C", "A"])


def prefetch(array: np.ndarray, index: Any) -> None:
    """Ask the processor to fetch an element into its cache. This reads nothing, so any index is safe."""


def add_fields(record: Any, amounts: tuple[float, ...]) -> None:
    """Add to the first fields of a record, which are floats, in one instruction."""
    for name, amount in zip(record.dtype.names, amounts, strict=False):
        record[name] += amount


def add_row(target: np.ndarray, row: Any, source: np.ndarray, source_row: Any, width: int) -> None:
    """Add a row of floats to another, as vectors. Their width is a constant power of two."""
    target[row] += source[source_row]
