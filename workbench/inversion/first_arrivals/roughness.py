"""The roughness penalty of a velocity model. docs/methods.md gives the integral."""

import numpy as np

from workbench.core.arrays import Doubles
from workbench.models.smooth.velocity import SplineVelocity
from workbench.numerics.spline import Basis

# Structures are taken to be this many times wider than they are tall.
_ASPECT = 4.0
# The weights of the terms, against 1 for the slopes of departures from the line's mean column.
_DEPARTURE = 2.0
_CURVATURE = 3e-4
_MEAN_SLOPE = 0.1
_MEAN_REVERSAL = 10.0


def _grams(basis: Basis, weight: Doubles) -> Doubles:
    """Integrals of products of basis functions, as [row of `weight`, derivative, node, node]."""
    points, weights = basis.quadrature()
    values = np.array([basis.matrix(points, order) for order in range(3)])
    return values.transpose(0, 2, 1) * (weights * weight)[:, None, None] @ values


class Roughness:
    """The penalty on a spline's coefficients c: c'Rc, plus the square of any `reversals`.

    R is the sum of the Kronecker products of each matrix in `across` with its own in `down`.
    With a `reference`, c is the departure from it, and reversals are free. So they are above
    the level `seen_to`, down to which a well shows them.
    """

    def __init__(
        self, model: SplineVelocity, reference: SplineVelocity | None = None, seen_to: float = 0.0
    ) -> None:
        frame = model.frame
        # How the gap between levels grows, from 1 at the middle level.
        gap = (1 + frame.stretch) ** (model.down.quadrature()[0] - 0.5)
        width = _ASPECT * frame.middle_scale / frame.length * gap

        # By the order of the derivative across, and then that of the one down.
        down = _grams(model.down, width ** np.array([[-1], [1], [3]]) * np.sqrt(gap))
        value, slope, curvature = _grams(model.across, np.ones((1, 1)))[0]
        mean = value.sum(axis=0)
        self.across = np.array([value - np.outer(mean, mean), slope, curvature, value])
        self.down = np.array(
            [
                _DEPARTURE * down[0, 0] + down[0, 1],
                down[1, 0] + 2 * _CURVATURE * down[1, 1],
                _CURVATURE * down[2, 0],
                _CURVATURE * down[0, 2] + _MEAN_SLOPE * down[0, 1],
            ]
        )
        self._shape = model.coefficients.shape
        self._origin = reference.coefficients if reference else np.zeros(self._shape)
        scale = np.sqrt(
            (0 if reference else _MEAN_REVERSAL) / np.median(width) / np.diff(model.down.nodes)
        )
        scale[model.down.nodes[1:] <= seen_to] = 0
        rises = scale[:, None] * np.diff(np.eye(model.down.size), axis=0)
        # Rows that measure the rise of the mean column from each node to the one under it.
        self.rises = (mean[:, None] * rises[:, None]).reshape(len(rises), -1)

    def reversals(self, *models: Doubles) -> Doubles:
        """Rows that measure each fall of the mean column's velocity with depth, in any model.

        First arrivals cannot see a slow layer under the whole line, so one in the model is an
        artefact: a spline's overshoot under a sharp step. Local reversals are not penalised.
        """
        return self.rises[np.any([self.rises @ model.ravel() < 0 for model in models], axis=0)]

    def slope(self, coefficients: Doubles, falls: Doubles) -> Doubles:
        """Half the gradient of the penalty, while the reversals are `falls`."""
        grid = coefficients.reshape(self._shape) - self._origin
        smooth = (self.across @ grid @ self.down).sum(axis=0)
        return smooth.ravel() + (falls @ grid.ravel()) @ falls

    def __call__(self, coefficients: Doubles) -> float:
        grid = coefficients.reshape(self._shape) - self._origin
        falls = np.minimum(self.rises @ grid.ravel(), 0)
        return float(np.vdot(self.across @ grid, grid @ self.down) + falls @ falls)
