"""What the user has put right in the trace headers. The raw files stay as they are.

A layout is a table of traces in the form that is edited: EDITABLE holds independent quantities,
from which `as_trace_table` derives the rest.
"""

from sqlite3 import Connection

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles
from workbench.core.errors import Warn
from workbench.project.geometry.elevations import blank_unknown
from workbench.project.records.raw_files import RawFiles
from workbench.survey.positions import (
    OPTIONAL_POSITIONS,
    ROLES,
    with_all_positions,
    without_idle_positions,
)
from workbench.survey.repeats import with_stacks
from workbench.survey.stations import number_shots
from workbench.survey.traces import reduction_delays

POSITIONS = [
    "source_x",
    "source_ground",
    "source_depth",
    "receiver_x",
    "receiver_z",
    *OPTIONAL_POSITIONS,
]
TIMING = ["start", "sample_interval", "reduction_velocity", "time_shift"]
SWITCHES = ["dead", "flipped", "stacked"]
EDITABLE = [*POSITIONS, *TIMING, *SWITCHES]
# A corrected x voids these, unless its edit gives them too: format 1 kept only the x.
_BESIDE_X = {f"{role}_x": [f"{role}_{axis}" for axis in ("y", "east", "north")] for role in ROLES}


def corrected_layout(connection: Connection, raw: RawFiles, warn: Warn) -> pd.DataFrame:
    """The headers with every correction in force. Unknown elevations are NaN."""
    table = with_all_positions(raw.traces.table)
    if raw.traces.ground is None:
        table = blank_unknown(table, table.file)
    table = table.assign(
        source_ground=table.source_z + table.source_depth,
        start=table.first_sample - reduction_delays(table),
        stacked=False,
    )
    columns = {name: table[name].to_numpy(float, copy=True) for name in EDITABLE}
    for file_id, size, name, traces, numbers in connection.execute(
        "SELECT file_id, file_size, name, traces, numbers FROM corrections "
        "WHERE edit <= (SELECT last_edit FROM state) ORDER BY edit, rowid"
    ):
        if (span := raw.spans.get(file_id)) is None:
            continue
        if span.size != size:
            warn(f"{raw.paths[file_id].name} has changed since its geometry was edited. Check it.")
        rows = raw.rows_in(file_id, np.frombuffer(traces, "<i8"))
        columns[name][rows[rows >= 0]] = np.frombuffer(numbers, "<f8")[rows >= 0]
        for other in _BESIDE_X.get(name, ()):
            columns[other][rows[rows >= 0]] = OPTIONAL_POSITIONS[other]
    return table.assign(**columns).astype(dict.fromkeys(SWITCHES, bool))


def differences(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """Which of the editable cells of two layouts differ."""
    old, new = before[EDITABLE], after[EDITABLE]
    return (old != new) & ~(old.isna() & new.isna())


def store(
    connection: Connection, edit: int, raw: RawFiles, layout: pd.DataFrame, changed: pd.DataFrame
) -> None:
    """Keep the `changed` cells of a layout of traces as part of an edit."""
    stated, changed = without_idle_positions(layout), changed.copy()
    for x, others in _BESIDE_X.items():
        for other in set(others) & set(stated):
            changed[other] |= changed[x]
    places = raw.traces.table.trace.to_numpy("<i8")
    for name in EDITABLE:
        numbers, wanted = layout[name].to_numpy("<f8"), changed[name].to_numpy()
        for file_id, (first, count, size) in raw.spans.items():
            rows = first + np.flatnonzero(wanted[first : first + count])
            if rows.size:
                connection.execute(
                    "INSERT INTO corrections VALUES (?, ?, ?, ?, ?, ?)",
                    (edit, file_id, size, name, places[rows].tobytes(), numbers[rows].tobytes()),
                )


def first_samples(layout: pd.DataFrame) -> Doubles:
    """The true time in s of each trace's first sample."""
    return (layout.start + layout.time_shift).to_numpy() + reduction_delays(layout)


def as_trace_table(layout: pd.DataFrame) -> pd.DataFrame:
    """A table for `Traces`, in which repeated shots have numbers of their own."""
    table = number_shots(
        layout.assign(
            source_z=layout.source_ground - layout.source_depth, first_sample=first_samples(layout)
        )
    )
    if table.stacked.any():
        table = with_stacks(table, table.stacked)
    return table.drop(columns=["source_ground", "start", "stacked"])
