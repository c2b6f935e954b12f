"""The section and the traveltime curves of a layered model."""

from functools import partial

import bqplot
import ipywidgets
import matplotlib
import numpy as np
import pandas as pd

from workbench.core.arrays import Bytes, Doubles
from workbench.inversion.layered import figures as layers
from workbench.inversion.layered.fit import LayerFit
from workbench.models.layered.model import FREE, LayeredModel
from workbench.plotting import style
from workbench.plotting.units import time_unit
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.plot import INK, Plot, set_points
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.views.section_view import color_bar, joined

_MOST_RAYS, _MOST_BARS = 160, 3000


class PhasePlot(Plot):
    """A plot with a line for each phase."""

    def __init__(self, status: StatusLine, height: str, width: float, **options: bool) -> None:
        super().__init__("Distance (m)", "", status=status, height=height, **options)
        self._lines: list[bqplot.Lines] = []
        self._width = width

    def show_phases(self, pieces: list[tuple[str, list[Doubles]]]) -> None:
        """Draw each phase's colour and pieces, under the other marks."""
        while len(self._lines) < len(pieces):
            self._lines.append(self.add_line(width=self._width))
            image, *others, added = self.figure.marks
            self.figure.marks = [image, added, *others]
        for at, line in enumerate(self._lines):
            color, parts = pieces[at] if at < len(pieces) else (INK, [])
            line.colors = [color]
            set_points(line, *joined(parts))


class LayersSection(ipywidgets.HBox):
    """Velocity, boundaries with their free nodes, shots and rays."""

    def __init__(self, status: StatusLine) -> None:
        self.plot = plot = PhasePlot(status, "225px", 0.7, grid=False)
        plot.add_class("wb-section")
        plot.label_axes("Distance (m)", "Elevation (m)")
        self._boundaries, self._floating = plot.add_line("black", 1), plot.add_line("black", 3)
        self._free = plot.add_points("white", 22, marker="square", stroke="black")
        self._shots = plot.add_points(style.SHOT_COLOR, 50, marker="diamond")
        self._bar = ipywidgets.HTML(layout={"flex": "none"})
        self._painted: LayeredModel | None = None
        super().__init__([plot, self._bar])

    def show(
        self, model: LayeredModel, fit: LayerFit | None, phases: list[str], shot: float | None
    ) -> None:
        """With the rays of some `phases`, from one `shot` or all."""
        scale, lines = layers.scale_of(model), layers.outlines(model, (fit or model).extent)
        name, size = scale.length
        self.plot.label_axes(f"Distance ({name})", f"Elevation ({name})", x_unit=size, y_unit=size)
        x, z = np.vstack(lines).T
        self.plot.set_home(Limits.around(x, z, 0.02))
        set_points(self._boundaries, *joined(lines))
        set_points(self._floating, *joined([np.c_[n.x, n.values] for n in model.floating]))
        shaped = (*model.boundaries[1:], *model.floating)
        set_points(
            self._free, *np.vstack([np.c_[n.x, n.values][n.flags == FREE] for n in shaped]).T
        )
        rays, shots = [], np.empty((0, 2))
        if fit is not None:
            colors, most = layers.phase_colors(fit), 1 + _MOST_RAYS // len(phases)
            rays = [(colors[phase], fit.rays(phase, shot, most)) for phase in phases]
            shots = fit.picks[["source_x", "source_z"]].drop_duplicates().to_numpy()
        self.plot.show_phases(rays)
        set_points(self._shots, *shots[:: 1 + len(shots) // 200].T)
        if model is not self._painted:
            self._painted = model
            self._bar.value = f'<div style="white-space: nowrap">{color_bar(scale, False)}</div>'
            self.plot.set_painter(partial(_pixels, model, scale))


def _pixels(
    model: LayeredModel, scale: style.SectionScale, view: Limits, width: int, height: int
) -> Bytes:
    x = np.linspace(view.x_min, view.x_max, min(width, 700))
    velocity = layers.velocity_image(model, x, np.linspace(view.y_max, view.y_min, height))
    share = (velocity - scale.slowest) / (scale.fastest - scale.slowest)
    return matplotlib.colormaps[style.VELOCITY_COLORS](share, bytes=True)


class TimesView(PhasePlot):
    """Picked windows in their phases' colours, computed curves, and crosses on missed picks."""

    def __init__(self, status: StatusLine) -> None:
        super().__init__(status, "200px", 3.5, y_down=True)
        self.label_axes("Distance (m)", "Time (s)")
        self._computed = self.add_line(INK, 0.8)
        self._missed = self.add_points("red", 14, marker="cross")
        self.add_class("wb-times")

    def show(self, fit: LayerFit | None, phases: list[str], shot: float | None) -> None:
        """Those of some `phases`, from one `shot` or a sample of all."""
        bars, curves, missed = [], [], np.empty((0, 2))
        if fit is not None and len(table := self._reduced(fit, phases, shot)):
            for name, color in layers.phase_colors(fit).items():
                ends = table.loc[table.phase == name, ["receiver_x", "early", "receiver_x", "late"]]
                bars.append((color, list(ends.to_numpy().reshape(-1, 2, 2))))
            sides = table.groupby(["source_x", "phase", table.receiver_x > table.source_x])
            curves = [side[["receiver_x", "computed"]].to_numpy() for _, side in sides]
            missed = table.loc[table.computed.isna(), ["receiver_x", "late"]].to_numpy()
            self.set_home(
                Limits.around(
                    table.receiver_x, table[["early", "late", "computed"]].to_numpy().ravel()
                )
            )
        self.show_phases(bars)
        set_points(self._computed, *joined(curves))
        set_points(self._missed, *missed[:: 1 + len(missed) // 300].T)

    def _reduced(self, fit: LayerFit, phases: list[str], shot: float | None) -> pd.DataFrame:
        picks, speed, misfit = fit.picks, layers.reduction_velocity(fit), fit.misfit
        length, clock = layers.scale_of(fit.model).length, time_unit(picks.t2.max())
        labels = f"Distance ({length.name})", layers.time_label(speed, clock.name)
        self.label_axes(*labels, x_unit=length.size, y_unit=clock.size)
        delay = (picks.receiver_x - picks.source_x).abs() / speed
        # A window of less than a pixel or two would vanish under its curve.
        half = np.maximum(misfit.errors, 0.01 * np.ptp(misfit.observed - delay.to_numpy()))
        table = picks.assign(
            early=misfit.observed - half - delay,
            late=misfit.observed + half - delay,
            computed=fit.computed - delay,
        )[picks.phase.isin(phases)]
        shots = np.unique(table.source_x)[:: 1 + len(table) // _MOST_BARS]
        return table[table.source_x.isin(shots if shot is None else [shot])].sort_values(
            "receiver_x"
        )
