"""A tomogram's section, drawn for whatever part of it is in view."""

from collections.abc import Iterable, Sequence
from html import escape

import contourpy
import ipywidgets
import matplotlib
import numpy as np
from matplotlib.colors import to_hex

from workbench.appraisal.resolution.checkerboard import RESOLVED, Checkerboard
from workbench.core.arrays import Bytes, Doubles
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.inversion.reflectors.reflector import Reflector
from workbench.plotting import style
from workbench.plotting.style import SectionScale
from workbench.widgets.kit.controls import checkbox, legend_html, row
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.plot import INK, Plot, set_points
from workbench.widgets.kit.pointer import PointerEvent
from workbench.widgets.kit.status import StatusLine

_MOST_MARKERS, _MOST_RAYS, _POINTS_IN_A_RAY = 300, 200, 40
_COLORS = matplotlib.colormaps[style.VELOCITY_COLORS]


def joined(pieces: list[Doubles]) -> tuple[Doubles, Doubles]:
    """The x and y of one line with gaps, from pieces of (x, y)."""
    gap = np.full((1, 2), np.nan)
    points = np.vstack([np.empty((0, 2)), *(part for piece in pieces for part in (piece, gap))])
    return points[:, 0], points[:, 1]


def _contours(x: Doubles, z: Doubles, values: Doubles, levels: Iterable[float]) -> list[Doubles]:
    tracer = contourpy.contour_generator(x, z, values, line_type="Separate")
    return [np.asarray(line) for level in levels for line in tracer.lines(level)]


