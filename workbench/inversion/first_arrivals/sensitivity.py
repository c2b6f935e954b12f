"""Derivatives of traveltime with respect to the coefficients of a velocity spline."""

from functools import cached_property, partial
from typing import Any

import numpy as np

from workbench.core.arrays import Doubles, Indices, Integers, Singles
from workbench.core.jit.kernels import inlined, kernel
from workbench.core.jit.lanes import LANES, empty_lanes, load, spread, store
from workbench.forward.eikonal.rays import Rays
from workbench.inversion.first_arrivals.unknowns import Unknowns
from workbench.models.mesh import Mesh
from workbench.models.smooth.velocity import SplineVelocity

# Basis functions are looked up, at this many points across each cell of the mesh.
_TABLE_STEPS = 16


def _table_points(coordinates: Doubles) -> Doubles:
    nodes = np.arange(len(coordinates))
    places = (np.arange(nodes[-1] * _TABLE_STEPS + 1) + 0.5) / _TABLE_STEPS
    return np.interp(places, nodes, coordinates)


class SplineOnMesh:
    """A spline's nodes against a mesh of its frame: slowness one way, sensitivity the other."""

    def __init__(self, model: SplineVelocity, mesh: Mesh, layer: int = 0) -> None:
        rows = mesh.layer_rows(layer)
        self._model, self._rows = model, (rows.start, rows.stop - 1)
        self._along = model.frame.along(mesh.x)
        self._levels = np.linspace(0, 1, rows.stop - rows.start)
        self._with_water = partial(model.frame.with_water, mesh) if layer == 0 else None
        self.shape = model.across.size, model.down.size
        self._across = model.across.matrix(self._along)
        self._minus_down = -model.down.matrix(self._levels).T

    def slowness(self, coefficients: Doubles) -> Singles:
        """In s/m, as [column, row]: in this layer, and for the first in any water above it."""
        logarithm = self._across @ (coefficients.reshape(self.shape) @ self._minus_down)
        rock = np.exp(logarithm.astype(np.float32))
        return self._with_water(rock) if self._with_water else rock

    @cached_property
    def _tables(self) -> tuple[Indices, Singles, Singles]:
        """Across, the first of four nodes and their weights. Down, every node's weight in lanes."""
        first, weights = self._model.across.local(_table_points(self._along))
        across = np.zeros((len(first), 4), np.float32)
        across[:, : weights.shape[1]] = weights
        every = self._model.down.matrix(_table_points(self._levels))
        down = empty_lanes(len(every), -(-self.shape[1] // LANES))
        down[:] = 0
        down.reshape(len(every), -1)[:, : self.shape[1]] = every
        return first, across, down

    def jacobian(
        self, rays: Rays, slowness: Singles, times: Doubles, unknowns: Unknowns
    ) -> Singles:
        """The change in each ray's time, in s, for a unit change in each unknown.

        By Fermat's principle it is minus the time that the ray spends under the unknown's basis
        function. `slowness` is that of the whole mesh, and each ray is scaled to take its `times`,
        which makes up for the roughness of its path.
        """
        jacobian = np.zeros((len(times), unknowns.size), np.float32)
        # Padded, so that a spline of under four nodes needs no special case, and for one sum more.
        spent = empty_lanes(self.shape[0] + 4, self._tables[2].shape[1])
        spent[:] = 0
        paths = rays.steps, rays.starts, times
        coarse_columns = unknowns.coarse_columns, unknowns.coarse_basis
        _integrate(
            jacobian,
            spent.reshape(len(spent), -1),
            paths,
            slowness,
            self._tables,
            self._rows,
            coarse_columns,
        )
        return jacobian


@kernel
def _integrate(
    jacobian: Singles,
    spent: Singles,
    paths: Any,
    slowness: Singles,
    tables: Any,
    own_rows: tuple[int, int],
    unknowns: Any,
) -> None:
    """`spent[across, down]` gathers one ray's time under each coefficient, and is left at zero."""
    (steps, starts, times), (first_across, weights_across, weights_down) = paths, tables
    (columns, rows), (coarse_columns, coarse_basis) = slowness.shape, unknowns
    blocks, spare = weights_down.shape[1], len(spent) - 1
    for ray in range(len(times)):
        total, least, most = 1e-30, spare, 0
        for step in range(starts[ray], starts[ray + 1]):
            column, row = steps[np.uintp(step), 0], steps[np.uintp(step), 1]
            left, top = min(int(column), columns - 2), min(int(row), rows - 2)
            right, down = column - np.float32(left), row - np.float32(top)
            time = steps[np.uintp(step), 2] * _between(slowness, left, top, right, down)
            total += time
            if not own_rows[0] - 0.5 <= row < own_rows[1] + 0.5:
                continue
            level = min(
                max(int(row * _TABLE_STEPS), own_rows[0] * _TABLE_STEPS), own_rows[1] * _TABLE_STEPS
            )
            along = np.uintp(column * _TABLE_STEPS)
            first = first_across[along]
            least, most = min(least, first), max(most, first + 4)
            for block in range(blocks):
                shares = (
                    load(weights_down, (level - own_rows[0] * _TABLE_STEPS) * blocks + block) * time
                )
                for node in range(4):
                    at = (first + node) * blocks + block
                    store(spent, at, load(spent, at) + shares * weights_across[along, node])

        scale = -times[ray] / total
        for coarse in range(len(coarse_columns)):
            first, last = (
                max(coarse_columns[coarse, 0], least),
                min(coarse_columns[coarse, 1], most),
            )
            if first >= last:
                continue
            for block in range(blocks):
                shares = spread(0.0)
                for node in range(first, last):
                    weight = coarse_basis[coarse, np.uintp(node)]
                    shares = shares + load(spent, node * blocks + block) * weight
                store(spent, spare * blocks + block, shares * scale)
            for node in range(coarse_columns[coarse, 2], coarse_columns[coarse, 3]):
                unknown = coarse_columns[coarse, 4] + node - coarse_columns[coarse, 2]
                jacobian[ray, np.uintp(unknown)] = spent[np.uintp(spare), np.uintp(node)]
        for at in range(least * blocks, most * blocks):
            store(spent, at, spread(0.0))


def boundary_sensitivity(rays: Rays, mesh: Mesh, slowness: Singles, follows: Doubles) -> Doubles:
    """The change in each ray's time, in s/m, as a boundary rises at each column.

    Each row rises by its share in `follows`, and carries its velocity along. By Fermat's principle
    the ray may be carried too, so its time changes only with the length of its steps.
    """
    by_column = np.zeros((len(rays.starts) - 1, len(mesh.x)))
    _stretch(by_column, rays.steps, rays.starts, mesh.x, mesh.z, slowness, follows)
    return by_column


@kernel
def _stretch(
    by_column: Doubles,
    steps: Singles,
    starts: Integers,
    x: Doubles,
    z: Doubles,
    slowness: Singles,
    follows: Doubles,
) -> None:
    columns, rows = z.shape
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


@inlined
def _between(values: Any, left: int, top: int, right: float, down: float) -> float:
    c, r, c1, r1 = np.uintp(left), np.uintp(top), np.uintp(left + 1), np.uintp(top + 1)
    near = values[c, r] + down * (values[c, r1] - values[c, r])
    far = values[c1, r] + down * (values[c1, r1] - values[c1, r])
    return near + right * (far - near)
