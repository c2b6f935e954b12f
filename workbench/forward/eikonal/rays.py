"""Rays, traced back from a receiver down the gradient of a time table."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.core.arrays import Doubles, Indices, Integers, Singles
from workbench.core.jit.kernels import inlined, kernel
from workbench.core.jit.lanes import LANES, Lanes, empty_lanes, load, store
from workbench.models.mesh import Mesh

_CELLS_PER_STEP = 0.9
# Callers trace so many rays at a time, which bounds the memory that they and their Jacobian take.
RAYS_AT_ONCE = 512
# Each step of a ray waits for the one before it, so several rays take turns to overlap their waits.
_ABREAST = 8
# A ray under way: where it is, where it heads, the length of its next step, and its source's reach.
_X, _Z, _HEADING_X, _HEADING_Z, _LENGTH, _REACH = range(6)
# Its cell, the count of its steps, and whether it has arrived.
_LEFT, _TOP, _COUNT, _ARRIVED = range(4)


@dataclass(frozen=True, eq=False)
class Rays:
    """Rays as short straight steps. Ray `i` is `steps[starts[i]:starts[i + 1]]`.

    A step is the fractional column and row of its middle, and its length in m. The first and last
    of a ray are its ends, and have no length.
    """

    steps: Singles
    starts: Integers

    def path(self, ray: int, mesh: Mesh) -> Doubles:
        """The (x, z) along one ray."""
        return mesh.position(self.steps[self.starts[ray] : self.starts[ray + 1], :2].astype(float))

    def length_at_nodes(self, mesh: Mesh) -> Doubles:
        """The length of ray in m that falls to each node, as [column, row]."""
        lengths = np.zeros(mesh.shape)
        _share_out(lengths, self.steps)
        return lengths


def trace_back(
    table: Singles, mesh: Mesh, sources: Doubles, lanes: Indices, receivers: Doubles
) -> Rays:
    """The rays from each receiver to the source in its lane.

    Stations are rows of (column, row, x, z). It is quickest with neighbouring rays in a row.
    """
    x, z, (columns, rows) = mesh.x, mesh.z, mesh.shape
    descent = empty_lanes(columns, rows, 2).reshape(-1)
    _fill_descent(descent, table, x, z)
    paths = np.empty((_ABREAST, 8 * (columns + rows) + 2, 3), np.float32)
    work = paths, np.empty((_ABREAST, 6)), np.empty((_ABREAST, 4), np.intp)
    usual = 1.5 * np.abs(receivers[:, 0] - sources[lanes, 0]).sum() + 2 * rows * len(lanes)
    steps = np.empty((int(usual) + paths.size // 3, 3), np.float32)
    starts, done = np.zeros(len(lanes) + 1, np.int64), 0
    ends = sources, lanes, receivers
    while (done := _trace(steps, starts, done, (descent, x, z), ends, work)) < len(lanes):
        steps = np.concatenate((steps, steps))
    return Rays(steps[: starts[-1]], starts)


@kernel
def _share_out(lengths: Doubles, steps: Singles) -> None:
    columns, rows = lengths.shape
    for step in range(len(steps)):
        left, top = min(int(steps[step, 0]), columns - 2), min(int(steps[step, 1]), rows - 2)
        right, down, length = steps[step, 0] - left, steps[step, 1] - top, steps[step, 2]
        lengths[left, top] += length * (1 - right) * (1 - down)
        lengths[left, top + 1] += length * (1 - right) * down
        lengths[left + 1, top] += length * right * (1 - down)
        lengths[left + 1, top + 1] += length * right * down


@inlined
def _difference(index: int, count: int) -> Any:
    """The first of three nodes and their weights in a second-order derivative at `index`."""
    if index == 0:
        return 0, -1.5, 2.0, -0.5
    if index == count - 1:
        return index - 2, 0.5, -2.0, 1.5
    return index - 1, -0.5, 0.0, 0.5


@inlined
def _change_in_square(table: Singles, node: int, stride: int, first: float, last: float) -> Lanes:
    """A difference over three nodes with these outer weights, which loses no digits."""
    a, b, c = load(table, node), load(table, node + stride), load(table, node + 2 * stride)
    return first * ((a - b) * (a + b)) + last * ((c - b) * (c + b))


@kernel
def _fill_descent(descent: Singles, table: Singles, x: Doubles, z: Doubles) -> None:
    """Minus the gradient of squared time, which unlike time's own is smooth at the source."""
    columns, rows = z.shape
    for column in range(columns):
        c, a0, a1, a2 = _difference(column, columns)
        per_width = 1 / (a0 * x[c] + a1 * x[c + 1] + a2 * x[c + 2])
        for row in range(rows):
            r, b0, b1, b2 = _difference(row, rows)
            climb = a0 * z[c, row] + a1 * z[c + 1, row] + a2 * z[c + 2, row]
            per_height = -1 / (b0 * z[column, r] + b1 * z[column, r + 1] + b2 * z[column, r + 2])
            across = _change_in_square(table, c * rows + row, rows, a0, a2)
            upward = _change_in_square(table, column * rows + r, 1, b0, b2) * per_height
            store(descent, 2 * (column * rows + row), (across + upward * climb) * -per_width)
            store(descent, 2 * (column * rows + row) + 1, upward)


