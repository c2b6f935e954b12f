"""The curvatures of the reflector and of the velocity, and the choice of their weights."""

import numpy as np
from scipy import sparse

from workbench.core.arrays import Doubles
from workbench.inversion.reflections3d.model import Model
from workbench.inversion.reflections3d.problem import coefficients_of

# With weights of 1, these are the changes expected: of the reflector's slope from one cell to
# the next, and of the velocity, as a share, over a distance equal to the reflector's depth.
_USUAL_BEND, _USUAL_CHANGE = 0.1, 0.1
# One reflector says little about how velocity varies with depth, so that is kept stiffer.
_VERTICAL_STIFFNESS, _USUAL_GRADIENT_CHANGE = 3.0, 0.15
_LEAST_WEIGHT, _MOST_WEIGHT, _FASTEST_CHANGE = 1e-2, 1e5, 5.0


class Penalty:
    """Sums of squared second derivatives, made free of units. Weights are (reflector, velocity).

    That of the velocity acts on its change from the `start`, whose structure is thus kept.
    """

    def __init__(self, start: Model) -> None:
        reflector, volume = start.reflector, start.velocity.spline
        self.banded = reflector.coefficients.size
        top, area = volume.upper[2], float(np.prod(reflector.sizes))
        self.depth = depth = max(top - np.median(reflector.coefficients), volume.sizes[2] / 10)
        x, y = np.add(reflector.lower, reflector.upper) / 2
        self.speed = speed = abs(float(start.velocity.at(x, y, top - depth / 2)))
        self._reference = np.r_[np.zeros(self.banded), volume.coefficients.ravel()]
        self._reference[: self.banded] = top - depth
        self._bending = reflector.energy(2) * (area / _USUAL_BEND**2)
        curvature = volume.energy(2, (1, 1, _VERTICAL_STIFFNESS))
        self._curvature = curvature * (area * (depth / speed / _USUAL_CHANGE) ** 2)
        self._gradient = volume.energy(1, (0, 0, depth / speed / _USUAL_GRADIENT_CHANGE))

    def matrix(self, weights: Doubles) -> sparse.csr_array:
        """Half the penalty's Hessian."""
        blocks = weights[0] * self._bending, weights[1] * self._curvature + self._gradient
        return sparse.csr_array(sparse.block_diag(blocks, "csr"))

    def departure(self, model: Model) -> Doubles:
        """The vector on which `matrix` acts."""
        return coefficients_of(model) - self._reference

    def determined(self, weights: Doubles, draws: Doubles) -> Doubles:
        """How many of each kind of coefficient the data determine, from posterior `draws`."""
        sizes = np.array([self.banded, len(draws) - self.banded])
        return np.maximum(sizes - weights * self._values(draws) / draws.shape[1], 1)

    def likeliest(
        self, weights: Doubles, model: Model, determined: Doubles, variance: float
    ) -> Doubles:
        """Move toward the weights under which the data are likeliest (MacKay, 1992).

        Each is the number of coefficients that are `determined`, less the three of a plane, over
        the penalty that they have taken on. `variance` scales the data's errors.
        """
        taken = np.maximum(self._values(self.departure(model)), 1e-12)
        chosen = variance * np.maximum(determined - 3, 1) / taken
        near = np.clip(chosen, weights / _FASTEST_CHANGE, weights * _FASTEST_CHANGE**0.5)
        return np.clip(near, _LEAST_WEIGHT, _MOST_WEIGHT)

    def _values(self, vectors: Doubles) -> Doubles:
        parts = zip((self._bending, self._curvature), np.split(vectors, [self.banded]), strict=True)
        return np.array([np.sum(part * (matrix @ part)) for matrix, part in parts])
