"""Sorting traces into shot, receiver, midpoint and offset gathers."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Indices, Integers
from workbench.core.errors import InputError
from workbench.survey.stations import station_spacing

SORTS = ("source", "receiver", "midpoint", "offset")


def coordinate(table: pd.DataFrame, name: str) -> Doubles:
    """For each row, in m: the x of its "source", "receiver" or "midpoint", or its "offset"."""
    source, receiver = table.source_x.to_numpy(float), table.receiver_x.to_numpy(float)
    if name in ("source", "receiver"):
        return source if name == "source" else receiver
    return (source + receiver) / 2 if name == "midpoint" else receiver - source


def denser_sort(table: pd.DataFrame) -> str:
    """Choose "source" or "receiver" gathers for picking.

    The traces of a shot share a wavelet and a trigger, so shot gathers are chosen unless there are
    over twice as many shots as receivers.
    """
    return "receiver" if table.source.nunique() > 2 * table.receiver.nunique() else "source"


@dataclass(frozen=True, eq=False)
class Sorting:
    """The gather `numbers` of the rows of a table, and the `positions` in m of those gathers."""

    numbers: Integers
    positions: pd.Series
    bin_width: float | None = None

    @classmethod
    def of(cls, table: pd.DataFrame, sort: str, bin_width: float | None = None) -> Self:
        """Shots and receivers keep their numbers; bins that hold traces count from 1.

        An offset bin is by default one station spacing wide. A midpoint bin is half the spacing of
        the sparser stations, so that each of them can add a trace.
        """
        if sort not in SORTS:
            raise InputError(f"there is no sort {sort!r}", cure=f"Choose {', '.join(SORTS)}.")
        x = coordinate(table, sort)
        if sort in ("source", "receiver"):
            numbers = table[sort].to_numpy(np.int64)
            distinct, first = np.unique(numbers, return_index=True)
            return cls(numbers, pd.Series(x[first], distinct))
        width = _natural_width(table, sort) if bin_width is None else bin_width
        if not 0 < width < np.inf:
            raise InputError(f"the bins are {width:g} m wide", cure="Give a positive width.")
        # Regular layouts put many traces on an edge, where rounding must not divide them.
        bins, numbers = np.unique(np.floor(x / width + 0.5 + 1e-6), return_inverse=True)
        return cls(numbers + 1, pd.Series(bins * width, np.arange(1, len(bins) + 1)), width)

    def rows(self, number: int) -> Indices:
        """The row numbers of one gather."""
        return np.flatnonzero(self.numbers == number)


def _natural_width(table: pd.DataFrame, sort: str) -> float:
    if sort == "offset":
        return station_spacing(table)
    gaps = [np.diff(np.unique(coordinate(table, end).round(6))) for end in SORTS[:2]]
    return max((float(np.median(gap)) for gap in gaps if gap.size), default=2.0) / 2
