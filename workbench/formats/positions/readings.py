"""Which of a file's coordinates is what. Each reading is tested against what is plausible."""

from dataclasses import dataclass, replace

import numpy as np

from workbench.core.arrays import Doubles, Integers
from workbench.core.errors import InputError, Warn
from workbench.formats.positions.line import Line, is_on_globe, look_like_degrees
from workbench.survey.footprint import area_between, hole_numbers, is_spread_out
from workbench.survey.strings import Places, find_strings, form_a_ring, in_holes, string_numbers

_LOWEST, _HIGHEST = -11_000.0, 9_000.0  # m, on Earth
# Loose ground stands at up to 35°, and nobody lays a whole spread on more than 60°.
_REPOSE, _CLIFF = 35.0, 60.0
_SLOWEST, _FASTEST = 100.0, 9_000.0  # m/s, apparent


@dataclass(frozen=True)
class Coordinates:
    """The columns that a file gives its stations, in m; None for those that it lacks.

    `degrees` says whether x and y are longitude and latitude, and is None if the file does not.
    """

    x: Doubles
    y: Doubles | None = None
    z: Doubles | None = None
    depth: Doubles | None = None
    degrees: bool | None = None

    @property
    def plan(self) -> Doubles:
        """The (x, y) of each station."""
        return np.c_[self.x, np.zeros(len(self.x)) if self.y is None else self.y]


@dataclass(frozen=True)
class Links:
    """Each pick's source and receiver, as rows of `Coordinates`, and its time in s."""

    sources: Integers
    receivers: Integers
    times: Doubles | None = None

    def velocities(self, places: Doubles) -> Doubles:
        """Each pick's apparent velocity in m/s between these places; NaN where it has none."""
        lengths = np.linalg.norm(places[self.sources] - places[self.receivers], axis=1)
        if self.times is None:
            return np.full(lengths.size, np.nan)
        return lengths / np.where((self.times > 0) & (lengths > 0), self.times, np.nan)


def can_be_elevations(values: Doubles) -> bool:
    """Whether the Earth has such heights."""
    return bool(_LOWEST <= np.median(values) <= _HIGHEST)


def typical_slope(x: Doubles, z: Doubles, share: float = 0.5) -> float:
    """The angle in degrees that a `share` of the length of the ground through points reaches."""
    order = np.lexsort((z, x))
    runs, rises = np.diff(x[order]), abs(np.diff(z[order]))
    angles, lengths = np.degrees(np.arctan2(rises, runs)), np.hypot(runs, rises)
    if not lengths.any():
        return 0.0
    order = np.argsort(-angles)
    return float(angles[order][np.searchsorted(np.cumsum(lengths[order]), share * lengths.sum())])


def two_readings(one: str, other: str, cure: str) -> InputError:
    """The error for positions that can mean either of two things."""
    return InputError(f"the positions can be read in two ways: {one}, or {other}", cure=cure)


def with_unit_decided(given: Coordinates, links: Links | None, warn: Warn) -> Coordinates:
    """`given`, knowing whether it is in degrees: by its size, and by the velocities if any."""
    if given.degrees is not None or given.y is None:
        return replace(given, degrees=bool(given.degrees))
    plan = given.plan
    if not is_on_globe(plan) and look_like_degrees(plan[:, ::-1]):
        warn("the first coordinate is taken as latitude, since the second cannot be.")
        given, plan = replace(given, x=given.y, y=given.x), plan[:, ::-1]
    degrees = look_like_degrees(plan)
    if links is not None and is_on_globe(plan) and np.all(abs(plan[:, 1]) > 1):
        metres = np.column_stack(Line.through(plan, geographic=True).project(plan))
        as_metres, as_degrees = (_is_seismic(links.velocities(each)) for each in (plan, metres))
        degrees = as_degrees if as_metres != as_degrees else degrees
    return replace(given, degrees=degrees)


def _is_seismic(velocities: Doubles) -> bool:
    known = velocities[np.isfinite(velocities)]
    return bool(known.size and _SLOWEST <= np.median(known) <= _FASTEST)


