"""Putting the coordinates of trace headers on one 2-D line."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.core.errors import Warn
from workbench.formats.positions.line import Line, mixed_coordinates
from workbench.formats.positions.placing import by_role, in_pairs, place
from workbench.formats.positions.readings import Coordinates, Links
from workbench.formats.positions.sea_bed import marine_stations
from workbench.formats.records.headers import COORDINATES
from workbench.survey.footprint import footprint_remarks
from workbench.survey.ground import Ground
from workbench.survey.positions import without_idle_positions


def stations_on_line(
    headers: pd.DataFrame, line: Line | None, warn: Warn
) -> tuple[pd.DataFrame, Line | None, Ground | None]:
    """The positions of a table of `FileHeaders`, the line that they are on, and any sea bed.

    Without a `line` one is fitted, if the headers have positions at all. The y and the map
    coordinates are among the columns where they say something.
    """
    plan, line = _in_plan(headers, line, warn)
    stations, bed = without_idle_positions(pd.DataFrame(plan)), None
    if marine := marine_stations(headers, stations, warn):
        stations, bed = marine
    else:
        stations = stations.assign(**_heights(headers, plan["source_x"], plan["receiver_x"], warn))
    for remark in footprint_remarks(stations):
        warn(remark)
    return stations, line, bed


def _in_plan(
    headers: pd.DataFrame, line: Line | None, warn: Warn
) -> tuple[dict[str, NDArray], Line | None]:
    sources, receivers = np.hsplit(headers[COORDINATES].to_numpy(float), 2)
    offsets = headers.offset.to_numpy(float)
    geographic = headers.geographic.to_numpy(bool)
    if geographic.any() and not geographic.all():
        raise mixed_coordinates()

    def on_line(points: NDArray, links: Links | None = None) -> pd.DataFrame:
        nonlocal line
        if not points.any():
            return pd.DataFrame({"x": points[:, 0]})
        given = Coordinates(points[:, 0], points[:, 1], degrees=bool(geographic.all()) or None)
        placed, used = place(given, links, warn, line)
        if line is None and np.ptp(points, axis=0).any():
            line = used
        return placed.drop(columns=["z", "depth"])

    def by_offset(known: pd.DataFrame, role: str, other: str, sign: int) -> dict[str, NDArray]:
        # The offset is the whole distance, so both stations are equally far from the line.
        both = known.drop(columns=["east", "north"], errors="ignore")
        parts = known.add_prefix(f"{role}_"), both.assign(x=both.x + sign * offsets)
        table = parts[0].join(parts[1].add_prefix(f"{other}_"))
        return {name: table[name].to_numpy() for name in table}

    # One receiver at x = 0 is a real layout, unless the offsets or map coordinates deny it.
    offsets_deny = np.ptp(offsets) > 0 and not np.allclose(abs(offsets), abs(sources[:, 0]), atol=1)
    if not receivers.any() and (offsets_deny or sources[:, 1].any()):
        plan = by_offset(on_line(sources), "source", "receiver", 1)
        warn(
            "The headers give no receiver positions: each is put at its source plus the header's "
            "offset." + ("" if sources.any() else " Every source is at x = 0.")
        )
        return plan, line
    if not sources.any() and np.all(abs(receivers[:, 1]) > 10 * np.ptp(receivers, axis=0).max()):
        plan = by_offset(on_line(receivers), "receiver", "source", -1)
        warn(
            "The headers give no source positions: each is put at its receiver less the "
            "header's offset."
        )
        return plan, line

    links = in_pairs(len(headers))
    plan = by_role(on_line(np.vstack([sources, receivers]), links), links)
    if plan["source_x"].any() or plan["receiver_x"].any():
        aside = plan["receiver_y"] - plan["source_y"]
        _check_offsets(abs(offsets), np.hypot(plan["receiver_x"] - plan["source_x"], aside), warn)
    return plan, line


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
