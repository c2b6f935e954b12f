"""Stored picks put on their traces, with the geometry of the whole project."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.project.elevations import settle_survey
from workbench.project.history import TRACE_IDENTITY, Change
from workbench.project.raw_files import RawFiles
from workbench.survey.ground import Ground
from workbench.survey.picks import PICK_COLUMNS, STATION_COLUMNS
from workbench.survey.stations import match_traces, number_stations
from workbench.survey.traces import Traces


@dataclass(frozen=True)
class Placed:
    """What a project holds, consistent in itself.

    `picks` is indexed by id, and has a column `row`: that of its trace, or -1.
    """

    raw: RawFiles
    traces: Traces
    surveyed: NDArray[np.bool_]
    picks: pd.DataFrame
    ground: Ground | None
    warnings: list[str]

    @classmethod
    def build(
        cls, raw: RawFiles, stored: pd.DataFrame, imported: pd.DataFrame, topography: Ground | None
    ) -> Self:
        picks = stored.assign(row=trace_rows(stored, raw))
        if picks.empty and not raw.traces:
            return cls(raw, raw.traces, np.zeros(0, bool), _trimmed(picks), topography, [])
        warnings: list[str] = []
        table, loose, ground = settle_survey(
            raw.traces.table, picks[picks.row < 0], imported, topography, warnings.append
        )
        parts = [_on_traces(picks[picks.row >= 0], table), _trimmed(_labelled(loose, table))]
        traces = raw.traces.with_table(table.drop(columns="surveyed"))
        return cls(raw, traces, table.surveyed.to_numpy(), _joined(parts), ground, warnings)

    def after(self, change: Change) -> Self | None:
        """The result of a change, or None if it may move stations and all must be built again."""
        added = change.added.assign(row=trace_rows(change.added, self.raw))
        removed_rows = self.picks.row.loc[change.removed.index]
        if (added.row < 0).any() or (removed_rows < 0).any() or change.is_import:
            return None
        parts = [self.picks.drop(change.removed.index), _on_traces(added, self.traces.table)]
        return replace(self, picks=_joined(parts))

    def new_picks(self, rows: NDArray[np.int64]) -> pd.DataFrame:
        """The stations and the identity of these traces, as a pick stores them."""
        identity = self.raw.identity[rows].to_frame(index=False, name=TRACE_IDENTITY)
        stations = self.traces.table.iloc[rows][STATION_COLUMNS].reset_index(drop=True)
        return stations.join(identity).assign(surveyed=self.surveyed[rows])

    def ids_on(self, rows: NDArray[np.int64], phase: str) -> pd.Index:
        on_traces = self.picks[self.picks.row.isin(rows[rows >= 0])]
        return on_traces.index[on_traces.phase == phase]


def trace_rows(picks: pd.DataFrame, raw: RawFiles) -> NDArray[np.int64]:
    """The trace that each pick was made on, else the one at its position, else -1."""
    rows = np.full(len(picks), -1, np.int64)
    if picks.empty or not raw.traces:
        return rows
    made_on = pd.MultiIndex.from_frame(picks.reindex(columns=TRACE_IDENTITY))
    rows[:] = raw.identity.get_indexer(made_on)
    rows[rows < 0] = match_traces(picks[rows < 0], raw.traces.table)
    return rows


def _on_traces(picks: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    stations = table.iloc[picks.row.to_numpy()][STATION_COLUMNS].set_axis(picks.index)
    return pd.concat([stations, picks[["phase", "t1", "t2", "row"]]], axis=1)


def _labelled(loose: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """Picks with no trace, named so that one name is one station throughout the project."""
    numbered = number_stations(loose)
    for name, position in [("source", ["source_x", "source_depth"]), ("receiver", ["receiver_x"])]:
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


def _trimmed(picks: pd.DataFrame) -> pd.DataFrame:
    return picks[[*PICK_COLUMNS, "row"]]


def _joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([part for part in parts if len(part)] or parts[:1]).sort_index()
