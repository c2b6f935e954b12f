"""Stations down holes: finding them, their depths, and the layout that they make."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Integers, Mask
from workbench.core.errors import Warn, issue_warning, unheard
from workbench.survey.positions import ROLES, coordinate
from workbench.survey.strings import (
    Places,
    String,
    find_strings,
    form_a_ring,
    in_holes,
    steep_places,
    string_numbers,
)

Elevation = Callable[[Doubles], Doubles]
Layout = Literal["surface", "crosshole", "downhole", "line and well"]


@dataclass(frozen=True)
class Holes:
    """The holes of picks or traces, in order of x. A shot hole with a charge or two is not one.

    `paths` has each hole's stations as rows of (x, z, depth), from the top down. `source` and
    `receiver` give the hole of each row's station as an index into `paths`, or -1.
    """

    paths: tuple[Doubles, ...]
    source: Integers
    receiver: Integers

    @property
    def layout(self) -> Layout:
        """The kind of survey. "downhole" is any between the surface and holes, in either sense."""
        if not self.paths:
            return "surface"
        if np.mean((self.source < 0) & (self.receiver < 0)) > 0.25:
            return "line and well"
        return "crosshole" if self.between.mean() > 0.25 else "downhole"

    @property
    def between(self) -> Mask:
        """Which rows go from one hole to another."""
        return (self.source >= 0) & (self.receiver >= 0) & (self.source != self.receiver)

    @property
    def step(self) -> float:
        """The usual distance in m between neighbours in a hole."""
        steps = np.concatenate([np.hypot(*np.diff(path[:, :2], axis=0).T) for path in self.paths])
        # Weighted by length, so that a shot and a sensor all but at one place count for nothing.
        steps = np.sort(steps)
        return float(steps[np.searchsorted(np.cumsum(steps), steps.sum() / 3)])


def holes_of(stations: pd.DataFrame) -> Holes:
    """The holes that picks or traces are in, whether or not their depths are stated."""
    stations = with_depths(stations, unheard)
    x, z, depth = (_ends(stations, name) for name in ("x", "z", "depth"))
    # A project's stations may have depths before they have elevations.
    z = np.where(np.isfinite(z), z, -depth)
    if not depth.any() or not np.isfinite([x, z]).all():
        return Holes((), *np.full(x.shape, -1))
    places = Places.of(x, z)
    depths = np.zeros(places.x.size)
    depths[places.ends] = depth
    strings = find_strings(places, depths > 0)
    numbers = string_numbers(strings, places)
    paths = []
    for number, string in enumerate(strings):
        top, role = string.members[0], places.is_receiver[string.members]
        # The string's own sensor at the collar belongs to it; a shot beside the collar does not.
        collar = (depths == 0) & (np.abs(places.x - places.x[top]) <= _reach(string, depths[top]))
        collar &= np.isin(places.is_receiver, role) & _is_alone(places, depths == 0, strings)
        numbers[collar] = number
        own = numbers == number
        path = np.unique(np.c_[places.x[own], places.z[own], depths[own]].round(6), axis=0)
        paths.append(path[np.argsort(-path[:, 1], kind="stable")])
    return Holes(tuple(paths), *numbers[places.ends])


def _reach(string: String, depth: float) -> float:
    return (string.lean + 0.1) * min(depth, 2 * string.step)


def _is_alone(places: Places, at_surface: Mask, strings: list[String]) -> Mask:
    """For each place, whether its role has too few stations at the surface to make a line."""
    counts = [np.sum(at_surface & role) for role in (~places.is_receiver, places.is_receiver)]
    return np.array(counts)[places.is_receiver.astype(int)] <= len(strings)


def with_depths(
    stations: pd.DataFrame, warn: Warn = issue_warning, ground: Elevation | None = None
) -> pd.DataFrame:
    """Picks or traces with a depth for each station that is down a hole and has none.

    No station is moved, and a table with no such station is returned itself. `ground` gives the
    elevation at any x; without it the ground is guessed. `warn` hears what was taken for a hole.
    """
    x, z, depth = (_ends(stations, name) for name in ("x", "z", "depth"))
    # A station with a stated depth stands for the ground above it.
    tops = z + depth
    known = np.isfinite(x + tops).all(axis=0)
    if not known.any() or not _has_steep_steps(x[:, known], tops[:, known]):
        return stations
    places = Places.of(x[:, known], tops[:, known])
    unstated = np.ones(places.x.size, bool)
    unstated[places.ends[depth[:, known] > 0]] = False
    if form_a_ring(places):
        if ground is None or np.mean(ground(places.x) - places.z > 0.05 * np.ptp(places.z)) < 0.8:
            return stations
        holes, buried = [], unstated
    else:
        holes = in_holes(find_strings(places, unstated), places)
        if not holes:
            return stations
        buried = _buried(holes, places, unstated)
    if ground is None:
        ground, origin = _guessed_ground(holes, places, buried)
    else:
        origin = "Their depths are measured from the topography."
    found = np.where(buried, ground(places.x) - places.z, 0.0)
    found[found < 1e-6] = 0.0
    if not found.any():
        return stations
    depth[:, known] += np.where(found[places.ends] > 0, ground(x[:, known]) - z[:, known], 0.0)
    count = np.unique((places.x + 1j * places.z)[found > 0]).size
    # Nothing is guessed of plumb strings under a ground that the other stations' depths give.
    is_plain = bool(holes) and not unstated[~buried].all() and found[buried].all()
    if not (is_plain and all(np.ptp(places.x[hole.members]) == 0 for hole in holes)):
        warn(f"{count} stations are taken to be {_whereabouts(holes, places)}. {origin}")
    filled = {f"{role}_depth": row for role, row in zip(ROLES, depth, strict=True) if row.any()}
    return stations.assign(**filled)


def surround_rock(stations: pd.DataFrame) -> bool:
    """Whether stations with no depths lie all round a body, so that no ground runs through them."""
    x, tops = _ends(stations, "x"), _ends(stations, "z") + _ends(stations, "depth")
    return _has_steep_steps(x, tops) and form_a_ring(Places.of(x, tops))


def _ends(stations: pd.DataFrame, name: str) -> Doubles:
    return np.array([coordinate(stations, f"{role}_{name}") for role in ROLES])


def _has_steep_steps(x: Doubles, z: Doubles) -> bool:
    """A quick test that most lines fail."""
    if np.ptp(z) < 1e-3:
        return False
    places = np.sort(pd.unique((x + 1j * z).ravel()))
    return int(steep_places(places.real, places.imag).sum()) >= 3


def _whereabouts(holes: list[String], places: Places) -> str:
    if not holes:
        return "buried"
    collars = [f"{round(places.x[hole.members[0]], 1) + 0:g}" for hole in holes]
    if len(holes) == 1:
        return f"down a hole at x = {collars[0]} m"
    return f"down {len(holes)} holes, at x = {', '.join(collars[:-1])} and {collars[-1]} m"


def _buried(holes: list[String], places: Places, unstated: Mask) -> Mask:
    """The places in the holes, with any in further holes that hold too few to make a string."""
    buried = string_numbers(holes, places) >= 0
    loose = unstated & ~buried
    sunk = loose & (places.z <= places.z[buried].max() - min(hole.step for hole in holes) / 2)
    if np.unique(places.x[loose].round()).size <= 2:
        for place in np.flatnonzero(sunk):
            buried |= loose & (np.abs(places.x - places.x[place]) < 0.5)
    return buried


def _guessed_ground(holes: list[String], places: Places, buried: Mask) -> tuple[Elevation, str]:
    """The ground over holes, and how it was found in words."""
    x, z = places.x[~buried], places.z[~buried]
    tops = np.array([hole.members[0] for hole in holes])
    if x.size:
        origin = "The ground is that of the other stations."
        order = np.argsort(x)
        above = np.interp(places.x[tops], x[order], z[order]) - places.z[tops]
        tops = tops[above < np.array([hole.step for hole in holes]) / 4]
        x, z = np.r_[x, places.x[tops]], np.r_[z, places.z[tops]]
    else:
        level, reason = _level_over(holes, places)
        x, z = np.zeros(1), np.array([level])
        origin = (
            f"The ground is taken as level at z = {level:g} m, {reason}. If it is not, give the "
            "topography or the stations' depths."
        )
        if 0 <= places.z.min() < 2 * np.ptp(places.z):
            origin += " Their z is taken as elevation: if it is depth, the section is upside down."
    order = np.lexsort((z, x))
    highest = order[np.r_[np.diff(x[order]) > 0, True]]
    return lambda at: np.interp(at, x[highest], z[highest]), origin


def _level_over(holes: list[String], places: Places) -> tuple[float, str]:
    """The elevation of the ground where every station is on the line of some hole."""
    highest = max(holes, key=lambda hole: places.z[hole.members[0]])
    top, role = float(places.z.max()), places.is_receiver[highest.members]
    if np.sum(role == role[0]) == 1:
        return top, f"that of the {'receiver' if role[0] else 'shot'} at the collar"
    if top <= highest.step / 4:
        return max(top, 0.0) + 0.0, "as if z were measured from it"
    return round(top + highest.step, 3), "one sensor spacing above the highest"
