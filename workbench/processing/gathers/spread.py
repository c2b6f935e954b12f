"""The traces of one gather laid side by side, and which of them a gesture meets."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles, Indices, Integers
from workbench.processing.gathers import legs
from workbench.processing.gathers.raster import nearest_traces
from workbench.processing.gathers.reduction import reduction_shifts
from workbench.processing.gathers.sorting import coordinate
from workbench.survey.positions import ROLES, ground_above

ALONG = {"source": "receiver", "receiver": "source", "midpoint": "offset", "offset": "midpoint"}
"""What varies within each sort of gather."""
# Between legs, in trace spacings and as a share of the number of traces.
_GAP, _LEAST_GAP = 3.0, 0.04


class Leg(NamedTuple):
    """The `columns` of a gather that lie along the surface, or down one hole.

    `holes` has the x in m of that hole, or of the two that midpoints lie between. A place in m is
    drawn at `origin` plus `scale` times it. `station` is where the gather's own shot or receiver
    would be drawn: in a hole, at the depth that is level with it. It is NaN if there is none.
    """

    columns: slice
    holes: tuple[float, ...]
    origin: float
    scale: float
    station: float


@dataclass(frozen=True, eq=False)
class Spread:
    """A gather's traces from left to right. A trace's place among them is its "column".

    Attributes
    ----------
    table
        Their rows of the table of traces, with its index.
    positions, spacing
        Where each is drawn, rising, and the usual distance between two.
    legs
        From left to right: the surface, then each hole.
    shifts, moveouts
        In s. A true time is its trace's shift plus the drawn time; or, where there are
        `moveouts` (offset / NMO velocity), plus the hypotenuse of that and the drawn time.
    """

    table: pd.DataFrame
    positions: Doubles
    spacing: float
    legs: tuple[Leg, ...]
    shifts: Doubles
    moveouts: Doubles | None = None

    @classmethod
    def of(cls, table: pd.DataFrame, sort: str, axis: str) -> Self:
        """Lay out one gather's rows by "position", signed "offset" or "trace" number."""
        numbers, places = legs_and_places(table, sort)
        order = np.lexsort((table.receiver, table.source, places, numbers))
        table, places = table.iloc[order], places[order]
        numbers, starts = np.unique(numbers[order], return_index=True)
        count, spacing = len(table), 1.0
        laid: list[Leg] = []
        positions = np.arange(1.0, count + 1)
        for number, ends in zip(numbers, pairwise([*starts, count]), strict=True):
            at, origin, scale = slice(*ends), 0.0, 1.0
            holes = () if number == legs.SURFACE else _holes(table.iloc[at], sort)
            own, step = _set_apart(places[at])
            station = _station(table.iloc[at], sort, bool(holes))
            if axis == "offset" and sort in ROLES:
                own, station = own - station, 0.0
            if axis == "trace":
                station = _among(station, own, positions[at], step)
            elif not laid:
                positions[at], spacing = own, step
            else:
                # Stretched to the first leg's spacing, so that wiggles of one size suit all.
                scale, gap = spacing / step, spacing * max(_GAP, _LEAST_GAP * count)
                origin = positions[at.start - 1] + gap - scale * own[0]
                positions[at] = origin + scale * own
            laid.append(Leg(at, holes, origin, scale, origin + scale * station))
        return cls(table, positions, spacing, tuple(laid), np.zeros(count))

    def corrected(
        self, shifts: ArrayLike, reduction_velocity: float | None, nmo_velocity: float | None
    ) -> Self:
        """The same traces, moved up by `shifts` in s and then reduced or corrected for NMO."""
        offsets = legs.offsets(self.table)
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

    @property
    def borders(self) -> Doubles:
        """Where each leg ends and the next begins."""
        starts = np.array([leg.columns.start for leg in self.legs[1:]], int)
        return (self.positions[starts - 1] + self.positions[starts]) / 2

    def leg_ranges(self, left: float, right: float) -> list[tuple[float, float]]:
        """Each leg's part of a horizontal range. That of a leg outside it has no width."""
        return list(pairwise(np.clip([left, *self.borders, right], left, right)))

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


def legs_and_places(table: pd.DataFrame, sort: str) -> tuple[Integers, Doubles]:
    """For each row, a number for its leg within a gather of this sort, and its place on that."""
    along = ALONG[sort]
    if along in ROLES:
        return legs.leg_of(table, along), legs.place_on_leg(table, along)
    numbers = np.full(len(table), legs.SURFACE)
    if legs.is_crosshole(table):
        pairs = np.column_stack([legs.leg_of(table, role) for role in ROLES])
        numbers = np.unique(pairs, axis=0, return_inverse=True)[1].ravel()
    return numbers, coordinate(table, along)


def _holes(leg: pd.DataFrame, sort: str) -> tuple[float, ...]:
    roles = [ALONG[sort]] if sort in ROLES else ROLES
    return tuple(float(coordinate(leg, role)[0]) for role in roles)


def _station(leg: pd.DataFrame, sort: str, in_hole: bool) -> float:
    if sort not in ROLES:
        return np.nan
    if not in_hole:
        return float(coordinate(leg, sort)[0])
    heights = ground_above(leg, ALONG[sort]) - leg[f"{sort}_z"].to_numpy(float)
    return float(heights[np.abs(heights - legs.place_on_leg(leg, ALONG[sort])).argmin()])


def _among(place: float, places: Doubles, counted: Doubles, spacing: float) -> float:
    """A place as a trace number, which goes on at the usual spacing beyond both ends."""
    beyond = place - np.clip(place, places[0], places[-1])
    return float(np.interp(place, places, counted) + beyond / spacing)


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
