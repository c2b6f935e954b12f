"""The eikonal kernels: first-arrival times at every node, for 16 sources at once.

A node P takes the earliest time that reaches it in a straight line from the far edges of the cells
around it. Seen from the column that a sweep has just left, a cell is

    B --- C     with the upright edge A-B and the lying edge C-B,
    |     |     and its mirror image below P.
    A --- P

The least time over an edge is a transmitted plane wave where the minimum lies inside the edge, a
wave diffracted by B at that end, and a head wave along the cell's side at the other. With one
slowness per cell these are the operators of Podvin & Lecomte (1991). The accurate scheme adds the
two terms that they leave out: the curvature of time along the edge and the change of slowness
along the path. docs/methods.md has the equations.

Sweeps go along the line, and each column is settled both downward and upward before the next, so
a ray that dives and turns needs one sweep. Only rays that double back need more.
"""

from typing import Any

import numpy as np

from workbench.core.arrays import Doubles, Mask, Singles
from workbench.core.jit.kernels import inlined, kernel
from workbench.core.jit.lanes import Lanes, any_positive, larger, load, root, smaller, spread, store

UNREACHED = 1e9
# A column is settled when no time in it falls by more than this share.
_TOLERANCE = 1e-4
# How many times the local slowness gradient the curvature of time may reach. See _curved_time.
_CURVATURE_LIMIT = 8.0

# Short of 1, so that rounding cannot make a path's normal slowness imaginary.
_GRAZING = 1 - 1e-6

# An edge's record. Distances but the first are in edge lengths, from its near end (A or C).
_LENGTH, _FOOT, _HEIGHT, _LEAST_SINE, _MOST_SINE, _THIRD, _SPAN, _KINK = range(8)
# As numpy scalars, because numba would compile a helper again for each Python constant it is given.
_UPRIGHT, _LYING = _ABOVE, _BELOW = np.arange(2)
_FIRST_ORDER, _SECOND_ORDER = np.array([False, True])


@inlined
def _third_row(row: int, far_row: int, rows: int) -> int:
    """The row of a third node in line with an upright edge: upwind if there is one."""
    beyond = 2 * far_row - row
    return beyond if 0 <= beyond < rows else min(max(2 * row - far_row, 0), rows - 1)


@inlined
def _describe_edge(
    edges: Singles, at: int, edge: Any, to_node: Any, third: float, kink: float
) -> None:
    squared = edge[0] * edge[0] + edge[1] * edge[1]
    foot = (to_node[0] * edge[0] + to_node[1] * edge[1]) / squared
    height = abs(to_node[0] * edge[1] - to_node[1] * edge[0]) / squared
    edges[at + _LENGTH], edges[at + _FOOT], edges[at + _HEIGHT] = np.sqrt(squared), foot, height
    to_far = np.sqrt((foot - 1) * (foot - 1) + height * height)
    edges[at + _LEAST_SINE] = max((foot - 1) / to_far, -_GRAZING)
    edges[at + _MOST_SINE] = min(foot / np.sqrt(foot * foot + height * height), _GRAZING)
    if third != 0 and third != 1:
        edges[at + _THIRD], edges[at + _SPAN], edges[at + _KINK] = 1 / (third - 1), 1 / third, kink


def describe_edges(x: Doubles, z: Doubles) -> Singles:
    """The shape of every stencil: [column, sweep direction, edge kind, row, above or below, :]."""
    edges = np.zeros((len(x), 2, 2, z.shape[1], 2, 8), np.float32)
    _describe_edges(edges.ravel(), x, z)
    return edges


@kernel
def _describe_edges(edges: Singles, x: Doubles, z: Doubles) -> None:
    columns, rows = z.shape
    for direction in range(2):
        step = 1 - 2 * direction
        for column in range(1 - direction, columns - direction):
            back = column - step
            further = min(max(back - step, 0), columns - 1)
            width = x[column] - x[back]
            for side in range(2):
                for row in range(1 - side, rows - side):
                    far = row - 1 + 2 * side
                    p, a, b, c = z[column, row], z[back, row], z[back, far], z[column, far]
                    third = (z[back, _third_row(row, far, rows)] - a) / (b - a)
                    at = np.uint32((2 * column + direction) * rows * 32 + (2 * row + side) * 8)
                    _describe_edge(edges, at, (0.0, b - a), (width, p - a), third, 0.0)
                    third = (x[column] - x[further]) / width
                    # Where the row bends, the third node lies off the edge's line by this much.
                    kink = (c + third * (b - c) - z[further, far]) / (a - b)
                    at = np.uint32(at + 16 * rows)
                    _describe_edge(edges, at, (-width, b - c), (0.0, p - c), third, kink)


