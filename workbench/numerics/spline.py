"""B-splines on the interval from 0 to 1."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline

from workbench.core.arrays import Doubles, Indices
from workbench.core.stored import stored

_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)


@stored("Basis")
@dataclass(frozen=True, eq=False)
class Basis:
    """Clamped B-splines with the given `breaks`. They are cubic unless there are under 4 nodes."""

    breaks: Doubles
    degree: int

    @classmethod
    def uniform(cls, nodes: int) -> Self:
        """Evenly spaced breaks."""
        degree = min(nodes - 1, 3)
        return cls(np.linspace(0, 1, nodes - degree + 1), degree)

    @property
    def size(self) -> int:
        """The number of nodes, each of which carries one coefficient."""
        return len(self.breaks) + self.degree - 1

    @cached_property
    def knots(self) -> Doubles:
        """The breaks, with the ends repeated."""
        return np.concatenate(
            [[self.breaks[0]] * self.degree, self.breaks, [self.breaks[-1]] * self.degree]
        )

    @property
    def nodes(self) -> Doubles:
        """Where each coefficient acts: the Greville points."""
        if self.degree == 0:
            return np.array([0.5])
        return np.convolve(self.knots[1:-1], np.ones(self.degree) / self.degree, "valid")

    def matrix(self, points: ArrayLike, derivative: int = 0) -> Doubles:
        """Each basis function at each point, as [point, node]. Beyond 0 and 1 they hold level."""
        if derivative > self.degree:  # SciPy before 1.17 would write past the end of an array.
            return np.zeros((*np.shape(points), self.size))
        spline = BSpline.construct_fast(self.knots, np.eye(self.size), self.degree)
        return spline(np.clip(np.asarray(points, float), 0, 1), nu=derivative)

    def local(self, points: ArrayLike) -> tuple[Indices, Doubles]:
        """The first node that acts at each point, and the weights of it and its neighbours."""
        places = np.clip(np.asarray(points, float), 0, 1)
        first, width = np.searchsorted(self.breaks[1:-1], places, "right"), self.degree + 1
        # Nodes `width` apart never act together, so they can share a column.
        shared = np.eye(width)[np.arange(self.size) % width]
        values = BSpline.construct_fast(self.knots, shared, self.degree)(places)
        columns = (np.arange(self.size)[:, None] + np.arange(width)) % width
        return first, values.take(
            columns.take(first, axis=0) + width * np.arange(len(first))[:, None]
        )

    def quadrature(self) -> tuple[Doubles, Doubles]:
        """Points and weights that integrate a product of two basis functions exactly."""
        halves = np.diff(self.breaks)[:, None] / 2
        points = self.breaks[:-1, None] + halves * (_GAUSS_POINTS + 1)
        return points.ravel(), (halves * _GAUSS_WEIGHTS).ravel()

    def transfer_from(self, other: "Basis") -> Doubles:
        """The matrix that fits this basis to a spline on `other`; exact if `other` nests in it."""
        points, weights = Basis(np.union1d(self.breaks, other.breaks), 3).quadrature()
        own = self.matrix(points)
        weighted = own.T * weights
        return np.linalg.solve(weighted @ own, weighted @ other.matrix(points)).astype(float)


def nested_bases(node_counts: Sequence[int]) -> list[Basis]:
    """A basis for each count, each holding the one before it wherever the counts do not fall.

    The last is uniform, and each earlier one takes the most even choice of the next one's breaks.
    """
    bases = [Basis.uniform(node_counts[-1])]
    for count in reversed(node_counts[:-1]):
        basis, finer = Basis.uniform(count), bases[0].breaks
        if len(basis.breaks) <= len(finer):
            chosen = np.linspace(0, len(finer) - 1, len(basis.breaks))
            basis = Basis(finer[np.floor(chosen + 0.5).astype(int)], basis.degree)
        bases.insert(0, basis)
    return bases
