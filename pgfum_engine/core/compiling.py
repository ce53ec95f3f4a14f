"""One way to compile, for every kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Return the function as machine code that releases the GIL, cached on disk wherever a folder is writable.

    The cache watches only the function's own file and the types of its arguments. Kernels allocate nothing, and run
    without Numba's reference counting, which would cost an atomic operation per array and call.
    """
    options = {"nogil": True, "_nrt": False, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**options)(function))


def inlined(function: Function) -> Function:
    """Return a kernel's helper, which is compiled into its callers and cached with them."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(_nrt=False, error_model="numpy", **options)(function))


def with_fields(records: np.ndarray) -> np.ndarray:
    """Return the records with their fields as attributes. With the JIT off, only a record array allows that."""
    return records.view(np.recarray) if numba.config.DISABLE_JIT and records.dtype.names else records


def readable(array: np.ndarray, dtype: Any) -> np.ndarray:
    """Return a read-only array of this type. Any other type, layout or write flag would make Numba compile anew."""
    view = np.require(array, dtype, ["C", "A"]).view()
    view.flags.writeable = False
    return view


@intrinsic
def _prefetch(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        for_reading_soon = map(cgutils.int32_t, (0, 3, 1))
        builder.call(
            builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind), [address, *for_reading_soon]
        )

    return numba.void(array, numba.int64), emit


# Asks the processor to fetch an element into its cache. It reads nothing, so any index is safe.
prefetch: Callable[[np.ndarray, Any], None] = (lambda array, index: None) if numba.config.DISABLE_JIT else _prefetch


@intrinsic
def _add_fields(_: Any, record: Any, amounts: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        kind = ir.VectorType(ir.DoubleType(), len(amounts))
        address, vector = builder.bitcast(arguments[0], kind.as_pointer()), kind(ir.Undefined)
        for lane, amount in enumerate(cgutils.unpack_tuple(builder, arguments[1])):
            vector = builder.insert_element(vector, amount, cgutils.int32_t(lane))
        builder.store(builder.fadd(builder.load(address, align=8), vector), address, align=8)

    return numba.void(record, numba.types.UniTuple(numba.float64, len(amounts))), emit


def _add_each_field(record: Any, amounts: tuple[float, ...]) -> None:
    for name, amount in zip(record.dtype.names, amounts, strict=False):
        record[name] += amount


# Adds to the first fields of a record, which are floats, in one instruction.
add_fields: Callable[[Any, tuple[float, ...]], None] = _add_each_field if numba.config.DISABLE_JIT else _add_fields


@intrinsic(prefer_literal=True)
def _add_row(_: Any, target: Any, row: Any, source: Any, source_row: Any, width: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def address(place: int) -> Any:
            data = context.make_array(signature.args[place])(context, builder, arguments[place]).data
            rows = builder.bitcast(data, ir.VectorType(ir.DoubleType(), width.literal_value).as_pointer())
            return builder.gep(rows, [arguments[place + 1]])

        total = builder.fadd(builder.load(address(0), align=8), builder.load(address(2), align=8))
        builder.store(total, address(0), align=8)

    return numba.void(target, numba.int64, source, numba.int64, width), emit


def _add_numpy_row(target: np.ndarray, row: Any, source: np.ndarray, source_row: Any, _: int) -> None:
    target[row] += source[source_row]


# Adds a row of floats to another, as vectors. Their width is a constant power of two.
add_row: Callable[..., None] = _add_numpy_row if numba.config.DISABLE_JIT else _add_row
