"""The region of rock that a model fills, and its coordinates."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles, Mask, Singles
from workbench.core.stored import stored
from workbench.models.mesh import JUMP_SHARE, Mesh

# Columns that move to meet a bend of the ground stay this share of the spacing apart.
_LEAST_GAP = 0.35
# The share of the levels that lie in a frame's cover.
_COVER_LEVELS = 0.08


@stored("Frame")
@dataclass(frozen=True, eq=False)
class Frame:
    """The rock between the ground and a floor, both given at `x`, under any water.

    A straight floor may be given by its two ends.

    `along` runs from 0 to 1 over the line, and `level` from 0 at the ground to 1 at the floor.
    Levels follow the ground at the top and flatten with depth. They are closest near the ground,
    where velocity changes fastest and rays resolve most: the gap between them doubles at a depth
    of 1 / `stretch` of the whole. Over deep sensors, the share `cover` of the depth takes only a
    few levels, and the rest begin below it.
    """

    x: Doubles
    ground: Doubles
    floor: Doubles
    stretch: float
    water_level: float | None = None
    water_velocity: float = 1500.0
    cover: float = 0.0

    def __post_init__(self) -> None:
        floor = np.asarray(self.floor, float)
        if len(floor) != len(self.x):
            floor = np.interp(self.x, self.x[[0, -1]], floor)
        object.__setattr__(self, "floor", floor)

    @property
    def is_flooded(self) -> bool:
        """Whether any of the ground is under water."""
        return self.water_level is not None and self.water_level > self.ground.min()

    @property
    def length(self) -> float:
        """In m."""
        return float(self.x[-1] - self.x[0])

    @cached_property
    def depth(self) -> float:
        """The mean distance in m from ground to floor."""
        x = np.linspace(self.x[0], self.x[-1], 501)
        return float(np.mean(self.top(x) - self.bottom(x)))

    @property
    def middle_scale(self) -> float:
        """The depth in m that a unit of level spans, halfway down the levels."""
        depth = self.depth * (1 - self.cover)
        return depth * np.log1p(self.stretch) * np.sqrt(1 + self.stretch) / self.stretch

    def along(self, x: ArrayLike) -> Doubles:
        """Distance as a share of the frame's length."""
        return (np.asarray(x, float) - self.x[0]) / self.length

    def top(self, x: ArrayLike) -> Doubles:
        """The ground's elevation in m."""
        return np.interp(np.asarray(x, float), self.x, self.ground)

    def bottom(self, x: ArrayLike) -> Doubles:
        """The floor's elevation in m."""
        return np.interp(np.asarray(x, float), self.x, self.floor)

    def contains(self, x: ArrayLike, z: ArrayLike) -> Mask:
        """Whether each point is in the rock, give or take rounding."""
        along, height, slack = self.along(x), np.asarray(z, float), 1e-9 * self.length
        between = (height <= self.top(x) + slack) & (height >= self.bottom(x) - slack)
        return between & (along >= 0) & (along <= 1)

    def share_of_depth(self, level: ArrayLike) -> Doubles:
        """How far down from ground to floor a level lies, from 0 to 1."""
        level = np.asarray(level, float)
        if not self.cover:
            return self._stretched(level)
        deep = self._stretched((level - _COVER_LEVELS) / (1 - _COVER_LEVELS))
        shallow = self.cover * level / _COVER_LEVELS
        return np.where(level < _COVER_LEVELS, shallow, self.cover + (1 - self.cover) * deep)

    def _stretched(self, level: Doubles) -> Doubles:
        return np.expm1(level * np.log1p(self.stretch)) / self.stretch

    def _unstretched(self, share: Doubles) -> Doubles:
        return np.log1p(share * self.stretch) / np.log1p(self.stretch)

    def elevation(self, x: ArrayLike, level: ArrayLike) -> Doubles:
        """The elevation in m of a level."""
        top = self.top(x)
        return top + (self.bottom(x) - top) * self.share_of_depth(level)

    def level(self, x: ArrayLike, z: ArrayLike) -> Doubles:
        """The level of a point: 0 in the air, and above 1 under the floor."""
        top = self.top(x)
        share = np.maximum((top - np.asarray(z, float)) / (top - self.bottom(x)), 0)
        if not self.cover:
            return self._unstretched(share)
        deep = self._unstretched(np.maximum(share - self.cover, 0) / (1 - self.cover))
        return _COVER_LEVELS * np.minimum(share / self.cover, 1) + (1 - _COVER_LEVELS) * deep

    def widened(self, start: float, end: float) -> "Frame":
        """The same, continued level until it spans `start` to `end`."""
        x = np.union1d(self.x, [min(start, self.x[0]), max(end, self.x[-1])])
        return replace(self, x=x, ground=self.top(x), floor=self.bottom(x))

    def with_water(self, mesh: Mesh, rock: Singles) -> Singles:
        """Slowness on a mesh of this frame, from that in its rows of rock."""
        if not mesh.first_rows[0]:
            return rock
        assert self.water_level is not None
        wet = self.top(mesh.x) < self.water_level
        top = np.where(wet, np.float32(1 / self.water_velocity), rock[:, 0])
        return np.hstack([top[:, None].repeat(mesh.first_rows[0], axis=1), rock])

    def mesh(self, spacing: float, rows: int) -> Mesh:
        """Columns about `spacing` m apart, and rows at evenly spaced levels.

        Columns move onto the sharpest bends of the ground, so that valleys and crests keep their
        shape between coarse columns.
        """
        x = np.linspace(self.x[0], self.x[-1], max(round(self.length / spacing), 4) + 1)
        step = x[1] - x[0]
        bends = np.abs(np.diff(np.arctan(np.diff(self.ground) / np.diff(self.x))))
        order = np.argsort(-bends, kind="stable")
        sharpest_first = self.x[1:-1][order[bends[order] > 1e-3]]
        places, pinned = x.tolist(), {0, len(x) - 1}
        nearest = np.rint((sharpest_first - x[0]) / step).astype(int)
        for bend, column in zip(sharpest_first.tolist(), nearest.tolist(), strict=True):
            if column in pinned:
                continue
            if min(bend - places[column - 1], places[column + 1] - bend) > _LEAST_GAP * step:
                places[column] = bend
                pinned.add(column)
        x = np.array(places)
        rock = self.elevation(x[:, None], np.linspace(0, 1, rows))
        if self.water_level is None or not self.is_flooded:
            return Mesh(x, rock)
        # Ashore the rows of water shrink to a film, which `with_water` fills with rock.
        depth = np.maximum(self.water_level - rock[:, 0], JUMP_SHARE * step)
        count = int(np.clip(depth.max() / step, 4, 32))
        water = rock[:, :1] + depth[:, None] * np.linspace(1, JUMP_SHARE / count, count)
        return Mesh(x, np.hstack([water, rock]), (count,))
