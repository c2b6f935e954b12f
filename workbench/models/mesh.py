"""The mesh on which times are computed."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from workbench.core.arrays import Doubles, Indices

# The height of the cell across which velocity jumps, as a share of its neighbour's.
JUMP_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class Mesh:
    """Vertical columns of nodes at increasing `x`, with elevations `z[column, row]` going down.

    Row 0 is the surface, so the mesh holds no air and no path can cross any. Cells are trapezoids,
    and neither columns nor rows need be evenly spaced. `first_rows` has the first row of each layer
    of rock; any rows above them are water. Velocity jumps across the thin cell between two layers.
    """

    x: Doubles
    z: Doubles
    first_rows: tuple[int, ...] = (0,)

    def __post_init__(self) -> None:
        # Any other layout would make numba compile every kernel again.
        object.__setattr__(self, "x", np.ascontiguousarray(self.x, float))
        object.__setattr__(self, "z", np.ascontiguousarray(self.z, float))

    @classmethod
    def regular(cls, columns: int, rows: int, spacing: float) -> Self:
        """Square cells, with the first node at x = z = 0."""
        z = (-spacing * np.arange(rows, dtype=float))[None].repeat(columns, axis=0)
        return cls(spacing * np.arange(columns, dtype=float), z)

    @property
    def shape(self) -> tuple[int, int]:
        """Columns and rows."""
        return self.z.shape[0], self.z.shape[1]

    def layer_rows(self, layer: int) -> slice:
        """The rows of one layer of rock."""
        return slice(self.first_rows[layer], (*self.first_rows, self.shape[1])[layer + 1])

    def with_layer_below(self, z: Doubles) -> "Mesh":
        """Add rows, the first of which repeats the present last and is moved a little down."""
        rows = z.copy()
        rows[:, 0] += JUMP_SHARE * (z[:, 1] - z[:, 0])
        return Mesh(self.x, np.hstack([self.z, rows]), (*self.first_rows, self.shape[1]))

    def down_to(self, layer: int) -> "Mesh":
        """The part above the floor of a layer."""
        return Mesh(self.x, self.z[:, : self.layer_rows(layer).stop], self.first_rows[: layer + 1])

    def locate(self, points: Doubles) -> Doubles:
        """The fractional (column, row) of each (x, z). Points outside move to the nearest edge."""
        columns = len(self.x)
        across = np.interp(points[:, 0], self.x, np.arange(columns))
        left = np.minimum(across.astype(np.intp), columns - 2)
        share = across - left
        column = self.z[left] * (1 - share[:, None]) + self.z[left + 1] * share[:, None]
        above, each = np.sum(column[:, 1:-1] >= points[:, 1:], axis=1), np.arange(len(left))
        top, bottom = column[each, above], column[each, above + 1]
        down = above + np.clip((top - points[:, 1]) / (top - bottom), 0, 1)
        return np.column_stack([across, down])

    def corners(self, places: Doubles) -> tuple[Indices, Doubles]:
        """The four flat node numbers around each fractional (column, row), and bilinear weights."""
        columns, rows = self.shape
        cell = np.minimum(places.astype(np.intp), [columns - 2, rows - 2])
        right, down = (places - cell).T
        nodes = (cell[:, 0] * rows + cell[:, 1])[:, None] + [0, 1, rows, rows + 1]
        weights = [(1 - right) * (1 - down), (1 - right) * down, right * (1 - down), right * down]
        return nodes, np.column_stack(weights)

    def position(self, places: Doubles) -> Doubles:
        """The (x, z) of each fractional (column, row): the reverse of `locate`."""
        nodes, weights = self.corners(places)
        x = np.interp(places[:, 0], np.arange(len(self.x)), self.x)
        return np.column_stack([x, (self.z.ravel()[nodes] * weights).sum(axis=1)])
