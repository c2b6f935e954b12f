"""Figures of a layered model and its fit."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from workbench.core.arrays import Doubles
from workbench.models.layered.model import LayeredModel
from workbench.plotting import style
from workbench.plotting.section import Section
from workbench.plotting.units import Unit, time_unit

_MOST_SHOTS = 12


def reduction_velocity(picks: pd.DataFrame, times: Doubles) -> float:
    """A round velocity in m/s that lays the picks about level; inf where times hardly grow."""
    offsets = (picks.receiver_x - picks.source_x).abs()
    slope = np.cov(offsets, times, bias=True)[0, 1] / max(np.var(offsets), 1e-9)
    return float(f"{1 / slope:.1g}") if slope * offsets.max() > 0.5 * times.max() else np.inf


def time_label(velocity: float, unit: str) -> str:
    """For an axis of times that are reduced at this velocity."""
    return (
        f"t − offset / {velocity / 1000:g} km/s ({unit})" if velocity < np.inf else f"Time ({unit})"
    )


def times_figure(table: pd.DataFrame, phases: Sequence[str], length: Unit) -> Figure:
    """A sample of the shots, from picks with their `observed` time, `error` and `computed` time."""
    speed, clock = reduction_velocity(table, table.observed.to_numpy()), time_unit(table.t2.max())
    shots = np.unique(table.source_x)
    shown = shots[np.unique(np.linspace(0, len(shots) - 1, _MOST_SHOTS).round().astype(int))]
    columns = min(len(shown), 3)
    rows = -(-len(shown) // columns)
    figure, keys = style.new_figure(10, 1.2 + 2 * rows), dict[str, Artist]()
    for at, shot in enumerate(shown, 1):
        axes = figure.add_subplot(rows, columns, at)
        for name, color in style.phase_colors(phases).items():
            own = table[(table.source_x == shot) & (table.phase == name)]
            x, computed = own.receiver_x, own.computed
            delay, missed = np.abs(x - shot) / speed, np.isnan(computed)
            x, picked = x / length.size, (own.observed - delay) / clock.size
            half = own.error / clock.size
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


def resolution_figure(
    model: LayeredModel, free: pd.DataFrame, extent: tuple[float, float]
) -> Figure:
    """Resolution of the free velocity nodes and depth nodes, the latter with their errors."""
    figure, section = style.new_figure(10, 3.8), Section.of_layers(model, extent)
    size, (across, up) = section.length_unit.size, section.axis_labels
    axes = figure.add_subplot(xlabel=across, ylabel=up)
    for lines in section.lines:
        for piece in lines.pieces:
            axes.plot(*piece.T / size, color="black", linewidth=0.7 * lines.width)
    is_depth = free.part.isin(["top", "floating"])
    depths, speeds = free[is_depth], free[~is_depth]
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
