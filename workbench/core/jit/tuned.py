"""The usual way to compile, which relies on numba's internals.

Lanes are written as LLVM vector instructions, so they are SIMD on every processor (one AVX-512
register, two of AVX2, four of NEON) without depending on the auto-vectoriser.
"""

import operator
import platform
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from workbench.core.jit.cache import attach_cache
from workbench.core.jit.lanes import LANES

# fastmath without approximate functions, or the promises that NaN and infinity never occur.
_FAST = {"nsz", "arcp", "contract", "reassoc"}
# Helpers count no references, or each call with an array would cost two atomic operations.
_OPTIONS: dict[str, dict[str, Any]] = {
    "kernel": {"fastmath": _FAST, "nogil": True},
    "inlined": {"fastmath": _FAST, "_nrt": False, "forceinline": True},
    "helper": {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True},
}
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_WORD = ir.IntType(32)


def jit(function: Callable[..., Any], kind: str, cached: bool) -> Any:
    """numba's dispatcher for a function of this kind."""
    dispatcher = njit(function, error_model="numpy", **_OPTIONS[kind])
    if cached:
        attach_cache(dispatcher)
    return dispatcher


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _lanes:
        return value
    scalar = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_VECTOR(ir.Undefined), scalar, _WORD(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_WORD, LANES)(None))


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(arguments))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32")
    # Promising that there is no NaN makes each of these one instruction.
    return builder.call(function, arguments, fastmath=["nnan", "nsz"])


def _define(function: Callable[..., Any], emit: Callable[..., Any]) -> Any:
    @type_callable(function)
    def result_type(context: Any) -> Any:
        return lambda left, right: _lanes if _lanes in (left, right) else None

    @lower_builtin(function, _LanesType, _LanesType)
    @lower_builtin(function, _LanesType, types.Number)
    @lower_builtin(function, types.Number, _LanesType)
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return emit(builder, *(_spread(context, builder, value, kind) for value, kind in pairs))

    return function


_define(operator.add, lambda builder, a, b: builder.fadd(a, b, flags=["contract"]))
_define(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=["contract"]))
_define(operator.mul, lambda builder, a, b: builder.fmul(a, b, flags=["contract"]))
_define(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))
smaller = _define(lambda a, b: None, lambda builder, a, b: _call(builder, "minnum", a, b))
larger = _define(lambda a, b: None, lambda builder, a, b: _call(builder, "maxnum", a, b))


@intrinsic
def spread(typing: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _spread(context, builder, arguments[0], value)

    return _lanes(value), emit


@intrinsic
def root(typing: Any, value: Any) -> Any:
    return _lanes(_lanes), lambda context, builder, _, given: _call(builder, "sqrt", *given)


@intrinsic
def any_positive(typing: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        above = builder.fcmp_ordered(">", arguments[0], _VECTOR(None))
        bits = builder.bitcast(above, ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_lanes), emit


def _access(unit: Any) -> tuple[Any, Any]:
    """A load and a store, whose index counts in this unit."""

    def address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        first = builder.gep(builder.bitcast(data, unit.as_pointer()), [arguments[1]])
        return builder.bitcast(first, _VECTOR.as_pointer())

    def read(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(address(context, builder, signature, arguments), align=4)

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return (
        intrinsic(lambda _, array, index: (_lanes(array, types.intp), read)),
        intrinsic(lambda _, array, index, value: (types.none(array, types.intp, _lanes), write)),
    )


load, store = _access(_VECTOR)
load_at, store_at = _access(ir.FloatType())


def _control(builder: Any, instruction: str, mode: Any) -> Any:
    """Pass a word to one of x86's instructions for the float mode, and give what it leaves."""
    slot = cgutils.alloca_once_value(builder, mode)
    if platform.machine().lower() in ("x86_64", "amd64"):
        pointer = builder.bitcast(slot, cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [pointer.type])
        name = f"llvm.x86.sse.{instruction}"
        builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [pointer])
    return builder.load(slot)


@intrinsic
def float_mode(typing: Any) -> Any:
    return types.uint32(), lambda context, builder, *_: _control(builder, "stmxcsr", _WORD(0))


@intrinsic
def set_float_mode(typing: Any, mode: Any) -> Any:
    signature = types.uint32(types.uint32)
    return signature, lambda context, builder, _, given: _control(builder, "ldmxcsr", *given)
