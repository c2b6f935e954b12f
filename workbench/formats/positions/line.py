"""The straight line onto which map or geographic coordinates are projected."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError, Warn

Points = Doubles
_EQUATORIAL_RADIUS, _ECCENTRICITY_SQUARED = 6378137.0, 6.69438e-3  # WGS 84
_MEAN_RADIUS = 6371008.8
_METRES_PER_DEGREE = 111_195.0


@dataclass(frozen=True)
class Line:
    """x is 0 at `origin` and grows in `direction`, both as (east, north).

    For points in degrees, those are in m from the longitude and latitude `centre`.
    """

    origin: Sequence[float]
    direction: Sequence[float] = (1.0, 0.0)
    centre: Sequence[float] | None = None

    @classmethod
    def through(
        cls, points: Points, *, geographic: bool = False, spread: Points | None = None
    ) -> Self:
        """The line that fits best, from its western or southern end.

        If the points of the `spread` are in a straight line, offset shots do not turn it.
        """
        distinct = np.unique(points.astype(float) @ [1, 1j])
        points = np.c_[distinct.real, distinct.imag]
        centre = _centre(points) if geographic else None
        if centre is not None:
            points = _local_metres(points, centre)
            spread = None if spread is None else _local_metres(spread, centre)
        middle, direction = _axis(points)
        if spread is not None and len(spread) > 2:
            own_middle, (east, north) = _axis(spread)
            length, width = np.ptp(spread @ [[east, -north], [north, east]], axis=0)
            if width <= 1e-3 * length and length >= 0.5 * np.ptp(points @ direction):
                middle, direction = own_middle, np.array([east, north])
        if centre is None and direction[0] > 0.9999:
            # Where x is kept as the distance, the positions in side files and picks remain valid.
            # So is y, if the line runs among the stations.
            low, high = points[:, 1].min(), points[:, 1].max()
            return cls((0.0, 0.0 if low <= 0 <= high else float(np.median(points[:, 1]))))
        origin = middle + direction * np.min((points - middle) @ direction)
        return cls(origin.tolist(), direction.tolist(), centre)

    @classmethod
    def that_gave(cls, placed: Points, points: Points) -> Self:
        """The line on which the map's `points`, two or more, have these (x, y) in m."""
        centre = None
        if (
            is_on_globe(points)
            and np.ptp(placed, axis=0).max() > 1e3 * np.ptp(points, axis=0).max()
        ):
            centre = _centre(points)
            points = _local_metres(points, centre)
        mapped, own = points @ [1, 1j], placed @ [1, 1j]
        turn = np.exp(1j * np.angle(np.vdot(own - own.mean(), mapped - mapped.mean())))
        origin = mapped.mean() - turn * own.mean()
        return cls((origin.real, origin.imag), (turn.real, turn.imag), centre)

    @property
    def keeps_x(self) -> bool:
        """Whether distance along the line is simply the x coordinate of the headers."""
        return self.centre is None and self.origin[0] == 0 and self.direction[1] == 0

    def project(self, points: Points) -> tuple[Points, Points]:
        """The distances in m of points along the line, and to its left."""
        if self.keeps_x:
            return points[:, 0], points[:, 1] - self.origin[1]
        if self.centre is not None:
            if not is_on_globe(points):
                raise mixed_coordinates()
            points = _local_metres(points, self.centre)
        (east, north), relative = self.direction, points - self.origin
        return (relative @ [east, north]).round(4) + 0.0, relative @ [-north, east]

    def moved(self, points: Points, steps: Points) -> Points:
        """Points of the map after short steps in m, along the line and to its left."""
        east, north = self.direction
        steps = steps @ [[east, north], [-north, east]]
        if self.centre is not None:
            shrinkage = np.c_[np.cos(np.radians(points[:, 1])), np.ones(len(points))]
            steps /= _METRES_PER_DEGREE * shrinkage
        return points + steps

    def passes(self, points: Points) -> bool:
        """Whether the points can be stations of this line, in the same coordinates."""
        if self.centre is not None and not is_on_globe(points):
            return False
        along, aside = self.project(points)
        return bool(np.median(abs(aside)) <= 0.25 * max(np.ptp(along), 100))

    def describe(self, aside: Points, warn: Warn) -> None:
        """Say how positions became distances, unless they were that already."""
        off = f"stations lie up to {abs(aside).max().round(3):.4g} m off the line"
        if abs(aside).max() < 5e-4:
            off = "all stations lie on it"
        if self.centre is not None:
            warn("Positions are taken as longitude and latitude, and were converted to metres.")
        if not self.keeps_x:
            end = ("western", "southern")[np.argmax(np.abs(self.direction))]
            azimuth = np.degrees(np.arctan2(self.direction[0], self.direction[1])) % 360
            warn(
                "Positions are map coordinates: x is the distance along the best-fitting straight "
                f"line (azimuth {azimuth:.0f}°), from its {end} end; {off}."
            )
        elif abs(aside).max() > 1e-6:
            warn(
                "The line runs along x, so the y coordinates are ignored but for the true "
                f"distances between stations; {off}."
            )


