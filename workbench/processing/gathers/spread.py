"""The traces of one gather laid side by side, and which of them a gesture meets."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles, Indices, Integers
from workbench.processing.gathers.raster import nearest_traces
from workbench.processing.gathers.reduction import reduction_shifts
from workbench.processing.gathers.sorting import coordinate

ALONG = {"source": "receiver", "receiver": "source", "midpoint": "offset", "offset": "midpoint"}
"""What varies within each sort of gather."""


@dataclass(frozen=True, eq=False)
class Spread:
    """A gather's traces from left to right. A trace's place among them is its "column".

    Attributes
    ----------
    table
        Their rows of the table of traces, with its index.
    positions, spacing
        Where each is drawn, rising, and the usual distance between two.
    shifts, moveouts
        In s. A true time is its trace's shift plus the drawn time; or, where there are
        `moveouts` (offset / NMO velocity), plus the hypotenuse of that and the drawn time.
    """

    table: pd.DataFrame
    positions: Doubles
    spacing: float
    shifts: Doubles
    moveouts: Doubles | None = None

    @classmethod
    def of(cls, table: pd.DataFrame, sort: str, axis: str) -> Self:
        """Lay out one gather's rows by "position", signed "offset" or "trace" number."""
        along = ALONG[sort]
        table = table.iloc[np.lexsort((table.receiver, table.source, coordinate(table, along)))]
        positions = coordinate(table, along)
        if axis == "offset" and sort in ("source", "receiver"):
            positions = positions - coordinate(table, sort)
        elif axis == "trace":
            positions = np.arange(1.0, len(table) + 1)
        return cls(table, *_set_apart(positions), np.zeros(len(table)))

    def corrected(
        self, shifts: ArrayLike, reduction_velocity: float | None, nmo_velocity: float | None
    ) -> Self:
        """The same traces, moved up by `shifts` in s and then reduced or corrected for NMO."""
        offsets = coordinate(self.table, "offset")
        moveouts = None if nmo_velocity is None else reduction_shifts(offsets, nmo_velocity)
        total = reduction_shifts(offsets, reduction_velocity) + np.asarray(shifts)
        return replace(self, shifts=total, moveouts=moveouts)

    def true_times(self, columns: ArrayLike, drawn: ArrayLike) -> Doubles:
        """The true times of those drawn on these columns. The two broadcast."""
        at, times = np.asarray(columns), np.asarray(drawn, float)
        if self.moveouts is not None:
            times = np.hypot(np.maximum(times, 0), self.moveouts[at])
        return times + self.shifts[at]

    def drawn_times(self, columns: ArrayLike, true: ArrayLike) -> Doubles:
        """Where true times are drawn; NaN ahead of zero NMO time. Columns may be fractions."""
        at, each = np.asarray(columns, float), np.arange(len(self.shifts))
        times = np.asarray(true, float) - np.interp(at, each, self.shifts)
        if self.moveouts is None:
            return times
        moveouts = np.interp(at, each, self.moveouts)
        return np.sqrt(np.where(times >= moveouts, times**2 - moveouts**2, np.nan))

    @property
    def rows(self) -> Integers:
        """The row of each trace, from left to right, in the whole table of traces."""
        return self.table.index.to_numpy()

    @property
    def extent(self) -> tuple[float, float]:
        """The horizontal range that holds all traces and their swing."""
        margin = max(1.2 * self.spacing, 0.005 * np.ptp(self.positions))
        return self.positions[0] - margin, self.positions[-1] + margin

    def column_at(self, x: float, reach: float, stride: int = 1) -> int | None:
        """The nearest of every `stride`-th trace, unless it is farther than `reach`."""
        column = stride * int(nearest_traces(self.positions[::stride], np.array([x]))[0])
        return column if abs(self.positions[column] - x) <= reach else None

    def swept(self, path: ArrayLike) -> tuple[Indices, Doubles]:
        """The columns that a path of (x, drawn time) crosses or ends beside, and its time at each.

        Where it crosses one twice, the later pass counts.
        """
        points = np.asarray(path, float)
        times = np.full(self.positions.size, np.nan)
        for x, time in points[[0, -1]]:
            if (column := self.column_at(x, self.spacing / 2)) is not None:
                times[column] = time
        for segment in np.stack([points[:-1], points[1:]], axis=1):
            x, time = segment[np.argsort(segment[:, 0])].T
            crossed = slice(self.positions.searchsorted(x[0]), self.positions.searchsorted(x[1]))
            times[crossed] = np.interp(self.positions[crossed], x, time)
        columns = np.flatnonzero(np.isfinite(times))
        return columns, times[columns]


def _set_apart(positions: Doubles) -> tuple[Doubles, float]:
    """Fan out traces that share a position, such as repeated shots, so that each can be picked."""
    distinct, first, group, counts = np.unique(
        positions.round(6), return_index=True, return_inverse=True, return_counts=True
    )
    if distinct.size == 1:
        steps, spacing = np.ones(1), 1.0
    else:
        gaps = np.diff(distinct)
        spacing = float(np.median(gaps))
        steps = np.minimum(np.minimum(np.r_[np.inf, gaps], np.r_[gaps, np.inf]), spacing)
    share = (np.arange(positions.size) - first[group] + 0.5) / counts[group] - 0.5
    return positions + share * steps[group], spacing / float(np.median(counts))
