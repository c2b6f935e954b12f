"""The sandbox's section: velocity, boundaries, handles, wavefronts and rays."""

from collections.abc import Sequence
from dataclasses import replace

import bqplot
import ipywidgets
import numpy as np

from workbench.appraisal.resolution.recovery import ERRORS, Recovery
from workbench.core.arrays import Doubles
from workbench.forward.sketch_times import on_the_ground
from workbench.models.sketch.sketch import Sketch
from workbench.plotting import style
from workbench.plotting.colors import ColorScale
from workbench.plotting.section import Lines, Markers, Section
from workbench.plotting.units import Unit, distance_unit
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.plot import INK, set_points
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.panels.sandbox.handles import Handle
from workbench.widgets.views.color_bar import color_bar
from workbench.widgets.views.section_plot import SectionPlot

SIDE = {"width": "205px", "flex": "none", "overflow": "hidden auto", "margin": "0"}
TICK_GAP = 22  # pixels; closer than usual, as the plots have little height
_LABEL_PIXELS = (34, 11)
_WAVE_COLORS = ["#e69f00", "#e7298a", "#56b4e9", "#009e73", "#cc79a7", "#d55e00"]


def wave_color(boundary: int) -> str:
    """Of a boundary and its reflection, or for 0 of the first arrival."""
    return _WAVE_COLORS[(boundary - 1) % len(_WAVE_COLORS)] if boundary else INK


def set_lines(mark: bqplot.Lines, x: Doubles, rows: Sequence[Doubles], colors: list[str]) -> None:
    """Give one mark several lines on the same x, which takes one message and one redraw."""
    mark.colors = colors or [INK]
    set_points(mark, x if rows else [], np.squeeze(np.array(rows)))


def length_unit(sketch: Sketch) -> Unit:
    """The unit of distance that suits the line."""
    return distance_unit(float(np.ptp(sketch.layers.extent)))


class SandboxSection(ipywidgets.HBox):
    """Draws what it is given, and knows nothing of editing. `controls` go under the colour bar."""

    def __init__(self, status: StatusLine, controls: Sequence[ipywidgets.Widget]) -> None:
        self.plot = plot = SectionPlot(status, "100%", tick_gap=TICK_GAP).add_class("wb-sketch")
        self._lines: list[Lines] = []
        self._waves: list[Lines] = []
        self._picture: tuple[Section, object, float] | None = None
        self._stations: tuple[Markers, ...] = ()
        self._selected = plot.add_points("#e8590c", 330, fill=False, stroke_width=2)
        self._nodes = plot.add_points("white", 60, stroke="black")
        self._speeds = plot.add(
            bqplot.Label(scales=plot.scales, colors=["white"], default_size=12, align="middle")
        )
        self._shot = plot.add_points(style.SHOT_COLOR, 170, marker="diamond", stroke="white")
        self._bar, self._note = ipywidgets.HTML(), ipywidgets.HTML()
        self._scale = ColorScale("", 0, 1)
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
        self.plot.name_axes("Distance", length_unit(sketch), "Elevation", length_unit(sketch))
        self.plot.set_home(
            Limits(start - margin, end + margin, bottom - 0.04 * room, top + 0.14 * room)
        )
        self._scale = ColorScale.of_velocities(0.9 * velocity.min(), 1.1 * velocity.max())
        shots, receivers = (x[:: 1 + len(x) // 64] for x in (shots, receivers))
        self._stations = (
            Markers(on_the_ground(sketch, receivers), "receiver", style.RECEIVER_COLOR),
            Markers(np.c_[shots, model.boundary(0, shots)], "shot", style.SHOT_COLOR),
        )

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
        texts, taken = {}, np.empty((0, 2))
        label = np.multiply(self.plot.pixel, _LABEL_PIXELS)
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
        lines = [np.c_[model.breaks, model.boundary(k, model.breaks)] for k in numbers]
        loops = [np.array([*body.outline, body.outline[0]]) for body in sketch.bodies]
        self._lines = [Lines([lines[k]], colors[k], 2) for k in numbers]
        self._lines.append(Lines(loops, "white", 1.5))
        if self._picture is not None:
            self._draw(*self._picture)

    def show_waves(self, rays: list[Doubles], fronts: list[Doubles], interval: str) -> None:
        """Paths of (x, z), and in words the time between fronts."""
        rays, fronts = ([np.vstack([p[:-1:2], p[-1:]]) for p in paths] for paths in (rays, fronts))
        self._waves = [Lines(fronts, "white", 0.8, 0.55), Lines(rays, "white", 1, 0.9)]
        self._interval = f"Wavefronts every {interval}<br>" if fronts else ""
        self._write_note()

    def show_model(self, sketch: Sketch, draft: bool) -> None:
        """Its velocity, under the lines and waves last given. A `draft` has fewer pixels."""
        section = Section.of_layers(sketch.rough_layers).showing(sketch.at, self._scale)
        self._draw(section, (sketch.layers, sketch.bodies, sketch.roughness), 3 if draft else 1.3)

    def show_recovery(self, recovery: Recovery, as_error: bool) -> None:
        """A tomogram on the model's colour scale, or its error; faded where no ray passes."""
        section = recovery.tomogram.section
        look = (recovery.error_percent, ERRORS) if as_error else (section.field, self._scale)
        self._draw(section.showing(*look), None, 2)

    def _draw(self, section: Section, subject: object, coarseness: float) -> None:
        self._picture, self._bar.value = (section, subject, coarseness), color_bar(section.scale)
        shown = replace(section, lines=(*self._waves, *self._lines), markers=self._stations)
        self.plot.show(shown, frame=False, coarseness=coarseness, subject=subject)

    def _write_note(self, _change: object = None) -> None:
        across, down = self.plot.pixel
        self._note.value = f"{self._interval}Vertical scale × {across / down:.2g}"
