"""Two things that the wave kernels need and numba lacks.

After editing this file, delete this package's `__pycache__`: numba's cache does not see the change.
"""

import platform
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

# Typed loosely, because callers do not pass the first argument, which numba supplies.
_intrinsic: Any = intrinsic
_WORD = ir.IntType(32)
_IS_X86 = platform.machine().lower() in ("x86_64", "amd64")

FLUSH_DENORMALS = 0x8040
"""The bits of the float mode that read and write denormal numbers as zero."""


@_intrinsic
def shifted(typing: Any, array: Any, offset: Any) -> Any:
    """The array from an element on, unchecked, so that lanes can be loaded from any element."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        view = context.make_array(array)(context, builder, arguments[0])
        view.data = builder.gep(view.data, [arguments[1]])
        view.meminfo = view.meminfo.type(None)
        return view._getvalue()

    return array(array, types.intp), emit


def _control(builder: Any, instruction: str, slot: Any) -> None:
    if _IS_X86:
        pointer = builder.bitcast(slot, cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [pointer.type])
        name = f"llvm.x86.sse.{instruction}"
        builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [pointer])


@_intrinsic
def float_mode(typing: Any) -> Any:
    """This thread's floating-point mode on x86, where denormals are slow. Elsewhere 0."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        slot = cgutils.alloca_once_value(builder, _WORD(0))
        _control(builder, "stmxcsr", slot)
        return builder.load(slot)

    return types.uint32(), emit


@_intrinsic
def set_float_mode(typing: Any, mode: Any) -> Any:
    """The reverse of `float_mode`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _control(builder, "ldmxcsr", cgutils.alloca_once_value(builder, arguments[0]))
        return context.get_dummy_value()

    return types.none(types.uint32), emit
