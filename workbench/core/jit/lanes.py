"""Sixteen float32 values that kernels compute together, such as one for each source.

Lanes take + - * /, and scalars mix with them. The operations named here can be called only from a
kernel, and `tuned` and `plain` each define them all.
"""

import ctypes
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.core.arrays import Singles

LANES = 16
Lanes = Any
"""In annotations: a type that exists only in compiled code."""


@dataclass(frozen=True)
class Operation:
    """Stands for the function of this name in the module that compiles the kernel."""

    name: str


spread: Any = Operation("spread")
"""(scalar): that value in every lane."""
smaller: Any = Operation("smaller")
larger: Any = Operation("larger")
"""(left, right): the smaller or larger value in each lane. Neither may be NaN."""
root: Any = Operation("root")
"""(lanes): the square root in each lane."""
any_positive: Any = Operation("any_positive")
"""(lanes): whether some lane is above zero."""
load: Any = Operation("load")
store: Any = Operation("store")
"""(array, node[, lanes]): the lanes of a C-ordered float32 array from element LANES * node on."""
load_at: Any = Operation("load_at")
store_at: Any = Operation("store_at")
"""(array, element[, lanes]): the same from any element on. No index is checked."""
float_mode: Any = Operation("float_mode")
set_float_mode: Any = Operation("set_float_mode")
"""() and (mode): this thread's floating-point mode on x86, where denormals are slow, or else 0."""
FLUSH_DENORMALS = 0x8040
"""The bits of the float mode that read and write denormal numbers as zero."""


def empty_lanes(*shape: int) -> Singles:
    """An array of `shape` + (LANES,) in which no set of lanes straddles a cache line."""
    size = math.prod(shape) * LANES
    padded = np.empty(size + LANES, np.float32)
    start = -ctypes.addressof(ctypes.c_char.from_buffer(padded.data)) % 64 // 4
    return padded[start : start + size].reshape(*shape, LANES)