ALONG_X = Line((0.0, 0.0))
"""The line of positions that are along it and to its left already."""


def mixed_coordinates() -> InputError:
    """The error for files of which only some give longitude and latitude."""
    cure = "Open them apart, or give all the same coordinates."
    return InputError("some files give positions in degrees and others do not", cure=cure)


def is_on_globe(points: Points) -> bool:
    """Whether the points can be longitudes and latitudes."""
    return bool(np.all(abs(points) <= [360, 90]))


def look_like_degrees(points: Points) -> bool:
    """Whether the points are likely degrees: as metres they would be a tiny, far-off spread."""
    on_earth = np.all(abs(points) <= [180, 90]) and np.all(abs(points[:, 1]) > 1)
    return bool(on_earth and 0 < np.ptp(points, axis=0).max() < 0.5)


def _axis(points: Points) -> tuple[Points, Points]:
    """The middle of points, and their longest direction, eastward or northward."""
    middle, direction = points.mean(axis=0), np.array([1.0, 0.0])
    if np.ptp(points[:, 1]):
        direction = np.linalg.svd(points - middle, full_matrices=False)[2][0]
        direction *= np.sign(direction[np.argmax(abs(direction))])
    return middle, direction


def _centre(degrees: Points) -> list[float]:
    x, y, z = _earth_centred(degrees).mean(axis=0)
    latitude = np.arctan2(z, np.hypot(x, y) * (1 - _ECCENTRICITY_SQUARED))
    return np.degrees([np.arctan2(y, x), latitude]).tolist()


def _earth_centred(degrees: Points) -> Points:
    longitude, latitude = np.radians(degrees).T
    normal = _EQUATORIAL_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    return np.c_[
        normal * np.cos(latitude) * np.cos(longitude),
        normal * np.cos(latitude) * np.sin(longitude),
        normal * np.sin(latitude) * (1 - _ECCENTRICITY_SQUARED),
    ]


def _local_metres(degrees: Points, centre: Sequence[float]) -> Points:
    """East and north of `centre`, with the true distance and azimuth from it."""
    longitude, latitude = np.radians(centre)
    east = np.array([-np.sin(longitude), np.cos(longitude), 0])
    north = np.array([-east[1] * np.sin(latitude), east[0] * np.sin(latitude), np.cos(latitude)])
    chords = _earth_centred(degrees) - _earth_centred(np.array([centre]))
    flat = np.c_[chords @ east, chords @ north]
    half_angle = np.arcsin(np.minimum(np.linalg.norm(chords, axis=1) / (2 * _MEAN_RADIUS), 1))
    arcs = 2 * _MEAN_RADIUS * half_angle
    return flat * (arcs / np.maximum(np.hypot(*flat.T), 1e-9))[:, None]
