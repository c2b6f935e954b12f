"""What every search reports."""

from collections.abc import Callable
from dataclasses import dataclass

from workbench.core.arrays import Doubles

Point = Doubles
Cost = Callable[[Point], float]


@dataclass(frozen=True, eq=False)
class Best:
    """The best point so far, its cost, and how many costs were computed since the last report."""

    point: Point
    cost: float
    evaluations: int
