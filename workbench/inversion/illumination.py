"""Where the rays of the picks go in a model."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from workbench.forward.pairs import PairBatch
from workbench.inversion.problem import RAYS_AT_ONCE, FirstArrivalProblem
from workbench.inversion.sensitivity import SplineOnMesh
from workbench.models.frame import Frame
from workbench.models.mesh import Mesh
from workbench.models.velocity import SplineVelocity
from workbench.survey.picks import receiver_positions, source_positions

Doubles = NDArray[np.float64]
_RAYS_DRAWN = 300


@dataclass(frozen=True, eq=False)
class Illumination:
    """The number of rays through a cell at each node of a mesh, and some of the rays as (x, z)."""

    frame: Frame
    mesh: Mesh
    hits: Doubles
    rays: list[Doubles]
    share_on_floor: float

    @classmethod
    def of(cls, problem: FirstArrivalProblem, model: SplineVelocity) -> Self:
        """Trace the ray of every pick that has both times."""
        mesh, counted = problem.pairs.mesh, problem.misfit.two_sided
        drawn = np.zeros(len(counted), bool)
        drawn[np.random.default_rng(0).permutation(len(counted))[:_RAYS_DRAWN]] = True
        ends = np.stack([source_positions(problem.picks), receiver_positions(problem.picks)], 1)

        def of_batch(batch: PairBatch, table: NDArray[np.float32]) -> tuple[Doubles, list, int]:
            lengths, paths, on_floor = np.zeros(mesh.shape), [], 0
            wanted = np.flatnonzero(counted[batch.pairs])
            for start in range(0, len(wanted), RAYS_AT_ONCE):
                chosen = wanted[start : start + RAYS_AT_ONCE]
                rays = batch.rays(table, chosen)
                lengths += rays.length_at_nodes(mesh)
                deepest = np.maximum.reduceat(rays.steps[:, 1], rays.starts[:-1])
                on_floor += int(np.sum(deepest > mesh.shape[1] - 1.2))
                for ray in np.flatnonzero(drawn[batch.pairs[chosen]]):
                    path, stations = rays.path(int(ray), mesh), ends[batch.pairs[chosen[ray]]]
                    first = np.hypot(*(stations - path[0]).T).argmin()
                    paths.append(np.vstack([stations[first], path, stations[1 - first]]))
            return lengths, paths, on_floor

        slowness = SplineOnMesh(model, mesh).slowness(model.coefficients)
        lengths, paths, on_floor = zip(
            *problem.pairs.map(of_batch, slowness, "accurate"), strict=True
        )
        areas = np.gradient(mesh.x)[:, None] * -np.gradient(mesh.z, axis=1)
        areas[:, [0, -1]] /= 2
        hits = np.sum(lengths, axis=0) / areas * problem.spacing
        rays = [path for part in paths for path in part]
        return cls(model.frame, mesh, hits, rays, sum(on_floor) / counted.sum())

    def coverage(self, x: ArrayLike, z: ArrayLike) -> Doubles:
        """How many rays cross a square as wide as the mesh's spacing, at each point."""
        return self._sample(self.hits, x, z)

    def reached(self, x: ArrayLike, z: ArrayLike) -> Doubles:
        """1 where rays pass through or close by, and 0 elsewhere, with a soft edge between."""
        # Gaps between neighbouring rays are narrower than anything that the model can show.
        near = ndimage.grey_closing(self.hits > 0, size=(9, 5), mode="nearest")
        return self._sample(ndimage.gaussian_filter(near.astype(float), (1.5, 0.6)), x, z)

    def _sample(self, values: Doubles, x: ArrayLike, z: ArrayLike) -> Doubles:
        column = np.interp(np.asarray(x, float), self.mesh.x, np.arange(len(self.mesh.x)))
        row = self.frame.level(x, z) * (self.mesh.shape[1] - 1)
        places = np.broadcast_arrays(column, row)
        flat = [place.ravel() for place in places]
        return ndimage.map_coordinates(values, flat, order=1, mode="nearest").reshape(
            places[0].shape
        )
