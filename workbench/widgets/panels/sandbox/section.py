"""The sandbox's section: velocity, boundaries, handles, wavefronts and rays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import bqplot
import ipywidgets
import matplotlib
import numpy as np
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from workbench.appraisal.resolution.recovery import Recovery
from workbench.appraisal.resolution.recovery_figure import ERROR_RANGE
from workbench.core.arrays import Bytes, Doubles
from workbench.forward.sketch_times import on_the_ground
from workbench.models.sketch.sketch import Sketch
from workbench.plotting import style
from workbench.plotting.units import Unit, distance_unit
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.plot import INK, Plot, set_points
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.panels.sandbox.handles import Handle
from workbench.widgets.views.section_view import joined

SIDE = {"width": "205px", "flex": "none", "overflow": "hidden auto", "margin": "0"}
_LABEL_PIXELS = (34, 11)
_WAVE_COLORS = ["#e69f00", "#e7298a", "#56b4e9", "#009e73", "#cc79a7", "#d55e00"]


def wave_color(boundary: int) -> str:
    """Of a boundary and its reflection, or for 0 of the first arrival."""
    return _WAVE_COLORS[(boundary - 1) % len(_WAVE_COLORS)] if boundary else INK


def set_lines(mark: bqplot.Lines, x: Doubles, rows: Sequence[Doubles], colors: list[str]) -> None:
    """Give one mark several lines on the same x, which takes one message and one redraw."""
    mark.colors = colors or [INK]
    set_points(mark, x if rows else [], np.squeeze(np.array(rows)))


def label_distance(
    plot: Plot, sketch: Sketch, y_name: str = "Elevation", y_unit: Unit | None = None
) -> None:
    """Name a plot's axes in the units that suit the line."""
    length = distance_unit(float(np.ptp(sketch.layers.extent)))
    y_unit = y_unit or length
    names = f"Distance ({length.name})", f"{y_name} ({y_unit.name})"
    plot.label_axes(*names, x_unit=length.size, y_unit=y_unit.size)


