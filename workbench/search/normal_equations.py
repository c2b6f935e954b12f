"""Regularised linear least squares, with the weight of the penalty chosen by cross-validation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_solve

from workbench.compiled import map_threads

Doubles = NDArray[np.float64]
# The matrices are summed in float32, whose rounding this much damping outweighs.
_LEAST_DAMPING = 1e-6
_WEIGHT_STEP = 3.0


@dataclass(frozen=True, eq=False)
class NormalEquations:
    """J'J, J'r and r'r of weighted data, kept apart for each fold of the data along axis 0.

    A step d changes the penalty by 2 d' `penalty_slope` + d' `penalty` d. `fixed` is the matrix
    and slope of a further penalty, whose weight is not in question.
    """

    matrices: Doubles
    gradients: Doubles
    squares: Doubles
    penalty: Doubles
    penalty_slope: Doubles
    threads: int | None = None
    fixed: tuple[Doubles, Doubles] | None = None

    @cached_property
    def matrix(self) -> Doubles:
        """J'J of all the data."""
        return self.matrices.sum(axis=0)

    def system(self, weight: float) -> tuple[Doubles, Doubles]:
        """The two sides of the equations for the least misfit + `weight` x penalty."""
        descent = self.gradients.sum(axis=0) - weight * self.penalty_slope
        matrix = self.matrix + weight * self.penalty
        return (
            (matrix + self.fixed[0], descent - self.fixed[1]) if self.fixed else (matrix, descent)
        )

    def prediction_error(self, weight: float) -> float:
        """The misfit of each fold after a step that was made without it, summed."""
        system, descent = self.system(weight)

        def left_out(fold: int) -> float:
            matrix, gradient = self.matrices[fold], self.gradients[fold]
            step = solve_damped(system - matrix, descent - gradient)
            return self.squares[fold] - step @ (2 * gradient - matrix @ step)

        return float(sum(map_threads(left_out, range(len(self.squares)), self.threads)))

    def best_weight(self, guess: float, least: float, steps: int) -> float:
        """Walk from `guess` toward the weight that predicts best, for at most so many steps."""
        guess = max(guess, least * _WEIGHT_STEP)
        errors: dict[int, float] = {}

        def error(at: int) -> float:
            if at not in errors:
                errors[at] = self.prediction_error(guess * _WEIGHT_STEP**at)
            return errors[at]

        at, direction = 0, -1 if error(-1) < error(0) else 1
        while error(at + direction) < error(at):
            at += direction
            if abs(at) >= steps or guess * _WEIGHT_STEP**at <= 1.001 * least:
                return max(guess * _WEIGHT_STEP**at, least)
        lower, here, higher = error(at - 1), error(at), error(at + 1)
        vertex = 0.5 * (lower - higher) / max(lower - 2 * here + higher, 1e-300)
        return max(guess * _WEIGHT_STEP ** (at + vertex), least)


def solve_damped(system: Doubles, right_side: Doubles, damping: float = 0) -> Doubles:
    """Solve a symmetric positive system, its diagonal raised by the share `damping`."""
    diagonal = system.diagonal().copy()
    damping = max(damping, _LEAST_DAMPING)
    while True:
        np.fill_diagonal(system, diagonal + damping * (diagonal + 1e-3 * diagonal.mean() + 1e-30))
        try:
            # numpy's factorisation releases the GIL; scipy's does not.
            factor = np.linalg.cholesky(system)
        except np.linalg.LinAlgError:
            if damping > 1:
                raise
            damping *= 30
        else:
            return cho_solve((factor.T, False), right_side, check_finite=False)
        finally:
            np.fill_diagonal(system, diagonal)
