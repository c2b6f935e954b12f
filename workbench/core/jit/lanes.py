"""A numba type for 16 float32 values that are computed together, one per source.

The arithmetic is written as LLVM vector instructions, so it is SIMD on every processor (one
AVX-512 register, two of AVX2, four of NEON) without depending on the auto-vectoriser. Scalars mix
with lanes in any operation. After editing this file, delete the package's `__pycache__` folders:
numba's cache does not see the change.
"""

import ctypes
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from workbench.core.arrays import Singles

LANES = 16
Lanes = Any
"""In annotations: the compiled type below, which has no Python counterpart."""

# Typed loosely, because callers do not pass the first argument, which numba supplies.
_intrinsic: Any = intrinsic
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def empty_lanes(*shape: int) -> Singles:
    """An array of `shape` + (LANES,) in which no set of lanes straddles a cache line."""
    size = math.prod(shape) * LANES
    padded = np.empty(size + LANES, np.float32)
    start = -ctypes.addressof(ctypes.c_char.from_buffer(padded.data)) % 64 // 4
    return padded[start : start + size].reshape(*shape, LANES)


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _lanes:
        return value
    scalar = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_VECTOR(ir.Undefined), scalar, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(arguments))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32")
    # Promising that there is no NaN makes each of these one instruction.
    return builder.call(function, arguments, fastmath=["nnan", "nsz"])


def _define(function: Callable[..., Any], emit: Callable[..., Any]) -> None:
    @type_callable(function)
    def result_type(context: Any) -> Any:
        return lambda left, right: _lanes if _lanes in (left, right) else None

    @lower_builtin(function, _LanesType, _LanesType)
    @lower_builtin(function, _LanesType, types.Number)
    @lower_builtin(function, types.Number, _LanesType)
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return emit(builder, *(_spread(context, builder, value, kind) for value, kind in pairs))


def smaller(left: Lanes, right: Lanes) -> Lanes:
    """The smaller value in each lane."""
    return np.minimum(left, right)


def larger(left: Lanes, right: Lanes) -> Lanes:
    """The larger value in each lane."""
    return np.maximum(left, right)


_define(operator.add, lambda builder, a, b: builder.fadd(a, b, flags=["contract"]))
_define(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=["contract"]))
_define(operator.mul, lambda builder, a, b: builder.fmul(a, b, flags=["contract"]))
_define(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))
_define(smaller, lambda builder, a, b: _call(builder, "minnum", a, b))
_define(larger, lambda builder, a, b: _call(builder, "maxnum", a, b))


@_intrinsic
def spread(typing: Any, value: Any) -> Any:
    """One scalar in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _spread(context, builder, arguments[0], value)

    return _lanes(value), emit


@_intrinsic
def root(typing: Any, value: Any) -> Any:
    """The square root in each lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _call(builder, "sqrt", *arguments)

    return _lanes(_lanes), emit


@_intrinsic
def any_positive(typing: Any, value: Any) -> Any:
    """Whether some lane is above zero."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        above = builder.fcmp_ordered(">", arguments[0], _VECTOR(None))
        bits = builder.bitcast(above, ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_lanes), emit


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [arguments[1]])


@_intrinsic
def load(typing: Any, array: Any, node: Any) -> Any:
    """The lanes of a node, counted through all the leading axes of a C-ordered float32 array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _lanes(array, types.intp), emit


@_intrinsic
def store(typing: Any, array: Any, node: Any, value: Any) -> Any:
    """The reverse of `load`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.none(array, types.intp, _lanes), emit
