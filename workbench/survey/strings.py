"""Strings of stations, each steeply below the last, and whether they are in holes or on faces."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Integers, Mask

# What a survey may be out by, in m: up and down, and sideways.
_LEAST_STEP, _JITTER = 0.1, 0.25
# Fixes of one peg differ by less than the first, in m, and seldom by the second.
_SHORT, _TALL = 1.5, 6.0
# In m across for each m down. No face is as plumb as the first, and few are as the second.
_PLUMB, _UPRIGHT, _FLATTEST = np.tan(np.radians([4, 15, 47]))
_NEIGHBOURS = 24


@dataclass(frozen=True)
class Places:
    """Distinct stations in order of x. `ends` has each pick's source in row 0, receiver in row 1.

    A place that is both a source and a receiver is listed as each.
    """

    x: Doubles
    z: Doubles
    is_receiver: Mask
    ends: Integers

    @classmethod
    def of(cls, x: Doubles, z: Doubles) -> Self:
        """From the picks' x and z, each with a row of sources and a row of receivers."""
        (sources, shots), (receivers, spread) = (
            pd.factorize(row, sort=True) for row in (x + 1j * z).round(6)
        )
        places = np.r_[shots, spread]
        is_receiver = np.arange(places.size) >= shots.size
        return cls(
            places.real, places.imag, is_receiver, np.array([sources, receivers + shots.size])
        )


@dataclass(frozen=True)
class String:
    """The `members` among places, from the top down, with their `lean` and usual `step` in m."""

    members: Integers
    lean: float
    step: float


def steep_places(x: Doubles, z: Doubles) -> Mask:
    """Which of some places, in order of x, are far above or below the one before or after."""
    rise = np.abs(np.diff(z))
    steep = (rise > 1e-3) & (np.diff(x) <= _FLATTEST * rise)
    return np.r_[steep, False] | np.r_[False, steep]


def find_strings(places: Places, eligible: Mask) -> list[String]:
    """The straight or gently curved strings among the `eligible` places, in order of x."""
    runs: list[Integers] = []
    for role in (places.is_receiver, ~places.is_receiver):
        some = np.flatnonzero(role & eligible)
        if some.size >= 3:
            some = some[steep_places(places.x[some], places.z[some])]
            runs += [some[run] for run in _runs(places.x[some], places.z[some])]
    free, strings = eligible.copy(), []
    for run in sorted(runs, key=len, reverse=True):
        if free[run].all() and (string := _string_along(run, places, free)):
            free[string.members] = False
            strings.append(string)
    return sorted(strings, key=lambda string: places.x[string.members[0]])


def _runs(x: Doubles, z: Doubles) -> Iterator[Integers]:
    """The runs of three or more places that go down from nearest to nearest without a kink."""
    if x.size < 3 or np.ptp(z) < _SHORT:
        return
    from scipy.spatial import KDTree  # Slow to import, and ordinary lines do not come here.

    points, each = np.c_[x, z], np.arange(x.size)
    near = np.asarray(KDTree(points).query(points, min(x.size, _NEIGHBOURS))[1])
    drop = z[:, None] - z[near]
    below = (drop >= _LEAST_STEP) & (np.abs(x[near] - x[:, None]) <= _FLATTEST * drop)
    has_next = below.any(axis=1)
    after = np.where(has_next, near[each, below.argmax(axis=1)], each)
    step = np.where(has_next, z - z[after], 1.0)
    lean = (x[after] - x) / step
    kink = np.abs(lean - lean[after]) * np.minimum(step, step[after])
    goes_on = has_next & has_next[after] & (kink <= _JITTER + 0.2 * np.minimum(step, step[after]))
    for first in np.setdiff1d(each[goes_on], after[goes_on]):
        run = [first]
        while goes_on[run[-1]]:
            run.append(after[run[-1]])
        yield np.array([*run, after[run[-1]]])


def _string_along(run: Integers, places: Places, free: Mask) -> String | None:
    """A run with the other free places on its line; None if it may be fixes of one peg."""
    x, z = places.x[run], places.z[run]
    steps = -np.diff(z)
    step, lean = float(np.median(steps)), float(np.median(np.diff(x) / steps))
    if run.size > 4:
        half = run.size // 2
        lean = float(np.median((x[-half:] - x[:half]) / (z[:half] - z[-half:])))
    # Less its longest step, so that a station far below two others makes no string.
    height = steps.sum() - steps.max() + min(steps.max(), 3 * np.sort(steps)[-2])
    is_even = np.mean(np.abs(steps / step - 1) < 0.1) > 0.7
    is_even &= run.size >= 4 or _share_a_gather(run, places)
    if height < (_SHORT if is_even else _TALL) or steps.max() > 20 * height:
        return None
    if run.size < 5 and (abs(lean) > _UPRIGHT or steps.max() > height):
        return None
    if not is_even and not _share_a_gather(run, places):
        return None
    along = np.interp(-places.z, -z, x) + lean * (np.clip(places.z, z[-1], z[0]) - places.z)
    near = np.abs(places.x - along) <= _JITTER + 0.1 * step
    near &= (places.z > z[-1] - height) & (places.z < z[0] + height)
    members = np.flatnonzero(free & near)
    return String(members[np.argsort(-places.z[members], kind="stable")], abs(lean), step)


