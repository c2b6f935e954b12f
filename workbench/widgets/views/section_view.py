"""A tomogram's section, with its switches, colour bar and readout."""

from collections.abc import Sequence
from dataclasses import replace

import ipywidgets
import numpy as np
import traitlets

from workbench.inversion.common.result import Result
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.inversion.reflectors.reflector import Reflector
from workbench.plotting import style
from workbench.plotting.section import Section, ray_lines
from workbench.widgets.kit.controls import checkbox, legend_html, row
from workbench.widgets.kit.pointer import PointerEvent
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.views.color_bar import color_bar
from workbench.widgets.views.section_plot import SectionPlot

# In pixels.
_TALL_HEIGHT, _LEAST_WIDTH, _AXES_WIDTH = 360, 160, 80


class SectionView(ipywidgets.VBox):
    """Velocity, ground and stations. `contours`, `rays` and `mask` are its checkboxes."""

    is_tall = traitlets.Bool(False)

    def __init__(self, status: StatusLine, height: str = "250px") -> None:
        self.plot = SectionPlot(status, height).add_class("wb-section")
        self._height = height
        self.contours = checkbox("Contours", "At the velocities marked on the colour bar")
        self.rays = checkbox("Rays", "A sample of the rays of the picks")
        self.mask = checkbox("Fade where no ray passes", "There the model is only a continuation")
        self.contours.value = self.mask.value = True
        self._shown: tuple[Tomogram, Section, Reflector | None] | None = None
        self._bar = ipywidgets.HTML(layout={"width": "84px", "flex": "none"})
        self._key, self._readout = ipywidgets.HTML(), ipywidgets.HTML()
        switches = [self.contours, self.rays, self.mask]
        super().__init__(
            [
                row(*switches, self._key, self._readout),
                ipywidgets.HBox([self.plot, self._bar], layout={"justify_content": "center"}),
            ]
        )
        for switch in switches:
            switch.observe(status.guard(lambda _: self._draw()), "value")
        self.plot.on("hover", self._read_out)
        self.plot.on("leave", self._read_out)

    def show(
        self,
        tomogram: Tomogram | None,
        reflectors: Sequence[Result] = (),
        checkerboard: Result | None = None,
        rays_of: Reflector | None = None,
    ) -> None:
        """Draw a tomogram or nothing, with reflectors and the edge of what is resolved."""
        self._shown, key = None, {"shots": style.SHOT_COLOR, "receivers": style.RECEIVER_COLOR}
        if tomogram is not None:
            section = tomogram.section
            for each in filter(None, [*reflectors, checkerboard]):
                section = each.drawn_over(section)
            self._shown = tomogram, section, rays_of
            for meaning in filter(None, (each.meaning for each in section.boundaries)):
                key[f"reflector: {meaning}"] = style.REFLECTOR_COLOR
        self._key.value = legend_html(key) + (" &nbsp; ╌ resolved" if checkerboard else "")
        self._draw()

    def _draw(self) -> None:
        if self._shown is None:
            self._bar.value = ""
            self.plot.show(None)
            return
        tomogram, section, rays_of = self._shown
        self._make_room(section)
        if self.rays.value:
            rays = rays_of.rays() if rays_of else tomogram.illumination.rays
            section = section.adding(ray_lines(rays))
        coverage = section.coverage if self.mask.value else None
        levels = section.levels if self.contours.value else ()
        note = f'<div style="font-size: 11px; line-height: 12px">{style.FADE_LABEL}</div>'
        self._bar.value = color_bar(section.scale, upright=True, most=11) + note * self.mask.value
        self.plot.show(replace(section, coverage=coverage, levels=levels), coarseness=1.5)

    def _make_room(self, section: Section) -> None:
        """A tall section gets a higher and narrower box, so that its colour bar is beside it."""
        self.is_tall = bool(section.is_tall)
        # Beside other plots the readout needs a line of its own, or it would move the section.
        self._readout.layout.width = "100%" if section.is_tall else None
        self._readout.layout.height = "28px" if section.is_tall else None
        left, right, low, high = section.limits
        width = _AXES_WIDTH + max(_TALL_HEIGHT * (right - left) / (high - low), _LEAST_WIDTH)
        self.plot.layout.height = f"{_TALL_HEIGHT}px" if section.is_tall else self._height
        self.plot.layout.max_width = f"{width:.0f}px" if section.is_tall else None

    def _read_out(self, event: PointerEvent) -> None:
        text = ""
        if (shown := self._shown) and np.isfinite(speed := shown[0].velocity(event.x, event.y)):
            length, hits = shown[1].length_unit, shown[0].illumination.coverage(event.x, event.y)
            place = f"x {length.describe(event.x)}, z {length.describe(event.y)}"
            text = f"{place}: <b>{speed:.0f} m/s</b>, {hits:.0f} rays"
        self._readout.value = text


def with_plots(section: SectionView, *plots: ipywidgets.Widget) -> ipywidgets.Box:
    """Plots under a section, or beside a tall one, so that the status line stays on the screen."""
    others = ipywidgets.Box(plots, layout={"min_width": "0"})
    both = ipywidgets.Box([section, others])

    def arrange(_change: object = None) -> None:
        tall = section.is_tall
        both.layout.flex_flow, others.layout.flex_flow = (
            ("row", "column") if tall else ("column", "row")
        )
        section.layout.flex, others.layout.flex = ("4 1 0", "3 1 0") if tall else (None, None)
        others.layout.justify_content = "space-around" if tall else None

    section.layout.min_width = "0"
    section.observe(arrange, "is_tall")
    arrange()
    return both
