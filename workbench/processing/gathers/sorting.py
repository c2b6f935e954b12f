"""Sorting traces into shot, receiver, midpoint and offset gathers."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.core.arrays import Doubles, Indices, Integers
from workbench.core.errors import InputError
from workbench.processing.gathers import legs
from workbench.survey.stations import station_spacing

SORTS = ("source", "receiver", "midpoint", "offset")


def coordinate(table: pd.DataFrame, name: str) -> Doubles:
    """For each row, in m: the x of its "source", "receiver" or "midpoint", or its "offset".

    In a crosshole survey the last two are taken down the holes: the mean depth, and the
    receiver's depth less the shot's.
    """
    if name in ("source", "receiver"):
        return table[f"{name}_x"].to_numpy(float)
    source, receiver = _ends(table)
    if name == "midpoint":
        return (source + receiver) / 2
    return receiver - source if legs.is_crosshole(table) else legs.horizontal_offsets(table)


def places(table: pd.DataFrame, name: str) -> NDArray[np.complex128]:
    """As `coordinate`, with a station's depth in its hole as the imaginary part."""
    depth = legs.depth_in_hole(table, name) if name in ("source", "receiver") else 0.0
    return coordinate(table, name) + 1j * np.asarray(depth)


def denser_sort(table: pd.DataFrame) -> str:
    """Choose "source" or "receiver" gathers for picking.

    The traces of a shot share a wavelet and a trigger, so shot gathers are chosen unless there are
    over twice as many shots as receivers.
    """
    return "receiver" if table.source.nunique() > 2 * table.receiver.nunique() else "source"


def picking_sort(table: pd.DataFrame) -> str:
    """As `denser_sort`, but "offset" where shot and receiver were lowered together.

    Each of them then has one trace for each other hole, and its neighbours are at other depths.
    """
    sort = denser_sort(table)
    if legs.is_crosshole(table):
        other = "receiver" if sort == "source" else "source"
        if table.groupby([sort, f"{other}_hole"])[other].nunique().median() < 2:
            return "offset"
    return sort


@dataclass(frozen=True, eq=False)
class Sorting:
    """The gather `numbers` of the rows of a table, and the `places` of those gathers by number."""

    numbers: Integers
    places: pd.Series
    bin_width: float | None = None

    @cached_property
    def positions(self) -> pd.Series:
        """The `coordinate` in m of each gather."""
        return pd.Series(self.places.to_numpy().real, self.places.index)

    @classmethod
    def of(cls, table: pd.DataFrame, sort: str, bin_width: float | None = None) -> Self:
        """Shots and receivers keep their numbers; bins that hold traces count from 1.

        An offset bin is by default one station spacing wide. A midpoint bin is half the spacing of
        the sparser stations, so that each of them can add a trace.
        """
        if sort not in SORTS:
            raise InputError(f"there is no sort {sort!r}", cure=f"Choose {', '.join(SORTS)}.")
        if sort in ("source", "receiver"):
            numbers = table[sort].to_numpy(np.int64)
            distinct, first = np.unique(numbers, return_index=True)
            stations = table.iloc[first]
            # The numbers rise with x, which down a crooked hole is no order at all.
            order = np.lexsort((legs.depth_in_hole(stations, sort), legs.leg_of(stations, sort)))
            return cls(numbers, pd.Series(places(stations, sort), distinct).iloc[order])
        x = coordinate(table, sort)
        width = _natural_width(table, sort) if bin_width is None else bin_width
        if not 0 < width < np.inf:
            raise InputError(f"the bins are {width:g} m wide", cure="Give a positive width.")
        # Regular layouts put many traces on an edge, where rounding must not divide them.
        bins, numbers = np.unique(np.floor(x / width + 0.5 + 1e-6), return_inverse=True)
        return cls(numbers + 1, pd.Series(bins * width, np.arange(1, len(bins) + 1)), width)

    def rows(self, number: int) -> Indices:
        """The row numbers of one gather."""
        return np.flatnonzero(self.numbers == number)


def _ends(table: pd.DataFrame) -> list[Doubles]:
    measure = legs.depth_in_hole if legs.is_crosshole(table) else coordinate
    return [measure(table, role) for role in SORTS[:2]]


def _natural_width(table: pd.DataFrame, sort: str) -> float:
    if sort == "offset":
        return station_spacing(legs.unrolled(table))
    gaps = [np.diff(np.unique(end.round(6))) for end in _ends(table)]
    return max((float(np.median(gap)) for gap in gaps if gap.size), default=2.0) / 2
