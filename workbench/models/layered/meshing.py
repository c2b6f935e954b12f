"""The eikonal mesh of a layered model."""

from collections.abc import Sized
from itertools import pairwise
from typing import Protocol

import numpy as np

from workbench.core.arrays import Doubles, Singles
from workbench.core.errors import InputError
from workbench.models.mesh import Mesh

_LEAST_ROWS = 3
# As shares of the row spacing: what is left of a layer that has pinched out, and a jump's height.
_FILM, _JUMP = 4e-3, 1e-3
# Bends closer than this share of the spacing get one column.
_LEAST_GAP = 0.25


class Layers(Protocol):
    """What a mesh needs of a `LayeredModel`."""

    @property
    def layers(self) -> Sized:
        """The layers, from the top down."""

    @property
    def breaks(self) -> Doubles:
        """Every x in m at which a boundary or a velocity may bend."""

    def boundary(self, k: int, x: Doubles) -> Doubles:
        """The elevation in m of the top of layer `k`."""

    def velocities(self, k: int, x: Doubles) -> tuple[Doubles, Doubles]:
        """The upper and lower velocity in m/s of layer `k`."""

    def at(self, x: Doubles, z: Doubles) -> Doubles:
        """The velocity in m/s at some points."""


def follow_boundaries(
    model: Layers, spacing: float, row_spacing: float, extent: tuple[float, float]
) -> tuple[Mesh, Singles]:
    """See `LayeredModel.mesh`."""
    if not (spacing > 0 and row_spacing > 0):
        raise InputError("the mesh's spacing is not positive", cure="Give it in m.")
    x = _columns(model, spacing, *extent)
    blocks: list[Doubles] = []
    speeds: list[Doubles] = []
    top = model.boundary(0, x)
    beside = model.at(x, top)
    for k in range(len(model.layers)):
        base = model.boundary(k + 1, x)
        thickness = model.boundary(k, x) - base
        shares = np.linspace(
            0, 1, max(int(np.ceil(thickness.max() / row_spacing)) + 1, _LEAST_ROWS)
        )
        height = np.maximum(top - base, _FILM * row_spacing)
        blocks.append(top[:, None] - height[:, None] * shares)
        upper, lower = model.velocities(k, x)
        own = upper[:, None] + (lower - upper)[:, None] * shares
        # A pinched-out layer keeps a very thin row of cells. That takes the velocity above it, so
        # that the absent layer carries no wave.
        speeds.append(np.where(thickness[:, None] > 1e-6 * row_spacing, own, beside[:, None]))
        top, beside = blocks[-1][:, -1] - _JUMP * row_spacing, speeds[-1][:, -1]
    first_rows = np.cumsum([0, *(block.shape[1] for block in blocks[:-1])])
    mesh = Mesh(x, np.hstack(blocks), tuple(first_rows.tolist()))
    return mesh, (1 / np.hstack(speeds)).astype(np.float32)


def _columns(model: Layers, spacing: float, start: float, end: float) -> Doubles:
    spacing = min(spacing, (end - start) / 4)
    pinned = [start]
    for bend in model.breaks:
        if min(bend - pinned[-1], end - bend) >= _LEAST_GAP * spacing:
            pinned.append(bend)
    runs = [
        np.linspace(left, right, int(np.ceil((right - left) / spacing - 1e-9)), endpoint=False)
        for left, right in pairwise([*pinned, end])
    ]
    return np.concatenate([*runs, [end]])
