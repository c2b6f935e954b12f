"""The roughness penalty among holes, which lets a layer be slow and have sharp edges.

docs/methods.md gives the integral.
"""

import numpy as np

from workbench.core.arrays import Doubles
from workbench.models.smooth.velocity import SplineVelocity

# Structures are taken to be this many times wider than they are tall.
_ASPECT = 4.0
# A change of log-velocity by more than _EDGE from one sensor to the next is an edge. Its weight
# falls with its square to this _POWER, so that one sharp step costs less than several small ones.
_EDGE, _POWER = 0.015, 0.75
# Curvature keeps the spline from ringing beside an edge.
_CURVATURE = 0.2
# These put `least_smoothing` just under what cross-validation chooses. A column has fewer picks.
_SECTION_SCALE, _COLUMN_SCALE = 3000.0, 300.0


class HoleRoughness:
    """The penalty c'Rc on the departure c of a spline's coefficients from a smooth trend.

    `adapt_to` takes the trend, and the places where R is weaker, from a model. A `reference` takes
    the place of the trend. `step` is the distance in m between sensors.
    """

    def __init__(
        self, model: SplineVelocity, step: float, reference: SplineVelocity | None = None
    ) -> None:
        frame, self._shape = model.frame, model.coefficients.shape
        self._origin = reference.coefficients if reference else np.zeros(self._shape)
        self._depths = None if reference else frame.share_of_depth(model.down.nodes)
        (along, widths), (levels, heights) = model.across.quadrature(), model.down.quadrature()
        # The number of steps that a unit of level spans.
        gaps = (frame.share_of_depth(levels + 1e-6) - frame.share_of_depth(levels)) / 1e-6
        gaps *= frame.depth / step
        scale = _SECTION_SCALE if model.across.size > 1 else _COLUMN_SCALE
        self._weights = self._areas = scale * np.outer(widths, heights * gaps)
        across = [model.across.matrix(along, n) * (step / frame.length) ** n for n in range(2)]
        down = [model.down.matrix(levels, n) / gaps[:, None] ** n for n in range(3)]
        self._terms = [
            (across[0], down[1]),
            (_ASPECT * across[1], down[0]),
            (_CURVATURE * across[0], down[2]),
        ]
        # No fall of velocity with depth is penalised.
        self.rises = np.zeros((0, model.coefficients.size))

    def adapt_to(self, coefficients: Doubles) -> None:
        """Follow this model's trend, and weigh slopes less where it has edges."""
        if self._depths is not None:
            column = np.exp(coefficients.reshape(self._shape).mean(axis=0))
            self._origin = np.log(_straight_rise(self._depths, column))[None]
        down, across, _ = self._parts(coefficients)
        self._weights = self._areas / (1 + (down**2 + across**2) / _EDGE**2) ** _POWER

    def matrix(self) -> Doubles:
        """R, over the flat coefficients."""
        columns, rows = self._shape
        total = np.zeros((columns, columns, rows, rows))
        for across, down in self._terms:
            pairs = across[:, :, None] * across[:, None, :]
            for left, right in np.argwhere(np.triu(pairs.any(axis=0))):
                total[left, right] += down.T * (pairs[:, left, right] @ self._weights) @ down
                total[right, left] = total[left, right]
        return total.transpose(0, 2, 1, 3).reshape(columns * rows, -1)

    def slope(self, coefficients: Doubles, falls: Doubles) -> Doubles:
        """Half the gradient of the penalty. As `Roughness.slope`, but there are no `falls`."""
        terms = zip(self._terms, self._parts(coefficients), strict=True)
        slopes = [across.T @ (self._weights * part) @ down for (across, down), part in terms]
        return np.sum(slopes, axis=0).ravel()

    def __call__(self, coefficients: Doubles) -> float:
        return float(sum(np.vdot(self._weights, part**2) for part in self._parts(coefficients)))

    def _parts(self, coefficients: Doubles) -> list[Doubles]:
        grid = coefficients.reshape(self._shape) - self._origin
        return [across @ grid @ down.T for across, down in self._terms]


def _straight_rise(depths: Doubles, velocities: Doubles) -> Doubles:
    """The straight rise of velocity with depth that most of a column follows."""
    half = len(depths) // 2
    slopes = (velocities[half:] - velocities[:-half]) / (depths[half:] - depths[:-half])
    rise = max(np.median(slopes), 0) * depths
    return np.maximum(rise + np.median(velocities - rise), 0.5 * velocities.min())
