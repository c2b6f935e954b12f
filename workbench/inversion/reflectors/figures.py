"""A reflector: where it is, how it was found, and how well it fits."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workbench.inversion.reflectors.reflector import Reflector
from workbench.plotting import style
from workbench.plotting.units import distance_unit
from workbench.plotting.velocity import draw_velocity


def reflector_figure(reflector: Reflector, *, rays: bool = False) -> Figure:
    """Residuals and the density of reflection points, over the section."""
    figure = style.new_figure(10, 6.1)
    above, middle, below = figure.subplots(3, sharex=True, height_ratios=[1.3, 0.8, 3])
    _draw_points(reflector, above, middle)
    section = draw_velocity(reflector.tomogram, below)
    if rays:
        section.add_rays(reflector.rays(), "white")
    section.add_reflector(reflector)
    if reflector.finished:
        figure.supxlabel(f"The band shows {reflector.bars_meaning}.", fontsize=8)
    return section.finish()


def points_figure(reflector: Reflector) -> Figure:
    """Only the residuals and the density of reflection points."""
    figure = style.new_figure(10, 4.2)
    above, below = figure.subplots(2, sharex=True, height_ratios=[3, 2])
    _draw_points(reflector, above, below)
    below.set_xlabel(
        f"Reflection point ({distance_unit(reflector.tomogram.model.frame.length).name})"
    )
    return figure


def _draw_points(reflector: Reflector, residuals: Axes, density: Axes) -> None:
    frame, table = reflector.tomogram.model.frame, reflector.residuals
    size = distance_unit(frame.length).size
    for name, rows in style.reflection_groups(table).items():
        if rows.any():
            x, y = table.reflection_x[rows] / size, 1e3 * table.residual[rows]
            color = style.REFLECTION_COLORS[name]
            residuals.scatter(x, y, 6, color=color, linewidths=0, label=name, rasterized=True)
    residuals.axhline(0, color="black", linewidth=0.6)
    residuals.set_ylabel("Obs. − computed (ms)")
    style.legend_above(residuals, markerscale=2)
    ends = np.r_[frame.x[[0, -1]], table.reflection_x] / size
    style.count_reflections(density, table, size, (ends.min(), ends.max()))
    density.set_ylabel("Points")


def stages_figure(reflector: Reflector) -> Figure:
    """The model at the end of each stage, side by side. The chosen one has each node's bar."""
    models = reflector.stage_models or (reflector.model,)
    fits = {step.stage: step.rms_s for step in reflector.steps}
    ground, unit = reflector.tomogram.ground, distance_unit(reflector.tomogram.model.frame.length)
    scores = dict(zip(range(len(models), 0, -1), reversed(reflector.scores), strict=False))
    figure = style.new_figure(10, 3.4)
    panels = figure.subplots(1, len(models), sharey=True, squeeze=False)[0]
    for number, (axes, model) in enumerate(zip(panels, models, strict=True), 1):
        x = np.linspace(model.x[0], model.x[-1], 200)
        axes.plot(x / unit.size, ground.elevation(x) / unit.size, color="black", linewidth=0.8)
        axes.plot(x / unit.size, model.elevation(x) / unit.size, color=style.REFLECTOR_COLOR)
        has_bars = reflector.bars is not None and model is reflector.model
        bars = (
            reflector.bars[:, 1:].T / unit.size if reflector.bars is not None and has_bars else None
        )
        axes.errorbar(
            model.x / unit.size, model.z / unit.size, bars, fmt="o", color="0.25", ms=3, lw=1
        )
        title = f"{len(model.x)} nodes, RMS {1e3 * fits.get(number, np.nan):.3g} ms"
        if score := scores.get(number):
            title += f"\nsemblance {score.semblance:.2f}, AICc {score.aicc:.0f}"
        axes.set_title(title, fontsize=8)
        axes.tick_params(labelsize=8)
        axes.set_xlabel(f"Distance ({unit.name})")
    panels[0].set_ylabel(f"Elevation ({unit.name})")
    if reflector.finished and not reflector.is_joint:
        figure.supxlabel(f"The chosen stage has {reflector.bars_meaning}.", fontsize=8)
    return figure