class LowPlot(Plot):
    """A plot with closer ticks up its side, as it has little height."""

    def _move_axes(self) -> None:
        low, high = np.array(self.limits[2:]) / self._units[1]
        ticks = MaxNLocator(max(self.size[1] // 22, 3), steps=[1, 2, 5, 10]).tick_values(low, high)
        with self.y_axis.hold_sync():
            super()._move_axes()
            self.y_axis.tick_values = ticks[(ticks >= low) & (ticks <= high)]


@dataclass(frozen=True)
class _Scale:
    label: str
    colors: str
    low: float
    high: float

    def html(self) -> str:
        colors, span = matplotlib.colormaps[self.colors], self.high - self.low
        stops = ", ".join(to_hex(colors(share)) for share in np.linspace(0, 1, 16))
        ticks = "".join(
            f'<span style="position: absolute; top: 13px; transform: translateX(-50%); '
            f'left: {100 * (tick - self.low) / span:.1f}%">{tick:g}</span>'
            for tick in MaxNLocator(4).tick_values(self.low, self.high)
            if self.low <= tick <= self.high
        )
        return (
            f'{self.label}<div style="position: relative; height: 12px; margin: 0 14px 22px 10px; '
            f'background: linear-gradient(to right, {stops})">{ticks}</div>'
        )


class SandboxSection(ipywidgets.HBox):
    """Draws what it is given, and knows nothing of editing. `controls` go under the colour bar."""

    def __init__(self, status: StatusLine, controls: Sequence[ipywidgets.Widget]) -> None:
        plot = LowPlot("Distance (m)", "Elevation (m)", status=status, height="100%", grid=False)
        self.plot = plot.add_class("wb-sketch")
        self._fronts = plot.add_line("white", 0.8, opacities=[0.55])
        self._rays = plot.add_line("white", 1, opacities=[0.9])
        self._boundaries, self._outlines = plot.add_line(INK, 2), plot.add_line("white", 1.5)
        self._receivers = plot.add_points(style.RECEIVER_COLOR, 22, marker="triangle-down")
        self._shots = plot.add_points(style.SHOT_COLOR, 16, marker="diamond")
        self._selected = plot.add_points("#e8590c", 330, fill=False, stroke_width=2)
        self._nodes = plot.add_points("white", 60, stroke="black")
        self._speeds = plot.add(
            bqplot.Label(scales=plot.scales, colors=["white"], default_size=12, align="middle")
        )
        self._shot = plot.add_points(style.SHOT_COLOR, 170, marker="diamond", stroke="white")
        self._bar, self._note = ipywidgets.HTML(), ipywidgets.HTML()
        self._scale = _Scale("", style.VELOCITY_COLORS, 0, 1)
        self._painted: tuple[object, ...] = ()
        self._interval = ""
        side = ipywidgets.VBox([self._bar, *controls, self._note], layout=SIDE)
        super().__init__([plot, side], layout={"flex": "5 1 0", "min_height": "0"})
        plot.observe(self._write_note, "limits")
        plot.pointer.observe(self._write_note, "box_size")

    def frame(self, sketch: Sketch, shots: Doubles, receivers: Doubles) -> None:
        """Fit the axes and the colours to a model, and mark the x of a survey's stations."""
        model, velocity = sketch.rough_layers, 1 / sketch.mesh()[1]
        (start, end), top = model.extent, model.boundaries[0].values.max()
        bottom, margin = model.floor.values.min(), 0.012 * (end - start)
        room = top - bottom
        label_distance(self.plot, sketch)
        self.plot.set_home(
            Limits(start - margin, end + margin, bottom - 0.04 * room, top + 0.14 * room)
        )
        ends = MaxNLocator(20).tick_values(0.9 * velocity.min(), 1.1 * velocity.max())
        self._scale = _Scale("Velocity (m/s)", style.VELOCITY_COLORS, ends[0], ends[-1])
        shots, receivers = (x[:: 1 + len(x) // 64] for x in (shots, receivers))
        set_points(self._shots, shots, model.boundary(0, shots))
        set_points(self._receivers, *on_the_ground(sketch, receivers).T)

    def show_handles(self, handles: Sequence[Handle], selected: Handle | None) -> None:
        """The shot, the nodes of boundaries, and velocities as numbers."""
        for mark, chosen in [
            (self._shot, [each for each in handles if each.kind == "shot"]),
            (self._nodes, [each for each in handles if each.kind == "top"]),
            (self._selected, [selected] if selected and not selected.is_velocity else []),
        ]:
            set_points(mark, [each.x for each in chosen], [each.z for each in chosen])
        speeds = [each for each in handles if each.is_velocity]
        texts = self._labels(speeds, selected)
        with self._speeds.hold_sync():
            if texts != list(self._speeds.text if self._speeds.text is not None else []):
                self._speeds.text = texts
            set_points(self._speeds, [each.x for each in speeds], [each.z for each in speeds])

    def _labels(self, speeds: Sequence[Handle], selected: Handle | None) -> list[str]:
        """A number that would cover another shrinks to a dot, until the view is zoomed."""
        view, texts, taken = self.plot.limits, {}, np.empty((0, 2))
        label = np.array([view.width, view.height]) / self.plot.size * _LABEL_PIXELS
        for each in sorted(speeds, key=lambda each: each == selected)[::-1]:
            if (np.abs(taken - (each.x, each.z)) < label).all(axis=1).any():
                texts[each] = "·"
            else:
                texts[each] = ("[{:.0f}]" if each == selected else "{:.0f}").format(each.value)
                taken = np.vstack([taken, (each.x, each.z)])
        return [texts[each] for each in speeds]

    def show_lines(self, sketch: Sketch) -> None:
        """The boundaries, each in the colour of its reflection, and the bodies' outlines."""
        model, reflectors = sketch.rough_layers, sketch.reflectors
        numbers = range(len(model.boundaries))
        colors = [wave_color(k) if k in reflectors or not k else "#999" for k in numbers]
        lines = [model.boundary(k, model.breaks) for k in numbers]
        set_lines(self._boundaries, model.breaks, lines, colors)
        loops = [np.array([*body.outline, body.outline[0]]) for body in sketch.bodies]
        set_points(self._outlines, *joined(loops))

    def show_waves(self, rays: list[Doubles], fronts: list[Doubles], interval: str) -> None:
        """Paths of (x, z), and in words the time between fronts."""
        for mark, paths in (self._rays, rays), (self._fronts, fronts):
            set_points(mark, *joined([np.vstack([path[:-1:2], path[-1:]]) for path in paths]))
        self._interval = f"Wavefronts every {interval}<br>" if fronts else ""
        self._write_note()

    def show_model(self, sketch: Sketch, draft: bool) -> None:
        """Its velocity; a `draft` has a quarter of the pixels."""
        model = sketch.rough_layers

        def field(x: Doubles, z: Doubles) -> tuple[Doubles, NDArray]:
            inside = (z <= model.boundary(0, x)) & (z >= model.boundary(-1, x))
            return sketch.at(x, z), inside & (x >= model.extent[0]) & (x <= model.extent[1])

        subject = sketch.layers, sketch.bodies, sketch.roughness
        self._paint(field, self._scale, subject, 3 if draft else 1.3)

    def show_recovery(self, recovery: Recovery, as_error: bool) -> None:
        """A tomogram on the model's colour scale, or its error; faded where no ray passes."""
        tomogram = recovery.tomogram

        def field(x: Doubles, z: Doubles) -> tuple[Doubles, NDArray]:
            values = (recovery.error_percent if as_error else tomogram.velocity)(x, z)
            veil = style.VEIL * (1 - tomogram.illumination.reached(x, z))
            return values, np.isfinite(values) * (1 - veil)

        errors = _Scale("Recovered − true (%)", style.SIGNED_COLORS, -ERROR_RANGE, ERROR_RANGE)
        self._paint(field, errors if as_error else self._scale, (recovery, as_error), 2)

    def _paint(
        self,
        field: Callable[[Doubles, Doubles], tuple[Doubles, NDArray]],
        scale: _Scale,
        subject: tuple[object, ...],
        coarseness: float,
    ) -> None:
        def pixels(view: Limits, *_: int) -> Bytes:
            width, height = (round(size / coarseness) for size in self.plot.size)
            x = view.x_min + view.width * (np.arange(width) + 0.5) / width
            z = view.y_max - view.height * (np.arange(height)[:, None] + 0.5) / height
            values, opacity = field(x, z)
            shares = (values - scale.low) / (scale.high - scale.low)
            picture = matplotlib.colormaps[scale.colors](shares, bytes=True)
            picture[..., 3] = np.clip(255.0 * opacity, 0, 255)
            return picture

        if (subject, scale, coarseness) != self._painted:
            self._painted, self._bar.value = (subject, scale, coarseness), scale.html()
            self.plot.set_painter(pixels)

    def _write_note(self, _change: object = None) -> None:
        (width, height), view = self.plot.size, self.plot.limits
        stretch = height / view.height * view.width / width
        self._note.value = f"{self._interval}Vertical scale × {stretch:.2g}"
