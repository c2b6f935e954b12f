"""Field records as a diagnosis sees them: what the headers claim, and what the samples show."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Integers, Mask
from workbench.formats.units import FOOT
from workbench.processing.diagnosis.apex import FEWEST_TRACES, Apex, find_apex
from workbench.processing.diagnosis.findings import Cure, Finding, Kind, listed, metres
from workbench.processing.diagnosis.onsets import FEWEST_SAMPLES, Onsets
from workbench.survey.positions import ROLES, coordinate
from workbench.survey.traces import Traces

# Longer spreads and records are crustal. They are often stored reduced without saying so.
_LONGEST_SPREAD, _LONGEST_RECORD = 3000.0, 4.0
SLOWEST_SOIL = 100.0
"""In m/s, between a shot and the receiver beside it."""


@dataclass(frozen=True, eq=False)
class Record:
    """One shot into one spread. `rows` of the table of traces are in the order of the channels.

    It has `onsets` once its samples have been read. Only a record that is `on_line`, with its
    stations along one line on dry ground, has an apex at its shot.
    """

    name: str
    rows: Integers
    source_x: float
    source_z: float
    receiver_x: Doubles
    receiver_z: Doubles
    on_line: bool
    onsets: Onsets | None = None

    @cached_property
    def apex(self) -> Apex | None:
        """Where its samples put the shot."""
        onsets, x = self.onsets, self.receiver_x
        if onsets is None or (apex := find_apex(x, onsets)) is None:
            return None
        # Late arrivals bear out a shot beyond the spread, whatever dip they have within it.
        beyond = max(x.min() - self.source_x, self.source_x - x.max())
        if apex.is_inside and beyond > self.spacing:
            nearest = onsets.strong[np.argsort(np.abs(x - apex.x))]
            there = np.median(nearest[np.isfinite(nearest)][:3])
            if there > max(onsets.period / 2, self.spacing / SLOWEST_SOIL):
                return None
        return apex

    @cached_property
    def spacing(self) -> float:
        """The usual distance in m between its receivers; 1 if they are all in one place."""
        return _spacing(self.receiver_x)

    @property
    def spread(self) -> bytes:
        """Equal for records that have the same receivers on the same channels."""
        return (self.receiver_x.round(3) + 0.0).tobytes()

    @property
    def is_astray(self) -> bool:
        """Whether its samples deny the headers' position of the shot."""
        return self.apex is not None and not self.apex.allows(self.source_x)

    @property
    def likely_x(self) -> float:
        """The headers' position of the shot, or the apex if that denies it."""
        return self.apex.x if self.apex and self.is_astray else self.source_x

    def where_first(self) -> str:
        """Its apex in words."""
        assert self.apex is not None
        place = metres(self.apex.x, self.spacing)
        return f"at x = {place}" if self.apex.is_inside else f"at the spread's end, x = {place}"


def split_records(traces: Traces) -> list[Record]:
    """The records of some traces, but for those with too few channels or samples to judge."""
    table = traces.table
    is_live = ~table.dead.to_numpy(bool) & (table.samples.to_numpy() >= FEWEST_SAMPLES)
    keys = table[["file", "record", "source_x", "source_z"]].round(6)
    names = [f"{role}_{axis}" for role in ROLES for axis in ("x", "y", "z", "depth")]
    at = {name: coordinate(table, name) for name in names}
    lasts = (table.samples * table.sample_interval).to_numpy(float)
    unfit = table.reduction_velocity.to_numpy(float) > 0
    unfit |= traces.ground is not None and traces.ground.water_level is not None

    groups = keys.groupby(list(keys), sort=False, dropna=False).indices.values()
    shots = [
        _in_step(rows, is_live[rows], at["receiver_x"][rows])
        for members in sorted(groups, key=np.min)
        for rows in _repeats(members, at["receiver_x"])
        if is_live[rows].sum() >= FEWEST_TRACES
    ]
    return [
        Record(
            name,
            rows,
            float(at["source_x"][rows[0]]),
            float(at["source_z"][rows[0]]),
            at["receiver_x"][rows],
            at["receiver_z"][rows],
            not unfit[rows].any() and _is_on_line({k: v[rows] for k, v in at.items()}, lasts[rows]),
        )
        for name, rows in zip(_names(traces, shots), shots, strict=True)
    ]


