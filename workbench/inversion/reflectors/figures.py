"""A reflector: where it is, how it was found, and how well it fits."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workbench.core.arrays import Doubles
from workbench.models.interface import Interface
from workbench.plotting import style
from workbench.plotting.render import add_key, draw_section
from workbench.plotting.section import Section
from workbench.plotting.units import distance_unit
from workbench.survey.ground import Ground


def reflector_figure(points: pd.DataFrame, section: Section) -> Figure:
    """Residuals and the density of reflection points, over a section that has the reflector."""
    figure = style.new_figure(10, 6.1)
    above, middle, below = figure.subplots(3, sharex=True, height_ratios=[1.3, 0.8, 3])
    _draw_points(points, section, above, middle)
    add_key(below, draw_section(below, section))
    if meaning := section.boundaries[-1].meaning:
        figure.supxlabel(f"The band shows {meaning}.", fontsize=8)
    return figure


def points_figure(points: pd.DataFrame, section: Section) -> Figure:
    """Only the residuals and the density of reflection points."""
    figure = style.new_figure(10, 4.2)
    above, below = figure.subplots(2, sharex=True, height_ratios=[3, 2])
    _draw_points(points, section, above, below)
    below.set_xlabel(f"Reflection point ({section.length_unit.name})")
    return figure


def _draw_points(table: pd.DataFrame, section: Section, residuals: Axes, density: Axes) -> None:
    size = section.length_unit.size
    for name, rows in style.reflection_groups(table).items():
        if rows.any():
            x, y = table.reflection_x[rows] / size, 1e3 * table.residual[rows]
            color = style.REFLECTION_COLORS[name]
            residuals.scatter(x, y, 6, color=color, linewidths=0, label=name, rasterized=True)
    residuals.axhline(0, color="black", linewidth=0.6)
    residuals.set_ylabel("Obs. − computed (ms)")
    style.legend_above(residuals, markerscale=2)
    ends = np.r_[section.x[[0, -1]], table.reflection_x] / size
    style.count_reflections(density, table, size, (ends.min(), ends.max()))
    density.set_ylabel("Points")


def stages_figure(
    stages: Sequence[tuple[Interface, Doubles | None, str]], ground: Ground, meaning: str
) -> Figure:
    """Each stage's model, any bars of its nodes and its title, side by side."""
    figure, unit = style.new_figure(10, 3.4), distance_unit(float(np.ptp(ground.x)))
    panels = figure.subplots(1, len(stages), sharey=True, squeeze=False)[0]
    for axes, (model, bars, title) in zip(panels, stages, strict=True):
        x = np.linspace(model.x[0], model.x[-1], 200)
        axes.plot(x / unit.size, ground.elevation(x) / unit.size, color="black", linewidth=0.8)
        axes.plot(x / unit.size, model.elevation(x) / unit.size, color=style.REFLECTOR_COLOR)
        reach = None if bars is None else bars[:, 1:].T / unit.size
        axes.errorbar(
            model.x / unit.size, model.z / unit.size, reach, fmt="o", color="0.25", ms=3, lw=1
        )
        axes.set_title(title, fontsize=8)
        axes.tick_params(labelsize=8)
        axes.set_xlabel(f"Distance ({unit.name})")
    panels[0].set_ylabel(f"Elevation ({unit.name})")
    if meaning:
        figure.supxlabel(f"The chosen stage has {meaning}.", fontsize=8)
    return figure
