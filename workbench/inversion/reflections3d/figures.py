"""Figures of a 3-D model."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from workbench.core.arrays import Doubles
from workbench.inversion.reflections3d.cuts import KMAH_COLORS, Along, Cut, Cutter, observed_near
from workbench.inversion.reflections3d.maps import FAILED_COLOR, map_unit
from workbench.models.volume.model import Volume
from workbench.plotting import style
from workbench.plotting.render import add_key, draw_section
from workbench.plotting.section import Section
from workbench.plotting.units import time_unit


def plot_maps(maps: Sequence[Section]) -> Figure:
    """Up to four, two in a row."""
    left, right, low, high = maps[0].limits
    figure = style.new_figure(8.5, 1.2 + 5 * np.clip((high - low) / (right - left), 0.4, 1))
    for number, section in enumerate(maps, 1):
        axes = figure.add_subplot(2, 2, number)
        add_key(axes, draw_section(axes, section)[:-1])
        axes.xaxis.set_major_locator(MaxNLocator(5))
    return figure


def _draw(cut: Cut, observed: Doubles | None) -> Figure:
    unit = map_unit(np.ptp(cut.span))
    latest = max((p[:, 1].max() for pieces in cut.branches.values() for p in pieces), default=1)
    clock, figure = time_unit(latest), style.new_figure(10, 6.2)
    times, depths = figure.subplots(2, sharex=True)
    across = "y" if cut.along == "x" else "x"
    times.set_title(f"Along {across} = {unit.describe(cut.at)}", loc="left", fontsize=10)
    times.set(ylabel=f"Two-way time ({clock.name})", xlim=np.divide(cut.span, unit.size))
    draw_section(depths, cut.section())
    if observed is not None:
        dots = (observed / [unit.size, clock.size]).T
        times.plot(*dots, ".", color="black", ms=3, label="observed")
    for index, pieces in sorted(cut.branches.items()):
        lines = [piece / [unit.size, clock.size] for piece in pieces]
        times.add_collection(
            LineCollection(lines, color=KMAH_COLORS[min(index, 3)], label=f"KMAH {index}")
        )
    times.autoscale(axis="y")
    times.invert_yaxis()
    if cut.branches:
        style.legend_above(times)
    return figure


def plot_section(
    model: Volume,
    along: Along,
    at: float | None,
    offset: tuple[float, float],
    datum: float,
    data: tuple[pd.DataFrame, pd.DataFrame] | None = None,
) -> Figure:
    """The times above, with the zero-offset rays and picks that lie near, and the rays below."""
    middle = float(np.mean(model.area[along == "x"]))
    cut = Cutter(model, datum).cut(along, middle if at is None else at, offset)
    return _draw(cut, observed_near(cut, *data, offset) if data else None)


def plot_history(history: pd.DataFrame) -> Figure:
    """The cost, and the rays that failed, at each iteration."""
    figure = style.new_figure(10, 2.6)
    cost, failed = figure.subplots(1, 2, sharex=True)
    cost.plot(history.cost.clip(lower=1e-12), ".-")
    cost.set(xlabel="Iteration", ylabel="Cost per datum", yscale="log")
    failed.plot(history.failed, ".-", color=FAILED_COLOR)
    failed.set(xlabel="Iteration", ylabel="Rays that failed", ylim=(0, None))
    cost.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure
