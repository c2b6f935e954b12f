"""Reading a time table between its nodes."""

from typing import Any

import numpy as np

from workbench.core.arrays import Doubles, Indices, Integers, Singles
from workbench.core.jit.kernels import kernel
from workbench.core.jit.lanes import LANES
from workbench.models.mesh import Mesh


def pair_weights(
    mesh: Mesh, sources: Doubles, lanes: Indices, places: Doubles
) -> tuple[Integers, Singles]:
    """Where in a flat time table to read each pair's time, and with what weights.

    Time divided by distance is interpolated, since that stays smooth right up to the source.
    """
    reading = np.empty((len(lanes), 4), np.int64), np.empty((len(lanes), 4), np.float32)
    weigh_corners(reading, mesh.x, mesh.z, sources, lanes, places, LANES)
    return reading


@kernel
def weigh_corners(
    reading: Any, x: Doubles, z: Doubles, sources: Doubles, lanes: Any, places: Doubles, count: int
) -> None:
    """Fill the two arrays that `pair_weights` returns."""
    (entries, weights), (columns, rows) = reading, z.shape
    for pair in range(len(lanes)):
        lane = lanes[pair]
        left, top = min(int(places[pair, 0]), columns - 2), min(int(places[pair, 1]), rows - 2)
        right, down = places[pair, 0] - left, places[pair, 1] - top
        # A corner on the source itself says nothing about slowness.
        too_near = 1e-4 * (z[left, top] - z[left, top + 1])
        run = rise = total = 0.0
        for corner in range(4):
            column, row = left + corner // 2, top + corner % 2
            share = (right if corner // 2 else 1 - right) * (down if corner % 2 else 1 - down)
            dx, dz = x[column] - sources[lane, 0], z[column, row] - sources[lane, 1]
            run, rise = run + share * dx, rise + share * dz
            entries[pair, corner] = (column * rows + row) * count + lane
            weights[pair, corner] = 0
            if share > 0 and dx * dx + dz * dz > too_near * too_near:
                weights[pair, corner] = share / np.sqrt(dx * dx + dz * dz)
                total += share
        scale = np.sqrt(run * run + rise * rise) / max(total, 1e-12)
        for corner in range(4):
            weights[pair, corner] *= scale


def read_times(table: Singles, entries: Integers, weights: Singles) -> Doubles:
    """The times that `pair_weights` laid out."""
    return np.einsum("ij,ij->i", table.take(entries), weights).astype(float)
