"""First-arrival time tables on a mesh."""

from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from workbench.core.arrays import Doubles, Mask, Singles
from workbench.core.jit.lanes import empty_lanes
from workbench.forward.eikonal import source_zone, sweeps
from workbench.models.mesh import Mesh

Scheme = Literal["accurate", "podvin"]


@cache
def _keep_freed_tables() -> None:
    """glibc returns large freed blocks to the system, and every new table must be faulted in again.

    Once it has seen a block of this size freed, it keeps smaller ones. No page is touched here.
    """
    np.empty(30 * 2**20, np.uint8)


@dataclass(frozen=True, eq=False)
class Stencils:
    """The shapes of a mesh's cells, in the form that the sweeps read."""

    mesh: Mesh
    edges: Singles

    @classmethod
    def of(cls, mesh: Mesh) -> "Stencils":
        """Describe every column, or only three where all are alike."""
        widths = np.diff(mesh.x)
        alike = np.ptp(widths) <= 1e-9 * widths[0] and (mesh.z[1:] == mesh.z[:-1]).all()
        described = slice(3 if alike else None)
        return cls(mesh, sweeps.describe_edges(mesh.x[described], mesh.z[described]))

    @classmethod
    def regular(cls, columns: int, rows: int, spacing: float) -> "Stencils":
        """Of `Mesh.regular`."""
        mesh = Mesh.regular(columns, rows, spacing)
        return cls(mesh, sweeps.describe_edges(mesh.x[:3], mesh.z[:3]))

    def within(self, columns: slice) -> "Stencils":
        """A view of some of the columns."""
        mesh = Mesh(self.mesh.x[columns], self.mesh.z[columns], self.mesh.first_rows)
        if len(self.edges) == len(self.mesh.x):
            return Stencils(mesh, self.edges[columns])
        return Stencils(mesh, self.edges)


class SourceBatch:
    """Up to `LANES` sources, at fractional nodes `places`, that are solved together."""

    def __init__(self, stencils: Stencils, places: Doubles) -> None:
        _keep_freed_tables()
        self.mesh, self.places = stencils.mesh, places
        self.points = self.mesh.position(places)
        self._edges = stencils.edges.ravel()
        self._zone = source_zone.lay_paths(self.mesh.x, self.mesh.z, places, self.points)

    def solve(self, slowness: Singles, scheme: Scheme) -> Singles:
        """Times in s as [column, row, source], from slowness in s/m as [column, row]."""
        slowness = np.ascontiguousarray(slowness, np.float32)
        times, pending = empty_lanes(*slowness.shape), np.zeros((2, len(slowness)), bool)
        times.fill(sweeps.UNREACHED)
        source_zone.start_times(times, pending, slowness.ravel(), self._zone)
        if scheme == "podvin":
            sweeps.sweep_podvin(times, sweeps.cell_slowness(slowness), self._edges, pending)
        else:
            self.sweep(times, slowness, pending)
        return times

    def sweep(self, times: Singles, slowness: Singles, pending: Mask) -> None:
        """Lower `times` in place by the accurate scheme, starting from the `pending` columns."""
        gradients = sweeps.cell_gradients(slowness, self.mesh.x, self.mesh.z)
        sweeps.sweep_accurate(times, slowness.ravel(), gradients.ravel(), self._edges, pending)
