"""First arrivals between pairs of stations, laid out once and solved for many models."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from workbench.compiled import map_threads
from workbench.forward.eikonal import Scheme, SourceBatch, Stencils
from workbench.forward.lanes import LANES
from workbench.forward.rays import Rays, trace_back
from workbench.forward.sampling import pair_weights, read_times
from workbench.models.mesh import Mesh

Doubles = NDArray[np.float64]
Floats = NDArray[np.float32]
Indices = NDArray[np.intp]
Result = TypeVar("Result")

# A batch is solved this share of its longest offset beyond its stations, for rays that overshoot.
_MARGIN = 0.5
# Under this many nodes in all batches together, waking threads takes longer than the sweeps.
_WORTH_THREADS = 12_000


class PairBatch:
    """The pairs numbered `pairs`, whose solved ends share one `SourceBatch`."""

    def __init__(
        self,
        stencils: Stencils,
        columns: slice,
        pairs: Indices,
        solved: Doubles,
        lanes: Indices,
        others: Doubles,
    ) -> None:
        self.pairs, self._columns, self._lanes = pairs, columns, lanes
        shift = np.array([columns.start, 0])
        self._sources = SourceBatch(stencils.within(columns), solved - shift)
        self._others = others - shift
        mesh = self._sources.mesh
        self._reading = pair_weights(
            mesh.x, mesh.z, self._sources.points, lanes, self._others, LANES
        )

    def solve(self, slowness: Floats, scheme: Scheme) -> Floats:
        """The time table, from the slowness on the whole mesh."""
        return self._sources.solve(slowness[self._columns], scheme)

    def times(self, table: Floats) -> Doubles:
        """Each pair's time in s."""
        return read_times(table, *self._reading)

    def rays(self, table: Floats, chosen: slice | Indices = slice(None)) -> Rays:
        """The rays of the `chosen` among this batch's pairs, placed on the whole mesh."""
        mesh, others = self._sources.mesh, self._others[chosen]
        steps, starts = trace_back(
            table,
            mesh.x,
            mesh.z,
            np.hstack([self._sources.places, self._sources.points]),
            self._lanes[chosen],
            np.hstack([others, mesh.position(others)]),
        )
        if self._columns.start:
            steps[:, 0] += self._columns.start
        return Rays(steps, starts)


class StationPairs:
    """Source-receiver pairs on a mesh, each end given as rows of (x, z).

    Times are reciprocal, so they are solved from whichever side has fewer stations.
    """

    def __init__(
        self, mesh: Mesh, sources: Doubles, receivers: Doubles, threads: int | None = None
    ) -> None:
        self.mesh, self.count, self.threads = mesh, len(sources), threads
        sides = [distinct_points(sources), distinct_points(receivers)]
        (solved, solved_of), (others, other_of) = sorted(sides, key=lambda side: len(side[0]))
        solved_places, other_places = mesh.locate(solved), mesh.locate(others)
        stencils = Stencils.of(mesh)
        order = np.argsort(solved_of, kind="stable")
        self.batches = []
        for first in range(0, len(solved), LANES):
            pairs = order[slice(*np.searchsorted(solved_of[order], [first, first + LANES]))]
            places, lanes = solved_places[first : first + LANES], solved_of[pairs] - first
            ends = other_places[other_of[pairs]]
            margin = _MARGIN * np.abs(ends[:, 0] - places[lanes, 0]).max() + mesh.shape[1]
            reach = np.r_[places[:, 0], ends[:, 0]]
            columns = slice(max(int(reach.min() - margin), 0), int(reach.max() + margin) + 2)
            self.batches.append(PairBatch(stencils, columns, pairs, places, lanes, ends))

    def map(
        self, work: Callable[[PairBatch, Floats], Result], slowness: Floats, scheme: Scheme
    ) -> list[Result]:
        """Solve each batch and pass it, with its time table, to `work`, on several threads."""
        return map_threads(
            lambda batch: work(batch, batch.solve(slowness, scheme)), self.batches, self.threads
        )

    def collect(self, parts: list[Doubles]) -> Doubles:
        """Put values that were found batch by batch into the order of the pairs."""
        values = np.empty(self.count)
        for batch, part in zip(self.batches, parts, strict=True):
            values[batch.pairs] = part
        return values

    def times(self, slowness: Floats, scheme: Scheme = "accurate") -> Doubles:
        """Each pair's time in s, from slowness in s/m as [column, row]."""
        if self.mesh.z.size * len(self.batches) < _WORTH_THREADS:
            return self.collect([each.times(each.solve(slowness, scheme)) for each in self.batches])
        return self.collect(self.map(PairBatch.times, slowness, scheme))


def distinct_points(points: Doubles) -> tuple[Doubles, Indices]:
    """The distinct points in order of x, and which of them each point is."""
    unique, which = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    return np.column_stack([unique.real, unique.imag]), which
