"""What an import of picks does to those that are there."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Integers
from workbench.core.errors import Warn, unheard
from workbench.formats.positions.placing import line_of
from workbench.survey.boreholes import with_depths
from workbench.survey.ground import has_elevations
from workbench.survey.matching import nearest_rows, tolerance_of
from workbench.survey.positions import (
    ROLES,
    across,
    coordinate,
    has_y,
    points,
    without_idle_positions,
)
from workbench.survey.replacing import earlier_picks
from workbench.survey.stations import number_stations

_SURVEYED_TO = 0.02  # m


@dataclass(frozen=True, repr=False)
class ImportSummary:
    """Counts of the picks read, the earlier ones `replaced`, and those with no trace.

    `repeated` picks have the stations and phase of another in the same file; all are kept.
    """

    imported: int
    replaced: int
    without_trace: int
    repeated: int

    def __repr__(self) -> str:
        text = f"Imported {counted(self.imported, 'pick')}"
        if self.replaced:
            text += f", in place of {self.replaced:,} earlier"
        if self.without_trace:
            text += f"; {self.without_trace:,} with no trace (kept)"
        if self.repeated:
            text += f"; {self.repeated:,} repeating a source-receiver pair (kept)"
        return f"{text}."


def counted(count: int, noun: str) -> str:
    """A count in words: 1 pick, 1,200 picks."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def on_line_of(new: pd.DataFrame, existing: pd.DataFrame, warn: Warn) -> pd.DataFrame:
    """Picks with map coordinates, projected onto the line of `existing` stations if that has any.

    A file is read onto a line of its own, on which x starts at its own first station.
    """
    ends = [np.c_[coordinate(new, f"{r}_east"), coordinate(new, f"{r}_north")] for r in ROLES]
    line = line_of(existing) if len(new) and np.isfinite(ends).all() else None
    if line is None:
        return new
    if not line.passes(np.vstack(ends)):
        warn("its map coordinates lie far from the project's line, so it keeps a line of its own.")
        return new
    from scipy.spatial import KDTree  # Slow to import.

    known = np.unique(np.vstack([points(existing, role)[:, :2] for role in ROLES]), axis=0)
    tree = KDTree(known)
    placed: dict[str, Doubles] = {}
    for role, on_map in zip(ROLES, ends, strict=True):
        found = np.column_stack(line.project(on_map)).round(4) + 0.0
        # Rounding must neither make a second station of one peg, nor bend a straight line.
        found[abs(found[:, 1]) < _SURVEYED_TO, 1] = 0.0
        gaps, nearest = tree.query(found)
        found = np.where(gaps[:, None] < _SURVEYED_TO, known[nearest], found)
        placed |= {f"{role}_x": found[:, 0], f"{role}_y": found[:, 1]}
    return new.assign(**placed)


def in_holes_of(new: pd.DataFrame, existing: pd.DataFrame) -> pd.DataFrame:
    """Picks too few to show their holes, with depths if their z are those of `existing` sensors.

    Such z are measured from the ground, whatever its elevation in the project.
    """
    if new.empty or existing.empty or with_depths(new, unheard) is not new:
        return new
    depths = {}
    for role in ROLES:
        own, known = (coordinate(each, f"{role}_depth") for each in (new, existing))
        if not known.any():
            continue
        below = -coordinate(new, f"{role}_z")
        sensors = np.c_[coordinate(existing, f"{role}_x"), known][known > 0]
        wanted = np.c_[coordinate(new, f"{role}_x"), below]
        is_found = nearest_rows(wanted, sensors, tolerance_of(existing)) >= 0
        depths[f"{role}_depth"] = np.where(is_found & (own == 0) & (below > 0), below, own)
    deep = without_idle_positions(new.assign(**depths))
    return new if has_elevations(deep) else deep


def lost_sideways(new: pd.DataFrame, traces: pd.DataFrame) -> float:
    """The most in m by which picks are across the line, if their traces have no y to show it."""
    return 0.0 if has_y(traces) else float(np.abs(across(new)[new.row >= 0]).max(initial=0))


def superseded(existing: pd.DataFrame, new: pd.DataFrame) -> pd.Index:
    """The ids of picks with the phase, and the trace or else the position, of a new one."""
    replaced = np.zeros(len(existing), bool)
    for phase, incoming in new.groupby("phase"):
        same_phase = (existing.phase == phase).to_numpy()
        is_loose = same_phase & (existing.row < 0).to_numpy()
        replaced |= same_phase & existing.row.isin(incoming.row).to_numpy()
        # A new pick replaces those at one pair of stations: the nearest.
        loose = existing[is_loose]
        pairs, rows = _pairs(loose), earlier_picks(incoming[incoming.row < 0], loose)
        replaced[is_loose] = np.isin(pairs, pairs[rows[rows >= 0]])
    return existing.index[replaced]


def count_repeats(new: pd.DataFrame) -> int:
    on_traces, loose = new[new.row >= 0].duplicated(["row", "phase"]).sum(), new[new.row < 0]
    return int(on_traces + loose.assign(pair=_pairs(loose)).duplicated(["pair", "phase"]).sum())


def _pairs(picks: pd.DataFrame) -> Integers:
    numbered = number_stations(picks)
    return (numbered.source * (len(picks) + 1) + numbered.receiver).to_numpy()
