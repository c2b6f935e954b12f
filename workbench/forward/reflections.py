"""Reflection times by Fermat's principle, from one-way time tables (Improta et al. 2002, 3.2)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from workbench.compiled import kernel, map_threads
from workbench.forward.eikonal import SourceBatch, Stencils
from workbench.forward.lanes import LANES
from workbench.forward.pairs import distinct_points
from workbench.forward.rays import Rays, trace_back
from workbench.models.mesh import Mesh

Doubles = NDArray[np.float64]
Floats = NDArray[np.float32]
Indices = NDArray[np.intp]
# Times are compared as whole numbers of ticks, which vectorises; two legs must fit 31 bits.
_TICKS = 2**29


@dataclass(frozen=True, eq=False)
class Reflections:
    """For each pair: its time in s, and the `x` and `z` of its reflection point in m.

    Where `on_edge`, the least time lies at an end of the mesh, so the true point may be beyond it.
    """

    times: Doubles
    x: Doubles
    z: Doubles
    on_edge: NDArray[np.bool_]

    def __getitem__(self, pairs: slice) -> "Reflections":
        return Reflections(self.times[pairs], self.x[pairs], self.z[pairs], self.on_edge[pairs])


class ReflectionTables:
    """The time from every station to every node, which serves for any reflector in the mesh.

    Stations are in their true places, so rough ground and buried shots need no statics. For a
    converted wave, `rising` is the slowness of the leg to the receiver.
    """

    def __init__(
        self,
        mesh: Mesh,
        slowness: Floats,
        sources: Doubles,
        receivers: Doubles,
        threads: int | None = None,
        rising: Floats | None = None,
    ) -> None:
        self.mesh, self._threads = mesh, threads
        stencils = Stencils.of(mesh)
        if rising is None:
            stations, which = distinct_points(np.vstack([sources, receivers]))
            first_rising = len(stations)
        else:
            # The two sides need tables of their own, so the receivers begin a batch.
            (down, down_of), (up, up_of) = distinct_points(sources), distinct_points(receivers)
            down = np.pad(down, [(0, -len(down) % LANES), (0, 0)], mode="edge")
            stations, which = np.vstack([down, up]), np.r_[down_of, len(down) + up_of]
            first_rising = len(down)
        self._ends, self._places = which.reshape(2, -1), mesh.locate(stations)
        self._tables = np.empty((-(-len(stations) // LANES), *mesh.shape, LANES), np.float32)

        def solve(batch: int) -> float:
            places = self._places[batch * LANES : (batch + 1) * LANES]
            medium = slowness if rising is None or batch * LANES < first_rising else rising
            table = SourceBatch(stencils, places).solve(medium, "accurate")
            table[..., len(places) :] = 0
            self._tables[batch] = table
            return float(table.max())

        self._tick = max(map_threads(solve, range(len(self._tables)), threads)) / _TICKS

    def reflect(self, elevations: Doubles) -> Reflections:
        """Off the reflector that has these elevations at the mesh's columns."""
        legs = _legs(self._tables, self.mesh.z, elevations, 1 / self._tick)
        ticks, x, on_edge = _least_sums(legs, self._ends[0], self._ends[1], self.mesh.x)
        return Reflections(ticks * self._tick, x, np.interp(x, self.mesh.x, elevations), on_edge)

    def legs(
        self, reflections: Reflections, chosen: Indices
    ) -> list[tuple[Indices, Rays, Doubles]]:
        """Rays from reflection points to both stations of the `chosen` pairs, in several groups.

        A group has each ray's place in `chosen`, the rays, and their times. Every pair occurs
        twice among the groups.
        """
        points = self.mesh.locate(np.c_[reflections.x, reflections.z][chosen])
        stations, pairs = self._ends[:, chosen].ravel(), np.tile(np.arange(len(chosen)), 2)
        order = np.argsort(stations, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(stations[order] // LANES)) + 1)

        def trace(group: Indices) -> tuple[Indices, Rays, Doubles]:
            batch, lanes = stations[group[0]] // LANES, stations[group] % LANES
            places, ends = self._places[batch * LANES : (batch + 1) * LANES], points[pairs[group]]
            table, mesh = self._tables[batch], self.mesh
            sources, starts = (np.hstack([each, mesh.position(each)]) for each in (places, ends))
            nodes, weights = mesh.corners(ends)
            times = (table.reshape(-1, LANES)[nodes, lanes[:, None]] * weights).sum(axis=1)
            rays = Rays(*trace_back(table, mesh.x, mesh.z, sources, lanes, starts))
            return pairs[group], rays, times

        return map_threads(trace, groups if len(chosen) else [], self._threads)


@kernel
def _legs(tables: Floats, z: Doubles, elevations: Doubles, per_second: float) -> NDArray[np.int32]:
    """One-way times to the reflector, as [station, column]."""
    batches, columns, rows, _ = tables.shape
    legs = np.empty((batches * LANES, columns), np.int32)
    starts, downs, row = np.empty(columns, np.uint64), np.empty(columns, np.float32), 0
    for column in range(columns):
        while row > 0 and z[column, row] < elevations[column]:
            row -= 1
        while row < rows - 2 and z[column, row + 1] > elevations[column]:
            row += 1
        down = (z[column, row] - elevations[column]) / (z[column, row] - z[column, row + 1])
        starts[column], downs[column] = (column * rows + row) * LANES, min(max(down, 0.0), 1.0)
    # Interpolating and transposing apart lets both loops run in order through memory.
    times = np.empty((columns, LANES), np.int32)
    for batch in range(batches):
        table = tables[batch].ravel()
        for column in range(columns):
            for lane in range(LANES):
                upper = table[starts[column] + np.uint64(lane)]
                lower = table[starts[column] + np.uint64(lane + LANES)]
                times[column, lane] = (upper + downs[column] * (lower - upper)) * np.float32(
                    per_second
                )
        for lane in range(LANES):
            for column in range(columns):
                legs[batch * LANES + lane, column] = times[column, lane]
    return legs


@kernel
def _least_sums(
    legs: NDArray[np.int32], sources: Indices, receivers: Indices, x: Doubles
) -> tuple[Doubles, Doubles, NDArray[np.bool_]]:
    """Each pair's least two-way time and its x, from a parabola through the best three columns."""
    columns = len(x)
    times, places = np.empty(len(sources)), np.empty(len(sources))
    on_edge = np.zeros(len(sources), np.bool_)
    for pair in range(len(sources)):
        down, up = legs[sources[pair]], legs[receivers[pair]]
        # Two passes that vectorise are quicker than one that does not.
        least, best = np.int32(2**31 - 1), np.int32(columns)
        for column in range(columns):
            least = min(least, np.int32(down[column] + up[column]))
        for column in range(columns):
            is_least = np.int32(down[column] + up[column]) == least
            best = min(best, np.int32(column if is_least else columns))
        time, place = float(least), x[best]
        if best == 0 or best == columns - 1:
            on_edge[pair] = True
        else:
            left = (time - down[best - 1] - up[best - 1]) / (place - x[best - 1])
            right = (down[best + 1] + up[best + 1] - time) / (x[best + 1] - place)
            curvature = (right - left) / (x[best + 1] - x[best - 1])
            if curvature > 0:
                slope = left + curvature * (place - x[best - 1])
                time, place = time - slope**2 / (4 * curvature), place - slope / (2 * curvature)
        times[pair], places[pair] = time, place
    return times, places, on_edge
