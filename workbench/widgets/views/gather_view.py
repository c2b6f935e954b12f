"""The plot of one gather, with picks and computed times over it."""

from collections.abc import Sequence

import bqplot
import numpy as np

from workbench.core.arrays import Bytes
from workbench.core.errors import InputError
from workbench.processing.gathers.picture import Picture
from workbench.processing.gathers.spread import Spread
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.plot import Plot, round_ticks, set_points, set_range
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.views.gather_marks import CLOSEST_STEMS, Stroke

HEIGHT = "max(340px, calc(100vh - 385px))"
_CLOSEST_WIGGLES = 4.2  # pixels


class GatherView(Plot):
    """Draws what it is given, and knows nothing of the project."""

    def __init__(self, status: StatusLine) -> None:
        self.picture: Picture | None = None
        self._leg_axes: list[bqplot.Axis] = []
        super().__init__("", "", status=status, height=HEIGHT, y_down=True, grid=False)
        self.add_class("wb-gather")
        self._selection = self.add_line("#ffd43b", 9, opacities=[0.45])
        self._cursor = self.add_line("#4d7cff", 1.5, opacities=[0.7])
        self._lines: list[bqplot.Lines] = []
        self.set_painter(self._draw_traces)

    @property
    def stride(self) -> int:
        """Every so many traces are drawn: more than one where wiggles would crowd."""
        return self._stride(self.picture, self.limits)

    def show(self, picture: Picture | None) -> None:
        self.picture = picture
        wiggles = picture is not None and picture.display == "wiggle"
        (self.add_class if wiggles else self.remove_class)("wb-wiggles")
        self._move_axes()
        self.repaint()

    def follow(self, spread: Spread, time_range: tuple[float, float]) -> None:
        """Move `home` to the gather about to be shown, keeping the user's zoom on each axis."""
        view, old, home = self.limits, self.home, Limits(*spread.extent, *time_range)
        if view[:2] == old[:2]:
            view = view._replace(x_min=home.x_min, x_max=home.x_max)
        elif not np.any((spread.positions > view.x_min) & (spread.positions < view.x_max)):
            middle = view.x_min + view.width / 2
            view = view.shifted(
                spread.positions[abs(spread.positions - middle).argmin()] - middle, 0
            )
        if view[2:] == old[2:]:
            view = view._replace(y_min=home.y_min, y_max=home.y_max)
        elif self.picture is not None and np.array_equal(self.picture.spread.rows, spread.rows):
            # Under a new correction, stay with the same part of the middle trace.
            column = abs(spread.positions - view.x_min - view.width / 2).argmin()
            middle = view.y_min + view.height / 2
            moved = spread.drawn_times(column, self.picture.spread.true_times(column, middle))
            view = view.shifted(0, float(np.nan_to_num(moved - middle)))
        self.home, self.limits = home, view

    def reset_distance(self) -> None:
        self.limits = self.limits._replace(x_min=self.home.x_min, x_max=self.home.x_max)

    def reveal(self, x: float, time: float | None) -> None:
        """Bring a point into view, near enough to tell its trace from the next."""
        view = self.limits
        if self.picture is not None:
            apart = self.picture.spread.spacing / self.pixel[0]
            view = view.scaled(1 if apart >= _CLOSEST_WIGGLES else apart / CLOSEST_STEMS, 1, x, 0)
        if not view.x_min < x < view.x_max:
            view = view.shifted(x - view.x_min - view.width / 2, 0)
        if time is not None and not view.y_min < time < view.y_max:
            view = view.shifted(0, time - view.y_min - view.height / 2)
        self.limits = view

    def column_at(self, x: float) -> int | None:
        """The drawn trace beside `x`, if there is one."""
        if self.picture is None or not np.isfinite(x):
            return None
        spread, stride = self.picture.spread, self.stride
        return spread.column_at(x, max(stride * spread.spacing, 8 * self.pixel[0]), stride)

    def draw(self, strokes: Sequence[Stroke]) -> None:
        """Put these lines over the traces, in place of the last. Only changes are sent."""
        while len(self._lines) < len(strokes):
            self._lines.append(self.add_line())
        for line in self._lines[len(strokes) :]:
            set_points(line, [], [])
        for line, stroke in zip(self._lines, strokes, strict=False):
            line.colors, line.stroke_width, line.line_style = [stroke.color], *stroke[3:]
            set_points(line, stroke.x, stroke.y)

    def read_ahead(self, picture: Picture) -> None:
        """Read the traces of `picture` that `show` would draw at the present zoom."""
        view = self.limits
        if view[:2] == self.home[:2]:
            view = Limits(*picture.spread.extent, *view[2:])
        picture.prepare(view, self.image_size[0], self._stride(picture, view))

    def mark_selection(self, column: int | None) -> None:
        self._mark(self._selection, column)

    def mark_cursor(self, column: int | None) -> None:
        self._mark(self._cursor, column)

    def _move_axes(self) -> None:
        super()._move_axes()
        spread, axes = self.picture.spread if self.picture else None, [self.x_axis]
        if spread is not None and any(leg.scale != 1 or leg.origin for leg in spread.legs):
            axes = self._axes_by_leg(spread)
        self.figure.axes = [axes[0], self.y_axis, *axes[1:]]

    def _axes_by_leg(self, spread: Spread) -> list[bqplot.Axis]:
        """Axes that lie on each other, each with ticks only under its own leg."""
        while len(self._leg_axes) < len(spread.legs) - 1:
            scale = bqplot.LinearScale(min=0.0, max=1.0, allow_padding=False)
            self._leg_axes.append(bqplot.Axis(scale=scale, grid_lines="none", tick_format="~g"))
        axes = [self.x_axis, *self._leg_axes][: len(spread.legs)]
        view, pixel = self.limits, self.pixel[0]
        for axis, leg, ends in zip(axes, spread.legs, spread.leg_ranges(*view[:2]), strict=True):
            left, right = ends[0] + 12 * pixel, ends[1] - 12 * pixel
            drawn = np.array([*view[:2], left, right])
            low, high, first, last = (drawn - leg.origin) / (leg.scale * self._units[0])
            set_range(axis.scale, low, high)
            room = max((right - left) / (80 * pixel), 2)
            # With no ticks bqplot would choose its own, so there is one out of sight.
            unseen = np.array([2 * high - low])
            axis.tick_values = round_ticks(first, last, room) if first < last else unseen
        return axes

    def _mark(self, line: bqplot.Lines, column: int | None) -> None:
        if column is None or self.picture is None:
            set_points(line, [], [])
        else:
            set_points(line, [self.picture.spread.positions[column]] * 2, self.limits[2:])

    def _stride(self, picture: Picture | None, view: Limits) -> int:
        if picture is None or picture.display != "wiggle":
            return 1
        apart = picture.spread.spacing * self.size[0] / view.width
        return max(int(np.ceil(_CLOSEST_WIGGLES / apart)), 1)

    def _draw_traces(self, view: Limits, width: int, height: int) -> Bytes | None:
        if (picture := self.picture) is None:
            return None
        try:
            return picture.pixels(view, width, height, self._stride(picture, view))
        except (InputError, OSError) as error:
            # A gather that cannot be read is left blank, so that nobody picks on the one before.
            self.status.error(error)
            self.picture = None
            return None
