"""What an import of picks does to those that are there."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.survey.picks import POSITION_COLUMNS
from workbench.survey.stations import match_traces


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


def superseded(existing: pd.DataFrame, new: pd.DataFrame) -> pd.Index:
    """The ids of picks with the phase, and the trace or else the position, of a new one."""
    replaced = np.zeros(len(existing), bool)
    for phase, incoming in new.groupby("phase"):
        same_phase = (existing.phase == phase).to_numpy()
        loose = same_phase & (existing.row < 0).to_numpy()
        replaced |= same_phase & existing.row.isin(incoming.row).to_numpy()
        replaced[loose] = match_traces(existing[loose], incoming[incoming.row < 0]) >= 0
    return existing.index[replaced]


def count_repeats(new: pd.DataFrame) -> int:
    on_traces = new[new.row >= 0].duplicated(["row", "phase"]).sum()
    return int(on_traces + new[new.row < 0].duplicated([*POSITION_COLUMNS, "phase"]).sum())
