"""The control of Gauss-Newton steps: how far to go, and how much to damp, so that no cost rises.

`descent` is minus half the gradient of the cost, and so the right side of the normal equations.
An `attempt` gives the true cost of a step, and whatever its caller wants back with it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from workbench.core.arrays import Doubles
from workbench.numerics.cholesky import Matrix, solve_damped

Found = TypeVar("Found")
Attempt = Callable[[Doubles], tuple[float, Found]]

# A step is taken as it is if it gains this share of what the slope at its start promises.
_ENOUGH = 0.4


@dataclass(frozen=True)
class Move(Generic[Found]):
    """What the best attempt `found`, or None if none was better, and the damping to use next.

    `gain` is the share of the cost that it saved.
    """

    found: Found | None
    gain: float
    damping: float
    evaluations: int


@dataclass(frozen=True)
class StepControl:
    """Levenberg and Marquardt's damping, with a search along each step.

    Attributes
    ----------
    longest
        No component of a step exceeds it.
    shorter
        The shares of a step that are tried after the whole. For each, if it is the one taken, the
        factor by which the damping grows and the least that it becomes.
    rounds
        How many steps are tried, each more damped than the last.
    takes_first
        Whether the first attempt that gains is taken, as suits costly ones. Otherwise the search
        goes on while shorter steps gain more.
    """

    longest: float = np.inf
    shorter: Mapping[float, tuple[float, float]] = field(
        default_factory=lambda: {0.5: (1, 0), 0.25: (3, 1e-3), 0.1: (3, 1e-3)}
    )
    rounds: int = 4
    takes_first: bool = False

    def search(
        self,
        step_for: Callable[[float], Doubles],
        attempt: Attempt[Found],
        cost: float,
        damping: float,
        is_slight: Callable[[Doubles], bool] = lambda _: False,
    ) -> Move[Found]:
        """Try the `step_for` a damping, and more damped ones until the cost falls.

        A step that `is_slight` promises too little to be searched along, and is tried only whole.
        """
        evaluations = 0
        for _ in range(self.rounds):
            step = np.clip(step_for(damping), -self.longest, self.longest)
            found, least, taken, slight = None, cost, 0.0, is_slight(step)
            for length in (1, *(() if slight else self.shorter)):
                value, result = attempt(length * step)
                evaluations += 1
                if gains := value < least:
                    found, least, taken = result, value, length
                if taken and (self.takes_first or not gains):
                    break
            if taken == 1 or slight:
                return Move(found, _gain(cost, least), damping / 10, evaluations)
            growth, floor = self.shorter.get(taken, (10, 1e-2))
            damping = max(growth * damping, floor)
            if taken:
                return Move(found, _gain(cost, least), damping, evaluations)
        return Move(None, 0.0, damping, evaluations)

    def descend(
        self, system: Matrix, descent: Doubles, attempt: Attempt[Found], cost: float, damping: float
    ) -> Move[Found]:
        """`search`, for dense normal equations."""
        return self.search(lambda each: solve_damped(system, descent, each), attempt, cost, damping)

    def backtrack(
        self, step: Doubles, descent: Doubles, attempt: Attempt[Found], cost: float
    ) -> Move[Found]:
        """Search along one undamped step, with few attempts."""
        step = np.clip(step, -self.longest, self.longest)
        promised, length = max(float(step @ descent), 1e-300), 1.0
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
        return Move(found, _gain(cost, least), 0.0, evaluations)


def _gain(before: float, after: float) -> float:
    return float(1 - after / max(before, 1e-300))
