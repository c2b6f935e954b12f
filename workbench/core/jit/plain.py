"""The way to compile if a newer numba breaks `tuned`. It uses only numba's documented interface.

Lanes are four tuples of four numbers, so that each operation is written out only four times.
"""

import operator
from collections import namedtuple
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit, types
from numba.extending import overload

from workbench.core.arrays import Singles
from workbench.core.jit.lanes import LANES, Lanes

_Four = namedtuple("_Four", "a b c d")
_jit: Any = njit(error_model="numpy")


def jit(function: Callable[..., Any], kind: str, cached: bool) -> Any:
    """numba's dispatcher for a function of any kind."""
    return njit(function, error_model="numpy", nogil=True, cache=cached)


def _define(function: Callable[..., Any], of_numbers: Any = None) -> Any:
    """Extend a function of two numbers to lanes."""

    @overload(function, jit_options={"error_model": "numpy"}, strict=False)
    def implement(x: Any, y: Any) -> Any:
        match [getattr(each, "instance_class", None) is _Four for each in (x, y)]:
            case True, True:
                return lambda x, y: _Four(
                    function(x.a, y.a), function(x.b, y.b), function(x.c, y.c), function(x.d, y.d)
                )
            case True, False:
                return lambda x, y: function(x, spread(y))
            case False, True:
                return lambda x, y: function(spread(x), y)
        return of_numbers

    return function


for _operator in operator.add, operator.sub, operator.mul, operator.truediv:
    _define(_operator)
smaller = _define(lambda x, y: None, lambda x, y: x if x < y else y)
larger = _define(lambda x, y: None, lambda x, y: x if x > y else y)
_root = _define(lambda x, y: None, lambda x, y: np.sqrt(x))
root = _jit(lambda value: _root(value, value))


def spread(value: Any) -> Lanes: ...


@overload(spread, strict=False)
def _spread(value: Any) -> Any:
    def of_number(value: Any) -> Lanes:
        one = np.float32(value)
        four = _Four(one, one, one, one)
        return _Four(four, four, four, four)

    return of_number if isinstance(value, types.Number) else lambda value: value


@_jit
def any_positive(value: Lanes) -> bool:
    return max(larger(larger(value.a, value.b), larger(value.c, value.d))) > 0


@_jit
def _four(flat: Any, at: int) -> Any:
    return _Four(flat[at], flat[at + 1], flat[at + 2], flat[at + 3])


@_jit
def load_at(array: Singles, element: int) -> Lanes:
    flat, at = array.flat, np.intp(element)
    return _Four(_four(flat, at), _four(flat, at + 4), _four(flat, at + 8), _four(flat, at + 12))


@_jit
def store_at(array: Singles, element: int, value: Lanes) -> None:
    flat, at = array.flat, np.intp(element)
    for lane in range(LANES):
        flat[at + lane] = value[lane // 4][lane % 4]


load = _jit(lambda array, node: load_at(array, LANES * np.intp(node)))
store = _jit(lambda array, node, value: store_at(array, LANES * np.intp(node), value))
float_mode = _jit(lambda: 0)
set_float_mode = _jit(lambda mode: None)
