"""The types of arrays, for annotations."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Doubles = NDArray[np.float64]
Singles = NDArray[np.float32]
Indices = NDArray[np.intp]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
Bytes = NDArray[np.uint8]

Field = Callable[[Doubles, Doubles], Doubles]
"""Values at arrays of x and z in m, which broadcast together."""
