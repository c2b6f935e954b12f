"""How well a model fits picks in holes, against depth: there an offset says little."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from workbench.plotting import style
from workbench.plotting.units import Unit
from workbench.survey.boreholes import Holes
from workbench.survey.positions import ROLES, coordinate

_MOST_CURVES = 8
_NAMES = {"source": "Shot", "receiver": "Receiver"}


def draw_hole_times(axes: Axes, table: pd.DataFrame, holes: Holes, clock: Unit) -> None:
    """A spread of the gathers that run down a hole, from picks as for `traveltime_figure`."""
    # A pick is drawn at its receiver's depth, unless only its shot is in a hole.
    by_receiver = holes.receiver >= 0
    source, receiver = (coordinate(table, f"{role}_depth") for role in ROLES)
    hole = np.where(by_receiver, holes.receiver, holes.source)
    table = table.assign(
        hole=hole,
        depth=np.where(by_receiver, receiver, source),
        gather_x=np.where(by_receiver, table.source_x, table.receiver_x),
        gather_depth=np.where(by_receiver, source, receiver),
    )[hole >= 0].sort_values("depth")
    curves = list(table.groupby(["hole", "gather_x", "gather_depth"]))
    if len(curves) > len(table) / 2:
        # Shot and receiver were lowered together, so the gathers hold a pick each.
        curves = list(table.groupby("hole"))
    shown = np.unique(np.linspace(0, len(curves) - 1, _MOST_CURVES).round().astype(int))
    for index, (_, curve) in enumerate(curves[each] for each in shown):
        color = style.SERIES_COLORS[index % len(style.SERIES_COLORS)]
        bars = curve.error.where(curve.t1.notna(), 0) / clock.size
        times = curve.observed / clock.size
        axes.errorbar(times, curve.depth, xerr=bars, fmt=".", color=color, ms=4, lw=0.6)
        axes.plot(curve.computed / clock.size, curve.depth, color="black", linewidth=0.6)
    axes.set(xlabel=f"Time ({clock.name})", ylabel="Depth in the hole (m)")
    axes.invert_yaxis()
    title = f"Picks (colour) and computed times (black) of {len(shown)} of {len(curves)} gathers"
    axes.set_title(title, fontsize=9, loc="left")


def pick_depths(table: pd.DataFrame, holes: Holes) -> tuple[np.ndarray, str]:
    """The depth in m that each pick says most about, and its name."""
    source, receiver = (coordinate(table, f"{role}_depth") for role in ROLES)
    if holes.layout == "crosshole":
        return (source + receiver) / 2, "Midpoint depth (m)"
    return np.maximum(source, receiver), "Depth in the hole (m)"


def station_places(table: pd.DataFrame, holes: Holes, role: str) -> tuple[np.ndarray, str]:
    """A number that tells apart the stations of a role, and its name."""
    hole = holes.source if role == "source" else holes.receiver
    x, depth = (coordinate(table, f"{role}_{name}") for name in ("x", "depth"))
    if hole.max() < 0:
        return x, f"{_NAMES[role]} (m)"
    if hole.min() == hole.max():
        return depth, f"{_NAMES[role]} depth (m)"
    order = np.unique(hole + 1j * np.where(hole < 0, x, depth), return_inverse=True)[1]
    first = "along the line, then " if hole.min() < 0 else ""
    return order + 1, f"{_NAMES[role]}s, {first}down each hole"
