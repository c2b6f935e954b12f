"""Stations are known by their position: their numbers, and their spacing."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.core.arrays import Integers
from workbench.survey.boreholes import holes_of
from workbench.survey.positions import coordinate

_SOURCE_POSITION = ["source_x", "source_depth", "source_z", "source_y"]
_RECEIVER_POSITION = ["receiver_x", "receiver_depth", "receiver_z", "receiver_y"]


def number_stations(stations: pd.DataFrame) -> pd.DataFrame:
    """A copy of picks or traces whose distinct positions are numbered from 1, in order of x."""

    def numbers(position: list[str]) -> Integers:
        signs = [-1 if name.endswith("_z") else 1 for name in position]  # A hole from its top.
        keys = (
            sign * coordinate(stations, name) for sign, name in zip(signs, position, strict=True)
        )
        return ranks_of(*(key.round(6) for key in keys)) + 1

    return stations.assign(source=numbers(_SOURCE_POSITION), receiver=numbers(_RECEIVER_POSITION))


def number_shots(traces: pd.DataFrame) -> pd.DataFrame:
    """As `number_stations`, but a shot repeated into the same receivers gets the next number.

    The shots of one point into different spreads stay one gather.
    """
    table = number_stations(traces)
    source, receiver = table.source.to_numpy(), table.receiver.to_numpy()
    pair = pd.Series(source * (len(table) + 1) + receiver)
    if pair.is_unique:
        return table
    record = pd.Series(ranks_of(table.file.to_numpy(), table.record.to_numpy(), source))
    repeat = record.groupby(pair).rank(method="dense").groupby(record).transform("median")
    return table.assign(source=ranks_of(source, np.floor(repeat.to_numpy())) + 1)


def ranks_of(*keys: NDArray) -> Integers:
    """Each row's place, from 0, among the distinct rows in order."""
    ranks = np.zeros(len(keys[0]), np.int64)
    for key in keys:
        if key.size and np.any(key != key[0]):
            codes, distinct = pd.factorize(key, sort=True, use_na_sentinel=False)
            ranks = (
                pd.factorize(ranks * len(distinct) + codes, sort=True)[0] if ranks.any() else codes
            )
    return ranks


def position_warnings(traces: pd.DataFrame) -> list[str]:
    """What looks wrong in the positions of numbered traces."""
    if traces.empty:
        return []
    if not traces.source_x.any() and not traces.receiver_x.any():
        return [
            "The headers hold no geometry: every source and receiver is at x = 0. Give station "
            "files, or enter the positions in a project's geometry table."
        ]
    live = number_stations(traces).loc[~traces.dead, ["source", "receiver"]]
    if repeats := live.duplicated().sum():
        return [
            f"{repeats} traces have the source and receiver position of an earlier trace: "
            "repeated shots, several components, or positions that were not entered."
        ]
    return []


def station_spacing(stations: pd.DataFrame) -> float:
    """The usual distance in m between neighbours in a gather; 1 m if no gather has two traces.

    Down a hole, neighbours are above one another.
    """
    holes = holes_of(stations)
    spacings = [np.median(np.hypot(*np.diff(path[:, :2], axis=0).T)) for path in holes.paths]
    source_x, receiver_x = stations[["source_x", "receiver_x"]].to_numpy(float).round(6).T
    for gather, along, hole in [
        (source_x, receiver_x, holes.receiver),
        (receiver_x, source_x, holes.source),
    ]:
        order = np.lexsort((along, gather))
        order = order[hole[order] < 0]
        steps = np.diff(along[order])[np.diff(gather[order]) == 0]
        if steps.any():
            spacings.append(np.median(steps[steps > 0]))
    return float(min(spacings, default=1.0))
