"""Figures of a layered model and its fit."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError
from workbench.inversion.layered.fit import LayerFit
from workbench.models.layered.model import LayeredModel
from workbench.plotting import style
from workbench.plotting.units import distance_unit, time_unit

_MOST_SHOTS = 12
# They stand out on the velocities' colours, and on white.
_PHASE_COLORS = ["#d55e00", "#56b4e9", "#cc79a7", "#e69f00", "#8c8c8c", "#882255", "#009e73"]


def phase_colors(fit: LayerFit) -> dict[str, str]:
    """The colour of each phase."""
    return {name: _PHASE_COLORS[at % len(_PHASE_COLORS)] for at, name in enumerate(fit.phases)}


def scale_of(model: LayeredModel) -> style.SectionScale:
    """Colours that span the model's velocities."""
    speeds = [model.velocities(k, model.breaks) for k in range(len(model.layers))]
    low, high = 0.99 * float(np.min(speeds)), 1.01 * float(np.max(speeds))
    ticks = np.asarray(MaxNLocator(7).tick_values(low, high))
    length = float(np.ptp(model.extent))
    units = distance_unit(length), time_unit(length / high)
    return style.SectionScale(*units, low, high, ticks[(ticks >= low) & (ticks <= high)])


def outlines(model: LayeredModel, extent: tuple[float, float]) -> list[Doubles]:
    """The (x, z) along each boundary."""
    x = np.union1d(model.breaks, extent)
    return [np.c_[x, model.boundary(k, x)] for k in range(len(model.boundaries))]


def velocity_image(model: LayeredModel, x: Doubles, z: Doubles) -> Doubles:
    """As [z, x]; NaN above the model and below it."""
    inside = (z[:, None] <= model.boundary(0, x)) & (z[:, None] >= model.boundary(-1, x))
    return np.where(inside, model.at(x, z[:, None]), np.nan)


def reduction_velocity(fit: LayerFit) -> float:
    """A round velocity in m/s that lays the picks about level; inf where times hardly grow."""
    offsets, times = (fit.picks.receiver_x - fit.picks.source_x).abs(), fit.misfit.observed
    slope = np.cov(offsets, times, bias=True)[0, 1] / max(np.var(offsets), 1e-9)
    return float(f"{1 / slope:.1g}") if slope * offsets.max() > 0.5 * times.max() else np.inf


def time_label(velocity: float, unit: str) -> str:
    """For an axis of times that are reduced at this velocity."""
    return (
        f"t − offset / {velocity / 1000:g} km/s ({unit})" if velocity < np.inf else f"Time ({unit})"
    )


def _frame(axes: Axes, fit: LayerFit) -> float:
    """Draw the boundaries, and return the unit of length in m."""
    unit, lines = scale_of(fit.model).length, outlines(fit.model, fit.extent)
    for line in lines:
        axes.plot(*line.T / unit.size, color="black", linewidth=0.7)
    for nodes in fit.model.floating:
        axes.plot(nodes.x / unit.size, nodes.values / unit.size, color="black", linewidth=2)
    axes.set(xlabel=f"Distance ({unit.name})", ylabel=f"Elevation ({unit.name})")
    axes.margins(0.01, 0.04)
    return unit.size


def section_figure(fit: LayerFit, *, rays: bool = True) -> Figure:
    """Velocity, boundaries, shots and rays."""
    figure, scale = style.new_figure(10, 4), scale_of(fit.model)
    axes, size = figure.add_subplot(), scale.length.size
    heights = np.vstack(outlines(fit.model, fit.extent))[:, 1]
    x, z = np.linspace(*fit.extent, 900), np.linspace(heights.max(), heights.min(), 400)
    image = axes.imshow(
        velocity_image(fit.model, x, z),
        extent=tuple(np.r_[x[0], x[-1], z[-1], z[0]] / size),
        aspect="auto",
        cmap=style.VELOCITY_COLORS,
        vmin=scale.slowest,
        vmax=scale.fastest,
    )
    figure.colorbar(image, label="Velocity (m/s)", pad=0.01)
    _frame(axes, fit)
    shots = fit.picks[["source_x", "source_z"]].drop_duplicates().to_numpy() / size
    axes.plot(*shots.T, "*", color=style.SHOT_COLOR, clip_on=False, zorder=5, label="Shot")
    for name, color in phase_colors(fit).items() if rays else ():
        lines = [line / size for line in fit.rays(name, most=60)]
        label = style.plain(f"Phase {name}")
        axes.add_collection(LineCollection(lines, colors=color, lw=0.5, label=label), False)
    figure.legend(loc="outside upper center", ncols=8, frameon=False, fontsize=8)
    return figure


