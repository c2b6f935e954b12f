"""Reflection times in flat layers, exact by ray parameter."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError, Warn, issue_warning
from workbench.survey.ground import Ground
from workbench.survey.well import Well

_CELLS_AT_ONCE = 200_000
_UNLOGGED_SHARE = 0.1


def well_reflection(
    well: Well, depth: float, *, topography: Ground | None = None, warn: Warn = issue_warning
) -> Callable[[pd.DataFrame], Doubles]:
    """Predict the times of a reflection from a given depth, using only a well's velocities.

    The reflector is level. Under each station the well's layers are stretched to fit between the
    reflector and the ground, so that a station in a valley keeps its slow cover. Rock above the log
    has the log's first velocity.

    Parameters
    ----------
    well : Well
        From `read_well` or `Well`.
    depth : float, m
        The reflector's depth below the well's datum. It must be within the log.
    topography : Ground, optional
        By default the ground runs through the stations.
    warn : function of a message, optional
        Is told if over a tenth of the depth is not logged at the top. By default it issues an
        `InputWarning`.

    Returns
    -------
    function
        It takes a table of picks or traces, and gives a time in s for each row; NaN if a station is
        at or below the reflector.

    Examples
    --------
    At 30 m offset, a reflection from 20 m deep has two legs of 25 m, at 1000 m/s:

    >>> stations = wb.synthetic_picks(wb.Sketch.flat(100, [30], [1000]).lay_out([0], [30]))
    >>> times = wb.well_reflection(wb.Well("W1", 50, [0, 20, 30], [1000, 2500]), depth=20)
    >>> print(times(stations).round(4))
    [0.05]
    """
    depth = well.checked_depth(depth)
    if depth == well.depth[0]:
        raise InputError(
            "the reflector is at the very top of the log",
            place=f"well {well.name}",
            cure="Give a greater depth.",
        )
    if well.depth[0] > _UNLOGGED_SHARE * depth > 0:
        warn(
            f"{well.name} is not logged above {well.depth[0]:g} m. Its first velocity, "
            f"{well.velocity[0]:.0f} m/s, is used there, so the times are probably early."
        )

    def times(stations: pd.DataFrame) -> Doubles:
        if stations.empty:
            return np.empty(0)
        top = topography or Ground.through_stations(stations)
        level = well.datum_on(top) - depth
        x, z = (stations[[f"source_{axis}", f"receiver_{axis}"]].to_numpy(float) for axis in "xz")
        cover, at_well = top.surface(x) - level, top.surface(well.x) - level
        stretch = np.where(cover > 0, cover / at_well, 1) if at_well > 0 else np.ones(x.shape)
        return _times(well, depth, abs(x[:, 1] - x[:, 0]), z - level, stretch)

    return times


def level_curve(well: Well, depth: float, ground: Ground, reach: float) -> tuple[Doubles, Doubles]:
    """Offsets up to `reach` m, and their times for stations as high as the ground at the well."""
    offset, ones = np.linspace(0, reach, 100), np.ones((100, 2))
    height = ground.surface(well.x) - well.datum_on(ground) + depth
    return offset, _times(well, depth, offset, height * ones, ones)


def _times(well: Well, depth: float, offset: Doubles, height: Doubles, stretch: Doubles) -> Doubles:
    """For stations `height[ray, end]` m above the reflector, over layers thicker by `stretch`."""
    above = well.depth[:-1] < depth
    velocity, tops = well.velocity[above], np.r_[-np.inf, well.depth[:-1][above][1:]]
    bottoms = np.r_[tops[1:], depth]
    times, begin = np.full(len(offset), np.nan), depth - height / stretch
    arriving = np.flatnonzero(np.isfinite(offset) & (begin < depth).all(axis=1))
    batch = _CELLS_AT_ONCE // len(velocity) + 1
    for start in range(0, len(arriving), batch):
        rows = arriving[start : start + batch]
        legs = np.maximum(bottoms - np.maximum(tops, begin[rows, :, None]), 0)
        times[rows] = _through((legs * stretch[rows, :, None]).sum(axis=1), velocity, offset[rows])
    return times


def _through(thickness: Doubles, velocity: Doubles, offset: Doubles) -> Doubles:
    """The time of the ray that covers `offset[ray]` while it crosses `thickness[ray, layer]`.

    The unknown is the tangent of the ray's angle in its fastest layer. Offset is concave in it, so
    Newton's steps from zero never overshoot.
    """
    crossed = np.where(thickness > 0, velocity, 0)
    fastest = crossed.max(axis=1)
    ratio = crossed / fastest[:, None]
    bend, weight = 1 - ratio**2, thickness * ratio
    tangent, tolerance = np.zeros(len(offset)), 1e-8 * (offset + thickness.sum(axis=1))
    for _ in range(60):
        square = 1 + bend * tangent[:, None] ** 2
        reach = weight / np.sqrt(square)
        short = offset - tangent * reach.sum(axis=1)
        if (short <= tolerance).all():
            break
        tangent += short / (reach / square).sum(axis=1)
    # t = p x + tau(p) is stationary in p, which squares the error that is left.
    delay = (thickness / velocity * np.sqrt(1 + bend * tangent[:, None] ** 2)).sum(axis=1)
    return (tangent * offset / fastest + delay) / np.hypot(1, tangent)
