"""Where the rays of the picks go in a model."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from workbench.forward.pairs import PairBatch, StationPairs
from workbench.forward.rays import RAYS_AT_ONCE
from workbench.models.frame import Frame

Doubles = NDArray[np.float64]
_RAYS_DRAWN = 300
_LEVELS = np.linspace(0, 1, 48)


@dataclass(frozen=True, eq=False)
class Illumination:
    """`hits` is the number of rays through a cell at each (`x`, `z`); `rays` are some of them."""

    frame: Frame
    x: Doubles
    z: Doubles
    hits: Doubles
    rays: list[Doubles]
    share_on_floor: float

    @classmethod
    def of(cls, frame: Frame, pairs: StationPairs, slowness: NDArray[np.float32]) -> Self:
        """Trace the ray of every pair."""
        mesh, drawn = pairs.mesh, np.zeros(pairs.count, bool)
        drawn[np.random.default_rng(0).permutation(pairs.count)[:_RAYS_DRAWN]] = True

        def of_batch(batch: PairBatch, table: NDArray[np.float32]) -> tuple[Doubles, list, int]:
            lengths, paths, on_floor = np.zeros(mesh.shape), [], 0
            for start in range(0, len(batch.pairs), RAYS_AT_ONCE):
                chosen = slice(start, start + RAYS_AT_ONCE)
                rays = batch.rays(table, chosen)
                lengths += rays.length_at_nodes(mesh)
                deepest = np.maximum.reduceat(rays.steps[:, 1], rays.starts[:-1])
                on_floor += int(np.sum(deepest > mesh.shape[1] - 1.2))
                paths += [
                    rays.path(int(n), mesh) for n in np.flatnonzero(drawn[batch.pairs[chosen]])
                ]
            return lengths, paths, on_floor

        lengths, paths, on_floor = zip(*pairs.map(of_batch, slowness, "accurate"), strict=True)
        areas = np.gradient(mesh.x)[:, None] * -np.gradient(mesh.z, axis=1)
        areas[:, [0, -1]] /= 2
        on_mesh = np.sum(lengths, axis=0) / areas * np.diff(mesh.x).mean()
        z = frame.elevation(mesh.x[:, None], _LEVELS)
        hits = np.array([np.interp(-z[n], -mesh.z[n], on_mesh[n]) for n in range(len(z))])
        rays = [path for part in paths for path in part]
        return cls(frame, mesh.x[:, None], z, hits, rays, sum(on_floor) / pairs.count)

    def coverage(self, x: ArrayLike, z: ArrayLike) -> Doubles:
        """How many rays cross a square as wide as the mesh's spacing, at each point."""
        return self._sample(self.hits, x, z)

    def reached(self, x: ArrayLike, z: ArrayLike) -> Doubles:
        """1 where rays pass through or close by, and 0 elsewhere, with a soft edge between."""
        # Gaps between neighbouring rays are narrower than anything that the model can show.
        near = ndimage.grey_closing(self.hits > 0.05, size=(9, 5), mode="nearest")
        return self._sample(ndimage.gaussian_filter(near.astype(float), (1.5, 0.6)), x, z)

    def _sample(self, values: Doubles, x: ArrayLike, z: ArrayLike) -> Doubles:
        column = np.interp(np.asarray(x, float), self.x[:, 0], np.arange(len(self.x)))
        places = np.broadcast_arrays(column, self.frame.level(x, z) * (len(_LEVELS) - 1))
        flat = [place.ravel() for place in places]
        return ndimage.map_coordinates(values, flat, order=1, mode="nearest").reshape(
            places[0].shape
        )
