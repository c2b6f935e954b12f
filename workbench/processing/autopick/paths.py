"""The best path through a score for each trace and time, by dynamic programming."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from workbench.core.arrays import Doubles, Integers, Singles
from workbench.core.jit.kernels import kernel


def best_path(
    scores: NDArray[np.floating],
    stiffness: ArrayLike,
    growth: ArrayLike = 1.0,
    fall: ArrayLike = 1.0,
) -> Integers:
    """The sample on each trace that maximises the sum of `scores` [trace, sample] less penalties.

    From sample i on one trace, those from i / `fall` to i * `growth` on the next are free, and
    each sample beyond them costs `stiffness`. All may be one value for each trace stepped onto.
    """
    each = [
        np.array(np.broadcast_to(value, len(scores)), float) for value in (stiffness, growth, fall)
    ]
    return _best_path(np.ascontiguousarray(scores, np.float32), *each)


@kernel
def _best_path(scores: Singles, stiffness: Doubles, growth: Doubles, fall: Doubles) -> Integers:
    count, length = scores.shape
    came_from = np.zeros((count, length), np.int32)
    total, reached = scores[0].astype(np.float64), np.empty(length)
    queue = np.empty(length, np.int64)
    for trace in range(1, count):
        origin = came_from[trace]
        head = tail = entered = 0
        for i in range(length):  # A sliding maximum over the free steps.
            while entered <= min(i * fall[trace], length - 1):
                while tail > head and total[queue[tail - 1]] <= total[entered]:
                    tail -= 1
                queue[tail] = entered
                tail, entered = tail + 1, entered + 1
            while queue[head] < min(int(i / growth[trace]), i):
                head += 1
            reached[i], origin[i] = total[queue[head]], queue[head]
        for i in range(1, length):
            if reached[i - 1] - stiffness[trace] > reached[i]:
                reached[i], origin[i] = reached[i - 1] - stiffness[trace], origin[i - 1]
        for i in range(length - 2, -1, -1):
            if reached[i + 1] - stiffness[trace] > reached[i]:
                reached[i], origin[i] = reached[i + 1] - stiffness[trace], origin[i + 1]
        for i in range(length):
            total[i] = reached[i] + scores[trace, i]
    path = np.empty(count, np.int64)
    path[-1] = total.argmax()
    for trace in range(count - 1, 0, -1):
        path[trace - 1] = came_from[trace, path[trace]]
    return path
