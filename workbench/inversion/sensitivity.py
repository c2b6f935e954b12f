"""Derivatives of traveltime with respect to the coefficients of a velocity spline."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from workbench.compiled import kernel
from workbench.forward.rays import Rays
from workbench.models.mesh import Mesh
from workbench.models.spline import Basis
from workbench.models.velocity import SplineVelocity

Doubles = NDArray[np.float64]
Floats = NDArray[np.float32]
# Basis functions are looked up, at this many points across each cell of the mesh.
_TABLE_STEPS = 16


def _table(basis: Basis, coordinates: Doubles) -> tuple[NDArray[np.uint32], Floats]:
    nodes = np.arange(len(coordinates))
    places = (np.arange(nodes[-1] * _TABLE_STEPS + 1) + 0.5) / _TABLE_STEPS
    first, weights = basis.local(np.interp(places, nodes, coordinates))
    padded = np.pad(weights, [(0, 0), (0, 4 - weights.shape[1])])
    return first.astype(np.uint32), padded.astype(np.float32)


class SplineOnMesh:
    """A spline's nodes against a mesh of its frame: slowness one way, sensitivity the other."""

    def __init__(self, model: SplineVelocity, mesh: Mesh) -> None:
        along, levels = model.frame.along(mesh.x), np.linspace(0, 1, mesh.shape[1])
        self.shape = model.across.size, model.down.size
        self._across = model.across.matrix(along)
        self._minus_down = -model.down.matrix(levels).T
        self._tables = (*_table(model.across, along), *_table(model.down, levels))

    def slowness(self, coefficients: Doubles) -> Floats:
        """In s/m, as [column, row]."""
        logarithm = self._across @ (coefficients.reshape(self.shape) @ self._minus_down)
        return np.exp(logarithm.astype(np.float32))

    def jacobian(
        self, rays: Rays, slowness: Floats, times: Doubles, expansion: csr_array
    ) -> Floats:
        """The change in each ray's time, in s, for a unit change in each unknown.

        `expansion` turns unknowns into flat coefficients.

        By Fermat's principle it is minus the time that the ray spends under the coefficient's
        basis function. Rows are scaled to sum to minus `times`, as they must: raising every
        coefficient alike speeds up the whole model.
        """
        sparse = (expansion.indptr, expansion.indices, expansion.data, expansion.shape[1])
        return _integrate(
            rays.steps, rays.starts, slowness, times, self._tables, sparse, self.shape
        )


@kernel
def _integrate(
    steps: Floats,
    starts: NDArray[np.int64],
    slowness: Floats,
    times: Doubles,
    tables: Any,
    expansion: Any,
    shape: tuple[int, int],
) -> Floats:
    first_across, weights_across, first_down, weights_down = tables
    columns, rows = slowness.shape
    across, down = shape
    pointers, indices, factors, unknowns = expansion
    jacobian = np.zeros((len(times), unknowns), np.float32)
    # Padded, so that a spline of under four nodes needs no special case.
    spent = np.empty((across + 3, down + 3), np.float32)
    for ray in range(len(times)):
        spent[:] = 0
        total = 1e-30
        for step in range(starts[ray], starts[ray + 1]):
            column, row = steps[step, 0], steps[step, 1]
            left, top = min(int(column), columns - 2), min(int(row), rows - 2)
            near = slowness[left, top] + (row - top) * (
                slowness[left, top + 1] - slowness[left, top]
            )
            far = slowness[left + 1, top]
            far += (row - top) * (slowness[left + 1, top + 1] - far)
            time = np.float32(steps[step, 2] * (near + (column - left) * (far - near)))
            total += float(time)
            i, j = np.uintp(column * _TABLE_STEPS), np.uintp(row * _TABLE_STEPS)
            for a in range(4):
                share = time * weights_across[i, a]
                for b in range(4):
                    spent[first_across[i] + a, first_down[j] + b] += share * weights_down[j, b]
        scale = np.float32(-times[ray] / total)
        for a in range(across):
            for b in range(down):
                if spent[a, b] != 0:
                    for entry in range(pointers[a * down + b], pointers[a * down + b + 1]):
                        jacobian[ray, indices[entry]] += scale * spent[a, b] * factors[entry]
    return jacobian
