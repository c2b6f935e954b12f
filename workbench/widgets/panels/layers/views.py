"""The section and the traveltime curves of a layered model."""

import ipywidgets
import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles
from workbench.inversion.layered.figures import reduction_velocity, time_label
from workbench.inversion.layered.fit import LayerFit
from workbench.models.layered.model import LayeredModel
from workbench.models.layered.nodes import FREE
from workbench.plotting import style
from workbench.plotting.section import Markers, Section
from workbench.plotting.units import distance_unit, time_unit
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.plot import INK, Plot, set_points
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.views.color_bar import color_bar
from workbench.widgets.views.section_plot import SectionPlot, joined

_MOST_RAYS, _MOST_BARS = 160, 3000


class LayersSection(ipywidgets.HBox):
    """Velocity, boundaries with their free nodes, shots and rays."""

    def __init__(self, status: StatusLine) -> None:
        self.plot = SectionPlot(status, "225px").add_class("wb-section")
        self._bar = ipywidgets.HTML(layout={"width": "84px", "flex": "none"})
        super().__init__([self.plot, self._bar])

    def show(
        self, model: LayeredModel, fit: LayerFit | None, phases: list[str], shot: float | None
    ) -> None:
        """With the rays of some `phases`, from one `shot` or all."""
        most = 1 + _MOST_RAYS // max(len(phases), 1)
        section = fit.section(phases, shot, most) if fit else Section.of_layers(model)
        shaped = (*model.boundaries[1:], *model.floating)
        free = np.vstack([np.c_[n.x, n.values][n.flags == FREE] for n in shaped])
        self._bar.value = color_bar(section.scale, upright=True, most=7)
        self.plot.show(section.adding(Markers(free, "square", "white")), coarseness=1)


class TimesView(Plot):
    """Picked windows in their phases' colours, computed curves, and crosses on missed picks."""

    def __init__(self, status: StatusLine) -> None:
        super().__init__("Distance (m)", "Time (s)", status=status, height="200px", y_down=True)
        self._bars = {color: self.add_line(color, 3.5) for color in style.PHASE_COLORS}
        self._computed = self.add_line(INK, 0.8)
        self._missed = self.add_points("red", 14, marker="cross")
        self.add_class("wb-times")

    def show(self, fit: LayerFit | None, phases: list[str], shot: float | None) -> None:
        """Those of some `phases`, from one `shot` or a sample of all."""
        bars: dict[str, list[Doubles]] = {color: [] for color in self._bars}
        curves, missed = [], np.empty((0, 2))
        if fit is not None and len(table := self._reduced(fit, phases, shot)):
            for name, color in style.phase_colors(fit.phases).items():
                ends = table.loc[table.phase == name, ["receiver_x", "early", "receiver_x", "late"]]
                bars[color].extend(ends.to_numpy().reshape(-1, 2, 2))
            sides = table.groupby(["source_x", "phase", table.receiver_x > table.source_x])
            curves = [side[["receiver_x", "computed"]].to_numpy() for _, side in sides]
            missed = table.loc[table.computed.isna(), ["receiver_x", "late"]].to_numpy()
            self.set_home(
                Limits.around(
                    table.receiver_x, table[["early", "late", "computed"]].to_numpy().ravel()
                )
            )
        for color, line in self._bars.items():
            set_points(line, *joined(bars[color]))
        set_points(self._computed, *joined(curves))
        set_points(self._missed, *missed[:: 1 + len(missed) // 300].T)

    def _reduced(self, fit: LayerFit, phases: list[str], shot: float | None) -> pd.DataFrame:
        picks, speed, misfit = (
            fit.picks,
            reduction_velocity(fit.picks, fit.misfit.observed),
            fit.misfit,
        )
        length, clock = distance_unit(np.ptp(fit.extent)), time_unit(picks.t2.max())
        labels = f"Distance ({length.name})", time_label(speed, clock.name)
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
