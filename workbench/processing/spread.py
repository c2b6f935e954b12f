"""The traces of one gather laid side by side, and which of them a gesture meets."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from workbench.processing.raster import nearest_traces
from workbench.processing.reduction import reduction_shifts

ALONG = {"source": "receiver", "receiver": "source"}
"""The station that varies within each sort of gather."""


@dataclass(frozen=True, eq=False)
class Spread:
    """A gather's traces from left to right. A trace's place among them is its "column".

    Attributes
    ----------
    table
        Their rows of the table of traces, with its index.
    positions, spacing
        Where each is drawn, rising, and the usual distance between two.
    shifts
        True minus drawn time for each, in s.
    """

    table: pd.DataFrame
    positions: NDArray[np.float64]
    spacing: float
    shifts: NDArray[np.float64]

    @classmethod
    def of(cls, table: pd.DataFrame, sort: str, axis: str, velocity: float | None = None) -> Self:
        """Lay out one gather's rows by "position", signed "offset" or "trace" number."""
        along = ALONG[sort]
        table = table.sort_values([f"{along}_x", along], kind="stable")
        positions = table[f"{along}_x"].to_numpy(float)
        if axis == "offset":
            positions = positions - table[f"{sort}_x"].to_numpy(float)
        elif axis == "trace":
            positions = np.arange(1.0, len(table) + 1)
        positions, spacing = _set_apart(positions)
        shifts = reduction_shifts(table.receiver_x - table.source_x, velocity)
        return cls(table, positions, spacing, shifts)

    @property
    def rows(self) -> NDArray[np.int64]:
        return self.table.index.to_numpy()

    @property
    def extent(self) -> tuple[float, float]:
        """The horizontal range that holds all traces and their swing."""
        margin = max(1.2 * self.spacing, 0.005 * np.ptp(self.positions))
        return self.positions[0] - margin, self.positions[-1] + margin

    def same_layout(self, other: "Spread") -> bool:
        return (
            self.table.equals(other.table)
            and np.array_equal(self.positions, other.positions)
            and np.array_equal(self.shifts, other.shifts)
        )

    def column_at(self, x: float, reach: float, stride: int = 1) -> int | None:
        """The nearest of every `stride`-th trace, unless it is farther than `reach`."""
        column = stride * int(nearest_traces(self.positions[::stride], np.array([x]))[0])
        return column if abs(self.positions[column] - x) <= reach else None

    def swept(self, path: ArrayLike) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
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


def _set_apart(positions: NDArray[np.float64]) -> tuple[NDArray[np.float64], float]:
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
