"""The maps, the section and the time branches of a 3-D model."""

from collections.abc import Callable

import ipywidgets
import matplotlib
import numpy as np
from matplotlib.colors import to_hex
from numpy.typing import NDArray
from scipy.ndimage import map_coordinates

from workbench.core.arrays import Bytes, Doubles, Mask
from workbench.inversion.reflections3d.figures import (
    FAILED_COLOR,
    KMAH_COLORS,
    SECTION_COLORS,
    Map,
    map_unit,
)
from workbench.inversion.reflections3d.sections import Section
from workbench.plotting import style
from workbench.plotting.units import time_unit
from workbench.widgets.kit.controls import text_html
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.plot import INK, Plot, set_points
from workbench.widgets.kit.pointer import PointerEvent
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.views.section_view import joined

_MOST_MARKERS = 250
_SHARE = {"flex": "1 1 0", "min_width": "0"}


def _pixel_centres(view: Limits, width: int, height: int) -> tuple[Doubles, Doubles]:
    x = view.x_min + view.width * (np.arange(width) + 0.5) / width
    return x, view.y_max - view.height * (np.arange(height)[:, None] + 0.5) / height


def _thinned(points: Doubles) -> Doubles:
    return points[:: 1 + len(points) // _MOST_MARKERS].T


def _color_bar(label: str, colors: str, low: float, high: float) -> str:
    stops = ", ".join(to_hex(matplotlib.colormaps[colors](at)) for at in np.linspace(0, 1, 12))
    ends = [f"{end:.0f}" if high >= 100 else f"{end:.3g}" for end in (low, high)]
    return (
        '<div style="font-size: 12px; line-height: 15px; text-align: center; margin-left: 46px">'
        f'{text_html(label)}<div style="display: flex; gap: 4px; align-items: center">{ends[0]}'
        f'<span style="flex: 1; height: 9px; background: linear-gradient(to right, {stops})">'
        f"</span>{ends[1]}</div></div>"
    )


class MapView(ipywidgets.VBox):
    """One map at true scale, with the section's line. A click or a drag calls `on_point`."""

    def __init__(self, status: StatusLine, on_point: Callable[[float, float], object]) -> None:
        self.plot = Plot("x (m)", "y (m)", status=status, height="205px", grid=False)
        self._bar, self._layer = ipywidgets.HTML(), None
        self._shown: tuple[Map, Mask] | None = None
        self._marks = self.plot.add_points(FAILED_COLOR, 14, marker="cross")
        self._line = self.plot.add_line("#d55e00", 2)
        super().__init__([self._bar, self.plot], layout=_SHARE)
        for kind in ("click", "drag"):
            self.plot.on(kind, lambda event: on_point(event.x, event.y))
        self.plot.on("hover", self._read_out)
        self.plot.on("leave", self._read_out)
        self.plot.pointer.observe(status.guard(lambda _: self._frame()), "box_size")

    def show(self, layer: Map, lit: Mask, marks: Doubles | None = None) -> None:
        """Draw a map, faded where it is not `lit`, with crosses at the (x, y) of `marks`."""
        self._shown = layer, lit
        self._read_out(PointerEvent("leave"))
        set_points(self._marks, *_thinned(np.empty((0, 2)) if marks is None else marks))
        self._frame()
        self.plot.set_painter(self._pixels)

    def show_line(self, section: Section) -> None:
        set_points(self._line, *np.broadcast_arrays(*section.place(np.array(section.span))))

    def _frame(self) -> None:
        if self._shown is None:
            return
        x, y = (self._shown[0].values[axis].to_numpy()[[0, -1]] for axis in "xy")
        unit, (width, height) = map_unit(np.ptp(x)), self.plot.size
        self.plot.label_axes(
            f"x ({unit.name})", f"y ({unit.name})", x_unit=unit.size, y_unit=unit.size
        )
        half = max(np.ptp(x) / width, np.ptp(y) / height) * np.array([-0.5, 0.5])
        self.plot.set_home(Limits(*(x.mean() + width * half), *(y.mean() + height * half)))

    def _sample(self, field: NDArray, x: Doubles, y: Doubles, order: int) -> Doubles:
        assert self._shown is not None
        axes = [self._shown[0].values[axis].to_numpy() for axis in "yx"]
        at = [
            (place - axis[0]) / (axis[1] - axis[0])
            for place, axis in zip((y, x), axes, strict=True)
        ]
        return map_coordinates(1.0 * field, np.broadcast_arrays(*at), order=order, cval=np.nan)

    def _pixels(self, view: Limits, width: int, height: int) -> Bytes | None:
        if self._shown is None:
            return None
        (layer, lit), (x, y) = self._shown, _pixel_centres(view, width, height)
        field = layer.values.to_numpy()
        values = self._sample(field, x, y, order=int(np.isfinite(field).all()))
        pixels = matplotlib.colormaps[layer.colors](
            (values - layer.low) / (layer.high - layer.low), bytes=True
        )
        opacity = 1 - style.VEIL * (1 - self._sample(lit, x, y, order=1))
        pixels[..., 3] = 255 * np.nan_to_num(opacity) * np.isfinite(values)
        return pixels

    def _read_out(self, event: PointerEvent) -> None:
        if self._shown is not None:
            layer, (x, y) = self._shown[0], np.nan_to_num([[event.x], [event.y]], nan=1e30)
            (value,) = self._sample(layer.values.to_numpy(), x, y, order=0)
            label = f"{layer.label}: {value:.4g}" if np.isfinite(value) else layer.label
            self._bar.value = _color_bar(label, layer.colors, layer.low, layer.high)


class _ByKmah(Plot):
    """A plot along the section's line, with lines in the colour of their KMAH index."""

    def __init__(self, label: str, status: StatusLine, width: float, **options: bool) -> None:
        super().__init__("x (m)", label, status=status, height="190px", **options)
        self.layout.flex = "3 1 0"
        self._lines = {index: self.add_line(color, width) for index, color in KMAH_COLORS.items()}

    def _draw_lines(self, pieces: dict[int, list[Doubles]]) -> None:
        for own, line in self._lines.items():
            alike = [piece for index in pieces if min(index, 3) == own for piece in pieces[index]]
            set_points(line, *joined(alike))


class RaysView(_ByKmah):
    """The velocity and the reflector under the line, and the rays that end on it."""

    def __init__(self, status: StatusLine) -> None:
        super().__init__("Elevation (m)", status, 0.8, grid=False)
        self._reflector = self.add_line(INK, 2)
        self.add_class("wb-section")

    def show(self, section: Section) -> None:
        unit, position = map_unit(np.ptp(section.span)), np.linspace(*section.span, 250)
        labels = f"{section.along} ({unit.name})", f"Elevation ({unit.name})"
        self.label_axes(*labels, x_unit=unit.size, y_unit=unit.size)
        floor = section.model.reflector.at(*section.place(position))
        set_points(self._reflector, position, floor)
        self._draw_lines(section.rays)
        self.set_home(Limits(*section.span, section.bottom, section.datum))
        ends = section.model.velocity.at(
            *section.place(position), [floor, 0 * floor + section.datum]
        )

        def pixels(view: Limits, width: int, height: int) -> Bytes:
            along, z = _pixel_centres(view, min(width, 250), min(height, 140))
            share = section.model.velocity.at(*section.place(along), z) - ends.min()
            colors = matplotlib.colormaps[SECTION_COLORS](share / max(np.ptp(ends), 1), bytes=True)
            above = (z > section.model.reflector.at(*section.place(along))) & (z < section.datum)
            colors[..., 3] = 90 * (above & (section.span[0] < along) & (along < section.span[1]))
            return colors

        self.set_painter(pixels)


class BranchesView(_ByKmah):
    """The computed branches along the line, and the data that lie near it."""

    def __init__(self, status: StatusLine) -> None:
        super().__init__("Two-way time (s)", status, 2, y_down=True)
        self._observed = self.add_points(INK, 4)
        self.add_class("wb-branches")

    def show(self, section: Section, observed: Doubles) -> None:
        self._draw_lines(section.branches)
        set_points(self._observed, *_thinned(observed))
        pieces = [piece for each in section.branches.values() for piece in each]
        times = np.concatenate([each[:, 1] for each in [observed, *pieces]])
        low, high = (0.97 * times.min(), 1.03 * times.max()) if times.size else (0, 1)
        unit, clock = map_unit(np.ptp(section.span)), time_unit(high)
        labels = f"Midpoint {section.along} ({unit.name})", f"Two-way time ({clock.name})"
        self.label_axes(*labels, x_unit=unit.size, y_unit=clock.size)
        self.set_home(Limits(*section.span, low, high))
