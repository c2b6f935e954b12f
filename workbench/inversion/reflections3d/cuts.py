"""The branches of the reflection along a straight line, and their rays."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import contourpy
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.core.arrays import Doubles
from workbench.core.checks import check_choice
from workbench.core.errors import InputError
from workbench.forward.rays3d.ray_kernels import TRACED
from workbench.forward.rays3d.rays import Continuation, aimed, paths, reflecting, shoot
from workbench.forward.rays3d.zero_offset import normal_rays
from workbench.inversion.reflections3d.maps import map_unit, midpoints
from workbench.models.volume.model import Volume
from workbench.plotting.colors import ColorScale
from workbench.plotting.section import Lines, Section

Along = Literal["x", "y"]

# Three or more caustics share one colour.
KMAH_COLORS = {0: "#1f8fd0", 1: "#e69f00", 2: "#e7298a", 3: "#7f7f7f"}
_POINTS_IN_A_CELL, _FEWEST_POINTS, _MOST_POINTS, _RAYS_SHOWN = 3, 120, 200, 70


@dataclass(frozen=True, eq=False)
class Cut:
    """By KMAH index, pieces of (midpoint, time) in `branches` and of (position, z) in `rays`.

    The rays end on the line, but may leave its plane; they are seen from the side.
    """

    model: Volume
    along: Along
    at: float
    datum: float
    branches: dict[int, list[Doubles]]
    rays: dict[int, list[Doubles]]

    @property
    def span(self) -> tuple[float, float]:
        """The ends of the line."""
        return self.model.area[self.along == "y"]

    def place(self, position: Doubles) -> tuple[Doubles | float, Doubles | float]:
        """The x and y of positions along the line."""
        return (position, self.at) if self.along == "x" else (self.at, position)

    def section(self) -> Section:
        """The velocity above the reflector, and the rays in the colours of their KMAH index."""
        along, model = np.linspace(*self.span, 250), self.model
        floor, top = model.reflector.at(*self.place(along)), np.full(len(along), self.datum)

        def velocity(x: Doubles, z: Doubles) -> Doubles:
            return model.velocity.at(*self.place(x), z)

        ends = velocity(along, np.array([floor, top]))
        scale = replace(
            ColorScale.of_velocities(ends.min(), ends.max()), colors="bone_r", opacity=0.45
        )
        rays = [Lines(each, KMAH_COLORS[min(n, 3)], 0.9) for n, each in sorted(self.rays.items())]
        names, unit = (self.along, "Elevation"), map_unit(np.ptp(along))
        section = Section(along, top, floor, velocity, scale, axis_names=names, unit=unit)
        return section.adding(*rays, Lines([np.c_[along, floor]], width=2))


class Cutter:
    """Cuts a model anywhere. It first maps where the reflector's normal rays reach the `datum`."""

    def __init__(self, model: Volume, datum: float = 0.0) -> None:
        self.model, self._datum, self._medium = model, datum, reflecting(model)
        counts = _POINTS_IN_A_CELL * np.array(model.reflector.coefficients.shape)
        sides = zip(model.area, np.clip(counts, _FEWEST_POINTS, _MOST_POINTS), strict=True)
        self._x, self._y = np.meshgrid(*(np.linspace(*span, count) for span, count in sides))
        rays = self._normal_rays(np.c_[self._x.ravel(), self._y.ravel()])
        emergence = np.where(rays["status"][:, None] == TRACED, rays["end"][:, :2], np.nan)
        self._emergence = emergence.T.reshape(2, *self._x.shape)

    def cut(self, along: Along, at: float, offset: tuple[float, float] = (0, 0)) -> Cut:
        """Along x at y = `at`, or the reverse. `offset` leads from each source to its receiver."""
        check_choice("along", along, Along)
        axis = int(along == "y")
        low, high = self.model.area[1 - axis]
        if not low <= at <= high:
            raise InputError(f"the line is at {at:g} m", cure=f"Give {low:g} to {high:g} m.")
        tracer = contourpy.contour_generator(
            self._x, self._y, self._emergence[1 - axis], line_type="Separate"
        )
        curves = [np.asarray(line) for line in tracer.lines(at)]
        if not curves:
            return Cut(self.model, along, at, self._datum, {}, {})
        up = self._normal_rays(np.vstack(curves))
        rays = shoot(self._medium, aimed(up["end"], -up["end_slowness"][:, :2]))
        # In a shadow, the way down meets another part of the reflector first.
        astray = np.linalg.norm(rays["impact"] - up["source"], axis=1) > self._medium.step / 2
        rays["status"] |= astray | (up["status"] != TRACED)
        if any(offset):
            half = np.array([*offset, 0]) / 2
            ends = np.c_[up["end"] - half, up["end"] + half]
            rays = Continuation(up["end"], np.arange(len(up)), ends).trace(self._medium, rays)

        kmah = np.where(rays["status"] == TRACED, rays["kmah"], -1)
        points, firsts = np.c_[up["end"][:, axis], rays["time"]], np.cumsum([0, *map(len, curves)])
        branches: dict[int, list[Doubles]] = {}
        for start, end in pairwise(np.union1d(firsts, np.flatnonzero(np.diff(kmah)) + 1)):
            if kmah[start] >= 0:
                # Two branches meet at their cusp.
                end += end not in firsts and kmah[end] >= 0
                branches.setdefault(int(kmah[start]), []).append(points[start:end])
        shown = rays[kmah >= 0]
        shown = shown[:: 1 + len(shown) // _RAYS_SHOWN]
        samples, starts = paths(self._medium, shown)
        drawn: dict[int, list[Doubles]] = {}
        for index, ends_of_path in zip(shown["kmah"].tolist(), pairwise(starts), strict=True):
            drawn.setdefault(index, []).append(samples[slice(*ends_of_path)][::2, [axis, 2]])
        return Cut(self.model, along, at, self._datum, branches, drawn)

    def _normal_rays(self, places: Doubles) -> NDArray:
        surface = self.model.reflector
        points = np.c_[places, surface.at(*places.T)]
        return normal_rays(surface, points, self.model.velocity, self._datum, None)


def usual_offsets(picks: pd.DataFrame, count: int = 8) -> list[tuple[float, float]]:
    """Offsets that the picks have, spread over their range of lengths."""
    offsets = _offsets(picks)
    lengths = np.hypot(*offsets.T)
    chosen = np.argsort(lengths, kind="stable")[np.linspace(0, len(picks) - 1, count).astype(int)]
    distinct = {round(lengths[row]): row for row in chosen if lengths[row] >= 1}
    return [(float(offsets[row, 0]), float(offsets[row, 1])) for row in distinct.values()]


def observed_near(
    cut: Cut,
    zero_offset: pd.DataFrame,
    picks: pd.DataFrame,
    offset: tuple[float, float] = (0, 0),
) -> Doubles:
    """The (midpoint, time) of the data within half a cell of the line, at about this offset.

    Each time is carried across to the line by its zero-offset slope.
    """
    axis, cell = int(cut.along == "y"), cut.model.reflector.cells.min()
    slopes = zero_offset[("py", "px")[axis]].to_numpy()
    places, times = zero_offset[["x", "y"]].to_numpy(), zero_offset.time.to_numpy()
    if any(offset):
        apart = [np.hypot(*(_offsets(picks) - sign * np.array(offset)).T) for sign in (1, -1)]
        picks = picks[np.minimum(*apart) <= 0.02 * np.hypot(*offset)]
        slopes = slopes[pd.Index(zero_offset.branch).get_indexer(picks.branch)]
        places, times = np.transpose(midpoints(picks)), (picks.t1 + picks.t2).to_numpy() / 2
    across = cut.at - places[:, 1 - axis]
    return np.c_[places[:, axis], times - 2 * slopes * across][abs(across) <= cell / 2]


def _offsets(picks: pd.DataFrame) -> Doubles:
    return np.c_[picks.receiver_x - picks.source_x, picks.receiver_y - picks.source_y]
