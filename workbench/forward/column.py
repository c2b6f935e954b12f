"""Reflection times in flat layers, exact by ray parameter."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from workbench.errors import InputError, Warn, issue_warning
from workbench.survey.ground import Ground
from workbench.survey.well import Well

Doubles = NDArray[np.float64]
_CELLS_AT_ONCE = 200_000
_UNLOGGED_SHARE = 0.1


def well_reflection(
    well: Well, depth: float, ground: Ground | None = None, *, warn: Warn = issue_warning
) -> Callable[[pd.DataFrame], Doubles]:
    """The reflection from `depth` m in a well, as a function from picks or traces to times in s.

    The well's layers run level along the line, and each station stands at its own elevation. Rock
    above the log has the log's first velocity. A station at or below the reflector gets NaN.
    A well with no datum hangs from `ground`, or else from the ground through the stations.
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
        datum = well.datum_on(ground or Ground.through_stations(stations))
        offset = stations.receiver_x - stations.source_x
        return reflection_times(
            well, depth, offset, datum - stations.source_z, datum - stations.receiver_z
        )

    return times


def reflection_times(
    well: Well, depth: float, offset: ArrayLike, source: ArrayLike, receiver: ArrayLike
) -> Doubles:
    """Times in s by way of `depth`, for a `source` and a `receiver` depth at each offset, in m."""
    rays = np.column_stack(np.broadcast_arrays(np.abs(offset), source, receiver)).astype(float)
    above = well.depth[:-1] < depth
    velocity, tops = well.velocity[above], np.r_[-np.inf, well.depth[:-1][above][1:]]
    bottoms = np.r_[tops[1:], depth]
    times = np.full(len(rays), np.nan)
    arriving = np.flatnonzero(np.isfinite(rays).all(axis=1) & (rays[:, 1:] < depth).all(axis=1))
    batch = _CELLS_AT_ONCE // max(len(velocity), 1) + 1
    for start in range(0, len(arriving) if above.any() else 0, batch):
        rows = arriving[start : start + batch]
        legs = [np.maximum(bottoms - np.maximum(tops, rays[rows, end, None]), 0) for end in (1, 2)]
        times[rows] = _through(legs[0] + legs[1], velocity, rays[rows, 0])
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
