"""Velocity with jumps: smooth layers, one on another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles
from workbench.core.stored import stored
from workbench.models.frame import Frame
from workbench.models.mesh import Mesh
from workbench.models.smooth.velocity import SplineVelocity


@stored("LayeredVelocity")
@dataclass(frozen=True, eq=False)
class LayeredVelocity:
    """Layers from the top down. The floor of each one's frame is the ground of the next."""

    layers: tuple[SplineVelocity, ...]

    @cached_property
    def frame(self) -> Frame:
        """All the layers together."""
        return replace(self.layers[0].frame, floor=self.layers[-1].frame.floor)

    def at(self, x: ArrayLike, z: ArrayLike) -> Doubles:
        """Velocity in m/s. Outside the frame it is that of the edge beside the point."""
        velocity = self.layers[0].at(x, z)
        for layer in self.layers[1:]:
            velocity = np.where(np.asarray(z) < layer.frame.top(x), layer.at(x, z), velocity)
        return velocity


VelocityModel = SplineVelocity | LayeredVelocity


def layered_mesh(frames: Sequence[Frame], spacing: float, rows: Sequence[int]) -> Mesh:
    """A mesh whose rows follow every boundary, with so many `rows` in each frame."""
    mesh = frames[0].mesh(spacing, rows[0])
    for frame, count in zip(frames[1:], rows[1:], strict=True):
        mesh = mesh.with_layer_below(frame.elevation(mesh.x[:, None], np.linspace(0, 1, count)))
    return mesh
