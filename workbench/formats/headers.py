"""What a reader of seismic records finds in one file, before files are put on one line."""

from dataclasses import dataclass

import pandas as pd

from workbench.survey.traces import TraceFile

COORDINATES = ["source_east", "source_north", "receiver_east", "receiver_north"]
HEIGHTS = ["source_ground", "source_depth", "receiver_z"]


@dataclass(frozen=True)
class FileHeaders:
    """One file's trace headers.

    `table` has COORDINATES (in m, or in degrees where `geographic` is true), HEIGHTS and `offset`
    (in m; 0 if unknown) and the timing columns of `Traces.table`. A remark does not name its
    file, so that one which holds for many files can be said once.
    """

    file: TraceFile
    table: pd.DataFrame
    remarks: list[str]
