"""Stored picks put on their traces, with the geometry of the whole project."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from workbench.core.arrays import Integers
from workbench.core.errors import InputError
from workbench.project.geometry.corrections import as_trace_table
from workbench.project.geometry.elevations import HEIGHTS, Water, filled, settle_survey
from workbench.project.picks.history import Change
from workbench.project.picks.imports import counted
from workbench.project.records.raw_files import RawFiles
from workbench.survey.ground import Ground
from workbench.survey.matching import match_traces
from workbench.survey.picks import FLAGS, PICK_COLUMNS, STATION_COLUMNS
from workbench.survey.positions import (
    OPTIONAL_POSITIONS,
    ROLES,
    coordinate,
    optional_positions,
    without_idle_positions,
)
from workbench.survey.stations import number_stations
from workbench.survey.traces import Traces

Columns = dict[str, NDArray]
_VALUES = ["t1", "t2", *FLAGS]


@dataclass(frozen=True)
class Placed:
    """What a project holds, consistent in itself.

    Picks on traces are bare arrays in `marks`, so that an edit copies little: their stations are
    their trace's, and their phase is a place in `phase_names`. `loose` picks have no trace.
    `stated` is the table of traces before it was put on the ground, in which picks find theirs.
    """

    raw: RawFiles
    layout: pd.DataFrame
    stated: pd.DataFrame
    traces: Traces
    marks: Columns
    phase_names: tuple[str, ...]
    loose: pd.DataFrame
    ground: Ground | None
    warnings: list[str]

    @classmethod
    def build(
        cls,
        raw: RawFiles,
        layout: pd.DataFrame,
        stored: pd.DataFrame,
        imported: pd.DataFrame,
        topography: Ground | None,
        water: Water,
    ) -> Self:
        """Match the stored picks to their traces, and put both on one ground."""
        table = stated = as_trace_table(layout)
        picks = stored.assign(row=trace_rows(stored, raw, table))
        warnings: list[str] = []
        if (aside := raw.left_out(stored)).any():
            picks = picks.assign(enabled=picks.enabled & ~aside)
            warnings.append(
                f"Set aside: {counted(aside.sum(), 'pick')} on traces that are not read now, such "
                "as another component's. They count again when those traces are read."
            )
        loose, ground = picks[picks.row < 0], topography
        if len(picks) or len(table):
            table, loose, ground = settle_survey(
                table, loose, imported, topography, water, warnings.append
            )
            loose = _labelled(loose, table)
        marks, names = _marks(picks[picks.row >= 0], ())
        traces = raw.traces.with_table(without_idle_positions(table))
        traces.ground = ground
        used = {*traces.table, *without_idle_positions(loose)}
        loose = loose[
            [*PICK_COLUMNS, *(name for name in OPTIONAL_POSITIONS if name in used), *FLAGS, "row"]
        ]
        return cls(raw, layout, stated, traces, marks, names, loose, ground, warnings)

    def after(self, change: Change) -> Self | None:
        """The result of a change, or None if it may move stations and all must be built again."""
        if change.kind != "picks" or change.removed.index.isin(self.loose.index).any():
            return None
        rows = self.rows_of(change.added)
        if (rows < 0).any():
            return None
        added, names = _marks(change.added.assign(row=rows), self.phase_names)
        kept = ~np.isin(self.marks["id"], change.removed.index)
        marks = {name: np.concatenate([self.marks[name][kept], added[name]]) for name in added}
        return replace(self, marks=marks, phase_names=names)

    @cached_property
    def picks(self) -> pd.DataFrame:
        """Every pick, indexed by id, with a column `row`: that of its trace, or -1."""
        parts = [self._table(np.arange(self.marks["id"].size)), self.loose]
        return pd.concat([part for part in parts if len(part)] or parts[:1]).sort_index()

    @property
    def stations(self) -> pd.DataFrame:
        """The traces or, in a project that has none, the picks."""
        return self.traces.table if self.traces else self.loose

    @cached_property
    def phases(self) -> set[str]:
        """The names of the phases that have picks."""
        used = np.flatnonzero(np.bincount(self.marks["phase"]))
        return {self.phase_names[code] for code in used} | set(self.loose.phase.unique())

    def picks_on(self, rows: Integers, phase: str | None = None) -> pd.DataFrame:
        """The part of `picks` that is on these traces, without building the whole."""
        wanted = np.zeros(len(self.traces), bool)
        wanted[rows[rows >= 0]] = True
        chosen = wanted[self.marks["row"]]
        if phase is not None:
            chosen &= self.marks["phase"] == (*self.phase_names, phase).index(phase)
        places = np.flatnonzero(chosen)
        return self._table(places[np.argsort(self.marks["id"][places])])

    def rows_of_ids(self, ids: pd.Index) -> Integers:
        """The trace rows of those picks with these ids that are on traces."""
        return self.marks["row"][np.isin(self.marks["id"], ids)]

    def rows_of(self, picks: pd.DataFrame) -> Integers:
        """The row of each pick's trace, or -1 where it has none."""
        return trace_rows(picks, self.raw, self.stated)

    def new_picks(self, rows: Integers, values: Mapping[str, object]) -> pd.DataFrame:
        """The stations and the identity of these traces, as a pick stores them, with `values`."""
        stations = self._stations(rows)
        for name, given in zip(HEIGHTS, ("source_ground", "receiver_z"), strict=True):
            stations[name][np.isnan(self.layout[given].to_numpy()[rows])] = np.nan
        return pd.DataFrame({**stations, **self.raw.identity(rows), **values})

    def _stations(self, rows: Integers) -> Columns:
        table = self.traces.table
        optional = {name: coordinate(table, name)[rows] for name in optional_positions(self.loose)}
        return {name: table[name].to_numpy()[rows] for name in STATION_COLUMNS} | optional

    def _table(self, places: Integers) -> pd.DataFrame:
        marks = {name: column[places] for name, column in self.marks.items()}
        phases = pd.Index(self.phase_names, dtype=str).take(marks["phase"]).array
        values = {name: marks[name] for name in [*_VALUES, "row"]}
        columns = self._stations(marks["row"]) | {"phase": phases} | values
        ordered = {name: columns[name] for name in self.loose}
        return pd.DataFrame(ordered, index=pd.Index(marks["id"], name="id"))