def cured(records: Sequence[Record], cure: Cure) -> list[Record]:
    """The records with the positions that a cure gives them."""
    if cure.feet:
        return [
            replace(
                each,
                source_x=each.source_x * FOOT,
                receiver_x=each.receiver_x * FOOT,
                receiver_z=each.receiver_z * FOOT,
            )
            for each in records
        ]
    index, changed = pd.Index(cure.rows), []
    for record in records:
        at = index.get_indexer(record.rows)
        if at[0] >= 0 and cure.source_x is not None:
            record = replace(record, source_x=float(cure.source_x[at[0]]))
        if at[0] >= 0 and cure.receiver_x is not None:
            record = replace(record, receiver_x=cure.receiver_x[at])
        if at[0] >= 0 and cure.partner is not None:
            order = record.rows.searchsorted(cure.partner[at])
            record = replace(
                record, receiver_x=record.receiver_x[order], receiver_z=record.receiver_z[order]
            )
        changed.append(record)
    return changed


def by_spread(records: Iterable[Record]) -> list[list[Record]]:
    """The records in groups that share their receivers."""
    groups: dict[bytes, list[Record]] = {}
    for record in records:
        groups.setdefault(record.spread, []).append(record)
    return list(groups.values())


def rows_of(records: Iterable[Record]) -> Integers:
    """The rows of all these records, one after another."""
    return np.concatenate([record.rows for record in records])


def finding(kind: Kind, records: Sequence[Record], text: str, cure: Cure | None = None) -> Finding:
    """A finding whose message begins with the names of its records."""
    names = tuple(record.name for record in records)
    return Finding(kind, names, f"{listed(names, 4)}: {text}", rows_of(records), cure)


def _spacing(x: Doubles) -> float:
    steps = np.diff(np.unique(x.round(6)))
    return float(np.median(steps)) if len(steps) else 1.0


def _repeats(rows: Integers, receiver_x: Doubles) -> list[Integers]:
    """Rows parted where the same spread begins again, as in a file that numbers no records."""
    x = receiver_x[rows]
    starts = np.flatnonzero(x == x[0])
    count = len(x) // len(starts)
    is_tiled = count >= FEWEST_TRACES and np.array_equal(x, np.tile(x[:count], len(starts)))
    return np.split(rows, len(starts)) if is_tiled else [rows]


def _in_step(rows: Integers, is_live: Mask, x: Doubles) -> Integers:
    """The live rows, and the dead ones that keep their places in the spread.

    Those must go along with a cure: without them a cable would be turned about the wrong middle.
    """
    if is_live.all():
        return rows
    step = np.median(np.diff(x[is_live]) / np.diff(rows[is_live]))
    expected = step * rows + np.interp(rows, rows[is_live], (x - step * rows)[is_live])
    return rows[is_live | (np.abs(x - expected) <= abs(step) / 2)]


def _is_on_line(at: dict[str, Doubles], lasts: Doubles) -> bool:
    x, spacing = at["receiver_x"], _spacing(at["receiver_x"])
    length, beside = np.ptp(x), at["receiver_y"] - at["source_y"]
    if length > _LONGEST_SPREAD and lasts.max() > _LONGEST_RECORD:
        return False
    in_a_hole = at["receiver_depth"].max() > spacing or np.ptp(at["receiver_z"]) > length
    nearest = np.argmin(np.abs(x - at["source_x"]))
    off_line = np.ptp(beside) > length / 4 or abs(beside[nearest]) > spacing
    # Several components, or several lines, put as many traces at each position.
    shared = np.unique(x.round(6), return_counts=True)[1]
    is_layered = len(shared) > 1 and np.median(shared) > 1
    return not (in_a_hole or off_line or is_layered or at["source_depth"][0] > spacing)


def _names(traces: Traces, shots: list[Integers]) -> list[str]:
    """Each record's file and, if that holds several, its number or else its traces."""
    firsts = traces.table.iloc[[rows[0] for rows in shots]]
    paths = traces.paths
    shares_name = pd.Index([path.name for path in paths]).duplicated(keep=False)
    names = []
    for rows, file, record, alone, numbered in zip(
        shots,
        firsts.file,
        firsts.record,
        ~firsts.duplicated("file", keep=False),
        ~firsts.duplicated(["file", "record"], keep=False),
        strict=True,
    ):
        name = "/".join(paths[file].parts[-2:]) if shares_name[file] else paths[file].name
        if not alone:
            first, last = traces.table.trace.to_numpy()[rows[[0, -1]]] + 1
            name += f" (record {record})" if numbered else f" (traces {first} to {last})"
        names.append(name)
    return names
