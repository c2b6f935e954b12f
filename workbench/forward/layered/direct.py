"""The direct wave, which grazes the top of its layer where no ray can be shot along it."""

import numpy as np

from workbench.core.arrays import Doubles, Indices
from workbench.core.jit.kernels import kernel
from workbench.forward.layered.grid import HELD, Paths, Trapezoids
from workbench.forward.layered.integrals import integrate

# A ray that turns by more than this angle is over 0.1 % quicker than the straight path.
_MOST_TURN = 0.15


def direct_waves(
    grid: Trapezoids, layer: int, sources: Doubles, receivers: Doubles
) -> tuple[Doubles, Paths]:
    """The shortest path inside a layer, for pairs in it whose ray would hardly bend; else inf."""
    ends = np.where(sources[:, :1] <= receivers[:, :1], [sources, receivers], [receivers, sources])
    inside = (ends[..., 1] <= grid.boundary(layer, ends[..., 0]) + grid.slack) & (
        ends[..., 1] >= grid.boundary(layer + 1, ends[..., 0]) - grid.slack
    )
    pairs = np.flatnonzero(inside.all(axis=0))
    times = np.full(len(sources), np.inf)
    if not len(pairs):
        return times, Paths.together([])
    rows = grid.rows[3 * layer : 3 * layer + 4]
    vertices, starts = _taut(grid.x, rows, layer, grid.slack, np.hstack([*ends[:, pairs]]))
    paths, found = Paths(vertices, starts, pairs), pairs[np.diff(starts) > 0]
    times[found] = integrate(grid, paths, len(sources))[0][found]
    return times, paths


@kernel
def _taut(
    x: Doubles, rows: Doubles, layer: int, slack: float, ends: Doubles
) -> tuple[Doubles, Indices]:
    vertices, starts = np.empty((4 * len(x), 4)), np.zeros(len(ends) + 1, np.intp)
    hull = np.empty(len(x), np.intp)
    for pair in range(len(ends)):
        x0, z0, x1, z1 = ends[pair, 0], ends[pair, 1], ends[pair, 2], ends[pair, 3]
        first = np.searchsorted(x, x0 + slack)
        count = max(np.searchsorted(x, x1 - slack) - first, 0) + 2
        if starts[pair] + count > len(vertices):
            vertices = np.concatenate((vertices, vertices))
        path, size = vertices[starts[pair] : starts[pair] + count], 0
        for at in range(count):
            path[at, 0], path[at, 1] = x[first + at - 1], rows[0, first + at - 1]
            path[at, 2], path[at, 3] = layer, HELD
        path[0, 0], path[0, 1], path[-1, 0], path[-1, 1] = x0, z0, x1, z1
        # A string drawn tight under the layer's top is the lower convex hull of that top.
        for at in range(count):
            while size > 1:
                a, b, c = path[hull[size - 2]], path[hull[size - 1]], path[at]
                if (b[0] - a[0]) * (c[1] - a[1]) > (b[1] - a[1]) * (c[0] - a[0]):
                    break
                size -= 1
            hull[size], size = at, size + 1
        for side in range(size - 1):
            a, b = path[hull[side]], path[hull[side + 1]]
            for at in range(hull[side] + 1, hull[side + 1]):
                path[at, 1] = a[1] + (b[1] - a[1]) * (path[at, 0] - a[0]) / (b[0] - a[0])
        turn, room, fits = 0.0, np.inf, True
        for at in range(1, count):
            column = min(first + at - 1, len(x) - 1)
            share = (0.5 * (path[at - 1, 0] + path[at, 0]) - x[column - 1]) / (
                x[column] - x[column - 1]
            )
            top = rows[0, column - 1] + share * (rows[0, column] - rows[0, column - 1])
            base = rows[3, column - 1] + share * (rows[3, column] - rows[3, column - 1])
            upper = rows[1, column - 1] + share * (rows[1, column] - rows[1, column - 1])
            lower = rows[2, column - 1] + share * (rows[2, column] - rows[2, column - 1])
            fits &= top - base > 0.01 * slack
            turn += (path[at, 0] - path[at - 1, 0]) * (lower / upper - 1) / max(top - base, slack)
            room = min(room, 0.5 * (path[at - 1, 1] + path[at, 1]) - base)
            if at < count - 1:
                depth, height = rows[0, column] - path[at, 1], rows[0, column] - rows[3, column]
                fits &= depth <= height + slack
                path[at, 3] = layer + min(max(depth / max(height, slack), 0.0), 1.0)
        fits &= turn <= _MOST_TURN and turn * (x1 - x0) / 8 <= room + slack
        starts[pair + 1] = starts[pair] + (count if fits else 0)
    return vertices[: starts[-1]].copy(), starts
