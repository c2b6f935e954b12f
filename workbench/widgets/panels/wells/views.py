"""The two plots of the Wells panel."""

import bqplot
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.appraisal.ties import well_figures as look
from workbench.appraisal.ties.depth_tie import reflections_near
from workbench.appraisal.ties.well_tie import WellTie
from workbench.forward.flat.column import level_curve
from workbench.plotting.units import distance_unit, time_unit
from workbench.survey.ground import Ground
from workbench.survey.well import Well
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.plot import INK, Plot, set_points
from workbench.widgets.kit.status import StatusLine

_HEIGHT, _PICKS = "370px", 300


class LogView(Plot):
    """A well's velocities against depth, with the model's column and the reflectors."""

    def __init__(self, status: StatusLine) -> None:
        super().__init__(
            "Velocity (m/s)", "Depth in the well (m)", status=status, height=_HEIGHT, y_down=True
        )
        self.measured = self.add_line(look.LOG_COLOR, 1)
        self.filtered = self.add_line(look.FILTERED_COLOR, 2.5)
        self.unlit = self.add_line(look.MODEL_COLOR, 1.5, line_style="dotted")
        self.model = self.add_line(look.MODEL_COLOR, 2.5)
        self.reflectors = self.add_line(look.REFLECTOR_COLOR, 2)
        self.bars = self.add_line(look.REFLECTOR_COLOR, 1, line_style="dotted")
        self.markers = self.add_line(look.MARKER_COLOR, 2, line_style="dashed")
        self.chosen = self.add_line(INK, 1.5, line_style="dashed")
        self.add_class("wb-log")

    def show(self, well: Well | None, filtered: Well | None, tie: WellTie | None) -> None:
        """Without a `tie`, there are only the log and the `filtered` log."""
        nothing = np.empty(0), np.empty(0)
        velocity, depth = look.staircase(well) if well else nothing
        _trace(self.measured, velocity, depth)
        _trace(self.filtered, *(look.staircase(filtered) if filtered else nothing))
        column = tie.column if tie else pd.DataFrame({"depth": [], "model": [], "covered": []})
        _trace(self.unlit, column.model, column.depth)
        _trace(self.model, column.model.where(column.covered.astype(bool)), column.depth)
        self.set_home(
            Limits.around(np.r_[velocity, column.model], np.r_[depth, column.depth], 0.03)
        )
        ties = tie.reflectors if tie else ()
        tops = list(well.tops.values()) if well else []
        self._rule(self.reflectors, [each.depth for each in ties])
        self._rule(self.bars, [end for each in ties for end in (each.shallowest, each.deepest)])
        self._rule(self.markers, [*tops, *(each.well_depth for each in ties)])

    def mark(self, depth: float | None) -> None:
        """Show the depth whose reflection is drawn."""
        self._rule(self.chosen, [] if depth is None else [depth])

    def _rule(self, line: bqplot.Lines, depths: list[float]) -> None:
        across = [self.home.x_min, self.home.x_max, np.nan]
        set_points(line, np.tile(across, len(depths)), np.outer(depths, [1, 1, np.nan]).ravel())


class MoveoutView(Plot):
    """The reflection picks nearest a well, against offset, and the curve from a depth in it."""

    def __init__(self, status: StatusLine) -> None:
        super().__init__("Offset (m)", "Time (s)", status=status, height=_HEIGHT, y_down=True)
        self.picks = self.add_points(look.REFLECTOR_COLOR, 10)
        self.curve = self.add_line(INK, 1.5, line_style="dashed")

    def show(
        self, well: Well | None, depth: float | None, picks: pd.DataFrame, ground: Ground | None
    ) -> None:
        offset = time = along = curve = np.empty(0)
        if well is not None:
            near = reflections_near(well, picks, _PICKS)
            offset, time = near.offset.to_numpy(float), near.time.to_numpy(float)
        if well is not None and depth is not None:
            ground = ground or Ground(np.array([well.x]), np.array([well.datum or 0.0]))
            reach = offset.max(initial=0) or np.ptp(ground.x) or 4 * abs(depth)
            along, curve = level_curve(well, depth, ground, reach)
        set_points(self.picks, offset, time)
        set_points(self.curve, along, curve)
        home = Limits.around(np.r_[offset, along], np.r_[time, curve])
        self.name_axes("Offset", distance_unit(home.x_max), "Time", time_unit(home.y_max))
        self.set_home(home)


def _trace(line: bqplot.Lines, velocity: ArrayLike, depth: ArrayLike) -> None:
    # bqplot breaks a line at a NaN in y, but ends it at one in x alone.
    set_points(line, velocity, np.where(np.isnan(velocity), np.nan, depth))
