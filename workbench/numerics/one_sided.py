"""Least squares with a few one-sided penalties."""

import numpy as np

from workbench.core.arrays import Doubles
from workbench.numerics.cholesky import Cholesky

_MOST_ROUNDS = 3


def solve_with_hinges(
    system: Cholesky, downhill: Doubles, rows: Doubles, values: Doubles, weight: float
) -> Doubles:
    """The step d of a system to which `weight` x min(`values` + `rows` d, 0)² is added.

    A hinge that is or becomes negative stays engaged, which errs toward a shorter step. Woodbury's
    identity takes the engaged ones in without a new factorisation.
    """
    step = free = system.solve(downhill)
    engaged = np.zeros(len(values), bool)
    for _ in range(_MOST_ROUNDS):
        wanted = engaged | (values < 0) | (values + rows @ step < 0)
        if (wanted == engaged).all():
            break
        engaged, active = wanted, rows[wanted]
        responses = system.solve(active.T)
        stiffness = active @ responses + np.eye(len(active)) / weight
        step = free - responses @ np.linalg.solve(stiffness, values[engaged] + active @ free)
    return step
