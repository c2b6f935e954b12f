"""The cost curve and the residuals of a run."""

from collections.abc import Callable, Sequence

import bqplot
import ipywidgets
import numpy as np
import pandas as pd
import PIL.Image
import PIL.ImageDraw

from workbench.core.arrays import Bytes
from workbench.inversion.common.steps import Step
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.inversion.reflectors.reflector import Reflector
from workbench.plotting import style
from workbench.plotting.units import distance_unit
from workbench.widgets.kit.controls import legend_html
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.plot import INK, Plot, set_points
from workbench.widgets.kit.pointer import PointerEvent
from workbench.widgets.kit.status import StatusLine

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
        with self._log_axis.scale.hold_sync():
            self._log_axis.scale.min, self._log_axis.scale.max = 10**low, 10**high
        leading = [1] if high - low > 3 else [1, 3] if high - low > 1.5 else [1, 2, 3, 5, 7]
        ticks = np.outer(10 ** np.arange(np.floor(low), high), leading).ravel()
        self._log_axis.tick_values = ticks[(ticks >= 10**low) & (ticks <= 10**high)]


def describe_pick(pick: pd.Series, on_pick: Callable[[pd.Series], object] | None) -> str:
    """Pass a clicked pick on, and say which it was."""
    text = (
        f"Shot at {pick.source_x:g} m, receiver at {pick.receiver_x:g} m: "
        f"residual {1e3 * pick.residual:.3g} ms."
    )
    return text + (" It has no trace here." if on_pick and on_pick(pick) is False else "")


class ResidualView(Plot):
    """Residuals in groups, whose colours `key` names. A click passes a pick's row to `on_pick`."""

    def __init__(self, status: StatusLine, on_pick: Callable[[pd.Series], object]) -> None:
        super().__init__("", "Obs. − computed (ms)", status=status, height="180px")
        self.key = ipywidgets.HTML(layout={"flex": "none"})
        self._table: pd.DataFrame | None = None
        self._on_pick = on_pick
        self._chosen = self.add_points(INK, 90, fill=False, stroke_width=2)
        self.on("click", self._clicked)
        self.add_class("wb-residuals")

    def show_tomogram(self, tomogram: Tomogram | None) -> None:
        """Against offset: those of every window, and of the upper bounds that it breaks."""
        if tomogram is None:
            return self._clear()
        table = tomogram.residuals
        inside = table.residual.abs() <= tomogram.misfit.errors
        groups = np.where(inside, *_WINDOW_COLORS)
        table = table.assign(x=table.receiver_x - table.source_x, group=groups)
        return self._show(table, "Offset", tomogram, _WINDOW_COLORS)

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
        self._table, self.key.value = None, ""
        set_points(self._chosen, [], [])
        self.set_painter(None)

    def _show(
        self, table: pd.DataFrame, label: str, tomogram: Tomogram, colors: dict[str, str]
    ) -> None:
        self._table = table = table[table.t1.notna() | (table.residual != 0)]
        set_points(self._chosen, [], [])
        length = distance_unit(tomogram.model.frame.length)
        self.label_axes(
            f"{label} ({length.name}). Click a residual to open its trace",
            self.y_axis.label,
            x_unit=length.size,
            y_unit=1e-3,
        )
        most = max(table.residual.abs().max(), 1e-6)
        self.key.value = legend_html(
            {name: colors[name] for name in colors if (table.group == name).any()}
        )
        self.set_home(Limits.around(table.x, [-most, most]))
        self.set_painter(lambda *view: _dots(table, colors, *view))

    def _clicked(self, event: PointerEvent) -> None:
        if (table := self._table) is not None:
            nearest = self.nearest(event, table.x, table.residual)
            if nearest is not None:
                pick = table.iloc[nearest]
                set_points(self._chosen, [pick.x], [pick.residual])
                self._on_pick(pick)


def _dots(
    table: pd.DataFrame, colors: dict[str, str], view: Limits, width: int, height: int
) -> Bytes:
    """Thousands of markers would stall the browser, so they are drawn here."""
    image = PIL.Image.new("RGBA", (width, height))
    pen, radius = PIL.ImageDraw.Draw(image), 1 if len(table) > 1500 else 2
    places = np.c_[
        (table.x - view.x_min) / view.width * width,
        (view.y_max - table.residual) / view.height * height,
    ].round()
    visible = ((places >= 0) & (places < [width, height])).all(axis=1)
    for name, color in colors.items():
        for x, y in np.unique(places[visible & (table.group == name)], axis=0).tolist():
            pen.ellipse((x - radius, y - radius, x + radius, y + radius), color)
    return np.asarray(image)
