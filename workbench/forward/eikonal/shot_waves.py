"""The waves of a few shots everywhere in a layered mesh, for drawing and for many receivers.

A reflection is solved in two passes through the rock above its boundary: down from the shot, and
up from the times at which that wave met the boundary. So its cost does not grow with the receivers.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Doubles, Indices, Mask, Singles
from workbench.core.jit.lanes import LANES, empty_lanes
from workbench.forward.eikonal import sweeps
from workbench.forward.eikonal.pairs import distinct_points
from workbench.forward.eikonal.rays import trace_back
from workbench.forward.eikonal.sampling import pair_weights, read_times
from workbench.forward.eikonal.tables import SourceBatch, Stencils
from workbench.models.mesh import Mesh

# A wave this little later than the direct one has only grazed the boundary.
_GRAZING = 2e-4


@dataclass(frozen=True, eq=False)
class Wave:
    """The times `table[column, row, shot]` in s of the earliest wave that stays in a mesh.

    With an `incident` wave, they are those of its reflection off the mesh's floor.
    """

    sources: SourceBatch
    table: Singles
    reaches: Mask
    incident: "Wave | None" = None

    @property
    def mesh(self) -> Mesh:
        """The mesh on whose nodes the times are given."""
        return self.sources.mesh

    def times(self, points: Doubles, shots: Indices | None = None) -> Doubles:
        """At each (x, z), from the first shot or from each of `shots`; NaN where it never comes."""
        mesh, places = self.mesh, self.mesh.locate(points)
        lanes = np.zeros(len(points), np.intp) if shots is None else shots
        if self.incident is None:
            reading = pair_weights(mesh, self.sources.points, lanes, places)
            times = read_times(self.table, *reading)
        else:
            nodes, weights = mesh.corners(places)
            times = (self.table.reshape(-1, LANES)[nodes, lanes[:, None]] * weights).sum(axis=1)
            times[~(times > (1 + _GRAZING) * self.incident.times(points, lanes))] = np.nan
        return np.where(self.reaches[lanes] & _above_floor(mesh, points), times, np.nan)

    def rays(self, points: Doubles) -> list[Doubles]:
        """The (x, z) along the first shot's ray to each point that the wave comes to."""
        points = points[np.isfinite(self.times(points))]
        mesh, places = self.mesh, self.mesh.locate(points)
        shot = np.hstack([self.sources.places, self.sources.points])
        lanes, ends = np.zeros(len(points), np.intp), np.hstack([places, mesh.position(places)])
        rays = trace_back(self.table, mesh, shot, lanes, ends)
        legs = np.split(rays.steps[:, :2].astype(float), rays.starts[1:-1]) if len(points) else []
        if self.incident is None:
            return [mesh.position(leg) for leg in legs]
        upward = [mesh.position(_down_to_floor(leg, mesh)) for leg in legs]
        downward = self.incident.rays(np.array([leg[-1] for leg in upward]).reshape(-1, 2))
        return [np.vstack(pair) for pair in zip(upward, downward, strict=True)]


class ShotWaves:
    """The waves of up to `LANES` shots at (x, z). Boundary k is the top of layer k."""

    def __init__(self, mesh: Mesh, slowness: Singles, shots: Doubles) -> None:
        self._mesh, self._slowness, self._shots = mesh, slowness, shots
        self._waves: dict[tuple[int, bool], Wave] = {}

    @property
    def first(self) -> Wave:
        """The first arrival."""
        return self.above(len(self._mesh.first_rows))

    def above(self, boundary: int) -> Wave:
        """What would come first if the rock below a boundary were not there."""
        if (boundary, False) not in self._waves:
            mesh = self._mesh.down_to(boundary - 1)
            sources = SourceBatch(Stencils.of(mesh), mesh.locate(self._shots))
            table = sources.solve(self._slowness[:, : mesh.shape[1]], "accurate")
            self._waves[boundary, False] = Wave(sources, table, _above_floor(mesh, self._shots))
        return self._waves[boundary, False]

    def reflected(self, boundary: int) -> Wave:
        """The earliest reflection off a boundary."""
        if (boundary, True) not in self._waves:
            down = self.above(boundary)
            mesh, table = down.mesh, empty_lanes(*down.mesh.shape)
            table[:, :-1], table[:, -1] = sweeps.UNREACHED, down.table[:, -1]
            slowness = np.ascontiguousarray(self._slowness[:, : mesh.shape[1]], np.float32)
            down.sources.sweep(table, slowness, np.ones((2, len(mesh.x)), bool))
            self._waves[boundary, True] = Wave(down.sources, table, down.reaches, down)
        return self._waves[boundary, True]

    def of(self, boundary: int) -> Wave:
        """The reflection off a boundary, or for 0 the first arrival."""
        return self.reflected(boundary) if boundary else self.first


def pair_times(
    mesh: Mesh, slowness: Singles, sources: Doubles, receivers: Doubles, boundaries: Sequence[int]
) -> Doubles:
    """Times in s as [boundary, pair], of the waves that `ShotWaves.of` names."""
    times = np.empty((len(boundaries), len(sources)))
    sides = [(*distinct_points(sources), receivers), (*distinct_points(receivers), sources)]
    solved, which, others = min(sides, key=lambda side: len(side[0]))
    for start in range(0, len(solved), LANES):
        waves = ShotWaves(mesh, slowness, solved[start : start + LANES])
        pairs = np.flatnonzero(which // LANES == start // LANES)
        for row, boundary in enumerate(boundaries):
            times[row, pairs] = waves.of(boundary).times(others[pairs], which[pairs] - start)
    return times


def _down_to_floor(leg: Doubles, mesh: Mesh) -> Doubles:
    """End a ray where it meets the floor. Traced further, it slides along it."""
    columns, floor = mesh.shape[0] - 1, mesh.shape[1] - 1
    leg = leg[: max(int(np.argmax(leg[:, 1] >= min(floor - 0.5, leg[:, 1].max()))), 1) + 1]
    (across, down), (column, row) = leg[-1] - leg[-2], leg[-1]
    column += across * min((floor - row) / down, 20) if down > 0 else 0
    return np.vstack([leg, [np.clip(column, 0, columns), floor]])


def _above_floor(mesh: Mesh, points: Doubles) -> Mask:
    slack = 1e-6 * (mesh.x[-1] - mesh.x[0])
    return points[:, 1] >= np.interp(points[:, 0], mesh.x, mesh.z[:, -1]) - slack
