"""A layered model as trapezoids, and paths through them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from workbench.core.arrays import Doubles, Indices, Mask
from workbench.models.layered.model import LayeredModel

# The level of a vertex that no change of the model moves. Floating reflector n is HELD - 1 - n.
HELD = -1
# Rays may go this share of the line's length beyond its ends.
_MARGIN = 0.1


@dataclass(frozen=True, eq=False)
class Trapezoids:
    """`rows[row, column]` has each of a model's `parts` at `x`, between which all is straight."""

    x: Doubles
    rows: Doubles
    layers: int

    @classmethod
    def of(cls, model: LayeredModel, stations: Doubles) -> Self:
        """Wide enough for stations at these distances."""
        start, end = min(model.extent[0], stations.min()), max(model.extent[1], stations.max())
        margin = _MARGIN * (end - start)
        x = np.r_[start - margin, model.breaks, end + margin]
        count = len(model.layers)
        rows = [
            row for k in range(count) for row in (model.boundary(k, x), *model.velocities(k, x))
        ]
        rows += [model.boundary(count, x), *(nodes.at(x) for nodes in model.floating)]
        return cls(x, np.array(rows), count)

    @property
    def slack(self) -> float:
        """The distance in m under which two places are one."""
        return 1e-7 * float(self.x[-1] - self.x[0])

    @cached_property
    def present(self) -> Mask:
        """Whether a layer has any thickness between two columns, as [layer, cell]."""
        thickness = -np.diff(self.rows[: 3 * self.layers + 1 : 3], axis=0)
        return np.ascontiguousarray(thickness[:, :-1] + thickness[:, 1:] > 0.01 * self.slack)

    def boundary(self, k: int, x: Doubles) -> Doubles:
        """The elevation in m of the top of layer `k`."""
        return np.interp(x, self.x, self.rows[3 * k])

    def divided_at(self, x: Doubles) -> Self:
        """The same model with more columns."""
        finer = np.union1d(self.x, x)
        return replace(
            self, x=finer, rows=np.array([np.interp(finer, self.x, r) for r in self.rows])
        )


@dataclass(frozen=True, eq=False)
class Paths:
    """Pieces of ray. Piece `i` is `vertices[starts[i]:starts[i + 1]]`, of pair `owners[i]`.

    A vertex is x, z, the layer of the segment that ends on it, and its level: k + f for a point
    that keeps its place a share f of the way down layer k when the boundaries move.
    """

    vertices: Doubles
    starts: Indices
    owners: Indices

    @classmethod
    def together(cls, parts: Sequence["Paths"]) -> "Paths":
        """All the pieces of several."""
        sizes = np.concatenate([[0], *(np.diff(part.starts) for part in parts)])
        return cls(
            np.vstack([np.empty((0, 4)), *(part.vertices for part in parts)]),
            np.cumsum(sizes, dtype=np.intp),
            np.concatenate([np.empty(0, np.intp), *(part.owners for part in parts)]),
        )

    def renumbered(self, pairs: Indices) -> "Paths":
        """With pair `i` called `pairs[i]`."""
        return replace(self, owners=pairs[self.owners])

    def of_pairs(self, chosen: Mask) -> "Paths":
        """The pieces of the `chosen` pairs."""
        kept, sizes = chosen[self.owners], np.diff(self.starts)
        starts = np.cumsum(np.r_[0, sizes[kept]])
        return Paths(self.vertices[np.repeat(kept, sizes)], starts, self.owners[kept])

    def lines(self) -> list[Doubles]:
        """The (x, z) along each piece."""
        return np.split(self.vertices[:, :2], self.starts[1:-1]) if len(self.owners) else []