def with_y_decided(given: Coordinates, links: Links | None, warn: Warn, cure: str) -> Coordinates:
    """`given`, from a format whose second coordinate may be the elevation or lie on the map.

    `cure` tells how that format says which is meant.
    """
    x, y, z = given.x, given.y, given.z
    if y is None or given.degrees:
        return given
    as_section = replace(given, y=None, z=y)
    if z is not None and not can_be_elevations(z) and can_be_elevations(y):
        warn("the second coordinate is taken as the elevation, since the third is too large.")
        return replace(given, y=z, z=y)
    if z is not None and z.any():
        if np.ptp(y) and not np.ptp(z):
            warn(f"y is taken to lie on the map, and z = {z[0]:g} m as a level ground.")
        return given
    if not can_be_elevations(y):
        warn(
            "y is too large for an elevation, and is taken as a northing. There are no elevations."
        )
        return given
    if not np.ptp(y):
        return as_section

    objection, is_fatal = _against_section(x, y, links)
    if objection is None:
        if z is not None:
            warn(f"y is taken as the elevation, since z is 0 throughout. {cure}")
        return as_section
    ends = np.c_[x, y, np.zeros(x.size)]
    area = area_between(*((ends[links.sources], ends[links.receivers]) if links else (ends, ends)))
    if z is None and not (area and is_fatal):
        # With only two coordinates, custom is strongly for a section.
        warn(f"y is taken as the elevation, although that gives {objection}. {cure}")
        return as_section
    if is_fatal and not area:
        warn(f"y is taken to lie on the map, since as the elevation it gives {objection}.")
        return given
    raise two_readings(
        f"with y on the map, {area or 'the line is level'}",
        f"with y as the elevation, there is {objection}",
        cure,
    )


def _against_section(x: Doubles, z: Doubles, links: Links | None) -> tuple[str | None, bool]:
    """What is odd about stations at (x, z) in a section, and whether it is beyond belief."""
    ends = np.array([links.sources, links.receivers] if links else [np.arange(x.size)] * 2)
    if form_a_ring(stations := Places.of(x[ends], z[ends])) or _is_crosshole(stations):
        return None, False
    places, rows = np.unique(np.c_[x, np.zeros(x.size), z], axis=0, return_inverse=True)
    section = places[:, ::2]
    hole = hole_numbers(places)
    surface, holes = section[hole < 0], [section[hole == each] for each in range(hole.max() + 1)]
    # Shots may be buried or afloat, so the commoner kind of station shows the ground.
    ground = max((np.unique(rows.ravel()[each]) for each in ends[::-1]), key=len)
    ground = section[ground[hole[ground] < 0]]
    is_below_zero = z.max() <= 0
    if is_spread_out(ground if is_below_zero else surface):
        return "one row of stations above another", False
    # Shots and receivers in one hole, recording each other, are more likely a line on the map.
    spreads = _spreads_within(hole[rows.ravel()], rows.ravel(), links)
    if len(holes) >= 3 and spreads >= 2 and not (is_below_zero and len(holes) == 3):
        return f"a row of {len(holes)} holes, with picks from each into itself", not is_below_zero
    if len(holes) >= 4 and not is_below_zero:
        return f"a row of {len(holes)} holes", False
    for stations in holes:
        if len(surface) >= 3 and np.quantile(stations[:, 1], 0.7) > surface[:, 1].max():
            return "a column of stations above the ground", True
        is_upright = np.ptp(stations[:, 0]) < 0.15 * np.ptp(stations[:, 1])
        if spreads and not (is_upright and is_below_zero):
            return "a whole spread down a hole", len(holes) == 1 and len(surface) < 3
    if len(ground) < 3 or (slope := typical_slope(ground[:, 0], ground[:, 1], 0.25)) <= _REPOSE:
        return None, False
    return f"a ground that slopes at {slope:.0f}°", typical_slope(*ground.T) > _CLIFF


def _is_crosshole(stations: Places) -> bool:
    """Whether every pick goes from one to another of two or three holes, however they lean."""
    holes = in_holes(find_strings(stations, np.ones(stations.x.size, bool)), stations)
    source, receiver = string_numbers(holes, stations)[stations.ends]
    return len(holes) <= 3 and bool(np.all((source != receiver) & (source >= 0) & (receiver >= 0)))


