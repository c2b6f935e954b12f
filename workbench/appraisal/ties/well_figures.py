"""A well against the model, and its reflection curve against picks."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workbench.appraisal.ties.depth_tie import DepthTie, reflections_near
from workbench.core.arrays import Doubles
from workbench.core.errors import InputError
from workbench.forward.flat.column import level_curve, well_reflection
from workbench.plotting import style
from workbench.plotting.style import plain
from workbench.plotting.units import distance_unit, time_unit
from workbench.survey.ground import Ground
from workbench.survey.well import Well

LOG_COLOR, FILTERED_COLOR, MODEL_COLOR = "#999999", "#0072b2", "#d55e00"
REFLECTOR_COLOR, MARKER_COLOR = "#009e73", "#cc79a7"


def staircase(well: Well) -> tuple[Doubles, Doubles]:
    """The velocities and depths of a line that draws the layers, and breaks in the gaps."""
    middles = (well.depth[:-1] + well.depth[1:]) / 2
    return well.velocity_at(middles).repeat(2), well.depth.repeat(2)[1:-1]


def tie_figure(
    well: Well,
    column: pd.DataFrame,
    wavelength: float,
    reflectors: Sequence[DepthTie],
    misfit: pd.Series,
) -> Figure:
    """As figure 12 of Improta et al. (2002), with the difference beside it."""
    figure = style.new_figure(8, 6.1)
    axes, beside = figure.subplots(1, 2, sharey=True, width_ratios=[3, 1])
    _draw_log(axes, well)
    label = f"Log, filtered at {wavelength:g} m"
    axes.plot(column.filtered, column.depth, color=FILTERED_COLOR, linewidth=2, label=label)
    covered = column.model.where(column.covered)
    axes.plot(covered, column.depth, color=MODEL_COLOR, linewidth=2, label="Model")
    if (column.model.notna() & ~column.covered).any():
        axes.plot(column.model, column.depth, ":", color=MODEL_COLOR, label="Model, no rays")
    for each in reflectors:
        if np.isnan(each.depth):
            continue
        label = f"Reflector {plain(each.phase)}"
        if np.isfinite([each.shallowest, each.deepest]).all():
            axes.axhspan(each.shallowest, each.deepest, color=REFLECTOR_COLOR, alpha=0.2, lw=0)
            label += ", with its bar"
        axes.axhline(each.depth, color=REFLECTOR_COLOR, label=label)
        _name_depth(axes, each.phase, each.depth, REFLECTOR_COLOR, left=True)
        if np.isfinite(each.well_depth):
            label = f"Well's {plain(each.marker)} (miss {each.miss:+.1f} m)"
            axes.axhline(each.well_depth, color=MARKER_COLOR, linestyle="--", label=label)
    axes.set_ylim(column.depth.iloc[-1], column.depth.iloc[0])

    difference = (column.model - column.filtered).where(column.covered)
    beside.fill_betweenx(column.depth, 0, difference, color=MODEL_COLOR, alpha=0.5, linewidth=0)
    beside.axvline(0, color="black", linewidth=0.6)
    beside.set_xlabel("Model − filtered log (m/s)")
    fit = f"RMS {np.sqrt((misfit**2).mean()):.0f} m/s\nmean {misfit.mean():+.0f} m/s"
    beside.set_title(fit if len(misfit) else "No rays reach\nthe log", fontsize=9)
    datum = column.depth[0] + column.z[0]
    flip = (lambda value: datum - value,) * 2
    beside.secondary_yaxis("right", functions=flip).set_ylabel("Elevation (m)")
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=8)
    return figure


def plot_well_reflection(
    well: Well,
    depth: float,
    picks: pd.DataFrame,
    phase: str,
    *,
    topography: Ground | None = None,
    count: int = 400,
) -> Figure:
    """Draw a phase's picks over the times that a well predicts, to see what it reflects from.

    Parameters
    ----------
    well : Well
        Its log is drawn beside the times.
    depth : float, m
        The depth of the supposed reflector below the well's datum.
    picks : pandas.DataFrame
        A table of picks, as from `read_picks` or `Project.picks`.
    phase : str
        The reflection's name in the picks' `phase` column.
    topography : Ground, optional
        By default the ground runs through the picks' stations.
    count : int
        How many picks to draw: those whose midpoints are nearest the well.

    Returns
    -------
    matplotlib.figure.Figure

    References
    ----------
    Improta, Zollo, Herrero, Frattini, Virieux & Dell'Aversana (2002). Seismic imaging of complex
    structures by non-linear traveltime inversion of dense wide-angle data: application to a thrust
    belt. Geophysical Journal International 151, 264–278, figure 4.

    Examples
    --------
    >>> truth = wb.flat_model([20, 10], [1000, 2500], extent=(0, 100))
    >>> picks = wb.synthetic_picks(truth)
    >>> well = wb.Well("W1", 50, [0, 20, 30], [1000, 2500])
    >>> figure = wb.plot_well_reflection(well, 20, picks, "R1")
    >>> curve = figure.axes[0].lines[0]
    >>> print(curve.get_ydata()[0].round(), figure.axes[0].get_ylabel())  # at zero offset
    40.0 Time (ms)
    """
    near = reflections_near(well, picks[picks.phase == phase], count)
    if near.empty:
        raise InputError(f"there are no reflection picks of phase {phase}", cure="Pick some.")
    ground = topography or Ground.through_stations(picks)
    own = well_reflection(well, depth, topography=ground)(near)
    offset, level = level_curve(well, depth, ground, near.offset.max())
    length, clock = distance_unit(offset[-1]), time_unit(near.time.max())

    figure = style.new_figure(10, 5)
    axes, beside = figure.subplots(1, 2, width_ratios=[5, 2])
    label = f"Reflection from {depth:g} m, on level ground"
    axes.plot(offset / length.size, level / clock.size, color="black", label=label)
    away = near.offset / length.size
    label = "The same, at each pick's own elevations"
    axes.scatter(away, own / clock.size, 4, color=LOG_COLOR, label=label)
    label = f"Picks of {plain(phase)}"
    axes.scatter(away, near.time / clock.size, 16, "none", edgecolors=FILTERED_COLOR, label=label)
    axes.set(xlabel=f"Offset ({length.name})", ylabel=f"Time ({clock.name})")
    axes.invert_yaxis()
    axes.legend(frameon=False, fontsize=8)
    _draw_log(beside, well)
    beside.axhline(depth, color="black", linestyle="--")
    beside.invert_yaxis()
    return figure


def _draw_log(axes: Axes, well: Well) -> None:
    axes.plot(*staircase(well), color=LOG_COLOR, linewidth=0.7, label="Log")
    for name, depth in well.tops.items():
        axes.axhline(depth, color="black", linewidth=0.4)
        _name_depth(axes, name, depth, "black", left=False)
    axes.set(xlabel="Velocity (m/s)", ylabel="Depth in the well (m)")
    axes.set_title(f"{plain(well.name)}, x = {well.x:g} m", fontsize=10)


def _name_depth(axes: Axes, name: str, depth: float, color: str, left: bool) -> None:
    x, side = (0.01, "left") if left else (0.99, "right")
    place = axes.get_yaxis_transform()
    axes.text(
        x, depth, plain(name), transform=place, ha=side, va="bottom", color=color, clip_on=True
    )