def trace_rows(picks: pd.DataFrame, raw: RawFiles, table: pd.DataFrame) -> Integers:
    """The trace that each pick was made on, else the one at its position, else -1."""
    rows = raw.rows_of(picks)
    if (free := (rows < 0) & ~raw.left_out(picks)).any() and len(table):
        rows[free] = match_traces(filled(picks[free]), filled(table))
    return rows


def checked_rows(traces: ArrayLike, placed: Placed) -> Integers:
    """Row numbers from a user's number, list or mask."""
    rows, count = np.ravel(traces), len(placed.traces)
    if rows.dtype == bool and rows.size == count:
        rows = np.flatnonzero(rows)
    if rows.size and (rows.dtype.kind not in "iu" or rows.min() < 0 or rows.max() >= count):
        raise InputError(
            f"not all of these are among the project's {counted(count, 'trace')}",
            cure="Give row numbers of project.traces.table.",
        )
    return rows.astype(np.int64)


def _marks(picks: pd.DataFrame, known: tuple[str, ...]) -> tuple[Columns, tuple[str, ...]]:
    names = tuple(dict.fromkeys([*known, *picks.phase.unique()]))
    codes = pd.Index(names, dtype=object).get_indexer(picks.phase)
    values = {name: picks[name].to_numpy() for name in [*_VALUES, "row"]}
    return values | {"id": picks.index.to_numpy(), "phase": codes}, names


def _labelled(loose: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """Picks with no trace, named so that one name is one station throughout the project."""
    numbered = number_stations(loose)
    for name in ROLES:
        position = [f"{name}_{axis}" for axis in ("x", "y", "depth")]
        if table.empty:
            pairs = pd.DataFrame({"own": loose[name], "place": numbered[name]}).drop_duplicates()
            if pairs.own.is_unique and pairs.own.notna().all():
                numbered[name] = loose[name]
            continue
        stations = table[position].round(3).assign(label=table[name]).drop_duplicates(position)
        shared = loose[position].round(3).merge(stations, how="left").label.set_axis(loose.index)
        further = numbered[name][shared.isna()].rank(method="dense") + table[name].max()
        numbered[name] = shared.fillna(further).astype(int)
    return numbered
