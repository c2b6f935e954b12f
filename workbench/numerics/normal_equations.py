"""Regularised linear least squares, with the weight of the penalty chosen by cross-validation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from workbench.core.arrays import Doubles
from workbench.core.threads import map_threads
from workbench.numerics.cholesky import Cholesky, Matrix, product

# One factorisation at some weight, and _DIRECTIONS Lanczos vectors, give the steps for all the
# weights within a factor _REACH of it.
_DIRECTIONS, _REACH = 6, 10.0
_WEIGHTS_TRIED = 33
# With fewer unknowns than this, most of a fold's time is spent in Python, so threads do not help.
_WORTH_THREADS = 600


@dataclass(frozen=True, eq=False)
class NormalEquations:
    """J'J, J'r and r'r of weighted data, kept apart for each fold of the data along axis 0.

    A step d changes the penalty by 2 d' `penalty_slope` + d' `penalty` d. `fixed` is the matrix
    and slope of a further penalty, whose weight is not in question. Only the upper triangles of
    the matrices count.
    """

    matrices: Matrix
    gradients: Doubles
    squares: Doubles
    penalty: Matrix
    penalty_slope: Doubles
    threads: int | None = None
    fixed: tuple[Matrix, Doubles] | None = None

    @cached_property
    def matrix(self) -> Matrix:
        """J'J of all the data."""
        return self.matrices.sum(axis=0) if len(self.matrices) > 1 else self.matrices[0]

    def system(self, weight: float) -> tuple[Matrix, Doubles]:
        """The two sides of the equations for the least misfit + `weight` x penalty."""
        descent = self.gradients.sum(axis=0) - weight * self.penalty_slope
        matrix = float(weight) * self.penalty
        matrix += self.matrix
        if self.fixed:
            matrix += self.fixed[0]
        return matrix, descent - self.fixed[1] if self.fixed else descent

    def prediction_errors(self, centre: float, weights: Doubles) -> Doubles:
        """The misfit of each fold after a step that was made without it, summed, for each weight.

        Each fold is factorised once, at the weight `centre`. Lanczos's process finds the few
        directions in which its step moves with the weight, and the rest is solved within them.
        """
        system, descent = self.system(centre)
        extra = weights[:, None] - centre

        def left_out(fold: int) -> Doubles:
            matrix, gradient = np.ascontiguousarray(self.matrices[fold]), self.gradients[fold]
            factors = Cholesky(system - matrix)
            step = factors.solve(descent - gradient)
            pull = self.penalty_slope + product(self.penalty, step)
            directions, penalties = _lanczos(factors, self.penalty, pull)
            stiffness, turn = np.linalg.eigh(directions @ penalties.T)
            stiffness = np.clip(stiffness, 0, 1 / centre)
            amounts = -extra * (directions @ pull @ turn) / (1 + extra * stiffness) @ turn.T
            basis, amounts = np.vstack([step, directions]), np.c_[np.ones(len(weights)), amounts]
            gains = 2 * basis @ gradient - amounts @ (product(matrix, basis) @ basis.T)
            return self.squares[fold] - np.sum(gains * amounts, axis=1)

        threads = self.threads if len(system) >= _WORTH_THREADS else 1
        return np.sum(map_threads(left_out, range(len(self.squares)), threads), axis=0)

    def best_weight(self, guess: float, least: float, ratio: float) -> float:
        """The weight that predicts best, from `least` up and within a `ratio` of `guess`."""
        guess = max(guess, least)
        low, high = max(guess / ratio, least), guess * ratio
        centre = max(guess, min(low * np.sqrt(_REACH), high))
        while True:
            ends = max(centre / _REACH, low), min(centre * _REACH, high)
            weights = np.geomspace(*ends, _WEIGHTS_TRIED)
            best = float(weights[self.prediction_errors(centre, weights).argmin()])
            if best == ends[0] > 1.001 * low:
                high, centre = best, max(best / np.sqrt(_REACH), low)
            elif best == ends[1] < high / 1.001:
                low, centre = best, min(best * np.sqrt(_REACH), high)
            else:
                return best


def _lanczos(factors: Cholesky, penalty: Matrix, pull: Doubles) -> tuple[Doubles, Doubles]:
    """Directions that are orthonormal under the factorised system, and the penalty times each."""
    directions, loads, penalties = np.zeros((3, _DIRECTIONS, len(pull)))
    for count in range(_DIRECTIONS):
        direction = factors.solve(pull)
        whole, known = direction @ pull, directions @ pull
        direction, pull = direction - known @ directions, pull - known @ loads
        size = direction @ pull
        # What is left is rounding, where there are few unknowns or nothing pulls.
        if not size > 1e-4 * whole:
            break
        directions[count], loads[count] = direction / np.sqrt(size), pull / np.sqrt(size)
        pull = penalties[count] = product(penalty, directions[count])
    return directions, penalties
