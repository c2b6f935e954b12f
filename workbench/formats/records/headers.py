"""What a reader of seismic records finds in one file, before files are put on one line."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from workbench.core.errors import InputError
from workbench.formats.records.header_bytes import header_fields
from workbench.survey.traces import TraceFile

COORDINATES = ["source_east", "source_north", "receiver_east", "receiver_north"]
HEIGHTS = ["source_ground", "source_depth", "receiver_z", "source_water", "receiver_water"]
NUMBERS = ["record", "channel", "source_station", "receiver_station"]
UNKNOWN = {
    **dict.fromkeys([*COORDINATES, *HEIGHTS, *NUMBERS, "offset"], 0.0),
    **dict.fromkeys(["geographic", "dead"], False),
}


@dataclass(frozen=True)
class FileHeaders:
    """One file's trace headers.

    `table` has COORDINATES (in m, or in degrees where `geographic` is true), HEIGHTS and `offset`
    (in m), NUMBERS, `dead` and the timing columns of `Traces.table`; 0 stands for unknown. A
    remark does not name its file, so that one which holds for many files can be said once.
    """

    file: TraceFile
    table: pd.DataFrame
    remarks: list[str]


@dataclass(frozen=True)
class Overrides:
    """Values that the user gives in place of the headers'. See `read_traces`."""

    first_sample: float | None = None
    sample_interval: float | None = None
    reduction_velocity: float | None = None
    header_bytes: Mapping[str, int | str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        header_fields(self.header_bytes)
        if self.first_sample is not None and not math.isfinite(self.first_sample):
            raise InputError(
                f"the first sample's time is {self.first_sample}",
                cure="Give it in seconds; it is negative if recording starts before the shot.",
            )
        if self.sample_interval is not None and not 0 < self.sample_interval < 1:
            raise InputError(
                f"the sample interval is {self.sample_interval:g} s",
                cure="Give it in seconds: 0.00025 for 0.25 ms.",
            )
        if self.reduction_velocity and not 50 <= self.reduction_velocity < math.inf:
            raise InputError(
                f"the reduction velocity is {self.reduction_velocity:g} m/s",
                cure="Give it in m/s: 8000 for 8 km/s.",
            )

    @property
    def timing(self) -> dict[str, float]:
        """Those of `first_sample`, `sample_interval` and `reduction_velocity` that were given."""
        names = "first_sample", "sample_interval", "reduction_velocity"
        return {name: float(value) for name in names if (value := getattr(self, name)) is not None}
