"""Times around a source, where the wavefront is too curved for any stencil.

They are integrals of slowness along straight lines. The paths depend on the mesh alone, so they are
laid out once as weights on nodes. Being times of real paths they are never too early, and the
sweeps lower them wherever a bent path is quicker.
"""

from typing import Any

import numpy as np

from workbench.core.arrays import Doubles, Mask, Singles
from workbench.core.jit.kernels import inlined, kernel

# The zone reaches this many cells from the source's own, in every direction.
_REACH = 3
_MOST_ROWS = 12


@inlined
def _zone(x: Doubles, z: Doubles, place: tuple[float, float]) -> tuple[int, int, int, int]:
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


@inlined
def _elevation(z: Doubles, left: int, right: float, row: int) -> float:
    near = z[np.uintp(left), np.uintp(row)]
    return near + right * (z[np.uintp(left + 1), np.uintp(row)] - near)


@kernel
def lay_paths(x: Doubles, z: Doubles, places: Doubles, points: Doubles) -> Any:
    """Straight paths from each source, at fractional node `places` and (x, z) `points`.

    Returns each path's (column, row, lane, first sample, end of samples), each sample's cell, and
    its weights on that cell's corners.
    """
    most_paths = len(places) * (2 * _REACH + 2) * (2 * _MOST_ROWS + 1)
    paths = np.empty((most_paths, 5), np.uint32)
    cells = np.empty(most_paths * (_MOST_ROWS + 1), np.uint32)
    weights = np.empty((len(cells), 4), np.float32)
    columns, rows = z.shape
    path = sample = 0
    for lane in range(len(places)):
        zone = _zone(x, z, (places[lane, 0], places[lane, 1]))
        start = (points[lane, 0], points[lane, 1])
        for column in range(zone[0], zone[1] + 1):
            for row in range(zone[2], zone[3] + 1):
                run, rise = x[column] - start[0], z[column, row] - start[1]
                if not _stays_inside(x, z, zone, start, (x[column], z[column, row])):
                    continue
                count = 1 + int(max(abs(column - places[lane, 0]), abs(row - places[lane, 1])))
                piece = np.sqrt(run * run + rise * rise) / count
                paths[path, 0], paths[path, 1], paths[path, 2] = column, row, lane
                paths[path, 3], paths[path, 4] = sample, sample + count
                path, top = path + 1, min(int(places[lane, 1]), rows - 2)
                for step in range(count):
                    at_x = start[0] + run * (step + 0.5) / count
                    at_z = start[1] + rise * (step + 0.5) / count
                    left = zone[0]
                    while left < columns - 2 and x[left + 1] < at_x:
                        left += 1
                    right = (at_x - x[left]) / (x[left + 1] - x[left])
                    while top > 0 and _elevation(z, left, right, top) < at_z:
                        top -= 1
                    while top < rows - 2 and _elevation(z, left, right, top + 1) > at_z:
                        top += 1
                    upper, lower = (
                        _elevation(z, left, right, top),
                        _elevation(z, left, right, top + 1),
                    )
                    down = min(max((upper - at_z) / (upper - lower), 0.0), 1.0)
                    cells[sample] = left * rows + top
                    weights[sample, 0] = piece * (1 - right) * (1 - down)
                    weights[sample, 1] = piece * (1 - right) * down
                    weights[sample, 2] = piece * right * (1 - down)
                    weights[sample, 3] = piece * right * down
                    sample += 1
    return paths[:path].copy(), cells[:sample].copy(), weights[:sample].copy()


@kernel
def start_times(times: Singles, pending: Mask, slowness: Singles, zone: Any) -> None:
    """Fill the zone of `times[column, row, lane]`, and mark the columns where the sweeps begin."""
    (paths, cells, weights), (columns, rows, _) = zone, times.shape
    one, beside = np.uintp(1), np.uintp(rows)
    for path in range(len(paths)):
        time = np.float32(0)
        for sample in range(paths[path, 3], paths[path, 4]):
            cell = np.uintp(cells[sample])
            left = weights[sample, 0] * slowness[cell] + weights[sample, 1] * slowness[cell + one]
            cell += beside
            time += (
                left
                + weights[sample, 2] * slowness[cell]
                + weights[sample, 3] * slowness[cell + one]
            )
        column: Any = np.intp(paths[path, 0])
        times[column, paths[path, 1], paths[path, 2]] = time
        pending[0, column] = pending[0, min(column + 1, columns - 1)] = True
        pending[1, column] = pending[1, max(column - 1, 0)] = True
