"""Velocity as a bicubic spline."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import NdBSpline

from workbench.core.arrays import Doubles
from workbench.core.stored import stored
from workbench.models.frame import Frame
from workbench.numerics.spline import Basis


@stored("SplineVelocity")
@dataclass(frozen=True, eq=False)
class SplineVelocity:
    """The logarithm of velocity in m/s, as `coefficients[across, down]` on a frame's coordinates.

    A B-spline stays within the range of its coefficients, so bounds on them hold everywhere.
    """

    frame: Frame
    across: Basis
    down: Basis
    coefficients: Doubles

    @property
    def layers(self) -> tuple["SplineVelocity", ...]:
        """A smooth model is a layered one with a single layer."""
        return (self,)

    def at(self, x: ArrayLike, z: ArrayLike) -> Doubles:
        """Velocity in m/s. Outside the frame it is that of the edge beside the point."""
        places = np.broadcast_arrays(self.frame.along(x), self.frame.level(x, z))
        spline = NdBSpline(
            (self.across.knots, self.down.knots),
            np.ascontiguousarray(self.coefficients),
            (self.across.degree, self.down.degree),
        )
        return np.exp(spline(np.clip(np.stack(places, axis=-1), 0, 1)))

    def node_positions(self) -> tuple[Doubles, Doubles]:
        """The x and z of each coefficient, in m."""
        x = self.frame.x[0] + self.frame.length * self.across.nodes[:, None]
        z = self.frame.elevation(x, self.down.nodes)
        return np.broadcast_to(x, z.shape), z

    def with_values(self, values: Doubles) -> Self:
        """The same spline with other coefficients, which may be flat."""
        return replace(self, coefficients=values.reshape(self.coefficients.shape))

    def fitted_to(self, velocity: Callable[[Doubles, Doubles], Doubles]) -> Self:
        """The spline on these nodes that is nearest to `velocity(x, z)`."""
        along, levels = self.across.quadrature()[0], self.down.quadrature()[0]
        x = self.frame.x[0] + self.frame.length * along[:, None]
        x, z = np.broadcast_arrays(x, self.frame.elevation(x, levels))
        wanted = np.log(np.broadcast_to(velocity(x, z), x.shape))
        sideways = np.linalg.pinv(self.across.matrix(along))
        fit = sideways @ wanted @ np.linalg.pinv(self.down.matrix(levels)).T
        return self.with_values(np.clip(fit, wanted.min() - 0.1, wanted.max() + 0.1))

    def refined(self, across: Basis, down: Basis) -> Self:
        """The same velocity on other nodes: exactly where the bases nest, else the nearest."""
        sideways, downward = across.transfer_from(self.across), down.transfer_from(self.down)
        coefficients = sideways @ self.coefficients @ downward.T
        return replace(self, across=across, down=down, coefficients=coefficients)
