"""The shape that stations make on the map: a straight line, a crooked one, or an area."""

from os import PathLike

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Integers
from workbench.core.errors import InputError
from workbench.survey.picks import distances
from workbench.survey.positions import ROLES, coordinate, points, true_distances

# A walk through the stations, over the distance between the farthest two, is 1.41 for an L and
# 1.57 for a half circle. Two lines side by side need over 2.
_LONGEST_WALK = 1.8
_FEWEST_IN_AN_AREA, _MOST_WALKED = 6, 400
_GPS_SCATTER = 5.0  # m
_AREA_CURE = "A section needs one line, or holes in one plane: give the stations of each apart."


def check_footprint(stations: pd.DataFrame, file: str | PathLike[str] | None = None) -> None:
    """Refuse picks or traces whose stations cover an area."""
    if cause := area_covered(stations):
        raise InputError(cause, file=file, cure=_AREA_CURE)


def footprint_remarks(stations: pd.DataFrame) -> list[str]:
    """What is to be said of picks or traces that cover an area, or whose line is crooked."""
    if cause := area_covered(stations):
        return [f"{cause[0].upper()}{cause[1:]}, and cannot be inverted. {_AREA_CURE}"]
    lost = shortening(stations)
    if not lost.size or np.mean(lost > 0.01) <= 0.1:
        return []
    effect = (
        f"projection shortens {np.mean(lost > 0.01):.0%} of the source-receiver distances, "
        f"typically by {np.median(lost[lost > 0.01]):.0%}. The inversion of first arrivals "
        "corrects their times for that"
    )
    if np.mean(lost > 0.1) < 0.25:
        return [f"The line is crooked: {effect}."]
    return [
        f"The line is too crooked to trust a 2-D section: {effect}, but the rays do not lie in one "
        "plane. Work on its straight parts apart."
    ]


def shortening(stations: pd.DataFrame) -> Doubles:
    """The fraction that the section takes off each source-receiver distance that is not zero."""
    true = true_distances(stations)
    return 1 - distances(stations)[true > 0] / true[true > 0]


def area_covered(stations: pd.DataFrame) -> str | None:
    """In what way the stations of picks or traces cover an area, if they do."""
    aside = np.concatenate([coordinate(stations, f"{role}_y") for role in ROLES])
    if not aside.size or not np.ptp(aside):
        return None
    return area_between(*(points(stations, role) for role in ROLES))


def area_between(sources: Doubles, receivers: Doubles) -> str | None:
    """As `area_covered`, for the (x, y, z) in m of sources and of receivers."""
    sources, receivers = _distinct(sources), _distinct(receivers)
    every, rows = np.unique(np.vstack([sources, receivers]), axis=0, return_inverse=True)
    hole, plan = hole_numbers(every), every[:, :2].copy()
    for number in range(hole.max() + 1):
        plan[hole == number] = plan[hole == number].mean(axis=0)
    if hole.max() >= 2:
        length, width = np.ptp(_own_axes(_distinct(plan[hole >= 0])), axis=0)
        height = np.median([np.ptp(every[hole == each, 2]) for each in range(hole.max() + 1)])
        # Holes wander a little. Shallow ones are shot holes, or only rough heights.
        if width > max(0.15 * length, 0.05 * height) and height > 0.25 * length:
            return (
                f"the stations cover an area: their {hole.max() + 1} holes are up to {width:.3g} m "
                "out of one plane"
            )
    fewer, more = sorted(map(_distinct, np.split(plan[rows.ravel()], [len(sources)])), key=len)
    plan = _distinct(plan)
    if is_spread_out(more) or (_many_stand_aside(fewer, more) and is_spread_out(plan)):
        length, width = np.ptp(_own_axes(plan), axis=0)
        return f"the stations cover an area, of {length:.4g} by {width:.4g} m, and not a line"
    return None


def hole_numbers(places: Doubles) -> Integers:
    """For distinct (x, y, z), the hole that each is in, from 0; -1 for those in none.

    A hole is three or more stations, each steeply above or below a near neighbour.
    """
    from scipy.sparse import coo_array  # Slow to import.
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    count = len(places)
    if count < 3 or not np.ptp(places[:, 2]):
        return np.full(count, -1)
    near = KDTree(places).query(places, min(5, count))[1]
    steps = places[near] - places[:, None]
    one, rank = np.nonzero(np.hypot(steps[..., 0], steps[..., 1]) < 0.5 * abs(steps[..., 2]))
    links = coo_array((np.ones(one.size), (one, near[one, rank])), (count, count))
    group = connected_components(links, directed=False)[1]
    is_hole = np.bincount(group) >= 3
    return np.where(is_hole, np.cumsum(is_hole) - 1, -1)[group]


def is_spread_out(plan: Doubles) -> bool:
    """Whether distinct points of a plane cannot be walked, in any direction, as one line is."""
    if len(plan) < _FEWEST_IN_AN_AREA:
        return False
    plan, scatter = _own_axes(plan), _scatter(plan)
    if np.ptp(plan[:, 1]) <= scatter:
        return False
    if len(plan) > _MOST_WALKED:
        plan = np.random.default_rng(0).choice(plan, _MOST_WALKED, replace=False)
    places = plan @ [1, 1j]
    span = abs(places[:, None] - places).max()
    turns = np.exp(1j * np.radians(np.arange(0, 180, 5)))
    orders = (np.argsort((places * turn).real, kind="stable") for turn in turns)
    return all(_walk(places[order], scatter) > _LONGEST_WALK * span for order in orders)


def _scatter(plan: Doubles) -> float:
    """How far apart in m stations may stand abreast and still be one line, badly surveyed."""
    from scipy.spatial import KDTree

    length = np.ptp(_own_axes(plan)[:, 0])
    spacing = np.median(KDTree(plan).query(plan, 2)[0][:, 1])
    most = np.clip(_GPS_SCATTER, 0.05 * length, 0.1 * length)
    return float(np.clip(4 * spacing, 0.02 * length, most))


def _walk(places: np.ndarray, scatter: float) -> float:
    """The length of a walk through complex `places`, but for scatter and a few strays."""
    for _ in range(min(len(places) // 10, 5)):
        steps = abs(np.diff(places))
        detours = steps[:-1] + steps[1:] - abs(places[2:] - places[:-2])
        places = np.delete(places, 1 + detours.argmax())
    length, last = 0.0, places[0]
    for place in places.tolist():
        if abs(place - last) > scatter:
            length, last = length + abs(place - last), place
    return length


def _many_stand_aside(others: Doubles, line: Doubles) -> bool:
    """Whether more than a few offset shots stand well away from the stations of a line."""
    from scipy.spatial import KDTree

    if len(line) < 2:
        return False
    far = 2 * _scatter(line)
    aside = (abs(_own_axes(others, line)[:, 1]) > far) & (KDTree(line).query(others)[0] > far)
    return bool(aside.sum() >= max(_FEWEST_IN_AN_AREA, len(line) / 3))


def _own_axes(plan: Doubles, of: Doubles | None = None) -> Doubles:
    """Points along and across the longest direction of themselves, or `of` others."""
    of = plan if of is None else of
    centred = of - of.mean(axis=0)
    return (plan - of.mean(axis=0)) @ np.linalg.eigh(centred.T @ centred)[1][:, ::-1]


def _distinct(places: Doubles) -> Doubles:
    return pd.DataFrame(places).drop_duplicates().to_numpy()
