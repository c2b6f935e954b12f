"""A bqplot figure that zooms, pans and answers clicks."""

import io
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import bqplot
import ipywidgets
import numpy as np
import PIL.Image
import traitlets
from numpy.typing import ArrayLike

from workbench.core.arrays import Bytes, Doubles
from workbench.plotting.units import Unit
from workbench.widgets.kit.closing import Closing
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.pointer import Pointer, PointerEvent
from workbench.widgets.kit.status import StatusLine

Painter = Callable[[Limits, int, int], Bytes | None]
"""Given the limits, a width and a height: grey [row, column] or RGBA [row, column, 4] pixels that
fill them, with row 0 at the top of the screen; or None for no image."""

INK = "var(--jp-ui-font-color1)"
"""A mark colour that follows the theme's text."""

_MARGIN = {"top": 8, "bottom": 40, "left": 62, "right": 16}
_BLANK = Limits(0.0, 1.0, 0.0, 1.0)
_DEEPEST_ZOOM, _WIDEST_ZOOM = 1e-5, 100


class Plot(Closing, ipywidgets.Box):
    """Axes with explicit `limits`, an image under any marks, and pointer events.

    The wheel zooms (with Shift only x, with Alt only y), dragging pans, and a double click or
    Home goes back to `home`. Once something listens for drags, panning takes the middle button,
    Ctrl or Alt, and double clicks are left alone.

    Parameters
    ----------
    x_label, y_label
        With their units.
    status
        Where errors in callbacks and in the painter are shown.
    height
        In CSS. The plot fills the width that it is given.
    y_down
        Whether y grows downward, as time does.
    tick_gap
        The least distance between the ticks of y, in pixels.

    Attributes
    ----------
    limits
        What is visible. Set it, or observe it.
    scales
        For marks made by hand and passed to `add`.
    """

    limits = traitlets.Any(_BLANK)

    def __init__(
        self,
        x_label: str,
        y_label: str,
        *,
        status: StatusLine,
        height: str = "300px",
        y_down: bool = False,
        grid: bool = True,
        tick_gap: int = 40,
    ) -> None:
        self.home = _BLANK
        self.status: StatusLine = status
        self._y_down, self._tick_gap = y_down, tick_gap
        self._units = (1.0, 1.0)
        self._painter: Painter | None = None
        self._painting = self._debounced(self._paint, delay=0.06, patience=0.25)
        self._key_actions: dict[str, Callable[[PointerEvent], object]] = {}

        # The axes have scales of their own, so that data stay in m and s under ticks in km or ms.
        self.scales = {"x": _scale(False), "y": _scale(y_down)}
        lines = {
            "grid_lines": "solid" if grid else "none",
            "grid_color": "var(--jp-border-color2)",
            "tick_format": "~g",
        }
        self.x_axis = bqplot.Axis(scale=_scale(False), label=x_label, label_offset="32px", **lines)
        self.y_axis = bqplot.Axis(
            scale=_scale(y_down), label=y_label, label_offset="46px", side="left", **lines
        )
        self._pictures = deque([_picture(None)])
        self._image = bqplot.Image(image=self._pictures[0], scales=self.scales, pixelated=False)
        self.figure = bqplot.Figure(
            marks=[self._image],
            axes=[self.x_axis, self.y_axis],
            fig_margin=_MARGIN,
            padding_y=0,
            display_toolbar=False,
            layout={"width": "100%", "height": "100%", "margin": "0", "min_height": "0"},
        )
        self.pointer = Pointer()
        super().__init__(
            [self.figure, self.pointer],
            layout={"height": height, "width": "100%", "min_width": "0", "overflow": "hidden"},
        )
        self.add_class("wb-plot")
        self.on("zoom", lambda event: self.zoom(*event.amount, about=(event.x, event.y)))
        self.on("pan", lambda event: self.pan(*event.amount))
        self.on("double_click", self._reset_unless_drawing)
        self.on("key", lambda event: self._key_actions[event.key](event))
        self.on_keys({"Home": lambda _: self.reset()})
        self.pointer.observe(self._view_changed, "box_size")
        self._move_axes()

    @property
    def size(self) -> tuple[int, int]:
        """The width and height inside the axes, in CSS pixels."""
        width, height, _ = self.pointer.box_size
        return (
            max((width or 900) - _MARGIN["left"] - _MARGIN["right"], 16),
            max((height or 400) - _MARGIN["top"] - _MARGIN["bottom"], 16),
        )

    @property
    def pixel(self) -> tuple[float, float]:
        """The width and height of one CSS pixel, in data units."""
        return self.limits.width / self.size[0], self.limits.height / self.size[1]

    @property
    def image_size(self) -> tuple[int, int]:
        """The width and height that the painter is asked for: more on a sharp screen."""
        sharpness = min(max(self.pointer.box_size[2], 1), 2)
        return round(self.size[0] * sharpness), round(self.size[1] * sharpness)

    def label_axes(self, x: str, y: str, *, x_unit: float = 1.0, y_unit: float = 1.0) -> None:
        """Name the axes. A unit is what one counts for in the data: 1000 for km, 0.001 for ms."""
        self.x_axis.label, self.y_axis.label = x, y
        self._units = (x_unit, y_unit)
        self._move_axes()

    def name_axes(self, x: str, x_unit: Unit | None, y: str, y_unit: Unit) -> None:
        """Count the axes in these units, which follow their names. x may have none."""
        x, x_size = (f"{x} ({x_unit.name})", x_unit.size) if x_unit else (x, 1.0)
        self.label_axes(x, f"{y} ({y_unit.name})", x_unit=x_size, y_unit=y_unit.size)

    def add(self, mark: Any) -> Any:
        """Put a bqplot mark that uses `scales` on top, and return it."""
        self.figure.marks = [*self.figure.marks, mark]
        return mark

    def add_line(self, color: str = INK, width: float = 1.5, **style: Any) -> bqplot.Lines:
        """Add an empty line, to be filled by `set_points`. NaN breaks it into pieces."""
        return self.add(
            bqplot.Lines(scales=self.scales, colors=[color], stroke_width=width, **style)
        )

    def add_points(self, color: str = INK, size: int = 24, **style: Any) -> bqplot.Scatter:
        """Add an empty scatter, of markers `size` pixels in area. Thousands of them are slow."""
        return self.add(
            bqplot.Scatter(scales=self.scales, colors=[color], default_size=size, **style)
        )

    def set_home(self, home: Limits, *, keep_zoom: bool = True) -> None:
        """Set the whole view, and go there unless the user has zoomed or panned."""
        follow = not keep_zoom or self.limits == self.home
        self.home = Limits(*map(float, home))
        if follow:
            self.reset()

    def reset(self) -> None:
        """Go back to `home`."""
        self.limits = self.home

    def zoom(
        self, x_factor: float, y_factor: float, about: tuple[float, float] | None = None
    ) -> None:
        """Multiply the visible spans, keeping the point `about` (or the middle) in place."""
        view = self.limits
        x, y = about or (view.x_min + view.width / 2, view.y_min + view.height / 2)
        self.limits = view.scaled(
            _allowed_factor(x_factor, view.width / self.home.width),
            _allowed_factor(y_factor, view.height / self.home.height),
            x,
            y,
        )

    def pan(self, x_share: float, y_share: float) -> None:
        """Move the view toward larger x and y by these shares of its spans."""
        view = self.limits
        self.limits = view.shifted(x_share * view.width, y_share * view.height)

    def on(self, kind: str, callback: Callable[[PointerEvent], object]) -> None:
        """Call `callback` with each `PointerEvent` of this kind, such as "click" or "hover"."""
        self.pointer.draws |= kind in ("drag", "release")
        self.pointer.hovers |= kind in ("hover", "leave")
        self.pointer.on(kind, self.status.guard(callback))

    def on_keys(self, actions: Mapping[str, Callable[[PointerEvent], object]]) -> None:
        """Bind keys, named as in `PointerEvent.key`, while the plot has the focus."""
        self._key_actions.update(actions)
        self.pointer.bound_keys = list(self._key_actions)

    def nearest(
        self, event: PointerEvent, x: ArrayLike, y: ArrayLike, within: float = 12
    ) -> int | None:
        """The index of the point nearest to an event on screen, if `within` so many pixels."""
        across, down = np.asarray(x, float) - event.x, np.asarray(y, float) - event.y
        pixels = np.hypot(across / self.pixel[0], down / self.pixel[1])
        return int(np.nanargmin(pixels)) if np.any(pixels <= within) else None

    def set_painter(self, painter: Painter | None) -> None:
        """Draw an image under the marks now, and again after each zoom, pan and resize."""
        self._painter = painter
        self.repaint()

    def repaint(self) -> None:
        """Call the painter now, on this thread."""
        self._painting()
        self._painting.flush()

    @traitlets.validate("limits")
    def _checked_limits(self, proposal: Mapping[str, Iterable[float]]) -> Limits:
        limits = Limits(*map(float, proposal["value"]))
        if not (np.isfinite(limits).all() and limits.width > 0 and limits.height > 0):
            raise traitlets.TraitError(f"limits must be finite, with min < max: {limits}")
        return limits

    @traitlets.observe("limits")
    def _view_changed(self, _change: object) -> None:
        self._move_axes()
        if self._painter is not None:
            self._painting()

    def _reset_unless_drawing(self, _event: PointerEvent) -> None:
        if not self.pointer.draws:
            self.reset()

    def _move_axes(self) -> None:
        view = self.limits
        # Ticks from 0 to 1 on a plot that has never had data would read as values.
        (self.add_class if view == _BLANK else self.remove_class)("wb-blank")
        for name, axis, span, unit, room in [
            ("x", self.x_axis, view[:2], self._units[0], self.size[0] / 80),
            ("y", self.y_axis, view[2:], self._units[1], self.size[1] / self._tick_gap),
        ]:
            low, high = span[0] / unit, span[1] / unit
            set_range(self.scales[name], *span)
            set_range(axis.scale, low, high)
            axis.tick_values = round_ticks(low, high, max(room, 3))
        self.pointer.edges = [view.x_min, view.x_max, *self._bottom_and_top(view)]

    def _bottom_and_top(self, view: Limits) -> list[float]:
        return [view.y_max, view.y_min] if self._y_down else [view.y_min, view.y_max]

    def _paint(self) -> None:
        view, painter = self.limits, self._painter
        picture = _picture(painter(view, *self.image_size) if painter else None)
        # bqplot repaints only for a new Image widget.
        with self._image.hold_sync():
            self._image.image = picture
            self._image.x, self._image.y = view[:2], self._bottom_and_top(view)
        self._pictures.append(picture)
        # The browser may still be loading the last few.
        if len(self._pictures) > 4:
            stale = self._pictures.popleft()
            stale.layout.close()
            stale.close()


