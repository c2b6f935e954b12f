"""The Quality panel's matrix of residuals."""

import numpy as np
from numpy.typing import NDArray

from workbench.core.arrays import Bytes, Indices
from workbench.processing.gathers.raster import nearest_traces
from workbench.widgets.kit.limits import Limits
from workbench.widgets.views.points_view import Points, PointsView


class MatrixView(PointsView):
    """Points that fill their cells, as wide and high as the usual distance between stations."""

    def _whole(self, points: Points) -> Limits:
        return Limits.around(points.x, points.y, margin=0.06)

    def _draw(self, points: Points, view: Limits, width: int, height: int) -> Bytes:
        across, down = view.pixel_centres(width, height)
        (column_of, columns), (row_of, rows) = _cells(points.x, across), _cells(points.y, down)
        table = np.zeros((rows.max() + 2, columns.max() + 2, 4), np.uint8)
        table[row_of, column_of] = points.colors
        table[-1] = table[:, -1] = 0
        return table[np.ix_(rows, columns)]


def _cells(values: NDArray, pixels: NDArray) -> tuple[Indices, Indices]:
    """The cell of each value and of each pixel, or -1. Values within one pixel share a cell."""
    size = abs(pixels[1] - pixels[0])
    distinct = np.unique(values)
    usual = np.median(np.diff(distinct)) if len(distinct) > 1 else 20 * size
    centres = np.unique(size * np.round(distinct / size))
    nearest = nearest_traces(centres, pixels)
    covered = np.abs(centres[nearest] - pixels) <= usual / 2 + size
    shown = np.unique(nearest[covered])
    renumbered = np.full(len(centres), -1)
    renumbered[shown] = np.arange(len(shown))
    return renumbered[nearest_traces(centres, values)], np.where(covered, renumbered[nearest], -1)
