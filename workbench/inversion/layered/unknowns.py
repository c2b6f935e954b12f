"""The free nodes of a layered model as one vector."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles
from workbench.inversion.layered.settings import LayerSettings
from workbench.models.layered.model import LayeredModel
from workbench.models.layered.nodes import FREE, TIED, Nodes

# A boundary's default range, as a share of its depth, and at least of the whole model's.
_DEPTH_SHARE, _LEAST_SHARE = 0.2, 0.02
# With a smoothing of 1, a change of one range over this share of the line costs 1.
_SMOOTH_OVER = 0.25


class FreeNodes:
    """A point holds each free node's departure from `start`, in units of its prior range.

    Rows are those of `LayeredModel.parts`. The ground and rows of 0 are never free.
    """

    def __init__(self, start: LayeredModel, settings: LayerSettings) -> None:
        self.start, self._parts = start, list(start.parts())
        self._floor = 3 * len(start.layers)
        x, tables = start.breaks, []
        whole = np.mean(start.boundary(0, x) - start.boundary(-1, x))
        for row, (kind, index, nodes) in enumerate(self._parts):
            is_velocity = kind in ("upper", "lower")
            free = (nodes.flags == FREE) & (row > 0) & (nodes.values.any() or not is_velocity)
            depth = np.mean(start.boundary(0, nodes.x) - nodes.values)
            span = settings.depth_range or max(_DEPTH_SHARE * depth, _LEAST_SHARE * whole)
            columns = {
                "part": kind,
                "number": index + 1,
                "x": nodes.x,
                "start": nodes.values,
                "range": settings.velocity_range * nodes.values if is_velocity else span,
                "row": row,
                "node": np.arange(len(free)),
            }
            tables.append(pd.DataFrame(columns)[free])
        self.table = pd.concat(tables, ignore_index=True)
        self.count = len(self.table)
        self.rows, self._nodes = self.table.row.to_numpy(), self.table.node.to_numpy()
        self._start, self.ranges = self.table.start.to_numpy(), self.table.range.to_numpy()
        self.prior = np.eye(self.count) + settings.smoothing * self._roughness()

    def _roughness(self) -> Doubles:
        neighbours = np.flatnonzero(np.diff(self.rows) == 0)
        steps = np.diff(np.eye(self.count), axis=0)[neighbours]
        weights = _SMOOTH_OVER * np.ptp(self.start.extent) / np.diff(self.table.x)[neighbours]
        return (steps.T * weights) @ steps

    def values(self, point: Doubles) -> Doubles:
        """In m and m/s."""
        return self._start + self.ranges * point

    def point_of(self, model: LayeredModel) -> Doubles:
        """The point of a model that has the same nodes."""
        rows = [nodes.values for *_, nodes in model.parts()]
        values = [rows[row][node] for row, node in zip(self.rows, self._nodes, strict=True)]
        return (values - self._start) / self.ranges

    def bounds(self, model: LayeredModel) -> tuple[Doubles, Doubles]:
        """Velocities stay positive; boundaries stay under the last and over any fixed one."""
        low, high = np.full(self.count, -np.inf), np.full(self.count, np.inf)
        for row in np.unique(self.rows):
            (kind, index, nodes), own = self._parts[row], self.rows == row
            x = nodes.x[self._nodes[own]]
            if kind == "top":
                high[own] = model.boundary(index - 1, x)
                fixed = [each.at(x) for each in model.boundaries[index:] if not each.flags.any()]
                low[own] = np.minimum(np.max([low[own], *fixed], axis=0), high[own])
            elif kind == "floating":
                low[own], high[own] = model.boundary(-1, x), model.boundary(0, x)
            else:
                low[own] = 0.1 * self._start[own]
        return (low - self._start) / self.ranges, (high - self._start) / self.ranges

    def model(self, point: Doubles) -> LayeredModel:
        """With tied nodes following the free ones."""
        rows = self._filled(self.values(point)[:, None], constant=1.0)
        made = []
        for (kind, _, nodes), values in zip(self._parts, rows, strict=True):
            least = 0.1 * nodes.values if kind == "lower" else -np.inf
            made.append(Nodes(nodes.x, np.maximum(values[:, 0], least), nodes.flags))
        return self.start.with_parts(made)

    def slopes(self, model: LayeredModel, x: Doubles) -> Doubles:
        """The derivative of each row of `Trapezoids` at `x`, as [row, x, unknown]."""
        rows = self._filled(np.diag(self.ranges), constant=0.0)
        slopes = np.array([self._at(rows, row, x) for row in range(len(rows))])
        for k, nodes in enumerate(model.boundaries):
            # Where a boundary would rise through the one above, it is that one.
            hidden = nodes.at(x) > model.boundary(k, x) + 1e-9 * np.ptp(model.extent)
            slopes[3 * k, hidden] = slopes[3 * k - 3, hidden]
        return slopes

    def _at(self, rows: list[Doubles], row: int, x: Doubles) -> Doubles:
        while self._parts[row][0] in ("upper", "lower") and not self._parts[row][2].values.any():
            row -= 1 if self._parts[row][0] == "lower" else 2
        return self._parts[row][2].weights(x) @ rows[row]

    def _filled(self, free: Doubles, constant: float) -> list[Doubles]:
        """Every node as [node, column]. It is affine in the `free`: `constant` 0 gives slopes."""
        first = [nodes.values[:, None] for *_, nodes in self._parts]
        rows = [constant * values.repeat(free.shape[1], axis=1) for values in first]
        for row, values in enumerate(rows):
            values[self._nodes[self.rows == row]] = free[self.rows == row]
        for row in [*range(3, self._floor + 1, 3), *range(2, self._floor, 3)]:
            kind, _, nodes = self._parts[row]
            tied = nodes.flags == TIED
            if not tied.any() or (kind == "lower" and not nodes.values.any()):
                continue
            then, now = (self._reader(each, nodes.x[tied]) for each in (first, rows))
            if kind == "top":
                rows[row][tied] = now(row - 3) + constant * (then(row) - then(row - 3))
            else:
                height, rise = then(row - 2) - then(row + 1), then(row) - then(row - 1)
                gradient = np.divide(rise, height, np.zeros_like(rise), where=height > 0)
                rows[row][tied] = now(row - 1) + gradient * (now(row - 2) - now(row + 1))
                rows[row][tied] += constant * (rise - gradient * height)
        return rows

    def _reader(self, rows: list[Doubles], x: Doubles) -> Callable[[int], Doubles]:
        return lambda row: self._at(rows, row, x)