def _share_a_gather(run: Integers, places: Places) -> bool:
    """Whether one station is paired with several of these, as it is not with fixes of one peg."""
    own = int(places.is_receiver[run[0]])
    pairs = np.unique(places.ends[:, np.isin(places.ends[own], run)], axis=1)
    return np.unique(pairs[1 - own]).size < pairs.shape[1]


def string_numbers(strings: list[String], places: Places) -> Integers:
    """For each place, the index of its string, or -1."""
    numbers = np.full(places.x.size, -1)
    for number, string in enumerate(strings):
        numbers[string.members] = number
    return numbers


def in_holes(strings: list[String], places: Places) -> list[String]:
    """Those of the strings that do not lie on a cliff or a steep slope."""
    numbers = string_numbers(strings, places)
    return [each for each in strings if _is_hole(each, places, numbers)]


def _is_hole(string: String, places: Places, numbers: Integers) -> bool:
    x, z = places.x[string.members], places.z[string.members]
    loose, number = numbers < 0, numbers[string.members[0]]
    if _has_a_floor(string, places, loose):
        return False
    over, order = loose & (places.x > x.min()) & (places.x < x.max()), np.argsort(x)
    cover = places.z[over] - np.interp(places.x[over], x[order], z[order])
    if string.lean <= _PLUMB or np.any(cover > (z[0] - z[-1]) / 2):
        return True
    # A line runs along a face, and rays come to a hole from elsewhere.
    ends = numbers[places.ends]
    is_end = ends == number
    along = is_end.all(axis=0)
    across = is_end.any(axis=0) & ~along & (ends >= 0).all(axis=0)
    if not along.any() and min(np.unique(row).size for row in places.ends[:, across]) >= 3:
        return True
    if string.lean > _UPRIGHT or min(np.unique(row).size for row in places.ends[:, along]) > 1:
        return False
    # A spread that runs up to a string and no farther goes on down a face.
    spread = loose & (places.is_receiver == (places.is_receiver[string.members].mean() > 0.5))
    return spread.sum() < 3 or _is_flanked(x, z, places, loose)


def _is_flanked(x: Doubles, z: Doubles, places: Places, loose: Mask) -> bool:
    """Whether the nearest stations to both sides of a string are about as high as its top."""
    for side in (-1, 1):
        beyond = np.where(loose, side * (places.x - x[0]), 0)
        ahead = np.flatnonzero(beyond > 0)
        if not ahead.size or places.z[ahead[beyond[ahead].argmin()]] < (2 * z[0] + z[-1]) / 3:
            return False
    return True


def _has_a_floor(string: String, places: Places, loose: Mask) -> bool:
    """Whether the line goes on from the foot of a string, as it does from that of a cliff."""
    x, z = places.x[string.members], places.z[string.members]
    is_low = places.z < z[-1] + (z[0] - z[-1]) / 3
    for side in (-1, 1):
        beyond = side * (places.x - x[-1])
        ahead = np.flatnonzero(loose & (beyond > 0))
        if ahead.size and is_low[ahead[beyond[ahead].argmin()]]:
            # A station or two with nothing else may as well be down another hole.
            floor = np.unique(places.x[ahead].round())
            if floor.size > 2 or np.any(loose & (beyond < 0) & ~is_low):
                return True
    return False


def form_a_ring(places: Places) -> bool:
    """Whether the places go all the way round an empty middle, underneath as well."""
    x, z = places.x, places.z
    width, height = np.ptp(x), np.ptp(z)
    # Shots afloat over a basin would close the ring too.
    if not width or height < 0.1 * width or np.ptp(z[~places.is_receiver]) < 0.1 * height:
        return False
    around = np.unique(2 * (x - x.min()) / width - 1 + 1j * (2 * (z - z.min()) / height - 1))
    around = around[np.argsort(np.angle(around))]
    turns = np.diff(np.angle(around), append=np.angle(around[0]) + 2 * np.pi)
    if np.abs(around).min() < 0.5 or turns.max() > np.radians(65):
        return False
    sides = np.diff(around[around.imag < 0])
    return bool(np.sum(np.abs(sides.imag) * height < 1.2 * np.abs(sides.real) * width) >= 2)