def times_figure(fit: LayerFit) -> Figure:
    """Picked windows and computed times of a sample of the shots."""
    table, speed = fit.residuals, reduction_velocity(fit)
    length, clock = scale_of(fit.model).length, time_unit(table.t2.max())
    shots = np.unique(table.source_x)
    shown = shots[np.unique(np.linspace(0, len(shots) - 1, _MOST_SHOTS).round().astype(int))]
    columns = min(len(shown), 3)
    rows = -(-len(shown) // columns)
    figure, keys = style.new_figure(10, 1.2 + 2 * rows), dict[str, Artist]()
    for at, shot in enumerate(shown, 1):
        axes = figure.add_subplot(rows, columns, at)
        for name, color in phase_colors(fit).items():
            own = ((table.source_x == shot) & (table.phase == name)).to_numpy()
            x, computed = table.receiver_x.to_numpy()[own], fit.computed[own]
            delay, missed = np.abs(x - shot) / speed, np.isnan(computed)
            x, picked = x / length.size, (fit.misfit.observed[own] - delay) / clock.size
            half = fit.misfit.errors[own] / clock.size
            keys[f"Phase {name}"] = axes.vlines(x, picked - half, picked + half, color)
            (keys["Computed"],) = axes.plot(x, (computed - delay) / clock.size, "k.", ms=1.5)
            if missed.any():
                (keys["Not reached"],) = axes.plot(x[missed], picked[missed], "rx", ms=4)
        axes.set_title(f"Shot at {length.describe(shot)}", fontsize=9, loc="left")
        axes.invert_yaxis()
    figure.supxlabel(f"Distance ({length.name})", fontsize=10)
    figure.supylabel(time_label(speed, clock.name), fontsize=10)
    names = [style.plain(name) for name in keys]
    figure.legend(keys.values(), names, loc="outside upper center", ncols=8, frameon=False)
    return figure


def resolution_figure(fit: LayerFit) -> Figure:
    """Resolution of the free velocity nodes and depth nodes, the latter with their errors."""
    if fit.nodes.empty:
        raise InputError("this model has not been inverted", cure="Use invert_layers().")
    figure, model = style.new_figure(10, 3.8), fit.model
    axes = figure.add_subplot()
    size, is_depth = _frame(axes, fit), fit.nodes.part.isin(["top", "floating"])
    depths, speeds = fit.nodes[is_depth], fit.nodes[~is_depth]
    levels = []
    for part, number, x in zip(speeds.part, speeds.number, speeds.x, strict=True):
        top, base = model.boundary(number - 1, x), model.boundary(number, x)
        levels.append(top + (base - top) * (0.2 if part == "upper" else 0.8))
    axes.errorbar(depths.x / size, depths.value / size, depths.error / size, fmt="none", color="k")
    for nodes, z, marker, label in [
        (depths, depths.value, "s", "Depth node, with its standard error"),
        (speeds, np.array(levels), "o", "Velocity node"),
    ]:
        look: dict[str, Any] = {
            "cmap": "cividis",
            "vmin": 0,
            "vmax": 1,
            "edgecolors": "k",
            "zorder": 3,
        }
        dots = axes.scatter(
            nodes.x / size, z / size, 28, nodes.resolution, marker=marker, label=label, **look
        )
    figure.colorbar(dots, label="Resolution", pad=0.01)
    figure.legend(loc="outside upper center", ncols=2, frameon=False, fontsize=8)
    return figure
