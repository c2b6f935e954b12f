"""A `Section` as bqplot draws it, for whatever part of it is in view."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any

import bqplot
import numpy as np

from workbench.core.arrays import Bytes, Doubles
from workbench.plotting import style
from workbench.plotting.section import Lines, Section
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.plot import INK, Plot, set_points
from workbench.widgets.kit.status import StatusLine

_MOST_MARKERS, _MOST_PIECES, _MOST_POINTS = 300, 200, 8000
_MOST_PIXELS = (700, 400)
_SHAPES = {"shot": "diamond", "receiver": "triangle-down"}


def joined(pieces: Sequence[Doubles]) -> tuple[Doubles, Doubles]:
    """The x and y of one line with gaps, from pieces of (x, y)."""
    gap = np.full((1, 2), np.nan)
    points = np.vstack([np.empty((0, 2)), *(part for piece in pieces for part in (piece, gap))])
    return points[:, 0], points[:, 1]


class SectionPlot(Plot):
    """Draws a section under any marks that are added to it. `options` are those of a `Plot`."""

    def __init__(self, status: StatusLine, height: str, **options: Any) -> None:
        labels = "Distance (m)", "Elevation (m)"
        super().__init__(*labels, status=status, height=height, grid=False, **options)
        self.section: Section | None = None
        # A mark for each style that has been drawn, since making one is slow.
        self._marks: dict[Hashable, bqplot.Mark] = {}
        self._painted: object = None
        self.pointer.observe(self._keep_shape, "box_size")

    def show(
        self,
        section: Section | None,
        *,
        frame: bool = True,
        coarseness: float = 1.3,
        subject: object = None,
    ) -> None:
        """Draw a section, or nothing.

        `frame` fits the axes to it. A pixel of its image is `coarseness` pixels of the screen. The
        image is painted again only when the field changes or, if one is given, its `subject`.
        """
        self.section, drawn = section, {} if section is None else self._parts(section)
        for key, mark in self._marks.items():
            set_points(mark, *drawn.get(key, ([], [])))
        if section is not None and frame:
            self.frame()
        look = section and (subject or section.field, section.scale, section.coverage, coarseness)
        if look != self._painted:
            self._painted = look
            self.set_painter(partial(self._pixels, section, coarseness) if section else None)

    def frame(self) -> None:
        """Name the axes, and make the section their home. Maps and tall ones keep their shape."""
        if (section := self.section) is None:
            return
        home, size = Limits(*section.limits), section.length_unit.size
        if section.is_map or section.is_tall:
            stretch = home.width / home.height * self.size[1] / self.size[0]
            middle = np.mean(home[:2]), np.mean(home[2:])
            home = home.scaled(max(1 / stretch, 1), max(stretch, 1), *map(float, middle))
        else:  # Room for the markers at the ends.
            home = home.scaled(1.02, 1, float(np.mean(home[:2])), 0)
        self.label_axes(*section.axis_labels, x_unit=size, y_unit=size)
        self.set_home(home)

    def _keep_shape(self, _change: object) -> None:
        if self.section is not None and self.section.is_tall:
            self.frame()

    def _parts(self, section: Section) -> dict[Hashable, Sequence[Doubles]]:
        """The x and y for each mark."""
        styles: dict[Lines, list[Doubles]] = {}
        for each in [*_implied_lines(section), *section.lines]:
            styles.setdefault(each._replace(pieces=(), label=""), []).extend(_thinned(each.pieces))
        drawn: dict[Hashable, Sequence[Doubles]] = {}
        for key, pieces in styles.items():
            dashes = "dashed" if key.dashed else "solid"
            look: dict[str, Any] = {"opacities": [key.opacity], "line_style": dashes}
            self._mark(key, partial(self.add_line, key.color or INK, key.width, **look))
            drawn[key] = joined(pieces)
        for points, shape, color, _ in section.markers:
            look = {
                "marker": _SHAPES.get(shape, shape),
                "stroke": "black" if color == "white" else None,
            }
            mark = self._mark((shape, color), partial(self.add_points, color, **look))
            mark.default_size = round(
                1.3 * min(style.MARKER_SIZES[shape], 1) * style.marker_area(len(points))
            )
            drawn[shape, color] = tuple(points[:: 1 + len(points) // _MOST_MARKERS].T)
        return drawn

    def _mark(self, key: Hashable, add: Callable[[], bqplot.Mark]) -> bqplot.Mark:
        if key not in self._marks:
            self._marks[key] = add()
            ours = sorted(self._marks.values(), key=_height)
            image, *others = (mark for mark in self.figure.marks if mark not in ours)
            self.figure.marks = [image, *ours, *others]
        return self._marks[key]

    def _pixels(self, section: Section, coarseness: float, view: Limits, *_: int) -> Bytes:
        width, height = np.minimum(np.divide(self.size, coarseness), _MOST_PIXELS).astype(int)
        x, z = view.pixel_centres(width, height)
        pixels = section.pixels(x, z[:, None])
        pixels[..., 3] *= section.contains(x, z[:, None])
        return pixels


def _height(mark: bqplot.Mark) -> float:
    """Markers lie over lines, and shots over all. Thick lines lie over thin ones, such as rays."""
    return (
        100 + (mark.marker == "diamond") if isinstance(mark, bqplot.Scatter) else mark.stroke_width
    )


def _implied_lines(section: Section) -> list[Lines]:
    """The contours, the water's surface, and the boundaries between their bounds."""
    contours = section.contours(section.levels) if section.levels else []
    lines = [Lines([piece for pieces in contours for piece in pieces], "black", 0.6, 0.7)]
    if (level := section.water_level) is not None:
        surface = np.c_[section.x, np.where(section.top < level, level, np.nan)]
        lines.append(Lines([surface], style.RECEIVER_COLOR, 1.5))
    for table, *_ in section.boundaries:
        for name, width in ("z", 2), ("z_low", 0.8), ("z_high", 0.8):
            lines.append(Lines([table[["x", name]].to_numpy()], style.REFLECTOR_COLOR, width))
    return lines


def _thinned(pieces: Sequence[Doubles]) -> list[Doubles]:
    """Few enough points for the browser to keep up. Only crowds, such as rays, have more."""
    pieces = pieces[:: 1 + len(pieces) // _MOST_PIECES]
    every = 1 + sum(map(len, pieces)) // _MOST_POINTS
    return [np.vstack([piece[:-1:every], piece[-1:]]) for piece in pieces]
