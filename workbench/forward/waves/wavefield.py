"""Snapshots of one shot's waves."""

import math
from typing import TYPE_CHECKING

from workbench.forward.waves.grid import Grid
from workbench.forward.waves.snapshots import Snapshots

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from workbench.forward.waves.figures import Animation

_MOST_PIXELS = 900


def frame_cells(grid: Grid) -> tuple[slice, slice]:
    """The rows and columns of a snapshot: the model's, thinned to what a screen shows."""
    every = math.ceil(max(grid.rows, grid.columns) / _MOST_PIXELS)
    (left, right), (bottom, top) = grid.x_range, grid.z_range
    rows = slice(int((grid.z > top).sum()), int((grid.z > bottom).sum()), every)
    return rows, slice(int((grid.x < left).sum()), int((grid.x < right).sum()), every)


class Wavefield(Snapshots):
    """The `frames` of one shot at some `times`, which can be plotted and filmed."""

    def plot(self, time: float | None = None, component: str | None = None) -> "Figure":
        """The snapshot nearest to `time` in s; by default the one a third of the way through."""
        from workbench.forward.waves.figures import plot_wavefield

        return plot_wavefield(self, time, component or self.component)

    def animate(self, component: str | None = None, rate: float = 12.0) -> "Animation":
        """A film of `rate` frames a second, which a notebook shows and `save` writes as a GIF."""
        from workbench.forward.waves.figures import animate_wavefield

        return animate_wavefield(self, component or self.component, rate)

    def __repr__(self) -> str:
        return f"<Wavefield: {len(self.times)} snapshots of {len(self.x)} x {len(self.z)} points>"
