"""Putting the coordinates of trace headers on one 2-D line."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.errors import InputError, Warn
from workbench.formats.headers import COORDINATES
from workbench.survey.ground import Ground
from workbench.survey.stations import number_stations

_EQUATORIAL_RADIUS, _ECCENTRICITY_SQUARED = 6378137.0, 6.69438e-3  # WGS 84


def stations_on_line(headers: pd.DataFrame, warn: Warn) -> pd.DataFrame:
    """The station columns of a table of `FileHeaders`."""
    source_x, receiver_x = _distances(headers, warn)
    stations = pd.DataFrame({"source_x": source_x, "receiver_x": receiver_x})
    return number_stations(stations.assign(**_heights(headers, source_x, receiver_x, warn)))


def along_line(points: NDArray[np.float64], warn: Warn) -> NDArray[np.float64]:
    """The distance in m along the line of map points (east, north)."""
    if np.ptp(points[:, 1]) == 0:
        return points[:, 0]
    distinct = np.unique(points, axis=0)
    centre = distinct.mean(axis=0)
    direction, normal = np.linalg.svd(distinct - centre, full_matrices=False)[2]
    direction = direction * np.sign(direction[np.argmax(abs(direction))])
    aside = f"stations lie up to {abs((distinct - centre) @ normal).max():.3g} m off the line"
    if direction[0] > 0.9999:
        # Keeping x keeps the positions that side files and picks refer to.
        warn(f"The line runs along x, so the y coordinates are ignored; {aside}.")
        return points[:, 0]
    distances = (points - centre) @ direction
    end = ("western", "southern")[np.argmax(abs(direction))]
    warn(
        "Positions are map coordinates: x is the distance along the best-fitting straight line, "
        f"from its {end} end; {aside}."
    )
    return (distances - distances.min()).round(4)


def _distances(headers: pd.DataFrame, warn: Warn) -> tuple[NDArray, NDArray]:
    sources, receivers = np.hsplit(headers[COORDINATES].to_numpy(float), 2)
    offsets = headers.offset.to_numpy(float)
    geographic = headers.geographic.to_numpy(bool)
    if geographic.any() and not geographic.all():
        raise InputError(
            "some files give positions in degrees and others do not",
            cure="Open them apart, or give all the same coordinates.",
        )

    def on_line(points: NDArray) -> NDArray:
        if geographic.all() or _look_like_degrees(points):
            warn("Positions are taken as longitude and latitude, and were converted to metres.")
            points = _local_metres(points)
        return along_line(points, warn)

    # One receiver at x = 0 is a real layout, unless the offsets or map coordinates deny it.
    offsets_deny = np.ptp(offsets) > 0 and not np.allclose(abs(offsets), abs(sources[:, 0]), atol=1)
    if not receivers.any() and (offsets_deny or sources[:, 1].any()):
        source_x = on_line(sources)
        warn(
            "The headers give no receiver positions: each is put at its source plus the header's "
            "offset." + ("" if sources.any() else " Every source is at x = 0.")
        )
        return source_x, source_x + offsets
    if not sources.any() and np.all(abs(receivers[:, 1]) > 10 * np.ptp(receivers, axis=0).max()):
        receiver_x = on_line(receivers)
        warn(
            "The headers give no source positions: each is put at its receiver less the "
            "header's offset."
        )
        return receiver_x - offsets, receiver_x

    source_x, receiver_x = np.split(on_line(np.vstack([sources, receivers])), 2)
    _check_positions(headers, source_x, receiver_x, warn)
    return source_x, receiver_x


def _check_positions(
    headers: pd.DataFrame, source_x: NDArray, receiver_x: NDArray, warn: Warn
) -> None:
    if not source_x.any() and not receiver_x.any():
        warn(
            "The headers hold no geometry: every source and receiver is at x = 0. "
            "Write positions into the headers before picking."
        )
        return
    repeated = pd.DataFrame({"s": source_x, "r": receiver_x, "d": headers.source_depth})
    if repeats := repeated.duplicated().sum():
        warn(
            f"{repeats} traces have the source and receiver position of an earlier trace: "
            "repeated shots, several components, or positions that were not entered."
        )
    stated, found = abs(headers.offset.to_numpy(float)), abs(receiver_x - source_x)
    differs = (stated > 0) & (abs(stated - found) > 1 + 0.1 * found)
    if differs.sum() > 0.5 * np.count_nonzero(stated):
        example = differs.argmax()
        warn(
            f"The headers' offsets disagree with their coordinates ({stated[example]:g} m against "
            f"{found[example]:g} m). The coordinates are used; check their scalar."
        )


def _look_like_degrees(points: NDArray) -> bool:
    """As metres, these would be a spread shorter than a stride, well away from its origin."""
    on_earth = np.all(abs(points) <= [180, 90]) and np.all(abs(points[:, 1]) > 1)
    return bool(on_earth and 0 < np.ptp(points, axis=0).max() < 0.5)


def _local_metres(degrees: NDArray) -> NDArray:
    """East and north in m from the first point, with the ellipsoid's radii at mid-line."""
    longitude, latitude = np.radians(degrees).T
    east = (longitude - longitude[0] + np.pi) % (2 * np.pi) - np.pi
    middle = (latitude.min() + latitude.max()) / 2
    flattening = 1 - _ECCENTRICITY_SQUARED * np.sin(middle) ** 2
    east_radius = _EQUATORIAL_RADIUS / np.sqrt(flattening)
    north_radius = east_radius * (1 - _ECCENTRICITY_SQUARED) / flattening
    return np.c_[east * east_radius * np.cos(middle), (latitude - latitude[0]) * north_radius]


def _heights(
    headers: pd.DataFrame, source_x: NDArray, receiver_x: NDArray, warn: Warn
) -> dict[str, NDArray]:
    ground, depth, receiver_z = (
        headers[name].to_numpy(float) for name in ("source_ground", "source_depth", "receiver_z")
    )
    if np.any(depth < 0):
        warn("Negative source depths are taken as depths below the ground.")
    # Zero beside elevations below it is a marine line; beside those above it, a blank field.
    if not ground.any() and receiver_z.min() > 0:
        warn("The headers give no source elevations; they are taken from the receivers'.")
        ground = Ground(receiver_x, receiver_z).elevation(source_x)
    elif not receiver_z.any() and ground.min() > 0:
        warn("The headers give no receiver elevations; they are taken from the sources'.")
        receiver_z = Ground(source_x, ground).elevation(receiver_x)
    return {"source_z": ground - abs(depth), "source_depth": abs(depth), "receiver_z": receiver_z}
