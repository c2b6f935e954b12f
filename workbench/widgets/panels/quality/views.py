"""The plots of the quality panel. Each draws in the kernel, so that 100,000 picks cost little."""

from collections.abc import Callable
from typing import Any

import numpy as np
import PIL.Image
import PIL.ImageColor
import PIL.ImageDraw
from numpy.typing import ArrayLike, NDArray

from workbench.core.arrays import Bytes, Indices
from workbench.processing.gathers.raster import nearest_traces
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.plot import INK, Plot, set_points
from workbench.widgets.kit.pointer import PointerEvent
from workbench.widgets.kit.status import StatusLine

_HEIGHT = "max(190px, calc(50vh - 165px))"
# Its lightness changes evenly to both sides of a grey, which shows on light and dark themes.


def rgba(*colors: str) -> Bytes:
    return np.array([PIL.ImageColor.getcolor(color, "RGBA") for color in colors], np.uint8)


class PointsView(Plot):
    """Coloured points. A click rings the nearest and passes its key to `on_point`."""

    def __init__(self, name: str, status: StatusLine, on_point: Callable[[Any], object]) -> None:
        super().__init__("", "", status=status, height=_HEIGHT)
        self._on_point = on_point
        self.x, self.y = np.empty((2, 0))
        self._keys: NDArray = np.empty(0)
        self._ring = self.add_points(INK, 130, fill=False, stroke_width=2)
        self.on("click", self._clicked)
        self.add_class(f"wb-{name}")

    def show(
        self, x: ArrayLike, y: ArrayLike, colors: Bytes, keys: ArrayLike, **layout: Any
    ) -> None:
        """Draw the points in RGBA `colors`. `layout` is passed on to `_draw`."""
        x, y = np.asarray(x, float), np.asarray(y, float)
        self.x, self.y, self._keys = x, y, np.asarray(keys)
        set_points(self._ring, [], [])
        self.set_home(self._whole(x, y))
        self.set_painter(
            (lambda *view: self._draw(x, y, colors, *view, **layout)) if x.size else None
        )

    def _whole(self, x: NDArray, y: NDArray) -> Limits:
        return Limits.around(x, np.r_[y, 0], margin=0.06)

    def _draw(
        self,
        x: NDArray,
        y: NDArray,
        colors: Bytes,
        view: Limits,
        width: int,
        height: int,
        *,
        curves: NDArray | None = None,
        stems: bool = False,
    ) -> Bytes:
        """Neighbours with one number in `curves` are joined; `stems` join each point to zero."""
        image = PIL.Image.new("RGBA", (width, height))
        pen, zero = PIL.ImageDraw.Draw(image), round(view.y_max / view.height * height)
        places = np.c_[(x - view.x_min) / view.width * width, zero - y / view.height * height]
        places = places.round().clip(-1e6, 1e6).astype(int)
        if curves is not None:
            for part in np.split(np.arange(len(x)), np.flatnonzero(np.diff(curves)) + 1):
                pen.line(
                    places[part].ravel().tolist() * (1 + (len(part) == 1)), tuple(colors[part[0]])
                )
        for (column, row), color in zip(places.tolist() if stems else [], colors, strict=False):
            pen.line([column, zero, column, row], tuple(color), 2)

        inside = ((places >= 0) & (places < [width, height])).all(axis=1)
        pixels, (columns, rows) = np.array(image), places[inside].T
        radius = 0 if len(rows) > 3000 else 1 if len(rows) > 400 or curves is not None else 3
        radius = round(radius * width / self.size[0]) + (radius == 0 and curves is None)
        for right, down in np.argwhere(np.ones((2 * radius + 1,) * 2)) - radius:
            if right**2 + down**2 <= radius**2 + 1:
                at = (rows + down).clip(0, height - 1), (columns + right).clip(0, width - 1)
                pixels[at] = colors[inside]
        return pixels

    def _clicked(self, event: PointerEvent) -> None:
        if (nearest := self.nearest(event, self.x, self.y, within=25)) is not None:
            set_points(self._ring, self.x[[nearest]], self.y[[nearest]])
            self._on_point(self._keys[nearest])


class MatrixView(PointsView):
    """Points that fill their cells, as wide and high as the usual distance between stations."""

    def _whole(self, x: NDArray, y: NDArray) -> Limits:
        return Limits.around(x, y, margin=0.06)

    def _draw(
        self,
        x: NDArray,
        y: NDArray,
        colors: Bytes,
        view: Limits,
        width: int,
        height: int,
        **_: Any,
    ) -> Bytes:
        across = view.x_min + view.width * np.arange(0.5, width) / width
        down = view.y_max - view.height * np.arange(0.5, height) / height
        (column_of, columns), (row_of, rows) = _cells(x, across), _cells(y, down)
        table = np.zeros((rows.max() + 2, columns.max() + 2, 4), np.uint8)
        table[row_of, column_of] = colors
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