def set_points(mark: bqplot.Mark, x: ArrayLike, y: ArrayLike) -> None:
    """Give a line or scatter new data in one step, so that x and y never differ in length."""
    x, y = np.asarray(x, float), np.asarray(y, float)
    if all(np.array_equal(*pair, equal_nan=True) for pair in [(x, mark.x), (y, mark.y)]):
        return
    with mark.hold_sync():
        mark.x, mark.y = x, y


def _scale(reverse: bool) -> bqplot.LinearScale:
    return bqplot.LinearScale(min=0.0, max=1.0, reverse=reverse, allow_padding=False)


def set_range(scale: bqplot.Scale, low: float, high: float) -> None:
    """Move both ends of a scale in one step."""
    with scale.hold_sync():
        scale.min, scale.max = low, high


def round_ticks(low: float, high: float, most: float) -> Doubles:
    """Round values between two limits, about `most` of them at most."""
    # bqplot always draws about ten, which collide on a small plot. `round_values` would do, but it
    # loads Matplotlib, which the Data and Pick panels do not otherwise wait for.
    least_step = (high - low) / most
    steps = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(least_step))
    step = steps[np.argmax(steps >= least_step)]
    if np.floor(high / step) <= np.ceil(low / step):  # One tick alone gives no scale.
        step = steps[steps < step].max(initial=steps[0] / 2)
    return np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0


def _allowed_factor(factor: float, share_of_home: float) -> float:
    lost = share_of_home < _DEEPEST_ZOOM if factor < 1 else share_of_home > _WIDEST_ZOOM
    return 1.0 if lost else factor


def png_of(pixels: Bytes) -> bytes:
    """Compressed for speed rather than size, as it is sent only once."""
    png = io.BytesIO()
    PIL.Image.fromarray(pixels).save(png, "png", compress_level=1, compress_type=zlib.Z_RLE)
    return png.getvalue()


def _picture(pixels: Bytes | None) -> ipywidgets.Image:
    pixels = np.zeros((1, 1, 4), np.uint8) if pixels is None else pixels
    return ipywidgets.Image(value=png_of(pixels), format="png")
