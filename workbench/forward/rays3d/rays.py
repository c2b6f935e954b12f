"""Bundles of rays, traced over threads."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from workbench.core.arrays import Doubles, Integers
from workbench.core.threads import map_threads
from workbench.forward.rays3d import ray_kernels
from workbench.forward.rays3d.ray_kernels import RAY, SAMPLE_WIDTH, TRACED, Medium
from workbench.forward.rays3d.spline_tables import Tables
from workbench.models.volume.model import Velocity, Volume
from workbench.numerics.tensor_spline import TensorSpline

Rays = NDArray[Any]
"""An array of `ray_kernels.RAY`."""

OUTCOMES = (
    "traced",
    "slowness too large",
    "leaves the model",
    "misses the reflector",
    "blocked by the reflector",
    "beyond its branch",
    "no zero-offset ray",
)
"""What became of a ray, by its status."""

CHUNK = 2048


def reflecting(model: Volume) -> Medium:
    """The medium in which rays meet the model's reflector."""
    velocity, surface = model.velocity, model.reflector
    tables = Tables.of(velocity.spline)
    # The kernels take the velocity's ends for the edges of the model.
    (_, tables.axes[0, 4]), (_, tables.axes[1, 4]) = model.area
    step = min(velocity.finest_cell / 2, surface.cells.min())
    crest = surface.coefficients.max()
    return Medium(tables, Tables.of(surface), velocity.gradient, velocity.datum, step, crest)


def transparent(velocity: Velocity, reach: float) -> Medium:
    """A medium with no reflector, for rays that are about `reach` m long."""
    nothing = Tables.of(TensorSpline(np.zeros((1, 1)), (0, 0), (1, 1)))
    step = min(velocity.finest_cell / 2, reach / 8)
    tables = Tables.of(velocity.spline)
    return Medium(tables, nothing, velocity.gradient, velocity.datum, step, -np.inf)


def aimed(sources: ArrayLike, slowness: ArrayLike, end_z: ArrayLike | None = None) -> Rays:
    """Rays yet to be shot, which will end at `end_z`, or else level with their sources."""
    rays = np.zeros(len(np.asarray(slowness)), RAY)
    rays["source"], rays["slowness"] = sources, slowness
    rays["end"][:, 2] = rays["source"][:, 2] if end_z is None else end_z
    return rays


def in_chunks(work: Callable[[slice], Any], count: int, threads: int | None) -> list[Any]:
    """Apply `work` to slices that do not depend on the threads, so that neither do sums."""
    return map_threads(work, [slice(at, at + CHUNK) for at in range(0, count, CHUNK)], threads)


def shoot(medium: Medium, rays: Rays, threads: int | None = None) -> Rays:
    """Trace `aimed` rays down to the reflector and back, in place."""

    def work(part: slice) -> None:
        starts = np.zeros(len(rays[part]) + 1, np.int64)
        ray_kernels.shoot(medium, rays[part], np.zeros((0, SAMPLE_WIDTH)), starts)

    in_chunks(work, len(rays), threads)
    return rays


def paths(medium: Medium, rays: Rays) -> tuple[Doubles, Integers]:
    """The samples along rays that have been shot, and where each ray's begin. Failed have none."""
    starts = np.r_[0, np.cumsum(np.where(rays["status"] == TRACED, rays["samples"] + 1, 0))]
    samples = np.zeros((starts[-1], SAMPLE_WIDTH))
    ray_kernels.shoot(medium, rays.copy(), samples, starts.astype(np.int64))
    return samples, starts


def shoot_one_way(
    medium: Medium, rays: Rays, until: Doubles, *, upward: bool, threads: int | None = None
) -> Doubles:
    """Trace up to the levels `until`, or down for those times. Returns the rays' last states."""
    states, until = np.full((len(rays), 5, 6), np.nan), np.array(until, float)

    def work(part: slice) -> None:
        ray_kernels.shoot_one_way(medium, rays[part], upward, until[part], states[part])

    in_chunks(work, len(rays), threads)
    return states


class Continuation:
    """The order in which two-point rays are found, each from the nearest one before it.

    Parameters
    ----------
    origins : [zero-offset ray, 3]
        Where the zero-offset rays start.
    branches
        The zero-offset ray of each pair of `ends`, which are [pair, 6]: a source and a receiver.
    """

    def __init__(self, origins: Doubles, branches: Integers, ends: Doubles) -> None:
        from_origin = np.linalg.norm(ends - np.tile(origins[branches], 2), axis=1)
        self._order = np.lexsort((from_origin, branches))
        branches, from_origin = branches[self._order], from_origin[self._order]
        self._ends = np.ascontiguousarray(ends[self._order], float)
        self._parents = _nearest_earlier(self._ends, branches, from_origin)
        # A branch stays in one piece.
        self._cuts = np.unique(np.r_[np.searchsorted(branches, branches[::CHUNK]), len(branches)])

    def trace(self, medium: Medium, zero_offset_rays: Rays, threads: int | None = None) -> Rays:
        """The ray of each pair, on the branch of its zero-offset ray."""
        rays = np.zeros(len(self._order), RAY)

        def work(cut: tuple[int, int]) -> None:
            part = slice(*cut)
            parents = self._parents[part] - np.where(self._parents[part] < 0, 0, part.start)
            found = np.zeros(len(parents), RAY)
            ray_kernels.continue_rays(medium, zero_offset_rays, parents, self._ends[part], found)
            rays[self._order[part]] = found

        map_threads(work, pairwise(self._cuts), threads)
        return rays


def _nearest_earlier(ends: Doubles, branches: Integers, from_origin: Doubles) -> Integers:
    """Each pair's nearest forerunner on its branch, or else -1 - its zero-offset ray."""
    count, parents = len(ends), -1 - branches.astype(np.int64)
    if count < 2:
        return parents
    apart = 4 * from_origin.max() + 1
    places = np.c_[ends, apart * branches]
    distances, near = KDTree(places).query(places, min(count, 12))
    usable = (near < np.arange(count)[:, None]) & (distances < from_origin[:, None])
    usable &= branches[near] == branches[:, None]
    return np.where(usable.any(axis=1), near[np.arange(count), usable.argmax(axis=1)], parents)
