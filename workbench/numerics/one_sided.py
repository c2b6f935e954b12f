"""Least squares with a few one-sided penalties."""

import numpy as np

from workbench.core.arrays import Doubles
from workbench.numerics.cholesky import Cholesky

_MOST_ROUNDS = 3


def solve_one_sided(
    system: Cholesky, descent: Doubles, rows: Doubles, values: Doubles, weight: float
) -> Doubles:
    """The step d of a system to which `weight` x min(`values` + `rows` d, 0)² is added.

    A penalty that is or becomes active stays so, which errs toward a shorter step. Woodbury's
    identity takes the active ones in without a new factorisation.
    """
    step = free = system.solve(descent)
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
