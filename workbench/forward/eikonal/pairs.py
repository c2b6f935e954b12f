"""First arrivals between pairs of stations, laid out once and solved for many models."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from workbench.core.arrays import Doubles, Indices, Mask, Singles
from workbench.core.jit.lanes import LANES
from workbench.core.threads import available_threads, map_threads
from workbench.forward.eikonal.rays import RAYS_AT_ONCE, Rays, trace_back
from workbench.forward.eikonal.sampling import pair_weights, read_times
from workbench.forward.eikonal.tables import Scheme, SourceBatch, Stencils
from workbench.models.mesh import Mesh

Result = TypeVar("Result")

# A batch is solved this share of its longest offset beyond its stations, for rays that overshoot.
_MARGIN = 0.5
# Under this many nodes in all batches together, waking threads takes longer than the sweeps.
_WORTH_THREADS = 12_000
_RAYS_WORTH_THREADS = 1000
# Time tables are kept for their rays up to this many nodes, and beyond it solved again.
_MOST_NODES_KEPT = 2_000_000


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
        self.nodes = mesh.z.size
        self._reading = pair_weights(mesh, self._sources.points, lanes, self._others)

    @cached_property
    def _ends(self) -> tuple[Doubles, Doubles]:
        """The stations of both sides as rows of (column, row, x, z)."""
        sources, others = self._sources, self._others
        return np.hstack([sources.places, sources.points]), np.hstack(
            [others, sources.mesh.position(others)]
        )

    def solve(self, slowness: Singles, scheme: Scheme) -> Singles:
        """The time table, from the slowness on the whole mesh."""
        return self._sources.solve(slowness[self._columns], scheme)

    def times(self, table: Singles) -> Doubles:
        """Each pair's time in s."""
        return read_times(table, *self._reading)

    def rays(self, table: Singles, chosen: slice | Indices = slice(None)) -> Rays:
        """The rays of the `chosen` among this batch's pairs, placed on the whole mesh."""
        mesh, (solved, others) = self._sources.mesh, self._ends
        rays = trace_back(table, mesh, solved, self._lanes[chosen], others[chosen])
        if self._columns.start:
            rays.steps[:, 0] += self._columns.start
        return rays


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
        solved_places, other_places = np.split(
            mesh.locate(np.vstack([solved, others])), [len(solved)]
        )
        stencils = Stencils.of(mesh)
        order = np.lexsort((other_of, solved_of))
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
        self, work: Callable[[PairBatch, Singles], Result], slowness: Singles, scheme: Scheme
    ) -> list[Result]:
        """Solve each batch and pass it, with its time table, to `work`, on several threads."""
        if self.mesh.z.size * len(self.batches) < _WORTH_THREADS / (
            4 if scheme == "accurate" else 1
        ):
            return [work(batch, batch.solve(slowness, scheme)) for batch in self.batches]
        return map_threads(
            lambda batch: work(batch, batch.solve(slowness, scheme)), self.batches, self.threads
        )

    def collect(self, parts: list[Doubles]) -> Doubles:
        """Put values that were found batch by batch into the order of the pairs."""
        values = np.empty(self.count)
        for batch, part in zip(self.batches, parts, strict=True):
            values[batch.pairs] = part
        return values

    def times(self, slowness: Singles, scheme: Scheme = "accurate") -> Doubles:
        """Each pair's time in s, from slowness in s/m as [column, row]."""
        return self.collect(self.map(PairBatch.times, slowness, scheme))

    def solve(self, slowness: Singles) -> "Solution":
        """The times by the accurate scheme, and the means to trace their rays."""
        keep = sum(batch.nodes for batch in self.batches) <= _MOST_NODES_KEPT
        parts = self.map(
            lambda batch, table: (batch.times(table), table if keep else None), slowness, "accurate"
        )
        times, tables = zip(*parts, strict=True)
        return Solution(self, slowness, self.collect(list(times)), tables)


@dataclass(frozen=True, eq=False)
class Solution:
    """The pairs' `times` in one `slowness`, with each batch's table if there was room for it."""

    pairs: StationPairs
    slowness: Singles
    times: Doubles
    tables: tuple[Singles | None, ...]

    def map_rays(
        self, work: Callable[[Indices, Rays], Result], wanted: Mask | None = None
    ) -> Iterator[Result]:
        """Pass the pairs, or the `wanted` ones, to `work` with their rays, some at a time.

        The groups and their order do not depend on the threads, and only a few are held at once.
        """
        groups = []
        for batch, table in zip(self.pairs.batches, self.tables, strict=True):
            own = np.arange(len(batch.pairs))
            own = own if wanted is None else own[wanted[batch.pairs]]
            size = RAYS_AT_ONCE * (8 if table is None else 1)
            parts = np.array_split(own, -(-len(own) // size)) if len(own) else []
            groups += [(batch, table, part) for part in parts]

        def of_group(group: tuple[PairBatch, Singles | None, Indices]) -> Result:
            batch, table, chosen = group
            table = batch.solve(self.slowness, "accurate") if table is None else table
            return work(batch.pairs[chosen], batch.rays(table, chosen))

        threads = self.pairs.threads or available_threads()
        if self.pairs.count < _RAYS_WORTH_THREADS:
            threads = 1
        for start in range(0, len(groups), 2 * threads):
            yield from map_threads(of_group, groups[start : start + 2 * threads], threads)


def distinct_points(points: Doubles) -> tuple[Doubles, Indices]:
    """The distinct points in order of x, and which of them each point is."""
    unique, which = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    return np.column_stack([unique.real, unique.imag]), which
