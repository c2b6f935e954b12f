"""Rays, traced back from a receiver down the gradient of a time table."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench.compiled import inlined, kernel
from workbench.models.mesh import Mesh

Doubles = NDArray[np.float64]
Floats = NDArray[np.float32]
_CELLS_PER_STEP = 0.9
# Callers trace so many rays at a time, which bounds the memory that they and their Jacobian take.
RAYS_AT_ONCE = 2048


@dataclass(frozen=True, eq=False)
class Rays:
    """Rays as short straight steps. Ray `i` is `steps[starts[i]:starts[i + 1]]`.

    A step is the fractional column and row of its middle, and its length in m. The first and last
    of a ray are its ends, and have no length.
    """

    steps: Floats
    starts: NDArray[np.int64]

    def path(self, ray: int, mesh: Mesh) -> Doubles:
        """The (x, z) along one ray."""
        return mesh.position(self.steps[self.starts[ray] : self.starts[ray + 1], :2].astype(float))

    def length_at_nodes(self, mesh: Mesh) -> Doubles:
        """The length of ray in m that falls to each node, as [column, row]."""
        return _share_out(self.steps, *mesh.shape)


@kernel
def _share_out(steps: Floats, columns: int, rows: int) -> Doubles:
    lengths = np.zeros((columns, rows))
    for step in range(len(steps)):
        left, top = min(int(steps[step, 0]), columns - 2), min(int(steps[step, 1]), rows - 2)
        right, down, length = steps[step, 0] - left, steps[step, 1] - top, steps[step, 2]
        lengths[left, top] += length * (1 - right) * (1 - down)
        lengths[left, top + 1] += length * (1 - right) * down
        lengths[left + 1, top] += length * right * (1 - down)
        lengths[left + 1, top + 1] += length * right * down
    return lengths


@inlined
def _difference(index: int, count: int) -> Any:
    """The first of three nodes and their weights in a second-order derivative at `index`."""
    if index == 0:
        return 0, -1.5, 2.0, -0.5
    if index == count - 1:
        return index - 2, 0.5, -2.0, 1.5
    return index - 1, -0.5, 0.0, 0.5


@inlined
def _fill_descent(descent: Floats, squares: Doubles, x: Doubles, z: Doubles) -> None:
    """Minus the gradient of squared time, which unlike time's own is smooth at the source."""
    columns, rows = z.shape
    for column in range(columns):
        c, a0, a1, a2 = _difference(column, columns)
        per_width = 1 / (a0 * x[c] + a1 * x[c + 1] + a2 * x[c + 2])
        for row in range(rows):
            r, b0, b1, b2 = _difference(row, rows)
            across = a0 * squares[c, row] + a1 * squares[c + 1, row] + a2 * squares[c + 2, row]
            climb = a0 * z[c, row] + a1 * z[c + 1, row] + a2 * z[c + 2, row]
            down = b0 * squares[column, r] + b1 * squares[column, r + 1]
            down += b2 * squares[column, r + 2]
            upward = down / (b0 * z[column, r] + b1 * z[column, r + 1] + b2 * z[column, r + 2])
            descent[column, row, 0] = (upward * climb - across) * per_width
            descent[column, row, 1] = -upward


@inlined
def _find_cell(x: Doubles, z: Doubles, at_x: float, at_z: float, left: int, top: int) -> Any:
    """Walk from a nearby cell to a point's own: the cell, the place in it, its size and slope."""
    columns, rows = z.shape
    while left > 0 and at_x < x[left]:
        left -= 1
    while left < columns - 2 and at_x > x[left + 1]:
        left += 1
    width = x[left + 1] - x[left]
    right = min(max((at_x - x[left]) / width, 0.0), 1.0)
    upper = z[left, top] + right * (z[left + 1, top] - z[left, top])
    lower = z[left, top + 1] + right * (z[left + 1, top + 1] - z[left, top + 1])
    while top > 0 and at_z > upper:
        top -= 1
        upper, lower = z[left, top] + right * (z[left + 1, top] - z[left, top]), upper
    while top < rows - 2 and at_z < lower:
        top += 1
        upper, lower = lower, z[left, top + 1] + right * (z[left + 1, top + 1] - z[left, top + 1])
    down = min(max((upper - at_z) / (upper - lower), 0.0), 1.0)
    return left, top, right, down, width, upper, lower, z[left + 1, top] - z[left, top]


