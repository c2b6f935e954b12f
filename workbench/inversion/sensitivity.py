"""Derivatives of traveltime with respect to the coefficients of a velocity spline."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from workbench.compiled import inlined, kernel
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

    def __init__(self, model: SplineVelocity, mesh: Mesh, layer: int = 0) -> None:
        rows = mesh.layer_rows(layer)
        along, levels = model.frame.along(mesh.x), np.linspace(0, 1, rows.stop - rows.start)
        self._rows = rows.start, rows.stop - 1
        self._with_water = partial(model.frame.with_water, mesh) if layer == 0 else None
        self.shape = model.across.size, model.down.size
        self._across = model.across.matrix(along)
        self._minus_down = -model.down.matrix(levels).T
        self._tables = (*_table(model.across, along), *_table(model.down, levels))

    def slowness(self, coefficients: Doubles) -> Floats:
        """In s/m, as [column, row]: in this layer, and for the first in any water above it."""
        logarithm = self._across @ (coefficients.reshape(self.shape) @ self._minus_down)
        rock = np.exp(logarithm.astype(np.float32))
        return self._with_water(rock) if self._with_water else rock

    def jacobian(
        self, rays: Rays, slowness: Floats, times: Doubles, expansion: csr_array
    ) -> Floats:
        """The change in each ray's time, in s, for a unit change in each unknown.

        `expansion` turns unknowns into flat coefficients.

        By Fermat's principle it is minus the time that the ray spends under the coefficient's
        basis function. `slowness` is that of the whole mesh, and each ray is scaled to take its
        `times`, which makes up for the roughness of its path.
        """
        sparse = (expansion.indptr, expansion.indices, expansion.data, expansion.shape[1])
        return _integrate(
            rays.steps, rays.starts, slowness, times, self._tables, self._rows, sparse, self.shape
        )


@kernel
def _integrate(
    steps: Floats,
    starts: NDArray[np.int64],
    slowness: Floats,
    times: Doubles,
    tables: Any,
    own_rows: tuple[int, int],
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
            local = _between(slowness, left, top, column - left, row - top)
            time = np.float32(steps[step, 2] * local)
            total += float(time)
            if not own_rows[0] - 0.5 <= row < own_rows[1] + 0.5:
                continue
            level = min(max(row, own_rows[0]), own_rows[1]) - own_rows[0]
            i, j = np.uintp(column * _TABLE_STEPS), np.uintp(level * _TABLE_STEPS)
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


def boundary_sensitivity(rays: Rays, mesh: Mesh, slowness: Floats, follows: Doubles) -> Doubles:
    """The change in each ray's time, in s/m, as a boundary rises at each column.

    Each row rises by its share in `follows`, and carries its velocity along. By Fermat's principle
    the ray may be carried too, so its time changes only with the length of its steps.
    """
    return _stretch(rays.steps, rays.starts, mesh.x, mesh.z, slowness, follows)


@kernel
def _stretch(
    steps: Floats,
    starts: NDArray[np.int64],
    x: Doubles,
    z: Doubles,
    slowness: Floats,
    follows: Doubles,
) -> Doubles:
    columns, rows = z.shape
    by_column = np.zeros((len(starts) - 1, columns))
    for ray in range(len(starts) - 1):
        last = (0.0, 0.0, 0.0, 0.0, 0.0, 0)
        for step in range(starts[ray], starts[ray + 1]):
            left, top = min(int(steps[step, 0]), columns - 2), min(int(steps[step, 1]), rows - 2)
            right, down = np.float64(steps[step, 0] - left), np.float64(steps[step, 1] - top)
            at_x = x[left] + right * (x[left + 1] - x[left])
            at_z = _between(z, left, top, right, down)
            local = _between(slowness, left, top, right, down)
            share = follows[top] + down * (follows[top + 1] - follows[top])
            if step > starts[ray]:
                last_x, last_z, last_local, last_share, last_right, last_left = last
                length = np.sqrt((at_x - last_x) ** 2 + (at_z - last_z) ** 2) + 1e-30
                vertical = 0.5 * (local + last_local) * (at_z - last_z) / length
                by_column[ray, left] += vertical * share * (1 - right)
                by_column[ray, left + 1] += vertical * share * right
                by_column[ray, last_left] -= vertical * last_share * (1 - last_right)
                by_column[ray, last_left + 1] -= vertical * last_share * last_right
            last = (at_x, at_z, local, share, right, left)
    return by_column


@inlined
def _between(values: Any, left: int, top: int, right: float, down: float) -> float:
    near = values[left, top] + down * (values[left, top + 1] - values[left, top])
    far = values[left + 1, top] + down * (values[left + 1, top + 1] - values[left + 1, top])
    return near + right * (far - near)
