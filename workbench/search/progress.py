"""What every search reports."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Point = NDArray[np.float64]
Cost = Callable[[Point], float]


@dataclass(frozen=True, eq=False)
class Best:
    """The best point so far, its cost, and how many costs were computed since the last report."""

    point: Point
    cost: float
    evaluations: int
