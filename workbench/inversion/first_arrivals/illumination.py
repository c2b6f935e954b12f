"""Where the rays of the picks go in a model."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from workbench.core.arrays import Doubles, Indices, Singles
from workbench.forward.eikonal.pairs import StationPairs
from workbench.forward.eikonal.rays import Rays
from workbench.models.frame import Frame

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

    @classmethod
    def of(cls, frame: Frame, pairs: StationPairs, slowness: Singles) -> Self:
        """Trace the ray of every pair."""
        mesh, drawn = pairs.mesh, np.zeros(pairs.count, bool)
        drawn[np.random.default_rng(0).permutation(pairs.count)[:_RAYS_DRAWN]] = True

        def of_rays(numbers: Indices, rays: Rays) -> tuple[Doubles, list[Doubles]]:
            shown = np.flatnonzero(drawn[numbers])
            return rays.length_at_nodes(mesh), [rays.path(int(ray), mesh) for ray in shown]

        lengths, paths = np.zeros(mesh.shape), []
        for some_lengths, some_paths in pairs.solve(slowness).map_rays(of_rays):
            lengths += some_lengths
            paths += some_paths
        areas = np.gradient(mesh.x)[:, None] * -np.gradient(mesh.z, axis=1)
        areas[:, [0, -1]] /= 2
        on_mesh = lengths / areas * np.diff(mesh.x).mean()
        z = frame.elevation(mesh.x[:, None], _LEVELS)
        hits = np.array([np.interp(-z[n], -mesh.z[n], on_mesh[n]) for n in range(len(z))])
        return cls(frame, mesh.x[:, None], z, hits, paths)

    def coverage(self, x: ArrayLike, z: ArrayLike) -> Doubles:
        """How many rays cross a square as wide as the mesh's spacing, at each point."""
        return self._sample(self.hits, x, z)

    def reached(self, x: ArrayLike, z: ArrayLike) -> Doubles:
        """1 where rays pass through or close by, and 0 elsewhere, with a soft edge between."""
        # Gaps between neighbouring rays are narrower than anything that the model can show.
        near = ndimage.grey_closing(self.hits > 0.05, size=(9, 5), mode="nearest")
        if self.frame.length < self.frame.depth and near.any(axis=1).sum() < 7:
            # Rays down one hole make a band too thin to see.
            near = ndimage.grey_dilation(near, size=(7, 1))
        return self._sample(ndimage.gaussian_filter(near.astype(float), (1.5, 0.6)), x, z)

    def _sample(self, values: Doubles, x: ArrayLike, z: ArrayLike) -> Doubles:
        column = np.interp(np.asarray(x, float), self.x[:, 0], np.arange(len(self.x)))
        places = np.broadcast_arrays(column, self.frame.level(x, z) * (len(_LEVELS) - 1))
        flat = [place.ravel() for place in places]
        return ndimage.map_coordinates(values, flat, order=1, mode="nearest").reshape(
            places[0].shape
        )