@inlined
def _elevation(z: Doubles, left: int, right: float, row: int) -> float:
    near = z[np.uintp(left), np.uintp(row)]
    return near + right * (z[np.uintp(left + 1), np.uintp(row)] - near)


@inlined
def _find_cell(x: Doubles, z: Doubles, at_x: float, at_z: float, left: int, top: int) -> Any:
    """Walk from a nearby cell to a point's own: the cell, the place in it, and its edges there."""
    columns, rows = z.shape
    # The first move is made without a branch, which could not be predicted.
    left += (at_x > x[np.uintp(left + 1)]) - (at_x < x[np.uintp(left)])
    left = min(max(left, 0), columns - 2)
    while at_x < x[np.uintp(left)] and left > 0:
        left -= 1
    while at_x > x[np.uintp(left + 1)] and left < columns - 2:
        left += 1
    width = x[np.uintp(left + 1)] - x[np.uintp(left)]
    right = min(max((at_x - x[np.uintp(left)]) / width, 0.0), 1.0)
    top += (at_z < _elevation(z, left, right, top + 1)) - (at_z > _elevation(z, left, right, top))
    top = min(max(top, 0), rows - 2)
    upper, lower = _elevation(z, left, right, top), _elevation(z, left, right, top + 1)
    while at_z > upper and top > 0:
        top -= 1
        upper, lower = _elevation(z, left, right, top), upper
    while at_z < lower and top < rows - 2:
        top += 1
        upper, lower = lower, _elevation(z, left, right, top + 1)
    down = min(max((upper - at_z) / (upper - lower), 0.0), 1.0)
    return left, top, right, down, width, upper, lower


@inlined
def _bilinear(descent: Singles, at: int, rows: int, right: float, down: float) -> float:
    beside = at + 2 * LANES * rows
    near, far = descent[np.uintp(at)], descent[np.uintp(beside)]
    near += np.float32(down) * (descent[np.uintp(at + 2 * LANES)] - near)
    far += np.float32(down) * (descent[np.uintp(beside + 2 * LANES)] - far)
    return np.float64(near + np.float32(right) * (far - near))


@inlined
def _record(work: Any, ray: int, column: float, row: float, length: float) -> None:
    paths, at = work[0], np.uintp(work[2][ray, _COUNT])
    paths[ray, at, 0], paths[ray, at, 1], paths[ray, at, 2] = column, row, length
    work[2][ray, _COUNT] += 1


