"""Lines drawn by hand, and the bodies that they enclose."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles, Mask
from workbench.core.errors import InputError


def checked_number(name: str, value: object, unit: str, *, positive: bool = False) -> float:
    """`value` as a float, if it is a finite number."""
    if not (isinstance(value, Real) and np.isfinite(number := float(value))):
        raise InputError(f"{name} is {value!r}", cure=f"Give a number, in {unit}.")
    if positive and number <= 0:
        raise InputError(f"{name} is {number:g}", cure=f"Give a number above zero, in {unit}.")
    return number


def checked_points(points: ArrayLike, name: str, least: int) -> Doubles:
    """At least so many rows of finite (x, z)."""
    try:
        rows = np.array(points, float)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.ndim != 2 or rows.shape[1] != 2 or len(rows) < least or not np.isfinite(rows).all():
        raise InputError(f"{name} is not a list of points", cure=f"Give {least} or more (x, z).")
    return rows


def simplified(points: Doubles, tolerance: ArrayLike, most: int) -> Doubles:
    """The ends, and the points that a line most needs to stay within `tolerance` in x and z."""
    scaled, kept = points / np.asarray(tolerance, float), [0, len(points) - 1]
    while len(kept) < min(most, len(points)):
        piece = np.clip(np.searchsorted(kept, np.arange(len(points))), 1, None)
        start, end = scaled[kept][piece - 1], scaled[kept][piece]
        chord, offset = end - start, scaled - start
        along = (offset * chord).sum(axis=1) / np.maximum((chord**2).sum(axis=1), 1e-300)
        gaps = np.hypot(*(offset - np.clip(along, 0, 1)[:, None] * chord).T)
        if gaps.max() <= 1:
            break
        kept = sorted([*kept, int(gaps.argmax())])
    return points[sorted(set(kept))]


@dataclass(frozen=True)
class Body:
    """Rock of one `velocity` in m/s, inside an `outline` of (x, z) in m."""

    outline: tuple[tuple[float, float], ...]
    velocity: float

    def __post_init__(self) -> None:
        corners = checked_points(self.outline, "a body's outline", 3)
        if np.linalg.matrix_rank(corners - corners[0]) < 2:
            raise InputError("a body's outline encloses nothing", cure="Draw a loop around it.")
        speed = checked_number("a body's velocity", self.velocity, "m/s", positive=True)
        object.__setattr__(self, "outline", tuple(map(tuple, corners.tolist())))
        object.__setattr__(self, "velocity", speed)

    @property
    def centre(self) -> Doubles:
        """The middle of the box around it."""
        return (np.min(self.outline, axis=0) + np.max(self.outline, axis=0)) / 2

    def holds(self, x: ArrayLike, z: ArrayLike) -> Mask:
        """Whether each point is inside."""
        x, z = np.broadcast_arrays(np.asarray(x, float), np.asarray(z, float))
        corners = np.array(self.outline)
        (left, low), (right, high) = corners.min(axis=0), corners.max(axis=0)
        near = np.array((x >= left) & (x <= right) & (z >= low) & (z <= high))
        across, up, odd = x[near], z[near], np.zeros(near.sum(), bool)
        for (x0, z0), (x1, z1) in zip(corners, np.roll(corners, 1, axis=0), strict=True):
            if x0 != x1:
                above = z0 + (across - x0) * (z1 - z0) / (x1 - x0) >= up
                odd ^= ((x0 <= across) != (x1 <= across)) & above
        near[near.copy()] = odd
        return near