class SectionView(ipywidgets.VBox):
    """Velocity, ground and stations. `contours`, `rays` and `mask` are its checkboxes."""

    def __init__(self, status: StatusLine, height: str = "250px") -> None:
        self.plot = Plot("Distance (m)", "Elevation (m)", status=status, height=height, grid=False)
        self.plot.add_class("wb-section")
        self.contours = checkbox("Contours", "At the velocities marked on the colour bar")
        self.rays = checkbox("Rays", "A sample of the rays of the picks")
        self.mask = checkbox("Fade where no ray passes", "There the model is only a continuation")
        self.contours.value = self.mask.value = True
        self._shown: tuple[Tomogram, SectionScale] | None = None
        self._contours = self.plot.add_line("black", 0.6, opacities=[0.7])
        self._rays = self.plot.add_line("white", 0.6, opacities=[0.6])
        self._ground, self._water = self.plot.add_line(), self.plot.add_line(style.RECEIVER_COLOR)
        self._resolved = self.plot.add_line(INK, 1.5, line_style="dashed")
        self._reflectors = self.plot.add_line(style.REFLECTOR_COLOR, 2)
        self._bars = self.plot.add_line(style.REFLECTOR_COLOR, 0.8)
        self._rays_of: Reflector | None = None
        self._painted: tuple[Tomogram, bool] | None = None
        self._receivers = self.plot.add_points(style.RECEIVER_COLOR, marker="triangle-down")
        self._shots = self.plot.add_points(style.SHOT_COLOR, marker="diamond")
        self._bar, self._readout = ipywidgets.HTML(), ipywidgets.HTML()
        self._key = ipywidgets.HTML()
        switches = [self.contours, self.rays, self.mask]
        super().__init__(
            [
                row(*switches, self._key, self._readout),
                ipywidgets.HBox([self.plot, self._bar]),
            ]
        )
        for switch in switches:
            switch.observe(status.guard(lambda _: self._draw()), "value")
        self.plot.on("hover", self._read_out)
        self.plot.on("leave", self._read_out)

    def show(
        self,
        tomogram: Tomogram | None,
        reflectors: Sequence[Reflector] = (),
        checkerboard: Checkerboard | None = None,
        rays_of: Reflector | None = None,
    ) -> None:
        """Draw a tomogram or nothing, with reflectors and the edge of what is resolved."""
        self._rays_of, tables = rays_of, [reflector.interface for reflector in reflectors]
        key = {"shots": style.SHOT_COLOR, "receivers": style.RECEIVER_COLOR}
        for reflector in reflectors:
            if reflector.finished:
                key[f"reflector: {reflector.bars_meaning}"] = style.REFLECTOR_COLOR
        self._key.value = legend_html(key) + (" &nbsp; ╌ resolved" if checkerboard else "")
        set_points(self._reflectors, *joined([table[["x", "z"]].to_numpy() for table in tables]))
        sides = [table[["x", side]].to_numpy() for table in tables for side in ("z_low", "z_high")]
        set_points(self._bars, *joined(sides))
        edge: list[Doubles] = []
        if checkerboard is not None:
            grid = checkerboard.grid
            edge = _contours(
                grid.x.to_numpy(), grid.z.to_numpy(), grid.correlation.to_numpy(), [RESOLVED]
            )
        set_points(self._resolved, *joined(edge))

        self._shown = None if tomogram is None else (tomogram, SectionScale.of(tomogram))
        if self._shown is not None:
            frame, length = self._shown[0].model.frame, self._shown[1].length
            top = frame.ceiling
            bottom = min(
                [frame.floor.min(), *(table.z.min() - 0.05 * frame.depth for table in tables)]
            )
            self.plot.label_axes(
                f"Distance ({length.name})",
                f"Elevation ({length.name})",
                x_unit=length.size,
                y_unit=length.size,
            )
            self.plot.set_home(Limits(frame.x[0], frame.x[-1], bottom, top + 0.05 * (top - bottom)))
        self._draw()

    def _draw(self) -> None:
        if (shown := self._shown) is None:
            self._painted = None
            stations = self._ground, self._water, self._shots, self._receivers
            for mark in (self._contours, self._rays, *stations):
                set_points(mark, [], [])
            self._bar.value = ""
            self.plot.set_painter(None)
            return
        tomogram, scale = shown
        set_points(self._ground, tomogram.ground.x, tomogram.ground.z)
        ground = tomogram.ground
        flooded = ground.surface(ground.x) > ground.z
        set_points(self._water, ground.x, np.where(flooded, ground.surface(ground.x), np.nan))
        marks = (self._shots, self._receivers)
        for mark, points in zip(marks, style.stations_of(tomogram), strict=True):
            mark.default_size = round(1.3 * style.marker_area(len(points)))
            set_points(mark, *points[:: 1 + len(points) // _MOST_MARKERS].T)
        set_points(self._contours, *joined(self._contour_lines(*shown)))
        rays = []
        if self.rays.value:
            rays = self._rays_of.rays() if self._rays_of else tomogram.illumination.rays
        rays = rays[:: 1 + len(rays) // _MOST_RAYS]
        sparse = [np.vstack([ray[:: 1 + len(ray) // _POINTS_IN_A_RAY], ray[-1]]) for ray in rays]
        set_points(self._rays, *joined(sparse))
        self._bar.value = color_bar(scale, self.mask.value)
        if self._painted != (tomogram, self.mask.value):
            self._painted = tomogram, self.mask.value
            self.plot.set_painter(lambda *view: self._pixels(tomogram, scale, *view))

    def _contour_lines(self, tomogram: Tomogram, scale: SectionScale) -> list[Doubles]:
        if not self.contours.value:
            return []
        frame = tomogram.model.frame
        along = np.linspace(frame.x[0], frame.x[-1], 300)
        x, z = np.broadcast_arrays(along, frame.elevation(along, np.linspace(0, 1, 60)[:, None]))
        velocity = tomogram.model.at(x, z)
        if self.mask.value:
            velocity[tomogram.illumination.reached(x, z) < 0.5] = np.nan
        return _contours(x, z, velocity, scale.contours)

    def _pixels(
        self, tomogram: Tomogram, scale: SectionScale, view: Limits, width: int, height: int
    ) -> Bytes:
        # The model is smooth along the line, so the browser can fill in every other column.
        width, height = min(width // 2, 700), min(height, 400)
        x = view.x_min + view.width * (np.arange(width) + 0.5) / width
        z = view.y_max - view.height * (np.arange(height)[:, None] + 0.5) / height
        share = (tomogram.model.at(x, z) - scale.slowest) / (scale.fastest - scale.slowest)
        pixels = _COLORS(share, bytes=True)
        opacity = tomogram.model.frame.contains(x, z).astype(float)
        if self.mask.value:
            opacity *= 1 - style.VEIL * (1 - tomogram.illumination.reached(x, z))
        pixels[..., 3] = np.clip(255 * opacity, 0, 255)
        return pixels

    def _read_out(self, event: PointerEvent) -> None:
        text = ""
        if (shown := self._shown) and np.isfinite(speed := shown[0].velocity(event.x, event.y)):
            length, hits = shown[1].length, shown[0].illumination.coverage(event.x, event.y)
            place = f"x {length.describe(event.x)}, z {length.describe(event.y)}"
            text = f"{place}: <b>{speed:.0f} m/s</b>, {hits:.0f} rays"
        self._readout.value = text


def color_bar(scale: SectionScale, masked: bool) -> str:
    stops = ", ".join(to_hex(_COLORS(share)) for share in np.linspace(0, 1, 16))
    span = scale.fastest - scale.slowest
    ticks = "".join(
        f'<span style="position: absolute; left: 14px; white-space: nowrap; '
        f'transform: translateY(50%); bottom: {100 * (level - scale.slowest) / span:.1f}%">'
        f"–&nbsp;{level:g}</span>"
        for level in scale.contours
    )
    note = escape(style.VEIL_LABEL) if masked else ""
    return (
        '<div style="width: 84px; font-size: 11px; line-height: 12px">Velocity (m/s)'
        '<div style="position: relative; width: 14px; height: 180px; margin: 8px 0; '
        f'background: linear-gradient(to top, {stops})">{ticks}</div>{note}</div>'
    )