@inlined
def _advance(field: Any, work: Any, ray: int, sources: Doubles, lane: int) -> bool:
    """Take one step, and say whether the ray has come to its source."""
    (descent, x, z), (_, state, cells) = field, work
    heading_x, heading_z = state[ray, _HEADING_X], state[ray, _HEADING_Z]
    length, rows = state[ray, _LENGTH], z.shape[1]
    # The last heading predicts the step's middle, which gives second order from one look-up.
    middle_x = state[ray, _X] + 0.5 * length * heading_x
    middle_z = state[ray, _Z] + 0.5 * length * heading_z
    left, top, right, down, width, upper, lower = _find_cell(
        x, z, middle_x, middle_z, cells[ray, _LEFT], cells[ray, _TOP]
    )
    at = 2 * LANES * (left * rows + top) + lane
    heading_x = _bilinear(descent, at, rows, right, down)
    heading_z = _bilinear(descent, at + LANES, rows, right, down)
    scale = 1 / np.sqrt(heading_x * heading_x + heading_z * heading_z + 1e-300)
    heading_x, heading_z = heading_x * scale, heading_z * scale
    # What the middle stood outside the mesh is taken back, so a ray slides along an edge.
    at_x = state[ray, _X] + x[np.uintp(left)] + right * width - middle_x + length * heading_x
    at_z = state[ray, _Z] + upper + down * (lower - upper) - middle_z + length * heading_z
    _record(work, ray, left + right, top + down, length)

    run, rise = at_x - sources[np.uintp(lane), 2], at_z - sources[np.uintp(lane), 3]
    remaining, height = np.sqrt(run * run + rise * rise), upper - lower
    climb = z[np.uintp(left + 1), np.uintp(top)] - z[np.uintp(left), np.uintp(top)]
    one_cell = width * height / max(height, abs(heading_z * width - heading_x * climb))
    state[ray, _X], state[ray, _Z] = at_x, at_z
    state[ray, _HEADING_X], state[ray, _HEADING_Z] = heading_x, heading_z
    state[ray, _LENGTH] = min(_CELLS_PER_STEP * one_cell, 0.7 * remaining)
    cells[ray, _LEFT], cells[ray, _TOP] = left, top
    return not remaining >= state[ray, _REACH]


@inlined
def _finish(field: Any, work: Any, ray: int, sources: Doubles, lane: int, most: int) -> None:
    """Go straight from where the ray stands to its source."""
    at_x, at_z, cells = work[1][ray, _X], work[1][ray, _Z], work[2]
    cell = _find_cell(field[1], field[2], at_x, at_z, cells[ray, _LEFT], cells[ray, _TOP])
    column, row = cell[0] + cell[2], cell[1] + cell[3]
    across, down = sources[lane, 0] - column, sources[lane, 1] - row
    pieces = min(1 + int(max(abs(across), abs(down))), most)
    run, rise = at_x - sources[lane, 2], at_z - sources[lane, 3]
    length = np.sqrt(run * run + rise * rise) / pieces
    for piece in range(pieces):
        share = (piece + 0.5) / pieces
        _record(work, ray, column + share * across, row + share * down, length)
    _record(work, ray, sources[lane, 0], sources[lane, 1], 0.0)


@kernel
def _trace(steps: Singles, starts: Integers, done: int, field: Any, ends: Any, work: Any) -> int:
    """Append rays from number `done` on, while there is room. Returns how many are then done."""
    (_, x, z), (sources, lanes, receivers), (paths, state, cells) = field, ends, work
    (columns, rows), most = z.shape, paths.shape[1] // 2 - 1
    while done < len(lanes) and starts[done] + _ABREAST * paths.shape[1] <= len(steps):
        under_way = abreast = min(_ABREAST, len(lanes) - done)
        for ray in range(abreast):
            pair = done + ray
            beside = min(int(sources[lanes[pair], 0]), columns - 2)
            state[ray, _X], state[ray, _Z] = receivers[pair, 2], receivers[pair, 3]
            # The first step has no length: it records the receiver and finds the heading there.
            state[ray, _HEADING_X] = state[ray, _HEADING_Z] = state[ray, _LENGTH] = 0.0
            state[ray, _REACH] = 0.5 * (x[beside + 1] - x[beside])
            cells[ray, _LEFT] = min(int(receivers[pair, 0]), columns - 2)
            cells[ray, _TOP] = min(int(receivers[pair, 1]), rows - 2)
            cells[ray, _COUNT] = cells[ray, _ARRIVED] = 0
        for _step in range(most):
            for ray in range(abreast):
                if not cells[ray, _ARRIVED]:
                    cells[ray, _ARRIVED] = _advance(field, work, ray, sources, lanes[done + ray])
                    under_way -= cells[ray, _ARRIVED]
            if under_way == 0:
                break
        for ray in range(abreast):
            _finish(field, work, ray, sources, lanes[done], most)
            for step in range(cells[ray, _COUNT]):
                for part in range(3):
                    steps[np.uintp(starts[done] + step), part] = paths[ray, step, part]
            starts[done + 1] = starts[done] + cells[ray, _COUNT]
            done += 1
    return done
