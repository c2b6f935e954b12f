"""A reflector's shape."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from workbench.core.arrays import Doubles
from workbench.core.stored import stored


@stored("Interface")
@dataclass(frozen=True, eq=False)
class Interface:
    """The natural cubic spline through nodes at (`x`, `z`), in m. Beyond them it runs straight."""

    x: Doubles
    z: Doubles

    def matrix(self, x: ArrayLike) -> Doubles:
        """The weight of each node in the elevation at each distance, as [distance, node]."""
        spline = CubicSpline(self.x, np.eye(len(self.x)), bc_type="natural")
        wanted = np.asarray(x, float)
        inside = np.clip(wanted, self.x[0], self.x[-1])
        return spline(inside) + (wanted - inside)[..., None] * spline(inside, 1)

    def elevation(self, x: ArrayLike) -> Doubles:
        """In m."""
        return self.matrix(x) @ self.z

    def refined(self, nodes: int) -> Self:
        """On evenly spaced nodes. The shape is unchanged if the old nodes are among them."""
        x = np.linspace(self.x[0], self.x[-1], nodes)
        return type(self)(x, self.elevation(x))

    def bending(self) -> Doubles:
        """B, such that z'Bz is the integral of squared curvature times the line's length.

        That has no unit, and is the same for one shape on any number of evenly spaced nodes.
        """
        step = self.x[1] - self.x[0]
        curvature = np.diff(np.eye(len(self.x)), 2, axis=0) / step**2
        return curvature.T @ curvature * step * np.ptp(self.x)
