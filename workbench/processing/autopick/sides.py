"""Dividing a gather into runs of neighbouring traces, each leading away from its station."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Indices
from workbench.processing.gathers import legs
from workbench.processing.gathers.spread import legs_and_places
from workbench.survey.positions import ROLES, true_distances
from workbench.survey.traces import Gather

_ALONG_HOLE = "along_hole"
# The rock at a sensor may be this many times slower than that along the whole ray.
_SLOWEST = 2.0


def sides(gather: Gather, sort: str) -> Iterator[Gather]:
    """The traces with a signal, outward: to the left and the right, and up and down each hole.

    A hole is divided at the level of the gather's station, where a vertical geophone's first
    motion changes sign.
    """
    heard = np.flatnonzero(np.count_nonzero(gather.amplitudes, axis=1))
    table = gather.table.iloc[heard]
    numbers, places = legs_and_places(table, sort)
    for number in np.unique(numbers):
        members = np.flatnonzero(numbers == number)
        leg = table.iloc[members]
        if number == legs.SURFACE:
            away = legs.horizontal_offsets(leg)
        elif sort in ROLES:
            away = (leg.source_z - leg.receiver_z).to_numpy(float)
        else:
            away = places[members]
        for run in _outward(away):
            side = leg.iloc[run]
            if number != legs.SURFACE:
                along = np.abs(away[run] - away[run[0]])
                side = side.assign(**{_ALONG_HOLE: true_distances(side)[0] + _SLOWEST * along})
            yield replace(gather, table=side, amplitudes=gather.amplitudes[heard[members[run]]])


def reach(side: pd.DataFrame) -> Doubles:
    """How far out each trace of a side is, in m.

    Traces down another hole are all about as far from the shot, so there it is the distance to
    the first, and then along the hole as through its slowest rock.
    """
    return side[_ALONG_HOLE].to_numpy(float) if is_in_hole(side) else true_distances(side)


def is_in_hole(side: pd.DataFrame) -> bool:
    """Whether a side runs along a hole, where a slow layer makes times rise and fall again."""
    return _ALONG_HOLE in side


def _outward(away: Doubles) -> list[Indices]:
    order = np.argsort(np.abs(away), kind="stable")
    return [run for run in (order[away[order] < 0], order[away[order] >= 0]) if len(run)]