@inlined
def _plane_wave(near: Lanes, far: Lanes, crossing: Lanes, edges: Singles, at: int) -> Any:
    """The least time over an edge that takes `crossing` to run along, and the path's slownesses.

    Clamping the slowness along the edge moves the path to one end of it without a branch.
    """
    least, most = crossing * edges[at + _LEAST_SINE], crossing * edges[at + _MOST_SINE]
    along = smaller(larger(far - near, least), most)
    normal = root(crossing * crossing - along * along)
    start = smaller(near, far - along)
    return start + along * edges[at + _FOOT] + normal * edges[at + _HEIGHT], along, normal


@inlined
def _curved_time(
    times: Any, slownesses: Any, gradient: float, third_squared: Lanes, edges: Singles, at: int
) -> Lanes:
    """The second-order time over an edge, from the (near, far) times and (P, near, far) slownesses.

    The square of time is interpolated, because near a point source that is a parabola where time
    itself has a cusp. Its curvature comes from a third node, which may lie across a kink in the
    wavefront or be unsettled, so it is held to what a point source and the local gradient can make.
    """
    near, far = times
    length, height = edges[at + _LENGTH], edges[at + _HEIGHT]
    mean = np.float32(0.5) * slownesses[0] + np.float32(0.25) * (slownesses[1] + slownesses[2])
    crossing = spread(mean * length)
    _, along, normal = _plane_wave(near, far, crossing, edges, at)
    lean = height / normal
    share = smaller(larger(edges[at + _FOOT] - along * lean, 0.0), 1.0)
    tilt = np.float32(0.5) * mean * length * length * (slownesses[2] - slownesses[1])
    start = smaller(near, far - along) + share * along
    path = lean * (crossing * crossing + tilt * (share - 0.5))

    rise = far - near
    squares = (third_squared - far * far) * edges[at + _THIRD] - rise * (far + near)
    bend = squares * edges[at + _SPAN] - rise * rise
    scale = larger(start, 0.5 * crossing)
    limit = spread(np.float32(_CURVATURE_LIMIT) * gradient * length * length) * scale
    curvature = smaller(larger(bend, 0.0 - limit), normal * normal + limit) / scale
    # Every path must take some time, or the sweeps could lower a loop of nodes for ever.
    return start + path - 0.5 * smaller(curvature * share * (1.0 - share), path)


@inlined
def _edge_time(state: Any, kind: int, row: int, side: int, accurate: bool) -> Lanes:
    times, slowness, cells, edges, rows, here, back, further, first_edge = state
    far_row = row - 1 + 2 * side
    near_node = back + row if kind == _UPRIGHT else here + far_row
    near, far = load(times, near_node), load(times, back + far_row)
    cell = cells[np.uintp(min(here, back) + row - 1 + side)]
    at = np.uint32(first_edge + ((kind * rows + row) * 2 + side) * 8)
    if not accurate:
        return _plane_wave(near, far, spread(cell * edges[at + _LENGTH]), edges, at)[0]
    if kind == _UPRIGHT:
        third = load(times, back + _third_row(row, far_row, rows))
        third_squared = third * third
    else:
        third, beside = load(times, further + far_row), load(times, back + row)
        third_squared = third * third + (beside * beside - far * far) * edges[at + _KINK]
    slownesses = (
        slowness[np.uintp(here + row)],
        slowness[np.uintp(near_node)],
        slowness[np.uintp(back + far_row)],
    )
    return _curved_time((near, far), slownesses, cell, third_squared, edges, at)


@inlined
def _cross_cell(state: Any, row: int, side: int, accurate: bool) -> None:
    times, node = state[0], state[5] + row
    time = smaller(load(times, node), _edge_time(state, _UPRIGHT, row, side, accurate))
    store(times, node, smaller(time, _edge_time(state, _LYING, row, side, accurate)))


