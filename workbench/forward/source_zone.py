"""Times around a source, where the wavefront is too curved for any stencil.

They are integrals of slowness along straight lines. The paths depend on the mesh alone, so they are
laid out once as weights on nodes. Being times of real paths they are never too early, and the
sweeps lower them wherever a bent path is quicker.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench.compiled import inlined, kernel

Doubles = NDArray[np.float64]
# The zone reaches this many cells from the source's own, in every direction.
_REACH = 3
_MOST_ROWS = 12


@inlined
def _zone(x: Doubles, z: Doubles, place: Doubles) -> tuple[int, int, int, int]:
    """First and last column, first and last row."""
    columns, rows = z.shape
    column, row = min(int(place[0]), columns - 2), min(int(place[1]), rows - 2)
    # Thin rows are counted by their depth, so that the zone is about as tall as it is wide.
    reach = _REACH * (x[column + 1] - x[column])
    top, bottom = max(row - _REACH, 0), min(row + 1 + _REACH, rows - 1)
    while top > max(row - _MOST_ROWS, 0) and z[column, top] - z[column, row] < reach:
        top -= 1
    while bottom < min(row + _MOST_ROWS, rows - 1) and z[column, row] - z[column, bottom] < reach:
        bottom += 1
    return max(column - _REACH, 0), min(column + 1 + _REACH, columns - 1), top, bottom


@inlined
def _stays_inside(x: Doubles, z: Doubles, zone: Any, start: Any, end: Any) -> bool:
    for column in range(zone[0], zone[1] + 1):
        if (x[column] - start[0]) * (x[column] - end[0]) < 0:
            height = start[1] + (end[1] - start[1]) * (x[column] - start[0]) / (end[0] - start[0])
            slack = 1e-6 * (z[column, 0] - z[column, 1])
            if not z[column, -1] - slack <= height <= z[column, 0] + slack:
                return False
    return True


@kernel
def lay_paths(x: Doubles, z: Doubles, places: Doubles, points: Doubles) -> Any:
    """Straight paths from each source, at fractional node `places` and (x, z) `points`.

    Returns each path's (lane, end node, first sample, end of samples), each sample's cell, and its
    weights on that cell's corners.
    """
    columns, rows = z.shape
    most_paths = len(places) * (2 * _REACH + 2) * (2 * _MOST_ROWS + 1)
    paths = np.empty((most_paths, 4), np.int32)
    cells = np.empty(most_paths * (_MOST_ROWS + 1), np.int32)
    weights = np.empty((len(cells), 4), np.float32)
    path = sample = 0
    for lane in range(len(places)):
        zone = _zone(x, z, places[lane])
        start = (points[lane, 0], points[lane, 1])
        for column in range(zone[0], zone[1] + 1):
            for row in range(zone[2], zone[3] + 1):
                run, rise = x[column] - start[0], z[column, row] - start[1]
                if not _stays_inside(x, z, zone, start, (x[column], z[column, row])):
                    continue
                count = 1 + int(max(abs(column - places[lane, 0]), abs(row - places[lane, 1])))
                piece = np.sqrt(run * run + rise * rise) / count
                paths[path] = lane, column * rows + row, sample, sample + count
                path += 1
                for step in range(count):
                    at_x = start[0] + run * (step + 0.5) / count
                    at_z = start[1] + rise * (step + 0.5) / count
                    left, top = zone[0], 0
                    while left < columns - 2 and x[left + 1] < at_x:
                        left += 1
                    right = (at_x - x[left]) / (x[left + 1] - x[left])
                    upper = lower = z[left, 0] + right * (z[left + 1, 0] - z[left, 0])
                    for top in range(rows - 1):
                        upper = lower
                        lower = z[left, top + 1] + right * (z[left + 1, top + 1] - z[left, top + 1])
                        if lower <= at_z:
                            break
                    down = min(max((upper - at_z) / (upper - lower), 0.0), 1.0)
                    cells[sample] = left * rows + top
                    weights[sample, 0] = piece * (1 - right) * (1 - down)
                    weights[sample, 1] = piece * (1 - right) * down
                    weights[sample, 2] = piece * right * (1 - down)
                    weights[sample, 3] = piece * right * down
                    sample += 1
    return paths[:path].copy(), cells[:sample].copy(), weights[:sample].copy()


@kernel
def start_times(
    times: NDArray[np.float32], slowness: NDArray[np.float32], zone: Any, unreached: float
) -> NDArray[np.bool_]:
    """Fill `times[column, row, lane]` for the sweeps, and mark the columns where they begin."""
    paths, cells, weights = zone
    columns, rows, lanes = times.shape
    flat_times, flat = times.reshape(columns * rows, lanes), slowness.reshape(columns * rows)
    times.reshape(times.size)[:] = unreached
    pending = np.zeros((2, columns), np.bool_)
    for path in range(len(paths)):
        lane, node, first, last = paths[path]
        time = 0.0
        for sample in range(first, last):
            cell = cells[sample]
            time += weights[sample, 0] * flat[cell] + weights[sample, 1] * flat[cell + 1]
            time += weights[sample, 2] * flat[cell + rows]
            time += weights[sample, 3] * flat[cell + rows + 1]
        flat_times[node, lane] = time
        column = node // rows
        pending[0, column] = pending[0, min(column + 1, columns - 1)] = True
        pending[1, column] = pending[1, max(column - 1, 0)] = True
    return pending
