"""The changes that a Gauss-Newton step may make to a spline."""

import numpy as np

from workbench.core.arrays import Doubles, Indices, Singles
from workbench.core.jit.kernels import kernel
from workbench.inversion.first_arrivals.hole_roughness import HoleRoughness
from workbench.inversion.first_arrivals.roughness import Roughness
from workbench.models.smooth.velocity import SplineVelocity
from workbench.numerics.spline import Basis

# Below each of these levels, neighbouring spans along the line are joined in pairs.
_THINNING_LEVELS = (0.25, 0.5)
_FEWEST_SPANS = 12


class Unknowns:
    """The amplitudes of the shapes that a step adds to a spline's coefficients.

    Near the ground every node is free, to take up the delay under each station. Rays resolve less
    with depth, and there a step is a coarser spline, which halves the unknowns and makes solving
    for them eight times quicker.

    The unknowns under one another share a shape along the line, which is one row of `coarse_basis`.
    For each such column of unknowns, `coarse_columns` has the start and end of its nodes across,
    those of its nodes down, and its first unknown. They are in order of x, so that a ray touches
    one run of them.
    """

    def __init__(self, model: SplineVelocity) -> None:
        self._shape = model.coefficients.shape
        tiers, edges = [model.across], [0]
        for edge in np.searchsorted(model.down.nodes, _THINNING_LEVELS, "right"):
            if len(tiers[-1].breaks) > 2 * _FEWEST_SPANS:
                tiers.append(Basis(np.union1d(tiers[-1].breaks[::2], [1.0]), model.across.degree))
                edges.append(edge)
        order = np.argsort(np.concatenate([basis.nodes for basis in tiers]), kind="stable")
        shapes = [model.across.transfer_from(basis).T for basis in tiers[1:]]
        coarse_basis = np.vstack([np.eye(model.across.size), *shapes])[order]
        acts = np.abs(coarse_basis) > 1e-9
        self.coarse_basis = np.where(acts, coarse_basis, 0)

        tier = np.repeat(np.arange(len(tiers)), [basis.size for basis in tiers])[order]
        tops, bottoms = np.array(edges)[tier], np.array([*edges[1:], model.down.size])[tier]
        ends, left = np.cumsum(bottoms - tops), acts.argmax(axis=1)
        right = model.across.size - acts[:, ::-1].argmax(axis=1)
        self.coarse_columns = np.column_stack([left, right, tops, bottoms, ends - (bottoms - tops)])
        self.size = int(ends[-1])
        self._coarse = np.repeat(np.arange(len(tier)), bottoms - tops)
        self._level = np.arange(self.size) - (ends - bottoms)[self._coarse]

    def change(self, step: Doubles) -> Doubles:
        """What a step adds to the flat coefficients."""
        amplitudes = np.zeros((len(self.coarse_columns), self._shape[1]))
        amplitudes[self._coarse, self._level] = step
        return (self.coarse_basis.T @ amplitudes).ravel()

    def derivatives(self, by_coefficient: Doubles) -> Doubles:
        """Derivatives by the unknowns, from those by the flat coefficients along the last axis."""
        grids = by_coefficient.reshape(*by_coefficient.shape[:-1], *self._shape)
        return (self.coarse_basis @ grids)[..., self._coarse, self._level]

    def rows(self, coefficients: Indices) -> Doubles:
        """How each unknown changes some of the flat coefficients, as [coefficient, unknown]."""
        across, down = np.divmod(coefficients, self._shape[1])
        return self.coarse_basis.T[across][:, self._coarse] * (down[:, None] == self._level)

    def restrict(self, roughness: Roughness | HoleRoughness) -> Singles:
        """The upper triangle of the roughness as a matrix over the unknowns."""
        if isinstance(roughness, HoleRoughness):
            both_ways = self.derivatives(self.derivatives(roughness.matrix()).T)
            return np.ascontiguousarray(np.triu(both_ways), np.float32)
        across = (self.coarse_basis @ roughness.across @ self.coarse_basis.T).astype(np.float32)
        down = roughness.down.astype(np.float32)
        matrix = np.zeros((self.size, self.size), np.float32)
        across, down = across.take(self._coarse, axis=2), down.take(self._level, axis=2)
        _add_products(matrix, across, down, self._coarse, self._level)
        return matrix


@kernel
def _add_products(
    matrix: Singles, across: Singles, down: Singles, coarse: Indices, level: Indices
) -> None:
    for row in range(len(matrix)):
        for term in range(len(across)):
            at, below = np.uintp(coarse[row]), np.uintp(level[row])
            for column in range(np.uintp(row), np.uintp(len(matrix))):
                matrix[row, column] += across[term, at, column] * down[term, below, column]