def _spreads_within(hole: Integers, station: Integers, links: Links | None) -> int:
    """How many holes have picks from their own sources into several of their own receivers."""
    if links is None:
        return 0
    own = (hole[links.sources] == hole[links.receivers]) & (hole[links.sources] >= 0)
    count = 0
    for each in np.unique(hole[links.sources][own]):
        inside = own & (hole[links.sources] == each)
        # One shot at the collar, or one geophone there, is a downhole or an uphole survey.
        ends = [np.unique(station[rows[inside]]).size for rows in (links.sources, links.receivers)]
        count += min(ends) >= (2 if hole.max() < 2 else 1) and max(ends) >= 2
    return count


def check_way_up(given: Coordinates, links: Links, cure: str) -> None:
    """Refuse holes whose elevations look like depths: they start near 0, and get faster upward."""
    z = given.z
    if z is None or given.depth is not None or not 0 <= z.min() < 0.25 * np.ptp(z):
        return
    places = np.c_[given.plan, z]
    if given.degrees or not _is_mostly_in_holes(places):
        return
    velocities, heights = links.velocities(places), z[links.sources] + z[links.receivers]
    known = np.isfinite(velocities)
    velocities, heights = velocities[known], heights[known]
    if known.sum() < 10 or np.std(velocities) < 0.02 * velocities.mean() or not np.ptp(heights):
        return
    if np.corrcoef(velocities, heights)[0, 1] > 0.7:
        raise two_readings(
            f"{z.min() + 0:g} to {z.max():g} m are elevations, and the rock gets slower downward",
            "they are depths in the holes",
            cure,
        )


def _is_mostly_in_holes(places: Doubles) -> bool:
    return bool(np.mean(hole_numbers(np.unique(places, axis=0)) >= 0) > 0.25)


def with_downward_decided(given: Coordinates, links: Links, warn: Warn) -> Coordinates:
    """`given`, whose `depth` is an axis that points down: from the ground, or from any datum."""
    down = given.depth
    assert down is not None
    is_deep = _is_mostly_in_holes(np.c_[given.plan, down])
    one_kind_on_top = not down[links.sources].any() or not down[links.receivers].any()
    if down.min() >= 0 and (is_deep or one_kind_on_top):
        if down.any():
            warn("the second coordinate is taken as the depth below the ground.")
        return given
    if (is_deep and down.max() <= 0) or (not is_deep and down.min() > max(np.ptp(down), 10)):
        warn(f"the second coordinate, {down.min():g} to {down.max():g} m, is taken as elevation.")
        return replace(given, z=down, depth=None)
    warn(
        "the second coordinate is taken to point down from a datum. If it is the elevation, the "
        "ground is upside down: change its sign."
    )
    return replace(given, z=0.0 - down, depth=None)


def with_depths_decided(given: Coordinates, warn: Warn) -> Coordinates:
    """`given` with depths positive, and with z as the stations' own and not the ground's."""
    depth, z = given.depth, given.z
    if depth is None:
        return given
    if depth.min() < 0:
        if depth.max() > 0:
            raise InputError(
                "some depths are negative and some positive",
                cure="Give depths below the ground, or call the column z if it is the elevation.",
            )
        warn("negative depths are taken as depths below the ground.")
        depth = abs(depth)
    if z is None:
        return replace(given, depth=depth)
    # Down one hole the ground's elevation stays the same, and the station's own does not.
    order = np.lexsort((depth, *given.plan.T[::-1]))
    deeper, higher = np.diff(depth[order]), np.diff(z[order])
    aside = np.linalg.norm(np.diff(given.plan[order], axis=0), axis=1)
    down_a_hole = aside < 0.5 * abs(deeper)
    if down_a_hole.any() and np.median(higher[down_a_hole] / deeper[down_a_hole]) < -0.5:
        warn("z falls as the depth grows, so it is taken as each station's own elevation.")
        return replace(given, depth=depth)
    return replace(given, z=z - depth, depth=depth)
