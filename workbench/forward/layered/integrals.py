"""The time along given paths, and its derivatives by the rows of the trapezoids.

By Fermat's principle a ray may be deformed with the model in any way, so each vertex keeps its
level. The derivative is then exactly that of the time along the polyline.
"""

import numpy as np
from scipy import sparse

from workbench.core.arrays import Doubles, Indices
from workbench.core.jit.kernels import inlined, kernel
from workbench.forward.layered.grid import HELD, Paths, Trapezoids

_PLACES, _WEIGHTS = (0.5 - 0.15**0.5, 0.5, 0.5 + 0.15**0.5), (5 / 18, 8 / 18, 5 / 18)


def integrate(grid: Trapezoids, paths: Paths, pairs: int) -> tuple[Doubles, sparse.csr_array]:
    """Each pair's time in s, and its derivative by each of `grid.rows.ravel()`."""
    times, entries = _integrate(grid.x, grid.rows, grid.layers, paths.vertices, paths.starts)
    places = paths.owners[entries[:, 0].astype(np.intp)], entries[:, 1].astype(np.intp)
    matrix = sparse.csr_array((entries[:, 2], places), (pairs, grid.rows.size))
    return np.bincount(paths.owners, times, pairs).astype(float), matrix


@inlined
def _place(x: Doubles, cell: int, at: float) -> tuple[int, float]:
    while cell > 0 and at < x[cell]:
        cell -= 1
    while cell < len(x) - 2 and at > x[cell + 1]:
        cell += 1
    return cell, (at - x[cell]) / (x[cell + 1] - x[cell])


@inlined
def _value(rows: Doubles, row: int, place: tuple[int, float]) -> float:
    return rows[row, place[0]] * (1 - place[1]) + rows[row, place[0] + 1] * place[1]


@inlined
def _add(slopes: Doubles, row: int, place: tuple[int, float], amount: float) -> None:
    slopes[row, place[0]] += amount * (1 - place[1])
    slopes[row, place[0] + 1] += amount * place[1]


@inlined
def _lift(slopes: Doubles, layers: int, level: float, place: tuple[int, float], by: float) -> None:
    """Add a derivative by a ray vertex's elevation to those of the boundaries that carry it."""
    if level < HELD:
        _add(slopes, 3 * layers + HELD - int(level), place, by)
    elif level > HELD:
        k = min(int(level), layers - 1)
        _add(slopes, 3 * k, place, by * (k + 1 - level))
        _add(slopes, 3 * k + 3, place, by * (level - k))


@kernel
def _integrate(
    x: Doubles, rows: Doubles, layers: int, vertices: Doubles, starts: Indices
) -> tuple[Doubles, Doubles]:
    times, slopes = np.zeros(len(starts) - 1), np.zeros(rows.shape)
    entries, count, cell = np.empty((2 * rows.size, 3)), 0, 0
    for piece in range(len(times)):
        for end in range(starts[piece] + 1, starts[piece + 1]):
            a, b = vertices[end - 1], vertices[end]
            run, rise, row = b[0] - a[0], b[1] - a[1], 3 * int(b[2])
            length, by_a, by_b = np.sqrt(run * run + rise * rise), 0.0, 0.0
            if length == 0:
                continue
            for point in range(3):
                along, weight = _PLACES[point], _WEIGHTS[point]
                place = _place(x, cell, a[0] + along * run)
                cell, top = place[0], _value(rows, row, place)
                upper, lower = _value(rows, row + 1, place), _value(rows, row + 2, place)
                height = max(top - _value(rows, row + 3, place), 1e-7 * (x[-1] - x[0]))
                share = min(max((top - a[1] - along * rise) / height, 0.0), 1.0)
                slowness = 1 / (upper + share * (lower - upper))
                times[piece] += weight * length * slowness
                by_speed = -weight * length * slowness * slowness
                by_depth = by_speed * (lower - upper) / height
                _add(slopes, row, place, by_depth * (1 - share))
                _add(slopes, row + 1, place, by_speed * (1 - share))
                _add(slopes, row + 2, place, by_speed * share)
                _add(slopes, row + 3, place, by_depth * share)
                by_a -= weight * slowness * rise / length + by_depth * (1 - along)
                by_b += weight * slowness * rise / length - by_depth * along
            _lift(slopes, layers, a[3], _place(x, cell, a[0]), by_a)
            _lift(slopes, layers, b[3], _place(x, cell, b[0]), by_b)
        if count + rows.size > len(entries):
            entries = np.concatenate((entries, entries))
        flat = slopes.reshape(rows.size)
        for at in range(rows.size):
            if flat[at] != 0:
                entries[count, 0], entries[count, 1], entries[count, 2] = piece, at, flat[at]
                flat[at], count = 0, count + 1
    return times, entries[:count]
