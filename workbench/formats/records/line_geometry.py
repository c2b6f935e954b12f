"""Putting the coordinates of trace headers on one 2-D line."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.core.errors import Warn
from workbench.formats.positions.line import Line, check_straightness, mixed_coordinates
from workbench.formats.positions.sea_bed import marine_stations
from workbench.formats.records.headers import COORDINATES
from workbench.survey.ground import Ground


def stations_on_line(
    headers: pd.DataFrame, line: Line | None, warn: Warn
) -> tuple[pd.DataFrame, Line | None, Ground | None]:
    """The positions of a table of `FileHeaders`, the line that they are on, and any sea bed.

    Without a `line` one is fitted, if the headers have positions at all.
    """
    source_x, receiver_x, line = _distances(headers, line, warn)
    stations = pd.DataFrame({"source_x": source_x, "receiver_x": receiver_x})
    if marine := marine_stations(headers, stations, warn):
        return marine[0], line, marine[1]
    return stations.assign(**_heights(headers, source_x, receiver_x, warn)), line, None


def _distances(
    headers: pd.DataFrame, line: Line | None, warn: Warn
) -> tuple[NDArray, NDArray, Line | None]:
    sources, receivers = np.hsplit(headers[COORDINATES].to_numpy(float), 2)
    offsets = headers.offset.to_numpy(float)
    geographic = headers.geographic.to_numpy(bool)
    if geographic.any() and not geographic.all():
        raise mixed_coordinates()

    def on_line(points: NDArray) -> tuple[NDArray, NDArray]:
        nonlocal line
        used = line or Line.through(points, geographic=bool(geographic.all()))
        if line is None and np.ptp(points, axis=0).any():
            line = used
        if not points.any():
            return points[:, 0], points[:, 1]
        if geographic.all() and used.centre is None:
            raise mixed_coordinates()
        along, aside = used.project(points)
        used.describe(aside, warn)
        return along, aside

    # One receiver at x = 0 is a real layout, unless the offsets or map coordinates deny it.
    offsets_deny = np.ptp(offsets) > 0 and not np.allclose(abs(offsets), abs(sources[:, 0]), atol=1)
    if not receivers.any() and (offsets_deny or sources[:, 1].any()):
        source_x, _ = on_line(sources)
        warn(
            "The headers give no receiver positions: each is put at its source plus the header's "
            "offset." + ("" if sources.any() else " Every source is at x = 0.")
        )
        return source_x, source_x + offsets, line
    if not sources.any() and np.all(abs(receivers[:, 1]) > 10 * np.ptp(receivers, axis=0).max()):
        receiver_x, _ = on_line(receivers)
        warn(
            "The headers give no source positions: each is put at its receiver less the "
            "header's offset."
        )
        return receiver_x - offsets, receiver_x, line

    along, aside = (part.reshape(2, -1) for part in on_line(np.vstack([sources, receivers])))
    if aside.any():
        check_straightness(along[1] - along[0], aside[1] - aside[0], warn)
    if along.any():
        _check_offsets(abs(offsets), abs(along[1] - along[0]), warn)
    return along[0], along[1], line


def _check_offsets(stated: NDArray, found: NDArray, warn: Warn) -> None:
    differs = (stated > 0) & (abs(stated - found) > 1 + 0.1 * found)
    if differs.sum() > 0.5 * np.count_nonzero(stated):
        example = differs.argmax()
        warn(
            f"The headers' offsets disagree with their coordinates ({stated[example]:g} m against "
            f"{found[example]:g} m). The coordinates are used; check their scalar."
        )


def _heights(
    headers: pd.DataFrame, source_x: NDArray, receiver_x: NDArray, warn: Warn
) -> dict[str, NDArray]:
    ground, depth, receiver_z = (
        headers[name].to_numpy(float) for name in ("source_ground", "source_depth", "receiver_z")
    )
    if np.any(depth < 0):
        warn("Negative source depths are taken as depths below the ground.")
    # A zero elevation is sea level if the other elevations are negative, and an unset field if they
    # are positive.
    if not ground.any() and receiver_z.min() > 0:
        warn("The headers give no source elevations; they are taken from the receivers'.")
        ground = Ground(receiver_x, receiver_z).elevation(source_x)
    elif not receiver_z.any() and ground.min() > 0:
        warn("The headers give no receiver elevations; they are taken from the sources'.")
        receiver_z = Ground(source_x, ground).elevation(receiver_x)
    return {"source_z": ground - abs(depth), "source_depth": abs(depth), "receiver_z": receiver_z}
