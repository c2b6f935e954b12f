"""Making one undoable change to the geometry, and carrying the picks along."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from sqlite3 import Connection

import numpy as np
import pandas as pd

from workbench.core.arrays import Mask
from workbench.core.errors import InputError
from workbench.formats.positions.line import Line
from workbench.formats.positions.placing import line_of
from workbench.project.database.content import Store
from workbench.project.geometry import corrections
from workbench.project.geometry.corrections import EDITABLE, POSITIONS, first_samples
from workbench.project.geometry.placement import Placed
from workbench.project.picks import history
from workbench.survey.boreholes import holes_of
from workbench.survey.positions import (
    ROLES,
    coordinate,
)

_OF_A_LOOSE_PICK = {
    "start": 0.0,
    "sample_interval": 1.0,
    "reduction_velocity": 0.0,
    "time_shift": 0.0,
}


@dataclass
class Draft:
    """An edit in the making.

    `layout` has a row for each trace and then one for each pick with no trace, with the station
    numbers that the project shows. `line` is the one that side files were last put on, and
    `scale` a change of unit, which the ground of earlier imports follows.
    """

    placed: Placed
    layout: pd.DataFrame
    line: Line | None
    scale: float | None = None
    description: str = "geometry edit"
    remarks: list[str] = field(default_factory=list)

    @property
    def is_trace(self) -> pd.Series:
        """Which rows of `layout` are traces, rather than picks that have no trace."""
        return self.layout.index.to_series() < len(self.placed.traces)

    def state_depths(self, role: str, rows: Mask) -> None:
        """Write down the depths that were only found for these rows, for edits to start from."""
        name, tables = f"{role}_depth", [self.placed.traces.table, self.placed.loose]
        shown = np.concatenate([coordinate(each, name) for each in tables])
        in_hole = np.concatenate([getattr(holes_of(each), role) for each in tables]) >= 0
        found = np.where(rows & in_hole & (self.layout[name] == 0), shown, 0.0)
        self.layout[name] += found
        if role == "source":
            self.layout["source_ground"] += found


@contextmanager
def editing(store: Store) -> Iterator[Draft]:
    """Give a draft to edit. Any change to its layout is then stored as one step to undo."""
    with store.transaction(write=True) as connection:
        placed = store.placed
        if len(placed.raw.spans) < len(placed.raw.files):
            raise InputError(
                "some records are missing or unreadable, and would not get this edit",
                cure="Relink or remove them first.",
            )
        loose = history.picks_by_id(connection, placed.loose.index)
        before = _whole_layout(placed, loose)
        draft = Draft(placed, before.copy(), _last_line(connection) or placed.raw.line)
        yield draft
        _move_on_map(before, draft.layout)
        changed = corrections.differences(before, draft.layout)
        if not changed.to_numpy().any():
            return

        count = len(placed.traces)
        places = pd.concat(
            [
                pd.Series(placed.marks["row"], placed.marks["id"]),
                pd.Series(count + np.arange(len(loose)), loose.index),
            ]
        )
        matters = _touched(draft.layout, changed)
        places = places[matters[places.to_numpy()]].sort_index()
        picks = _carried(history.picks_by_id(connection, places.index), places, before, draft)
        change = history.record(
            connection, draft.description, picks, picks.index, draft.remarks, "geometry"
        )
        corrections.store(connection, change.number, placed.raw, draft.layout, changed)
        line = draft.line and json.dumps(asdict(draft.line))
        connection.execute(
            "UPDATE edits SET line = ?, scale = ? WHERE id = ?", (line, draft.scale, change.number)
        )
        store.load(connection)


def _whole_layout(placed: Placed, loose: pd.DataFrame) -> pd.DataFrame:
    table = placed.traces.table
    traces = placed.layout[["file", "record", *EDITABLE]].join(table[["source", "receiver"]])
    shown = placed.loose.loc[loose.index]
    shifts = traces.time_shift.groupby(traces.source).first()
    picks = loose.assign(source_ground=loose.source_z + loose.source_depth)[POSITIONS].assign(
        **_OF_A_LOOSE_PICK,
        **dict.fromkeys(corrections.SWITCHES, False),
        source=shown.source,
        receiver=shown.receiver,
        file=-1,
        record=0,
    )
    picks["time_shift"] = picks.source.map(shifts).fillna(0.0).astype(float)
    return pd.concat([part for part in (traces, picks) if len(part)] or [traces], ignore_index=True)


def _move_on_map(before: pd.DataFrame, after: pd.DataFrame) -> None:
    """Take the map coordinates along with stations that were moved along or across the line."""
    if (line := line_of(before)) is None:
        return
    for role in ROLES:
        on_line, on_map = [f"{role}_x", f"{role}_y"], [f"{role}_east", f"{role}_north"]
        steps = after[on_line].to_numpy() - before[on_line].to_numpy()
        left = steps.any(axis=1) & (after[on_map] == before[on_map]).all(axis=1)
        after.loc[left, on_map] = line.moved(before.loc[left, on_map].to_numpy(), steps[left])


def _touched(layout: pd.DataFrame, changed: pd.DataFrame) -> Mask:
    """The rows that changed, and those beside them, whose imported picks they could attract."""
    own = changed.drop(columns="flipped").any(axis=1).to_numpy()
    x = layout[["source_x", "receiver_x"]].round(3)
    return (
        own | (x.source_x.isin(x.source_x[own]) & x.receiver_x.isin(x.receiver_x[own])).to_numpy()
    )


def _carried(
    picks: pd.DataFrame, places: pd.Series, before: pd.DataFrame, draft: Draft
) -> pd.DataFrame:
    """Stored picks at their stations' new positions, and on the same samples as before."""
    rows = places.to_numpy()
    old, new = (layout.iloc[rows].set_axis(picks.index) for layout in (before, draft.layout))
    stretch = new.sample_interval / old.sample_interval
    shift = first_samples(new) - first_samples(old) * stretch
    picks = picks.assign(
        **new[POSITIONS].drop(columns="source_ground"),
        source_z=new.source_ground - new.source_depth,
        t1=picks.t1 * stretch + shift,
        t2=picks.t2 * stretch + shift,
        enabled=picks.enabled & ~(new.dead & ~old.dead) & ~(new.stacked & ~old.stacked),
    )
    # An imported pick found its trace by position, and would be left behind without its name.
    on_trace = rows < len(draft.placed.traces)
    for name, values in draft.placed.raw.identity(rows[on_trace]).items():
        picks.loc[on_trace, name] = values
    return picks


def _last_line(connection: Connection) -> Line | None:
    row = connection.execute(
        "SELECT line FROM edits WHERE line IS NOT NULL AND id <= (SELECT last_edit FROM state) "
        "ORDER BY id DESC"
    ).fetchone()
    return Line(**json.loads(row[0])) if row else None
