"""A set of traces whose samples stay in their files until a gather is asked for."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from workbench.core.arrays import Doubles, Integers, Singles
from workbench.core.errors import InputError
from workbench.survey.ground import Ground
from workbench.survey.picks import STATION_COLUMNS

TIMING_COLUMNS = ["first_sample", "sample_interval", "samples"]
TRACE_COLUMNS = ["file", "trace", *STATION_COLUMNS, *TIMING_COLUMNS]
OPTIONAL_COLUMNS = {
    "record": 0,
    "dead": False,
    "flipped": False,
    "time_shift": 0.0,
    "reduction_velocity": 0.0,
    "stacked_into": -1,
}

# SEG-2 gives the interval as rounded text, so equal intervals may differ by this fraction.
_INTERVAL_TOLERANCE = 5e-4
_LONGEST_AXIS_IN_TRACES = 100
_MOST_SAMPLES = 10**9


class TraceFile(Protocol):
    """A file that can give the samples of some of its traces."""

    @property
    def path(self) -> Path:
        """Where the file is."""

    def read(self, traces: Integers) -> Iterable[NDArray]:
        """The samples of each of these traces, which count from 0."""


@dataclass(frozen=True, eq=False)
class Gather:
    """Traces that have been read into memory, on one time axis.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each trace, with its stations' positions in m.
    amplitudes : array [trace, sample]
        `amplitudes[i]` belongs to `table.iloc[i]`.
    first_sample, sample_interval : float, s
        The time of the first sample after the shot, and the time between samples.
    """

    table: pd.DataFrame
    amplitudes: Singles
    first_sample: float
    sample_interval: float

    @property
    def times(self) -> Doubles:
        """The time in s of each sample after the shot."""
        return self.first_sample + self.sample_interval * np.arange(self.amplitudes.shape[1])


class Traces:
    """The traces of one or many files.

    Attributes
    ----------
    table
        One row per trace: `file` (an index into `paths`), `trace` (its place in that file, from
        0), the station columns of a pick table, `first_sample` (s), `sample_interval` (s) and
        `samples`. `record` tells apart the shots of one file. A `dead` trace reads as zeros, a
        `flipped` one with the other sign, and one that is `stacked_into` another row is averaged
        into that. `first_sample` is true time: it includes `time_shift` (s) and undoes any
        `reduction_velocity` (m/s, or 0) that the samples were stored with.
    ground
        The topography or the sea bed, if one was given or the headers have water depths.
    paths
        The files, none of which is held open.
    warnings
        What was guessed or looked wrong in the headers.

    Examples
    --------
    >>> line = wb.Sketch.flat(100, [30], [1000]).lay_out([0], [20, 40, 60, 80])
    >>> stations = wb.synthetic_picks(line)
    >>> wb.write_segy(wb.simulate(1000, stations, 50, 0.12, announce=None).gather, "synthetic.sgy")
    >>> traces = wb.read_traces("synthetic.sgy")
    >>> gather = traces.read(traces.table.receiver_x > 50)
    >>> print(gather.table.receiver_x.tolist(), gather.times[-1].round(3))
    [60.0, 80.0] 0.12
    """

    def __init__(
        self,
        files: Sequence[TraceFile],
        table: pd.DataFrame,
        warnings: Iterable[str] = (),
        ground: Ground | None = None,
        headers: pd.DataFrame | None = None,
    ) -> None:
        missing = [name for name in TRACE_COLUMNS if name not in table]
        if missing:
            raise InputError(
                f"the table of traces has no column {', '.join(missing)}",
                cure="Start from a copy of Traces.table.",
            )
        self._files = list(files)
        self.paths = [file.path for file in files]
        absent = {name: value for name, value in OPTIONAL_COLUMNS.items() if name not in table}
        self.table = table.reset_index(drop=True).assign(**absent)
        self.ground = ground
        self.warnings = list(warnings)
        self._headers = headers

    @property
    def headers(self) -> pd.DataFrame | None:
        """What the files say of each row of `table`, such as its `channel`; None without files."""
        if self._headers is None:
            return None
        names = ["file", "trace"]
        return self.table[names].merge(self._headers, on=names, how="left")

    def __len__(self) -> int:
        return len(self.table)

    def __repr__(self) -> str:
        return (
            f"<Traces: {len(self)} from {len(self.paths)} files, {self.table.source.nunique()} "
            f"sources, {self.table.receiver.nunique()} receivers>"
        )

    def with_table(self, table: pd.DataFrame) -> Self:
        """The same files with another table, as after a change of geometry."""
        return type(self)(self._files, table, self.warnings, self.ground, self._headers)

    def read(self, rows: ArrayLike | slice) -> Gather:
        """Read the samples of some traces from their files.

        Traces that differ in timing are interpolated on one axis, which spans them all at the
        finest interval. A sample is zero where a trace has no record, or where the file's value is
        not finite.

        Parameters
        ----------
        rows : int, slice, or array of int or of bool
            Row numbers of `table`, or a mask.

        Returns
        -------
        Gather
            Its `table` has those rows, `amplitudes` their samples, and `times` the axis in s.
        """
        if not isinstance(rows, slice):
            rows = np.atleast_1d(rows)
            rows = np.flatnonzero(rows) if rows.dtype == bool else rows.astype(np.int64)
        table = self.table.iloc[rows]
        files = table.file.unique()
        only = self.paths[files[0]] if len(files) == 1 and self.paths else None
        start, interval, length = _common_axis(table if len(table) else self.table.iloc[:1], only)
        if len(table) * length > _MOST_SAMPLES:
            raise InputError(
                f"{len(table):,} traces of {length:,} samples are too many to read at once; the "
                f"limit is {_MOST_SAMPLES:,} samples",
                file=only,
                cure="Read a gather at a time. If this is one, check its geometry and timing.",
            )
        times = start + interval * np.arange(length)
        amplitudes = np.zeros((len(table), length), np.float32)
        live = np.flatnonzero(~table.dead.to_numpy(bool))
        for place, samples in self._on_axis(table.iloc[live], times, interval):
            amplitudes[live[place]] = samples
        repeats = self.table[self.table.stacked_into.isin(table.index[live])]
        folds = np.ones(len(table))
        for place, samples in self._on_axis(repeats, times, interval):
            into = table.index == repeats.stacked_into.iloc[place]
            folds[into] += 1
            amplitudes[into] += (samples - amplitudes[into]) / folds[into, None]
        return Gather(table, amplitudes, start, interval)

    def _on_axis(
        self, table: pd.DataFrame, times: Doubles, interval: float
    ) -> Iterator[tuple[int, NDArray]]:
        """The place in `table` of each of its traces, and that trace's samples at `times`."""
        file, trace, flipped = table[["file", "trace", "flipped"]].to_numpy(np.int64).T
        starts, intervals = table[["first_sample", "sample_interval"]].to_numpy(float).T
        for number in np.unique(file):
            places = np.flatnonzero(file == number)
            for place, raw in zip(
                places.tolist(), self._files[number].read(trace[places]), strict=True
            ):
                samples = -finite_singles(raw) if flipped[place] else finite_singles(raw)
                shift = (starts[place] - times[0]) / interval
                same_interval = abs(intervals[place] / interval - 1) < _INTERVAL_TOLERANCE
                if same_interval and abs(shift) < 0.01 and samples.size == times.size:
                    yield place, samples
                elif same_interval and shift > -0.01 and abs(shift - round(shift)) < 0.01:
                    padded = np.zeros(times.size, np.float32)
                    target = padded[round(shift) :][: samples.size]
                    target[:] = samples[: target.size]
                    yield place, padded
                else:
                    own_times = starts[place] + intervals[place] * np.arange(samples.size)
                    yield place, np.interp(times, own_times, samples, left=0, right=0)


def reduction_delays(table: pd.DataFrame) -> Doubles:
    """The seconds by which each trace's samples were moved up when stored in reduced time."""
    velocity = table.reduction_velocity.to_numpy(float)
    offsets = abs(table.receiver_x.to_numpy(float) - table.source_x.to_numpy(float))
    return offsets / np.where(velocity > 0, velocity, np.inf)


def finite_singles(samples: NDArray) -> Singles:
    """The samples as float32, with zero in place of NaN and infinity."""
    if samples.dtype != np.float32:
        with np.errstate(over="ignore", invalid="ignore"):
            samples = samples.astype(np.float32)
    finite = np.isfinite(samples)
    return samples if finite.all() else np.where(finite, samples, np.float32(0))


def _common_axis(table: pd.DataFrame, file: Path | None) -> tuple[float, float, int]:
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
            file=file,
            cure="Check the delays and intervals in their headers, or open the files apart.",
        )
    return start, interval, round(length)
