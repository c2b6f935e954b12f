"""B-splines over a rectangle or a box."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import combinations_with_replacement
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.interpolate import NdBSpline

from workbench.core.arrays import Doubles, Mask
from workbench.numerics.spline import Basis


@dataclass(frozen=True, eq=False)
class TensorSpline:
    """A product of uniform clamped B-splines between the corners `lower` and `upper`.

    It is cubic along an axis with four or more `coefficients`. Outside it holds level.
    """

    coefficients: Doubles
    lower: tuple[float, ...]
    upper: tuple[float, ...]

    @classmethod
    def fitted(
        cls,
        function: Callable[..., ArrayLike],
        lower: Sequence[float],
        upper: Sequence[float],
        nodes: Sequence[int],
    ) -> Self:
        """The spline nearest to `function(x, y, ...)`, which must take arrays."""
        empty = cls(np.zeros(nodes), tuple(map(float, lower)), tuple(map(float, upper)))
        shares = [np.linspace(0, 1, 2 * size + 1) for size in nodes]
        axes = [low + size * at for low, size, at in zip(lower, empty.sizes, shares, strict=True)]
        places = np.meshgrid(*axes, indexing="ij")
        values = np.broadcast_to(np.asarray(function(*places), float), places[0].shape)
        for basis, at in zip(empty.bases, shares, strict=True):
            values = np.tensordot(values, np.linalg.pinv(basis.matrix(at)), (0, 1))
        return replace(empty, coefficients=values)

    @cached_property
    def bases(self) -> list[Basis]:
        """Of each axis, on the interval from 0 to 1."""
        return [Basis.uniform(size) for size in self.coefficients.shape]

    @property
    def sizes(self) -> Doubles:
        """The length of each side."""
        return np.subtract(self.upper, self.lower)

    @property
    def cells(self) -> Doubles:
        """The distance between knots along each axis."""
        return self.sizes / [len(basis.breaks) - 1 for basis in self.bases]

    def nodes(self, axis: int) -> Doubles:
        """Where the coefficients act along an axis."""
        return self.lower[axis] + self.sizes[axis] * self.bases[axis].nodes

    def with_coefficients(self, values: Doubles) -> Self:
        """The same knots with other coefficients, which may be flattened."""
        return replace(self, coefficients=np.reshape(values, self.coefficients.shape))

    def contains(self, points: Doubles) -> Mask:
        """Whether each row of coordinates is inside."""
        return np.all((points >= self.lower) & (points <= self.upper), axis=-1)

    def at(self, *coordinates: ArrayLike, derivative: Sequence[int] | None = None) -> Doubles:
        """The values, or the derivative of the given order along each axis."""
        points = np.stack(np.broadcast_arrays(*coordinates), axis=-1).astype(float)
        knots = tuple(basis.knots for basis in self.bases)
        spline = NdBSpline(knots, self.coefficients, tuple(each.degree for each in self.bases))
        orders = np.zeros(len(knots), int) if derivative is None else np.asarray(derivative)
        if np.any(orders > spline.k):  # As in `Basis.matrix`.
            return np.zeros(points.shape[:-1])
        shares = np.clip((points - self.lower) / self.sizes, 0, 1)
        return spline(shares, nu=orders) / np.prod(self.sizes**orders)

    def on_grid(self, *axes: Doubles) -> Doubles:
        """The values at every combination of these coordinates."""
        values = self.coefficients
        for basis, low, size, axis in zip(self.bases, self.lower, self.sizes, axes, strict=True):
            values = np.tensordot(values, basis.matrix((axis - low) / size), (0, 1))
        return values

    @cached_property
    def polynomials(self) -> list[Doubles]:
        """For each axis, [cell, basis function, power] in metres from the start of the cell."""
        tables = []
        for basis, size in zip(self.bases, self.sizes, strict=True):
            starts = basis.breaks[:-1]
            cells, table = np.arange(len(starts))[:, None], np.zeros((len(starts), 4, 4))
            for power, factorial in enumerate((1, 1, 2, 6)[: basis.degree + 1]):
                values = basis.matrix(starts, power)[cells, cells + np.arange(basis.degree + 1)]
                table[:, : basis.degree + 1, power] = values / (factorial * size**power)
            tables.append(table)
        return tables

    def design(self, points: Doubles, slope_along: int | None = None) -> sparse.csr_array:
        """The matrix that takes the flattened coefficients to the values or slopes at `points`."""
        count = len(points)
        columns, weights = np.zeros((count, 1), np.int32), np.ones((count, 1))
        for axis, (basis, table) in enumerate(zip(self.bases, self.polynomials, strict=True)):
            along = np.clip(points[:, axis] - self.lower[axis], 0, self.sizes[axis])
            cell = np.minimum(along // self.cells[axis], len(table) - 1).astype(np.int32)
            powers = np.vander(along - cell * self.cells[axis], 4, increasing=True)
            if axis == slope_along:
                powers = np.roll(powers, 1, axis=1) * np.arange(4)
            acting = np.arange(basis.degree + 1, dtype=np.int32)
            own = np.einsum("nkp,np->nk", table[cell, : len(acting)], powers)
            shape = count, weights.shape[1] * len(acting)
            columns = (basis.size * columns[..., None] + cell[:, None, None] + acting).reshape(
                shape
            )
            weights = (weights[..., None] * own[:, None]).reshape(shape)
        starts = np.arange(count + 1, dtype=np.int32) * weights.shape[1]
        parts = weights.ravel(), columns.ravel(), starts
        return sparse.csr_array(parts, shape=(count, self.coefficients.size))

    def energy(self, order: int, stretch: Sequence[float] | None = None) -> sparse.csr_array:
        """The matrix M for which c'Mc is the mean square of all derivatives of an order up to 2.

        A derivative along an axis is multiplied by that axis's `stretch`.
        """
        factors = np.divide(1 if stretch is None else stretch, self.sizes)
        terms = []
        for axes in combinations_with_replacement(range(len(self.bases)), order):
            grams = [
                _gram(basis, axes.count(axis)) * factors[axis] ** (2 * axes.count(axis))
                for axis, basis in enumerate(self.bases)
            ]
            mixed = 2 if len(set(axes)) == 2 else 1
            terms.append(mixed * reduce(lambda a, b: sparse.kron(a, b, "csr"), grams))
        return sparse.csr_array(sum(terms))


def _gram(basis: Basis, derivative: int) -> sparse.csr_array:
    points, weights = basis.quadrature()
    values = basis.matrix(points, derivative)
    return sparse.csr_array(values.T * weights @ values)


def nodes_for(length: float, spacing: float) -> int:
    """How many cubic nodes put the knots about `spacing` apart."""
    return max(round(length / spacing), 1) + 3
