"""First-arrival times in a velocity grid that the caller brings."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles, Indices, Singles
from workbench.core.checks import check_choice
from workbench.core.errors import InputError
from workbench.core.jit.kernels import kernel
from workbench.core.jit.lanes import LANES, empty_lanes
from workbench.core.threads import check_threads, map_threads
from workbench.forward.eikonal import sweeps
from workbench.forward.eikonal.sampling import weigh_corners
from workbench.forward.eikonal.source_zone import lay_paths, start_times
from workbench.forward.eikonal.sweeps import UNREACHED
from workbench.forward.eikonal.tables import Scheme, Stencils
from workbench.models.mesh import Mesh

_MOST_NODES, _MOST_PAIRS = 20_000_000, 100_000_000


def first_arrival_times(
    velocity: ArrayLike,
    spacing: float,
    sources: ArrayLike,
    receivers: ArrayLike,
    *,
    scheme: Scheme = "accurate",
    threads: int | None = None,
) -> Doubles:
    """Compute first-arrival times from every source to every receiver, in a velocity grid.

    Parameters
    ----------
    velocity : array [row, column], m/s
        Values at the nodes of a grid of square cells. Node [0, 0] is at x = z = 0, and rows go
        down.
    spacing : float, m
        The distance between nodes.
    sources, receivers : array, m
        Rows of (x, z) inside the grid, on or off its nodes. z is elevation, so z <= 0.
    scheme : {"accurate", "podvin"}
        A second-order eikonal solver, or the first-order one of Podvin & Lecomte, which is faster.
    threads : int, optional
        How many threads to use; by default one for each core. The result does not depend on it.

    Returns
    -------
    array [source, receiver], s

    References
    ----------
    Podvin & Lecomte (1991). Geophysical Journal International 105, 271–284, as cited and used by
    Improta et al. (2002), Geophysical Journal International 151, 264–278.

    Examples
    --------
    >>> import numpy as np
    >>> velocity = np.full((51, 101), 2000.0)  # 500 m deep and 1000 m long
    >>> print(wb.first_arrival_times(velocity, 10, [(0, 0)], [(1000, 0), (400, -300)]).round(3))
    [[0.5  0.25]]
    """
    check_choice("scheme", scheme, Scheme)
    check_threads(threads)
    slowness = _checked_slowness(velocity)
    if not (np.ndim(spacing) == 0 and np.isfinite(spacing) and spacing > 0):
        raise InputError(f"spacing is {spacing}", cure="Give one positive distance in metres.")
    stencils = Stencils.regular(slowness.shape[0], slowness.shape[1], float(spacing))
    mesh = stencils.mesh
    solved = _checked_places(sources, "source", mesh)
    others = _checked_places(receivers, "receiver", mesh)
    if len(solved) * len(others) > _MOST_PAIRS:
        cause = f"{len(solved):,} sources and {len(others):,} receivers are too many at once"
        raise InputError(cause, cure=f"The limit is {_MOST_PAIRS:,} pairs.")
    swapped = len(others) < len(solved)
    if swapped:
        solved, others = others, solved

    times = np.empty((len(solved), len(others)))
    # Neighbours share a batch, because their waves then cross the grid in the same sweeps.
    order = np.argsort(solved[:, 0], kind="stable")

    edges = stencils.edges.ravel()
    if scheme == "podvin":
        sweep = partial(sweeps.sweep_podvin, cells=sweeps.cell_slowness(slowness))
    else:
        gradients = sweeps.cell_gradients(slowness, mesh.x, mesh.z).ravel()
        sweep = partial(sweeps.sweep_accurate, slowness=slowness.ravel(), gradients=gradients)
    scale = np.array([spacing, -spacing], float)

    # Threads take turns at whatever holds the GIL, so nearly all of this is compiled.
    def solve(chosen: Indices) -> None:
        table, pending = empty_lanes(*mesh.shape), np.zeros((2, len(mesh.x)), bool)
        places = solved[chosen]
        points = places * scale
        _start(table, pending, slowness.ravel(), mesh.x, mesh.z, places, points)
        sweep(table, edges=edges, pending=pending)
        _read(times, chosen, table.ravel(), mesh.x, mesh.z, points, others)

    map_threads(solve, [order[at : at + LANES] for at in range(0, len(order), LANES)], threads)
    return times.T.copy() if swapped else times


@kernel
def _start(
    table: Any, pending: Any, slowness: Any, x: Doubles, z: Doubles, places: Any, points: Any
) -> None:
    table.fill(UNREACHED)
    start_times(table, pending, slowness, lay_paths(x, z, places, points))


@kernel
def _read(
    times: Doubles, rows: Any, table: Any, x: Doubles, z: Doubles, points: Any, ends: Doubles
) -> None:
    """Fill the `rows` of `times`, one for each lane of a flat `table`."""
    entries, weights = np.empty((len(ends), 4), np.int64), np.empty((len(ends), 4), np.float32)
    lanes = np.empty(len(ends), np.intp)
    for lane in range(len(rows)):
        lanes.fill(lane)
        weigh_corners((entries, weights), x, z, points, lanes, ends, np.intp(LANES))
        for end in range(len(ends)):
            time = np.float32(0)
            for corner in range(4):
                time += table[entries[end, corner]] * weights[end, corner]
            times[rows[lane], end] = time


def _numbers(values: ArrayLike, name: str) -> Doubles:
    try:
        return np.asarray(values, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not an array of numbers ({error})") from None


def _checked_slowness(velocity: ArrayLike) -> Singles:
    grid = _numbers(velocity, "velocity")
    if grid.ndim != 2 or min(grid.shape) < 2:
        raise InputError(
            f"velocity has the shape {grid.shape}", cure="Give at least 2 rows of 2 columns."
        )
    if grid.size > _MOST_NODES:
        raise InputError(f"the grid has {grid.size:,} nodes", cure=f"The limit is {_MOST_NODES:,}.")
    if not (grid.min() > 0 and grid.max() < np.inf):
        row, column = np.argwhere(~(np.isfinite(grid) & (grid > 0)))[0]
        raise InputError(
            f"the velocity is {grid[row, column]}",
            place=f"row {row}, column {column}",
            cure="Every node needs a finite, positive velocity in m/s.",
        )
    return np.reciprocal(np.ascontiguousarray(grid.T, np.float32))


def _checked_places(positions: ArrayLike, kind: str, mesh: Mesh) -> Doubles:
    """Positions as fractional (column, row)."""
    points = _numbers(positions, f"{kind}s")
    points = points.reshape(-1, 2) if points.shape in [(0,), (2,)] else points
    if points.ndim != 2 or points.shape[1] != 2:
        raise InputError(f"{kind}s has the shape {points.shape}", cure="Give rows of (x, z).")
    unclipped = points / (mesh.x[1], -mesh.x[1])
    places = np.minimum(np.maximum(unclipped, 0), (mesh.shape[0] - 1, mesh.shape[1] - 1))
    near = np.abs(places - unclipped) <= 1e-6
    if not near.all():
        inside = near.all(axis=1)
        x, z = points[inside.argmin()]
        raise InputError(
            f"({x:g}, {z:g}) is outside the grid, which has x from 0 to {mesh.x[-1]:g} m and z "
            f"from {mesh.z[0, -1]:g} to 0 m",
            place=f"{kind} {inside.argmin()}",
            cure="z is elevation, so it is negative below the top row.",
        )
    return np.ascontiguousarray(places)
