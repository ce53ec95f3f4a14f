"""Compiles one kernel with Numba. This runs as a process of its own, which reads a request and writes machine code."""

import pickle
import re
import sys
from contextlib import ExitStack, suppress
from importlib import import_module
from typing import Any

import numba
from llvmlite import binding as llvm
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from pgfum_engine.core import compiling
from pgfum_engine.core.errors import DataError
from pgfum_engine.core.files import locked

# Without Numba's reference counting, which would cost an atomic operation per array and call, a kernel needs no
# runtime.
_jit = numba.njit(_nrt=False, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)
_IN_EVERY_PROCESS = {"sqrt"}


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
        address, vector = builder.bitcast(arguments[0], kind.as_pointer()), kind(ir.Undefined)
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


def _compile_entry(kernel: Any) -> bytes:
    """Return the object code of `enter`, which calls the kernel with a buffer's words. ctypes is slow with many."""
    module, pointer = ir.Module(), ir.PointerType()
    kinds = [ir.DoubleType() if str(each.type) == "double" else cgutils.intp_t for each in kernel.arguments][2:]
    callee = ir.Function(module, ir.FunctionType(cgutils.int32_t, [pointer, pointer, *kinds]), kernel.name)
    entry = ir.Function(module, ir.FunctionType(cgutils.int32_t, [pointer] * 3), "enter")
    builder = ir.IRBuilder(entry.append_basic_block())
    words = builder.load(entry.args[2], typ=ir.LiteralStructType(kinds))
    builder.ret(
        builder.call(callee, [*entry.args[:2], *(builder.extract_value(words, at) for at in range(len(kinds)))])
    )
    return bytes(
        llvm.Target.from_default_triple().create_target_machine(jit=True).emit_object(llvm.parse_assembly(str(module)))
    )


def _compile(module: str, name: str, arguments: tuple[Any, ...]) -> compiling.MachineCode:
    kernel, types = getattr(import_module(module), name), tuple(map(numba.typeof, arguments))
    kernel.compile(types)
    built = kernel.overloads[types]
    library, symbol, answer = built.library, built.fndesc.llvm_func_name, built.signature.return_type
    answers = [] if answer == numba.none else list(answer) if isinstance(answer, numba.types.BaseTuple) else [answer]
    words: list[float] = []
    compiling.flatten(arguments, words)
    # Another release of Numba might pass arguments in another way, or call into its own runtime.
    needed = set(re.findall(r"(?m)^declare [^@]*@(?!llvm\.)([^(]+)", library.get_llvm_str())) - _IN_EVERY_PROCESS
    if needed or set(answers) - {numba.int64} or len(list(library.get_function(symbol).arguments)) != len(words) + 2:
        sys.exit(f"With Numba {numba.__version__}, {name} cannot run by itself. It needs {sorted(needed)}.")
    entry = _compile_entry(library.get_function(symbol))
    return compiling.MachineCode(len(answers), entry, library.serialize_using_object_code()[2][0])


def main() -> None:
    # The kernels' modules are imported after this, and so get the forms that Numba can compile.
    vars(compiling).update(compiled=_jit, inlined=_jit, prefetch=_prefetch, add_fields=_add_fields, add_row=_add_row)
    entry = pickle.load(sys.stdin.buffer)
    with ExitStack() as held:
        with suppress(DataError, OSError):  # Another process may be compiling the same.
            held.enter_context(locked(entry.find_writable()))
        if (code := entry.read()) is None:
            entry.write(code := _compile(*pickle.load(sys.stdin.buffer)))
    pickle.dump(code, sys.stdout.buffer)


if __name__ == "__main__":
    main()
