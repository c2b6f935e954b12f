"""The part of the grid that matters at each moment."""

import numpy as np

from workbench.core.arrays import Doubles, Integers
from workbench.core.jit.lanes import LANES
from workbench.forward.waves.clock import Clock
from workbench.forward.waves.grid import HALO, Grid

# The stencil lets a faint precursor run a few cells ahead of the fastest wave.
_SPARE_CELLS = 16


def active_boxes(
    grid: Grid, clock: Clock, fastest: float, sources: Doubles, receivers: Doubles | None
) -> Integers:
    """For each sweep, the rows and blocks that waves have reached and can be heard from in time."""
    times = clock.sweep_times
    low, high = _around(grid, sources, fastest * (times - clock.start))
    if receivers is not None:
        heard = _around(grid, receivers, fastest * (times[-1] - times))
        low, high = np.maximum(low, heard[0]), np.minimum(high, heard[1])
    rows = np.clip([low[0], high[0]], HALO, grid.rows - HALO)
    blocks = np.clip([low[1] // LANES, high[1] // LANES + 1], 0, grid.columns // LANES)
    return np.ascontiguousarray(np.r_[rows, blocks].T, np.int64)


def updates_in(boxes: Integers) -> int:
    """The cells in all these boxes."""
    sides = np.maximum(boxes[:, 1::2] - boxes[:, ::2], 0)
    return int(sides.prod(axis=1).sum()) * LANES


def _around(grid: Grid, points: Doubles, distances: Doubles) -> tuple[Doubles, Doubles]:
    cells = np.array([grid.top - points[:, 1], points[:, 0] - grid.left]) / grid.spacing
    radius = distances / grid.spacing + _SPARE_CELLS
    return cells.min(axis=1)[:, None] - radius, cells.max(axis=1)[:, None] + radius
