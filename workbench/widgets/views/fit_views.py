"""The cost curve and the residuals of a run."""

from collections.abc import Callable, Sequence

import bqplot
import ipywidgets
import numpy as np
import pandas as pd

from workbench.inversion.common.steps import Step
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.inversion.reflectors.reflector import Reflector
from workbench.plotting import style
from workbench.plotting.units import distance_unit
from workbench.processing.gathers import legs
from workbench.processing.gathers.sorting import coordinate
from workbench.widgets.kit.controls import legend_html
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.plot import Plot, set_points, set_range
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.views.points_view import Points, PointsView, rgba

_WINDOW_COLORS = {"inside its window": "#1f8fd0", "outside": "#e69f00"}


def stage_color(index: int) -> str:
    """The colour of a stage, counted from 0."""
    return style.SERIES_COLORS[index % len(style.SERIES_COLORS)]


class CostView(Plot):
    """Cost against iteration on a logarithmic axis, each stage in its own colour."""

    def __init__(self, status: StatusLine, label: str = "Cost per pick (χ²)") -> None:
        # The marks are drawn at the logarithm of the cost, beside an axis that undoes it.
        scale = bqplot.LogScale(min=1, max=10, allow_padding=False)
        self._log_axis = bqplot.Axis(scale=scale, label=label, side="left", tick_format="~g")
        super().__init__("Iteration", "", status=status, height="180px")
        self._log_axis.label_offset = self.y_axis.label_offset
        self._log_axis.grid_color = self.y_axis.grid_color
        self.figure.axes = [self.x_axis, self._log_axis]
        self._lines: list[bqplot.Lines] = []
        self.add_class("wb-cost")

    def show(self, steps: Sequence[Step]) -> None:
        """Draw the cost of each iteration."""
        self.show_costs([step.cost for step in steps], [step.stage for step in steps])

    def show_costs(
        self, costs: Sequence[float], stages: Sequence[int] | None = None, first: int = 1
    ) -> None:
        """Draw costs, from the iteration numbered `first` on."""
        stage = np.ones(len(costs), int) if stages is None else np.array(stages, int)
        height = np.log10(np.maximum(costs, 1e-12))
        iteration = first + np.arange(len(stage))
        while len(self._lines) < stage.max(initial=0):
            color = stage_color(len(self._lines))
            self._lines.append(self.add_line(color, marker="circle", marker_size=10))
        for number, line in enumerate(self._lines, 1):
            set_points(line, iteration[stage == number], height[stage == number])
        if len(stage):
            self.set_home(
                Limits(0, max(len(stage) + 1, 10), height.min() - 0.2, height.max() + 0.2)
            )

    def _move_axes(self) -> None:
        super()._move_axes()
        low, high = np.clip(self.limits[2:], -30, 30)
        set_range(self._log_axis.scale, 10**low, 10**high)
        self._log_axis.tick_format = ".0e" if low < -3.5 else "~g"  # Zeros would cover the label.
        leading = [1] if high - low > 3 else [1, 3] if high - low > 1.5 else [1, 2, 3, 5, 7]
        ticks = np.outer(10 ** np.arange(np.floor(low), high), leading).ravel()
        self._log_axis.tick_values = ticks[(ticks >= 10**low) & (ticks <= 10**high)]


class ResidualView(PointsView):
    """Residuals in groups, whose colours `key` names. A click passes a pick's row to `on_pick`."""

    def __init__(self, status: StatusLine, on_pick: Callable[[pd.Series], object] | None) -> None:
        super().__init__("residuals", status, self._open, "180px")
        self.y_axis.label = "Obs. − computed (ms)"
        self.key = ipywidgets.HTML(layout={"flex": "none"})
        self._table, self._on_pick = pd.DataFrame(), on_pick

    def show_tomogram(self, tomogram: Tomogram | None) -> None:
        """Those of every window, and of the upper bounds that it breaks.

        They are against offset; with a well, against the straight distance; and between holes,
        where distances are much alike, against the depth of the midpoint.
        """
        if tomogram is None:
            return self._clear()
        table = tomogram.residuals
        inside = table.residual.abs() <= tomogram.misfit.errors
        groups = np.where(inside, *_WINDOW_COLORS)
        stations = legs.with_holes(table)
        label, x = "Offset", legs.offsets(stations)
        if legs.is_crosshole(stations):
            label, x = "Midpoint depth", coordinate(stations, "midpoint")
        elif legs.has_holes(stations):
            label, x = "Distance", np.abs(x)
        return self._show(table.assign(x=x, group=groups), label, tomogram, _WINDOW_COLORS)

    def show_reflector(self, reflector: Reflector | None) -> None:
        """Against the reflection point."""
        if reflector is None:
            return self._clear()
        table = reflector.residuals
        groups = style.reflection_groups(table)
        table = table.assign(
            x=table.reflection_x, group=np.select(list(groups.values()), list(groups), "")
        )
        return self._show(table, "Reflection point", reflector.tomogram, style.REFLECTION_COLORS)

    def _clear(self) -> None:
        self.key.value = ""
        self.show([], [], rgba(), [])

    def _show(
        self, table: pd.DataFrame, label: str, tomogram: Tomogram, colors: dict[str, str]
    ) -> None:
        table = table[table.residual.notna() & (table.t1.notna() | (table.residual != 0))]
        length = distance_unit(tomogram.model.frame.length)
        label = f"{label} ({length.name}). Click a residual to open its trace"
        self.label_axes(label, self.y_axis.label, x_unit=length.size, y_unit=1e-3)
        self.key.value = legend_html(
            {name: colors[name] for name in colors if (table.group == name).any()}
        )
        # The later groups are drawn over the earlier.
        groups = pd.Index(list(colors)).get_indexer(table.group)
        self._table = table = table.iloc[np.argsort(groups, kind="stable")]
        shades = rgba(*colors.values())[np.sort(groups)]
        self.show(table.x, table.residual, shades, np.arange(len(table)))

    def _whole(self, points: Points) -> Limits:
        most = max(np.abs(points.y).max(), 1e-6)
        return Limits.around(points.x, [-most, most])

    def _open(self, row: int) -> None:
        pick = self._table.iloc[row]
        has_no_trace = self._on_pick is not None and self._on_pick(pick) is False
        self.status.info(
            f"Shot at {_place(pick, 'source')}, receiver at {_place(pick, 'receiver')}: "
            f"residual {1e3 * pick.residual:.3g} ms." + " It has no trace here." * has_no_trace
        )


def _place(pick: pd.Series, role: str) -> str:
    depth = pick.get(f"{role}_depth", 0)
    return f"{pick[f'{role}_x']:g} m" + f" ({depth:g} m deep)" * bool(depth)