@inlined
def _settle_column(state: Any, before: Singles, accurate: bool) -> bool:
    """Update one column from the one behind it, and say whether it changed."""
    times, rows, here = state[0], state[4], state[5]
    for row in range(rows):
        store(before, row, load(times, here + row))
    # Each node waits for the one before it, so the two passes share a loop to overlap their waits.
    for row in range(1, rows):
        _cross_cell(state, row, _ABOVE, accurate)
        _cross_cell(state, rows - 1 - row, _BELOW, accurate)
    gain = spread(0.0)
    for row in range(rows):
        gain = larger(load(before, row) * (1 - _TOLERANCE) - load(times, here + row), gain)
    return any_positive(gain)


@inlined
def _sweep_until_settled(
    times: Singles, model: Any, edges: Singles, pending: Any, before: Singles, accurate: bool
) -> int:
    columns, rows = times.shape[0], times.shape[1]
    # A regular mesh has the same stencils in every column, and describes only a few.
    described = edges.size // (2 * rows * 32)
    visits, busy = 0, True
    while busy:
        busy = False
        for direction in range(2):
            step = 1 - 2 * direction
            for count in range(1, columns):
                column = count if direction == 0 else columns - 1 - count
                if not pending[direction, column]:
                    continue
                pending[direction, column] = False
                back = column - step
                further = min(max(back - step, 0), columns - 1)
                like = min(count, described - 1)
                like = like if direction == 0 else described - 1 - like
                first_edge = (2 * like + direction) * rows * 32
                starts = (column * rows, back * rows, further * rows)
                state = (times, model[0], model[1], edges, rows, *starts, first_edge)
                visits += 1
                if _settle_column(state, before, accurate):
                    busy = True
                    pending[1 - direction, column] = True
                    pending[0, min(column + 1, columns - 1)] = True
                    pending[1, max(column - 1, 0)] = True
    return visits


def sweep_podvin(times: Singles, cells: Singles, edges: Singles, pending: Mask) -> int:
    """Lower `times[column, row, lane]` to first arrivals, given the slowness of each cell.

    `cells` and `edges` are flat, a cell being numbered as its upper left node.
    `pending[direction, column]` marks where to begin. Returns how many columns were visited.
    """
    return _sweep_podvin(times, (cells, cells), edges, pending, np.empty_like(times[0]))


def sweep_accurate(
    times: Singles, slowness: Singles, gradients: Singles, edges: Singles, pending: Mask
) -> int:
    """As `sweep_podvin`, given the slowness at nodes and the size of its gradient in each cell."""
    return _sweep_accurate(times, (slowness, gradients), edges, pending, np.empty_like(times[0]))


@kernel
def _sweep_podvin(times: Singles, model: Any, edges: Singles, pending: Any, before: Singles) -> int:
    return _sweep_until_settled(times, model, edges, pending, before, _FIRST_ORDER)


@kernel
def _sweep_accurate(
    times: Singles, model: Any, edges: Singles, pending: Any, before: Singles
) -> int:
    return _sweep_until_settled(times, model, edges, pending, before, _SECOND_ORDER)


def cell_slowness(slowness: Singles) -> Singles:
    """The mean over each cell's corners, flat and without the last column."""
    sides = (slowness[:-1] + slowness[1:]).ravel()
    return np.float32(0.25) * (sides[:-1] + sides[1:])


def cell_gradients(slowness: Singles, x: Doubles, z: Doubles) -> Singles:
    """A bound on the size of the slowness gradient in each cell."""
    cells = np.zeros(slowness.shape, np.float32)
    _cell_gradients(cells, slowness, x, z)
    return cells


@kernel
def _cell_gradients(cells: Singles, slowness: Singles, x: Any, z: Any) -> None:
    columns, rows = slowness.shape
    for left in range(columns - 1):
        width = x[left + 1] - x[left]
        for top in range(rows - 1):
            right, bottom = np.uintp(left + 1), np.uintp(top + 1)
            falling = slowness[right, bottom] - slowness[left, top]
            rising = slowness[right, top] - slowness[left, bottom]
            height = z[left, top] - z[left, bottom]
            cells[left, top] = 0.5 * (
                abs(falling + rising) / width + abs(falling - rising) / height
            )
