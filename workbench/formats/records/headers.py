"""What a reader of seismic records finds in one file, before files are put on one line."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.core.errors import InputError
from workbench.formats.records.header_bytes import COMPONENTS, header_fields
from workbench.survey.traces import TraceFile

COORDINATES = ["source_east", "source_north", "receiver_east", "receiver_north"]
HEIGHTS = ["source_ground", "source_depth", "receiver_z", "source_water", "receiver_water"]
NUMBERS = ["record", "channel", "source_station", "receiver_station"]
UNKNOWN = {
    **dict.fromkeys([*COORDINATES, *HEIGHTS, *NUMBERS, "offset"], 0.0),
    **dict.fromkeys(["geographic", "dead", "flipped"], False),
    "kind": 0,
}
EVERY_TRACE = "all"


class Kind(IntEnum):
    """What a trace recorded. The numbers are stored in projects."""

    UNSTATED = 0
    VERTICAL = 1
    RADIAL = 2
    TRANSVERSE = 3
    NORTH = 4
    EAST = 5
    PRESSURE = 6
    AUXILIARY = 7
    BLANK = 8


@dataclass(frozen=True)
class FileHeaders:
    """One file's trace headers.

    `table` has COORDINATES (in m, or in degrees where `geographic` is true), HEIGHTS and `offset`
    (in m), NUMBERS, the `kind` of trace, and `trace`, `dead`, `flipped` and the timing columns of
    `Traces.table`; 0 stands for unknown. By default `trace` counts the rows.
    A remark does not name its file, so that one which holds for many files can be said once.
    """

    file: TraceFile
    table: pd.DataFrame
    remarks: list[str]

    def __post_init__(self) -> None:
        if "trace" not in self.table:
            object.__setattr__(self, "table", self.table.assign(trace=np.arange(len(self.table))))


def shift_remark(what: str, shifts: ArrayLike, delays: ArrayLike, condition: str) -> str:
    """Of a shift of the times, in ms, that a header states and that is not undone."""
    low, high = np.min(shifts), np.max(shifts)
    if low < high:
        return (
            f"{what} {low:g} to {high:g} ms, which is not corrected for. If {condition}, shift "
            "each shot back (--shift-shot), or export the records as they were recorded."
        )
    return (
        f"{what} {low:g} ms, which is not corrected for. If {condition}, give the first sample's "
        f"time (--first-sample {(np.median(np.ravel(delays)) - low) / 1000:g})."
    )


def named_traces(places: ArrayLike) -> str:
    """Such as "traces 6 and 7", for places that count from 0."""
    numbers = [str(place + 1) for place in np.ravel(places)[:9]]
    if (count := np.size(places)) > 9:
        numbers[8] = f"{count - 8} more"
    *others, last = numbers or ["none"]
    return f"traces {', '.join(others)} and {last}" if others else f"trace {last}"


@dataclass(frozen=True)
class Overrides:
    """Values that the user gives in place of the headers'. See `read_traces`.

    A file that a project of `format_1` lists keeps the numbers and times that its picks refer to.
    """

    first_sample: float | None = None
    sample_interval: float | None = None
    reduction_velocity: float | None = None
    header_bytes: Mapping[str, int | str] = field(default_factory=dict)
    component: str | None = None
    format_1: bool = False

    def __post_init__(self) -> None:
        if self.component not in (None, *COMPONENTS, EVERY_TRACE):
            raise InputError(
                f"{self.component!r} is not a component", cure=f"Use {', '.join(COMPONENTS)}."
            )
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
