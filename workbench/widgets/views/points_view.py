"""Points that can be clicked. They are drawn in the kernel, so that 100,000 of them cost little."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import PIL.Image
import PIL.ImageColor
import PIL.ImageDraw
from numpy.typing import ArrayLike, NDArray

from workbench.core.arrays import Bytes, Doubles
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.plot import INK, Plot, set_points
from workbench.widgets.kit.pointer import PointerEvent
from workbench.widgets.kit.status import StatusLine


def rgba(*colors: str) -> Bytes:
    """A row of red, green, blue and opacity for each colour."""
    return np.array([PIL.ImageColor.getcolor(color, "RGBA") for color in colors], np.uint8)


class Points(NamedTuple):
    """Neighbours with one number in `curves` are joined, and `stems` join each point to zero."""

    x: Doubles
    y: Doubles
    colors: Bytes
    curves: NDArray | None = None
    stems: bool = False


class PointsView(Plot):
    """Coloured points. A click rings the nearest and passes its key to `on_point`."""

    def __init__(
        self, name: str, status: StatusLine, on_point: Callable[[Any], object], height: str
    ) -> None:
        super().__init__("", "", status=status, height=height)
        self._on_point = on_point
        self.x, self.y = np.empty((2, 0))
        self._keys: NDArray = np.empty(0)
        self._ring = self.add_points(INK, 130, fill=False, stroke_width=2)
        self.on("click", self._clicked)
        self.add_class(f"wb-{name}")

    def show(
        self, x: ArrayLike, y: ArrayLike, colors: Bytes, keys: ArrayLike, **joins: Any
    ) -> None:
        """Draw the points in RGBA `colors`, with any `curves` or `stems` as in `Points`."""
        points = Points(np.asarray(x, float), np.asarray(y, float), colors, **joins)
        self.x, self.y, self._keys = points.x, points.y, np.asarray(keys)
        set_points(self._ring, [], [])
        if points.x.size:
            self.set_home(self._whole(points))
        self.set_painter(partial(self._draw, points) if points.x.size else None)

    def _whole(self, points: Points) -> Limits:
        return Limits.around(points.x, np.r_[points.y, 0], margin=0.06)

    def _draw(self, points: Points, view: Limits, width: int, height: int) -> Bytes:
        x, y, colors, curves, stems = points
        image = PIL.Image.new("RGBA", (width, height))
        pen, zero = PIL.ImageDraw.Draw(image), round(view.y_max / view.height * height)
        places, inside = view.pixels_of(x, y, width, height)
        if curves is not None:
            for part in np.split(np.arange(len(x)), np.flatnonzero(np.diff(curves)) + 1):
                pen.line(
                    places[part].ravel().tolist() * (1 + (len(part) == 1)), tuple(colors[part[0]])
                )
        for (column, row), color in zip(places.tolist() if stems else [], colors, strict=False):
            pen.line([column, zero, column, row], tuple(color), 2)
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
