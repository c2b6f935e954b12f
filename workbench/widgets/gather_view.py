"""The plot of one gather, with picks and computed times over it."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import cycle

import bqplot
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from workbench.processing.raster import Placement, draw_density, draw_wiggles
from workbench.processing.spread import Spread
from workbench.survey.picks import FIRST
from workbench.widgets.limits import Limits
from workbench.widgets.plot import Plot, set_points
from workbench.widgets.status import StatusLine

# Chosen to stand out on white, grey and black alike.
MODEL_COLOR = "#00b8d9"
_FIRST_COLOR = "#ff3b1f"
_PHASE_COLORS = ["#2fbf2f", "#e040fb", "#f5a800", "#4d7cff", "#ff7eb6", "#a1a800"]
_CLOSEST_WIGGLES, _CLOSEST_STEMS = 4.2, 10  # pixels


@dataclass(frozen=True, eq=False)
class Picture:
    """Processed traces, in the order of `spread`. Replaced whole, as another thread paints it."""

    spread: Spread
    amplitudes: NDArray[np.float32]
    first_sample: float
    sample_interval: float
    display: str
    gain: float


def phase_colors(phases: Iterable[str]) -> dict[str, str]:
    later = [phase for phase in phases if phase != FIRST]
    return {FIRST: _FIRST_COLOR, **dict(zip(later, cycle(_PHASE_COLORS)))}


class GatherView(Plot):
    """Draws what it is given, and knows nothing of the project."""

    def __init__(self, status: StatusLine) -> None:
        self.picture: Picture | None = None
        height = "max(340px, calc(100vh - 325px))"
        super().__init__("", "", status=status, height=height, y_down=True, grid=False)
        self.add_class("wb-gather")
        self._selection = self.add_line("#ffd43b", 9, opacities=[0.45])
        self._cursor = self.add_line("#4d7cff", 1.5, opacities=[0.7])
        self._model = self.add_line(MODEL_COLOR, 2)
        self._phase_lines: list[bqplot.Lines] = []
        self.set_painter(self._draw_traces)

    @property
    def pixel(self) -> tuple[float, float]:
        """The width and height of one pixel, in data units."""
        return self.limits.width / self.size[0], self.limits.height / self.size[1]

    @property
    def stride(self) -> int:
        """Every so many traces are drawn: more than one where wiggles would crowd."""
        picture = self.picture
        if picture is None or picture.display != "wiggle":
            return 1
        return max(int(np.ceil(_CLOSEST_WIGGLES * self.pixel[0] / picture.spread.spacing)), 1)

    def show(self, picture: Picture | None) -> None:
        self.picture = picture
        wiggles = picture is not None and picture.display == "wiggle"
        (self.add_class if wiggles else self.remove_class)("wb-wiggles")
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
            # Under a new reduction velocity, stay with the same part of the middle trace.
            column = abs(spread.positions - view.x_min - view.width / 2).argmin()
            view = view.shifted(0, self.picture.spread.shifts[column] - spread.shifts[column])
        self.home, self.limits = home, view

    def reset_distance(self) -> None:
        self.limits = self.limits._replace(x_min=self.home.x_min, x_max=self.home.x_max)

    def reveal(self, x: float, time: float | None) -> None:
        """Bring a point into view, near enough to tell its trace from the next."""
        view = self.limits
        if self.picture is not None:
            apart = self.picture.spread.spacing / self.pixel[0]
            view = view.scaled(1 if apart >= _CLOSEST_WIGGLES else apart / _CLOSEST_STEMS, 1, x, 0)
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

    def draw_picks(self, picks: pd.DataFrame, colors: dict[str, str], active: str) -> None:
        """Windows as I-beams, and upper bounds as triangles that stand on t2."""
        while len(self._phase_lines) < len(colors):
            self._phase_lines.append(self.add_line())
        for line in self._phase_lines[len(colors) :]:
            set_points(line, [], [])
        for line, (phase, color) in zip(self._phase_lines, colors.items(), strict=False):
            line.colors, line.stroke_width = [color], 2.0 if phase == active else 1.2
            set_points(line, *self._outlines(picks[picks.phase == phase]))

    def draw_model(self, spread: Spread | None, times: ArrayLike | None = None) -> None:
        if spread is None:
            set_points(self._model, [], [])
        else:
            set_points(self._model, spread.positions, np.asarray(times) - spread.shifts)

    def mark_selection(self, column: int | None) -> None:
        self._mark(self._selection, column)

    def mark_cursor(self, column: int | None) -> None:
        self._mark(self._cursor, column)

    def _mark(self, line: bqplot.Lines, column: int | None) -> None:
        if column is None or self.picture is None:
            set_points(line, [], [])
        else:
            set_points(line, [self.picture.spread.positions[column]] * 2, self.limits[2:])

    def _outlines(self, picks: pd.DataFrame) -> tuple[ArrayLike, ArrayLike]:
        if picks.empty or self.picture is None:
            return [], []
        spread, (across, down) = self.picture.spread, self.pixel
        columns = spread.table.index.get_indexer(picks.index)
        t1, t2 = (picks[name].to_numpy() - spread.shifts[columns] for name in ("t1", "t2"))
        bound = np.isnan(t1)[:, None]
        half = np.clip(0.35 * spread.spacing, 2 * across, 7 * across)
        gap = np.full_like(t2, np.nan)
        x = np.where(bound, [-1, 1, 0, -1, 0, 0, 0], [-1, 1, 0, 0, -1, 1, 0])
        triangle = np.column_stack([t2, t2, t2 - 9 * down, t2, gap, gap, gap])
        y = np.where(bound, triangle, np.column_stack([t1, t1, t1, t2, t2, t2, gap]))
        # Crowded stems would merge into a band that hides the very onset.
        lanes = spread.positions[columns] // (_CLOSEST_STEMS * across)
        y[pd.Index(lanes).duplicated() & ~bound[:, 0], 2:4] = np.nan
        return (spread.positions[columns, None] + half * x).ravel(), y.ravel()

    def _draw_traces(self, view: Limits, width: int, height: int) -> NDArray[np.uint8] | None:
        picture = self.picture
        if picture is None:
            return None
        spread, across, down = picture.spread, width / view.width, height / view.height
        place = Placement(
            columns=(spread.positions - view.x_min) * across,
            first_rows=(picture.first_sample - spread.shifts - view.y_min) * down,
            rows_per_sample=picture.sample_interval * down,
            spacing=spread.spacing * across,
            width=width,
            height=height,
        )
        if picture.display == "density":
            return draw_density(picture.amplitudes, place, picture.gain)
        return draw_wiggles(picture.amplitudes, place, picture.gain, self.stride)
