"""The straight line onto which map or geographic coordinates are projected."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError, Warn

Points = Doubles
_EQUATORIAL_RADIUS, _ECCENTRICITY_SQUARED = 6378137.0, 6.69438e-3  # WGS 84
_MEAN_RADIUS = 6371008.8
_TOLERATED_SHORTENING = 0.02


@dataclass(frozen=True)
class Line:
    """x is 0 at `origin` and grows in `direction`, both as (east, north).

    For points in degrees, those are in m from the longitude and latitude `centre`.
    """

    origin: Sequence[float]
    direction: Sequence[float] = (1.0, 0.0)
    centre: Sequence[float] | None = None

    @classmethod
    def through(cls, points: Points, *, geographic: bool = False) -> Self:
        """The line that fits best, from its western or southern end."""
        distinct = np.unique(points.astype(float) @ [1, 1j])
        points = np.c_[distinct.real, distinct.imag]
        centre = None
        if geographic or _look_like_degrees(points):
            x, y, z = _earth_centred(points).mean(axis=0)
            latitude = np.arctan2(z, np.hypot(x, y) * (1 - _ECCENTRICITY_SQUARED))
            centre = np.degrees([np.arctan2(y, x), latitude]).tolist()
            points = _local_metres(points, centre)
        middle, direction = points.mean(axis=0), np.array([1.0, 0.0])
        if np.ptp(points[:, 1]):
            direction = np.linalg.svd(points - middle, full_matrices=False)[2][0]
            direction *= np.sign(direction[np.argmax(abs(direction))])
        if centre is None and direction[0] > 0.9999:
            # Where x is kept as the distance, the positions in side files and picks remain valid.
            return cls((0.0, float(middle[1])))
        origin = middle + direction * np.min((points - middle) @ direction)
        return replace(cls(origin.tolist(), direction.tolist()), centre=centre)

    @property
    def keeps_x(self) -> bool:
        """Whether distance along the line is simply the x coordinate of the headers."""
        return self.centre is None and self.origin[0] == 0 and self.direction[1] == 0

    def project(self, points: Points) -> tuple[Points, Points]:
        """The distances in m of points along the line, and to its left."""
        if self.keeps_x:
            return points[:, 0], points[:, 1] - self.origin[1]
        if self.centre is not None:
            if np.any(abs(points) > [360, 90]):
                raise mixed_coordinates()
            points = _local_metres(points, self.centre)
        (east, north), relative = self.direction, points - self.origin
        return (relative @ [east, north]).round(4) + 0.0, relative @ [-north, east]

    def passes(self, points: Points) -> bool:
        """Whether the points can be stations of this line, in the same coordinates."""
        if self.centre is not None and np.any(abs(points) > [360, 90]):
            return False
        along, aside = self.project(points)
        return bool(np.median(abs(aside)) <= 0.25 * max(np.ptp(along), 100))

    def describe(self, aside: Points, warn: Warn) -> None:
        """Say how positions became distances, unless they were that already."""
        off = f"stations lie up to {abs(aside).max():.4g} m off the line"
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
            warn(f"The line runs along x, so the y coordinates are ignored; {off}.")


def mixed_coordinates() -> InputError:
    """The error for files of which only some give longitude and latitude."""
    cure = "Open them apart, or give all the same coordinates."
    return InputError("some files give positions in degrees and others do not", cure=cure)


def along_line(points: Points, warn: Warn) -> Points:
    """The distance in m along their own line of map points (east, north)."""
    line = Line.through(points)
    along, aside = line.project(points)
    line.describe(aside, warn)
    return along


def check_straightness(along: Points, across: Points, warn: Warn) -> None:
    """Warn if projection shortens the source-receiver distances, given as their two parts in m.

    A shortened distance lowers the velocity by the same fraction.
    """
    true = np.hypot(along, across)
    shortening = 1 - abs(along[true > 0]) / true[true > 0]
    affected = shortening > _TOLERATED_SHORTENING
    if affected.any() and affected.mean() > 0.1:
        warn(
            f"The line is too crooked for 2-D: on it, {affected.mean():.0%} of the source-receiver "
            f"distances are over {_TOLERATED_SHORTENING:.0%} too short (typically "
            f"{np.median(shortening[affected]):.0%}), and velocities will be as much too low. "
            "Work on its straight parts apart, or leave out the stations far from it."
        )


def _look_like_degrees(points: Points) -> bool:
    """Whether the points are likely degrees: as metres they would be a tiny, far-off spread."""
    on_earth = np.all(abs(points) <= [180, 90]) and np.all(abs(points[:, 1]) > 1)
    return bool(on_earth and 0 < np.ptp(points, axis=0).max() < 0.5)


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
