"""Gauss-Newton moves that are sure not to raise the cost."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from workbench.core.arrays import Doubles
from workbench.numerics.cholesky import Matrix, solve_damped

Found = TypeVar("Found")
# A step is taken as it is if it gains this share of what the slope at its start promises.
_ENOUGH = 0.4


@dataclass(frozen=True)
class Move(Generic[Found]):
    """What the best attempt `found`, or None if none was better, and the damping to use next."""

    found: Found | None
    cost: float
    damping: float
    evaluations: int


def backtrack(
    step: Doubles, downhill: Doubles, attempt: Callable[[Doubles], tuple[float, Found]], cost: float
) -> Move[Found]:
    """Search along one step with few attempts. `downhill` is minus half the cost's gradient."""
    promised, length = max(float(step @ downhill), 1e-300), 1.0
    found, least = None, cost
    for evaluations in range(1, 5):
        value, result = attempt(length * step)
        if value < least:
            found, least = result, value
        share = (cost - value) / (length * promised)
        if share > _ENOUGH or (found is not None and evaluations > 1):
            break
        # The minimum of the parabola through the start, its slope and this attempt.
        length *= min(max(1 / (2 - share), 0.25), 0.6)
    return Move(found, least, 0.0, evaluations)


def descend(
    system: Matrix,
    downhill: Doubles,
    attempt: Callable[[Doubles], tuple[float, Found]],
    cost: float,
    damping: float,
    longest: float,
) -> Move[Found]:
    """Search along the Gauss-Newton step, and along more damped ones if that finds nothing.

    `attempt` gives the true cost of a step and whatever the caller wants back with it. No
    component of a step exceeds `longest`.
    """
    evaluations = 0
    for _ in range(4):
        step = np.clip(solve_damped(system, downhill, damping), -longest, longest)
        found, taken = None, 0.0
        for length in (1, 0.5, 0.25, 0.1):
            value, result = attempt(length * step)
            evaluations += 1
            if value < cost:
                cost, found, taken = value, result, length
            elif taken:
                break
        if taken == 1:
            return Move(found, cost, damping / 10, evaluations)
        if taken:
            return Move(
                found, cost, damping if taken == 0.5 else max(3 * damping, 1e-3), evaluations
            )
        damping = max(10 * damping, 1e-2)
    return Move(None, cost, damping, evaluations)
