"""From the numbers of shots, receivers and traces to the rows of a draft, and values for them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from workbench.core.arrays import Integers
from workbench.core.errors import InputError
from workbench.project.edits.geometry_change import Draft
from workbench.project.picks.imports import counted


def checked_depths(depths: NDArray) -> NDArray:
    if (depths < 0).any():
        raise InputError("a receiver's depth is negative", cure="Give it downward, in m.")
    return depths


def lower_receivers(draft: Draft, depths: NDArray) -> None:
    """Put receivers at these depths below their ground; NaN leaves one where it is."""
    layout, rows = draft.layout, ~np.isnan(checked_depths(depths))
    draft.state_depths("receiver", rows)
    layout.loc[rows, "receiver_z"] += layout.receiver_depth[rows] - depths[rows]
    layout.loc[rows, "receiver_depth"] = depths[rows]


def station_rows(draft: Draft, role: str, numbers: ArrayLike) -> NDArray:
    return ~np.isnan(by_row(draft, role, numbers, 0, role))


def need_traces(draft: Draft) -> None:
    if not draft.placed.traces:
        raise InputError("the project has no traces", cure="Add records first.")


def by_row(draft: Draft, role: str, numbers: ArrayLike, value: ArrayLike, name: str) -> NDArray:
    """The value that each row of the layout gets from its station; NaN for the others."""
    labels = draft.layout.index if role == "trace" else pd.Index(draft.layout[role])
    wanted, noun = pd.Index(np.ravel(numbers)), "shot" if role == "source" else role
    if len(unknown := wanted.difference(labels.unique(), sort=False)):
        raise InputError(f"there is no {noun} {unknown[0]}", cure=f"See project.geometry.{noun}s.")
    try:
        values = np.broadcast_to(np.asarray(value, float), len(wanted))
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if not np.all(abs(values) < 1e15):
        raise InputError(f"{name} must be one number, or one for each {noun}")
    given = pd.Series(values, wanted)[~wanted.duplicated(keep="last")]
    return given.reindex(labels).to_numpy()


def set_values(
    draft: Draft, role: str, numbers: ArrayLike, values: Mapping[str, ArrayLike | None]
) -> None:
    for name, value in values.items():
        if value is not None:
            new, column = by_row(draft, role, numbers, value, name), draft.layout[name]
            draft.layout[name] = np.where(np.isnan(new), column, new).astype(column.dtype)
    if values.get("dead") is not None:  # A stacked repeat shows as dead, and is revived alike.
        draft.layout["stacked"] &= ~station_rows(draft, role, numbers)
    noun = "shot" if role == "source" else role
    which = f"{noun} {np.ravel(numbers)[0]}" if np.size(numbers) == 1 else None
    draft.description = f"edit of {which or counted(np.size(numbers), noun)}"


def record_rows(draft: Draft, shots: ArrayLike | None) -> list[Integers]:
    """The rows of each field record of these shots, in the order of its channels."""
    need_traces(draft)
    chosen = draft.is_trace
    if shots is not None:
        chosen &= station_rows(draft, "source", shots)
    records = draft.layout[chosen].groupby(["source", "file", "record"]).groups
    return [rows.to_numpy() for rows in records.values()]


def channel_steps(draft: Draft, rows: Integers) -> Integers:
    """Each row's place in its record's spread, from 0. A blank or lost trace keeps its place."""
    headers = draft.placed.raw.headers
    if rows.size < 3:
        return np.arange(rows.size)
    # Either alone may jump for another reason: an auxiliary trace, or a gap in the cable.
    jumps = [np.abs(np.diff(headers[name].to_numpy()[rows])) for name in ("trace", "channel")]
    steps = np.minimum(*(each // max(each.min(), 1) for each in jumps))
    return np.r_[0, np.cumsum(np.maximum(steps, 1))].astype(np.int64)
