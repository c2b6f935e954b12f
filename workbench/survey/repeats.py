"""Shots that were repeated into the same receivers: stacking them, and opposite blows."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.core.arrays import Mask
from workbench.core.errors import InputError, Warn, unheard
from workbench.survey.boreholes import with_depths
from workbench.survey.positions import ROLES, with_all_positions
from workbench.survey.traces import Traces


def station_pairs(table: pd.DataFrame) -> pd.DataFrame:
    """Columns in which the repeats of a shot into a receiver are equal."""
    names = [f"{role}_{axis}" for role in ROLES for axis in ("x", "y", "depth")]
    if "source_z" not in table:
        table = table.assign(source_z=table.source_ground - table.source_depth)
    return with_all_positions(with_depths(table, unheard))[names].round(6)


def repeated_traces(table: pd.DataFrame, live: ArrayLike) -> Mask:
    """Which of the `live` traces have the source and receiver position of an earlier one."""
    live = np.asarray(live, bool)
    pairs = station_pairs(table)[live]
    if pairs.assign(file=table.file[live], record=table.record[live]).duplicated().any():
        raise InputError(
            "channels of one record share a position, and would be added together",
            cure="Enter their positions, or mark the other components dead.",
        )
    repeats = np.zeros(len(table), bool)
    repeats[live] = pairs.duplicated()
    return repeats


def with_stacks(table: pd.DataFrame, repeats: ArrayLike) -> pd.DataFrame:
    """The table with each of `repeats` dead, and `stacked_into` the first live trace there."""
    repeats, pairs = np.asarray(repeats, bool), station_pairs(table)
    keepers = table.index.to_series().where(~repeats & ~table.dead)
    into = keepers.groupby([pairs[name] for name in pairs]).transform("first")
    into = into.where(repeats & ~table.dead).fillna(-1).astype(int)
    return table.assign(stacked_into=into, dead=table.dead | (into >= 0))


def opposite_blows(traces: Traces, warn: Warn) -> Mask:
    """The traces of the blows that were struck the other way from the first at their point.

    Of two blows that is the second. Of more, it is those that correlate negatively with the first.
    """
    pairs = station_pairs(traces.table)
    table = traces.table.assign(
        **{role: pairs.groupby(list(pairs.filter(like=role))).ngroup() for role in ROLES}
    )
    opposite, single = np.zeros(len(table), bool), []
    for _, point in table.groupby("source"):
        blows = [blow for _, blow in point.groupby(["file", "record"])]
        # A point may have been shot into several spreads, each with its own blows.
        while blows:
            first = blows.pop(0)
            shares = [blow.receiver.isin(first.receiver).mean() > 0.5 for blow in blows]
            others = [blow for blow, share in zip(blows, shares, strict=True) if share]
            blows = [blow for blow, share in zip(blows, shares, strict=True) if not share]
            name = f"{traces.paths[first.file.iloc[0]].name} (x = {first.source_x.iloc[0]:g} m)"
            against = [_correlation(traces, first, other) < 0 for other in others]
            if not others:
                single.append(name)
            elif not any(against):
                done = "subtracted all the same" if len(others) == 1 else "added"
                warn(f"{name}: the blows look alike, not opposite, and were {done}. Check them.")
            for other, is_against in zip(others, against, strict=True):
                opposite[other.index] = is_against or len(others) == 1
    if single:
        warn(f"{_first_of(single)}: there is no second blow to subtract.")
    return opposite


def mention_opposite_blows(traces: Traces, warn: Warn) -> None:
    """Name the shots that a stack would weaken, given their table from `with_stacks`."""
    table, names = traces.table, []
    alone = traces.with_table(
        table.assign(dead=table.dead & (table.stacked_into < 0), stacked_into=-1)
    )
    for (file, _), blow in table[table.stacked_into >= 0].groupby(["file", "record"]):
        if _correlation(alone, table.loc[blow.stacked_into], blow) < -0.3 * len(blow):
            names.append(traces.paths[int(str(file))].name)
    if names := list(dict.fromkeys(names)):
        warn(
            f"{_first_of(names)}: the blow is opposite "
            "to the one that it was stacked into, and they cancel. For S waves, subtract instead."
        )


def _first_of(names: list[str]) -> str:
    return names[0] + f" and {len(names) - 1} more" * (len(names) > 1)


def _correlation(traces: Traces, one: pd.DataFrame, other: pd.DataFrame) -> float:
    """Summed over the receivers of two blows, each of which counts alike."""
    rows = [blow.reset_index()[["index", "receiver"]] for blow in (one, other)]
    pairs = rows[0].merge(rows[1], on="receiver")
    amplitudes = traces.read(np.r_[pairs.index_x, pairs.index_y]).amplitudes.astype(float)
    amplitudes -= amplitudes.mean(axis=1, keepdims=True)
    norms = np.linalg.norm(amplitudes, axis=1, keepdims=True)
    first, second = np.split(amplitudes / np.where(norms > 0, norms, 1), 2)
    return float(np.sum(first * second))
