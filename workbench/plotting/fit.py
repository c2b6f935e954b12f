"""How well a model fits its picks, and how it got there."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from workbench.plotting import hole_fit, style
from workbench.plotting.units import Unit, time_unit
from workbench.survey.boreholes import holes_of
from workbench.survey.positions import ROLES

_MOST_CURVES = 12


def cost_figure(history: pd.DataFrame, stage_names: Sequence[str]) -> Figure:
    """The cost after each iteration, stage by stage."""
    figure = style.new_figure(10, 2.6)
    axes = figure.add_subplot(xlabel="Iteration", ylabel="Cost per pick (χ²)", yscale="log")
    for number, steps in history.groupby("stage"):
        color = style.SERIES_COLORS[(number - 1) % len(style.SERIES_COLORS)]
        axes.plot(
            steps.index,
            steps.cost.clip(lower=1e-12),
            ".-",
            color=color,
            label=stage_names[number - 1],
        )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(frameon=False, fontsize=8)
    return figure


def traveltime_figure(table: pd.DataFrame, length: Unit) -> Figure:
    """A spread of gathers, from picks with their `observed` time, `error` and `computed` time."""
    clock, holes = time_unit(table.t2.max()), holes_of(table)
    figure = style.new_figure(10, 4)
    at_surface = (holes.source < 0) & (holes.receiver < 0)
    panels = figure.subplots(1, int(at_surface.any()) + bool(holes.paths), squeeze=False)[0]
    if at_surface.any():
        _draw_line_times(panels[0], table[at_surface], length, clock)
    if holes.paths:
        hole_fit.draw_hole_times(panels[-1], table, holes, clock)
    return figure


def _draw_line_times(axes: Axes, table: pd.DataFrame, length: Unit, clock: Unit) -> None:
    gather, along = sorted(["source_x", "receiver_x"], key=lambda name: table[name].nunique())
    places = np.unique(table[gather])
    shown = places[np.unique(np.linspace(0, len(places) - 1, _MOST_CURVES).round().astype(int))]

    axes.set(xlabel=f"Distance ({length.name})", ylabel=f"Time ({clock.name})")
    for index, place in enumerate(shown):
        curve = table[table[gather] == place].sort_values(along)
        x, color = curve[along] / length.size, style.SERIES_COLORS[index % len(style.SERIES_COLORS)]
        below = curve.error.where(curve.t1.notna(), 0) / clock.size
        axes.errorbar(x, curve.observed / clock.size, below, fmt=".", color=color, ms=4, lw=0.6)
        # The two sides of a shot are separate curves.
        for side in (curve[along] <= place, curve[along] >= place):
            axes.plot(x[side], curve.computed[side] / clock.size, color="black", linewidth=0.6)
    kind = "shots" if gather == "source_x" else "receivers"
    title = f"Picks (colour) and computed times (black) of {len(shown)} of {len(places)} {kind}"
    axes.set_title(title, fontsize=9, loc="left")


def residual_figure(table: pd.DataFrame, length: Unit) -> Figure:
    """The `residual` of picks against offset or depth, by station, and as a histogram."""
    residual, label = 1e3 * table.residual, "Observed − computed (ms)"
    figure = style.new_figure(10, 3.4)
    offsets, counts, matrix = figure.subplots(1, 3, width_ratios=[3, 1, 3])
    holes = holes_of(table)
    offset = (table.receiver_x - table.source_x) / length.size, f"Offset ({length.name})"
    receivers = table.receiver_x / length.size, f"Receiver ({length.name})"
    shots = table.source_x / length.size, f"Shot ({length.name})"
    if holes.paths:
        shots, receivers = (hole_fit.station_places(table, holes, role) for role in ROLES)
        if holes.layout != "line and well":
            offset = hole_fit.pick_depths(table, holes)
        if holes.source.min() >= 0:
            matrix.invert_yaxis()
    area = float(np.clip(8000 / len(table), 1.5, 14))
    dots = {"s": area, "linewidths": 0, "rasterized": True}
    offsets.scatter(offset[0], residual, color=style.RECEIVER_COLOR, **dots)
    offsets.axhline(0, color="black", linewidth=0.6)
    offsets.set(xlabel=offset[1], ylabel=label)
    counts.hist(residual, 40, orientation="horizontal", color=style.RECEIVER_COLOR)
    counts.set(xlabel="Picks", ylim=offsets.get_ylim(), yticklabels=[])
    most = max(float(np.quantile(np.abs(residual), 0.98)), 1e-6)
    places = receivers[0], shots[0]
    colors = {"c": residual, "cmap": "coolwarm", "vmin": -most, "vmax": most}
    figure.colorbar(matrix.scatter(*places, marker="s", **colors, **dots), label=label)
    matrix.set(xlabel=receivers[1], ylabel=shots[1])
    return figure
