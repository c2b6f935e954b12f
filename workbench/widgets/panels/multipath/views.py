"""The maps, the section and the time branches of a 3-D model."""

from collections.abc import Callable
from dataclasses import replace

import ipywidgets
import numpy as np

from workbench.core.arrays import Doubles
from workbench.inversion.reflections3d.cuts import KMAH_COLORS, Cut
from workbench.inversion.reflections3d.maps import map_unit
from workbench.plotting.section import Section
from workbench.plotting.units import time_unit
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.plot import INK, Plot, set_points
from workbench.widgets.kit.pointer import PointerEvent
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.views.color_bar import color_bar
from workbench.widgets.views.section_plot import SectionPlot, joined

_MOST_MARKERS = 250
_SHARE = {"flex": "1 1 0", "min_width": "0"}


class MapView(ipywidgets.VBox):
    """One map at true scale, with the section's line. A click or a drag calls `on_point`."""

    def __init__(self, status: StatusLine, on_point: Callable[[float, float], object]) -> None:
        self.plot = SectionPlot(status, "205px")
        self._bar = ipywidgets.HTML(layout={"margin": "0 0 0 50px"})
        self._line = self.plot.add_line("#d55e00", 2)
        super().__init__([self._bar, self.plot], layout=_SHARE)
        for kind in ("click", "drag"):
            self.plot.on(kind, lambda event: on_point(event.x, event.y))
        self.plot.on("hover", self._read_out)
        self.plot.on("leave", self._read_out)
        self.plot.pointer.observe(status.guard(lambda _: self.plot.frame()), "box_size")

    def show(self, plan: Section) -> None:
        self.plot.show(replace(plan, levels=()), coarseness=1)
        self._read_out(PointerEvent("leave"))

    def show_line(self, cut: Cut) -> None:
        set_points(self._line, *np.broadcast_arrays(*cut.place(np.array(cut.span))))

    def _read_out(self, event: PointerEvent) -> None:
        if (plan := self.plot.section) is not None:
            scale, (x, y) = plan.scale, np.array([[event.x], [event.y]])
            if plan.contains(x, y).all() and np.isfinite(value := plan.field(x, y)[0]):
                scale = replace(scale, label=f"{scale.label}: {value:.4g}")
            self._bar.value = color_bar(scale)


class BranchesView(Plot):
    """The computed branches along the line, and the data that lie near it."""

    def __init__(self, status: StatusLine) -> None:
        super().__init__("x (m)", "Two-way time (s)", status=status, height="190px", y_down=True)
        self._lines = {index: self.add_line(color, 2) for index, color in KMAH_COLORS.items()}
        self._observed = self.add_points(INK, 4)
        self.add_class("wb-branches")

    def show(self, cut: Cut, observed: Doubles) -> None:
        for own, line in self._lines.items():
            alike = [pieces for n, pieces in cut.branches.items() if min(n, 3) == own]
            set_points(line, *joined([piece for pieces in alike for piece in pieces]))
        set_points(self._observed, *observed[:: 1 + len(observed) // _MOST_MARKERS].T)
        pieces = [piece for each in cut.branches.values() for piece in each]
        times = np.concatenate([each[:, 1] for each in [observed, *pieces]])
        low, high = (0.97 * times.min(), 1.03 * times.max()) if times.size else (0, 1)
        unit = map_unit(np.ptp(cut.span))
        self.name_axes(f"Midpoint {cut.along}", unit, "Two-way time", time_unit(high))
        self.set_home(Limits(*cut.span, low, high))
