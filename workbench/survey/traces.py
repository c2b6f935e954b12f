"""A set of traces whose samples stay in their files until a gather is asked for."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from workbench.errors import InputError
from workbench.survey.picks import STATION_COLUMNS
from workbench.survey.stations import match_traces

__all__ = ["TRACE_COLUMNS", "Gather", "TraceFile", "Traces", "match_traces"]

TIMING_COLUMNS = ["first_sample", "sample_interval", "samples"]
TRACE_COLUMNS = ["file", "trace", *STATION_COLUMNS, *TIMING_COLUMNS]

# SEG-2 gives the interval as rounded text, so equal intervals may differ by this fraction.
_INTERVAL_TOLERANCE = 5e-4
_LONGEST_AXIS_IN_TRACES = 100


class TraceFile(Protocol):
    """A file that can give the samples of some of its traces."""

    @property
    def path(self) -> Path: ...

    def read(self, traces: NDArray[np.int64]) -> Iterable[NDArray]:
        """The samples of each of these traces, which count from 0."""


@dataclass(frozen=True, eq=False)
class Gather:
    """Traces on one time axis: `amplitudes[i]` belongs to `table.iloc[i]`. Times are in s."""

    table: pd.DataFrame
    amplitudes: NDArray[np.float32]
    first_sample: float
    sample_interval: float

    @property
    def times(self) -> NDArray[np.float64]:
        """The time in s of each sample after the shot."""
        return self.first_sample + self.sample_interval * np.arange(self.amplitudes.shape[1])


class Traces:
    """The traces of one or many files.

    Attributes
    ----------
    table
        One row per trace: `file` (an index into `paths`), `trace` (its place in that file, from
        0), the station columns of a pick table, `first_sample` (s), `sample_interval` (s) and
        `samples`.
    paths
        The files, none of which is held open.
    warnings
        What was guessed or looked wrong in the headers.
    """

    def __init__(
        self, files: Sequence[TraceFile], table: pd.DataFrame, warnings: Iterable[str] = ()
    ) -> None:
        missing = [name for name in TRACE_COLUMNS if name not in table]
        if missing:
            raise InputError(
                f"the table of traces has no column {', '.join(missing)}",
                cure="Start from a copy of Traces.table.",
            )
        self._files = list(files)
        self.paths = [file.path for file in files]
        self.table = table.reset_index(drop=True)
        self.warnings = list(warnings)

    def __len__(self) -> int:
        return len(self.table)

    def __repr__(self) -> str:
        return (
            f"<Traces: {len(self)} from {len(self.paths)} files, {self.table.source.nunique()} "
            f"sources, {self.table.receiver.nunique()} receivers>"
        )

    def with_table(self, table: pd.DataFrame) -> Self:
        """The same files with another table, as after a change of geometry."""
        return type(self)(self._files, table, self.warnings)

    def read(self, rows: ArrayLike | slice) -> Gather:
        """Read some rows of the table, given as row numbers, a mask or a slice.

        Traces that differ in timing are interpolated on one axis, which spans them all at the
        finest interval and is zero where a trace has no record. So are non-finite samples.
        """
        if not isinstance(rows, slice):
            rows = np.atleast_1d(rows)
            rows = np.flatnonzero(rows) if rows.dtype == bool else rows.astype(np.int64)
        table = self.table.iloc[rows]
        start, interval, length = _common_axis(table if len(table) else self.table.iloc[:1])
        times = start + interval * np.arange(length)
        amplitudes = np.zeros((len(table), length), np.float32)
        file, trace = table[["file", "trace"]].to_numpy(np.int64).T
        starts, intervals = table[["first_sample", "sample_interval"]].to_numpy(float).T
        for number in np.unique(file):
            places = np.flatnonzero(file == number)
            for place, raw in zip(places, self._files[number].read(trace[places]), strict=True):
                samples = _finite(raw)
                shift = (starts[place] - start) / interval
                same_interval = intervals[place] / interval - 1 < _INTERVAL_TOLERANCE
                if same_interval and abs(shift - round(shift)) < 0.01:
                    target = amplitudes[place, round(shift) :][: samples.size]
                    target[:] = samples[: target.size]
                else:
                    own_times = starts[place] + intervals[place] * np.arange(samples.size)
                    amplitudes[place] = np.interp(times, own_times, samples, left=0, right=0)
        return Gather(table, amplitudes, start, interval)


def _finite(samples: NDArray) -> NDArray[np.float32]:
    with np.errstate(over="ignore", invalid="ignore"):
        single = samples.astype(np.float32)
    single[~np.isfinite(single)] = 0
    return single


def _common_axis(table: pd.DataFrame) -> tuple[float, float, int]:
    """The first time, interval and length of an axis that holds all these traces."""
    if table.empty:
        return 0.0, 1.0, 0
    starts, intervals, counts = table[TIMING_COLUMNS].to_numpy(float).T
    start, interval = float(starts.min()), float(intervals.min())
    stretch = np.where(intervals / interval - 1 < _INTERVAL_TOLERANCE, 1, intervals / interval)
    length = np.max((starts - start) / interval + (counts - 1) * stretch) + 1
    if length > _LONGEST_AXIS_IN_TRACES * counts.max():
        raise InputError(
            f"these traces share no time axis: they start at {start:g} to {starts.max():g} s, "
            f"with intervals of {interval:g} to {intervals.max():g} s",
            cure="Check the delays and intervals in their headers, or open the files apart.",
        )
    return start, interval, round(length)
