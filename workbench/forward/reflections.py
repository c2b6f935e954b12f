"""Reflection times by Fermat's principle, from one-way time tables (Improta et al. 2002, 3.2)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.core.arrays import Doubles, Indices, Mask, Singles
from workbench.core.jit.kernels import inlined, kernel
from workbench.core.jit.lanes import LANES, empty_lanes, larger, load, smaller, spread, store
from workbench.core.stored import stored
from workbench.core.threads import map_threads
from workbench.forward.eikonal.pairs import distinct_points
from workbench.forward.eikonal.rays import Rays, trace_back
from workbench.forward.eikonal.tables import SourceBatch, Stencils
from workbench.models.mesh import Mesh


@stored("Reflections")
@dataclass(frozen=True, eq=False)
class Reflections:
    """For each pair: its time in s, and the `x` and `z` of its reflection point in m.

    Where `on_edge`, the least time lies at an end of the mesh, so the true point may be beyond it.
    """

    times: Doubles
    x: Doubles
    z: Doubles
    on_edge: Mask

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
        slowness: Singles,
        sources: Doubles,
        receivers: Doubles,
        threads: int | None = None,
        rising: Singles | None = None,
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
        self._tables = empty_lanes(-(-len(stations) // LANES), *mesh.shape)
        # Pairs that share one station, and a batch for the other, are searched together.
        shared, others = sorted(self._ends, key=lambda side: len(np.unique(side)))
        self._search = np.lexsort((others, shared)), shared, others

        def solve(batch: int) -> None:
            places = self._places[batch * LANES : (batch + 1) * LANES]
            medium = slowness if rising is None or batch * LANES < first_rising else rising
            table = SourceBatch(stencils, places).solve(medium, "accurate")
            table[..., len(places) :] = 0
            self._tables[batch] = table

        map_threads(solve, range(len(self._tables)), threads)

    def reflect(self, elevations: Doubles) -> Reflections:
        """Off the reflector that has these elevations at the mesh's columns."""
        legs = empty_lanes(len(self._tables), len(self.mesh.x))
        _fill_legs(legs, self._tables, self.mesh.z, elevations)
        count = self._ends.shape[1]
        times, x, on_edge = np.empty(count), np.empty(count), np.empty(count, bool)
        _least_sums(
            (times, x, on_edge), legs, self._search, self.mesh.x, np.empty(LANES, np.float32)
        )
        return Reflections(times, x, np.interp(x, self.mesh.x, elevations), on_edge)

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
            return pairs[group], trace_back(table, mesh, sources, lanes, starts), times

        return map_threads(trace, groups if len(chosen) else [], self._threads)


@kernel
def _fill_legs(legs: Singles, tables: Singles, z: Doubles, elevations: Doubles) -> None:
    """One-way times to the reflector, as [batch, column, lane]."""
    (batches, columns, rows, _), row = tables.shape, 0
    for column in range(columns):
        while row > 0 and z[column, row] < elevations[column]:
            row -= 1
        while row < rows - 2 and z[column, row + 1] > elevations[column]:
            row += 1
        down = (z[column, row] - elevations[column]) / (z[column, row] - z[column, row + 1])
        down = min(max(down, 0.0), 1.0)
        for batch in range(batches):
            at = batch * columns + column
            upper, lower = load(tables, at * rows + row), load(tables, at * rows + row + 1)
            store(legs, at, upper + (lower - upper) * down)


@inlined
def _two_way(legs: Singles, one: int, other: int, column: int) -> float:
    first = np.float64(legs[one // LANES, column, one % LANES])
    return first + legs[other // LANES, column, other % LANES]


@kernel
def _least_sums(found: Any, legs: Singles, search: Any, x: Doubles, best_columns: Singles) -> None:
    """Each pair's least two-way time and its x, from a parabola through the best three columns."""
    (times, places, on_edge), (order, shared, others) = found, search
    columns, last_shared, last_batch = len(x), -1, -1
    for pair in order:
        one, other = shared[pair], others[pair]
        if one != last_shared or other // LANES != last_batch:
            last_shared, last_batch = one, other // LANES
            least, where = spread(1e6), spread(0.0)
            for column in range(columns):
                own = legs[np.uintp(one // LANES), column, np.uintp(one % LANES)]
                total = load(legs, last_batch * columns + column) + own
                # Any gain, magnified, lets this column through without a branch.
                where = larger(where, smaller((least - total) * 1e20, column))
                least = smaller(least, total)
            store(best_columns, 0, where)
        best = int(best_columns[other % LANES])
        time, place = _two_way(legs, one, other, best), x[best]
        on_edge[pair] = best == 0 or best == columns - 1
        if not on_edge[pair]:
            left = (time - _two_way(legs, one, other, best - 1)) / (place - x[best - 1])
            right = (_two_way(legs, one, other, best + 1) - time) / (x[best + 1] - place)
            curvature = (right - left) / (x[best + 1] - x[best - 1])
            if curvature > 0:
                slope = left + curvature * (place - x[best - 1])
                time, place = (
                    time - slope * slope / (4 * curvature),
                    place - slope / (2 * curvature),
                )
        times[pair], places[pair] = time, place