@inlined
def _bilinear(field: Floats, part: int, left: int, top: int, right: float, down: float) -> float:
    c, r = np.uintp(left), np.uintp(top)
    c1, r1 = np.uintp(left + 1), np.uintp(top + 1)
    near = field[c, r, part] + down * (field[c, r1, part] - field[c, r, part])
    far = field[c1, r, part] + down * (field[c1, r1, part] - field[c1, r, part])
    return near + right * (far - near)


@inlined
def _trace(steps: Floats, used: int, most: int, field: Any, source: Any, receiver: Any) -> int:
    """Append one ray. Stations are (column, row, x, z). Returns the count of steps then used."""
    descent, x, z = field
    columns, rows = z.shape
    at_x, at_z = receiver[2], receiver[3]
    left, top = min(int(receiver[0]), columns - 2), min(int(receiver[1]), rows - 2)
    arrived = 0.5 * (x[min(int(source[0]), columns - 2) + 1] - x[min(int(source[0]), columns - 2)])
    heading_x = heading_z = length = 0.0
    steps[used, 0], steps[used, 1], steps[used, 2] = receiver[0], receiver[1], 0
    used += 1
    for _ in range(most):
        # The last heading predicts the step's middle, which gives second order from one look-up.
        middle_x, middle_z = at_x + 0.5 * length * heading_x, at_z + 0.5 * length * heading_z
        left, top, right, down, width, upper, lower, climb = _find_cell(
            x, z, middle_x, middle_z, left, top
        )
        heading_x = _bilinear(descent, 0, left, top, right, down)
        heading_z = _bilinear(descent, 1, left, top, right, down)
        scale = 1 / np.sqrt(heading_x * heading_x + heading_z * heading_z + 1e-300)
        heading_x, heading_z = heading_x * scale, heading_z * scale
        # What the middle stood outside the mesh is taken back, so a ray slides along an edge.
        at_x += x[left] + right * width - middle_x + length * heading_x
        at_z += upper + down * (lower - upper) - middle_z + length * heading_z
        if length > 0:
            steps[used, 0], steps[used, 1], steps[used, 2] = left + right, top + down, length
            used += 1
        remaining = np.sqrt((at_x - source[2]) ** 2 + (at_z - source[3]) ** 2)
        if remaining < arrived:
            break
        across_rows = abs(heading_z * width - heading_x * climb) / (upper - lower)
        length = min(_CELLS_PER_STEP * width / max(1.0, across_rows), 0.7 * remaining)

    left, top, right, down = _find_cell(x, z, at_x, at_z, left, top)[:4]
    column, row = left + right, top + down
    pieces = min(1 + int(max(abs(column - source[0]), abs(row - source[1]))), most)
    length = np.sqrt((at_x - source[2]) ** 2 + (at_z - source[3]) ** 2) / pieces
    for piece in range(pieces):
        share = (piece + 0.5) / pieces
        steps[used, 0] = column + share * (source[0] - column)
        steps[used, 1], steps[used, 2] = row + share * (source[1] - row), length
        used += 1
    steps[used, 0], steps[used, 1], steps[used, 2] = source[0], source[1], 0
    return used + 1


@kernel
def trace_back(
    table: Floats,
    x: Doubles,
    z: Doubles,
    sources: Doubles,
    lanes: NDArray[np.intp],
    receivers: Doubles,
) -> tuple[Floats, NDArray[np.int64]]:
    """The steps and starts of `Rays` from each receiver to the source in its lane.

    Stations are rows of (column, row, x, z). It is quickest with the pairs in order of lane.
    """
    columns, rows = z.shape
    most = 4 * (columns + rows)
    squares, descent = np.empty((columns, rows)), np.empty((columns, rows, 2), np.float32)
    expected = 2.0 * most + 2
    for pair in range(len(lanes)):
        expected += 1.5 * abs(receivers[pair, 0] - sources[lanes[pair], 0]) + 2 * rows
    steps, starts = np.empty((int(expected), 3), np.float32), np.zeros(len(lanes) + 1, np.int64)
    for pair in range(len(lanes)):
        lane = lanes[pair]
        if pair == 0 or lane != lanes[pair - 1]:
            for column in range(columns):
                for row in range(rows):
                    squares[column, row] = np.float64(table[column, row, lane]) ** 2
            _fill_descent(descent, squares, x, z)
        if starts[pair] + 2 * most + 2 > len(steps):
            steps = np.concatenate((steps, steps))
        field = (descent, x, z)
        starts[pair + 1] = _trace(steps, starts[pair], most, field, sources[lane], receivers[pair])
    return steps[: starts[-1]], starts
