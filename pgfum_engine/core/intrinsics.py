"""Three instructions that Numba has no function for. `compiling` has what each means in plain Python."""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, overload

from pgfum_engine.core.compiling import OPTIONS, add_fields, add_row, prefetch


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


@intrinsic
def _add_fields(_: Any, record: Any, amounts: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        kind = ir.VectorType(ir.DoubleType(), len(amounts))
        address = builder.bitcast(arguments[0], kind.as_pointer())
        vector = kind(ir.Undefined)
        for lane, amount in enumerate(cgutils.unpack_tuple(builder, arguments[1])):
            vector = builder.insert_element(vector, amount, cgutils.int32_t(lane))
        builder.store(builder.fadd(builder.load(address, align=8), vector), address, align=8)

    return numba.void(record, numba.types.UniTuple(numba.float64, len(amounts))), emit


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


@overload(prefetch, jit_options=OPTIONS, strict=False)
def _compile_prefetch(*_: Any) -> Any:
    return lambda array, index: _prefetch(array, index)


@overload(add_fields, jit_options=OPTIONS, strict=False)
def _compile_add_fields(*_: Any) -> Any:
    return lambda record, amounts: _add_fields(record, amounts)


@overload(add_row, jit_options=OPTIONS, strict=False, prefer_literal=True)
def _compile_add_row(*_: Any) -> Any:
    return lambda target, row, source, source_row, width: _add_row(target, row, source, source_row, width)
